//! Closed streets, and stops that are closed or passed.

use std::collections::BTreeMap;
use std::ops::Range;

use geo::{LineString, Point};

use super::editor::{Editor, TimedRun};
use super::site::{Footprint, poses_along};
use crate::formats::counted;
use crate::model::{LinkIx, StopIx, metres_along};
use crate::network::driving::Driving;
use crate::network::turns::SHARPEST_ON_ROADS;
use crate::routing::Dijkstra;

/// A detour leaves out so many open stops at most, and is at most so much longer than the way that it replaces.
const MOST_STOPS_LEFT_OUT: usize = 6;
const MOST_EXTRA_METRES: f64 = 8000.0;

/// It leaves out one more stop if that shortens it by more than this.
const METRES_FOR_A_STOP: f64 = 600.0;

#[derive(Default)]
pub struct Done {
    /// What is closed.
    pub links: Vec<LineString>,
    pub stops: Vec<Point>,
    /// Runs that go round, and runs that are cut for want of a way round.
    diverted: usize,
    cut: usize,
}

impl Done {
    pub fn describe(&self) -> String {
        let parts = [
            (self.links.len(), "link", "closed"),
            (self.stops.len(), "stop", "no longer called at"),
            (self.diverted, "pattern", "on a detour"),
            (self.cut, "pattern", "cut short, for want of a way round"),
        ];
        let parts = parts.into_iter().filter(|part| part.0 > 0);
        parts.map(|(count, noun, fate)| format!("{} {fate}", counted(count, noun))).collect::<Vec<_>>().join("; ")
    }
}

/// A line or a point that `closes_streets` leaves the stops on it open, as far as a vehicle can still reach them.
/// It joins the `barriers`, all of which each detour keeps off.
pub fn close<'a>(
    editor: &mut Editor,
    (footprint, closes_streets): (&Footprint<'a>, bool),
    call_seconds: f64,
    (barriers, done): (&mut Vec<Footprint<'a>>, &mut Done),
) {
    let graph = &editor.system().graph;
    let is_open = |link: &LinkIx| !editor.system().modified.closed.contains(link);
    let links =
        graph.link_indices().filter(is_open).filter(|&link| closes_streets && footprint.share_of(editor, link) > 0.0);
    let links: Vec<_> = links.collect();
    let stops: Vec<_> =
        graph.stop_indices().filter(|&stop| links.is_empty() && footprint.has_stop(editor, stop)).collect();
    done.links.extend(links.iter().map(|&link| editor.path(link).clone()));
    done.stops.extend(stops.iter().filter_map(|&stop| editor.position(stop)));
    if !links.is_empty() {
        let streets = editor.streets();
        barriers.push(footprint.with_links(editor, &links));
        let driving =
            Driving::new(&streets, SHARPEST_ON_ROADS).without(|pose| barriers.iter().any(|one| one.covers(pose)));
        let mut diverter = Diverter { search: driving.search(), driving, closed: &links, known: BTreeMap::new() };
        editor.modified().closed.extend(&links);
        editor.rewrite(|editor, run| diverter.divert(editor, run, done));
    }
    if !stops.is_empty() {
        editor.rewrite(|editor, run| vec![pass(editor, run, |stop| stops.contains(&stop), call_seconds)]);
        let at_them =
            |&link: &LinkIx| [editor.link(link).from, editor.link(link).to].iter().any(|end| stops.contains(end));
        let links: Vec<_> = editor.system().graph.link_indices().filter(at_them).collect();
        editor.modified().closed.extend(links);
    }
}

/// A run that starts or ends at a stop that `is_passed` becomes shorter. One that goes up a spur for it no longer does.
pub fn pass(editor: &mut Editor, run: TimedRun, is_passed: impl Fn(StopIx) -> bool, call_seconds: f64) -> TimedRun {
    let stops = editor.run_along(&run.links).map(|run| run.stops.clone()).unwrap_or_default();
    let called: Vec<_> = (0..stops.len()).filter(|&position| !is_passed(stops[position])).collect();
    let (&first, &last) = called.first().zip(called.last()).unwrap_or((&0, &0));
    let mut run = run.part(first..last);
    for &[from, to] in called.array_windows().rev().filter(|[from, to]| from + 1 < *to) {
        let (positions, saved) = (from - first..to - first, call_seconds * (to - from - 1) as f64);
        if stops[from] == stops[to] {
            run.retime(|position, own| if positions.contains(&position) { 0.0 } else { own });
            run.trips.iter_mut().for_each(|trip| _ = trip.calls.drain(positions.start + 1..=positions.end));
            run.links.drain(positions);
        } else {
            let links = run.links[positions.clone()].to_vec();
            // Stops that are close together cannot take long each.
            let saved = saved.min(0.4 * 60.0 * links.iter().map(|&link| editor.link(link).minutes).sum::<f64>());
            run.replace(positions, editor.join(&links, -saved, None), -saved);
        }
    }
    run
}

struct Diverter<'a> {
    driving: Driving<'a>,
    search: Dijkstra,
    closed: &'a [LinkIx],
    /// By the first and the last link that it replaces: the way round, if there is one.
    known: BTreeMap<[LinkIx; 2], Option<LineString>>,
}

impl Diverter<'_> {
    /// The run with its detours, or in pieces where there is none.
    fn divert(&mut self, editor: &mut Editor, mut run: TimedRun, done: &mut Done) -> Vec<TimedRun> {
        let (mut pieces, mut next, mut is_diverted, mut is_cut) = (vec![], 0, false, false);
        while let Some(first) = (next..run.links.len()).find(|&at| self.closed.contains(&run.links[at])) {
            let end =
                (first..run.links.len()).find(|&at| !self.closed.contains(&run.links[at])).unwrap_or(run.links.len());
            if let Some((positions, path)) = self.best_detour(editor, &run.links, (next, first..end)) {
                let links = run.links[positions.clone()].to_vec();
                let before: f64 = links.iter().map(|&link| metres_along(editor.path(link))).sum();
                // Turning into other streets takes time, however short they are.
                let seconds = 60.0 * editor.pace.per_metre * (metres_along(&path) - before).max(0.0) + 15.0;
                run.replace(positions.clone(), editor.join(&links, seconds, Some(path)), seconds);
                (next, is_diverted) = (positions.start + 1, true);
            } else {
                pieces.push(run.part(0..first));
                (run, next, is_cut) = (run.part(end..run.links.len()), 0, true);
            }
        }
        (done.diverted, done.cut) = (done.diverted + usize::from(is_diverted), done.cut + usize::from(is_cut));
        pieces.into_iter().chain([run]).collect()
    }

    /// With the positions of the `links` that it replaces: the `closed` ones, and others from the `earliest` on.
    fn best_detour(
        &mut self,
        editor: &Editor,
        links: &[LinkIx],
        (earliest, closed): (usize, Range<usize>),
    ) -> Option<(Range<usize>, LineString)> {
        let mut best: Option<(f64, Range<usize>, LineString)> = None;
        for (before, after) in
            (0..=MOST_STOPS_LEFT_OUT).flat_map(|all| (0..=all).map(move |before| (before, all - before)))
        {
            let positions = closed.start.wrapping_sub(before)..closed.end + after;
            let Some(own) = links.get(positions.clone()).filter(|_| positions.start >= earliest) else { continue };
            let [first, last] = [own[0], own[own.len() - 1]];
            let metres: f64 = own.iter().map(|&link| metres_along(&editor.system().shapes[link].path)).sum();
            let find = || {
                let [leaving, arriving] =
                    [first, last].map(|link| poses_along(&editor.system().shapes[link].path, &editor.plane));
                let nodes = self.driving.route(
                    &mut self.search,
                    [*leaving.first()?, *arriving.last()?],
                    1.5 * (metres + MOST_EXTRA_METRES),
                )?;
                Some(editor.streets().line(&nodes, &editor.plane))
            };
            let is_a_loop = editor.link(first).from == editor.link(last).to;
            if let Some(path) = self.known.entry([first, last]).or_insert_with(find).clone().filter(|_| !is_a_loop) {
                let extra = metres_along(&path) - metres;
                let cost = extra.max(0.0) + METRES_FOR_A_STOP * (before + after) as f64;
                if extra <= MOST_EXTRA_METRES && best.as_ref().is_none_or(|best| cost < best.0) {
                    best = Some((cost, positions, path));
                }
            }
        }
        best.map(|(_, positions, path)| (positions, path))
    }
}

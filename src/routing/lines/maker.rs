//! Turns paths into lines that keep to the rules for generated lines.

use std::sync::Arc;

use super::drive::{Labels, NextLink, OpenLinks};
use super::return_path::{self, MOST_ONE_WAY, Preference, keep_together};
use super::set_downs::SetDowns;
use crate::model::{Alignment, Graph, LineRules, LinkIx, Path, Pattern, Run, StopIx};
use crate::routing::{Dijkstra, Fastest, Walks, latest_useful};

/// Rounding in sums of link times must not decide whether a run is allowed.
const SLACK: f64 = 1e-9;

pub struct LineMaker<'a> {
    pub graph: &'a Graph,
    pub fastest: &'a Fastest,
    /// By stop: those of its system, unless that gets no new lines.
    rules: Vec<Option<&'a LineRules>>,
    links: OpenLinks<'a>,
    terminals: Vec<StopIx>,
    two_way: bool,
    /// Set where any return path will do that keeps within a walk of the outward path.
    walks: Option<&'a Walks>,
    most_one_way: f64,
    set_downs: SetDowns,
    keeps_spurs: bool,
}

/// Each stretch of some `stops` from one of them until it comes again.
fn spurs(stops: &[StopIx]) -> impl Iterator<Item = &[StopIx]> {
    (1..stops.len()).filter_map(|end| Some(&stops[stops[..end].iter().rposition(|&stop| stop == stops[end])?..=end]))
}

impl<'a> LineMaker<'a> {
    pub fn new(graph: &'a Graph, fastest: &'a Fastest, rules: &'a LineRules, forbidden_links: &[LinkIx]) -> Self {
        Self::with_rules_by_stop(graph, fastest, vec![Some(rules); graph.stops().len()], forbidden_links)
    }

    /// For a graph of several systems, no two of which are linked.
    pub fn with_rules_by_stop(
        graph: &'a Graph,
        fastest: &'a Fastest,
        rules: Vec<Option<&'a LineRules>>,
        forbidden_links: &[LinkIx],
    ) -> Self {
        let links = OpenLinks::new(graph, forbidden_links);
        let terminals =
            graph.stop_indices().filter(|&stop| graph.stops()[stop].terminal && rules[stop].is_some()).collect();
        let two_way = graph.link_indices().all(|link| !links.is_open(link) || links.opposite(link).is_some());
        let (most_one_way, set_downs) = (MOST_ONE_WAY, SetDowns::default());
        Self {
            graph,
            fastest,
            rules,
            links,
            terminals,
            two_way,
            walks: None,
            most_one_way,
            set_downs,
            keeps_spurs: false,
        }
    }

    /// Lets the two directions of a line differ, as long as they keep within the `walks` of each other. Such lines
    /// are too many to list.
    pub fn with_free_return_paths(self, walks: &'a Walks) -> Self {
        Self { walks: Some(walks), ..self }
    }

    /// With at most this `share` of a line's calls beyond a walk from its other direction, if one is given.
    pub fn with_most_one_way(self, share: Option<f64>) -> Self {
        Self { most_one_way: share.unwrap_or(self.most_one_way), ..self }
    }

    /// Lets a free return path start and end beside the outward path's ends, as today's trips do.
    pub fn with_set_downs(self, set_downs: SetDowns) -> Self {
        Self { set_downs, ..self }
    }

    /// Lets a line keep the spurs of those that it is made from. Otherwise a route that has one could not be edited.
    pub fn with_former_spurs(self) -> Self {
        Self { keeps_spurs: true, ..self }
    }

    pub fn has_free_return_paths(&self) -> bool {
        self.walks.is_some()
    }

    /// Whether every return path is the outward path reversed.
    pub fn is_two_way(&self) -> bool {
        self.two_way
    }

    pub fn terminals(&self) -> &[StopIx] {
        &self.terminals
    }

    pub fn is_terminal(&self, stop: StopIx) -> bool {
        self.graph.stops()[stop].terminal && self.rules[stop].is_some()
    }

    fn rules(&self, stop: StopIx) -> &LineRules {
        const NO_LINES: &LineRules = &LineRules { minutes: 0.0..=0.0, stops: 0..=0, detour_factor: 0.0 };
        self.rules[stop].unwrap_or(NO_LINES)
    }

    /// For a run through `stop`.
    pub fn max_stops(&self, stop: StopIx) -> usize {
        *self.rules(stop).stops.end()
    }

    /// Where a line that begins at a stop may go next.
    pub fn steps(&self, from: StopIx) -> impl Iterator<Item = NextLink> {
        self.steps_after(None, from)
    }

    /// The same for a line that comes from the stop `before`, if from any.
    pub fn steps_after(&self, before: Option<StopIx>, from: StopIx) -> impl Iterator<Item = NextLink> {
        self.links.after(before, from).iter().copied()
    }

    /// The same for a line that has come along `path`. None if that is empty.
    pub fn steps_on(&self, path: &[StopIx]) -> Option<impl Iterator<Item = NextLink> + use<'_>> {
        let (&last, earlier) = path.split_last()?;
        Some(self.steps_after(earlier.last().copied(), last))
    }

    /// Drives on from the end of `path`, for at most `minutes`, to the nearest stop for which `arrives` gives a value.
    /// That is asked with the stop before it and the stop itself. The path then ends there.
    pub fn drive_on<T>(
        &self,
        path: &mut Vec<StopIx>,
        minutes: f64,
        arrives: impl Fn(StopIx, StopIx) -> Option<T>,
    ) -> Option<T> {
        self.links.drive(path, (Labels::ByLink, minutes), |(.., minutes)| Some(minutes), arrives)
    }

    /// The line that goes out along `path` and comes back, if both runs are allowed.
    pub fn line(&self, path: Vec<StopIx>) -> Option<Arc<Alignment>> {
        let out = self.run(path)?;
        let back = match self.reversed(&out) {
            Some(back) => self.is_timely(&back).then_some(back)?,
            None => {
                let longest = self.longest(out.last(), out.first());
                self.run(return_path::closest(&self.links, self.fastest, &out, longest)?)?
            }
        };
        self.walks
            .is_none_or(|walks| keep_together(walks, self.most_one_way, [&out, &back]))
            .then(|| Alignment::new(vec![out, back]))
    }

    /// The same with a return path that draws on `former` lines, where return paths are free.
    pub fn line_like(&self, path: Vec<StopIx>, former: &[&Alignment], wish: Preference) -> Option<Arc<Alignment>> {
        let Some(walks) = self.walks else { return self.line(path) };
        let with_spurs = if self.keeps_spurs { former } else { &[] };
        let out = self.run_like(path, with_spurs)?;
        let back = return_path::inherited((&self.links, walks, &self.set_downs), &out, former, wish)?;
        let back = self.run_like(back, with_spurs)?;
        keep_together(walks, self.most_one_way, [&out, &back]).then(|| Alignment::new(vec![out, back]))
    }

    /// Whether [`Self::line`] or [`Self::line_like`] can give this alignment.
    pub fn makes(&self, alignment: &Alignment) -> bool {
        match (self.walks, alignment.runs()) {
            (Some(walks), [out, back]) => {
                [out.first(), out.last()] == [back.last(), back.first()]
                    && [out, back].iter().all(|run| self.run(run.stops.clone()).is_some())
                    && keep_together(walks, self.most_one_way, [out, back])
            }
            (_, runs) => runs.iter().any(|run| self.line(run.stops.clone()).is_some_and(|line| *line == *alignment)),
        }
    }

    /// The fewest minutes that a run between two stops can take.
    pub fn shortest(&self, from: StopIx, to: StopIx) -> f64 {
        self.fastest.minutes(from, to).max(self.rules(from).minutes.start() - SLACK)
    }

    /// The most minutes that a run between two stops may take.
    pub fn longest(&self, from: StopIx, to: StopIx) -> f64 {
        let rules = self.rules(from);
        (rules.detour_factor * self.fastest.minutes(from, to)).min(*rules.minutes.end()) + SLACK
    }

    fn run(&self, stops: Vec<StopIx>) -> Option<Run> {
        self.run_like(stops, &[])
    }

    /// It passes a stop twice only on a spur that one of some `former` lines has.
    fn run_like(&self, stops: Vec<StopIx>, former: &[&Alignment]) -> Option<Run> {
        let (&first, &last) = (stops.first()?, stops.last()?);
        let shaped =
            self.is_terminal(first) && self.is_terminal(last) && self.rules(first).stops.contains(&stops.len());
        let is_former = |spur: &[StopIx]| {
            former.iter().flat_map(|line| line.runs()).any(|run| run.stops.windows(spur.len()).any(|own| own == spur))
        };
        if !shaped || !spurs(&stops).all(is_former) {
            return None;
        }
        let run = Run::new(self.graph, stops).ok()?;
        let is_open =
            run.links.iter().all(|&link| self.links.is_open(link)) && self.graph.banned_turn(&run.links).is_none();
        (self.is_timely(&run) && is_open).then_some(run)
    }

    fn is_timely(&self, run: &Run) -> bool {
        (self.rules(run.first()).minutes.start() - SLACK..=self.longest(run.first(), run.last())).contains(&run.minutes)
    }

    fn reversed(&self, out: &Run) -> Option<Run> {
        let mut links = Vec::with_capacity(out.links.len());
        for &link in out.links.iter().rev() {
            links.push(self.links.opposite(link)?);
        }
        let is_open = self.graph.banned_turn(&links).is_none();
        let stops = || out.stops.iter().rev().copied().collect();
        is_open.then(|| Run::of(self.graph, Pattern::all_stops(Path { stops: stops(), links })))
    }

    /// Every allowed line, each once. None if there are more than `most`, or after `steps` extensions of a path.
    pub fn enumerate(&self, most: usize, mut steps: u64) -> Option<Vec<Arc<Alignment>>> {
        let mut lines = self.walks.is_none().then(Vec::new)?;
        for &start in &self.terminals {
            let latest = self.latest_arrivals(start, &self.ends_from(start).collect::<Vec<_>>());
            let mut on_path = vec![false; latest.len()];
            on_path[start] = true;
            let (mut path, mut open) = (vec![start], vec![(self.steps_after(None, start), 0.0)]);
            while let Some((next_steps, elapsed)) = open.last_mut() {
                let Some((_, stop, minutes)) = next_steps.next() else {
                    open.pop();
                    path.pop().inspect(|&stop| on_path[stop] = false);
                    continue;
                };
                let elapsed = *elapsed + minutes;
                if on_path[stop] || elapsed > latest[stop] || path.len() >= self.max_stops(start) {
                    continue;
                }
                steps = steps.checked_sub(1)?;
                open.push((self.steps_after(path.last().copied(), stop), elapsed));
                path.push(stop);
                on_path[stop] = true;
                if self.is_terminal(stop)
                    && let Some(line) = self.line(path.clone())
                    && (start < stop || self.line(line.runs()[1].stops.clone()).as_ref() != Some(&line))
                {
                    lines.push(line);
                    (lines.len() <= most).then_some(())?;
                }
            }
        }
        Some(lines)
    }

    /// The terminals that a run from `start` could end at.
    pub fn ends_from(&self, start: StopIx) -> impl Iterator<Item = StopIx> {
        let in_reach = move |&end: &StopIx| {
            self.fastest.minutes(start, end).is_finite() && self.shortest(start, end) <= self.longest(start, end)
        };
        self.terminals.iter().copied().filter(move |&end| end != start).filter(in_reach)
    }

    /// For each stop, the most minutes after `start` at which one of `ends` can still be reached in time.
    pub fn latest_arrivals(&self, start: StopIx, ends: &[StopIx]) -> Vec<f64> {
        let deadlines: Vec<_> = ends.iter().map(|&end| (end, self.longest(start, end) + SLACK)).collect();
        latest_useful(self.graph, &mut Dijkstra::new(self.graph.stops().len()), &deadlines)
    }
}

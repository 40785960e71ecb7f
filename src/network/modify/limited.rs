//! Limited-stop patterns for the busiest lines.

use super::closure::pass;
use super::editor::{Editor, TimedRun};
use crate::model::{Alignment, Line, Run, StopIx, metres_along};

/// A line is busy with so many trips each way on its first day, which is about three an hour.
const LEAST_TRIPS: usize = 40;

/// A pattern calls about this far apart, where most routes meet, and at no more than this share of the stops.
const SPACING_METRES: std::ops::Range<f64> = 600.0..1400.0;
const MOST_CALLS: f64 = 0.6;

pub fn add_patterns(editor: &mut Editor, call_seconds: f64) {
    let (lines, day) = (editor.system().do_minimum().to_vec(), editor.city.days[0].day);
    let mut calls = vec![0; editor.system().stop_areas.len()];
    lines.iter().for_each(|line| line.alignment.served().iter().for_each(|&stop| calls[stop] += line.trips.len()));
    let is_busy = |line: &&Line| line.alignment.runs().len() == 2 && line.trips_on(day).count() >= 2 * LEAST_TRIPS;
    for line in lines.iter().filter(is_busy) {
        let mut called = vec![];
        for run in line.alignment.runs() {
            let more = stops_to_call_at(editor, run, |stop| (called.contains(&stop), calls[stop]));
            called.extend(more);
        }
        called.sort_unstable();
        called.dedup();
        if called.len() as f64 <= MOST_CALLS * line.alignment.served().len() as f64 {
            let known = editor.system().shapes.len();
            let mut limited = |run: &Run| {
                let run = TimedRun { links: run.links.clone(), trips: vec![] };
                let links = pass(editor, run, |stop| !called.contains(&stop), call_seconds).links;
                editor.run_along(&links)
            };
            let runs: Option<Vec<_>> = line.alignment.runs().iter().map(&mut limited).collect();
            let added = editor.system().graph.link_indices().skip(known);
            editor.modified().reserved.extend(added);
            editor.modified().limited.extend(runs.map(|runs| [line.alignment.clone(), Alignment::new(runs)]));
        }
    }
}

/// Its ends, and the stop with the most `merit` in each stretch between them.
fn stops_to_call_at(editor: &Editor, run: &Run, merit: impl Fn(StopIx) -> (bool, usize)) -> Vec<StopIx> {
    let mut along = vec![0.0];
    run.links.iter().for_each(|&link| along.push(along[along.len() - 1] + metres_along(editor.path(link))));
    let last = run.links.len();
    let next = |&at: &usize| {
        let far_enough = (at + 1..=last).filter(|&next| along[next] - along[at] >= SPACING_METRES.start);
        let near = far_enough.clone().filter(|&next| along[next] - along[at] < SPACING_METRES.end);
        let best = near.max_by_key(|&next| (next == last, merit(run.stops[next])));
        (at < last).then(|| best.or(far_enough.min()).unwrap_or(last))
    };
    std::iter::successors(Some(0), next).map(|position| run.stops[position]).collect()
}

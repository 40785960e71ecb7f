//! Sets up the making of new alignments for a week's search.

use crate::model::{Line, StopIx};
use crate::network::footpaths;
use crate::routing::{Fastest, LineMaker, SetDowns, Walks};
use crate::search::week::Frame;

/// It keeps to each system's rules, and off the links that are forbidden or reserved.
pub fn with_a_maker<T>(frame: &Frame, work: impl FnOnce(&LineMaker) -> T) -> T {
    let (week, rules, graph) = (frame.week, frame.rules, frame.graph());
    let (fastest, walks) =
        (Fastest::new(graph), Walks::new(&footpaths::to_stops(week.city(), graph, week.area().walks()), 1.0));
    let by_stop = graph.stop_indices().map(|stop| rules.systems[frame.numbering.system_at(stop)].new_lines.as_ref());
    let reserved = week
        .city()
        .systems
        .iter()
        .enumerate()
        .flat_map(|(at, system)| system.modified.reserved.iter().map(move |&link| frame.numbering.link(at, link)));
    let forbidden: Vec<_> =
        rules.systems.iter().flat_map(|system| system.forbidden_links.clone()).chain(reserved).collect();
    let ends = week.do_minimum().into_iter().enumerate().map(|(system, lines)| ends_of_trips(frame, system, lines));
    let maker = LineMaker::with_rules_by_stop(graph, &fastest, by_stop.collect(), &forbidden);
    work(&maker.with_free_return_paths(&walks).with_former_spurs().with_set_downs(SetDowns::new(&walks, ends)))
}

/// In the numbering of all systems.
fn ends_of_trips(frame: &Frame, system: usize, lines: &[Line]) -> Vec<[StopIx; 2]> {
    let runs =
        lines.iter().flat_map(|line| line.trips.iter().map(|trip| &line.alignment.runs()[usize::from(trip.direction)]));
    runs.map(|run| [run.first(), run.last()].map(|stop| frame.numbering.stop(system, stop))).collect()
}

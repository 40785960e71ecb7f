//! The turns of a network that knows them, as a table and as a layer.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::{Lookup, open_if_there};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::model::{City, Graph, System, Turn};

/// Each turn is drawn over the last segment of one link and the first of the next.
pub(super) fn turns(city: &City, system: &System) -> Frame {
    let graph = &system.graph;
    let turns: Vec<_> = graph.all_turns().collect();
    let stop = |turn: &Turn, which: usize| &city.stop_area(system, graph.stops_of(*turn)[which]).id;
    let path = |&[from, to]: &Turn| {
        let (before, after) = (&system.shapes[from].path.0, &system.shapes[to].path.0);
        before[before.len().saturating_sub(2)..].iter().chain(after.iter().take(2)).copied().collect()
    };
    Frame::of(&turns)
        .text("system", |_| &system.name)
        .text("from_stop", |turn| stop(turn, 0))
        .text("via_stop", |turn| stop(turn, 1))
        .text("to_stop", |turn| stop(turn, 2))
        .flag("allowed", |&turn| graph.allows_turn(turn))
        .paths(path)
}

/// By system, if the folder has turns.
pub(super) fn read_turns(folder: &Path, lookup: &Lookup) -> Result<Vec<Graph>> {
    let Some(table) = open_if_there(folder, "turns")? else { return Ok(vec![]) };
    let [system, from, via, to, allowed] = table.columns(["system", "from_stop", "via_stop", "to_stop", "allowed"])?;
    let mut turns = vec![FxHashSet::default(); lookup.city.systems.len()];
    table.for_each(|row| {
        let system = lookup.system(row, system)?;
        let stops = [lookup.stop(row, system, from)?, lookup.stop(row, system, via)?, lookup.stop(row, system, to)?];
        turns[system].extend(row.flag(allowed)?.then_some(stops));
        Ok(())
    })?;
    let graph = |(System { graph, .. }, turns): (&System, FxHashSet<_>)| {
        graph.clone().with_turns(|turn| turns.contains(&graph.stops_of(turn)))
    };
    Ok(lookup.city.systems.iter().zip(turns).map(graph).collect())
}

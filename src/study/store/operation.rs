//! The feeds' rules for changing, boarding and staying on board. A table is written only if it has rows.

use std::path::Path;

use super::{Lookup, open_if_there, write_if_any};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::formats::table::{Column, Row};
use crate::model::{City, OneWayCall, Operation, RunOf, Scope, System, ThroughRun, Transfer};

pub(super) fn write_operation(folder: &Path, city: &City) -> Result<()> {
    let calls = |system: &System| {
        Frame::of(&system.operation.one_way_calls)
            .text("system", |_| &system.name)
            .text("line_id", |call| &system.today[call.run.0].id)
            .whole("direction", |call| call.run.1)
            .whole("sequence", |call| call.position)
            .flag("boards", |call| call.boards)
            .done()
    };
    let runs = |system: &System| {
        Frame::of(&system.operation.through_runs)
            .text("system", |_| &system.name)
            .text("line_id", |run| &system.today[run.from.0].id)
            .whole("direction", |run| run.from.1)
            .text("next_line_id", |run| &system.today[run.to.0].id)
            .whole("next_direction", |run| run.to.1)
            .real("layover_minutes", |run| run.layover_minutes)
            .done()
    };
    let transfers = Frame::of(&city.transfers)
        .text("from_platform", |rule| &city.platforms[rule.from].id)
        .text("to_platform", |rule| &city.platforms[rule.to].id)
        .real("seconds", |rule| rule.seconds.map(f64::from))
        .flag("timed", |rule| rule.is_timed)
        .real("from_route", |rule| numbers(rule.scopes[0])[0])
        .real("from_trip", |rule| numbers(rule.scopes[0])[1])
        .real("to_route", |rule| numbers(rule.scopes[1])[0])
        .real("to_trip", |rule| numbers(rule.scopes[1])[1])
        .flag("proposed", |rule| rule.is_proposed);
    write_if_any(folder, "transfers", &transfers.done())?;
    write_if_any(folder, "one_way_calls", &Frame::stack(city.systems.iter().map(calls)))?;
    write_if_any(folder, "through_runs", &Frame::stack(city.systems.iter().map(runs)))
}

/// Of its route, and of its trip.
fn numbers(scope: Scope) -> [Option<f64>; 2] {
    match scope {
        Scope::All => [None, None],
        Scope::Route(route) => [Some(route.into()), None],
        Scope::Trip(trip) => [None, Some(trip.into())],
    }
}

/// Format 2 has only the first three columns.
pub(super) fn read_transfers(folder: &Path, lookup: &Lookup) -> Result<Vec<Transfer>> {
    let Some(table) = open_if_there(folder, "transfers")? else { return Ok(vec![]) };
    let [from, to, seconds] = table.columns(["from_platform", "to_platform", "seconds"])?;
    let [timed, proposed, from_route, from_trip, to_route, to_trip] =
        table.optional_columns(["timed", "proposed", "from_route", "from_trip", "to_route", "to_trip"])?;
    table.map(|row| {
        let scope = |route, trip| -> Result<_> {
            Ok(row
                .optional_whole(trip)?
                .map(Scope::Trip)
                .or(row.optional_whole(route)?.map(Scope::Route))
                .unwrap_or_default())
        };
        Ok(Transfer {
            from: lookup.platform(row, from)?,
            to: lookup.platform(row, to)?,
            seconds: row.optional_whole(seconds)?,
            is_timed: row.flag(timed)?,
            scopes: [scope(from_route, from_trip)?, scope(to_route, to_trip)?],
            is_proposed: row.flag(proposed)?,
        })
    })
}

/// By system.
pub(super) fn read_operations(folder: &Path, lookup: &Lookup) -> Result<Vec<Operation>> {
    let mut operations = vec![Operation::default(); lookup.city.systems.len()];
    let run = |row: &Row, system: usize, line: Column, direction: Column| -> Result<RunOf> {
        let found = lookup.city.systems[system].today.iter().position(|known| known.id == row.text(line));
        Ok((found.ok_or_else(|| row.bad(line, "a line"))?, row.flag(direction)?.into()))
    };
    if let Some(table) = open_if_there(folder, "one_way_calls")? {
        let [system, line, direction, sequence, boards] =
            table.columns(["system", "line_id", "direction", "sequence", "boards"])?;
        table.for_each(|row| {
            let (system, position, boards) =
                (lookup.system(row, system)?, row.whole(sequence)? as usize, row.flag(boards)?);
            operations[system].one_way_calls.push(OneWayCall {
                run: run(row, system, line, direction)?,
                position,
                boards,
            });
            Ok(())
        })?;
    }
    if let Some(table) = open_if_there(folder, "through_runs")? {
        let [system, line, direction, next, next_direction, layover] =
            table.columns(["system", "line_id", "direction", "next_line_id", "next_direction", "layover_minutes"])?;
        table.for_each(|row| {
            let system = lookup.system(row, system)?;
            let (from, to) = (run(row, system, line, direction)?, run(row, system, next, next_direction)?);
            operations[system].through_runs.push(ThroughRun { from, to, layover_minutes: row.amount(layover)? });
            Ok(())
        })?;
    }
    Ok(operations)
}

//! The timetable of some lines, as a table beside them.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Lookup, open_if_there, write_if_any};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::formats::table::Row;
use crate::model::{Call, City, Line, System, Through, TimedTrip};

/// `lines` are by system. Nothing is written for lines without a timetable.
pub(super) fn write_trips(folder: &Path, table: &str, city: &City, lines: &[&[Line]]) -> Result<()> {
    let calls = |(system, lines): (&System, &&[Line])| {
        let trips = lines.iter().flat_map(|line| line.trips.iter().map(move |trip| (line, trip))).enumerate();
        let rows: Vec<_> = trips
            .flat_map(|(number, (line, trip))| {
                trip.calls.iter().enumerate().map(move |call| (line, (number, trip), call))
            })
            .collect();
        let onward = |trip: &TimedTrip, call: usize| {
            trip.through.map_or("", |through| &city.platforms[through.platforms[call] as usize].id)
        };
        Frame::of(&rows)
            .text("system", |_| &system.name)
            .text("line_id", |(line, ..)| &line.id)
            .whole("direction", |(_, (_, trip), _)| trip.direction)
            .whole("trip", |&(_, (number, _), _)| number)
            .whole("block", |(_, (_, trip), _)| trip.block)
            .whole("sequence", |&(.., (sequence, _))| sequence)
            .text("platform_id", |(.., (_, call))| &city.platforms[call.platform as usize].id)
            .whole("arrival_seconds", |(.., (_, call))| call.arrival)
            .whole("departure_seconds", |(.., (_, call))| call.departure)
            .flag("boards", |(.., (_, call))| call.boards)
            .flag("alights", |(.., (_, call))| call.alights)
            .flag("estimated", |(.., (_, call))| call.estimated)
            .real("through_after_seconds", |(_, (_, trip), _)| trip.through.map(|through| f64::from(through.seconds)))
            .text("through_from_platform", |(_, (_, trip), _)| onward(trip, 0))
            .text("through_to_platform", |(_, (_, trip), _)| onward(trip, 1))
            .done()
    };
    write_if_any(folder, table, &Frame::stack(city.systems.iter().zip(lines).map(calls)))
}

/// Gives them to those of the `lines`, which are by system, that have trips on all their runs.
pub(super) fn read_first_departures(folder: &Path, table: &str, city: &City, lines: &mut [Vec<Line>]) -> Result<()> {
    let (lookup, Some(table)) = (Lookup::new(city), open_if_there(folder, table)?) else { return Ok(()) };
    let [system, id, direction, sequence, departure] =
        table.columns(["system", "line_id", "direction", "sequence", "departure_seconds"])?;
    let mut firsts = BTreeMap::new();
    table.for_each(|row| {
        if row.whole(sequence)? == 0 {
            let run = (lookup.system(row, system)?, row.id(id)?.into_owned(), row.whole(direction)?);
            let first = firsts.entry(run).or_insert(u32::MAX);
            *first = row.whole(departure)?.min(*first);
        }
        Ok(())
    })?;
    for (system, lines) in lines.iter_mut().enumerate() {
        for line in lines {
            let runs =
                (0..line.alignment.runs().len() as u32).map(|run| firsts.get(&(system, line.id.clone(), run)).copied());
            line.first_departures = runs.collect::<Option<_>>().unwrap_or_default();
        }
    }
    Ok(())
}

/// Gives `lines`, which are by system, their trips, if the folder has any.
pub(super) fn read_trips(folder: &Path, table: &str, city: &City, lines: &mut [Vec<Line>]) -> Result<()> {
    let (lookup, Some(table)) = (Lookup::new(city), open_if_there(folder, table)?) else { return Ok(()) };
    let [layover, from, to] =
        table.columns(["through_after_seconds", "through_from_platform", "through_to_platform"])?;
    let through = |row: &Row, seconds: f64| -> Result<_> {
        let platforms = [lookup.platform(row, from)? as u32, lookup.platform(row, to)? as u32];
        Ok(Through { seconds: seconds as u32, platforms })
    };
    let [system, id, direction, block, sequence] =
        table.columns(["system", "line_id", "direction", "block", "sequence"])?;
    let [platform, arrival, departure, boards, alights, estimated] =
        table.columns(["platform_id", "arrival_seconds", "departure_seconds", "boards", "alights", "estimated"])?;
    let mut at = (0, 0);
    table.for_each(|row| {
        if row.whole(sequence)? == 0 {
            let system = lookup.system(row, system)?;
            at = (
                system,
                lines[system].iter().position(|line| line.id == row.text(id)).ok_or_else(|| row.bad(id, "a line"))?,
            );
            lines[at.0][at.1].trips.push(TimedTrip {
                direction: row.whole(direction)? as u8,
                calls: vec![],
                block: row.whole(block)?,
                through: row.optional_amount(layover)?.map(|seconds| through(row, seconds)).transpose()?,
            });
        }
        let call = Call {
            platform: lookup.platform(row, platform)? as u32,
            arrival: row.whole(arrival)?,
            departure: row.whole(departure)?,
            boards: row.flag(boards)?,
            alights: row.flag(alights)?,
            estimated: row.flag(estimated)?,
        };
        let trip = lines[at.0].get_mut(at.1).and_then(|line| line.trips.last_mut());
        trip.map(|trip| trip.calls.push(call)).ok_or_else(|| row.bad(sequence, "0 at first"))
    })
}

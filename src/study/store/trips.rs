//! The timetable of some lines, as a table beside them.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Lookup, open_if_there, read_day, write_if_any};
use crate::error::Result;
use crate::formats::frame::{Columns, Frame};
use crate::formats::table::{Row, Table};
use crate::model::{Call, City, Day, Line, Source, Through, TimedTrip};

/// After the name of the table of calls: that of the further portions of trains that divide.
const PORTIONS: &str = "_portions";

/// `lines` are by system. Nothing is written for lines without a timetable.
pub(super) fn write_trips(folder: &Path, table: &str, city: &City, lines: &[&[Line]]) -> Result<()> {
    let (mut calls, mut portions) = (vec![], vec![]);
    for (system, lines) in city.systems.iter().zip(lines) {
        let trips = lines.iter().flat_map(|line| line.trips.iter().map(move |trip| (line, trip))).enumerate();
        let rows: Vec<_> = trips
            .clone()
            .flat_map(|(number, (line, trip))| {
                trip.calls.iter().enumerate().map(move |call| (line, (number, trip), call))
            })
            .collect();
        let columns = Frame::of(&rows)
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
            .flag("estimated", |(.., (_, call))| call.estimated);
        let columns = with_through(columns, city, |(_, (_, trip), _)| trip.through.first())
            .real("route", |(_, (_, trip), _)| trip.source.map(|source| source.route.into()))
            .real("named_trip", |(_, (_, trip), _)| trip.source.and_then(|source| source.trip).map(f64::from))
            .real("direction_id", |(_, (_, trip), _)| {
                trip.source.and_then(|source| source.direction_id).map(f64::from)
            });
        let columns =
            if city.days.is_empty() { columns } else { columns.text("day", |(_, (_, trip), _)| trip.day.name()) };
        calls.push(columns.done());

        let rows: Vec<_> =
            trips.flat_map(|(number, (_, trip))| trip.through.iter().skip(1).map(move |one| (number, one))).collect();
        let columns = Frame::of(&rows).text("system", |_| &system.name).whole("trip", |row| row.0);
        portions.push(with_through(columns, city, |row| Some(row.1)).done());
    }
    write_if_any(folder, &format!("{table}{PORTIONS}"), &Frame::stack(portions))?;
    write_if_any(folder, table, &Frame::stack(calls))
}

fn with_through<'r, R>(
    columns: Columns<'r, R>,
    city: &'r City,
    through: fn(&'r R) -> Option<&'r Through>,
) -> Columns<'r, R> {
    let onward = |row, call: usize| through(row).map_or("", |one| &city.platforms[one.platforms[call] as usize].id);
    columns
        .real("through_after_seconds", |row| through(row).map(|one| f64::from(one.seconds)))
        .text("through_from_platform", |row| onward(row, 0))
        .text("through_to_platform", |row| onward(row, 1))
        .real("through_route", |row| through(row).and_then(|one| one.route).map(f64::from))
        .flag("through_is_new", |row| through(row).is_some_and(|one| one.is_new))
}

/// Reads what [`with_through`] wrote. Format 2 lacks the last two columns.
fn through_in<'l>(table: &Table, lookup: &'l Lookup) -> Result<impl Fn(&Row) -> Result<Option<Through>> + use<'l>> {
    let [layover, from, to] =
        table.columns(["through_after_seconds", "through_from_platform", "through_to_platform"])?;
    let [route, is_new] = table.optional_columns(["through_route", "through_is_new"])?;
    Ok(move |row: &Row| {
        let Some(seconds) = row.optional_whole(layover)? else { return Ok(None) };
        let platforms = [lookup.platform(row, from)? as u32, lookup.platform(row, to)? as u32];
        Ok(Some(Through { seconds, platforms, route: lookup.route(row, route)?, is_new: row.flag(is_new)? }))
    })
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
    let (lookup, portions) = (Lookup::new(city), open_if_there(folder, &format!("{table}{PORTIONS}"))?);
    let Some(table) = open_if_there(folder, table)? else { return Ok(()) };
    let through = through_in(&table, &lookup)?;
    let [route, named, direction_id, day] = table.optional_columns(["route", "named_trip", "direction_id", "day"])?;
    let source = |row: &Row, route: u32| -> Result<_> {
        let (trip, direction_id) = (row.optional_whole(named)?, row.optional_whole(direction_id)?.map(|id| id as u8));
        Ok(Source { route, trip, direction_id, is_proposed: city.routes[route as usize].proposed })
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
                day: day.map_or(Ok(Day::default()), |day| read_day(row, day))?,
                calls: vec![],
                block: row.whole(block)?,
                through: Vec::from_iter(through(row)?),
                source: lookup.route(row, route)?.map(|route| source(row, route)).transpose()?,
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
    })?;
    portions.map_or(Ok(()), |table| read_portions(table, &lookup, lines))
}

fn read_portions(table: Table, lookup: &Lookup, lines: &mut [Vec<Line>]) -> Result<()> {
    let ([system, number], through) = (table.columns(["system", "trip"])?, through_in(&table, lookup)?);
    table.for_each(|row| {
        let mut trips = lines[lookup.system(row, system)?].iter_mut().flat_map(|line| &mut line.trips);
        trips.nth(row.whole(number)? as usize).ok_or_else(|| row.bad(number, "a trip"))?.through.extend(through(row)?);
        Ok(())
    })
}

//! The timetable of some lines, as a table beside them.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Lookup, open, write};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::model::{Call, City, Line, System, TimedTrip};

/// `lines` are by system. Nothing is written for lines without a timetable.
pub(super) fn write_trips(folder: &Path, table: &str, city: &City, lines: &[&[Line]]) -> Result<()> {
    let calls = |(system, lines): (&System, &&[Line])| {
        let trips = lines.iter().flat_map(|line| line.trips.iter().map(move |trip| (line, trip))).enumerate();
        let rows: Vec<_> = trips
            .flat_map(|(number, (line, trip))| {
                trip.calls.iter().enumerate().map(move |call| (line, (number, trip), call))
            })
            .collect();
        Frame::of(&rows)
            .text("system", |_| &system.name)
            .text("line_id", |(line, ..)| &line.id)
            .whole("direction", |(_, (_, trip), _)| trip.direction)
            .whole("trip", |&(_, (number, _), _)| number)
            .whole("block", |(_, (_, trip), _)| trip.block)
            .whole("sequence", |&(.., (sequence, _))| sequence)
            .text("platform_id", |(.., (_, call))| &city.aliases[call.platform as usize].id)
            .whole("arrival_seconds", |(.., (_, call))| call.arrival)
            .whole("departure_seconds", |(.., (_, call))| call.departure)
            .flag("boards", |(.., (_, call))| call.boards)
            .flag("alights", |(.., (_, call))| call.alights)
            .done()
    };
    let frame = Frame::stack(city.systems.iter().zip(lines).map(calls));
    if frame.rows == 0 { Ok(()) } else { write(folder, table, &frame) }
}

/// Gives `lines`, which are by system, their trips, if the folder has any.
pub(super) fn read_trips(folder: &Path, table: &str, city: &City, lines: &mut [Vec<Line>]) -> Result<()> {
    if !folder.join(format!("{table}.parquet")).exists() {
        return Ok(());
    }
    let (lookup, table) = (Lookup::new(city), open(folder, table)?);
    let platforms: FxHashMap<_, _> = city.aliases.iter().map(|alias| alias.id.as_str()).zip(0..).collect();
    let [system, id, direction, block, sequence] =
        table.columns(["system", "line_id", "direction", "block", "sequence"])?;
    let [platform, arrival, departure, boards, alights] =
        table.columns(["platform_id", "arrival_seconds", "departure_seconds", "boards", "alights"])?;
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
            });
        }
        let call = Call {
            platform: *platforms.get(&*row.text(platform)).ok_or_else(|| row.bad(platform, "a platform"))?,
            arrival: row.whole(arrival)?,
            departure: row.whole(departure)?,
            boards: row.flag(boards)?,
            alights: row.flag(alights)?,
        };
        let trip = lines[at.0].get_mut(at.1).and_then(|line| line.trips.last_mut());
        trip.map(|trip| trip.calls.push(call)).ok_or_else(|| row.bad(sequence, "0 at first"))
    })
}

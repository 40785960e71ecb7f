//! The passengers of a plan, leg by leg.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Lookup, open, write};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::model::{City, Journey, Leg, Line, Plan, System};

/// `plans` are by system.
pub fn write_journeys(folder: &Path, table: &str, city: &City, plans: &[&Plan]) -> Result<()> {
    let legs = |(system, plan): (&System, &&Plan)| {
        let numbered =
            |(number, journey): (u32, &Journey)| (0..journey.legs.len() as u32).map(move |leg| (number, leg));
        let rows: Vec<_> = (0..).zip(&plan.journeys).flat_map(numbered).collect();
        let journey = |row: &(u32, u32)| &plan.journeys[row.0 as usize];
        let leg = |row: &(u32, u32)| journey(row).legs[row.1 as usize];
        Frame::of(&rows)
            .text("system", |_| &system.name)
            .text("origin", |row| &city.stop_area(system, journey(row).origin).id)
            .text("destination", |row| &city.stop_area(system, journey(row).destination).id)
            .whole("journey_id", |row| row.0)
            .whole("leg", |row| row.1)
            .text("line_id", |row| &plan.lines[leg(row).line as usize].id)
            .whole("direction", |row| leg(row).direction)
            .whole("board_sequence", |row| leg(row).board)
            .whole("alight_sequence", |row| leg(row).alight)
            .real("trips", |row| journey(row).trips)
            .real("quality_minutes", |row| journey(row).quality)
            .done()
    };
    write(folder, table, &Frame::stack(city.systems.iter().zip(plans).map(legs)))
}

/// Puts the passengers back on each system's `lines`.
pub fn read_journeys(folder: &Path, table: &str, city: &City, lines: Vec<Vec<Line>>) -> Result<Vec<Plan>> {
    let (lookup, table) = (Lookup::new(city), open(folder, table)?);
    let [system, origin, destination, leg, line] =
        table.columns(["system", "origin", "destination", "leg", "line_id"])?;
    let [direction, board, alight, trips, quality] =
        table.columns(["direction", "board_sequence", "alight_sequence", "trips", "quality_minutes"])?;
    let numbers: Vec<FxHashMap<_, _>> =
        lines.iter().map(|lines| lines.iter().map(|line| line.id.clone()).zip(0..).collect()).collect();
    let mut plans: Vec<_> = lines.into_iter().map(|lines| Plan { lines, journeys: vec![] }).collect();
    table.for_each(|row| {
        let system = lookup.system(row, system)?;
        let journeys = &mut plans[system].journeys;
        if row.whole(leg)? == 0 {
            let (origin, destination) = (lookup.stop(row, system, origin)?, lookup.stop(row, system, destination)?);
            journeys.push(Journey {
                origin,
                destination,
                trips: row.number(trips)?,
                quality: row.optional_number(quality)?.unwrap_or(f64::NAN),
                legs: Default::default(),
            });
        }
        let line = *numbers[system].get(&*row.text(line)).ok_or_else(|| row.bad(line, "a line of the plan"))?;
        let ride = Leg {
            line,
            direction: row.whole(direction)? as u8,
            board: row.whole(board)? as u16,
            alight: row.whole(alight)? as u16,
        };
        journeys.last_mut().ok_or_else(|| row.bad(leg, "0 at first"))?.legs.push(ride);
        Ok(())
    })?;
    Ok(plans)
}

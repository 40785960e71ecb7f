//! Lines as two tables, and a third for their timetable. Today's lines, the pool and the plan all take this form.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::trips::{read_first_departures, read_trips, write_trips};
use super::{Lookup, open, write};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::model::{Alignment, City, Line, Run, StopIx, System};

/// `lines` are by system.
pub fn write_lines(folder: &Path, city: &City, lines: &[&[Line]]) -> Result<()> {
    write_under(folder, "", city, lines)
}

/// With `prefix` before the tables' names.
pub(super) fn write_under(folder: &Path, prefix: &str, city: &City, lines: &[&[Line]]) -> Result<()> {
    let heads = |(system, lines): (&System, &&[Line])| {
        let columns = Frame::of(lines)
            .text("system", |_| &system.name)
            .text("line_id", |line| &line.id)
            .text("name", |line| &line.name);
        let columns = columns.text("colour", |line| line.colour.as_deref().unwrap_or_default());
        columns.real("frequency", |line| line.frequency).flag("fixed", |line| line.fixed).done()
    };
    let stops = |(system, lines): (&System, &&[Line])| {
        let runs = lines.iter().flat_map(|line| line.alignment.runs().iter().enumerate().map(move |run| (line, run)));
        let calls: Vec<_> = runs
            .flat_map(|(line, (direction, run))| run.stops.iter().enumerate().map(move |call| (line, direction, call)))
            .collect();
        Frame::of(&calls)
            .text("system", |_| &system.name)
            .text("line_id", |(line, ..)| &line.id)
            .whole("direction", |&(_, direction, _)| direction)
            .whole("sequence", |&(.., (sequence, _))| sequence)
            .text("stop_id", |&(.., (_, &stop))| &city.stop_area(system, stop).id)
            .done()
    };
    write_trips(folder, &format!("{prefix}stop_times"), city, lines)?;
    write(folder, &format!("{prefix}lines"), &Frame::stack(city.systems.iter().zip(lines).map(heads)))?;
    write(folder, &format!("{prefix}line_stops"), &Frame::stack(city.systems.iter().zip(lines).map(stops)))
}

/// By system, without their trips.
pub fn read_lines(folder: &Path, city: &City) -> Result<Vec<Vec<Line>>> {
    read_under(folder, "", city)
}

/// By system, from a folder that may have been edited: with their first departures, if they have a timetable,
/// or in a week with their trips.
pub fn read_plan(folder: &Path, city: &City) -> Result<Vec<Vec<Line>>> {
    if !city.days.is_empty() {
        return read_timed_lines(folder, "", city);
    }
    let mut lines = read_lines(folder, city)?;
    read_first_departures(folder, "stop_times", city, &mut lines).map(|()| lines)
}

/// By system, with their trips if they have any.
pub fn read_timed_lines(folder: &Path, prefix: &str, city: &City) -> Result<Vec<Vec<Line>>> {
    let mut lines = read_under(folder, prefix, city)?;
    read_trips(folder, &format!("{prefix}stop_times"), city, &mut lines).map(|()| lines)
}

fn read_under(folder: &Path, prefix: &str, city: &City) -> Result<Vec<Vec<Line>>> {
    let (lookup, table) = (Lookup::new(city), open(folder, &format!("{prefix}line_stops"))?);
    let [system, id, direction, stop] = table.columns(["system", "line_id", "direction", "stop_id"])?;
    let mut runs: Vec<FxHashMap<String, [Vec<StopIx>; 2]>> = vec![FxHashMap::default(); city.systems.len()];
    table.for_each(|row| {
        let system = lookup.system(row, system)?;
        runs[system].entry(row.id(id)?.into()).or_default()[usize::from(row.whole(direction)? > 0)]
            .push(lookup.stop(row, system, stop)?);
        Ok(())
    })?;
    let (table, mut lines) = (open(folder, &format!("{prefix}lines"))?, vec![vec![]; city.systems.len()]);
    let [system, id, name, colour, frequency, fixed] =
        table.columns(["system", "line_id", "name", "colour", "frequency", "fixed"])?;
    table.for_each(|row| {
        let system = lookup.system(row, system)?;
        let stops = runs[system].remove(&*row.id(id)?).ok_or_else(|| row.bad(id, "a line with stops"))?;
        let runs = stops
            .into_iter()
            .filter(|stops| !stops.is_empty())
            .map(|stops| Run::new(&city.systems[system].graph, stops));
        lines[system].push(Line {
            id: row.text(id).into(),
            name: row.text(name).into(),
            colour: Some(row.text(colour).into_owned()).filter(|colour| Line::is_colour(colour)),
            alignment: Alignment::new(
                runs.collect::<Result<_, _>>().map_err(|_| row.bad(id, "a line along the network's links"))?,
            ),
            frequency: row.amount(frequency)?,
            fixed: row.flag(fixed)?,
            trips: vec![],
            first_departures: vec![],
            given_days: vec![],
            takes_detours: false,
        });
        Ok(())
    })?;
    Ok(lines)
}

//! Lines as a planner gives them: a table of stops in order, or a map layer.

mod fields;
mod frequency;
mod layer;
mod parts;
mod table;

use std::path::Path;

pub use self::fields::{format_departure, format_stop_ids};
use self::frequency::FrequencyColumns;
use super::StopIds;
use crate::error::{Result, did_you_mean};
use crate::formats::layer::{Layer, Reading};
use crate::formats::table::{Column, Row, Table};
use crate::limits;
use crate::model::{City, Line, Notes, Run, StopIx, System};

/// A line with the index of its system.
pub type GivenLine = (usize, Line);

/// What a file of lines is read for.
#[derive(Clone, Copy)]
pub enum LinesFor<'a> {
    /// One system's candidates, which have no frequencies.
    Pool(usize),
    /// Today's lines, where the network is given as tables.
    Today,
    /// By system, the `turnarounds` in minutes tell which fields of an exported line were edited.
    Plan { turnarounds: &'a [f64], with_departures: bool },
}

/// For any of the city's systems. A line that a plan closes has frequency 0.
pub fn read_lines(path: &Path, city: &City, purpose: LinesFor, notes: &mut Notes) -> Result<Vec<GivenLine>> {
    let (reader, reading) = (
        LineReader { city, ids: StopIds::new(city), purpose },
        Reading { usual_name: Some("lines"), ..Reading::default() },
    );
    let lines = match Layer::open_unless_it_lists(path, reading, (&table::COLUMNS, "stop_ids"))? {
        Some(layer) => reader.read_layer(layer, notes)?,
        None => reader.read_table(path, notes)?,
    };
    for (system, line) in
        lines.iter().filter(|(_, line)| line.frequency > 0.0 && matches!(purpose, LinesFor::Plan { .. }))
    {
        let is_todays = city.systems[*system].today.iter().any(|today| today.alignment == line.alignment);
        if !line.alignment.returns() && !is_todays {
            notes.add("lines with no way back to where they start", &line.id);
        }
    }
    Ok(lines)
}

struct LineReader<'a> {
    city: &'a City,
    ids: StopIds,
    purpose: LinesFor<'a>,
}

/// Which system each row is for, and how often its line runs.
struct Shared {
    system: Option<Column>,
    frequency: Option<FrequencyColumns>,
}

impl LineReader<'_> {
    fn only(&self) -> Option<usize> {
        if let LinesFor::Pool(system) = self.purpose { Some(system) } else { None }
    }

    fn reads_departures(&self) -> bool {
        matches!(self.purpose, LinesFor::Plan { with_departures: true, .. })
    }

    fn shared_columns(&self, table: &Table) -> Result<Shared> {
        let system = table.optional(&["system"])?;
        if system.is_none() && self.only().is_none() && self.city.systems.len() > 1 {
            return Err(table.missing("system", "; the study has several systems, so each line must name its own"));
        }
        Ok(Shared { system, frequency: self.only().is_none().then(|| FrequencyColumns::find(table)).transpose()? })
    }

    /// The row's system, unless it is another than the one wanted.
    fn system(&self, row: &Row, columns: &Shared) -> Result<Option<usize>> {
        let (name, names) = (row.text(columns.system), || self.city.systems.iter().map(|system| system.name.as_str()));
        let implied = self.only().or((self.city.systems.len() == 1).then_some(0)).filter(|_| name.is_empty());
        let unknown = || row.error(format!("the study has no system `{name}`{}", did_you_mean(&name, names())));
        let system = implied.or_else(|| names().position(|known| known == name)).ok_or_else(unknown)?;
        Ok(self.only().is_none_or(|only| only == system).then_some(system))
    }

    fn frequency(&self, row: &Row, columns: &Shared, (system, id): (usize, &str), notes: &mut Notes) -> Result<f64> {
        let turnaround = if let LinesFor::Plan { turnarounds, .. } = self.purpose { turnarounds[system] } else { 0.0 };
        columns.frequency.as_ref().map_or(Ok(0.0), |columns| columns.of(row, (id, turnaround), notes))
    }

    /// Fails with the position at fault and the cause.
    fn run(&self, system: &System, stops: Vec<StopIx>) -> Result<Run, (usize, String)> {
        if !(2..=limits::STOPS_PER_RUN).contains(&stops.len()) {
            return Err((
                0,
                format!("has a run of {} stops, but needs from 2 to {}", stops.len(), limits::STOPS_PER_RUN),
            ));
        }
        let id = |at: usize| &self.city.stop_area(system, stops[at]).id;
        Run::new(&system.graph, stops.clone()).map_err(|at| {
            (at + 1, format!("goes from `{}` to `{}`, where the network has no link", id(at), id(at + 1)))
        })
    }
}

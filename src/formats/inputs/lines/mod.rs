//! Lines as a planner gives them: a table of stops in order, or a map layer.

pub mod days;
mod fields;
mod frequency;
mod layer;
mod parts;
mod redrawing;
mod snapped;
mod table;

use std::path::Path;

use self::days::DayColumns;
pub use self::fields::{format_departure, format_stop_ids};
use self::frequency::FrequencyColumns;
pub use self::snapped::snapped;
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
    let reading = Reading { usual_name: Some("lines"), ..Reading::default() };
    match Layer::open_unless_it_lists(path, reading, (&table::COLUMNS, "stop_ids"))? {
        Some(layer) => read_lines_of(layer, city, purpose, notes),
        None => {
            let lines = LineReader { city, ids: StopIds::new(city), purpose }.read_table(path, notes)?;
            Ok(noting_one_way_lines(lines, city, purpose, notes))
        }
    }
}

/// One line for each feature.
pub fn read_lines_of(layer: Layer, city: &City, purpose: LinesFor, notes: &mut Notes) -> Result<Vec<GivenLine>> {
    let lines = LineReader { city, ids: StopIds::new(city), purpose }.read_layer(layer, notes)?;
    Ok(noting_one_way_lines(lines, city, purpose, notes))
}

fn noting_one_way_lines(lines: Vec<GivenLine>, city: &City, purpose: LinesFor, notes: &mut Notes) -> Vec<GivenLine> {
    for (system, line) in
        lines.iter().filter(|(_, line)| line.frequency > 0.0 && matches!(purpose, LinesFor::Plan { .. }))
    {
        let is_todays = city.systems[*system].today.iter().any(|today| today.alignment == line.alignment);
        if !line.alignment.returns() && !is_todays {
            notes.add("lines with no way back to where they start", &line.id);
        }
    }
    lines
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
    /// In a week, for each day that has any.
    days: Vec<DayColumns>,
}

impl LineReader<'_> {
    fn only(&self) -> Option<usize> {
        if let LinesFor::Pool(system) = self.purpose { Some(system) } else { None }
    }

    fn reads_departures(&self) -> bool {
        matches!(self.purpose, LinesFor::Plan { with_departures: true, .. }) && self.city.days.is_empty()
    }

    fn shared_columns(&self, table: &Table) -> Result<Shared> {
        let system = table.optional(&["system"])?;
        if system.is_none() && self.only().is_none() && self.city.systems.len() > 1 {
            return Err(table.missing("system", "; the study has several systems, so each line must name its own"));
        }
        let days = self.city.days.iter().filter(|_| self.only().is_none()).map(|day| DayColumns::find(table, day));
        let days: Vec<_> = days.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        let frequency = self.only().is_none().then(|| FrequencyColumns::find(table));
        let frequency = if days.is_empty() { frequency.transpose()? } else { frequency.and_then(Result::ok) };
        Ok(Shared { system, frequency, days })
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
        match &columns.frequency {
            None if !columns.days.is_empty() => {
                Err(row.error(format!("line `{id}` has neither times nor a headway on any day")))
            }
            columns => {
                columns.as_ref().map_or(Ok(0.0), |columns| columns.of(row, (id, self.turnaround(system)), notes))
            }
        }
    }

    fn turnaround(&self, system: usize) -> f64 {
        if let LinesFor::Plan { turnarounds, .. } = self.purpose { turnarounds[system] } else { 0.0 }
    }

    /// Gives a `line` the timetable of its row, or else its frequency.
    fn read_service(
        &self,
        row: &Row,
        columns: &Shared,
        (system, line): (usize, &mut Line),
        notes: &mut Notes,
    ) -> Result<()> {
        if columns.days.iter().all(|day| day.are_empty(row)) {
            return self.frequency(row, columns, (system, &line.id), notes).map(|frequency| line.frequency = frequency);
        }
        let runs = line.alignment.runs().len();
        let edit = columns.frequency.as_ref().and_then(|columns| columns.edit(row, runs, self.turnaround(system)));
        let factor = edit.filter(|factor| factor.is_finite() && *factor >= 0.0);
        match (edit, factor) {
            (None, _) | (_, Some(0.0)) => {}
            (_, Some(_)) => {
                _ = notes
                    .add("lines whose frequency was edited, so that all their headways change in proportion", &line.id)
            }
            (_, None) => {
                _ = notes.add(
                    "lines whose frequency was edited at a time when they do not run; edit fields such as `wk_0600`",
                    &line.id,
                )
            }
        }
        if factor != Some(0.0) {
            let days = columns
                .days
                .iter()
                .map(|day| day.read(row, line, factor.unwrap_or(1.0), &mut |cause| _ = notes.add(cause, &line.id)));
            line.given_days = days.collect::<Result<_>>()?;
            line.frequency = f64::from(line.given_days.iter().any(|day| days::span(day).is_some()));
        }
        Ok(())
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

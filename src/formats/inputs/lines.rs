//! Lines as a planner gives them: a table of stops in order, or a map layer.

use std::collections::BTreeMap;
use std::path::Path;

use geo::{Geometry, LineString};

use super::StopIds;
use crate::error::{Error, Result, did_you_mean};
use crate::formats::layer::{Layer, Reading, is_map_file};
use crate::formats::table::{Column, Row, Table};
use crate::limits;
use crate::model::timetable::{format_time, parse_time};
use crate::model::{Alignment, City, Line, Notes, Run, StopIx, System, metres_along, metres_between};
use crate::routing::follow_drawing;

/// A line with the index of its system.
pub type GivenLine = (usize, Line);

/// Lines with their frequencies, for any of the city's systems. Lines at frequency 0 are left out.
pub fn read_lines(path: &Path, city: &City, notes: &mut Notes) -> Result<Vec<GivenLine>> {
    let mut lines = LineReader { city, ids: StopIds::new(city), only: None }.read(path, notes)?;
    lines.retain(|(_, line)| line.frequency > 0.0);
    Ok(lines)
}

/// Candidates for one system, without frequencies.
pub fn read_alignments(path: &Path, city: &City, system: usize, notes: &mut Notes) -> Result<Vec<Line>> {
    let lines = LineReader { city, ids: StopIds::new(city), only: Some(system) }.read(path, notes)?;
    Ok(lines.into_iter().map(|(_, line)| line).collect())
}

struct LineReader<'a> {
    city: &'a City,
    ids: StopIds,
    only: Option<usize>,
}

/// Which system each row is for, and how often its line runs.
struct Shared {
    system: Option<Column>,
    frequency: Option<Column>,
}

/// A direction and a sequence.
type Position = (u32, u32);

/// A line's rows: by position, the stop and the line of the file.
struct Listing {
    order: u64,
    frequency: f64,
    calls: BTreeMap<Position, (StopIx, u64)>,
}

impl LineReader<'_> {
    fn read(&self, path: &Path, notes: &mut Notes) -> Result<Vec<GivenLine>> {
        if is_map_file(path)? { self.read_layer(path, notes) } else { self.read_table(path) }
    }

    fn shared_columns(&self, table: &Table) -> Result<Shared> {
        let system = table.optional(&["system"])?;
        if system.is_none() && self.only.is_none() && self.city.systems.len() > 1 {
            return Err(table.missing("system", "; the study has several systems, so each line must name its own"));
        }
        Ok(Shared { system, frequency: self.only.is_none().then(|| table.column(&["frequency"])).transpose()? })
    }

    /// The row's system and frequency, unless it is for another system than the one wanted.
    fn shared(&self, row: &Row, columns: &Shared) -> Result<Option<(usize, f64)>> {
        let (name, names) = (row.text(columns.system), || self.city.systems.iter().map(|system| system.name.as_str()));
        let implied = self.only.or((self.city.systems.len() == 1).then_some(0)).filter(|_| name.is_empty());
        let unknown = || row.error(format!("the study has no system `{name}`{}", did_you_mean(&name, names())));
        let system = implied.or_else(|| names().position(|known| known == name)).ok_or_else(unknown)?;
        let frequency = columns.frequency.map_or(Ok(0.0), |column| row.amount(column))?;
        Ok(self.only.is_none_or(|only| only == system).then_some((system, frequency)))
    }

    fn read_table(&self, path: &Path) -> Result<Vec<GivenLine>> {
        let names = ["line_id", "direction", "sequence", "stop_id"];
        let table = Table::open(path, &names)?;
        let ([line, direction, sequence, stop], shared) = (table.columns(names)?, self.shared_columns(&table)?);
        let mut listings: BTreeMap<(usize, String), Listing> = BTreeMap::new();
        table.for_each(|row| {
            let Some((system, frequency)) = self.shared(row, &shared)? else { return Ok(()) };
            let id = row.id(line)?;
            let listing = listings.entry((system, id.to_string())).or_insert(Listing {
                order: row.line(),
                frequency,
                calls: BTreeMap::new(),
            });
            if listing.frequency != frequency {
                return Err(row.error(format!(
                    "line `{id}` has frequency {frequency} here and {} on line {}",
                    listing.frequency, listing.order
                )));
            }
            let position = (
                row.whole(direction)
                    .ok()
                    .filter(|&direction| direction <= 1)
                    .ok_or_else(|| row.bad(direction, "0 or 1"))?,
                row.whole(sequence)?,
            );
            let stop = self.ids.stop(&self.city.systems[system], &row.id(stop)?).map_err(|cause| row.error(cause))?;
            match listing.calls.insert(position, (stop, row.line())) {
                Some((other, line)) if other != stop => {
                    Err(row
                        .error(format!("line `{id}` has another stop at this direction and sequence on line {line}")))
                }
                _ => Ok(()),
            }
        })?;
        let mut listings: Vec<_> = listings.into_iter().collect();
        listings.sort_by_key(|(_, listing)| listing.order);
        let assemble = |((system, id), Listing { frequency, calls, .. }): ((usize, String), Listing)| {
            let run = |calls: &[(Position, (StopIx, u64))]| {
                let stops = calls.iter().map(|(_, (stop, _))| *stop).collect();
                self.run(&self.city.systems[system], stops)
                    .map_err(|(at, cause)| Error::input_at(path, calls[at].1.1, format!("line `{id}` {cause}")))
            };
            let runs = Vec::from_iter(calls).chunk_by(|a, b| a.0.0 == b.0.0).map(run).collect::<Result<_>>()?;
            Ok((system, Line::new(id, Alignment::new(runs), frequency)))
        };
        listings.into_iter().map(assemble).collect()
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

    fn read_layer(&self, path: &Path, notes: &mut Notes) -> Result<Vec<GivenLine>> {
        let Layer { table, shapes } = Layer::open(path, Reading::default())?;
        let (id, stops, shared) =
            (table.optional(&["line_id", "name", "id"])?, table.optional(&["stop_ids"])?, self.shared_columns(&table)?);
        let (name, colour) = (table.optional(&["name"])?, table.optional(&["colour"])?);
        let departures = [table.optional(&["first_departure"])?, table.optional(&["first_return"])?];
        let mut lines: Vec<GivenLine> = vec![];
        table.for_each(|row| {
            let Some((index, frequency)) = self.shared(row, &shared)? else { return Ok(()) };
            let id = Some(row.text(id))
                .filter(|id| !id.is_empty())
                .map_or_else(|| format!("drawn-{}", row.line()), Into::into);
            if lines.iter().any(|(system, line)| *system == index && line.id == id) {
                return Err(row.error(format!("two features are called `{id}`; give each line its own `line_id`")));
            }
            let drawings = match shapes.of(row)? {
                Some(Geometry::LineString(drawing)) => vec![drawing],
                Some(Geometry::MultiLineString(drawings)) if drawings.0.len() <= 2 => drawings.0,
                None => vec![],
                _ => {
                    return Err(
                        row.error(format!("line `{id}` must be one line string, or two: one for each direction"))
                    );
                }
            };
            let runs = self
                .drawn_runs(&self.city.systems[index], &row.text(stops), drawings)
                .map_err(|cause| row.error(format!("line `{id}` {cause}")))?;
            let mut line = Line::new(id, Alignment::new(runs), frequency);
            line.name = Some(row.text(name)).filter(|name| !name.is_empty()).map_or(line.name, Into::into);
            line.colour = Some(row.text(colour)).filter(|colour| Line::is_colour(colour)).map(Into::into);
            line.first_departures = first_departures(row, departures, &line)?;
            lines.push((index, line));
            Ok(())
        })?;
        shapes.note_accuracy(notes);
        Ok(lines)
    }

    /// An exported line lists its stops, and keeps them wherever its drawing was left alone. A single new
    /// drawing that is no ring is run in both directions.
    fn drawn_runs(&self, system: &System, listed: &str, mut drawings: Vec<LineString>) -> Result<Vec<Run>, String> {
        let run = |ids: Vec<String>| {
            self.run(system, ids.iter().map(|id| self.ids.stop(system, id).ok()).collect::<Option<_>>()?).ok()
        };
        let listed: Vec<_> = parse_stop_ids(listed).into_iter().filter_map(run).collect();
        let unchanged = |drawing: &LineString| listed.iter().find(|run| same_path(&system.path(run), drawing)).cloned();
        match &drawings[..] {
            [] if listed.is_empty() => return Err("has no geometry".to_owned()),
            [] => return Ok(listed),
            [only]
                if unchanged(only).is_none()
                    && metres_between(only.0[0], only.0[only.0.len() - 1])
                        > RING_METRES.min(0.1 * metres_along(only)) =>
            {
                drawings.push(only.0.iter().rev().copied().collect());
            }
            _ => {}
        }
        let follow = |drawing: &LineString| {
            let stops = follow_drawing(self.city, system, drawing)
                .ok_or("does not follow the system's links from one stop to another")?;
            self.run(system, stops).map_err(|(_, cause)| cause)
        };
        drawings.iter().map(|drawing| unchanged(drawing).map_or_else(|| follow(drawing), Ok)).collect()
    }
}

/// As `07h05`, or `07h05:30`. GIS programs would give `07:05` a type of field that not every format has.
pub fn format_departure(second: u32) -> String {
    format_time(second).replacen(':', "h", 1).trim_end_matches(":00").to_owned()
}

/// One for each of the line's runs, or none at all.
fn first_departures(row: &Row, columns: [Option<Column>; 2], line: &Line) -> Result<Vec<u32>> {
    let runs = line.alignment.runs().len();
    let given = columns.into_iter().take(runs).flatten().filter(|&column| !row.text(column).is_empty());
    let time = |column| {
        parse_time(&row.text(column).replacen('h', ":", 1))
            .ok_or_else(|| row.bad(column, "a time such as 07h05, or empty"))
    };
    match given.map(time).collect::<Result<Vec<_>>>()? {
        times if times.is_empty() || times.len() == runs => Ok(times),
        _ => Err(row.error(format!(
            "line `{}` runs both ways, so it needs both `first_departure` and `first_return`, or neither",
            line.id
        ))),
    }
}

/// A drawing that ends this close to its start is a ring.
const RING_METRES: f64 = 150.0;

fn same_path(exact: &LineString, rounded: &LineString) -> bool {
    exact.0.len() == rounded.0.len() && exact.0.iter().zip(&rounded.0).all(|(&a, &b)| metres_between(a, b) < 1.0)
}

/// An alignment as one text field, `A > B > C | C > A`, which GIS programs take for neither a date nor a list.
pub fn format_stop_ids(city: &City, system: &System, alignment: &Alignment) -> String {
    let escape =
        |&stop: &StopIx| city.stop_area(system, stop).id.replace('%', "%25").replace('>', "%3E").replace('|', "%7C");
    alignment
        .runs()
        .iter()
        .map(|run| run.stops.iter().map(escape).collect::<Vec<_>>().join(" > "))
        .collect::<Vec<_>>()
        .join(" | ")
}

fn parse_stop_ids(text: &str) -> Vec<Vec<String>> {
    let unescape = |id: &str| id.trim().replace("%7C", "|").replace("%3E", ">").replace("%25", "%");
    text.split('|').take(2).map(|run| run.split('>').map(unescape).collect()).collect()
}

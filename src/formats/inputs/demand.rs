//! OD tables, long or square, and counts at stops.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::stop_ids::Named;
use super::{ById, Matcher, StopIds};
use crate::error::{Error, Result};
use crate::formats::table::{Row, Table};
use crate::limits;
use crate::model::{Counts, Flow, Matrix, Notes, PlaceIx, Zone};

const ORIGIN: [&str; 7] = ["origin", "from", "origin_id", "from_id", "from_stop", "orig", "o"];
const DESTINATION: [&str; 7] = ["destination", "to", "destination_id", "to_id", "to_stop", "dest", "d"];
const TRIPS: [&str; 7] = ["trips", "demand", "flow", "count", "passengers", "volume", "value"];

/// An OD table whose ids are not yet known to be stops or zones.
pub struct OdTable {
    path: PathBuf,
    /// Each id with its first line and the trips that start or end there.
    ids: ById<(u64, f64)>,
    flows: Vec<Flow<u32>>,
}

/// The part of a table that could be placed, and the trips that could not.
pub struct Matched<Ix> {
    pub matrix: Matrix<Ix>,
    pub unknown: f64,
    pub unserved: f64,
}

fn is_total(id: &str) -> bool {
    ["total", "totals", "sum", "grand total"].iter().any(|name| id.eq_ignore_ascii_case(name))
}

impl OdTable {
    pub fn read(path: &Path, notes: &mut Notes) -> Result<Self> {
        let table = Table::open(path, &[ORIGIN, DESTINATION, TRIPS].concat())?;
        let mut od = Self { path: path.to_owned(), ids: ById::default(), flows: vec![] };
        if table.has(&DESTINATION[..6]) || table.has(&TRIPS) {
            let (origin, destination, trips) =
                (table.column(&ORIGIN)?, table.column(&DESTINATION)?, table.column(&TRIPS)?);
            table.for_each(|row| {
                if is_total(&row.text(origin)) && row.text(destination).is_empty() {
                    notes.add("totals in the OD table, ignored", format!("line {}", row.line()));
                    return Ok(());
                }
                od.add(row, &row.id(origin)?, &row.id(destination)?, row.amount(trips)?)
            })?;
        } else {
            od.read_square(table, notes)?;
        }
        Ok(od)
    }

    fn read_square(&mut self, table: Table, notes: &mut Notes) -> Result<()> {
        let not_square = table.missing(
            "destination",
            "; an OD table has origin, destination and trips, or is a square with ids on both edges",
        );
        let header = table.header().to_vec();
        // The origins need not come first: pandas stores a frame's index after its columns.
        let is_index = |name: &String| {
            ["origin", "id", "zone_id", "stop_id", "__index_level_0__"].contains(&name.to_lowercase().as_str())
        };
        let edge = header.iter().position(is_index).unwrap_or(0);
        let (origin, mut has_own_column) = (table.column_at(edge), false);
        let destinations = (0..header.len()).filter(|&at| at != edge && !is_total(&header[at]));
        let columns: Vec<_> = destinations.map(|at| (table.column_at(at), &header[at])).collect();
        if columns.len() + 1 < header.len() {
            notes.add("totals in the OD table, ignored", "a column");
        }
        let read = table.for_each(|row| {
            let origin = row.id(origin)?;
            has_own_column = has_own_column || columns.iter().any(|(_, id)| id.eq_ignore_ascii_case(&origin));
            if is_total(&origin) {
                notes.add("totals in the OD table, ignored", format!("line {}", row.line()));
                return Ok(());
            }
            columns.iter().try_for_each(|&(column, destination)| {
                self.add(row, &origin, destination, row.optional_amount(column)?.unwrap_or(0.0))
            })
        });
        if has_own_column { read } else { Err(not_square) }
    }

    fn add(&mut self, row: &Row, origin: &str, destination: &str, trips: f64) -> Result<()> {
        if trips > 0.0 {
            let [origin, destination] = [origin, destination].map(|id| {
                let known = self.ids.get_index_of(id);
                let index = known.unwrap_or_else(|| self.ids.insert_full(id.to_owned(), (row.line(), 0.0)).0);
                self.ids[index].1 += trips;
                index as u32
            });
            self.flows.push(Flow { origin, destination, trips });
        }
        limits::check(self.flows.len(), limits::PAIRS, "OD pairs", "merge zones, or leave out the smallest flows")
            .map_err(|cause| row.error(cause))
    }

    /// Whether at least as much of the table names zones as names stops.
    pub fn is_between(&self, zones: &[Zone], stops: &StopIds) -> bool {
        let at_zones: f64 = zones.iter().filter_map(|zone| self.ids.get(&zone.id)).map(|id| id.1).sum();
        let at_stops: f64 = self.ids.iter().filter(|(id, _)| stops.0.contains_key(*id)).map(|(_, id)| id.1).sum();
        at_zones >= at_stops * (1.0 - 1e-9)
    }

    pub fn between_zones(self, zones: &[Zone], notes: &mut Notes) -> Result<Matched<usize>> {
        let known: ById<_> = zones.iter().enumerate().map(|(index, zone)| (zone.id.clone(), index)).collect();
        let mut matcher = Matcher::new(&self.path, "zone or stop", &known);
        let found: Vec<_> =
            self.ids.iter().map(|(id, &(line, trips))| Some(Some(known[matcher.find(id, line, trips)?]))).collect();
        matcher.finish("ids in the OD table that match no zone", notes)?;
        Ok(self.matched(&found))
    }

    pub fn between_stops(self, stops: &StopIds, notes: &mut Notes) -> Result<Matched<PlaceIx>> {
        let mut matcher = Matcher::new(&self.path, "stop", &stops.0);
        let place = |(id, &(line, trips)): (&String, &(u64, f64))| {
            let named = matcher.find(id, line, trips).map(|found| stops.0[found]);
            served(named, id, notes).map_err(|cause| Error::input_at(&self.path, line, cause))
        };
        let found = self.ids.iter().map(place).collect::<Result<Vec<_>>>()?;
        matcher.finish("ids in the OD table that match no stop", notes)?;
        Ok(self.matched(&found))
    }

    /// `found` has, for each id, whether it is known and then whether it is served.
    fn matched<Ix: Copy + Ord>(self, found: &[Option<Option<Ix>>]) -> Matched<Ix> {
        let (mut flows, mut unknown, mut unserved) = (Vec::with_capacity(self.flows.len()), 0.0, 0.0);
        for Flow { origin, destination, trips } in self.flows {
            match (found[origin as usize], found[destination as usize]) {
                (Some(Some(origin)), Some(Some(destination))) => flows.push(Flow { origin, destination, trips }),
                (Some(_), Some(_)) => unserved += trips,
                _ => unknown += trips,
            }
        }
        Matched { matrix: Matrix::new(flows), unknown, unserved }
    }
}

/// Whether the id is known, and then its place if that is served.
fn served(named: Option<Named>, id: &str, notes: &mut Notes) -> Result<Option<Option<PlaceIx>>, String> {
    match named {
        Some(Named::Ambiguous) => Err(StopIds::ambiguous(id)),
        Some(Named::Place(place)) => Ok(Some(Some(place))),
        Some(Named::Unserved) => {
            notes.add("stops with demand but without service in this study", id);
            Ok(Some(None))
        }
        None => Ok(None),
    }
}

/// Counts summed by place, with the boardings at unknown and at unserved stops.
pub fn read_counts(path: &Path, stops: &StopIds, notes: &mut Notes) -> Result<(Vec<Counts>, [f64; 2])> {
    let names: [&[&str]; 3] = [
        &["stop_id", "stop", "id"],
        &["boardings", "boarding", "ons", "on", "entries"],
        &["alightings", "alighting", "offs", "off", "exits"],
    ];
    let table = Table::open(path, &names.concat())?;
    let (stop, on, off) = (table.column(names[0])?, table.column(names[1])?, table.column(names[2])?);
    let (mut matcher, mut counts, mut lost) = (Matcher::new(path, "stop", &stops.0), BTreeMap::new(), [0.0; 2]);
    table.for_each(|row| {
        let (id, boardings, alightings) = (row.id(stop)?, row.amount(on)?, row.amount(off)?);
        if is_total(&id) && !stops.0.contains_key(&*id) {
            notes.add("totals among the counts, ignored", format!("line {}", row.line()));
            return Ok(());
        }
        let named = matcher.find(&id, row.line(), boardings + alightings).map(|found| stops.0[found]);
        match served(named, &id, notes).map_err(|cause| row.error(cause))? {
            Some(Some(place)) => {
                let sum = counts.entry(place).or_insert(Counts { place, boardings: 0.0, alightings: 0.0 });
                (sum.boardings, sum.alightings) = (sum.boardings + boardings, sum.alightings + alightings);
            }
            known => lost[usize::from(known.is_some())] += boardings,
        }
        Ok(())
    })?;
    matcher.finish("ids among the counts that match no stop", notes)?;
    Ok((counts.into_values().collect(), lost))
}

//! Zones with their population and jobs, and the study area.

mod groups;

use std::path::Path;

use geo::{Centroid, Geometry, MultiPolygon};
use rustc_hash::FxHashMap;

use super::inputs::{ById, LEAST_MATCHED, OdTable};
use super::layer::{Layer, Reading};
use super::table::{Column, Table, plain};
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{Notes, Zone};

const IDS: [&str; 10] = ["zone_id", "id", "zone", "taz", "taz_id", "geoid", "code", "hex_id", "name", "fid"];
/// A column with one of these in its name is tried where none of the usual ones fits.
const PARTS_OF_IDS: [&str; 7] = ["id", "taz", "zon", "code", "no", "nr", "num"];
const POPULATION: [&str; 9] =
    ["population", "pop", "residents", "inhabitants", "total_pop", "totpop", "pop_total", "einwohner", "poblacion"];
const JOBS: [&str; 7] = ["jobs", "employment", "emp", "workplaces", "employees", "total_jobs", "empleo"];

/// Two columns fit an OD table equally well if the shares of it that they name are this close.
const TIE: f64 = 0.05;

/// A layer of zones, with the column names that the study gives. For the others, the usual names are tried.
#[derive(Clone, Copy)]
pub struct ZoneFile<'a> {
    pub path: &'a Path,
    pub reading: Reading<'a>,
    pub id: Option<&'a str>,
    pub population: Option<&'a str>,
    pub jobs: Option<&'a str>,
    pub groups: &'a [String],
    pub opportunities: &'a [String],
}

/// What zones are read for.
#[derive(Clone, Copy, PartialEq)]
enum Needs {
    /// A gravity model needs people and no ids.
    People,
    IdsAndAnyPeople,
    Ids,
}

fn find(table: &Table, named: Option<&str>, usual: &[&str], key: &str, required: bool) -> Result<Option<Column>> {
    match named {
        Some(name) => table.column(&[name]).map(Some),
        None if required && !table.has(usual) => {
            Err(table.missing(usual[0], &format!("; name the right one with `demand.{key}`")))
        }
        None => table.optional(usual),
    }
}

impl ZoneFile<'_> {
    pub fn for_gravity(self, notes: &mut Notes) -> Result<Vec<Zone>> {
        self.read(Needs::People, notes)
    }

    /// The zones, if those are what the table is between: if it names them well enough, or no worse than it names
    /// stops, of which `share_at_stops` is the share.
    pub fn for_table(self, table: &OdTable, share_at_stops: f64, notes: &mut Notes) -> Result<Option<Vec<Zone>>> {
        let (column, share) = self.id_column(table, notes)?;
        if share < LEAST_MATCHED.min(share_at_stops - 1e-9) {
            return Ok(None);
        }
        if share_at_stops >= LEAST_MATCHED {
            let advice = "they are read as zones; leave out `demand.zones` to read them as stops";
            notes.add("OD tables whose ids are those of both zones and stops", advice);
        }
        let (file, mut found) = (ZoneFile { id: column.as_deref(), ..self }, Notes::default());
        let zones = file.read(Needs::IdsAndAnyPeople, &mut found).or_else(|fault| {
            if !self.groups.is_empty() {
                return Err(fault);
            }
            found = Notes::default();
            found.add("zones read without population and jobs, which an OD table does not need", fault);
            file.read(Needs::Ids, &mut found)
        });
        notes.append(found);
        zones.map(Some)
    }

    /// How much of the table names these zones.
    pub fn share_of(self, table: &OdTable) -> Result<f64> {
        self.id_column(table, &mut Notes::default()).map(|(_, share)| share)
    }

    fn open(&self) -> Result<Layer> {
        let advice = "name the file's CRS with `demand.crs` (such as \"EPSG:25833\"), or mend swapped axes with `demand.swap_axes`";
        Layer::open(self.path, Reading { advice: Some(advice), ..self.reading })
    }

    /// The column whose ids the table uses, with the share of the table that it names.
    fn id_column(&self, od: &OdTable, notes: &mut Notes) -> Result<(Option<String>, f64)> {
        let table = self.open()?.table;
        let rank = |name: &str| match self.id {
            Some(named) => (plain(named) == plain(name)).then_some(0),
            None => (IDS.iter().position(|usual| *usual == plain(name)))
                .or(PARTS_OF_IDS.iter().any(|part| plain(name).contains(part)).then_some(IDS.len())),
        };
        let column = |(index, name): (usize, &String)| {
            Some((rank(name)?, name.clone(), table.column_at(index), ById::default()))
        };
        let mut columns: Vec<_> = table.header().iter().enumerate().filter_map(column).collect();
        table.for_each(|row| {
            columns.iter_mut().for_each(|(.., column, ids)| _ = ids.insert(row.text(*column).into_owned(), row.line()));
            Ok(())
        })?;
        columns.sort_by_key(|column| column.0);
        let fit = |(rank, name, _, ids): (usize, String, _, ById<u64>)| {
            let (rows, share) = od.look_up(&ids);
            // GDAL numbers features by itself, and geopandas does so from 0.
            let is_automatic =
                plain(&name) == "fid" || name == "id" && (0..).zip(ids.keys()).all(|(at, id)| id.parse() == Ok(at));
            let standing = if rank == 0 {
                0
            } else if rank == IDS.len() {
                3
            } else {
                1 + u8::from(is_automatic)
            };
            (standing, name, share, rows.into_iter().map(|row| row.map(|row| ids[row])).collect::<Vec<_>>())
        };
        let mut fits: Vec<_> = columns.into_iter().map(fit).collect();
        let (best, candidates) = (fits.iter().map(|fit| fit.2).fold(0.0, f64::max), fits.len());
        let first = fits.first().filter(|fit| fit.0 < 3).map(|fit| (fit.1.clone(), fit.2));
        fits.retain(|fit| fit.2 >= LEAST_MATCHED.max(best - TIE));
        fits.sort_by_key(|fit| fit.0);
        let Some((standing, name, share, zones)) = fits.first() else {
            return Ok(first.map_or((self.id.map(str::to_owned), 0.0), |(name, share)| (Some(name), share)));
        };
        if let Some((_, other, ..)) = fits.iter().find(|fit| fit.0 == *standing && fit.3 != *zones) {
            let cause = format!(
                "the OD table's ids fit both `{name}` and `{other}`; name the right one with `demand.zone_id_column`"
            );
            return Err(Error::input(self.path, cause));
        }
        if *standing > 0 && (candidates > 1 || *standing == 3) {
            notes.add("columns taken for the zones' ids, because the OD table fits them", name);
        }
        Ok((Some(name.clone()), *share))
    }

    fn read(&self, needs: Needs, notes: &mut Notes) -> Result<Vec<Zone>> {
        let (Layer { table, shapes }, for_gravity) = (self.open()?, needs == Needs::People);
        let id = find(&table, self.id, &IDS, "zone_id_column", !for_gravity)?;
        let people = |named, usual: &[&str], key, required| -> Result<_> {
            let found = if needs == Needs::Ids { None } else { find(&table, named, usual, key, required)? };
            Ok(found.map(|column| table.counting(column)))
        };
        let population =
            people(self.population, &POPULATION, "population_column", for_gravity || !self.groups.is_empty())?;
        let jobs = people(self.jobs, &JOBS, "jobs_column", false)?;
        let named = |names: &[String]| names.iter().map(|name| table.column(&[name])).collect::<Result<Vec<_>>>();
        let (groups, opportunities) = (named(self.groups)?, named(self.opportunities)?);
        let (mut zones, mut lines) = (vec![], FxHashMap::default());
        let doubts = table.for_each_count(|row| {
            let id = match id {
                Some(id) if !for_gravity => row.id(id)?.into_owned(),
                Some(id) if !row.text(id).is_empty() => row.text(id).into_owned(),
                _ => format!("#{}", row.line()),
            };
            if let Some(first) = lines.insert(id.clone(), row.line()) {
                if !for_gravity {
                    return Err(row.error(format!("zone `{id}` was already given at {first}")));
                }
                notes.add("zones with the same id as another, kept as separate zones", &id);
            }
            let shape = shapes.of(row)?.ok_or_else(|| row.error(format!("zone `{id}` has no geometry")))?;
            let centre = shape.centroid().ok_or_else(|| row.error(format!("zone `{id}` has an empty geometry")))?;
            let (residents, workplaces) = (row.optional_amount(population)?, row.optional_amount(jobs)?);
            if for_gravity && (residents.is_none() || jobs.is_some() && workplaces.is_none()) {
                notes.add("zones with a blank population or number of jobs, read as 0", &id).at(centre);
            }
            let (population, jobs) = (residents.unwrap_or(0.0), jobs.map(|_| workplaces.unwrap_or(0.0)));
            let mut amount = |column: &Column| {
                let percent =
                    row.text(*column).strip_suffix('%').and_then(|text| text.trim().replace(',', ".").parse().ok());
                let share =
                    percent.filter(|percent| (0.0..=100.0).contains(percent)).map(|percent: f64| percent / 100.0);
                let amount = if share.is_some() { share } else { row.optional_amount(*column)? };
                amount.is_none().then(|| {
                    notes.add("zones with a blank in a column that the study names, read as 0", &id).at(centre)
                });
                Ok(amount.unwrap_or(0.0))
            };
            let groups = groups.iter().map(&mut amount).collect::<Result<_>>()?;
            let opportunities = opportunities.iter().map(amount).collect::<Result<_>>()?;
            zones.push(Zone { id, shape, centre, population, jobs, groups, opportunities });
            limits::check(zones.len(), limits::ZONES, "zones", "merge small ones").map_err(|cause| row.error(cause))
        })?;
        notes.append(doubts);
        shapes.note_accuracy(notes);
        (0..self.groups.len()).for_each(|group| groups::in_people(&self.groups[group], group, &mut zones, notes));
        if zones.is_empty() { Err(Error::input(self.path, "the file has no zones")) } else { Ok(zones) }
    }
}

/// All polygons of a layer.
pub fn read_area(path: &Path, notes: &mut Notes) -> Result<MultiPolygon> {
    let Layer { table, shapes } = Layer::open(path, Reading::default())?;
    let polygons = table.map(|row| match shapes.of(row)? {
        Some(Geometry::Polygon(polygon)) => Ok(vec![polygon]),
        Some(Geometry::MultiPolygon(polygons)) => Ok(polygons.0),
        _ => Err(row.error("a study area must be made of polygons")),
    })?;
    shapes.note_accuracy(notes);
    if polygons.is_empty() {
        Err(Error::input(path, "the file has no polygon"))
    } else {
        Ok(MultiPolygon(polygons.concat()))
    }
}

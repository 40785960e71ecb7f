//! Zones with their population and jobs, and the study area.

use std::path::Path;

use geo::{Centroid, Geometry, MultiPolygon};
use rustc_hash::FxHashMap;

use super::layer::{Layer, Reading};
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{Notes, Zone};

const IDS: [&str; 10] = ["zone_id", "id", "zone", "taz", "taz_id", "geoid", "code", "hex_id", "name", "fid"];
const POPULATION: [&str; 9] =
    ["population", "pop", "residents", "inhabitants", "total_pop", "totpop", "pop_total", "einwohner", "poblacion"];
const JOBS: [&str; 7] = ["jobs", "employment", "emp", "workplaces", "employees", "total_jobs", "empleo"];

/// Column names that the study gives. For the others, the usual names are tried.
#[derive(Clone, Copy, Default)]
pub struct ZoneColumns<'a> {
    pub id: Option<&'a str>,
    pub population: Option<&'a str>,
    pub jobs: Option<&'a str>,
}

/// Zones that only place an OD table need ids and no population; for a gravity model it is the other way round.
pub fn read_zones(
    path: &Path,
    reading: Reading,
    columns: ZoneColumns,
    for_gravity: bool,
    notes: &mut Notes,
) -> Result<Vec<Zone>> {
    let advice = Some(
        "name the file's CRS with `demand.crs` (such as \"EPSG:25833\"), or mend swapped axes with `demand.swap_axes`",
    );
    let Layer { table, shapes } = Layer::open(path, Reading { advice, ..reading })?;
    let find = |named: Option<&str>, usual: &[&str], key: &str, required: bool| match named {
        Some(name) => table.column(&[name]).map(Some),
        None if required && !table.has(usual) => {
            Err(table.missing(usual[0], &format!("; name the right one with `demand.{key}`")))
        }
        None => table.optional(usual),
    };
    let id = find(columns.id, &IDS, "zone_id_column", !for_gravity)?;
    let population = find(columns.population, &POPULATION, "population_column", for_gravity)?;
    let jobs = find(columns.jobs, &JOBS, "jobs_column", false)?;
    let (mut zones, mut lines) = (vec![], FxHashMap::default());
    table.for_each(|row| {
        let id = match id {
            Some(id) if !for_gravity || !row.text(id).is_empty() => row.id(id)?.into_owned(),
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
        zones.push(Zone {
            id,
            shape,
            centre,
            population: residents.unwrap_or(0.0),
            jobs: jobs.map(|_| workplaces.unwrap_or(0.0)),
        });
        limits::check(zones.len(), limits::ZONES, "zones", "merge small ones").map_err(|cause| row.error(cause))
    })?;
    if zones.is_empty() { Err(Error::input(path, "the file has no zones")) } else { Ok(zones) }
}

/// All polygons of a layer.
pub fn read_area(path: &Path) -> Result<MultiPolygon> {
    let Layer { table, shapes } = Layer::open(path, Reading::default())?;
    let polygons = table.map(|row| match shapes.of(row)? {
        Some(Geometry::Polygon(polygon)) => Ok(vec![polygon]),
        Some(Geometry::MultiPolygon(polygons)) => Ok(polygons.0),
        _ => Err(row.error("a study area must be made of polygons")),
    })?;
    if polygons.is_empty() {
        Err(Error::input(path, "the file has no polygon"))
    } else {
        Ok(MultiPolygon(polygons.concat()))
    }
}

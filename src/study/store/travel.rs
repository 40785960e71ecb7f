//! The places and trips of a door-to-door study.

use std::path::Path;

use geo::Point;
use rustc_hash::FxHashMap;

use super::{open, write};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::model::SiteColumn;
use crate::model::{Flow, Matrix, Site, SiteIx, Travel};

/// Before the names of the columns for groups, and for opportunities.
const PREFIXES: [&str; 2] = ["group_", "opportunity_"];

pub fn write_travel(folder: &Path, Travel { sites, trips, groups, opportunities }: &Travel) -> Result<()> {
    let mut places = Frame::of(sites)
        .text("place_id", |site| &site.id)
        .real("lon", |site| site.position.x())
        .real("lat", |site| site.position.y());
    if sites.iter().any(|site| site.population.is_some()) {
        places = places.real("population", |site| site.population);
    }
    if sites.iter().any(|site| site.jobs.is_some()) {
        places = places.real("jobs", |site| site.jobs);
    }
    for (prefix, columns) in PREFIXES.into_iter().zip([groups, opportunities]) {
        for column in columns {
            places = places.reals(format!("{prefix}{}", column.name), column.amounts.iter().copied());
        }
    }
    write(folder, "places", &places.points(|site| Some(site.position)))?;
    let ends = Frame::of(trips.flows())
        .text("origin", |flow| &sites[flow.origin].id)
        .text("destination", |flow| &sites[flow.destination].id);
    write(folder, "trips", &ends.real("trips", |flow| flow.trips).done())
}

/// Without the trips that stay at their place.
pub fn read_travel(folder: &Path) -> Result<Travel> {
    let table = open(folder, "places")?;
    let [id, lon, lat] = table.columns(["place_id", "lon", "lat"])?;
    let (population, jobs) = (table.optional(&["population"])?, table.optional(&["jobs"])?);
    let named = |prefix: &str| -> Vec<_> {
        let column = |(at, name): (usize, &String)| {
            Some((SiteColumn { name: name.strip_prefix(prefix)?.to_owned(), amounts: vec![] }, table.column_at(at)))
        };
        table.header().iter().enumerate().filter_map(column).collect()
    };
    let mut further = PREFIXES.map(named);
    let sites = table.map(|row| {
        further
            .iter_mut()
            .flatten()
            .try_for_each(|(own, column)| row.amount(*column).map(|amount| own.amounts.push(amount)))?;
        let (id, position) = (row.text(id).into_owned(), Point::new(row.number(lon)?, row.number(lat)?));
        Ok(Site { id, position, population: row.optional_number(population)?, jobs: row.optional_number(jobs)? })
    })?;
    let numbers: FxHashMap<_, _> =
        sites.iter().enumerate().map(|(index, site)| (site.id.as_str(), SiteIx::new(index))).collect();
    let table = open(folder, "trips")?;
    let [origin, destination, trips] = table.columns(["origin", "destination", "trips"])?;
    let mut flows = table.map(|row| {
        let site = |column| numbers.get(&*row.text(column)).copied().ok_or_else(|| row.bad(column, "a place"));
        Ok(Flow { origin: site(origin)?, destination: site(destination)?, trips: row.number(trips)? })
    })?;
    flows.retain(|flow| flow.origin != flow.destination);
    let [groups, opportunities] = further.map(|columns| columns.into_iter().map(|column| column.0).collect());
    Ok(Travel { sites, trips: Matrix::new(flows), groups, opportunities })
}

//! The places and trips of a door-to-door study.

use std::path::Path;

use geo::Point;
use rustc_hash::FxHashMap;

use super::{open, write};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::model::{Flow, Matrix, Place, PlaceColumn, PlaceIx, Travel};

/// Before the names of the columns for groups, and for opportunities.
const PREFIXES: [&str; 2] = ["group_", "opportunity_"];

pub fn write_travel(folder: &Path, Travel { places, trips, groups, opportunities }: &Travel) -> Result<()> {
    let mut rows = Frame::of(places)
        .text("place_id", |place| &place.id)
        .real("lon", |place| place.position.x())
        .real("lat", |place| place.position.y());
    if places.iter().any(|place| place.population.is_some()) {
        rows = rows.real("population", |place| place.population);
    }
    if places.iter().any(|place| place.jobs.is_some()) {
        rows = rows.real("jobs", |place| place.jobs);
    }
    for (prefix, columns) in PREFIXES.into_iter().zip([groups, opportunities]) {
        for column in columns {
            rows = rows.reals(format!("{prefix}{}", column.name), column.amounts.iter().copied());
        }
    }
    write(folder, "places", &rows.points(|place| Some(place.position)))?;
    let ends = Frame::of(trips.flows())
        .text("origin", |flow| &places[flow.origin].id)
        .text("destination", |flow| &places[flow.destination].id);
    write(folder, "trips", &ends.real("trips", |flow| flow.trips).done())
}

/// Without the trips that stay at their place.
pub fn read_travel(folder: &Path) -> Result<Travel> {
    let table = open(folder, "places")?;
    let [id, lon, lat] = table.columns(["place_id", "lon", "lat"])?;
    let (population, jobs) = (table.optional(&["population"])?, table.optional(&["jobs"])?);
    let named = |prefix: &str| -> Vec<_> {
        let column = |(at, name): (usize, &String)| {
            Some((PlaceColumn { name: name.strip_prefix(prefix)?.to_owned(), amounts: vec![] }, table.column_at(at)))
        };
        table.header().iter().enumerate().filter_map(column).collect()
    };
    let mut further = PREFIXES.map(named);
    let places = table.map(|row| {
        further
            .iter_mut()
            .flatten()
            .try_for_each(|(own, column)| row.amount(*column).map(|amount| own.amounts.push(amount)))?;
        let (id, position) = (row.text(id).into_owned(), Point::new(row.number(lon)?, row.number(lat)?));
        Ok(Place { id, position, population: row.optional_number(population)?, jobs: row.optional_number(jobs)? })
    })?;
    let numbers: FxHashMap<_, _> =
        places.iter().enumerate().map(|(index, place)| (place.id.as_str(), PlaceIx::new(index))).collect();
    let table = open(folder, "trips")?;
    let [origin, destination, trips] = table.columns(["origin", "destination", "trips"])?;
    let mut flows = table.map(|row| {
        let place = |column| numbers.get(&*row.text(column)).copied().ok_or_else(|| row.bad(column, "a place"));
        Ok(Flow { origin: place(origin)?, destination: place(destination)?, trips: row.number(trips)? })
    })?;
    flows.retain(|flow| flow.origin != flow.destination);
    let [groups, opportunities] = further.map(|columns| columns.into_iter().map(|column| column.0).collect());
    Ok(Travel { places, trips: Matrix::new(flows), groups, opportunities })
}

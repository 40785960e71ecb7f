//! The places and trips of a door-to-door study.

use std::collections::BTreeMap;
use std::path::Path;

use geo::Point;
use rustc_hash::FxHashMap;

use super::{open, open_if_there, read_day, write, write_if_any};
use crate::error::Result;
use crate::formats::frame::{Columns, Frame};
use crate::formats::table::Table;
use crate::model::{Day, Flow, Matrix, Place, PlaceColumn, PlaceIx, Profile, Segment, Travel};

/// Before the names of the columns for groups, and for opportunities.
const PREFIXES: [&str; 2] = ["group_", "opportunity_"];

pub fn write_travel(folder: &Path, Travel { places, trips, segments, groups, opportunities }: &Travel) -> Result<()> {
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
    if places.iter().any(|place| place.is_at_counts) {
        rows = rows.flag("at_counts", |place| place.is_at_counts);
    }
    for (prefix, columns) in PREFIXES.into_iter().zip([groups, opportunities]) {
        for column in columns {
            rows = rows.reals(format!("{prefix}{}", column.name), column.amounts.iter().copied());
        }
    }
    write(folder, "places", &rows.points(|place| Some(place.position)))?;
    write(folder, "trips", &flow_columns(places, trips).done())?;
    let own = (0..).zip(segments).filter_map(|(at, segment): (u32, _)| Some((at, segment.trips.as_ref()?)));
    let own = own.map(|(at, trips)| flow_columns(places, trips).whole("segment", |_| at).done());
    write_if_any(folder, "segments", &Frame::stack(own))?;
    write_if_any(folder, "profile", &Frame::stack(segments.iter().enumerate().map(profile)))
}

fn flow_columns<'a>(places: &'a [Place], trips: &'a Matrix<PlaceIx>) -> Columns<'a, Flow<PlaceIx>> {
    Frame::of(trips.flows())
        .text("origin", |flow| &places[flow.origin].id)
        .text("destination", |flow| &places[flow.destination].id)
        .real("trips", |flow| flow.trips)
}

fn profile((number, segment): (usize, &Segment)) -> Frame {
    let hours = Day::ALL.into_iter().flat_map(|day| (0..24).map(move |hour| (day, hour)));
    let hours: Vec<_> = hours.filter(|&(day, hour)| segment.profile.in_hour(day, hour) > 0.0).collect();
    Frame::of(&hours)
        .whole("segment", |_| number)
        .flag("has_own_trips", |_| segment.trips.is_some())
        .text("day", |(day, _)| day.name())
        .whole("hour", |&(_, hour)| hour)
        .real("outward", |&(day, hour)| segment.profile.0[day as usize][hour][0])
        .real("back", |&(day, hour)| segment.profile.0[day as usize][hour][1])
        .done()
}

/// Without the trips that stay at their place.
pub fn read_travel(folder: &Path) -> Result<Travel> {
    let table = open(folder, "places")?;
    let [id, lon, lat] = table.columns(["place_id", "lon", "lat"])?;
    let [population, jobs, at_counts] = table.optional_columns(["population", "jobs", "at_counts"])?;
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
        let (population, jobs) = (row.optional_number(population)?, row.optional_number(jobs)?);
        Ok(Place { id, position, population, jobs, is_at_counts: row.flag(at_counts)? })
    })?;
    let numbers: FxHashMap<_, _> =
        places.iter().enumerate().map(|(index, place)| (place.id.as_str(), PlaceIx::new(index))).collect();
    let trips = read_flows(open(folder, "trips")?, &numbers)?.remove(&0).unwrap_or_default();
    let mut own =
        open_if_there(folder, "segments")?.map_or(Ok(BTreeMap::new()), |table| read_flows(table, &numbers))?;
    let segments = open_if_there(folder, "profile")?.map_or(Ok(vec![]), |table| read_segments(table, &mut own))?;
    let [groups, opportunities] = further.map(|columns| columns.into_iter().map(|column| column.0).collect());
    Ok(Travel { places, trips, segments, groups, opportunities })
}

/// By segment, which is 0 in a table without any.
fn read_flows(table: Table, places: &FxHashMap<&str, PlaceIx>) -> Result<BTreeMap<u32, Matrix<PlaceIx>>> {
    let [origin, destination, trips] = table.columns(["origin", "destination", "trips"])?;
    let (segment, mut flows) = (table.optional(&["segment"])?, BTreeMap::<_, Vec<_>>::new());
    table.for_each(|row| {
        let place = |column| places.get(&*row.text(column)).copied().ok_or_else(|| row.bad(column, "a place"));
        let flow = Flow { origin: place(origin)?, destination: place(destination)?, trips: row.number(trips)? };
        flows
            .entry(row.optional_whole(segment)?.unwrap_or(0))
            .or_default()
            .extend((flow.origin != flow.destination).then_some(flow));
        Ok(())
    })?;
    Ok(flows.into_iter().map(|(segment, flows)| (segment, Matrix::new(flows))).collect())
}

fn read_segments(table: Table, trips: &mut BTreeMap<u32, Matrix<PlaceIx>>) -> Result<Vec<Segment>> {
    let [number, has_own, day, hour, outward, back] =
        table.columns(["segment", "has_own_trips", "day", "hour", "outward", "back"])?;
    let mut segments = BTreeMap::new();
    table.for_each(|row| {
        let (number, has_own) = (row.whole(number)?, row.flag(has_own)?);
        let segment = segments.entry(number).or_insert_with(|| Segment {
            trips: has_own.then(|| trips.remove(&number).unwrap_or_default()),
            profile: Profile::default(),
        });
        let shares = segment.profile.0[read_day(row, day)? as usize].get_mut(row.whole(hour)? as usize);
        *shares.ok_or_else(|| row.bad(hour, "an hour"))? = [row.amount(outward)?, row.amount(back)?];
        Ok(())
    })?;
    Ok(segments.into_values().collect())
}

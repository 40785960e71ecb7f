//! `stops.txt`: platforms and stations, and the entrances, nodes and boarding areas that belong to them.

use geo::Point;
use gtfs_structures::{LocationType, Stop};

use super::codes::code;
use super::records::{FieldColumns, by_id, position};
use super::source::Source;
use crate::error::Result;
use crate::formats::inputs::ById;
use crate::model::{FeedStop, Fields, Notes};

fn is_fixture(kind: LocationType) -> bool {
    !matches!(kind, LocationType::StopPoint | LocationType::StopArea)
}

pub fn read_platforms(source: &mut Source, notes: &mut Notes) -> Result<ById<FeedStop>> {
    let table = source.table("stops.txt", &["stop_id", "stop_lat", "stop_lon"], notes, &())?;
    let [id, lon, lat] = table.columns(["stop_id", "stop_lon", "stop_lat"])?;
    let (name, parent) = (table.optional(&["stop_name"])?, table.optional(&["parent_station"])?);
    let kind = table.optional(&["location_type"])?;
    let fields = FieldColumns::find(&table, &FeedStop::FIELDS);
    let differ = |(a, _): &(Stop, _), (b, _): &(Stop, _)| {
        (&a.name, a.longitude, a.latitude, &a.parent_station) != (&b.name, b.longitude, b.latitude, &b.parent_station)
    };
    let stops = by_id(table, id, notes, differ, |row| {
        // Some feeds have types of their own, for places that no vehicle calls at.
        let location_type = code(row, kind, i16::MAX as u32).unwrap_or_default();
        let at =
            position(row, lon, lat).or_else(|fault| if is_fixture(location_type) { Ok(None) } else { Err(fault) })?;
        let stop = Stop {
            id: row.text(id).into_owned(),
            name: Some(row.text(name).into_owned()),
            location_type,
            parent_station: Some(row.text(parent).into_owned()).filter(|parent| !parent.is_empty()),
            longitude: at.map(Point::x),
            latitude: at.map(Point::y),
            ..Stop::default()
        };
        Ok((stop, fields.add_to(Fields::default(), row)))
    })?;
    let platform = |(stop, fields): &(Stop, Fields)| {
        let position = stop.longitude.zip(stop.latitude).map(Point::from);
        let parent = stop.parent_station.as_ref().and_then(|parent| stops.get_index_of(parent));
        if parent.is_none() && stop.parent_station.is_some() {
            notes.add("stops whose parent station is missing, which is ignored", &stop.id).at(position);
        }
        let (id, name, is_fixture) =
            (stop.id.clone(), stop.name.clone().unwrap_or_default(), is_fixture(stop.location_type));
        // An export makes stations of its own, so what a platform inherits is written out.
        let inherited = parent.map(|parent| ("wheelchair_boarding", stops[parent].1.get("wheelchair_boarding")));
        (id.clone(), FeedStop { feed: 0, id, name, position, parent, is_fixture, fields: fields.clone().or(inherited) })
    };
    Ok(stops.values().map(platform).collect())
}

//! The rows of `stops.txt`.

use std::collections::BTreeSet;

use geo::Point;

use crate::formats::frame::Frame;
use crate::model::{City, FeedStop, Fields, StopAreaIx};

struct StopRow<'a> {
    id: String,
    name: &'a str,
    /// Only unset where no stop that it is linked to has one either.
    position: Option<Point>,
    parent: Option<String>,
    is_station: bool,
    fields: &'a Fields,
}

/// To a centimetre.
pub fn rounded(degrees: f64) -> f64 {
    (1e7 * degrees).round() / 1e7
}

/// The platforms in use, each given with its stop, under a station wherever the stop is more than that one platform.
pub fn table(city: &City, used: &BTreeSet<(StopAreaIx, usize)>) -> Frame {
    let taken: BTreeSet<_> = used.iter().map(|&(_, platform)| &city.platforms[platform].id).collect();
    let (positions, no_fields, mut rows) = (city.positions(), Fields::default(), vec![]);
    let by_id: rustc_hash::FxHashMap<_, _> = city.platforms.iter().map(|one| (&one.id, &one.fields)).collect();
    for platforms in Vec::from_iter(used).chunk_by(|a, b| a.0 == b.0) {
        let (stop_area, position) = (&city.stop_areas[platforms[0].0], positions[platforms[0].0]);
        let alone = platforms.len() == 1 && city.platforms[platforms[0].1].id == stop_area.id;
        let station = std::iter::successors(Some(stop_area.id.clone()), |id| Some(format!("{id}:station")))
            .find(|id| !taken.contains(id))
            .filter(|_| !alone);
        rows.extend(station.clone().map(|id| StopRow {
            fields: by_id.get(&id).copied().unwrap_or(&no_fields),
            id,
            name: &stop_area.name,
            position,
            parent: None,
            is_station: true,
        }));
        rows.extend(platforms.iter().map(|&&(_, platform)| &city.platforms[platform]).map(|platform| StopRow {
            id: platform.id.clone(),
            name: &platform.name,
            position: platform.position.or(position),
            parent: station.clone(),
            is_station: false,
            fields: &platform.fields,
        }));
    }
    Frame::of(&rows)
        .text("stop_id", |stop| &stop.id)
        .text("stop_name", |stop| if stop.name.is_empty() { &stop.id } else { stop.name })
        .real("stop_lat", |stop| rounded(stop.position.map_or(0.0, Point::y)))
        .real("stop_lon", |stop| rounded(stop.position.map_or(0.0, Point::x)))
        .flag("location_type", |stop| stop.is_station)
        .text("parent_station", |stop| stop.parent.as_deref().unwrap_or_default())
        .done()
        .beside(Frame::of(&rows).fields(&FeedStop::FIELDS, |stop| stop.fields).done().without_empty_columns())
}

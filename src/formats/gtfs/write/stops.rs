//! The rows of `stops.txt`.

use std::collections::BTreeSet;

use crate::model::{City, StopAreaIx};

pub struct StopRow<'a> {
    pub id: String,
    name: &'a str,
    /// Only unset where no stop that it is linked to has one either.
    pub position: Option<geo::Point>,
    pub parent: Option<String>,
    pub is_station: bool,
}

impl StopRow<'_> {
    pub fn name(&self) -> &str {
        if self.name.is_empty() { &self.id } else { self.name }
    }
}

/// The platforms in use, each given with its stop, under a station wherever the stop is more than that one platform.
pub fn stop_rows(city: &City, used: BTreeSet<(StopAreaIx, usize)>) -> Vec<StopRow<'_>> {
    let taken: BTreeSet<_> = used.iter().map(|&(_, platform)| &city.platforms[platform].id).collect();
    let (positions, mut rows) = (city.positions(), vec![]);
    for platforms in Vec::from_iter(used).chunk_by(|a, b| a.0 == b.0) {
        let (stop_area, position) = (&city.stop_areas[platforms[0].0], positions[platforms[0].0]);
        let alone = platforms.len() == 1 && city.platforms[platforms[0].1].id == stop_area.id;
        let station = std::iter::successors(Some(stop_area.id.clone()), |id| Some(format!("{id}:station")))
            .find(|id| !taken.contains(id))
            .filter(|_| !alone);
        rows.extend(station.clone().map(|id| StopRow {
            id,
            name: &stop_area.name,
            position,
            parent: None,
            is_station: true,
        }));
        for platform in platforms.iter().map(|&(_, platform)| &city.platforms[platform]) {
            let position = platform.position.or(position);
            rows.push(StopRow {
                id: platform.id.clone(),
                name: &platform.name,
                position,
                parent: station.clone(),
                is_station: false,
            });
        }
    }
    rows
}

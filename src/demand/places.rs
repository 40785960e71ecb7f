//! The places that door-to-door trips run between.

use std::ops::Range;

use geo::{Area, BoundingRect, Contains, Geometry, MapCoords, Point};
use rayon::prelude::*;

use super::spread::Shares;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{
    City, Flow, LocalPlane, Matrix, Notes, Place, PlaceColumn, PlaceIx, Slot, StopAreaIx, Travel, UniqueIds, Walk, Zone,
};
use crate::routing::StopIndex;

const CELL_METRES: f64 = 400.0;

/// Routing keeps labels for every place at every stop. Past so many places, cells grow.
const MOST_CELLS: usize = 8000;

/// One part of a zone gets a coarser grid rather than more points than this.
const MOST_POINTS: f64 = 40_000.0;

pub struct Cells {
    pub places: Vec<Place>,
    /// By zone.
    of_zone: Vec<Range<usize>>,
    /// By place: its share of its zone.
    shares: Vec<f64>,
}

/// Points on a grid that stand for equal areas of a shape, in metres. Each part has a grid of its own.
pub fn grid(zone: &Zone, plane: &LocalPlane, spacing: f64, most: f64) -> Vec<([f64; 2], f64)> {
    let parts = match zone.shape.map_coords(|at| plane.metres(at).into()) {
        Geometry::MultiPolygon(parts) => parts.0.into_iter().map(Geometry::from).collect(),
        whole => vec![whole],
    };
    let points_of = |part: &Geometry| {
        let Some(extent) = part.bounding_rect().filter(|_| part.unsigned_area() > 0.0) else { return vec![] };
        let spacing = (extent.unsigned_area() / most).sqrt().max(spacing);
        let steps = |from: f64, to: f64| {
            let count = ((to - from) / spacing).round().max(1.0);
            (0..count as u32).map(move |step| from + (f64::from(step) + 0.5) * (to - from) / count)
        };
        let grid = steps(extent.min().x, extent.max().x)
            .flat_map(|x| steps(extent.min().y, extent.max().y).map(move |y| [x, y]));
        let mut inside: Vec<_> = grid.filter(|&spot| part.contains(&Point::from(spot))).collect();
        if inside.is_empty() {
            inside.extend(geo::InteriorPoint::interior_point(part).map(<[f64; 2]>::from));
        }
        let area = part.unsigned_area() / inside.len() as f64;
        inside.into_iter().map(|spot| (spot, area)).collect()
    };
    let points: Vec<_> = parts.iter().flat_map(points_of).collect();
    if points.is_empty() { vec![(plane.metres(zone.centre), 1.0)] } else { points }
}

impl Cells {
    /// A point is one place, and a polygon is cut into cells. Those of a zone's cells that are far out of reach of
    /// every stop become one, since no plan can make a difference to them.
    pub fn new(city: &City, zones: &[Zone], reach_metres: f64, notes: &mut Notes) -> Result<Self> {
        let stops = StopIndex::new(city);
        let cut = |spacing: f64, zone: &Zone| {
            let is_near =
                |cell: &([f64; 2], f64)| stops.nearest(cell.0).is_some_and(|stop| stop.1 <= 2.0 * reach_metres);
            let (mut near, far): (Vec<_>, Vec<_>) =
                grid(zone, &stops.plane, spacing, MOST_POINTS).into_iter().partition(is_near);
            near.extend(far.get(far.len() / 2).map(|middle| (middle.0, far.iter().map(|cell| cell.1).sum())));
            near
        };
        let mut spacing = CELL_METRES;
        let cells = loop {
            let cells: Vec<_> = zones.par_iter().map(|zone| cut(spacing, zone)).collect();
            if cells.iter().map(Vec::len).sum::<usize>() <= MOST_CELLS.max(2 * zones.len())
                || spacing > 50.0 * CELL_METRES
            {
                break cells;
            }
            spacing *= 1.15;
        };
        if spacing > CELL_METRES {
            notes.add("zones cut into larger cells than 400 m, to keep their number down", format!("{spacing:.0} m"));
        }
        limits::check(
            cells.iter().map(Vec::len).sum(),
            2 * limits::ZONES,
            "cells of zones",
            "use fewer or simpler zones",
        )?;
        let (mut all, mut ids) = (Self { places: vec![], of_zone: vec![], shares: vec![] }, UniqueIds::default());
        let is_peopled = zones.iter().any(|zone| zone.population > 0.0);
        for (zone, cells) in zones.iter().zip(cells) {
            let (first, area) = (all.places.len(), cells.iter().map(|cell| cell.1).sum::<f64>());
            for (number, &(spot, part)) in (1..).zip(&cells) {
                let (id, share) =
                    (if cells.len() == 1 { zone.id.clone() } else { format!("{}#{number}", zone.id) }, part / area);
                all.places.push(Place {
                    id: ids.claim(&id),
                    position: if matches!(zone.shape, Geometry::Point(_)) {
                        zone.centre
                    } else {
                        stops.plane.degrees(spot).into()
                    },
                    population: is_peopled.then_some(share * zone.population),
                    jobs: zone.jobs.map(|jobs| share * jobs),
                    is_at_counts: false,
                });
                all.shares.push(share);
            }
            all.of_zone.push(first..all.places.len());
        }
        Ok(all)
    }

    /// Whether each zone is the place of the same number.
    pub fn are_the_zones(&self) -> bool {
        self.places.len() == self.of_zone.len()
    }

    /// The places get their shares of the zones' groups and opportunities, which have these names.
    pub fn with_trips(
        self,
        trips: Matrix<usize>,
        zones: &[Zone],
        [groups, opportunities]: &[Vec<String>; 2],
    ) -> Travel {
        let columns = |names: &[String], amounts: fn(&Zone) -> &[f64]| {
            let column = |(at, name): (usize, String)| {
                let by_place = zones
                    .iter()
                    .zip(&self.of_zone)
                    .flat_map(|(zone, places)| places.clone().map(move |place| (zone, place)));
                let amounts = by_place.map(|(zone, place)| self.shares[place] * amounts(zone)[at]).collect();
                PlaceColumn { name, amounts }
            };
            PlaceColumn::names_for(names).into_iter().enumerate().map(column).collect()
        };
        Travel {
            groups: columns(groups, |zone| &zone.groups),
            opportunities: columns(opportunities, |zone| &zone.opportunities),
            trips: trips.renumbered(PlaceIx::new),
            places: self.places,
            segments: vec![],
        }
    }

    pub fn shares(&self) -> Shares {
        let of_zone = |places: &Range<usize>| places.clone().map(|place| (place, self.shares[place])).collect();
        Shares::new(self.of_zone.iter().map(of_zone).collect(), self.places.len())
    }
}

/// With demand between stops, each stop that has any is a place. The `parts` of the matrix are renumbered too.
pub fn at_stops(city: &City, matrix: &Matrix<StopAreaIx>, parts: &mut [(Slot, Matrix<usize>)]) -> Result<Travel> {
    let (mut used, positions) = (vec![false; city.stop_areas.len()], city.positions());
    matrix.flows().iter().for_each(|flow| (used[flow.origin], used[flow.destination]) = (true, true));
    let (mut places, mut place_of) = (vec![], vec![PlaceIx::default(); used.len()]);
    for (index, stop_area) in city.stop_areas.iter().enumerate().filter(|(index, _)| used[*index]) {
        let unplaced =
            || Error::Study(format!("the stop `{}` has trips but no position, which [passengers] needs", stop_area.id));
        place_of[index] = PlaceIx::new(places.len());
        places.push(Place::new(stop_area.id.clone(), positions[index].ok_or_else(unplaced)?));
    }
    parts
        .iter_mut()
        .for_each(|(_, part)| *part = std::mem::take(part).renumbered(|stop_area| place_of[stop_area].index()));
    Ok(Travel::new(places, matrix.clone().renumbered(|stop_area| place_of[stop_area])))
}

/// The trips between the stops nearest to their ends, where both are in reach: a first guess for finding lines.
pub fn between_nearest_stops(city: &City, travel: &Travel, reach_metres: f64) -> Matrix<StopAreaIx> {
    let stops = StopIndex::new(city);
    let nearest = |place: &Place| {
        stops.nearest(stops.plane.metres(place.position)).filter(|stop| Walk::CIRCUITY * stop.1 <= reach_metres)
    };
    let nearest: Vec<_> = travel.places.iter().map(nearest).collect();
    let flow = |flow: &Flow<PlaceIx>| {
        Some(Flow { origin: nearest[flow.origin]?.0, destination: nearest[flow.destination]?.0, trips: flow.trips })
    };
    Matrix::new(travel.trips.flows().iter().filter_map(flow).collect())
}

//! Which stops each zone's trips use.

use std::collections::BTreeMap;

use geo::{Area, BoundingRect, Contains, Geometry, MapCoords, Point};
use rayon::prelude::*;
use rstar::primitives::GeomWithData;

use super::places;
use super::spread::Shares;
use crate::model::{City, LocalPlane, StopAreaIx, Walk, Zone};
use crate::progress::{Progress, Tally};
use crate::routing::{Dijkstra, StopIndex, Transfers, Transit};

/// A stop this much further away is 1/e as likely to be used.
const WALK_DECAY_METRES: f64 = 200.0;
/// A zone is sampled on a grid this fine, or coarser if that would give more than so many points.
const SAMPLING: (f64, f64) = (120.0, 2000.0);
/// Stops with less than this of the share of a zone's best stop are left out, to keep the matrix small.
const NEGLIGIBLE: f64 = 0.01;

pub struct Access {
    pub stops: Shares,
    /// By zone: how much of it has a stop within reach.
    pub covered: Vec<f64>,
    /// By zone: the mean walk to a stop.
    walk_minutes: Vec<f64>,
}

impl Access {
    /// People are spread evenly over a zone, and each picks among the stops within reach: nearer ones, and
    /// ones with more service of a higher rank, more often.
    pub fn new(city: &City, zones: &[Zone], reach_metres: f64, ranks: &[u8]) -> Self {
        let StopIndex { plane, tree: stops } = StopIndex::new(city);
        let mut appeal: Vec<_> = city.departures().into_iter().map(|departures| departures.max(1.0).sqrt()).collect();
        let mut highest = vec![0; appeal.len()];
        for (system, &rank) in city.systems.iter().zip(ranks) {
            system.stop_areas.iter().for_each(|&stop_area| highest[stop_area] = highest[stop_area].max(rank));
        }
        appeal.iter_mut().zip(highest).for_each(|(appeal, rank)| *appeal *= 1.0 + 0.5 * f64::from(rank));

        let reach_of = |zone: &Zone| {
            let (spots, mut shares, mut reached, mut walked) = (sample(zone, &plane), BTreeMap::new(), 0.0, 0.0);
            for &(spot, area) in &spots {
                let walk = |stop: &GeomWithData<[f64; 2], StopAreaIx>| {
                    Walk::CIRCUITY * (stop.geom()[0] - spot[0]).hypot(stop.geom()[1] - spot[1])
                };
                let near = stops.locate_within_distance(spot, (reach_metres / Walk::CIRCUITY).powi(2));
                let near: Vec<_> = near
                    .map(|stop| (stop.data, walk(stop), appeal[stop.data] * (-walk(stop) / WALK_DECAY_METRES).exp()))
                    .collect();
                let total: f64 = near.iter().map(|stop| stop.2).sum();
                reached += area * f64::from(total > 0.0);
                for (stop_area, metres, weight) in near.into_iter().filter(|_| total > 0.0) {
                    *shares.entry(stop_area).or_insert(0.0) += area * weight / total;
                    walked += area * metres * weight / total;
                }
            }
            let best = shares.values().copied().fold(0.0, f64::max);
            shares.retain(|_, share| *share >= NEGLIGIBLE * best);
            let total: f64 = shares.values().sum();
            let shares: Vec<_> =
                shares.into_iter().map(|(stop_area, share)| (stop_area.index(), share / total)).collect();
            (
                shares,
                (
                    reached / spots.iter().map(|spot| spot.1).sum::<f64>(),
                    walked / f64::max(reached, 1e-300) / Walk::METRES_PER_MINUTE,
                ),
            )
        };
        let (shares, (covered, walk_minutes)) = zones.par_iter().map(reach_of).unzip();
        Self { stops: Shares::new(shares, city.stop_areas.len()), covered, walk_minutes }
    }

    /// Lets the zones that are out of reach walk to the nearest stop, however far that is.
    pub fn with_far_zones(mut self, city: &City, zones: &[Zone]) -> Self {
        let (stops, mut shares) = (StopIndex::new(city), self.stops.shares);
        for (index, zone) in zones.iter().enumerate().filter(|(index, _)| self.covered[*index] == 0.0) {
            if let Some((stop_area, metres)) = stops.nearest(stops.plane.metres(zone.centre)) {
                shares[index].push((stop_area.index(), 1.0));
                self.walk_minutes[index] = Walk::CIRCUITY * metres / Walk::METRES_PER_MINUTE;
            }
        }
        Self { stops: Shares::new(shares, city.stop_areas.len()), ..self }
    }

    /// Each stop as a zone of its own.
    pub fn at_stops(city: &City, stop_areas: impl Iterator<Item = StopAreaIx>) -> Self {
        let shares: Vec<_> = stop_areas.map(|stop_area| vec![(stop_area.index(), 1.0)]).collect();
        let zones = shares.len();
        Self {
            stops: Shares::new(shares, city.stop_areas.len()),
            covered: vec![1.0; zones],
            walk_minutes: vec![0.0; zones],
        }
    }

    /// For each pair of zones, row by row: the mean minutes by transit, walks included; infinite without a connection.
    pub fn minutes_between_zones(&self, city: &City, transfers: &Transfers, progress: &dyn Progress) -> Vec<f32> {
        let (transit, tally) =
            (Transit::new(city, transfers), Tally::new(progress, "transit times", city.stop_areas.len()));
        let mean = |shares: &[(usize, f64)], minutes: &dyn Fn(usize) -> f64| {
            let connected = shares
                .iter()
                .map(|&(stop_area, share)| (minutes(stop_area), share))
                .filter(|(minutes, _)| minutes.is_finite());
            let (sum, weight) =
                connected.fold((0.0, 0.0), |(sum, weight), (minutes, share)| (sum + minutes * share, weight + share));
            if weight > 0.0 { sum / weight } else { f64::INFINITY }
        };
        let to_zones = |search: &mut Dijkstra, (stop_area, zones): (usize, &Vec<_>)| -> Vec<f32> {
            tally.tick();
            if zones.is_empty() {
                return vec![];
            }
            transit.route(search, StopAreaIx::new(stop_area), &[]);
            self.stops.shares.iter().map(|shares| mean(shares, &|to| search.costs()[to]) as f32).collect()
        };
        let from_stops: Vec<_> = self
            .stops
            .zones_at
            .par_iter()
            .enumerate()
            .map_init(|| Dijkstra::new(transit.nodes.len()), to_zones)
            .collect();
        let row = |from: usize| {
            let (from_stops, walks) = (&from_stops, &self.walk_minutes);
            (0..walks.len()).map(move |to| {
                (walks[from]
                    + mean(&self.stops.shares[from], &|stop_area| f64::from(from_stops[stop_area][to]))
                    + walks[to]) as f32
            })
        };
        (0..self.stops.shares.len()).into_par_iter().flat_map_iter(row).collect()
    }
}

/// Points in metres, each with how much of the zone it stands for.
fn sample(zone: &Zone, plane: &LocalPlane) -> Vec<([f64; 2], f64)> {
    // One grid over parts that lie far apart would miss the small ones.
    if let Geometry::MultiPolygon(parts) = &zone.shape
        && parts.0.len() > 1
    {
        return places::grid(zone, plane, SAMPLING.0, SAMPLING.1);
    }
    let shape: Geometry = zone.shape.map_coords(|at| plane.metres(at).into());
    let mut spots = vec![];
    if let Some(extent) = shape.bounding_rect().filter(|_| shape.unsigned_area() > 0.0) {
        let spacing = (extent.unsigned_area() / SAMPLING.1).sqrt().max(SAMPLING.0);
        let steps = |from: f64, to: f64| {
            (0..).map(move |step| from + (f64::from(step) + 0.5) * spacing).take_while(move |&at| at < to)
        };
        let grid = steps(extent.min().x, extent.max().x)
            .flat_map(|x| steps(extent.min().y, extent.max().y).map(move |y| [x, y]));
        spots.extend(grid.filter(|&spot| shape.contains(&Point::from(spot))));
    }
    if spots.is_empty() {
        vec![(plane.metres(zone.centre), 1.0)]
    } else {
        spots.into_iter().map(|spot| (spot, 1.0)).collect()
    }
}

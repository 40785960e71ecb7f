//! The walks of door-to-door journeys: to platforms for timetables, and from those to stops for planning lines.

use std::collections::BTreeMap;
use std::sync::Arc;

use geo::Point;
use rayon::prelude::*;

use super::transfers::corrected;
use super::walks::Paths;
use crate::model::{
    City, Flow, Footpaths, Graph, Lists, Passengers, PlaceIx, SpecialTransfer, Transfer, Travel, Walk, Way,
    metres_between,
};

fn minutes(metres: f64) -> f32 {
    (metres / Walk::METRES_PER_MINUTE) as f32
}

fn straight(from: Point, to: Point) -> f64 {
    Walk::CIRCUITY * metres_between(from, to)
}

/// Measures the walks between a city's platforms and the places of some trips. Only platforms that a vehicle calls
/// at have any.
pub struct Surveyor<'a> {
    travel: &'a Travel,
    reach_metres: f64,
    paths: Paths,
    platforms: Vec<Option<Point>>,
    /// Those that do not depend on where in a place a trip starts.
    common: Footpaths,
}

impl<'a> Surveyor<'a> {
    /// A walk from a place is at most the passengers' reach, and one between two stops at most `transfer_metres`.
    pub fn new(city: &City, travel: &'a Travel, ways: &[Way], passengers: &Passengers, transfer_metres: f64) -> Self {
        let (paths, platforms) = (Paths::new(&city.stop_areas, ways), served_positions(city));
        let (transfers, special) =
            transfers(city, &platforms, paths.between(&platforms, &platforms, transfer_metres), passengers);
        let mut origins = vec![false; travel.places.len()];
        travel.trips.flows().iter().for_each(|flow| origins[flow.origin] = true);
        let longest = Walk::METRES_PER_MINUTE
            * (passengers.longest_minutes / passengers.walk_weight).max(passengers.by_the_clock().longest_minutes);
        let points: Vec<_> = travel.places.iter().map(|place| place.position).collect();
        let long = Arc::new(paths.long_walks(&points, &origins, longest));
        let common = Footpaths { transfers, special, long, ..Footpaths::default() };
        Self { travel, reach_metres: passengers.reach_metres, paths, platforms, common }
    }

    /// From the very point of each place.
    pub fn at_centres(&self) -> Footpaths {
        self.at(&Vec::from_iter(self.travel.places.iter().map(|place| place.position)))
    }

    /// From one of the `spots` for each place.
    pub fn at(&self, spots: &[Point]) -> Footpaths {
        let (places, platforms) = (Vec::from_iter(spots.iter().copied().map(Some)), self.platforms.len());
        let near = self.paths.between(&places, &[&self.platforms[..], &places[..]].concat(), self.reach_metres);
        let direct = |&Flow { origin, destination, .. }: &Flow<PlaceIx>| {
            let walks = &near[origin];
            match walks.binary_search_by_key(&(platforms + destination.index()), |walk| walk.0) {
                Ok(at) => minutes(walks[at].1),
                Err(_) => {
                    let apart = metres_between(spots[origin], spots[destination]);
                    (self.common.long.minutes(origin, destination, apart) as f32).max(minutes(self.reach_metres))
                }
            }
        };
        let access = near.iter().map(|walks| {
            walks.iter().filter(|walk| walk.0 < platforms).map(|&(to, metres)| (to as u32, minutes(metres)))
        });
        let direct = self.travel.trips.flows().par_iter().map(direct).collect();
        Footpaths { access: access.collect(), direct, ..self.common.clone() }
    }
}

/// The `measured` walks between the `platforms`, as the feeds' rules correct them.
fn transfers(
    city: &City,
    platforms: &[Option<Point>],
    measured: Vec<Vec<(usize, f64)>>,
    passengers: &Passengers,
) -> (Lists<(u32, f32)>, Vec<SpecialTransfer>) {
    let rules = Lists::grouped(city.platforms.len(), city.transfers.iter().map(|&rule| (rule.from, rule)));
    let mut of_stop_area = vec![vec![]; city.stop_areas.len()];
    for platform in city.served_platforms() {
        city.platforms[platform].stop_area.inspect(|&stop_area| of_stop_area[stop_area].push(platform));
    }
    let (mut general, mut special) = (Lists::default(), vec![]);
    for (from, walks) in measured.into_iter().enumerate() {
        // The platforms of one stop are joined even where the map has no way between them.
        let own = city.platforms[from].stop_area.map_or(&[][..], |stop_area| &of_stop_area[stop_area]);
        let apart = |&to: &usize| Some((to, straight(platforms[from]?, platforms[to]?)));
        let mut walks: BTreeMap<_, _> = own.iter().filter_map(apart).chain(walks).collect();
        let under = |rule: &Transfer, measured| {
            corrected(rule, measured, [platforms[from], platforms[rule.to]], 60.0 * passengers.min_change_minutes)
        };
        for &rule in rules.of(from).iter().filter(|rule| rule.is_timed || !rule.is_general()) {
            special.push(SpecialTransfer { rule, minutes: under(&rule, walks.get(&rule.to).copied()).map(minutes) });
        }
        for rule in rules.of(from).iter().filter(|rule| rule.is_general()) {
            let metres = under(rule, walks.remove(&rule.to));
            walks.extend(metres.map(|metres| (rule.to, metres)));
        }
        general.push(walks.into_iter().map(|(to, metres)| (to as u32, minutes(metres))));
    }
    (general, special)
}

/// By point: the platforms with service, today or in any plan, within so many `metres` on foot.
pub fn platforms_near(city: &City, points: &[Point], ways: &[Way], metres: f64) -> Vec<Vec<usize>> {
    let points: Vec<_> = points.iter().copied().map(Some).collect();
    let near = Paths::new(&city.stop_areas, ways).between(&points, &served_positions(city), metres);
    near.into_iter().map(|walks| walks.into_iter().map(|walk| walk.0).collect()).collect()
}

/// By origin and point: the minutes on foot, which are infinite beyond the `longest`.
pub fn minutes_between(city: &City, ways: &[Way], [origins, points]: [&[Point]; 2], longest: f64) -> Vec<Vec<f32>> {
    let [from, to] = [origins, points].map(|points| Vec::from_iter(points.iter().copied().map(Some)));
    let spread = |walks: Vec<(usize, f64)>| {
        let mut all = vec![f32::INFINITY; points.len()];
        walks.into_iter().for_each(|(point, metres)| all[point] = minutes(metres));
        all
    };
    let found = Paths::new(&city.stop_areas, ways).between(&from, &to, longest * Walk::METRES_PER_MINUTE);
    found.into_iter().map(spread).collect()
}

/// By platform; none for those that no vehicle calls at.
fn served_positions(city: &City) -> Vec<Option<Point>> {
    let (mut served, positions) = (vec![None; city.platforms.len()], city.platform_positions());
    city.served_platforms().into_iter().for_each(|platform| served[platform] = positions[platform]);
    served
}

/// To the stops of a `graph` of all systems. A walk takes the mean of those to the stop's platforms.
pub fn to_stops(city: &City, graph: &Graph, to_platforms: &Footpaths) -> Footpaths {
    let mut stops_at = vec![vec![]; to_platforms.transfers.len()];
    for (link, platforms) in graph.links().iter().zip(city.link_platforms()) {
        for (stop, platform) in [link.from, link.to].into_iter().map(|stop| stop.index() as u32).zip(platforms) {
            if !stops_at[platform].contains(&stop) {
                stops_at[platform].push(stop);
            }
        }
    }
    let by_stop = |walks: &[(u32, f32)]| {
        walks
            .iter()
            .flat_map(|&(to, minutes)| stops_at[to as usize].iter().map(move |&stop| (stop, minutes)))
            .collect::<Vec<_>>()
    };
    let mut transfers: Vec<_> = (0..graph.stops().len() as u32).map(|stop| vec![(stop, 0.0)]).collect();
    for (platform, walks) in to_platforms.transfers.iter().enumerate() {
        for (&from, (to, minutes)) in
            stops_at[platform].iter().flat_map(|from| by_stop(walks).into_iter().map(move |walk| (from, walk)))
        {
            if from != to {
                transfers[from as usize].push((to, minutes));
                transfers[to as usize].push((from, minutes));
            }
        }
    }
    Footpaths {
        access: to_platforms.access.iter().map(|walks| means(by_stop(walks))).collect(),
        transfers: transfers.into_iter().map(means).collect(),
        direct: to_platforms.direct.clone(),
        ..Footpaths::default()
    }
}

/// The order of the sum depends on the values alone, so a walk and its way back come out the same to the bit.
fn means(mut walks: Vec<(u32, f32)>) -> Vec<(u32, f32)> {
    walks.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mean = |same: &[(u32, f32)]| (same[0].0, same.iter().map(|walk| walk.1).sum::<f32>() / same.len() as f32);
    walks.chunk_by(|a, b| a.0 == b.0).map(mean).collect()
}

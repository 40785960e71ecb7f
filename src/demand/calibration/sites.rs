//! Places for counted riders whom the zones cannot explain.
//!
//! A campus or a hospital may be a small corner of a large zone, or have riders whom commutes leave out. No factor
//! on the zones' trips brings those to its stop, so the stop gets a place, with trips of its own.

use std::collections::BTreeMap;

use geo::Point;
use rstar::RTree;

use crate::model::{
    City, Count, Flow, LocalPlane, Measure, Place, PlaceIx, SystematicSample, Travel, UniqueIds, metres_between,
};
use crate::routing::GOLDEN_RATIO;

/// The stops within this distance of a busy one are one site.
pub const SITE_METRES: f64 = 100.0;

/// A site is busy if it has this share of all counted passengers, which keeps their number to a few hundred.
const BUSY_SHARE: f64 = 0.001;

/// A busy site gets a place if the zones leave more than this share of its counts unexplained.
const UNEXPLAINED_SHARE: f64 = 0.33;

/// Its trips are with so many other places. Those lie near the routes that were counted, and further than people walk.
const PARTNERS: usize = 96;
const NEAR_A_ROUTE_METRES: f64 = 400.0;
const SHORTEST_TRIP_METRES: f64 = 700.0;

/// Busy stops that lie together.
pub struct Site {
    id: String,
    position: Point,
    /// Its boardings and alightings, by their positions among the counts.
    pub counts: Vec<usize>,
    /// By route, or for all: the boardings that the zones leave unexplained. Empty unless those are too many.
    missing: BTreeMap<Option<String>, f64>,
    /// Set once it has one.
    pub place: Option<PlaceIx>,
}

/// `modelled` is by count, at the total of the counts.
pub fn busy_sites(city: &City, counts: &[Count], modelled: &[f64]) -> Vec<Site> {
    let positions = city.platform_positions();
    let at_stops = counts.iter().enumerate().filter(|(_, count)| count.of.measure != Measure::Load);
    let mut left: Vec<_> =
        at_stops.filter_map(|(at, count)| Some((at, positions[*count.of.platforms.first()?]?))).collect();
    let counted = |at: usize| counts[at].passengers;
    let at_the_same_spot =
        |spot: Point| left.iter().filter(|other| other.1 == spot).map(|other| counted(other.0)).sum::<f64>();
    let mut busiest: Vec<_> = left.iter().map(|&(at, spot)| (at_the_same_spot(spot), at, spot)).collect();
    busiest.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (all, mut sites) = (left.iter().map(|one| counted(one.0)).sum::<f64>(), vec![]);
    for (_, first, centre) in busiest {
        if left.iter().all(|one| one.0 != first) {
            continue;
        }
        let own: Vec<_> =
            left.extract_if(.., |one| metres_between(centre, one.1) <= SITE_METRES).map(|one| one.0).collect();
        let has = |measure| f64::from(own.iter().any(|&at| counts[at].of.measure == measure));
        let (passengers, measures) =
            (own.iter().map(|&at| counted(at)).sum::<f64>(), has(Measure::Boardings) + has(Measure::Alightings));
        let mut missing = BTreeMap::<_, f64>::new();
        for &at in &own {
            *missing.entry(counts[at].of.route.clone()).or_default() += (counted(at) - modelled[at]) / measures;
        }
        missing.retain(|_, boardings| *boardings > 0.0);
        if measures * missing.values().sum::<f64>() <= UNEXPLAINED_SHARE * passengers {
            missing.clear();
        }
        if passengers > BUSY_SHARE * all {
            sites.push(Site {
                id: format!("stop:{}", city.platforms[counts[first].of.platforms[0]].id),
                position: centre,
                missing,
                counts: own,
                place: None,
            });
        }
    }
    sites
}

/// Gives the sites that need one a place in the `travel`, and returns their trips from home, each of which boards at
/// the site once on the way out or back. Other places are drawn by their trip ends over their distance.
pub fn add_places(city: &City, travel: &mut Travel, sites: &mut [Site]) -> Vec<Flow<PlaceIx>> {
    let (mut ends, mut ids) = (vec![0.0; travel.places.len()], UniqueIds::default());
    for flow in travel.trips.flows() {
        [flow.origin, flow.destination].into_iter().for_each(|place| ends[place] += flow.trips);
    }
    travel.places.iter().for_each(|place| _ = ids.claim(&place.id));
    for site in sites.iter_mut().filter(|site| !site.missing.is_empty()) {
        site.place = Some(PlaceIx::new(travel.places.len()));
        travel.places.push(Place { is_at_counts: true, ..Place::new(ids.claim(&site.id), site.position) });
        travel.groups.iter_mut().chain(&mut travel.opportunities).for_each(|column| column.amounts.push(0.0));
        ends.push(site.missing.values().sum());
    }
    let (near_routes, mut flows) = (places_near_routes(city, &travel.places), vec![]);
    for (site, own) in sites.iter().filter_map(|site| Some((site, site.place?))) {
        let pull = |(other, ends): (&Place, &f64)| match metres_between(site.position, other.position) {
            ..SHORTEST_TRIP_METRES => 0.0,
            metres => ends / metres,
        };
        let (pulls, mut trips) = (Vec::from_iter(travel.places.iter().zip(&ends).map(pull)), vec![0.0; ends.len()]);
        for (route, missing) in &site.missing {
            let on_it = route.as_deref().and_then(|route| near_routes.get(route)).map_or(&[][..], Vec::as_slice);
            let mut others: Vec<_> = on_it.iter().copied().filter(|&other| pulls[other] > 0.0).collect();
            others.extend(if others.is_empty() { 0..pulls.len() } else { 0..0 });
            let all: f64 = others.iter().map(|&other| pulls[other]).sum();
            others.into_iter().for_each(|other| trips[other] += missing * pulls[other] / all.max(1e-300));
        }
        let least = ends[own] / PARTNERS as f64;
        let mut sample = SystematicSample::new(least, least * (GOLDEN_RATIO * own.index() as f64).fract());
        for (other, trips) in trips.into_iter().enumerate().filter(|&(_, trips)| sample.takes(trips)) {
            let (other, trips) = (PlaceIx::new(other), trips.max(least) / 2.0);
            flows.extend([(own, other), (other, own)].map(|(origin, destination)| Flow { origin, destination, trips }));
        }
    }
    flows
}

/// By the name of each of today's routes.
fn places_near_routes<'c>(city: &'c City, places: &[Place]) -> BTreeMap<&'c str, Vec<usize>> {
    let (plane, mut stops) = (LocalPlane::around_stops(&city.stop_areas), BTreeMap::<_, Vec<_>>::new());
    for (system, line) in city.systems.iter().flat_map(|system| system.today.iter().map(move |line| (system, line))) {
        let positions = line.alignment.served().iter().filter_map(|&stop| city.stop_area(system, stop).position);
        stops.entry(line.name.as_str()).or_default().extend(positions.map(|position| plane.metres(position)));
    }
    let near = |stops: Vec<[f64; 2]>| {
        let stops = RTree::bulk_load(stops);
        let is_near = |&at: &usize| {
            stops
                .locate_within_distance(plane.metres(places[at].position), NEAR_A_ROUTE_METRES.powi(2))
                .next()
                .is_some()
        };
        (0..places.len()).filter(is_near).collect()
    };
    stops.into_iter().map(|(name, stops)| (name, near(stops))).collect()
}

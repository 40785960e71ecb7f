//! Adjusts door-to-door trips until today's timetable carries the passengers that were counted.

mod adjustment;
mod fit;
mod groups;
mod incidence;
pub mod sites;

use rayon::prelude::*;

use self::fit::Estimates;
pub use self::fit::{FitFigures, LevelFit, summarise};
use self::incidence::Incidence;
pub use self::incidence::{Counter, Rider};
use self::sites::{SITE_METRES, Site};
use crate::model::{City, Count, Counts, Day, FitRow, Flow, Measure, PlaceIx, StopAreaIx, Travel};
use crate::routing::{TimetableRouter, Travelled};

/// The adjustment is repeated so often, each time without another part of the counts.
const FOLDS: usize = 5;

pub struct Calibrated {
    /// By flow.
    pub trips: Vec<f64>,
    /// What the prior as a whole was multiplied by.
    pub scale: f64,
    pub fit: Vec<FitRow>,
}

/// Trips before the adjustment, and where they are counted.
pub struct Prior {
    /// By flow.
    trips: Vec<f64>,
    incidence: Incidence,
}

impl Prior {
    /// Of a whole day, for so many flows, each with its trips out and back. A flow whose passengers mostly cannot
    /// travel today has none of the riders who were counted.
    pub fn of_riders(counter: &Counter, riders: &[Rider], flows: usize) -> Self {
        let (mut trips, mut impossible) = (vec![0.0; flows], vec![0.0; flows]);
        for rider in riders {
            trips[rider.from_home] += rider.trips;
            impossible[rider.from_home] += rider.trips * f64::from(matches!(rider.travelled, Travelled::NotAtAll));
        }
        let incidence = counter.of_riders(riders, &trips);
        let possible =
            trips.iter().zip(impossible).map(|(&all, impossible)| if impossible > 0.5 * all { 0.0 } else { all });
        Self { trips: possible.collect(), incidence }
    }

    pub fn trips(&self) -> &[f64] {
        &self.trips
    }

    /// What it must be multiplied by to have the total of the counts.
    pub fn scale(&self, counts: &[Count]) -> f64 {
        adjustment::scale(
            &self.incidence,
            &self.trips,
            &Vec::from_iter(counts.iter().map(|count| Some(count.passengers))),
        )
    }

    /// By count, at that total.
    pub fn modelled(&self, counts: &[Count]) -> Vec<f64> {
        let scale = self.scale(counts);
        adjustment::modelled(&self.incidence, &self.trips, counts.len()).into_iter().map(|sum| scale * sum).collect()
    }
}

/// For a window. The router has the prior.
pub fn calibrate_window(city: &City, counts: &[Count], router: &TimetableRouter) -> Calibrated {
    let incidence = Counter::new(city, counts, Day::default()).in_a_window(router);
    let prior = Prior { trips: router.travel().trips.flows().iter().map(|flow| flow.trips).collect(), incidence };
    calibrate(city, (counts, &[]), (router.travel(), &prior), router.passengers().reach_metres)
}

/// The `counts` are in the order of what they count, and the `prior` is of the flows of the `travel`.
pub fn calibrate(
    city: &City,
    (counts, sites): (&[Count], &[Site]),
    (travel, Prior { trips: prior, incidence }): (&Travel, &Prior),
    reach_metres: f64,
) -> Calibrated {
    let (radius, mut site_of) = (groups::radius(&travel.places, reach_metres), vec![None; counts.len()]);
    sites.iter().for_each(|site| site.counts.iter().for_each(|&count| site_of[count] = Some(site)));
    let leaders = groups::leaders(city, counts, |leader| if site_of[leader].is_some() { SITE_METRES } else { radius });
    // A site's place comes from its counts, so a prior that is not to know those must do without it.
    let prior_without = |is_unknown: &dyn Fn(usize) -> bool| {
        let mut is_gone = vec![false; travel.places.len()];
        let unknown = sites.iter().filter(|site| site.counts.iter().any(|&count| is_unknown(count)));
        unknown.filter_map(|site| site.place).for_each(|place| is_gone[place] = true);
        let is_there = |flow: &Flow<PlaceIx>| f64::from(!is_gone[flow.origin] && !is_gone[flow.destination]);
        travel.trips.flows().iter().zip(prior).map(|(flow, trips)| is_there(flow) * trips).collect::<Vec<_>>()
    };
    let mut pooled = vec![None; counts.len()];
    for (count, &leader) in counts.iter().zip(&leaders) {
        *pooled[leader].get_or_insert(0.0) += count.passengers;
    }
    let of_groups: Incidence = incidence
        .iter()
        .map(|hits| hits.iter().map(|&(count, often)| (leaders[count as usize] as u32, often)))
        .collect();

    // Counts of one spot are left out together: they would give each other away.
    let first_of_its_site = |count: usize| site_of[count].map_or(count, |site| site.counts[0]);
    let mut spots: Vec<_> = leaders.iter().map(|&leader| spot(city, &counts[first_of_its_site(leader)])).collect();
    let by_count = spots.clone();
    spots.sort_unstable();
    spots.dedup();
    let fold_of: Vec<_> = by_count.iter().map(|spot| spots.partition_point(|other| other < spot) % FOLDS).collect();
    let is_busy: Vec<_> = site_of.iter().map(Option::is_some).collect();
    let without = |fold: usize| {
        let known: Vec<_> = pooled.iter().zip(&fold_of).map(|(count, &own)| count.filter(|_| own != fold)).collect();
        adjustment::adjust(&of_groups, &prior_without(&|count| fold_of[count] == fold), &known, &is_busy)
    };
    let first = if spots.len() >= FOLDS { 0 } else { FOLDS };
    let mut matrices: Vec<_> = (first..=FOLDS).into_par_iter().map(without).collect();
    let (trips, scale) = (matrices.pop().unwrap_or_default(), adjustment::scale(&of_groups, prior, &pooled));
    let of_zones = prior_without(&|_| true);
    let scale_of_zones = adjustment::scale(&of_groups, &of_zones, &pooled);

    let modelled = |trips: &[f64]| adjustment::modelled(incidence, trips, counts.len());
    let folds: Vec<_> = matrices.iter().map(|trips| modelled(trips)).collect();
    let estimates = Estimates {
        prior: modelled(&of_zones).into_iter().map(|passengers| scale_of_zones * passengers).collect(),
        modelled: modelled(&trips),
        held_out: (!folds.is_empty())
            .then(|| fold_of.iter().enumerate().map(|(count, &fold)| folds[fold][count]).collect()),
        leaders,
    };
    Calibrated { fit: fit::rows(city, counts, &estimates), trips, scale }
}

fn spot<'a>(city: &City, count: &'a Count) -> (Option<StopAreaIx>, Option<&'a String>) {
    let stop_area = count.of.platforms.first().and_then(|&platform| city.platforms[platform].stop_area);
    (stop_area, count.of.route.as_ref().filter(|_| stop_area.is_none()))
}

/// For a prior where there are no zones: boardings and alightings at every stop, or none if no stop was counted.
/// A stop that lacks one of the two gets the other, and one that lacks both the mean for its departures.
pub fn stop_totals(city: &City, counts: &[Count]) -> Option<Vec<Counts>> {
    // By stop and measure: the count for all routes, and the sum of those for single routes.
    let mut sums = vec![[[None::<f64>; 2]; 2]; city.stop_areas.len()];
    for Count { of, passengers } in counts.iter().filter(|count| count.of.measure != Measure::Load) {
        if let Some(stop_area) = of.platforms.first().and_then(|&platform| city.platforms[platform].stop_area) {
            *sums[stop_area][of.measure as usize][usize::from(of.route.is_some())].get_or_insert(0.0) += passengers;
        }
    }
    let known = |sums: [[Option<f64>; 2]; 2]| {
        let [on, off] = sums.map(|[all, by_route]| all.or(by_route));
        on.or(off).zip(off.or(on))
    };
    let stops: Vec<_> = sums.into_iter().map(known).zip(city.departures()).collect();
    let counted = stops.iter().filter_map(|(known, departures)| Some(((*known)?.0, *departures)));
    let (boardings, departures) = counted.reduce(|a, b| (a.0 + b.0, a.1 + b.1)).filter(|sums| sums.0 > 0.0)?;
    let total = |(at, (known, own)): (usize, (Option<(f64, f64)>, f64))| {
        let (boardings, alightings) = known.unwrap_or([own * boardings / departures.max(1e-9); 2].into());
        Counts { stop_area: StopAreaIx::new(at), boardings, alightings }
    };
    Some(stops.into_iter().enumerate().map(total).collect())
}

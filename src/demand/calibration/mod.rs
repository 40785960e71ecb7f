//! Adjusts door-to-door trips until today's timetable carries the passengers that were counted.

mod adjustment;
mod fit;
mod groups;
mod incidence;

use rayon::prelude::*;

use self::fit::Estimates;
pub use self::fit::{FitFigures, LevelFit, summarise};
use self::incidence::Incidence;
use crate::model::{City, Count, Counts, FitRow, Measure, StopAreaIx};
use crate::routing::TimetableRouter;

/// The adjustment is repeated so often, each time without another part of the counts.
const FOLDS: usize = 5;

pub struct Calibrated {
    /// By flow.
    pub trips: Vec<f64>,
    /// What the prior as a whole was multiplied by.
    pub scale: f64,
    pub fit: Vec<FitRow>,
}

/// The router has the prior, and the `counts` are in the order of what they count.
pub fn calibrate(city: &City, counts: &[Count], router: &TimetableRouter) -> Calibrated {
    let radius = groups::radius(&router.travel().places, router.passengers().reach_metres);
    let (incidence, leaders) = (incidence::incidence(city, counts, router), groups::leaders(city, counts, radius));
    let prior: Vec<_> = router.travel().trips.flows().iter().map(|flow| flow.trips).collect();
    let mut pooled = vec![None; counts.len()];
    for (count, &leader) in counts.iter().zip(&leaders) {
        *pooled[leader].get_or_insert(0.0) += count.passengers;
    }
    let of_groups: Incidence = incidence
        .iter()
        .map(|hits| hits.iter().map(|&(count, often)| (leaders[count as usize] as u32, often)))
        .collect();

    // Counts of one spot are left out together: they would give each other away.
    let mut spots: Vec<_> = leaders.iter().map(|&leader| spot(city, &counts[leader])).collect();
    let by_count = spots.clone();
    spots.sort_unstable();
    spots.dedup();
    let fold_of: Vec<_> = by_count.iter().map(|spot| spots.partition_point(|other| other < spot) % FOLDS).collect();
    let without = |fold: usize| {
        let known: Vec<_> = pooled.iter().zip(&fold_of).map(|(count, &own)| count.filter(|_| own != fold)).collect();
        adjustment::adjust(&of_groups, &prior, &known)
    };
    let first = if spots.len() >= FOLDS { 0 } else { FOLDS };
    let mut matrices: Vec<_> = (first..=FOLDS).into_par_iter().map(without).collect();
    let (trips, scale) = (matrices.pop().unwrap_or_default(), adjustment::scale(&of_groups, &prior, &pooled));

    let modelled = |trips: &[f64]| adjustment::modelled(&incidence, trips, counts.len());
    let folds: Vec<_> = matrices.iter().map(|trips| modelled(trips)).collect();
    let estimates = Estimates {
        prior: modelled(&prior).into_iter().map(|passengers| scale * passengers).collect(),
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

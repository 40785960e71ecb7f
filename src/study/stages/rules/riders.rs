//! Where today's riders board, and the rule that keeps a stop near them.

use std::collections::BTreeMap;

use geo::Point;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::error::Result;
use crate::model::{City, CoverageRule, FitLevel, LinkIx, LocalPlane, Measure, Numbering, Plan, Travel};
use crate::study::stages::Context;
use crate::study::{Stage, store};

/// Someone whose stop closes is stranded without another within this distance.
pub const STRANDED_METRES: f64 = 250.0;

/// Today's at one stop. In a week they are the first day's.
pub struct Boardings {
    pub name: String,
    pub position: Point,
    pub boardings: f64,
}

fn counted(context: &Context) -> Result<Vec<Boardings>> {
    let fit = store::read_fit(context.folder(Stage::Demand))?.into_iter();
    let rows = fit.filter(|row| row.level == FitLevel::Stop && row.measure == Measure::Boardings);
    Ok(rows
        .filter_map(|row| Some(Boardings { position: row.position?, name: row.name, boardings: row.counted }))
        .collect())
}

/// The counted ones where the study has counts by stop, and else the modelled ones of `today`'s systems.
pub fn boardings(context: &Context, city: &City, today: &[Plan]) -> Result<Vec<Boardings>> {
    let (counted, mut modelled) = (counted(context)?, BTreeMap::<_, f64>::new());
    for (system, plan) in city.systems.iter().zip(today).filter(|_| counted.is_empty()) {
        for (trips, leg) in plan.journeys.iter().flat_map(|journey| journey.legs.iter().map(|leg| (journey.trips, leg)))
        {
            let run = &plan.lines[leg.line as usize].alignment.runs()[usize::from(leg.direction)];
            *modelled.entry(system.stop_areas[run.stops[usize::from(leg.board)]]).or_default() += trips;
        }
    }
    let stops = modelled.into_iter().map(|(stop, boardings)| (&city.stop_areas[stop], boardings));
    let modelled = stops.filter_map(|(stop, boardings)| {
        Some(Boardings { name: stop.name.clone(), position: stop.position?, boardings })
    });
    Ok(counted.into_iter().chain(modelled).collect())
}

/// For each of the `spots`, the platforms with service that would spare its riders from being stranded.
pub(super) fn platforms_near(city: &City, spots: impl Iterator<Item = Point>) -> Vec<Vec<u32>> {
    let (plane, positions) = (LocalPlane::around_stops(&city.stop_areas), city.platform_positions());
    let located = |at: usize| Some(GeomWithData::new(plane.metres(positions[at]?), at as u32));
    let index = RTree::bulk_load(city.served_platforms().into_iter().filter_map(located).collect());
    let near = |spot| index.locate_within_distance(plane.metres(spot), STRANDED_METRES.powi(2)).map(|one| one.data);
    spots.map(|spot| near(spot).collect()).collect()
}

/// A window's rules are fixed before anyone is routed. Without counts, each place's trips thus stand for boardings.
pub(super) fn in_a_window(
    context: &Context,
    (city, numbering, travel): (&City, &Numbering, &Travel),
    most_lost_share: f64,
) -> Result<CoverageRule> {
    let mut spots: Vec<_> = counted(context)?.into_iter().map(|stop| (stop.position, stop.boardings)).collect();
    if spots.is_empty() {
        spots = travel.places.iter().map(|place| (place.position, 0.0)).collect();
        travel.trips.flows().iter().for_each(|flow| spots[flow.origin.index()].1 += flow.trips);
    }
    let (links, mut leaving) = (city.link_platforms(), vec![vec![]; city.platforms.len()]);
    links.iter().enumerate().for_each(|(link, [from, _])| leaving[*from].push(LinkIx::new(link)));
    let near = platforms_near(city, spots.iter().map(|spot| spot.0)).into_iter();
    let near = near.map(|platforms| platforms.into_iter().flat_map(|at| leaving[at as usize].clone()).collect());
    let today = city.systems.iter().enumerate().flat_map(|(at, system)| numbering.services(at, &system.today));
    let spots = Vec::from_iter(spots.iter().map(|spot| spot.1).zip(near));
    Ok(CoverageRule::of_riders(links.len(), &spots, &Vec::from_iter(today), most_lost_share))
}

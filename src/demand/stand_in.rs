//! Something to plan with where a city has no demand data at all.

use std::collections::BTreeMap;

use geo::Point;
use rstar::RTree;

use crate::model::{Activity, City, Counts, LocalPlane, StopAreaIx, Zone};

/// The finest grid for buildings, and the most cells that a gravity model gets.
const GRID: (f64, usize) = (250.0, 3000);
/// With buildings near fewer of the stops than this, the map covers too little of the network.
const LEAST_COVERAGE: f64 = 0.5;

/// A day is routed to each place, so one with millions of calls gets fewer places than it has stops.
const CALLS_TIMES_PLACES: usize = 2_500_000_000;
const FEWEST_PLACES: usize = 800;

/// Cells of a grid with the activity within `reach_metres` of a stop. None if the map is too thin for that.
pub fn activity_zones(city: &City, activities: &[Activity], reach_metres: f64) -> Option<Vec<Zone>> {
    let plane = LocalPlane::around_stops(&city.stop_areas);
    let stops: Vec<_> =
        city.stop_areas.iter().filter_map(|stop_area| Some(plane.metres(stop_area.position?))).collect();
    let near =
        |tree: &RTree<[f64; 2]>, spot, metres: f64| tree.locate_within_distance(spot, metres * metres).next().is_some();
    let (stop_tree, homes) =
        (RTree::bulk_load(stops.clone()), activities.iter().filter(|activity| activity.residents > 0.0));
    let home_tree = RTree::bulk_load(homes.map(|activity| plane.metres(activity.position)).collect());
    if (stops.iter().filter(|&&stop| near(&home_tree, stop, 0.5 * reach_metres)).count() as f64)
        <= LEAST_COVERAGE * stops.len() as f64
    {
        return None;
    }
    let useful: Vec<_> =
        activities.iter().filter(|activity| near(&stop_tree, plane.metres(activity.position), reach_metres)).collect();
    let on_grid = |size: f64| {
        let mut cells: BTreeMap<[i64; 2], [f64; 2]> = BTreeMap::new();
        for activity in &useful {
            let sums =
                cells.entry(plane.metres(activity.position).map(|metres| (metres / size).round() as i64)).or_default();
            *sums = [sums[0] + activity.residents, sums[1] + activity.jobs];
        }
        let zone = |([east, north], [population, jobs]): ([i64; 2], [f64; 2])| {
            let centre = Point(plane.degrees([east as f64 * size, north as f64 * size]));
            // Homes draw some trips too, and a map may show nothing else.
            Zone {
                id: format!("cell {east} {north}"),
                shape: centre.into(),
                centre,
                population,
                jobs: Some(jobs + 0.2 * population),
                groups: vec![],
                opportunities: vec![],
            }
        };
        cells.into_iter().map(zone).collect::<Vec<_>>()
    };
    std::iter::successors(Some(GRID.0), |size| Some(1.3 * size)).map(on_grid).find(|zones| zones.len() <= GRID.1)
}

/// Each stop's departures as its boardings and alightings: operators put service where people are.
pub fn service_counts(city: &City) -> Vec<Counts> {
    let count = |(stop_area, departures): (usize, f64)| {
        let level = if departures > 0.0 { departures } else { 1.0 };
        Counts { stop_area: StopAreaIx::new(stop_area), boardings: level, alightings: level }
    };
    let all: Vec<_> = city.departures().into_iter().enumerate().map(count).collect();
    let first_day = city.days.first().map(|day| day.day);
    let trips = city.lines(false).flat_map(|line| &line.trips).filter(|trip| Some(trip.day) == first_day);
    let most = (CALLS_TIMES_PLACES / (1 + trips.map(|trip| trip.calls.len()).sum::<usize>())).max(FEWEST_PLACES);
    let coarser = std::iter::successors(Some(GRID.0), |size| Some(1.1 * size)).map(|size| pooled(city, &all, size));
    std::iter::once(all.clone()).chain(coarser).find(|counts| counts.len() <= most).unwrap_or_default()
}

/// The busiest stop in each square of a grid takes the `counts` of the others.
fn pooled(city: &City, counts: &[Counts], metres: f64) -> Vec<Counts> {
    let (plane, mut squares) = (LocalPlane::around_stops(&city.stop_areas), BTreeMap::<_, Vec<&Counts>>::new());
    for count in counts {
        let spot = city.stop_areas[count.stop_area].position.map(|position| plane.metres(position));
        squares.entry(spot.map(|spot| spot.map(|axis| (axis / metres).round() as i64))).or_default().push(count);
    }
    let of_square = |own: Vec<&Counts>| {
        let busiest = own.iter().max_by(|a, b| a.boardings.total_cmp(&b.boardings))?;
        let level = own.iter().map(|count| count.boardings).sum();
        Some(Counts { stop_area: busiest.stop_area, boardings: level, alightings: level })
    };
    squares.into_values().filter_map(of_square).collect()
}

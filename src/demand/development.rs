//! The trips of a new estate.

use geo::Point;

use crate::model::{Flow, Matrix, Place, PlaceIx, Travel, metres_between};

/// Its people travel as those of so many of the nearest places do.
const NEIGHBOURS: usize = 5;

/// A weekday's trips from home for each resident or job, where the demand knows of none.
pub const ASSUMED_RATE: f64 = 0.1;

/// Adds a place whose residents make as many trips each as the city's do, and whose jobs draw as many. Returns whether
/// a rate had to be assumed.
pub fn add(travel: &mut Travel, (name, position): (&str, Point), [residents, jobs]: [f64; 2]) -> bool {
    let known = [|place: &Place| place.population, |place: &Place| place.jobs]
        .map(|amount: fn(&Place) -> Option<f64>| travel.places.iter().filter_map(amount).sum::<f64>());
    let total = travel.trips.total().max(1e-300);
    let share = |amount: f64, known: f64| amount * if known > 0.0 { 1.0 / known } else { ASSUMED_RATE / total };
    let shares = [share(residents, known[0]), share(jobs, known[1])];
    let mut nearest: Vec<_> = (0..travel.places.len()).map(PlaceIx::new).collect();
    nearest.sort_by_cached_key(|&place| metres_between(position, travel.places[place].position) as u64);
    let own = travel.segments.iter_mut().filter_map(|segment| segment.trips.as_mut());
    own.chain([&mut travel.trips]).for_each(|matrix| *matrix = with_its_trips(matrix, &nearest, shares));
    let [population, jobs_known] =
        [(residents, known[0]), (jobs, known[1])].map(|(own, all)| (all > 0.0).then_some(own));
    travel.places.push(Place { population, jobs: jobs_known, ..Place::new(name.to_owned(), position) });
    travel.groups.iter_mut().chain(&mut travel.opportunities).for_each(|column| column.amounts.push(0.0));
    residents > 0.0 && known[0] == 0.0 || jobs > 0.0 && known[1] == 0.0
}

/// The new place comes after all others, of which these are the `nearest` first. The `shares` are of all trips so far:
/// those that start there, and those that end there.
fn with_its_trips(matrix: &Matrix<PlaceIx>, nearest: &[PlaceIx], shares: [f64; 2]) -> Matrix<PlaceIx> {
    let (new, mut flows) = (PlaceIx::new(nearest.len()), matrix.flows().to_vec());
    for (end, share) in shares.into_iter().enumerate() {
        let (at, mut trips) = (|flow: &Flow<PlaceIx>| [flow.origin, flow.destination][end], vec![0.0; nearest.len()]);
        matrix.flows().iter().for_each(|flow| trips[at(flow)] += flow.trips);
        let models: Vec<_> = nearest.iter().copied().filter(|&place| trips[place] > 0.0).take(NEIGHBOURS).collect();
        let factor = share * matrix.total() / models.iter().map(|&place| trips[place]).sum::<f64>();
        flows.extend(matrix.flows().iter().filter(|flow| models.contains(&at(flow))).map(|flow| {
            let [origin, destination] = if end == 0 { [new, flow.destination] } else { [flow.origin, new] };
            Flow { origin, destination, trips: factor * flow.trips }
        }));
    }
    Matrix::new(flows)
}

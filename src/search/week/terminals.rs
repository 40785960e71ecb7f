//! Where today's routes end, and whether a new one ends just short of where they meet.

use super::course::Trips;
use super::shape::apart;
use crate::model::Call;

/// A pattern with fewer trips on a day says little of where a route may end.
const FEWEST_TRIPS: usize = 4;

/// Platforms within this distance are one terminal.
const TERMINAL_METRES: f32 = 300.0;

/// A terminal of so many routes is a transfer centre.
const ROUTES_OF_A_CENTRE: usize = 3;

/// Riders would ask why a route that ends this near to a centre does not go on to it.
const SHORT_OF_A_CENTRE_METRES: f32 = 2000.0;

/// In metres east and north.
#[derive(Default)]
pub struct Terminals {
    all: Vec<[f32; 2]>,
    centres: Vec<[f32; 2]>,
}

fn ends<'c>(positions: &'c [[f32; 2]], calls: &'c [Call]) -> impl Iterator<Item = [f32; 2]> + 'c {
    calls.first().into_iter().chain(calls.last()).map(|call| positions[call.platform as usize])
}

fn is_at_one_of(spot: [f32; 2], others: impl IntoIterator<Item = [f32; 2]>) -> bool {
    others.into_iter().any(|other| apart(spot, other) <= TERMINAL_METRES)
}

impl Terminals {
    /// Of one day's trips, which come by route. `positions` are by platform.
    pub fn new<'t>(positions: &[[f32; 2]], routes: impl Iterator<Item = &'t [Trips]>) -> Self {
        let of_route = |own: &[Trips]| {
            let usual = own.iter().filter(|trips| trips.departures.len() >= FEWEST_TRIPS);
            Vec::from_iter(usual.flat_map(|trips| ends(positions, &trips.course.calls)))
        };
        Self::of_routes(&Vec::from_iter(routes.map(of_route)))
    }

    /// Each is given by its ends.
    fn of_routes(routes: &[Vec<[f32; 2]>]) -> Self {
        let is_a_centre = |&spot: &[f32; 2]| {
            routes.iter().filter(|ends| is_at_one_of(spot, ends.iter().copied())).count() >= ROUTES_OF_A_CENTRE
        };
        Self { all: routes.concat(), centres: routes.concat().into_iter().filter(is_a_centre).collect() }
    }

    /// Whether some `calls` end at no terminal, and near a centre that they do not serve.
    pub fn stop_short(&self, positions: &[[f32; 2]], calls: &[Call]) -> bool {
        let misses =
            |centre: [f32; 2]| !is_at_one_of(centre, calls.iter().map(|call| positions[call.platform as usize]));
        ends(positions, calls).filter(|&end| !is_at_one_of(end, self.all.iter().copied())).any(|end| {
            self.centres.iter().any(|&centre| apart(end, centre) <= SHORT_OF_A_CENTRE_METRES && misses(centre))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Platforms lie a kilometre apart along one street, and three routes end at the first.
    #[test]
    fn a_route_may_end_at_a_centre_or_beyond_it_or_far_from_it_but_not_just_before() {
        let positions = Vec::from_iter((0..9u8).map(|at| [1000.0 * f32::from(at), 0.0]));
        let call =
            |platform| Call { platform, arrival: 0, departure: 0, boards: true, alights: true, estimated: false };
        let stops_short = |todays: &[[usize; 2]], platforms: &[u32]| {
            let routes = Vec::from_iter(todays.iter().map(|ends| ends.map(|end| positions[end]).to_vec()));
            let calls = Vec::from_iter(platforms.iter().copied().map(call));
            Terminals::of_routes(&routes).stop_short(&positions, &calls)
        };
        let three = [[0, 6], [0, 7], [0, 8]];
        assert!(stops_short(&three, &[8, 5, 1]) && stops_short(&three, &[2, 5, 8]));
        assert!(!stops_short(&three, &[8, 5, 0]) && !stops_short(&three, &[8, 0, 1]) && !stops_short(&three, &[8, 3]));
        assert!(!stops_short(&three[1..], &[8, 5, 1]), "two routes make no centre");
        assert!(!stops_short(&[[0, 6], [0, 7], [0, 8], [1, 5]], &[8, 5, 1]), "a route ends there today");
    }
}

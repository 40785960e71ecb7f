//! Today's transfer centres, and whether a new route just misses one.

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

/// A run calls at a terminal if it comes this near.
const CALLING_METRES: f32 = 100.0;

/// Where one direction calls at a centre, the other may stay this far away. One-way streets can make it the second.
const WAY_BACK_METRES: [f32; 2] = [250.0, 450.0];

/// In metres east and north.
#[derive(Default)]
pub struct Terminals {
    centres: Vec<Centre>,
}

struct Centre {
    position: [f32; 2],
    /// How far away a route's other direction may stay.
    way_back_metres: f32,
    /// Where a route may end that misses it: at the other centres, and where one of today's does.
    ends_before_it: Vec<[f32; 2]>,
}

impl Centre {
    fn metres_from(&self, positions: &[[f32; 2]], calls: &[Call]) -> f32 {
        calls.iter().map(|call| apart(self.position, positions[call.platform as usize])).fold(f32::INFINITY, f32::min)
    }

    /// Those of some `calls` that are near, if the calls do not pass it first.
    fn ends_short<'c>(&self, positions: &'c [[f32; 2]], calls: &'c [Call]) -> impl Iterator<Item = [f32; 2]> + use<'c> {
        let (position, nearest) = (self.position, self.metres_from(positions, calls));
        ends(positions, calls).filter(move |&end| {
            let metres = apart(end, position);
            metres <= SHORT_OF_A_CENTRE_METRES && nearest >= metres.min(TERMINAL_METRES)
        })
    }

    /// If one of a route's `runs` calls here: how far away the other stays.
    fn way_back(&self, positions: &[[f32; 2]], runs: &[Vec<Call>]) -> Option<f32> {
        let metres = || runs.iter().map(|calls| self.metres_from(positions, calls));
        metres().any(|metres| metres <= CALLING_METRES).then(|| metres().fold(0.0, f32::max))
    }
}

fn ends<'c>(positions: &'c [[f32; 2]], calls: &'c [Call]) -> impl Iterator<Item = [f32; 2]> + 'c {
    calls.first().into_iter().chain(calls.last()).map(|call| positions[call.platform as usize])
}

fn is_at_one_of(spot: [f32; 2], others: impl IntoIterator<Item = [f32; 2]>) -> bool {
    others.into_iter().any(|other| apart(spot, other) <= TERMINAL_METRES)
}

/// Whether two courses run between the same terminals, in either direction.
pub fn have_the_same_ends(positions: &[[f32; 2]], [one, other]: [&[Call]; 2]) -> bool {
    let are_among = |own, others| ends(positions, own).all(|end| is_at_one_of(end, ends(positions, others)));
    are_among(one, other) && are_among(other, one)
}

impl Terminals {
    /// Of one day's trips, which come by route. `positions` are by platform.
    pub fn new<'t>(positions: &[[f32; 2]], routes: impl Iterator<Item = &'t [Trips]>) -> Self {
        let usual =
            |own: &'t [Trips]| Vec::from_iter(own.iter().filter(|trips| trips.departures.len() >= FEWEST_TRIPS));
        let routes = Vec::from_iter(routes.map(usual));
        let ends = |own: &Vec<&Trips>| own.iter().flat_map(|trips| ends(positions, &trips.course.calls)).collect();
        let mut terminals = Self::of_routes(&Vec::from_iter(routes.iter().map(ends)));
        for own in &routes {
            let busiest = |direction: u8| {
                let of_direction = own.iter().filter(|trips| trips.course.way.direction == direction);
                of_direction.max_by_key(|trips| trips.departures.len()).map(|trips| trips.course.calls.clone())
            };
            terminals.allow(positions, &Vec::from_iter((0..2).filter_map(busiest)));
        }
        terminals
    }

    /// Each is given by its ends.
    fn of_routes(routes: &[Vec<[f32; 2]>]) -> Self {
        let is_a_centre = |&spot: &[f32; 2]| {
            routes.iter().filter(|ends| is_at_one_of(spot, ends.iter().copied())).count() >= ROUTES_OF_A_CENTRE
        };
        let mut all = routes.concat();
        all.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        all.dedup();
        all.retain(is_a_centre);
        let centre = |&position| Centre { position, way_back_metres: WAY_BACK_METRES[0], ends_before_it: all.clone() };
        Self { centres: all.iter().map(centre).collect() }
    }

    /// A new route may do at each centre what the `runs` of one of today's do.
    fn allow(&mut self, positions: &[[f32; 2]], runs: &[Vec<Call>]) {
        for centre in &mut self.centres {
            let today = centre.way_back(positions, runs).unwrap_or(0.0);
            centre.way_back_metres = centre.way_back_metres.max(today.min(WAY_BACK_METRES[1]));
            let ends = Vec::from_iter(runs.iter().flat_map(|calls| centre.ends_short(positions, calls)));
            centre.ends_before_it.extend(ends);
        }
    }

    pub fn has_a_centre_at(&self, spot: [f32; 2]) -> bool {
        self.centres.iter().any(|centre| centre.position == spot)
    }

    /// Whether only one of a route's `runs` serves some centre.
    pub fn are_served_one_way(&self, positions: &[[f32; 2]], runs: &[Vec<Call>]) -> bool {
        self.centres.iter().any(|centre| centre.way_back(positions, runs) > Some(centre.way_back_metres))
    }

    /// Whether some `calls` end near a centre that they miss, where no route of today's does.
    pub fn stop_short(&self, positions: &[[f32; 2]], calls: &[Call]) -> bool {
        self.centres.iter().any(|centre| {
            let is_new = |end| centre.ends_before_it.iter().all(|&other| apart(end, other) > CALLING_METRES);
            centre.ends_short(positions, calls).any(is_new)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Six platforms lie a kilometre apart along one street. The seventh is round the corner from the first.
    const POSITIONS: [[f32; 2]; 7] =
        [[0.0, 0.0], [1e3, 0.0], [2e3, 0.0], [3e3, 0.0], [4e3, 0.0], [5e3, 0.0], [0.0, 280.0]];

    /// They make the first a centre.
    const THREE_ROUTES: [[usize; 2]; 3] = [[0, 4], [0, 4], [0, 5]];

    fn calls(platforms: &[u32]) -> Vec<Call> {
        let call =
            |&platform| Call { platform, arrival: 0, departure: 0, boards: true, alights: true, estimated: false };
        platforms.iter().map(call).collect()
    }

    fn terminals(routes: &[[usize; 2]]) -> Terminals {
        Terminals::of_routes(&Vec::from_iter(routes.iter().map(|ends| ends.map(|end| POSITIONS[end]).to_vec())))
    }

    #[test]
    fn a_route_may_end_at_a_centre_or_beyond_it_or_far_from_it_but_not_just_before() {
        let stops_short = |routes: &[_], platforms: &[u32]| terminals(routes).stop_short(&POSITIONS, &calls(platforms));
        assert!(stops_short(&THREE_ROUTES, &[5, 3, 1]) && stops_short(&THREE_ROUTES, &[2, 3, 5]));
        assert!([&[5, 3, 0][..], &[5, 0, 1], &[5, 3]].iter().all(|platforms| !stops_short(&THREE_ROUTES, platforms)));
        assert!(stops_short(&THREE_ROUTES, &[5, 1, 6]) && !stops_short(&THREE_ROUTES, &[5, 0, 6]));
        assert!(!stops_short(&THREE_ROUTES[1..], &[5, 3, 1]), "two routes make no centre");
    }

    #[test]
    fn a_route_may_stop_short_only_where_one_of_today_does() {
        let mut terminals = terminals(&THREE_ROUTES);
        terminals.allow(&POSITIONS, &[calls(&[5, 0, 1])]);
        assert!(terminals.stop_short(&POSITIONS, &calls(&[4, 1])), "today's has been to the centre");
        terminals.allow(&POSITIONS, &[calls(&[5, 3, 1])]);
        assert!(!terminals.stop_short(&POSITIONS, &calls(&[4, 1])));
    }

    #[test]
    fn a_centre_is_served_in_both_directions_or_in_neither() {
        let is_one_way = |runs: [&[u32]; 2]| terminals(&THREE_ROUTES).are_served_one_way(&POSITIONS, &runs.map(calls));
        assert!(is_one_way([&[5, 0, 1], &[1, 5]]));
        assert!(!is_one_way([&[5, 0, 1], &[1, 0, 5]]) && !is_one_way([&[5, 1], &[1, 5]]));
    }

    #[test]
    fn the_way_back_may_be_a_street_away_only_where_a_route_of_today_does_that() {
        let (mut terminals, runs) = (terminals(&THREE_ROUTES), [calls(&[5, 0, 1]), calls(&[1, 6, 5])]);
        assert!(terminals.are_served_one_way(&POSITIONS, &runs));
        terminals.allow(&POSITIONS, &runs);
        assert!(!terminals.are_served_one_way(&POSITIONS, &runs));
        let far_apart = [calls(&[5, 0, 1]), calls(&[1, 5])];
        terminals.allow(&POSITIONS, &far_apart);
        assert!(terminals.are_served_one_way(&POSITIONS, &far_apart));
    }

    #[test]
    fn a_loop_has_not_the_ends_of_a_route_that_starts_there() {
        let are_the_same = |one: &[u32], other: &[u32]| have_the_same_ends(&POSITIONS, [&calls(one), &calls(other)]);
        assert!(are_the_same(&[0, 1, 5], &[5, 3, 0]) && !are_the_same(&[0, 1, 0], &[0, 1, 5]));
    }
}

//! How easy a route is to understand: whether it comes back the way it went, and how directly it goes.

use crate::model::Call;
use crate::model::timetable::HOUR;

/// A call has a way back if its route passes within this distance, heading at least 120° away.
const WAY_BACK_METRES: f32 = 400.0;
const OPPOSITE_COSINE: f32 = -0.5;

/// Directness is measured over rides of up to this length. A U of a longer route troubles few riders.
const RIDE_METRES: f32 = 8000.0;

/// A ride round three sides of a square has this circuity. A U is narrower.
const U_CIRCUITY: f32 = 3.0;

/// A run of more than this is hard to keep to time.
const LONG_RUN_SECONDS: u32 = 5 * HOUR / 4;

/// Planners' redesigns have stayed within these shares of calls without a way back, and of time in long runs.
const USUAL_ONE_WAY: f64 = 0.06;
const USUAL_LONG_RUNS: f64 = 0.045;

/// Whether a call has a way back depends on how that is measured, so their share may grow only to this much of today's.
const CLEARLY_LESS: f64 = 0.98;

/// Even the smallest network may have so many patterns.
const FEW_PATTERNS: f64 = 8.0;

/// Sums over the calls and the trips of one day.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    calls: f64,
    without_a_way_back: f64,
    /// Metres from stop to stop, and in a straight line.
    ridden: f64,
    straight: f64,
    seconds: f64,
    in_long_runs: f64,
    patterns: f64,
}

pub(super) fn apart(a: [f32; 2], b: [f32; 2]) -> f32 {
    let (east, north) = (a[0] - b[0], a[1] - b[1]);
    (east * east + north * north).sqrt()
}

/// The most metres by which a ride between two of a run's `spots` is longer than `U_CIRCUITY` times the straight line.
/// A mean over all rides would hide one deep U in a run that is otherwise direct.
pub(super) fn deepest_u(spots: &[[f32; 2]]) -> f32 {
    let from = |first: usize| {
        let rides = spots[first..].array_windows().scan(0.0, move |ridden, &[here, next]| {
            *ridden += apart(here, next);
            Some(*ridden - U_CIRCUITY * apart(spots[first], next))
        });
        rides.fold(0.0, f32::max)
    };
    (0..spots.len()).map(from).fold(0.0, f32::max)
}

/// From one call to the next.
#[derive(Clone, Copy)]
struct Hop {
    ends: [[f32; 2]; 2],
    metres: f32,
    /// Of length 1, or else 0.
    heading: [f32; 2],
}

impl Hop {
    fn between(ends @ [from, to]: [[f32; 2]; 2]) -> Self {
        let metres = apart(from, to);
        Self { ends, metres, heading: [0, 1].map(|axis| (to[axis] - from[axis]) / metres.max(1e-6)) }
    }

    fn leads_back_from(&self, other: &Self) -> bool {
        self.ends.iter().any(|&end| apart(end, other.ends[0]) <= WAY_BACK_METRES)
            && self.heading[0] * other.heading[0] + self.heading[1] * other.heading[1] < OPPOSITE_COSINE
    }
}

impl Shape {
    /// From that of one trip on a course to that of some which take so many `seconds` each.
    pub fn of_trips(self, seconds: impl Iterator<Item = u32> + Clone) -> Self {
        let count = seconds.clone().count() as f64;
        Self {
            seconds: seconds.clone().sum::<u32>().into(),
            in_long_runs: seconds.filter(|&seconds| seconds > LONG_RUN_SECONDS).sum::<u32>().into(),
            patterns: count.min(1.0),
            ..self.times(count)
        }
    }

    /// For one trip on each of a route's `courses`. `positions` are by platform.
    pub fn of_courses<'c>(positions: &[[f32; 2]], courses: impl Iterator<Item = &'c [Call]>) -> Vec<Self> {
        let hop = |calls: &[Call; 2]| Hop::between(calls.map(|call| positions[call.platform as usize]));
        let courses: Vec<Vec<_>> = courses.map(|calls| calls.array_windows().map(hop).collect()).collect();
        let all = courses.concat();
        let of_course = |hops: &Vec<Hop>| {
            // The way back of one hop is mostly just before that of the hop before.
            let (mut shape, mut last_found) = (Self { calls: hops.len() as f64, ..Self::default() }, all.len());
            for (at, hop) in hops.iter().enumerate() {
                let mut order = (0..last_found).rev().chain(last_found..all.len());
                match order.find(|&other| all[other].leads_back_from(hop)) {
                    Some(other) => last_found = other + 1,
                    None => shape.without_a_way_back += f64::from(hop.metres > 0.0),
                }
                let onward = hops[at..].iter().scan(0.0, |ridden, next| {
                    *ridden += next.metres;
                    (*ridden <= RIDE_METRES).then(|| [*ridden, apart(hop.ends[0], next.ends[1]), 1.0])
                });
                let [ridden, straight, rides] =
                    onward.fold([0.0; 3], |sums, ride| [0, 1, 2].map(|part| sums[part] + ride[part]));
                shape.ridden += f64::from(ridden / rides.max(1.0));
                shape.straight += f64::from(straight / rides.max(1.0));
            }
            shape
        };
        courses.iter().map(of_course).collect()
    }

    fn times(self, trips: f64) -> Self {
        let [calls, without_a_way_back, ridden, straight] =
            [self.calls, self.without_a_way_back, self.ridden, self.straight].map(|sum| trips * sum);
        Self { calls, without_a_way_back, ridden, straight, ..self }
    }

    /// The share of the calls that have no way back.
    pub fn one_way(&self) -> f64 {
        self.without_a_way_back / self.calls.max(1.0)
    }

    /// The length of a ride over the straight line.
    pub fn circuity(&self) -> f64 {
        (self.ridden / self.straight.max(1e-9)).max(1.0)
    }

    /// The share of the running time that is in long runs.
    fn long_runs(&self) -> f64 {
        self.in_long_runs / self.seconds.max(1.0)
    }

    /// Whether a network is in each respect as easy to understand as today's, or else as the one `before` it.
    pub fn may_follow(&self, before: &Self, today: &Self) -> bool {
        let is_within = |measure: fn(&Self) -> f64, share_of_todays: f64, usual: f64| {
            measure(self) <= measure(before).max(share_of_todays * measure(today)).max(usual) + 1e-6
        };
        is_within(Self::one_way, CLEARLY_LESS, USUAL_ONE_WAY)
            && is_within(|shape| shape.circuity() - 1.0, 1.0, 0.01)
            && is_within(Self::long_runs, 1.0, USUAL_LONG_RUNS)
            && is_within(|shape| shape.patterns, 1.0, FEW_PATTERNS)
    }
}

impl std::iter::Sum for Shape {
    fn sum<All: Iterator<Item = Self>>(shapes: All) -> Self {
        shapes.fold(Self::default(), |sum, one| Self {
            calls: sum.calls + one.calls,
            without_a_way_back: sum.without_a_way_back + one.without_a_way_back,
            ridden: sum.ridden + one.ridden,
            straight: sum.straight + one.straight,
            seconds: sum.seconds + one.seconds,
            in_long_runs: sum.in_long_runs + one.in_long_runs,
            patterns: sum.patterns + one.patterns,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_u_counts_by_how_much_deeper_it_is_than_wide() {
        let u = |depth: f32| deepest_u(&[[-9e3, 0.0], [0.0, 0.0], [0.0, depth], [1e3, depth], [1e3, 0.0]]);
        assert_eq!([u(500.0), u(1e3), u(4e3)], [0.0, 0.0, 6e3]);
    }
}

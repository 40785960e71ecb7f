//! A sample of the trips that might ride a line, and what any alignment of it would save them.
//!
//! A trip that boards at stop a and alights at b costs what it takes to get to a without the line, the ride, and
//! what it takes to get on from b. So one pass along each run prices an alignment, with no routing. Journeys that ride
//! the line twice are missed.

use fastrand::Rng;
use fearless_simd::dispatch;

use super::layout::{Layout, Trip};
use super::remainder::Side;
use crate::model::{Alignment, StopIx, SystematicSample};
use crate::routing::{Costs, PROCESSOR, PricedRun, WIDTH};

/// Roughly the work of one call for [`WIDTH`] trips, of looking up one trip's cost at a stop, and of weighing a pair.
const WORK_PER_CALL: f64 = 3.0;
const WORK_PER_LOOKUP: f64 = 1.0;
const WORK_PER_PAIR: f64 = 6.0;

/// How likely a trip is to be drawn for an end at the line, for one within [`NEARBY_MINUTES`] of driving, for one
/// elsewhere, and for gaining [`CLEAR_GAIN_MINUTES`] or more from the line as it is.
const AT_THE_LINE: f32 = 1.0;
const NEARBY: f32 = 0.3;
const ELSEWHERE: f32 = 0.01;
const GAINING: f32 = 3.0;
const NEARBY_MINUTES: f64 = 5.0;
const CLEAR_GAIN_MINUTES: f32 = 3.0;

/// [`WIDTH`] trips of the sample.
struct Group {
    /// The trips that each stands for.
    weights: [f32; WIDTH],
    /// What each costs without the line, and the lesser of that and today's cost.
    without: Costs,
    today: Costs,
}

#[derive(Default)]
pub struct Riders {
    groups: Vec<Group>,
    /// By trip: the positions of its origin and its destination in the layout.
    ends: Vec<[u32; 2]>,
    /// By stop: where its costs begin in `at_stops`, once it has been asked for.
    offsets: Vec<Option<usize>>,
    /// For a stop and each group: the costs of getting there, and of getting on from there.
    at_stops: Vec<[Costs; 2]>,
    /// By group: the cheapest way to be on board, and the cheapest whole journey.
    journeys: Vec<[Costs; 2]>,
    /// Since last taken.
    pub work: f64,
}

impl Riders {
    /// Draws about `size` trips, given the pairs' costs `without` the line and `with` it.
    pub fn draw(
        &mut self,
        layout: &Layout,
        alignment: &Alignment,
        [without, with]: [&[u16]; 2],
        size: usize,
        rng: &mut Rng,
    ) {
        let (nearness, per_unit) = (nearness(layout, alignment), 1.0 / (CLEAR_GAIN_MINUTES * layout.units));
        let interest = |(trip, (&without, &with)): (&Trip, (&u16, &u16))| {
            let gain = (f32::from(without.saturating_sub(with)) * per_unit).min(1.0);
            trip.trips * (nearness[trip.ends[0] as usize] + nearness[trip.ends[1] as usize] + GAINING * gain)
        };
        let interests: Vec<_> = layout.trips.iter().zip(without.iter().zip(with)).map(interest).collect();
        let total: f64 = interests.iter().copied().map(f64::from).sum();
        let spacing = if interests.len() <= size { 0.0 } else { (total / size as f64) as f32 };
        self.groups.clear();
        self.ends.clear();
        let mut sample = SystematicSample::new(spacing, spacing * rng.f32());
        for ((trip, &without), interest) in layout.trips.iter().zip(without).zip(interests) {
            if sample.takes(interest) {
                self.add(trip, without, trip.trips * (spacing / interest).max(1.0));
            }
        }
        self.ends.resize(self.groups.len() * WIDTH, [0; 2]);
        self.offsets.clear();
        self.offsets.resize(layout.problem.stops(), None);
        self.at_stops.clear();
        self.work += WORK_PER_PAIR * layout.trips.len() as f64;
    }

    fn add(&mut self, trip: &Trip, without: u16, weight: f32) {
        let (group, lane) = (self.ends.len() / WIDTH, self.ends.len() % WIDTH);
        if lane == 0 {
            self.groups.push(Group { weights: [0.0; WIDTH], without: Costs::NEVER, today: Costs::NEVER });
        }
        let group = &mut self.groups[group];
        (group.weights[lane], group.without.0[lane], group.today.0[lane]) = (weight, without, trip.today.min(without));
        self.ends.push(trip.ends);
    }

    /// Finds each trip's cheapest journey over the `runs`, whatever their boarding costs.
    pub fn ride(&mut self, layout: &Layout, sides: &[Side; 2], runs: &[PricedRun]) {
        self.journeys.clear();
        self.journeys.resize(self.groups.len(), [Costs::NEVER; 2]);
        dispatch!(*PROCESSOR, _simd => self.ride_all(layout, sides, runs));
    }

    #[inline(always)]
    fn ride_all(&mut self, layout: &Layout, sides: &[Side; 2], runs: &[PricedRun]) {
        for run in runs {
            self.journeys.iter_mut().for_each(|[on_board, _]| *on_board = Costs::NEVER);
            for &(stop, minutes) in &run.calls {
                let (offset, cost) = (self.offset(layout, sides, stop), layout.cost(minutes));
                for ([on_board, best], [getting_there, getting_on]) in
                    self.journeys.iter_mut().zip(&self.at_stops[offset..])
                {
                    let arriving = on_board.plus(cost);
                    *best = best.min(arriving.and(*getting_on));
                    *on_board = arriving.min(*getting_there);
                }
            }
            self.work += WORK_PER_CALL * (run.calls.len() * self.groups.len()) as f64;
        }
    }

    #[inline(always)]
    fn offset(&mut self, layout: &Layout, sides: &[Side; 2], stop: StopIx) -> usize {
        if let Some(offset) = self.offsets[stop] {
            return offset;
        }
        let (offset, mut ready) = (self.at_stops.len(), vec![]);
        self.at_stops.resize(offset + self.groups.len(), [Costs::NEVER; 2]);
        for (end, side) in sides.iter().enumerate() {
            side.ready(layout, stop, &mut ready);
            for (costs, trips) in self.at_stops[offset..].iter_mut().zip(self.ends.chunks_exact(WIDTH)) {
                for (cost, ends) in costs[end].0.iter_mut().zip(trips) {
                    *cost = ready[ends[end] as usize / WIDTH].0[ends[end] as usize % WIDTH];
                }
            }
        }
        self.work += WORK_PER_LOOKUP
            * (2 * self.ends.len() + 10 * ready.len() * layout.problem.walks.transfers(stop).len()) as f64;
        *self.offsets[stop].insert(offset)
    }

    /// What the runs last ridden add to the passengers' value, at this cost of `boarding`.
    pub fn gain(&mut self, layout: &Layout, boarding: f64) -> f64 {
        let boarding = layout.cost(boarding as f32);
        let saved = |limit: fn(&Group) -> Costs| dispatch!(*PROCESSOR, _simd => self.saved(boarding, limit));
        let all = saved(|group| group.without);
        let kept =
            layout.problem.losses.as_ref().map_or(0.0, |losses| losses.surcharge * (all - saved(|group| group.today)));
        self.work += 2.0 * WORK_PER_CALL * self.groups.len() as f64;
        (all + kept) / f64::from(layout.units)
    }

    #[inline(always)]
    fn saved(&self, boarding: u16, limit: fn(&Group) -> Costs) -> f64 {
        let mut sums = [0f32; WIDTH];
        for (group, [_, best]) in self.groups.iter().zip(&self.journeys) {
            let saved = limit(group).less(best.plus(boarding));
            for ((sum, weight), saved) in sums.iter_mut().zip(&group.weights).zip(&saved.0) {
                *sum += weight * f32::from(*saved);
            }
        }
        sums.into_iter().map(f64::from).sum()
    }
}

/// By place: how likely its trips are to care about the line, or about an edit of it.
fn nearness(layout: &Layout, alignment: &Alignment) -> Vec<f32> {
    let (problem, mut nearness) = (layout.problem, vec![ELSEWHERE; layout.places.len()]);
    let mut is_nearby = vec![false; problem.stops()];
    for &from in alignment.served().iter().step_by(3) {
        for (to, is_nearby) in problem.graph.stop_indices().zip(&mut is_nearby) {
            *is_nearby |= problem.fastest.minutes(from, to) <= NEARBY_MINUTES;
        }
    }
    let nearby = problem.graph.stop_indices().filter(|&stop| is_nearby[stop]).map(|stop| (stop, NEARBY));
    for (stop, weight) in nearby.chain(alignment.served().iter().map(|&stop| (stop, AT_THE_LINE))) {
        layout.in_reach.of(stop.index()).iter().for_each(|&(position, _)| nearness[position as usize] = weight);
    }
    nearness
}

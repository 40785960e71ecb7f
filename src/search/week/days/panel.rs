//! A sample of one day's passengers, and how each fares today and in a plan.

use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::effect::{Effect, Look, Totals, Weights};
use crate::model::Lists;
use crate::model::timetable::HOUR;
use crate::search::week::difference::Difference;
use crate::search::week::frame::Frame;
use crate::search::week::paths::{Outcome, Passenger, Patch, Patched, PathSets, Router, Services};
use crate::search::week::route::Route;
use crate::tuning::WEEK;

/// A passenger who leaves longer than this before a trip starts does not ride it.
const LONGEST_JOURNEY: u32 = 5 * HOUR;

/// A change is first put to so many passengers, and then to half as many more each time.
const FIRST_PASSENGERS: usize = 32;

/// With fewer passengers whom it has moved, nothing is known of the spread of a change's effects.
const FEWEST_MOVED: usize = 6;

/// Fewer passengers than this are not worth handing to another thread.
const FOR_A_THREAD: usize = 48;

pub struct Panel<'a> {
    frame: &'a Frame<'a>,
    router: Router,
    services: Services,
    /// In the order in which they leave.
    passengers: Vec<Passenger>,
    /// That each stands for.
    trips: f64,
    /// By point: the passengers who have it, each with its place among their points.
    at_points: Lists<(u32, u8)>,
    /// By passenger.
    today: Vec<f32>,
    outcomes: Vec<Outcome>,
}

/// What a change makes of a panel.
pub struct Revision {
    patch: Patch,
    outcomes: Vec<(u32, Outcome)>,
}

impl<'a> Panel<'a> {
    /// Draws the passengers, and routes them today and on some `routes`.
    pub fn new(
        (frame, day): (&'a Frame<'a>, usize),
        (sets, count): (&PathSets, usize),
        routes: &[Arc<Route>],
        rng: &mut Rng,
    ) -> (Self, Totals) {
        let (own, tastes) = (&frame.days[day], frame.week.area().passengers());
        let services =
            |routes: Vec<&'_ Arc<Route>>| Services::new(&frame.hubs, frame.services_of(routes.into_iter(), day));
        let ((passengers, trips), (today, plan)) = rayon::join(
            || sets.passengers((frame.week, own.demand, &own.sample.slices), count, rng),
            || (services(frame.today.iter().map(|today| &today.route).collect()), services(routes.iter().collect())),
        );
        let (router, none) = (Router::new(&tastes, own.trips.len()), Patch::default());
        let both = |passenger: &Passenger| {
            let mut work = 0.0;
            ([&today, &plan].map(|services| router.route(Patched(services, &none), passenger, &mut work)), work)
        };
        let found: Vec<_> = passengers.par_iter().map(both).collect();
        let mut totals = Totals::of_nobody(own.sample.slices.len());
        for (passenger, ([today, plan], work)) in passengers.iter().zip(&found) {
            let (slice, minutes) = (usize::from(passenger.slice), today.felt_seconds / 60.0);
            totals.possible[slice] += trips * f64::from(minutes) * f64::from(tastes.can_make(minutes));
            totals.change[slice] += trips * f64::from(plan.felt_seconds - today.felt_seconds) / 60.0;
            totals.work += f64::from(*work) + 300.0;
        }
        let points = (0u32..).zip(&passengers).flat_map(|(at, passenger)| {
            (0u8..).zip(&passenger.points).map(move |(place, &point)| (point as usize, (at, place)))
        });
        let at_points = Lists::grouped(frame.hubs.points(), points);
        let (today, outcomes) = found.iter().map(|([today, plan], _)| (today.felt_seconds, *plan)).unzip();
        (Self { frame, router, services: plan, passengers, trips, at_points, today, outcomes }, totals)
    }

    /// Returns the work.
    pub fn adopt(&mut self, Revision { patch, outcomes }: Revision) -> f64 {
        self.services.apply(patch);
        outcomes.iter().for_each(|&(passenger, outcome)| self.outcomes[passenger as usize] = outcome);
        outcomes.len() as f64
    }

    /// Those who travel at the time of a change, and have two points that one of its services joins.
    fn touched(&self, timetable: Patched, difference: &Difference, work: &mut f64) -> Vec<u32> {
        let Some(times) = difference.times() else { return vec![] };
        let [from, until] = [times.start().saturating_sub(LONGEST_JOURNEY), *times.end()]
            .map(|second| self.passengers.partition_point(|one| one.leaves.start < second) as u32);
        let (mut is_touched, mut first_places) = (vec![false; (until - from) as usize], vec![]);
        // A route that is only retimed leaves and joins with the same visits.
        let mut seen = FxHashSet::default();
        for service in timetable.changed() {
            let points: Vec<_> = service.visits.iter().map(|&(point, _)| point).collect();
            if !seen.insert(points) {
                continue;
            }
            first_places.clear();
            first_places.resize(is_touched.len(), u8::MAX);
            for &(point, _) in &service.visits {
                let here = self.at_points.of(point as usize);
                let here = &here[here.partition_point(|one| one.0 < from)..here.partition_point(|one| one.0 < until)];
                *work += 150.0 + 3.0 * here.len() as f64;
                for &(passenger, place) in here {
                    let at = (passenger - from) as usize;
                    is_touched[at] |= first_places[at] < place;
                    first_places[at] = first_places[at].min(place);
                }
            }
        }
        *work += is_touched.len() as f64;
        let touched = (from..).zip(is_touched).filter(|one| one.1).map(|one| one.0);
        touched.filter(|&passenger| self.outcomes[passenger as usize].until >= *times.start()).collect()
    }

    /// Routes those whom a change touches, in a random order. It gives up once the loss is clearly more than there is
    /// `room` for.
    pub fn route(
        &self,
        difference: &Difference,
        (weights, room): (&Weights, f64),
        look: Look,
        work: &mut f64,
    ) -> Option<(Revision, Effect)> {
        let patch = self.services.patch(&self.frame.hubs, difference);
        let timetable = Patched(&self.services, &patch);
        let mut touched = self.touched(timetable, difference, work);
        Rng::with_seed(look.order.into()).shuffle(&mut touched);
        let (mut effect, mut outcomes) = (Effect::none(weights.by_slice.len()), vec![]);
        let (all, mut squares, mut moved) = (touched.len() as f64, 0.0, 0);
        while outcomes.len() < touched.len() {
            let next = &touched[outcomes.len()..touched.len().min(FIRST_PASSENGERS.max(3 * outcomes.len() / 2))];
            let route = |&at: &u32| {
                let mut work = 0.0;
                (at, self.router.route(timetable, &self.passengers[at as usize], &mut work), work)
            };
            for (at, outcome, own_work) in next.par_iter().with_min_len(FOR_A_THREAD).map(route).collect::<Vec<_>>() {
                let (slice, [felt, losses]) =
                    (usize::from(self.passengers[at as usize].slice), self.effect_on(at, outcome));
                effect.felt[slice] += felt;
                effect.losses += losses;
                squares += (weights.by_slice[slice] * felt + weights.of_losses * losses).powi(2);
                (moved, *work) = (moved + usize::from(felt != 0.0), *work + f64::from(own_work));
                outcomes.push((at, outcome));
            }
            let (seen, loss) = (outcomes.len() as f64, weights.of(&effect));
            let variance = (squares / seen - (loss / seen).powi(2)).max(0.0);
            let error = all * (variance * (1.0 / seen - 1.0 / all)).sqrt();
            // A gain must stand out from what another sample would find, or chance would undo today's connections.
            effect.doubt = WEEK.path_sets.proof * (squares * all / seen).sqrt();
            let is_known = moved >= FEWEST_MOVED || outcomes.len() >= 8 * FIRST_PASSENGERS;
            (!is_known || loss * all / seen + effect.doubt - WEEK.path_sets.doubt * error < room).then_some(())?;
        }
        Some((Revision { patch, outcomes }, effect))
    }

    /// In minutes of all the trips that a passenger stands for: what a new `outcome` adds to the felt time, and to what
    /// the loss against today counts for besides.
    fn effect_on(&self, passenger: u32, outcome: Outcome) -> [f64; 2] {
        let (today, before) = (self.today[passenger as usize], self.outcomes[passenger as usize]);
        let [old, new] = [before, outcome].map(|own| f64::from(own.felt_seconds - today) / 60.0);
        let besides = |lost: f64| {
            (self.frame.rules.loss_weight - 1.0) * lost.max(0.0)
                + WEEK.large_loss_weight * (lost - WEEK.large_loss_minutes).max(0.0)
        };
        [new - old, besides(new) - besides(old)].map(|minutes| self.trips * minutes)
    }
}

//! Moves that change where routes go, on all days.

use std::sync::Arc;

use super::{Change, Exchange, Mover};
use crate::model::{Alignment, RECOGNISABLE, Run, StopIx};
use crate::routing::Preference;
use crate::search::week::partings::Partings;
use crate::search::week::route::{DayService, Design, Route};
use crate::search::week::shape::{Shape, deepest_u};
use crate::search::week::terminals::have_the_same_ends;
use crate::search::week::timetable::Frequency;
use crate::search::{Move, lines};
use crate::tuning::WEEK;

/// One direction may take this much longer for a small loop at an end.
const LOOP_MINUTES: f64 = 3.0;

/// A run whose links' means exceed the longest allowed by this factor is not worth timing.
const SURELY_TOO_LONG: f64 = 1.1;

/// A route that stops short of a transfer centre goes on for at most so long.
const MINUTES_TO_A_CENTRE: f64 = 10.0;

/// By the measure of [`deepest_u`]: a spur of 1.25 km, or a U that is that much deeper than wide.
const DEEPEST_U_METRES: f32 = 2500.0;

/// For each stop: of finding its way back and checking its shape, and of giving it times and trips.
const WORK_OF_A_PATH: f64 = 380.0;
const WORK_OF_A_DESIGN: f64 = 1_000.0;

/// A route repeats another that has this share of its stops, or the second share and the same ends.
const REPEATED: f64 = 0.75;
const REPEATED_END_TO_END: f64 = 0.25;

impl Mover<'_> {
    pub(super) fn edited(&mut self, route: &Route) -> Option<Route> {
        let from = self.alignment_of(route)?;
        let path = lines::edit(self.maker, &from, &mut self.rng)?;
        self.rerouted(route, path, &[&from], route.origin)
    }

    /// On a `path` and back, with the service of the `model`. It is none unless a planner would draw it.
    fn rerouted(
        &mut self,
        model: &Route,
        path: Vec<StopIx>,
        former: &[&Arc<Alignment>],
        origin: Option<usize>,
    ) -> Option<Route> {
        let (former, path) =
            (Vec::from_iter(former.iter().map(|own| &***own)), lines::fit(self.maker, path, &mut self.rng)?);
        let path = self.on_to_a_centre(path)?;
        let path = if self.rng.f64() < WEEK.spurs_cut { lines::without_spurs(path) } else { path };
        self.work += WORK_OF_A_PATH * path.len() as f64;
        let wish = if self.rng.u8(..4) == 0 { Preference::AsBefore } else { Preference::AsOutward };
        let with_its_return = |wish| {
            let alignment =
                self.maker.line_like(path.clone(), &former, wish).filter(|new| !former.contains(&&**new))?;
            Some((Partings::of(self.frame, &alignment), alignment))
        };
        let first = with_its_return(wish)?;
        let evener = (first.0 != Partings::default()).then(|| with_its_return(Preference::Beside)).flatten();
        let (partings, alignment) = evener.filter(|evener| evener.0 < first.0).unwrap_or(first);
        (partings.long == 0 && self.has_a_plain_shape(&alignment, model)).then_some(())?;
        (!self.has_a_new_u(&alignment, &former)).then_some(())?;
        let origin = self.recognised_as(&alignment, origin);
        let design = Design::new(self.frame, alignment, origin);
        (f64::from(design.longest_seconds()) <= 60.0 * WEEK.longest_run_minutes)
            .then(|| self.on_design(model, design, origin))?
    }

    /// A `path` that stops short of a transfer centre goes on to it.
    fn on_to_a_centre(&self, mut path: Vec<StopIx>) -> Option<Vec<StopIx>> {
        let (frame, run) = (self.frame, Run::new(self.maker.graph, path.clone()).ok()?);
        if frame.terminals.stop_short(frame.week.positions(), &frame.timing.calls(&run)) {
            self.maker
                .drive_on(&mut path, MINUTES_TO_A_CENTRE, |_, stop| frame.centre_stops.binary_search(&stop).ok())?;
        }
        Some(path)
    }

    /// The route that riders would take it for: the one that it was made from, or one that is gone.
    fn recognised_as(&self, alignment: &Alignment, made_from: Option<usize>) -> Option<usize> {
        let mut is_free = vec![true; self.frame.today.len()];
        self.routes
            .iter()
            .filter_map(|route| route.origin)
            .for_each(|origin| is_free[origin] = Some(origin) == made_from);
        let likeness = |origin: usize| self.frame.today[origin].likeness(alignment);
        let free = (0..is_free.len()).filter(|&origin| is_free[origin]).map(|origin| (likeness(origin), origin));
        free.filter(|one| one.0 >= RECOGNISABLE).max_by(|a, b| a.0.total_cmp(&b.0)).map(|one| one.1)
    }

    fn on_design(&mut self, model: &Route, design: Arc<Design>, origin: Option<usize>) -> Option<Route> {
        self.work += WORK_OF_A_DESIGN * design.alignment.served().len() as f64;
        let tight = (self.rng.f64() < WEEK.tight_turns).then(|| self.rng.usize(..2));
        let of_day = |day: usize| {
            let mut schedule = self.schedule_like(model, &design, day);
            let all = 0..schedule.minutes.len();
            tight.inspect(|&run| self.turn_tightly(&design, day, &mut schedule, (all, run)));
            self.has_no_hole(&schedule, day).then_some(schedule)
        };
        let schedules = (0..model.days.len()).map(of_day).collect::<Option<_>>()?;
        Some(Route::new(self.frame, design, origin, schedules)).filter(Route::is_worth_running)
    }

    /// It comes back the way it went and as fast, does not just miss a transfer centre, and is about as direct as the city's routes or as its model.
    fn has_a_plain_shape(&self, alignment: &Alignment, model: &Route) -> bool {
        let minutes = || alignment.runs().iter().map(|run| run.minutes);
        let (shorter, longer) = (minutes().fold(f64::INFINITY, f64::min), minutes().fold(0.0, f64::max));
        if longer > (WEEK.most_lopsided * shorter + LOOP_MINUTES).min(SURELY_TOO_LONG * WEEK.longest_run_minutes) {
            return false;
        }
        let calls = Vec::from_iter(alignment.runs().iter().map(|run| self.frame.timing.calls(run)));
        let (terminals, positions) = (&self.frame.terminals, self.frame.week.positions());
        if terminals.stop_short(positions, &calls[0]) || terminals.are_served_one_way(positions, &calls) {
            return false;
        }
        let shape: Shape = Shape::of_courses(positions, calls.iter().map(Vec::as_slice)).into_iter().sum();
        let usual = self.frame.todays_shape.circuity();
        shape.one_way() <= self.frame.rules.most_one_way.unwrap_or(WEEK.most_one_way.max(0.9 * model.shape.one_way()))
            && shape.circuity() <= (WEEK.most_circuity * usual).max(model.shape.circuity() - 0.01)
    }

    /// Whether it doubles back far, and further than any of its `former` alignments.
    fn has_a_new_u(&self, alignment: &Alignment, former: &[&Alignment]) -> bool {
        let depth = |alignment: &Alignment| {
            alignment.runs().iter().map(|run| deepest_u(&self.frame.spots(run))).fold(0.0, f32::max)
        };
        let own = depth(alignment);
        own > DEEPEST_U_METRES && former.iter().filter(|old| old.runs().len() == 2).all(|old| own > depth(old))
    }

    /// Whether a new alignment would mostly repeat another route, or be repeated by it, more than the one that it
    /// replaces does. Branches that take turns on a trunk are made as such.
    pub(super) fn repeats_a_route(&self, change: &Change) -> bool {
        let stops = |route: &'_ Route| -> Vec<StopIx> {
            let of_design = route.design.as_ref().map(|design| design.alignment.served());
            of_design.or(route.origin.map(|origin| &self.frame.today[origin].stops[..])).unwrap_or_default().to_vec()
        };
        let shared = |one: &[StopIx], other: &[StopIx]| {
            one.iter().filter(|stop| other.binary_search(stop).is_ok()).count() as f64
                / one.len().min(other.len()).max(1) as f64
        };
        let is_redrawn = change.redraws() && !matches!(change.kind, Move::Branches | Move::LimitedStop);
        change.joining.iter().filter(|route| is_redrawn && route.is_rerouted()).any(|route| {
            let (own, before) = (stops(route), Vec::from_iter(change.leaving.iter().map(|old| stops(old))));
            change.applied_to(self.routes).filter(|other| !Arc::ptr_eq(other, route)).any(|other| {
                let is_a_twin = self.have_the_same_ends(route, other)
                    && !change.leaving.iter().any(|old| self.have_the_same_ends(old, other));
                let (is_joining, other) = (change.joining.iter().any(|new| Arc::ptr_eq(new, other)), stops(other));
                let so_far = match &before[..] {
                    [one, another] if is_joining => shared(one, another),
                    _ if is_joining => 0.0,
                    _ => before.iter().map(|old| shared(old, &other)).fold(0.0, f64::max),
                };
                shared(&own, &other) > if is_a_twin { REPEATED_END_TO_END } else { REPEATED.max(so_far) }
            })
        })
    }

    /// By their busiest courses on the first day.
    fn have_the_same_ends(&self, one: &Route, other: &Route) -> bool {
        let busiest = [one, other].map(|route| route.days[0].trips.iter().max_by_key(|trips| trips.departures.len()));
        let [Some(one), Some(other)] = busiest else { return false };
        have_the_same_ends(self.frame.week.positions(), [&one.course.calls, &other.course.calls])
    }

    /// A rerouted `route` on today's alignment again, with the service that it has now.
    pub(super) fn back_on_its_way(&mut self, route: &Route) -> Option<Route> {
        let design = self.design_of(&self.frame.today[route.origin?].route)?;
        self.on_design(route, design, route.origin)
    }

    pub(super) fn in_two(&mut self, route: &Route, kind: Move) -> Option<Vec<Route>> {
        let from = self.alignment_of(route)?;
        if kind == Move::Split {
            let [one, other] = lines::split(self.maker, &from, &mut self.rng)?;
            let origins = if one.len() > other.len() { [route.origin, None] } else { [None, route.origin] };
            return [one, other]
                .into_iter()
                .zip(origins)
                .map(|(path, origin)| self.rerouted(route, path, &[&from], origin))
                .collect();
        }
        let (path, design) = (lines::edit(self.maker, &from, &mut self.rng)?, self.design_of(route)?);
        let branches = [self.on_design(route, design, route.origin)?, self.rerouted(route, path, &[&from], None)?];
        // A variant that differs by a few stops, or only on the way, merely confuses.
        (!self.have_the_same_ends(&branches[0], &branches[1])).then_some(())?;
        (branches[1].design.as_ref()?.alignment.likeness(&from) <= REPEATED).then_some(())?;
        branches.into_iter().zip(0..).map(|(branch, turn)| self.every_other_trip(&branch, turn)).collect()
    }

    /// The route as it is with a limited-stop one beside it, or the two taking turns.
    pub(super) fn with_limited_stops(&mut self, route: &Route) -> Option<Vec<Route>> {
        let (from, design) = (self.alignment_of(route)?, self.design_of(route)?);
        let [_, limited] = self.frame.limited.iter().find(|[all_stops, _]| all_stops.likeness(&from) > REPEATED)?;
        let runs = |other: &Arc<Route>| other.design.as_ref().is_some_and(|design| design.alignment == *limited);
        (!self.routes.iter().any(runs)).then_some(())?;
        let limited = self.on_design(route, Design::new(self.frame, limited.clone(), None), None)?;
        let all_stops = if self.rng.bool() {
            Some(route.clone())
        } else {
            self.on_design(route, design, route.origin).and_then(|own| self.every_other_trip(&own, 0))
        };
        Some(vec![all_stops?, self.every_other_trip(&limited, 1)?])
    }

    /// The first of each two in `turn` 0, and the second in 1. Hours with one trip stay with the first.
    fn every_other_trip(&self, route: &Route, turn: i32) -> Option<Route> {
        let ladder = &self.frame.rules.systems[route.system].frequencies;
        let of_day = |day: usize| {
            let mut schedule = route.days[day].schedule.clone()?;
            for period in 0..schedule.frequencies.len() {
                let whole = schedule.frequencies[period];
                let half = whole.half().filter(|half| ladder.contains(half));
                schedule.frequencies[period] = half.unwrap_or(if turn == 0 { whole } else { Frequency::NONE });
                schedule.shift(period..period + 1, [turn * whole.step_minutes(); 2]);
            }
            Some(schedule.trimmed(&self.frame.days[day].periods)).filter(|schedule| self.has_no_hole(schedule, day))
        };
        let schedules = (0..route.days.len()).map(of_day).collect::<Option<_>>()?;
        Some(Route::new(self.frame, route.design.clone()?, route.origin, schedules)).filter(Route::is_worth_running)
    }

    pub(super) fn recombine(&mut self, route: Arc<Route>, kind: Move) -> Option<Exchange> {
        let one = self.alignment_of(&route)?;
        let (other, another) = self.neighbour(&route, &one)?;
        let [first, second] = match kind {
            Move::SwapMiddles => lines::swap_middles(&one, &another, &mut self.rng)?,
            _ => lines::swap_tails(self.maker, &one, &another, &mut self.rng)?,
        };
        let mut joining = vec![self.rerouted(&route, first, &[&one, &another], route.origin)?];
        match (kind, self.rng.bool()) {
            (Move::Join, true) => return Some((vec![route], joining)),
            (Move::Join, false) => {}
            _ => joining.push(self.rerouted(&other, second, &[&one, &another], other.origin)?),
        }
        Some((vec![route, other], joining))
    }

    /// Two routes that share stops become one, with the departures and the span of both. It takes the first one's way,
    /// or a part of each.
    pub(super) fn merge(&mut self, route: Arc<Route>) -> Option<Exchange> {
        let one = self.alignment_of(&route)?;
        let (other, another) = self.neighbour(&route, &one)?;
        (self.rng.f64() < 0.1 + 3.0 * one.likeness(&another)).then_some(())?;
        let of_day = |(own, others): (&Arc<DayService>, &Arc<DayService>)| {
            Arc::new(DayService { schedule: None, is_as_today: false, trips: [&own.trips[..], &others.trips].concat() })
        };
        let days = route.days.iter().zip(&other.days).map(of_day).collect();
        let both = Route { days, ..Route::clone(&route) };
        let merged = match self.rng.u8(..6) {
            0 => self.design_of(&route).and_then(|design| self.on_design(&both, design, route.origin))?,
            kind => {
                let [path, _] = match kind {
                    1 => lines::swap_middles(&one, &another, &mut self.rng)?,
                    _ => lines::swap_tails(self.maker, &one, &another, &mut self.rng)?,
                };
                self.rerouted(&both, path, &[&one, &another], route.origin)?
            }
        };
        Some((vec![route, other], vec![merged]))
    }

    /// One of the planner's candidates, or a mix of two routes, at the lowest frequency in the span of the `model`.
    pub(super) fn added(&mut self, model: &Arc<Route>) -> Option<Route> {
        let route = match self.rng.choice(self.pool).filter(|_| self.rng.bool()).cloned() {
            Some(given) if self.frame.numbering.system_of(&given) == model.system => {
                self.on_design(model, Design::new(self.frame, given, None), None)?
            }
            _ => {
                let one = self.alignment_of(model)?;
                let (_, other) = self.neighbour(model, &one)?;
                let [path, _] = lines::swap_tails(self.maker, &one, &other, &mut self.rng)?;
                self.rerouted(model, path, &[&one, &other], None)?
            }
        };
        // Where standards hold, a new route must keep to them from the start.
        let (ladder, later) = (&self.frame.rules.systems[route.system].frequencies, self.rng.i32(0..60));
        let most = *if self.frame.rules.standards.is_empty() { ladder.first() } else { self.rng.choice(ladder) }?;
        let of_day = |day: &Arc<DayService>| {
            let mut schedule = day.schedule.clone()?;
            schedule.frequencies.iter_mut().for_each(|frequency| *frequency = most.min(*frequency));
            schedule.shift(0..schedule.minutes.len(), [later; 2]);
            Some(schedule)
        };
        let schedules = route.days.iter().map(of_day).collect::<Option<_>>()?;
        Some(Route::new(self.frame, route.design.clone()?, route.origin, schedules)).filter(Route::is_worth_running)
    }
}

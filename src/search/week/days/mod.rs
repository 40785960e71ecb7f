//! How one day's passengers fare in a plan against today, and what each part of the day counts for.

mod effect;
mod panel;
mod sketched;

use std::sync::Arc;

use fastrand::Rng;

pub use self::effect::Look;
use self::effect::{Effect, Totals, Weights};
use self::panel::Panel;
use self::sketched::Sketched;
use super::change::Change;
use super::frame::Frame;
use super::route::Route;
use super::sketch::hubs_that_matter;
use crate::allowance::Allowance;
use crate::model::timetable::Window;
use crate::tuning::WEEK;

/// A slice whose felt minutes are within this share of today's has today's trips.
const AS_TODAY: f64 = 1e-10;

pub struct DayState<'a> {
    frame: &'a Frame<'a>,
    day: usize,
    /// Its share of the year's felt minutes today.
    pub weight: f64,
    /// The felt minutes today of the trips that can be made.
    pub today: f64,
    passengers: Passengers<'a>,
    /// By hub: whether the sketch lets anyone transfer there. They are chosen for the first routes that it sees.
    open_hubs: Option<Vec<bool>>,
    work_for_hubs: f64,
    /// How many the sketch draws.
    pub blocks: usize,
    totals: Totals,
    slices: Vec<SliceWeight>,
    /// How steeply a slice's weight rises with the share by which it is worse than today.
    stiffness: f64,
}

/// Those whom changes are put to.
enum Passengers<'a> {
    NotYetDrawn,
    Sketched(Sketched<'a>),
    Panel(Box<Panel<'a>>),
}

/// What a change does to a day.
pub struct Routed {
    /// As a share of the year's felt minutes.
    pub loss: f64,
    effect: Effect,
    passengers: RoutedPassengers,
}

enum RoutedPassengers {
    Sketched(sketched::Revision),
    Panel(panel::Revision),
}

/// What keeps one slice of a day from being worse than today.
#[derive(Clone)]
struct SliceWeight {
    /// What its felt minutes count for beyond themselves.
    surcharge: f64,
    /// How much worse the timetable router has found its period than the sample did, as a share.
    bias: Option<f64>,
}

impl<'a> DayState<'a> {
    /// For a search with this `allowance`.
    pub fn new(frame: &'a Frame<'a>, day: usize, allowance: &Allowance) -> Self {
        let surcharge = if frame.rules.least_cost { WEEK.least_cost_surcharge } else { 0.0 };
        let slices = vec![SliceWeight { surcharge, bias: None }; frame.days[day].sample.slices.len()];
        let (passengers, totals) = (Passengers::NotYetDrawn, Totals::of_nobody(slices.len()));
        let work_for_hubs = WEEK.hubs.share_of_work * allowance.outlook();
        Self {
            frame,
            day,
            work_for_hubs,
            weight: 0.0,
            today: 1.0,
            passengers,
            open_hubs: None,
            blocks: WEEK.blocks[1],
            totals,
            slices,
            stiffness: 0.0,
        }
    }

    /// Gives each of all `days` its weight.
    pub fn weigh(days: &mut [Self]) {
        let felt = |own: &Self| own.frame.days_a_year(own.day).max(1.0) * own.today;
        let all: f64 = days.iter().map(felt).sum();
        days.iter_mut().for_each(|day| day.weight = felt(day) / all);
    }

    /// Draws other passengers with the delays of another `round`, and routes them today and on some `routes`. Returns
    /// the work.
    pub fn resample(&mut self, routes: &[Arc<Route>], round: u32, rng: &mut Rng) -> f64 {
        let own = (self.frame, self.day);
        (self.passengers, self.totals) = match self.frame.path_sets(self.day) {
            Some(sets) => {
                let (panel, totals) = Panel::new(own, sets, routes, rng);
                (Passengers::Panel(panel.into()), totals)
            }
            None => {
                let is_open = self.open_hubs.get_or_insert_with(|| hubs_that_matter(own, routes, self.work_for_hubs));
                let (sketched, totals) = Sketched::new(own, (routes, is_open), (round, self.blocks), rng);
                (Passengers::Sketched(sketched), totals)
            }
        };
        self.today = self.totals.possible.iter().sum::<f64>().max(1e-9);
        self.totals.work
    }

    /// None if a `change` loses more than there is `room` for.
    pub fn route(&self, change: &Change, room: f64, look: Look, work: &mut f64) -> Option<Routed> {
        let (of_losses, slices) = (self.weight / self.today, self.slices.iter().enumerate());
        let weight = |(at, slice): (usize, &SliceWeight)| {
            of_losses * (1.0 + slice.surcharge + self.stiffness * self.excess(at, 0.0).max(0.0))
        };
        let weights = Weights { by_slice: slices.map(weight).collect(), of_losses };
        let (passengers, effect) = match &self.passengers {
            Passengers::NotYetDrawn => return None,
            Passengers::Sketched(sketched) => {
                let (revision, effect) = sketched.route(&change.on(self.day), (&weights, room), look, work)?;
                (RoutedPassengers::Sketched(revision), effect)
            }
            Passengers::Panel(panel) => {
                let (revision, effect) = panel.route(&change.on(self.day), (&weights, room), look, work)?;
                (RoutedPassengers::Panel(revision), effect)
            }
        };
        let loss = weights.of(&effect) + effect.doubt + self.curvature(&effect);
        (loss < room).then_some(Routed { loss, effect, passengers })
    }

    /// That of a change that is made. Returns the work.
    pub fn adopt(&mut self, routed: Routed) -> f64 {
        self.totals.change.iter_mut().zip(routed.effect.felt).for_each(|(sum, more)| *sum += more);
        match (&mut self.passengers, routed.passengers) {
            (Passengers::Sketched(sketched), RoutedPassengers::Sketched(revision)) => sketched.adopt(revision),
            (Passengers::Panel(panel), RoutedPassengers::Panel(revision)) => panel.adopt(revision),
            _ => unreachable!("a day is always routed in the same way"),
        }
    }

    /// The share by which a slice is worse than today, with so many `more` felt minutes. One that is as today has none,
    /// whatever its bias.
    fn excess(&self, slice: usize, more: f64) -> f64 {
        let change = (self.totals.change[slice] + more) / self.totals.possible[slice].max(1e-9);
        if change.abs() < AS_TODAY { 0.0 } else { change + self.slices[slice].bias.unwrap_or(0.0) }
    }

    /// Of the year's felt minutes today.
    fn share_of(&self, slice: usize) -> f64 {
        self.weight * self.totals.possible[slice] / self.today
    }

    /// The part of the quadratic penalty on the slices' excess that the weights, which are linear, leave out.
    fn curvature(&self, effect: &Effect) -> f64 {
        let of_slice = |(at, &more): (usize, &f64)| {
            let [old, new] = [0.0, more].map(|more| self.excess(at, more));
            let [old_part, new_part] = [old, new].map(|excess| excess.max(0.0));
            self.share_of(at) * (0.5 * (new_part * new_part - old_part * old_part) - old_part * (new - old))
        };
        self.stiffness * effect.felt.iter().enumerate().map(of_slice).sum::<f64>()
    }

    /// The share by which the trips of the slices that `count` are worse off than today.
    pub fn change(&self, counts: impl Fn(usize) -> bool) -> f64 {
        let sum = |by_slice: &[f64]| (0..by_slice.len()).filter(|&at| counts(at)).map(|at| by_slice[at]).sum::<f64>();
        sum(&self.totals.change) / sum(&self.totals.possible).max(1e-9)
    }

    /// Those of the slices that are worse than today rise, and the others fall. A small slice aims further from the
    /// edge, since its figure is less sure and it costs little.
    pub fn adjust_surcharges(&mut self, stiffness: f64) {
        self.stiffness = WEEK.period_stiffness * stiffness;
        for at in 0..self.slices.len() {
            let ([least, most], excess) = (WEEK.period_margin, self.excess(at, 0.0));
            let (margin, slice) = ((least / (4.0 * self.share_of(at)).sqrt()).clamp(least, most), &mut self.slices[at]);
            let short = if excess == 0.0 { 0.0 } else { excess + margin };
            let step = (WEEK.period_pace * short).clamp(-0.1, 0.3);
            slice.surcharge = (slice.surcharge + step * (1.0 + slice.surcharge / 4.0)).clamp(0.0, 30.0);
        }
    }

    /// By slice: the change of its whole period.
    pub fn change_by_period(&self) -> Vec<f64> {
        let slices = &self.frame.days[self.day].sample.slices;
        slices.iter().map(|slice| self.change(|other| slices[other].period == slice.period)).collect()
    }

    /// Takes in the share by which the timetable router has `found` each slice worse than today, and what
    /// [`Self::change_by_period`] gave in some draws.
    pub fn correct(&mut self, found: impl Fn(usize, Window) -> f64, sampled: &[Vec<f64>]) {
        for (at, (own, slice)) in self.slices.iter_mut().zip(&self.frame.days[self.day].sample.slices).enumerate() {
            let (found, sampled) = (
                found(slice.period, slice.times),
                sampled.iter().map(|draw| draw[at]).sum::<f64>() / sampled.len() as f64,
            );
            own.bias =
                Some(own.bias.map_or(found - sampled, |bias| bias.midpoint(found - sampled).max(found - sampled)));
            own.surcharge += if found > 0.0 { 0.5 + own.surcharge / 2.0 } else { 0.0 };
        }
    }
}

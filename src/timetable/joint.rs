//! Changes lines and their timetable together, by the timetable's own score.
//!
//! Routing by headways overstates waits wherever lines meet on time or share a street, and most where they run
//! seldom. Here the editor only proposes changes, and the router decides. The search may pass through plans that
//! need a vehicle too many, at a price, but never ends on one.

use fastrand::Rng;

use super::line::TimedLine;
use super::schedule::Schedule;
use crate::allowance::Allowance;
use crate::error::Result;
use crate::model::{LineEditor, Proposal};
use crate::routing::Precision;

/// The temperature of a short search, as a share of what a change typically loses.
const WARMTH: f64 = 0.1;

/// A long search cools from the first to the second. It has time to recover, so even one that is to polish begins
/// at a share of the first.
const LONG_WARMTH: [f64; 2] = [0.5, 0.03];
const LEAST_REHEATING: f64 = 0.7;

/// In a long search: the share of refused changes that a shift of departures follows, and the share of new lines that
/// leave at random times.
const SHIFTS_PER_REFUSAL: f64 = 0.7;
const AT_ANY_TIME: f64 = 0.3;

/// When the fleet stands in the way of a change, vehicle minutes get dearer by this share of the felt minutes for
/// each that runs. Cuts then pay, and free the vehicles for better changes.
const SURCHARGE_STEP: f64 = 0.02;

/// What is left of a surcharge after each change that is judged.
const SURCHARGE_DECAY: f64 = 0.99;

/// With each change that is judged, the price of a vehicle too many is multiplied by the first factor while the plan
/// has one, and else by the second.
const VEHICLE_PRICE_PACE: [f64; 2] = [1.03, 0.98];

/// The editor's screen is opened until screening takes this share of the work of routing, but no further than the
/// second number.
const SCREENING_PER_ROUTING: f64 = 0.6;
const MOST_LENIENCY: f64 = 20.0;

/// A search counts as long if it can route so many timetables for each line. It then also shifts departures itself,
/// and lets the fleet be exceeded: a short one would not find its way back.
const LONG_STEPS_PER_LINE: f64 = 30.0;

/// After so many proposals in a row that change nothing, there is no more to find.
const PATIENCE: usize = 20_000;

struct Search<'a, 'r> {
    schedule: Schedule<'a>,
    rng: &'r mut Rng,
    warmth: f64,
    typical_loss: f64,
    /// By system, for each vehicle minute.
    surcharges: Vec<f64>,
    surcharge_step: f64,
    /// Of each vehicle over a limit.
    vehicle_price: f64,
    work: f64,
}

/// `warmth` is 1 to explore and 0 to polish.
pub fn improve(
    best: &mut Schedule,
    editor: &mut dyn LineEditor,
    warmth: f64,
    rng: &mut Rng,
    allowance: &mut Allowance,
) -> Result<()> {
    if allowance.is_over() {
        return Ok(());
    }
    best.burden = allowance.with_part(0.2, f64::INFINITY, |part| editor.restart(&best.services(), part))?;
    best.measure(Precision::rough(rng.u32(..1 << 16)), allowance);
    let (lines, routing) = (best.lines.len().max(1) as f64, best.setting.work(&best.lines).max(1e5));
    let running: f64 =
        best.lines.iter().map(|line| line.service.frequency * line.service.course.running_minutes()).sum();
    let is_long = allowance.outlook() >= LONG_STEPS_PER_LINE * lines * routing;
    let mut search = Search {
        schedule: best.clone(),
        rng,
        warmth: WARMTH * warmth,
        typical_loss: 1e-3 * best.felt / lines,
        surcharges: vec![0.0; best.setting.layover_seconds.len()],
        surcharge_step: SURCHARGE_STEP * best.felt / running.max(1.0),
        vehicle_price: if is_long { 6.0 * best.felt / running.max(1.0) } else { f64::INFINITY },
        work: 0.0,
    };
    let (mut leniency, mut idle): (f64, _) = (1.0, 0);
    while !allowance.is_over() && idle < PATIENCE {
        if is_long {
            search.warmth =
                LONG_WARMTH[0] * warmth.max(LEAST_REHEATING) * (LONG_WARMTH[1] / LONG_WARMTH[0]).powf(allowance.used());
        }
        let (surcharges, mut changed) = (search.surcharges.clone(), false);
        let screening = editor.propose(&surcharges, leniency, &mut |proposal| {
            changed = search.change_lines(proposal, is_long);
            changed
        });
        leniency *= 1.0 + 0.01 * ((screening - SCREENING_PER_ROUTING * search.work) / routing).clamp(-10.0, 10.0);
        leniency = leniency.clamp(1.0, MOST_LENIENCY);
        if is_long && !changed && search.work > 0.0 && search.rng.f64() < SHIFTS_PER_REFUSAL {
            changed = search.shift_departures();
        }
        allowance.spend(screening + std::mem::take(&mut search.work));
        idle = if changed { 0 } else { idle + 1 };
        if changed && editor.is_within_budget() && search.schedule.beats(best) {
            *best = search.schedule.clone();
        }
    }
    Ok(())
}

impl Search<'_, '_> {
    /// New lines leave when those that they replace did, or sometimes, if `any_time`, at random.
    fn change_lines(
        &mut self,
        Proposal { leaving, joining, are_branches, price, burden }: Proposal,
        any_time: bool,
    ) -> bool {
        let (timing, lines) = (&self.schedule.setting.timing, &self.schedule.lines);
        let old: Vec<_> = (0..lines.len()).filter(|&at| leaving.iter().any(|one| lines[at].runs_as(one))).collect();
        let mut forerunners: Vec<_> = old.iter().map(|&at| lines[at].clone()).collect();
        if any_time && !are_branches && self.rng.f64() < AT_ANY_TIME {
            forerunners.clear();
        }
        let mut new: Vec<_> = joining.iter().map(|service| timing.line(service, &forerunners, self.rng)).collect();
        if are_branches {
            new[1] = timing.between(&joining[1], &new[0], self.rng);
        }
        self.replace(&old, new, price, burden)
    }

    /// Moves one line by a few minutes, or by any number.
    fn shift_departures(&mut self) -> bool {
        let (timing, lines) = (&self.schedule.setting.timing, &self.schedule.lines);
        let movable: Vec<_> = (0..lines.len()).filter_map(|at| Some((at, lines[at].phases?))).collect();
        let Some(&(at, mut phases)) = self.rng.choice(&movable) else { return false };
        let minutes = if self.rng.bool() { self.rng.i64(1..=3) } else { self.rng.i64(1..=30) };
        let (seconds, staying) = (minutes * if self.rng.bool() { 60 } else { -60 }, self.rng.usize(..4));
        for (_, phase) in phases.iter_mut().enumerate().filter(|&(direction, _)| direction != staying) {
            *phase = (i64::from(*phase) + seconds).rem_euclid(timing.period().into()) as u32;
        }
        let new = timing.regular(&lines[at].service, phases);
        new.trips != lines[at].trips && self.replace(&[at], vec![new], 0.0, 0.0)
    }

    /// Puts `new` lines in place of the `old` ones, if that is accepted.
    fn replace(&mut self, old: &[usize], new: Vec<TimedLine>, price: f64, burden: f64) -> bool {
        let schedule = &mut self.schedule;
        let staying = || schedule.lines.iter().enumerate().filter(|(at, _)| !old.contains(at)).map(|(_, line)| line);
        let (felt, routing) = schedule.setting.felt(staying().chain(&new), schedule.precision);
        let (loss, over) = (felt + burden + price - schedule.felt, schedule.excess());
        self.work += routing;
        if loss > 0.0 {
            self.typical_loss *= if loss > self.typical_loss { 1.03 } else { 0.97 };
        }
        self.surcharges.iter_mut().for_each(|surcharge| *surcharge *= SURCHARGE_DECAY);
        self.vehicle_price = (self.vehicle_price * VEHICLE_PRICE_PACE[usize::from(over == 0)]).max(self.surcharge_step);
        let tolerated = -self.warmth * self.typical_loss * (1.0 - self.rng.f64()).ln();
        let for_vehicles = |more: i64| if more == 0 { 0.0 } else { more as f64 * self.vehicle_price };
        if loss + for_vehicles(-over) >= tolerated {
            return false;
        }
        let leaving: Vec<_> = old.iter().map(|&at| &schedule.lines[at]).collect();
        let (fleets, more, counting) = schedule.fleets_after(&leaving, &new);
        self.work += counting;
        if loss + for_vehicles(more) >= tolerated {
            let dearer = fleets.iter().filter(|_| more > 0);
            dearer.for_each(|&(system, _)| self.surcharges[system] += self.surcharge_step);
            return false;
        }
        schedule.lines = staying().chain(&new).cloned().collect();
        (schedule.felt, schedule.burden) = (felt, schedule.burden + burden);
        schedule.take_fleets(fleets);
        true
    }
}

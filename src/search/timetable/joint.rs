//! Changes lines and their timetable together, by the timetable's own score.
//!
//! Routing by headways overstates waits wherever lines meet on time or share a street, and most where they run
//! seldom. Here the editor only proposes changes, and the router decides. The search may pass through plans that
//! need a vehicle too many, at a price, but never ends on one.

use fastrand::Rng;

use super::schedule::Schedule;
use crate::allowance::Allowance;
use crate::error::Result;
use crate::routing::Precision;
use crate::search::annealing::{TypicalLoss, cooled};
use crate::search::lines::{Editor, Proposal};
use crate::search::{Move, MoveCounts};
use crate::timetable::TimedLine;
use crate::tuning::JOINT;

struct Search<'a, 'r> {
    schedule: Schedule<'a>,
    rng: &'r mut Rng,
    /// In typical losses.
    temperature: f64,
    typical_loss: TypicalLoss,
    counts: MoveCounts,
    /// By system, for each vehicle minute.
    surcharges: Vec<f64>,
    surcharge_step: f64,
    /// Of each vehicle over a limit.
    vehicle_price: f64,
    work: f64,
}

/// `heat` is 1 to explore and 0 to polish.
pub fn improve(
    best: &mut Schedule,
    editor: &mut Editor,
    heat: f64,
    rng: &mut Rng,
    allowance: &mut Allowance,
) -> Result<MoveCounts> {
    if allowance.is_over() {
        return Ok(MoveCounts::default());
    }
    best.penalty = allowance.with_part(0.2, f64::INFINITY, |part| editor.restart(&best.services(), best.felt, part))?;
    best.resample(best.instance.sampling(Precision::rough(rng.u32(..1 << 16))), allowance);
    let (lines, routing) = (best.lines.len().max(1) as f64, best.instance.routing_work(&best.lines).max(1e5));
    let running: f64 = best.lines.iter().map(|line| line.service.running_minutes()).sum();
    let is_long = allowance.outlook() >= JOINT.long_routings_per_line * lines * routing;
    let mut search = Search {
        schedule: best.clone(),
        rng,
        temperature: JOINT.short_temperature * heat,
        typical_loss: TypicalLoss(1e-3 * best.felt / lines),
        counts: MoveCounts::default(),
        surcharges: vec![0.0; best.instance.numbering().systems()],
        surcharge_step: JOINT.surcharge_step * best.felt / running.max(1.0),
        vehicle_price: if is_long { 6.0 * best.felt / running.max(1.0) } else { f64::INFINITY },
        work: 0.0,
    };
    let (mut leniency, mut idle): (f64, _) = (1.0, 0);
    while !allowance.is_over() && idle < JOINT.patience {
        if is_long {
            search.temperature = JOINT.long_temperatures[0]
                * heat.max(JOINT.least_reheating)
                * cooled(JOINT.long_temperatures, allowance.used());
        }
        let (surcharges, mut changed) = (search.surcharges.clone(), false);
        let screening = editor.propose(&surcharges, leniency, |proposal| {
            changed = search.change_lines(proposal, is_long);
            changed
        });
        leniency *= 1.0 + 0.01 * ((screening - JOINT.screening_per_routing * search.work) / routing).clamp(-10.0, 10.0);
        leniency = leniency.clamp(1.0, JOINT.most_leniency);
        if is_long && !changed && search.work > 0.0 && search.rng.f64() < JOINT.shifts_per_refusal {
            changed = search.shift_departures();
        }
        allowance.spend(screening + std::mem::take(&mut search.work));
        idle = if changed { 0 } else { idle + 1 };
        if changed && editor.is_within_budget() && search.schedule.beats(best) {
            *best = search.schedule.clone();
        }
    }
    Ok(search.counts)
}

impl Search<'_, '_> {
    /// New lines leave when those that they replace did, or sometimes, if `any_time`, at random.
    fn change_lines(&mut self, Proposal { kind, leaving, joining, price, penalty }: Proposal, any_time: bool) -> bool {
        let (timing, lines) = (self.schedule.instance.timing(), &self.schedule.lines);
        let are_branches = kind == Move::Branches;
        let old: Vec<_> = (0..lines.len()).filter(|&at| leaving.iter().any(|one| lines[at].runs_as(one))).collect();
        let mut forerunners: Vec<_> = old.iter().map(|&at| lines[at].clone()).collect();
        if any_time && !are_branches && self.rng.f64() < JOINT.at_any_time {
            forerunners.clear();
        }
        let mut new: Vec<_> = joining.iter().map(|service| timing.line(service, &forerunners, self.rng)).collect();
        if are_branches {
            new[1] = timing.between(&joining[1], &new[0], self.rng);
        }
        self.try_move(kind, &old, new, [price, penalty])
    }

    /// Moves one line by a few minutes, or by any number.
    fn shift_departures(&mut self) -> bool {
        let (timing, lines) = (self.schedule.instance.timing(), &self.schedule.lines);
        // The editor keeps to a limit on changes, and knows nothing of times.
        let counts_changes = self.schedule.objective.plan_rules.most_changes().is_some();
        let may_move = |&at: &usize| lines[at].phases.is_some() || !counts_changes && self.schedule.may_shift(at);
        let movable: Vec<_> = (0..lines.len()).filter(may_move).collect();
        let Some(&at) = self.rng.choice(&movable) else { return false };
        let minutes = if self.rng.bool() { self.rng.i64(1..=3) } else { self.rng.i64(1..=30) };
        let (seconds, staying) = (minutes * if self.rng.bool() { 60 } else { -60 }, self.rng.usize(..4));
        let later = seconds.rem_euclid(timing.period().seconds().into()) as u32;
        let new = timing.shifted(&lines[at], [0, 1].map(|direction| later * u32::from(direction != staying)));
        let price =
            (f64::from(new.is_shifted()) - f64::from(lines[at].is_shifted())) * self.schedule.price_of_a_shift();
        new.trips != lines[at].trips && self.try_move(Move::Shift, &[at], vec![new], [price, 0.0])
    }

    fn try_move(&mut self, kind: Move, old: &[usize], new: Vec<TimedLine>, [price, penalty]: [f64; 2]) -> bool {
        let gain = self.replace(old, new, price, penalty);
        self.counts.count(kind, gain);
        gain.is_some()
    }

    /// Puts `new` lines in place of the `old` ones if that is accepted, and then returns the gain.
    fn replace(&mut self, old: &[usize], new: Vec<TimedLine>, price: f64, penalty: f64) -> Option<f64> {
        let schedule = &mut self.schedule;
        let staying = || schedule.lines.iter().enumerate().filter(|(at, _)| !old.contains(at)).map(|(_, line)| line);
        let (felt, routing) = schedule.instance.felt_minutes(staying().chain(&new), &schedule.sampling);
        let (loss, over) = (felt + penalty + price - schedule.felt, schedule.excess());
        self.work += routing;
        if loss > 0.0 {
            self.typical_loss.observe(loss, [1.03, 0.97]);
        }
        self.surcharges.iter_mut().for_each(|surcharge| *surcharge *= JOINT.surcharge_decay);
        self.vehicle_price =
            (self.vehicle_price * JOINT.vehicle_price_pace[usize::from(over == 0)]).max(self.surcharge_step);
        let tolerated = self.typical_loss.temperature(self.temperature).tolerated_loss(self.rng);
        let for_vehicles = |more: i64| if more == 0 { 0.0 } else { more as f64 * self.vehicle_price };
        if loss + for_vehicles(-over) >= tolerated {
            return None;
        }
        let leaving: Vec<_> = old.iter().map(|&at| &schedule.lines[at]).collect();
        let fleets = schedule.fleets_after(&leaving, &new);
        self.work += fleets.work;
        if loss + for_vehicles(fleets.excess) >= tolerated {
            let dearer = fleets.systems().filter(|_| fleets.excess > 0);
            dearer.for_each(|system| self.surcharges[system] += self.surcharge_step);
            return None;
        }
        schedule.lines = staying().chain(&new).cloned().collect();
        (schedule.felt, schedule.penalty) = (felt, schedule.penalty + penalty);
        schedule.take_fleets(fleets);
        Some(-loss)
    }
}

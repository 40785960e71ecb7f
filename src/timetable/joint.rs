//! Changes lines and their timetable together, by the timetable's own score.
//!
//! Routing by headways overstates waits wherever lines meet on time or share a street, and most where they run
//! seldom. Here the editor only proposes changes. The router decides, and the fleet has a veto.

use fastrand::Rng;

use super::schedule::Schedule;
use crate::allowance::Allowance;
use crate::error::Result;
use crate::model::{LineEditor, Proposal};
use crate::optimize::knob;
use crate::routing::Precision;

/// The first temperature, as a share of what a change typically loses.
const WARMTH: f64 = 0.1;

/// When the fleet vetoes a change, vehicle minutes get dearer by this share of the felt minutes for each that runs.
/// Cuts then pay, and free the vehicles for better changes.
const SURCHARGE_STEP: f64 = 0.01;

/// What is left of a surcharge after each change that is judged.
const SURCHARGE_DECAY: f64 = 0.99;

/// The editor's screen is opened until screening takes no more work than routing, but no further than this.
const MOST_LENIENCY: f64 = 20.0;

/// After so many proposals in a row that change nothing, there is no more to find.
const PATIENCE: usize = 20_000;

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
    let (setting, precision) = (best.setting, Precision::rough(rng.u32(..1 << 16)));
    best.burden = allowance.with_part(0.2, f64::INFINITY, |part| editor.restart(&best.services(), part))?;
    best.measure(precision, allowance);
    let running: f64 =
        best.lines.iter().map(|line| line.service.frequency * line.service.course.running_minutes()).sum();
    let (mut schedule, mut surcharges) = (best.clone(), vec![0.0; setting.fleets.len()]);
    let (mut typical_loss, mut idle) = (1e-3 * best.felt / best.lines.len().max(1) as f64, 0);
    let (mut leniency, routing_work) = (1.0, setting.work(&best.lines).max(1e5));
    while !allowance.is_over() && idle < PATIENCE {
        let temperature = knob("JWARM", WARMTH) * warmth * typical_loss;
        let (rates, mut work) = (surcharges.clone(), 0.0);
        idle += 1;
        let screening = editor.propose(&rates, leniency, &mut |Proposal { leaving, joining, price, burden }| {
            let (old, staying): (Vec<_>, Vec<_>) =
                schedule.lines.iter().partition(|line| leaving.iter().any(|service| line.runs_as(service)));
            let forerunners: Vec<_> = old.iter().copied().cloned().collect();
            let new: Vec<_> = joining.iter().map(|service| setting.timing.line(service, &forerunners, rng)).collect();
            let (felt, routing) = setting.felt(staying.iter().copied().chain(&new), precision);
            let loss = felt + burden + price - schedule.felt;
            work += routing;

            typical_loss *= if loss > typical_loss {
                1.03
            } else if loss > 0.0 {
                0.97
            } else {
                1.0
            };
            surcharges.iter_mut().for_each(|surcharge| *surcharge *= SURCHARGE_DECAY);
            if loss >= -temperature * (1.0 - rng.f64()).ln() {
                return false;
            }
            let (fleets, excess, counting) = schedule.fleets_after(&old, &new);
            work += counting;
            if excess > 0 {
                fleets
                    .iter()
                    .for_each(|&(system, _)| surcharges[system] += SURCHARGE_STEP * schedule.felt / running.max(1.0));
                return false;
            }

            schedule.lines = staying.into_iter().cloned().chain(new).collect();
            (schedule.felt, schedule.burden, idle) = (felt, schedule.burden + burden, 0);
            schedule.take_fleets(fleets);
            true
        });
        allowance.spend(work + screening);
        leniency *= 1.0 + 0.01 * ((screening - work) / routing_work).clamp(-10.0, 10.0);
        leniency = f64::clamp(leniency, 1.0, knob("LEN", MOST_LENIENCY));
        if idle == 0 && editor.is_within_budget() && schedule.beats(best) {
            *best = schedule.clone();
        }
    }
    Ok(())
}

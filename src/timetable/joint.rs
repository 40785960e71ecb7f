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
    let (mut n0, mut n1, mut n2, mut n3, mut w0) = (0, 0, 0, 0, 0.0);
    while !allowance.is_over() && idle < PATIENCE {
        let temperature = knob("JWARM", WARMTH) * warmth * typical_loss;
        let (rates, mut work) = (surcharges.clone(), 0.0);
        idle += 1;
        n0 += 1;
        let proposing = editor.propose(&rates, &mut |Proposal { leaving, joining, price, burden }| {
            let (old, staying): (Vec<_>, Vec<_>) =
                schedule.lines.iter().partition(|line| leaving.iter().any(|service| line.runs_as(service)));
            let forerunners: Vec<_> = old.iter().copied().cloned().collect();
            let new: Vec<_> = joining.iter().map(|service| setting.timing.line(service, &forerunners, rng)).collect();
            let (felt, routing) = setting.felt(staying.iter().copied().chain(&new), precision);
            let loss = felt + burden + price - schedule.felt;
            work += routing;
            n1 += 1;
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
                n2 += 1;
                fleets.iter().for_each(|&(system, _)| {
                    surcharges[system] += knob("SUR", SURCHARGE_STEP) * schedule.felt / running.max(1.0)
                });
                return false;
            }
            n3 += 1;
            schedule.lines = staying.into_iter().cloned().chain(new).collect();
            (schedule.felt, schedule.burden, idle) = (felt, schedule.burden + burden, 0);
            schedule.take_fleets(fleets);
            true
        });
        w0 += proposing;
        allowance.spend(work + proposing);
        if idle == 0 && editor.is_within_budget() && schedule.beats(best) {
            *best = schedule.clone();
        }
    }
    if std::env::var("DBG").is_ok() {
        eprintln!("  proposed {n0} judged {n1} vetoed {n2} accepted {n3} screening {:.1}", w0 / 1e9);
    }
    Ok(())
}

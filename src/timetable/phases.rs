//! Chooses the departure minutes of the lines with even headways.
//!
//! Each round samples trips with their itineraries, and then gives one line after another the shift that serves
//! them best, at first with some chance mixed in. The router has the last word on each round.

use fastrand::Rng;

use super::itineraries::{Itineraries, Shift};
use super::line::TimedLine;
use super::schedule::Schedule;
use crate::allowance::Allowance;

/// The sample is sized for about this many rounds, at this much work for each of its trips.
const ROUNDS: f64 = 5.0;
const WORK_PER_SAMPLED_TRIP: f64 = 90_000.0;

/// With fewer trips for each line, shifts would follow the sample's noise.
const LEAST_TRIPS_PER_LINE: usize = 100;

/// Passes over all lines in a round. The last is greedy.
const SWEEPS: u32 = 4;

/// The first temperature, as a share of how much a line's shifts differ on average.
const WARMTH: f64 = 0.15;

/// No more shifts than this are compared at once.
const MOST_SHIFTS: usize = 20;

/// For one line, so many of the best shifts are tried against the fleet.
const FLEET_TRIES: usize = 5;

/// After so many rounds in a row without a gain, there is no more to find.
const PATIENCE: usize = 12;

/// `warmth` is 1 to explore and less to polish.
pub fn improve(schedule: &mut Schedule, warmth: f64, rng: &mut Rng, allowance: &mut Allowance) {
    let movable: Vec<_> = (0..schedule.lines.len()).filter(|&line| schedule.lines[line].phases.is_some()).collect();
    let size =
        ((allowance.outlook() / (ROUNDS * WORK_PER_SAMPLED_TRIP)) as usize).max(LEAST_TRIPS_PER_LINE * movable.len());
    let (mut idle, mut last_round) = (0, 0.0);
    while !movable.is_empty() && idle < PATIENCE && allowance.used() + 0.5 * last_round < 1.0 {
        let (began, mut trial) = (allowance.used(), schedule.clone());
        // Another timetable shows the connections that this one just misses.
        let shuffled: Vec<_> = schedule.lines.iter().map(|line| shuffled(schedule, line, rng)).collect();
        let itineraries = Itineraries::new(schedule.setting, &[&schedule.lines, &shuffled], size, rng, allowance);
        // Being stuck calls for a larger step.
        let warmth = warmth * WARMTH * (1.0 - began) * (1 + idle * idle) as f64;
        for sweep in (0..SWEEPS).rev() {
            let mut moves: Vec<_> =
                movable.iter().flat_map(|&line| directions(&trial.lines[line]).map(move |some| (line, some))).collect();
            rng.shuffle(&mut moves);
            for (line, directions) in moves {
                if allowance.used() < 1.0 {
                    shift_line(
                        &mut trial,
                        &itineraries,
                        (line, directions),
                        warmth * f64::from(sweep) / f64::from(SWEEPS - 1),
                        rng,
                        allowance,
                    );
                }
            }
        }
        trial.measure(schedule.precision, allowance);
        idle = if trial.beats(schedule) { 0 } else { idle + 1 };
        if idle == 0 {
            *schedule = trial;
        }
        last_round = allowance.used() - began;
    }
}

/// Each direction by itself, and both together, which keeps the line's layovers.
fn directions(line: &TimedLine) -> impl Iterator<Item = [bool; 2]> + use<> {
    [[true, false], [false, true], [true, true]].into_iter().take(2 * line.service.course.runs().len() - 1)
}

fn shuffled(schedule: &Schedule, line: &TimedLine, rng: &mut Rng) -> TimedLine {
    let timing = &schedule.setting.timing;
    line.phases.map_or_else(
        || line.clone(),
        |phases| timing.regular(&line.service, phases.map(|_| rng.u32(..timing.period()))),
    )
}

fn shifted(schedule: &Schedule, Shift { line, directions, seconds }: Shift) -> TimedLine {
    let (timing, line) = (&schedule.setting.timing, &schedule.lines[line]);
    let phase = |direction: usize| {
        (line.phases.unwrap_or_default()[direction] + seconds * u32::from(directions[direction])) % timing.period()
    };
    timing.regular(&line.service, [0, 1].map(phase))
}

fn shift_line(
    schedule: &mut Schedule,
    itineraries: &Itineraries,
    (line, directions): (usize, [bool; 2]),
    warmth: f64,
    rng: &mut Rng,
    allowance: &mut Allowance,
) {
    let minutes = (schedule.setting.timing.headway(&schedule.lines[line].service) / 60.0).ceil() as u32;
    let mut later: Vec<_> = (1..minutes).collect();
    rng.shuffle(&mut later);
    // The smallest shifts are the likeliest to gain, so they are always among those compared.
    later.sort_by_key(|&later| later.min(minutes - later).min(3));
    let shifts: Vec<_> = [0]
        .into_iter()
        .chain(later)
        .take(MOST_SHIFTS)
        .map(|later| Shift { line, directions, seconds: 60 * later })
        .collect();
    let felt = itineraries.felt(&schedule.lines, &shifts, allowance);
    let least = felt.iter().copied().fold(0.0, f64::min);
    let temperature = warmth * (felt.iter().sum::<f64>() / felt.len() as f64 - least);
    // With Gumbel noise, the first is a draw from the Boltzmann distribution.
    let mut ranked: Vec<_> = felt
        .iter()
        .zip(shifts)
        .map(|(felt, shift)| (felt + temperature * (-rng.f64().max(1e-300).ln()).ln(), shift))
        .collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let system = schedule.setting.timing.network.system_of(&schedule.lines[line].service.course);
    let is_short = (schedule.setting.fleet_limits.iter().zip(schedule.excesses()))
        .any(|(limit, excess)| limit.covers(system) && excess > 0);
    let mut chosen = None;
    for (_, shift) in ranked.into_iter().take(FLEET_TRIES * if is_short { 2 } else { 1 }) {
        let new = [shifted(schedule, shift)];
        let (fleets, excess, work) = schedule.fleets_after(&[&schedule.lines[line]], &new);
        allowance.spend(work + 5000.0);
        if excess < 0 || excess == 0 && chosen.is_none() {
            chosen = Some((new, fleets));
            // Short of vehicles, a shift that saves one is worth more than a better one that does not.
            if excess < 0 || !is_short {
                break;
            }
        }
    }
    if let Some(([new], fleets)) = chosen {
        schedule.lines[line] = new;
        schedule.take_fleets(fleets);
    }
}

//! Chooses the departure minutes of lines.
//!
//! Each round samples trips with their itineraries, and then gives one line after another the shift that serves
//! them best, at first with some chance mixed in. A round is kept only if the router finds it better.

use fastrand::Rng;

use super::itineraries::{Itineraries, Shift};
use super::schedule::Schedule;
use crate::allowance::Allowance;
use crate::model::TimedTrip;
use crate::search::annealing::Temperature;
use crate::timetable::{TimedLine, trips_of};
use crate::tuning::DEPARTURES;

/// `heat` is 1 to explore and less to polish.
pub fn improve(schedule: &mut Schedule, heat: f64, rng: &mut Rng, allowance: &mut Allowance) {
    let even: Vec<_> = (0..schedule.lines.len()).filter(|&line| schedule.lines[line].phases.is_some()).collect();
    search(schedule, &even, heat, rng, allowance);
}

/// Also shifts the lines that keep today's trips, where that pays its price and the rules allow one more change.
/// Those that run through into others stay, since itineraries know nothing of staying seated.
pub fn improve_with_todays_lines(schedule: &mut Schedule, rng: &mut Rng, allowance: &mut Allowance) {
    let (lines, trips) = (&schedule.lines, trips_of(&schedule.lines));
    let line_of: Vec<_> = lines.iter().enumerate().flat_map(|(at, line)| line.trips.iter().map(move |_| at)).collect();
    let mut is_movable: Vec<_> = (0..lines.len()).map(|line| schedule.may_shift(line)).collect();
    for link in TimedTrip::seated_links(&trips, schedule.instance.period().seconds()) {
        (is_movable[line_of[link.from]], is_movable[line_of[link.to]]) = (false, false);
    }
    let movable: Vec<_> = (0..lines.len()).filter(|&line| is_movable[line]).collect();
    if movable.iter().any(|&line| lines[line].phases.is_none()) && may_change_another_line(schedule) {
        search(schedule, &movable, 0.0, rng, allowance);
    }
}

fn may_change_another_line(schedule: &Schedule) -> bool {
    schedule
        .objective
        .plan_rules
        .most_changes()
        .is_none_or(|most| schedule.instance.changes(&schedule.lines).len() < most)
}

fn search(schedule: &mut Schedule, movable: &[usize], heat: f64, rng: &mut Rng, allowance: &mut Allowance) {
    let size = ((allowance.outlook() / (DEPARTURES.rounds * DEPARTURES.work_per_sampled_trip)) as usize)
        .max(DEPARTURES.least_trips_per_line * movable.len());
    let (mut idle, mut last_round) = (0, 0.0);
    while !movable.is_empty() && idle < DEPARTURES.patience && allowance.used() + 0.5 * last_round < 1.0 {
        let (began, mut trial) = (allowance.used(), schedule.clone());
        // Another timetable shows the transfers that this one just misses.
        let shuffled = shuffled(schedule, movable, rng);
        let itineraries = Itineraries::new(schedule.instance, &[&schedule.lines, &shuffled], size, rng, allowance);
        // Each round without a gain raises the temperature.
        let heat = heat * DEPARTURES.temperature * (1.0 - began) * (1 + idle * idle) as f64;
        for sweep in (0..DEPARTURES.sweeps).rev() {
            let mut moves: Vec<_> =
                movable.iter().flat_map(|&line| directions(&trial.lines[line]).map(move |some| (line, some))).collect();
            rng.shuffle(&mut moves);
            for (line, directions) in moves {
                if allowance.used() < 1.0 {
                    shift_line(
                        &mut trial,
                        &itineraries,
                        (line, directions),
                        heat * f64::from(sweep) / f64::from(DEPARTURES.sweeps - 1),
                        rng,
                        allowance,
                    );
                }
            }
        }
        trial.route(allowance);
        idle = if trial.beats(schedule) { 0 } else { idle + 1 };
        if idle == 0 {
            *schedule = trial;
        }
        last_round = allowance.used() - began;
    }
}

/// Each direction by itself, and both together, which keeps the line's layovers.
fn directions(line: &TimedLine) -> impl Iterator<Item = [bool; 2]> + use<> {
    [[true, false], [false, true], [true, true]].into_iter().take(2 * line.service.alignment.runs().len() - 1)
}

fn shuffled(schedule: &Schedule, movable: &[usize], rng: &mut Rng) -> Vec<TimedLine> {
    let (timing, mut lines) = (schedule.instance.timing(), schedule.lines.clone());
    for &line in movable {
        lines[line] = timing.shifted(&lines[line], [(); 2].map(|()| rng.u32(..timing.period().seconds())));
    }
    lines
}

fn shifted(schedule: &Schedule, Shift { line, directions, seconds }: Shift) -> TimedLine {
    schedule.instance.timing().shifted(&schedule.lines[line], directions.map(|moves| seconds * u32::from(moves)))
}

fn shift_line(
    schedule: &mut Schedule,
    itineraries: &Itineraries,
    (line, directions): (usize, [bool; 2]),
    heat: f64,
    rng: &mut Rng,
    allowance: &mut Allowance,
) {
    let is_as_today = schedule.lines[line].phases.is_none() && !schedule.lines[line].is_shifted();
    if is_as_today && !may_change_another_line(schedule) {
        return;
    }
    let minutes = (schedule.instance.timing().headway(&schedule.lines[line].service) / 60.0).ceil() as u32;
    let mut later: Vec<_> = (1..minutes).collect();
    rng.shuffle(&mut later);
    // The smallest shifts are the likeliest to gain, so they are always among those compared.
    later.sort_by_key(|&later| later.min(minutes - later).min(3));
    // Today's trips may be uneven, so a minute earlier is not the same as nearly a headway later.
    let period = schedule.instance.period().seconds();
    let seconds = |later: u32| if 2 * later > minutes { period - 60 * (minutes - later) } else { 60 * later };
    let shifts: Vec<_> = [0]
        .into_iter()
        .chain(later)
        .take(DEPARTURES.most_shifts)
        .map(|later| Shift { line, directions, seconds: seconds(later) })
        .collect();
    let mut felt = itineraries.felt(&schedule.lines, &shifts, allowance);
    if is_as_today {
        felt[1..].iter_mut().for_each(|felt| *felt += schedule.price_of_a_shift());
    }
    let least = felt.iter().copied().fold(0.0, f64::min);
    let temperature = Temperature(heat * (felt.iter().sum::<f64>() / felt.len() as f64 - least));
    let mut ranked: Vec<_> =
        felt.iter().zip(shifts).map(|(&felt, shift)| (temperature.with_noise(felt, rng), shift)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let system = schedule.instance.numbering().system_of(&schedule.lines[line].service.alignment);
    let is_short = (schedule.objective.fleet.all().iter().zip(schedule.excesses()))
        .any(|(limit, excess)| limit.covers(system) && excess > 0);
    let mut chosen = None;
    for (_, shift) in ranked.into_iter().take(DEPARTURES.fleet_tries * if is_short { 2 } else { 1 }) {
        let new = [shifted(schedule, shift)];
        let fleets = schedule.fleets_after(&[&schedule.lines[line]], &new);
        allowance.spend(fleets.work + 5000.0);
        let excess = fleets.excess;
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

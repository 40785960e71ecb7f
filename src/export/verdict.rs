//! Today's timetable against the plan's, as passengers would ride them. Only this is ever shown as the gain.

use serde::{Deserialize, Serialize};

use super::Effect;
use crate::model::timetable::Window;
use crate::model::{Footpaths, Passengers, Site, TimedTrip, Travel};
use crate::routing::{Precision, TimetableRouter};

/// A trip that changes by more felt minutes than this has gained or lost.
const NOTICEABLE_MINUTES: f32 = 5.0;

/// What can be reached is counted within so many minutes by the clock.
const REACH_MINUTES: f64 = 45.0;

/// Means are over all trips and all moments of leaving.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Side {
    pub felt_minutes: f64,
    pub clock_minutes: f64,
    pub vehicles: i64,
    /// Per hour, without layovers and empty runs.
    pub running_minutes: f64,
    /// For the mean resident, where the places have residents.
    pub reached_in_45: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reached {
    Jobs,
    Residents,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Verdict {
    pub today: Side,
    pub plan: Side,
    /// Of felt minutes. Negative where passengers are worse off.
    pub saved_percent: f64,
    pub saved_minutes: f64,
    pub gain_5_minutes_percent: f64,
    pub lose_5_minutes_percent: f64,
    /// What `reached_in_45` counts.
    pub reached: Option<Reached>,
}

/// The verdict with what it rests on. Each pair of figures is today's and the plan's.
pub struct Judged {
    pub verdict: Verdict,
    pub travel: Travel,
    /// By flow of the trips.
    pub felt_minutes: [Vec<f32>; 2],
    pub clock_minutes: [Vec<f32>; 2],
    /// By site.
    pub effects: Vec<Effect>,
}

/// `sides` are today's trips and vehicles, and the plan's.
pub fn judge(
    passengers: Passengers,
    travel: Travel,
    footpaths: &Footpaths,
    window: Window,
    sides: [(Vec<&TimedTrip>, i64); 2],
) -> Judged {
    let amounts = |amount: fn(&Site) -> Option<f64>| {
        Some(travel.sites.iter().map(|site| amount(site).unwrap_or(0.0)).collect::<Vec<_>>())
            .filter(|all| all.iter().any(|&one| one > 0.0))
    };
    let residents = amounts(|site| site.population);
    let wanted = residents.clone().map(|residents| {
        amounts(|site| site.jobs).map_or((Reached::Residents, residents), |jobs| (Reached::Jobs, jobs))
    });
    let [feeling, timing] = [passengers, passengers.by_the_clock()]
        .map(|passengers| TimetableRouter::new(passengers, &travel, footpaths, window));
    let (flows, total) = (travel.trips.flows(), travel.trips.total().max(1e-300));
    let mean = |values: &mut dyn Iterator<Item = f32>| {
        flows.iter().zip(values).map(|(flow, value)| flow.trips * f64::from(value)).sum::<f64>() / total
    };
    let side = |(trips, vehicles): (Vec<&TimedTrip>, i64)| {
        let (felt, by_the_clock) = (
            feeling.minutes(&feeling.connections(&trips, Precision::FULL)),
            timing.connections(&trips, Precision::FULL),
        );
        let clock = timing.minutes(&by_the_clock);
        let reached_in_45 = residents.as_ref().zip(wanted.as_ref()).map(|(residents, (_, amounts))| {
            let reached = timing.within(&by_the_clock, [REACH_MINUTES], amounts);
            reached.iter().zip(residents).map(|([reached], residents)| reached * residents).sum::<f64>()
                / residents.iter().sum::<f64>()
        });
        let running_minutes =
            trips.iter().map(|trip| f64::from(trip.running_seconds())).sum::<f64>() / 60.0 / window.hours() + 0.0;
        let [felt_minutes, clock_minutes] = [&felt, &clock].map(|minutes| mean(&mut minutes.iter().copied()));
        (Side { felt_minutes, clock_minutes, vehicles, running_minutes, reached_in_45 }, felt, clock)
    };
    let [(today, felt_today, clock_today), (plan, felt_plan, clock_plan)] = sides.map(side);
    let saved = || felt_today.iter().zip(&felt_plan).map(|(today, plan)| today - plan);
    let percent =
        |sign: f32| 100.0 * mean(&mut saved().map(|saved| f32::from(sign * saved > NOTICEABLE_MINUTES))) + 0.0;
    let verdict = Verdict {
        today,
        plan,
        saved_percent: 100.0 * (today.felt_minutes - plan.felt_minutes) / today.felt_minutes.max(1e-300),
        saved_minutes: today.felt_minutes - plan.felt_minutes,
        gain_5_minutes_percent: percent(1.0),
        lose_5_minutes_percent: percent(-1.0),
        reached: wanted.map(|wanted| wanted.0),
    };
    let mut effects = vec![Effect::default(); travel.sites.len()];
    for (flow, saved) in flows.iter().zip(saved()) {
        let effect = &mut effects[flow.origin];
        (effect.trips, effect.compared) = (effect.trips + flow.trips, effect.compared + flow.trips);
        effect.minutes_saved += flow.trips * f64::from(saved);
    }
    Judged { verdict, felt_minutes: [felt_today, felt_plan], clock_minutes: [clock_today, clock_plan], effects, travel }
}

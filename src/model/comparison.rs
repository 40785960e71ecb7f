//! A plan against today.

use serde::{Deserialize, Serialize};

use super::{Line, Rules, StopIx, TimedTrip};

/// What a system's plan costs, and in the paper's model how good it is.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Score {
    #[serde(flatten)]
    pub quality: Option<Quality>,
    pub cost_minutes: f64,
    /// Whole vehicles: line by line, or those of its blocks where the plan has a timetable.
    pub vehicles: i64,
    pub lines: usize,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Quality {
    pub quality_percent: f64,
    /// Quality less the weighted cost, on the same scale.
    pub objective_percent: f64,
    pub served_percent: f64,
    pub mean_impedance_minutes: Option<f64>,
    /// How much higher `quality_percent` could be under a perfect assignment.
    pub assignment_slack_percent: f64,
}

impl Score {
    /// Lines that run through into each other share their vehicles.
    pub fn new(rules: &Rules, (lines, operation): (&[Line], &super::Operation), quality: Option<Quality>) -> Self {
        let cost_minutes = rules.cost_of(lines);
        let mut by_pool = vec![0.0; lines.len()];
        for (line, pool) in lines.iter().zip(operation.vehicle_pools(lines.len())) {
            by_pool[pool] += rules.cost(&line.alignment, line.frequency);
        }
        let vehicles = by_pool.into_iter().map(Rules::vehicles_for).sum();
        Self { quality, cost_minutes, vehicles, lines: lines.len() }
    }

    /// Only in the paper's model.
    pub fn quality_percent(&self) -> Option<f64> {
        self.quality.map(|quality| quality.quality_percent)
    }
}

/// Lines with at least this share of their stops in common are the same line, changed.
const ALIKE: f64 = 0.3;

/// What became of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Kept,
    /// The same alignment at another frequency, or at other times.
    Retimed,
    Changed,
    Added,
    Removed,
}

impl Fate {
    pub fn name(self) -> &'static str {
        ["kept", "retimed", "changed", "added", "removed"][self as usize]
    }

    pub fn of(line: &Line, today: Option<&Line>) -> Self {
        match today {
            None => Self::Added,
            Some(today) if today.alignment != line.alignment => Self::Changed,
            Some(today) if (today.frequency - line.frequency).abs() > 1e-9 => Self::Retimed,
            Some(today) if !line.trips.is_empty() && !TimedTrip::are_the_same(&line.trips, &today.trips) => {
                Self::Retimed
            }
            Some(_) => Self::Kept,
        }
    }
}

/// For each line, the one of today's that it continues. The closest likenesses are matched first, and a
/// route's main line before its variants.
pub fn predecessors(lines: &[Line], today: &[Line]) -> Vec<Option<usize>> {
    let mut pairs = vec![];
    for (new, line) in lines.iter().enumerate() {
        for (old, other) in today.iter().enumerate() {
            let (likeness, same) = (line.alignment.likeness(&other.alignment), line.alignment == other.alignment);
            let preference = 2.0 * f64::from(same)
                + f64::from(same && line.frequency == other.frequency)
                + 0.5 * f64::from(other.id == other.name);
            pairs.extend((likeness >= ALIKE).then_some((
                likeness + preference + 0.1 * f64::from(line.id == other.id),
                new,
                old,
            )));
        }
    }
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut matched = vec![None; lines.len()];
    for (_, new, old) in pairs {
        if matched[new].is_none() && !matched.contains(&Some(old)) {
            matched[new] = Some(old);
        }
    }
    matched
}

/// Departures per hour at each of so many `stops`, counting every call.
pub fn departures(lines: &[Line], stops: usize) -> Vec<f64> {
    let mut departures = vec![0.0; stops];
    for line in lines {
        line.alignment.runs().iter().flat_map(|run| &run.stops).for_each(|&stop| departures[stop] += line.frequency);
    }
    departures
}

/// Stops that have service today and none from `lines`.
pub fn lost_stops(lines: &[Line], today: &[Line], stops: usize) -> Vec<StopIx> {
    let [planned, present] = [lines, today].map(|lines| {
        let mut is_served = vec![false; stops];
        lines.iter().flat_map(|line| line.alignment.served()).for_each(|&stop| is_served[stop] = true);
        is_served
    });
    (0..stops).filter(|&stop| present[stop] && !planned[stop]).map(StopIx::new).collect()
}

//! Whether any part of a day is worse for its passengers than it would be without a plan.

use super::days::DayRouting;
use crate::instance::{DayTrips, Lines, Week, trips_on};
use crate::model::timetable::{HOUR, Window};

/// As long as a peak or an evening. A shorter spell turns on single trips.
const SPELL_SECONDS: u32 = 4 * HOUR;

/// The shares by which a plan's felt minutes exceed the do-minimum's.
pub struct DayChanges {
    pub by_period: Vec<f64>,
    /// From the start of each bin. A period can be so long that its early hours would pay for its late ones.
    pub by_spell: Vec<(Window, f64)>,
}

impl DayChanges {
    pub fn new(week: &Week, day: &DayTrips, plan: &Lines) -> Self {
        let sides = [&week.do_minimum()[..], plan];
        let felt = DayRouting::new(week, day, sides).felt_minutes_by_period();
        let ([old, new], period_of) =
            (sides.map(|lines| week.felt_minutes_by_bin(day, &trips_on(lines, day.day.day))), day.period_of_bins());
        // The trips that neither side can serve are the same on both, and are taken to be spread evenly over a period.
        let mut with_impossible = vec![1e-300; felt.len()];
        period_of.iter().zip(old.iter()).for_each(|(&period, minutes)| with_impossible[period] += minutes);
        let possible = |bin: usize| old[bin] * felt[period_of[bin]].today / with_impossible[period_of[bin]];

        let end = day.bins.last().map_or(0, |bin| bin.end);
        let spells = day.bins.iter().map(|bin| Window { start: bin.start, end: bin.start + SPELL_SECONDS });
        let change = |spell: Window| {
            let bins = (0..day.bins.len()).filter(|&bin| spell.contains(day.bins[bin].start.into()));
            (
                spell,
                bins.clone().map(|bin| new[bin] - old[bin]).sum::<f64>() / bins.map(possible).sum::<f64>().max(1e-9),
            )
        };
        Self {
            by_spell: spells.filter(|spell| spell.end <= end).map(change).collect(),
            by_period: felt.iter().map(|both| -both.saved_percent() / 100.0).collect(),
        }
    }
}

//! A route's frequencies, departure minutes and span on one day, and the departures that follow from them.

use std::ops::Range;

use crate::model::timetable::Window;

/// The minutes after which the departures at any frequency repeat.
pub(super) const CYCLE: u32 = 12 * 60;

/// Departures in a cycle. A whole number an hour leave at the same minutes in each hour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Frequency(u32);

impl Frequency {
    pub(super) const NONE: Self = Self(0);

    /// The nearest that there is: from twice a day to every minute.
    pub fn of(per_hour: f64) -> Self {
        Self(((per_hour * f64::from(CYCLE) / 60.0).round() as u32).clamp(1, CYCLE))
    }

    pub fn per_hour(self) -> f64 {
        60.0 * f64::from(self.0) / f64::from(CYCLE)
    }

    pub(super) fn headway_minutes(self) -> f64 {
        60.0 / self.per_hour()
    }

    pub(super) fn runs(self) -> bool {
        self.0 > 0
    }

    pub(super) fn half(self) -> Option<Self> {
        self.0.is_multiple_of(2).then_some(Self(self.0 / 2))
    }

    /// From one departure to the next, rounded down.
    pub(super) fn step_minutes(self) -> i32 {
        (CYCLE / self.0.max(1)).cast_signed()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    /// By period.
    pub frequencies: Vec<Frequency>,
    /// By period and run: the minute of the cycle at which one departure is.
    pub minutes: Vec<[u32; 2]>,
    /// The seconds in which its trips may start.
    pub span: Range<u32>,
}

impl Schedule {
    /// The seconds of one period's departures, as if it lasted for all of these `times`.
    fn even(&self, period: usize, run: usize, times: Range<u32>) -> impl Iterator<Item = u32> + use<> {
        let (Frequency(count), minute) = (self.frequencies[period], self.minutes[period][run]);
        // Counted from one cycle before the day, so that none is negative.
        let first = (times.start / 60 + CYCLE - minute) * count / CYCLE;
        let numbers = (first..).take_while(move |_| count > 0);
        let seconds =
            numbers.filter_map(move |number| Some(60 * (minute + CYCLE * number / count).checked_sub(CYCLE)?));
        seconds.skip_while(move |&second| second < times.start).take_while(move |&second| second < times.end)
    }

    /// In seconds.
    pub fn headway(&self, period: usize) -> Option<u32> {
        self.frequencies[period].runs().then(|| 60 * CYCLE.div_ceil(self.frequencies[period].0))
    }

    /// Of one run, each with its period. Where two periods meet, the more frequent goes on until no gap is longer than
    /// the longer headway, and a trip that would follow another closely is left out if that still holds without it.
    pub fn departures(&self, periods: &[Window], run: usize) -> Vec<(u32, usize)> {
        let mut all: Vec<(u32, usize)> = vec![];
        for (period, times) in periods.iter().enumerate() {
            let own: Vec<_> = self.even(period, run, times.start..times.end).collect();
            let (mut skipped, before) = (0, period.checked_sub(1).filter(|&before| periods[before].end == times.start));
            let headways = before.and_then(|before| self.headway(before)).zip(self.headway(period));
            if let Some(((earlier, later), &(last, _))) = headways.zip(all.last()) {
                let (longer, first) = (earlier.max(later), own.first().copied().unwrap_or(times.end));
                let frequent = if earlier <= later { period - 1 } else { period };
                let between: Vec<_> = self.even(frequent, run, last + 1..first).collect();
                let middle = between.iter().min_by_key(|second| second.abs_diff(last.midpoint(first)));
                all.extend(
                    middle
                        .filter(|_| first - last > longer)
                        .map(|&second| (second, period - usize::from(second < times.start))),
                );
                let is_needless =
                    own.get(1).is_some_and(|second| second - last <= longer) && 2 * (first - last) < earlier.min(later);
                skipped = usize::from(is_needless);
            }
            all.extend(own.into_iter().skip(skipped).map(|second| (second, period)));
        }
        all.retain(|(second, _)| self.span.contains(second));
        all
    }

    /// Each of some runs leaves so many minutes later in some periods.
    pub fn shift(&mut self, periods: Range<usize>, minutes: [i32; 2]) {
        for own in &mut self.minutes[periods] {
            *own = [0, 1]
                .map(|run| (own[run].cast_signed() + minutes[run]).rem_euclid(CYCLE.cast_signed()).cast_unsigned());
        }
    }

    /// The first period with service, and the last.
    pub fn served(&self) -> Option<[usize; 2]> {
        let runs = |frequency: &Frequency| frequency.runs();
        Some([self.frequencies.iter().position(runs)?, self.frequencies.iter().rposition(runs)?])
    }

    /// Gives up the periods that lie outside its span, and the span outside its periods.
    pub fn trimmed(mut self, periods: &[Window]) -> Self {
        for (frequency, period) in self.frequencies.iter_mut().zip(periods) {
            frequency.0 *= u32::from(self.span.start < period.end && period.start < self.span.end);
        }
        if let Some([first, last]) = self.served() {
            self.span = self.span.start.max(periods[first].start)..self.span.end.min(periods[last].end);
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::timetable::HOUR;

    #[test]
    fn each_period_keeps_its_minutes_and_no_gap_between_two_is_longer_than_the_longer_headway() {
        let periods = [(6, 9), (9, 15), (15, 19)].map(|(start, end)| Window { start: start * HOUR, end: end * HOUR });
        for seed in 0..500 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let frequencies =
                periods.map(|_| Frequency::of([1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0][rng.usize(..7)])).into();
            let schedule =
                Schedule { frequencies, minutes: periods.map(|_| [rng.u32(..CYCLE); 2]).into(), span: 0..u32::MAX };
            let departures = schedule.departures(&periods, 0);
            for [(one, _), (next, _)] in departures.array_windows() {
                let near = (0..3).filter(|&at| periods[at].start <= next + HOUR && *one < periods[at].end + HOUR);
                assert!(
                    one < next && Some(next - one) <= near.map(|at| schedule.headway(at)).max().flatten(),
                    "seed {seed}"
                );
            }
            let minutes = |hour: u32| {
                departures.iter().filter(|one| one.0 / HOUR == hour).map(|one| one.0 % HOUR).collect::<Vec<_>>()
            };
            assert!(
                minutes(10) == minutes(13) && minutes(10).len() == schedule.frequencies[1].per_hour() as usize,
                "seed {seed}"
            );
        }
    }
}

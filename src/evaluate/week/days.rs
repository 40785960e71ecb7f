//! Sums up one day's routing by period, by place and by pair, and the days as a year.

use super::Accounts;
use super::figures::{DayVerdict, PeriodSide, PeriodVerdict, SystemSide, WeekSide, YearVerdict};
use super::running_times::RunningTimes;
use crate::evaluate::both::{Both, weighted_mean};
use crate::evaluate::effects::Effect;
use crate::instance::{Cells, DayTrips, Lines, Week, trips_on};
use crate::model::{Matrix, PlaceIx, TimedTrip};
use crate::timetable::{FeedBlocks, Operating, UnitCosts};

/// One day on both timetables.
pub struct DayRouting<'a> {
    week: &'a Week,
    pub day: &'a DayTrips,
    lines: [&'a Lines<'a>; 2],
    pub felt: [Cells; 2],
    /// By side and system.
    operating: [Vec<Operating>; 2],
}

/// The trips between two places in one period that are from home, or that go back there.
struct Cell {
    /// Among the [`Cells`].
    at: usize,
    /// The pair of places that begins at home.
    from_home: usize,
    trips: f64,
}

/// Sums over some cells.
#[derive(Clone, Copy, Default)]
struct Tally {
    effect: Effect,
    /// Today's felt minutes, and the plan's at today's running times.
    today: f64,
    at_todays_speed: f64,
}

impl Tally {
    fn felt(&self) -> Both {
        Both::of(|side| [self.today, self.today - self.effect.minutes_saved][side] / self.effect.trips.max(1e-300))
    }

    fn saved_by_running_times(&self) -> f64 {
        100.0 * (self.at_todays_speed - (self.today - self.effect.minutes_saved)) / self.today.max(1e-300)
    }

    fn impossible_percent(&self, all: f64) -> f64 {
        (100.0 * (all - self.effect.trips) / all.max(1e-300)).max(0.0)
    }
}

impl<'a> DayRouting<'a> {
    pub fn new(week: &'a Week, day: &'a DayTrips, lines: [&'a Lines<'a>; 2]) -> Self {
        let kind = day.day.day;
        let operating =
            |lines: &Lines| lines.iter().enumerate().map(|(at, lines)| week.operating(at, lines, kind)).collect();
        let (today, plan) = rayon::join(|| operating(lines[0]), || operating(lines[1]));
        let felt = lines.map(|lines| week.felt_minutes(day, &trips_on(lines, kind)));
        Self { week, day, lines, felt, operating: [today, plan] }
    }

    fn periods(&self) -> usize {
        self.day.day.periods.len()
    }

    /// Those that are in the means.
    fn cells(&self) -> impl Iterator<Item = Cell> {
        let passengers = self.week.area().passengers();
        let compared =
            (0..self.day.trips.len()).filter(move |&at| passengers.compares([self.felt[0][at], self.felt[1][at]]));
        let ways = compared.flat_map(|at| [(at, false), (at, true)]).map(|(at, goes_back)| Cell {
            at,
            from_home: self.week.home_pair(at / self.periods(), goes_back),
            trips: self.day.trips[at][usize::from(goes_back)].into(),
        });
        ways.filter(|cell| cell.trips > 0.0)
    }

    fn effect(&self, cell: &Cell) -> Effect {
        Effect::of(cell.trips, f64::from(self.felt[0][cell.at]) - f64::from(self.felt[1][cell.at]))
    }

    /// By pair from home: the sum over its cells.
    fn sums(&self, term: impl Fn(&Cell) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.day.trips.len() / self.periods()];
        self.cells().for_each(|cell| sums[cell.from_home] += term(&cell));
        sums
    }

    /// From home, each flow with its trips both ways.
    pub fn trips_that_count(&self) -> Matrix<PlaceIx> {
        self.week.area().travel().trips.with_trips(self.sums(|cell| cell.trips))
    }

    /// The means for each flow of those.
    pub fn by_flow(&self, minutes: &[Cells; 2]) -> [Vec<f32>; 2] {
        let trips = self.sums(|cell| cell.trips);
        minutes.each_ref().map(|minutes| {
            let sums = self.sums(|cell| cell.trips * f64::from(minutes[cell.at]));
            sums.iter()
                .zip(&trips)
                .filter(|(_, trips)| **trips > 0.0)
                .map(|(sum, trips)| (sum / trips) as f32)
                .collect()
        })
    }

    /// By place, of those who live there.
    pub fn effects_at_homes(&self) -> Vec<Effect> {
        let travel = self.week.area().travel();
        let mut effects = vec![Effect::default(); travel.places.len()];
        self.cells().for_each(|cell| effects[travel.trips.flows()[cell.from_home].origin] += &self.effect(&cell));
        effects
    }

    pub fn mean_felt_minutes(&self) -> Both {
        Both::of(|side| weighted_mean(self.cells().map(|cell| (cell.trips, self.felt[side][cell.at].into()))))
    }

    /// Of all trips together.
    pub fn felt_minutes_by_period(&self) -> Vec<Both> {
        let mut sums = vec![Both::default(); self.periods()];
        for cell in self.cells() {
            let (sum, more) = (
                &mut sums[cell.at % self.periods()],
                Both::of(|side| cell.trips * f64::from(self.felt[side][cell.at])),
            );
            *sum = Both { today: sum.today + more.today, plan: sum.plan + more.plan };
        }
        sums
    }

    pub fn verdict(&self, accounts: &Accounts) -> DayVerdict {
        let kind = self.day.day.day;
        let (trips, times) =
            (self.lines.map(|lines| trips_on(lines, kind)), RunningTimes::new(self.week, self.lines[1], kind));
        let slowed = times.factors.map(|factors| self.week.felt_minutes_weighing(self.day, &trips[1], &factors));
        let (mut whole, mut by_period) = (Tally::default(), vec![Tally::default(); self.periods()]);
        for cell in self.cells() {
            let effect = self.effect(&cell);
            for tally in [&mut whole, &mut by_period[cell.at % self.periods()]] {
                tally.effect += &effect;
                tally.today += cell.trips * f64::from(self.felt[0][cell.at]);
                tally.at_todays_speed += cell.trips * f64::from(slowed.as_ref().unwrap_or(&self.felt[1])[cell.at]);
            }
        }
        let periods: Vec<_> = by_period.iter().enumerate().map(|(at, tally)| self.of_period(at, tally)).collect();
        let (all, effect, felt) = (periods.iter().map(|period| period.trips).sum(), whole.effect, whole.felt());
        // The blocks of any other plan are our own.
        let is_a_feed = self.week.city().lines(true).next().is_some();
        let side = |side: usize, felt_minutes| WeekSide {
            feed_blocks: FeedBlocks::of(&trips[side]).filter(|_| side == 0 || is_a_feed),
            ..week_side(self.week, felt_minutes, &self.operating[side], (accounts, UnitCosts::of_running))
        };
        DayVerdict {
            date: self.day.day.date,
            days_a_year: accounts.days_a_year[kind as usize],
            trips: all,
            impossible_percent: whole.impossible_percent(all),
            today: side(0, felt.today),
            plan: side(1, felt.plan),
            saved_percent: felt.saved_percent(),
            gain_5_minutes_percent: effect.percent(effect.gaining),
            lose_5_minutes_percent: effect.percent(effect.losing),
            lose_20_minutes_percent: effect.percent(effect.bands[effect.bands.len() - 1]),
            running_time_percent: times.percent,
            saved_by_running_times_percent: slowed.map_or(0.0, |_| whole.saved_by_running_times()),
            periods,
        }
    }

    fn of_period(&self, period: usize, tally: &Tally) -> PeriodVerdict {
        let (day, felt, effect) = (&self.day.day, tally.felt(), tally.effect);
        let starts_in_it = |trip: &TimedTrip| trip.day == day.day && day.period_at(trip.first().departure) == period;
        let side = |side: usize, felt_minutes| {
            let systems = self.week.city().systems.iter().zip(self.lines[side]);
            let Operating { departures, running_hours, kilometres, .. } =
                systems.map(|(system, lines)| Operating::in_service(system, lines, starts_in_it)).sum();
            PeriodSide { felt_minutes, departures, running_hours, kilometres }
        };
        let trips = self.day.trips.iter().skip(period).step_by(self.periods()).flatten().copied().map(f64::from).sum();
        PeriodVerdict {
            times: day.periods[period],
            trips,
            impossible_percent: tally.impossible_percent(trips),
            today: side(0, felt.today),
            plan: side(1, felt.plan),
            saved_percent: felt.saved_percent(),
            gain_5_minutes_percent: effect.percent(effect.gaining),
            lose_5_minutes_percent: effect.percent(effect.losing),
            saved_by_running_times_percent: (1e9 * tally.saved_by_running_times()).round() / 1e9 + 0.0,
        }
    }
}

/// `operating` is by system.
pub fn week_side(
    week: &Week,
    felt_minutes: f64,
    operating: &[Operating],
    (accounts, price): (&Accounts, fn(UnitCosts, Operating) -> f64),
) -> WeekSide {
    let priced = operating.iter().zip(&accounts.unit_costs);
    let systems: Vec<_> = priced
        .map(|(&operating, costs)| SystemSide { operating, cost: costs.map(|costs| price(costs, operating)) })
        .collect();
    WeekSide {
        felt_minutes,
        operating: operating.iter().copied().sum(),
        cost: systems.iter().filter_map(|system| system.cost).reduce(|sum, cost| sum + cost),
        systems: week.city().systems.iter().map(|system| system.name.clone()).zip(systems).collect(),
        feed_blocks: None,
    }
}

/// From each day's routing and its verdict.
pub fn year(routings: &[DayRouting], days: &[DayVerdict], accounts: &Accounts) -> YearVerdict {
    let (week, compared) =
        (routings[0].week, |day: &DayVerdict| day.days_a_year * day.trips * (1.0 - day.impossible_percent / 100.0));
    let felt = Both::of(|side| {
        weighted_mean(days.iter().map(|day| (compared(day), [&day.today, &day.plan][side].felt_minutes)))
    });
    let side = |side: usize, felt_minutes| {
        let of_system = |system: usize| {
            let all = routings.iter().zip(days);
            all.fold(Operating::default(), |sum, (one, day)| sum.and_days(one.operating[side][system], day.days_a_year))
        };
        let operating: Vec<_> = (0..week.city().systems.len()).map(of_system).collect();
        week_side(week, felt_minutes, &operating, (accounts, UnitCosts::of_a_year))
    };
    YearVerdict {
        days: days.iter().map(|day| day.days_a_year).sum(),
        trips: days.iter().map(|day| day.days_a_year * day.trips).sum(),
        today: side(0, felt.today),
        plan: side(1, felt.plan),
        saved_percent: felt.saved_percent(),
    }
}

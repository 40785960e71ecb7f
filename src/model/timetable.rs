//! The trips of one time window, or of whole days, from any number of feeds.

use std::fmt;
use std::str::FromStr;

use geo::LineString;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{Call, Day, Fares, FeedRoute, FeedStop, Holiday, Notes, Scope, Source, Through, Transfer, metres_between};

/// Seconds after the start of a service day, the end excluded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Window {
    pub start: u32,
    pub end: u32,
}

pub const HOUR: u32 = 3600;
pub const DAY: u32 = 24 * HOUR;

/// Where a whole day must stand for a mean hour, it has so many.
pub const HOURS_OF_SERVICE: f64 = 18.0;

/// As `08:05`, or `25:10` after midnight.
pub fn format_minute(second: u32) -> String {
    format!("{:02}:{:02}", second / HOUR, second % HOUR / 60)
}

/// As `08:05:00`, or `25:10:00` after midnight.
pub fn format_time(second: u32) -> String {
    format!("{:02}:{:02}:{:02}", second / HOUR, second % HOUR / 60, second % 60)
}

/// Seconds from `8:05`, `08:05:00` or `25:10:00`; also from `8:05:00 PM`, as spreadsheets save them.
pub fn parse_time(text: &str) -> Option<u32> {
    // Nearly all of a feed's millions of times have this form.
    if let &[
        a @ b'0'..=b'9',
        b @ b'0'..=b'9',
        b':',
        c @ b'0'..=b'5',
        d @ b'0'..=b'9',
        b':',
        e @ b'0'..=b'5',
        f @ b'0'..=b'9',
    ] = text.as_bytes()
    {
        let number = |tens: u8, ones: u8| u32::from(10 * (tens - b'0') + (ones - b'0'));
        return Some(number(a, b) * HOUR + number(c, d) * 60 + number(e, f));
    }
    let (text, afternoon) = match text.len().checked_sub(2).and_then(|at| text.split_at_checked(at)) {
        Some((clock, "AM" | "am")) => (clock.trim_end(), Some(0)),
        Some((clock, "PM" | "pm")) => (clock.trim_end(), Some(12)),
        _ => (text, None),
    };
    let mut parts = text.split(':');
    let (hours, minutes) = (parts.next()?.parse::<u32>().ok()?, parts.next()?.parse::<u32>().ok()?);
    let seconds = parts.next().map_or(Some(0), |seconds| {
        seconds.parse().ok().or_else(|| seconds.trim_end_matches('0').strip_suffix('.')?.parse().ok())
    })?;
    let hours = afternoon.map_or(Some(hours), |shift| (1..=12).contains(&hours).then(|| hours % 12 + shift))?;
    (parts.next().is_none() && hours < 1000 && minutes < 60 && seconds < 60)
        .then(|| hours * HOUR + minutes * 60 + seconds)
}

/// From `20190826` or `2019-08-26`.
pub fn parse_date(text: &str) -> Option<Date> {
    let digits = if text.len() == 10 && !text.get(..4)?.contains(['-', '/']) {
        text.replace(['-', '/'], "")
    } else {
        text.to_owned()
    };
    let digits = Some(digits).filter(|digits| digits.len() == 8 && digits.bytes().all(|byte| byte.is_ascii_digit()))?;
    Date::new(digits[..4].parse().ok()?, digits[4..6].parse().ok()?, digits[6..].parse().ok()?).ok()
}

impl Window {
    pub const MORNING_PEAK: Self = Self { start: 7 * HOUR, end: 9 * HOUR };

    /// All trips of one date's service. It is longer than any such day, so nothing in it repeats.
    pub const SERVICE_DAY: Self = Self { start: 0, end: 3 * DAY };

    pub fn hours(self) -> f64 {
        f64::from(self.end - self.start) / f64::from(HOUR)
    }

    /// Of a run at so many an hour: the nearest whole number, and at least one.
    pub fn departures(self, frequency: f64) -> u32 {
        ((frequency * self.hours()).round() as u32).max(1)
    }

    /// The `frequency` that those departures amount to.
    pub fn whole_frequency(self, frequency: f64) -> f64 {
        let whole = f64::from(self.departures(frequency)) / self.hours();
        if (whole - frequency).abs() < 1e-9 { frequency } else { whole }
    }

    /// The same moment of the repeating window, within its first time round.
    pub fn wrap(self, second: u32) -> u32 {
        self.start + (i64::from(second) - i64::from(self.start)).rem_euclid((self.end - self.start).into()) as u32
    }

    /// The part that it shares with another, if any.
    pub fn within(self, other: Self) -> Option<Self> {
        Some(Self { start: self.start.max(other.start), end: self.end.min(other.end) })
            .filter(|part| part.start < part.end)
    }

    pub fn contains(self, second: i64) -> bool {
        (i64::from(self.start)..i64::from(self.end)).contains(&second)
    }
}

impl FromStr for Window {
    type Err = &'static str;

    /// `23:00-01:00` runs past midnight.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let times =
            text.split_once(['-', '–']).and_then(|(start, end)| parse_time(start.trim()).zip(parse_time(end.trim())));
        let (start, end) = times.ok_or("must be two times, such as \"07:00-09:00\"")?;
        let end = if end < start && end + DAY - start <= 12 * HOUR { end + DAY } else { end };
        if start < end && end - start <= DAY && end <= 2 * DAY {
            Ok(Self { start, end })
        } else {
            Err("must end after it starts, and within a day")
        }
    }
}

impl fmt::Display for Window {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}-{}", format_minute(self.start), format_minute(self.end))
    }
}

impl From<Window> for String {
    fn from(window: Window) -> Self {
        window.to_string()
    }
}

/// Reads back what was written, without the limits on what a study may ask for.
impl TryFrom<String> for Window {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let times = text.split_once('-').and_then(|(start, end)| parse_time(start).zip(parse_time(end)));
        times.filter(|(start, end)| start < end).map(|(start, end)| Self { start, end }).ok_or("must be two times")
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trip {
    pub id: String,
    /// Indices into the timetable's lists.
    pub route: usize,
    pub shape: Option<usize>,
    pub platforms: Vec<usize>,
    /// From each platform to the next, dwell included; all above zero.
    pub minutes: Vec<f64>,
    /// When it leaves within the window: more than once if it runs by frequency.
    pub starts: Vec<u32>,
    /// By platform, as the feed has them but counted from the trip's start. Empty unless they were asked for.
    pub times: Vec<Call>,
    /// How many of its times the feed left blank.
    pub blank_times: usize,
    /// The positions that are only for boarding, with true, or only for alighting.
    pub one_way_calls: Vec<(usize, bool)>,
    pub through: Vec<Through>,
    /// Its number, if a transfer rule names it.
    pub number: Option<u32>,
    pub direction_id: Option<u8>,
    pub day: Day,
    /// On a whole day: the feed's own block, numbered from 1. Else 0.
    pub block: u32,
}

impl Trip {
    /// When it arrives, if it leaves at `start`.
    pub fn end(&self, start: u32) -> u32 {
        start + (60.0 * self.minutes.iter().sum::<f64>()).round() as u32
    }
}

#[derive(Clone, Debug)]
pub struct Timetable {
    pub date: Date,
    pub window: Window,
    pub timezone: Option<String>,
    /// A short name for each feed.
    pub feeds: Vec<String>,
    pub platforms: Vec<FeedStop>,
    pub routes: Vec<FeedRoute>,
    pub trips: Vec<Trip>,
    pub shapes: Vec<LineString>,
    pub transfers: Vec<Transfer>,
    /// How many trips have a number.
    pub numbered_trips: u32,
    /// With whole days: those that were read.
    pub days: Vec<(Day, Date)>,
    /// And the feeds' holidays in the year from the first of them.
    pub holidays: Vec<Holiday>,
    pub fares: Vec<Fares>,
}

impl Timetable {
    /// What its trips are divided by to give those of a mean hour.
    pub fn hours(&self) -> f64 {
        if self.days.is_empty() { self.window.hours() } else { HOURS_OF_SERVICE * self.days.len() as f64 }
    }

    /// Takes in another day of the same feeds, which therefore has the same platforms and routes.
    pub fn add_day(&mut self, other: Self) {
        let (first_number, first_shape) = (self.numbered_trips, self.shapes.len());
        self.trips.extend(other.trips.into_iter().map(|trip| Trip {
            number: trip.number.map(|number| first_number + number),
            shape: trip.shape.map(|shape| first_shape + shape),
            ..trip
        }));
        let scope = |scope| if let Scope::Trip(trip) = scope { Scope::Trip(first_number + trip) } else { scope };
        let names_a_trip = |rule: &Transfer| rule.scopes.iter().any(|scope| matches!(scope, Scope::Trip(_)));
        let of_trips = other.transfers.into_iter().filter(names_a_trip);
        self.transfers.extend(of_trips.map(|rule| Transfer { scopes: rule.scopes.map(scope), ..rule }));
        self.numbered_trips += other.numbered_trips;
        self.shapes.extend(other.shapes);
        self.days.extend(other.days);
    }

    /// Takes in the trips of another feed as proposed ones. A platform with the same id in the same spot is the same.
    pub fn propose(&mut self, other: Self, notes: &mut Notes) {
        let known: rustc_hash::FxHashMap<_, _> =
            self.platforms.iter().map(|platform| platform.id.clone()).zip(0..).collect();
        let (mut numbers, first_new) = (vec![], self.platforms.len());
        for platform in other.platforms {
            let namesake = known.get(&platform.id).copied();
            let is_there = |&at: &usize| {
                self.platforms[at].position.zip(platform.position).is_none_or(|(a, b)| metres_between(a, b) < 2.0)
            };
            numbers.push(namesake.filter(is_there).unwrap_or_else(|| {
                let id = if namesake.is_some() { format!("proposed:{}", platform.id) } else { platform.id };
                self.platforms.push(FeedStop { feed: self.feeds.len(), id, ..platform });
                self.platforms.len() - 1
            }));
        }
        self.platforms[first_new..]
            .iter_mut()
            .for_each(|platform| platform.parent = platform.parent.map(|parent| numbers[parent]));
        for mut trip in other.trips {
            (trip.route, trip.shape) =
                (self.routes.len() + trip.route, trip.shape.map(|shape| self.shapes.len() + shape));
            trip.platforms.iter_mut().for_each(|platform| *platform = numbers[*platform]);
            trip.times.iter_mut().for_each(|call| call.platform = numbers[call.platform as usize] as u32);
            for through in &mut trip.through {
                through.platforms = through.platforms.map(|platform| numbers[platform as usize] as u32);
                through.route = through.route.map(|route| self.routes.len() as u32 + route);
            }
            self.trips.push(Trip { number: trip.number.map(|number| self.numbered_trips + number), ..trip });
        }
        let scope = |scope| match scope {
            Scope::All => Scope::All,
            Scope::Route(route) => Scope::Route(self.routes.len() as u32 + route),
            Scope::Trip(trip) => Scope::Trip(self.numbered_trips + trip),
        };
        let moved = |rule: Transfer| Transfer {
            from: numbers[rule.from],
            to: numbers[rule.to],
            scopes: rule.scopes.map(scope),
            is_proposed: true,
            ..rule
        };
        let rules = other.transfers.into_iter().map(moved).collect();
        self.propose_transfers(rules, notes);
        self.numbered_trips += other.numbered_trips;
        let later = |fares: Fares| Fares {
            feed: "proposed".to_owned(),
            routes: self.routes.len() + fares.routes.start..self.routes.len() + fares.routes.end,
            ..fares
        };
        self.fares.extend(other.fares.into_iter().map(later).collect::<Vec<_>>());
        self.routes.extend(other.routes.into_iter().map(|route| FeedRoute { proposed: true, ..route }));
        self.shapes.extend(other.shapes);
        self.feeds.push("proposed".to_owned());
        let new_days = other.days.into_iter().filter(|(day, _)| self.days.iter().all(|known| known.0 != *day));
        self.days.extend(new_days.collect::<Vec<_>>());
        self.days.sort_unstable();
    }

    /// A proposal's `rules` take the place of today's. One without any has not said that transfers get easier.
    fn propose_transfers(&mut self, mut rules: Vec<Transfer>, notes: &mut Notes) {
        let for_all = rules.iter().filter(|rule| rule.scopes == [Scope::All; 2]);
        let own: rustc_hash::FxHashSet<_> = for_all.map(|rule| (rule.from, rule.to)).collect();
        let others = self.transfers.iter().filter(|rule| rule.is_general() && !own.contains(&(rule.from, rule.to)));
        let (has_rules, others) = (!rules.is_empty(), others.filter(|rule| rule.seconds != Some(0) || rule.is_timed));
        for &Transfer { from, to, .. } in others {
            let cause = match has_rules {
                true => "transfer rules of today's that the proposed feed's own do not have, lifted for it",
                false => "transfer rules of today's, kept for a proposed feed that has none",
            };
            notes.add(cause, format!("{} to {}", self.platforms[from].id, self.platforms[to].id));
            let plain = Transfer { from, to, seconds: Some(0), is_proposed: true, ..Transfer::default() };
            rules.extend(has_rules.then_some(plain));
        }
        self.transfers.extend(rules);
    }

    pub fn source(&self, trip: &Trip) -> Source {
        let is_proposed = self.routes[trip.route].proposed;
        Source { route: trip.route as u32, trip: trip.number, direction_id: trip.direction_id, is_proposed }
    }

    /// The share of all calls whose time the feeds left blank.
    pub fn blank_times_percent(&self) -> f64 {
        let sum = |calls: fn(&Trip) -> usize| {
            self.trips.iter().map(|trip| calls(trip) * trip.starts.len()).sum::<usize>() as f64
        };
        100.0 * sum(|trip| trip.blank_times) / sum(|trip| trip.platforms.len()).max(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_in_every_ordinary_form_and_no_other() {
        let good = ["8:05:00", "8:05", "08:05:00.0", "25:10:00", "12:05:00 AM", "1:05 PM"].map(parse_time);
        assert_eq!(good, [29100, 29100, 29100, 90600, 300, 47100].map(Some));
        assert_eq!(["08:75:00", "-1:00:00", "8", "8:05:00:00", "noon", "13:00 PM"].map(parse_time), [None; 6]);
    }

    #[test]
    fn a_window_may_cross_midnight_but_not_run_backwards() {
        assert_eq!("23:00-01:00".parse(), Ok(Window { start: 23 * HOUR, end: 25 * HOUR }));
        assert!("09:00-07:00".parse::<Window>().is_err());
    }

    #[test]
    fn dates_that_could_be_read_two_ways_are_refused() {
        assert_eq!(parse_date("2019-08-26"), parse_date("20190826").or(Some(Date::ZERO)));
        assert_eq!(["01/02/2012", "01-02-0304", "2019-02-30"].map(parse_date), [None; 3]);
    }
}

//! Counts of passengers, as agencies have them, become passengers in a mean hour of the window, or on a whole day.

mod counted_day;
mod entry;
mod names;
mod package;
mod ride;
mod table;
mod tides;
mod times;
mod visits;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::str::FromStr;

pub use self::counted_day::CountedDay;
use self::entry::{Entry, Span};
use self::names::{Located, Platforms};
pub use self::package::{companion as companion_of_counts, is_part as is_part_of_counts};
use self::table::CountTable;
use super::periods::Selection;
use super::stop_ids::StopIds;
use crate::error::{Error, Result};
use crate::model::timetable::{DAY, Window};
use crate::model::{City, Count, Counted, Counts, Measure, Notes};

/// No service boards more than this many times its places on the mean trip. Counts that say so are for a day.
const MOST_TURNOVER: f64 = 2.5;

/// As a share of those on the routes that do call at a stop.
const MANY_ON_OTHER_ROUTES: f64 = 0.1;

/// What the counts of a plain table are for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CountsPeriod {
    /// A mean hour of the window.
    Hour,
    Times(Window),
}

impl CountsPeriod {
    const DAY: Self = Self::Times(Window { start: 0, end: DAY });
}

impl FromStr for CountsPeriod {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "hour" => Ok(Self::Hour),
            "day" => Ok(Self::DAY),
            _ => text
                .parse()
                .map(Self::Times)
                .map_err(|_| "must be \"hour\", \"day\", or two times such as \"06:00-09:00\""),
        }
    }
}

/// For the paper's model: counts summed by stop, with the boardings at unknown and at unserved stops.
pub fn read_stop_counts(
    path: &Path,
    selection: &Selection,
    city: &City,
    notes: &mut Notes,
) -> Result<(Vec<Counts>, [f64; 2])> {
    let (ids, table) = (StopIds::new(city), table::read(path, selection, None, notes)?);
    let (rows, lost) = names::locate(path, with_stop_ids(path, table, city)?, (city, &ids), notes)?;
    let (mut counts, mut halves) = (BTreeMap::new(), 0);
    for (entry, stops) in rows {
        let Some(names::Found { stop_area, .. }) = stops[0] else { continue };
        let [on, off, _] = entry.passengers;
        let sum = counts.entry(stop_area).or_insert(Counts { stop_area, boardings: 0.0, alightings: 0.0 });
        sum.boardings += on.or(off).unwrap_or(0.0);
        sum.alightings += off.or(on).unwrap_or(0.0);
        halves += usize::from(on.is_none() || off.is_none());
    }
    if halves > 0 {
        notes.add("counts that lack boardings or alightings, which are taken to be equal", format!("{halves} rows"));
    }
    if counts.is_empty() {
        return Err(Error::input(path, "the table has no rows for stops with service"));
    }
    Ok((counts.into_values().collect(), lost))
}

/// What was counted on one day or in one window.
#[derive(Default)]
pub struct Census {
    pub counts: Vec<Count>,
    /// On a whole day: the boardings between two times, as far as the counts tell.
    pub by_time: Vec<(Window, f64)>,
}

/// For the door-to-door model: a plain table, GTFS-ride or TIDES. Of whole days, only the first must have counts.
pub fn read_counts(
    path: &Path,
    (selection, period): (&Selection, Option<CountsPeriod>),
    (city, day): (&City, &CountedDay),
    notes: &mut Notes,
) -> Result<Census> {
    let of_a_standard =
        ride::read(path, selection, notes).transpose().or_else(|| tides::read(path, selection, notes).transpose());
    let table = match of_a_standard {
        Some(entries) => CountTable { entries: entries?, ..CountTable::default() },
        None => table::read(path, selection, Some(day), notes)?,
    };
    let (is_whole_day, is_needed) = (!selection.days.is_empty(), selection.takes(None));
    if table.entries.is_empty() && !is_needed {
        return Ok(Census::default());
    }
    let (is_daily, entries) = (table.is_daily, with_stop_ids(path, table, city)?);
    let (ids, window) = (StopIds::new(city), [selection.window.start, selection.window.end]);
    let (mut rows, _) = names::locate(path, entries, (city, &ids), notes)?;
    let is_of_another_day = |entry: &Entry| matches!(&entry.span, Span::Trip { id, .. } if day.knows_trip(id) && day.trip(id, window).is_none());
    rows.retain(|(entry, _)| !is_whole_day || !is_of_another_day(entry));
    keep_trips_in_window(&mut rows, day, window, notes);
    names::name_routes(path, &mut rows, (city, day), notes)?;
    let by_time = if is_whole_day { times::boardings(rows.iter().map(|row| &row.0), day) } else { vec![] };
    let covered: BTreeSet<_> = rows.iter().filter_map(|(entry, _)| entry.hours).collect();
    let mut samples = gather(city, rows);
    if is_whole_day {
        sum_over_other_routes(city, &mut samples, day, notes);
    }
    let scaled = |period| {
        Vec::from_iter(
            samples.iter().filter_map(|(of, sample)| sample.per_hour(of, (period, &covered), day, selection.window)),
        )
    };
    let is_unsaid = samples.values().any(|sample| sample.passengers.contains_key(&Span::Unsaid));
    let period = period
        .or(is_whole_day.then_some(CountsPeriod::DAY))
        .or((!is_unsaid).then_some(CountsPeriod::Hour))
        .unwrap_or_else(|| {
            let (period, why) = match () {
                () if is_daily => (CountsPeriod::DAY, "a day, as their column's name says"),
                () if are_too_many(city, &scaled(CountsPeriod::Hour)) => {
                    (CountsPeriod::DAY, "a day, being too many for an hour")
                }
                () => (CountsPeriod::Hour, "a mean hour of the window"),
            };
            notes.add("counts without `demand.counts_period`", format!("taken to be for {why}"));
            period
        });
    let when =
        selection.date.filter(|_| is_whole_day).map_or(format!("in {}", selection.window), |date| format!("on {date}"));
    let mut counts = scaled(period);
    if counts.iter().all(|count| count.passengers == 0.0) {
        let nobody = Error::input(path, format!("nobody is counted on any service that runs {when}"));
        return if is_needed { Err(nobody) } else { Ok(Census::default()) };
    }
    counts.iter_mut().filter(|_| is_whole_day).for_each(|count| count.passengers *= selection.window.hours());
    Ok(Census { counts, by_time })
}

fn with_stop_ids(path: &Path, mut table: CountTable, city: &City) -> Result<Vec<Entry>> {
    if table.has_codes {
        names::replace_codes(path, &mut table.entries, city)?;
    }
    Ok(table.entries)
}

/// Gives the rows for single trips their routes.
fn keep_trips_in_window(rows: &mut Vec<Located>, day: &CountedDay, window: [u32; 2], notes: &mut Notes) {
    let mut others = BTreeSet::new();
    rows.retain_mut(|(entry, _)| {
        let Span::Trip { id, .. } = &entry.span else { return true };
        let found = day.trip(id, window);
        others.extend(found.is_none().then(|| id.clone()));
        entry.route = found.map(|(route, _)| route.to_owned());
        found.is_some_and(|(_, is_in_window)| is_in_window)
    });
    others.into_iter().for_each(|id| _ = notes.add("counted trips that the feeds do not run on the study's date", id));
}

/// All that was counted of one thing.
#[derive(Default)]
struct Sample {
    passengers: BTreeMap<Span, f64>,
}

fn gather(city: &City, rows: Vec<Located>) -> BTreeMap<Counted, Sample> {
    let (platforms, mut samples) = (Platforms::new(city, &rows), BTreeMap::<_, Sample>::new());
    for (entry, [stop, next]) in rows {
        // A link joins two stops, whichever of their platforms is named.
        let [own, onward] = match next {
            Some(_) => [stop, next].map(|found| found.map_or(vec![], |found| platforms.of_stop(found.stop_area))),
            None if entry.is_whole_stop => [stop.map_or(vec![], |found| platforms.of_stop(found.stop_area)), vec![]],
            None => [stop.map_or(vec![], |found| platforms.of(found)), vec![]],
        };
        if stop.is_some() && own.is_empty() || next.is_some() && onward.is_empty() {
            continue;
        }
        for (measure, passengers) in Measure::ALL.into_iter().zip(entry.passengers) {
            let Some(passengers) = passengers else { continue };
            let of = Counted { measure, route: entry.route.clone(), platforms: own.clone(), onward: onward.clone() };
            *samples.entry(of).or_default().passengers.entry(entry.span.clone()).or_default() += passengers;
        }
    }
    samples
}

/// Counts from another year may be for routes that no longer call at a stop. Their riders are still there, so a stop with
/// many such is counted as a whole.
fn sum_over_other_routes(city: &City, samples: &mut BTreeMap<Counted, Sample>, day: &CountedDay, notes: &mut Notes) {
    let whole = |of: &Counted| Counted { route: None, ..of.clone() };
    let mut sums = BTreeMap::<_, [f64; 2]>::new();
    for (of, sample) in samples.iter().filter(|(of, _)| of.route.is_some() && !of.platforms.is_empty()) {
        let (passengers, calls) =
            (sample.passengers.get(&Span::Unsaid).unwrap_or(&0.0), day.departures(of, [0, DAY]) > 0.0);
        sums.entry(whole(of)).or_default()[usize::from(calls)] += passengers;
    }
    sums.retain(|of, [gone, calling]| *gone > MANY_ON_OTHER_ROUTES * *calling && !samples.contains_key(of));
    samples.retain(|of, _| !sums.contains_key(&whole(of)));
    for (of, [gone, calling]) in sums {
        notes.add(
            "stops counted on routes that do not call there, and so fitted as a whole",
            &city.platforms[of.platforms[0]].id,
        );
        samples.insert(of, Sample { passengers: [(Span::Unsaid, gone + calling)].into() });
    }
}

impl Sample {
    /// The passengers of the mean departure that was counted, times the window's departures. None without any.
    /// A table by hour `covered` some of them.
    fn per_hour(
        &self,
        of: &Counted,
        (period, covered): (CountsPeriod, &BTreeSet<Window>),
        day: &CountedDay,
        window: Window,
    ) -> Option<Count> {
        let own = [window.start, window.end];
        let an_hour = day.departures(of, own) / window.hours();
        let between = |seconds, dates| {
            counted_day::overlap(seconds, own)
                .then(|| day.days(of.route.as_deref(), dates) * day.departures(of, seconds))
        };
        let departures = |span: &Span| match (span, period) {
            (Span::Unsaid, _) if !covered.is_empty() => {
                Some(covered.iter().map(|hours| day.departures(of, [hours.start, hours.end])).sum())
            }
            (Span::Unsaid, CountsPeriod::Hour) => Some(an_hour),
            (Span::Unsaid, CountsPeriod::Times(times)) => Some(day.departures(of, [times.start, times.end])),
            (&Span::Times { seconds, dates }, _) => between(seconds, dates),
            (Span::Trip { id, dates }, _) => Some(day.departures_of(id, of, *dates)),
        };
        let parts = self.passengers.iter().filter_map(|(span, passengers)| Some((*passengers, departures(span)?)));
        let (passengers, departures) = parts.fold((0.0, 0.0), |sums, part| (sums.0 + part.0, sums.1 + part.1));
        (departures > 0.0 && an_hour > 0.0)
            .then(|| Count { of: of.clone(), passengers: passengers * (an_hour / departures) })
    }
}

fn are_too_many(city: &City, counts: &[Count]) -> bool {
    let capacity = |system: &crate::model::System| {
        system.mode.capacity()
            * system.today.iter().map(|line| line.frequency * line.alignment.runs().len() as f64).sum::<f64>()
    };
    let boardings = counts.iter().filter(|count| count.of.measure == Measure::Boardings).map(|count| count.passengers);
    boardings.sum::<f64>() > MOST_TURNOVER * city.systems.iter().map(capacity).sum::<f64>()
}

//! Demand tables that hold several hours, dates or kinds of day: which rows count, and for how much.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::{Date, Weekday};

use super::totals::looks_like_a_total;
use crate::error::{Error, Result};
use crate::formats::table::{Column, Row, Table, plain};
use crate::model::timetable::{DAY, HOUR, Window, parse_date, parse_time};
use crate::model::{Day, Notes, ServiceDay, Slot};

const OF_HOURS: [&str; 8] =
    ["hour", "hr", "hour_of_day", "hourofday", "start_hour", "departure_hour", "stunde", "hora"];
const OF_OTHER_PERIODS: [&str; 33] = [
    "period",
    "time_period",
    "timeperiod",
    "time_of_day",
    "tod",
    "time_band",
    "timeband",
    "time_slot",
    "timeslot",
    "time_bin",
    "time_window",
    "interval",
    "start_time",
    "departure_time",
    "timestamp",
    "datetime",
    "date",
    "service_date",
    "datum",
    "day",
    "day_type",
    "daytype",
    "type_of_day",
    "day_of_week",
    "dayofweek",
    "dow",
    "weekday",
    "service_day",
    "service",
    "service_period",
    "tagtyp",
    "month",
    "year",
];

const UNCLEAR: &str = "splits the demand into periods";

/// Bits from Monday on.
const WEEKDAYS: u8 = 0b001_1111;

/// Starts that are closer together than this are moments, and do not fill the time between them.
const SHORTEST_BIN: u32 = 15 * 60;

/// What the study asks of a demand table.
pub struct Selection<'a> {
    /// Unset, any Tuesday.
    pub date: Option<Date>,
    pub window: Window,
    /// Empty unless whole days are studied. Rows are then summed, each in its own slot of the week.
    pub days: &'a [ServiceDay],
    /// By column: the values whose rows are summed as they are, or none for all rows.
    pub rows: BTreeMap<&'a str, Option<&'a [String]>>,
    /// Of a workbook, or the matrix of an OMX file.
    pub sheet: Option<&'a str>,
    /// Of an OMX file: the one with the ids.
    pub lookup: Option<&'a str>,
    /// The paper's model has always summed the rows of a pair or a stop, so there a column that only may be a period is
    /// no error.
    pub sums_in_doubt: bool,
}

/// What one value of such a column says.
#[derive(Clone, Copy, Default)]
struct Label {
    date: Option<Date>,
    days: Option<u8>,
    start: Option<u32>,
    end: Option<u32>,
}

/// What one value makes of the trips in its rows.
#[derive(Clone, Copy)]
struct Share {
    weight: f64,
    /// On whole days, if it tells them: a further weight for each kind of day, and its hours.
    by_day: Option<[f64; 3]>,
    hours: Option<Window>,
}

/// By the position of a column, and then by its value.
#[derive(Default)]
pub struct Periods {
    columns: Vec<(usize, BTreeMap<String, Share>)>,
    /// Rows that name no day are for this one.
    first_day: Day,
}

pub struct Weights<'a>(Vec<(Column, &'a BTreeMap<String, Share>)>, Day);

impl From<f64> for Share {
    fn from(weight: f64) -> Self {
        Self { weight, by_day: None, hours: None }
    }
}

fn bit(day: Weekday) -> u8 {
    1 << day.to_monday_zero_offset()
}

fn days(text: &str) -> Option<u8> {
    const NAMES: [[&str; 2]; 7] = [
        ["monday", "montag"],
        ["tuesday", "dienstag"],
        ["wednesday", "mittwoch"],
        ["thursday", "donnerstag"],
        ["friday", "freitag"],
        ["saturday", "samstag"],
        ["sunday", "sonntag"],
    ];
    let one =
        |word: &str| NAMES.iter().position(|names| word.len() > 1 && names.iter().any(|name| name.starts_with(word)));
    let text = text.to_lowercase();
    let words: Vec<_> = text.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty()).collect();
    if let ([first, last] | [first, "to", last], false) = (&words[..], text.contains(['/', '&', ',']))
        && let Some((first, last)) = one(first).zip(one(last))
    {
        return Some((first..=last).map(|day| 1 << day).sum());
    }
    let of_word = |word: &&str| match word.trim_end_matches('s') {
        "weekday" | "workday" | "working" | "wkdy" | "wkday" | "wk" | "werktag" => Some(WEEKDAYS),
        "weekend" | "wknd" => Some(0b110_0000),
        "holiday" | "feiertag" | "public" | "and" | "average" | "avg" | "day" => Some(0),
        word => one(word).map(|day| 1 << day),
    };
    words.iter().map(of_word).reduce(|all, days| Some(all? | days?))?
}

impl Label {
    fn parse(text: &str, counts_hours: bool) -> Option<Self> {
        let hour =
            |text: &str| text.parse().ok().filter(|hour: &f64| hour.fract() == 0.0 && (0.0..30.0).contains(hour));
        let time = |text: &str| parse_time(text.trim()).or(hour(text.trim()).map(|hour| hour as u32 * HOUR));
        let (day, clock) = text.split_once([' ', 'T']).unwrap_or((text, ""));
        if let Some(date) = parse_date(day) {
            let start = if clock.is_empty() { None } else { Some(parse_time(clock.get(..8).unwrap_or(clock))?) };
            return Some(Self { date: Some(date), start, ..Self::default() });
        }
        if let Some((start, end)) = text.split_once(['-', '–']).and_then(|(start, end)| time(start).zip(time(end))) {
            // `07:00-07:59` is an hour too.
            let end = if end % 300 == 240 { end + 60 } else { end };
            return Some(Self {
                start: Some(start),
                end: Some(if end <= start { end + DAY } else { end }),
                ..Self::default()
            });
        }
        let start = time(text).filter(|_| counts_hours || text.contains(':'));
        Some(Self { start, days: days(text), ..Self::default() })
            .filter(|label| start.is_some() || label.days.is_some())
    }
}

impl Selection<'_> {
    /// Whether a part of a table is for the day that is being read.
    pub fn takes(&self, slot: Option<Slot>) -> bool {
        let own = self.days.iter().find(|day| Some(day.date) == self.date);
        own.is_none_or(|own| own.day == slot.map_or(self.days[0].day, |slot| slot.day))
    }

    fn weekday(&self) -> u8 {
        bit(self.date.map_or(Weekday::Tuesday, Date::weekday))
    }

    /// The kinds of day are weekdays, Saturdays and Sundays.
    pub fn is_of_its_kind(&self, date: Date) -> bool {
        bit(date.weekday()) & if self.weekday() & WEEKDAYS == 0 { self.weekday() } else { WEEKDAYS } != 0
    }

    /// The study's own date, or else the mean of the dates of its kind, or else the narrowest kind of day that fits.
    fn of_days(&self, labels: &[Label]) -> Vec<f64> {
        let day = self.weekday();
        let distance = |label: &Label| match (label.date, label.days) {
            (Some(date), _) if Some(date) == self.date => Some(0),
            (Some(date), _) => self.is_of_its_kind(date).then_some(1),
            (_, Some(days)) => (days & day != 0).then_some(days.count_ones()),
            _ => Some(0),
        };
        let best = labels.iter().filter_map(distance).min();
        let fits = |label: &&Label| best.is_some() && distance(label) == best;
        let dates: BTreeSet<_> = labels.iter().filter(fits).map(|label| label.date).collect();
        labels.iter().map(|label| if fits(&label) { 1.0 / dates.len() as f64 } else { 0.0 }).collect()
    }

    /// The same for each kind of day, unless the labels name no days.
    fn of_each_day(&self, labels: &[Label]) -> Option<[Vec<f64>; 3]> {
        let of_day = |day: Day| {
            // Any date of its kind will do for a day that is not studied.
            let other = jiff::civil::date(2000, 1, [4, 8, 9][day as usize]);
            let date = self.days.iter().find(|own| own.day == day).map_or(other, |own| own.date);
            Selection { date: Some(date), rows: BTreeMap::new(), ..*self }.of_days(labels)
        };
        labels.iter().any(|label| label.date.is_some() || label.days.is_some()).then(|| Day::ALL.map(of_day))
    }

    /// On whole days. None if it is not clear how long the labels last.
    fn in_the_week(&self, labels: &[Label], counts_hours: bool) -> Option<Vec<Share>> {
        let starts = Vec::from_iter(labels.iter().filter_map(|label| label.start).collect::<BTreeSet<_>>());
        let are_short = counts_hours || starts.array_windows().any(|[one, next]| next - one <= HOUR);
        let by_day = self.of_each_day(labels);
        let share = |(at, label): (usize, &Label)| {
            let own_hour = |start: u32| Window { start: start / HOUR * HOUR, end: (start / HOUR + 1) * HOUR };
            let hours = match (label.start, label.end) {
                (Some(start), Some(end)) if end > own_hour(start).end => Some(Window { start, end }),
                (Some(start), end) => Some((are_short || end.is_some()).then(|| own_hour(start))?),
                (None, _) => None,
            };
            Some(Share {
                weight: 1.0,
                by_day: by_day.as_ref().map(|days| days.each_ref().map(|weights| weights[at])),
                hours,
            })
        };
        labels.iter().enumerate().map(share).collect()
    }

    /// Each label's share within the window, over the hours of the window that the table covers. None if it is not
    /// clear how long the labels last.
    fn of_hours(&self, labels: &[Label], counts_hours: bool) -> Option<Vec<f64>> {
        let starts = Vec::from_iter(labels.iter().filter_map(|label| label.start).collect::<BTreeSet<_>>());
        let gap = starts.windows(2).map(|pair| pair[1] - pair[0]).min();
        let has_ends = labels.iter().all(|label| label.end.is_some());
        let Some(gap) = gap.or(has_ends.then_some(HOUR)) else { return Some(vec![1.0; labels.len()]) };
        let bin = if counts_hours || has_ends { gap.min(HOUR) } else { Some(gap).filter(|&gap| gap <= HOUR)? };
        let span = |label: &Label| label.start.map(|start| (start, label.end.unwrap_or(start + bin)));
        let inside = |(start, end): (u32, u32)| {
            let on_day =
                |day: u32| (end + day).min(self.window.end).saturating_sub((start + day).max(self.window.start));
            f64::from(on_day(0) + on_day(DAY))
        };
        let covered: f64 = match bin < SHORTEST_BIN && !has_ends {
            true => inside((starts[0] / HOUR * HOUR, (starts[starts.len() - 1] + 1).next_multiple_of(HOUR))),
            false => labels.iter().filter_map(span).collect::<BTreeSet<_>>().into_iter().map(inside).sum(),
        };
        let weight = |span: (u32, u32)| inside(span) / f64::from(span.1 - span.0) * f64::from(HOUR) / covered.max(1.0);
        labels.iter().map(|label| span(label).map(weight)).collect()
    }

    /// By value of a column, or else why there are none.
    fn weights(&self, column: &str, values: &BTreeSet<String>) -> Result<BTreeMap<String, Share>, String> {
        if let Some((_, chosen)) = self.rows.iter().find(|(name, _)| plain(name) == plain(column)) {
            let is_chosen = |value: &&String| chosen.is_none_or(|chosen| chosen.contains(value));
            return match chosen.unwrap_or_default().iter().find(|value| !values.contains(*value)) {
                Some(missing) => Err(format!("has no value `{missing}`")),
                None => Ok(values.iter().filter(is_chosen).map(|value| (value.clone(), 1.0.into())).collect()),
            };
        }
        let (unclear, counts_hours) = (|| UNCLEAR.to_owned(), OF_HOURS.contains(&&*plain(column)));
        let values: Vec<_> = values.iter().filter(|value| !value.is_empty() && !looks_like_a_total(value)).collect();
        let labels: Option<Vec<_>> = values.iter().map(|value| Label::parse(value, counts_hours)).collect();
        let labels = labels.ok_or_else(unclear)?;
        if !self.days.is_empty() {
            let shares = self.in_the_week(&labels, counts_hours).ok_or_else(unclear)?;
            return Ok(values.into_iter().cloned().zip(shares).collect());
        }
        let by_hour = self.of_hours(&labels, counts_hours).ok_or_else(unclear)?;
        let weights = self.of_days(&labels).into_iter().zip(by_hour).map(|(day, hour)| day * hour);
        let weights: BTreeMap<_, _> = values
            .into_iter()
            .cloned()
            .zip(weights)
            .filter(|(_, weight)| *weight > 0.0)
            .map(|(value, weight)| (value, weight.into()))
            .collect();
        let date = self.date.map_or("a weekday".to_owned(), |date| date.to_string());
        if weights.is_empty() { Err(format!("has nothing for {date}, {}", self.window)) } else { Ok(weights) }
    }
}

fn examples<'a>(values: impl ExactSizeIterator<Item = &'a String>) -> String {
    let more = if values.len() > 6 { ", ..." } else { "" };
    format!("{}{more}", values.take(6).map(|value| format!("`{value}`")).collect::<Vec<_>>().join(", "))
}

impl Periods {
    /// Whether a column of this name may tell periods apart.
    pub fn is_column(name: &str, selection: &Selection) -> bool {
        let name = plain(name);
        OF_HOURS.iter().chain(&OF_OTHER_PERIODS).chain(selection.rows.keys()).any(|known| plain(known) == name)
    }

    /// Looks through a table, if it has such columns. One that has a single value changes nothing.
    pub fn survey(table: Table, selection: &Selection, notes: &mut Notes) -> Result<Self> {
        Self::survey_some(table, |_| true, selection, notes)
    }

    /// The same for a table by trip, whose times and dates belong to the trips.
    pub fn survey_kinds_of_day(table: Table, selection: &Selection, notes: &mut Notes) -> Result<Self> {
        let is_chosen = |name: &str| selection.rows.keys().any(|chosen| plain(chosen) == name);
        let is_of_days = |name: &str| {
            name.contains("day") && !name.ends_with("_of_day") || ["dow", "tagtyp", "type_of_day"].contains(&name)
        };
        Self::survey_some(table, |name| is_chosen(name) || is_of_days(name), selection, notes)
    }

    fn survey_some(
        table: Table,
        counts: impl Fn(&str) -> bool,
        selection: &Selection,
        notes: &mut Notes,
    ) -> Result<Self> {
        if let Some(missing) = selection.rows.keys().find(|name| !table.has(&[name])) {
            return Err(table.missing(missing, "; it is named in `demand.rows`"));
        }
        let (path, mut found) = (table.path().to_owned(), vec![]);
        for (index, name) in table.header().iter().enumerate() {
            if (Self::is_column(name, selection) || plain(name) == "time") && counts(&plain(name)) {
                found.push(((index, name.clone()), table.column_at(index), BTreeSet::<String>::new()));
            }
        }
        if !found.is_empty() {
            table.for_each(|row| {
                for (_, column, values) in &mut found {
                    if let value = row.text(*column)
                        && !values.contains(&*value)
                    {
                        values.insert(value.into_owned());
                    }
                }
                Ok(())
            })?;
        }
        let (is_week, first_day) = (!selection.days.is_empty(), selection.days.first().map(|first| first.day));
        let mut periods = Self { columns: vec![], first_day: first_day.unwrap_or_default() };
        for ((index, name), _, values) in found {
            let is_chosen = selection.rows.keys().any(|chosen| plain(chosen) == plain(&name));
            // A plain `time` of numbers is how long the trips take.
            let is_period = Self::is_column(&name, selection) || values.iter().any(|value| value.contains(':'));
            let distinct = values.iter().filter(|value| !value.is_empty()).count();
            // In a week it matters which day or hour a table is for, even if it has only one.
            let is_one_of_the_week = || is_week && distinct == 1 && selection.weights(&name, &values).is_ok();
            if is_chosen || is_period && (distinct > 1 || is_one_of_the_week()) {
                let weights = selection.weights(&name, &values);
                let is_in_doubt = |cause: &String| cause == UNCLEAR || !Self::is_column(&name, selection);
                if selection.sums_in_doubt && !is_chosen && weights.as_ref().is_err_and(is_in_doubt) {
                    let (values, key) = (examples(values.iter()), plain(&name));
                    notes.add(
                        "columns that may split the demand into periods, whose rows are summed",
                        format!("`{name}` has {values} (`demand.rows.{key}` chooses some)"),
                    );
                    continue;
                }
                let weights = weights.map_err(|cause| {
                    let advice = format!(
                        "{} with `demand.rows.{} = [...]`, or sum \"all\"",
                        if is_week {
                            "write times such as `06:00-09:00`, or choose a day's rows"
                        } else {
                            "choose rows that hold one hour's trips"
                        },
                        plain(&name)
                    );
                    Error::input(
                        &path,
                        format!("the column `{name}` {cause}; its values are {}; {advice}", examples(values.iter())),
                    )
                })?;
                if is_chosen || !is_week {
                    let how = if is_chosen { "summed" } else { "taken as a mean hour" };
                    notes.add(
                        "demand given by period, of which some rows are used",
                        format!("`{name}` is {}, {how}", examples(weights.keys())),
                    );
                }
                periods.columns.push((index, weights));
            }
        }
        Ok(periods)
    }

    /// For another pass over the same table.
    pub fn weights(&self, table: &Table) -> Weights<'_> {
        Weights(self.columns.iter().map(|(index, shares)| (table.column_at(*index), shares)).collect(), self.first_day)
    }
}

impl Weights<'_> {
    fn share(&self, row: &Row) -> Share {
        self.0.iter().fold(1.0.into(), |all: Share, (column, shares)| {
            let own = shares.get(&*row.text(*column)).copied().unwrap_or(0.0.into());
            let both = all.by_day.zip(own.by_day).map(|(one, other)| [0, 1, 2].map(|day| one[day] * other[day]));
            Share {
                weight: all.weight * own.weight,
                by_day: both.or(all.by_day).or(own.by_day),
                hours: all.hours.or(own.hours),
            }
        })
    }

    /// What a row's trips are multiplied by, where that is above zero. On whole days that is by slot, if the table
    /// tells any.
    pub fn parts(&self, row: &Row) -> impl Iterator<Item = (Option<Slot>, f64)> + Clone + use<> {
        let (Share { weight, by_day, hours }, first_day) = (self.share(row), self.1);
        let part = move |day: Day| {
            let own = by_day.map_or(f64::from(day == first_day), |by_day| by_day[day as usize]);
            ((by_day.is_some() || hours.is_some()).then_some(Slot { day, hours }), weight * own)
        };
        Day::ALL.into_iter().map(part).filter(|part| part.1 > 0.0)
    }

    /// Whether a column tells the kinds of day apart.
    pub fn tell_days(&self) -> bool {
        self.0.iter().flat_map(|(_, shares)| shares.values()).any(|share| share.by_day.is_some())
    }
}

//! The fields of the lines layer that hold a week's timetable, as they are written and read.
//!
//! Their names begin with `wk`, `sa` or `su`, and are short enough for a Shapefile. `wk_times` lists a weekday's
//! departures. `wk_0600` is the headway from 06:00 until the next such field's time, and `wk_first` and `wk_last` are the
//! span. Where one of those does not fit the list it was edited, and the departures follow it.

use std::collections::BTreeMap;
use std::ops::Range;

use super::fields::parse_departure;
use crate::error::Result;
use crate::formats::table::{Column, Row, Table};
use crate::model::timetable::{DAY, HOUR, Window};
use crate::model::{Day, GivenDay, Line, ServiceDay, usual_headway_minutes};

const IS_NEW: &str = "new ";

pub fn day_field(day: Day, name: &str) -> String {
    format!("{}_{name}", ["wk", "sa", "su"][day as usize])
}

pub fn headway_field(day: Day, period: Window) -> String {
    day_field(day, &format!("{:02}{:02}", period.start / HOUR, period.start % HOUR / 60))
}

/// The times that belong to each of some periods, which begin at these ascending `starts`.
pub fn reach_of_periods(starts: &[u32]) -> Vec<Range<u32>> {
    (0..starts.len())
        .map(|at| if at == 0 { 0 } else { starts[at] }..starts.get(at + 1).copied().unwrap_or(3 * DAY))
        .collect()
}

/// Of the run that leaves more often in some `times`. One departure alone has the `period`'s minutes.
pub fn shown_headway(given: &GivenDay, times: &Range<u32>, period: Window) -> Option<f64> {
    let within = |starts: &Vec<u32>| Vec::from_iter(starts.iter().copied().filter(|start| times.contains(start)));
    let most = given.starts.iter().map(within).max_by_key(Vec::len).filter(|starts| !starts.is_empty())?;
    Some(usual_headway_minutes(&most).map_or(60.0 * period.hours(), |minutes| minutes.max(1.0)))
}

pub fn span(given: &GivenDay) -> Option<[u32; 2]> {
    Some([*given.starts.iter().flatten().min()?, *given.starts.iter().flatten().max()?])
}

/// As on a stop's timetable: `5:35 6-8:05,35 | 6-9:20.` has hours with their minutes, for one run after the other. The
/// full stop shows that nothing was cut off.
pub fn format_times(given: &GivenDay, runs: usize) -> String {
    let of_run = |starts: &Vec<u32>| {
        let mut hours = BTreeMap::<u32, Vec<String>>::new();
        starts
            .iter()
            .for_each(|start| hours.entry(start / HOUR).or_default().push(format!("{:02}", start % HOUR / 60)));
        let alike = |same: &[(u32, Vec<String>)]| match same {
            [(hour, minutes)] => format!("{hour}:{}", minutes.join(",")),
            _ => format!("{}-{}:{}", same[0].0, same[same.len() - 1].0, same[0].1.join(",")),
        };
        Vec::from_iter(hours).chunk_by(|a, b| a.0 + 1 == b.0 && a.1 == b.1).map(alike).collect::<Vec<_>>().join(" ")
    };
    let times = given.starts[..runs].iter().map(of_run).collect::<Vec<_>>().join(" | ");
    span(given).map_or(String::new(), |_| format!("{}{}.", if given.is_new { IS_NEW } else { "" }, times.trim()))
}

fn parse_times(day: Day, text: &str) -> Option<GivenDay> {
    let mut given = GivenDay { day, starts: Default::default(), is_new: text.starts_with(IS_NEW) };
    let listed = if text.is_empty() { text } else { text.trim_start_matches(IS_NEW).strip_suffix('.')? };
    for (run, words) in listed.split('|').enumerate() {
        let starts = given.starts.get_mut(run)?;
        for (hours, minutes) in words.split_whitespace().map(|word| word.split_once(':')).collect::<Option<Vec<_>>>()? {
            let (first, last) = hours.split_once('-').unwrap_or((hours, hours));
            let number = |text: &str, end: u32| text.parse::<u32>().ok().filter(|&number| number < end);
            let (first, last) = number(first, 48).zip(number(last, 48)).filter(|(first, last)| first <= last)?;
            for minute in minutes.split(',').map(|minute| number(minute, 60)).collect::<Option<Vec<_>>>()? {
                starts.extend((first..=last).map(|hour| hour * HOUR + 60 * minute));
            }
        }
        starts.sort_unstable();
    }
    Some(given)
}

pub struct DayColumns {
    day: Day,
    times: Option<Column>,
    span: [Option<Column>; 2],
    /// Each with its period.
    headways: Vec<(Window, Column)>,
}

impl DayColumns {
    /// None if the table has no such field for the `day`.
    pub fn find(table: &Table, day: &ServiceDay) -> Result<Option<Self>> {
        let (prefix, named) = (day_field(day.day, ""), |name| table.optional(&[&day_field(day.day, name)]));
        let start_of = |header: &str| {
            let digits = header
                .trim()
                .to_lowercase()
                .strip_prefix(&prefix)
                .filter(|digits| digits.len() == 4)?
                .parse::<u32>()
                .ok()?;
            (digits < 4800 && digits % 100 < 60).then_some(digits / 100 * HOUR + digits % 100 * 60)
        };
        let columns =
            table.header().iter().enumerate().filter_map(|(at, header)| Some((start_of(header)?, table.column_at(at))));
        let starts = Vec::from_iter(BTreeMap::from_iter(columns));
        let period = |(at, &(start, column)): (usize, &(u32, Column))| {
            (Window { start, end: starts.get(at + 1).map_or(day.span().end.max(start + 300), |next| next.0) }, column)
        };
        let headways = starts.iter().enumerate().map(period).collect();
        let own = Self { day: day.day, times: named("times")?, span: [named("first")?, named("last")?], headways };
        Ok((own.times.is_some() || !own.headways.is_empty()).then_some(own))
    }

    pub fn are_empty(&self, row: &Row) -> bool {
        self.headways.iter().map(|one| one.1).chain(self.times).all(|column| row.text(column).is_empty())
    }

    /// The line is to run a `factor` as often as its headways say. `note` hears what cannot be followed.
    pub fn read(&self, row: &Row, line: &Line, factor: f64, note: &mut dyn FnMut(&'static str)) -> Result<GivenDay> {
        let (text, runs) = (row.text(self.times), line.alignment.runs().len());
        let is_cut_off = text.len() >= 80 && !text.ends_with('.') && !self.headways.is_empty();
        if is_cut_off {
            note("lines whose list of times is cut off, as in a Shapefile; they leave evenly at their headways");
        }
        let bad = || {
            self.times.map_or_else(
                || row.error("no times"),
                |column| row.bad(column, "times such as `6-8:05,35 | 6-8:20,50.`, or empty"),
            )
        };
        let listed = parse_times(self.day, if is_cut_off { "" } else { &text }).ok_or_else(bad)?;
        let time = |column: Option<Column>| {
            column.filter(|&column| !row.text(column).is_empty()).map(|column| parse_departure(row, column)).transpose()
        };
        let (was, asked) = (span(&listed), [time(self.span[0])?, time(self.span[1])?]);
        let [first, last] =
            [0, 1].map(|end| asked[end].filter(|&second| was.is_none_or(|was| was[end] / 60 != second / 60)));
        if asked[0].zip(asked[1]).is_some_and(|(first, last)| first > last) {
            return Err(row.error(format!(
                "line `{}` has its last trip before its first; a time after midnight is such as 25h10",
                line.id
            )));
        }
        let mut given = listed.clone();
        self.follow_headways((row, factor), line, (&listed, [first, last]), &mut given)?;
        for starts in &mut given.starts {
            starts.retain(|&start| first.is_none_or(|first| start >= first) && last.is_none_or(|last| start <= last));
        }
        if runs == 1 {
            given.starts[1].clear();
        } else if span(&given).is_some() && !text.is_empty() && !text.contains('|') {
            note("lines whose list of times is for one direction only; empty it to have both run at their headways");
        }
        Ok(given)
    }

    /// Fills the periods whose headway is not that of the `listed` times, and the hours by which the span has grown.
    fn follow_headways(
        &self,
        (row, factor): (&Row, f64),
        line: &Line,
        (listed, edited): (&GivenDay, [Option<u32>; 2]),
        given: &mut GivenDay,
    ) -> Result<()> {
        let reaches = reach_of_periods(&Vec::from_iter(self.headways.iter().map(|one| one.0.start)));
        let asked = self.headways.iter().map(|&(_, column)| {
            Ok(row.optional_amount(column)?.filter(|&minutes| minutes > 0.0).map(|minutes| minutes / factor))
        });
        let (asked, was) = (asked.collect::<Result<Vec<_>>>()?, span(listed));
        let served = [asked.iter().position(Option::is_some), asked.iter().rposition(Option::is_some)];
        for (at, (reach, &(period, column))) in reaches.iter().zip(&self.headways).enumerate() {
            let shown = shown_headway(listed, reach, period);
            let is_edited =
                shown.zip(asked[at]).map_or(shown != asked[at], |(shown, asked)| (shown - asked).abs() > 0.05);
            if is_edited {
                given.starts.iter_mut().for_each(|starts| starts.retain(|start| !reach.contains(start)));
            }
            let Some(minutes) = asked[at] else { continue };
            if minutes < 1.0 {
                return Err(row.bad(column, "a headway of a minute or more"));
            }
            // The first and the last period with service reach as far as the span does.
            let end_of_span = |end: usize| {
                edited[end]
                    .or(was.filter(|was| reach.contains(&was[end])).map(|was| was[end]))
                    .filter(|_| served[end] == Some(at))
            };
            let times = end_of_span(0).unwrap_or(period.start)..end_of_span(1).map_or(period.end, |last| last + 1);
            for (run, starts) in given.starts.iter_mut().enumerate() {
                let own: Vec<_> = listed.starts[run].iter().copied().filter(|start| reach.contains(start)).collect();
                let before = starts.iter().copied().rfind(|&start| start < times.start);
                match (own.first().zip(own.last()), is_edited) {
                    (Some((&first, &last)), false) => {
                        starts.extend(
                            GivenDay::evenly(first, minutes, times.start..first)
                                .into_iter()
                                .filter(|_| edited[0].is_some() && served[0] == Some(at)),
                        );
                        starts.extend(
                            GivenDay::evenly(last, minutes, last + 1..times.end)
                                .into_iter()
                                .filter(|_| edited[1].is_some() && served[1] == Some(at)),
                        );
                    }
                    (None, false) => {}
                    _ => {
                        let anchor = own.first().copied().or(before).unwrap_or(times.start + line.seconds_to_turn(run));
                        starts.extend(GivenDay::evenly(anchor, minutes, times.clone()));
                    }
                }
                starts.sort_unstable();
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_back_as_they_were_written() {
        let given =
            GivenDay { day: Day::Sunday, starts: [vec![20100, 21900, 23700, 25500, 27300], vec![90000]], is_new: true };
        assert_eq!(format_times(&given, 2), "new 5:35 6-7:05,35 | 25:00.");
        for seed in 0..200 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let starts = [0, 1].map(|_| Vec::from_iter((20..100).filter(|_| rng.u8(..8) > 0).map(|step| 900 * step)));
            let given = GivenDay { day: Day::Weekday, starts, is_new: rng.bool() };
            assert_eq!(parse_times(Day::Weekday, &format_times(&given, 2)), Some(given), "seed {seed}");
        }
        assert_eq!(
            ["6:05", "6:75.", "9-6:05.", "6.", "1:00|2:00|3:00."].map(|text| parse_times(Day::Weekday, text)),
            [const { None }; 5]
        );
    }
}

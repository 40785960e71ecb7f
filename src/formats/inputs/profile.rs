//! A table of each hour's share of the trips.

use std::path::Path;

use crate::error::{Error, Result};
use crate::formats::table::{Column, Row, Table};
use crate::model::timetable::{HOUR, parse_time};
use crate::model::{Day, Notes, Profile};

const OUTWARD: &str = "outward_percent";

/// A day without a column gets the usual hours, and so does the share that goes outward.
pub fn read_profile(path: &Path, notes: &mut Notes) -> Result<Profile> {
    let table = Table::open(path, &["hour", "weekday", "saturday", "sunday", OUTWARD])?;
    let [hour, weekday] = table.columns(["hour", "weekday"])?;
    let [saturday, sunday, outward] = table.optional_columns(["saturday", "sunday", OUTWARD])?;
    let (days, mut rows) = ([Some(weekday), saturday, sunday], [None; 24]);
    table.for_each(|row| {
        let trips = |day: usize| Ok::<_, Error>(row.optional_amount(days[day])?.unwrap_or(0.0));
        let own = ([trips(0)?, trips(1)?, trips(2)?], outward_share(row, outward)?);
        if days.iter().flatten().any(|&column| row.text(column).is_empty()) {
            notes.add("hours of the profile with an empty cell, which counts as no trips", row.text(hour));
        }
        match rows[hour_of(row, hour)?].replace(own) {
            Some(_) => Err(row.bad(hour, "an hour that no other row has")),
            None => Ok(()),
        }
    })?;
    let total: f64 = rows.iter().flatten().map(|(trips, _)| trips[0]).sum();
    if (total - 100.0).abs() > 2.0 && total > 0.0 {
        notes.add("profiles whose weekday does not add up to 100, and that are scaled to it", format!("{total:.4}"));
    }
    let shares: Vec<_> = rows.iter().flatten().filter_map(|(_, outward)| *outward).collect();
    if shares.iter().all(|&share| share <= 0.01) && shares.iter().any(|&share| share > 0.0) {
        return Err(Error::input(path, format!("`{OUTWARD}` is never above 1; it must be in per cent, such as 90")));
    }
    for (_, name) in
        [(saturday, "saturday"), (sunday, "sunday"), (outward, OUTWARD)].iter().filter(|one| one.0.is_none())
    {
        notes.add("columns that the profile lacks, for which the usual values stand", format!("`{name}`"));
    }
    let trips = |day: Day, hour: usize| match days[day as usize] {
        Some(_) => rows[hour].map_or(0.0, |(trips, _)| trips[day as usize]),
        None => Profile::usual_percent(day, hour) * total / 100.0,
    };
    let outward = |hour: usize| rows[hour].and_then(|row| row.1).unwrap_or(Profile::usual_outward_share(hour));
    Profile::new(trips, outward).ok_or_else(|| Error::input(path, "the profile has no trips from home on a weekday"))
}

/// Of the clock. The hours from 24 on are those after midnight.
fn hour_of(row: &Row, column: Column) -> Result<usize> {
    let of_a_time = parse_time(&row.text(column)).filter(|second| second % HOUR == 0).map(|second| second / HOUR);
    let hour = of_a_time.or_else(|| row.whole(column).ok()).filter(|&hour| hour < 30);
    hour.map(|hour| hour as usize % 24).ok_or_else(|| row.bad(column, "a whole hour from 0 to 29"))
}

fn outward_share(row: &Row, column: Option<Column>) -> Result<Option<f64>> {
    match column.zip(row.optional_amount(column)?) {
        Some((column, percent)) if percent > 100.0 => Err(row.bad(column, "from 0 to 100")),
        found => Ok(found.map(|(_, percent)| percent / 100.0)),
    }
}

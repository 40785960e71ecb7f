//! The table of what each day and the year take.

use crate::evaluate::week::{ServiceVerdict, WeekSide};
use crate::formats::frame::Frame;

type Figure = fn(&WeekSide) -> Option<f64>;

const FIGURES: [(&str, Figure); 6] = [
    ("felt_minutes", |side| Some(side.felt_minutes)),
    ("running_hours", |side| Some(side.operating.running_hours)),
    ("vehicle_hours", |side| Some(side.operating.vehicle_hours)),
    ("kilometres", |side| Some(side.operating.kilometres)),
    ("vehicles", |side| Some(side.operating.vehicles as f64)),
    ("cost", |side| side.cost),
];

pub fn costs(ServiceVerdict { days, year, .. }: &ServiceVerdict) -> Frame {
    let days = days.iter().map(|(day, own)| (day.noun(), [&own.today, &own.plan], own.saved_percent));
    let rows: Vec<_> = days.chain([("year", [&year.today, &year.plan], year.saved_percent)]).collect();
    let columns = Frame::of(&rows).text("day", |row| row.0).rounded("saved_percent", |row| row.2);
    let both = FIGURES
        .iter()
        .flat_map(|(name, figure)| [(format!("current_{name}"), 0, figure), ((*name).to_owned(), 1, figure)]);
    both.fold(columns, |columns, (name, side, figure)| columns.rounded(name, |row| figure(row.1[side]))).done()
}

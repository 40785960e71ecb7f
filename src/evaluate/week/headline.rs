//! The passengers of one day and the costs of all, without the rest of a verdict.

use super::Accounts;
use super::days::{DayRouting, week_side};
use crate::evaluate::effects::Effect;
use crate::evaluate::headline::{Costs, Headline};
use crate::instance::{Lines, Week};
use crate::model::Day;
use crate::timetable::{Operating, UnitCosts};

/// The `day` is one of the week's.
pub fn headline(week: &Week, plan: &Lines, accounts: &Accounts, day: Day) -> Headline {
    let (today, own) = (week.today(), week.days().iter().find(|own| own.day.day == day).unwrap_or(&week.days()[0]));
    let (sides, routing) = ([&today[..], plan], DayRouting::new(week, own, [&today, plan]));
    let costs = |lines: &Lines, days: &[(Day, f64)], price: fn(UnitCosts, Operating) -> f64| {
        let of_system = |(at, lines): (usize, &&[_])| {
            let add = |sum: Operating, &(day, count): &(Day, f64)| sum.and_days(week.operating(at, lines, day), count);
            days.iter().fold(Operating::default(), add)
        };
        let side = week_side(week, 0.0, &Vec::from_iter(lines.iter().enumerate().map(of_system)), (accounts, price));
        let Operating { running_hours, vehicles, vehicle_hours, kilometres, .. } = side.operating;
        let (vehicle_hours, kilometres) = (Some(vehicle_hours), Some(kilometres));
        Costs { running_hours, vehicles, vehicle_hours, kilometres, cost: side.cost }
    };
    let year = Vec::from_iter(week.days().iter().map(|own| (own.day.day, accounts.days_a_year[own.day.day as usize])));
    Headline {
        felt_minutes: routing.mean_felt_minutes(),
        effects: routing.effects_at_homes(),
        costs: sides.map(|lines| costs(lines, &[(day, 1.0)], UnitCosts::of_running)),
        yearly_costs: Some(sides.map(|lines| costs(lines, &year, UnitCosts::of_a_year))),
    }
}

/// The felt minutes by which the second of two networks is better than the first, on the week's day at some position.
pub fn minutes_saved(week: &Week, day: usize, sides: [&Lines; 2]) -> f64 {
    DayRouting::new(week, &week.days()[day], sides).effects_at_homes().iter().sum::<Effect>().minutes_saved
}

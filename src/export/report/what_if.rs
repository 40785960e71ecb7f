//! The sections that only some studies have: modifications, steps, bus lanes and stops to merge.

use maud::{Markup, html};

use super::html::{Table, signed};
use super::pictures::{Pictures, frequency_keys, key};
use crate::export::WhatIf;
use crate::export::styles::MODIFICATION_COLOUR;
use crate::formats::frame::{Cell, Frame};
use crate::formats::thousands;
use crate::model::{City, Step};

/// A table on the page has so many rows. Its file has all.
const MOST_ROWS: usize = 15;

/// For the legend of a map.
pub fn modification_key(city: &City) -> Markup {
    html! { @if !city.modifications.is_empty() { (key("Modified in the plan", MODIFICATION_COLOUR, 6.0)) } }
}

pub fn modifications(city: &City, pictures: &Pictures) -> Markup {
    let rows = city.modifications.iter().map(|one| vec![one.name.clone(), one.description.clone()]);
    html! { @if !city.modifications.is_empty() {
        h2 #modifications { "Modifications" }
        p { "The plan's gain or loss includes what these do, and so does that of its first package." }
        div.pair {
            figure {
                (pictures.picture("Map of the modifications", pictures.view(), &[], html! { use href="#network-plan" {} }))
                ul.legend { (frequency_keys()) (modification_key(city)) }
            }
            (Table::new(&["Name", "What it is"], 2, rows))
        }
    } }
}

pub fn steps(steps: &[Step]) -> Markup {
    let (mut hours, mut minutes, mut cost) = (0.0, 0.0, steps.iter().all(|step| step.cost.is_some()).then_some(0.0));
    let amount = |value: f64| format!("{}{}", if value < -0.5 { "−" } else { "" }, thousands(value.abs()));
    let mut header = vec![
        "Step",
        "Route",
        "Day",
        "Change",
        "Felt minutes for each running hour",
        "Vehicle hours so far",
        "Felt hours saved so far",
    ];
    header.extend(cost.map(|_| "Cost so far"));
    let row = |(number, step): (usize, &Step)| {
        (hours, minutes, cost) =
            (hours + step.vehicle_hours, minutes + step.saved_minutes, cost.zip(step.cost).map(|(sum, own)| sum + own));
        let words = [number.to_string(), step.route.clone(), step.day.title().to_owned(), step.description.clone()];
        let figures = [signed(step.minutes_per_hour(), 0), amount(hours), amount(minutes / 60.0)];
        words.into_iter().chain(figures).chain(cost.map(amount)).collect()
    };
    html! { @if !steps.is_empty() {
        h2 #steps { "Step by step" }
        p { "Each step was the best for its cost, once those before it were taken. Stop after any. Sums are for a year, and felt minutes are estimated from a sample of the trips." }
        (Table::new(&header, 4, (1..).zip(steps).map(row)))
    } }
}

/// The first rows of some `columns`, each with its heading.
fn first_rows(frame: &Frame, text_columns: usize, columns: &[(&str, &str)]) -> Table {
    let text = |cell: Cell| match cell {
        Cell::Real(value) if value.abs() < 10.0 => format!("{value:.1}"),
        Cell::Real(value) => thousands(value),
        Cell::Text(text) => text.to_owned(),
        _ => String::new(),
    };
    let row =
        |at: usize| columns.iter().map(|column| frame.cells(column.0).nth(at).map(text).unwrap_or_default()).collect();
    Table::new(
        &Vec::from_iter(columns.iter().map(|column| column.1)),
        text_columns,
        (0..frame.rows.min(MOST_ROWS)).map(row),
    )
}

pub fn proposals(city: &City, what_if: &WhatIf) -> Markup {
    let saved = [("saved_minutes", "Felt minutes saved"), ("saved_vehicle_hours", "Vehicle hours saved")];
    html! {
        @if let Some((factor, lanes)) = &what_if.bus_lanes {
            h2 #bus-lanes { "Where a bus lane would pay" }
            p { "If buses took " (format!("{:.0}", 100.0 * factor)) "% of their time there, in one direction. Figures are for " (city.per())
                ", with everyone riding as in the plan. The stretch that saves most for its length is first." }
            (first_rows(lanes, 3, &[&[("from_name", "From"), ("to_name", "To"), ("routes", "Routes"), ("metres", "Metres")], &saved[..]].concat()))
        }
        @if let Some(merges) = &what_if.stop_merges {
            h2 #stop-merges { "Stops that could be merged" }
            p { "At " (merges.rows) " of the plan's stops, those who ride past lose more time than those who use them would by walking to the next. Figures are for " (city.per()) "." }
            @if merges.rows > 0 { (first_rows(merges, 2, &[&[("name", "Stop"), ("into_name", "Into"), ("metres", "Metres"), ("users", "Users")], &saved[..]].concat())) }
        }
    }
}

//! The stops that lose service. The first screen, the table and the maps all take them from here.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::html::Table;
use crate::export::{SystemView, deserted_stops};
use crate::formats::{counted, thousands};
use crate::model::{StopIx, lost_stops};

fn lost(view: &SystemView) -> Vec<StopIx> {
    lost_stops(view.planned.lines(), view.today.lines(), view.system.stop_areas.len())
}

/// For the first screen. None if all stops keep their service.
pub fn sentence(views: &[SystemView]) -> Option<String> {
    let stop_areas = |stops: &dyn Fn(&SystemView) -> Vec<StopIx>| {
        BTreeSet::from_iter(
            views.iter().flat_map(|view| stops(view).into_iter().map(|stop| view.system.stop_areas[stop])),
        )
        .len()
    };
    let closed = stop_areas(&|view| deserted_stops(view, views));
    match (closed, stop_areas(&lost) - closed) {
        (0, 0) => None,
        (_, 0) => Some(format!("The plan closes {}.", counted(closed, "stop"))),
        (0, others) => {
            Some(format!("The plan closes no stop, but takes one kind of service from {}.", counted(others, "stop")))
        }
        (_, others) => Some(format!(
            "The plan closes {}, and takes one kind of service from {others} more.",
            counted(closed, "stop")
        )),
    }
}

/// Today's trips on the system, each with its first and last stop.
fn trips(view: &SystemView) -> Vec<([StopIx; 2], f64)> {
    match view.demand.0.flows() {
        [] => view.today.plan.journeys.iter().map(|one| ([one.origin, one.destination], one.trips)).collect(),
        flows => flows.iter().map(|flow| ([flow.origin, flow.destination], flow.trips)).collect(),
    }
}

pub fn section(view: &SystemView, views: &[SystemView]) -> Markup {
    let (mut lost, closed) = (lost(view), deserted_stops(view, views));
    let (mut at_stops, mut in_all) = (vec![0.0; view.system.stop_areas.len()], 0.0);
    for (ends, trips) in
        trips(view).into_iter().filter(|(ends, _)| ends.iter().any(|end| lost.binary_search(end).is_ok()))
    {
        ends.into_iter().for_each(|end| at_stops[end] += trips);
        in_all += trips;
    }
    lost.sort_by(|&a, &b| at_stops[b].total_cmp(&at_stops[a]));
    let row = |&stop: &StopIx| {
        let fate = if closed.contains(&stop) { "closes" } else { "keeps other service" };
        vec![view.stop_area(stop).name.clone(), fate.to_owned(), format!("{:.1}", at_stops[stop])]
    };
    html! { @if !lost.is_empty() {
        details.printed {
            summary { "Stops that lose their " (view.system.name.replace('_', " ")) " service: " (lost.len()) }
            p.aside { "Today, " (thousands(in_all)) " trips " (view.city.per()) " begin or end at them. One that does both is in two rows." }
            (Table::new(&["Stop", "In the plan it", "Trips that begin or end here"], 2, lost.iter().map(row)))
        }
    } }
}

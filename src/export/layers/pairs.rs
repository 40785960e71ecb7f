//! The table of OD pairs, today and in the plan.

use crate::export::{Scenario, SystemView};
use crate::formats::frame::Frame;
use crate::model::{Flow, StopIx};
use crate::routing::Fastest;

/// By flow of the demand: the trips served, and their trips times quality.
fn served(view: &SystemView, scenario: &Scenario) -> Vec<(f64, f64)> {
    let mut journeys = scenario.plan.journeys.iter().peekable();
    let of_flow = |flow: &Flow<StopIx>| {
        let own = std::iter::from_fn(|| {
            journeys.next_if(|journey| (journey.origin, journey.destination) == (flow.origin, flow.destination))
        });
        own.fold((0.0, 0.0), |(trips, quality), journey| {
            (trips + journey.trips, quality + journey.trips * journey.quality)
        })
    };
    view.demand.0.flows().iter().map(of_flow).collect()
}

pub fn od_quality(view: &SystemView) -> Frame {
    let (flows, fastest, indices) =
        (view.demand.0.flows(), Fastest::new(&view.system.graph), Vec::from_iter(0..view.demand.0.flows().len()));
    let (planned, today) = (served(view, &view.planned), served(view, &view.today));
    let minutes = |at: usize| fastest.minutes(flows[at].origin, flows[at].destination);
    let percent = |at: usize, quality: f64| {
        100.0 * quality / (flows[at].trips * (view.rules.accepted(minutes(at)) - minutes(at)))
    };
    Frame::of(&indices)
        .text("system", |_| &view.system.name)
        .text("origin", |&at| &view.stop_area(flows[at].origin).id)
        .text("destination", |&at| &view.stop_area(flows[at].destination).id)
        .real("trips", |&at| flows[at].trips)
        .real("served_trips", |&at| planned[at].0)
        .real("lost_trips", |&at| (flows[at].trips - planned[at].0).max(0.0))
        .real("fastest_minutes", |&at| minutes(at))
        .real("quality_percent", |&at| percent(at, planned[at].1))
        .rounded("expected_minutes", |&at| f64::from(view.demand.1[at][0]))
        .real("current_served_trips", |&at| today[at].0)
        .real("current_quality_percent", |&at| percent(at, today[at].1))
        .rounded("current_expected_minutes", |&at| f64::from(view.demand.1[at][1]))
        .done()
}

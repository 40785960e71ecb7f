//! Puts the rules that a week's plan breaks into the words of the study file.

use std::collections::BTreeMap;

use crate::formats::a_few;
use crate::model::StopIx;
use crate::search::week::{Breach, Frame, Measure, Rule};
use crate::study::stages::Context;

pub fn rules(context: &Context, frame: &Frame, breaches: &[Breach]) -> String {
    each_rule(context, frame, breaches).join("; ")
}

/// Names each kind of rule once, by its key, with a few examples.
pub fn each_rule(context: &Context, frame: &Frame, breaches: &[Breach]) -> Vec<String> {
    let (city, mut examples) = (frame.week.city(), BTreeMap::<String, Vec<String>>::new());
    for breach in breaches {
        let (key, example) = describe(context, frame, breach);
        let system =
            breach.system.filter(|_| city.systems.len() > 1).map(|at| format!(" of {}", city.systems[at].name));
        let route = breach.route.as_ref().map(|name| format!("route {name}"));
        examples.entry(key + system.as_deref().unwrap_or_default()).or_default().extend(example.or(route));
    }
    let named = |(key, examples): (String, Vec<String>)| {
        if examples.is_empty() { key } else { format!("{key} ({})", a_few(&examples, 3)) }
    };
    examples.into_iter().map(named).collect()
}

/// The rule's key, and where it is broken.
fn describe(context: &Context, frame: &Frame, breach: &Breach) -> (String, Option<String>) {
    let city = frame.week.city();
    let stop = |stop: StopIx| {
        let (system, own) = frame.numbering.own_stop(stop);
        format!("`{}`", city.stop_area(&city.systems[system], own).id)
    };
    let (key, example) = match breach.rule {
        Rule::Budget(budget, day, measure) => {
            let what = match measure {
                Measure::RunningHours => "running hours",
                Measure::VehicleHours => "vehicle hours",
                Measure::Vehicles => "vehicles",
                Measure::Money => "cost",
                Measure::Pace => "running times",
            };
            let is_shared = context.settings.shares_a_budget(&city.systems[frame.rules.budgets[budget].systems[0].0]);
            let when = day.map_or("in a year".to_owned(), |day| format!("on a {}", day.noun()));
            (if is_shared { "the shared `[budget]`" } else { "the budget" }, Some(format!("{what} {when}")))
        }
        Rule::MaxChanges => ("`passengers.max_changes`", None),
        Rule::MaxRoutes => ("`max_lines`", None),
        Rule::Fixed => ("`fixed_lines`", None),
        Rule::Kept => ("`kept_lines`", None),
        Rule::RetimeOnly => ("`retime_only`", None),
        Rule::Frequencies => ("`frequencies`", None),
        Rule::ForbiddenLink => ("`forbidden_links`", None),
        Rule::ForbiddenTurn => ("the allowed turns", None),
        Rule::ServeStop(at) => ("`serve_stops`", Some(stop(at))),
        Rule::LinkFrequency(link) => {
            let link = frame.graph().links()[link];
            ("`max_frequency` on links", Some(format!("{} to {}", stop(link.from), stop(link.to))))
        }
        Rule::StopFrequency(at) => ("`max_frequency` at stops", Some(stop(at))),
        Rule::Coverage(number) => ("`[[coverage]]`", Some(format!("number {}", number + 1))),
        Rule::Standard(number) => return (format!("`[[service.standard]]` number {}", number + 1), None),
        Rule::District => ("`service.district`", None),
        Rule::Riders => ("`passengers.max_stranded_percent`", None),
        Rule::Pulse(number) => {
            ("`service.keep_pulses`", Some(city.stop_areas[frame.rules.pulses[number].stop].name.clone()))
        }
    };
    (key.to_owned(), example)
}

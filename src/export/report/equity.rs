//! Whether gains and losses are shared fairly.

use maud::{Markup, html};

use super::access::{change, words};
use super::html::{Table, signed};
use crate::evaluate::{Both, GroupImpact, Impact, RouteTest, TitleVi};
use crate::formats::{a_few, counted, thousands};
use crate::model::Day;

/// A group fares clearly worse than all others if it saves so many points less.
const CLEARLY_LESS_POINTS: f64 = 1.0;

fn percents(both: Both) -> String {
    format!("{:.1} → {:.1}", both.today, both.plan)
}

/// For the first screen: a sentence for each group that fares clearly worse, or one that says that none does.
pub fn worse_off(impact: &Impact) -> Vec<String> {
    let of_group = |(at, pair): (usize, &[GroupImpact])| {
        let (name, [own, others]) =
            (words(&pair[0].coverage.of), [0, 1].map(|at| pair[at].felt_minutes.saved_percent()));
        let saves_less = (others - own >= CLEARLY_LESS_POINTS && pair.iter().all(|group| group.coverage.total > 0.0))
            .then(|| {
                format!("The group “{name}” saves {}%, against {}% for all others.", signed(own, 1), signed(others, 1))
            });
        let is_disparate = impact.title_vi.as_ref().is_some_and(|analysis| analysis.is_disparate(at));
        saves_less
            .into_iter()
            .chain(is_disparate.then(|| format!("The changes in service fall unequally on the group “{name}”.")))
    };
    let all: Vec<_> = (1..).zip(impact.groups[1..].chunks(2)).flat_map(of_group).collect();
    if all.is_empty() && impact.groups.len() > 1 {
        vec!["No group fares clearly worse than the others.".to_owned()]
    } else {
        all
    }
}

/// The first of the groups is everyone, and each other is followed by the residents outside it.
pub fn section(Impact { groups, title_vi, .. }: &Impact, is_a_week: bool) -> Markup {
    let name = |(at, group): (usize, &GroupImpact)| match at {
        0 => "Everyone".to_owned(),
        _ if at % 2 == 0 => "All others".to_owned(),
        _ => words(&group.coverage.of),
    };
    let names: Vec<_> = groups.iter().enumerate().map(name).collect();
    let header: Vec<_> = ["Measure"].into_iter().chain(names.iter().map(String::as_str)).collect();
    let row = |label: &str, figure: &dyn Fn(&GroupImpact) -> String| {
        [label.to_owned()].into_iter().chain(groups.iter().map(figure)).collect::<Vec<_>>()
    };
    let reach = groups[0].access.iter().enumerate().map(|(at, reach)| {
        let figure = |group: &GroupImpact| {
            format!("{} ({})", thousands(group.access[at].mean.plan), change(group.access[at].mean))
        };
        row(&format!("{} within {} minutes", words(&reach.of), reach.minutes), &figure)
    });
    let measures = [
        row("Felt minutes a trip", &|group| percents(group.felt_minutes)),
        row("Felt minutes saved, %", &|group| signed(group.felt_minutes.saved_percent(), 1)),
        row("Trips that gain five minutes, %", &|group| format!("{:.1}", group.gain_5_minutes_percent)),
        row("Trips that lose five minutes, %", &|group| format!("{:.1}", group.lose_5_minutes_percent)),
        row("Near any service, %", &|group| percents(group.coverage.any_service_percent)),
        row("Near frequent service, %", &|group| percents(group.coverage.frequent_service_percent)),
    ];
    html! {
        div {
            h2 #equity { "Equity" }
            p { "Each group is taken to make the same share of a place's trips as it has of its residents." }
            (Table::new(&header, 1, measures.into_iter().chain(reach)))
        }
        @if let Some(analysis) = title_vi { (service_equity(analysis, if is_a_week { "a week" } else { "the window" })) }
    }
}

fn share(people: &[f64], group: usize) -> String {
    TitleVi::share(people, group).map_or("-".to_owned(), |share| format!("{share:.1}"))
}

fn finding(analysis: &TitleVi, group: usize) -> String {
    let among = |people: &[f64], verb: &str| match TitleVi::share(people, group) {
        Some(share) => format!("It is {share:.1}% of those who {verb} service."),
        None => format!("Nobody {verb}s service."),
    };
    let whole = match analysis.is_disparate(group) {
        true => "exceeds the threshold, and may be a disparate impact or a disproportionate burden",
        false => "is within the threshold",
    };
    let beyond = analysis.routes.iter().filter(|test| analysis.exceeds(test.affected(), group));
    let beyond: Vec<_> = beyond.map(|test| format!("{} {}", test.system, test.route)).collect();
    let routes = match beyond.len() {
        0 => "No route's major change exceeds it.".to_owned(),
        count => format!(
            "By themselves, the major changes to {} exceed it: {}.",
            counted(count, "route"),
            a_few(&beyond, 12)
        ),
    };
    format!(
        "“{}” is {}% of the service area. {} {} The plan as a whole {whole}. {routes}",
        words(&analysis.groups[group]),
        share(&analysis.service_area, group),
        among(&analysis.losing, "lose"),
        among(&analysis.gaining, "gain")
    )
}

fn route_row(analysis: &TitleVi, test: &RouteTest) -> Vec<String> {
    let days = |verb: &str, days: &[Day]| {
        (!days.is_empty()).then(|| {
            format!(", {verb} {}", Vec::from_iter(days.iter().map(|day| format!("{}s", day.noun()))).join(" and "))
        })
    };
    let is_on_both_sides = test.running_hours.today > 0.0 && test.running_hours.plan > 0.0;
    let days = [days("loses", &test.days_lost), days("gains", &test.days_gained)].into_iter().flatten();
    let of_group = |group: usize| {
        let shares =
            Vec::from_iter(test.affected().into_iter().flatten().map(|people| share(people, group))).join(", ");
        if analysis.exceeds(test.affected(), group) { format!("{shares} ▲") } else { shares }
    };
    [
        format!("{} {}", test.system, test.route),
        [test.major_change().to_owned()].into_iter().chain(days.filter(|_| is_on_both_sides)).collect(),
        format!("{} → {}", thousands(test.running_hours.today), thousands(test.running_hours.plan)),
        change(test.running_hours),
        format!("{:.0}", test.kilometres_dropped_percent),
        format!("{:.0}", test.kilometres_added_percent),
    ]
    .into_iter()
    .chain((1..analysis.groups.len()).map(of_group))
    .collect()
}

/// Its departures and hours are those of a `span`.
fn service_equity(analysis: &TitleVi, span: &str) -> Markup {
    let (policy, groups) = (&analysis.policy, 0..analysis.groups.len());
    let names: Vec<_> =
        groups.clone().map(|at| if at == 0 { "Everyone".to_owned() } else { words(&analysis.groups[at]) }).collect();
    let row = |label: &str, figure: &dyn Fn(usize) -> String| {
        [label.to_owned()].into_iter().chain(groups.clone().map(figure)).collect()
    };
    let affected = |verb: &str, people: &[f64]| {
        let points = |group| analysis.disparity(people, group).map_or("-".to_owned(), |points| signed(points, 1));
        [
            row(&format!("People who {verb} service"), &|group| thousands(people[group])),
            row("Their share of all who do, %", &|group| share(people, group)),
            row("Less their share of the service area, points", &points),
        ]
    };
    let rows = [
        row("People in the service area", &|group| thousands(analysis.service_area[group])),
        row("Their share of it, %", &|group| share(&analysis.service_area, group)),
        row("People-trips today", &|group| thousands(analysis.people_trips[group].today)),
        row("People-trips in the plan", &|group| thousands(analysis.people_trips[group].plan)),
        row("Change in people-trips", &|group| change(analysis.people_trips[group])),
    ];
    let rows = rows.into_iter().chain(affected("lose", &analysis.losing)).chain(affected("gain", &analysis.gaining));
    let walks: Vec<_> = policy
        .walk_metres
        .iter()
        .map(|(system, metres)| format!("{metres} m for {}", system.replace('_', " ")))
        .collect();
    let shares: Vec<_> = names[1..].iter().map(|name| format!("{name}, % of those near it")).collect();
    let header = ["Route", "Major change", "Running hours", "Change", "Length dropped, %", "Added, %"];
    html! {
        div {
            h3 #title-vi { "Title VI service equity analysis" }
            @for group in 1..analysis.groups.len() { p.finding { (finding(analysis, group)) } }
            p.aside { "The service area is all who live within a walk of a stop, today or in the plan: " (walks.join(", ")) ". "
                "People-trips are people times the departures within that walk in " (span) ". "
                "People lose or gain service where those departures change by " (policy.major_change_percent) "% or more. "
                "The threshold is " (policy.disparity_points) " points between a group's share of them and its share of the service area. "
                "These figures must be the ones that your agency has adopted." }
            (Table::new(&Vec::from_iter(["Service"].into_iter().chain(names.iter().map(String::as_str))), 1, rows))
        }
        @if !analysis.routes.is_empty() {
            h4 { "The test of each route" }
            p.aside { "A change is major if it is of " (policy.major_change_percent) "% or more of the route's running hours in " (span)
                " or of its length, or of a whole day. A cut is for those near the route today, and a gain for those near it in the plan. "
                "▲ marks a share beyond the threshold. The routes that are not listed keep their stops, departures and hours." }
            (Table::new(&Vec::from_iter(header.into_iter().chain(shares.iter().map(String::as_str))), 2, analysis.routes.iter().map(|test| route_row(analysis, test))))
        }
    }
}

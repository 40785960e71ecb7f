//! What people can reach, who lives near service, and whether that is shared fairly.

use maud::{Markup, html};

use super::html::{Table, capitalised, signed};
use super::pictures::{Pictures, around, key};
use crate::evaluate::{Both, Coverage, GroupImpact, ISOCHRONE_MINUTES, Isochrone, Judged, MAJOR_CHANGE, Reached};
use crate::export::styles::SEQUENCE;
use crate::formats::thousands;

fn words(name: &str) -> String {
    capitalised(&name.replace('_', " "))
}

fn change(both: Both) -> String {
    both.change_percent().map_or("-".to_owned(), |percent| format!("{}%", signed(percent, 1)))
}

fn percents(both: Both) -> String {
    format!("{:.1} → {:.1}", both.today, both.plan)
}

/// In a week, the figures are for a stated `time`.
pub fn section(judged: &Judged, pictures: &Pictures, time: Option<String>) -> Markup {
    let (impact, everyone) = (&judged.impact, &judged.impact.groups[0]);
    let reach = everyone.access.iter().map(|reach| {
        vec![
            format!("{} within {} minutes", words(&reach.of), reach.minutes),
            thousands(reach.mean.today),
            thousands(reach.mean.plan),
            change(reach.mean),
        ]
    });
    let near = |coverage: &Coverage| {
        [("any service", coverage.any_service_percent), ("frequent service", coverage.frequent_service_percent)].map(
            |(what, both)| {
                let figures = [both.today, both.plan].map(|percent| format!("{percent:.1}%"));
                let more = (both.plan - both.today) / 100.0 * coverage.total;
                let more = format!("{}{}", if more >= 0.5 { "+" } else { "" }, thousands(more).replace('-', "−"));
                [format!("{} near {what}", words(&coverage.of))].into_iter().chain(figures).chain([more]).collect()
            },
        )
    };
    html! {
        div.whole {
            h2 #access { "Access and coverage" }
            p { "Access is what the mean resident can reach by the clock, waiting included, at a mean moment of "
                (time.as_deref().unwrap_or("the window")) ". "
                (format!("Near is within a walk of {} m, and frequent is every {} minutes or better.", impact.limits.walk_metres, impact.limits.frequent_minutes)) }
            @match judged.verdict.reached {
                Reached::Jobs => {}
                Reached::Residents => p.caution { "The zones have no jobs, so residents are counted instead." },
                Reached::TripEnds => p.caution { "The study has no residents or jobs, so each place counts for the trips that start and end there." },
            }
            div.pair {
                (Table::new(&["Access", "Today", "Plan", "Change"], 1, reach))
                (Table::new(&["Coverage", "Today", "Plan", "Change"], 1, [&everyone.coverage].into_iter().chain(&impact.coverage).flat_map(near)))
            }
        }
        @for isochrone in &judged.routed.isochrones { (isochrones(isochrone, pictures)) }
        @if impact.groups.len() > 1 { (equity(&impact.groups)) }
    }
}

fn isochrones(Isochrone { landmark, position, areas }: &Isochrone, pictures: &Pictures) -> Markup {
    let area = around(areas.iter().flatten().flatten().map(geo::Polygon::exterior));
    let bands = || ISOCHRONE_MINUTES.into_iter().enumerate().rev().zip(SEQUENCE);
    let drawn = |side: usize| {
        html! {
            g opacity="0.7" { @for ((limit, _), colour) in bands() { path fill=(colour) fill-rule="evenodd" d=(pictures.outline([&areas[side][limit]])) {} } }
            path stroke="#fff" stroke-width="7" d=(pictures.dots([*position])) {}
        }
    };
    html! {
        div.whole {
            h3 { "From " (landmark) }
            div.pair { @for (side, title) in ["Today", "The plan"].into_iter().enumerate() {
                figure { figcaption { (title) } (pictures.picture(&format!("What can be reached from {landmark}: {title}"), area, &[(*position, landmark)], drawn(side))) }
            } }
            ul.legend { @for ((_, minutes), colour) in bands().rev() { (key(&format!("Within {minutes} minutes"), colour, 8.0)) } }
        }
    }
}

/// The first of the `groups` is everyone.
fn equity(groups: &[GroupImpact]) -> Markup {
    // Each group is followed by the residents outside it.
    let name = |(at, group): (usize, &GroupImpact)| match at {
        0 => "Everyone".to_owned(),
        _ if at % 2 == 0 => "All others".to_owned(),
        _ => words(&group.coverage.of),
    };
    let names: Vec<_> = groups.iter().enumerate().map(name).collect();
    let header = |corner| [corner].into_iter().chain(names.iter().map(String::as_str)).collect::<Vec<_>>();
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
    let share = |group: &GroupImpact, people: fn(&GroupImpact) -> f64| {
        (people(&groups[0]) > 0.0).then(|| 100.0 * people(group) / people(&groups[0]))
    };
    let affected = |verb: &str, people: fn(&GroupImpact) -> f64| {
        let beyond =
            move |group: &GroupImpact| Some(share(group, people)? - share(group, |group| group.coverage.total)?);
        [
            row(&format!("People who {verb} service"), &|group| thousands(people(group))),
            row("Their share of all who do, %", &|group| {
                share(group, people).map_or("-".to_owned(), |share| format!("{share:.1}"))
            }),
            row("Less their share of residents, points", &|group| {
                beyond(group).map_or("-".to_owned(), |points| signed(points, 1))
            }),
        ]
    };
    let title_vi = [
        row("Residents", &|group| thousands(group.coverage.total)),
        row("Share of all residents, %", &|group| {
            format!("{:.1}", share(group, |group| group.coverage.total).unwrap_or(0.0))
        }),
        row("People-trips today", &|group| thousands(group.people_trips.today)),
        row("People-trips in the plan", &|group| thousands(group.people_trips.plan)),
        row("Change in people-trips", &|group| change(group.people_trips)),
    ];
    let title_vi = title_vi
        .into_iter()
        .chain(affected("lose", |group| group.people_losing_service))
        .chain(affected("gain", |group| group.people_gaining_service));
    html! {
        div.whole {
            h2 #equity { "Equity" }
            p { "Each group is taken to make the same share of a place's trips as it has of its residents." }
            (Table::new(&header("Measure"), 1, measures.into_iter().chain(reach)))
        }
        div.whole {
            h3 { "For a Title VI service equity analysis" }
            p { "People-trips are residents times the departures an hour within their walk. People gain or lose service where those departures change by "
                (100.0 * MAJOR_CHANGE) "% or more. Whether a difference is a disparate impact or a disproportionate burden depends on your agency's threshold." }
            (Table::new(&header("Service"), 1, title_vi))
        }
    }
}

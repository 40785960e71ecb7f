//! What people can reach, and who lives near service.

use maud::{Markup, html};

use super::html::{Table, capitalised, signed};
use super::pictures::{Pictures, around, key};
use crate::evaluate::{Both, Coverage, ISOCHRONE_MINUTES, Isochrone, Judged, Reached};
use crate::export::styles::SEQUENCE;
use crate::formats::thousands;

pub fn words(name: &str) -> String {
    capitalised(&name.replace('_', " "))
}

pub fn change(both: Both) -> String {
    both.change_percent().map_or("-".to_owned(), |percent| format!("{}%", signed(percent, 1)))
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
        div {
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
        div {
            h3 { "From " (landmark) }
            div.pair { @for (side, title) in ["Today", "The plan"].into_iter().enumerate() {
                figure { figcaption { (title) } (pictures.picture(&format!("What can be reached from {landmark}: {title}"), area, &[(*position, landmark)], drawn(side))) }
            } }
            ul.legend { @for ((_, minutes), colour) in bands().rev() { (key(&format!("Within {minutes} minutes"), colour, 8.0)) } }
        }
    }
}

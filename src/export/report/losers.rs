//! Door to door: how many trips gain and lose, how much, and where.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::html::{Table, signed};
use super::pictures::Pictures;
use crate::evaluate::Judged;
use crate::evaluate::effects::{BANDS, Effect, at_nearest_stops};
use crate::formats::thousands;
use crate::model::City;

/// By the name of the stop that they are nearest to, from where most trips lose.
fn by_loss<'a>(city: &'a City, judged: &Judged, effects: &[Effect]) -> Vec<(&'a str, Effect)> {
    let mut by_name = BTreeMap::<_, Effect>::new();
    for (stop, effect) in city.stop_areas.iter().zip(at_nearest_stops(city, &judged.routed.travel.places, effects)) {
        *by_name.entry(&*stop.name).or_default() += &effect;
    }
    let mut stops: Vec<_> = by_name.into_iter().filter(|stop| stop.1.losing > 0.0).collect();
    stops.sort_by(|a, b| b.1.losing.total_cmp(&a.1.losing));
    stops
}

/// A sentence on the stops near which the largest shares of the trips that lose are.
pub fn where_most(city: &City, judged: &Judged, effects: &[Effect]) -> String {
    let (stops, all) = (by_loss(city, judged, effects), effects.iter().sum::<Effect>().losing);
    let verb = if city.days.is_empty() { "start" } else { "are by people who live" };
    let share = |(at, (name, effect)): (usize, &(&str, Effect))| {
        let subject = if at == 0 { format!(" of the trips that lose {verb}") } else { String::new() };
        format!("{:.0}%{subject} near {name}", 100.0 * effect.losing / all)
    };
    let shares = stops.iter().take(3).enumerate().map(share);
    shares.reduce(|all, more| format!("{all}; {more}")).map_or(String::new(), |all| all + ".")
}

pub fn section(city: &City, judged: &Judged, pictures: &Pictures) -> Markup {
    let all = judged.routed.effects.iter().sum::<Effect>();
    let bands = BANDS
        .iter()
        .zip(all.bands)
        .map(|(band, trips)| vec![band.1.to_owned(), thousands(trips), format!("{:.1}", all.percent(trips))]);
    let sum = |label: &str, trips: f64| vec![label.to_owned(), thousands(trips), String::new()];
    let impossible = Some(judged.routed.impossible_trips).filter(|&trips| trips >= 0.5);
    let sums = impossible
        .map(|trips| sum("Can be made on neither network", trips))
        .into_iter()
        .chain([sum("All trips", judged.all_trips())]);
    let stop = |(name, effect): (&str, Effect)| {
        vec![
            name.to_owned(),
            format!("{:.1}", effect.losing),
            format!("{:.0}", effect.mean_loss()),
            signed(effect.mean_minutes_saved(), 1),
        ]
    };
    let worst: Vec<_> = by_loss(city, judged, &judged.routed.effects).into_iter().take(8).map(stop).collect();
    html! {
        h2 #losers { "Who gains and who loses" }
        div.pair {
            div {
                (Table::new(&["Trips that", &super::html::capitalised(&city.per()), "%"], 1, bands.chain(sums)))
                @if !worst.is_empty() { (Table::new(&["Losing most, near", "Trips that lose 5 min", "Minutes each loses", "Mean saving of all trips"], 1, worst)) }
            }
            figure {
                (pictures.picture("Where trips gain and lose", pictures.view(), &[], marks(judged, pictures)))
                p.aside { (if city.days.is_empty() { "Where trips start" } else { "Where people live" }) ": circles gain a minute or more on average, and triangles lose as much. The larger, the more minutes in all." }
            }
        }
    }
}

fn marks(judged: &Judged, pictures: &Pictures) -> Markup {
    let Some(view) = pictures.view() else { return html! {} };
    let ([west, south], [east, north]) = (pictures.project(view.min()), pictures.project(view.max()));
    let most = judged.routed.effects.iter().map(|effect| effect.minutes_saved.abs()).fold(1e-9, f64::max);
    let largest =
        (east - west).max(south - north) as f64 * (0.5 / (judged.routed.effects.len() as f64).sqrt()).min(0.025);
    let of_sign = |sign: f64, mark: fn([i64; 2], i64) -> String| {
        let places = judged
            .routed
            .travel
            .places
            .iter()
            .zip(&judged.routed.effects)
            .filter(|(_, effect)| sign * effect.mean_minutes_saved() >= 1.0);
        let radius = |effect: &Effect| (largest * (0.15 + 0.85 * (effect.minutes_saved.abs() / most).sqrt())) as i64;
        places.map(|(place, effect)| mark(pictures.project(place.position), radius(effect))).collect::<String>()
    };
    html! {
        path fill="#3182bd" fill-opacity="0.7" d=(of_sign(1.0, |[x, y], r| format!("M{} {y}a{r} {r} 0 1 1 0 1z", x - r))) {}
        path fill="#c85a0a" d=(of_sign(-1.0, |[x, y], r| format!("M{x} {}l{} {}h{}z", y + r * 3 / 2, r * 4 / 3, -r * 9 / 4, -r * 8 / 3))) {}
    }
}

//! Door to door: how many trips gain and lose, how much, and where.

use maud::{Markup, html};

use super::html::{Table, signed};
use super::pictures::Pictures;
use crate::evaluate::Judged;
use crate::evaluate::effects::{BANDS, Effect, at_nearest_stops};
use crate::formats::thousands;
use crate::model::City;

/// The stops around which trips lose most minutes, with the effects there.
fn by_loss<'a>(city: &'a City, judged: &Judged, effects: &[Effect]) -> Vec<(&'a str, Effect)> {
    let names = city.stop_areas.iter().map(|stop_area| stop_area.name.as_str());
    let mut stops: Vec<_> = names
        .zip(at_nearest_stops(city, &judged.routed.travel.places, effects))
        .filter(|stop| stop.1.losing > 0.0)
        .collect();
    stops.sort_by(|a, b| b.1.minutes_lost.total_cmp(&a.1.minutes_lost));
    stops
}

pub fn worst_hit<'a>(city: &'a City, judged: &Judged, effects: &[Effect]) -> Vec<&'a str> {
    by_loss(city, judged, effects).into_iter().take(3).map(|stop| stop.0).collect()
}

pub fn section(city: &City, judged: &Judged, pictures: &Pictures) -> Markup {
    let all = judged.routed.effects.iter().sum::<Effect>();
    let bands = BANDS
        .iter()
        .zip(all.bands)
        .map(|(band, trips)| vec![band.1.to_owned(), thousands(trips), format!("{:.1}", all.percent(trips))]);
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
        div.pair.whole {
            div {
                (Table::new(&["Trips that", &super::html::capitalised(&city.per()), "%"], 1, bands))
                @if !worst.is_empty() { (Table::new(&["Losing most, near", "Trips that lose 5 min", "Minutes each loses", "Mean saving of all trips"], 1, worst)) }
            }
            figure {
                (pictures.picture("Where trips gain and lose", pictures.view(), &[], marks(judged, pictures)))
                p.aside { "Where trips start: circles gain a minute or more on average, and triangles lose as much. The larger, the more minutes in all." }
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

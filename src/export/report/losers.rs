//! Door to door: how many trips gain and lose, how much, and where.

use maud::{Markup, html};

use super::html::{Table, signed};
use super::pictures::Pictures;
use crate::evaluate::Judged;
use crate::evaluate::effects::{Effect, at_nearest_stops};
use crate::formats::thousands;
use crate::model::City;

/// The least felt minutes saved, and what that is called.
const BANDS: [(f32, &str); 7] = [
    (10.0, "Gain over 10 minutes"),
    (5.0, "Gain 5 to 10"),
    (1.0, "Gain 1 to 5"),
    (-1.0, "Stay within a minute"),
    (-5.0, "Lose 1 to 5"),
    (-10.0, "Lose 5 to 10"),
    (f32::NEG_INFINITY, "Lose over 10 minutes"),
];

/// The stops around which trips lose most minutes, with the effects there.
fn by_loss<'a>(city: &'a City, judged: &Judged, effects: &[Effect]) -> Vec<(&'a str, Effect)> {
    let names = city.stop_areas.iter().map(|stop_area| stop_area.name.as_str());
    let mut stops: Vec<_> =
        names.zip(at_nearest_stops(city, &judged.travel.places, effects)).filter(|stop| stop.1.losing > 0.0).collect();
    stops.sort_by(|a, b| b.1.minutes_lost.total_cmp(&a.1.minutes_lost));
    stops
}

pub fn worst_hit<'a>(city: &'a City, judged: &Judged, effects: &[Effect]) -> Vec<&'a str> {
    by_loss(city, judged, effects).into_iter().take(3).map(|stop| stop.0).collect()
}

pub fn section(city: &City, judged: &Judged, pictures: &Pictures) -> Markup {
    let (mut trips, all) = ([0.0; BANDS.len()], judged.effects.iter().sum::<Effect>());
    for (flow, (today, plan)) in
        judged.travel.trips.flows().iter().zip(judged.felt_minutes[0].iter().zip(&judged.felt_minutes[1]))
    {
        trips[BANDS.iter().take_while(|band| today - plan <= band.0).count()] += flow.trips;
    }
    let bands = BANDS
        .iter()
        .zip(trips)
        .map(|(band, trips)| vec![band.1.to_owned(), thousands(trips), format!("{:.1}", all.percent(trips))]);
    let stop = |(name, effect): (&str, Effect)| {
        vec![
            name.to_owned(),
            format!("{:.1}", effect.losing),
            format!("{:.0}", effect.mean_loss()),
            signed(effect.mean_minutes_saved(), 1),
        ]
    };
    let worst: Vec<_> = by_loss(city, judged, &judged.effects).into_iter().take(8).map(stop).collect();
    html! {
        div.pair.whole {
            div {
                (Table::new(&["Trips that", "An hour", "%"], 1, bands))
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
    let most = judged.effects.iter().map(|effect| effect.minutes_saved.abs()).fold(1e-9, f64::max);
    let largest = (east - west).max(south - north) as f64 * (0.5 / (judged.effects.len() as f64).sqrt()).min(0.025);
    let of_sign = |sign: f64, mark: fn([i64; 2], i64) -> String| {
        let places = judged
            .travel
            .places
            .iter()
            .zip(&judged.effects)
            .filter(|(_, effect)| sign * effect.mean_minutes_saved() >= 1.0);
        let radius = |effect: &Effect| (largest * (0.15 + 0.85 * (effect.minutes_saved.abs() / most).sqrt())) as i64;
        places.map(|(place, effect)| mark(pictures.project(place.position), radius(effect))).collect::<String>()
    };
    html! {
        path fill="#3182bd" fill-opacity="0.7" d=(of_sign(1.0, |[x, y], r| format!("M{} {y}a{r} {r} 0 1 1 0 1z", x - r))) {}
        path fill="#c85a0a" d=(of_sign(-1.0, |[x, y], r| format!("M{x} {}l{} {}h{}z", y + r * 3 / 2, r * 4 / 3, -r * 9 / 4, -r * 8 / 3))) {}
    }
}

//! What a timetable does to the trips from each place, and between each two.

use geo::GeodesicArea;

use crate::evaluate::effects::Effect;
use crate::evaluate::{Both, ISOCHRONE_MINUTES, Judged, LIMITS};
use crate::formats::frame::Frame;
use crate::model::Place;

pub fn places(places: &[Place], effects: &[Effect]) -> Frame {
    let rows: Vec<_> = places.iter().zip(effects).collect();
    Frame::of(&rows)
        .text("place_id", |(place, _)| &place.id)
        .rounded("population", |(place, _)| place.population)
        .rounded("jobs", |(place, _)| place.jobs)
        .rounded("trips_starting", |(_, effect)| effect.trips)
        .rounded("mean_minutes_saved", |(_, effect)| effect.mean_minutes_saved())
        .rounded("trips_gaining_5_minutes", |(_, effect)| effect.gaining)
        .rounded("trips_losing_5_minutes", |(_, effect)| effect.losing)
        .points(|(place, _)| Some(place.position))
}

pub fn access(judged: &Judged) -> Frame {
    let (places, access) = (&judged.routed.travel.places, &judged.routed.access);
    let indices = Vec::from_iter(0..places.len());
    let mut columns =
        Frame::of(&indices).text("place_id", |&at| &places[at].id).real("population", |&at| places[at].population);
    for group in &judged.routed.travel.groups {
        columns = columns.reals(format!("group_{}", group.name), group.amounts.iter().copied());
    }
    for (at, opportunity) in access.opportunities.iter().enumerate() {
        for (limit, minutes) in LIMITS.iter().enumerate() {
            for (side, prefix) in [(1, ""), (0, "current_")] {
                let sums = access.within[side][at].iter().map(|sums| (1000.0 * sums[limit]).round() / 1000.0);
                columns = columns.reals(format!("{prefix}{}_{minutes}", opportunity.name), sums);
            }
        }
    }
    columns
        .rounded("departures", |&at| judged.routed.service[1][at].departures)
        .rounded("current_departures", |&at| judged.routed.service[0][at].departures)
        .flag("frequent", |&at| judged.routed.service[1][at].is_frequent)
        .flag("current_frequent", |&at| judged.routed.service[0][at].is_frequent)
        .points(|&at| Some(places[at].position))
}

/// The largest first, so that the smaller are drawn on top.
pub fn isochrones(judged: &Judged) -> Frame {
    let mut rows = vec![];
    for (isochrone, side) in judged.routed.isochrones.iter().flat_map(|isochrone| [(isochrone, 0), (isochrone, 1)]) {
        rows.extend(
            ISOCHRONE_MINUTES
                .iter()
                .zip(&isochrone.areas[side])
                .rev()
                .map(|(&minutes, area)| (isochrone, side, minutes, area)),
        );
    }
    Frame::of(&rows)
        .text("place", |row| &row.0.landmark)
        .text("network", |row| ["today", "plan"][row.1])
        .whole("minutes", |row| row.2)
        .rounded("square_km", |row| row.3.geodesic_area_signed().abs() / 1e6)
        .areas(|row| geo::Orient::orient(row.3, geo::orient::Direction::Default))
}

/// A row for each group and measure.
pub fn equity(judged: &Judged) -> Frame {
    let mut rows = vec![];
    for group in &judged.impact.groups {
        let (coverage, people) = (&group.coverage, |people: f64| Both { today: f64::NAN, plan: people });
        let named = [
            ("people", Both { today: coverage.total, plan: coverage.total }),
            ("felt_minutes", group.felt_minutes),
            ("gain_5_minutes_percent", people(group.gain_5_minutes_percent)),
            ("lose_5_minutes_percent", people(group.lose_5_minutes_percent)),
            ("any_service_percent", coverage.any_service_percent),
            ("frequent_service_percent", coverage.frequent_service_percent),
            ("people_trips", group.people_trips),
            ("people_gaining_service", people(group.people_gaining_service)),
            ("people_losing_service", people(group.people_losing_service)),
        ];
        let reach = group.access.iter().map(|reach| (format!("{}_{}", reach.of, reach.minutes), reach.mean));
        rows.extend(
            named.map(|(name, both)| (name.to_owned(), both)).into_iter().chain(reach).map(|row| (&coverage.of, row)),
        );
    }
    Frame::of(&rows)
        .text("group", |row| row.0)
        .text("measure", |(_, (name, _))| name)
        .rounded("today", |(_, (_, both))| both.today)
        .rounded("plan", |(_, (_, both))| both.plan)
        .done()
}

pub fn trip_minutes(judged: &Judged) -> Frame {
    let (places, flows) = (&judged.routed.travel.places, judged.routed.travel.trips.flows());
    let (indices, [felt_today, felt], [clock_today, clock]) =
        (Vec::from_iter(0..flows.len()), &judged.routed.felt_minutes, &judged.routed.clock_minutes);
    Frame::of(&indices)
        .text("system", |_| "all")
        .text("origin", |&at| &places[flows[at].origin].id)
        .text("destination", |&at| &places[flows[at].destination].id)
        .real("trips", |&at| flows[at].trips)
        .rounded("felt_minutes", |&at| f64::from(felt[at]))
        .rounded("clock_minutes", |&at| f64::from(clock[at]))
        .rounded("current_felt_minutes", |&at| f64::from(felt_today[at]))
        .rounded("current_clock_minutes", |&at| f64::from(clock_today[at]))
        .done()
}

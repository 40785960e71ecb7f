//! What a timetable does to the trips from each place, and between each two.

use crate::export::Judged;
use crate::formats::frame::Frame;

pub fn places(judged: &Judged) -> Frame {
    let rows: Vec<_> = judged.travel.sites.iter().zip(&judged.effects).collect();
    Frame::of(&rows)
        .text("place_id", |(site, _)| &site.id)
        .rounded("population", |(site, _)| site.population)
        .rounded("jobs", |(site, _)| site.jobs)
        .rounded("trips_starting", |(_, effect)| effect.trips)
        .rounded("mean_minutes_saved", |(_, effect)| effect.mean_minutes_saved())
        .points(|(site, _)| Some(site.position))
}

pub fn trip_minutes(judged: &Judged) -> Frame {
    let (sites, flows) = (&judged.travel.sites, judged.travel.trips.flows());
    let (indices, [felt_today, felt], [clock_today, clock]) =
        (Vec::from_iter(0..flows.len()), &judged.felt_minutes, &judged.clock_minutes);
    Frame::of(&indices)
        .text("system", |_| "all")
        .text("origin", |&at| &sites[flows[at].origin].id)
        .text("destination", |&at| &sites[flows[at].destination].id)
        .real("trips", |&at| flows[at].trips)
        .rounded("felt_minutes", |&at| f64::from(felt[at]))
        .rounded("clock_minutes", |&at| f64::from(clock[at]))
        .rounded("current_felt_minutes", |&at| f64::from(felt_today[at]))
        .rounded("current_clock_minutes", |&at| f64::from(clock_today[at]))
        .done()
}

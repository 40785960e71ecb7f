//! The counts of a door-to-door study: reads them, and adjusts the demand to them.

use std::sync::Arc;

use super::{Context, instance};
use crate::demand::calibration::{self, Calibrated, Counter, Prior, sites};
use crate::demand::{Demand, OUT_OF_REACH, through_the_day};
use crate::error::Result;
use crate::formats::gtfs;
use crate::formats::inputs::{self, Census, CountedDay, Selection};
use crate::instance::Week;
use crate::model::timetable::{DAY, Window};
use crate::model::{City, Count, FitRow, Matrix, Notes, Passengers, Profile, Travel};
use crate::network::footpaths::Surveyor;
use crate::routing::TimetableRouter;

/// For the window, or for each of the city's days. Counts are in the order of what they count.
pub fn read(context: &Context, city: &City, selection: &Selection, notes: &mut Notes) -> Result<Vec<Census>> {
    if !context.settings.demand.has_counts() {
        return Ok(vec![Census::default()]);
    }
    let mut all = vec![read_date(context, city, selection, notes)?];
    for day in city.days.iter().skip(1) {
        // The first day has shown what is wrong with the file.
        let selection = Selection { date: Some(day.date), rows: selection.rows.clone(), ..*selection };
        all.push(read_date(context, city, &selection, &mut Notes::default())?);
    }
    Ok(all)
}

fn read_date(context: &Context, city: &City, selection: &Selection, notes: &mut Notes) -> Result<Census> {
    let keys = &context.settings.demand;
    let feeds: Vec<_> = context.settings.network.gtfs.iter().map(|feed| context.file.resolve(feed)).collect();
    let window = Window { start: 0, end: DAY };
    let whole_day =
        gtfs::Request { feeds: &feeds, date: selection.date, window, with_shapes: false, with_times: false };
    // The network stage has reported what is wrong with the feeds.
    let day = match feeds.is_empty() {
        true => CountedDay::default(),
        false => CountedDay::new(
            gtfs::read(&whole_day, &mut Notes::default(), context.progress)?,
            gtfs::read_services(&feeds)?,
        ),
    };
    let period = keys.counts_period.as_deref().and_then(|text| text.parse().ok());
    // With an OD table, the study's choice of sheet and rows is for that.
    let plain = Selection { rows: Default::default(), sheet: None, ..*selection };
    let mut all = Census::default();
    for (key, path) in [("counts", &keys.counts), ("link_counts", &keys.link_counts)] {
        let selection =
            if keys.od.is_none() && (key == "counts" || keys.counts.is_none()) { selection } else { &plain };
        if let Some(path) = context.path(path) {
            let Census { counts, by_time } = inputs::read_counts(&path, (selection, period), (city, &day), notes)?;
            all.counts.extend(counts);
            all.by_time.extend(by_time);
        }
    }
    all.counts.sort_by(|a, b| a.of.cmp(&b.of));
    Ok(all)
}

/// Returns how well the adjusted demand fits.
pub fn adjust_window(
    context: &Context,
    (city, passengers): (&City, Passengers),
    counts: &[Count],
    demand: &mut Demand,
) -> Result<Vec<FitRow>> {
    let Some(prior) = &demand.travel else { return Ok(vec![]) };
    let walking = instance::demand(context, passengers, Travel::default())?;
    let footpaths = Surveyor::new(city, prior, &walking.streets, &passengers, walking.transfer_metres).at_centres();
    context.progress.advance("adjusting the demand to the counts", 0.0);
    let router = TimetableRouter::new(passengers, prior.clone().into(), &footpaths, context.settings.network.window());
    let Calibrated { trips, scale, fit } = calibration::calibrate_window(city, counts, &router);
    let adjusted = prior.trips.with_trips(trips);
    demand.scale(scale);
    demand.travel.iter_mut().zip([adjusted]).for_each(|(travel, adjusted)| travel.trips = adjusted);
    demand.door_to_door(city, passengers.reach_metres).map(|()| fit)
}

/// The first day's counts decide who travels where, and those of the others how many travel then. Returns how well the
/// first day fits.
pub fn adjust_week(
    context: &Context,
    (city, passengers): (&City, Passengers),
    (censuses, profile): (&[Census], &Profile),
    demand: &mut Demand,
) -> Result<Vec<FitRow>> {
    let (shared, walking) = (Arc::new(city.clone()), instance::demand(context, passengers, Travel::default())?);
    let week_of = |demand: &Demand| {
        let travel = demand.travel.clone().unwrap_or_default();
        instance::week(context, shared.clone(), crate::instance::Demand { travel, ..walking.clone() })
    };
    context.progress.advance("adjusting the demand to the counts", 0.0);
    let (counts, of_zones) = (&censuses[0].counts, ridden(&week_of(demand), 0, &censuses[0].counts));
    let mut sites = sites::busy_sites(city, counts, &of_zones.modelled(counts));
    demand.scale(of_zones.scale(counts));
    if let Some(travel) = &mut demand.travel {
        let mut at_sites = Matrix::new(sites::add_places(city, travel, &mut sites));
        at_sites.scale(2.0 / profile.total(city.days[0].day).max(1e-9));
        through_the_day::add_trips(travel, at_sites, profile);
    }

    let week = week_of(demand);
    let (pairs, prior) = (week.area().travel(), ridden(&week, 0, counts));
    let Calibrated { trips, scale, fit } =
        calibration::calibrate(city, (counts, &sites), (pairs, &prior), passengers.reach_metres);
    demand.scale(scale);
    let factor = |pair: usize| if prior.trips()[pair] > 0.0 { trips[pair] / prior.trips()[pair] / scale } else { 0.0 };
    if let Some(travel) = &mut demand.travel {
        let before = travel.trips.clone();
        through_the_day::reweigh(travel, |from, to| pairs.trips.position(from, to).map_or(1.0, factor));
        let gone = before.flows().iter().filter(|flow| travel.trips.position(flow.origin, flow.destination).is_none());
        *demand.set_aside.entry(OUT_OF_REACH).or_default() += gone.map(|flow| flow.trips).sum::<f64>();
    }

    for (at, census) in censuses.iter().enumerate().skip(1).filter(|(_, census)| !census.counts.is_empty()) {
        let level = ridden(&week_of(demand), at, &census.counts).scale(&census.counts);
        let segments = demand.travel.iter_mut().flat_map(|travel| &mut travel.segments);
        segments.for_each(|segment| segment.profile.scale(city.days[at].day, level));
    }
    demand.door_to_door(city, passengers.reach_metres).map(|()| fit)
}

/// The trips of one of the week's days, as today's timetable carries them past the `counts`.
fn ridden(week: &Week, day: usize, counts: &[Count]) -> Prior {
    let (day, pairs) = (&week.days()[day], week.area().travel().trips.flows().len());
    let counter = Counter::new(week.city(), counts, day.day.day);
    Prior::of_riders(&counter, &week.riders_of_each_pair(day, &counter.trips()), pairs)
}

//! The counts of a door-to-door study: reads them, and adjusts the demand to them.

use super::Context;
use crate::demand::Demand;
use crate::demand::calibration::{self, Calibrated};
use crate::error::Result;
use crate::formats::gtfs;
use crate::formats::inputs::{self, Selection, ServiceDay};
use crate::model::timetable::{DAY, Window};
use crate::model::{City, Count, FitRow, Notes, Passengers};
use crate::routing::TimetableRouter;

/// In the order of what they count.
pub fn read(context: &Context, city: &City, selection: &Selection, notes: &mut Notes) -> Result<Vec<Count>> {
    let keys = &context.settings.demand;
    if !keys.has_counts() {
        return Ok(vec![]);
    }
    let feeds: Vec<_> = context.settings.network.gtfs.iter().map(|feed| context.file.resolve(feed)).collect();
    let window = Window { start: 0, end: DAY };
    let whole_day =
        gtfs::Request { feeds: &feeds, date: selection.date, window, with_shapes: false, with_times: false };
    // The network stage has reported what is wrong with the feeds.
    let day = match feeds.is_empty() {
        true => ServiceDay::default(),
        false => ServiceDay::new(
            gtfs::read(&whole_day, &mut Notes::default(), context.progress)?,
            gtfs::read_services(&feeds)?,
        ),
    };
    let period = keys.counts_period.as_deref().and_then(|text| text.parse().ok());
    // With an OD table, the study's choice of sheet and rows is for that.
    let plain = Selection { rows: Default::default(), sheet: None, ..*selection };
    let mut counts = vec![];
    for (key, path) in [("counts", &keys.counts), ("link_counts", &keys.link_counts)] {
        let selection =
            if keys.od.is_none() && (key == "counts" || keys.counts.is_none()) { selection } else { &plain };
        if let Some(path) = context.path(path) {
            counts.extend(inputs::read_counts(&path, (selection, period), (city, &day), notes)?);
        }
    }
    counts.sort_by(|a, b| a.of.cmp(&b.of));
    Ok(counts)
}

/// Returns how well the adjusted demand fits.
pub fn adjust(
    context: &Context,
    (city, passengers): (&City, Passengers),
    counts: &[Count],
    demand: &mut Demand,
) -> Result<Vec<FitRow>> {
    let Some(prior) = &demand.travel else { return Ok(vec![]) };
    let footpaths = context.footpaths(city, prior, &context.ways(&mut Notes::default())?, &passengers);
    context.progress.advance("adjusting the demand to the counts", 0.0);
    let router = TimetableRouter::new(passengers, prior.clone().into(), &footpaths, context.settings.network.window());
    let Calibrated { trips, scale, fit } = calibration::calibrate(city, counts, &router);
    let adjusted = prior.trips.with_trips(trips);
    demand.scale(scale);
    demand.travel.iter_mut().zip([adjusted]).for_each(|(travel, adjusted)| travel.trips = adjusted);
    demand.door_to_door(city, passengers.reach_metres).map(|()| fit)
}

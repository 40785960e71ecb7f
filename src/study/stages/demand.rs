//! The demand stage: the best source that the study has in, `demand/` out.

use std::path::Path;

use super::Context;
use super::counts;
use crate::demand::{self, Demand, Gravity, Options, calibration, door_to_door};
use crate::error::Result;
use crate::formats::inputs::{OdTable, Selection, StopIds, read_stop_counts};
use crate::formats::layer::Reading;
use crate::formats::zones::ZoneFile;
use crate::formats::{osm, thousands};
use crate::model::timetable::parse_date;
use crate::model::{City, Count, DemandSource, FitRow, Notes};
use crate::study::Stage;
use crate::study::settings::Ids;
use crate::study::store::summary::{DemandSummary, NetworkSummary, Provenance, read_summary, write_summary};
use crate::study::store::{write_demand, write_fit, write_travel, write_zones};

const REACH_METRES: f64 = 800.0;
const UNUSED: &str = "demand files not used, because a better source is given";

/// Trips per hour where nobody says: enough to fill a fifth of today's places, at 15 minutes a trip.
pub fn usual_total(city: &City) -> f64 {
    let capacity_minutes = city.systems.iter().map(|system| system.running_minutes() * system.mode.capacity());
    let total = capacity_minutes.sum::<f64>() / 5.0 / 15.0;
    let total = if total > 0.0 { total } else { 10.0 * city.stop_areas.len() as f64 };
    let unit = 10f64.powf(total.log10().floor() - 1.0).max(1.0);
    (total / unit).round().max(1.0) * unit
}

pub fn run(context: &Context, city: &City) -> Result<String> {
    let (settings, mut notes) = (&context.settings.demand, Notes::default());
    let gravity = Gravity {
        deterrence: settings.deterrence,
        decay: settings.decay,
        mean_trip_minutes: settings.mean_trip_minutes,
    };
    let options = Options {
        gravity,
        reach_metres: context
            .settings
            .passengers
            .map(|passengers| passengers.reach_metres)
            .or(settings.reach_metres)
            .unwrap_or(REACH_METRES),
        transfers: context.transfers(city),
        columns: [settings.groups.clone(), settings.opportunities.clone()],
    };
    let passengers = context.settings.behaviour();
    let counts = passengers.map_or(Ok(vec![]), |_| counts::read(context, city, &selection(context)?, &mut notes))?;
    let (source, mut demand) = best_source(context, city, (&options, &counts), &mut notes)?;
    if passengers.is_some() {
        demand.door_to_door(city, options.reach_metres)?;
    }
    if !demand.has_trips() {
        let cause = match demand.total() {
            0.0 => "has no trips".to_owned(),
            all => format!("has no trips between two different places with service, of {} in all", thousands(all)),
        };
        return Err(context.file.fault("demand", cause));
    }
    if source == DemandSource::StopTable && options.columns.iter().any(|names| !names.is_empty()) {
        return Err(context
            .file
            .fault("demand.od", "is between stops, so it has no zones for `groups` or `opportunities`"));
    }
    let mut fit = match passengers.filter(|_| !counts.is_empty()) {
        Some(passengers) => counts::adjust(context, (city, passengers), &counts, &mut demand)?,
        None => vec![],
    };
    let counted =
        !fit.is_empty() || matches!(source, DemandSource::StopTable | DemandSource::ZoneTable | DemandSource::Counts);
    let assumed = (!counted).then(|| usual_total(city) * demand.total() / demand.placed().0);
    if let Some(total) = settings.total_trips.or(assumed) {
        set_total(&mut demand, &mut fit, total, &mut notes);
    }
    notes.append(std::mem::take(&mut demand.notes));

    let provenance = Provenance {
        source,
        basis: source.basis().to_owned(),
        total_assumed: !counted && settings.total_trips.is_none(),
        adjusted_to_counts: !fit.is_empty(),
    };
    if provenance.is_weak() {
        context.progress.warn(&format!("demand is {}", provenance.describe()));
    }

    write_demand(context.draft, city, &demand.matrix)?;
    write_fit(context.draft, &fit)?;
    demand.travel.iter().try_for_each(|travel| write_travel(context.draft, travel))?;
    let summary = DemandSummary {
        demand: provenance,
        trips: demand.total(),
        placed_trips: demand.placed().0,
        set_aside: demand
            .set_aside
            .iter()
            .filter(|(_, trips)| **trips > 0.0)
            .map(|(&cause, &trips)| (cause.to_owned(), trips))
            .collect(),
        pairs: demand.placed().1,
        gravity: demand.calibration,
        fit: calibration::summarise(&fit),
        notes: context.report(&notes)?,
    };
    write_summary(context.draft, &summary)?;
    let [placed, all, pairs] = [summary.placed_trips, summary.trips, summary.pairs as f64].map(thousands);
    Ok(format!("{placed} of {all} trips an hour placed on {pairs} pairs; {}", summary.demand.origin()))
}

fn set_total(demand: &mut Demand, fit: &mut [FitRow], total: f64, notes: &mut Notes) {
    let factor = total / demand.total();
    if !fit.is_empty() && (factor - 1.0).abs() > FitRow::TOLERANCE {
        let by_the_counts = thousands(demand.total());
        notes.add("`demand.total_trips` is far from what the counts give", format!("{total} against {by_the_counts}"));
    }
    demand.scale(factor);
    for row in fit {
        (row.prior, row.modelled) = (factor * row.prior, factor * row.modelled);
        row.held_out = row.held_out.map(|passengers| factor * passengers);
    }
}

/// The paper's model takes one source. Door to door this is the prior, and `counts` come into it only for want of
/// zones.
fn best_source(
    context: &Context,
    city: &City,
    (options, counts): (&Options, &[Count]),
    notes: &mut Notes,
) -> Result<(DemandSource, Demand)> {
    let (settings, progress) = (&context.settings.demand, context.progress);
    let from_zones = if context.settings.passengers.is_some() { door_to_door::from_zones } else { demand::from_zones };
    let papers_counts = context.path(&settings.counts).filter(|_| context.settings.passengers.is_none());
    if let Some(path) = context.path(&settings.od) {
        papers_counts.iter().for_each(|_| _ = notes.add(UNUSED, "demand.counts"));
        return from_table(context, city, &path, options, notes);
    }
    if let Some(path) = papers_counts {
        settings.zones.iter().for_each(|_| _ = notes.add(UNUSED, "demand.zones"));
        let (counts, [unknown, unserved]) = read_stop_counts(&path, &selection(context)?, city, notes)?;
        let mut demand = demand::from_counts(city, &counts, options, progress)?;
        demand.set_aside.extend([("unknown_id", unknown), ("unserved_stop", unserved)]);
        return Ok((DemandSource::Counts, demand));
    }
    if let Some(path) = context.path(&settings.zones) {
        let zones = zone_file(context, &path).for_gravity(notes)?;
        write_zones(context.draft, &zones)?;
        return Ok((DemandSource::Zones, from_zones(city, &zones, options, progress)?));
    }
    if let Some(totals) = calibration::stop_totals(city, counts) {
        return Ok((DemandSource::Counts, demand::from_counts(city, &totals, options, progress)?));
    }
    let activities =
        context.path(&context.settings.network.osm).map_or(Ok(vec![]), |path| osm::read_activities(&path, progress))?;
    Ok(match demand::activity_zones(city, &activities, options.reach_metres) {
        Some(zones) => (DemandSource::Buildings, from_zones(city, &zones, options, progress)?),
        None => {
            (DemandSource::ServiceLevels, demand::from_counts(city, &demand::service_counts(city), options, progress)?)
        }
    })
}

fn from_table(
    context: &Context,
    city: &City,
    path: &Path,
    options: &Options,
    notes: &mut Notes,
) -> Result<(DemandSource, Demand)> {
    let (table, stops) = (OdTable::read(path, &selection(context)?, notes)?, StopIds::new(city));
    let zones = context.path(&context.settings.demand.zones);
    let at_zones = |table: &OdTable| zones.as_ref().map_or(Ok(0.0), |path| zone_file(context, path).share_of(table));
    let table = table.by_the_lookup_that_fits(|table| Ok(table.share_at_stops(&stops).max(at_zones(table)?)), notes)?;
    if let Some(path) = zones {
        if let Some(zones) = zone_file(context, &path).for_table(&table, table.share_at_stops(&stops), notes)? {
            let matched = table.between_zones(&zones, notes)?;
            write_zones(context.draft, &zones)?;
            let spread = if context.settings.passengers.is_some() {
                door_to_door::from_zone_table
            } else {
                demand::from_zone_table
            };
            let mut demand = spread(city, &zones, &matched.matrix, options)?;
            demand.set_aside.insert("unknown_id", matched.unknown);
            return Ok((DemandSource::ZoneTable, demand));
        }
        notes.add("demand files not used, because the OD table's ids are those of stops", "demand.zones");
    }
    let matched = table.between_stops(&stops, notes)?;
    let set_aside = [("unknown_id", matched.unknown), ("unserved_stop", matched.unserved)].into();
    Ok((DemandSource::StopTable, Demand { matrix: matched.matrix, set_aside, ..Demand::default() }))
}

fn selection<'a>(context: &Context<'a>) -> Result<Selection<'a>> {
    let (keys, network) = (&context.settings.demand, read_summary::<NetworkSummary>(context.folder(Stage::Network))?);
    let values = |ids: &'a Ids| if let Ids::These(values) = ids { Some(&values[..]) } else { None };
    Ok(Selection {
        date: network.date.as_deref().and_then(parse_date),
        window: context.settings.network.window(),
        rows: keys.rows.iter().map(|(column, ids)| (column.as_str(), values(ids))).collect(),
        sheet: keys.sheet.as_deref(),
        lookup: keys.lookup.as_deref(),
        sums_in_doubt: context.settings.passengers.is_none(),
    })
}

fn zone_file<'a>(context: &Context<'a>, path: &'a Path) -> ZoneFile<'a> {
    let keys = &context.settings.demand;
    let reading = Reading {
        crs: keys.crs.as_deref(),
        swap_axes: keys.swap_axes,
        name: keys.zones_layer.as_deref(),
        ..Reading::default()
    };
    ZoneFile {
        path,
        reading,
        id: keys.zone_id_column.as_deref(),
        population: keys.population_column.as_deref(),
        jobs: keys.jobs_column.as_deref(),
        groups: &keys.groups,
        opportunities: &keys.opportunities,
    }
}

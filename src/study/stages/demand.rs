//! The demand stage: the best source that the study has in, `demand/` out.

use std::path::Path;

use super::Context;
use super::counts;
use super::modifications::add_developments;
use crate::demand::{self, Demand, Gravity, Options, calibration, door_to_door, through_the_day};
use crate::error::Result;
use crate::formats::inputs::{Census, OdTable, Selection, StopIds, read_profile, read_stop_counts};
use crate::formats::layer::Reading;
use crate::formats::zones::ZoneFile;
use crate::formats::{osm, thousands};
use crate::model::timetable::{DAY, HOURS_OF_SERVICE, Window, parse_date};
use crate::model::{City, Count, Day, DemandSource, FitRow, Notes, Profile, StopAreaIx};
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
    let censuses = match passengers {
        Some(_) => counts::read(context, city, &selection(context, city)?, &mut notes)?,
        None => vec![Census::default()],
    };
    let counts = &censuses[0].counts;
    let (source, mut demand) = best_source(context, city, (&options, counts), &mut notes)?;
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
    let profile =
        (!city.days.is_empty()).then(|| spread_over_the_day(context, (city, &censuses), &mut demand, &mut notes));
    let mut fit = match (passengers.filter(|_| !counts.is_empty()), profile.transpose()?) {
        (Some(passengers), Some(profile)) => {
            counts::adjust_week(context, (city, passengers), (&censuses, &profile), &mut demand)?
        }
        (Some(passengers), None) => counts::adjust_window(context, (city, passengers), counts, &mut demand)?,
        (None, _) => vec![],
    };
    let counted =
        !fit.is_empty() || matches!(source, DemandSource::StopTable | DemandSource::ZoneTable | DemandSource::Counts);
    let (given, is_fitted) = (given_total(context, &demand, &mut notes), !fit.is_empty());
    let usual = if city.days.is_empty() { usual_total(city) } else { usual_daily_total(city) };
    let assumed = (!counted).then(|| usual / placed_total(&demand));
    if let Some(factor) = given.map(|(total, now)| total / now).or(assumed) {
        if let Some((total, now)) = given.filter(|_| is_fitted && (factor - 1.0).abs() > FitRow::TOLERANCE) {
            let key = if settings.daily_trips.is_some() { "daily_trips" } else { "total_trips" };
            notes.add(
                format!("`demand.{key}` is far from what the counts give"),
                format!("{total} against {}", thousands(now)),
            );
        }
        scale(&mut demand, &mut fit, factor);
    }
    notes.append(std::mem::take(&mut demand.notes));
    demand.travel.iter_mut().try_for_each(|travel| add_developments(context, city, travel, &mut notes))?;

    let provenance = Provenance {
        source,
        basis: source.basis().to_owned(),
        total_assumed: !counted && given.is_none(),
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
        daily_trips: city
            .days
            .iter()
            .filter_map(|day| Some((day.day, demand.travel.as_ref()?.total_on(day.day))))
            .collect(),
        pairs: demand.placed().1,
        gravity: demand.calibration,
        fit: calibration::summarise(&fit),
        notes: context.report(&notes)?,
    };
    write_summary(context.draft, &summary)?;
    let [placed, all, pairs] = [summary.placed_trips, summary.trips, summary.pairs as f64].map(thousands);
    let of_day = |(day, &trips): (&Day, &f64)| format!("{} on a {}", thousands(trips), day.noun());
    let trips = match summary.daily_trips.iter().map(of_day).reduce(|all, day| format!("{all}, {day}")) {
        Some(days) => format!("trips both ways: {days}; {placed} of {all} from home"),
        None => format!("{placed} of {all} trips an hour"),
    };
    Ok(format!("{trips} placed on {pairs} pairs; {}", summary.demand.origin()))
}

/// The same rule of thumb for a weekday, both ways.
pub fn usual_daily_total(city: &City) -> f64 {
    usual_total(city) * HOURS_OF_SERVICE
}

/// An hour's; in a week, a weekday's both ways.
fn placed_total(demand: &Demand) -> f64 {
    let of_a_week = demand.travel.as_ref().filter(|travel| !travel.segments.is_empty());
    of_a_week.map_or(demand.placed().0, |travel| travel.total_on(Day::Weekday))
}

/// The total that the study asks for, and what the demand has in the same terms.
fn given_total(context: &Context, demand: &Demand, notes: &mut Notes) -> Option<(f64, f64)> {
    let keys = &context.settings.demand;
    let Some(travel) = demand.travel.as_ref().filter(|travel| !travel.segments.is_empty()) else {
        return keys.total_trips.map(|total| (total, demand.total()));
    };
    let in_hour = |hour: usize| {
        travel.segments.iter().map(|one| travel.trips_of(one).total() * one.profile.in_hour(Day::Weekday, hour)).sum()
    };
    let by_the_hour = keys.total_trips.map(|total| {
        notes.add("`demand.total_trips` is taken for a weekday's busiest hour", "`daily_trips` gives the whole day");
        (total, (0..24).map(in_hour).fold(0.0, f64::max))
    });
    by_the_hour.or(keys.daily_trips.map(|total| (total, placed_total(demand))))
}

/// Returns the profile: the study's or the usual one, with the hours that counts tell.
fn spread_over_the_day(
    context: &Context,
    (city, censuses): (&City, &[Census]),
    demand: &mut Demand,
    notes: &mut Notes,
) -> Result<Profile> {
    let given = context.path(&context.settings.demand.profile);
    let mut profile = given.map_or_else(|| Ok(Profile::usual()), |path| read_profile(&path, notes))?;
    city.days.iter().zip(censuses).for_each(|(day, census)| profile.follow(day.day, &census.by_time));
    for day in through_the_day::add_segments(demand, &profile) {
        if city.days.iter().any(|studied| studied.day == day) {
            notes.add("days that the OD table has no rows for, whose trips follow from the profile", day.noun());
        }
    }
    demand.door_to_door(city, context.settings.passengers.unwrap_or_default().reach_metres).map(|()| profile)
}

fn scale(demand: &mut Demand, fit: &mut [FitRow], factor: f64) {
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
        let (counts, [unknown, unserved]) = read_stop_counts(&path, &selection(context, city)?, city, notes)?;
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
    let (table, stops) = (OdTable::read(path, &selection(context, city)?, notes)?, StopIds::new(city));
    let zones = context.path(&context.settings.demand.zones);
    let at_zones = |table: &OdTable| zones.as_ref().map_or(Ok(0.0), |path| zone_file(context, path).share_of(table));
    let table = table.by_the_lookup_that_fits(|table| Ok(table.share_at_stops(&stops).max(at_zones(table)?)), notes)?;
    if let Some(path) = zones {
        if let Some(zones) = zone_file(context, &path).for_table(&table, table.share_at_stops(&stops), notes)? {
            let matched = table.between_zones(&zones, notes)?;
            write_zones(context.draft, &zones)?;
            let mut demand = match context.settings.passengers {
                Some(_) => door_to_door::from_zone_table(city, &zones, (&matched.matrix, &matched.by_slot), options)?,
                None => demand::from_zone_table(city, &zones, &matched.matrix, options)?,
            };
            demand.set_aside.insert("unknown_id", matched.unknown);
            return Ok((DemandSource::ZoneTable, demand));
        }
        notes.add("demand files not used, because the OD table's ids are those of stops", "demand.zones");
    }
    let matched = table.between_stops(&stops, notes)?;
    let set_aside = [("unknown_id", matched.unknown), ("unserved_stop", matched.unserved)].into();
    let by_slot = matched.by_slot.into_iter().map(|(slot, part)| (slot, part.renumbered(StopAreaIx::index))).collect();
    Ok((DemandSource::StopTable, Demand { matrix: matched.matrix, by_slot, set_aside, ..Demand::default() }))
}

fn selection<'a>(context: &Context<'a>, city: &'a City) -> Result<Selection<'a>> {
    let (keys, network) = (&context.settings.demand, read_summary::<NetworkSummary>(context.folder(Stage::Network))?);
    let values = |ids: &'a Ids| if let Ids::These(values) = ids { Some(&values[..]) } else { None };
    Ok(Selection {
        date: network.date.as_deref().and_then(parse_date),
        window: if city.days.is_empty() { context.settings.network.window() } else { Window { start: 0, end: DAY } },
        days: &city.days,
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

//! Stage 2: whatever demand data a city has becomes trips between stops, or door to door between places.

mod access;
pub mod calibration;
pub mod development;
pub mod door_to_door;
mod fitting;
mod gravity;
mod places;
mod spread;
mod stand_in;
pub mod through_the_day;

use std::collections::BTreeMap;

use geo::{Point, Rect};

use self::access::Access;
pub use self::gravity::{Calibration, Deterrence, Gravity};
use self::spread::Shares;
pub use self::stand_in::{activity_zones, service_counts};
use crate::error::{Error, Result};
use crate::model::{City, Counts, Flow, Matrix, Notes, Slot, StopAreaIx, Travel, Zone, metres_between};
use crate::progress::Progress;
use crate::routing::Transfers;

pub struct Options {
    pub gravity: Gravity,
    /// The longest walk between a zone and a stop.
    pub reach_metres: f64,
    pub transfers: Transfers,
    /// The names of the zones' groups, and of their further opportunities.
    pub columns: [Vec<String>; 2],
}

/// Trips between stops, and the trips that could not be placed.
#[derive(Default)]
pub struct Demand {
    pub matrix: Matrix<StopAreaIx>,
    /// Door to door, these are the trips, and the `matrix` only helps to find candidate lines.
    pub travel: Option<Travel>,
    /// From a table that tells days or hours apart: its parts, between stops until there is a `travel`.
    pub by_slot: Vec<(Slot, Matrix<usize>)>,
    /// Trips by cause.
    pub set_aside: BTreeMap<&'static str, f64>,
    pub calibration: Option<Calibration>,
    pub notes: Notes,
}

pub const OUT_OF_REACH: &str = "out_of_reach";

impl Demand {
    /// Gives trips between stops their places, or trips between places their stops.
    pub fn door_to_door(&mut self, city: &City, reach_metres: f64) -> Result<()> {
        match &self.travel {
            Some(travel) => self.matrix = places::between_nearest_stops(city, travel, reach_metres),
            None => self.travel = Some(places::at_stops(city, &self.matrix, &mut self.by_slot)?),
        }
        Ok(())
    }

    /// The trips that were placed, and on how many pairs.
    pub fn placed(&self) -> (f64, usize) {
        match &self.travel {
            Some(travel) => (travel.trips.total(), travel.trips.flows().len()),
            None => (self.matrix.total(), self.matrix.flows().len()),
        }
    }

    /// Whether anyone goes from one place or stop to another.
    pub fn has_trips(&self) -> bool {
        fn any<Ix: Copy + Ord>(matrix: &Matrix<Ix>) -> bool {
            matrix.flows().iter().any(|flow| flow.trips > 0.0 && flow.origin != flow.destination)
        }
        self.travel.as_ref().map_or_else(|| any(&self.matrix), |travel| any(&travel.trips))
    }

    /// Placed or not.
    pub fn total(&self) -> f64 {
        self.placed().0 + self.set_aside.values().sum::<f64>()
    }

    pub fn scale(&mut self, factor: f64) {
        if factor.is_finite() {
            self.matrix.scale(factor);
            if let Some(Travel { trips, segments, .. }) = &mut self.travel {
                segments
                    .iter_mut()
                    .flat_map(|segment| &mut segment.trips)
                    .chain([trips])
                    .for_each(|trips| trips.scale(factor));
            }
            self.set_aside.values_mut().for_each(|trips| *trips *= factor);
            self.notes.scale_trips(factor);
        }
    }

    fn out_of_reach(&mut self, zones: &[Zone], trips: &[f64]) {
        for (zone, &trips) in zones.iter().zip(trips).filter(|(_, trips)| **trips > 1e-9) {
            self.notes.add("zones with trips out of reach of any stop", &zone.id).at(zone.centre).losing(trips);
            *self.set_aside.entry(OUT_OF_REACH).or_default() += trips;
        }
    }
}

/// Spreads an OD table between zones over the stops.
pub fn from_zone_table(city: &City, zones: &[Zone], table: &Matrix<usize>, options: &Options) -> Result<Demand> {
    let access = reach(city, zones, options)?;
    let (cells, mut lost) = (dense(table, zones.len(), |zone| access.covered[zone]), vec![0.0; zones.len()]);
    for &Flow { origin, destination, trips } in table.flows() {
        let (leaving, arriving) = (access.covered[origin], access.covered[destination]);

        lost[origin] += trips * (1.0 - leaving);
        lost[destination] += trips * leaving * (1.0 - arriving);
    }
    let mut demand =
        Demand { matrix: spread::over(&access.stops, &cells).renumbered(StopAreaIx::new), ..Demand::default() };
    demand.out_of_reach(zones, &lost);
    Ok(demand)
}

/// Row by row, with each end of a trip weighed by its zone's `share`.
fn dense(table: &Matrix<usize>, zones: usize, share: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut cells = vec![0.0; zones * zones];
    for &Flow { origin, destination, trips } in table.flows() {
        cells[origin * zones + destination] = trips * share(origin) * share(destination);
    }
    cells
}

/// One trip per resident, to jobs where those are known and else to residents.
pub fn from_zones(city: &City, zones: &[Zone], options: &Options, progress: &dyn Progress) -> Result<Demand> {
    let access = reach(city, zones, options)?;
    let reachable = |amount: fn(&Zone) -> f64| {
        zones.iter().zip(&access.covered).map(|(zone, covered)| amount(zone) * covered).collect()
    };
    let mut demand = distribute(
        city,
        &access,
        reachable(|zone| zone.population),
        reachable(|zone| zone.jobs.unwrap_or(zone.population)),
        options,
        progress,
    )?;
    let lost: Vec<_> =
        zones.iter().zip(&access.covered).map(|(zone, covered)| zone.population * (1.0 - covered)).collect();
    demand.out_of_reach(zones, &lost);
    Ok(demand)
}

/// Fits a matrix to the boardings, and to the alightings scaled to the same total.
pub fn from_counts(city: &City, counts: &[Counts], options: &Options, progress: &dyn Progress) -> Result<Demand> {
    let access = Access::at_stops(city, counts.iter().map(|count| count.stop_area));
    let (on, off): (Vec<_>, Vec<_>) = counts.iter().map(|count| (count.boardings, count.alightings)).unzip();
    let (boardings, alightings) = (on.iter().sum::<f64>(), off.iter().sum::<f64>());
    let mut demand = distribute(city, &access, on, off, options, progress)?;
    if (boardings - alightings).abs() > 0.01 * boardings {
        demand
            .notes
            .add("alightings scaled to the total of the boardings", format!("{alightings:.0} to {boardings:.0}"));
    }
    Ok(demand)
}

fn distribute(
    city: &City,
    access: &Access,
    starts: Vec<f64>,
    ends: Vec<f64>,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Demand> {
    let (cells, demand) = fit(city, access, &access.stops, [starts, ends], options, progress)?;
    Ok(Demand { matrix: spread::over(&access.stops, &cells).renumbered(StopAreaIx::new), ..demand })
}

/// The gravity model's trips by pair of zones, for spreading by `shares`; and a demand with what is to be said of them.
fn fit(
    city: &City,
    access: &Access,
    shares: &Shares,
    [starts, ends]: [Vec<f64>; 2],
    options: &Options,
    progress: &dyn Progress,
) -> Result<(Vec<f64>, Demand)> {
    let total = starts.iter().sum::<f64>();
    if total <= 0.0 || ends.iter().sum::<f64>() <= 0.0 {
        return Err(Error::Study(
            "the demand is empty: within reach of the stops, all origins or all destinations count zero".into(),
        ));
    }
    let minutes = access.minutes_between_zones(city, &options.transfers, progress);
    let (fitted, calibration) =
        options.gravity.distribute(&minutes, &shares.distinct_shares(), &starts, &ends, progress)?;
    let mut demand = Demand { calibration: Some(calibration), ..Demand::default() };
    if fitted.error > 0.001 {
        let how_far = format!("{:.1}% of trips end elsewhere than the data says", 100.0 * fitted.error);
        demand.notes.add("origins and destinations could not be balanced over the network", how_far);
    }
    if fitted.stranded > 0.0 {
        demand.set_aside.insert("no_destination", fitted.stranded);
    }
    Ok((fitted.cells, demand))
}

/// Fails if no zone is near any stop, with the likeliest cause.
fn reach(city: &City, zones: &[Zone], options: &Options) -> Result<Access> {
    let access = Access::new(city, zones, options.reach_metres, &options.transfers.ranks);
    if access.covered.iter().any(|&covered| covered > 0.0) {
        return Ok(access);
    }
    let stops: geo::MultiPoint = city.stop_areas.iter().filter_map(|stop_area| stop_area.position).collect();
    let (middle, zone) = (
        geo::BoundingRect::bounding_rect(&stops).map_or(Point::default(), |extent: Rect| extent.center().into()),
        zones[zones.len() / 2].centre,
    );
    let (apart, swapped) = (metres_between(middle, zone), metres_between(middle, Point::new(zone.y(), zone.x())));
    let advice = match () {
        () if swapped < 0.2 * apart => "the zones have longitude and latitude swapped; set `demand.swap_axes`",
        () if apart > 100_000.0 => "if the zones are in another CRS, name it with `demand.crs`",
        () => "raise `reach_metres`, in [passengers] if the study has that and else in [demand]",
    };
    let (zone, middle) = (format!("{:.3}, {:.3}", zone.x(), zone.y()), format!("{:.3}, {:.3}", middle.x(), middle.y()));
    Err(Error::Study(format!(
        "no zone is within reach of a stop: the zones are around ({zone}) and the stops around ({middle}); {advice}"
    )))
}

#[cfg(test)]
mod tests;

//! Demand between zones becomes trips between places. None is left out for being far from a stop.

use super::places::Cells;
use super::{Demand, Options, dense, fit, reach, spread};
use crate::error::Result;
use crate::model::{City, Matrix, Notes, Slot, Zone};
use crate::progress::Progress;

/// `parts` are those of a `table` that tells days or hours apart.
pub fn from_zone_table(
    city: &City,
    zones: &[Zone],
    (table, parts): (&Matrix<usize>, &[(Slot, Matrix<usize>)]),
    options: &Options,
) -> Result<Demand> {
    reach(city, zones, options)?;
    let mut notes = Notes::default();
    let cells = Cells::new(city, zones, options.reach_metres, &mut notes)?;
    let between_places = |table: &Matrix<usize>| match cells.are_the_zones() {
        true => table.clone(),
        false => spread::over(&cells.shares(), &dense(table, zones.len(), |_| 1.0)),
    };
    let (trips, by_slot) =
        (between_places(table), parts.iter().map(|(slot, part)| (*slot, between_places(part))).collect());
    Ok(Demand { travel: Some(cells.with_trips(trips, zones, &options.columns)), by_slot, notes, ..Demand::default() })
}

/// One trip per resident, to jobs where those are known and else to residents.
pub fn from_zones(city: &City, zones: &[Zone], options: &Options, progress: &dyn Progress) -> Result<Demand> {
    let (access, mut notes) = (reach(city, zones, options)?.with_far_zones(city, zones), Notes::default());
    let cells = Cells::new(city, zones, options.reach_metres, &mut notes)?;
    let (shares, amounts) = (cells.shares(), |amount: fn(&Zone) -> f64| zones.iter().map(amount).collect());
    let margins = [amounts(|zone| zone.population), amounts(|zone| zone.jobs.unwrap_or(zone.population))];
    let (between_zones, mut demand) = fit(city, &access, &shares, margins, options, progress)?;
    demand.travel = Some(cells.with_trips(spread::over(&shares, &between_zones), zones, &options.columns));
    demand.notes.append(notes);
    Ok(demand)
}

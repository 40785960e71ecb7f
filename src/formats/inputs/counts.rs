//! Boardings and alightings at stops.

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

use super::periods::{Periods, Selection};
use super::stop_ids::served;
use super::totals::looks_like_a_total;
use super::{Matcher, StopIds};
use crate::error::{Error, Result};
use crate::formats::packed::Unpacked;
use crate::formats::table::Table;
use crate::model::{Counts, Notes};

const STOP: [&str; 3] = ["stop_id", "stop", "id"];
const BOARDINGS: [&str; 5] = ["boardings", "boarding", "ons", "on", "entries"];
const ALIGHTINGS: [&str; 5] = ["alightings", "alighting", "offs", "off", "exits"];

/// Counts summed by place, with the boardings at unknown and at unserved stops.
pub fn read_counts(
    path: &Path,
    selection: &Selection,
    stops: &StopIds,
    notes: &mut Notes,
) -> Result<(Vec<Counts>, [f64; 2])> {
    let file = Rc::new(Unpacked::open(path, selection.sheet)?);
    let open = || Table::of(file.clone(), selection.sheet, &[&STOP[..], &BOARDINGS, &ALIGHTINGS].concat());
    let (periods, table) = (Periods::survey(open()?, selection, notes)?, open()?);
    let (stop, weights) = (table.column(&STOP)?, periods.weights(&table)?);
    let (on, off) = (table.counting(table.column(&BOARDINGS)?), table.counting(table.column(&ALIGHTINGS)?));
    let (mut matcher, mut counts, mut lost) = (Matcher::new(path, "stop", &stops.0), BTreeMap::new(), [0.0; 2]);
    table.for_each(|row| {
        let weight = weights.of(row);
        if weight == 0.0 {
            return Ok(());
        }
        let (id, boardings, alightings) = (row.id(stop)?, weight * row.count(on)?, weight * row.count(off)?);
        if looks_like_a_total(&id) && !stops.0.contains_key(&*id) {
            notes.add("totals among the counts, ignored", format!("line {}", row.line()));
            return Ok(());
        }
        let named = matcher.find(&id, row.line(), boardings + alightings).map(|found| stops.0[found]);
        match served(named, &id, notes).map_err(|cause| row.error(cause))? {
            Some(Some(place)) => {
                let sum = counts.entry(place).or_insert(Counts { place, boardings: 0.0, alightings: 0.0 });
                (sum.boardings, sum.alightings) = (sum.boardings + boardings, sum.alightings + alightings);
            }
            known => lost[usize::from(known.is_some())] += boardings,
        }
        Ok(())
    })?;
    matcher.finish("ids among the counts that match no stop", notes)?;
    if counts.is_empty() {
        return Err(Error::input(path, "the table has no rows for stops with service"));
    }
    Ok((counts.into_values().collect(), lost))
}

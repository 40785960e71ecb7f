//! OD tables in rows and columns: long, or square with ids on both edges.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::flows::Flows;
use super::lodes;
use crate::error::{Error, Result};
use crate::formats::inputs::periods::{Periods, Selection, Weights};
use crate::formats::inputs::totals::looks_like_a_total;
use crate::formats::packed::Unpacked;
use crate::formats::table::{Column, Table};
use crate::model::Notes;

/// The last of the first two is a letter, which may as well be an id on the edge of a square.
const ORIGIN: [&str; 7] = ["origin", "from", "origin_id", "from_id", "from_stop", "orig", "o"];
const DESTINATION: [&str; 7] = ["destination", "to", "destination_id", "to_id", "to_stop", "dest", "d"];
const TRIPS: [&str; 7] = ["trips", "demand", "flow", "count", "passengers", "volume", "value"];

/// A square whose edges share no id may be a long table with unknown column names. With it comes the error for the
/// case that its ids turn out to mean nothing.
pub fn read(file: Rc<Unpacked>, selection: &Selection, notes: &mut Notes) -> Result<(Flows, Option<Error>)> {
    let open = || {
        Table::of(file.clone(), selection.sheet, &[&ORIGIN[..6], &DESTINATION[..6], &TRIPS, &lodes::COLUMNS].concat())
    };
    if open()?.has(&lodes::COLUMNS[..1]) {
        return Ok((lodes::read(open()?, notes)?, None));
    }
    let (periods, table) = (Periods::survey(open()?, selection, notes)?, open()?);
    let weights = periods.weights(&table);
    if table.has(&DESTINATION[..6]) || table.has(&TRIPS) {
        Ok((read_long(table, &weights, notes)?, None))
    } else {
        read_square([table, open()?], selection, &weights, notes)
    }
}

fn read_long(table: Table, weights: &Weights, notes: &mut Notes) -> Result<Flows> {
    let (ends, trips) = ([table.column(&ORIGIN)?, table.column(&DESTINATION)?], table.counting(table.column(&TRIPS)?));
    let mut flows = Flows::default();
    let doubts = table.for_each_count(|row| {
        // A row of totals often leaves one end blank.
        let id = |end: usize| {
            row.id(ends[end])
                .or_else(|blank| Some(row.text(ends[1 - end])).filter(|id| looks_like_a_total(id)).ok_or(blank))
        };
        for (slot, weight) in weights.parts(row) {
            flows.add(row.line(), &id(0)?, &id(1)?, weight * row.count(trips)?).map_err(|cause| row.error(cause))?;
            flows.put_in(slot);
        }
        Ok(())
    })?;
    notes.append(doubts);
    Ok(flows)
}

/// The columns at `candidates` that are destinations, each with its id as the rows spell it. Beside columns that name
/// origins, one that holds only words is for remarks.
fn destinations(
    table: Table,
    origin: Column,
    candidates: Vec<usize>,
    selection: &Selection,
) -> Result<Vec<(usize, String)>> {
    let (header, mut origins) = (table.header().to_vec(), FxHashSet::default());
    let mut wordy: Vec<_> = candidates.iter().map(|&at| (at, table.column_at(at), false)).collect();
    table.for_each(|row| {
        origins.insert(row.text(origin).into_owned());
        wordy.retain_mut(|(_, column, has_words)| {
            let cell = row.text(*column);
            *has_words |= cell.contains(char::is_alphabetic);
            !cell.starts_with(|letter: char| letter.is_ascii_digit())
        });
        Ok(())
    })?;
    let as_origin = |id: &String| {
        let mut alike = origins.iter().filter(|origin| origin.eq_ignore_ascii_case(id));
        origins.get(id).or_else(|| alike.next().filter(|_| alike.next().is_none()))
    };
    let named: Vec<_> = candidates.into_iter().map(|at| (at, as_origin(&header[at]))).collect();
    let has_origins = named.iter().any(|(_, origin)| origin.is_some());
    let is_remarks = |at: usize| has_origins && wordy.iter().any(|column| column.0 == at && column.2);
    let kept = named
        .iter()
        .filter(|(at, origin)| origin.is_some() || !is_remarks(*at) && !Periods::is_column(&header[*at], selection));
    Ok(kept.map(|&(at, origin)| (at, origin.unwrap_or(&header[at]).clone())).collect())
}

/// Takes the same table twice, to look through it first.
fn read_square(
    [table, again]: [Table; 2],
    selection: &Selection,
    weights: &Weights,
    notes: &mut Notes,
) -> Result<(Flows, Option<Error>)> {
    let shapes = "; an OD table has origin, destination and trips, or is a square with ids on both edges";
    let (not_square, header) = (table.missing("destination", shapes), table.header().to_vec());
    let places = || (0..header.len()).filter(|&at| !Periods::is_column(&header[at], selection));
    // The origins need not come first: pandas stores a frame's index after its columns.
    let is_index = |&at: &usize| {
        ["origin", "id", "zone_id", "stop_id", "__index_level_0__"].contains(&header[at].to_lowercase().as_str())
    };
    let Some(edge) = places().find(is_index).or(places().next()).filter(|_| places().count() > 1) else {
        return Err(not_square);
    };
    let first_look = again.column_at(edge);
    let ids = destinations(again, first_look, (0..header.len()).filter(|&at| at != edge).collect(), selection)?;
    let columns: Vec<_> = ids.iter().map(|(at, id)| (table.counting(table.column_at(*at)), id)).collect();
    let origin = table.column_at(edge);
    let (mut flows, mut shares_an_id) = (Flows::default(), false);
    let read = table.for_each_count(|row| {
        let origin = row.id(origin)?;
        shares_an_id = shares_an_id || columns.iter().any(|(_, id)| **id == origin);
        for ((slot, weight), &(column, destination)) in
            weights.parts(row).flat_map(|part| columns.iter().map(move |one| (part, one)))
        {
            let cell = row.text(column);
            let is_struck_out = *destination == origin && !cell.contains(|letter: char| letter.is_ascii_digit());
            let trips = if cell.is_empty() || is_struck_out { 0.0 } else { weight * row.count(column)? };
            flows.add(row.line(), &origin, destination, trips).map_err(|cause| row.error(cause))?;
            flows.put_in(slot);
        }
        Ok(())
    });
    match read.map(|doubts| notes.append(doubts)) {
        Ok(()) => Ok((flows, (!shares_an_id).then_some(not_square))),
        Err(_) if !shares_an_id && flows.flows.is_empty() => Err(not_square),
        Err(error) => Err(error),
    }
}

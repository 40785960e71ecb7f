//! The US Census Bureau's LODES origin-destination files: jobs by the blocks of home and of work.

use rustc_hash::FxHashMap;

use super::flows::Flows;
use crate::error::Result;
use crate::formats::inputs::ById;
use crate::formats::table::Table;
use crate::model::Notes;

/// Home, work, and all jobs.
pub const COLUMNS: [&str; 3] = ["h_geocode", "w_geocode", "S000"];

/// The digits of the GEOID of a block, and of the block group, tract and county that it begins with.
const DIGITS: [usize; 4] = [15, 12, 11, 5];

pub fn read(table: Table, notes: &mut Notes) -> Result<Flows> {
    let ([home, work, jobs], mut flows) =
        (table.columns(COLUMNS)?, Flows { are_between_blocks: true, ..Flows::default() });
    notes.add(
        "LODES files, whose jobs each count as one trip an hour unless `demand.total_trips` is set",
        table.file_name(),
    );
    table.for_each(|row| {
        // Spreadsheets drop the zero that some states begin with.
        let block = |column| match row.id(column)? {
            id if (14..=15).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_digit()) => {
                Ok(format!("{id:0>15}"))
            }
            _ => Err(row.bad(column, "the 15 digits of a census block")),
        };
        flows.add(row.line(), &block(home)?, &block(work)?, row.amount(jobs)?).map_err(|cause| row.error(cause))
    })?;
    Ok(flows)
}

/// By block: the row of the smallest of the `zones` that holds it.
pub fn zones_of<T>(blocks: &ById<u64>, zones: &ById<T>) -> Vec<Option<usize>> {
    // The long form of a GEOID is `1400000US55025000100`.
    let digits = |id| str::rsplit(id, "US").next().unwrap_or(id).trim_end_matches(".0").trim_start_matches('0');
    let rows: FxHashMap<_, _> = zones.keys().map(|id| digits(id)).zip(0..).collect();
    let zone =
        |block: &String| DIGITS.iter().find_map(|&length| rows.get(block[..length].trim_start_matches('0')).copied());
    blocks.keys().map(zone).collect()
}

//! Lines as a table with a row for each call.

use std::collections::BTreeMap;
use std::path::Path;

use super::{GivenLine, LineReader};
use crate::error::{Error, Result};
use crate::formats::table::Table;
use crate::model::{Alignment, Line, Notes, StopIx};

pub const COLUMNS: [&str; 4] = ["line_id", "direction", "sequence", "stop_id"];

/// A direction and a sequence.
type Position = (u32, u32);

/// A line's rows: by position, the stop and the line of the file.
struct Listing {
    order: u64,
    frequency: f64,
    calls: BTreeMap<Position, (StopIx, u64)>,
}

impl LineReader<'_> {
    pub(super) fn read_table(&self, path: &Path, notes: &mut Notes) -> Result<Vec<GivenLine>> {
        let table = Table::open(path, &COLUMNS)?;
        if self.reads_departures() && table.has(&["first_departure", "first_return"]) {
            notes.add("tables of stops whose first departures are not read; give those in a layer", table.file_name());
        }
        let ([line, direction, sequence, stop], shared) = (table.columns(COLUMNS)?, self.shared_columns(&table)?);
        if !shared.days.is_empty() {
            notes.add(
                "tables of stops whose fields for each day are not read; give those in a layer",
                table.file_name(),
            );
        }
        let mut listings: BTreeMap<(usize, String), Listing> = BTreeMap::new();
        table.for_each(|row| {
            let Some(system) = self.system(row, &shared)? else { return Ok(()) };
            let id = row.id(line)?;
            // A line's further rows have nothing new to note.
            let (is_new, unheard) = (!listings.contains_key(&(system, id.to_string())), &mut Notes::default());
            let frequency = self.frequency(row, &shared, (system, &id), if is_new { notes } else { unheard })?;
            let listing = listings.entry((system, id.to_string())).or_insert(Listing {
                order: row.line(),
                frequency,
                calls: BTreeMap::new(),
            });
            if listing.frequency != frequency {
                return Err(row.error(format!(
                    "line `{id}` has frequency {frequency} here and {} on line {}",
                    listing.frequency, listing.order
                )));
            }
            let position = (
                row.whole(direction)
                    .ok()
                    .filter(|&direction| direction <= 1)
                    .ok_or_else(|| row.bad(direction, "0 or 1"))?,
                row.whole(sequence)?,
            );
            let stop = self.ids.stop(&self.city.systems[system], &row.id(stop)?).map_err(|cause| row.error(cause))?;
            match listing.calls.insert(position, (stop, row.line())) {
                Some((other, line)) if other != stop => {
                    Err(row
                        .error(format!("line `{id}` has another stop at this direction and sequence on line {line}")))
                }
                _ => Ok(()),
            }
        })?;
        let mut listings: Vec<_> = listings.into_iter().collect();
        listings.sort_by_key(|(_, listing)| listing.order);
        let assemble = |((system, id), Listing { frequency, calls, .. }): ((usize, String), Listing)| {
            let run = |calls: &[(Position, (StopIx, u64))]| {
                let stops = calls.iter().map(|(_, (stop, _))| *stop).collect();
                self.run(&self.city.systems[system], stops)
                    .map_err(|(at, cause)| Error::input_at(path, calls[at].1.1, format!("line `{id}` {cause}")))
            };
            let runs = Vec::from_iter(calls).chunk_by(|a, b| a.0.0 == b.0.0).map(run).collect::<Result<_>>()?;
            Ok((system, Line::new(id, Alignment::new(runs), frequency)))
        };
        listings.into_iter().map(assemble).collect()
    }
}

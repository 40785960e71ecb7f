//! `transfers.txt`: what a change between two stops takes, and between which trips passengers stay on board.

use gtfs_structures::{RawTransfer, TransferType};
use rustc_hash::FxHashMap;

use super::codes::code;
use super::source::Source;
use crate::error::Result;
use crate::formats::inputs::ById;
use crate::formats::table::Row;
use crate::model::timetable::FeedStop;
use crate::model::{Notes, Transfer};

#[derive(Default)]
pub struct Transfers {
    /// Between platforms, by their rows in `stops.txt`.
    pub changes: Vec<Transfer>,
    /// By trip: those that its vehicle may go on as, and whether passengers may stay seated.
    pub linked_trips: FxHashMap<usize, Vec<(usize, bool)>>,
}

impl Transfers {
    /// The file only refines a network, so what cannot be read of it is noted and stops nothing.
    pub fn read<T>(source: &mut Source, platforms: &ById<FeedStop>, trips: &ById<T>, notes: &mut Notes) -> Self {
        let (mut transfers, mut changes) = (Self::default(), vec![]);
        let mut read = || {
            let Some(table) = source.optional_table("transfers.txt", &["from_stop_id", "transfer_type"], notes, &())?
            else {
                return Ok(());
            };
            let pair = |of: &str| -> Result<_> {
                Ok([table.optional(&[&format!("from_{of}_id")])?, table.optional(&[&format!("to_{of}_id")])?])
            };
            let (stops, own_trips, routes) = (pair("stop")?, pair("trip")?, pair("route")?);
            let (kind, seconds) = (table.optional(&["transfer_type"])?, table.optional(&["min_transfer_time"])?);
            let record = |row: &Row| -> Result<_> {
                let [from_stop_id, to_stop_id] = stops.map(|stop| row.text(stop).into_owned());
                let min_transfer_time = row.optional_amount(seconds)?.map(|seconds| seconds as u32);
                Ok(RawTransfer { from_stop_id, to_stop_id, transfer_type: code(row, kind, 5)?, min_transfer_time })
            };
            table.for_each(|row| {
                let is_general = own_trips.iter().chain(&routes).all(|&column| row.text(column).is_empty());
                let linked = own_trips.map(|trip| trips.get_index_of(&*row.text(trip)));
                let taken = match record(row) {
                    Ok(transfer) => transfers.add(transfer, linked, is_general, platforms, &mut changes),
                    Err(_) => Err("transfers with a value that cannot be read, ignored"),
                };
                taken.unwrap_or_else(|cause| _ = notes.add(cause, format!("transfers.txt:{}", row.line())));
                Ok(())
            })
        };
        read().unwrap_or_else(|fault| _ = notes.add("files of transfers that cannot be read to their end", fault));
        Self { changes: at_platforms(changes, platforms), ..transfers }
    }

    fn add(
        &mut self,
        transfer: RawTransfer,
        trips: [Option<usize>; 2],
        is_general: bool,
        platforms: &ById<FeedStop>,
        changes: &mut Vec<Transfer>,
    ) -> Result<(), &'static str> {
        let seconds = match transfer.transfer_type {
            kind @ (TransferType::StayOnBoard | TransferType::MustAlight) => {
                let (from, to) = trips[0].zip(trips[1]).ok_or("transfers between trips that are missing, ignored")?;
                self.linked_trips.entry(from).or_default().push((to, kind == TransferType::StayOnBoard));
                return Ok(());
            }
            TransferType::Impossible => None,
            TransferType::MinTime => Some(transfer.min_transfer_time.unwrap_or(0)),
            TransferType::Recommended | TransferType::Timed => Some(0),
        };
        let [from, to] = [&transfer.from_stop_id, &transfer.to_stop_id].map(|id| platforms.get_index_of(id));
        let (from, to) = from.zip(to).ok_or("transfers at stops that are missing, ignored")?;
        if !is_general && seconds != Some(0) {
            return Err("transfer rules for single routes or trips, which a new network does not have, ignored");
        }
        changes.push(Transfer { from, to, seconds });
        Ok(())
    }
}

/// A rule for a station holds for its platforms, unless they have their own.
fn at_platforms(mut rules: Vec<Transfer>, platforms: &ById<FeedStop>) -> Vec<Transfer> {
    let mut children = FxHashMap::<_, Vec<_>>::default();
    for (index, platform) in
        platforms.values().enumerate().filter(|(_, platform)| !platform.is_fixture && !rules.is_empty())
    {
        platform.parent.inspect(|&parent| children.entry(parent).or_default().push(index));
    }
    let within = |stop: usize| children.get(&stop).into_iter().flatten().copied().chain([stop]);
    rules.sort_by_key(|rule| std::cmp::Reverse(within(rule.from).count() * within(rule.to).count()));
    let mut by_pair = std::collections::BTreeMap::new();
    for Transfer { from, to, seconds } in rules {
        by_pair.extend(within(from).flat_map(|from| within(to).map(move |to| ((from, to), seconds))));
    }
    by_pair.into_iter().map(|((from, to), seconds)| Transfer { from, to, seconds }).collect()
}

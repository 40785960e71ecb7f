//! `transfers.txt`: what a transfer between two stops takes, and between which trips passengers stay on board.

use std::collections::BTreeMap;

use gtfs_structures::TransferType;
use rustc_hash::FxHashMap;

use super::codes::code;
use super::source::Source;
use crate::error::Result;
use crate::formats::inputs::ById;
use crate::formats::table::{Column, Row, Table};
use crate::model::{FeedRoute, FeedStop, Notes, Scope, Transfer};

#[derive(Default)]
pub struct Transfers {
    /// They name platforms, routes and trips by their rows in the feed.
    pub rules: Vec<Transfer>,
    /// By trip: those that its vehicle may go on as, and whether passengers may stay seated.
    pub linked_trips: FxHashMap<usize, Vec<(usize, bool)>>,
}

/// What the rules can name.
pub struct Known<'a, T> {
    pub platforms: &'a ById<FeedStop>,
    pub routes: &'a ById<FeedRoute>,
    pub trips: &'a ById<T>,
}

/// Of a pair, the first is for the arriving trip.
struct Columns {
    stops: [Option<Column>; 2],
    routes: [Option<Column>; 2],
    trips: [Option<Column>; 2],
    kind: Option<Column>,
    seconds: Option<Column>,
}

impl Columns {
    fn find(table: &Table) -> Result<Self> {
        let pair = |of: &str| -> Result<_> {
            Ok([table.optional(&[&format!("from_{of}_id")])?, table.optional(&[&format!("to_{of}_id")])?])
        };
        let (kind, seconds) = (table.optional(&["transfer_type"])?, table.optional(&["min_transfer_time"])?);
        Ok(Self { stops: pair("stop")?, routes: pair("route")?, trips: pair("trip")?, kind, seconds })
    }
}

impl Transfers {
    /// The file only refines a network, so what cannot be read of it is noted and stops nothing.
    pub fn read<T>(source: &mut Source, known: Known<T>, notes: &mut Notes) -> Self {
        let mut transfers = Self::default();
        let mut read = || {
            let Some(table) = source.optional_table("transfers.txt", &["from_stop_id", "transfer_type"], notes, &())?
            else {
                return Ok(());
            };
            let columns = Columns::find(&table)?;
            table.for_each(|row| {
                let taken = transfers.add(row, &columns, &known);
                taken.unwrap_or_else(|cause| _ = notes.add(cause, format!("transfers.txt:{}", row.line())));
                Ok(())
            })
        };
        read().unwrap_or_else(|fault| _ = notes.add("files of transfers that cannot be read to their end", fault));
        Self { rules: at_platforms(transfers.rules, known.platforms), ..transfers }
    }

    fn add<T>(&mut self, row: &Row, columns: &Columns, known: &Known<T>) -> Result<(), &'static str> {
        let unreadable = |_| "transfers with a value that cannot be read, ignored";
        let (kind, stated) = (
            code(row, columns.kind, 5).map_err(unreadable)?,
            row.optional_amount(columns.seconds).map_err(unreadable)?,
        );
        let seconds = match kind {
            TransferType::StayOnBoard | TransferType::MustAlight => {
                let [from, to] = columns.trips.map(|trip| known.trips.get_index_of(&*row.text(trip)));
                let (from, to) = from.zip(to).ok_or("transfers between trips that are missing, ignored")?;
                self.linked_trips.entry(from).or_default().push((to, kind == TransferType::StayOnBoard));
                return Ok(());
            }
            TransferType::Impossible => None,
            TransferType::MinTime => Some(stated.unwrap_or(0.0) as u32),
            TransferType::Recommended | TransferType::Timed => Some(0),
        };
        let [from, to] = columns.stops.map(|stop| known.platforms.get_index_of(&*row.text(stop)));
        let (from, to) = from.zip(to).ok_or("transfers at stops that are missing, ignored")?;
        let [arriving, departing] =
            [0, 1].map(|end| match (&*row.text(columns.trips[end]), &*row.text(columns.routes[end])) {
                ("", "") => Some(Scope::All),
                ("", route) => known.routes.get_index_of(route).map(|route| Scope::Route(route as u32)),
                (trip, _) => known.trips.get_index_of(trip).map(|trip| Scope::Trip(trip as u32)),
            });
        let scopes = arriving.zip(departing).ok_or("transfers for routes or trips that are missing, ignored")?.into();
        self.rules.push(Transfer {
            from,
            to,
            seconds,
            is_timed: kind == TransferType::Timed,
            scopes,
            is_proposed: false,
        });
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
    rules.sort_by_cached_key(|rule| std::cmp::Reverse(within(rule.from).count() * within(rule.to).count()));
    let mut by_pair = BTreeMap::new();
    for rule in rules {
        let pairs = within(rule.from).flat_map(|from| within(rule.to).map(move |to| (from, to)));
        by_pair.extend(pairs.map(|(from, to)| ((from, to, rule.scopes), Transfer { from, to, ..rule })));
    }
    by_pair.into_values().collect()
}

//! Streams `stop_times.txt`, and keeps the rows of the trips that can matter.

use std::cell::OnceCell;

use smallvec::SmallVec;

use super::calendar::Days;
use super::codes::code;
use super::feed::Feed;
use super::records::time;
use super::times::Call;
use crate::error::Result;
use crate::formats::inputs::Matcher;
use crate::formats::table::{Column, Row, Skip, Table};
use crate::limits;
use crate::model::Notes;
use crate::model::timetable::Window;
use crate::progress::Progress;

/// The start of a file is read in full. That checks all of a small feed, and shows whether a large one is in order.
const LINES_READ_IN_FULL: u64 = 10_000;

/// One trip's rows in the order of the file. Most trips have only their first.
pub type Calls = SmallVec<[Call; 1]>;

struct Columns {
    trip: Column,
    stop: Column,
    sequence: Column,
    arrival: Option<Column>,
    departure: Option<Column>,
    distance: Option<Column>,
    on_demand: Option<Column>,
    /// `pickup_type` and `drop_off_type`.
    access: [Option<Column>; 2],
    first_unknown_access: OnceCell<String>,
}

impl Columns {
    const NEEDED: [&str; 3] = ["trip_id", "stop_id", "stop_sequence"];

    fn find(table: &Table) -> Result<Self> {
        let [trip, stop, sequence] = table.columns(Self::NEEDED)?;
        let (arrival, departure) = (table.optional(&["arrival_time"])?, table.optional(&["departure_time"])?);
        arrival.or(departure).ok_or_else(|| table.missing("departure_time", ""))?;
        let distance = table.optional(&["shape_dist_traveled"])?;
        let on_demand = table.optional(&["start_pickup_drop_off_window"])?;
        let access = [table.optional(&["pickup_type"])?, table.optional(&["drop_off_type"])?];
        Ok(Self {
            access,
            first_unknown_access: OnceCell::new(),
            trip,
            stop,
            sequence,
            arrival,
            departure,
            distance,
            on_demand,
        })
    }

    fn call<T>(&self, row: &Row, sequence: u32, stops: &mut Matcher<T>) -> Result<Call> {
        let platform = match row.text(self.stop) {
            id if id.is_empty() || !row.text(self.on_demand).is_empty() => Call::FLEXIBLE,
            id => stops.find(&id, row.line(), 1.0).map_or(Call::UNKNOWN, |platform| platform as u32),
        };
        let distance = match row.text(self.distance) {
            text if text.is_empty() => f32::NAN,
            text => text.parse().or_else(|_| text.replace(',', ".").parse()).unwrap_or(f32::NAN),
        };
        let times = [time(row, self.arrival)?, time(row, self.departure)?];
        let access = self.access.map(|column| {
            code(row, column, 3).unwrap_or_else(|fault| {
                self.first_unknown_access.get_or_init(|| fault.to_string());
                Default::default()
            })
        });
        Ok(Call::new(sequence, platform, times, distance, access))
    }
}

impl Feed {
    /// By trip. It is empty for those that run on none of their `days`, and may have only the first row of
    /// those that start outside the window.
    pub(super) fn read_calls(
        &mut self,
        days: &[Days],
        window: Window,
        notes: &mut Notes,
        progress: &dyn Progress,
    ) -> Result<Vec<Calls>> {
        let (calls, found) = match self.skim_calls(days, Some(window), progress)? {
            Some(read) => read,
            None => self.skim_calls(days, None, progress)?.unwrap_or_default(),
        };
        notes.append(found);
        Ok(calls)
    }

    /// Given a window, a trip whose first row is outside it is cut short: its other rows are only checked
    /// for coming later in its sequence. If one does not, the result is none.
    fn skim_calls(
        &mut self,
        days: &[Days],
        window: Option<Window>,
        progress: &dyn Progress,
    ) -> Result<Option<(Vec<Calls>, Notes)>> {
        let mut notes = Notes::default();
        let table = self.source.table("stop_times.txt", &Columns::NEEDED, &mut notes, progress)?;
        let columns = Columns::find(&table)?;
        let mut known_trips = Matcher::new(table.path(), "trip", &self.trips);
        let mut known_stops = Matcher::new(table.path(), "stop", &self.platforms);
        let (mut all_calls, mut cut_short) = (vec![Calls::new(); days.len()], vec![false; days.len()]);
        let (mut id_before, mut current, mut usual_length) = (String::new(), None, 0);
        let (mut in_order, mut missed_a_start) = (true, false);
        table.skim(|row| {
            let id = row.id(columns.trip)?;
            if id != id_before {
                current = known_trips.find_after(current, &id, row.line());
                (*id).clone_into(&mut id_before);
            }
            let Some(trip) = current.filter(|&trip| days[trip].any()) else {
                return Ok(Some(Skip { same: columns.trip, at_least: None }));
            };
            let (calls, sequence) = (&mut all_calls[trip], row.whole(columns.sequence)?);
            in_order &= calls.last().is_none_or(|before| before.sequence <= sequence);
            if cut_short[trip] {
                missed_a_start |= sequence < calls[0].sequence;
            } else {
                let call = columns.call(row, sequence, &mut known_stops)?;
                if calls.is_empty() && in_order && row.line() > LINES_READ_IN_FULL {
                    let outside =
                        |(window, start): (Window, u32)| !days[trip].on_each(start).any(|at| window.contains(at));
                    cut_short[trip] =
                        !self.frequencies.contains_key(&trip) && window.zip(call.departure()).is_some_and(outside);
                } else if calls.len() == 1 {
                    calls.reserve_exact(usual_length);
                }
                calls.push(call);
                usual_length = if calls.len() > 1 { calls.len() } else { usual_length };
                limits::check(
                    calls.len(),
                    limits::STOPS_PER_RUN,
                    "stops on one trip",
                    "is its id shared by many trips?",
                )
                .map_err(|cause| row.error(cause))?;
            }
            let at_least = Some((columns.sequence, calls[0].sequence));
            Ok(cut_short[trip].then_some(Skip { same: columns.trip, at_least }))
        })?;
        if missed_a_start {
            return Ok(None);
        }
        if let Some(fault) = columns.first_unknown_access.get() {
            notes.add("files with unknown kinds of pickup or drop-off, which are read as regular", fault);
        }
        known_trips.finish("unknown trips in stop_times.txt, ignored", &mut notes)?;
        known_stops.finish("unknown stops in stop_times.txt, passed without a call", &mut notes)?;
        Ok(Some((all_calls, notes)))
    }
}

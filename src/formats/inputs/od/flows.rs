//! Trips between ids, as any format's reader collects them.

use crate::formats::inputs::ById;
use crate::limits;
use crate::model::{Flow, Slot};

#[derive(Default)]
pub struct Flows {
    /// Each id with its first line.
    pub ids: ById<u64>,
    pub flows: Vec<Flow<u32>>,
    /// By flow, if the table tells days or hours apart.
    pub slots: Vec<Slot>,
    /// Whether the file gave any pair, even without trips.
    pub has_pairs: bool,
    /// The ids are census blocks, of an area that may be far larger than the study's.
    pub are_between_blocks: bool,
    /// Where a matrix has several lists of ids: each with its name. The `ids` are then positions in those.
    pub lookups: Vec<(String, Vec<String>)>,
}

impl Flows {
    /// The flows since the last call are in this one.
    pub fn put_in(&mut self, slot: Option<Slot>) {
        slot.into_iter().for_each(|slot| self.slots.resize(self.flows.len(), slot));
    }

    pub fn add(&mut self, line: u64, origin: &str, destination: &str, trips: f64) -> Result<(), String> {
        if !(0.0..=limits::AMOUNT).contains(&trips) {
            return Err(format!("{trips} trips from `{origin}` to `{destination}` cannot be"));
        }
        self.has_pairs = true;
        if trips > 0.0 {
            let [origin, destination] = [origin, destination].map(|id| {
                self.ids.get_index_of(id).unwrap_or_else(|| self.ids.insert_full(id.to_owned(), line).0) as u32
            });
            self.flows.push(Flow { origin, destination, trips });
        }
        limits::check(self.flows.len(), limits::PAIRS, "OD pairs", "merge zones, or leave out the smallest flows")
            .map_err(|cause| cause.to_string())
    }
}

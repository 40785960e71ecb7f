//! An OD table in any format, and what its ids turn out to be.

mod flows;
mod lodes;
mod omx;
mod tables;
mod visum;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use self::flows::Flows;
use super::periods::Selection;
use super::stop_ids::served;
use super::totals::looks_like_a_total;
use super::{ById, LEAST_MATCHED, Matcher, StopIds};
use crate::error::{Error, Result};
use crate::formats::packed::{Kind, Unpacked};
use crate::formats::thousands;
use crate::model::{Flow, Matrix, Notes, Slot, StopAreaIx, Zone};

/// An OD table whose ids are not yet known to be stops or zones.
pub struct OdTable {
    path: PathBuf,
    flows: Flows,
    /// What to say if its ids mean nothing.
    doubt: Option<Error>,
}

/// The part of a table that could be placed, and the trips that could not.
pub struct Matched<Ix> {
    pub matrix: Matrix<Ix>,
    /// The same in parts, if the table tells days or hours apart.
    pub by_slot: Vec<(Slot, Matrix<Ix>)>,
    pub unknown: f64,
    pub unserved: f64,
}

impl OdTable {
    pub fn read(path: &Path, selection: &Selection, notes: &mut Notes) -> Result<Self> {
        let file = Unpacked::open(path, selection.sheet)?;
        let name = file.name.clone();
        let (flows, doubt) = match file.kind {
            Kind::Hdf5 => {
                let flows = file.read(|path| omx::read(path, selection, notes))?;
                let of_lookups = flows.lookups.iter().flat_map(|(_, ids)| ids.first());
                let ids: Vec<_> = of_lookups
                    .chain(flows.ids.keys().filter(|_| flows.lookups.is_empty()))
                    .take(3)
                    .map(|id| format!("`{id}`"))
                    .collect();
                let cause = format!(
                    "the ids of the OMX matrix, such as {}, are mostly those of no stop or zone; give its zones as `demand.zones`",
                    ids.join(", ")
                );
                (flows, Some(Error::input(&name, cause)))
            }
            Kind::Other if visum::is_visum(&file.path) => (file.read(|path| visum::read(path, notes))?, None),
            _ => tables::read(file.into(), selection, notes)?,
        };
        if !flows.has_pairs {
            return Err(doubt.unwrap_or(Error::input(&name, "the table has a header, but no rows")));
        }
        let advice = "a LODES file needs `demand.zones` whose ids are the GEOIDs of blocks, block groups or tracts";
        let doubt = doubt.or(flows.are_between_blocks.then(|| Error::input(&name, advice)));
        Ok(Self { path: name, flows, doubt })
    }

    /// Of several lookups, takes that of which the most is known, as a `share` of the trips. One that only numbers the
    /// rows gives way to another that fits as well.
    pub fn by_the_lookup_that_fits(mut self, share: impl Fn(&Self) -> Result<f64>, notes: &mut Notes) -> Result<Self> {
        let (lookups, positions) = (std::mem::take(&mut self.flows.lookups), self.flows.ids.clone());
        let named =
            |ids: &[String]| positions.iter().map(|(at, &line)| (ids[at.parse().unwrap_or(0)].clone(), line)).collect();
        let mut fits = vec![];
        for (name, ids) in &lookups {
            self.flows.ids = named(ids);
            let only_numbers = [0, 1].into_iter().any(|first| (first..).zip(ids).all(|(at, id)| id.parse() == Ok(at)));
            let share = share(&self)?;
            fits.push(((share >= LEAST_MATCHED).then_some(((20.0 * share).round() as u8, !only_numbers)), name, ids));
        }
        fits.sort_by_key(|fit| std::cmp::Reverse(fit.0));
        match &fits[..] {
            [(Some(best), one, _), (Some(next), other, _), ..] if best == next => {
                let cause =
                    format!("the OMX lookups `{one}` and `{other}` both fit; name the right one with `demand.lookup`");
                return Err(Error::input(&self.path, cause));
            }
            [(_, name, ids), ..] => {
                notes.add("OMX lookups taken for the ids, because they fit best", name);
                self.flows.ids = named(ids);
            }
            [] => {}
        }
        Ok(self)
    }

    /// By id: its row among the `known`, if it has one. Also the share of the trips' ends that have one.
    pub fn look_up<T>(&self, known: &ById<T>) -> (Vec<Option<usize>>, f64) {
        if self.flows.are_between_blocks {
            let found = lodes::zones_of(&self.flows.ids, known);
            let share = f64::from(found.iter().any(Option::is_some));
            return (found, share);
        }
        let mut matcher = Matcher::new(&self.path, "", known);
        let (_, found) = self.find(&mut matcher);
        (found, matcher.share_found())
    }

    /// By id: whether it is that of a total, and its row.
    fn find<T>(&self, matcher: &mut Matcher<T>) -> (Vec<bool>, Vec<Option<usize>>) {
        let Flows { ids, flows, .. } = &self.flows;
        let is_total: Vec<_> = ids.keys().map(|id| looks_like_a_total(id) && !matcher.knows(id)).collect();
        let mut trips = vec![0.0; ids.len()];
        for flow in flows.iter().filter(|flow| !is_total[flow.origin as usize] && !is_total[flow.destination as usize])
        {
            trips[flow.origin as usize] += flow.trips;
            trips[flow.destination as usize] += flow.trips;
        }
        let row = |(at, (id, &line)): (usize, (&String, &u64))| {
            if is_total[at] { None } else { matcher.find(id, line, trips[at]) }
        };
        let found = ids.iter().enumerate().map(row).collect();
        (is_total, found)
    }

    pub fn between_zones(self, zones: &[Zone], notes: &mut Notes) -> Result<Matched<usize>> {
        let known: ById<_> = zones.iter().enumerate().map(|(index, zone)| (zone.id.clone(), index)).collect();
        if self.flows.are_between_blocks {
            return self.summed_to(&known, notes);
        }
        let zone = |row: Option<usize>, _: &str, _: &mut Notes| Ok(row.map(|row| Some(known[row])));
        self.matched(&known, ["zone or stop", "ids in the OD table that match no zone"], zone, notes)
    }

    /// A file for a whole state is mostly outside the `zones`, and that part is no demand that was lost.
    fn summed_to(self, zones: &ById<usize>, notes: &mut Notes) -> Result<Matched<usize>> {
        let (rows, mut flows, mut outside) = (lodes::zones_of(&self.flows.ids, zones), vec![], 0.0);
        for Flow { origin, destination, trips } in self.flows.flows {
            match rows[origin as usize].zip(rows[destination as usize]) {
                Some((origin, destination)) => {
                    flows.push(Flow { origin: zones[origin], destination: zones[destination], trips })
                }
                None => outside += trips,
            }
        }
        if outside > 0.0 {
            notes.add("commutes that begin or end outside the zones, left out", thousands(outside));
        }
        self.doubt
            .filter(|_| flows.is_empty())
            .map_or(Ok(Matched { matrix: Matrix::new(flows), by_slot: vec![], unknown: 0.0, unserved: 0.0 }), Err)
    }

    pub fn between_stops(self, stops: &StopIds, notes: &mut Notes) -> Result<Matched<StopAreaIx>> {
        let locate = |row: Option<usize>, id: &str, notes: &mut Notes| served(row.map(|row| stops.0[row]), id, notes);
        self.matched(&stops.0, ["stop", "ids in the OD table that match no stop"], locate, notes)
    }

    pub fn share_at_stops(&self, stops: &StopIds) -> f64 {
        if self.flows.are_between_blocks || self.flows.flows.is_empty() { 0.0 } else { self.look_up(&stops.0).1 }
    }

    /// `locate` says of an id and its row whether it is known, and then whether it is served.
    fn matched<T, Ix: Copy + Ord>(
        self,
        known: &ById<T>,
        [what, cause]: [&'static str; 2],
        locate: impl Fn(Option<usize>, &str, &mut Notes) -> Result<Option<Option<Ix>>, String>,
        notes: &mut Notes,
    ) -> Result<Matched<Ix>> {
        let mut matcher = Matcher::new(&self.path, what, known);
        let ((is_total, rows), mut found) = (self.find(&mut matcher), vec![]);
        matcher.finish(cause, notes).map_err(|error| self.doubt.unwrap_or(error))?;
        for (at, (id, &line)) in self.flows.ids.iter().enumerate() {
            if is_total[at] {
                notes.add("totals in the OD table, ignored", format!("`{id}` on line {line}"));
            }
            found.push(locate(rows[at], id, notes).map_err(|cause| Error::input_at(&self.path, line, cause))?);
        }
        let (mut flows, mut unknown, mut unserved) = (Vec::with_capacity(self.flows.flows.len()), 0.0, 0.0);
        let mut by_slot = BTreeMap::<_, Vec<_>>::new();
        for (at, Flow { origin, destination, trips }) in self.flows.flows.into_iter().enumerate() {
            match [origin as usize, destination as usize].map(|end| (is_total[end], found[end])) {
                [(true, _), _] | [_, (true, _)] => {}
                [(_, Some(Some(origin))), (_, Some(Some(destination)))] => {
                    flows.push(Flow { origin, destination, trips });
                    self.flows
                        .slots
                        .get(at)
                        .inspect(|&&slot| by_slot.entry(slot).or_default().extend(flows.last().copied()));
                }
                [(_, Some(_)), (_, Some(_))] => unserved += trips,
                _ => unknown += trips,
            }
        }
        let by_slot = by_slot.into_iter().map(|(slot, flows)| (slot, Matrix::new(flows))).collect();
        Ok(Matched { matrix: Matrix::new(flows), by_slot, unknown, unserved })
    }
}

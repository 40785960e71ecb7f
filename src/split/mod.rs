//! Stage 3: the system split of section 4.1, after Oltrogge. Trips between stops become one matrix per system.
//!
//! Each trip takes its cheapest journey over all systems, which is cut where the system changes. To share
//! trips among nearly equal journeys, this is repeated with each system a little faster or slower.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::model::{City, Flow, Matrix, StopAreaIx, StopIx};
use crate::progress::{Progress, Tally};
use crate::routing::{Dijkstra, Node, Transfers, Transit};

/// Trips per hour that leave one system at a stop and board another, there or a walk away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Interchange {
    pub from: (usize, StopAreaIx),
    pub to: (usize, StopAreaIx),
}

/// Where the trips went.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Account {
    /// On at least one system.
    pub riding: f64,
    pub walked: f64,
    pub same_stop: f64,
    pub no_connection: f64,
}

#[derive(Default)]
pub struct Split {
    /// By system.
    pub matrices: Vec<Matrix<StopIx>>,
    pub interchanges: BTreeMap<Interchange, f64>,
    pub account: Account,
}

/// What the trips from one origin add.
#[derive(Default)]
struct Loaded {
    legs: Vec<(usize, Flow<StopIx>)>,
    interchanges: Vec<(Interchange, f64)>,
    account: Account,
}

/// For each draw, each system's factor on its times. Draws come in mirrored pairs, so two systems that tie
/// get half each. One that is slower by twice the `spread` gets nothing.
fn paces(systems: usize, spread: f64) -> Vec<Vec<f64>> {
    /// For each system, a bit for each pair of draws: whether it is the faster in the first. Any two differ twice.
    const SIGNS: [u8; 8] = [0b0000, 0b1111, 0b0011, 0b1100, 0b0101, 0b1010, 0b0110, 0b1001];
    if systems == 1 || spread == 0.0 {
        return vec![vec![]];
    }
    let level = |pair: usize, system: usize| {
        let size = (1.0 - 0.25 * pair as f64) / (1.0 + 0.01 * system as f64 + (system / SIGNS.len()) as f64);
        if SIGNS[system % SIGNS.len()] >> pair & 1 == 1 { -size } else { size }
    };
    let draw = |pair, sign: f64| (0..systems).map(|system| 1.0 + sign * spread * level(pair, system)).collect();
    (0..4).flat_map(|pair| [draw(pair, 1.0), draw(pair, -1.0)]).collect()
}

/// `spread` is the most that a system's times are stretched or shrunk, as a share.
pub fn split(
    city: &City,
    demand: &Matrix<StopAreaIx>,
    transfers: &Transfers,
    spread: f64,
    progress: &dyn Progress,
) -> Result<Split> {
    let (transit, paces, rows) = (Transit::new(city, transfers), paces(city.systems.len(), spread), demand.rows());
    let tally = Tally::new(progress, "routing over all systems", rows.len());
    let load_origin = |search: &mut Dijkstra, row: &&[Flow<StopAreaIx>]| {
        let mut loaded = Loaded::default();
        for pace in &paces {
            let order = transit.route(search, row[0].origin, pace);
            loaded.add(city, &transit, search, &order, row, 1.0 / paces.len() as f64);
        }
        tally.tick();
        loaded
    };
    let (mut split, mut legs) = (Split::default(), vec![vec![]; city.systems.len()]);
    let mut compact_at = 4_000_000;
    for band in rows.chunks(128) {
        for loaded in band.par_iter().map_init(|| Dijkstra::new(transit.nodes.len()), load_origin).collect::<Vec<_>>() {
            loaded.legs.into_iter().for_each(|(system, leg)| legs[system].push(leg));
            loaded.interchanges.into_iter().for_each(|(at, trips)| *split.interchanges.entry(at).or_default() += trips);
            split.account.add(loaded.account);
        }
        if legs.iter().map(Vec::len).sum::<usize>() > compact_at {
            legs = legs.into_par_iter().map(|legs| Matrix::new(legs).into_flows()).collect();
            compact_at = 4_000_000 + 2 * legs.iter().map(Vec::len).sum::<usize>();
        }
    }
    split.matrices = legs.into_par_iter().map(Matrix::new).collect();
    split.check(demand.total())?;
    Ok(split)
}

impl Account {
    fn add(&mut self, other: Self) {
        self.riding += other.riding;
        self.walked += other.walked;
        self.same_stop += other.same_stop;
        self.no_connection += other.no_connection;
    }
}

impl Split {
    /// Every trip is accounted for, and every leg begins a trip or follows a change.
    fn check(&self, trips: f64) -> Result<()> {
        let Account { riding, walked, same_stop, no_connection } = self.account;
        let (legs, changes) =
            (self.matrices.iter().map(Matrix::total).sum::<f64>(), self.interchanges.values().sum::<f64>());
        let agree = |a: f64, b: f64| (a - b).abs() <= 1e-7 * trips;
        if agree(trips, riding + walked + same_stop + no_connection) && agree(legs, riding + changes) {
            return Ok(());
        }
        Err(Error::Internal(format!(
            "the split lost trips: {trips} came in, {:?} and {legs} legs with {changes} changes came out",
            self.account
        )))
    }
}

impl Loaded {
    /// Sends `share` of the row's trips back up the tree, and notes a leg wherever they leave a vehicle.
    fn add(
        &mut self,
        city: &City,
        transit: &Transit,
        tree: &Dijkstra,
        order: &[usize],
        row: &[Flow<StopAreaIx>],
        share: f64,
    ) {
        let (mut through, mut boarded_at) =
            (vec![0.0; transit.nodes.len()], vec![StopIx::default(); transit.nodes.len()]);
        for flow in row {
            let trips = share * flow.trips;
            match flow.destination.index() {
                _ if flow.origin == flow.destination => self.account.same_stop += trips,
                end if tree.costs()[end].is_infinite() => self.account.no_connection += trips,
                end if tree.parent(end).is_none() => self.account.walked += trips,
                end => through[end] = trips,
            }
        }
        for &node in order {
            boarded_at[node] = match (transit.nodes[node], tree.parent(node)) {
                (Node::Boarding(_, stop), _) => stop,
                (_, parent) => parent.map_or(StopIx::default(), |parent| boarded_at[parent]),
            };
        }
        for &node in order.iter().rev() {
            let trips = through[node];
            let Some(parent) = tree.parent(node).filter(|_| trips > 0.0) else {
                self.account.riding += trips;
                continue;
            };
            through[parent] += trips;
            let (Node::Riding(system, stop), next @ (Node::Arrived(_) | Node::Boarding(..))) =
                (transit.nodes[parent], transit.nodes[node])
            else {
                continue;
            };
            self.legs.push((system, Flow { origin: boarded_at[parent], destination: stop, trips }));
            if let Node::Boarding(other, there) = next {
                let at = |system: usize, stop: StopIx| (system, city.systems[system].stop_areas[stop]);
                self.interchanges.push((Interchange { from: at(system, stop), to: at(other, there) }, trips));
            }
        }
    }
}

#[cfg(test)]
mod tests;

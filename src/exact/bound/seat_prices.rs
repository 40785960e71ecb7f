//! The paper's ξ: what a seat costs a rider and earns a line.
//!
//! A price for each link holds for all lines on it, which lets lines share their pieces and gives new
//! lines a price at once. Among few candidates, each gets prices of its own on top, for a tighter bound.

use super::call_table::CallTable;
use super::sweep::Counting;
use crate::headways::{Candidate, Candidates, Problem};
use crate::model::LinkIx;

#[derive(Clone)]
pub struct SeatPrices {
    /// By link, with a zero after the last.
    by_link: Vec<f32>,
    /// By candidate and call; empty or missing while all are zero.
    own: Vec<Vec<f32>>,
    /// The most that a price should move in one full step.
    scale: f64,
}

impl SeatPrices {
    pub fn new(problem: &Problem) -> Self {
        let links = problem.graph.links();
        let mean_minutes = links.iter().map(|link| link.minutes).sum::<f64>() / links.len() as f64;
        Self { by_link: vec![0.0; links.len() + 1], own: vec![], scale: problem.worth_of_a_minute * mean_minutes }
    }

    pub fn on_link(&self, link: LinkIx) -> f64 {
        self.by_link[link].into()
    }

    /// For candidates other than the pool's.
    pub fn links_only(&self) -> Self {
        Self { by_link: self.by_link.clone(), own: vec![], scale: self.scale }
    }

    /// Moves the links' prices into the candidates' own, from where they can move freely.
    fn make_own(&mut self, candidates: &Candidates) {
        self.own.resize(candidates.all.len(), vec![]);
        if self.by_link.iter().any(|&price| price > 0.0) {
            for (own, candidate) in self.own.iter_mut().zip(&candidates.all) {
                let runs = candidate.service.alignment.runs().iter();
                let shared =
                    runs.flat_map(|run| std::iter::once(0.0).chain(run.links.iter().map(|&link| self.by_link[link])));
                *own = shared.enumerate().map(|(call, price)| price + own.get(call).unwrap_or(&0.0)).collect();
            }
            self.by_link.fill(0.0);
        }
    }

    /// Readies the prices for tables that keep their entries `apart`, or for those that do not.
    pub fn suit(&mut self, candidates: &Candidates, apart: bool) {
        if apart { self.make_own(candidates) } else { self.own.clear() }
    }

    /// What all of a candidate's seats are worth.
    pub fn worth(&self, index: usize, candidate: &Candidate) -> f64 {
        let shared = candidate.service.alignment.links().map(|link| self.by_link[link]);
        candidate.seats * shared.chain(self.own.get(index).into_iter().flatten().copied()).map(f64::from).sum::<f64>()
    }

    pub fn post(&self, table: &mut CallTable) {
        for ((call, minutes), &link) in table.calls.iter_mut().zip(&table.minutes).zip(&table.arrives_by) {
            call.1 = minutes + self.by_link[link];
        }
        for entry in 0..table.candidates.len() {
            let own = self.own.get(table.candidates[entry]).into_iter().flatten();
            table.calls_of(entry).zip(own).for_each(|(call, price)| table.calls[call].1 += price);
        }
    }

    /// Raises prices where `loads` exceed the seats and lowers them elsewhere.
    pub fn adjust(
        &mut self,
        candidates: &Candidates,
        table: &CallTable,
        counting: Counting,
        loads: &[f32],
        openness: &[f64],
        step: f64,
    ) {
        let pace = (1.5 * step * self.scale) as f32;
        let nudge = |price: &mut f32, load: f32, seats: f32| {
            *price = (*price + pace * ((load - seats) / seats.max(1e-6)).min(2.0)).max(0.0)
        };
        let mut sums = vec![(0.0, 0.0); self.by_link.len()];
        for (entry, &candidate) in table.candidates.iter().enumerate() {
            let (calls, seats) = (table.calls_of(entry), candidates.all[candidate].seats as f32);
            if counting == Counting::Riders {
                for (&link, load) in table.arrives_by[calls.clone()].iter().zip(&loads[calls]) {
                    sums[link] = (sums[link].0 + load, sums[link].1 + seats * openness[entry] as f32);
                }
            } else if !self.own[candidate].is_empty() || loads[calls.clone()].iter().any(|&load| load > seats) {
                self.own[candidate].resize(calls.len(), 0.0);
                self.own[candidate].iter_mut().zip(&loads[calls]).for_each(|(price, &load)| nudge(price, load, seats));
            }
        }
        self.by_link.iter_mut().zip(sums).for_each(|(price, (load, seats))| nudge(price, load, seats));
    }
}

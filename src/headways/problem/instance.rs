//! A city's pairs and network under one objective, ready for any plan to be routed by headways.

use std::sync::Arc;

use super::block::Block;
use super::floors::Floors;
use super::losses::Losses;
use super::pair::Pair;
use crate::model::{Alignment, Graph, Leg, PlaceIx, Rules, Service, StopIx};
use crate::objective::Objective;
use crate::routing::{Fastest, PricedRun, Walks};
use crate::tuning::{Tactics, WorkByStops};

/// How an objective reads to a planner.
#[derive(Clone, Copy)]
pub(super) enum Scale {
    /// As a share of the ideal.
    Quality,
    /// As felt minutes, given those of all trips if nothing runs, and the number of those trips.
    Felt { on_foot: f64, trips: f64 },
}

/// A copy shares all that is large.
#[derive(Clone)]
pub struct Problem {
    /// Of all systems, no two of which are linked.
    pub graph: Arc<Graph>,
    pub fastest: Arc<Fastest>,
    pub objective: Objective,
    pub walks: Arc<Walks>,
    pub(super) floors: Arc<Floors>,
    pub pairs: Arc<Vec<Pair>>,
    pub blocks: Arc<Vec<Block>>,
    /// No plan has a higher objective.
    pub ideal: f64,
    /// The part of the ideal that differs between sensible plans: the scale of temperatures and tolerances.
    pub improvable: f64,
    /// Trips per hour of all pairs.
    pub trips: f64,
    /// The natural scale of the price of a seat for a minute.
    pub worth_of_a_minute: f64,
    /// Set where a minute lost against today counts for more than 1.
    pub losses: Option<Arc<Losses>>,
    pub tactics: Tactics,
    pub(super) scale: Scale,
}

impl Problem {
    /// Door to door: the same trips under another objective. Losses have to be weighed again.
    pub fn with_objective(&self, objective: Objective) -> Self {
        let [ideal, improvable] = Self::most_quality(&objective, &self.pairs);
        Self { objective, ideal, improvable, losses: None, ..self.clone() }
    }

    /// Door to door: the [`Self::ideal`], and the part of it that is [`Self::improvable`].
    pub(super) fn most_quality(objective: &Objective, pairs: &[Pair]) -> [f64; 2] {
        let boarding = objective.systems.least_boarding();
        let sum = |minutes: &dyn Fn(&Pair) -> f64| pairs.iter().fold(0.0, |sum, pair| sum + pair.trips * minutes(pair));
        [
            sum(&|pair| (pair.limit - pair.least - boarding).max(0.0)),
            sum(&|pair| (pair.limit - pair.least - boarding).clamp(0.0, pair.least)),
        ]
    }

    /// For a search whose plan is to be judged by another measure.
    pub fn into_guide(self) -> Self {
        Self { tactics: Tactics { ends_exactly: false, ..self.tactics }, ..self }
    }

    /// For lines that are given. Whoever edits a plan waits for the answer, so even a large city gets the least work.
    pub fn for_scoring(self) -> Self {
        let work = self.tactics.work.map(|work| WorkByStops { most: work.least, ..work });
        Self { tactics: Tactics { work, ..self.tactics }, ..self }
    }

    /// The minutes of all trips on their fastest paths, as a share of the seat minutes that the budgets buy.
    pub fn demand_for_seats(&self) -> f64 {
        let bought = self
            .objective
            .systems
            .all()
            .iter()
            .map(|system| system.rules.vehicle_capacity * system.rules.budget_minutes);
        self.pairs.iter().map(|pair| pair.trips * pair.least).sum::<f64>() / bought.sum::<f64>()
    }

    pub fn stops(&self) -> usize {
        self.graph.stops().len()
    }

    /// How many units a minute has in the routers that count in 16 bits.
    pub fn units(&self) -> f32 {
        60_000.0 / self.pairs.iter().fold(1.0, |most, pair| f32::max(most, pair.limit as f32))
    }

    /// Those of the alignment's system.
    pub fn rules(&self, alignment: &Alignment) -> &Rules {
        &self.objective.systems.of(alignment).rules
    }

    /// The same in every system.
    pub fn change_penalty(&self) -> f64 {
        self.objective.systems.all()[0].rules.change_penalty_minutes
    }

    /// On the scale of `quality_percent`.
    pub fn percent(&self, objective: f64) -> f64 {
        if self.ideal > 0.0 { 100.0 * objective / self.ideal } else { 0.0 }
    }

    /// Door to door: the quality of a plan whose trips take so many `felt` minutes in all.
    pub fn quality_of(&self, felt: f64) -> f64 {
        if let Scale::Felt { on_foot, .. } = self.scale { on_foot - felt } else { 0.0 }
    }

    /// As a planner reads it: the quality in percent, or the mean felt minutes of a trip.
    pub fn figure(&self, objective: f64) -> f64 {
        match self.scale {
            Scale::Quality => self.percent(objective),
            Scale::Felt { on_foot, trips } => (on_foot - objective) / trips.max(1e-300),
        }
    }

    /// In percent of the larger of the two figures.
    pub fn gap_percent(&self, objective: f64, bound: f64) -> f64 {
        let larger = match self.scale {
            Scale::Quality => bound,
            Scale::Felt { on_foot, .. } => on_foot - objective,
        };
        if bound == objective { 0.0 } else { 100.0 * (bound - objective) / larger.abs().max(1e-9) }
    }

    /// One run of a service, with `prices` for its segments on top of their minutes.
    pub fn priced_run(&self, service: &Service, direction: usize, prices: impl Iterator<Item = f64>) -> PricedRun {
        let run = &service.alignment.runs()[direction];
        let costs = run.links.iter().zip(prices).map(|(&link, price)| self.graph.links()[link].minutes + price);
        PricedRun::new(&run.stops, self.rules(&service.alignment).boarding(service.frequency), costs)
    }

    /// The felt minutes that a journey spends on foot, given the alignment of each of its legs.
    pub fn walked<'c>(&self, pair: &Pair, legs: &[Leg], alignment: impl Fn(u32) -> &'c Alignment) -> f64 {
        if self.walks.nobody_walks() {
            return 0.0;
        }
        self.walks.along([pair.origin, pair.destination], legs.iter().map(|leg| leg.ends(alignment(leg.line))))
    }

    /// No journey from a place to a stop takes fewer felt minutes, whatever lines there are.
    #[inline]
    pub fn least_from(&self, origin: PlaceIx, stop: StopIx) -> f64 {
        if self.walks.nobody_walks() {
            self.fastest.minutes(origin.as_stop(), stop)
        } else {
            self.floors()[0][origin][stop]
        }
    }

    #[inline]
    pub fn least_to(&self, stop: StopIx, destination: PlaceIx) -> f64 {
        match self.walks.nobody_walks() {
            true => self.fastest.minutes(stop, destination.as_stop()),
            false => self.floors()[1][destination][stop],
        }
    }

    /// How far apart two places are in the nearer direction; large but finite if they are not connected.
    pub fn apart(&self, a: PlaceIx, b: PlaceIx) -> f64 {
        let one_way = |from, to| {
            let exits = self.walks.access(to).iter().map(|&(stop, walk)| self.least_from(from, stop) + f64::from(walk));
            exits.fold(1e6, f64::min)
        };
        one_way(a, b).min(one_way(b, a))
    }

    /// Call this before the least minutes are asked for on several threads: finding them there could deadlock.
    pub fn prepare_floors(&self) {
        if !self.walks.nobody_walks() {
            self.floors();
        }
    }

    #[inline]
    fn floors(&self) -> &[Vec<Vec<f64>>; 2] {
        self.floors.get(&self.graph, &self.walks)
    }
}

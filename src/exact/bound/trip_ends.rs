//! A bound on all allowed lines where passengers walk, from the ends of their trips.
//!
//! Half of each boarding is charged where the ride begins, and half where it ends. Between its ends a trip rides over
//! any links and changes at the highest frequencies. At either end it chooses a frequency, and pays its part of the
//! vehicle minutes that its place owns of such a line. See [`docs/bound.md`](../../../docs/bound.md).

use std::sync::Arc;

use rayon::prelude::*;

use super::shares::{least_owned_minutes, shares};
use crate::headways::{Candidates, Pair, Problem};
use crate::model::{Alignment, Lists, PlaceIx, Role, StopIx};
use crate::routing::{Dijkstra, LineMaker};

/// The price of a vehicle minute is sought below this many felt minutes.
const HIGHEST_PRICE: f64 = 1e4;

/// The price that fills the budgets is found from the nearest stops alone. These multiples of it are tried on whole
/// trips.
const PRICES_TRIED: [f64; 2] = [1.0, 0.4];

/// One way to begin or end a trip at a place.
struct TripEnd {
    stop: StopIx,
    /// The walk and half of the boarding.
    minutes: f64,
    /// What it takes of the budgets within the place's shares.
    spending: f64,
}

struct Relaxed<'a> {
    problem: &'a Problem,
    /// By place.
    trip_ends: Vec<f64>,
    services: Vec<Vec<TripEnd>>,
    /// By stop: where a passenger on board can be next, by riding on or by changing.
    steps: Lists<(usize, f64)>,
    /// The sum of those that are finite.
    budget: f64,
}

/// No plan of the `pool`'s lines and the `maker`'s has a higher quality.
pub fn bound_by_trip_ends(problem: &Problem, pool: &[(Arc<Alignment>, Role)], maker: Option<&LineMaker>) -> f64 {
    let is_odd = |(alignment, role): &&(Arc<Alignment>, Role)| {
        let has_usual_frequencies =
            *role == Role::Free && !problem.objective.systems.of(alignment).own_frequencies.contains_key(alignment);
        !(has_usual_frequencies && maker.is_some_and(|maker| maker.makes(alignment)))
    };
    let listed = Candidates::new(problem, &pool.iter().filter(is_odd).cloned().collect::<Vec<_>>());
    let relaxed = Relaxed::new(problem, &listed, maker);
    let price = relaxed.price_that_fills_the_budget();
    let prices = PRICES_TRIED.iter().take(if price > 0.0 { PRICES_TRIED.len() } else { 1 });
    prices.map(|multiple| relaxed.bound(multiple * price)).fold(problem.ideal, f64::min)
}

impl<'a> Relaxed<'a> {
    fn new(problem: &'a Problem, listed: &Candidates, maker: Option<&LineMaker>) -> Self {
        let mut trip_ends = vec![0.0; problem.walks.places()];
        for pair in problem.pairs.iter() {
            trip_ends[pair.origin] += pair.trips;
            trip_ends[pair.destination] += pair.trips;
        }
        let limits = problem.objective.systems.budgets().iter().map(|budget| budget.limit);
        Self {
            problem,
            services: services(problem, listed, maker, &trip_ends),
            steps: steps(problem, listed, maker),
            budget: limits.filter(|limit| limit.is_finite()).sum(),
            trip_ends,
        }
    }

    /// For one trip.
    fn cost(&self, place: usize, service: &TripEnd, price: f64) -> f64 {
        service.minutes + price * service.spending / self.trip_ends[place]
    }

    fn price_that_fills_the_budget(&self) -> f64 {
        let spending = |price: f64| -> f64 {
            let best = |(place, services): (usize, &Vec<TripEnd>)| {
                let costs = services.iter().map(|service| (self.cost(place, service, price), service.spending));
                costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |best| best.1)
            };
            self.services.iter().enumerate().map(best).sum()
        };
        let (mut low, mut high) = (0.0, HIGHEST_PRICE);
        for _ in 0..20 {
            let middle = 0.5 * (low + high);
            *(if spending(middle) > self.budget { &mut low } else { &mut high }) = middle;
        }
        low
    }

    /// Holds at any `price` of a vehicle minute.
    fn bound(&self, price: f64) -> f64 {
        let cheapest = |(place, services): (usize, &'_ Vec<TripEnd>)| {
            let at_stop = |same: &[TripEnd]| {
                let costs = same.iter().map(|service| self.cost(place, service, price));
                (same[0].stop.index(), costs.fold(f64::INFINITY, f64::min))
            };
            services.chunk_by(|a, b| a.stop == b.stop).map(at_stop).collect::<Vec<_>>()
        };
        let ends: Lists<_> = self.services.iter().enumerate().map(cheapest).collect();
        let of_origin = |search: &mut Dijkstra, row: &[Pair]| {
            search.start(ends.of(row[0].origin.index()).iter().copied());
            search.finish(|stop| self.steps.of(stop).iter().copied());
            let quality = |pair: &Pair| {
                let costs = ends.of(pair.destination.index()).iter().map(|&(stop, end)| search.costs()[stop] + end);
                pair.trips * (pair.limit - costs.fold(pair.limit, f64::min))
            };
            row.iter().map(quality).sum::<f64>()
        };
        let rows = self.problem.pairs.par_chunk_by(|a, b| a.origin == b.origin);
        let qualities: Vec<_> = rows.map_init(|| Dijkstra::new(self.steps.len()), of_origin).collect();
        qualities.iter().sum::<f64>() + price * self.budget
    }
}

/// By place, with those of one stop together.
fn services(problem: &Problem, listed: &Candidates, maker: Option<&LineMaker>, trip_ends: &[f64]) -> Vec<Vec<TripEnd>> {
    let (systems, links, shares) = (&problem.objective.systems, problem.graph.links(), shares(problem, trip_ends));
    let alignment = |line: usize| &listed.lowest(line).alignment;
    let calls =
        (0..listed.lines.len()).flat_map(|line| alignment(line).served().iter().map(move |stop| (stop.index(), line)));
    let lines_at = Lists::grouped(problem.stops(), calls);
    let of_place = |(search, owned): &mut (Dijkstra, Vec<f64>), place: usize| {
        shares.of(place).iter().for_each(|&(stop, share)| owned[stop] = share);
        let mut services = vec![];
        for &(stop, walk) in problem.walks.access(PlaceIx::new(place)).iter().filter(|_| trip_ends[place] > 0.0) {
            let (system, rules) = (systems.numbering().system_at(stop), systems.rules_at(stop));
            let rate = Some(systems.budget(system))
                .filter(|budget| budget.limit.is_finite())
                .map_or(0.0, |budget| budget.rates[system]);
            let service = |frequency: f64, minutes: f64| TripEnd {
                stop,
                minutes: f64::from(walk) + 0.5 * rules.boarding(frequency),
                spending: rate * frequency * minutes,
            };
            if let Some(maker) = maker.filter(|maker| maker.max_stops(stop) > 0) {
                let minutes = least_owned_minutes(maker, search, owned, stop);
                services.extend(rules.frequencies.iter().map(|&frequency| service(frequency, minutes)));
            }
            for &line in lines_at.of(stop.index()) {
                let ridden = alignment(line).links().map(|link| &links[link]);
                let minutes = ridden.map(|link| 0.5 * link.minutes * (owned[link.from] + owned[link.to])).sum();
                let candidates = &listed.all[listed.lines[line].clone()];
                services.extend(candidates.iter().map(|candidate| service(candidate.service.frequency, minutes)));
            }
        }
        shares.of(place).iter().for_each(|&(stop, _)| owned[stop] = 0.0);
        // Only those matter that no other at their stop beats in both.
        services.sort_by(|a, b| a.stop.cmp(&b.stop).then(a.minutes.total_cmp(&b.minutes)));
        services.dedup_by(|slower, kept| slower.stop == kept.stop && slower.spending >= kept.spending);
        services
    };
    let scratch = || (Dijkstra::new(problem.stops()), vec![0.0; problem.stops()]);
    (0..trip_ends.len()).into_par_iter().map_init(scratch, of_place).collect()
}

fn steps(problem: &Problem, listed: &Candidates, maker: Option<&LineMaker>) -> Lists<(usize, f64)> {
    let (graph, mut boarding) = (&problem.graph, vec![f64::INFINITY; problem.stops()]);
    let mut is_ridden = vec![false; graph.links().len()];
    for candidate in &listed.all {
        let alignment = &candidate.service.alignment;
        alignment.served().iter().for_each(|&stop| boarding[stop] = boarding[stop].min(candidate.boarding));
        alignment.links().for_each(|link| is_ridden[link] = true);
    }
    for (maker, stop) in maker.into_iter().flat_map(|maker| graph.stop_indices().map(move |stop| (maker, stop))) {
        if maker.max_stops(stop) > 0 {
            let rules = problem.objective.systems.rules_at(stop);
            boarding[stop] =
                rules.frequencies.iter().map(|&frequency| rules.boarding(frequency)).fold(boarding[stop], f64::min);
            maker.steps(stop).for_each(|(link, ..)| is_ridden[link] = true);
        }
    }
    let (boarding, is_ridden) = (&boarding, &is_ridden);
    let from = |stop: StopIx| {
        let rides =
            graph.leaving(stop).filter(|&(link, _)| is_ridden[link]).map(|(_, link)| (link.to.index(), link.minutes));
        let change =
            move |&(to, walk): &(StopIx, f32)| (to.index(), f64::from(walk) + 0.5 * (boarding[stop] + boarding[to]));
        rides.chain(problem.walks.transfers(stop).iter().map(change))
    };
    graph.stop_indices().map(from).collect()
}

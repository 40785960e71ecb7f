//! The part of the network that a group of sixteen similar pairs could use, with their potentials.

use rayon::prelude::*;

use super::walks::CorridorWalks;
use crate::allowance::Allowance;
use crate::headways::{Candidates, Pair, Problem};
use crate::model::{LinkIx, StopIx};
use crate::routing::{LANES, Lanes, group_nearby};
use crate::tuning::DESCENT;

/// Potentials may take this much memory. A dive needs half as much again.
const MOST_BYTES: f64 = 1.0e9;

/// What never changes about a group.
pub struct Corridor {
    pub stops: Vec<StopIx>,
    pub links: Vec<LinkIx>,
    /// By stop: no potential outside these is of any use.
    pub ranges: Vec<[Lanes; 2]>,
    pub trips: Lanes,
    pub limit: Lanes,
    /// The best quality that a journey could have: the scale of steps.
    pub slack: Lanes,
    pub ends: Ends,
}

/// How a corridor's trips get to and from its stops.
pub enum Ends {
    /// Nobody walks. By lane: its destination among the stops.
    AtStops(Vec<usize>),
    OnFoot(CorridorWalks),
}

#[derive(Clone, Copy)]
pub struct Potential {
    pub value: Lanes,
    /// Running means of the bound's slope, and of its square.
    pub slope: Lanes,
    pub square: Lanes,
}

#[derive(Clone)]
pub struct Corridors {
    pub groups: std::sync::Arc<Vec<Corridor>>,
    /// By group and stop.
    pub potentials: Vec<Vec<Potential>>,
    pub network: (usize, usize),
    /// Being ready to board at a stop has the potential with this much added to the stop's number.
    pub ready: usize,
    /// Added to every bound, to cover rounding in single precision.
    pub rounding_margin: f64,
}

impl Corridors {
    pub fn new(problem: &Problem, candidates: &Candidates, allowance: &mut Allowance) -> Self {
        let boarding = least_boarding(problem, candidates);
        let hopeful = |pair: &&Pair| pair.limit > pair.least + boarding;
        problem.prepare_floors();
        let mut pairs: Vec<_> = problem.pairs.iter().filter(hopeful).collect();
        group_nearby(&mut pairs, &|a, b| {
            problem.apart(a.origin, b.origin) + problem.apart(a.destination, b.destination)
        });
        let groups: Vec<_> = pairs.par_chunks(LANES).map(|pairs| Corridor::new(problem, pairs, boarding)).collect();
        let potentials: Vec<Vec<_>> = groups.par_iter().map(Corridor::first_potentials).collect();
        allowance.spend(1500.0 * pairs.len() as f64 + 500.0 * potentials.iter().map(Vec::len).sum::<usize>() as f64);
        let rounding_margin = 3e-7 * pairs.iter().map(|pair| pair.trips * pair.limit).sum::<f64>();
        Self {
            groups: groups.into(),
            potentials,
            network: (problem.stops(), problem.graph.links().len()),
            ready: if problem.walks.nobody_walks() { 0 } else { problem.stops() },
            rounding_margin,
        }
    }
}

fn least_boarding(problem: &Problem, candidates: &Candidates) -> f64 {
    candidates.all.iter().map(|candidate| candidate.boarding).fold(problem.objective.systems.least_boarding(), f64::min)
}

/// The work of one subgradient step, judged from a sample of pairs; infinite if it would not fit into memory.
pub fn work_per_step(problem: &Problem, candidates: &Candidates) -> f64 {
    let (rules, boarding) = (&problem.objective.systems.all()[0].rules, least_boarding(problem, candidates));
    problem.prepare_floors();
    let sample = problem.pairs.iter().step_by(1 + problem.pairs.len() / 300);
    let sizes: Vec<_> = sample.map(|pair| Corridor::new(problem, &[pair], boarding).stops.len()).collect();
    // A group's corridor is that of one pair, and some more at both ends.
    let stops = problem.pairs.len().div_ceil(LANES) as f64
        * (20.0 + 1.2 * sizes.iter().sum::<usize>() as f64 / sizes.len().max(1) as f64);
    let waits = if rules.wait_weight > 0.0 { rules.frequencies.len() as f64 } else { 1.0 };
    let bytes = stops * (size_of::<Potential>() + size_of::<[Lanes; 2]>()) as f64;
    if bytes > MOST_BYTES { f64::INFINITY } else { 60.0 * waits.sqrt() * stops }
}

impl Corridor {
    /// `boarding` is the least that any boarding costs.
    fn new(problem: &Problem, pairs: &[&Pair], boarding: f64) -> Self {
        let (walks, mut stops, mut links) = (&problem.walks, vec![], vec![]);
        let mut seen_by = vec![u8::MAX; problem.stops()];
        for (lane, pair) in pairs.iter().enumerate() {
            let is_of_use = |from, minutes: f64, to| {
                boarding + problem.least_from(pair.origin, from) + minutes + problem.least_to(to, pair.destination)
                    < pair.limit
            };
            let mut reach = |stops: &mut Vec<_>, stop: StopIx| {
                stops.extend((std::mem::replace(&mut seen_by[stop], lane as u8) != lane as u8).then_some(stop));
            };
            let mut next = stops.len();
            walks.access(pair.origin).iter().for_each(|walk| reach(&mut stops, walk.0));
            while let Some(&stop) = stops.get(next) {
                next += 1;
                for (index, link) in
                    problem.graph.leaving(stop).filter(|(_, link)| is_of_use(stop, link.minutes, link.to))
                {
                    links.push(index);
                    reach(&mut stops, link.to);
                }
                let changes =
                    walks.transfers(stop).iter().filter(|&&(to, walk)| to != stop && is_of_use(stop, walk.into(), to));
                changes.for_each(|walk| reach(&mut stops, walk.0));
            }
            stops.extend(walks.access(pair.destination).iter().map(|walk| walk.0));
        }
        let (stops, links) = (distinct(stops), distinct(links));
        let by_lane = |value: &dyn Fn(&Pair) -> f64| {
            Lanes(std::array::from_fn(|lane| pairs.get(lane).map_or(0.0, |pair| value(pair) as f32)))
        };
        // Where nobody walks, one potential stands for having arrived and for boarding, each of which costs a boarding.
        let range_at_stops = |pair: &Pair, stop: StopIx| {
            let lowest = (problem.least_from(pair.origin, stop) + boarding).min(pair.limit);
            match stop {
                _ if stop == pair.origin.as_stop() => [0.0; 2],
                _ if stop == pair.destination.as_stop() => [lowest, pair.limit],
                _ => [lowest, (pair.limit - problem.least_to(stop, pair.destination) - boarding).max(lowest)],
            }
        };
        let range_on_foot = |pair: &Pair, stop: StopIx| {
            let lowest = problem.least_from(pair.origin, stop).min(pair.limit);
            [lowest, (pair.limit - problem.least_to(stop, pair.destination)).max(lowest)]
        };
        let slack = |pair: &Pair| pair.limit - boarding - pair.least;
        type Range<'a> = &'a dyn Fn(&Pair, StopIx) -> [f64; 2];
        let (range, slack, ends): (Range, _, _) = if walks.nobody_walks() {
            let destinations =
                pairs.iter().map(|pair| stops.partition_point(|&stop| stop < pair.destination.as_stop()));
            (&range_at_stops, by_lane(&slack), Ends::AtStops(destinations.collect()))
        } else {
            // The walk all the way is far beyond what riders put up with.
            let slack = by_lane(&|pair| slack(pair).min(pair.least + boarding));
            (&range_on_foot, slack, Ends::OnFoot(CorridorWalks::new(walks, pairs, &stops)))
        };
        Self {
            ranges: stops.iter().map(|&stop| [0, 1].map(|end| by_lane(&|pair| range(pair, stop)[end]))).collect(),
            trips: by_lane(&|pair| pair.trips),
            limit: by_lane(&|pair| pair.limit),
            slack,
            ends,
            stops,
            links,
        }
    }

    /// Half the slack is lost, evenly along the way.
    fn first_potentials(&self) -> Vec<Potential> {
        let potential = |[lowest, highest]: &[Lanes; 2]| {
            let value = |lane: usize| {
                let share = 0.5 * (lowest.0[lane] / (self.limit.0[lane] - self.slack.0[lane]).max(1e-9)).min(1.0);
                lowest.0[lane] + share * (highest.0[lane] - lowest.0[lane])
            };
            let square = Lanes([DESCENT.usual_slope.powi(2); LANES]);
            Potential { value: Lanes(std::array::from_fn(value)), slope: Lanes::ZERO, square }
        };
        self.ranges.iter().map(potential).collect()
    }
}

fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items.shrink_to_fit();
    items
}

//! The part of the network that a group of sixteen similar pairs could use, with their potentials.

use rayon::prelude::*;

use crate::model::{LinkIx, StopIx};
use crate::optimize::allowance::Allowance;
use crate::optimize::candidates::Candidates;
use crate::optimize::problem::{Pair, Problem};
use crate::routing::{LANES, Lanes, group_nearby};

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
    /// By lane: its destination among `stops`.
    pub destinations: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Potential {
    pub value: Lanes,
    /// A running mean of the bound's slope.
    pub slope: Lanes,
}

#[derive(Clone)]
pub struct Corridors {
    pub groups: std::sync::Arc<Vec<Corridor>>,
    /// By group and stop.
    pub potentials: Vec<Vec<Potential>>,
    pub network: (usize, usize),
    /// Added to every bound, to cover rounding in single precision.
    pub rounding_margin: f64,
}

impl Corridors {
    pub fn new(problem: &Problem, candidates: &Candidates, allowance: &mut Allowance) -> Self {
        let boarding = least_boarding(problem, candidates);
        let hopeful = |pair: &&Pair| pair.limit > problem.fastest.minutes(pair.origin, pair.destination) + boarding;
        let mut pairs: Vec<_> = problem.pairs.iter().filter(hopeful).collect();
        group_nearby(&mut pairs, &|a, b| {
            problem.fastest.apart(a.origin, b.origin) + problem.fastest.apart(a.destination, b.destination)
        });
        let groups: Vec<_> = pairs.par_chunks(LANES).map(|pairs| Corridor::new(problem, pairs, boarding)).collect();
        let potentials: Vec<Vec<_>> = groups.par_iter().map(Corridor::first_potentials).collect();
        allowance.spend(1500.0 * pairs.len() as f64 + 500.0 * potentials.iter().map(Vec::len).sum::<usize>() as f64);
        let rounding_margin = 3e-7 * pairs.iter().map(|pair| pair.trips * pair.limit).sum::<f64>();
        Self {
            groups: groups.into(),
            potentials,
            network: (problem.stops(), problem.graph.links().len()),
            rounding_margin,
        }
    }
}

fn least_boarding(problem: &Problem, candidates: &Candidates) -> f64 {
    let frequencies = candidates.all.iter().map(|candidate| candidate.service.frequency);
    problem.rules.boarding(frequencies.chain(problem.rules.frequencies.iter().copied()).fold(0.0, f64::max))
}

/// The work of one step of the ascent, judged from a sample of pairs; infinite if it would not fit into memory.
pub fn work_per_step(problem: &Problem, candidates: &Candidates) -> f64 {
    let (rules, boarding) = (problem.rules, least_boarding(problem, candidates));
    let sample = problem.pairs.iter().step_by(1 + problem.pairs.len() / 300);
    let sizes: Vec<_> = sample.map(|pair| Corridor::new(problem, &[pair], boarding).stops.len()).collect();
    // A group's corridor is that of one pair, and some more at both ends.
    let stops = problem.pairs.len().div_ceil(LANES) as f64
        * (20.0 + 1.2 * sizes.iter().sum::<usize>() as f64 / sizes.len().max(1) as f64);
    let waits = if rules.wait_weight > 0.0 { rules.frequencies.len() as f64 } else { 1.0 };
    if stops * 4.0 * size_of::<Lanes>() as f64 > MOST_BYTES { f64::INFINITY } else { 60.0 * waits.sqrt() * stops }
}

impl Corridor {
    /// `boarding` is the least that any boarding costs.
    fn new(problem: &Problem, pairs: &[&Pair], boarding: f64) -> Self {
        let minutes = |from, to| problem.fastest.minutes(from, to);
        let (mut stops, mut links) = (vec![], vec![]);
        let mut seen_by = vec![u8::MAX; problem.stops()];
        for (lane, pair) in pairs.iter().enumerate() {
            let mut next = stops.len();
            stops.push(pair.origin);
            seen_by[pair.origin] = lane as u8;
            while let Some(&stop) = stops.get(next) {
                next += 1;
                for (index, link) in problem.graph.leaving(stop) {
                    if boarding + minutes(pair.origin, stop) + link.minutes + minutes(link.to, pair.destination)
                        < pair.limit
                    {
                        links.push(index);
                        if std::mem::replace(&mut seen_by[link.to], lane as u8) != lane as u8 {
                            stops.push(link.to);
                        }
                    }
                }
            }
            stops.push(pair.destination);
        }
        let (stops, links) = (distinct(stops), distinct(links));
        let by_lane = |value: &dyn Fn(&Pair) -> f64| {
            Lanes(std::array::from_fn(|lane| pairs.get(lane).map_or(0.0, |pair| value(pair) as f32)))
        };
        let range = |&stop: &StopIx| {
            let lowest = |pair: &Pair| {
                if stop == pair.origin { 0.0 } else { (minutes(pair.origin, stop) + boarding).min(pair.limit) }
            };
            let highest = |pair: &Pair| match stop {
                _ if stop == pair.origin => 0.0,
                _ if stop == pair.destination => pair.limit,
                _ => (pair.limit - minutes(stop, pair.destination) - boarding).max(lowest(pair)),
            };
            [by_lane(&lowest), by_lane(&highest)]
        };
        Self {
            ranges: stops.iter().map(range).collect(),
            trips: by_lane(&|pair| pair.trips),
            limit: by_lane(&|pair| pair.limit),
            slack: by_lane(&|pair| pair.limit - boarding - minutes(pair.origin, pair.destination)),
            destinations: pairs.iter().map(|pair| stops.partition_point(|&stop| stop < pair.destination)).collect(),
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
            Potential { value: Lanes(std::array::from_fn(value)), slope: Lanes::ZERO }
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

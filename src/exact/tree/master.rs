//! Sections 2.4 and 3.1: the full model as a restricted master, with journeys as generated columns.
//!
//! Rows that join journeys to lines (seats, rounding cuts, ties) enter when they are needed. Journeys and
//! rows that have long been idle leave again, so the program stays small however deep the tree goes.

use rustc_hash::FxHashMap;

use super::cuts::{RoundingCut, rounding_cuts};
use super::relaxation::{Relaxation, Relaxed};
use super::route_pricing::{Legs, Offer, Pricer};
use super::totals::{Span, Total, link_totals};
use crate::allowance::Allowance;
use crate::error::Result;
use crate::exact::bound::Lagrangian;
use crate::headways::{Candidates, Domain, Problem};
use crate::lp::{Column, LpOutcome, Program, Row, Solution};
use crate::model::{Alignment, LinkIx};
use crate::objective::merge_repeats;

/// What is added to the model of section 2.4. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Strengthening {
    None,
    RoundingCuts,
    Ties,
}

/// A row of the form `flow of some journeys ≤ what some candidates supply`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Coupling {
    /// With the paper's dual ξ. Segments count through both runs.
    Seats {
        service: u32,
        segment: u32,
    },
    Cut(LinkIx),
    /// A pair's flow on a service is at most its demand times the service being open.
    Tie {
        pair: u32,
        service: u32,
    },
}

struct JourneyColumn {
    pair: u32,
    legs: Legs,
    /// Once for each time that it counts.
    couplings: Vec<Coupling>,
    idle: u32,
}

/// Solves after which an unused journey or row is stale.
const STALE: u32 = 30;
const TOLERANCE: f64 = 1e-6;

/// Columns are the candidates of the root domain, then journeys. Rows are the constraints, one row per line,
/// one per pair, one per total, then couplings.
pub struct Master<'a> {
    problem: &'a Problem,
    candidates: &'a Candidates,
    program: Program,
    ties: bool,
    cuts: Vec<Option<RoundingCut>>,
    /// The candidate of each of the first columns.
    in_play: Vec<usize>,
    /// Columns of candidates that are the same to riders: one line, with the same wait.
    services: Vec<std::ops::Range<usize>>,
    totals: Vec<Total>,
    spans: Vec<Span>,
    journeys: Vec<JourneyColumn>,
    couplings: Vec<(Coupling, u32)>,
    row_of: FxHashMap<Coupling, usize>,
    first_pair_row: usize,
    first_total_row: usize,
    first_coupling_row: usize,
}

impl<'a> Master<'a> {
    pub fn new(
        problem: &'a Problem,
        candidates: &'a Candidates,
        root: &Domain,
        strengthening: Strengthening,
    ) -> Result<Self> {
        let mut program = Program::new()?;
        let (constraints, lines) = (&problem.objective.constraints.rows, candidates.lines.len());
        let limits = constraints
            .iter()
            .map(|row| row.1)
            .chain(vec![1.0; lines])
            .chain(problem.pairs.iter().map(|pair| pair.trips));
        program.add_rows(&limits.map(|limit| Row::at_most(limit, vec![])).collect::<Vec<_>>())?;
        let in_play: Vec<_> = root.running(0..candidates.all.len()).collect();
        let column = |&index: &usize| {
            let candidate = &candidates.all[index];
            let entries = candidate.usage.iter().copied().chain([(constraints.len() + candidate.line, 1.0)]).collect();
            Column { gain: -candidate.penalty, upper: 1.0, entries }
        };
        program.add_columns(&in_play.iter().map(column).collect::<Vec<_>>())?;
        // Without ties the bound is too far off for any tree to close, and the rows would only slow it down.
        let (ties, first_total_row) = (strengthening >= Strengthening::Ties, program.rows());
        let totals = if ties { link_totals(problem, candidates, &in_play) } else { vec![] };
        let in_columns =
            |&(candidate, weight): &(usize, f64)| (in_play.partition_point(|&other| other < candidate), weight);
        let row = |total: &Total| Row::at_most(f64::INFINITY, total.0.iter().map(in_columns).collect());
        program.add_rows(&totals.iter().map(row).collect::<Vec<_>>())?;
        let key = |&index: &usize| (candidates.all[index].line, candidates.all[index].boarding);
        let services = in_play
            .chunk_by(|a, b| key(a) == key(b))
            .scan(0, |first, same| Some(std::mem::replace(first, *first + same.len())..*first));
        Ok(Self {
            problem,
            candidates,
            ties,
            cuts: if strengthening >= Strengthening::RoundingCuts {
                rounding_cuts(problem, candidates)
            } else {
                vec![None; problem.graph.links().len()]
            },
            services: services.collect(),
            in_play,
            spans: vec![Span::ANY; totals.len()],
            totals,
            journeys: vec![],
            couplings: vec![],
            row_of: FxHashMap::default(),
            first_pair_row: constraints.len() + lines,
            first_total_row,
            first_coupling_row: program.rows(),
            program,
        })
    }

    fn alignment(&self, service: u32) -> &'a Alignment {
        &self.candidates.all[self.in_play[self.services[service as usize].start]].service.alignment
    }

    fn boarding(&self, service: u32) -> f64 {
        self.candidates.all[self.in_play[self.services[service as usize].start]].boarding
    }

    /// What each candidate's column supplies to a coupling, and what is there without any.
    fn supply(&self, coupling: Coupling) -> (Vec<(usize, f64)>, f64) {
        let candidate = |column: usize| &self.candidates.all[self.in_play[column]];
        let columns = |service: u32| self.services[service as usize].clone();
        match coupling {
            Coupling::Seats { service, .. } => {
                (columns(service).map(|column| (column, candidate(column).seats)).collect(), 0.0)
            }
            Coupling::Tie { pair, service } => {
                (columns(service).map(|column| (column, self.problem.pairs[pair as usize].trips)).collect(), 0.0)
            }
            Coupling::Cut(link) => self.cuts[link].map_or((vec![], f64::INFINITY), |cut| {
                let departures = |column: usize| {
                    let service = &candidate(column).service;
                    service.frequency * service.alignment.links().filter(|&other| other == link).count() as f64
                };
                let entries = (0..self.in_play.len()).map(|column| (column, cut.per_departure * departures(column)));
                (entries.filter(|entry| entry.1 > 0.0).collect(), cut.limit)
            }),
        }
    }

    fn add_journeys(&mut self, found: Vec<(u32, Legs)>) -> Result<()> {
        let mut columns = vec![];
        for (pair, legs) in found {
            let (mut couplings, ends) = (vec![], &self.problem.pairs[pair as usize]);
            let mut gain = ends.limit - self.problem.walked(ends, &legs, |service| self.alignment(service));
            for leg in &legs {
                let (runs, service) = (self.alignment(leg.line).runs(), leg.line);
                let before = if leg.direction == 0 { 0 } else { runs[0].links.len() };
                gain -= self.boarding(service);
                for segment in leg.segments() {
                    let link = runs[usize::from(leg.direction)].links[segment];
                    gain -= self.problem.graph.links()[link].minutes;
                    couplings.push(Coupling::Seats { service, segment: (before + segment) as u32 });
                    couplings.extend(self.cuts[link].map(|_| Coupling::Cut(link)));
                }
                let tie = Coupling::Tie { pair, service };
                couplings.extend((self.ties && !couplings.contains(&tie)).then_some(tie));
            }
            let rows = couplings.iter().filter_map(|coupling| self.row_of.get(coupling).copied());
            let mut entries: Vec<_> = rows.chain([self.first_pair_row + pair as usize]).map(|row| (row, 1.0)).collect();
            merge_repeats(&mut entries);
            columns.push(Column { gain, upper: f64::INFINITY, entries });
            self.journeys.push(JourneyColumn { pair, legs, couplings, idle: 0 });
        }
        self.program.add_columns(&columns)
    }

    /// Couplings without a row that the solution breaks, or that a journey added since would break at once.
    fn separate(&self, solution: &Solution) -> Vec<Coupling> {
        let mut flows: FxHashMap<Coupling, f64> = FxHashMap::default();
        for (index, journey) in self.journeys.iter().enumerate() {
            let flow = solution.values.get(self.in_play.len() + index).copied();
            for &coupling in journey.couplings.iter().filter(|_| flow != Some(0.0)) {
                let expected = if let Coupling::Tie { pair, .. } = coupling {
                    self.problem.pairs[pair as usize].trips
                } else {
                    0.0
                };
                if !self.row_of.contains_key(&coupling) {
                    *flows.entry(coupling).or_default() += flow.unwrap_or(expected);
                }
            }
        }
        let mut broken: Vec<(Coupling, f64)> = vec![];
        for (coupling, flow) in flows {
            let (entries, free) = self.supply(coupling);
            let excess =
                flow - free - entries.iter().map(|&(column, amount)| amount * solution.values[column]).sum::<f64>();
            broken.extend((excess > TOLERANCE * flow.max(1e-3)).then_some((coupling, excess)));
        }
        // One row mends most of a service's segments, so only the worst few enter at a time.
        let service =
            |coupling: Coupling| if let Coupling::Seats { service, .. } = coupling { Some(service) } else { None };
        broken.sort_by(|a, b| service(a.0).cmp(&service(b.0)).then(b.1.total_cmp(&a.1)).then(a.0.cmp(&b.0)));
        let by_service = broken.chunk_by(|a, b| service(a.0).is_some() && service(a.0) == service(b.0));
        by_service.flat_map(|same| same.iter().take(4)).map(|&(coupling, _)| coupling).collect()
    }

    fn add_couplings(&mut self, couplings: &[Coupling]) -> Result<()> {
        let (first, mut rows) = (self.program.rows(), Vec::<Row>::new());
        for &coupling in couplings {
            let (entries, free) = self.supply(coupling);
            self.row_of.insert(coupling, first + rows.len());
            self.couplings.push((coupling, 0));
            rows.push(Row::at_most(free, entries.into_iter().map(|(column, amount)| (column, -amount)).collect()));
        }
        for (column, journey) in (self.in_play.len()..).zip(&self.journeys) {
            let new_rows =
                journey.couplings.iter().filter_map(|coupling| self.row_of.get(coupling)?.checked_sub(first));
            new_rows.for_each(|row| rows[row].entries.push((column, 1.0)));
        }
        rows.iter_mut().for_each(|row| merge_repeats(&mut row.entries));
        self.program.add_rows(&rows)
    }

    /// Section 3.2, and the flow part of section 3.3, which needs the same shortest paths.
    fn price(&self, domain: &Domain, duals: &[f64], allowance: &mut Allowance) -> (Lagrangian, Vec<(u32, Legs)>) {
        let dual = |coupling| self.row_of.get(&coupling).map_or(0.0, |&row| duals[row].max(0.0));
        let mut lagrangian = Lagrangian {
            flow_part: 0.0,
            profits: self.candidates.all.iter().map(|candidate| -candidate.penalty).collect(),
            multipliers: duals[..self.problem.objective.constraints.rows.len()]
                .iter()
                .map(|dual| dual.max(0.0))
                .collect(),
        };
        for ((total, span), &price) in self.totals.iter().zip(&self.spans).zip(&duals[self.first_total_row..]) {
            let limit = if price > 0.0 { span.most } else { span.least };
            if limit.is_finite() {
                lagrangian.flow_part += price * limit;
                total.0.iter().for_each(|&(candidate, weight)| lagrangian.profits[candidate] -= price * weight);
            }
        }
        let mut tolls = vec![Vec::<(u32, f64)>::new(); self.problem.pairs.len()];
        for (&(coupling, _), &price) in
            self.couplings.iter().zip(&duals[self.first_coupling_row..]).filter(|(_, price)| **price > 0.0)
        {
            let (entries, free) = self.supply(coupling);
            lagrangian.flow_part += price * free;
            entries.into_iter().for_each(|(column, amount)| lagrangian.profits[self.in_play[column]] += price * amount);
            if let Coupling::Tie { pair, service } = coupling {
                tolls[pair as usize].extend(self.may_run(domain, service).then_some((service, price)));
            }
        }
        let mut offers = vec![];
        for service in (0..self.services.len() as u32).filter(|&service| self.may_run(domain, service)) {
            let mut segments = 0..;
            for (direction, run) in (0..).zip(self.alignment(service).runs()) {
                let cost = |(&link, segment): (&LinkIx, u32)| {
                    self.problem.graph.links()[link].minutes
                        + dual(Coupling::Seats { service, segment })
                        + dual(Coupling::Cut(link))
                };
                let costs = std::iter::once(0.0).chain(run.links.iter().zip(&mut segments).map(cost));
                offers.push(Offer {
                    service,
                    direction,
                    boarding: self.boarding(service),
                    calls: run.stops.iter().copied().zip(costs).collect(),
                });
            }
        }
        let (mut pricer, mut found) = (Pricer::new(self.problem, self.services.len(), offers), vec![]);
        for (index, pair) in self.problem.pairs.iter().enumerate() {
            let mut keeps = duals[self.first_pair_row + index].max(0.0);
            if index % 64 == 0 {
                allowance.spend(4.0 * std::mem::take(&mut pricer.calls) as f64);
            }
            if allowance.is_over() {
                // Without a search, the pair's best case keeps the bound true.
                keeps = pair.limit - self.problem.change_penalty() - pair.least;
            } else if let Some((cost, legs)) = pricer.cheapest(pair, &tolls[index], pair.limit - keeps - 1e-9) {
                found.extend((pair.limit - cost > keeps + TOLERANCE).then_some((index as u32, legs)));
                keeps = pair.limit - cost;
            }
            lagrangian.flow_part += pair.trips * keeps;
        }
        allowance.spend(4.0 * pricer.calls as f64 + 50.0 * self.program.rows() as f64);
        (lagrangian, found)
    }

    fn may_run(&self, domain: &Domain, service: u32) -> bool {
        self.services[service as usize].clone().any(|column| domain.may_run[self.in_play[column]])
    }

    fn age(&mut self, solution: &Solution) {
        for (journey, column) in self.journeys.iter_mut().zip(self.in_play.len()..) {
            journey.idle = if solution.values[column] > 0.0 || solution.reduced_gains[column] > -TOLERANCE {
                0
            } else {
                journey.idle + 1
            };
        }
        for ((_, idle), &dual) in self.couplings.iter_mut().zip(&solution.duals[self.first_coupling_row..]) {
            *idle = if dual > TOLERANCE { 0 } else { *idle + 1 };
        }
    }

    /// Must follow a solve directly, while the basis is that of the present rows and columns.
    fn remove_stale(&mut self) -> Result<()> {
        if 4 * self.journeys.iter().filter(|journey| journey.idle > STALE).count() <= self.journeys.len() {
            return Ok(());
        }
        let (basic_columns, basic_rows) = self.program.basis()?;
        let column_goes = |column: usize| {
            column
                .checked_sub(self.in_play.len())
                .is_some_and(|at| self.journeys[at].idle > STALE && !basic_columns[column])
        };
        let row_goes = |row: usize| {
            row.checked_sub(self.first_coupling_row).is_some_and(|at| self.couplings[at].1 > STALE && basic_rows[row])
        };
        let column_goes: Vec<_> = (0..basic_columns.len()).map(column_goes).collect();
        let row_goes: Vec<_> = (0..basic_rows.len()).map(row_goes).collect();
        self.program.delete(|column| column_goes[column], |row| row_goes[row])?;
        let (mut columns, mut rows) =
            (column_goes[self.in_play.len()..].iter(), row_goes[self.first_coupling_row..].iter());
        self.journeys.retain(|_| columns.next() == Some(&false));
        self.couplings.retain(|_| rows.next() == Some(&false));
        self.row_of = self.couplings.iter().map(|coupling| coupling.0).zip(self.first_coupling_row..).collect();
        Ok(())
    }
}

impl Relaxation for Master<'_> {
    fn totals(&self) -> &[Total] {
        &self.totals
    }

    fn confine(&mut self, spans: &[Span]) -> Result<()> {
        self.spans = spans.to_vec();
        (self.first_total_row..)
            .zip(spans)
            .try_for_each(|(row, span)| self.program.bound_row(row, span.least, span.most))
    }

    /// Step 4 of the paper's algorithm: solve, price, and solve again.
    fn relax(&mut self, domain: &Domain, cutoff: f64, allowance: &mut Allowance) -> Result<Relaxed> {
        for (column, &candidate) in self.in_play.iter().enumerate() {
            self.program.bound_column(column, f64::from(domain.may_run[candidate]))?;
        }
        for (row, &may_close) in (self.problem.objective.constraints.rows.len()..).zip(&domain.may_close) {
            self.program.bound_row(row, if may_close { f64::NEG_INFINITY } else { 1.0 }, 1.0)?;
        }
        let mut relaxed = Relaxed::unknown(self.candidates);
        loop {
            let solution = match self.program.solve(allowance)? {
                LpOutcome::Solved(solution) => solution,
                // Losing every passenger is always possible, so no column could mend this.
                LpOutcome::Infeasible => return Ok(Relaxed { bound: f64::NEG_INFINITY, ..relaxed }),
                LpOutcome::Unsolved => return Ok(relaxed),
            };
            self.in_play
                .iter()
                .zip(&solution.values)
                .for_each(|(&candidate, &open)| relaxed.openness[candidate] = open);
            self.age(&solution);
            let (lagrangian, mut found) = self.price(domain, &solution.duals, allowance);
            let bound = lagrangian.bound(self.problem, self.candidates, domain);
            if bound < relaxed.bound {
                (relaxed.bound, relaxed.lagrangian) = (bound, Some(lagrangian));
            }
            let known: rustc_hash::FxHashSet<_> =
                self.journeys.iter().map(|journey| (journey.pair, &journey.legs[..])).collect();
            found.retain(|(pair, legs)| !known.contains(&(*pair, &legs[..])));
            let priced_out = found.is_empty();
            if relaxed.bound <= cutoff {
                return self.remove_stale().map(|()| relaxed);
            }
            if !priced_out {
                self.add_journeys(found)?;
            }
            let broken = self.separate(&solution);
            allowance.spend(300.0 * self.journeys.len() as f64);
            if priced_out && broken.is_empty() {
                return self.remove_stale().map(|()| relaxed);
            }
            self.add_couplings(&broken)?;
        }
    }
}

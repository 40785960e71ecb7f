//! One pass over all corridors: what each candidate earns, and a step of the potentials.

use fearless_simd::{dispatch, f32x16, mask32x16, prelude::*};
use rayon::prelude::*;

use super::call_table::{CallTable, Piece};
use super::corridor::{Corridor, Corridors, Ends, Potential};
use crate::allowance::Allowance;
use crate::routing::{Lanes, PROCESSOR};
use crate::tuning::DESCENT;

/// A table with its pieces in each corridor, for many passes.
pub struct Sweep {
    pub table: CallTable,
    pieces: Vec<Vec<Piece>>,
}

/// Which passengers to count on each segment.
#[derive(Clone, Copy, PartialEq)]
pub enum Counting {
    None,
    /// Those who ride, as far as lines are open. Lines that share a piece have them all on one of their number.
    Riders,
    /// Those who would ride if the line were fully open.
    Willing,
}

pub struct Terms {
    /// What the passengers keep.
    pub flow_part: f64,
    /// By entry of the table.
    pub earned: Vec<f64>,
    /// By call, for the segment that arrives there.
    pub loads: Vec<f32>,
}

/// One task's working memory and sums.
struct Workspace<'a> {
    table: &'a CallTable,
    /// Running sums of openness by traversal; empty where nothing is to move.
    openness: &'a [f64],
    counting: Counting,
    /// By stop for alighting, and from `ready` on for boarding.
    potential: Vec<Lanes>,
    inflow: Vec<Lanes>,
    ready: usize,
    /// By call of a piece: the lanes that do best to alight there, and to board there.
    turns: Vec<[u16; 2]>,
    flow_part: f64,
    /// By traversal: how much more it earns than the one before.
    earned_steps: Vec<f64>,
    loads: Vec<f32>,
    work: usize,
}

impl Corridors {
    /// The split does not depend on the number of threads, so neither do the sums.
    fn groups_per_task(&self) -> usize {
        self.groups.len().div_ceil(12).max(48)
    }

    fn workspace<'a>(&self, table: &'a CallTable, openness: &'a [f64], counting: Counting) -> Workspace<'a> {
        let (by_stop, earned_steps) =
            (vec![Lanes::ZERO; self.ready + self.network.0], vec![0.0; table.traversals.len() + 1]);
        let loads = vec![0.0; if counting == Counting::None { 0 } else { table.calls.len() }];
        Workspace {
            table,
            openness,
            counting,
            potential: by_stop.clone(),
            inflow: by_stop,
            ready: self.ready,
            turns: vec![],
            flow_part: 0.0,
            earned_steps,
            loads,
            work: 0,
        }
    }

    /// Keeps the parts of the table's runs that could earn anything in each corridor.
    pub fn prepare(&self, table: CallTable, allowance: &mut Allowance) -> Sweep {
        let scratch = || (vec![false; self.network.1 + 1], vec![[Lanes::ZERO; 2]; self.network.0], vec![]);
        let cut = |(inside, ranges, pieces): &mut (Vec<bool>, Vec<[Lanes; 2]>, Vec<Piece>), corridor: &Corridor| {
            table.cut(&corridor.links, inside, pieces);
            let work: usize = pieces.iter().map(|piece| 20 + piece.sharers().len() + 3 * piece.calls().len()).sum();
            corridor.stops.iter().zip(&corridor.ranges).for_each(|(&stop, &range)| ranges[stop] = range);
            pieces.retain_mut(|piece| dispatch!(*PROCESSOR, simd => trim(simd, &table, ranges, piece)));
            (pieces.clone(), work)
        };
        let (pieces, work): (Vec<_>, Vec<_>) =
            self.groups.par_iter().with_min_len(self.groups_per_task()).map_init(scratch, cut).unzip();
        allowance.spend(work.iter().sum::<usize>() as f64 + 150.0 * table.calls.len() as f64);
        Sweep { table, pieces }
    }

    /// What the candidates of a table earn, cutting pieces as it goes: the whole pool's would not fit into memory.
    pub fn survey(&self, table: &CallTable, allowance: &mut Allowance) -> Terms {
        let size = self.groups_per_task();
        let task = |(groups, potentials): (&[Corridor], &[Vec<Potential>])| {
            let (mut workspace, mut inside, mut pieces) =
                (self.workspace(table, &[], Counting::None), vec![false; self.network.1 + 1], vec![]);
            for (corridor, potentials) in groups.iter().zip(potentials) {
                table.cut(&corridor.links, &mut inside, &mut pieces);
                workspace.work += pieces.iter().map(|piece| 20 + piece.sharers().len()).sum::<usize>();
                dispatch!(*PROCESSOR, simd => workspace.collect(simd, corridor, potentials, &pieces));
            }
            workspace.terms()
        };
        total(table, self.groups.par_chunks(size).zip(self.potentials.par_chunks(size)).map(task).collect(), allowance)
    }

    /// The terms at the present potentials, which then move by `step` against the flows that `openness`, by
    /// entry, lets through.
    pub fn sweep(
        &mut self,
        sweep: &Sweep,
        openness: &[f64],
        step: f32,
        counting: Counting,
        allowance: &mut Allowance,
    ) -> Terms {
        let (size, table, mut all_potentials) =
            (self.groups_per_task(), &sweep.table, std::mem::take(&mut self.potentials));
        let mut sums = vec![];
        if step > 0.0 {
            sums.push(0.0);
            table.traversals.iter().for_each(|&entry| sums.push(sums[sums.len() - 1] + openness[entry as usize]));
        }
        let task = |(task, potentials): (usize, &mut [Vec<Potential>])| {
            let mut workspace = self.workspace(table, &sums, counting);
            for (group, potentials) in (task * size..).zip(potentials) {
                dispatch!(*PROCESSOR, simd => workspace.collect(simd, &self.groups[group], potentials, &sweep.pieces[group]));
                if step > 0.0 {
                    dispatch!(*PROCESSOR, simd => workspace.descend(simd, &self.groups[group], potentials, step));
                }
            }
            workspace.terms()
        };
        let parts = all_potentials.par_chunks_mut(size).enumerate().with_max_len(1).map(task).collect();
        self.potentials = all_potentials;
        total(table, parts, allowance)
    }
}

fn total(table: &CallTable, parts: Vec<(Terms, usize)>, allowance: &mut Allowance) -> Terms {
    let mut sum =
        Terms { flow_part: 0.0, earned: vec![0.0; table.candidates.len()], loads: vec![0.0; table.calls.len()] };
    for (part, work) in parts {
        sum.flow_part += part.flow_part;
        sum.earned.iter_mut().zip(part.earned).for_each(|(sum, earned)| *sum += earned);
        sum.loads.iter_mut().zip(part.loads).for_each(|(sum, load)| *sum += load);
        allowance.spend((work + 3 * table.calls.len() + 2000) as f64);
    }
    sum
}

/// Cuts off the ends of a piece where no ride could earn, even from the lowest potential to the highest.
/// False if nothing is left.
#[inline(always)]
fn trim<S: Simd>(simd: S, table: &CallTable, ranges: &[[Lanes; 2]], piece: &mut Piece) -> bool {
    let boarding = table.boarding(*piece);
    let (mut cheapest, mut dearest, mut end) =
        (f32x16::splat(simd, f32::INFINITY), f32x16::splat(simd, f32::NEG_INFINITY), 0);
    for call in piece.calls() {
        let ([lowest, highest], arriving) = (&ranges[table.calls[call].0], cheapest + table.minutes[call]);
        end = if arriving.simd_lt(highest.load(simd) - 2e-5).any_true() { call as u32 + 1 } else { end };
        cheapest = arriving.min(lowest.load(simd) + boarding);
    }
    piece.end = end;
    for call in piece.calls().rev() {
        let [lowest, highest] = &ranges[table.calls[call].0];
        piece.first =
            if (lowest.load(simd) + boarding).simd_lt(dearest - 2e-5).any_true() { call as u32 } else { piece.first };
        dearest = dearest.max(highest.load(simd)) - table.minutes[call];
    }
    end > 0
}

/// A running mean, in which the `newest` value has the weight `freshness`.
#[inline(always)]
fn mean<S: Simd>(before: f32x16<S>, newest: f32x16<S>, freshness: f32) -> f32x16<S> {
    before * (1.0 - freshness) + newest * freshness
}

impl Workspace<'_> {
    /// Adds one corridor to the sums, and leaves the net flow into each of its stops.
    #[inline(always)]
    fn collect<S: Simd>(&mut self, simd: S, corridor: &Corridor, potentials: &[Potential], pieces: &[Piece]) {
        for (&stop, own) in corridor.stops.iter().zip(potentials) {
            (self.potential[stop], self.inflow[stop]) = (own.value, Lanes::ZERO);
        }
        let arrival = match &corridor.ends {
            Ends::AtStops(destinations) => {
                let mut arrival = corridor.limit;
                destinations.iter().enumerate().for_each(|(lane, &at)| arrival.0[lane] = potentials[at].value.0[lane]);
                arrival
            }
            Ends::OnFoot(walks) => {
                self.work += 3 * walks.len();
                walks.extend(
                    simd,
                    (&corridor.stops, &corridor.limit),
                    &mut self.potential,
                    &mut self.inflow,
                    self.ready,
                )
            }
        };
        for ((trips, limit), arrival) in corridor.trips.0.into_iter().zip(corridor.limit.0).zip(arrival.0) {
            self.flow_part += f64::from(trips) * f64::from(limit - arrival);
        }
        self.work += 15 * corridor.stops.len();
        let trips = corridor.trips.load(simd);
        for &piece in pieces {
            let (saved, sharers) = (self.savings(simd, piece), piece.sharers());
            self.work += 10 + 2 * piece.calls().len();
            if saved.simd_gt(0.0).any_true() {
                let earned = f64::from((saved * trips).reduce_sum());
                self.earned_steps[sharers.start] += earned;
                self.earned_steps[sharers.end] -= earned;
                let open =
                    self.openness.get(sharers.end).map_or(0.0, |sum| (sum - self.openness[sharers.start]) as f32);
                if open >= DESCENT.all_but_closed || self.counting == Counting::Willing {
                    self.ride(simd, piece, open, trips);
                }
            }
        }
    }

    /// The most that rides along the piece save, one after another. Leaves in `turns` where they begin and end.
    #[inline(always)]
    fn savings<S: Simd>(&mut self, simd: S, piece: Piece) -> f32x16<S> {
        let (calls, boarding) = (&self.table.calls[piece.calls()], self.table.boarding(piece));
        if self.turns.len() < calls.len() {
            self.turns.resize(calls.len(), [0; 2]);
        }
        let (mut on, mut off, potential) =
            (f32x16::splat(simd, f32::NEG_INFINITY), f32x16::splat(simd, 0.0), &self.potential[..]);
        for (&(stop, cost), turn) in calls.iter().zip(&mut self.turns) {
            let (here, ready, staying) =
                (potential[stop].load(simd), potential[self.ready + stop.index()].load(simd), on - cost);
            let alighting = staying + here;
            // With walks, a journey may take the later of two adjoining rides first, so both must count.
            let getting_on = if self.ready > 0 { off.max(alighting) } else { off } - (ready + boarding);
            *turn = [off.simd_lt(alighting).to_bitmask() as u16, staying.simd_lt(getting_on).to_bitmask() as u16];
            (on, off) = (staying.max(getting_on), off.max(alighting));
        }
        off
    }

    /// Follows the best rides backwards, and sends `open` of each pair's trips along them.
    #[inline(always)]
    fn ride<S: Simd>(&mut self, simd: S, piece: Piece, open: f32, trips: f32x16<S>) {
        let (nobody, flow, inflow) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, open), &mut self.inflow[..]);
        let counted = if self.counting == Counting::Riders { trips * open } else { trips };
        let mut riding = 0;
        for ((call, &(stop, _)), &[alights, boards]) in
            piece.calls().zip(&self.table.calls[piece.calls()]).zip(&self.turns[..piece.calls().len()]).rev()
        {
            let (got_on, stayed) = (riding & boards, riding & !boards);
            let alights = if self.ready > 0 { alights } else { alights & !got_on };
            riding = stayed | alights;
            let mask = |lanes: u16| mask32x16::from_bitmask(simd, lanes.into());
            let (lanes, ready) = (mask(riding), self.ready + stop.index());
            let arrived = inflow[stop].load(simd) + mask(alights & !stayed).select(flow, nobody);
            inflow[stop].store(arrived);
            let left = inflow[ready].load(simd) - mask(got_on).select(flow, nobody);
            inflow[ready].store(left);
            if let Some(load) = self.loads.get_mut(call) {
                *load += lanes.select(counted, nobody).reduce_sum();
            }
        }
        self.work += 10 + piece.calls().len() * if self.loads.is_empty() { 1 } else { 2 };
    }

    /// A potential falls where more arrives than leaves, and the destination's rises while trips go unserved.
    /// Each step is divided by the recent size of its slope, so that a potential which swings slows down, and one
    /// with a faint but steady pull gets somewhere.
    #[inline(always)]
    fn descend<S: Simd>(&mut self, simd: S, corridor: &Corridor, potentials: &mut [Potential], step: f32) {
        match &corridor.ends {
            Ends::AtStops(destinations) => {
                destinations.iter().enumerate().for_each(|(lane, &at)| self.inflow[corridor.stops[at]].0[lane] -= 1.0)
            }
            Ends::OnFoot(walks) => {
                self.work += 6 * walks.len();
                walks.send_back(simd, &corridor.limit, &self.potential, &mut self.inflow, self.ready)
            }
        }
        let stride = corridor.slack.load(simd) * (step * DESCENT.usual_slope);
        for ((&stop, [lowest, highest]), potential) in corridor.stops.iter().zip(&corridor.ranges).zip(potentials) {
            let newest = self.inflow[stop].load(simd).min(2.0).max(-2.0);
            // The small constant keeps an idle mean from decaying into subnormal numbers, which are slow.
            let slope = mean(potential.slope.load(simd), newest, DESCENT.slope_freshness) + 1e-20;
            let newest_square = newest * newest + DESCENT.least_square;
            let square = mean(potential.square.load(simd), newest_square, DESCENT.square_freshness);
            let value = potential.value.load(simd) - slope * stride / square.sqrt();
            potential.slope.store(slope);
            potential.square.store(square);
            potential.value.store(value.min(highest.load(simd)).max(lowest.load(simd)));
        }
    }

    fn terms(self) -> (Terms, usize) {
        let (mut earned, mut level) = (vec![0.0; self.table.candidates.len()], 0.0);
        for (&entry, step) in self.table.traversals.iter().zip(self.earned_steps) {
            level += step;
            earned[entry as usize] += level;
        }
        (Terms { flow_part: self.flow_part, earned, loads: self.loads }, self.work)
    }
}

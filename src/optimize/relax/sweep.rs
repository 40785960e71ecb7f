//! One pass over all corridors: what each candidate earns, and a step of the potentials.

use multiversion::multiversion;
use rayon::prelude::*;

use super::corridor::{Corridor, Corridors, Potential};
use super::sheet::{Piece, Sheet};
use crate::model::StopIx;
use crate::optimize::allowance::Allowance;
use crate::routing::Lanes;

pub const SURVEY_WORK_PER_CALL: f64 = 3.0;
/// Candidates open by less than this carry too few riders to move a potential.
const ALL_BUT_CLOSED: f32 = 0.002;
/// The weight of the newest slope in the running mean.
const FRESHNESS: f32 = 0.3;

/// A sheet with its pieces in each corridor, for many passes.
pub struct Sweep {
    pub sheet: Sheet,
    pieces: Vec<Vec<Piece>>,
}

#[derive(Default)]
pub struct Takings {
    /// What the passengers keep.
    pub kept: f64,
    /// By entry of the sheet.
    pub earned: Vec<f64>,
    /// By call: those who would ride the segment that arrives there, were its line fully open.
    pub loads: Vec<f32>,
    work: f64,
}

/// One thread's working memory.
struct Desk {
    /// By stop.
    potential: Vec<Lanes>,
    inflow: Vec<Lanes>,
    /// By call of a piece: the lanes that do best to alight there, and to board there.
    turns: Vec<[Lanes; 2]>,
    takings: Takings,
}

impl Corridors {
    /// The split does not depend on the number of threads, so neither do the sums.
    fn groups_per_task(&self) -> usize {
        self.groups.len().div_ceil(24).max(48)
    }

    fn desk(&self, sheet: &Sheet, count_loads: bool) -> Desk {
        let (earned, loads) =
            (vec![0.0; sheet.candidates.len()], vec![0.0; if count_loads { sheet.calls.len() } else { 0 }]);
        let by_stop = vec![Lanes::ZERO; self.network.0];
        Desk {
            potential: by_stop.clone(),
            inflow: by_stop,
            turns: vec![],
            takings: Takings { earned, loads, ..Takings::default() },
        }
    }

    /// Keeps the parts of the sheet's runs that could earn anything in each corridor.
    pub fn prepare(&self, sheet: Sheet, allowance: &mut Allowance) -> Sweep {
        let scratch = || (vec![false; self.network.1 + 1], vec![[Lanes::ZERO; 2]; self.network.0], vec![]);
        let cut = |(inside, ranges, pieces): &mut (Vec<bool>, Vec<[Lanes; 2]>, Vec<Piece>), corridor: &Corridor| {
            sheet.cut(&corridor.links, inside, pieces);
            let calls: usize = pieces.iter().map(|piece| piece.calls().len()).sum();
            corridor.stops.iter().zip(&corridor.ranges).for_each(|(&stop, &range)| ranges[stop] = range);
            trim(&sheet, ranges, pieces);
            (pieces.clone(), calls)
        };
        let (pieces, calls): (Vec<_>, Vec<_>) =
            self.groups.par_iter().with_min_len(self.groups_per_task()).map_init(scratch, cut).unzip();
        allowance.spend(2.0 * SURVEY_WORK_PER_CALL * calls.iter().sum::<usize>() as f64);
        Sweep { sheet, pieces }
    }

    /// What the candidates of a sheet earn, cutting pieces as it goes: the whole pool's would not fit into memory.
    pub fn survey(&self, sheet: &Sheet, allowance: &mut Allowance) -> Takings {
        let size = self.groups_per_task();
        let task = |(groups, potentials): (&[Corridor], &[Vec<Potential>])| {
            let (mut desk, mut inside, mut pieces) = (self.desk(sheet, false), vec![false; self.network.1 + 1], vec![]);
            for (corridor, potentials) in groups.iter().zip(potentials) {
                sheet.cut(&corridor.links, &mut inside, &mut pieces);
                collect(&mut desk, sheet, corridor, potentials, &pieces, &[]);
            }
            desk.takings.work *= SURVEY_WORK_PER_CALL / 2.0;
            desk.takings
        };
        total(sheet, self.groups.par_chunks(size).zip(self.potentials.par_chunks(size)).map(task).collect(), allowance)
    }

    /// Takings at the present potentials, which then move by `step` against the flows that `openness` lets through.
    pub fn sweep(
        &mut self,
        sweep: &Sweep,
        openness: &[f32],
        step: f32,
        count_loads: bool,
        allowance: &mut Allowance,
    ) -> Takings {
        let (size, sheet, mut all_potentials) =
            (self.groups_per_task(), &sweep.sheet, std::mem::take(&mut self.potentials));
        let task = |(task, potentials): (usize, &mut [Vec<Potential>])| {
            let mut desk = self.desk(sheet, count_loads);
            for (group, potentials) in (task * size..).zip(potentials) {
                collect(&mut desk, sheet, &self.groups[group], potentials, &sweep.pieces[group], openness);
                if step > 0.0 {
                    descend(&mut desk, &self.groups[group], potentials, step);
                }
            }
            desk.takings
        };
        let parts = all_potentials.par_chunks_mut(size).enumerate().map(task).collect();
        self.potentials = all_potentials;
        total(sheet, parts, allowance)
    }
}

fn total(sheet: &Sheet, parts: Vec<Takings>, allowance: &mut Allowance) -> Takings {
    let add = |mut sum: Takings, part: Takings| {
        sum.earned.iter_mut().zip(part.earned).for_each(|(sum, earned)| *sum += earned);
        sum.loads.iter_mut().zip(part.loads).for_each(|(sum, load)| *sum += load);
        Takings { kept: sum.kept + part.kept, work: sum.work + part.work, ..sum }
    };
    let nothing = || Takings {
        earned: vec![0.0; sheet.candidates.len()],
        loads: vec![0.0; sheet.calls.len()],
        ..Takings::default()
    };
    let sum = parts.into_iter().reduce(add).unwrap_or_else(nothing);
    allowance.spend(sum.work + 2000.0);
    sum
}

/// Cuts off the ends of pieces where no ride could earn, even from the lowest potential to the highest.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn trim(sheet: &Sheet, ranges: &[[Lanes; 2]], pieces: &mut Vec<Piece>) {
    let mut kept = 0;
    for index in 0..pieces.len() {
        let mut piece = pieces[index];
        let (boarding, mut cheapest, mut end) = (sheet.boarding[piece.entry as usize], Lanes::splat(f32::INFINITY), 0);
        for call in piece.calls() {
            let ([lowest, highest], arriving) = (ranges[sheet.calls[call].0], cheapest + sheet.minutes(call));
            end = if arriving.any_below(highest - 1e-4) { call as u32 + 1 } else { end };
            cheapest = arriving.min(lowest + boarding);
        }
        if end > 0 {
            piece.end = end;
            let mut dearest = Lanes::splat(f32::NEG_INFINITY);
            for call in piece.calls().rev() {
                let [lowest, highest] = ranges[sheet.calls[call].0];
                piece.first = if (lowest + boarding).any_below(dearest - 1e-4) { call as u32 } else { piece.first };
                dearest = dearest.max(highest) - sheet.minutes(call);
            }
            pieces[kept] = piece;
            kept += 1;
        }
    }
    pieces.truncate(kept);
}

/// The most that any rides along `calls` save, one after another. `turn` hears where they end and begin.
#[inline(always)]
fn savings(
    calls: &[(StopIx, f32)],
    boarding: f32,
    potential: &[Lanes],
    mut turn: impl FnMut(usize, [Lanes; 2]),
) -> Lanes {
    let (mut on, mut off) = (Lanes::splat(f32::NEG_INFINITY), Lanes::ZERO);
    for (index, &(stop, cost)) in calls.iter().enumerate() {
        let (here, staying) = (potential[stop], on - cost);
        let (alighting, getting_on) = (staying + here, off - (here + boarding));
        turn(index, [off.below(alighting), staying.below(getting_on)]);
        (on, off) = (staying.max(getting_on), off.max(alighting));
    }
    off
}

/// Adds one corridor to the takings, and leaves the net flow into each of its stops on the desk.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn collect(
    desk: &mut Desk,
    sheet: &Sheet,
    corridor: &Corridor,
    potentials: &[Potential],
    pieces: &[Piece],
    openness: &[f32],
) {
    let Desk { potential, inflow, turns, takings } = desk;
    for (&stop, own) in corridor.stops.iter().zip(potentials) {
        (potential[stop], inflow[stop]) = (own.value, Lanes::ZERO);
    }
    for (lane, &destination) in corridor.destinations.iter().enumerate() {
        takings.kept += f64::from(corridor.trips.0[lane])
            * f64::from(corridor.limit.0[lane] - potentials[destination].value.0[lane]);
    }
    let mut effort = 10 * corridor.stops.len();
    for piece in pieces {
        let (entry, calls) = (piece.entry as usize, &sheet.calls[piece.calls()]);
        let open = openness.get(entry).copied().unwrap_or(0.0);
        effort += 4 + calls.len();
        if open < ALL_BUT_CLOSED && takings.loads.is_empty() {
            takings.earned[entry] +=
                f64::from((savings(calls, sheet.boarding[entry], potential, |_, _| ()) * corridor.trips).sum());
            continue;
        }
        if turns.len() < calls.len() {
            turns.resize(calls.len(), [Lanes::ZERO; 2]);
        }
        let saved = savings(
            calls,
            sheet.boarding[entry],
            potential,
            #[inline(always)]
            |index, turn| turns[index] = turn,
        );
        if !Lanes::ZERO.any_below(saved) {
            continue;
        }
        effort += calls.len();
        takings.earned[entry] += f64::from((saved * corridor.trips).sum());
        let mut riding = Lanes::ZERO;
        for (index, (&(stop, _), &[alights, boards])) in calls.iter().zip(turns.iter()).enumerate().rev() {
            let arriving = alights + riding * (Lanes::splat(1.0) - boards - alights);
            inflow[stop] += (arriving - riding) * open;
            riding = arriving;
            if let Some(load) = takings.loads.get_mut(piece.first as usize + index) {
                *load += (riding * corridor.trips).sum();
            }
        }
    }
    takings.work += 2.0 * effort as f64;
}

/// A potential falls where more arrives than leaves, and the destination's rises while trips go unserved.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn descend(desk: &mut Desk, corridor: &Corridor, potentials: &mut [Potential], step: f32) {
    for (lane, &destination) in corridor.destinations.iter().enumerate() {
        desk.inflow[corridor.stops[destination]].0[lane] -= 1.0;
    }
    let stride = corridor.slack * step;
    for ((&stop, &[lowest, highest]), potential) in corridor.stops.iter().zip(&corridor.ranges).zip(potentials) {
        let slope = desk.inflow[stop].min(Lanes::splat(2.0)).max(Lanes::splat(-2.0));
        // The small constant keeps an idle mean from decaying into subnormal numbers, which are slow.
        potential.slope = potential.slope * (1.0 - FRESHNESS) + slope * FRESHNESS + 1e-20;
        potential.value = (potential.value - potential.slope * stride).min(highest).max(lowest);
    }
}

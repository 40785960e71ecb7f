//! The assignment as a linear program, by column generation.
//!
//! Most pairs never meet a full segment, or would not move for any likely price. They keep their flows
//! and stay out of the program. A pair gets a row once pricing finds that it regrets its journeys, and a
//! segment once it is full.

use super::accuracy::Accuracy;
use super::assignment::{Assignment, Choice, total_quality};
use super::seats::{Seats, running_sums};
use crate::allowance::Allowance;
use crate::error::Result;
use crate::lp::{Column, LpOutcome, Program, Row};
use crate::objective::merge_repeats;

/// Above the rounding of the routing kernel's single-precision costs.
const WORTH_A_COLUMN: f64 = 1e-6;

struct Restricted<'a> {
    seats: &'a Seats<'a>,
    program: Program,
    /// The program's columns.
    moving: Vec<Choice>,
    /// Flows of the pairs that have no row, in the order of pairs.
    settled: Vec<Choice>,
    /// By pair: its row and its columns.
    pair_row: Vec<Option<(usize, Vec<usize>)>>,
    segment_row: Vec<Option<usize>>,
}

/// Improves `assignment` in place; it keeps to the seats whenever this returns.
pub fn refine(seats: &Seats, assignment: &mut Assignment, accuracy: Accuracy, allowance: &mut Allowance) -> Result<()> {
    let mut restricted = Restricted {
        seats,
        program: Program::new()?,
        moving: vec![],
        settled: assignment.choices.clone(),
        pair_row: vec![None; seats.problem.pairs.len()],
        segment_row: vec![None; seats.capacity.len()],
    };
    let mut prices = assignment.prices.clone();
    let mut loads = assignment.loads.clone();
    for round in 0.. {
        let best = seats.best_choices(&prices, allowance);
        let bound = seats.bound(&prices, &best);
        if bound <= assignment.bound {
            (assignment.bound, assignment.prices) = (bound, prices.clone());
        }
        if accuracy.is_met(assignment.quality, assignment.bound) {
            break;
        }
        let new_columns = restricted.add_regretted(best, &prices, round == 0)?;
        let new_rows = restricted.add_full_segments(&loads)?;
        if !new_columns && !new_rows && round > 0 {
            break;
        }
        let LpOutcome::Solved(solution) = restricted.program.solve(allowance)? else { break };
        restricted.moving.iter_mut().zip(solution.values).for_each(|(choice, trips)| choice.trips = trips.max(0.0));
        prices = restricted.segment_row.iter().map(|row| row.map_or(0.0, |row| solution.duals[row].max(0.0))).collect();
        let mut choices = restricted.flows();
        loads = seats.loads(&choices);
        seats.shed_overload(&mut choices);
        if total_quality(&choices) >= assignment.quality {
            (assignment.quality, assignment.loads) = (total_quality(&choices), seats.loads(&choices));
            assignment.choices = choices;
        }
    }
    Ok(())
}

impl Restricted<'_> {
    fn flows(&self) -> Vec<Choice> {
        let mut flows: Vec<_> =
            self.settled.iter().chain(&self.moving).filter(|choice| choice.trips > 0.0).cloned().collect();
        flows.sort_by_key(|choice| choice.pair);
        flows
    }

    /// Gives rows to the pairs that would gain most from moving, and columns to the journeys they would move to.
    /// The first round also takes the pairs that are split already, since those set the prices.
    fn add_regretted(&mut self, best: Vec<Choice>, prices: &[f64], first_round: bool) -> Result<bool> {
        let (pairs, sums) = (&self.seats.problem.pairs, running_sums(prices));
        let worth = |choice: &Choice| choice.quality - self.seats.sum_along(&choice.legs, &sums);
        let mut regret = vec![0.0; pairs.len()];
        best.iter().for_each(|choice| regret[choice.pair as usize] = choice.trips * worth(choice).max(0.0));
        self.settled
            .iter()
            .chain(&self.moving)
            .for_each(|choice| regret[choice.pair as usize] -= choice.trips * worth(choice));
        let regrets = |pair: usize| regret[pair] > WORTH_A_COLUMN * pairs[pair].trips;

        let mut joining: Vec<_> =
            (0..pairs.len()).filter(|&pair| self.pair_row[pair].is_none() && regrets(pair)).collect();
        joining.sort_by(|&a, &b| regret[b].total_cmp(&regret[a]));
        joining.truncate(2000.max(self.program.rows() / 2));
        if first_round {
            let split =
                |choice: &&Choice| choice.trips > 0.0 && choice.trips < 0.98 * pairs[choice.pair as usize].trips;
            joining.extend(self.settled.iter().filter(split).map(|choice| choice.pair as usize));
        }
        joining.sort_unstable();
        joining.dedup();
        for (offset, &pair) in joining.iter().enumerate() {
            self.pair_row[pair] = Some((self.program.rows() + offset, vec![]));
        }
        self.program
            .add_rows(&joining.iter().map(|&pair| Row::at_most(pairs[pair].trips, vec![])).collect::<Vec<_>>())?;

        let released: Vec<_> =
            self.settled.extract_if(.., |choice| self.pair_row[choice.pair as usize].is_some()).collect();
        let offered = best.into_iter().filter(|choice| first_round || regrets(choice.pair as usize));
        let added =
            self.add_columns(released.into_iter().chain(offered.map(|choice| Choice { trips: 0.0, ..choice })))?;
        let room = self.room();
        for (segment, row) in self.segment_row.iter().enumerate() {
            row.map_or(Ok(()), |row| self.program.bound_row(row, f64::NEG_INFINITY, room[segment]))?;
        }
        Ok(added)
    }

    /// The seats that settled flows leave.
    fn room(&self) -> Vec<f64> {
        self.seats
            .capacity
            .iter()
            .zip(self.seats.loads(&self.settled))
            .map(|(capacity, load)| (capacity - load).max(0.0))
            .collect()
    }

    fn add_columns(&mut self, choices: impl Iterator<Item = Choice>) -> Result<bool> {
        let mut columns = vec![];
        for choice in choices {
            let Some((row, known)) = &mut self.pair_row[choice.pair as usize] else { continue };
            if known.iter().all(|&column| self.moving[column].legs != choice.legs) {
                known.push(self.moving.len());
                let full = self.seats.segments(&choice).filter_map(|segment| self.segment_row[segment]);
                let mut entries: Vec<_> = full.chain([*row]).map(|row| (row, 1.0)).collect();
                merge_repeats(&mut entries);
                columns.push(Column { gain: choice.quality, upper: f64::INFINITY, entries });
                self.moving.push(choice);
            }
        }
        self.program.add_columns(&columns)?;
        Ok(!columns.is_empty())
    }

    fn add_full_segments(&mut self, loads: &[f64]) -> Result<bool> {
        let (first, room, mut rows) = (self.program.rows(), self.room(), vec![]);
        for (segment, row) in self.segment_row.iter_mut().enumerate() {
            if row.is_none() && loads[segment] > 0.98 * self.seats.capacity[segment] {
                *row = Some(first + rows.len());
                rows.push(Row::at_most(room[segment], vec![]));
            }
        }
        for (column, choice) in self.moving.iter().enumerate() {
            let new_rows =
                self.seats.segments(choice).filter_map(|segment| self.segment_row[segment]?.checked_sub(first));
            new_rows.for_each(|row| rows[row].entries.push((column, 1.0)));
        }
        rows.iter_mut().for_each(|row| merge_repeats(&mut row.entries));
        self.program.add_rows(&rows)?;
        Ok(!rows.is_empty())
    }
}

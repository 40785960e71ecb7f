//! The only module that touches HiGHS, and the only one with `unsafe`.
//!
//! The `highs` crate owns the solver; batch changes, deletions and checked results need its C interface.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_void};

use highs::{ColProblem, Model, Sense};
use highs_sys as sys;
use highs_sys::HighsInt;

use crate::allowance::{Allowance, SECOND};
use crate::error::{Error, Result};

/// A variable from 0 to `upper`, with its `(row, coefficient)` entries. No row may occur twice.
pub struct Column {
    pub gain: f64,
    pub upper: f64,
    pub entries: Vec<(usize, f64)>,
}

/// `lower ≤ Σ ≤ upper` over `(column, coefficient)` entries. No column may occur twice.
pub struct Row {
    pub lower: f64,
    pub upper: f64,
    pub entries: Vec<(usize, f64)>,
}

impl Row {
    pub fn at_most(upper: f64, entries: Vec<(usize, f64)>) -> Self {
        Self { lower: f64::NEG_INFINITY, upper, entries }
    }
}

/// How a linear program ended. Values and duals exist only for a solved one.
pub enum LpOutcome {
    Solved(Solution),
    Infeasible,
    /// Out of time or work, or defeated by numerical trouble.
    Unsolved,
}

pub struct Solution {
    pub values: Vec<f64>,
    pub reduced_gains: Vec<f64>,
    /// The gain per unit rise of each row's bound.
    pub duals: Vec<f64>,
}

/// How a program with whole variables ended.
#[derive(Default)]
pub struct MipOutcome {
    pub values: Option<Vec<f64>>,
    /// A proven bound on the objective: minus infinity if there is no solution.
    pub bound: Option<f64>,
}

/// A maximisation that keeps its basis as it changes.
pub struct Program {
    model: Model,
}

/// Entries in the compressed form that the C interface takes.
fn compress<'a>(lists: impl Iterator<Item = &'a Vec<(usize, f64)>>) -> (Vec<HighsInt>, Vec<HighsInt>, Vec<f64>) {
    let (mut starts, mut indices, mut values) = (vec![], vec![], vec![]);
    for list in lists {
        starts.push(indices.len() as HighsInt);
        indices.extend(list.iter().map(|entry| entry.0 as HighsInt));
        values.extend(list.iter().map(|entry| entry.1));
    }
    (starts, indices, values)
}

fn check(status: HighsInt, action: &str) -> Result<()> {
    if status == sys::STATUS_ERROR { Err(Error::Internal(format!("HiGHS could not {action}"))) } else { Ok(()) }
}

impl Program {
    pub fn new() -> Result<Self> {
        let model = ColProblem::default().try_optimise(Sense::Maximise);
        let mut program = Self { model: model.map_err(|_| Error::Internal("HiGHS could not start".into()))? };
        // One thread keeps results repeatable; strategy 0 picks the primal simplex after new columns.
        program.set("threads", 1)?;
        program.set("simplex_strategy", 0)?;
        Ok(program)
    }

    fn set(&mut self, option: &str, value: impl highs::HighsOptionValue) -> Result<()> {
        self.model.try_set_option(option, value).map_err(|_| Error::Internal(format!("HiGHS refused `{option}`")))
    }

    fn raw(&mut self) -> *mut c_void {
        self.model.as_mut_ptr()
    }

    pub fn columns(&self) -> usize {
        self.model.num_cols()
    }

    pub fn rows(&self) -> usize {
        self.model.num_rows()
    }

    pub fn add_columns(&mut self, columns: &[Column]) -> Result<()> {
        let (starts, rows, values) = compress(columns.iter().map(|column| &column.entries));
        let (gains, uppers): (Vec<_>, Vec<_>) = columns.iter().map(|column| (column.gain, column.upper)).unzip();
        let (lowers, count, entries) = (vec![0.0; columns.len()], columns.len() as HighsInt, rows.len() as HighsInt);
        let (gains, lowers, uppers) = (gains.as_ptr(), lowers.as_ptr(), uppers.as_ptr());
        // SAFETY: the arrays have `count` or `entries` items and outlive the call, which checks the indices.
        let status = unsafe {
            sys::Highs_addCols(
                self.raw(),
                count,
                gains,
                lowers,
                uppers,
                entries,
                starts.as_ptr(),
                rows.as_ptr(),
                values.as_ptr(),
            )
        };
        check(status, "add columns")
    }

    pub fn add_rows(&mut self, rows: &[Row]) -> Result<()> {
        let (starts, columns, values) = compress(rows.iter().map(|row| &row.entries));
        let (lowers, uppers): (Vec<_>, Vec<_>) = rows.iter().map(|row| (row.lower, row.upper)).unzip();
        let (count, entries) = (rows.len() as HighsInt, columns.len() as HighsInt);
        let (lowers, uppers) = (lowers.as_ptr(), uppers.as_ptr());
        // SAFETY: as in `add_columns`.
        let status = unsafe {
            sys::Highs_addRows(
                self.raw(),
                count,
                lowers,
                uppers,
                entries,
                starts.as_ptr(),
                columns.as_ptr(),
                values.as_ptr(),
            )
        };
        check(status, "add rows")
    }

    pub fn bound_column(&mut self, column: usize, upper: f64) -> Result<()> {
        // SAFETY: the call checks the index.
        check(unsafe { sys::Highs_changeColBounds(self.raw(), column as HighsInt, 0.0, upper) }, "bound a column")
    }

    pub fn bound_row(&mut self, row: usize, lower: f64, upper: f64) -> Result<()> {
        // SAFETY: the call checks the index.
        check(unsafe { sys::Highs_changeRowBounds(self.raw(), row as HighsInt, lower, upper) }, "bound a row")
    }

    /// Which columns and rows are in the basis of the last solve.
    pub fn basis(&mut self) -> Result<(Vec<bool>, Vec<bool>)> {
        let (mut columns, mut rows) = (vec![0; self.columns()], vec![0; self.rows()]);
        // SAFETY: the arrays have one item per column and per row.
        check(unsafe { sys::Highs_getBasis(self.raw(), columns.as_mut_ptr(), rows.as_mut_ptr()) }, "give its basis")?;
        let basic = |statuses: Vec<HighsInt>| statuses.into_iter().map(|status| status == 1).collect();
        Ok((basic(columns), basic(rows)))
    }

    /// Later columns and rows move up. The basis survives if no basic column and only basic rows go.
    pub fn delete(&mut self, column_goes: impl Fn(usize) -> bool, row_goes: impl Fn(usize) -> bool) -> Result<()> {
        let mut columns: Vec<_> = (0..self.columns()).map(|column| HighsInt::from(column_goes(column))).collect();
        let mut rows: Vec<_> = (0..self.rows()).map(|row| HighsInt::from(row_goes(row))).collect();
        // SAFETY: the masks have one item per column and per row.
        check(unsafe { sys::Highs_deleteColsByMask(self.raw(), columns.as_mut_ptr()) }, "delete columns")?;
        // SAFETY: as above.
        check(unsafe { sys::Highs_deleteRowsByMask(self.raw(), rows.as_mut_ptr()) }, "delete rows")
    }

    pub fn solve(&mut self, allowance: &mut Allowance) -> Result<LpOutcome> {
        self.solve_in_bursts(2.0 * SECOND, allowance)
    }

    /// Short bursts of `work` let an interruption through; each goes on from the basis of the last.
    fn solve_in_bursts(&mut self, work: f64, allowance: &mut Allowance) -> Result<LpOutcome> {
        if self.columns() == 0 {
            let duals = vec![0.0; self.rows()];
            return Ok(LpOutcome::Solved(Solution { values: vec![], reduced_gains: vec![], duals }));
        }
        let size = (self.rows() + self.columns()) as f64;
        let per_iteration = 4000.0 + (20.0 * size).min(70_000.0 + size);
        let mut restarted = false;
        while !allowance.is_over() {
            let burst = allowance.work_left().min(work) / per_iteration;
            self.set("simplex_iteration_limit", burst as i32 + 1)?;
            let status = self.run(allowance)?;
            allowance.spend(500.0 * size + per_iteration * f64::from(self.count(c"simplex_iteration_count").max(0)));
            match status {
                sys::MODEL_STATUS_OPTIMAL => return self.solution().map(LpOutcome::Solved),
                // Every variable is bounded by a row or by itself, so the program cannot be unbounded.
                sys::MODEL_STATUS_INFEASIBLE | sys::MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE => {
                    return Ok(LpOutcome::Infeasible);
                }
                // HiGHS keeps no basis when it stops within a presolved program, so it would start afresh for ever.
                sys::MODEL_STATUS_REACHED_ITERATION_LIMIT => self.set("presolve", "off")?,
                _ if restarted || status == sys::MODEL_STATUS_REACHED_TIME_LIMIT => break,
                _ => {
                    restarted = true;
                    // SAFETY: the model is alive.
                    check(unsafe { sys::Highs_clearSolver(self.raw()) }, "drop its basis")?;
                }
            }
        }
        Ok(LpOutcome::Unsolved)
    }

    /// Solves with every variable whole, within `nodes` of HiGHS's own tree and a relative `gap`.
    pub fn solve_whole(mut self, nodes: i32, gap: f64, allowance: &mut Allowance) -> Result<MipOutcome> {
        let whole = vec![sys::VAR_TYPE_INTEGER; self.columns()];
        let last = whole.len() as HighsInt - 1;
        // SAFETY: the array has one item per column.
        let status = unsafe { sys::Highs_changeColsIntegralityByRange(self.raw(), 0, last, whole.as_ptr()) };
        check(status, "make variables whole")?;
        self.set("mip_max_nodes", nodes)?;
        self.set("mip_rel_gap", gap)?;
        self.set("mip_feasibility_tolerance", 1e-9)?;
        let status = self.run(allowance)?;
        allowance.spend(1e5 * (self.rows() + self.columns()) as f64);
        if matches!(status, sys::MODEL_STATUS_INFEASIBLE | sys::MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE) {
            return Ok(MipOutcome { values: None, bound: Some(f64::NEG_INFINITY) });
        }
        let trusted = [sys::MODEL_STATUS_OPTIMAL, sys::MODEL_STATUS_REACHED_SOLUTION_LIMIT].contains(&status);
        if self.count(c"primal_solution_status") != sys::SOLUTION_STATUS_FEASIBLE {
            return Ok(MipOutcome::default());
        }
        let mut bound = f64::NAN;
        // SAFETY: the name ends in a zero byte, and `bound` outlives the call.
        unsafe { sys::Highs_getDoubleInfoValue(self.raw(), c"mip_dual_bound".as_ptr(), &mut bound) };
        let mut values = vec![0.0; self.columns()];
        let none = std::ptr::null_mut();
        // SAFETY: the array has one item per column, and the call skips null arrays.
        check(unsafe { sys::Highs_getSolution(self.raw(), values.as_mut_ptr(), none, none, none) }, "give a solution")?;
        Ok(MipOutcome { values: Some(values), bound: (trusted && bound.is_finite()).then_some(bound) })
    }

    /// Returns the model's status; a failed run has one that no caller takes for solved.
    fn run(&mut self, allowance: &Allowance) -> Result<HighsInt> {
        self.set("time_limit", allowance.seconds_left().unwrap_or(f64::INFINITY))?;
        // SAFETY: the model is alive. The clocks are reset because the time limit counts all earlier solves.
        Ok(unsafe {
            sys::Highs_zeroAllClocks(self.raw());
            match sys::Highs_run(self.raw()) {
                sys::STATUS_ERROR => sys::MODEL_STATUS_SOLVE_ERROR,
                _ => sys::Highs_getModelStatus(self.raw()),
            }
        })
    }

    /// Negative where HiGHS has no such figure.
    fn count(&mut self, name: &CStr) -> HighsInt {
        let mut value = -1;
        // SAFETY: the name ends in a zero byte, and `value` outlives the call.
        unsafe { sys::Highs_getIntInfoValue(self.raw(), name.as_ptr(), &mut value) };
        value
    }

    fn solution(&mut self) -> Result<Solution> {
        let (mut values, mut duals) = (vec![0.0; self.columns()], vec![0.0; self.rows()]);
        let (mut reduced_gains, no_sums) = (values.clone(), std::ptr::null_mut());
        // SAFETY: the arrays have one item per column and per row, and the call skips null arrays.
        let status = unsafe {
            sys::Highs_getSolution(
                self.raw(),
                values.as_mut_ptr(),
                reduced_gains.as_mut_ptr(),
                no_sums,
                duals.as_mut_ptr(),
            )
        };
        check(status, "give a solution")?;
        Ok(Solution { values, reduced_gains, duals })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Maximises 3x + 2y with x + y ≤ 4 and x + 3y ≤ 7, for x up to 3.
    fn small() -> Program {
        let mut program = Program::new().unwrap();
        program.add_rows(&[Row::at_most(4.0, vec![]), Row::at_most(7.0, vec![])]).unwrap();
        let x = Column { gain: 3.0, upper: 3.0, entries: vec![(0, 1.0), (1, 1.0)] };
        program.add_columns(&[x, Column { gain: 2.0, upper: 9.0, entries: vec![(0, 1.0), (1, 3.0)] }]).unwrap();
        program
    }

    #[test]
    fn a_binding_row_has_a_positive_dual() {
        let LpOutcome::Solved(solution) = small().solve(&mut Allowance::new(SECOND, None, &())).unwrap() else {
            panic!()
        };
        assert_eq!((solution.values, solution.duals), (vec![3.0, 1.0], vec![2.0, 0.0]));
    }

    #[test]
    fn running_out_of_time_or_work_never_passes_for_solved() {
        assert!(matches!(small().solve(&mut Allowance::new(SECOND, Some(0.0), &())), Ok(LpOutcome::Unsolved)));
        let mut program = small();
        program.set("presolve", "off").unwrap();
        program.add_rows(&[Row::at_most(2.5, vec![(0, 1.0), (1, -1.0)])]).unwrap();
        program.bound_column(0, 9.0).unwrap();
        assert!(matches!(program.solve(&mut Allowance::new(1.0, None, &())), Ok(LpOutcome::Unsolved)));
    }

    #[test]
    fn a_program_that_presolve_shrinks_is_solved_over_many_bursts() {
        let objective = |work: f64| {
            let (mut program, mut random) = (Program::new().unwrap(), fastrand::Rng::with_seed(1));
            program.add_rows(&Vec::from_iter((0..41).map(|_| Row::at_most(10.0, vec![])))).unwrap();
            // The last row stays empty, for presolve to remove.
            let mut column = |_| Column {
                gain: 1.0 + random.f64(),
                upper: 9.0,
                entries: (0..40).map(|row| (row, random.f64())).filter(|entry| entry.1 > 0.7).collect(),
            };
            let columns: Vec<_> = (0..80).map(&mut column).collect();
            program.add_columns(&columns).unwrap();
            let outcome = program.solve_in_bursts(work, &mut Allowance::new(SECOND, None, &()));
            let Ok(LpOutcome::Solved(solution)) = outcome else { panic!("unsolved in bursts of {work}") };
            solution.values.iter().zip(&columns).map(|(value, column)| value * column.gain).sum::<f64>()
        };
        assert!((objective(5e4) - objective(SECOND)).abs() < 1e-6);
    }

    #[test]
    fn an_infeasible_program_says_so() {
        let mut program = small();
        program.bound_row(0, 20.0, 30.0).unwrap();
        assert!(matches!(program.solve(&mut Allowance::new(SECOND, None, &())), Ok(LpOutcome::Infeasible)));
    }
}

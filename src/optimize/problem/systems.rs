//! The systems that are planned together.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::model::Budget;
use crate::model::{Course, Rules, StopIx};

/// One system's part of the graph, and its rules.
#[derive(Clone)]
pub struct Subsystem<'a> {
    pub stops: Range<usize>,
    pub rules: &'a Rules,
    /// Courses that may also run at a frequency of their own.
    pub own_frequencies: FxHashMap<Arc<Course>, f64>,
}

impl<'a> Subsystem<'a> {
    pub fn new(stops: Range<usize>, rules: &'a Rules) -> Self {
        Self { stops, rules, own_frequencies: FxHashMap::default() }
    }
}

#[derive(Clone)]
pub struct Systems<'a> {
    /// In the order of their stops.
    all: Vec<Subsystem<'a>>,
    /// Of vehicle minutes. Each system is in exactly one.
    budgets: Vec<Budget>,
}

impl<'a> Systems<'a> {
    /// Each with the budget of its rules.
    pub fn new(all: Vec<Subsystem<'a>>) -> Self {
        let budget = |(at, system): (usize, &Subsystem)| Budget::of_one(at, all.len(), system.rules.budget_minutes);
        Self { budgets: all.iter().enumerate().map(budget).collect(), all }
    }

    /// Puts one budget in place of those of the systems that it covers.
    pub fn sharing(mut self, shared: Budget) -> Self {
        self.budgets.retain(|own| (0..self.all.len()).all(|system| !(own.covers(system) && shared.covers(system))));
        self.budgets.push(shared);
        self
    }

    pub fn budgets(&self) -> &[Budget] {
        &self.budgets
    }

    pub fn budget(&self, system: usize) -> &Budget {
        &self.budgets[self.budgets.iter().take_while(|budget| !budget.covers(system)).count()]
    }

    pub fn all(&self) -> &[Subsystem<'a>] {
        &self.all
    }

    #[inline]
    pub fn index_at(&self, stop: StopIx) -> usize {
        self.all.iter().take_while(|system| system.stops.end <= stop.index()).count()
    }

    #[inline]
    pub fn index_of(&self, course: &Course) -> usize {
        if self.all.len() == 1 { 0 } else { self.index_at(course.served()[0]) }
    }

    #[inline]
    pub fn at(&self, stop: StopIx) -> &Subsystem<'a> {
        &self.all[self.index_at(stop)]
    }

    #[inline]
    pub fn of(&self, course: &Course) -> &Subsystem<'a> {
        &self.all[self.index_of(course)]
    }

    /// Those that the course may run at, ascending. A line that does not come back keeps its own: more
    /// departures would need a way back that the budget does not pay for.
    pub fn frequencies(&self, course: &Course) -> SmallVec<[f64; 16]> {
        let system = self.of(course);
        let mut frequencies = SmallVec::from_slice(&system.rules.frequencies);
        match system.own_frequencies.get(course) {
            Some(&own) if !course.returns() => return smallvec![own],
            Some(own) if !frequencies.contains(own) => {
                frequencies.insert(frequencies.partition_point(|other| other < own), *own)
            }
            _ => {}
        }
        frequencies
    }

    /// The allowed frequency that is closest to `wanted`.
    pub fn nearest_frequency(&self, course: &Course, wanted: f64) -> f64 {
        let apart = |frequency: &f64| (frequency - wanted).abs();
        self.frequencies(course).into_iter().min_by(|a, b| apart(a).total_cmp(&apart(b))).unwrap_or(wanted)
    }

    /// Of any line at an allowed frequency or at its own.
    pub fn least_boarding(&self) -> f64 {
        let least = |system: &Subsystem| {
            let frequencies = system.rules.frequencies.iter().chain(system.own_frequencies.values());
            system.rules.boarding(frequencies.copied().fold(0.0, f64::max))
        };
        self.all.iter().map(least).fold(f64::INFINITY, f64::min)
    }
}

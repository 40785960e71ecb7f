//! What the tree asks of a relaxation.

use super::totals::{Span, Total};
use crate::allowance::Allowance;
use crate::error::Result;
use crate::exact::bound::{Lagrangian, Subgradient};
use crate::headways::{Candidates, Domain, Problem};
use crate::tuning::Schedule;

/// What a relaxation says about a domain.
pub struct Relaxed {
    /// Holds even if the relaxation was cut short; infinite if nothing is known.
    pub bound: f64,
    /// The prices that prove the bound.
    pub lagrangian: Option<Lagrangian>,
    /// By candidate.
    pub openness: Vec<f64>,
}

impl Relaxed {
    pub fn unknown(candidates: &Candidates) -> Self {
        Self { bound: f64::INFINITY, lagrangian: None, openness: vec![0.0; candidates.all.len()] }
    }
}

pub trait Relaxation {
    /// May stop as soon as the bound is at most `cutoff`.
    fn relax(&mut self, domain: &Domain, cutoff: f64, allowance: &mut Allowance) -> Result<Relaxed>;

    /// The sums that it can keep within spans.
    fn totals(&self) -> &[Total] {
        &[]
    }

    /// From now on, bounds cover only the plans that keep to these spans, one for each total.
    fn confine(&mut self, _spans: &[Span]) -> Result<()> {
        Ok(())
    }
}

impl Relaxation for (Subgradient<'_>, &Problem, &Candidates) {
    fn relax(&mut self, domain: &Domain, cutoff: f64, allowance: &mut Allowance) -> Result<Relaxed> {
        let (subgradient, problem, candidates) = self;
        let lagrangian = subgradient.run(candidates, domain, Schedule::NODE, allowance, |bound, _| bound <= cutoff);
        Ok(Relaxed {
            bound: lagrangian.bound(problem, candidates, domain),
            lagrangian: Some(lagrangian),
            openness: subgradient.openness().to_vec(),
        })
    }
}

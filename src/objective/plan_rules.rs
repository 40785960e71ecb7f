//! The rules that are no sum over lines, and so have no row in any program.
//!
//! Every relaxation leaves them out, which can only raise its bound. The search and the tree take no plan that
//! breaks one, so a finished tree still proves the optimum.

use super::rule::Rule;
use crate::model::{Baseline, CoverageRule, Service};

#[derive(Clone, Default)]
pub struct PlanRules {
    /// Today's lines, and the most changes that a plan may make to them.
    pub changes: Option<(Baseline, usize)>,
    pub coverage: Vec<CoverageRule>,
}

impl PlanRules {
    pub fn most_changes(&self) -> Option<usize> {
        self.changes.as_ref().map(|(_, most)| *most)
    }

    pub fn all(&self) -> impl Iterator<Item = Rule> {
        let name =
            |(at, rule): (usize, &CoverageRule)| if rule.is_of_riders { Rule::Riders } else { Rule::Coverage(at) };
        self.changes.iter().map(|_| Rule::MaxChanges).chain(self.coverage.iter().enumerate().map(name))
    }

    /// For each rule in turn: by how much the plan breaks it.
    pub fn excesses<'s>(&self, plan: impl Iterator<Item = &'s Service> + Clone) -> impl Iterator<Item = f64> {
        let changes =
            self.changes.as_ref().map(|(today, most)| today.changes(plan.clone()).len().saturating_sub(*most));
        changes
            .map(|count| count as f64)
            .into_iter()
            .chain(self.coverage.iter().map(move |rule| rule.shortfall(plan.clone())))
    }

    pub fn broken(&self, plan: &[Service]) -> impl Iterator<Item = Rule> {
        self.all().zip(self.excesses(plan.iter())).filter(|(_, excess)| *excess > 0.0).map(|(rule, _)| rule)
    }
}

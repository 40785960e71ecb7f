//! Looks for any plan that keeps to the rules, however it serves passengers.
//!
//! Rules for whole plans have no row in a program, and greedy repairs can use up the allowed changes before the other
//! rules hold. This search routes nobody, so it can try many thousands of plans.

use fastrand::Rng;

use crate::model::{Role, Service};
use crate::objective::{Objective, Rule};
use crate::search::annealing::Temperature;
use crate::tuning::LAWFUL;

pub struct LawfulSearch<'a> {
    pub objective: &'a Objective,
    /// It has the lines that must run.
    pub start: &'a [Service],
    pub offers: &'a [&'a Service],
}

impl LawfulSearch<'_> {
    /// A plan near the start that keeps to the rules that `count`, if one is found.
    pub fn find(&self, counts: &dyn Fn(Rule) -> bool) -> Option<Vec<Service>> {
        let calls: usize = self.start.iter().map(|service| service.alignment.links().count()).sum();
        let steps = (LAWFUL.calls_looked_at / (calls + 200) / LAWFUL.restarts).max(LAWFUL.least_steps);
        let rng = &mut Rng::with_seed(0);
        for _ in 0..LAWFUL.restarts {
            let (mut plan, mut now) = (self.start.to_vec(), self.violation(self.start, counts));
            for _ in 0..steps {
                if now == 0.0 {
                    return Some(plan);
                }
                let mut next = plan.clone();
                (0..rng.u8(1..=3)).for_each(|_| _ = self.change(&mut next, rng));
                let after = self.violation(&next, counts);
                if after - now <= Temperature(LAWFUL.temperature).tolerated_loss(rng) {
                    (plan, now) = (next, after);
                }
            }
        }
        None
    }

    /// Kinds of rules, each of one system, among which no plan was found. Each is needed for that.
    pub fn conflict(&self) -> Vec<Rule> {
        let numbering = self.objective.systems.numbering();
        let kind = |rule: &Rule| (std::mem::discriminant(rule), rule.system(numbering));
        let rows = self.objective.constraints.rows.iter().map(|row| row.0);
        let mut rules: Vec<_> = rows.chain(self.objective.plan_rules.all()).collect();
        let mut kinds = vec![];
        rules.iter().map(kind).for_each(|one| kinds.extend((!kinds.contains(&one)).then_some(one)));
        for left_out in kinds.clone() {
            if self.find(&|rule| kind(&rule) != left_out && kinds.contains(&kind(&rule))).is_none() {
                kinds.retain(|&other| other != left_out);
            }
        }
        rules.retain(|rule| kinds.contains(&kind(rule)));
        rules
    }

    /// About the number of lines that would have to change to mend the plan.
    fn violation(&self, plan: &[Service], counts: &dyn Fn(Rule) -> bool) -> f64 {
        let (constraints, plan_rules) = (&self.objective.constraints, &self.objective.plan_rules);
        let used = constraints.used(plan).into_iter().enumerate().filter(|&(row, used)| !constraints.holds(row, used));
        let rows = used.map(|(row, used)| (constraints.rows[row].0, used - constraints.limit(row)));
        let broken = rows.chain(plan_rules.all().zip(plan_rules.excesses(plan.iter())));
        let lines = |(rule, excess): (Rule, f64)| match rule {
            Rule::Budget(_) => excess * self.start.len().max(1) as f64 / self.objective.cost(self.start).max(excess),
            Rule::Coverage(_) => excess * self.start.len().max(1) as f64,
            Rule::MaxChanges | Rule::MaxLines(_) => excess,
            _ => LAWFUL.of_a_stop_or_link * excess,
        };
        broken.filter(|&(rule, excess)| excess > 0.0 && counts(rule)).map(|one| LAWFUL.of_any_breach + lines(one)).sum()
    }

    fn change(&self, plan: &mut Vec<Service>, rng: &mut Rng) -> Option<()> {
        let at_any_frequency = |service: &Service, rng: &mut Rng| {
            let frequency = rng.choice(self.objective.systems.frequencies(&service.alignment))?;
            (!matches!(service.role, Role::Fixed(_))).then(|| Service { frequency, ..service.clone() })
        };
        let service = match rng.u8(..6) {
            0 | 1 => {
                let at = rng.choice(0..plan.len()).filter(|&at| plan[at].role == Role::Free)?;
                plan.remove(at);
                return Some(());
            }
            2 => at_any_frequency(rng.choice(plan.iter())?, rng)?,
            3 => at_any_frequency(rng.choice(self.offers)?, rng)?,
            4 => (*rng.choice(self.offers)?).clone(),
            _ => rng.choice(self.start)?.clone(),
        };
        match plan.iter_mut().find(|other| other.alignment == service.alignment) {
            Some(running) => running.frequency = service.frequency,
            None => plan.push(service),
        }
        Some(())
    }
}

//! Keeps a search within a limit on changes. At the limit, a new change can come only in place of an old one.

use fastrand::Rng;

use super::draft::Change;
use crate::headways::{Candidates, Problem};
use crate::model::{Baseline, LineChange, Service};

pub struct FewChanges<'a> {
    today: &'a Baseline,
    most: usize,
    /// By line of today's: itself, if the rules let it run as it does.
    restored: Vec<Option<Service>>,
}

impl<'a> FewChanges<'a> {
    /// None without a limit.
    pub fn new(problem: &'a Problem, candidates: &Candidates) -> Option<Self> {
        let (today, most) = problem.objective.plan_rules.changes.as_ref()?;
        let services = || candidates.all.iter().map(|candidate| &candidate.service);
        let restored = today.lines().iter().map(|line| {
            services().find(|one| one.frequency == line.frequency && one.alignment == line.alignment).cloned()
        });
        Some(Self { today, most: *most, restored: restored.collect() })
    }

    /// Half of the time, one of the lines that have changed: those can change again at no cost.
    pub fn changed_line(&self, plan: &[Service], rng: &mut Rng) -> Option<usize> {
        rng.bool().then(|| rng.choice(self.today.changes(plan))?.plan)?
    }

    /// Adds to `change` the undoing of earlier ones, until the plan is within the limit after it.
    pub fn make_room(&self, plan: &[Service], mut change: Change, rng: &mut Rng) -> Option<Change> {
        let mut earlier = self.today.changes(plan);
        let most = self.most.max(earlier.len());
        earlier.retain(|made| made.plan.is_none_or(|at| !change.remove.contains(&at)));
        rng.shuffle(&mut earlier);
        // Now and then one more is undone, or two changes that pay for each other could never make way together.
        let mut spare = rng.u8(..6) == 0;
        while self.today.changes(change.applied(plan)).len() > most || !earlier.is_empty() && std::mem::take(&mut spare)
        {
            let LineChange { today, plan: at } = earlier.pop()?;
            change.remove.extend(at);
            if let Some(line) = today {
                change.add.push(self.restored[line].clone()?);
            }
        }
        Some(change)
    }
}

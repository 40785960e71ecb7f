//! The systems that are planned together, each with its rules.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use crate::model::{Alignment, Budget, LineRules, LinkIx, Numbering, Role, Rules, Service, StopIx};

/// All that a study asks of one system. Stops, links and alignments are in the [`Numbering`] of all systems.
#[derive(Clone)]
pub struct SystemRules {
    pub rules: Rules,
    /// The study lists the frequencies, so another one breaks a rule. A search keeps to them in any case.
    pub lists_frequencies: bool,
    /// Today's lines may go on as often as they run today, whether that frequency is listed or not.
    pub keeps_own_frequencies: bool,
    /// Those of such lines, and of fixed ones.
    pub own_frequencies: FxHashMap<Arc<Alignment>, f64>,
    /// The lines that must run, as [`Role::Fixed`] or [`Role::Kept`].
    pub required: Vec<(Arc<Alignment>, Role)>,
    /// Set where no other alignment may run.
    pub only_alignments: Option<FxHashSet<Arc<Alignment>>>,
    /// Set where a search may invent lines.
    pub new_lines: Option<LineRules>,
    pub forbidden_links: Vec<LinkIx>,
    pub must_serve: Vec<StopIx>,
    /// False where its lines are given. The frequency limits of its links and stops then do not hold.
    pub is_limited: bool,
    /// Set where the study gives its budget in vehicles.
    pub most_vehicles: Option<f64>,
}

impl SystemRules {
    /// With no rules but the model's numbers and the graph's frequency limits.
    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            lists_frequencies: false,
            keeps_own_frequencies: false,
            own_frequencies: FxHashMap::default(),
            required: vec![],
            only_alignments: None,
            new_lines: None,
            forbidden_links: vec![],
            must_serve: vec![],
            is_limited: true,
            most_vehicles: None,
        }
    }

    /// For a system whose lines are `given`: a search is to leave them as they are, whatever rules they break.
    fn fixed_to(&self, given: &[Service]) -> Self {
        let highest = given.iter().map(|service| service.frequency).fold(0.01, f64::max);
        let rules = Rules { frequencies: vec![highest], budget_minutes: f64::INFINITY, max_lines: None, ..self.rules };
        let mut own_frequencies = self.own_frequencies.clone();
        own_frequencies.extend(given.iter().map(|service| (service.alignment.clone(), service.frequency)));
        let required =
            given.iter().map(|service| (service.alignment.clone(), Role::Fixed(service.frequency))).collect();
        Self { own_frequencies, required, is_limited: false, ..Self::new(rules) }
    }
}

#[derive(Clone)]
pub struct Systems {
    numbering: Numbering,
    all: Arc<[SystemRules]>,
    /// Of vehicle minutes. Each system is in exactly one.
    budgets: Vec<Budget>,
    shared: Option<Budget>,
}

impl Systems {
    /// Each system has the budget of its rules, unless the `shared` one covers it. It may then spend all of that.
    pub fn new(numbering: Numbering, mut all: Vec<SystemRules>, shared: Option<Budget>) -> Self {
        let (systems, mut budgets) = (all.len(), vec![]);
        for (at, SystemRules { rules, .. }) in all.iter_mut().enumerate() {
            match shared.as_ref().filter(|shared| shared.covers(at)) {
                Some(shared) => rules.budget_minutes = shared.limit / shared.rates[at],
                None => budgets.push(Budget::of_one(at, systems, rules.budget_minutes)),
            }
        }
        budgets.extend(shared.clone());
        Self { numbering, all: all.into(), budgets, shared }
    }

    /// After a `change` to the numbers of each system, which it is given with the system's index.
    pub fn with_rules(&self, change: impl Fn(usize, &mut Rules)) -> Self {
        let mut all = self.all.to_vec();
        all.iter_mut().enumerate().for_each(|(at, system)| change(at, &mut system.rules));
        Self::new(self.numbering.clone(), all, self.shared.clone())
    }

    /// With a `share` of every budget of vehicle minutes.
    pub fn with_budget_share(&self, share: f64) -> Self {
        let shared = self.shared.as_ref().map(|budget| budget.with_limit(share * budget.limit));
        Self { shared, ..self.clone() }.with_rules(|_, rules| rules.budget_minutes *= share)
    }

    /// With no budget above the one among `limits` that is for the same systems.
    pub fn with_budgets_up_to(&self, limits: &[Budget]) -> Self {
        let most =
            |system: usize| limits.iter().find(|limit| limit.covers(system)).map_or(f64::INFINITY, |limit| limit.limit);
        let shared =
            self.shared.as_ref().map(|budget| budget.with_limit(budget.limit.min(most(budget.first_system()))));
        Self { shared, ..self.clone() }
            .with_rules(|system, rules| rules.budget_minutes = rules.budget_minutes.min(most(system)))
    }

    /// With one system held to the `given` lines, and under no budget or limit.
    pub fn with_given_lines(&self, system: usize, given: &[Service]) -> Self {
        let mut all = self.all.to_vec();
        all[system] = all[system].fixed_to(given);
        Self::new(self.numbering.clone(), all, self.shared.clone().filter(|shared| !shared.covers(system)))
    }

    pub fn numbering(&self) -> &Numbering {
        &self.numbering
    }

    pub fn shares_a_budget(&self, system: usize) -> bool {
        self.shared.as_ref().is_some_and(|shared| shared.covers(system))
    }

    pub fn budgets(&self) -> &[Budget] {
        &self.budgets
    }

    pub fn budget(&self, system: usize) -> &Budget {
        &self.budgets[self.budgets.iter().take_while(|budget| !budget.covers(system)).count()]
    }

    pub fn all(&self) -> &[SystemRules] {
        &self.all
    }

    #[inline]
    pub fn rules_at(&self, stop: StopIx) -> &Rules {
        &self.all[self.numbering.system_at(stop)].rules
    }

    #[inline]
    pub fn of(&self, alignment: &Alignment) -> &SystemRules {
        &self.all[self.numbering.system_of(alignment)]
    }

    /// Vehicle minutes per hour.
    #[inline]
    pub fn cost(&self, alignment: &Alignment, frequency: f64) -> f64 {
        self.of(alignment).rules.cost(alignment, frequency)
    }

    /// The frequencies that an alignment may run at, ascending. A line that does not come back keeps its own: more
    /// departures would need a return trip that the budget does not pay for.
    pub fn frequencies(&self, alignment: &Alignment) -> SmallVec<[f64; 16]> {
        let system = self.of(alignment);
        let mut frequencies = SmallVec::from_slice(&system.rules.frequencies);
        match system.own_frequencies.get(alignment) {
            Some(&own) if !alignment.returns() => return smallvec![own],
            Some(own) if !frequencies.contains(own) => {
                frequencies.insert(frequencies.partition_point(|other| other < own), *own)
            }
            _ => {}
        }
        frequencies
    }

    /// The allowed frequency that is closest to `wanted`.
    pub fn nearest_frequency(&self, alignment: &Alignment, wanted: f64) -> f64 {
        let apart = |frequency: &f64| (frequency - wanted).abs();
        self.frequencies(alignment).into_iter().min_by(|a, b| apart(a).total_cmp(&apart(b))).unwrap_or(wanted)
    }

    /// The least cost of boarding any line, at an allowed frequency or at its own.
    pub fn least_boarding(&self) -> f64 {
        let least = |system: &SystemRules| {
            let frequencies = system.rules.frequencies.iter().chain(system.own_frequencies.values());
            system.rules.boarding(frequencies.copied().fold(0.0, f64::max))
        };
        self.all.iter().map(least).fold(f64::INFINITY, f64::min)
    }
}

//! The rules that tie lines to each other, as rows of the form `Σ usage ≤ limit`.

use super::rule::Rule;
use super::systems::Systems;
use crate::model::{Alignment, Graph, Service, StopIx};

/// How much one line at one frequency takes of each row that it appears in.
pub type Usage = Vec<(usize, f64)>;

#[derive(Clone)]
pub struct Constraints {
    systems: Systems,
    pub rows: Vec<(Rule, f64)>,
    /// The rows by system.
    pub budget: Vec<Option<usize>>,
    pub max_lines: Vec<Option<usize>>,
    /// The rows by link, and by stop.
    pub link_limit: Vec<Option<usize>>,
    pub stop_limit: Vec<Option<usize>>,
    pub coverage: Vec<Option<usize>>,
}

impl Constraints {
    pub fn new(graph: &Graph, systems: &Systems) -> Self {
        let mut rows = vec![];
        let mut row = |constraint, limit: Option<f64>| {
            rows.push((constraint, limit.filter(|limit| limit.is_finite())?));
            Some(rows.len() - 1)
        };
        let rules = || systems.all().iter().map(|system| &system.rules).enumerate();
        let mut budget = vec![];
        for system in 0..systems.all().len() {
            let own = systems.budget(system);
            let sharer = (0..system).find(|&other| own.covers(other));
            budget.push(sharer.map_or_else(|| row(Rule::Budget(system), Some(own.limit)), |other| budget[other]));
        }
        let max_lines =
            rules().map(|(at, rules)| row(Rule::MaxLines(at), rules.max_lines.map(|lines| lines as f64))).collect();
        let limit = |stop: StopIx, limit: Option<f64>| {
            limit.filter(|_| systems.all()[systems.numbering().system_at(stop)].is_limited)
        };
        let link_row =
            |link| row(Rule::LinkFrequency(link), limit(graph.links()[link].from, graph.links()[link].max_frequency));
        let link_limit = graph.link_indices().map(link_row).collect();
        let stop_row = |stop| row(Rule::StopFrequency(stop), limit(stop, graph.stops()[stop].max_frequency));
        let stop_limit = graph.stop_indices().map(stop_row).collect();
        let mut coverage = vec![None; graph.stops().len()];
        for &stop in systems.all().iter().flat_map(|system| &system.must_serve) {
            coverage[stop] = coverage[stop].or_else(|| row(Rule::ServeStop(stop), Some(-1.0)));
        }
        Self { systems: systems.clone(), rows, budget, max_lines, link_limit, stop_limit, coverage }
    }

    /// The rows that all lines of a system have a part in. They come first, here and in every usage.
    pub fn shared(&self) -> impl Iterator<Item = usize> {
        let is_shared = |row: &(Rule, f64)| matches!(row.0, Rule::Budget(_) | Rule::MaxLines(_));
        0..self.rows.iter().take_while(|row| is_shared(row)).count()
    }

    pub fn is_budget(&self, row: usize) -> bool {
        matches!(self.rows[row].0, Rule::Budget(_))
    }

    /// Names each row at most once.
    pub fn usage(&self, alignment: &Alignment, frequency: f64) -> Usage {
        let (mut usage, system) = (Usage::new(), self.systems.numbering().system_of(alignment));
        let spent = || self.systems.budget(system).rates[system] * self.systems.cost(alignment, frequency);
        usage.extend(self.budget[system].map(|row| (row, spent())));
        usage.extend(self.max_lines[system].map(|row| (row, 1.0)));
        if self.rows.len() > self.shared().count() {
            usage.extend(alignment.links().filter_map(|link| Some((self.link_limit[link]?, frequency))));
            usage.extend(alignment.served().iter().filter_map(|&stop| Some((self.stop_limit[stop]?, frequency))));
            usage.extend(alignment.served().iter().filter_map(|&stop| Some((self.coverage[stop]?, -1.0))));
            merge_repeats(&mut usage);
        }
        usage
    }

    pub fn limit(&self, row: usize) -> f64 {
        self.rows[row].1
    }

    /// Allows for rounding in sums, so that a plan may cost exactly its budget.
    pub fn holds(&self, row: usize, used: f64) -> bool {
        used <= self.limit(row) + 1e-9 * self.limit(row).abs() + 1e-7
    }

    /// What a plan takes of each row.
    pub fn used(&self, plan: &[Service]) -> Vec<f64> {
        let mut used = vec![0.0; self.rows.len()];
        for (row, amount) in plan.iter().flat_map(|service| self.usage(&service.alignment, service.frequency)) {
            used[row] += amount;
        }
        used
    }

    pub fn broken(&self, plan: &[Service]) -> Vec<Rule> {
        let used = self.used(plan);
        (0..used.len()).filter(|&row| !self.holds(row, used[row])).map(|row| self.rows[row].0).collect()
    }
}

/// How much of one of the [shared](Constraints::shared) rows is taken.
pub fn share_of(usage: &Usage, row: usize) -> f64 {
    usage.iter().take(2).find(|entry| entry.0 == row).map_or(0.0, |entry| entry.1)
}

/// Sums the entries of each row: HiGHS rejects a column that names a row twice.
pub fn merge_repeats(entries: &mut Vec<(usize, f64)>) {
    entries.sort_by_key(|&(row, _)| row);
    entries.dedup_by(|next, kept| {
        if next.0 == kept.0 {
            kept.1 += next.1;
        }
        next.0 == kept.0
    });
}

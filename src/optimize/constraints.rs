//! The rules that tie lines to each other, as rows of the form `Σ usage ≤ limit`.

use crate::model::{Course, Graph, LinkIx, Rules, StopIx};

/// What a row stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constraint {
    /// The paper's row with dual γ.
    Budget,
    MaxLines,
    /// The paper's rows with duals μ.
    LinkFrequency(LinkIx),
    /// The paper's rows with duals ν.
    StopFrequency(StopIx),
    /// At least one line calls here, written as `−lines ≤ −1`.
    Coverage(StopIx),
}

/// How much one line at one frequency takes of each row that it appears in.
pub type Usage = Vec<(usize, f64)>;

pub struct Constraints {
    pub rows: Vec<(Constraint, f64)>,
    pub budget: Option<usize>,
    pub max_lines: Option<usize>,
    /// The rows by link, and by stop.
    pub link_limit: Vec<Option<usize>>,
    pub stop_limit: Vec<Option<usize>>,
    pub coverage: Vec<Option<usize>>,
}

impl Constraints {
    pub fn new(graph: &Graph, rules: &Rules, must_serve: &[StopIx]) -> Self {
        let mut rows = vec![];
        let mut row = |constraint, limit: Option<f64>| {
            rows.push((constraint, limit.filter(|limit| limit.is_finite())?));
            Some(rows.len() - 1)
        };
        let budget = row(Constraint::Budget, Some(rules.budget_minutes));
        let max_lines = row(Constraint::MaxLines, rules.max_lines.map(|lines| lines as f64));
        let link_row = |link| row(Constraint::LinkFrequency(link), graph.links()[link].max_frequency);
        let link_limit = graph.link_indices().map(link_row).collect();
        let stop_row = |stop| row(Constraint::StopFrequency(stop), graph.stops()[stop].max_frequency);
        let stop_limit = graph.stop_indices().map(stop_row).collect();
        let mut coverage = vec![None; graph.stops().len()];
        for &stop in must_serve {
            coverage[stop] = coverage[stop].or_else(|| row(Constraint::Coverage(stop), Some(-1.0)));
        }
        Self { rows, budget, max_lines, link_limit, stop_limit, coverage }
    }

    /// Names each row at most once.
    pub fn usage(&self, rules: &Rules, course: &Course, frequency: f64) -> Usage {
        let mut usage = Usage::new();
        usage.extend(self.budget.map(|row| (row, rules.cost(course, frequency))));
        usage.extend(self.max_lines.map(|row| (row, 1.0)));
        if self.rows.len() > usage.len() {
            usage.extend(course.links().filter_map(|link| Some((self.link_limit[link]?, frequency))));
            usage.extend(course.served().iter().filter_map(|&stop| Some((self.stop_limit[stop]?, frequency))));
            usage.extend(course.served().iter().filter_map(|&stop| Some((self.coverage[stop]?, -1.0))));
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
    pub fn used<'a>(&self, rules: &Rules, plan: impl IntoIterator<Item = (&'a Course, f64)>) -> Vec<f64> {
        let mut used = vec![0.0; self.rows.len()];
        for (row, amount) in plan.into_iter().flat_map(|(course, frequency)| self.usage(rules, course, frequency)) {
            used[row] += amount;
        }
        used
    }

    /// The rules that a plan breaks.
    pub fn broken(&self, rules: &Rules, plan: &[super::Service]) -> Vec<Constraint> {
        let used = self.used(rules, plan.iter().map(|service| (&*service.course, service.frequency)));
        (0..used.len()).filter(|&row| !self.holds(row, used[row])).map(|row| self.rows[row].0).collect()
    }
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

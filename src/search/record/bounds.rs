//! Bounds together with the plans that they cover, so that one can never pass for more than it proves.

use serde::{Deserialize, Serialize};

use super::incumbent::Incumbent;

/// A plan may exceed a bound by this much, relative to the objective, through the tolerances of HiGHS.
const SOLVER_TOLERANCE: f64 = 1e-5;

/// Which lines the plans that a bound covers are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BoundScope {
    Pool,
    AllLines,
}

/// The same with the pool named. A pool only ever grows, so its size tells it from earlier ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum LineSet {
    Pool { size: usize },
    All,
}

/// No plan of some kind has a higher objective.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bound {
    /// Covers every plan, so a lawful plan above it shows it to be wrong.
    AllPlans(f64),
    /// Covers only the plans that beat the incumbent, as after reduced-cost fixing or in the tree. Where it lies
    /// below the incumbent there are none, which proves the incumbent optimal.
    BetterPlans(f64),
}

/// The least bound on the plans of one set of lines, and the step that gave it.
#[derive(Clone, Copy)]
struct Proven {
    lines: LineSet,
    value: f64,
    step: &'static str,
}

/// Holds a bound on a pool only until there is one on a larger pool, or on all lines.
#[derive(Default)]
pub(super) struct Bounds {
    least: Option<Proven>,
    /// How the first plan to exceed a bound did so.
    contradiction: Option<String>,
}

impl Bounds {
    fn covering(&self, lines: LineSet) -> Option<Proven> {
        self.least.filter(|proven| proven.lines == lines || proven.lines == LineSet::All)
    }

    /// On every plan of these lines.
    pub fn on(&self, lines: LineSet) -> Option<f64> {
        self.covering(lines).map(|proven| proven.value)
    }

    /// Returns whether the bound says anything new.
    pub fn tighten(&mut self, (lines, bound): (LineSet, Bound), step: &'static str, incumbent: &Incumbent) -> bool {
        let value = match bound {
            Bound::AllPlans(value) => value,
            Bound::BetterPlans(value) => value.max(incumbent.cutoff()),
        };
        let is_new = self.covering(lines).is_none_or(|known| known.lines == lines && value < known.value);
        if is_new {
            self.least = Some(Proven { lines, value, step });
            self.check(lines, incumbent);
        }
        is_new
    }

    /// The incumbent is made of `lines`.
    pub fn check(&mut self, lines: LineSet, incumbent: &Incumbent) {
        let objective = incumbent.plan().objective;
        let exceeded =
            self.covering(lines).filter(|proven| objective > proven.value + SOLVER_TOLERANCE * incumbent.scale());
        if let Some(Proven { value, step, .. }) = exceeded {
            self.contradiction
                .get_or_insert(format!("the bound {value} from {step} lies below a lawful plan of {objective}"));
        }
    }

    pub fn contradiction(&self) -> Option<&str> {
        self.contradiction.as_deref()
    }
}

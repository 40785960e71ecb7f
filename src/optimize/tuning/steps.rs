//! Step sizes of the subgradient method, as shares of each pair's slack.

/// Steps shrink geometrically from the first to the last.
#[derive(Clone, Copy)]
pub struct Schedule {
    pub first_step: f64,
    pub last_step: f64,
    pub iterations: usize,
}

impl Schedule {
    /// For a small problem, whose tree will tighten the bound anyway, and for any other.
    pub const FIRST_IF_SMALL: Self = Self::from_scratch(1000);
    pub const FIRST: Self = Self::from_scratch(4000);
    /// For the pool as it has finally grown: before a tree, and where this bound is the last word.
    pub const BEFORE_A_TREE: Self = Self::touch_up(1000);
    pub const LAST: Self = Self::touch_up(1500);
    /// A round of pricing adds a few lines, and a node of the tree changes only one.
    pub const AFTER_PRICING: Self = Self::touch_up(300);
    pub const NODE: Self = Self::touch_up(100);
    /// After each round of a dive. Its steps stay long, since the next round moves the potentials again.
    pub const DIVE: Self = Self { first_step: 0.03, last_step: 0.03, iterations: 60 };

    /// The first steps must cross the range of a potential in a few moves, and the last decide the final tenth of a
    /// percent.
    pub const fn from_scratch(iterations: usize) -> Self {
        Self { first_step: 0.25, last_step: 0.003, iterations }
    }

    /// After a small change to the pool or the domain. Longer steps would undo what the potentials have learned.
    pub const fn touch_up(iterations: usize) -> Self {
        Self { first_step: 0.04, last_step: 0.004, iterations }
    }
}

/// How a fractional plan is made whole. Levels are of a line's openness.
pub struct Diving {
    /// One line a round is best, and too slow on a large network.
    pub most_rounds: f64,
    /// Below this a line counts as closed, and above the next it is fixed beyond the round's quota.
    pub closed: f64,
    pub open: f64,
    /// Two lines that are more alike than this share their riders, so that fixing one is likely to close the other.
    pub rival_likeness: f64,
    /// A line that is open this far is fixed in spite of a rival.
    pub beyond_rivals: f64,
}

pub const DIVING: Diving =
    Diving { most_rounds: 40.0, closed: 0.02, open: 0.9, rival_likeness: 0.1, beyond_rivals: 0.7 };

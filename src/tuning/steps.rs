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
    pub const DIVE: Self = Self { first_step: 0.04, last_step: 0.04, iterations: 60 };

    /// The first steps must cross the range of a potential in a few moves, and the last decide the final tenth of a
    /// percent.
    pub const fn from_scratch(iterations: usize) -> Self {
        Self { first_step: 0.3, last_step: 0.005, iterations }
    }

    /// After a small change to the pool or the domain. Longer steps would undo what the potentials have learned.
    pub const fn touch_up(iterations: usize) -> Self {
        Self { first_step: 0.04, last_step: 0.004, iterations }
    }
}

/// How potentials follow the bound's slope, which is in shares of a pair's trips, and which lines they heed.
pub struct Descent {
    /// At this slope a step has its nominal size.
    pub usual_slope: f32,
    /// The weights of the newest slope in the running means of slopes, and of their squares.
    pub slope_freshness: f32,
    pub square_freshness: f32,
    /// Added to each square, so that an idle potential does not leap when it is next pulled.
    pub least_square: f32,
    /// Pieces open by less than this carry too few riders to move a potential.
    pub all_but_closed: f32,
    /// A candidate that is open this far stays on the shortlist. Each one there costs time at every step.
    pub stays_listed: f64,
    /// The shortlist takes in as many further candidates as lines are open, and so many more.
    pub spare_places: usize,
}

pub const DESCENT: Descent = Descent {
    usual_slope: 0.3,
    slope_freshness: 0.6,
    square_freshness: 0.1,
    least_square: 0.002,
    all_but_closed: 0.01,
    stays_listed: 0.04,
    spare_places: 100,
};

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

//! How the search goes about a problem.

/// Chosen with the problem. They change how fast a good plan is found, and never what a plan is worth.
#[derive(Clone, Copy, Debug)]
pub struct Tactics {
    /// Build a greedy plan even where there is one to start from.
    pub always_greedy: bool,
    /// The share of moves that shift departures between lines, beyond the usual few.
    pub frequency_moves: f64,
    /// The price of a vehicle minute fades in over this share of the budget below the limit. At zero only
    /// overspending has a price, and a cut earns nothing once the plan is within its budget.
    pub budget_ramp: f64,
    /// The most of a search's work that one assignment to a plan of the search may take.
    pub assignment_share: f64,
    /// Epochs grow until the search takes so many times as long as the assignments between them.
    pub search_per_assignment: f64,
    /// How many times warmer a long search begins than a short one.
    pub heat: f64,
    /// Spend effort on a bound for the pool while lines outside it can still be made.
    pub bounds_a_growing_pool: bool,
    /// Assign the last plan as exactly as the effort allows.
    pub ends_exactly: bool,
    /// Unset, a problem gets the work that the relaxation needs.
    pub work: Option<WorkByStops>,
}

/// The work that suits a problem, in seconds of one core.
#[derive(Clone, Copy, Debug)]
pub struct WorkByStops {
    pub per_stop: f64,
    pub least: f64,
    pub most: f64,
}

impl Tactics {
    /// For the paper's model, whose best plans have little in common with today's.
    pub const FROM_NOTHING: Self = Self {
        always_greedy: true,
        frequency_moves: 0.0,
        budget_ramp: 0.0,
        assignment_share: 1.0,
        search_per_assignment: 2.0,
        heat: 1.0,
        bounds_a_growing_pool: true,
        ends_exactly: true,
        work: None,
    };

    /// For door-to-door plans. Today's lines are a good start there, waiting is much of a trip, and a search by
    /// timetable follows that leaves any pool.
    pub const FROM_TODAY: Self = Self {
        always_greedy: false,
        frequency_moves: 0.25,
        budget_ramp: 0.02,
        assignment_share: 0.03,
        search_per_assignment: 8.0,
        heat: 2.0,
        bounds_a_growing_pool: false,
        ends_exactly: true,
        work: Some(WorkByStops { per_stop: 0.08, least: 42.0, most: 180.0 }),
    };
}

/// The share of each wait that a search by headways counts, where today's lines run so often in the mean.
///
/// With a timetable, passengers take whichever line suits first and transfer where lines are timed to meet. So they
/// wait far less than half of one line's headway, the more so where lines run seldom. A search that counts all of it
/// runs too few lines too often. The figures gave the best timetables in Cairns, Madison, Porto Alegre and Berlin.
pub fn share_of_waits(usual_frequency: Option<f64>) -> f64 {
    usual_frequency.map_or(0.5, |frequency| (0.2 + 0.075 * frequency).clamp(0.35, 0.65))
}

//! How the steps of a run share its allowance. Each share is of what is left when its step begins.

pub struct StepShares {
    /// For all steps together. The rest assigns the incumbent exactly.
    pub solving: f64,
    /// For the greedy plan, which aims to fill the budget within `greedy_pace` of that. It thus takes about 15%, and
    /// has a reserve for networks on which single picks are slow.
    pub greedy: f64,
    pub greedy_pace: f64,
    /// Where a dive on a given pool follows, its plan will be far better, and the greedy one only starts the
    /// relaxation.
    pub greedy_before_a_dive: f64,
    /// For annealing the greedy plan a little, so that the relaxation is measured against a decent incumbent.
    pub polish: f64,
    /// For the relaxation before the main search. On a large network annealing gets few steps, and the plans come
    /// from dives instead.
    pub relaxation: f64,
    pub relaxation_if_large: f64,
    /// Where seats bind, the bound soon stops falling, and annealing improves much on the dive.
    pub relaxation_if_crowded: f64,
    /// What remains of that share while the pool grows, because the grown pool needs a bound later.
    pub early_part_if_growing: f64,
    /// Of the relaxation's share, for its first bound. A growing pool leaves most for pricing.
    pub first_bound: f64,
    pub first_bound_if_growing: f64,
    /// Of the rest, for the dive. What it leaves assigns its plan.
    pub dive: f64,
    /// For annealing where a tree follows. Its work is capped too, since small problems are solved at once.
    pub search_before_a_tree: f64,
    /// Kept back from annealing for a bound: for the paper's master program, for a single run of the relaxation on
    /// the grown pool, and for pricing.
    pub late_master: f64,
    pub late_relaxation: f64,
    pub late_pricing: f64,
    /// For a late bound, where all lines can be listed and the tree is still to come.
    pub late_bound_before_a_tree: f64,
    /// For touching up the bound on a complete pool. The tree gets the rest.
    pub complete_pool: f64,
    /// For the tree with subgradient nodes, where one with exact nodes can follow.
    pub subgradient_tree: f64,
    /// With more than this used, a second bound on the pool, or a tree, would not get anywhere.
    pub too_late_for_a_bound: f64,
    pub too_late_for_a_tree: f64,
}

pub const SHARES: StepShares = StepShares {
    solving: 0.96,
    greedy: 0.45,
    greedy_pace: 1.0 / 3.0,
    greedy_before_a_dive: 0.1,
    polish: 0.04,
    relaxation: 0.8,
    relaxation_if_large: 0.95,
    relaxation_if_crowded: 0.6,
    early_part_if_growing: 0.75,
    first_bound: 0.68,
    first_bound_if_growing: 0.2,
    dive: 0.95,
    search_before_a_tree: 0.75,
    late_master: 0.6,
    late_relaxation: 0.55,
    late_pricing: 0.45,
    late_bound_before_a_tree: 0.5,
    complete_pool: 0.3,
    subgradient_tree: 0.3,
    too_late_for_a_bound: 0.9,
    too_late_for_a_tree: 0.97,
};

pub struct PricingShares {
    /// Edits are cheap and remove the largest gains, which would make labelling slow.
    pub edits_before_labelling: f64,
    /// These two leave enough for the dive that follows.
    pub labelling: f64,
    pub edits_alone: f64,
    /// For fitting the potentials to the lines that annealing added.
    pub touch_up: f64,
    /// For listing every line that could beat the incumbent, which mostly fails where lines are many.
    pub listing: f64,
    /// For the last rounds while they have proven nothing, because the pool may yet need a bound of its own.
    pub unproven_rounds: f64,
}

pub const PRICING_SHARES: PricingShares = PricingShares {
    edits_before_labelling: 0.1,
    labelling: 0.7,
    edits_alone: 0.4,
    touch_up: 0.25,
    listing: 0.3,
    unproven_rounds: 0.7,
};

/// How a door-to-door plan shares its effort.
pub struct DoorToDoor {
    /// A plan that needs too many vehicles is made again so often, each time with this share of the effort.
    pub attempts_for_the_fleet: usize,
    pub effort_for_the_fleet: f64,
    /// The work for the timetable, as a share of that for the lines. The first aims at a third of a run at most. The
    /// second is for studies that weigh losses: most of those are missed connections, which only a timetable shows.
    pub timetable_work: [f64; 2],
    /// The work for the packages, as a share of the timetable's.
    pub packages_work: f64,
    /// The work for assigning passengers to the plan, and as much again for today's lines.
    pub assignment_work: f64,
    /// Under a time limit: the shares of the time left that go to the lines, to the timetable, and to the assignments.
    pub lines_time: f64,
    pub timetable_time: f64,
    pub assignment_time: f64,
    /// Scales the effort where all lines can be listed: a choice among a few hundred settles soon.
    pub among_listed_lines: f64,
}

pub const DOOR_TO_DOOR: DoorToDoor = DoorToDoor {
    attempts_for_the_fleet: 4,
    effort_for_the_fleet: 0.5,
    timetable_work: [0.2, 0.6],
    packages_work: 0.2,
    assignment_work: 0.03,
    lines_time: 0.55,
    timetable_time: 0.6,
    assignment_time: 0.3,
    among_listed_lines: 0.2,
};

/// The search for the smallest budget that is enough.
pub struct LeastCost {
    /// So many budgets are tried, each with this share of the usual effort.
    pub attempts: usize,
    pub effort: f64,
    /// The share of felt minutes lost for each share of the budget that is cut. It guides the search until some
    /// budget has proved too small.
    pub usual_slope: f64,
}

pub const LEAST_COST: LeastCost = LeastCost { attempts: 6, effort: 0.4, usual_slope: 0.3 };

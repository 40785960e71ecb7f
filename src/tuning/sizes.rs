//! The sizes at which one method takes over from another. Each is where the two took about equally long.

pub struct Thresholds {
    /// Up to this many pairs times lines, a tree can hope to close the gap and gets most of the allowance.
    pub tree: usize,
    /// Up to this many pairs times lines in play, the tree's nodes can be linear programs.
    pub simplex: usize,
    /// Up to this many, they always are.
    pub simplex_alone: usize,
    /// With fewer subgradient steps than this in the whole allowance, the bound would be too weak to be of use.
    pub steps_for_a_bound: f64,
    /// With fewer than this, the relaxation runs once, on the finished pool, and neither prices lines nor dives.
    pub steps_for_pricing: f64,
    /// From this percentage of the ideal on, a bound on a pool that keeps growing adds little to the ideal.
    pub near_ideal_percent: f64,
    /// With a demand for more than this share of all seats, they run short across the network and not just here and
    /// there.
    pub scarce_seats: f64,
}

pub const THRESHOLDS: Thresholds = Thresholds {
    tree: 1_000_000,
    simplex: 30_000,
    simplex_alone: 2_000,
    steps_for_a_bound: 150.0,
    steps_for_pricing: 1300.0,
    near_ideal_percent: 95.0,
    scarce_seats: 0.5,
};

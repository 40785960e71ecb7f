//! How changes are grouped and ordered.

/// Chosen on Anchorage, Madison and Porto Alegre.
pub struct Packages {
    /// Service within one square of this size counts as service in the same spot.
    pub square_metres: f32,
    /// A group has so many changes at most, unless there would then be too many groups.
    pub changes_per_group: usize,
    /// Groups with less affinity than this stay apart.
    pub least_affinity: f32,
    /// What serving the same squares adds to the affinity, beside one group adding what the other takes away.
    pub overlap_weight: f32,
    /// Every group is routed, so there are so many for each routing that the allowance pays for, within these limits.
    pub groups_per_routing: f64,
    pub groups: [usize; 2],
    /// At each step, so many of the likeliest packages are routed while the allowance lasts.
    pub tries: usize,
    /// A package within the budget may still need a vehicle too many. So many further cuts may join it to free one.
    pub cuts_for_the_fleet: usize,
    /// The share of what is left of the allowance that goes to varying the packages of one step.
    pub varying_share: f64,
    /// Varying ends after so many rounds without a better package, for each change that is left.
    pub patience: usize,
    /// Packages rank by gain per change, each counting for so many changes more. With fewer, small packages take the
    /// cheap cuts and leave one large package behind. With many more, one package of everything would come first.
    pub changes_per_package: f64,
}

pub const PACKAGES: Packages = Packages {
    square_metres: 400.0,
    changes_per_group: 3,
    least_affinity: 0.2,
    overlap_weight: 0.25,
    groups_per_routing: 1.5,
    groups: [6, 24],
    tries: 6,
    cuts_for_the_fleet: 3,
    varying_share: 0.35,
    patience: 3,
    changes_per_package: 3.0,
};

//! A bound together with the plans that it covers, so that a wrong one cannot pass for a proof.

/// No plan of some kind has a higher objective.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bound {
    /// Covers every plan, so a lawful plan above it shows it to be wrong.
    AllPlans(f64),
    /// Covers only the plans that beat the incumbent, as after reduced-cost fixing or in the tree. Where it lies
    /// below the incumbent there are none, which proves the incumbent optimal.
    BetterPlans(f64),
}

impl Bound {
    pub fn value(self) -> f64 {
        let (Self::AllPlans(value) | Self::BetterPlans(value)) = self;
        value
    }

    /// What it says of every plan, if those up to `cutoff` were left out as no better than the incumbent.
    pub fn on_all_plans(self, cutoff: f64) -> f64 {
        match self {
            Self::AllPlans(value) => value,
            Self::BetterPlans(value) => value.max(cutoff),
        }
    }
}

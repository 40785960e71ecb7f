//! Felt minutes by slice of a day, and what they count for.

use smallvec::{SmallVec, smallvec};

pub type BySlice = SmallVec<[f64; 8]>;

/// What one sample says of today and a plan.
pub struct Totals {
    /// The felt minutes today of the trips that can be made.
    pub possible: BySlice,
    /// What the plan adds to all felt minutes.
    pub change: BySlice,
    /// That of finding it.
    pub work: f64,
}

/// What a change adds.
pub struct Effect {
    pub felt: BySlice,
    /// To what the losses against today count for besides.
    pub losses: f64,
    /// To its loss, because the sample may flatter it.
    pub doubt: f64,
}

/// In shares of the year's felt minutes, for one minute.
pub struct Weights {
    pub by_slice: BySlice,
    pub of_losses: f64,
}

/// How closely a change is looked at.
#[derive(Clone, Copy)]
pub struct Look {
    /// Decides the order in which the sample is gone through, so that two changes can be put to the same part.
    pub order: u32,
    /// Whether a small part will do. Such a change cannot be made.
    pub is_a_glance: bool,
}

impl Totals {
    pub fn of_nobody(slices: usize) -> Self {
        Self { possible: smallvec![0.0; slices], change: smallvec![0.0; slices], work: 0.0 }
    }
}

impl Effect {
    pub fn none(slices: usize) -> Self {
        Self { felt: smallvec![0.0; slices], losses: 0.0, doubt: 0.0 }
    }
}

impl Weights {
    /// Without its doubt.
    pub fn of(&self, effect: &Effect) -> f64 {
        let felt = effect.felt.iter().zip(&self.by_slice).map(|(felt, weight)| felt * weight);
        felt.sum::<f64>() + self.of_losses * effect.losses
    }
}

//! The unit of demand.

use crate::model::PlaceIx;

/// An origin and a destination with trips that could gain from riding.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub origin: PlaceIx,
    pub destination: PlaceIx,
    /// The paper's v.
    pub trips: f64,
    /// What the trip costs if it does not ride, plus the change penalty that routing also charges on the first
    /// boarding. A journey's quality is this less its routing cost.
    pub limit: f64,
    /// No journey costs less, boardings aside.
    pub least: f64,
}

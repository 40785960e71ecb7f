//! Where passengers can walk.

use std::sync::Arc;

use super::{Lists, PlaceIx, Transfer, Walk};

/// Minutes on foot to numbered stops or platforms. Each walk takes as long one way as the other.
#[derive(Clone, Debug, Default)]
pub struct Footpaths {
    /// By place: those within reach.
    pub access: Lists<(u32, f32)>,
    /// By stop: those that a passenger can change to, itself included.
    pub transfers: Lists<(u32, f32)>,
    /// By flow of the trips: all the way.
    pub direct: Vec<f32>,
    pub long: Arc<LongWalks>,
    /// Only between platforms.
    pub special: Vec<SpecialTransfer>,
}

/// A rule that a walk alone cannot stand for, since it is for some trips only or lets the vehicle wait.
#[derive(Clone, Copy, Debug, Default)]
pub struct SpecialTransfer {
    pub rule: Transfer,
    /// Of its walk. None where it is not possible.
    pub minutes: Option<f32>,
}

/// What a map says of long walks between places. The default is for no map.
#[derive(Debug, Default)]
pub struct LongWalks {
    /// By place: the point of the streets that stands for it, and by how many metres that may be off.
    pub ends: Vec<Option<(usize, f64)>>,
    /// Between those points. A row is empty where no trips start.
    pub metres: Vec<Vec<u16>>,
}

impl LongWalks {
    /// For places so many metres `apart`: the usual detour, unless the map shows that the way is longer.
    #[inline]
    pub fn minutes(&self, from: PlaceIx, to: PlaceIx, apart: f64) -> f64 {
        let at_least = || {
            let ((one, off), (other, also_off)) = (*self.ends.get(from.index())?).zip(self.ends[to])?;
            Some(f64::from(*self.metres[one].get(other).or(self.metres[other].get(one))?) - off - also_off)
        };
        (Walk::CIRCUITY * apart).max(at_least().unwrap_or(0.0)) / Walk::METRES_PER_MINUTE
    }
}

//! One passenger of a sample.

use smallvec::SmallVec;

use crate::model::timetable::Window;

pub const MOST_HUBS: usize = 6;

/// The origin, the hubs in the order in which they may be passed, and the destination.
pub type Points = SmallVec<[u32; MOST_HUBS + 2]>;

pub struct Passenger {
    pub points: Points,
    /// The result is a mean over these times.
    pub leaves: Window,
    pub slice: u8,
    /// The felt seconds of a walk-only trip, or of one that cannot be made.
    pub on_foot: f32,
    /// Decides the delays that the passenger meets, and the very moments of leaving.
    pub luck: u32,
}

/// How a passenger fares on one timetable.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub felt_seconds: f32,
    /// No trip that starts later than this can matter.
    pub until: u32,
}

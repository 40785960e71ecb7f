//! What a run has achieved: its incumbent, its bounds, and how they came about.

mod bounds;
mod gap;
mod history;
mod incumbent;
mod ledger;

pub use self::bounds::{Bound, BoundScope};
pub use self::history::{History, Milestone};
pub use self::ledger::{Record, Scoped};

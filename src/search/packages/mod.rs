//! The parts of the search for packages: groups of changes, and the choice of the next package from them.

mod affinity;
mod packer;
mod transition;

pub use self::affinity::groups;
pub use self::packer::Packer;

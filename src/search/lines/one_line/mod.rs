//! Prices any alignment of one line, with a single routing of the network without it.

mod layout;
mod remainder;
mod riders;

pub use self::layout::Layout;
pub use self::remainder::{Side, reversed};
pub use self::riders::Riders;

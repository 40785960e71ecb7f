//! Gives services their trips, and trips their vehicles.

mod blocks;
mod fleet;
mod running_times;
#[cfg(test)]
mod tests;
mod timing;

pub use self::blocks::Blocking;
pub use self::fleet::Fleet;
pub use self::timing::{TimedLine, Timing, trips_of};

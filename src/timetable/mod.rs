//! Gives services their trips, and trips their vehicles.

mod assignment;
mod blocks;
mod day_blocks;
mod fleet;
mod link_times;
mod operating;
mod pulses;
mod running_times;
#[cfg(test)]
mod tests;
mod timing;

pub use self::blocks::{Blocking, Layover, platform_metres};
pub use self::day_blocks::{DEPOT_SECONDS, DayBlocks};
pub use self::fleet::{DEADHEAD_METRES_PER_SECOND, Fleet};
pub use self::link_times::LinkTimes;
pub use self::operating::{FeedBlocks, Operating, UnitCosts, kilometres};
pub use self::pulses::Pulse;
pub use self::timing::{TimedLine, Timing, trips_of};

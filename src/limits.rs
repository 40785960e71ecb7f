//! The largest inputs that the program accepts. `docs/inputs.md` states them for users.

use crate::error::{Error, Result};

pub const UNPACKED_BYTES: u64 = 20_000_000_000;
pub const LINE_BYTES: usize = 1_000_000;
pub const STUDY_BYTES: u64 = 10_000_000;
pub const STOPS_PER_RUN: usize = 2_000;
/// The fastest times between all stops of a system are held in memory.
pub const STOPS_PER_SYSTEM: usize = 15_000;
pub const STOPS: usize = 20_000;
pub const ZONES: usize = 10_000;
pub const PAIRS: usize = 30_000_000;
pub const FREQUENCIES: usize = 16;
/// Routing in single precision cannot tell a shorter link from none.
pub const SHORTEST_LINK_MINUTES: f64 = 0.001;
/// Ten thousand million trips an hour, or minutes on a link, are a typing error.
pub const AMOUNT: f64 = 1e10;

/// Refuses `count` of `what` past `limit`, with `advice` on how to get under it.
#[inline]
pub fn check(count: usize, limit: usize, what: &str, advice: &str) -> Result<()> {
    if count > limit {
        return Err(Error::Study(format!("{count} {what} are more than the limit of {limit}; {advice}")));
    }
    Ok(())
}

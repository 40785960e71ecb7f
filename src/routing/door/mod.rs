//! The routing kernels where passengers walk.
//!
//! Each stop has two labels, for having just alighted and for being ready to board, so that no journey walks
//! twice in a row. Rounds of rides and of walks lower them in turn. [`ServedNetwork`] does that in whole units for
//! 32 origins, to compare plans. [`Traced`] does it in single precision for sixteen, and keeps their journeys.

mod served;
#[cfg(test)]
mod tests;
mod traced;

pub use served::{Reached, ServedNetwork};
pub use traced::Traced;

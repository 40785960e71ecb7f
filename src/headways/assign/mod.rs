//! Section 2.2: assigns passengers to a given plan under vehicle capacity.
//!
//! Where everyone finds a seat on their best journey, routing alone is exact. Otherwise [`balance`] finds
//! seat prices and flows close to the optimum cheaply, and [`refine`] finishes by column generation in HiGHS.

mod accuracy;
mod assignment;
mod balance;
mod refine;
mod scoring;
mod seats;
mod stays;

pub use self::accuracy::Accuracy;
pub use self::assignment::Assignment;
pub use self::scoring::{Scored, assign_as_operated, best_qualities, perfect};

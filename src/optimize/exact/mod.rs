//! Branch and price, down to a proven optimum.

mod cuts;
mod master;
mod pricing;
mod tree;

pub use master::{Master, Strengthening};
pub use tree::branch_and_bound;
#[cfg(test)]
pub use tree::{Relaxation, Relaxed};

//! Branch and price, down to a proven optimum.

mod branching;
mod cuts;
mod master;
mod relaxation;
mod route_pricing;
mod splits;
mod totals;

pub use self::branching::branch_and_bound;
pub use self::master::{Master, Strengthening};
#[cfg(test)]
pub use self::{
    relaxation::{Relaxation, Relaxed},
    totals::Span,
};

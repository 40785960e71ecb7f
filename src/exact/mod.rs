//! The paper's proofs: what no plan can beat, and the plan that none does.
//!
//! | Module | What it does | In the paper |
//! | --- | --- | --- |
//! | [`bound`] | the Lagrangian bound | 3.3 |
//! | [`pricing`] | lines from outside the pool | 3.2 |
//! | [`tree`] | the master program, its cuts, and branch and price | 2.4, 2.5, 4.3 |

pub mod bound;
pub mod pricing;
pub mod tree;

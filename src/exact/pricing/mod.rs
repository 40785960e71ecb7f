//! Section 3.2: finds lines outside the pool that have positive reduced profit.
//!
//! The paper prices a line by the duals of its own seats, which a line outside the master does not have.
//! Here a new line is priced together with the passengers who would ride it: it earns what its rides save
//! against their potentials. Edits of the open lines are tried first, and [`exact`] pricing follows where the
//! network allows.

mod arc_profits;
mod exact;
mod gains;
mod labelling;
mod rounds;

#[cfg(test)]
pub use self::arc_profits::ArcProfits;
#[cfg(test)]
pub use self::exact::ExactPricing;
#[cfg(test)]
pub use self::gains::{Gain, gains};
#[cfg(test)]
pub use self::labelling::Labelling;
pub use self::rounds::{LinePricing, all_lines};

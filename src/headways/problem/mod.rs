//! What is asked, laid out for routing.
//!
//! Trips go between places, and each pair has a limit: what its trip costs if it does not ride. The objective is
//! what riding saves against those limits. Door to door, the limit is the walk-only trip. In the paper's model
//! the places are the stops, nobody walks, and the limit is the accepted time. The two constructors are the only
//! place where the models are told apart; everything else sees limits, walks and tactics.

mod block;
mod candidates;
mod choices;
mod floors;
mod instance;
mod layout;
mod losses;
mod pair;

pub use self::block::Block;
pub use self::candidates::{Candidate, Candidates, Domain};
pub use self::choices::{Choices, Start};
pub use self::instance::Problem;
pub use self::losses::Losses;
pub use self::pair::Pair;

//! What is asked, laid out for routing.
//!
//! Trips go between sites, and each pair has a limit: what its trip costs if it does not ride. The objective is
//! what riding saves against those limits. Door to door, the limit is the walk all the way. In the paper's model
//! the sites are the stops, nobody walks, and the limit is the accepted time. The two constructors are the only
//! place where the models are told apart; everything else sees limits, [`Walks`] and [`Tactics`].

mod block;
mod candidates;
mod choices;
mod constraints;
mod floors;
mod layout;
mod losses;
mod pair;
mod plan_rules;
mod systems;

pub use self::block::Block;
pub use self::candidates::{Candidate, Candidates, Domain};
pub use self::choices::{Choices, Start};
pub use self::constraints::{Constraint, Constraints, Usage, merge_repeats, share_of};
pub use self::layout::Problem;
pub use self::losses::Losses;
pub use self::pair::Pair;
pub use self::plan_rules::PlanRules;
pub use self::systems::{Subsystem, Systems};

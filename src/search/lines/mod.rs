//! Finds good plans by headways: greedily at first (step 2 of the paper's algorithm), then by simulated annealing.

mod anneal;
mod budget;
mod chain;
mod crowding;
mod designer;
mod diversions;
mod draft;
mod editor;
mod edits;
mod few_changes;
mod greedy;
mod lawful;
mod moves;
mod one_line;
mod redesign;
mod repair;
mod reroute;

pub use self::anneal::anneal;
pub use self::editor::{Editor, Proposal};
pub use self::edits::{edit, fit, split, swap_middles, swap_tails, without_spurs};
pub use self::greedy::greedy;
pub use self::lawful::LawfulSearch;
pub use self::moves::Neighbourhood;
#[cfg(test)]
pub use self::one_line::{Layout, Riders, Side, reversed};
pub use self::repair::mend;
pub use self::reroute::is_large;

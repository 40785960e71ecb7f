//! Finds good plans: greedily at first (step 2 of the paper's algorithm), then by simulated annealing.

mod anneal;
mod budget;
mod crowding;
mod draft;
mod editor;
mod edits;
mod few_changes;
mod greedy;
mod moves;
mod repair;
mod reroute;

pub use anneal::anneal;
pub use editor::Editor;
pub use edits::edit;
pub use greedy::greedy;
pub use moves::Neighbourhood;
pub use repair::mend;
pub use reroute::is_large;

//! Finds good plans: greedily at first (step 2 of the paper's algorithm), then by simulated annealing.

mod anneal;
mod crowding;
mod draft;
mod edits;
mod greedy;
mod moves;

pub use anneal::anneal;
pub use draft::is_large;
pub use edits::edit;
pub use greedy::greedy;
pub use moves::Neighbourhood;

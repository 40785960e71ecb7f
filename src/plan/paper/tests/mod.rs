//! The optimiser against brute force on small random networks, and against cases worked by hand.

mod bounds;
mod brute_force;
mod door_to_door;
mod one_line;
mod optimum;
mod pricing;
mod rules;
mod trip_ends;
mod worked_example;

pub use self::brute_force::Case;

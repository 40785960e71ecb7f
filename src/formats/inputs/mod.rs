//! The planner's own tables: a network, demand, and lines.

mod demand;
mod lines;
mod matcher;
mod network;
mod stop_ids;

pub use demand::{OdTable, read_counts};
pub use lines::{format_stop_ids, read_courses, read_lines};
pub use matcher::{ById, Matcher};
pub use network::read_network;
pub use stop_ids::StopIds;

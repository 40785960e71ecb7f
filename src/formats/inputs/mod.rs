//! The planner's own tables: a network, demand, and lines.

mod counts;
mod lines;
mod matcher;
mod modifications;
mod network;
mod od;
mod periods;
mod profile;
mod stop_ids;
mod totals;

pub use self::lines::days as line_days;
pub use counts::{
    Census, CountedDay, CountsPeriod, companion_of_counts, is_part_of_counts, read_counts, read_stop_counts,
};
pub use lines::{GivenLine, LinesFor, format_departure, format_stop_ids, read_lines, read_lines_of, snapped};
pub use matcher::{ById, LEAST_MATCHED, Matcher};
pub use modifications::{Feature, read_features};
pub use network::read_network;
pub use od::OdTable;
pub use periods::Selection;
pub use profile::read_profile;
pub use stop_ids::StopIds;

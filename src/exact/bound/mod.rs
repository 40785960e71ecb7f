//! Bounds for networks of any size: the Lagrangian relaxation with flows tied to open lines.
//!
//! Each pair has a potential π at every stop that its trips could pass. A line earns, from each trip, whatever a
//! ride on it undercuts the rise in potential by, less the price ξ of its seats. The trip keeps what its
//! destination's potential leaves of its limit. Any potentials and prices give a bound L(π, ξ, λ).
//! [`docs/bound.md`](../../../docs/bound.md) derives it, and has the symbols that are used here.
//!
//! Real cities are too large for that where passengers walk. [`trip_ends`] gives them a weaker bound at once.

mod call_table;
mod corridor;
mod dive;
mod fractional;
mod knapsack;
mod lagrangian;
mod link_savings;
mod seat_prices;
mod shares;
mod subgradient;
mod sweep;
mod trip_ends;
mod walks;

pub use self::corridor::work_per_step;
pub use self::knapsack::{pack, round};
pub use self::lagrangian::{Lagrangian, dual_cost};
pub use self::link_savings::{LinkSavings, Riders};
pub use self::subgradient::Subgradient;
pub use self::trip_ends::bound_by_trip_ends;

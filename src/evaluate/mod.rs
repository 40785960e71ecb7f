//! All that the timetable router says of a plan against today: the verdict, and the measures around it.
//!
//! In all of this folder, the first of a pair is today's and the second the plan's.

mod access;
mod both;
mod coverage;
pub mod effects;
mod equity;
mod headline;
mod isochrones;
mod judged;
mod packages;
mod robustness;
mod title_vi;
mod verdict;
pub mod week;
pub mod window;

pub use self::access::LIMITS;
pub use self::access::Reached;
pub use self::both::Both;
pub use self::coverage::{Coverage, CoverageLimits};
pub use self::equity::GroupImpact;
pub use self::headline::Headline;
pub use self::isochrones::{Isochrone, MINUTES as ISOCHRONE_MINUTES, isochrone};
pub use self::judged::{Impact, Judged, Questions};
pub use self::packages::PackageImpact;
pub use self::robustness::Elasticity;
pub use self::title_vi::{EquityPolicy, RouteTest, TitleVi};
pub use self::verdict::{Side, Verdict};

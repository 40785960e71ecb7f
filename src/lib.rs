//! Designs public transport line networks from GTFS feeds, OpenStreetMap and demand data.
//!
//! The library does what the `lineplan` command does. A [`Study`] is a TOML file that names a city's data
//! and the planner's rules; running it fills an output folder with a plan, map layers and flow tables.
//!
//! ```no_run
//! use lineplan::Study;
//!
//! let study = Study::open_with("study.toml", &[("system.tram.budget_share", "0.9")])?.with_out("leaner");
//! let outcome = study.run(&())?;
//! println!("{outcome}");
//! assert!(outcome.report().exists());
//! assert!(outcome.quality_percent("tram").is_some());
//! # Ok::<(), lineplan::Error>(())
//! ```
//!
//! Pass your own [`Progress`] in place of `&()` to hear how a run goes, or to stop it.

mod allowance;
mod demand;
mod error;
mod evaluate;
mod exact;
mod export;
mod formats;
mod headways;
mod instance;
mod limits;
mod lp;
mod model;
mod network;
mod objective;
mod plan;
mod pool;
mod progress;
mod routing;
mod search;
mod split;
mod study;
mod timetable;
mod tuning;

pub use error::{Error, Result};
pub use progress::Progress;
pub use study::{Outcome, Stage, Study, compare, demo, init, init_with, schema};

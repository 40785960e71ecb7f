//! A verdict with what it rests on, for a window or for a week.

use std::sync::Arc;

use geo::Point;
use serde::{Deserialize, Serialize};

use super::access::Access;
use super::both::Both;
use super::coverage::{Coverage, CoverageLimits, ServiceNearby};
use super::effects::Effect;
use super::equity::{GroupImpact, Measured};
use super::isochrones::Isochrone;
use super::packages::PackageImpact;
use super::robustness::{self, Elasticity, Ridership, Variant};
use super::title_vi::TitleVi;
use super::verdict::{Side, Verdict};
use crate::model::{Package, Travel};

/// What the study asks beyond the verdict.
pub struct Questions {
    pub coverage: CoverageLimits,
    pub elasticity: Elasticity,
    pub packages: Vec<Package>,
    /// To draw isochrones from.
    pub landmarks: Vec<(String, Point)>,
}

/// As the summary has it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Impact {
    #[serde(flatten)]
    pub limits: CoverageLimits,
    /// Everyone first.
    pub groups: Vec<GroupImpact>,
    /// Of jobs and other opportunities.
    pub coverage: Vec<Coverage>,
    pub packages: Vec<PackageImpact>,
    pub variants: Vec<Variant>,
    pub ridership: Ridership,
    /// With groups.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub title_vi: Option<TitleVi>,
}

/// What the router found for a window, or for the first day of a week.
pub struct Routed {
    /// The trips that are in the means. In a week, each flow has those from home and those back.
    pub travel: Arc<Travel>,
    /// Those that are not, because neither timetable can serve them.
    pub impossible_trips: f64,
    /// By flow of the trips.
    pub felt_minutes: [Vec<f32>; 2],
    pub clock_minutes: [Vec<f32>; 2],
    /// By place.
    pub effects: Vec<Effect>,
    pub service: [Vec<ServiceNearby>; 2],
    pub access: Access,
    /// Each with its effects by place.
    pub packages: Vec<(PackageImpact, Vec<Effect>)>,
    /// For people who weigh their minutes otherwise.
    pub tastes: Vec<Variant>,
    pub isochrones: Vec<Isochrone>,
    /// How long it took to find the clock minutes of all trips on both timetables.
    pub routing_seconds: f64,
}

pub struct Judged {
    pub verdict: Verdict,
    pub impact: Impact,
    pub packages: Vec<Package>,
    pub routed: Routed,
}

impl Judged {
    /// Between two places, whether or not they can be made.
    pub fn all_trips(&self) -> f64 {
        self.routed.travel.trips.total() + self.routed.impossible_trips
    }

    /// The `sides` have all but what is `routed`.
    pub(super) fn new(routed: Routed, sides: [Side; 2], questions: Questions) -> Self {
        let Routed { travel, felt_minutes, clock_minutes, effects, service, access, .. } = &routed;
        let others = access.opportunities.iter().filter(|column| column.name != access.people.name);
        let impact = Impact {
            limits: questions.coverage,
            groups: Measured { travel, felt_minutes, effects, access, service }.groups(),
            coverage: others.map(|column| Coverage::new(column, service)).collect(),
            packages: routed.packages.iter().map(|(impact, _)| *impact).collect(),
            variants: [robustness::under_other_demand(travel, felt_minutes, clock_minutes), routed.tastes.clone()]
                .concat(),
            ridership: Ridership::new(Both::mean(travel, felt_minutes), questions.elasticity),
            title_vi: None,
        };
        let verdict =
            Verdict::new(sides, [felt_minutes, clock_minutes].map(|one| Both::mean(travel, one)), effects, access);
        let all = travel.trips.total() + routed.impossible_trips;
        let verdict = Verdict { impossible_percent: 100.0 * routed.impossible_trips / all.max(1e-300), ..verdict };
        Self { verdict, impact, packages: questions.packages, routed }
    }
}

//! All that the timetable router says of a plan against today: the verdict, and the measures around it.

mod access;
mod coverage;
pub mod effects;
mod equity;
mod isochrones;
mod packages;
mod robustness;
mod timetables;
mod verdict;

use std::time::Instant;

use geo::Point;
use serde::{Deserialize, Serialize};

pub use self::access::{Access, LIMITS, Reached};
pub use self::coverage::{Coverage, CoverageLimits, ServiceNearby};
use self::effects::Effect;
use self::equity::Measured;
pub use self::equity::{GroupImpact, MAJOR_CHANGE};
pub use self::isochrones::{Isochrone, MINUTES as ISOCHRONE_MINUTES};
pub use self::packages::PackageImpact;
use self::robustness::{Ridership, Variant};
pub use self::timetables::Both;
use self::timetables::Timetables;
pub use self::verdict::{Side, Verdict};
use crate::error::Result;
use crate::instance::Instance;
use crate::model::{Line, Package, Travel};
use crate::routing::Precision;

/// What the study asks beyond the verdict.
pub struct Questions {
    pub coverage: CoverageLimits,
    pub elasticity: f64,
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
}

/// The figures with what they rest on.
pub struct Judged<'a> {
    pub verdict: Verdict,
    pub impact: Impact,
    pub travel: &'a Travel,
    /// By flow of the trips.
    pub felt_minutes: [Vec<f32>; 2],
    pub clock_minutes: [Vec<f32>; 2],
    /// By place.
    pub effects: Vec<Effect>,
    pub service: [Vec<ServiceNearby>; 2],
    pub access: Access,
    /// Each with its effects by place.
    pub packages: Vec<(Package, Vec<Effect>)>,
    pub isochrones: Vec<Isochrone>,
    /// How long it took to find the clock minutes of all trips on both timetables.
    pub routing_seconds: f64,
}

/// The `plan` has the lines of each system, with their trips.
pub fn judge<'a>(instance: &'a Instance, plan: &[&[Line]], questions: Questions) -> Result<Judged<'a>> {
    let timetables = &Timetables { instance, plan: instance.plan_of(plan.iter().copied()) };
    let (travel, trips, timing) =
        (instance.travel(), timetables.trips(), instance.router_for(instance.passengers().by_the_clock()));
    let scores = [instance.todays_score(), instance.score(&timetables.plan)];
    let felt_minutes = scores.each_ref().map(|score| score.minutes.to_vec());
    let began = Instant::now();
    let by_the_clock = trips.each_ref().map(|trips| timing.connections(trips, Precision::FULL));
    let clock_minutes = by_the_clock.each_ref().map(|connections| timing.minutes(connections));
    let routing_seconds = began.elapsed().as_secs_f64();
    let (access, effects) =
        (Access::new(&timing, &by_the_clock), effects::at_places(travel, [&felt_minutes[0], &felt_minutes[1]]));
    let service = [instance.today(), &timetables.plan]
        .map(|lines| coverage::service_nearby(timetables, lines, questions.coverage));
    let (packages, their_effects): (Vec<_>, Vec<_>) =
        packages::impacts(timetables, instance.router(), &questions.packages, &felt_minutes).into_iter().unzip();
    let others = access.opportunities.iter().filter(|column| column.name != access.people.name);
    let impact = Impact {
        limits: questions.coverage,
        groups: Measured { travel, felt_minutes: &felt_minutes, effects: &effects, access: &access, service: &service }
            .groups(),
        coverage: others.map(|column| Coverage::new(column, &service)).collect(),
        packages,
        variants: robustness::variants(timetables, &felt_minutes, &clock_minutes),
        ridership: Ridership::new(travel.trips.flows(), &felt_minutes, questions.elasticity),
    };
    Ok(Judged {
        verdict: Verdict::new(timetables, &scores, &clock_minutes, &effects, &access),
        isochrones: isochrones::isochrones(timetables, &questions.landmarks)?,
        packages: questions.packages.into_iter().zip(their_effects).collect(),
        impact,
        travel,
        felt_minutes,
        clock_minutes,
        effects,
        service,
        access,
        routing_seconds,
    })
}

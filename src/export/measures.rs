//! Today and the plan under the second assignment, in measures that do not depend on the detour factor.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Scenario;
use crate::model::{City, Line, Matrix, Rules, StopIx, System, metres_along};
use crate::progress::{Progress, Tally};
use crate::routing::{Experience, Strategies};

/// A trip that is this many minutes faster or slower has noticeably changed.
const NOTICEABLE_MINUTES: f64 = 1.0;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Measures {
    /// Only in the paper's model, where each system has trips of its own.
    #[serde(flatten)]
    pub trips: Option<TripMeasures>,
    pub passenger_km: f64,
    pub vehicle_km: f64,
    /// The fullest segment of each of the fullest lines. The second assignment ignores capacity, so its loads may
    /// exceed that.
    pub fullest_segments: Vec<FullSegment>,
}

/// Means are over the trips that have a connection; shares are of all trips.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct TripMeasures {
    pub mean_riding_minutes: Option<f64>,
    pub mean_waiting_minutes: Option<f64>,
    /// Riding and waiting, over the trips that have a connection both today and in the plan.
    pub mean_minutes_of_common_trips: Option<f64>,
    pub direct_percent: f64,
    pub one_change_percent: f64,
    pub more_changes_percent: f64,
    pub no_connection_percent: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FullSegment {
    pub line_id: String,
    pub from_name: String,
    pub to_name: String,
    pub load: f64,
    pub load_factor: f64,
}

/// Trips per hour by how the plan changes them.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Changes {
    pub faster: f64,
    pub slower: f64,
    pub newly_connected: f64,
    pub no_longer_connected: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Comparison {
    pub plan: Measures,
    pub current: Option<Measures>,
    pub trips: Option<Changes>,
}

/// Sums over some destinations, for one set of lines.
#[derive(Clone, Default)]
struct Sums {
    connected: f64,
    /// Weighted by trips.
    experience: Experience,
    loads: Vec<f64>,
    /// Flows by their index, with their minutes.
    minutes: Vec<(u32, f32)>,
}

impl Sums {
    fn add(&mut self, trips: f64, experience: Experience) {
        self.experience.riding_minutes += trips * experience.riding_minutes;
        self.experience.waiting_minutes += trips * experience.waiting_minutes;
        self.experience.boardings.iter_mut().zip(experience.boardings).for_each(|(sum, chance)| *sum += trips * chance);
    }
}

impl Comparison {
    /// From the optimiser's own assignment to the plan's lines and to today's.
    pub fn of_loads(city: &City, system: &System, rules: &Rules, scenarios: [&Scenario; 2]) -> Self {
        let [plan, current] = scenarios.map(|scenario| {
            let by_call: Vec<_> =
                scenario.loads.iter().flatten().flat_map(|run| run.iter().copied().chain([0.0])).collect();
            measure(city, system, rules, scenario.lines().iter().zip(scenario.departures.iter().copied()), &by_call)
        });
        Self { plan, current: (!scenarios[1].lines().is_empty()).then_some(current), trips: None }
    }

    /// `lines` are the plan's and today's. Also returns, by flow of the demand, the expected minutes under
    /// each, which are not a number without a connection.
    pub fn new(
        city: &City,
        system: &System,
        rules: &Rules,
        demand: &Matrix<StopIx>,
        lines: [&[Line]; 2],
        progress: &dyn Progress,
    ) -> (Self, Vec<[f32; 2]>) {
        let flows = demand.flows();
        let mut minutes = vec![[f32::NAN; 2]; flows.len()];
        let mut measures = [0, 1].map(|which| {
            let sums = assign(system, rules, demand, lines[which], progress);
            sums.minutes.iter().for_each(|&(flow, found)| minutes[flow as usize][which] = found);
            Measures {
                trips: Some(sums.measure(demand.total())),
                ..measure(city, system, rules, lines[which].iter().map(|line| (line, line.frequency)), &sums.loads)
            }
        });
        let (mut changes, mut common) = (Changes::default(), [0.0; 3]);
        for (flow, [plan, today]) in flows.iter().zip(minutes.iter().map(|both| both.map(f64::from))) {
            match (plan.is_nan(), today.is_nan()) {
                (false, true) => changes.newly_connected += flow.trips,
                (true, false) => changes.no_longer_connected += flow.trips,
                (true, true) => {}
                (false, false) => {
                    changes.faster += flow.trips * f64::from(plan <= today - NOTICEABLE_MINUTES);
                    changes.slower += flow.trips * f64::from(plan >= today + NOTICEABLE_MINUTES);
                    common = [common[0] + flow.trips * plan, common[1] + flow.trips * today, common[2] + flow.trips];
                }
            }
        }
        for (trips, sum) in measures.iter_mut().flat_map(|measures| &mut measures.trips).zip(common) {
            trips.mean_minutes_of_common_trips = (common[2] > 0.0).then(|| sum / common[2]);
        }
        let ([plan, current], has_today) = (measures, !lines[1].is_empty());
        (Self { plan, current: has_today.then_some(current), trips: has_today.then_some(changes) }, minutes)
    }
}

fn assign(system: &System, rules: &Rules, demand: &Matrix<StopIx>, lines: &[Line], progress: &dyn Progress) -> Sums {
    let operation = system.operation.carried_over(&system.today, lines);
    let (strategies, flows) =
        (Strategies::new(&system.graph, (lines, &operation), rules.change_penalty_minutes), demand.flows());
    let mut arriving = vec![vec![]; system.stop_areas.len()];
    (0u32..).zip(flows).filter(|_| !lines.is_empty()).for_each(|(index, flow)| arriving[flow.destination].push(index));
    let (tally, empty) = (Tally::new(progress, "second assignment", arriving.len().div_ceil(32)), || Sums {
        loads: vec![0.0; strategies.calls()],
        ..Sums::default()
    });
    let band = |arriving: &[Vec<u32>]| {
        let mut sums = empty();
        for indices in arriving.iter().filter(|indices| !indices.is_empty()) {
            let trips: Vec<_> =
                indices.iter().map(|&index| (flows[index as usize].origin, flows[index as usize].trips)).collect();
            let found = strategies.assign(flows[indices[0] as usize].destination, &trips, &mut sums.loads);
            for (&index, (experience, trips)) in
                indices.iter().zip(trips).filter_map(|(index, (origin, trips))| Some((index, (found[origin]?, trips))))
            {
                sums.add(trips, experience);
                sums.connected += trips;
                sums.minutes.push((index, experience.minutes() as f32));
            }
        }
        tally.tick();
        sums
    };
    arriving.par_chunks(32).map(band).collect::<Vec<_>>().into_iter().fold(empty(), |mut all, part| {
        all.add(1.0, part.experience);
        all.connected += part.connected;
        all.loads.iter_mut().zip(part.loads).for_each(|(sum, load)| *sum += load);
        all.minutes.extend(part.minutes);
        all
    })
}

impl Sums {
    fn measure(&self, trips: f64) -> TripMeasures {
        let mean = |sum: f64| (self.connected > 0.0).then(|| sum / self.connected);
        let percent = |part: f64| if trips > 0.0 { (100.0 * part / trips).max(0.0) } else { 0.0 };
        let [_, direct, one_change] = self.experience.boardings;
        TripMeasures {
            mean_riding_minutes: mean(self.experience.riding_minutes),
            mean_waiting_minutes: mean(self.experience.waiting_minutes),
            mean_minutes_of_common_trips: None,
            direct_percent: percent(direct),
            one_change_percent: percent(one_change),
            more_changes_percent: percent(self.connected - direct - one_change),
            no_connection_percent: percent(trips - self.connected),
        }
    }
}

/// `lines` come with their departures, and `loads` are by call of each run in turn, for the segment that leaves it.
fn measure<'l>(
    city: &City,
    system: &System,
    rules: &Rules,
    lines: impl Iterator<Item = (&'l Line, f64)>,
    mut loads: &[f64],
) -> Measures {
    let mut measures = Measures::default();
    for (line, departures) in lines {
        let mut fullest = (0.0, line.alignment.runs()[0].links[0]);
        for run in line.alignment.runs() {
            for (&link, &load) in run.links.iter().zip(loads) {
                let km = metres_along(system.link_path(line.takes_detours, link)) / 1000.0;
                measures.passenger_km += km * load;
                measures.vehicle_km += km * departures;
                fullest = if load > fullest.0 { (load, link) } else { fullest };
            }
            loads = &loads[run.stops.len()..];
        }
        let (load, link) = (fullest.0, &system.graph.links()[fullest.1]);
        let [from_name, to_name] = [link.from, link.to].map(|stop| city.stop_area(system, stop).name.clone());
        measures.fullest_segments.push(FullSegment {
            line_id: line.id.clone(),
            from_name,
            to_name,
            load,
            load_factor: rules.load_factor(load, departures),
        });
    }
    measures.fullest_segments.sort_by(|a, b| b.load_factor.total_cmp(&a.load_factor));
    measures.fullest_segments.truncate(5);
    measures
}

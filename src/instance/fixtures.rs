//! Instances for tests, made without a file.

use super::{Demand, Instance, StudyRules};
use crate::model::fixtures::{at, city};
use crate::model::timetable::Window;
use crate::model::*;
use crate::objective::SystemRules;
use crate::timetable::{Layover, TimedLine, Timing};

/// Stops in a row, too far apart to walk between, each with a place at its door.
pub struct Town {
    pub city: City,
    pub flows: Vec<Flow<PlaceIx>>,
    pub rules: SystemRules,
    pub loss_weight: f64,
}

impl Town {
    /// With so many `minutes` from each stop to the next and back. There is no budget, and no limit on the fleet.
    pub fn new(minutes: &[f64]) -> Self {
        let links: Vec<_> = minutes.iter().enumerate().map(|(from, &minutes)| (from, from + 1, minutes)).collect();
        let mut city = city(minutes.len() + 1, &[&links]);
        for (number, stop) in city.stop_areas.iter_mut().enumerate() {
            stop.position = Some(at(9000.0 * number as f64, 0.0));
            let [id, feed, original_id, name] = [(); 4].map(|()| stop.id.clone());
            let stop_area = Some(StopAreaIx::new(number));
            city.platforms.push(Platform {
                id,
                feed,
                original_id,
                name,
                position: stop.position,
                stop_area,
                fields: Default::default(),
            });
        }
        let shape = |link: &Link| LinkShape::straight([None; 2], [link.from.index(), link.to.index()]);
        city.systems[0].shapes = city.systems[0].graph.links().iter().map(shape).collect();
        let Passengers { wait_weight, change_penalty_minutes, .. } = Passengers::default();
        let rules = Rules {
            vehicle_capacity: 1000.0,
            frequencies: vec![1.0, 2.0],
            budget_minutes: f64::INFINITY,
            turnaround_minutes: 2.0,
            detour_factor: 1.2,
            detour_allowance_minutes: 0.0,
            change_penalty_minutes,
            wait_weight,
            max_wait_minutes: None,
            cost_weight: 0.0,
            max_lines: None,
        };
        Self { city, flows: vec![], rules: SystemRules::new(rules), loss_weight: 1.0 }
    }

    /// So many `trips` an hour.
    pub fn with_trips(mut self, from: usize, to: usize, trips: f64) -> Self {
        self.flows.push(Flow { origin: PlaceIx::new(from), destination: PlaceIx::new(to), trips });
        self
    }

    /// Along the `stops` and back.
    pub fn service(&self, stops: &[usize], frequency: f64) -> Service {
        let run =
            |stops: Vec<usize>| Run::new(&self.city.systems[0].graph, stops.into_iter().map(StopIx::new).collect());
        let runs = [stops.to_vec(), stops.iter().rev().copied().collect()].map(|stops| run(stops).unwrap());
        Service::free(Alignment::new(runs.into()), frequency)
    }

    /// With each direction leaving so many `minutes` past seven.
    pub fn timed(&self, stops: &[usize], frequency: f64, minutes: [u32; 2]) -> TimedLine {
        let timing = Timing::new(&self.city, Period::new(&self.city, Window::MORNING_PEAK));
        timing.regular(&self.service(stops, frequency), minutes.map(|minutes| 60 * minutes))
    }

    pub fn with_today(mut self, stops: &[usize], frequency: f64, minutes: [u32; 2]) -> Self {
        let (TimedLine { service, trips, .. }, id) = (self.timed(stops, frequency, minutes), format!("{stops:?}"));
        self.city.systems[0].today.push(Line { trips: trips.to_vec(), ..Line::new(id, service.alignment, frequency) });
        self
    }

    pub fn instance(&self) -> Instance {
        let place = |stop: &StopArea| Place::new(stop.id.clone(), stop.position.unwrap());
        let travel = Travel::new(self.city.stop_areas.iter().map(place).collect(), Matrix::new(self.flows.clone()));
        let demand = Demand { passengers: Passengers::default(), travel, streets: [].into(), transfer_metres: 500.0 };
        let (systems, loss_weight) = (vec![self.rules.clone()], self.loss_weight);
        let layovers =
            vec![Layover { least_seconds: 60.0 * self.rules.rules.turnaround_minutes as f32, recovery_share: 0.0 }];
        let rules = StudyRules {
            systems,
            layovers,
            shared_budget: None,
            max_changes: None,
            coverage: vec![],
            loss_weight,
            change_price: 0.0,
            most_one_way: None,
        };
        Instance::new(self.city.clone(), Window::MORNING_PEAK, demand, rules)
    }
}

/// Moments of leaving are 30 seconds apart, so one place's mean wait is off by up to 15, which feel like 22.5.
#[track_caller]
pub fn assert_minutes(found: f64, expected: f64) {
    assert!((found - expected).abs() < 0.375, "{found} for {expected}");
}

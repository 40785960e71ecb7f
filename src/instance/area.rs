//! A city with its passengers and their walks, whatever runs in it.

use std::sync::Arc;

use geo::Point;
use rayon::prelude::*;

use crate::model::timetable::Window;
use crate::model::{City, Flow, Footpaths, Lists, Matrix, Passengers, Place, PlaceIx, Realism, Travel, Way};
use crate::network::extents;
use crate::network::footpaths::{self, Surveyor};
use crate::routing::{TimetableRouter, WIDTH};

/// Delays and the spots within places are drawn so often. A large city has enough of both to even out in few draws.
const DRAWS: [usize; 2] = [2, 8];

/// The calls times the blocks of destinations that all draws together may route. Where even the fewest would take more for
/// whole days, each destination is routed to in only one.
const WORK_OF_ALL_DRAWS: usize = 40_000_000;

/// Who travels, and how they can walk.
#[derive(Clone)]
pub struct Demand {
    pub passengers: Passengers,
    pub travel: Travel,
    /// Empty without a map.
    pub streets: Arc<[Way]>,
    /// The longest walk between two stops.
    pub transfer_metres: f64,
}

pub struct StudyArea {
    city: Arc<City>,
    travel: Arc<Travel>,
    passengers: Passengers,
    streets: Arc<[Way]>,
    transfer_metres: f64,
    /// What its routers ride.
    window: Window,
    walks: Footpaths,
    /// By draw.
    routers: Vec<TimetableRouter>,
    access: Vec<Lists<(u32, f32)>>,
    /// Whether the draws share the destinations out among them, and do not each route to all.
    shares_out: bool,
}

impl StudyArea {
    pub fn new(
        city: Arc<City>,
        window: Window,
        Demand { passengers, travel, streets, transfer_metres }: Demand,
    ) -> Self {
        let travel = Arc::new(travel);
        let surveyor = Surveyor::new(&city, &travel, &streets, &passengers, transfer_metres);
        let (walks, realism) = (surveyor.at_centres(), passengers.realism);
        let router = |walks: &Footpaths| TimetableRouter::new(passengers, travel.clone(), walks, window);
        let calls: usize = city.lines(false).flat_map(|line| &line.trips).map(|trip| trip.calls.len()).sum();
        let affordable = WORK_OF_ALL_DRAWS / (1 + calls * travel.places.len().div_ceil(WIDTH));
        let shares_out = realism.is_random() && affordable < DRAWS[0] && window == Window::SERVICE_DAY;
        let (routers, access) = if realism.is_random() {
            let draws = affordable.clamp(DRAWS[0], DRAWS[1]);
            let of_draw = |(draw, spots): (usize, &Vec<Point>)| {
                let walks = surveyor.at(spots);
                let router = router(&walks).in_draw(draw as u32);
                (if shares_out { router.with_one_block_in(draws, draw) } else { router }, walks.access)
            };
            extents::spots(&travel.places, realism.spread_metres, draws).iter().enumerate().map(of_draw).unzip()
        } else {
            (vec![router(&walks)], vec![walks.access.clone()])
        };
        Self { city, travel, passengers, streets, transfer_metres, window, walks, routers, access, shares_out }
    }

    pub fn city(&self) -> &City {
        &self.city
    }

    /// The pairs of places that are routed.
    pub fn travel(&self) -> &Arc<Travel> {
        &self.travel
    }

    pub fn streets(&self) -> &[Way] {
        &self.streets
    }

    pub fn passengers(&self) -> Passengers {
        self.passengers
    }

    /// Between the very points of the places and the platforms.
    pub fn walks(&self) -> &Footpaths {
        &self.walks
    }

    /// One for each draw, and at least one.
    pub fn routers(&self) -> &[TimetableRouter] {
        &self.routers
    }

    /// By draw and place: the platforms in reach of its spot, with the minutes on foot.
    pub fn access_by_draw(&self) -> &[Lists<(u32, f32)>] {
        &self.access
    }

    /// The mean over the draws of what each router finds.
    pub fn mean_of_draws(&self, minutes: impl Fn(&TimetableRouter) -> Vec<f32> + Sync) -> Vec<f32> {
        let add = |mut sums: Vec<f32>, more: Vec<f32>| {
            sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
            sums
        };
        // Only a city with few draws is so large that two sets of connections at once would be felt.
        let together = self.routers.chunks(if self.routers.len() > DRAWS[0] { DRAWS[1] } else { 1 });
        let by_draw = together.flat_map(|routers| routers.par_iter().with_max_len(1).map(&minutes).collect::<Vec<_>>());
        let mut sums = by_draw.reduce(add).unwrap_or_default();
        sums.iter_mut().filter(|_| !self.shares_out).for_each(|sum| *sum /= self.routers.len() as f32);
        sums
    }

    /// The draw in which a passenger with some `number` is routed to a `destination`.
    pub fn draw_for(&self, destination: PlaceIx, number: usize) -> usize {
        (if self.shares_out { self.routers[0].block_of(destination) } else { number }) % self.routers.len()
    }

    /// For the same trips, made from the places' very points by people who weigh their minutes otherwise.
    pub fn router_for(&self, passengers: Passengers) -> TimetableRouter {
        TimetableRouter::new(passengers, self.travel.clone(), &self.walks, self.window)
    }

    /// For trips between other places, timed by the clock.
    pub fn router_between(&self, travel: Travel) -> TimetableRouter {
        let walks =
            Surveyor::new(&self.city, &travel, &self.streets, &self.passengers, self.transfer_metres).at_centres();
        TimetableRouter::new(self.passengers.by_the_clock(), Arc::new(travel), &walks, self.window)
    }

    /// For one trip between two points, on vehicles that keep time.
    pub fn router_from_to(&self, ends: [Point; 2]) -> TimetableRouter {
        let trips = Matrix::new(vec![Flow { origin: PlaceIx::new(0), destination: PlaceIx::new(1), trips: 1.0 }]);
        let travel =
            Travel { places: ends.map(|end| Place::new(String::new(), end)).into(), trips, ..Travel::default() };
        let passengers =
            Passengers { realism: Realism { running_deviation: 0.0, ..self.passengers.realism }, ..self.passengers };
        let walks = Surveyor::new(&self.city, &travel, &self.streets, &passengers, self.transfer_metres).at_centres();
        TimetableRouter::new(passengers, Arc::new(travel), &walks, self.window)
    }

    /// From one point to each of some others. They are infinite beyond the `longest` minutes.
    pub fn minutes_on_foot(&self, origin: Point, points: &[Point], longest: f64) -> Vec<f32> {
        footpaths::minutes_between(&self.city, &self.streets, [&[origin], points], longest).concat()
    }
}

//! What one routing of a day leaves to chance: its destinations, its delays, and the moments at which people leave.

use std::f64::consts::SQRT_2;

use fastrand::Rng;

use crate::model::Passengers;
use crate::model::timetable::HOUR;
use crate::routing::{GOLDEN_RATIO, Prices, lateness};
use crate::search::week::course::{Contact, Course, Departure, Hubs};
use crate::search::week::frame::Frame;
use crate::search::week::sample::{Block, Sample};

pub struct Draw<'a> {
    pub(super) sample: &'a Sample,
    pub(super) block: &'a Block,
    pub(super) hubs: &'a Hubs,
    /// By hub: whether anyone may transfer there.
    pub(super) is_open: Vec<bool>,
    pub(super) passengers: Passengers,
    pub(super) prices: Prices,
    number: u32,
    /// Whether each terminal's trips leave at random minutes, so that no connection is better timed than another.
    is_scrambled: bool,
    /// By the number of a trip of today's.
    through_runs: Vec<Option<ThroughRun>>,
    /// The hubs, and after them one for each through run.
    pub(super) all_hubs: usize,
}

/// Staying seated into a trip is a transfer at a hub that only the two trips have.
#[derive(Clone, Copy)]
pub(super) struct ThroughRun {
    pub hub: u32,
    /// No later than anyone must set out for the trip.
    pub second: u32,
    /// When the trip starts by the timetable.
    pub due: u32,
}

/// One trip with its delay.
#[derive(Clone, Copy)]
pub(super) struct AsRun {
    start: f32,
    pace: f32,
}

impl AsRun {
    /// When it is where the timetable has it so many `seconds` after its start.
    #[inline(always)]
    pub fn at(self, seconds: u32) -> f32 {
        self.start + self.pace * seconds as f32
    }

    /// When someone must leave the hub of a `contact` to catch it.
    pub fn call_time(self, departure: &Departure, contact: &Contact) -> u32 {
        (self.at(departure.times[usize::from(contact.position)][1]) as u32).saturating_sub(contact.seconds.into())
    }
}

impl<'a> Draw<'a> {
    /// For one `block` of a day's sample. Each `number` has its own delays and moments.
    pub fn new((frame, day): (&'a Frame, usize), is_open: &[bool], block: usize, number: u32) -> Self {
        let mut draw = Self { is_scrambled: false, ..Self::scrambled((frame, day), is_open, block, number) };
        let today = frame.trips_of(frame.today.iter().map(|today| &today.route), day);
        let departures = today.flat_map(|trips| trips.departures.iter().map(move |one| (&trips.course, one)));
        let mut is_run_into = vec![false; frame.days[day].trips.len()];
        departures.clone().filter_map(|(_, one)| one.today?.1).for_each(|next| is_run_into[next as usize] = true);
        draw.through_runs.resize(is_run_into.len(), None);
        for (course, one) in departures {
            if let Some((own, _)) = one.today.filter(|&(own, _)| is_run_into[own as usize]) {
                let run = draw.as_run(course, one);
                let first = draw.open_hubs(course).map(|hub| run.call_time(one, hub)).fold(run.at(0) as u32, u32::min);
                let (hub, second) = (draw.all_hubs as u32, first.saturating_sub(1));
                draw.through_runs[own as usize] = Some(ThroughRun { hub, second, due: one.start });
                draw.all_hubs += 1;
            }
        }
        draw
    }

    /// The same with trips at random minutes, and nobody staying seated.
    pub(super) fn scrambled((frame, day): (&'a Frame, usize), is_open: &[bool], block: usize, number: u32) -> Self {
        let (sample, passengers) = (&frame.days[day].sample, frame.week.area().passengers());
        Self {
            block: &sample.blocks[block],
            hubs: &frame.hubs,
            is_open: is_open.to_vec(),
            prices: Prices::new(&passengers),
            is_scrambled: true,
            through_runs: vec![],
            all_hubs: frame.hubs.count.max(1),
            sample,
            passengers,
            number,
        }
    }

    /// A trip's delay goes by its terminal and its hour. So a move keeps the delays that it is compared with, and a
    /// connection that comes each hour meets all sizes of delay in turn. Each draw pairs the terminals' delays anew, or
    /// the search would find two that are always late together.
    pub(super) fn as_run(&self, course: &Course, departure: &Departure) -> AsRun {
        let mut rng = Rng::with_seed(u64::from(course.calls[0].platform) << 32 | u64::from(self.number));
        let turn = departure.start / HOUR + 7 * (departure.start % HOUR / 1800);
        let [late, pace] = lateness(rng.u64(..), turn, self.passengers.realism.running_deviation);
        let shift = if self.is_scrambled { rng.u32(..HOUR) } else { 0 };
        AsRun { start: (f64::from(departure.start + shift) + late) as f32, pace: pace as f32 }
    }

    pub(super) fn open_hubs<'c>(&'c self, course: &'c Course) -> impl Iterator<Item = &'c Contact> {
        course.hubs.iter().filter(|hub| self.is_open[hub.with as usize])
    }

    /// That by which passengers stay seated into a trip, and that by which they do after it.
    pub(super) fn through_runs(&self, departure: &Departure) -> [Option<ThroughRun>; 2] {
        let numbers = departure.today.map_or([None; 2], |(own, next)| [Some(own), next]);
        numbers.map(|number| *self.through_runs.get(number? as usize)?)
    }

    /// The second at which the first passengers leave one of the block's origins.
    pub(super) fn first_moment(&self, origin: usize) -> f32 {
        let share = (GOLDEN_RATIO * origin as f64 + SQRT_2 * f64::from(self.number)).fract();
        self.sample.first_second + self.sample.spacing * share as f32
    }
}

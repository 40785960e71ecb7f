//! The passengers whom a sketch routes: blocks of destinations, each a fair sample of a day's trips.

use std::ops::Range;

use rayon::prelude::*;

use crate::instance::{DayTrips, Week};
use crate::model::timetable::{HOUR, Window};
use crate::model::{Lists, SystematicSample, metres_between};
use crate::routing::{Costs, GOLDEN_RATIO, Prices, WIDTH, capped, group_nearby};
use crate::tuning::WEEK;

/// There are enough blocks to have the mean place twice, within this range.
const BLOCKS: [usize; 2] = [48, 96];

/// A long period is accounted for in slices of at most this, so that its early hours cannot pay for its late ones.
const LONGEST_SLICE: u32 = 7 * HOUR / 2;

pub struct Sample {
    pub blocks: Vec<Block>,
    pub slices: Vec<Slice>,
    /// When the first moment's interval begins, and how long each is.
    pub(super) first_second: f32,
    pub(super) spacing: f32,
    /// By moment: its share of the trips of its slice.
    pub(super) shares: Vec<f32>,
}

/// A part of a period.
pub struct Slice {
    pub period: usize,
    pub times: Window,
    pub(super) moments: Range<usize>,
}

pub struct Block {
    /// Of the spots that its trips start at.
    pub(super) draw: usize,
    /// By platform: its position in `exits`, whose first item leads nowhere.
    pub(super) exit_at: Vec<u32>,
    pub(super) exits: Vec<Costs>,
    /// Each with the cost of a walk-only trip.
    pub(super) origins: Vec<(u32, Costs)>,
    /// By place: its position among the origins, or one past the last.
    pub(super) origin_at: Vec<u32>,
    /// By origin, and within that from the last slice to the first, as they are read. Those of one block stand for all of the day's.
    pub(super) trips: Vec<[f32; WIDTH]>,
}

impl Sample {
    pub fn new(week: &Week, day: &DayTrips) -> Self {
        let (travel, spacing) = (week.area().travel(), WEEK.moment_spacing_seconds);
        let (flows, places) = (travel.trips.flows(), &travel.places);
        let (mut by_bin, mut arriving) = (vec![0.0; day.bins.len()], vec![0.0; places.len()]);
        for (pair, flow) in flows.iter().enumerate() {
            for (bin, sum) in by_bin.iter_mut().enumerate() {
                let trips = week.trips_in(day, pair, bin);
                (*sum, arriving[flow.destination]) = (*sum + trips, arriving[flow.destination] + trips);
            }
        }
        let times = day.bins.first().zip(day.bins.last()).map_or(0..0, |(first, last)| first.start..last.end);
        let middles = (0..).map(|moment| times.start + (spacing * (f64::from(moment) + 0.5)) as u32);
        let middles: Vec<_> = middles.take_while(|second| times.contains(second)).collect();
        let density = |second: u32| {
            let bin = day.bins.iter().position(|bin| bin.contains(second.into()));
            bin.map_or(0.0, |bin| (by_bin[bin] / day.bins[bin].hours()) as f32)
        };
        let (mut shares, mut slices, mut bins) =
            (Vec::from_iter(middles.iter().map(|&at| density(at))), vec![], vec![]);
        for (period, own) in slices_of(day) {
            let times = Window { start: own[0].1.start, end: own[own.len() - 1].1.end };
            let moments =
                middles.partition_point(|&at| at < times.start)..middles.partition_point(|&at| at < times.end);
            let all: f32 = shares[moments.clone()].iter().sum();
            if all > 0.0 {
                shares[moments.clone()].iter_mut().for_each(|share| *share /= all);
                slices.push(Slice { period, times, moments });
                bins.push(Vec::from_iter(own.into_iter().map(|(bin, _)| bin)));
            }
        }

        let mut order: Vec<_> = (0..places.len()).collect();
        group_nearby(&mut order, &|a, b| metres_between(places[a].position, places[b].position));
        let (count, all) =
            ((2 * places.len()).div_ceil(WIDTH).clamp(BLOCKS[0], BLOCKS[1]), arriving.iter().sum::<f64>());
        let (mut lanes, mut reached) = (vec![], 0.5);
        for place in order.into_iter().filter(|_| all > 0.0) {
            reached += arriving[place] / all * (count * WIDTH) as f64;
            lanes.resize((reached as usize).min(count * WIDTH), (place, all / WIDTH as f64 / arriving[place]));
        }
        let into =
            Lists::grouped(places.len(), flows.iter().enumerate().map(|(pair, flow)| (flow.destination.index(), pair)));
        let block = |number: usize| {
            let lanes: Vec<_> = lanes.iter().copied().skip(number).step_by(count).collect();
            Block::new((week, day), number, &lanes, (&into, &bins))
        };
        let blocks = (0..count).into_par_iter().map(block).collect();
        Self { blocks, slices, first_second: times.start as f32, spacing: spacing as f32, shares }
    }
}

/// Each with its period, and its bins with their numbers.
fn slices_of(day: &DayTrips) -> Vec<(usize, Vec<(usize, Window)>)> {
    let (bins, mut slices) = (Vec::from_iter(day.bins.iter().copied().enumerate()), vec![]);
    for own in bins.chunk_by(|a, b| day.day.period_at(a.1.start) == day.day.period_at(b.1.start)) {
        let parts = own.iter().map(|(_, bin)| bin.end - bin.start).sum::<u32>().div_ceil(LONGEST_SLICE);
        let period = day.day.period_at(own[0].1.start);
        slices.extend(own.chunks(own.len().div_ceil(parts as usize)).map(|part| (period, part.to_vec())));
    }
    slices
}

impl Block {
    /// `lanes` are its destinations, each with what its trips are multiplied by. `into` has the pairs by their
    /// destination, and `bins` are by slice.
    fn new(
        (week, day): (&Week, &DayTrips),
        number: usize,
        lanes: &[(usize, f64)],
        (into, bins): (&Lists<usize>, &[Vec<usize>]),
    ) -> Self {
        let (area, passengers) = (week.area(), week.area().passengers());
        let (draws, prices, flows) = (area.access_by_draw(), Prices::new(&passengers), area.travel().trips.flows());
        let (mut exit_at, mut exits) = (vec![0; area.walks().transfers.len()], vec![Costs::NEVER]);
        let mut from = vec![(Costs::NEVER, vec![]); into.len()];
        for (lane, &(place, factor)) in lanes.iter().enumerate() {
            for &(platform, minutes) in draws[(3 * number + lane) % draws.len()].of(place) {
                let at = &mut exit_at[platform as usize];
                if *at == 0 {
                    *at = exits.len() as u32;
                    exits.push(Costs::NEVER);
                }
                exits[*at as usize].0[lane] = capped(prices.walking(60.0 * f64::from(minutes)));
            }
            for &pair in into.of(place) {
                let (on_foot, trips) = &mut from[flows[pair].origin];
                on_foot.0[lane] = prices.of_minutes(passengers.on_foot(area.walks().direct[pair].into()));
                trips.resize(bins.len(), [0.0; WIDTH]);
                for (trips, bins) in trips.iter_mut().zip(bins) {
                    trips[lane] = (factor * bins.iter().map(|&bin| week.trips_in(day, pair, bin)).sum::<f64>()) as f32;
                }
            }
        }
        let totals: Vec<f32> = from.iter().map(|(_, trips)| trips.iter().flatten().sum()).collect();
        let is_crowded = totals.iter().filter(|&&trips| trips > 0.0).count() > WEEK.most_origins;
        let least = if is_crowded { totals.iter().sum::<f32>() / WEEK.most_origins as f32 } else { f32::MIN_POSITIVE };
        let mut sample = SystematicSample::new(least, least * (GOLDEN_RATIO * number as f64).fract() as f32);
        let (mut origins, mut all_trips) = (vec![], vec![]);
        for (place, ((on_foot, trips), total)) in from.into_iter().zip(totals).enumerate() {
            if total > 0.0 && sample.takes(total) {
                origins.push((place as u32, on_foot));
                all_trips
                    .extend(trips.into_iter().rev().map(|lanes| lanes.map(|trips| trips * (least / total).max(1.0))));
            }
        }
        let mut origin_at = vec![origins.len() as u32; into.len()];
        (0..).zip(&origins).for_each(|(at, (place, _))| origin_at[*place as usize] = at);
        Self { draw: number % draws.len(), exit_at, exits, origins, origin_at, trips: all_trips }
    }
}

//! A sample of trips, each with the sequences of rides that serve it well at some moment.
//!
//! Those sequences change little when departures move. So a trip can be timed under any departure minutes without
//! routing: follow each sequence from sixteen moments of leaving, and take the best at each. A shift of one line
//! then costs only the trips that might use it.

use fastrand::Rng;
use fearless_simd::{dispatch, f32x16, prelude::*};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::allowance::Allowance;
use crate::instance::Instance;
use crate::model::{Lists, Matrix, PlaceIx, SystematicSample};
use crate::routing::{Itinerary, LANES, Lanes, PROCESSOR, Precision};
use crate::timetable::TimedLine;
use crate::tuning::DEPARTURES;

/// A walk to a platform and a ride, in seconds.
#[derive(Clone, Copy)]
struct Ride {
    line: u32,
    direction: u8,
    board: u16,
    alight: u16,
    walk: f32,
    /// For a line with even headways: when it passes after a departure at phase zero, and how long the ride takes.
    passes: f32,
    takes: f32,
}

struct RideSequence {
    rides: SmallVec<[Ride; 3]>,
    /// The felt seconds of its walks and changes.
    fixed: f32,
}

struct Sampled {
    trips: f32,
    on_foot: f32,
    /// Its felt seconds today, where losses have a weight.
    today: Option<f32>,
    first_moment: f32,
    sequences: Vec<RideSequence>,
}

pub struct Itineraries<'a> {
    instance: &'a Instance,
    sample: Vec<Sampled>,
    /// By line: the trips of the sample that might ride it.
    riders: Lists<u32>,
    /// By line, in seconds.
    headways: Vec<f32>,
    moments: Lanes,
}

/// Some of one line's directions, leaving so many seconds later.
#[derive(Clone, Copy)]
pub struct Shift {
    pub line: usize,
    pub directions: [bool; 2],
    pub seconds: u32,
}

impl<'a> Itineraries<'a> {
    /// About `size` trips, routed on each of some `timetables` that differ only in their phases.
    pub fn new(
        instance: &'a Instance,
        timetables: &[&[TimedLine]],
        size: usize,
        rng: &mut Rng,
        allowance: &mut Allowance,
    ) -> Self {
        let (router, lines, period) = (instance.router(), timetables[0], instance.period().seconds() as f32);
        let (weights, passengers) = (sample_weights(&instance.travel().trips, size, rng), router.passengers());
        let offsets: Vec<Vec<_>> = lines
            .iter()
            .map(|line| line.service.alignment.runs().iter().map(|run| instance.timing().offsets(run)).collect())
            .collect();
        let today = (instance.objective().loss_weight > 1.0).then(|| instance.todays_minutes());
        let mut sample: Vec<Sampled> = vec![];
        for timetable in timetables {
            let (runs, trips): (Vec<_>, Vec<_>) = (0u32..)
                .zip(*timetable)
                .flat_map(|(at, line)| line.trips.iter().map(move |trip| ((at, trip.direction), trip)))
                .unzip();
            let sequence = |Itinerary { rides, walk_seconds }| {
                let ride = |ride: &crate::routing::Ride| {
                    let (line, direction) = runs[ride.trip as usize];
                    let [passes, arrives] = [ride.board, ride.alight]
                        .map(|at| offsets[line as usize][usize::from(direction)][usize::from(at)] as f32);
                    Ride {
                        line,
                        direction,
                        board: ride.board,
                        alight: ride.alight,
                        walk: ride.walk_seconds as f32,
                        passes,
                        takes: arrives - passes,
                    }
                };
                let walking = f64::from(walk_seconds + rides.iter().map(|ride| ride.walk_seconds).sum::<u32>());
                let changing = 60.0 * passengers.change_penalty_minutes * (rides.len() - 1) as f64;
                RideSequence {
                    rides: rides.iter().map(ride).collect(),
                    fixed: (passengers.walk_weight * walking + changing) as f32,
                }
            };
            let connections = router.connections(&trips, Precision::rough(0).trip_by_trip());
            let found = router.itineraries(
                &connections,
                |flow| weights[flow] > 0.0,
                (DEPARTURES.moments_traced, DEPARTURES.most_over_walking),
                |all| all.map(sequence).collect::<Vec<_>>(),
            );
            allowance.spend(
                0.7 * router.work(&connections)
                    + DEPARTURES.work_per_trace * f64::from(DEPARTURES.moments_traced) * found.len() as f64,
            );
            for (at, (flow, on_foot, sequences)) in found.into_iter().enumerate() {
                if at == sample.len() {
                    sample.push(Sampled {
                        trips: weights[flow],
                        on_foot: 60.0 * on_foot as f32,
                        today: today.map(|minutes| 60.0 * minutes[flow]),
                        first_moment: (period * rng.f32()).floor(),
                        sequences: vec![],
                    });
                }
                for sequence in sequences {
                    let known = &mut sample[at].sequences;
                    known.extend(known.iter().all(|other| !other.is_like(&sequence)).then_some(sequence));
                }
            }
        }
        let ridden = |(at, sampled): (u32, &Sampled)| {
            let mut lines: SmallVec<[_; 16]> = sampled
                .sequences
                .iter()
                .flat_map(|sequence| &sequence.rides)
                .map(|ride| (ride.line as usize, at))
                .collect();
            lines.sort_unstable();
            lines.dedup();
            lines
        };
        let ridden: Vec<_> = (0..).zip(&sample).flat_map(ridden).collect();
        let headways = lines.iter().map(|line| instance.timing().headway(&line.service) as f32).collect();
        // Multiples of the golden ratio spread the moments evenly, and never coincide with a headway.
        let moments = Lanes(std::array::from_fn(|lane| (period * (0.618_034 * lane as f32).fract()).floor()));
        Self { instance, sample, riders: Lists::grouped(lines.len(), ridden.iter().copied()), headways, moments }
    }

    /// For each of some `shifts` of the same directions of one line: the felt minutes of the trips that it could
    /// affect, against those under the first shift.
    pub fn felt(&self, lines: &[TimedLine], shifts: &[Shift], allowance: &mut Allowance) -> Vec<f64> {
        let part = |riders: &[u32]| dispatch!(*PROCESSOR, simd => self.felt_by(simd, riders, lines, shifts));
        let parts: Vec<_> = self.riders.of(shifts[0].line).par_chunks(128).map(part).collect();
        allowance.spend(20_000.0 + DEPARTURES.work_per_ride * parts.iter().map(|part| part.1).sum::<usize>() as f64);
        (0..shifts.len())
            .map(|shift| parts.iter().map(|part| part.0[shift]).sum::<f64>() / (60 * LANES) as f64)
            .collect()
    }

    /// Also returns the rides followed.
    #[inline(always)]
    fn felt_by<S: Simd>(&self, simd: S, riders: &[u32], lines: &[TimedLine], shifts: &[Shift]) -> (Vec<f64>, usize) {
        let is_shifted =
            |ride: &Ride| ride.line as usize == shifts[0].line && shifts[0].directions[usize::from(ride.direction)];
        let (mut sums, mut best, mut followed) = (vec![Lanes::ZERO; shifts.len()], vec![Lanes::ZERO; shifts.len()], 0);
        let surcharge = self.instance.objective().loss_weight as f32 - 1.0;
        for sampled in riders.iter().map(|&at| &self.sample[at as usize]) {
            if !sampled.sequences.iter().any(|sequence| sequence.rides.iter().any(is_shifted)) {
                continue;
            }
            let mut others = f32x16::splat(simd, sampled.on_foot);
            best.fill(Lanes([f32::INFINITY; LANES]));
            for sequence in &sampled.sequences {
                let (before, after) =
                    sequence.rides.split_at(sequence.rides.iter().position(is_shifted).unwrap_or(sequence.rides.len()));
                let mut state = [self.moments.load(simd) + sampled.first_moment, f32x16::splat(simd, sequence.fixed)];
                for (number, ride) in before.iter().enumerate() {
                    state = self.follow(simd, lines, ride, number > 0, 0.0, state, &mut followed);
                }
                if after.is_empty() {
                    others = others.min(state[1]);
                    continue;
                }
                for (shift, best) in shifts.iter().zip(&mut best) {
                    let mut state = state;
                    for (number, ride) in after.iter().enumerate() {
                        let later = if is_shifted(ride) { shift.seconds as f32 } else { 0.0 };
                        state = self.follow(simd, lines, ride, before.len() + number > 0, later, state, &mut followed);
                    }
                    best.store(best.load(simd).min(state[1]));
                }
            }
            // Sums of differences stay small enough for single precision.
            let unshifted = best[0].load(simd).min(others);
            for (sum, best) in sums.iter_mut().zip(&best) {
                sum.store(sum.load(simd) + (best.load(simd).min(others) - unshifted) * sampled.trips);
            }
            if let Some(today) = sampled.today {
                let lost = |best: &mut Lanes| {
                    best.store(best.load(simd).min(others));
                    (best.0.iter().sum::<f32>() - LANES as f32 * today).max(0.0)
                };
                let (unshifted, weight) = (lost(&mut best[0]), surcharge * sampled.trips);
                sums.iter_mut().zip(&mut best).for_each(|(sum, best)| sum.0[0] += weight * (lost(best) - unshifted));
            }
        }
        (sums.iter().map(|sum| sum.0.iter().copied().map(f64::from).sum()).collect(), followed)
    }

    /// From the time and felt seconds before a ride's walk to those on alighting.
    #[inline(always)]
    #[expect(clippy::too_many_arguments)]
    fn follow<S: Simd>(
        &self,
        simd: S,
        lines: &[TimedLine],
        ride: &Ride,
        changing: bool,
        later: f32,
        [time, felt]: [f32x16<S>; 2],
        followed: &mut usize,
    ) -> [f32x16<S>; 2] {
        let (router, line) = (self.instance.router(), &lines[ride.line as usize]);
        let margin = if changing { router.margin_seconds() as f32 } else { 0.0 };
        let ready = time + (ride.walk + margin);
        let (wait, takes) = match line.phases {
            Some(phases) => {
                let passes = (self.instance.period().window.start + phases[usize::from(ride.direction)]) as f32
                    + later
                    + ride.passes;
                *followed += 1;
                (until(simd, ready, passes, self.headways[ride.line as usize]), f32x16::splat(simd, ride.takes))
            }
            None => {
                let (mut wait, mut takes) = (f32x16::splat(simd, 1e6), f32x16::splat(simd, 0.0));
                for trip in line.trips.iter().filter(|trip| trip.direction == ride.direction) {
                    let (board, alight) = (&trip.calls[usize::from(ride.board)], &trip.calls[usize::from(ride.alight)]);
                    if board.boards && alight.alights {
                        let this =
                            until(simd, ready, board.departure as f32 + later, self.instance.period().seconds() as f32);
                        takes = this
                            .simd_lt(wait)
                            .select(f32x16::splat(simd, (alight.arrival - board.departure) as f32), takes);
                        wait = wait.min(this);
                    }
                    *followed += 1;
                }
                (wait, takes)
            }
        };
        [ready + wait + takes, felt + (wait + margin) * router.passengers().wait_weight as f32 + takes]
    }
}

/// The seconds from `ready` until something that happens at `time`, and every `interval` before and after.
#[inline(always)]
fn until<S: Simd>(simd: S, ready: f32x16<S>, time: f32, interval: f32) -> f32x16<S> {
    let ahead = f32x16::splat(simd, time) - ready;
    // The quarter of a second keeps rounding from missing a departure that is just caught.
    ahead - ((ahead + 0.25) * (1.0 / interval)).floor() * interval
}

impl RideSequence {
    fn is_like(&self, other: &Self) -> bool {
        let key = |ride: &Ride| (ride.line, ride.direction, ride.board, ride.alight);
        self.rides.iter().map(key).eq(other.rides.iter().map(key))
    }
}

/// By flow: the trips that it stands for in a sample of about `size` flows, or zero.
fn sample_weights(trips: &Matrix<PlaceIx>, size: usize, rng: &mut Rng) -> Vec<f32> {
    let spacing = if trips.flows().len() <= size { 0.0 } else { trips.total() / size as f64 };
    let mut sample = SystematicSample::new(spacing, spacing * rng.f64());
    trips
        .flows()
        .iter()
        .map(|flow| if sample.takes(flow.trips) { flow.trips.max(spacing) as f32 } else { 0.0 })
        .collect()
}

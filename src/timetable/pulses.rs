//! Timed meetings: stops where several routes leave together again and again, so that passengers can change among all.

use std::collections::BTreeMap;

use crate::model::{Call, City, Day, Line, StopAreaIx, median};

/// Platforms within this distance of the busiest are one transfer point.
const SITE_METRES: f32 = 200.0;

/// So many routes meet if they leave within so many seconds.
const LEAST_ROUTES: usize = 3;
const TOGETHER_SECONDS: u32 = 180;

/// A pulse has so many meetings in a day, with this share of all departures and usually so far apart.
const LEAST_MEETINGS: usize = 6;
const LEAST_SHARE: f64 = 0.5;
const LEAST_APART_SECONDS: f64 = 600.0;

/// It is kept while the share of its departures that are at its meetings falls by no more than this.
const SHARE_TOLERANCE: f64 = 0.05;

/// When a vehicle leaves, and a number for its route.
pub type Leaving = (u32, usize);

#[derive(Clone)]
pub struct Pulse {
    pub stop: StopAreaIx,
    /// Ascending.
    pub platforms: Vec<u32>,
    /// By kind of day: today's meetings, each with the second that it begins and its number of routes.
    meetings: [Vec<(u32, usize)>; 3],
    /// And the share of all departures that they have.
    shares: [f64; 3],
}

/// What a timetable leaves of one day's pulse.
#[derive(Clone, Copy)]
pub struct Held {
    /// Today's meetings, and those of them at which two thirds of as many routes still leave.
    pub meetings: usize,
    pub kept_meetings: usize,
    /// Of all departures, those that leave at these times: today, and in the timetable.
    pub shares: [f64; 2],
}

impl Held {
    /// Zero if the pulse is kept.
    pub fn shortfall(&self) -> f64 {
        (self.meetings - self.kept_meetings) as f64
            + 10.0 * (self.shares[0] - SHARE_TOLERANCE - self.shares[1]).max(0.0)
    }
}

impl Pulse {
    /// Today's, the largest first. Only stops where many trips start or stand can be one, since routes that have met
    /// also pass the next stops together. `positions` are by platform.
    pub fn all(city: &City, positions: &[[f32; 2]]) -> Vec<Self> {
        let mut standing = vec![0usize; positions.len()];
        for trip in city.lines(false).flat_map(|line| &line.trips) {
            let stands = trip.calls[1..trip.calls.len() - 1].iter().filter(|call| call.departure >= call.arrival + 120);
            stands.chain([trip.first()]).for_each(|call| standing[call.platform as usize] += 1);
        }
        let mut left: Vec<_> = (0..positions.len()).filter(|&at| city.platforms[at].stop_area.is_some()).collect();
        left.sort_by_key(|&at| std::cmp::Reverse(standing[at]));
        let mut pulses = vec![];
        while let Some(&centre) = left.first().filter(|&&at| standing[at] >= LEAST_MEETINGS) {
            let is_near = |at: &mut usize| {
                (positions[*at][0] - positions[centre][0]).hypot(positions[*at][1] - positions[centre][1])
                    <= SITE_METRES
            };
            let mut platforms: Vec<_> = left.extract_if(.., is_near).map(|at| at as u32).collect();
            platforms.sort_unstable();
            let is_busy =
                platforms.iter().map(|&at| standing[at as usize]).sum::<usize>() >= LEAST_MEETINGS * LEAST_ROUTES;
            let stop = city.platforms[centre].stop_area.filter(|_| is_busy);
            pulses.extend(stop.and_then(|stop| Self::at(city, stop, platforms)));
        }
        pulses
    }

    fn at(city: &City, stop: StopAreaIx, platforms: Vec<u32>) -> Option<Self> {
        let mut pulse = Self { stop, platforms, meetings: Default::default(), shares: [0.0; 3] };
        for day in Day::ALL {
            let leaving = pulse.leaving(city, city.lines(false), day);
            pulse.meetings[day as usize] = meetings(&leaving);
            let starts = &pulse.meetings[day as usize];
            let apart = median(starts.array_windows().map(|[one, next]| f64::from(next.0 - one.0)));
            let share = pulse.held(day, leaving).shares[1];
            if starts.len() >= LEAST_MEETINGS && share >= LEAST_SHARE && apart >= LEAST_APART_SECONDS {
                pulse.shares[day as usize] = share;
            } else {
                pulse.meetings[day as usize].clear();
            }
        }
        pulse.meetings.iter().any(|meetings| !meetings.is_empty()).then_some(pulse)
    }

    /// Of the first of some `calls` at which passengers can board here.
    pub fn position_in(&self, calls: &[Call]) -> Option<usize> {
        let is_here = |call: &Call| self.platforms.binary_search(&call.platform).is_ok();
        let first = calls[..calls.len() - 1].iter().position(|call| call.boards && is_here(call))?;
        // A run that only crosses the site to end there takes nobody on.
        calls[first..].iter().any(|call| !is_here(call)).then_some(first)
    }

    /// Of some `lines` on one day, ascending.
    pub fn leaving<'l>(&self, city: &City, lines: impl Iterator<Item = &'l Line>, day: Day) -> Vec<Leaving> {
        let (mut routes, mut all) = (BTreeMap::new(), vec![]);
        for (line, trip) in lines.flat_map(|line| line.trips_on(day).map(move |trip| (line, trip))) {
            if let Some(position) = self.position_in(&trip.calls) {
                let next = routes.len();
                all.push((
                    trip.calls[position].departure,
                    *routes.entry(city.route_name(line, trip).to_owned()).or_insert(next),
                ));
            }
        }
        all.sort_unstable();
        all
    }

    /// Of some departures, ascending: the share that meet others at any time.
    pub fn share_that_meets(leaving: &[Leaving]) -> f64 {
        let meeting: usize = meetings(leaving).iter().map(|meeting| together(leaving, meeting.0).len()).sum();
        meeting as f64 / leaving.len().max(1) as f64
    }

    pub fn held(&self, day: Day, mut leaving: Vec<Leaving>) -> Held {
        leaving.sort_unstable();
        let (meetings, mut kept_meetings, mut departures) = (&self.meetings[day as usize], 0, 0);
        for &(start, routes) in meetings {
            let then = together(&leaving, start);
            departures += then.len();
            kept_meetings += usize::from(3 * count_routes(then) >= 2 * routes);
        }
        let share = departures as f64 / leaving.len().max(1) as f64;
        Held { meetings: meetings.len(), kept_meetings, shares: [self.shares[day as usize], share] }
    }
}

fn together(leaving: &[Leaving], start: u32) -> &[Leaving] {
    &leaving
        [leaving.partition_point(|one| one.0 < start)..leaving.partition_point(|one| one.0 <= start + TOGETHER_SECONDS)]
}

fn count_routes(leaving: &[Leaving]) -> usize {
    (0..leaving.len()).filter(|&at| leaving[..at].iter().all(|other| other.1 != leaving[at].1)).count()
}

/// The largest are taken first, and none overlaps another. Ascending.
fn meetings(leaving: &[Leaving]) -> Vec<(u32, usize)> {
    let mut all: Vec<_> = leaving.iter().map(|one| (one.0, count_routes(together(leaving, one.0)))).collect();
    all.sort_by_key(|&(start, routes)| (std::cmp::Reverse(routes), start));
    let mut taken = Vec::<(u32, usize)>::new();
    for meeting in all.into_iter().take_while(|meeting| meeting.1 >= LEAST_ROUTES) {
        taken.extend(taken.iter().all(|other| other.0.abs_diff(meeting.0) > TOGETHER_SECONDS).then_some(meeting));
    }
    taken.sort_unstable();
    taken
}

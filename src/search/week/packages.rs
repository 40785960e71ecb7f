//! Groups a week's changes into packages, and puts the most worthwhile first.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::difference::Difference;
use super::frame::Frame;
use super::given::{Given, GivenRoute};
use super::sketch::{Draw, Layout};
use crate::model::Fate;
use crate::tuning::{PACKAGES, WEEK};

/// Changes are appraised on so many blocks of destinations.
const BLOCKS: usize = 4;

/// Changes that belong together, by their positions among the routes.
#[derive(Default)]
struct Group {
    routes: Vec<usize>,
    /// By square of the map: the calls of a first day that they add, or with a minus take away.
    calls: FxHashMap<[i32; 2], f32>,
    /// The running hours that they add in a year, and the felt minutes that they save, as shares of today's.
    hours: f64,
    gain: f64,
}

impl Group {
    fn of(frame: &Frame, at: usize, route: &GivenRoute) -> Self {
        let mut group = Self { routes: vec![at], ..Self::default() };
        for (days, sign) in route.sides.iter().zip([-1.0, 1.0]) {
            for (day, trips) in
                days.iter().enumerate().flat_map(|(day, own)| own.trips.iter().map(move |trips| (day, trips)))
            {
                group.hours += f64::from(sign) * frame.days_a_year(day) * trips.running_hours();
                for call in &trips.course.calls {
                    let square = frame.week.positions()[call.platform as usize]
                        .map(|metres| (metres / PACKAGES.square_metres).floor() as i32);
                    *group.calls.entry(square).or_default() += sign * trips.departures.len() as f32;
                }
            }
        }
        group
    }

    fn absorb(&mut self, other: Self) {
        self.routes.extend(other.routes);
        other.calls.into_iter().for_each(|(square, calls)| *self.calls.entry(square).or_default() += calls);
        (self.hours, self.gain) = (self.hours + other.hours, self.gain + other.gain);
    }

    /// The share of the service that it takes away which the `other` gives back.
    fn replaced_by(&self, other: &Self) -> f32 {
        let lost = || self.calls.iter().filter(|(_, calls)| **calls < 0.0);
        let given = lost().map(|(square, calls)| other.calls.get(square).map_or(0.0, |more| more.clamp(0.0, -calls)));
        given.sum::<f32>() / lost().map(|(_, calls)| -calls).sum::<f32>().max(1.0)
    }

    /// The share of the squares of the smaller that both touch.
    fn overlap(&self, other: &Self) -> f32 {
        let shared = self.calls.keys().filter(|square| other.calls.contains_key(*square)).count();
        shared as f32 / self.calls.len().min(other.calls.len()).max(1) as f32
    }

    fn worth(&self) -> f64 {
        self.gain - WEEK.price_in_packages * self.hours
    }
}

/// Each has its routes by system and name. There are `most` at most, and none leaves the year with more running hours
/// than today and the plan both have.
pub fn packages<'l>(frame: &Frame, given: &Given<'l>, most: usize) -> Vec<Vec<(usize, &'l str)>> {
    let mut groups = grouped(frame, given, 3 * most);
    appraise(frame, given, &mut groups);
    groups.sort_by(|a, b| b.worth().total_cmp(&a.worth()));
    let (mut room, mut made) = (groups.iter().map(|group| group.hours).sum::<f64>().max(0.0) + 1e-9, vec![]);
    while !groups.is_empty() {
        let mut package = groups.remove(0);
        while !groups.is_empty() && (package.hours > room || package.gain <= 0.0 || made.len() + 1 >= most) {
            // What pays for it should be cheap, and nearby.
            let merit = |group: &Group| match package.hours > room {
                true if group.hours >= 0.0 => f64::NEG_INFINITY,
                true => group.gain / -group.hours + WEEK.price_in_packages * f64::from(package.overlap(group)),
                false => group.worth(),
            };
            let best = (0..groups.len()).max_by(|&a, &b| merit(&groups[a]).total_cmp(&merit(&groups[b])));
            package.absorb(groups.remove(best.unwrap_or(0)));
        }
        room -= package.hours;
        made.push(package.routes.into_iter().map(|at| (given.routes[at].system, given.routes[at].name)).collect());
    }
    made
}

/// Into `most` groups at most. A route that is withdrawn or loses much goes with what replaces it.
fn grouped(frame: &Frame, given: &Given, most: usize) -> Vec<Group> {
    let changed = given.routes.iter().enumerate().filter(|(_, route)| route.fate != Fate::Kept);
    let mut groups: Vec<_> = changed.map(|(at, route)| Group::of(frame, at, route)).collect();
    for at in (0..given.routes.len()).filter(|&at| matches!(given.routes[at].fate, Fate::Removed | Fate::Changed)) {
        while let Some(own) = groups.iter().position(|group| group.routes.contains(&at)) {
            let has_room = |other: usize| {
                given.routes[at].fate == Fate::Removed
                    || groups[own].routes.len() + groups[other].routes.len() <= PACKAGES.changes_per_group
            };
            let others = (0..groups.len()).filter(|&other| other != own && has_room(other));
            let best =
                others.map(|other| (groups[own].replaced_by(&groups[other]), other)).max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, other)) = best.filter(|best| best.0 >= PACKAGES.least_affinity) else { break };
            let joining = groups.remove(own.max(other));
            groups[own.min(other)].absorb(joining);
        }
    }
    while groups.len() > most {
        let smallest = (0..groups.len()).min_by_key(|&at| (groups[at].routes.len(), groups[at].calls.len()));
        let small = groups.remove(smallest.unwrap_or(0));
        let nearness = |group: &Group| small.overlap(group) / (group.routes.len() as f32).sqrt();
        let nearest = (0..groups.len()).max_by(|&a, &b| nearness(&groups[a]).total_cmp(&nearness(&groups[b])));
        groups[nearest.unwrap_or(0)].absorb(small);
    }
    groups
}

/// A group's gain is the mean of what it saves on the first day if it comes first, and if it comes last.
fn appraise(frame: &Frame, given: &Given, groups: &mut [Group]) {
    let all_hubs = vec![true; frame.hubs.count];
    let draws = Vec::from_iter((0..BLOCKS).map(|block| Draw::new((frame, 0), &all_hubs, block, block as u32)));
    let with_today = |draw| {
        let today = Layout::new(draw, given.services(0, |_| 0));
        (draw, Draw::reference(draw, &today), today)
    };
    let draws: Vec<_> = draws.par_iter().map(with_today).collect();
    let felt = |side: &(dyn Fn(usize) -> usize + Sync)| {
        let changed = given.routes.iter().enumerate().filter(|&(at, route)| side(at) == 1 && route.differs[0]);
        let (leaving, joining) = changed.map(|(_, route)| (&route.sides[0][0], &route.sides[1][0])).unzip();
        let difference = Difference { leaving, joining };
        let tallies = draws
            .iter()
            .map(|(draw, reference, today)| draw.tally((today, &today.patch(draw, &difference)), reference, 1.0));
        tallies.flat_map(|tally| tally.felt).sum::<f64>()
    };
    let (before, after) = (felt(&|_| 0), felt(&|_| 1));
    let all: f64 = draws.iter().flat_map(|(_, today, _)| &today.possible).sum();
    let year =
        |day: usize| frame.days_a_year(day) * given.trips(day, |_| 0).map(|trips| trips.running_hours()).sum::<f64>();
    let hours: f64 = (0..frame.days.len()).map(year).sum();
    groups.par_iter_mut().for_each(|group| {
        let has = |at: usize| usize::from(group.routes.contains(&at));
        let gain = (before - felt(&has)).midpoint(felt(&|at| 1 - has(at)) - after);
        (group.gain, group.hours) = (gain / all.max(1e-9), group.hours / hours.max(1e-9));
    });
}

//! Where the trips of a run meet hubs and places.

use std::sync::{Arc, OnceLock};

use super::shape::Shape;
use crate::instance::StudyArea;
use crate::model::timetable::Window;
use crate::model::{Call, LinkIx, Lists, StopAreaIx, Walk};
use crate::tuning::WEEK;

/// The spots where passengers may change, and all walks to the platforms.
pub struct Hubs {
    pub count: usize,
    /// By platform: each hub in reach with the seconds to it, the nearest first.
    pub near: Lists<(u32, u16)>,
    /// By draw and platform: the same for places.
    places: Vec<Lists<(u32, u16)>>,
    place_count: usize,
}

/// A walk between one call of a course and a hub or a place.
#[derive(Clone, Copy, Default)]
pub struct Contact {
    pub with: u32,
    pub position: u16,
    pub seconds: u16,
}

#[derive(Clone, Copy)]
pub enum Closure {
    Link,
    Turn,
}

/// Where a run goes, as rules and costs see it.
pub struct Way {
    pub links: Vec<LinkIx>,
    /// Within its route: 0 or 1.
    pub direction: u8,
    pub kilometres: f64,
    /// By day and period: the sum of its links' mean times.
    pub usual_seconds: Vec<Vec<f64>>,
    /// What forbids it, if anything does.
    pub closed_by: Option<Closure>,
    /// Of one trip, among the other courses of its route.
    pub shape: Shape,
}

/// A run without its times.
pub struct Course {
    pub way: Way,
    /// Their times do not count.
    pub calls: Vec<Call>,
    /// In the order of their positions.
    pub hubs: Vec<Contact>,
    /// By draw. Most new courses are dropped after one, so each is found when it is needed.
    places: Vec<OnceLock<Vec<Contact>>>,
}

/// By call: the seconds from the start until a trip arrives, and until it leaves.
pub type Times = Arc<[[u32; 2]]>;

#[derive(Clone)]
pub struct Departure {
    pub start: u32,
    pub times: Times,
    /// For one of today's trips: its number in the day, and that of the trip that passengers stay seated into.
    pub today: Option<(u32, Option<u32>)>,
    /// For one of those or a copy at another time: that number.
    pub model: Option<u32>,
}

/// The departures of one course on one day.
#[derive(Clone)]
pub struct Trips {
    pub system: usize,
    pub course: Arc<Course>,
    pub departures: Vec<Departure>,
    /// The mean of their times.
    pub usual: Vec<[u32; 2]>,
}

fn seconds(minutes: f32) -> u16 {
    (60.0 * minutes).ceil() as u16
}

impl Hubs {
    /// The place of a platform's nearest hub among all, from the busiest on.
    pub fn rank(&self, platform: u32) -> usize {
        self.near.of(platform as usize).first().map_or(self.count, |hub| hub.0 as usize)
    }

    /// The one that a transfer between two platforms is the shortest walk through.
    pub fn between(&self, from: u32, to: u32) -> Option<u32> {
        let [near_one, near_other] = [from, to].map(|platform| self.near.of(platform as usize));
        let through = |one: &(u32, u16)| Some((one.1 + near_other.iter().find(|other| other.0 == one.0)?.1, one.0));
        near_one.iter().filter_map(through).min().map(|(_, hub)| hub)
    }

    /// The number of a place's spot in one draw, where the spots are numbered on from the hubs.
    pub fn point_of(&self, draw: usize, place: usize) -> u32 {
        (self.count + draw * self.place_count + place) as u32
    }

    /// Of the spots within places.
    pub fn draws(&self) -> usize {
        self.places.len()
    }

    /// Hubs and spots.
    pub fn points(&self) -> usize {
        self.count + self.places.len() * self.place_count
    }

    /// A stop can be one where runs end, part or come near other routes. Those with most service around go first.
    pub fn new(area: &StudyArea) -> Self {
        let (city, walks) = (area.city(), &area.walks().transfers);
        let within = |platform: usize, metres: f64| {
            walks.of(platform).iter().filter(move |walk| f64::from(walk.1) * Walk::METRES_PER_MINUTE <= metres)
        };
        let stop = |call: &Call| city.platforms[call.platform as usize].stop_area;
        let (mut calls, mut neighbours) =
            (vec![0.0f32; walks.len()], vec![Vec::<Option<StopAreaIx>>::new(); city.stop_areas.len()]);
        let mut routes = vec![Vec::<&str>::new(); walks.len()];
        for (line, trip) in city.lines(false).flat_map(|line| line.trips.iter().map(move |trip| (line, trip))) {
            for (position, call) in trip.calls.iter().enumerate() {
                let [before, after] =
                    [position.wrapping_sub(1), position + 1].map(|at| trip.calls.get(at).and_then(stop));
                // The end of a run counts double: more people change there.
                calls[call.platform as usize] += 1.0 + f32::from(before.and(after).is_none());
                let own = &mut routes[call.platform as usize];
                own.extend((!own.contains(&&*line.name)).then_some(&*line.name));
                if let Some(own) = stop(call).map(|stop| &mut neighbours[stop]) {
                    [before, after].into_iter().for_each(|other| own.extend((!own.contains(&other)).then_some(other)));
                }
            }
        }
        let is_a_junction = |&platform: &usize| {
            let own = city.platforms[platform].stop_area.map_or(&[][..], |stop| &neighbours[stop]);
            let has_other_routes =
                |walk: &(u32, f32)| routes[walk.0 as usize].iter().any(|name| !routes[platform].contains(name));
            own.len() > 2 || own.contains(&None) || within(platform, WEEK.hub_spacing_metres).any(has_other_routes)
        };
        let mut candidates: Vec<_> = (0..walks.len()).filter(|&at| calls[at] > 0.0).filter(is_a_junction).collect();
        let around = |&platform: &usize| {
            walks.of(platform).iter().map(|walk| calls[walk.0 as usize] / (1.0 + walk.1)).sum::<f32>()
        };
        candidates.sort_by_cached_key(|platform| std::cmp::Reverse(around(platform) as u64));
        let (mut is_covered, mut near, mut count) = (vec![false; walks.len()], vec![], 0);
        for centre in candidates {
            if !is_covered[centre] {
                within(centre, WEEK.hub_spacing_metres).for_each(|walk| is_covered[walk.0 as usize] = true);
                near.extend(
                    within(centre, WEEK.hub_reach_metres).map(|walk| (walk.0 as usize, (count, seconds(walk.1)))),
                );
                count += 1;
            }
        }
        near.sort_by_key(|(_, (_, seconds))| *seconds);
        let places = |access: &Lists<(u32, f32)>| {
            let of_place = |place: usize| {
                access.of(place).iter().map(move |walk| (walk.0 as usize, (place as u32, seconds(walk.1))))
            };
            Lists::grouped(walks.len(), (0..access.len()).flat_map(of_place))
        };
        let places = area.access_by_draw().iter().map(places).collect();
        let (near, place_count) = (Lists::grouped(walks.len(), near.into_iter()), area.travel().places.len());
        Self { count: count as usize, near, places, place_count }
    }
}

/// Each time that the `calls` pass something `near`, the one that is nearest to it. Only those count that are `open`.
fn nearest_contacts(calls: &[Call], near: &Lists<(u32, u16)>, open: impl Fn(usize) -> bool) -> Vec<Contact> {
    let mut all = vec![];
    for (position, call) in calls.iter().enumerate().filter(|&(position, _)| open(position)) {
        let walks = near.of(call.platform as usize).iter();
        all.extend(walks.map(|&(with, seconds)| Contact { with, position: position as u16, seconds }));
    }
    all.sort_by_key(|contact| contact.with);
    let passings = all.chunk_by(|one, next| one.with == next.with && next.position - one.position <= 2);
    passings.filter_map(|passing| passing.iter().copied().min_by_key(|contact| contact.seconds)).collect()
}

impl Course {
    pub fn new(hubs: &Hubs, way: Way, calls: Vec<Call>) -> Arc<Self> {
        let mut contacts = nearest_contacts(&calls, &hubs.near, |_| true);
        contacts.sort_by_key(|contact| contact.position);
        Arc::new(Self { places: vec![OnceLock::new(); hubs.draws()], hubs: contacts, way, calls })
    }

    /// Where it passes each place in one `draw`.
    pub fn places(&self, hubs: &Hubs, draw: usize) -> &[Contact] {
        let is_open = |position: usize| self.calls[position].boards || self.calls[position].alights;
        self.places[draw].get_or_init(|| nearest_contacts(&self.calls, &hubs.places[draw], is_open))
    }

    #[inline]
    pub fn boards_at(&self, contact: &Contact) -> bool {
        usize::from(contact.position) + 1 < self.calls.len() && self.calls[usize::from(contact.position)].boards
    }
}

impl Departure {
    pub fn end(&self) -> u32 {
        self.start + self.times[self.times.len() - 1][0]
    }
}

impl Trips {
    pub fn new(system: usize, course: Arc<Course>, departures: Vec<Departure>) -> Self {
        let mean = |call: usize, side: usize| {
            departures.iter().map(|one| one.times[call][side]).sum::<u32>() / departures.len().max(1) as u32
        };
        let usual = (0..course.calls.len()).map(|call| [mean(call, 0), mean(call, 1)]).collect();
        Self { system, course, departures, usual }
    }

    pub fn starting_in(&self, hours: Window) -> usize {
        self.departures.iter().filter(|one| hours.contains(one.start.into())).count()
    }

    pub fn running_hours(&self) -> f64 {
        self.departures.iter().fold(0.0, |sum, one| sum + f64::from(one.end() - one.start)) / 3600.0
    }
}

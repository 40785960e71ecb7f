//! A day's timetable by the points that it passes: hubs, and the spots of places.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::routing::capped;
use crate::search::week::course::{Contact, Hubs, Trips};
use crate::search::week::difference::Difference;
use crate::search::week::route::DayService;

/// In place of a trip's number.
pub const NO_TRIP: u32 = u32::MAX;

/// The trips of one course.
pub struct Service {
    owner: Arc<DayService>,
    trips: usize,
    /// By call, and within that by trip in the order of their starts: the arrival and the departure.
    times: Vec<[u32; 2]>,
    /// By trip: its number among today's, and that of the trip that passengers stay seated into.
    pub numbers: Vec<[u32; 2]>,
    /// Each with its point, in the order of their positions.
    pub visits: Vec<(u32, Visit)>,
}

/// A service passes a point.
#[derive(Clone, Copy)]
pub struct Visit {
    pub service: u32,
    pub position: u16,
    pub walk_seconds: u16,
    /// From the start of a usual trip.
    pub elapsed_seconds: u16,
    /// Tells its service's delays from those of others, and stays the same when that is retimed.
    pub key: u16,
    pub boards: bool,
    pub alights: bool,
}

pub struct Services {
    /// Those that have left stay here, without visits, so that the others keep their numbers.
    all: Vec<Service>,
    /// By point.
    visits: Vec<Vec<Visit>>,
    /// The numbers of those that run, by the address of their owner.
    running: FxHashMap<usize, SmallVec<[u32; 2]>>,
}

/// A change to [`Services`] that is not yet made.
#[derive(Default)]
pub struct Patch {
    leaving: SmallVec<[u32; 8]>,
    joining: Vec<Service>,
    visits: FxHashMap<u32, SmallVec<[Visit; 2]>>,
}

/// The timetable as it would be with a patch.
#[derive(Clone, Copy)]
pub struct Patched<'a>(pub &'a Services, pub &'a Patch);

fn address(owner: &Arc<DayService>) -> usize {
    Arc::as_ptr(owner).addr()
}

impl Service {
    fn new(hubs: &Hubs, (owner, trips): (&Arc<DayService>, &Trips), number: usize) -> Self {
        let (course, mut departures) = (&trips.course, Vec::from_iter(&trips.departures));
        departures.sort_by_key(|one| one.start);
        let mut times = Vec::with_capacity(course.calls.len() * departures.len());
        for call in 0..course.calls.len() {
            times.extend(departures.iter().map(|one| one.times[call].map(|seconds| one.start + seconds)));
        }
        let visit = |point: u32, contact: &Contact| {
            let (position, call) = (contact.position, course.calls[usize::from(contact.position)]);
            let boards = course.boards_at(contact);
            let alights = call.alights && position > 0;
            let (walk_seconds, elapsed_seconds) = (contact.seconds, capped(trips.usual[usize::from(position)][1]));
            let (service, key) = (number as u32, course.calls[0].platform as u16);
            (point, Visit { service, position, walk_seconds, elapsed_seconds, key, boards, alights })
        };
        let at_hubs = course.hubs.iter().map(|hub| visit(hub.with, hub));
        let at_places = (0..hubs.draws()).flat_map(|draw| {
            course.places(hubs, draw).iter().map(move |place| visit(hubs.point_of(draw, place.with as usize), place))
        });
        let mut visits: Vec<_> = at_hubs.chain(at_places).collect();
        visits.sort_by_key(|(_, visit)| visit.position);
        let numbers = departures.iter().map(|one| match one.today {
            Some((own, next)) => [own, next.unwrap_or(NO_TRIP)],
            None => [NO_TRIP; 2],
        });
        Self { owner: owner.clone(), trips: departures.len(), times, numbers: numbers.collect(), visits }
    }

    /// By trip.
    #[inline(always)]
    pub fn times_at(&self, position: u16) -> &[[u32; 2]] {
        &self.times[usize::from(position) * self.trips..][..self.trips]
    }
}

/// Numbered from the `first` on.
fn services_of<'d>(hubs: &Hubs, owners: impl Iterator<Item = &'d Arc<DayService>>, first: usize) -> Vec<Service> {
    let all = owners.flat_map(|owner| owner.trips.iter().map(move |trips| (owner, trips)));
    all.filter(|(_, trips)| !trips.departures.is_empty())
        .zip(first..)
        .map(|(own, at)| Service::new(hubs, own, at))
        .collect()
}

impl Services {
    pub fn new<'d>(hubs: &Hubs, owners: impl Iterator<Item = &'d Arc<DayService>>) -> Self {
        let mut services = Self { all: vec![], visits: vec![vec![]; hubs.points()], running: FxHashMap::default() };
        services.apply(Patch { joining: services_of(hubs, owners, 0), ..Patch::default() });
        services
    }

    pub fn patch(&self, hubs: &Hubs, difference: &Difference) -> Patch {
        let leaving = difference.leaving.iter().filter_map(|owner| self.running.get(&address(owner)));
        let joining = services_of(hubs, difference.joining.iter().copied(), self.all.len());
        let mut visits = FxHashMap::<_, SmallVec<_>>::default();
        for &(point, visit) in joining.iter().flat_map(|service| &service.visits) {
            visits.entry(point).or_default().push(visit);
        }
        Patch { leaving: leaving.flatten().copied().collect(), joining, visits }
    }

    pub fn apply(&mut self, patch: Patch) {
        for number in patch.leaving {
            let service = &mut self.all[number as usize];
            self.running.remove(&address(&service.owner));
            (service.times, service.numbers) = (vec![], vec![]);
            for (point, _) in std::mem::take(&mut service.visits) {
                self.visits[point as usize].retain(|visit| visit.service != number);
            }
        }
        for service in patch.joining {
            self.running.entry(address(&service.owner)).or_default().push(self.all.len() as u32);
            service.visits.iter().for_each(|&(point, visit)| self.visits[point as usize].push(visit));
            self.all.push(service);
        }
    }
}

impl<'a> Patched<'a> {
    /// One more than the highest number of a service.
    pub fn count(self) -> usize {
        self.0.all.len() + self.1.joining.len()
    }

    #[inline(always)]
    pub fn service(self, number: u32) -> &'a Service {
        self.0.all.get(number as usize).unwrap_or_else(|| &self.1.joining[number as usize - self.0.all.len()])
    }

    /// Also those of the services that are [`Self::leaving`].
    #[inline(always)]
    pub fn visits(self, point: u32) -> [&'a [Visit]; 2] {
        [&self.0.visits[point as usize], self.1.visits.get(&point).map_or(&[], |own| own)]
    }

    pub fn leaving(self) -> &'a [u32] {
        &self.1.leaving
    }

    /// Those that leave, and those that join.
    pub fn changed(self) -> impl Iterator<Item = &'a Service> {
        self.1.leaving.iter().map(move |&number| self.service(number)).chain(&self.1.joining)
    }
}

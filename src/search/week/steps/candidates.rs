//! The cuts or additions that one route offers on one day. Each leaves all its other trips as they are.

use std::collections::BTreeSet;

use crate::formats::counted;
use crate::model::median;
use crate::model::timetable::{Window, format_minute};
use crate::search::week::frame::Frame;
use crate::search::week::route::{DayService, Start};
use crate::search::week::rules::Only;

/// No trip is added into a gap of under twice this.
const LEAST_SECONDS: u32 = 180;

/// The trips that go, or those that come.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Candidate(pub BTreeSet<Start>);

#[derive(Clone, Copy, PartialEq)]
struct Trip {
    start: Start,
    end: u32,
}

/// With `single_trips`, there is one for each trip with its way back.
pub fn all(frame: &Frame, (service, day): (&DayService, usize), only: Only, single_trips: bool) -> BTreeSet<Candidate> {
    let mut sides = [vec![], vec![]];
    for (course, trips) in service.trips.iter().enumerate() {
        let own =
            trips.departures.iter().map(|one| Trip { start: Start { second: one.start, course }, end: one.end() });
        sides[usize::from(trips.course.way.direction)].extend(own);
    }
    sides.iter_mut().for_each(|trips| trips.sort_by_key(|trip| trip.start));
    let (mut all, day) = (BTreeSet::new(), &frame.days[day]);
    for side in 0..2 {
        let [out, back] = [side, 1 - side]
            .map(|side| if only == Only::Cuts { sides[side].clone() } else { in_the_gaps(&sides[side]) });
        let [out, back] = [out, back]
            .map(|trips| Vec::from_iter(trips.into_iter().filter(|trip| day.is_planned_at(trip.start.second))));
        let mut add = |trips: &mut dyn Iterator<Item = &Trip>| _ = all.insert(with_ways_back(trips, &back));
        let singles = (0..out.len()).filter(|&at| single_trips || at == 0 || at + 1 == out.len());
        singles.for_each(|at| add(&mut out[at..=at].iter()));
        for period in day.periods.iter().chain([&Window::SERVICE_DAY]) {
            let own = || out.iter().filter(|trip| period.contains(trip.start.second.into()));
            let is_at_an_end = own().next() == out.first() || own().next_back() == out.last();
            (only == Only::Additions || is_at_an_end).then(|| add(&mut own()));
            (0..2).filter(|_| only == Only::Cuts).for_each(|first| add(&mut own().skip(first).step_by(2)));
        }
    }
    all.extend((only == Only::Cuts).then(|| Candidate(sides.iter().flatten().map(|trip| trip.start).collect())));
    all.retain(|candidate| !candidate.0.is_empty());
    all
}

/// One halfway through each gap, one before the first and one after the last, each like the trip beside it.
fn in_the_gaps(trips: &[Trip]) -> Vec<Trip> {
    let like = |model: &Trip, second: u32| Trip {
        start: Start { second: second / 60 * 60, ..model.start },
        end: second + model.end - model.start.second,
    };
    let gaps = || trips.array_windows().map(|[one, next]| (one, next.start.second - one.start.second));
    let usual = (median(gaps().map(|gap| gap.1.into())) as u32).clamp(5 * LEAST_SECONDS, 3600);
    let between =
        gaps().filter(|gap| gap.1 >= 2 * LEAST_SECONDS).map(|(one, gap)| like(one, one.start.second + gap / 2));
    let earlier = trips.first().and_then(|first| Some(like(first, first.start.second.checked_sub(usual)?)));
    earlier.into_iter().chain(between).chain(trips.last().map(|last| like(last, last.start.second + usual))).collect()
}

/// Each trip with the next of those `back` that its vehicle could take, within an hour.
fn with_ways_back(trips: &mut dyn Iterator<Item = &Trip>, back: &[Trip]) -> Candidate {
    let mut all = BTreeSet::new();
    for trip in trips {
        let later =
            back.iter().map(|other| other.start).filter(|start| (trip.end..trip.end + 3600).contains(&start.second));
        let next = later.into_iter().find(|start| !all.contains(start));
        all.extend(next.into_iter().chain([trip.start]));
    }
    Candidate(all)
}

impl Candidate {
    /// The starts of the `service` once the step is taken.
    pub fn applied_to(&self, service: &DayService) -> BTreeSet<Start> {
        service.starts().symmetric_difference(&self.0).copied().collect()
    }

    pub fn describe(&self, service: &DayService, only: Only) -> String {
        let (times, all) = (Vec::from_iter(self.0.iter().map(|start| format_minute(start.second))), service.starts());
        let verb = if only == Only::Cuts { "Drop" } else { "Add" };
        let span = self.0.first().zip(self.0.last()).map_or(0..=0, |(first, last)| first.second..=last.second);
        let then = all.iter().filter(|start| span.contains(&start.second)).count();
        match &times[..] {
            _ if all == self.0 => format!("Drop all {}", counted(all.len(), "trip")),
            [one] => format!("{verb} the trip at {one}"),
            [one, other] => format!("{verb} the trips at {one} and {other}"),
            [first, .., last] if only == Only::Cuts => {
                format!("Drop {} of the {then} trips from {first} to {last}", times.len())
            }
            [first, .., last] => format!("Add {} trips to the {then} from {first} to {last}", times.len()),
            [] => String::new(),
        }
    }
}

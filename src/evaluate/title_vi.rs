//! A service equity analysis, as US agencies make them under Title VI: which routes change in a major way, and whether
//! a group has more than its share of the cuts or less than its share of the gains.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::both::Both;
use crate::instance::{Lines, StudyArea};
use crate::model::{City, Day, Line, LinkIx, Lists, PlaceColumn, Walk, metres_along, natural_order};

/// How often each kind of day comes in a week.
const IN_A_WEEK: [f64; 3] = [5.0, 1.0, 1.0];

/// What the agency has adopted.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct EquityPolicy {
    pub major_change_percent: f64,
    /// By which a group's share of those who are affected may differ from its share of the service area.
    pub disparity_points: f64,
    /// By system.
    pub walk_metres: BTreeMap<String, f64>,
}

/// All its lists of people have everyone first, and then each group.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TitleVi {
    #[serde(flatten)]
    pub policy: EquityPolicy,
    pub groups: Vec<String>,
    /// Those within the walk of a stop that has service today or in the plan.
    pub service_area: Vec<f64>,
    /// People times the departures within their walk: of a week, or of a window.
    pub people_trips: Vec<Both>,
    /// Those whose departures fall in a major way, and those whose rise.
    pub losing: Vec<f64>,
    pub gaining: Vec<f64>,
    /// Each that changes at all.
    pub routes: Vec<RouteTest>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RouteTest {
    pub system: String,
    pub route: String,
    pub running_hours: Both,
    /// Of the streets or tracks that it runs on today, or in the plan if it is new.
    pub kilometres_dropped_percent: f64,
    pub kilometres_added_percent: f64,
    pub days_lost: Vec<Day>,
    pub days_gained: Vec<Day>,
    /// With a major cut, those near the route today. With a major gain, those near it in the plan.
    pub cut_for: Option<Vec<f64>>,
    pub gain_for: Option<Vec<f64>>,
}

/// One route on one side.
#[derive(Default)]
struct Service {
    seconds: f64,
    days: BTreeSet<Day>,
    /// Each link's metres.
    links: BTreeMap<LinkIx, f64>,
    /// By the platforms where they can be boarded: its departures.
    patterns: BTreeMap<Vec<u32>, f64>,
}

/// By system and name, and within that by side.
fn routes<'l>(city: &'l City, sides: [&Lines<'l>; 2]) -> BTreeMap<(usize, &'l str), [Service; 2]> {
    let mut routes = BTreeMap::<_, [Service; 2]>::new();
    for (side, lines) in sides.into_iter().enumerate() {
        let lines = lines.iter().enumerate().flat_map(|(at, own)| own.iter().map(move |line: &'l Line| (at, line)));
        for (at, line, trip) in lines.flat_map(|(at, line)| line.trips.iter().map(move |trip| (at, line, trip))) {
            let service = &mut routes.entry((at, city.route_name(line, trip))).or_default()[side];
            let often = if city.days.is_empty() { 1.0 } else { IN_A_WEEK[trip.day as usize] };
            let boardings = trip.calls[..trip.calls.len() - 1].iter().filter(|call| call.boards);
            let departures = service.patterns.entry(boardings.map(|call| call.platform).collect()).or_default();
            if *departures == 0.0 {
                let links = line.alignment.runs()[usize::from(trip.direction)].links.iter();
                service.links.extend(links.map(|&link| (link, metres_along(&city.systems[at].shapes[link].path))));
            }
            *departures += often;
            service.seconds += often * f64::from(trip.running_seconds());
            service.days.insert(trip.day);
        }
    }
    routes
}

impl TitleVi {
    /// `everyone` is by place. None without groups.
    pub fn new(area: &StudyArea, sides: [&Lines; 2], everyone: &PlaceColumn, policy: EquityPolicy) -> Option<Self> {
        let (city, groups) = (area.city(), Some(&area.travel().groups).filter(|groups| !groups.is_empty())?);
        let (access, columns) = (&area.walks().access, Vec::from_iter([everyone].into_iter().chain(groups)));
        let walks = (0..access.len())
            .flat_map(|place| access.of(place).iter().map(move |walk| (walk.0 as usize, (place, walk.1))));
        let (from_platforms, major) = (Lists::grouped(city.platforms.len(), walks), policy.major_change_percent - 1e-9);
        let people = |places: &BTreeSet<usize>| {
            Vec::from_iter(
                columns.iter().map(|column| places.iter().fold(0.0, |sum, &place| sum + column.amounts[place])),
            )
        };
        let (mut departures, mut tests) = (vec![[0.0; 2]; access.len()], vec![]);
        for ((system, name), both) in routes(city, sides) {
            let (system, mut near) = (&city.systems[system].name, [BTreeSet::new(), BTreeSet::new()]);
            let is_near =
                |walk: &&(usize, f32)| f64::from(walk.1) * Walk::METRES_PER_MINUTE <= policy.walk_metres[system] + 1e-3;
            for (side, (platforms, count)) in
                (0..2).flat_map(|side| both[side].patterns.iter().map(move |own| (side, own)))
            {
                let walks = platforms.iter().flat_map(|&platform| from_platforms.of(platform as usize));
                let places: BTreeSet<_> = walks.filter(is_near).map(|walk| walk.0).collect();
                places.iter().for_each(|&place| departures[place][side] += count);
                near[side].extend(places);
            }
            let mut test = RouteTest::new(system, name, &both);
            let hours = test.running_hours.change_percent().unwrap_or(100.0);
            let is_cut = -hours >= major || test.kilometres_dropped_percent >= major || !test.days_lost.is_empty();
            let gains = hours >= major || test.kilometres_added_percent >= major || !test.days_gained.is_empty();
            (test.cut_for, test.gain_for) = (is_cut.then(|| people(&near[0])), gains.then(|| people(&near[1])));
            tests.extend(
                (is_cut || gains || hours.abs() > 1e-6 || both[0].patterns != both[1].patterns).then_some(test),
            );
        }
        tests.sort_by(|a, b| (&a.system, natural_order(&a.route)).cmp(&(&b.system, natural_order(&b.route))));
        let those_with =
            |is_so: &dyn Fn([f64; 2]) -> bool| people(&(0..access.len()).filter(|&at| is_so(departures[at])).collect());
        let people_trips = |column: &&PlaceColumn| {
            Both::of(|side| column.amounts.iter().zip(&departures).map(|(people, own)| people * own[side]).sum())
        };
        Some(Self {
            groups: columns.iter().map(|column| column.name.clone()).collect(),
            service_area: those_with(&|[today, plan]| today + plan > 0.0),
            people_trips: columns.iter().map(people_trips).collect(),
            losing: those_with(&|[today, plan]| plan < today && 100.0 * (today - plan) >= major * today),
            gaining: those_with(&|[today, plan]| plan > today && 100.0 * (plan - today) >= major * today),
            routes: tests,
            policy,
        })
    }

    /// Of some `people`, in percent. None of nobody.
    pub fn share(people: &[f64], group: usize) -> Option<f64> {
        (people[0] > 0.0).then(|| 100.0 * people[group] / people[0])
    }

    /// The points by which a group's share of some `people` is above its share of the service area.
    pub fn disparity(&self, people: &[f64], group: usize) -> Option<f64> {
        Some(Self::share(people, group)? - Self::share(&self.service_area, group)?)
    }

    /// Whether a group has too much of those who are `cut`, or too little of those who `gain`.
    pub fn exceeds(&self, [cut, gain]: [Option<&Vec<f64>>; 2], group: usize) -> bool {
        let beyond = |people: Option<&Vec<f64>>, sign: f64| {
            people
                .and_then(|people| self.disparity(people, group))
                .is_some_and(|points| sign * points > self.policy.disparity_points)
        };
        beyond(cut, 1.0) || beyond(gain, -1.0)
    }

    /// The same for the plan as a whole.
    pub fn is_disparate(&self, group: usize) -> bool {
        self.exceeds([Some(&self.losing), Some(&self.gaining)], group)
    }
}

impl RouteTest {
    fn new(system: &str, route: &str, [today, plan]: &[Service; 2]) -> Self {
        let length: f64 = if today.links.is_empty() { &plan.links } else { &today.links }.values().sum();
        let only_in = |one: &Service, other: &Service| {
            let own = one.links.iter().filter(|(link, _)| !other.links.contains_key(link));
            100.0 * own.fold(0.0, |sum, (_, metres)| sum + metres) / length.max(1e-9)
        };
        Self {
            system: system.to_owned(),
            route: route.to_owned(),
            running_hours: Both { today: today.seconds / 3600.0, plan: plan.seconds / 3600.0 },
            kilometres_dropped_percent: only_in(today, plan),
            kilometres_added_percent: only_in(plan, today),
            days_lost: today.days.difference(&plan.days).copied().collect(),
            days_gained: plan.days.difference(&today.days).copied().collect(),
            cut_for: None,
            gain_for: None,
        }
    }

    pub fn affected(&self) -> [Option<&Vec<f64>>; 2] {
        [self.cut_for.as_ref(), self.gain_for.as_ref()]
    }

    pub fn major_change(&self) -> &'static str {
        match self.affected().map(|people| people.is_some()) {
            [true, true] => "cut and gain",
            [true, false] => "cut",
            [false, true] => "gain",
            [false, false] => "no",
        }
    }
}

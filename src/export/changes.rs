//! The changes of a package, in words.

use super::frequency_met::FrequencyMet;
use super::{SystemView, route_changes};
use crate::evaluate::week::RouteVerdict;
use crate::formats::counted;
use crate::model::{Fate, Line, LineChange, Package};

/// At least one of its lines is there.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    pub view: &'a SystemView<'a>,
    pub today: Option<&'a Line>,
    pub plan: Option<&'a Line>,
    /// Set where the change is to a whole route, for which the lines stand.
    pub route: Option<&'a RouteVerdict>,
}

impl<'a> Change<'a> {
    /// A change numbers the lines of one system after another.
    pub fn all(views: &'a [SystemView<'a>], package: &Package) -> Vec<Self> {
        let line = |side: usize, at: usize| {
            let lines =
                |view: &'a SystemView| [&view.today, &view.planned][side].lines().iter().map(move |line| (view, line));
            views.iter().flat_map(lines).nth(at)
        };
        let change = |(number, change): (usize, &LineChange)| {
            let (today, plan) = (change.today.and_then(|at| line(0, at)), change.plan.and_then(|at| line(1, at)));
            let view = today.or(plan)?.0;
            let route = package.routes.get(number).and_then(|(_, name)| view.route(name));
            Some(Self { view, today: today.map(|one| one.1), plan: plan.map(|one| one.1), route })
        };
        let mut all: Vec<_> = package.changes.iter().enumerate().filter_map(change).collect();
        // What passengers get comes before what pays for it.
        let service = |line: Option<&Line>| line.map_or(0.0, |line| line.frequency * line.alignment.running_minutes());
        all.sort_by(|a, b| (service(b.plan) - service(b.today)).total_cmp(&(service(a.plan) - service(a.today))));
        all
    }

    pub fn fate(&self) -> Fate {
        self.route.map_or(self.plan.map_or(Fate::Removed, |line| Fate::of(line, self.today)), |route| route.fate)
    }

    pub fn route_name(&self) -> &'a str {
        self.route
            .map(|route| &route.name)
            .or(self.plan.or(self.today).map(|line| &line.name))
            .map_or("", String::as_str)
    }

    /// The stops that the line gains, and those that it loses.
    pub fn stops_changed(&self) -> [usize; 2] {
        let only_in = |one: Option<&Line>, other: Option<&Line>| {
            let stops = one.iter().flat_map(|line| line.alignment.served());
            stops.filter(|&&stop| other.is_none_or(|other| !other.alignment.serves(stop))).count()
        };
        self.route.map_or([only_in(self.plan, self.today), only_in(self.today, self.plan)], |route| route.stops_changed)
    }

    pub fn describe(&self) -> String {
        let (system, Some(line)) = (&self.view.system.name, self.today.or(self.plan)) else { return String::new() };
        let mut said = match self.route {
            Some(route) => {
                let what = route_changes::describe(route, &self.view.city.days);
                format!("{system} {} ({}) {what}", route.name, route.ends.join(" – "))
            }
            None => format!("{system} {} ({}) {}", line.name, self.view.ends(line).join(" – "), self.in_a_window()),
        };
        said.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        said
    }

    /// The same, and in a window also what becomes of the route's other patterns.
    pub fn describe_with_its_route(&self) -> String {
        let (view, is_other) = (self.view, |old: &Line| {
            self.route.is_none() && old.name == self.route_name() && self.today.is_none_or(|own| own.id != old.id)
        });
        let planned =
            view.planned.lines().iter().enumerate().filter_map(|(at, line)| Some((view.predecessor(at)?, Some(line))));
        let others = planned.chain(view.removed().map(|old| (old, None))).filter(|(old, _)| is_other(old));
        let others = others.map(|(old, plan)| Self { view, today: Some(old), plan, route: None });
        let others: Vec<_> = others.filter(|other| other.fate() != Fate::Kept).map(|other| other.describe()).collect();
        let own = match self.fate() {
            Fate::Kept if others.is_empty() => "It runs as it does today.".to_owned(),
            Fate::Kept => "These trips stay, but others of the route do not.".to_owned(),
            _ => self.describe(),
        };
        [vec![own], others].concat().join(" ")
    }

    /// It is to follow the line's name.
    fn in_a_window(&self) -> String {
        let (view, today) = (self.view, |line| FrequencyMet::along(self.view, line, self.view.today.lines()));
        let planned = |line| FrequencyMet::along(view, line, view.planned.lines());
        let against = |new: FrequencyMet, old: FrequencyMet| match [new.to_string(), old.to_string()] {
            [new, old] if new == old => format!("still {new}"),
            [new, old] => format!("{new} instead of {}", old.trim_end_matches(" minutes")),
        };
        match (self.today, self.plan) {
            (None, None) => String::new(),
            (None, Some(new)) => format!("is new, and runs {}.", planned(new)),
            (Some(old), None) if planned(old).runs() => {
                format!("loses one of its patterns. On most of that way it runs {}.", against(planned(old), today(old)))
            }
            (Some(old), None) if view.planned.lines().iter().any(|line| line.name == old.name) => {
                format!("no longer runs this way to {}. It does so {} today.", view.ends(old)[1], today(old))
            }
            (Some(old), None) => format!("is withdrawn. It runs {} today.", today(old)),
            (Some(old), Some(new)) => match (self.fate(), against(planned(new), today(old))) {
                (Fate::Changed, often) => format!("{}, {often}.{}", self.rerouting([old, new]), self.stops_in_words()),
                (_, often) if often.starts_with("still") => format!("leaves at other times, {often}."),
                (_, often) => format!("runs {often}."),
            },
        }
    }

    fn rerouting(&self, [old, new]: [&Line; 2]) -> String {
        let [before, after] = [old, new].map(|line| self.view.ends(line));
        let renamed = if new.name == old.name { String::new() } else { format!(" as route {}", new.name) };
        match after.iter().all(|end| before.contains(end)) && before.iter().all(|end| after.contains(end)) {
            true => format!("takes another way between the same ends{renamed}"),
            false => format!("is rerouted to run {}{renamed}", after.join(" – ")),
        }
    }

    fn stops_in_words(&self) -> String {
        match self.stops_changed() {
            [0, 0] => String::new(),
            [added, 0] => format!(" It gains {}.", counted(added, "stop")),
            [0, dropped] => format!(" It drops {}.", counted(dropped, "stop")),
            [added, dropped] => format!(" It gains {} and drops {dropped}.", counted(added, "stop")),
        }
    }
}

//! The changes of a package, in words.

use super::SystemView;
use crate::formats::counted;
use crate::model::{Fate, Line, LineChange};

/// At least one of its lines is there.
#[derive(Clone, Copy)]
pub struct Change<'a> {
    pub view: &'a SystemView<'a>,
    pub today: Option<&'a Line>,
    pub plan: Option<&'a Line>,
}

/// Such as `every 7.5 minutes`.
pub fn how_often(line: &Line) -> String {
    match 60.0 / line.frequency {
        f64::INFINITY => "at other times than those of the maps".to_owned(),
        minutes if minutes > 9.9 => format!("every {minutes:.0} minutes"),
        minutes => format!("every {} minutes", (10.0 * minutes).round() / 10.0),
    }
}

impl<'a> Change<'a> {
    /// A change numbers the lines of one system after another.
    pub fn all(views: &'a [SystemView<'a>], changes: &[LineChange]) -> Vec<Self> {
        let line = |side: usize, at: usize| {
            let lines =
                |view: &'a SystemView| [&view.today, &view.planned][side].lines().iter().map(move |line| (view, line));
            views.iter().flat_map(lines).nth(at)
        };
        let change = |change: &LineChange| {
            let (today, plan) = (change.today.and_then(|at| line(0, at)), change.plan.and_then(|at| line(1, at)));
            Some(Self { view: today.or(plan)?.0, today: today.map(|one| one.1), plan: plan.map(|one| one.1) })
        };
        let mut all: Vec<_> = changes.iter().filter_map(change).collect();
        // What passengers get comes before what pays for it.
        let service = |line: Option<&Line>| line.map_or(0.0, |line| line.frequency * line.alignment.running_minutes());
        all.sort_by(|a, b| (service(b.plan) - service(b.today)).total_cmp(&(service(a.plan) - service(a.today))));
        all
    }

    pub fn fate(&self) -> Fate {
        self.plan.map_or(Fate::Removed, |line| Fate::of(line, self.today))
    }

    /// The stops that the line gains, and those that it loses.
    pub fn stops_changed(&self) -> [usize; 2] {
        let only_in = |one: Option<&Line>, other: Option<&Line>| {
            let stops = one.iter().flat_map(|line| line.alignment.served());
            stops.filter(|&&stop| other.is_none_or(|other| !other.alignment.serves(stop))).count()
        };
        [only_in(self.plan, self.today), only_in(self.today, self.plan)]
    }

    pub fn describe(&self) -> String {
        let (system, ends) = (&self.view.system.name, |line| self.view.ends(line).join(" – "));
        let mut named =
            self.today.or(self.plan).map_or(String::new(), |line| format!("{system} {} ({})", line.id, ends(line)));
        named.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        let [added, dropped] = self.stops_changed();
        match (self.today, self.plan) {
            (None, Some(new)) => format!("{named} is new, and runs {}.", how_often(new)),
            (Some(old), None) => format!("{named} is withdrawn. It runs {} today.", how_often(old)),
            (Some(old), Some(new)) => {
                let often = match self.fate() {
                    Fate::Retimed if old.frequency == new.frequency => {
                        return format!("{named} leaves at other times.");
                    }
                    _ if how_often(old) == how_often(new) => format!("still {}", how_often(new)),
                    _ => format!("{} instead of {}", how_often(new), how_often(old).trim_end_matches(" minutes")),
                };
                match self.fate() {
                    Fate::Retimed => format!("{named} runs {often}."),
                    _ => {
                        let stops = match (added, dropped) {
                            (0, 0) => String::new(),
                            (_, 0) => format!(" It gains {}.", counted(added, "stop")),
                            (0, _) => format!(" It drops {}.", counted(dropped, "stop")),
                            _ => format!(" It gains {} and drops {dropped}.", counted(added, "stop")),
                        };
                        let [before, after] = [old, new].map(|line| self.view.ends(line));
                        match after.iter().all(|end| before.contains(end))
                            && before.iter().all(|end| after.contains(end))
                        {
                            true => format!("{named} takes another way between the same ends, {often}.{stops}"),
                            false => format!("{named} is rerouted to run {}, {often}.{stops}", ends(new)),
                        }
                    }
                }
            }
            (None, None) => named,
        }
    }
}

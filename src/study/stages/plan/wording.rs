//! Puts rules, and conflicts between them, into the words of the study file.

use std::collections::BTreeSet;
use std::mem::discriminant;

use crate::error::Error;
use crate::formats::{a_few, counted};
use crate::model::{Alignment, City, Line, LinkIx, Role, StopIx, System};
use crate::objective::{Objective, Rule};
use crate::plan::Failure;
use crate::plan::paper::Conflict;

#[derive(Clone, Copy)]
pub struct Wording<'a> {
    pub city: &'a City,
    /// Those that the objective numbers.
    pub systems: &'a [System],
    pub objective: &'a Objective,
}

/// A plan that was checked: its lines of one system after another, and its vehicles by system.
#[derive(Clone, Copy, Default)]
pub struct Checked<'a> {
    pub lines: &'a [&'a Line],
    pub vehicles: &'a [i64],
}

impl Wording<'_> {
    fn stop(&self, stop: StopIx) -> String {
        let (system, own) = self.objective.systems.numbering().own_stop(stop);
        format!("`{}`", self.city.stop_area(&self.systems[system], own).id)
    }

    fn link(&self, link: LinkIx) -> String {
        let link = &self.objective.graph.links()[link];
        format!("{} to {}", self.stop(link.from), self.stop(link.to))
    }

    fn todays_line(&self, system: usize, alignment: &Alignment) -> &str {
        let is_it = |line: &&Line| *self.objective.systems.numbering().alignment(system, &line.alignment) == *alignment;
        self.systems[system].today.iter().find(is_it).map_or("", |line| &line.id)
    }

    /// Those of the `rules` that are one system's, or with none those on the plan as a whole.
    pub fn of_system(&self, system: Option<usize>, rules: &[Rule]) -> Vec<Rule> {
        rules.iter().copied().filter(|rule| rule.system(self.objective.systems.numbering()) == system).collect()
    }

    /// Where a rule holds or is broken, if it is one of many of its kind.
    fn example(&self, rule: Rule, plan: Checked) -> String {
        let id = |line: usize| plan.lines.get(line).map_or("", |line| &line.id);
        match rule {
            Rule::LinkFrequency(link) | Rule::ForbiddenLink(link) => self.link(link),
            Rule::StopFrequency(stop) | Rule::ServeStop(stop) => self.stop(stop),
            Rule::Coverage(rule) => format!("number {}", rule + 1),
            Rule::FixedLine { system, required } | Rule::KeptLine { system, required } => {
                format!("line {}", self.todays_line(system, &self.objective.systems.all()[system].required[required].0))
            }
            Rule::Frequency { line, .. } | Rule::TodaysAlignments { line, .. } => format!("line {}", id(line)),
            Rule::ForbiddenTurn { turn, line } => {
                let stops = self.objective.graph.stops_of(turn).map(|stop| self.stop(stop)).join(" > ");
                if plan.lines.is_empty() { stops } else { format!("line {} at {stops}", id(line)) }
            }
            Rule::Budget(_) | Rule::MaxLines(_) | Rule::MaxChanges | Rule::Riders | Rule::Fleet(_) => String::new(),
        }
    }

    /// Names each kind of rule once, by its key, with a few examples. The `rules` are one system's.
    pub fn rules(&self, rules: &[Rule], plan: Checked) -> Vec<String> {
        let systems = &self.objective.systems;
        let describe = |same: &[Rule]| {
            let more = if same.len() > 3 { format!(" and {} more", same.len() - 3) } else { String::new() };
            let examples = same.iter().take(3).map(|&rule| self.example(rule, plan)).collect::<Vec<_>>().join(", ")
                + more.as_str();
            match same[0] {
                Rule::Budget(system) if systems.shares_a_budget(system) => "the shared `[budget]`".to_owned(),
                Rule::Budget(system) => {
                    let key = systems.all()[system].most_vehicles.map_or("", |_| ", from `budget_vehicles`");
                    format!("the budget ({:.0} vehicle minutes{key})", systems.budget(system).limit)
                }
                Rule::MaxLines(system) => {
                    format!("`max_lines` ({})", systems.all()[system].rules.max_lines.unwrap_or(0))
                }
                Rule::LinkFrequency(_) => format!("`max_frequency` on links ({examples})"),
                Rule::StopFrequency(_) => format!("`max_frequency` at stops ({examples})"),
                Rule::ServeStop(_) => format!("`serve_stops` ({examples})"),
                Rule::Coverage(_) => format!("`[[coverage]]` ({examples})"),
                Rule::Riders => "`passengers.max_stranded_percent`".to_owned(),
                Rule::MaxChanges => "`passengers.max_changes`".to_owned(),
                Rule::FixedLine { .. } => format!("`fixed_lines` ({examples})"),
                Rule::KeptLine { .. } => format!("`kept_lines` ({examples})"),
                Rule::Frequency { .. } => format!("`frequencies` ({examples})"),
                Rule::TodaysAlignments { .. } => format!("`retime_only` ({examples})"),
                Rule::ForbiddenLink(_) => format!("`forbidden_links` ({examples})"),
                Rule::ForbiddenTurn { .. } => format!("the allowed turns ({examples}; see `allowed_turns`)"),
                Rule::Fleet(system) => self.fleet(system, plan.vehicles),
            }
        };
        rules.chunk_by(|a, b| discriminant(a) == discriminant(b)).map(describe).collect()
    }

    fn fleet(&self, system: usize, vehicles: &[i64]) -> String {
        let most = self.objective.fleet.of(system).map_or(0, |limit| limit.limit as usize);
        let needed = vehicles.get(system).map(|count| format!("; the timetable needs {count}")).unwrap_or_default();
        match self.objective.systems.all()[system].most_vehicles {
            _ if self.objective.systems.shares_a_budget(system) => {
                "the fleet that goes with the shared `[budget]`".to_owned()
            }
            Some(_) => format!("`budget_vehicles` ({most}{needed})"),
            None => format!("the fleet that goes with the budget ({}{needed})", counted(most, "vehicle")),
        }
    }

    pub fn refusal(&self, failure: Failure) -> Error {
        match failure {
            Failure::Rules(conflict) => Error::Study(self.conflict(&conflict)),
            Failure::Other(error) => error,
        }
    }

    fn conflict(&self, conflict: &Conflict) -> String {
        let systems = &self.objective.systems;
        let ties_systems = |&rule: &Rule| match rule {
            Rule::Budget(system) | Rule::Fleet(system) => systems.shares_a_budget(system),
            _ => rule.system(systems.numbering()).is_none(),
        };
        if conflict.constraints.iter().any(ties_systems) {
            return self.joint_conflict(conflict);
        }
        let describe = |system: usize| {
            let own = self.of_system(Some(system), &conflict.constraints);
            (!own.is_empty()).then(|| self.conflict_within(system, &own, conflict))
        };
        (0..self.systems.len()).filter_map(describe).collect::<Vec<_>>().join("; or ")
    }

    /// The keys by which lines of the system must run.
    fn required_lines(&self, system: usize) -> impl Iterator<Item = String> {
        let has = |fixed: bool| {
            self.objective.systems.all()[system]
                .required
                .iter()
                .any(|(_, role)| matches!(role, Role::Fixed(_)) == fixed)
        };
        [("`fixed_lines`", has(true)), ("`kept_lines`", has(false))]
            .into_iter()
            .filter(|key| key.1)
            .map(|key| key.0.to_owned())
    }

    fn conflict_within(&self, system: usize, rules: &[Rule], conflict: &Conflict) -> String {
        let (mut named, name) = (self.rules(rules, Checked::default()), &self.systems[system].name);
        named.extend(self.required_lines(system).filter(|_| conflict.required_lines));
        let lowest = self.objective.systems.all()[system].rules.frequencies[0];
        let lowest = format!("with the pool's lines, even at the lowest of `frequencies` ({lowest})");
        match (&named[..], conflict.proven) {
            ([only], true) if matches!(rules[0], Rule::ServeStop(_)) => format!(
                "`system.{name}`: {only} cannot hold, because no line of the pool calls there; see `forbidden_links` and the pool's rules"
            ),
            (_, true) => format!("`system.{name}`: these rules cannot all hold {lowest}: {}", named.join("; ")),
            (_, false) => {
                format!(
                    "`system.{name}`: no plan was found in time that keeps to all of these rules {lowest}: {}",
                    named.join("; ")
                )
            }
        }
    }

    /// For a conflict that is no one system's.
    fn joint_conflict(&self, conflict: &Conflict) -> String {
        let describe = |system| self.rules(&self.of_system(system, &conflict.constraints), Checked::default());
        let mut named = vec![];
        for (at, system) in self.systems.iter().enumerate() {
            let is_involved = self.objective.systems.shares_a_budget(at)
                || !self.of_system(Some(at), &conflict.constraints).is_empty();
            let required = self.required_lines(at).filter(|_| conflict.required_lines && is_involved);
            named.extend(
                describe(Some(at)).into_iter().chain(required).map(|rule| format!("{rule} of {}", system.name)),
            );
        }
        named.extend(describe(None));
        match (&named[..], conflict.proven) {
            ([only], true) => format!("{only} cannot hold, even with every line of the pool at its highest frequency"),
            (_, true) => format!("these rules cannot all hold: {}", named.join("; ")),
            (_, false) => format!("no plan was found that keeps to all of these rules: {}", named.join("; ")),
        }
    }
}

/// Names the lines that make a turn that is not allowed, if any do.
pub fn banned_turns(city: &City, system: &System, lines: &[Line]) -> Option<String> {
    let describe = |line: &Line| {
        let turn = line.alignment.turns().find(|&turn| !system.graph.allows_turn(turn))?;
        let stops = system.graph.stops_of(turn).map(|stop| format!("`{}`", city.stop_area(system, stop).id));
        Some(format!("line {} at {}", line.id, stops.join(" > ")))
    };
    let found: Vec<_> = lines.iter().filter_map(describe).collect();
    let examples = a_few(&found, 3);
    (!found.is_empty())
        .then(|| format!("lines with a turn that is not allowed ({}): {examples} (see `allowed_turns`)", found.len()))
}

/// For a study without a map: the stops where `lines` end and none of today's does.
pub fn unconfirmed_terminals(city: &City, system: &System, lines: &[Line]) -> Option<String> {
    let ends = |lines: &[Line]| -> BTreeSet<_> {
        lines.iter().flat_map(|line| line.alignment.runs()).flat_map(|run| [run.first(), run.last()]).collect()
    };
    let new = &ends(lines) - &ends(&system.today);
    let (count, names) = (new.len(), a_few(new.iter().map(|&stop| &city.stop_area(system, stop).name), 8));
    (count > 0).then(|| {
        format!("new terminals where no map confirms a place to turn round ({count}): {names} (set `network.osm`, or see `remove_terminals`)")
    })
}

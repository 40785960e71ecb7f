//! Says what had to change in a plan before the search could start from it.

use super::rules::describe_rules;
use crate::model::{City, Line, Rules, Service, System};
use crate::optimize::Constraint;

pub const TODAY: &str = "today's lines";
pub const GIVEN: &str = "the lines of `solver.start`";

/// One system's part of a plan to start from, in that system's own stops and links.
pub struct Adoption<'a> {
    /// [`TODAY`] or [`GIVEN`].
    pub name: &'a str,
    pub lines: &'a [Line],
    pub broken: &'a [Constraint],
    /// None if the search did not start from it.
    pub adopted: Option<&'a [Service]>,
}

fn some(what: &str, examples: Vec<String>) -> Option<String> {
    let more = if examples.len() > 4 { ", ..." } else { "" };
    (!examples.is_empty())
        .then(|| format!("{} {what} ({}{more})", examples.len(), examples[..examples.len().min(4)].join(", ")))
}

impl Adoption<'_> {
    /// None if it was taken as it is.
    pub fn describe(&self, city: &City, system: &System, rules: &Rules) -> Option<String> {
        let (name, broken) = (self.name, describe_rules(city, system, rules, self.broken).join("; "));
        let Some(adopted) = self.adopted else {
            return (!broken.is_empty())
                .then(|| format!("{name} break {broken}, so the search does not start from them"));
        };
        let now =
            |line: &Line| adopted.iter().find(|service| service.course == line.course).map(|service| service.frequency);
        let closed = self.lines.iter().filter(|line| now(line).is_none()).map(|line| line.id.clone());
        let rounded = |frequency: f64| (100.0 * frequency).round() / 100.0;
        let retimed = self.lines.iter().filter_map(|line| {
            let frequency = now(line).filter(|&frequency| frequency != line.frequency)?;
            Some(format!("{} from {} to {} an hour", line.id, rounded(line.frequency), rounded(frequency)))
        });
        let added = adopted.iter().filter(|service| self.lines.iter().all(|line| line.course != service.course));
        let added = added.map(|service| format!("from {}", city.place(system, service.course.runs()[0].first()).name));
        let changes = [
            some("left out", closed.collect()),
            some("at another frequency", retimed.collect()),
            some("added", added.collect()),
        ];
        let changes: Vec<_> = changes.into_iter().flatten().collect();
        let cause = if broken.is_empty() { "the allowed lines and frequencies".to_owned() } else { broken };
        (!changes.is_empty() && !self.lines.is_empty())
            .then(|| format!("{name} were repaired to keep to {cause}: {}", changes.join("; ")))
    }
}

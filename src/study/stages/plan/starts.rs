//! Says what had to change in a plan before the search could start from it.

use super::wording::{Checked, Wording};
use crate::model::Line;
use crate::plan::{Origin, Repair};

fn some(what: &str, examples: Vec<String>) -> Option<String> {
    let more = if examples.len() > 4 { ", ..." } else { "" };
    (!examples.is_empty())
        .then(|| format!("{} {what} ({}{more})", examples.len(), examples[..examples.len().min(4)].join(", ")))
}

/// For the system with number `at`. None if its lines were taken as they are.
pub fn describe(wording: Wording, at: usize, repair: &Repair) -> Option<String> {
    let (city, system, lines) = (wording.city, &wording.systems[at], repair.lines[at]);
    let name = if repair.origin == Origin::Today { "today's lines" } else { "the lines of `solver.start`" };
    let of_plan = if wording.objective.systems.all()[at].is_limited { &repair.adopted.broken[..] } else { &[] };
    let broken = [wording.of_system(Some(at), &repair.adopted.broken), wording.of_system(None, of_plan)].concat();
    let broken = wording.rules(&broken, Checked::default()).join("; ");
    let Some(adopted) = &repair.adopted.plan else {
        return (!broken.is_empty())
            .then(|| format!("{}: {name} break {broken}, so the search does not start from them", system.name));
    };
    let adopted = wording.objective.systems.numbering().own_services(at, adopted);
    let now = |line: &Line| {
        adopted.iter().find(|service| service.alignment == line.alignment).map(|service| service.frequency)
    };
    let closed = lines.iter().filter(|line| now(line).is_none()).map(|line| line.id.clone());
    let rounded = |frequency: f64| (100.0 * frequency).round() / 100.0;
    let retimed = lines.iter().filter_map(|line| {
        let frequency = now(line).filter(|&frequency| frequency != line.frequency)?;
        Some(format!("{} from {} to {} an hour", line.id, rounded(line.frequency), rounded(frequency)))
    });
    let added = adopted.iter().filter(|service| lines.iter().all(|line| line.alignment != service.alignment));
    let added =
        added.map(|service| format!("from {}", city.stop_area(system, service.alignment.runs()[0].first()).name));
    let changes = [
        some("left out", closed.collect()),
        some("at another frequency", retimed.collect()),
        some("added", added.collect()),
    ];
    let changes: Vec<_> = changes.into_iter().flatten().collect();
    let cause = if broken.is_empty() { "the allowed lines and frequencies".to_owned() } else { broken };
    (!changes.is_empty() && !lines.is_empty())
        .then(|| format!("{}: {name} were repaired to keep to {cause}: {}", system.name, changes.join("; ")))
}

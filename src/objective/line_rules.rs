//! The rules that single lines break. A search keeps to them by the lines that it draws from.

use super::rule::Rule;
use super::systems::Systems;
use crate::model::{Graph, Role, Service};

/// With those of one kind together.
pub fn broken(graph: &Graph, systems: &Systems, plan: &[Service]) -> Vec<Rule> {
    let (mut fixed, mut kept) = (vec![], vec![]);
    for (system, rules) in systems.all().iter().enumerate() {
        for (required, (alignment, role)) in rules.required.iter().enumerate() {
            let mut running = plan.iter().filter(|service| service.alignment == *alignment);
            match *role {
                Role::Fixed(frequency) if !running.any(|service| is_about(service.frequency, frequency)) => {
                    fixed.push(Rule::FixedLine { system, required })
                }
                Role::Kept if running.next().is_none() => kept.push(Rule::KeptLine { system, required }),
                _ => {}
            }
        }
    }
    let (mut frequencies, mut alignments, mut links, mut turns) = (vec![], vec![], vec![], vec![]);
    for (line, Service { alignment, frequency, role }) in plan.iter().enumerate() {
        let (system, rules) = (systems.numbering().system_of(alignment), systems.of(alignment));
        let is_fixed = |(other, role): &(_, Role)| other == alignment && matches!(role, Role::Fixed(_));
        let is_allowed = || systems.frequencies(alignment).into_iter().any(|allowed| is_about(allowed, *frequency));
        if rules.lists_frequencies
            && !matches!(role, Role::Fixed(_))
            && !is_allowed()
            && !rules.required.iter().any(is_fixed)
        {
            frequencies.push(Rule::Frequency { system, line });
        }
        if rules.only_alignments.as_ref().is_some_and(|allowed| !allowed.contains(alignment)) {
            alignments.push(Rule::TodaysAlignments { system, line });
        }
        for &link in rules.forbidden_links.iter().filter(|&&link| alignment.links().any(|used| used == link)) {
            links.extend(Some(Rule::ForbiddenLink(link)).filter(|rule| !links.contains(rule)));
        }
        let banned = alignment.runs().iter().find_map(|run| graph.banned_turn(&run.links));
        turns.extend(banned.map(|turn| Rule::ForbiddenTurn { turn, line }));
    }
    [fixed, kept, frequencies, alignments, links, turns].concat()
}

/// Map layers round their frequencies.
fn is_about(one: f64, other: f64) -> bool {
    (one - other).abs() < 1e-3
}

//! Turn restrictions, as they hold for a bus.

use osmpbfreader::{OsmId, Relation};

use super::tags::{qualified, value};
use crate::model::TurnRule;

pub struct Restriction {
    is_only: bool,
    pub from: i64,
    via: Via,
    to: i64,
}

enum Via {
    Node(i64),
    Ways(Vec<i64>),
}

/// One for each pair of a way that the relation leads from and one that it leads to. A restriction that holds only at
/// some times is taken to hold.
pub fn of_relation(relation: &Relation) -> Option<Vec<Restriction>> {
    let tags = &relation.tags;
    value(tags, "type").filter(|kind| kind.starts_with("restriction"))?;
    let is_exempt = |whom: &str| whom.split(';').any(|one| matches!(one.trim(), "bus" | "psv"));
    let general = || value(tags, "restriction").or_else(|| qualified(tags, "restriction", "conditional"));
    let kind = (qualified(tags, "restriction", "bus").or_else(|| qualified(tags, "restriction", "psv")))
        .or_else(|| general().filter(|_| !value(tags, "except").is_some_and(is_exempt)))
        .filter(|kind| kind.starts_with("only_") || kind.starts_with("no_") && !kind.contains("_on_red"))?;
    let members = |role| relation.refs.iter().filter(move |member| member.role == role).map(|member| member.member);
    let ways = |role| members(role).filter_map(|member| Some(member.way()?.0));
    let via = || match members("via").next() {
        Some(OsmId::Node(node)) => Via::Node(node.0),
        _ => Via::Ways(ways("via").collect()),
    };
    let pairs = ways("from").flat_map(|from| ways("to").map(move |to| (from, to)));
    Some(pairs.map(|(from, to)| Restriction { is_only: kind.starts_with("only_"), from, via: via(), to }).collect())
}

/// A way's nodes from `end` on, if that is one of its ends.
fn starting_at(end: i64, mut nodes: Vec<i64>) -> Option<Vec<i64>> {
    if nodes.first() != Some(&end) {
        nodes.reverse();
    }
    (nodes.len() > 1 && nodes[0] == end).then_some(nodes)
}

impl Restriction {
    /// None if the extract lacks one of its ways, or if they do not meet end to end.
    pub fn rule(&self, nodes_of: impl Fn(i64) -> Option<Vec<i64>>) -> Option<TurnRule> {
        let from = nodes_of(self.from)?;
        let beginning_at = |junction: i64| {
            let mut path = vec![starting_at(junction, from.clone())?[1], junction];
            for &way in if let Via::Ways(ways) = &self.via { &ways[..] } else { &[] } {
                path.extend(&starting_at(path[path.len() - 1], nodes_of(way)?)?[1..]);
            }
            path.push(starting_at(path[path.len() - 1], nodes_of(self.to)?)?[1]);
            Some(path)
        };
        let path = match self.via {
            Via::Node(junction) => beginning_at(junction),
            Via::Ways(_) => beginning_at(*from.last()?).or_else(|| beginning_at(from[0])),
        };
        path.map(if self.is_only { TurnRule::Only } else { TurnRule::No })
    }
}

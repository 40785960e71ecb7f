//! Turn restrictions, as they hold for a bus.

use osmpbfreader::{OsmId, Relation, Tags};

use super::limits;
use super::tags::value;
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

/// The ends of the keys that hold for a bus, the most specific first. The first two name it.
const VEHICLES: [&str; 5] = [":bus", ":psv", ":motor_vehicle", ":vehicle", ""];

/// Such as `no_left_turn`. A restriction that holds only at some times is taken to hold.
fn for_a_bus(tags: &Tags) -> Option<&str> {
    // The older way to name the vehicles is in the relation's type.
    let typed = value(tags, "type")?.strip_prefix("restriction")?.trim_end_matches(":conditional");
    let is_exempt = |whom: &str| whom.split(';').any(|one| VEHICLES[..4].iter().any(|end| one.trim() == &end[1..]));
    let vehicles = if value(tags, "except").is_some_and(is_exempt) { &VEHICLES[..2] } else { &VEHICLES };
    let restricts = |kind: &&str| kind.starts_with("only_") || kind.starts_with("no_") && !kind.contains("_on_red");
    let of = |end: &str| {
        let conditions = value(tags, &format!("restriction{end}:conditional")).into_iter().flat_map(conditional);
        let at_times =
            conditions.filter(|(_, condition)| may_bind_a_bus(condition)).map(|(kind, _)| kind).find(restricts);
        let always = value(tags, &format!("restriction{end}"));
        always.filter(restricts).or(at_times).or(always)
    };
    let named = vehicles.iter().filter(|end| !end.is_empty()).find_map(|end| of(end));
    named.or_else(|| of("").filter(|_| vehicles.contains(&typed))).filter(restricts)
}

/// Each value of a tag such as `no_u_turn @ (Mo-Fr 07:00-09:00; Sa 09:00-12:00); none @ Su`, with its condition.
fn conditional(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut depth = 0;
    let ends_a_rule = move |letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ';' && depth == 0
    };
    text.split(ends_a_rule).filter_map(|rule| rule.split_once('@')).map(|(kind, condition)| (kind.trim(), condition))
}

/// False for a condition on other vehicles, or on sizes that a bus does not have.
fn may_bind_a_bus(condition: &str) -> bool {
    const OTHERS: [&str; 8] = ["hgv", "goods", "hazmat", "trailer", "caravan", "agricultural", "bicycle", "motorcycle"];
    let mut parts = condition.split(" AND ").map(|part| part.trim_matches([' ', '(', ')']));
    parts.all(|part| {
        !OTHERS.iter().any(|other| part.starts_with(other)) && limits::is_true_of_a_bus(part) != Some(false)
    })
}

/// One for each pair of a way that the relation leads from and one that it leads to.
pub fn of_relation(relation: &Relation) -> Option<Vec<Restriction>> {
    let kind = for_a_bus(&relation.tags)?;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_restriction_binds_a_bus_only_if_it_is_for_a_kind_of_vehicle_that_a_bus_is() {
        let binds = |text: &str| {
            let pairs = text.split(',').filter_map(|tag| tag.split_once('='));
            let mut tags: Tags = pairs.map(|(key, value)| (key.into(), value.into())).collect();
            tags.entry("type".into()).or_insert("restriction".into());
            for_a_bus(&tags) == Some("no_left_turn")
        };
        for text in [
            "restriction=no_left_turn",
            "restriction:motor_vehicle=no_left_turn",
            "restriction:vehicle=no_left_turn,except=bicycle",
            "restriction:bus:conditional=no_left_turn @ (Mo-Fr 07:00-09:00; Sa 09:00-12:00)",
            "restriction:conditional=none @ Su; no_left_turn @ (weight>7.5)",
            "type=restriction:bus,restriction=no_left_turn",
            "type=restriction:hgv,restriction=no_u_turn,restriction:psv=no_left_turn",
        ] {
            assert!(binds(text), "{text}");
        }
        for text in [
            "type=restriction:hgv,restriction=no_left_turn",
            "restriction:hgv:conditional=no_left_turn @ (22:00-06:00)",
            "restriction:motor_vehicle=no_left_turn,except=taxi;psv",
            "restriction=no_left_turn,restriction:bus=none",
            "restriction:conditional=no_left_turn @ (length>15)",
            "restriction:conditional=no_left_turn @ (Mo-Fr AND hgv)",
        ] {
            assert!(!binds(text), "{text}");
        }
    }
}

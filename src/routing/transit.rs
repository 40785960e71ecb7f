//! Journeys over all systems' links and the walks between stops, before there are any lines.
//!
//! A journey may climb in rank and then descend, as in bus, metro, bus, but not climb again. Each stop
//! of each system is therefore there twice, for journeys that may still climb and for those that may not.

use super::Dijkstra;
use crate::model::{City, StopAreaIx, StopIx, Walk};

/// What passengers make of changing and walking.
#[derive(Clone, Debug)]
pub struct Transfers {
    /// For leaving one vehicle for another system, or for a walk to another stop.
    pub change_minutes: f64,
    /// What a minute on foot counts for.
    pub walk_weight: f64,
    /// By system.
    pub ranks: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Node {
    /// The journey's end.
    Arrived(StopAreaIx),
    /// About to ride at least one link of a system.
    Boarding(usize, StopIx),
    /// Has ridden here.
    Riding(usize, StopIx),
}

struct TransitEdge {
    to: u32,
    minutes: f32,
    /// The system ridden; one past the last for a walk or a change.
    system: u32,
}

/// The first nodes are [`Node::Arrived`] at each stop area in turn.
pub struct Transit {
    pub nodes: Vec<Node>,
    steps: Vec<Vec<TransitEdge>>,
    /// By stop area: the nodes that a journey from there can begin at, with the cost.
    entries: Vec<Vec<(usize, f64)>>,
    systems: usize,
}

impl Transit {
    pub fn new(city: &City, transfers: &Transfers) -> Self {
        let mut nodes: Vec<_> =
            (0..city.stop_areas.len()).map(|stop_area| Node::Arrived(StopAreaIx::new(stop_area))).collect();
        let (mut first_node, mut stops_at) = (vec![], vec![vec![]; city.stop_areas.len()]);
        for (index, system) in city.systems.iter().enumerate() {
            first_node.push(nodes.len());
            for stop in system.graph.stop_indices() {
                nodes.extend([Node::Boarding(index, stop), Node::Riding(index, stop)].repeat(2));
                stops_at[system.stop_areas[stop]].push((index, stop));
            }
        }
        let boarding = |system: usize, stop: StopIx, descending: bool| {
            first_node[system] + 4 * stop.index() + 2 * usize::from(descending)
        };
        let mut nearby: Vec<_> =
            (0..city.stop_areas.len()).map(|stop_area| vec![(StopAreaIx::new(stop_area), 0.0)]).collect();
        for walk in &city.walks {
            nearby[walk.from].push((walk.to, transfers.walk_weight * walk.metres / Walk::METRES_PER_MINUTE));
        }

        let on_foot = |to: usize, minutes: f64| TransitEdge {
            to: to as u32,
            minutes: minutes as f32,
            system: city.systems.len() as u32,
        };
        let steps_from = |(index, &node): (usize, &Node)| {
            let (Node::Boarding(system, stop) | Node::Riding(system, stop)) = node else { return vec![] };
            let descending = index >= boarding(system, stop, true);
            let ride = |(_, link): (_, &crate::model::Link)| TransitEdge {
                to: boarding(system, link.to, descending) as u32 + 1,
                minutes: link.minutes as f32,
                system: system as u32,
            };
            let mut steps: Vec<_> = city.systems[system].graph.leaving(stop).map(ride).collect();
            for &(stop_area, walk) in
                nearby[city.systems[system].stop_areas[stop]].iter().filter(|_| matches!(node, Node::Riding(..)))
            {
                steps.push(on_foot(stop_area.index(), walk));
                for &(other, there) in stops_at[stop_area].iter().filter(|&&next| next != (system, stop)) {
                    let climb = transfers.ranks[other].cmp(&transfers.ranks[system]);
                    if !(descending && climb.is_gt()) {
                        steps.push(on_foot(
                            boarding(other, there, descending || climb.is_lt()),
                            walk + transfers.change_minutes,
                        ));
                    }
                }
            }
            steps
        };
        let entries_at = |nearby: &Vec<(StopAreaIx, f64)>| {
            let ways = |&(stop_area, walk): &(StopAreaIx, f64)| {
                stops_at[stop_area]
                    .iter()
                    .map(move |&(system, stop)| (boarding(system, stop, false), walk))
                    .chain([(stop_area.index(), walk)])
            };
            nearby.iter().flat_map(ways).collect()
        };
        let (steps, entries) =
            (nodes.iter().enumerate().map(steps_from).collect(), nearby.iter().map(entries_at).collect());
        Self { nodes, steps, entries, systems: city.systems.len() }
    }

    /// The cheapest journeys from `origin` with each system's times multiplied by its `pace`, or by 1 if that
    /// is empty. Returns the nodes reached, nearest first; the tree is left in `search`.
    pub fn route(&self, search: &mut Dijkstra, origin: StopAreaIx, pace: &[f64]) -> Vec<usize> {
        let pace: Vec<_> = (0..=self.systems).map(|system| pace.get(system).copied().unwrap_or(1.0)).collect();
        let mut order = vec![];
        search.start(self.entries[origin].iter().copied());
        while let Some((node, cost)) = search.settle() {
            order.push(node);
            for step in &self.steps[node] {
                search.offer(node, step.to as usize, cost + f64::from(step.minutes) * pace[step.system as usize]);
            }
        }
        order
    }
}

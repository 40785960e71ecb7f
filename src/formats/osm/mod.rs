//! OpenStreetMap extracts: ways first, then only the nodes that they need, each pass in parallel.

mod access;
mod activity;
mod base_map;
mod blocks;
mod limits;
mod restrictions;
mod tags;

use std::path::Path;

use geo::{Centroid, Coord, GeodesicArea, LineString, Point, Polygon};
use osmpbfreader::Tags;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::access::Barrier;
pub use self::base_map::read_base_map;
use self::blocks::Extract;
use crate::error::{Error, Result};
use crate::model::TurnRule;
use crate::model::{Access, Activity, Notes, Way};
use crate::progress::Progress;

/// Streets, paths and tracks. `through_roads` are the values of `highway` on which new bus links may run.
pub fn read_ways(
    path: &Path,
    through_roads: &[String],
    notes: &mut Notes,
    progress: &dyn Progress,
) -> Result<Vec<Way>> {
    let node = |tags: &Tags| {
        Some((access::of_node(tags), access::is_turning_place(tags))).filter(|found| found.0.is_some() || found.1)
    };
    let way = |_, tags: &Tags| access::of_way(tags, through_roads);
    let found = Extract::open(path)?.read(way, node, restrictions::of_relation, progress)?;
    let mut turn_rules = turn_rules(&found);
    let barriers: FxHashMap<_, _> = found.nodes.into_iter().filter_map(|(id, _, kind)| Some((id, kind.0?))).collect();
    let mut ways = vec![];
    for (id, access, points) in found.ways {
        if points.contains(&None) {
            notes.add("OSM ways with nodes clipped away, split at the gap", id).at(points
                .iter()
                .flatten()
                .next()
                .map(|node| Point(node.1)));
        }
        let pieces = points.split(Option::is_none).filter(|piece| piece.len() > 1);
        for piece in pieces {
            let (nodes, turn_rules) =
                (piece.iter().flatten().copied().collect(), turn_rules.remove(&id).unwrap_or_default());
            split_at_barriers(Way { access, nodes, turn_rules }, &barriers, &mut ways);
        }
    }
    if ways.is_empty() {
        return Err(Error::input(
            path,
            "the extract has no streets or tracks with their nodes; is it cut off, or filtered too far?",
        ));
    }
    Ok(ways)
}

/// By the id of a way.
fn turn_rules<B>(found: &Found<Access, (B, bool), Vec<restrictions::Restriction>>) -> FxHashMap<i64, Vec<TurnRule>> {
    let by_id: FxHashMap<_, _> = found.ways.iter().map(|way| (way.0, &way.2)).collect();
    let nodes_of = |way: i64| by_id.get(&way)?.iter().map(|node| Some((*node)?.0)).collect();
    let mut rules = FxHashMap::<_, Vec<_>>::default();
    for restriction in found.relations.iter().flatten() {
        rules.entry(restriction.from).or_default().extend(restriction.rule(nodes_of));
    }
    let round: rustc_hash::FxHashSet<_> = found.nodes.iter().filter(|node| node.2.1).map(|node| node.0).collect();
    for (way, _, nodes) in found.ways.iter().filter(|way| way.1.bus.is_some()) {
        for &(node, _) in nodes.iter().flatten().filter(|node| round.contains(&node.0)) {
            rules.entry(*way).or_default().push(TurnRule::Round(node));
        }
    }
    rules
}

/// Closes the steps to and from each barrier to those whom it stops. Today's buses may have a key, so their routes
/// can still be drawn through it.
fn split_at_barriers(mut way: Way, barriers: &FxHashMap<i64, Barrier>, ways: &mut Vec<Way>) {
    if !way.nodes.iter().any(|node| barriers.contains_key(&node.0)) {
        return ways.push(way);
    }
    ways.extend(way.nodes.windows(2).map(|step| {
        let close = |access: Access, barrier: &Barrier| Access {
            through_road: access.through_road.filter(|_| !barrier.stops_buses),
            walkable: access.walkable && !barrier.stops_walkers,
            ..access
        };
        Way {
            access: step.iter().filter_map(|node| barriers.get(&node.0)).fold(way.access, close),
            nodes: step.to_vec(),
            turn_rules: std::mem::take(&mut way.turn_rules),
        }
    }));
}

/// Where people probably live and work, judged from buildings, shops and named places.
pub fn read_activities(path: &Path, progress: &dyn Progress) -> Result<Vec<Activity>> {
    let found = Extract::open(path)?.read(
        |_, tags| activity::building(tags),
        activity::point_of_interest,
        |_| None::<()>,
        progress,
    )?;
    let building = |(_, [residents, jobs], points): (_, [f64; 2], Vec<Option<(_, Coord)>>)| {
        let outline =
            Polygon::new(points.into_iter().map(|node| Some(node?.1)).collect::<Option<LineString>>()?, vec![]);
        let square_metres = outline.geodesic_area_signed().abs().min(20_000.0);
        Some(Activity {
            position: outline.centroid()?,
            residents: residents * square_metres,
            jobs: jobs * square_metres,
        })
    };
    let mut activities: Vec<_> = found.ways.into_par_iter().filter_map(building).collect();
    activities.extend(found.nodes.into_iter().map(|(_, at, [residents, jobs])| Activity {
        position: Point(at),
        residents,
        jobs,
    }));
    Ok(activities)
}

/// A way's id, what was made of its tags, and each of its nodes that the extract has.
type FoundWay<W> = (i64, W, Vec<Option<(i64, Coord)>>);

struct Found<W, N, R> {
    relations: Vec<R>,
    ways: Vec<FoundWay<W>>,
    nodes: Vec<(i64, Coord, N)>,
}

impl Extract<'_> {
    fn read<W: Send, N: Send, R: Send>(
        &self,
        way: impl Fn(i64, &Tags) -> Option<W> + Sync,
        node: impl Fn(&Tags) -> Option<N> + Sync,
        relation: impl Fn(&osmpbfreader::Relation) -> Option<R> + Sync,
        progress: &dyn Progress,
    ) -> Result<Found<W, N, R>> {
        let blocks = self.map_blocks("reading OSM ways", progress, |block| {
            let ways = osmpbfreader::blocks::ways(block)
                .filter_map(|found| Some((found.id.0, way(found.id.0, &found.tags)?, found.nodes)));
            let relations = osmpbfreader::blocks::relations(block).filter_map(|found| relation(&found));
            (ways.collect::<Vec<_>>(), relations.collect::<Vec<_>>())
        })?;
        let (ways, relations): (Vec<_>, Vec<_>) = blocks.into_iter().unzip();
        let mut needed: Vec<_> = ways.iter().flatten().flat_map(|way| &way.2).map(|node| node.0).collect();
        needed.par_sort_unstable();
        needed.dedup();
        let nodes = self.map_blocks("reading OSM nodes", progress, |block| {
            let (mut located, mut tagged) = (vec![], vec![]);
            for found in osmpbfreader::blocks::nodes(block)
                .filter(|found| found.lon().abs() <= 180.0 && found.lat().abs() <= 90.0)
            {
                let at = Coord { x: found.lon(), y: found.lat() };
                located.extend(needed.binary_search(&found.id.0).map(|slot| (slot, at)));
                tagged.extend(node(&found.tags).map(|kind| (found.id.0, at, kind)));
            }
            (located, tagged)
        })?;
        let (mut positions, mut tagged_nodes) = (vec![None; needed.len()], vec![]);
        for (located, tagged) in nodes {
            located.into_iter().for_each(|(slot, at)| positions[slot] = Some(at));
            tagged_nodes.extend(tagged);
        }
        let locate = |node: osmpbfreader::NodeId| Some((node.0, positions[needed.binary_search(&node.0).ok()?]?));
        let ways = ways
            .into_par_iter()
            .flatten_iter()
            .map(|(id, kind, nodes)| (id, kind, nodes.into_iter().map(locate).collect()));
        Ok(Found { ways: ways.collect(), nodes: tagged_nodes, relations: relations.into_iter().flatten().collect() })
    }
}

#[cfg(test)]
mod tests;

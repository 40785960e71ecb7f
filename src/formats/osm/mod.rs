//! OpenStreetMap extracts: ways first, then only the nodes that they need, each pass in parallel.

mod access;
mod activity;
mod blocks;
mod limits;
mod tags;

use std::path::Path;

use geo::{Centroid, Coord, GeodesicArea, LineString, Point, Polygon};
use osmpbfreader::Tags;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::access::Barrier;
use self::blocks::Extract;
use crate::error::{Error, Result};
use crate::model::{Access, Activity, Notes, Way};
use crate::progress::Progress;

/// Streets, paths and tracks. `through_roads` are the values of `highway` on which new bus links may run.
pub fn read_ways(
    path: &Path,
    through_roads: &[String],
    notes: &mut Notes,
    progress: &dyn Progress,
) -> Result<Vec<Way>> {
    let found = Extract::open(path)?.read(|tags| access::of_way(tags, through_roads), access::of_node, progress)?;
    let barriers: FxHashMap<_, _> = found.nodes.into_iter().map(|(id, _, barrier)| (id, barrier)).collect();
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
            split_at_barriers(Way { access, nodes: piece.iter().flatten().copied().collect() }, &barriers, &mut ways);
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

/// Closes the steps to and from each barrier to those whom it stops. Today's buses may have a key, so their routes
/// can still be drawn through it.
fn split_at_barriers(way: Way, barriers: &FxHashMap<i64, Barrier>, ways: &mut Vec<Way>) {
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
        }
    }));
}

/// Where people probably live and work, judged from buildings, shops and named places.
pub fn read_activities(path: &Path, progress: &dyn Progress) -> Result<Vec<Activity>> {
    let found = Extract::open(path)?.read(activity::building, activity::point_of_interest, progress)?;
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

struct Found<W, N> {
    ways: Vec<FoundWay<W>>,
    nodes: Vec<(i64, Coord, N)>,
}

impl Extract<'_> {
    fn read<W: Send, N: Send>(
        &self,
        way: impl Fn(&Tags) -> Option<W> + Sync,
        node: impl Fn(&Tags) -> Option<N> + Sync,
        progress: &dyn Progress,
    ) -> Result<Found<W, N>> {
        let ways = self.map_blocks("reading OSM ways", progress, |block| {
            osmpbfreader::blocks::ways(block)
                .filter_map(|found| Some((found.id.0, way(&found.tags)?, found.nodes)))
                .collect::<Vec<_>>()
        })?;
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
        Ok(Found { ways: ways.collect(), nodes: tagged_nodes })
    }
}

#[cfg(test)]
mod tests;

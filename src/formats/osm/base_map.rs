//! Streets, water, parks, railways and place names, to draw under the lines.

use std::path::Path;

use geo::{Contains, Coord, LineString, MultiPolygon, Point, Polygon};
use osmpbfreader::{Relation, Tags};
use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::Extract;
use super::tags::value;
use crate::error::Result;
use crate::model::{MapFeature, MapKind};
use crate::progress::Progress;

/// A way's nodes, as far as the extract has them.
type Nodes = Vec<Option<(i64, Coord)>>;

fn area_kind(tags: &Tags) -> Option<MapKind> {
    let is = |key, values: &[&str]| value(tags, key).is_some_and(|found| values.contains(&found));
    let is_green = is("leisure", &["park", "garden", "golf_course"])
        || is("landuse", &["forest", "cemetery", "recreation_ground", "village_green"])
        || is("natural", &["wood"]);
    let is_water = is("natural", &["water"]) || is("waterway", &["riverbank"]) || is("landuse", &["reservoir"]);
    is_water.then_some(MapKind::Water).or(is_green.then_some(MapKind::Park))
}

fn line_kind(tags: &Tags) -> Option<MapKind> {
    let is_hidden = value(tags, "tunnel").is_some_and(|tunnel| tunnel != "no") || tags.contains_key("service");
    match (
        value(tags, "highway").map(|kind| kind.trim_end_matches("_link")),
        value(tags, "railway"),
        value(tags, "waterway"),
    ) {
        (Some("motorway" | "trunk" | "primary" | "secondary"), ..) => Some(MapKind::MainRoad),
        (Some("tertiary" | "unclassified" | "residential" | "living_street" | "pedestrian" | "busway"), ..) => {
            Some(MapKind::Street)
        }
        (_, Some("rail" | "light_rail" | "subway" | "narrow_gauge"), _) if !is_hidden => Some(MapKind::Railway),
        (.., Some("river" | "canal")) if !is_hidden => Some(MapKind::Waterway),
        _ => (value(tags, "natural") == Some("coastline")).then_some(MapKind::Waterway),
    }
}

fn stop_name(tags: &Tags) -> Option<(MapKind, String)> {
    let kind = match value(tags, "place")? {
        "city" | "town" => MapKind::Town,
        "suburb" | "borough" | "quarter" | "village" | "neighbourhood" => MapKind::Neighbourhood,
        _ => return None,
    };
    Some((kind, value(tags, "name")?.to_owned()))
}

/// Its kind, its outer ways and its inner ways.
fn multipolygon(relation: &Relation) -> Option<(MapKind, [Vec<i64>; 2])> {
    let kind = area_kind(&relation.tags).filter(|_| value(&relation.tags, "type") == Some("multipolygon"))?;
    let ways = |is_inner: bool| {
        let members = relation.refs.iter().filter(|member| (member.role == "inner") == is_inner);
        members.filter_map(|member| Some(member.member.way()?.0)).collect()
    };
    Some((kind, [false, true].map(ways)))
}

/// Joins ways at their ends. Returns the rings, and the pieces that the extract leaves open.
fn join<'a>(ways: impl Iterator<Item = &'a Nodes>) -> (Vec<LineString>, Vec<LineString>) {
    let pieces = ways.flat_map(|nodes| nodes.split(Option::is_none)).filter(|piece| piece.len() > 1);
    let mut pieces: Vec<Vec<_>> = pieces.map(|piece| piece.iter().flatten().copied().collect()).collect();
    let (mut rings, mut open) = (vec![], vec![]);
    while let Some(mut path) = pieces.pop() {
        while let end = path[path.len() - 1].0
            && end != path[0].0
            && let Some(at) = pieces.iter().position(|piece| piece[0].0 == end || piece[piece.len() - 1].0 == end)
        {
            let mut next = pieces.swap_remove(at);
            if next[0].0 != end {
                next.reverse();
            }
            path.extend(&next[1..]);
        }
        let is_ring = path.len() > 3 && path[0].0 == path[path.len() - 1].0;
        (if is_ring { &mut rings } else { &mut open }).push(path.into_iter().map(|node| node.1).collect());
    }
    (rings, open)
}

fn area<'a>(kind: MapKind, [outer, inner]: [Vec<&'a Nodes>; 2]) -> impl Iterator<Item = MapFeature> + use<'a> {
    let ((rings, shores), (holes, _)) = (join(outer.into_iter()), join(inner.into_iter()));
    let polygon = |ring| {
        let whole = Polygon::new(ring, vec![]);
        let own = holes.iter().filter(|hole| whole.contains(&hole.0[0])).cloned().collect();
        Polygon::new(whole.into_inner().0, own)
    };
    let filled = Some(rings.into_iter().map(polygon).collect::<MultiPolygon>()).filter(|area| !area.0.is_empty());
    let shores =
        shores.into_iter().filter(move |_| kind == MapKind::Water).map(|path| (MapKind::Waterway, path.into()));
    filled.map(|area| (kind, area.into())).into_iter().chain(shores).map(|(kind, shape)| MapFeature {
        kind,
        shape,
        name: String::new(),
    })
}

pub fn read_base_map(path: &Path, progress: &dyn Progress) -> Result<Vec<MapFeature>> {
    let extract = Extract::open(path)?;
    let relations = extract.map_blocks("reading OSM areas", progress, |block| {
        osmpbfreader::blocks::relations(block).filter_map(|relation| multipolygon(&relation)).collect::<Vec<_>>()
    })?;
    let members: FxHashSet<_> =
        relations.iter().flatten().flat_map(|relation| relation.1.iter().flatten()).copied().collect();
    let way = |id, tags: &Tags| {
        Some((area_kind(tags), line_kind(tags))).filter(|kinds| *kinds != (None, None) || members.contains(&id))
    };
    let found = extract.read(way, stop_name, |_| None::<()>, progress)?;
    let mut features = vec![];
    for (_, (as_area, as_line), nodes) in &found.ways {
        features.extend(as_area.iter().flat_map(|&kind| area(kind, [vec![nodes], vec![]])));
        if let Some(kind) = *as_line {
            let (rings, open) = join([nodes].into_iter());
            features.extend(rings.into_iter().chain(open).map(|path| MapFeature {
                kind,
                shape: path.into(),
                name: String::new(),
            }));
        }
    }
    let by_id: FxHashMap<_, _> = found.ways.iter().map(|way| (way.0, &way.2)).collect();
    for (kind, ways) in relations.into_iter().flatten() {
        features.extend(area(kind, ways.map(|ids| ids.iter().filter_map(|id| by_id.get(id).copied()).collect())));
    }
    features.extend(found.nodes.into_iter().map(|(_, at, (kind, name))| MapFeature {
        kind,
        shape: Point(at).into(),
        name,
    }));
    Ok(features)
}

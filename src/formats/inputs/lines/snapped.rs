//! Puts a line that is being drawn onto the network.

use geo::LineString;

use super::fields::parse_stop_ids;
use super::parts::{is_ring, join, reversed};
use super::redrawing::{bent_towards, changed_alike, dragged_vertex, is_unchanged};
use crate::formats::inputs::StopIds;
use crate::model::{City, Run, System, metres_along, metres_between};
use crate::routing::snap_drawing;

/// How much of a line may follow a vertex that is dragged, on each side, in multiples of how far that has moved.
const TAKEN_ALONG: [f64; 4] = [1.5, 3.0, 6.0, 12.0];

/// The runs along the `parts` of a drawing. `stop_ids` are those that the line had before, if any. With `both_ways`,
/// a change to one direction is made to the other too, and a new line runs back. Fails with the cause.
pub fn snapped(
    (city, system): (&City, &System),
    (mut parts, stop_ids): (Vec<LineString>, &str),
    both_ways: bool,
) -> Result<Vec<Run>, String> {
    let ids = StopIds::new(city);
    let listed = |run: Vec<String>| {
        let stops = run.iter().map(|id| ids.stop(system, id).ok()).collect::<Option<Vec<_>>>()?;
        Run::new(&system.graph, stops).ok().filter(|run| system.path(true, run).0.len() > 1)
    };
    let old: Vec<_> = parse_stop_ids(stop_ids).into_iter().map(listed).collect::<Option<_>>().unwrap_or_default();
    let own = Vec::from_iter(old.iter().flat_map(|run| &run.links).copied());
    let path = |run: &Run| system.path(true, run);
    let snap = |drawing: &LineString| -> Result<Run, String> {
        let stops = snap_drawing(system, drawing, &own)?;
        Run::new(&system.graph, stops).map_err(|_| "leaves the system's links".to_owned())
    };

    parts.retain(|part| part.0.len() > 1);
    if !old.is_empty() && old.len() == parts.len() {
        let redraw = |(run, part): (&Run, &LineString)| redrawn(system, run, part, &snap);
        let mut runs = old.iter().zip(&parts).map(redraw).collect::<Result<Vec<_>, _>>()?;
        let moved = Vec::from_iter((0..runs.len()).filter(|&at| runs[at].stops != old[at].stops));
        if let ([at], 2, true) = (&moved[..], runs.len(), both_ways) {
            runs[1 - at] = snap(&changed_alike(&path(&old[1 - at]), [&path(&old[*at]), &path(&runs[*at])]))?;
        }
        return Ok(runs);
    }
    match &join(parts)[..] {
        [] => Err("has no geometry".to_owned()),
        [only] if is_ring(only) || !both_ways => Ok(vec![snap(only)?]),
        [only] => snap(only).and_then(|out| Ok(vec![out.clone(), snap(&reversed(&path(&out)))?])),
        [out, back] => Ok(vec![snap(out)?, snap(back)?]),
        _ => Err("must be one line string, or two: one for each direction".to_owned()),
    }
}

/// Where a vertex of the `old` run is dragged, as little follows it as will let the run bend there without doubling back.
fn redrawn(
    system: &System,
    old: &Run,
    drawing: &LineString,
    snap: &dyn Fn(&LineString) -> Result<Run, String>,
) -> Result<Run, String> {
    let path = system.path(true, old);
    if is_unchanged(&path, drawing) {
        return Ok(old.clone());
    }
    let Some((vertex, moved)) = dragged_vertex(&path, drawing) else { return snap(drawing) };
    let is_a_bend = |run: &Run| {
        let new = system.path(true, run);
        let comes_near = new.0.iter().any(|&point| metres_between(point, drawing.0[vertex]) <= moved / 2.0);
        comes_near && metres_along(&new) - metres_along(&path) <= 2.0 * moved
    };
    let bent = |share: f64| snap(&bent_towards(drawing, vertex, share * moved));
    TAKEN_ALONG.into_iter().flat_map(bent).find(is_a_bend).map_or_else(|| bent(TAKEN_ALONG[0]), Ok)
}

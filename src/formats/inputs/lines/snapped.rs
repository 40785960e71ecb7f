//! Puts a line that is being drawn onto the network.

use geo::LineString;

use super::fields::parse_stop_ids;
use super::parts::{is_ring, join, reversed};
use super::redrawing::{bent_towards_a_vertex, changed_alike, is_unchanged};
use crate::formats::inputs::StopIds;
use crate::model::{City, Run, System};
use crate::routing::snap_drawing;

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
        let redrawn = |(run, part): (&Run, &LineString)| match is_unchanged(&path(run), part) {
            true => Ok(run.clone()),
            false => snap(&bent_towards_a_vertex(&path(run), part)),
        };
        let mut runs = old.iter().zip(&parts).map(redrawn).collect::<Result<Vec<_>, _>>()?;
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

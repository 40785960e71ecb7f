//! A new stop: on the links that pass it, or else joined to the stops around it.

use geo::{LineString, Point};

use super::editor::Editor;
use crate::formats::counted;
use crate::model::{Call, Drawn, LinkIx, LinkShape, Running, StopIx, Walk, metres_along, metres_between};
use crate::routing::Polyline;

/// A stop is on a link that passes within this distance, and at least this far from the link's ends.
const BESIDE_METRES: f64 = 30.0;

/// Any other is joined to so many of the nearest stops and to the nearest terminal, within this distance.
const NEIGHBOURS: usize = 4;
const REACH_METRES: f64 = 5000.0;

/// The furthest that it may be from a street of the map.
const STREET_METRES: f64 = 120.0;

/// Returns how it is joined.
pub fn add(editor: &mut Editor, (name, position): (&str, Point), call_seconds: f64) -> Result<String, String> {
    let passing = |link: LinkIx| {
        let line =
            Some(editor.path(link)).filter(|path| path.0.len() > 1).map(|path| Polyline::new(&editor.plane, path))?;
        let (along, _) = *line.passes(editor.plane.metres(position), BESIDE_METRES).first()?;
        (BESIDE_METRES..line.metres() - BESIDE_METRES).contains(&along).then_some((link, line, along))
    };
    let open = editor.system().graph.link_indices().filter(|link| !editor.system().modified.closed.contains(link));
    let passing: Vec<_> = open.filter_map(passing).collect();
    let own = editor.add_stop(name, position, passing.is_empty());
    for (link, line, along) in &passing {
        divide(editor, (*link, line, *along), own, call_seconds);
    }
    match passing.len() {
        0 => join(editor, own, position),
        links => Ok(format!("a new stop on {}, whose routes call there", counted(links, "link"))),
    }
}

fn divide(
    editor: &mut Editor,
    (link, line, along): (LinkIx, &Polyline, f64),
    (stop, platform): (StopIx, usize),
    call_seconds: f64,
) {
    let (ends, old, share) = (editor.link(link), editor.system().shapes[link].clone(), along / line.metres());
    let halves = [
        ([ends.from, stop], [old.platforms[0], platform], [0.0, along], share, call_seconds),
        ([stop, ends.to], [platform, old.platforms[1]], [along, line.metres()], 1.0 - share, 0.0),
    ];
    let halves = halves.map(|(stops, platforms, [from, to], share, seconds)| {
        let (path, running) = (line.between(&editor.plane, from, to), editor.modified().running_of(link).times(share));
        let shape = LinkShape { path, platforms, drawn: old.drawn, new: true };
        editor.add_link(stops, shape, Running { seconds: running.seconds + seconds, ..running })
    });
    editor.modified().closed.insert(link);
    editor.rewrite(|_, mut run| {
        while let Some(at) = run.links.iter().position(|&own| own == link) {
            for trip in &mut run.trips {
                let (left, arrives) = (trip.calls[at].departure, trip.calls[at + 1].arrival);
                let second = left + (share * f64::from(arrives - left)) as u32;
                let platform = platform as u32;
                trip.calls.insert(
                    at + 1,
                    Call {
                        platform,
                        arrival: second,
                        departure: second,
                        boards: true,
                        alights: true,
                        estimated: false,
                    },
                );
            }
            run.links.splice(at..=at, halves);
            run.retime(|position, own| if position == at { own + call_seconds } else { own });
        }
        vec![run]
    });
}

/// Both ways, at the pace of the system's own links.
fn join(editor: &mut Editor, (stop, platform): (StopIx, usize), position: Point) -> Result<String, String> {
    let (streets, graph) = (editor.streets(), editor.system().graph.clone());
    let apart = |other: StopIx| Some((metres_between(position, editor.position(other)?), other));
    let mut near: Vec<_> = graph.stop_indices().filter(|&other| other != stop).filter_map(apart).collect();
    near.retain(|one| one.0 <= REACH_METRES);
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    let terminal = near.iter().skip(NEIGHBOURS).find(|one| graph.stops()[one.1].terminal);
    let (mut search, mut joined) = (streets.search(), 0);
    for &(metres, other) in near.iter().take(NEIGHBOURS).chain(terminal) {
        let shapes = &editor.system().shapes;
        let arriving = graph.entering(other).map(|(link, _)| shapes[link].platforms[1]).next();
        let leaving = graph.leaving(other).map(|(link, _)| shapes[link].platforms[0]).next();
        let Some((from, to)) = arriving.or(leaving).zip(leaving.or(arriving)) else { continue };
        let mut way = |platforms: [usize; 2]| {
            let [from, to] = platforms.map(|at| editor.city.platforms[at].position.or(editor.position(other)));
            let (path, drawn, circuity) = match streets.points.is_empty() {
                true => (LineString::from(vec![from?, to?]), Drawn::Straight, Walk::CIRCUITY),
                false => {
                    let [from, to] = [from?, to?].map(|at| editor.plane.metres(at));
                    let nodes = streets.route(&mut search, from, to, STREET_METRES, 4.0 * metres + 1000.0)?;
                    (Some(streets.line(&nodes, &editor.plane)).filter(|path| path.0.len() > 1)?, Drawn::Osm, 1.0)
                }
            };
            let seconds = 60.0 * editor.pace.usual_minutes(circuity * metres_along(&path));
            Some((LinkShape { path, drawn, new: true, platforms }, Running { parts: vec![], seconds }))
        };
        if let Some((there, back)) = way([from, platform]).zip(way([platform, to])) {
            editor.add_link([other, stop], there.0, there.1);
            editor.add_link([stop, other], back.0, back.1);
            joined += 1;
        }
    }
    match (joined, streets.points.is_empty()) {
        (0, _) if near.is_empty() => Err(format!("is over {REACH_METRES} m from every stop")),
        (0, _) => Err(format!("has no street within {STREET_METRES} m that leads to a stop; draw a `line` instead")),
        (_, true) => Ok(format!("a new stop, joined to {} in straight lines", counted(joined, "other"))),
        (_, false) => Ok(format!("a new stop, joined to {} over the streets", counted(joined, "other"))),
    }
}

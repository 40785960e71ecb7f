//! Applies a study's modifications to its city. Today's lines and link times stay as they are.

mod closure;
mod editor;
mod limited;
mod new_line;
mod new_stop;
mod site;

use geo::{Centroid, Geometry};

use self::editor::Editor;
use self::site::Footprint;
use super::turns;
use crate::formats::counted;
use crate::model::{Applied, City, Effect, LocalPlane, Modification, Site, Way};

/// Fails with the position of the one that cannot be applied, and the cause. With `limited_stops`, which is the time of
/// a call, busy routes get patterns that the search may run.
pub fn modify(
    city: &mut City,
    ways: &[Way],
    all: &[Modification],
    limited_stops: Option<f64>,
) -> Result<(), (usize, String)> {
    let (plane, before) =
        (LocalPlane::around_stops(&city.stop_areas), Vec::from_iter(city.systems.iter().map(|one| one.graph.clone())));
    // Links that are made of others take over their speeds, and a closure holds for new links too.
    let turn =
        |one: &Modification| ["speed", "stop", "pass", "closure"].iter().position(|&kind| kind == one.effect.kind());
    let mut order: Vec<_> = all.iter().enumerate().collect();
    order.sort_by_key(|(_, one)| turn(one).unwrap_or(usize::MAX));
    let mut barriers = vec![];
    for (at, one) in order {
        let applied = apply(city, (ways, plane), one, &mut barriers).map_err(|cause| (at, cause))?;
        city.modifications.push(applied);
    }
    for (system, before) in before.into_iter().enumerate() {
        if let Some(seconds) = limited_stops {
            limited::add_patterns(&mut Editor::new(city, system, (ways, plane)), seconds);
        }
        if city.systems[system].graph.turns().is_none() {
            city.systems[system].graph = turns::with_new_links(&city.systems[system], &before, (ways, &plane));
        }
    }
    Ok(())
}

/// The `barriers` are the streets that are closed so far.
fn apply<'a>(
    city: &mut City,
    (ways, plane): (&[Way], LocalPlane),
    one: &'a Modification,
    barriers: &mut Vec<Footprint<'a>>,
) -> Result<Applied, String> {
    let mut applied = Applied {
        name: one.name.clone(),
        kind: one.effect.kind(),
        description: String::new(),
        paths: vec![],
        points: vec![],
    };
    let (footprint, systems) = (Footprint::new(&one.site, &plane), systems_of(city, one));
    let drawn = || if let Site::Drawn(shape) = &one.site { Ok(shape) } else { Err("has no position".to_owned()) };
    let spot = || drawn()?.centroid().ok_or_else(|| "has no position".to_owned());
    applied.description = match &one.effect {
        &Effect::Speed(factor) => {
            for system in systems {
                applied.paths.extend(change_speed(&mut Editor::new(city, system, (ways, plane)), &footprint, factor));
            }
            format!("{} at {:.0}% of today's running time", counted(applied.paths.len(), "link"), 100.0 * factor)
        }
        &Effect::Closure(call_seconds) | &Effect::Pass(call_seconds) => {
            let (closes_streets, mut done) = (matches!(one.effect, Effect::Closure(_)), closure::Done::default());
            for system in systems {
                let editor = &mut Editor::new(city, system, (ways, plane));
                closure::close(editor, (&footprint, closes_streets), call_seconds, (barriers, &mut done));
            }
            let description = done.describe();
            (applied.paths, applied.points) = (done.links, done.stops);
            description
        }
        &Effect::Stop(call_seconds) => {
            applied.points.push(spot()?);
            new_stop::add(&mut Editor::new(city, systems[0], (ways, plane)), (&one.name, spot()?), call_seconds)?
        }
        Effect::Line(line) => {
            let path = match drawn()? {
                Geometry::LineString(path) => path,
                Geometry::MultiLineString(parts) if parts.0.len() == 1 => &parts.0[0],
                _ => return Err("must be one line in one piece".to_owned()),
            };
            applied.points = new_line::add(&mut Editor::new(city, systems[0], (ways, plane)), (&one.name, path), line)?;
            applied.paths.push(path.clone());
            format!("a new line with {}, every {} minutes", counted(applied.points.len(), "stop"), line.headway_minutes)
        }
        Effect::Development { residents, jobs } => {
            applied.points.push(spot()?);
            format!("{residents} residents and {jobs} jobs, whose trips count today too")
        }
    };
    match applied.paths.is_empty() && applied.points.is_empty() {
        true if matches!(one.effect, Effect::Pass(_)) => Err("has no stop of the network".to_owned()),
        true => Err("has no link of the network in it or along it".to_owned()),
        false => Ok(applied),
    }
}

/// What is drawn is for the systems on roads, if there are any. The busiest is first.
fn systems_of(city: &City, one: &Modification) -> Vec<usize> {
    let is_for_roads = matches!(one.site, Site::Drawn(_)) && city.systems.iter().any(|system| system.mode.on_roads());
    let is_meant = |&at: &usize| one.system.map_or(!is_for_roads || city.systems[at].mode.on_roads(), |own| own == at);
    let mut systems: Vec<_> = (0..city.systems.len()).filter(is_meant).collect();
    systems.sort_by(|&a, &b| city.systems[b].running_minutes().total_cmp(&city.systems[a].running_minutes()));
    systems
}

/// Each link changes by the share of it that is on the `footprint`. Returns the paths of those that do.
fn change_speed(editor: &mut Editor, footprint: &Footprint, factor: f64) -> Vec<geo::LineString> {
    let links = editor.system().graph.link_indices();
    let factors: Vec<_> = links.clone().map(|link| 1.0 + footprint.share_of(editor, link) * (factor - 1.0)).collect();
    let changed: Vec<_> = links.filter(|&link| footprint.share_of(editor, link) > 0.0).collect();
    for &link in &changed {
        let running = editor.modified().running_of(link).times(factors[link]);
        editor.modified().running.insert(link, running);
    }
    editor.rewrite(|_, mut run| {
        let links = run.links.clone();
        run.retime(|position, seconds| factors[links[position]] * seconds);
        vec![run]
    });
    changed.into_iter().map(|link| editor.system().shapes[link].path.clone()).collect()
}

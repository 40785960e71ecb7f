//! A line that a planner has drawn, with stops and links of its own.

use geo::{LineString, Point};

use super::editor::Editor;
use crate::model::{
    Alignment, Call, Drawn, FeedRoute, Fields, GivenDay, Line, LinkIx, LinkShape, NewLine, Running, Source, TimedTrip,
    UniqueIds,
};
use crate::routing::Polyline;

/// A stop is on the line within this distance, and two stops are at least this far apart.
const BESIDE_METRES: f64 = 100.0;

/// Returns where its stops are.
pub fn add(editor: &mut Editor, (name, drawing): (&str, &LineString), new: &NewLine) -> Result<Vec<Point>, String> {
    if editor.city.routes.iter().any(|route| route.name == name) {
        return Err(format!("has the name `{name}`, which another route has"));
    }
    let path = Polyline::new(&editor.plane, drawing);
    let stops = stops_along(editor, (name, &path), new)?;
    let added: Vec<_> = stops.iter().map(|(_, name, position)| editor.add_stop(name, *position, false)).collect();
    let mut link = |ends: [usize; 2]| {
        let ([from, to], platforms) = (ends.map(|at| stops[at].0), ends.map(|at| added[at].1));
        let mut path = path.between(&editor.plane, from.min(to), from.max(to));
        (from > to).then(|| path.0.reverse());
        let running = Running { parts: vec![], seconds: 3.6 * (to - from).abs() / new.kilometres_an_hour };
        editor.add_link(
            ends.map(|at| added[at].0),
            LinkShape { path, drawn: Drawn::Shape, new: true, platforms },
            running,
        )
    };
    let out: Vec<_> = (1..stops.len()).map(|at| link([at - 1, at])).collect();
    let back: Vec<_> = (1..stops.len()).rev().map(|at| link([at, at - 1])).collect();
    editor.modified().reserved.extend(out.iter().chain(&back));
    editor.modified().fixed.extend(new.is_fixed.then(|| name.to_owned()));
    editor.modified().outside_the_budget.extend((!new.is_in_the_budget).then(|| name.to_owned()));

    let mut ids = UniqueIds::default();
    editor.system().do_minimum().iter().for_each(|line| _ = ids.claim(&line.id));
    let alignment = Alignment::new([&out, &back].into_iter().filter_map(|links| editor.run_along(links)).collect());
    let mut line = Line { name: name.to_owned(), fixed: true, ..Line::new(ids.claim(name), alignment, 0.0) };
    let route = add_route(editor, name, new, [&stops[0].1, &stops[stops.len() - 1].1]);
    for (direction, links) in (0..).zip([out, back]) {
        let source = Some(Source { route, trip: None, direction_id: Some(direction), is_proposed: false });
        let trip = TimedTrip { direction, source, calls: calls(editor, &links), ..TimedTrip::default() };
        let first = new.hours.start + line.seconds_to_turn(direction.into());
        for &day in new.days.iter().filter(|&&day| editor.city.days.iter().any(|studied| studied.day == day)) {
            let starts = GivenDay::evenly(first, new.headway_minutes, new.hours.start..new.hours.end);
            line.trips.extend(starts.into_iter().map(|start| TimedTrip { day, ..trip.clone().leaving_at(start) }));
        }
    }
    if line.trips.is_empty() {
        return Err("has no trip on the days that are studied".to_owned());
    }
    editor.add_line(Line { frequency: line.mean_frequency(editor.city.days.len()), ..line });
    Ok(stops.into_iter().map(|stop| stop.2).collect())
}

/// In their order, each with how far along it is.
fn stops_along(
    editor: &Editor,
    (name, path): (&str, &Polyline),
    new: &NewLine,
) -> Result<Vec<(f64, String, Point)>, String> {
    let drawn = |(name, position): &(String, Point)| {
        let passes = path.passes(editor.plane.metres(*position), BESIDE_METRES);
        Some((passes.into_iter().min_by(|a, b| a.1.total_cmp(&b.1))?.0, name.clone(), *position))
    };
    let mut stops: Vec<_> = new.stops.iter().filter_map(drawn).collect();
    if new.stops.is_empty() && path.metres() >= BESIDE_METRES {
        let gaps = (path.metres() / new.spacing_metres).round().max(1.0);
        let even = |number: u32| {
            let along = path.metres() * f64::from(number) / gaps;
            (along, format!("{name} stop {}", number + 1), path.between(&editor.plane, along, along).0[0].into())
        };
        stops = (0..=gaps as u32).map(even).collect();
    }
    stops.sort_by(|a, b| a.0.total_cmp(&b.0));
    match stops.array_windows().find(|[one, next]| next.0 - one.0 < BESIDE_METRES / 2.0) {
        Some([one, next]) => Err(format!("has the stops `{}` and `{}` at one spot", one.1, next.1)),
        None if stops.len() < 2 => Err(format!("has fewer than two stops within {BESIDE_METRES} m of it")),
        None => Ok(stops),
    }
}

/// With the agency of the system's first route. Returns its position among the city's.
fn add_route(editor: &mut Editor, name: &str, new: &NewLine, ends: [&str; 2]) -> u32 {
    let source = editor.system().today.iter().flat_map(|line| &line.trips).find_map(|trip| trip.source);
    let model = source.map(|source| &editor.city.routes[source.route as usize]);
    let of_the_agency =
        FeedRoute::AGENCY_FIELDS.map(|field| (field, model.map_or("", |route| route.fields.get(field))));
    let route = FeedRoute {
        id: name.to_owned(),
        name: name.to_owned(),
        route_type: new.route_type.unwrap_or(editor.system().mode.route_type()),
        agency: model.map(|route| route.agency.clone()).unwrap_or_default(),
        colour: None,
        proposed: false,
        fields: Fields::default()
            .or([("route_short_name", name), ("route_long_name", &ends.join(" - "))])
            .or(of_the_agency),
    };
    editor.city.routes.push(route);
    editor.city.routes.len() as u32 - 1
}

/// Of a trip that starts at second 0.
fn calls(editor: &Editor, links: &[LinkIx]) -> Vec<Call> {
    let (shapes, mut minutes) = (&editor.system().shapes, 0.0);
    let call = |platform: usize, minutes: f64| {
        let second = (60.0 * minutes).round() as u32;
        Call {
            platform: platform as u32,
            arrival: second,
            departure: second,
            boards: true,
            alights: true,
            estimated: false,
        }
    };
    let later = links.iter().map(|&link| {
        minutes += editor.link(link).minutes;
        call(shapes[link].platforms[1], minutes)
    });
    [call(shapes[links[0]].platforms[0], 0.0)].into_iter().chain(later).collect()
}

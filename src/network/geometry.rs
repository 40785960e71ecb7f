//! Where each link runs: along the feed's shape where that is sound, else over OSM, else straight.

use rayon::prelude::*;

use super::Ground;
use super::links::{FeedPattern, Use};
use super::streets::{Streets, distance};
use crate::model::{Drawn, LinkShape, Notes};
use crate::routing::{Dijkstra, Polyline};

/// A stop further than this from a shape or a street is not on it.
const REACH_METRES: f64 = 120.0;

/// The longest believable way between two stops that are `straight` metres apart.
fn longest(straight: f64) -> f64 {
    3.0 * straight + 1000.0
}

/// A pattern's shape, and how far along it each platform lies.
struct Located {
    line: Polyline,
    along: Vec<Option<f64>>,
}

/// By link.
pub fn draw(
    ground: &Ground,
    streets: &Streets,
    patterns: &[FeedPattern],
    uses: &[Vec<Use>],
    notes: &mut Notes,
) -> Vec<LinkShape> {
    let located: Vec<_> =
        patterns.par_iter().map(|pattern| locate(ground, pattern, !streets.points.is_empty())).collect();
    let draw_link = |search: &mut Dijkstra, uses: &Vec<Use>| {
        let ends = |used: &Use| [0, 1].map(|end| patterns[used.pattern].platforms[used.hop + end]);
        let (platforms, plane) = (ends(&uses[0]), &ground.plane);
        let straight = LinkShape::straight(platforms.map(|platform| position(ground, platform)), platforms);
        let &[from, to] = &straight.path.0.iter().map(|&at| plane.metres(at)).collect::<Vec<_>>()[..] else {
            return straight;
        };
        let most = longest(distance(from, to));
        let on_shape = |used: &Use| {
            let Located { line, along } = located[used.pattern].as_ref()?;
            let (start, end) = (along[used.hop]?, along[used.hop + 1]?);
            // A shape is the operator's word, so it may wind further than a guessed route.
            (start < end && end - start <= 2.0 * most)
                .then(|| (line.between(plane, start, end), Drawn::Shape, ends(used)))
        };
        let over_osm = || {
            let nodes = streets.route(search, from, to, REACH_METRES, most).filter(|nodes| nodes.len() > 1)?;
            Some((streets.line(&nodes, plane), Drawn::Osm, platforms))
        };
        uses.iter().find_map(on_shape).or_else(over_osm).map_or(straight, |(path, drawn, platforms)| LinkShape {
            path,
            drawn,
            new: false,
            platforms,
        })
    };
    let shapes: Vec<_> = uses.par_iter().with_min_len(64).map_init(|| streets.search(), draw_link).collect();
    for (shape, uses) in shapes.iter().zip(uses) {
        let name = || shape.platforms.map(|platform| ground.city.platforms[platform].name.as_str()).join(" to ");
        if shape.drawn != Drawn::Shape && uses.iter().any(|used| located[used.pattern].is_some()) {
            notes.add("links whose shape does not fit their stops", name()).at(shape.path.points().next());
        }
        if shape.drawn == Drawn::Straight && !ground.ways.is_empty() {
            notes.add("links that OSM does not cover, drawn straight", name()).at(shape.path.points().next());
        }
    }
    shapes
}

fn position(ground: &Ground, platform: usize) -> Option<geo::Point> {
    let platform = &ground.city.platforms[platform];
    platform.position.or_else(|| ground.city.stop_areas[platform.stop_area?].position)
}

/// Places the platforms on the shape in their order, as near to it as that allows.
fn locate(ground: &Ground, pattern: &FeedPattern, have_streets: bool) -> Option<Located> {
    // A shape that only joins the stops knows less than the streets do.
    let fewest_points = if have_streets { pattern.platforms.len() + 1 } else { 2 };
    let shape = Some(&ground.timetable.shapes[pattern.shape?]).filter(|shape| shape.0.len() >= fewest_points)?;
    let line = Polyline::new(&ground.plane, shape);
    // Each pass with the most that an ordered choice ending in it can score, and the pass before it in that choice.
    let mut passes: Vec<(usize, f64, f64, Option<usize>)> = vec![];
    for (index, &platform) in pattern.platforms.iter().enumerate() {
        let earlier = passes.len();
        for (along, off) in
            position(ground, platform).map_or(vec![], |at| line.passes(ground.plane.metres(at), REACH_METRES))
        {
            let score = |at: usize| passes[at].2 - 1e-3 * (along - passes[at].1);
            let before = (earlier.saturating_sub(200)..earlier)
                .filter(|&at| passes[at].1 <= along)
                .max_by(|&a, &b| score(a).total_cmp(&score(b)));
            passes.push((index, along, before.map_or(0.0, score) + 2.0 * REACH_METRES - off, before));
        }
    }
    let mut along = vec![None; pattern.platforms.len()];
    let best = (0..passes.len()).max_by(|&a, &b| passes[a].2.total_cmp(&passes[b].2));
    std::iter::successors(best, |&at| passes[at].3).for_each(|at| along[passes[at].0] = Some(passes[at].1));
    Some(Located { line, along })
}

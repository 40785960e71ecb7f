//! Maps that need no script, and so also print. All of them draw one copy of the base map.

use std::fmt::Write;

use geo::{BoundingRect, Coord, CoordsIter, Geometry, LineString, MultiPolygon, Point, Rect, Simplify};
use maud::{Markup, html};

use crate::export::base_map::{look, padded};
use crate::export::frequency::{CLASSES, class_of};
use crate::export::styles::MODIFICATION_COLOUR;
use crate::export::{BaseMap, SystemView, deserted_stops};
use crate::model::{MapKind, web_mercator};

/// Coordinates are whole numbers of so many of Web Mercator's metres.
pub const UNIT: f64 = 2.0;

/// With more points than this, the base map leaves out its side streets.
const MOST_POINTS: usize = 400_000;

/// A picture's height over its width, and the most names in it.
const ASPECT: f64 = 0.8;
const MOST_NAMES: usize = 14;

pub const SIDES: [&str; 2] = ["today", "plan"];

pub struct Pictures<'a> {
    base: &'a BaseMap,
    views: &'a [SystemView<'a>],
    /// Where the coordinates begin, in Web Mercator.
    pub origin: [f64; 2],
    /// The most important first.
    pub names: Vec<(Point, &'a str)>,
}

/// The area around some paths, with a margin.
pub fn around<'p>(paths: impl IntoIterator<Item = &'p LineString>) -> Option<Rect> {
    paths
        .into_iter()
        .flat_map(LineString::points)
        .collect::<geo::MultiPoint>()
        .bounding_rect()
        .map(|area| padded(area, 0.1))
}

impl<'a> Pictures<'a> {
    pub fn new(base: &'a BaseMap, views: &'a [SystemView<'a>]) -> Self {
        let named = base
            .features
            .iter()
            .rev()
            .filter_map(|feature| Some((feature.shape.clone().try_into().ok()?, &*feature.name)));
        let mut ends = vec![];
        for (view, scenario) in views.iter().flat_map(|view| [(view, &view.today), (view, &view.planned)]) {
            for (line, passengers) in scenario.lines().iter().zip(&scenario.passengers) {
                let stop_areas = line.alignment.runs().iter().map(|run| view.stop_area(run.first()));
                ends.extend(
                    stop_areas.filter_map(|stop_area| Some((passengers, (stop_area.position?, &*stop_area.name)))),
                );
            }
        }
        ends.sort_by(|a, b| b.0.total_cmp(a.0));
        // Without names in the map, those of the busiest terminals tell people where they are.
        let mut names: Vec<_> = named.collect();
        if names.len() < 5 {
            names.extend(ends.into_iter().map(|end| end.1));
        }
        Self { base, views, origin: base.view.map_or([0.0; 2], |view| web_mercator(view.center())), names }
    }

    pub fn view(&self) -> Option<Rect> {
        self.base.view
    }

    pub fn project(&self, at: impl Into<Coord>) -> [i64; 2] {
        let [east, north] = web_mercator(at.into());
        [east - self.origin[0], self.origin[1] - north].map(|metres| (metres / UNIT).round() as i64)
    }

    /// As the `d` of a path: for each, a move and then relative steps.
    pub fn path<'p>(&self, paths: impl IntoIterator<Item = &'p LineString>) -> String {
        let mut text = String::new();
        for path in paths {
            let mut points: Vec<_> = path.simplify(4e-5).0.into_iter().map(|at| self.project(at)).collect();
            points.dedup();
            if let [[x, y], _, ..] = points[..] {
                let steps = points.array_windows().map(|[from, to]| format!("{} {}", to[0] - from[0], to[1] - from[1]));
                _ = write!(text, "M{x} {y}l{}", steps.collect::<Vec<_>>().join(" "));
            }
        }
        text
    }

    pub fn outline<'p>(&self, areas: impl IntoIterator<Item = &'p MultiPolygon>) -> String {
        self.path(
            areas.into_iter().flatten().flat_map(|polygon| [polygon.exterior()].into_iter().chain(polygon.interiors())),
        )
    }

    /// Round marks of one size, as the `d` of a path with round caps.
    pub fn dots(&self, points: impl IntoIterator<Item = Point>) -> String {
        points.into_iter().map(|point| self.project(point)).map(|[x, y]| format!("M{x} {y}h0")).collect()
    }

    /// As [`Self::dots`].
    pub fn closed_stops(&self) -> String {
        let of_view = |view: &'a SystemView| {
            deserted_stops(view, self.views).into_iter().filter_map(|stop| view.stop_area(stop).position)
        };
        self.dots(self.views.iter().flat_map(of_view))
    }

    /// The base map and both networks, for the pictures and the script to draw.
    pub fn definitions(&self) -> Markup {
        let is_large =
            self.base.features.iter().map(|feature| feature.shape.coords_count()).sum::<usize>() > MOST_POINTS;
        let kinds = self
            .base
            .features
            .chunk_by(|a, b| a.kind == b.kind)
            .filter(|same| !is_large || same[0].kind != MapKind::Street);
        let has_streets =
            self.base.features.iter().any(|feature| matches!(feature.kind, MapKind::Street | MapKind::MainRoad));
        let todays = self.views.iter().flat_map(|view| &view.system.shapes).filter(|shape| !has_streets && !shape.new);
        html! {
            svg.definitions aria-hidden="true" { defs {
                g #base {
                    @for same in kinds {
                        @let (colour, width) = look(same[0].kind);
                        @let shapes = || same.iter().map(|feature| &feature.shape);
                        @if width > 0.0 {
                            @let paths = shapes().filter_map(|shape| if let Geometry::LineString(path) = shape { Some(path) } else { None });
                            path fill="none" stroke=(colour) stroke-width=(width) d=(self.path(paths)) {}
                        } @else if same[0].kind < MapKind::Neighbourhood {
                            @let areas = shapes().filter_map(|shape| if let Geometry::MultiPolygon(area) = shape { Some(area) } else { None });
                            @let edge = if same[0].kind == MapKind::Zone { "#fff" } else { colour };
                            path fill=(colour) fill-rule="evenodd" stroke=(edge) stroke-width="0.8" d=(self.outline(areas)) {}
                        }
                    }
                    path fill="none" stroke=(look(MapKind::MainRoad).0) stroke-width="1" d=(self.path(todays.map(|shape| &shape.path))) {}
                }
                @for (side, name) in SIDES.into_iter().enumerate() { g id={ "network-" (name) } fill="none" { (self.network(side)) } }
            } }
        }
    }

    fn network(&self, side: usize) -> Markup {
        let links: usize = self.views.iter().map(|view| view.system.shapes.len()).sum();
        let thinning = (1500.0 / links as f64).powf(0.3).clamp(0.5, 1.0);
        let of_class = |view: &'a SystemView, class: usize| {
            let service = [&view.today, &view.planned][side].on_links(view.system.shapes.len());
            let links =
                view.system.graph.link_indices().filter(|&link| class_of(service[link].frequency) == Some(class));
            self.path(links.map(|link| [&view.system.shapes[link].path, view.system.path_in_the_plan(link)][side]))
        };
        let modifications = || self.views[0].city.modifications.iter();
        let (paths, points) = (modifications().flat_map(|one| &one.paths), modifications().flat_map(|one| &one.points));
        // A short stroke can be drawn by the script too, which a dot cannot.
        let marks: String = points.map(|&at| self.project(at)).map(|[x, y]| format!("M{x} {y}l1 0")).collect();
        html! {
            @if side == 1 && modifications().next().is_some() {
                path stroke=(MODIFICATION_COLOUR) stroke-width="8" d=(self.path(paths)) {}
                path stroke=(MODIFICATION_COLOUR) stroke-width="12" d=(marks) {}
            }
            @for (at, class) in CLASSES.iter().enumerate() { @for view in self.views {
                path data-system=(view.system.name) data-class=(at) stroke=(class.colour) stroke-width=(format!("{:.1}", thinning * class.width)) d=(of_class(view, at)) {}
            } }
        }
    }

    /// Of a picture that shows at least an `area`.
    fn width(&self, area: Rect) -> f64 {
        let ([west, south], [east, north]) = (self.project(area.min()), self.project(area.max()));
        ((east - west) as f64).max((south - north) as f64 / ASPECT)
    }

    /// The size of the letters in such a picture.
    pub fn letter(&self, area: Rect) -> f64 {
        self.width(area) / 42.0
    }

    /// The `content` on the base map, showing at least the `area`. The `names` go before those of the map.
    pub fn picture(&self, label: &str, area: Option<Rect>, names: &[(Point, &str)], content: Markup) -> Markup {
        let Some(area) = area else { return html! {} };
        let ([x, y], width, letter) = (self.project(area.center()), self.width(area), self.letter(area));
        let (left, top) = (x as f64 - 0.5 * width, y as f64 - 0.5 * ASPECT * width);
        let mut shown: Vec<([f64; 2], f64, &str)> = vec![];
        for &(point, name) in names.iter().chain(&self.names) {
            let ([x, y], half) =
                (self.project(point).map(|at| at as f64), 0.3 * letter * name.chars().count() as f64 + 0.3 * letter);
            let is_inside = (left..left + width).contains(&x)
                && (top + 2.0 * letter..top + ASPECT * width - 2.0 * letter).contains(&y);
            let x = x.min(left + width - half).max(left + half);
            let is_free = shown.iter().all(|(at, other, known)| {
                *known != name && ((at[0] - x).abs() > half + other || (at[1] - y).abs() > 2.2 * letter)
            });
            shown.extend((is_inside && is_free && shown.len() < MOST_NAMES).then_some(([x, y], half, name)));
        }
        let metres = UNIT * area.center().y.to_radians().cos();
        let bar = [100.0, 200.0, 500.0, 1e3, 2e3, 5e3, 1e4, 2e4, 5e4]
            .into_iter()
            .rfind(|bar| bar / metres < 0.2 * width)
            .unwrap_or(100.0);
        let (whole, bottom) = (|value: f64| value.round() as i64, top + ASPECT * width - 0.6 * letter);
        html! {
            svg.picture viewBox=(format!("{left:.0} {top:.0} {width:.0} {:.0}", ASPECT * width)) role="img" aria-label=(label) font-size=(whole(letter)) {
                use href="#base" {}
                (content)
                g.names stroke-width=(whole(0.25 * letter)) {
                    @for ([x, y], _, name) in shown { text x=(whole(x)) y=(whole(y - 0.5 * letter)) { (name) } }
                }
                path.bar d=(format!("M{:.0} {bottom:.0}h{:.0}", left + letter, bar / metres)) {}
                text x=(whole(left + letter)) y=(whole(bottom - 0.4 * letter)) { (bar / 1000.0) " km" }
                @if self.base.is_from_osm {
                    text x=(whole(left + width - 0.5 * letter)) y=(whole(bottom)) text-anchor="end" font-size="75%" { "© OpenStreetMap contributors" }
                }
            }
        }
    }
}

/// One entry of a legend: a stroke of this colour and width.
pub fn key(label: &str, colour: &str, width: f64) -> Markup {
    html! { li { svg width="28" height="12" aria-hidden="true" {
        path d="M4 6h20" stroke=(colour) stroke-width=(width) stroke-linecap="round" {}
    } (label) } }
}

pub fn frequency_keys() -> Markup {
    html! { @for class in CLASSES.iter().rev() { (key(class.label, class.colour, class.width)) } }
}

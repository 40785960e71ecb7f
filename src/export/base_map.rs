//! The part of the world that the maps show, and what lies under the lines there.

use geo::{BoundingRect, Geometry, Intersects, MultiPoint, Point, Rect, Simplify};
use rayon::prelude::*;

use super::SystemView;
use crate::model::{City, MapFeature, MapKind};

/// On each side, the opening view leaves out this share of the passengers.
const OUTLIERS: f64 = 0.01;

/// About three metres.
const DETAIL_DEGREES: f64 = 3e-5;

pub struct BaseMap {
    /// In the order of drawing, as far as they lie near the network.
    pub features: Vec<MapFeature>,
    /// Where the passengers are. Unset if no stop has a position.
    pub view: Option<Rect>,
    pub is_from_osm: bool,
}

/// How a kind of feature is drawn: its colour, and for a line its width in pixels.
pub fn look(kind: MapKind) -> (&'static str, f64) {
    match kind {
        MapKind::Zone => ("#eeece6", 0.0),
        MapKind::Park => ("#dcebd3", 0.0),
        MapKind::Water => ("#c9e0ee", 0.0),
        MapKind::Waterway => ("#b3d3e6", 2.5),
        MapKind::Street => ("#dfdcd5", 0.7),
        MapKind::MainRoad => ("#cbc6bb", 1.3),
        MapKind::Railway => ("#a8a8a8", 0.8),
        MapKind::Neighbourhood | MapKind::Town => ("#3d434b", 0.0),
    }
}

/// With a `share` of its longer side added all round.
pub fn padded(area: Rect, share: f64) -> Rect {
    let squeeze = area.center().y.to_radians().cos().max(0.01);
    let north = share * area.height().max(area.width() * squeeze) + 0.002;
    let margin = geo::Coord { x: north / squeeze, y: north };
    Rect::new(area.min() - margin, area.max() + margin)
}

impl BaseMap {
    pub fn new(city: &City, views: &[SystemView], mut features: Vec<MapFeature>, is_from_osm: bool) -> Self {
        let stops: MultiPoint = city.stop_areas.iter().filter_map(|stop_area| stop_area.position).collect();
        let near = stops.bounding_rect().map(|area| padded(area, 0.3));
        features
            .retain(|feature| near.zip(feature.shape.bounding_rect()).is_some_and(|(near, own)| near.intersects(&own)));
        features.sort_by_key(|feature| feature.kind);
        features.par_iter_mut().for_each(|feature| match &mut feature.shape {
            Geometry::LineString(path) => *path = path.simplify(DETAIL_DEGREES),
            Geometry::MultiPolygon(area) => *area = area.simplify(DETAIL_DEGREES),
            _ => {}
        });
        Self {
            features,
            view: where_passengers_are(views).or(stops.bounding_rect()).map(|area| padded(area, 0.07)),
            is_from_osm,
        }
    }
}

/// By where they board and alight, today and in the plan. Only the systems that change count, if any do.
fn where_passengers_are(views: &[SystemView]) -> Option<Rect> {
    let mut ends: Vec<(Point, f64)> = vec![];
    for view in views.iter().filter(|view| view.changes() || !views.iter().any(SystemView::changes)) {
        let mut passengers = vec![0.0; view.system.stop_areas.len()];
        for scenario in [&view.today, &view.planned] {
            for (leg, trips) in
                scenario.plan.journeys.iter().flat_map(|journey| journey.legs.iter().map(|leg| (leg, journey.trips)))
            {
                leg.ends(&scenario.lines()[leg.line as usize].alignment)
                    .into_iter()
                    .for_each(|stop| passengers[stop] += trips);
            }
        }
        let used = view.system.graph.stop_indices().filter(|&stop| passengers[stop] > 0.0);
        ends.extend(used.filter_map(|stop| Some((view.stop_area(stop).position?, passengers[stop]))));
    }
    let total: f64 = ends.iter().map(|end| end.1).sum();
    let mut bounds = |axis: fn(Point) -> f64| {
        ends.sort_by(|a, b| axis(a.0).total_cmp(&axis(b.0)));
        let at = |share: f64| {
            let mut seen = 0.0;
            let reaches = |end: &&(Point, f64)| {
                seen += end.1;
                seen >= share * total
            };
            ends.iter().find(reaches).map(|end| axis(end.0))
        };
        at(OUTLIERS).zip(at(1.0 - OUTLIERS))
    };
    let ((west, east), (south, north)) = bounds(Point::x).zip(bounds(Point::y))?;
    Some(Rect::new((west, south), (east, north)))
}

//! The streets, links and stops that a modification is on.

use geo::{Contains, Distance, Euclidean, Geometry, LineString, MapCoords, Point};

use super::editor::Editor;
use crate::model::{LinkIx, LocalPlane, Site, StopIx};
use crate::network::driving::Pose;
use crate::network::streets::{cosine, direction, distance};

/// A street is under a drawn line or point within this distance. A line must also run its way, within 37°.
const NEAR_METRES: f64 = 20.0;
const ALONG_COSINE: f64 = 0.8;

/// A drawn point stands for the stops within this distance.
const STOP_METRES: f64 = 40.0;

const STEP_METRES: f64 = 10.0;

pub struct Footprint<'a> {
    site: &'a Site,
    /// In metres.
    areas: Vec<geo::Polygon>,
    segments: Vec<geo::Line>,
    points: Vec<Point>,
}

/// One for about each ten metres of a path.
pub fn poses_along(path: &LineString, plane: &LocalPlane) -> Vec<Pose> {
    let of_segment = |segment: geo::Line| {
        let [from, to] = [segment.start, segment.end].map(|at| plane.metres(at));
        let parts = (distance(from, to) / STEP_METRES).ceil() as usize;
        (0..parts).map(move |part| Pose {
            spot: [0, 1].map(|axis| from[axis] + (part as f64 + 0.5) / parts as f64 * (to[axis] - from[axis])),
            heading: direction(from, to),
        })
    };
    path.lines().flat_map(of_segment).collect()
}

impl<'a> Footprint<'a> {
    pub fn new(site: &'a Site, plane: &LocalPlane) -> Self {
        let mut footprint = Self { site, areas: vec![], segments: vec![], points: vec![] };
        if let Site::Drawn(shape) = site {
            footprint.add(shape.map_coords(|at| plane.metres(at).into()));
        }
        footprint
    }

    fn add(&mut self, shape: Geometry) {
        match shape {
            Geometry::Point(point) => self.points.push(point),
            Geometry::MultiPoint(points) => self.points.extend(points),
            Geometry::Line(segment) => self.segments.push(segment),
            Geometry::LineString(path) => self.segments.extend(path.lines()),
            Geometry::MultiLineString(paths) => self.segments.extend(paths.iter().flat_map(LineString::lines)),
            Geometry::Polygon(area) => self.areas.push(area),
            Geometry::MultiPolygon(areas) => self.areas.extend(areas),
            Geometry::Rect(area) => self.areas.push(area.into()),
            Geometry::Triangle(area) => self.areas.push(area.into()),
            Geometry::GeometryCollection(parts) => parts.into_iter().for_each(|part| self.add(part)),
        }
    }

    /// With the middle third of each of its `links` drawn in, so that a detour may leave and join them near their stops.
    pub fn with_links(&self, editor: &Editor, links: &[LinkIx]) -> Self {
        let (areas, points, mut segments) = (self.areas.clone(), self.points.clone(), self.segments.clone());
        for &link in links.iter().filter(|_| matches!(self.site, Site::Links(_))) {
            let poses = poses_along(editor.path(link), &editor.plane);
            let middle = &poses[poses.len() / 3..(2 * poses.len() / 3 + 2).min(poses.len())];
            segments.extend(middle.array_windows().map(|[from, to]| geo::Line::new(from.spot, to.spot)));
        }
        Self { site: self.site, areas, segments, points }
    }

    pub fn covers(&self, pose: Pose) -> bool {
        let spot = Point::from(pose.spot);
        let runs_along = |segment: &geo::Line| {
            let (heading, off) =
                (direction(segment.start.into(), segment.end.into()), Euclidean.distance(&spot, segment));
            off <= NEAR_METRES && cosine(heading, pose.heading).abs() >= ALONG_COSINE
        };
        self.areas.iter().any(|area| area.contains(&spot))
            || self.segments.iter().any(runs_along)
            || self.points.iter().any(|&point| distance(point.into(), pose.spot) <= NEAR_METRES)
    }

    /// Of a link's length.
    pub fn share_of(&self, editor: &Editor, link: LinkIx) -> f64 {
        let (system, ends) = (editor.system(), editor.system().graph.links()[link]);
        match self.site {
            Site::Links(links) => f64::from(links.contains(&[ends.from, ends.to].map(|stop| system.stop_areas[stop]))),
            Site::Stops(_) => 0.0,
            Site::Drawn(_) => {
                let path = editor.path(link).lines().map(LineString::from);
                let of_segment = |segment: LineString| {
                    let (poses, metres) = (poses_along(&segment, &editor.plane), crate::model::metres_along(&segment));
                    let covered = poses.iter().filter(|&&pose| self.covers(pose)).count();
                    [metres * covered as f64 / poses.len().max(1) as f64, metres]
                };
                let [covered, all] =
                    path.map(of_segment).fold([0.0; 2], |sums, one| [sums[0] + one[0], sums[1] + one[1]]);
                covered / all.max(1e-9)
            }
        }
    }

    /// Whether a stop is named, lies in an area, or is at a point.
    pub fn has_stop(&self, editor: &Editor, stop: StopIx) -> bool {
        let is_drawn = |position: Point| {
            let spot = editor.plane.metres(position);
            self.areas.iter().any(|area| area.contains(&Point::from(spot)))
                || self.points.iter().any(|&point| distance(point.into(), spot) <= STOP_METRES)
        };
        match self.site {
            Site::Stops(stops) => stops.contains(&editor.system().stop_areas[stop]),
            _ => editor.position(stop).is_some_and(is_drawn),
        }
    }
}

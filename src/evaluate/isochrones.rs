//! The areas that can be reached from a place within some minutes by the clock.

use std::collections::BTreeSet;

use contour::ContourBuilder;
use geo::{MapCoords, MultiPolygon, Point};

use crate::error::{Error, Result};
use crate::instance::StudyArea;
use crate::model::{Flow, LocalPlane, Matrix, Place, PlaceIx, Travel, Walk, metres_between};
use crate::routing::TimetableRouter;

pub const MINUTES: [u32; 4] = [15, 30, 45, 60];

const LONGEST: f64 = MINUTES[MINUTES.len() - 1] as f64;

/// The grid is this fine, or coarser if it would have more than so many cells near stops.
const CELL_METRES: f64 = 150.0;
const MOST_CELLS: usize = 6000;

/// Nothing further from a place than this is within an hour of it.
const RADIUS_METRES: f64 = 120_000.0;

pub struct Isochrone {
    pub landmark: String,
    pub position: Point,
    /// By side and limit.
    pub areas: [Vec<MultiPolygon>; 2],
}

/// The cells of a grid from which a stop may be in reach.
struct Grid {
    plane: LocalPlane,
    metres: f64,
    cells: Vec<[i32; 2]>,
}

impl Grid {
    fn new(area: &StudyArea, landmarks: &[(String, Point)]) -> Self {
        let (city, reach) = (area.city(), area.passengers().reach_metres);
        let is_near =
            |stop: &Point| landmarks.iter().any(|landmark| metres_between(landmark.1, *stop) <= RADIUS_METRES);
        let plane = LocalPlane::around_stops(&city.stop_areas);
        let stops: Vec<_> = city
            .stop_areas
            .iter()
            .filter_map(|stop| stop.position)
            .filter(is_near)
            .map(|at| plane.metres(at))
            .collect();
        let mut metres = CELL_METRES.max(reach / 10.0);
        loop {
            let steps = (reach / metres).round() as i32;
            let around = (-steps..=steps).flat_map(|east| (-steps..=steps).map(move |north| [east, north]));
            let around: Vec<_> =
                around.filter(|[east, north]| east * east + north * north <= steps * steps + 1).collect();
            let centres: BTreeSet<_> =
                stops.iter().map(|stop| stop.map(|axis| (axis / metres).round() as i32)).collect();
            let cells: BTreeSet<_> = centres
                .iter()
                .flat_map(|[x, y]| around.iter().map(move |[east, north]| [x + east, y + north]))
                .collect();
            if cells.len() <= MOST_CELLS {
                return Self { plane, metres, cells: cells.into_iter().collect() };
            }
            metres *= 1.2;
        }
    }

    fn position(&self, cell: [i32; 2]) -> Point {
        self.plane.degrees(cell.map(|axis| f64::from(axis) * self.metres)).into()
    }

    /// For the trips from each of the `landmarks` to each cell.
    fn router(&self, area: &StudyArea, landmarks: &[(String, Point)]) -> TimetableRouter {
        let positions =
            landmarks.iter().map(|landmark| landmark.1).chain(self.cells.iter().map(|&cell| self.position(cell)));
        let places: Vec<_> = positions.map(|position| Place::new(String::new(), position)).collect();
        let ends = (0..landmarks.len())
            .flat_map(|origin| (landmarks.len()..places.len()).map(move |cell| [origin, cell].map(PlaceIx::new)));
        let flows = ends.map(|[origin, destination]| Flow { origin, destination, trips: 1.0 }).collect();
        area.router_between(Travel::new(places, Matrix::new(flows)))
    }

    /// The minutes to the cells that can be reached from the `origin` on foot alone, near a stop or not.
    fn walked(&self, area: &StudyArea, origin: Point) -> Vec<([i32; 2], f32)> {
        let [east, north] = self.plane.metres(origin).map(|axis| (axis / self.metres).round() as i32);
        let steps = (LONGEST * Walk::METRES_PER_MINUTE / self.metres) as i32;
        let cells: Vec<_> =
            (-steps..=steps).flat_map(|x| (-steps..=steps).map(move |y| [east + x, north + y])).collect();
        let points: Vec<_> = cells.iter().map(|&cell| self.position(cell)).collect();
        cells.into_iter().zip(area.minutes_on_foot(origin, &points, 1.1 * LONGEST)).collect()
    }

    /// From the cells that are `walked` to, and the `minutes` to each of the grid's own.
    fn areas(&self, walked: &[([i32; 2], f32)], minutes: &[f32]) -> Result<Vec<MultiPolygon>> {
        let by_any_means = self.cells.iter().copied().zip(minutes.iter().copied());
        let reached: Vec<_> =
            walked.iter().copied().chain(by_any_means).filter(|cell| f64::from(cell.1) < 1.5 * LONGEST).collect();
        let first = [0, 1].map(|axis| reached.iter().map(|cell| cell.0[axis]).min().unwrap_or(0) - 1);
        let [width, height] =
            [0, 1].map(|axis| reached.iter().map(|cell| cell.0[axis]).max().unwrap_or(0) + 2 - first[axis]);
        // The library encloses what lies above a threshold.
        let mut values = vec![-1.5 * LONGEST; (width * height) as usize];
        for ([x, y], minutes) in reached {
            values[((y - first[1]) * width + x - first[0]) as usize] = -f64::from(minutes);
        }
        // A contour through a cell's very centre would touch itself there, so it runs between two half minutes.
        values.iter_mut().for_each(|value| *value = (2.0 * *value).floor() / 2.0);
        let contours = ContourBuilder::new(width as usize, height as usize, true)
            .contours(&values, &MINUTES.map(|limit| -f64::from(limit) - 0.25));
        let in_degrees = |area: MultiPolygon| {
            area.map_coords(|at| {
                self.plane.degrees(
                    [(at.x, first[0]), (at.y, first[1])].map(|(at, first)| (at - 0.5 + f64::from(first)) * self.metres),
                )
            })
        };
        let contours = contours.map_err(|cause| Error::Internal(format!("no isochrone could be drawn: {cause}")))?;
        Ok(contours.into_iter().map(|contour| in_degrees(contour.into_inner().0)).collect())
    }
}

/// By limit, on one timetable. `route` gives a router's minutes by flow on that.
pub fn isochrone(
    area: &StudyArea,
    origin: Point,
    route: impl FnOnce(&TimetableRouter) -> Vec<f32>,
) -> Result<Vec<MultiPolygon>> {
    let landmarks = [(String::new(), origin)];
    let grid = Grid::new(area, &landmarks);
    if grid.cells.is_empty() {
        return Err(Error::Study(format!("[{}, {}] is far from all stops", origin.x(), origin.y())));
    }
    grid.areas(&grid.walked(area, origin), &route(&grid.router(area, &landmarks)))
}

/// `route` gives a router's minutes by flow on both timetables.
pub fn isochrones(
    area: &StudyArea,
    landmarks: &[(String, Point)],
    route: impl FnOnce(&TimetableRouter) -> [Vec<f32>; 2],
) -> Result<Vec<Isochrone>> {
    if landmarks.is_empty() {
        return Ok(vec![]);
    }
    let grid = Grid::new(area, landmarks);
    let minutes = route(&grid.router(area, landmarks));
    let from = |(at, (landmark, position)): (usize, &(String, Point))| {
        let walked = grid.walked(area, *position);
        let areas = |side: usize| grid.areas(&walked, &minutes[side][at * grid.cells.len()..][..grid.cells.len()]);
        Ok(Isochrone { landmark: landmark.clone(), position: *position, areas: [areas(0)?, areas(1)?] })
    };
    landmarks.iter().enumerate().map(from).collect()
}

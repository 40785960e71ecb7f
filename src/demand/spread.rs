//! Trips between zones become trips between the stops, or the places, that share each zone.

use rayon::prelude::*;

use crate::model::{Flow, Matrix, SystematicSample};

/// Flows under this share of all trips are gathered into fewer pairs, which caps a matrix at its inverse.
const SMALLEST_SHARE: f64 = 2.5e-6;

pub struct Shares {
    /// By zone: its stops with their shares, which add up to 1 if there are any.
    pub shares: Vec<Vec<(usize, f64)>>,
    /// By stop: the same, seen from there.
    pub zones_at: Vec<Vec<(usize, f64)>>,
}

impl Shares {
    pub fn new(shares: Vec<Vec<(usize, f64)>>, stops: usize) -> Self {
        let mut zones_at = vec![vec![]; stops];
        for (zone, shares) in shares.iter().enumerate() {
            shares.iter().for_each(|&(stop, share)| zones_at[stop].push((zone, share)));
        }
        Self { shares, zones_at }
    }

    /// For each pair of zones, row by row: the chance that a trip's two ends fall on different stops.
    pub fn distinct_shares(&self) -> Vec<f32> {
        let zones = self.shares.len();
        let mut distinct = vec![1.0; zones * zones];
        for sharing in &self.zones_at {
            for (&(from, leaving), &(to, arriving)) in
                sharing.iter().flat_map(|from| sharing.iter().map(move |to| (from, to)))
            {
                distinct[from * zones + to] -= (leaving * arriving) as f32;
            }
        }
        distinct.into_iter().map(|share| if share < 1e-3 { 0.0 } else { share }).collect()
    }
}

/// `cells` are by pair of zones, row by row. A trip starts and ends at one stop only where its zones have no other.
pub fn over(access: &Shares, cells: &[f64]) -> Matrix<usize> {
    let (zones, distinct) = (access.shares.len(), access.distinct_shares());
    let smallest = SMALLEST_SHARE * cells.iter().sum::<f64>();
    let row = |(origin, zones_here): (usize, &Vec<(usize, f64)>)| {
        let (mut to_zones, mut to_stops, mut staying) = (vec![0.0; zones], vec![0.0; access.zones_at.len()], 0.0);
        for &(zone, share) in zones_here {
            for ((trips, &cell), &distinct) in
                to_zones.iter_mut().zip(&cells[zone * zones..]).zip(&distinct[zone * zones..])
            {
                if distinct > 0.0 { *trips += share * cell / f64::from(distinct) } else { staying += share * cell }
            }
        }
        for (shares, trips) in access.shares.iter().zip(to_zones).filter(|(_, trips)| *trips > 0.0) {
            shares.iter().for_each(|&(stop_area, share)| to_stops[stop_area] += share * trips);
        }
        to_stops[origin] = staying;
        (gather(origin, &to_stops, smallest), to_stops)
    };
    let (mut flows, mut row_sums, mut column_sums) = (vec![], vec![], vec![0.0; access.zones_at.len()]);
    for (band, zones_at) in access.zones_at.chunks(256).enumerate() {
        let rows: Vec<_> = zones_at.par_iter().enumerate().map(|(at, zones)| row((256 * band + at, zones))).collect();
        for (found, exact) in rows {
            flows.extend(found);
            row_sums.push(exact.iter().sum());
            column_sums.iter_mut().zip(exact).for_each(|(sum, trips)| *sum += trips);
        }
    }
    restore_margins(&mut flows, &row_sums, &column_sums);
    let mut matrix = Matrix::new(flows);
    // Single precision in the shares must not leak trips.
    matrix.scale(cells.iter().sum::<f64>() / matrix.total().max(f64::MIN_POSITIVE));
    matrix
}

/// A small flow becomes `smallest` with the chance that keeps its mean, and else nothing.
fn gather(origin: usize, to_stops: &[f64], smallest: f64) -> Vec<Flow<usize>> {
    let largest = to_stops.iter().copied().fold(0.0, f64::max);
    let golden = 0.618_033_988_749_895;
    let (mut sample, mut flows) =
        (SystematicSample::new(smallest, smallest * (golden * origin as f64).fract()), vec![]);
    for (destination, mut trips) in to_stops.iter().copied().enumerate() {
        if trips < smallest && trips < largest {
            trips = if sample.takes(trips) { smallest } else { 0.0 };
        }
        flows.extend((trips > 0.0).then_some(Flow { origin, destination, trips }));
    }
    flows
}

/// Gives each stop back the trips that it had before gathering: as an origin exactly, as a destination nearly.
fn restore_margins(flows: &mut [Flow<usize>], rows: &[f64], columns: &[f64]) {
    let mut scale = |end: fn(&Flow<usize>) -> usize, wanted: &[f64]| {
        let mut sums = vec![0.0; wanted.len()];
        flows.iter().for_each(|flow| sums[end(flow)] += flow.trips);
        flows.iter_mut().for_each(|flow| flow.trips *= wanted[end(flow)].max(f64::MIN_POSITIVE) / sums[end(flow)]);
    };
    for _ in 0..20 {
        scale(|flow| flow.destination, columns);
        scale(|flow| flow.origin, rows);
    }
}

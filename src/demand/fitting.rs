//! Iterative proportional fitting: scales rows and columns in turn until both add up.

use rayon::prelude::*;

const MOST_ROUNDS: usize = 500;
const TOLERANCE: f64 = 1e-9;

pub struct Fitted {
    /// Row by row.
    pub cells: Vec<f64>,
    /// Trips of rows that have no cell to go into.
    pub stranded: f64,
    /// The share of trips that end in another column than they should.
    pub error: f64,
}

/// Rows come out exact. `columns` are scaled to the rows' total, and met as far as the seed's zeros allow.
pub fn fit(mut seed: Vec<f64>, rows: &[f64], columns: &[f64]) -> Fitted {
    let width = columns.len();
    let ratio = |wanted: f64, found: f64| if found > 0.0 { wanted / found } else { 0.0 };
    let is_stranded =
        |row: usize| seed[row * width..][..width].iter().zip(columns).all(|(cell, column)| cell * column <= 0.0);
    let stranded: f64 = (0..rows.len()).filter(|&row| is_stranded(row)).map(|row| rows[row]).sum();
    let placed = rows.iter().sum::<f64>() - stranded;
    let scale = ratio(placed, columns.iter().sum());
    let (mut factors, mut error) = (columns.iter().map(|&column| f64::from(column > 0.0)).collect::<Vec<_>>(), 0.0);
    // Large matrices get fewer rounds; bands of a fixed height keep the sums the same on any number of threads.
    for _ in 0..(4_000_000_000 / seed.len().max(1)).clamp(30, MOST_ROUNDS) {
        let scale_band = |(band, targets): (&mut [f64], &[f64])| {
            let mut sums = vec![0.0; width];
            for (row, &target) in band.chunks_mut(width).zip(targets) {
                row.iter_mut().zip(&factors).for_each(|(cell, factor)| *cell *= factor);
                let factor = ratio(target, row.iter().sum());
                for (cell, sum) in row.iter_mut().zip(&mut sums) {
                    *cell *= factor;
                    *sum += *cell;
                }
            }
            sums
        };
        let bands: Vec<_> = seed.par_chunks_mut(128 * width).zip(rows.par_chunks(128)).map(scale_band).collect();
        let sums: Vec<f64> = (0..width).map(|column| bands.iter().map(|band| band[column]).sum()).collect();
        error = ratio(
            sums.iter().zip(columns).map(|(sum, column)| (sum - scale * column).abs()).sum::<f64>() / 2.0,
            placed,
        );
        factors = sums.iter().zip(columns).map(|(&sum, column)| ratio(scale * column, sum)).collect();
        if error <= TOLERANCE {
            break;
        }
    }
    Fitted { cells: seed, stranded, error }
}

//! The matrix closest to a prior, in relative entropy, that reproduces the counts.
//!
//! Each count has a factor, and a flow is its prior times the factors of the counts that it is part of, each to the
//! power of how often it is. The factors are found by iterative scaling. Counts can contradict each other and the
//! model, so each is met only as far as [`DOUBT`] asks.

use super::incidence::Incidence;

/// A count that needs the factor `f` is missed by `f^DOUBT`: by 12% if its trips must be multiplied tenfold.
const DOUBT: f64 = 0.05;

/// The counts of the busiest stops rest on many passengers, and are doubted only so much.
const DOUBT_OF_BUSY_STOPS: f64 = 0.0125;

/// Added to counted and modelled passengers, as a share of the mean count, so that a zero leaves some trips.
const CUSHION: f64 = 0.01;

const MOST_ROUNDS: usize = 100;

/// Busy stops need large factors, which their neighbours' counts resist. Each step then adds this share of the last.
const MOMENTUM: f64 = 0.9;

/// The rounds end when no factor moves by more than this share.
const SETTLED: f64 = 1e-3;

/// By count, for these `trips`.
pub fn modelled(incidence: &Incidence, trips: &[f64], counts: usize) -> Vec<f64> {
    let mut sums = vec![0.0; counts];
    for (hits, trips) in incidence.iter().zip(trips) {
        hits.iter().for_each(|&(count, often)| sums[count as usize] += trips * f64::from(often));
    }
    sums
}

/// What the prior must be multiplied by to have the total of the counts that are known.
pub fn scale(incidence: &Incidence, prior: &[f64], counts: &[Option<f64>]) -> f64 {
    let known = counts
        .iter()
        .zip(modelled(incidence, prior, counts.len()))
        .filter_map(|(count, model)| Some(((*count)?, model)));
    let (counted, modelled) = known.fold((0.0, 0.0), |sums, one| (sums.0 + one.0, sums.1 + one.1));
    if counted > 0.0 && modelled > 0.0 { counted / modelled } else { 1.0 }
}

/// By flow. Counts that are not known have no say. `is_busy` is by count.
pub fn adjust(incidence: &Incidence, prior: &[f64], counts: &[Option<f64>], is_busy: &[bool]) -> Vec<f64> {
    let (rounds, momentum) = if is_busy.contains(&true) { (3 * MOST_ROUNDS, MOMENTUM) } else { (MOST_ROUNDS, 0.0) };
    let (scale, known) = (scale(incidence, prior, counts), || counts.iter().flatten());
    let cushion = CUSHION * known().sum::<f64>() / known().count().max(1) as f64;
    let often_counted = |hits: &[(u32, f32)]| {
        hits.iter().filter(|hit| counts[hit.0 as usize].is_some()).map(|hit| f64::from(hit.1)).sum()
    };
    let often_counted: Vec<f64> = incidence.iter().map(often_counted).collect();
    let (mut trips, mut logs) = (Vec::from_iter(prior.iter().map(|trips| scale * trips)), vec![0.0; counts.len()]);
    let mut steps = vec![0.0; counts.len()];
    for _ in 0..rounds {
        // By count: its passengers, and how fast those grow if all factors do. Counts that share trips share the step.
        let mut sums = vec![[0.0; 2]; counts.len()];
        for ((hits, trips), all) in incidence.iter().zip(&trips).zip(&often_counted) {
            for &(count, often) in hits {
                let (sum, passengers) = (&mut sums[count as usize], trips * f64::from(often));
                *sum = [sum[0] + passengers, sum[1] + passengers * all];
            }
        }
        let mut largest = 0.0;
        for (at, [passengers, growth]) in sums.into_iter().enumerate() {
            let (log, step, count) = (&mut logs[at], &mut steps[at], counts[at]);
            let doubt = if is_busy[at] { DOUBT_OF_BUSY_STOPS } else { DOUBT };
            if let Some(count) = count.filter(|_| passengers > 0.0) {
                let missing = ((count + cushion) / (passengers + cushion)).ln() - doubt * *log;
                let carried = if *step * missing > 0.0 { momentum * *step } else { 0.0 };
                *step = (missing / (growth / passengers + doubt) + carried).clamp(-1.0, 1.0);
                (*log, largest) = (*log + *step, step.abs().max(largest));
            }
        }
        for ((trips, prior), hits) in
            trips.iter_mut().zip(prior).zip(incidence.iter()).filter(|(_, hits)| !hits.is_empty())
        {
            *trips = scale
                * prior
                * hits.iter().map(|&(count, often)| f64::from(often) * logs[count as usize]).sum::<f64>().exp();
        }
        if largest < SETTLED {
            break;
        }
    }
    trips
}

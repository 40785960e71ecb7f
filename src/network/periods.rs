//! Divides each day into periods by its level of service.

use jiff::civil::Date;

use crate::model::timetable::{HOUR, Window};
use crate::model::{City, Day, ServiceDay};

const MOST_PERIODS: usize = 6;
const SHORTEST_HOURS: usize = 2;

/// A further period must explain this share of how the hours differ.
const LEAST_GAIN: f64 = 0.02;

/// The hours of a period must also differ from those of its neighbour by about this share of the mean.
const LEAST_STEP: f64 = 0.15;

/// Those of the `dates` on which anything runs in the city. `bounds` are where periods meet, if that is given.
pub fn service_days(city: &City, dates: &[(Day, Date)], bounds: Option<&[u32]>) -> Vec<ServiceDay> {
    let service_day = |&(day, date): &(Day, Date)| {
        let [today, proposed] = [false, true].map(|proposed| {
            let trips = city.lines(proposed).flat_map(|line| line.trips_on(day));
            trips.map(|trip| trip.first().departure).collect::<Vec<_>>()
        });
        // A proposal may widen the span, but must not move the periods by which it is judged.
        let span = span([&today[..], &proposed[..]].concat())?;
        let found = || find_bounds(if today.is_empty() { &proposed } else { &today });
        let mut times = bounds.map_or_else(found, <[u32]>::to_vec);
        times.retain(|&second| span.start < second && second < span.end);
        let times = [&[span.start], &times[..], &[span.end]].concat();
        let periods = times.array_windows().map(|&[start, end]| Window { start, end }).collect();
        Some(ServiceDay { day, date, periods })
    };
    dates.iter().filter_map(service_day).collect()
}

/// The whole hours in which trips start.
fn span(starts: Vec<u32>) -> Option<Window> {
    Some(Window { start: starts.iter().min()? / HOUR * HOUR, end: (starts.iter().max()? / HOUR + 1) * HOUR })
}

/// The hours at which the level of service changes most: a least-squares fit of steps, by dynamic programming.
fn find_bounds(starts: &[u32]) -> Vec<u32> {
    let Some(span) = span(starts.to_vec()) else { return vec![] };
    let mut levels = vec![0.0f64; span.hours() as usize];
    starts.iter().for_each(|start| levels[((start - span.start) / HOUR) as usize] += 1.0);
    // On this scale, a step from two departures to four counts as much as one from twelve to sixteen.
    levels.iter_mut().for_each(|level| *level = level.sqrt());
    let mean = |hours: &[f64]| hours.iter().sum::<f64>() / hours.len() as f64;
    let error = |hours: &[f64]| hours.iter().map(|level| (level - mean(hours)).powi(2)).sum::<f64>();
    let price = (LEAST_GAIN * error(&levels)).max((LEAST_STEP / 2.0 * mean(&levels)).powi(2));
    let fit = |price: f64| {
        // By number of first hours: the least error with its price, and where the periods start.
        let mut best = vec![(0.0, vec![])];
        for end in 1..=levels.len() {
            let is_long = |&start: &usize| end - start >= SHORTEST_HOURS.min(levels.len());
            let with_last = |start: usize| (best[start].0 + error(&levels[start..end]) + price, start);
            let choice = (0..end).filter(is_long).map(with_last).min_by(|a, b| a.0.total_cmp(&b.0));
            best.push(
                choice.map_or((f64::INFINITY, vec![]), |(sum, start)| (sum, [&best[start].1[..], &[start]].concat())),
            );
        }
        best.pop().unwrap_or_default().1
    };
    let prices = std::iter::successors(Some(price), |price| Some(1.3 * price));
    let starts = prices.map(fit).find(|starts| starts.len() <= MOST_PERIODS).unwrap_or_default();
    starts.into_iter().skip(1).map(|hour| span.start + hour as u32 * HOUR).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bounds(first_hour: u32, departures: &[u32]) -> Vec<u32> {
        let starts =
            (first_hour..).zip(departures).flat_map(|(hour, &count)| (0..count).map(move |at| hour * HOUR + at));
        find_bounds(&starts.collect::<Vec<_>>()).into_iter().map(|second| second / HOUR).collect()
    }

    #[test]
    fn periods_meet_where_the_level_of_service_changes() {
        assert_eq!(bounds(6, &[40, 41, 39, 20, 21, 20, 19, 20, 20, 38, 40, 41, 10, 10, 9, 10]), [9, 15, 18]);
        assert_eq!(bounds(8, &[12, 13, 12, 12, 11, 12, 12, 13]), [0; 0]);
        assert_eq!(bounds(8, &[3]), [0; 0]);
    }
}

//! The rule that service changes only inside a district.

use rustc_hash::FxHashMap;

use crate::model::{Graph, LinkIx, ServiceDay};
use crate::search::week::course::Trips;

/// Trips that are retimed inside may slip into another period outside. A link's departures there may thus differ from
/// today's by one, or by this share.
const LEEWAY: f64 = 0.1;

/// Whether a trip on these `links` calls at a stop that `is_inside`.
pub fn enters(graph: &Graph, is_inside: &[bool], links: &[LinkIx]) -> bool {
    links.iter().map(|&link| graph.links()[link]).any(|link| is_inside[link.from] || is_inside[link.to])
}

/// For one route on one day: by how many departures its `sides`, today's trips and a plan's, differ outside.
pub fn changes_outside<'t>(
    graph: &Graph,
    is_inside: &[bool],
    day: &ServiceDay,
    sides: [impl Iterator<Item = &'t Trips>; 2],
) -> f64 {
    let (mut by_link, mut never_inside) = (FxHashMap::<_, Vec<[f64; 2]>>::default(), 0.0);
    for (side, trips) in sides.into_iter().enumerate().flat_map(|(side, all)| all.map(move |trips| (side, trips))) {
        let (links, mut counts) = (&trips.course.way.links, vec![0.0; day.periods.len()]);
        trips.departures.iter().for_each(|one| counts[day.period_at(one.start)] += 1.0);
        if !enters(graph, is_inside, links) {
            let todays = trips.departures.iter().filter(|one| one.today.is_some()).count() as f64;
            never_inside += if side == 0 { todays } else { trips.departures.len() as f64 - 2.0 * todays };
        }
        for &link in links.iter().filter(|&&link| !enters(graph, is_inside, &[link])) {
            let sums = by_link.entry(link).or_insert_with(|| vec![[0.0; 2]; counts.len()]);
            sums.iter_mut().zip(&counts).for_each(|(sum, count)| sum[side] += count);
        }
    }
    let of_link = |periods: &Vec<[f64; 2]>| {
        let whole = periods.iter().fold([0.0; 2], |sums, one| [sums[0] + one[0], sums[1] + one[1]]);
        let beyond = |[today, plan]: [f64; 2], leeway: f64| ((plan - today).abs() - (leeway * today).max(1.0)).max(0.0);
        f64::from((whole[0] > 0.0) != (whole[1] > 0.0))
            + beyond(whole, 0.0)
            + periods.iter().map(|&one| beyond(one, LEEWAY)).sum::<f64>()
    };
    never_inside + by_link.values().map(of_link).fold(0.0, f64::max)
}

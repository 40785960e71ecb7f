//! Lets the feeds' rules for changing correct the measured walks.

use std::collections::BTreeMap;

use geo::Point;

use crate::model::{City, StopAreaIx, Transfer, Walk, metres_between};

/// In metres: none where the change is forbidden, and else no shorter than the feed's time allows, less the
/// `spare_seconds` that every change needs anyway. A change that the feed names exists even where no walk was found.
pub fn corrected(rule: &Transfer, measured: Option<f64>, ends: [Option<Point>; 2], spare_seconds: f64) -> Option<f64> {
    let stated = (f64::from(rule.seconds?) - spare_seconds) / 60.0 * Walk::METRES_PER_MINUTE;
    let straight = || Some(Walk::CIRCUITY * metres_between(ends[0]?, ends[1]?));
    Some(measured.or_else(straight)?.max(stated))
}

/// Between two stops, the easiest of the general rules for their platforms holds.
pub fn between_stops(city: &City, walks: Vec<Walk>) -> Vec<Walk> {
    let mut rules = BTreeMap::<[StopAreaIx; 2], &Transfer>::new();
    for rule in city.transfers.iter().filter(|rule| rule.is_general()) {
        if let [Some(from), Some(to)] = [rule.from, rule.to].map(|platform| city.platforms[platform].stop_area) {
            let easiest = rules.entry([from, to]).or_insert(rule);
            *easiest = std::cmp::min_by_key(*easiest, rule, |rule| rule.seconds.unwrap_or(u32::MAX));
        }
    }
    let mut walks: BTreeMap<_, _> = walks.into_iter().map(|walk| ([walk.from, walk.to], walk.metres)).collect();
    for (ends, rule) in rules.into_iter().filter(|([from, to], _)| from != to) {
        let metres =
            corrected(rule, walks.remove(&ends), ends.map(|stop_area| city.stop_areas[stop_area].position), 0.0);
        walks.extend(metres.map(|metres| (ends, metres)));
    }
    walks.into_iter().map(|([from, to], metres)| Walk { from, to, metres }).collect()
}

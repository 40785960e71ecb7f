//! Ways back that a line takes over from its forerunners, so that an edit of one direction leaves the other alone
//! where it can.

use std::cell::RefCell;

use super::{Dijkstra, LineMaker, Walks};
use crate::model::{Course, Run, StopIx};

/// At most this share of a line's calls may have no stop of the other direction within a walk. Wide one-way loops
/// reach more people for the money, but they fail those who come back outside the window.
const MOST_ONE_WAY: f64 = 0.5;

/// No way is sought that spends longer than this on links of neither kind.
const MOST_NEW_MINUTES: f64 = 20.0;

/// What a minute counts for on the links that are preferred, on those that are second best, and on the others.
const WEIGHTS: [f32; 3] = [0.01, 0.25, 1.0];

/// Which links a way back prefers where it has the choice.
#[derive(Clone, Copy, PartialEq)]
pub enum Preference {
    /// Those of the former lines.
    AsBefore,
    /// Those of the way out, reversed.
    AsOutward,
}

thread_local!(static SEARCH: RefCell<(Dijkstra, Vec<f32>)> = RefCell::new((Dijkstra::new(0), vec![])));

pub(super) fn way_back(maker: &LineMaker, out: &Run, former: &[&Course], wish: Preference) -> Option<Vec<StopIx>> {
    let links = maker.graph.links();
    let [before, outward] = if wish == Preference::AsBefore { [0, 1] } else { [1, 0] }.map(|rank| WEIGHTS[rank]);
    SEARCH.with_borrow_mut(|(search, weights)| {
        if search.costs().len() < links.len() {
            *search = Dijkstra::new(links.len());
        }
        weights.clear();
        weights.resize(links.len(), WEIGHTS[2]);
        former.iter().flat_map(|course| course.links()).for_each(|link| weights[link] = before);
        let reversed = out.links.iter().filter_map(|&link| maker.opposite(link));
        reversed.for_each(|link| weights[link] = weights[link].min(outward));
        let weighted = |link: usize, minutes: f64| minutes * f64::from(weights[link]);
        search.start(maker.steps(out.last()).map(|(link, _, minutes)| (link.index(), weighted(link.index(), minutes))));
        while let Some((at, cost)) = search.settle().filter(|&(_, cost)| cost <= MOST_NEW_MINUTES) {
            if links[at].to == out.first() {
                return Some(
                    [out.last()].into_iter().chain(search.path(at).into_iter().map(|at| links[at].to)).collect(),
                );
            }
            for (next, _, minutes) in maker.steps_from_link(at) {
                search.offer(at, next.index(), cost + weighted(next.index(), minutes));
            }
        }
        None
    })
}

/// Whether two runs keep close enough together to be the directions of one line.
pub(super) fn keep_together(walks: &Walks, runs: [&Run; 2]) -> bool {
    let mut directions = vec![0u8; walks.stops()];
    for (bit, run) in [1, 2].into_iter().zip(runs) {
        run.stops.iter().for_each(|&stop| directions[stop] |= bit);
    }
    let one_way = |(other, run): (u8, &Run)| {
        let is_alone = |stop: &&StopIx| walks.changes(**stop).iter().all(|walk| directions[walk.0] & other == 0);
        run.stops.iter().filter(is_alone).count()
    };
    let alone: usize = [2, 1].into_iter().zip(runs).map(one_way).sum();
    alone as f64 <= MOST_ONE_WAY * (runs[0].stops.len() + runs[1].stops.len()) as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Footpaths, Graph, LineRules, Link, Stop};
    use crate::routing::Fastest;

    /// A street from 0 to 3. Between 1 and 2 there are also side streets: by 4, and the long way by 5 to 13.
    fn with_maker(test: impl Fn(&LineMaker, &Course)) {
        let streets: [&[usize]; 3] = [&[0, 1, 2, 3], &[1, 4, 2], &[1, 5, 6, 7, 8, 9, 10, 11, 12, 13, 2]];
        let hops =
            streets.iter().flat_map(|street| street.windows(2)).flat_map(|hop| [[hop[0], hop[1]], [hop[1], hop[0]]]);
        let links = hops.map(|[from, to]| Link::new(StopIx::new(from), StopIx::new(to), 1.0)).collect();
        let graph = Graph::new(vec![Stop { terminal: true, ..Stop::default() }; 14], links);
        let changes = (0..14).map(|stop| [(stop, 0.0)]).collect();
        let walks = Walks::new(&Footpaths { access: Default::default(), changes, direct: vec![] }, 1.0);
        let (fastest, rules) =
            (Fastest::new(&graph), LineRules { minutes: 0.0..=99.0, stops: 2..=20, detour_factor: 9.0 });
        let maker = LineMaker::new(&graph, &fastest, &rules, &[]).with_free_ways_back(&walks);
        test(&maker, &maker.line(path(&[0, 1, 2, 3])).unwrap());
    }

    fn path(stops: &[usize]) -> Vec<StopIx> {
        stops.iter().copied().map(StopIx::new).collect()
    }

    #[test]
    fn a_diversion_is_made_in_one_direction_or_in_both() {
        with_maker(|maker, former| {
            for (wish, back) in [(Preference::AsBefore, &[3, 2, 1, 0][..]), (Preference::AsOutward, &[3, 2, 4, 1, 0])] {
                let line = maker.line_like(path(&[0, 1, 4, 2, 3]), &[former], wish).unwrap();
                assert_eq!(line.runs()[1].stops, path(back));
                assert!(maker.makes(&line));
            }
        });
    }

    #[test]
    fn a_line_that_would_be_mostly_one_way_is_not_made() {
        with_maker(|maker, former| {
            let out = path(&[0, 1, 5, 6, 7, 8, 9, 10, 11, 12, 13, 2, 3]);
            assert!(maker.line_like(out.clone(), &[former], Preference::AsBefore).is_none());
            assert!(maker.line_like(out.clone(), &[former], Preference::AsOutward).is_some());
            assert!(!maker.makes(&Course::new(vec![Run::new(maker.graph, out).unwrap(), former.runs()[1].clone()])));
        });
    }
}

//! Return paths on a small street plan.

use super::*;
use crate::model::{Alignment, Footpaths, Graph, LineRules, Link, Run, Stop, StopIx};
use crate::routing::{Fastest, Walks};

/// A street from 0 to 3. Between 1 and 2 there are also side streets: by 4, and the long way by 5 to 13.
fn with_maker(test: impl Fn(LineMaker, &Alignment)) {
    let streets: [&[usize]; 3] = [&[0, 1, 2, 3], &[1, 4, 2], &[1, 5, 6, 7, 8, 9, 10, 11, 12, 13, 2]];
    let hops = streets.iter().flat_map(|street| street.windows(2)).flat_map(|hop| [[hop[0], hop[1]], [hop[1], hop[0]]]);
    let links = hops.map(|[from, to]| Link::new(StopIx::new(from), StopIx::new(to), 1.0)).collect();
    let graph = Graph::new(vec![Stop { terminal: true, ..Stop::default() }; 14], links);
    let transfers = (0..14).map(|stop| [(stop, 0.0)]).collect();
    let walks = Walks::new(&Footpaths { transfers, ..Footpaths::default() }, 1.0);
    let (fastest, rules) = (Fastest::new(&graph), LineRules { minutes: 0.0..=99.0, stops: 2..=20, detour_factor: 9.0 });
    let maker = LineMaker::new(&graph, &fastest, &rules, &[]).with_free_return_paths(&walks);
    let straight = maker.line(path(&[0, 1, 2, 3])).unwrap();
    test(maker, &straight);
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
        assert!(!maker.makes(&Alignment::new(vec![Run::new(maker.graph, out).unwrap(), former.runs()[1].clone()])));
    });
}

#[test]
fn a_line_may_keep_a_spur_but_gets_no_new_one() {
    with_maker(|maker, straight| {
        let with_a_spur = Run::new(maker.graph, path(&[0, 1, 5, 1, 2, 3])).unwrap();
        let former = &Alignment::new(vec![with_a_spur, straight.runs()[1].clone()]);
        let is_made = |maker: &LineMaker, out| maker.line_like(path(out), &[former], Preference::AsBefore).is_some();
        assert!(!is_made(&maker, &[0, 1, 5, 1, 2]));
        let maker = maker.with_former_spurs();
        assert!(is_made(&maker, &[0, 1, 5, 1, 2]) && !is_made(&maker, &[0, 1, 4, 1, 2]));
    });
}

/// Trips start at 0 and come back to 3, an arrival zone a minute's walk away that nothing leaves.
#[test]
fn a_line_may_come_back_to_the_arrival_zone_beside_its_terminal() {
    let hops = [[0, 1], [1, 2], [2, 1], [1, 3]];
    let links = hops.map(|[from, to]| Link::new(StopIx::new(from), StopIx::new(to), 1.0)).to_vec();
    let graph = Graph::new(vec![Stop { terminal: true, ..Stop::default() }; 4], links);
    let (fastest, rules) = (Fastest::new(&graph), LineRules { minutes: 0.0..=99.0, stops: 2..=20, detour_factor: 9.0 });
    let back = |minutes: f32, out: &[usize]| {
        let transfers = [vec![(0, 0.0), (3, minutes)], vec![(1, 0.0)], vec![(2, 0.0)], vec![(3, 0.0), (0, minutes)]];
        let walks = Walks::new(&Footpaths { transfers: transfers.into_iter().collect(), ..Footpaths::default() }, 1.0);
        let set_downs =
            SetDowns::new(&walks, [[[0, 2], [2, 3]].map(|ends| ends.map(StopIx::new)).to_vec()].into_iter());
        let maker = LineMaker::new(&graph, &fastest, &rules, &[]).with_free_return_paths(&walks);
        let line = maker.with_set_downs(set_downs).line_like(path(out), &[], Preference::AsOutward);
        line.map(|line| line.runs()[1].stops.clone())
    };
    assert_eq!(back(1.0, &[0, 1, 2]), Some(path(&[2, 1, 3])));
    assert_eq!(back(1.0, &[2, 1, 3]), Some(path(&[0, 1, 2])));
    assert_eq!(back(5.0, &[0, 1, 2]), None);
}

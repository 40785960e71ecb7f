use fastrand::Rng;

use super::*;
use crate::model::{Flow, Graph, LineRules, Link, Stop};
use crate::routing::Fastest;

fn graph(
    stops: usize,
    terminal: impl Fn(usize) -> bool,
    links: impl IntoIterator<Item = (usize, usize, f64)>,
) -> Graph {
    let links = links.into_iter().map(|(from, to, minutes)| Link::new(StopIx::new(from), StopIx::new(to), minutes));
    Graph::new((0..stops).map(|stop| Stop { terminal: terminal(stop), max_frequency: None }).collect(), links.collect())
}

fn both_ways(links: impl IntoIterator<Item = (usize, usize, f64)>) -> impl Iterator<Item = (usize, usize, f64)> {
    links.into_iter().flat_map(|(a, b, minutes)| [(a, b, minutes), (b, a, minutes)])
}

fn numbers(alignment: &Alignment) -> Vec<Vec<usize>> {
    alignment.runs().iter().map(|run| run.stops.iter().map(|stop| stop.index()).collect()).collect()
}

/// Every sequence of distinct stops that starts with `path`.
fn sequences(path: Vec<usize>, stops: usize) -> Vec<Vec<usize>> {
    let longer =
        (0..stops).filter(|stop| !path.contains(stop)).flat_map(|stop| sequences([&path[..], &[stop]].concat(), stops));
    longer.chain([path.clone()]).collect()
}

#[test]
fn a_complete_pool_is_every_sequence_of_stops_that_keeps_to_the_rules() {
    for seed in 0..30 {
        let mut rng = Rng::with_seed(seed);
        let edges = (0..6)
            .flat_map(|a| (a + 1..6).map(move |b| (a, b)))
            .map(|(a, b)| (a, b, f64::from(rng.u8(1..17))))
            .filter(|&(a, b, minutes)| b == a + 1 || minutes < 9.0);
        let graph = graph(6, |stop| stop != 2, both_ways(edges.collect::<Vec<_>>()));
        let (fastest, rules) =
            (Fastest::new(&graph), LineRules { minutes: 4.0..=17.0, stops: 3..=5, detour_factor: 1.5 });
        let allowed = |path: &Vec<usize>| {
            let hop = |hop: &[usize]| {
                graph.link(StopIx::new(hop[0]), StopIx::new(hop[1])).map(|link| graph.links()[link].minutes)
            };
            let (Some(minutes), 3..=5) = (path.windows(2).map(hop).sum::<Option<f64>>(), path.len()) else {
                return false;
            };
            let (first, last) = (path[0], path[path.len() - 1]);
            first < last
                && first != 2
                && last != 2
                && (4.0..=17.0).contains(&minutes)
                && minutes <= 1.5 * fastest.minutes(StopIx::new(first), StopIx::new(last))
        };
        let mut expected: Vec<_> = sequences(vec![], 6).into_iter().filter(allowed).collect();
        let (lines, how) = generate(&LineMaker::new(&graph, &fastest, &rules, &[]), &Matrix::default(), 1000, 1);
        let mut found: Vec<_> = lines.iter().map(|alignment| numbers(alignment).remove(0)).collect();
        expected.sort();
        found.sort();
        assert_eq!((found, how), (expected, Generated::Complete), "seed {seed}");
    }
}

/// The street from 1 to 2 is one-way, with a parallel one through 4. A faster return path through 5 misses every stop.
#[test]
fn the_way_back_leaves_the_way_out_only_where_it_must() {
    let one_way = [(1, 2, 2.0), (2, 4, 2.0), (4, 1, 2.0), (3, 5, 3.0), (5, 0, 3.0)];
    let graph = graph(6, |stop| stop == 0 || stop == 3, both_ways([(0, 1, 2.0), (2, 3, 2.0)]).chain(one_way));
    let (fastest, rules) = (Fastest::new(&graph), LineRules { minutes: 0.0..=99.0, stops: 2..=99, detour_factor: 1.5 });
    let line = LineMaker::new(&graph, &fastest, &rules, &[]).line([0, 1, 2, 3].map(StopIx::new).to_vec()).unwrap();
    assert_eq!(numbers(&line), [vec![0, 1, 2, 3], vec![3, 2, 4, 1, 0]]);
}

#[test]
fn a_selection_keeps_to_its_cap_and_the_rules_and_leans_towards_demand() {
    let edges = (0..64)
        .flat_map(|at| [(at % 8 < 7).then_some((at, at + 1, 2.0)), (at < 56).then_some((at, at + 8, 2.0))])
        .flatten();
    let graph = graph(64, |_| true, both_ways(edges));
    let (fastest, rules) = (Fastest::new(&graph), LineRules { minutes: 8.0..=24.0, stops: 2..=99, detour_factor: 1.3 });
    let forbidden = graph.link(StopIx::new(27), StopIx::new(28)).unwrap();
    let maker = LineMaker::new(&graph, &fastest, &rules, &[forbidden]);
    let along_the_top = (0..7).map(|at| Flow { origin: StopIx::new(at), destination: StopIx::new(7), trips: 100.0 });
    let (lines, how) = generate(&maker, &Matrix::new(along_the_top.collect()), 200, 1);
    assert_eq!((lines.len(), how), (200, Generated::Selection));
    assert!(
        lines
            .iter()
            .flat_map(|alignment| alignment.runs())
            .all(|run| (8.0..=24.0).contains(&run.minutes) && !run.links.contains(&forbidden))
    );
    assert!(graph.stop_indices().all(|stop| lines.iter().any(|alignment| alignment.serves(stop))));
    let through = |stop| lines.iter().filter(|alignment| alignment.serves(StopIx::new(stop))).count();
    assert!(through(7) > 2 * through(56), "{} and {}", through(7), through(56));
}

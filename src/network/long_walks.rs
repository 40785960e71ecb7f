//! Walks beyond the reach of a stop, on a coarse copy of the streets.
//!
//! Searching the streets themselves from every place would take minutes. So the nodes of each cell of a grid become
//! one, as far as the streets join them within the cell. Two banks of a river then still meet only at its bridges.

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::streets::{Streets, distance};
use crate::model::{Lists, LongWalks};
use crate::routing::Dijkstra;

/// Cells are this wide, or wider if the streets would fill more than so many.
const CELL_METRES: f64 = 100.0;
const MOST_CELLS: usize = 3000;

struct CoarseStreets {
    /// By node of the streets.
    cluster_of: Vec<usize>,
    centres: Vec<[f64; 2]>,
    steps: Lists<(usize, f64)>,
    cell_metres: f64,
}

impl CoarseStreets {
    fn new(streets: &Streets) -> Self {
        let cell = |node: usize, metres: f64| streets.points[node].map(|axis| (axis / metres).floor() as i32);
        let (nodes, mut cell_metres) = (streets.points.len(), CELL_METRES);
        while (0..nodes).map(|node| cell(node, cell_metres)).collect::<FxHashSet<_>>().len() > MOST_CELLS {
            cell_metres *= 1.3;
        }
        let steps = || (0..nodes).flat_map(|node| streets.steps(node).map(move |(next, _)| (node, next)));
        let mut joined = UnionFind::new(nodes);
        steps()
            .filter(|&(a, b)| cell(a, cell_metres) == cell(b, cell_metres))
            .for_each(|(a, b)| _ = joined.union(a, b));
        let (mut numbers, mut sums) = (FxHashMap::default(), Vec::<([f64; 2], f64)>::new());
        let mut number = |(root, [x, y]): (usize, &[f64; 2])| {
            let cluster = *numbers.entry(root).or_insert(sums.len());
            sums.resize(sums.len().max(cluster + 1), Default::default());
            let ([east, north], count) = sums[cluster];
            sums[cluster] = ([east + x, north + y], count + 1.0);
            cluster
        };
        let cluster_of: Vec<_> = joined.into_labeling().into_iter().zip(&streets.points).map(&mut number).collect();
        let centres: Vec<_> = sums.into_iter().map(|(sum, count)| sum.map(|axis| axis / count)).collect();
        let mut pairs: Vec<_> = steps().map(|(a, b)| (cluster_of[a], cluster_of[b])).filter(|(a, b)| a != b).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let steps =
            Lists::grouped(centres.len(), pairs.iter().map(|&(a, b)| (a, (b, distance(centres[a], centres[b])))));
        Self { cluster_of, centres, steps, cell_metres }
    }
}

/// Between places, each given by its nearest node of the `streets` and the metres to that, if it has one. Walks are
/// searched from those that are `origins`, up to the `longest` metres.
pub fn between(streets: &Streets, places: &[Option<(usize, f64)>], origins: &[bool], longest: f64) -> LongWalks {
    if places.iter().all(Option::is_none) {
        return LongWalks::default();
    }
    let (coarse, mut clusters) = (CoarseStreets::new(streets), indexmap::IndexMap::<usize, bool>::new());
    let mut locate = |(place, &is_origin): (&Option<(usize, f64)>, &bool)| {
        let (node, off) = (*place)?;
        let entry = clusters.entry(coarse.cluster_of[node]);
        let (number, doubt) = (entry.index(), off + distance(streets.points[node], coarse.centres[*entry.key()]));
        *entry.or_default() |= is_origin;
        // The coarse streets lead from one cell's middle to the next, which may be a cell's width out of the way.
        Some((number, doubt + 0.5 * coarse.cell_metres))
    };
    let ends = places.iter().zip(origins).map(&mut locate).collect();
    let row = |search: &mut Dijkstra, (&cluster, &is_origin): (&usize, &bool)| {
        search.start(is_origin.then_some((cluster, 0.0)));
        while let Some((node, metres)) = search.settle().filter(|&(_, metres)| metres <= 1.5 * longest) {
            coarse.steps.of(node).iter().for_each(|&(next, step)| _ = search.offer(node, next, metres + step));
        }
        clusters.keys().filter(|_| is_origin).map(|&other| search.costs()[other] as u16).collect()
    };
    let all: Vec<_> = clusters.iter().collect();
    LongWalks { ends, metres: all.into_par_iter().map_init(|| Dijkstra::new(coarse.centres.len()), row).collect() }
}

//! Dijkstra's algorithm over any graph with numbered nodes.
//!
//! The program runs millions of small searches with their own weights, cut-offs and sources, and needs
//! their trees. This version keeps its memory between searches and resets only what it touched.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Debug)]
pub struct Dijkstra {
    cost: Vec<f64>,
    parent: Vec<u32>,
    touched: Vec<u32>,
    /// The bits of floats that are not negative sort as the floats do.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
}

const SOURCE: u32 = u32::MAX;

impl Dijkstra {
    pub fn new(nodes: usize) -> Self {
        Self {
            cost: vec![f64::INFINITY; nodes],
            parent: vec![SOURCE; nodes],
            touched: vec![],
            queue: BinaryHeap::new(),
        }
    }

    /// Begins a search from nodes with a starting cost each.
    pub fn start(&mut self, sources: impl IntoIterator<Item = (usize, f64)>) {
        for node in self.touched.drain(..) {
            self.cost[node as usize] = f64::INFINITY;
        }
        self.queue.clear();
        for (node, cost) in sources {
            self.offer(SOURCE as usize, node, cost);
        }
    }

    /// Reaches `node` from `parent` at a total `cost`, if that is the cheapest way so far.
    #[inline]
    pub fn offer(&mut self, parent: usize, node: usize, cost: f64) -> bool {
        let cheaper = cost < self.cost[node];
        if cheaper {
            if self.cost[node] == f64::INFINITY {
                self.touched.push(node as u32);
            }
            (self.cost[node], self.parent[node]) = (cost, parent as u32);
            self.queue.push(Reverse((cost.abs().to_bits(), node as u32)));
        }
        cheaper
    }

    /// The cheapest node that is not yet settled, with its cost.
    #[inline]
    pub fn settle(&mut self) -> Option<(usize, f64)> {
        while let Some(Reverse((bits, node))) = self.queue.pop() {
            if f64::from_bits(bits) <= self.cost[node as usize] {
                return Some((node as usize, f64::from_bits(bits)));
            }
        }
        None
    }

    /// Settles every node, given each node's neighbours with the cost of the step to them.
    pub fn finish<Steps: IntoIterator<Item = (usize, f64)>>(&mut self, steps: impl Fn(usize) -> Steps) {
        while let Some((node, cost)) = self.settle() {
            for (next, step) in steps(node) {
                self.offer(node, next, cost + step);
            }
        }
    }

    /// By node; infinite where not reached.
    pub fn costs(&self) -> &[f64] {
        &self.cost
    }

    pub fn parent(&self, node: usize) -> Option<usize> {
        Some(self.parent[node]).filter(|&parent| parent != SOURCE).map(|parent| parent as usize)
    }

    /// From a source to `node`, which must have been reached.
    pub fn path(&self, node: usize) -> Vec<usize> {
        let mut path: Vec<_> = std::iter::successors(Some(node), |&node| self.parent(node)).collect();
        path.reverse();
        path
    }
}

//! Which link a vehicle can take after which.

use petgraph::graph::{DiGraph, NodeIndex};

use super::LinkIx;

/// The link that a vehicle arrives at a stop by, and the one that it leaves by.
pub type Turn = [LinkIx; 2];

/// A node for each link, and an edge for each turn that is allowed.
#[derive(Clone, Debug)]
pub struct TurnGraph(DiGraph<(), ()>);

fn node(link: LinkIx) -> NodeIndex {
    NodeIndex::new(link.index())
}

impl TurnGraph {
    pub fn new(links: usize, allowed: impl IntoIterator<Item = Turn>) -> Self {
        let mut graph = DiGraph::new();
        (0..links).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(allowed.into_iter().map(|[from, to]| (node(from), node(to))));
        Self(graph)
    }

    #[inline]
    pub fn allows(&self, [from, to]: Turn) -> bool {
        self.0.contains_edge(node(from), node(to))
    }

    /// The links that a vehicle can go on by.
    pub fn after(&self, link: LinkIx) -> impl Iterator<Item = LinkIx> {
        self.0.neighbors(node(link)).map(|next| LinkIx::new(next.index()))
    }
}

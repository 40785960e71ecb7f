//! Redesigns one line while the others stand still.
//!
//! Routing the city without the line is dear, but after that hundreds of alignments can be priced for the work of one
//! more routing. The result is a proposal like any other, and is routed in full before it is taken.

use fastrand::Rng;
use rayon::prelude::*;

use super::designer::{Designer, Redesign, Surroundings};
use super::one_line::Layout;
use super::reroute::is_large;
use crate::tuning::REDESIGN;

/// Redesigns a few lines at a time, side by side where the problem is large.
pub struct Redesigner<'a> {
    designers: Vec<Designer<'a>>,
    /// By pair, and how many redesigns have drawn on them.
    costs: Vec<u16>,
    uses: usize,
}

impl<'a> Redesigner<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let designers = if is_large(layout.problem) { REDESIGN.side_by_side } else { 1 };
        Self { designers: (0..designers).map(|_| Designer::new(layout)).collect(), costs: vec![], uses: usize::MAX }
    }

    /// Also returns the work done.
    pub fn propose(&mut self, around: Surroundings, rng: &mut Rng) -> (Vec<Redesign>, f64) {
        if self.uses >= REDESIGN.uses_of_costs {
            (self.costs, self.uses) = (self.designers[0].costs(around.draft), 0);
        }
        let starts = around.moves.to_redesign(&around.draft.services, self.designers.len(), rng);
        let tasks: Vec<_> = starts.into_iter().map(|start| (start, rng.fork())).collect();
        self.uses += tasks.len();
        let found = (self.designers.par_iter_mut().zip(tasks))
            .map(|(designer, (start, mut rng))| designer.redesign(around, start, &self.costs, &mut rng))
            .collect();
        (found, self.designers.iter_mut().map(|designer| std::mem::take(&mut designer.work)).sum())
    }
}

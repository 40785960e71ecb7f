//! A list of candidates with all their calls in one row, and the pieces of them that lie in a corridor.

use std::ops::Range;

use crate::headways::{Candidates, Problem};
use crate::model::{LinkIx, StopIx};

/// A stretch of a run within a corridor. Most are shared by many lines, and are scanned once for all.
#[derive(Clone, Copy)]
pub struct Piece {
    pub first: u32,
    pub end: u32,
    /// Those that share it: a range of [`CallTable::traversals`].
    pub sharers: [u32; 2],
}

impl Piece {
    #[inline(always)]
    pub fn calls(self) -> Range<usize> {
        self.first as usize..self.end as usize
    }

    #[inline(always)]
    pub fn sharers(self) -> Range<usize> {
        self.sharers[0] as usize..self.sharers[1] as usize
    }
}

pub struct CallTable {
    /// By entry.
    pub candidates: Vec<usize>,
    boarding: Vec<f32>,
    first_call: Vec<usize>,
    /// By call: the stop, and the minutes and seat price of the segment that arrives there.
    pub calls: Vec<(StopIx, f32)>,
    pub minutes: Vec<f32>,
    /// By call: the link that arrives there. A run's first call has a link past the last one.
    pub arrives_by: Vec<LinkIx>,
    /// The entry of every traversal of a link. They are sorted by the link, the link before, the wait, and
    /// the links after, so those that stay together through any corridor are next to each other.
    pub traversals: Vec<u32>,
    /// By traversal: its call, and for how many links it goes the same way as the traversal before it.
    ways: Vec<(u32, u32)>,
    /// By link: each link that comes before it, with the traversals that come from there.
    approaches: Vec<Vec<(LinkIx, Range<usize>)>>,
}

impl CallTable {
    /// Entries that are to have seat prices of their own must be kept `apart`.
    pub fn new(problem: &Problem, candidates: &Candidates, entries: &[usize], apart: bool) -> Self {
        let (links, no_link) = (problem.graph.links(), LinkIx::new(problem.graph.links().len()));
        let boarding: Vec<_> = entries.iter().map(|&candidate| candidates.all[candidate].boarding as f32).collect();
        let (mut first_call, mut calls, mut arrives_by, mut order) = (vec![0], vec![], vec![], vec![]);
        for (entry, &candidate) in entries.iter().enumerate() {
            for run in candidates.all[candidate].service.alignment.runs() {
                let kind = if apart { calls.len() as u32 } else { boarding[entry].to_bits() };
                calls.push((run.first(), 0.0));
                arrives_by.push(no_link);
                for (position, &link) in run.links.iter().enumerate() {
                    order.push((
                        (link, arrives_by[calls.len() - 1], kind),
                        &run.links[position..],
                        entry as u32,
                        calls.len() as u32,
                    ));
                    calls.push((links[link].to, links[link].minutes as f32));
                    arrives_by.push(link);
                }
            }
            first_call.push(calls.len());
        }
        arrives_by.push(no_link);
        rayon::slice::ParallelSliceMut::par_sort_unstable(&mut order[..]);
        let (mut ways, mut approaches) = (vec![], vec![Vec::new(); links.len()]);
        for same in order.chunk_by(|a, b| (a.0.0, a.0.1) == (b.0.0, b.0.1)) {
            approaches[same[0].0.0].push((same[0].0.1, ways.len()..ways.len() + same.len()));
            for (index, &(key, ahead, _, call)) in same.iter().enumerate() {
                let before = same[..index].last().filter(|before| before.0 == key).map_or(&[][..], |before| before.1);
                ways.push((call, ahead.iter().zip(before).take_while(|(a, b)| a == b).count() as u32));
            }
        }
        let (minutes, traversals) =
            (calls.iter().map(|call| call.1).collect(), order.iter().map(|traversal| traversal.2).collect());
        Self {
            candidates: entries.to_vec(),
            boarding,
            first_call,
            calls,
            minutes,
            arrives_by,
            traversals,
            ways,
            approaches,
        }
    }

    /// The same for all that share the piece.
    #[inline(always)]
    pub fn boarding(&self, piece: Piece) -> f32 {
        self.boarding[self.traversals[piece.sharers().start] as usize]
    }

    pub fn calls_of(&self, entry: usize) -> Range<usize> {
        self.first_call[entry]..self.first_call[entry + 1]
    }

    /// Lists the longest stretches of runs that use only `links`. `inside` is all false, with one item
    /// more than there are links, and is left so.
    pub fn cut(&self, links: &[LinkIx], inside: &mut [bool], pieces: &mut Vec<Piece>) {
        pieces.clear();
        links.iter().for_each(|&link| inside[link] = true);
        for (_, entering) in
            links.iter().flat_map(|&link| &self.approaches[link]).filter(|(before, _)| !inside[*before])
        {
            let mut length = 0;
            for (traversal, &(call, together)) in (entering.start as u32..).zip(&self.ways[entering.clone()]) {
                let before = length;
                if together <= before {
                    let ahead = &self.arrives_by[(call + together) as usize..];
                    length = together + ahead.iter().take_while(|&&link| inside[link]).count() as u32;
                }
                match pieces.last_mut().filter(|_| together >= before && length == before) {
                    Some(piece) => piece.sharers[1] = traversal + 1,
                    None => {
                        pieces.push(Piece { first: call - 1, end: call + length, sharers: [traversal, traversal + 1] })
                    }
                }
            }
        }
        links.iter().for_each(|&link| inside[link] = false);
    }
}

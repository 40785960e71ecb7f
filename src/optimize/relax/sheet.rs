//! A list of candidates with all their calls in one row, indexed by link.

use std::ops::Range;

use crate::model::{LinkIx, StopIx};
use crate::optimize::candidates::Candidates;
use crate::optimize::problem::Problem;

/// A stretch of one run that lies within a corridor.
#[derive(Clone, Copy)]
pub struct Piece {
    pub entry: u32,
    pub first: u32,
    pub end: u32,
}

impl Piece {
    #[inline(always)]
    pub fn calls(self) -> Range<usize> {
        self.first as usize..self.end as usize
    }
}

/// A traversal of a link.
#[derive(Clone, Copy)]
struct Traversal {
    entry: u32,
    arriving_call: u32,
}

pub struct Sheet {
    /// By entry.
    pub candidates: Vec<usize>,
    pub boarding: Vec<f32>,
    first_call: Vec<usize>,
    /// By call: the stop, and the minutes and seat price of the segment that arrives there.
    pub calls: Vec<(StopIx, f32)>,
    minutes: Vec<f32>,
    pub mean_minutes: f32,
    /// By call: the link that arrives there. A run's first call has a link past the last one.
    arrives_by: Vec<LinkIx>,
    /// By link: its traversals, grouped by the link before.
    traversals: Vec<Vec<(LinkIx, Vec<Traversal>)>>,
}

impl Sheet {
    pub fn new(problem: &Problem, candidates: &Candidates, entries: &[usize], seat_prices: &[Vec<f32>]) -> Self {
        let links = problem.graph.links();
        let no_link = LinkIx::new(links.len());
        let mut sheet = Self {
            candidates: entries.to_vec(),
            boarding: entries.iter().map(|&candidate| candidates.all[candidate].boarding as f32).collect(),
            first_call: vec![0],
            calls: vec![],
            minutes: vec![],
            mean_minutes: (links.iter().map(|link| link.minutes).sum::<f64>() / links.len() as f64) as f32,
            arrives_by: vec![],
            traversals: vec![vec![]; links.len()],
        };
        for (entry, &candidate) in entries.iter().enumerate() {
            for run in candidates.all[candidate].service.course.runs() {
                let mut before = no_link;
                sheet.calls.push((run.first(), 0.0));
                sheet.arrives_by.push(no_link);
                for &link in &run.links {
                    let traversal = Traversal { entry: entry as u32, arriving_call: sheet.calls.len() as u32 };
                    match sheet.traversals[link].iter_mut().find(|(other, _)| *other == before) {
                        Some((_, group)) => group.push(traversal),
                        None => sheet.traversals[link].push((before, vec![traversal])),
                    }
                    sheet.calls.push((links[link].to, links[link].minutes as f32));
                    sheet.arrives_by.push(link);
                    before = link;
                }
            }
            sheet.first_call.push(sheet.calls.len());
        }
        sheet.arrives_by.push(no_link);
        sheet.minutes = sheet.calls.iter().map(|call| call.1).collect();
        entries.iter().enumerate().for_each(|(entry, &candidate)| sheet.reprice(entry, &seat_prices[candidate]));
        sheet
    }

    pub fn calls_of(&self, entry: usize) -> Range<usize> {
        self.first_call[entry]..self.first_call[entry + 1]
    }

    pub fn reprice(&mut self, entry: usize, prices: &[f32]) {
        self.calls_of(entry).zip(prices).for_each(|(call, price)| self.calls[call].1 = self.minutes[call] + price);
    }

    /// The minutes of the segment that arrives at a call, without its price.
    #[inline(always)]
    pub fn minutes(&self, call: usize) -> f32 {
        self.minutes[call]
    }

    /// Lists the longest stretches of runs that use only `links`. `inside` is all false, with one item
    /// more than there are links, and is left so.
    pub fn cut(&self, links: &[LinkIx], inside: &mut [bool], pieces: &mut Vec<Piece>) {
        pieces.clear();
        links.iter().for_each(|&link| inside[link] = true);
        for &link in links {
            for (_, entering) in self.traversals[link].iter().filter(|(before, _)| !inside[*before]) {
                for &Traversal { entry, arriving_call } in entering {
                    let within =
                        self.arrives_by[arriving_call as usize..].iter().take_while(|&&link| inside[link]).count();
                    pieces.push(Piece { entry, first: arriving_call - 1, end: arriving_call + within as u32 });
                }
            }
        }
        links.iter().for_each(|&link| inside[link] = false);
    }
}

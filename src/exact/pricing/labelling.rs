//! The runs from one terminal by their profit: longest paths without cycles, within limits on time and stops.
//!
//! A label is a path with its profit and its riders. Labels are made in the order of their minutes. One
//! dominates a later one at the same stop if it can go on in every way that the other can, and its lead in
//! profit is more than the other's riders could make up.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::arc_profits::ArcProfits;
use crate::allowance::Allowance;
use crate::exact::bound::{LinkSavings, Riders};
use crate::model::{LinkIx, StopIx};
use crate::routing::LineMaker;

/// A label is compared with so many at its stop: the most profitable before it.
const RIVALS: usize = 3;
/// For the labels of one terminal.
const MOST_BYTES: usize = 100_000_000;

pub struct Label {
    pub stop: StopIx,
    pub minutes: f64,
    /// From passengers.
    pub earned: f64,
    /// With the profits of its arcs.
    pub profit: f64,
    stops: usize,
    parent: Option<usize>,
    riders: Riders,
    /// Its extensions in the queue, and one more while it is a rival. At zero its riders are let go.
    uses: usize,
}

pub struct Labelling<'a> {
    maker: &'a LineMaker<'a>,
    savings: &'a LinkSavings,
    arcs: &'a ArcProfits,
    /// By stop: the most minutes at which a label there is of any use.
    latest: Vec<f64>,
    labels: Vec<Label>,
    /// Extensions still to be made: the bits of their minutes, their label and their link.
    queue: BinaryHeap<Reverse<(u64, usize, LinkIx)>>,
    /// By stop.
    rivals: Vec<Vec<usize>>,
    /// By stop: it is on the newest label's path if this is `attempts`.
    visited_in: Vec<usize>,
    attempts: usize,
    bytes: usize,
}

impl<'a> Labelling<'a> {
    /// For the runs from `start` that could end at one of `ends`.
    pub fn new(
        maker: &'a LineMaker,
        savings: &'a LinkSavings,
        arcs: &'a ArcProfits,
        start: StopIx,
        ends: &[StopIx],
    ) -> Self {
        let latest = maker.latest_arrivals(start, ends);
        let (rivals, visited_in) = (vec![vec![]; latest.len()], vec![0; latest.len()]);
        let (labels, queue) = (vec![], BinaryHeap::new());
        let mut labelling =
            Self { maker, savings, arcs, latest, labels, queue, rivals, visited_in, attempts: 1, bytes: 0 };
        let (profit, riders) = (arcs.by_start[start], Riders::nobody());
        labelling.keep(Label {
            stop: start,
            minutes: 0.0,
            earned: 0.0,
            profit,
            stops: 1,
            parent: None,
            riders,
            uses: 0,
        });
        labelling
    }

    /// The next label. Left out are those from which every run is less profitable, by `margin` or more,
    /// than some other run to the same stop in no more time. None at the end, or if work or memory ran out.
    pub fn next(&mut self, margin: f64, allowance: &mut Allowance) -> Option<&Label> {
        while self.bytes <= MOST_BYTES && !(self.attempts.is_multiple_of(16) && allowance.is_over()) {
            let Reverse((bits, parent, link)) = self.queue.pop()?;
            let before = &self.labels[parent];
            let (earned, riders) = self.savings.ride(&before.riders, link, self.arcs.boarding, allowance);
            let label = Label {
                stop: self.maker.graph.links()[link].to,
                minutes: f64::from_bits(bits),
                earned: before.earned + earned,
                profit: before.profit + earned + self.arcs.by_link[link],
                stops: before.stops + 1,
                parent: Some(parent),
                riders,
                uses: 0,
            };
            allowance.spend((100 + 10 * label.stops) as f64);
            self.attempts += 1;
            stops_back_from(&self.labels, parent).for_each(|stop| self.visited_in[stop] = self.attempts);
            self.visited_in[label.stop] = self.attempts;
            self.release(parent);
            if !self.rivals[label.stop].iter().any(|&rival| self.dominates(rival, &label, margin, allowance)) {
                self.keep(label);
                return self.labels.last();
            }
        }
        None
    }

    /// Whether [`Self::next`] has shown every label.
    pub fn is_complete(&self) -> bool {
        self.queue.is_empty()
    }

    /// The stops of the label that [`Self::next`] showed last.
    pub fn path(&self) -> Vec<StopIx> {
        let mut path: Vec<_> = stops_back_from(&self.labels, self.labels.len() - 1).collect();
        path.reverse();
        path
    }

    fn dominates(&self, rival: usize, label: &Label, margin: f64, allowance: &mut Allowance) -> bool {
        let ahead = &self.labels[rival];
        let lead = ahead.profit - label.profit - margin;
        let has_room = ahead.stops <= label.stops || self.maker.max_stops(label.stop) >= self.latest.len();
        let is_closed = |stop: StopIx| {
            self.visited_in[stop] == self.attempts
                || label.minutes + self.maker.fastest.minutes(label.stop, stop) > self.latest[stop]
        };
        if lead < 0.0 || !has_room || !stops_back_from(&self.labels, rival).all(is_closed) {
            return false;
        }
        allowance.spend((10 * ahead.stops + 3 * label.riders.groups()) as f64);
        lead >= self.savings.advantage(&label.riders, &ahead.riders)
    }

    fn keep(&mut self, mut label: Label) {
        let index = self.labels.len();
        for (link, to, minutes) in
            self.maker.steps(label.stop).filter(|_| label.stops < self.maker.max_stops(label.stop))
        {
            if self.visited_in[to] != self.attempts && label.minutes + minutes <= self.latest[to] {
                self.queue.push(Reverse(((label.minutes + minutes).to_bits(), index, link)));
                label.uses += 1;
            }
        }
        label.riders.shrink();
        self.bytes += size_of::<Label>() + label.riders.bytes();
        let (rivals, profit) = (&mut self.rivals[label.stop], label.profit);
        rivals.insert(rivals.partition_point(|&rival| self.labels[rival].profit >= profit), index);
        self.labels.push(Label { uses: label.uses + 1, ..label });
        if let Some(weakest) = (rivals.len() > RIVALS).then(|| rivals.remove(RIVALS)) {
            self.release(weakest);
        }
    }

    fn release(&mut self, label: usize) {
        let label = &mut self.labels[label];
        label.uses -= 1;
        if label.uses == 0 {
            self.bytes -= std::mem::replace(&mut label.riders, Riders::nobody()).bytes();
        }
    }
}

fn stops_back_from(labels: &[Label], last: usize) -> impl Iterator<Item = StopIx> {
    std::iter::successors(Some(&labels[last]), |label| Some(&labels[label.parent?])).map(|label| label.stop)
}

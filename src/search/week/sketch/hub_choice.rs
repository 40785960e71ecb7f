//! Finds the hubs that a day's passengers can do without. Along a shared street one is as good as the next.

use std::sync::Arc;

use rayon::prelude::*;

use super::draw::Draw;
use super::layout::{Layout, Patch};
use super::scan::{Reference, work_of_a_scan};
use crate::search::week::frame::Frame;
use crate::search::week::route::Route;
use crate::tuning::WEEK;

/// Every other one is scrambled, so that a hub counts also for the connections that it could have.
const DRAWS: usize = 4;

/// The trips are laid out anew once this share of their events is at hubs that have been closed.
const MOST_IDLE: f64 = 0.25;

/// By hub: whether it stays open on one day of some `routes`. The least busy are tried first, and each is closed if that
/// costs few felt minutes for the events that it spares. They are tried several at a time if the `work` is short.
pub fn hubs_that_matter((frame, day): (&Frame, usize), routes: &[Arc<Route>], work: f64) -> Vec<bool> {
    let (mut is_open, mut events_at) = (vec![true; frame.hubs.count], vec![0.0; frame.hubs.count]);
    for trips in frame.trips_of(routes.iter(), day) {
        trips.course.hubs.iter().for_each(|hub| events_at[hub.with as usize] += 2.0 * trips.departures.len() as f64);
    }
    let (all, served): (f64, Vec<_>) =
        (events_at.iter().sum(), (0..is_open.len()).filter(|&hub| events_at[hub] > 0.0).collect());
    let trials = (work / (DRAWS as f64 * work_of_a_scan(all))) as usize;
    let (mut events, mut laid_out, mut draws) = (all, f64::INFINITY, vec![]);
    for hubs in served.rchunks(served.len().div_ceil(trials.max(1)).max(1)) {
        if events <= WEEK.hubs.enough_events {
            break;
        } else if events < (1.0 - MOST_IDLE) * laid_out {
            let routed = |number| Routed::new((frame, day), routes, &is_open, number);
            (laid_out, draws) = (events, (0..DRAWS).into_par_iter().map(routed).collect());
        }
        hubs.iter().for_each(|&hub| is_open[hub] = false);
        let without: Vec<_> = draws.par_iter_mut().map(|own: &mut Routed| own.felt_with(&is_open)).collect();
        let loss: f64 = draws.iter().zip(&without).map(|(own, felt)| felt - own.felt).sum();
        let possible: f64 = draws.iter().flat_map(|own| &own.reference.possible).sum();
        let spared: f64 = hubs.iter().map(|&hub| events_at[hub]).sum();
        if loss <= WEEK.hubs.price_of_all_events * possible * spared / all {
            draws.iter_mut().zip(without).for_each(|(own, felt)| own.felt = felt);
            events -= spared;
        } else {
            hubs.iter().for_each(|&hub| is_open[hub] = true);
        }
    }
    is_open
}

struct Routed<'a> {
    draw: Draw<'a>,
    layout: Layout,
    reference: Reference,
    /// With the hubs that are open now.
    felt: f64,
}

impl<'a> Routed<'a> {
    fn new((frame, day): (&'a Frame, usize), routes: &[Arc<Route>], is_open: &[bool], number: usize) -> Self {
        let block = number * frame.days[day].sample.blocks.len() / DRAWS;
        let new = if number.is_multiple_of(2) { Draw::new } else { Draw::scrambled };
        let draw = new((frame, day), is_open, block, number as u32);
        let layout = Layout::new(&draw, frame.services_of(routes.iter(), day));
        let reference = draw.reference(&layout);
        Self { felt: reference.felt.iter().sum(), draw, layout, reference }
    }

    /// No hub may be open that was closed when the trips were laid out.
    fn felt_with(&mut self, is_open: &[bool]) -> f64 {
        self.draw.is_open.copy_from_slice(is_open);
        self.draw.tally((&self.layout, &Patch::default()), &self.reference, 1.0).felt.iter().sum()
    }
}

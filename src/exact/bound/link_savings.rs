//! The potentials seen link by link, so that a run's earnings can be added up as it is extended.
//!
//! A link saves a pair the rise in its potential, less the link's minutes and seat price. A ride earns what it
//! saves beyond its boarding. What a pair on board carries from link to link is its *prospect*: the most that it
//! could still earn by staying on, if the run went its way.

use fearless_simd::{dispatch, f32x16, prelude::*};
use rayon::prelude::*;

use super::corridor::{Corridor, Potential};
use super::subgradient::Subgradient;
use crate::allowance::Allowance;
use crate::model::{Graph, LinkIx};
use crate::routing::{LANES, Lanes, PROCESSOR};

const MOST_BYTES: usize = 400_000_000;

/// An item for each of some groups of pairs, in ascending order of the groups.
#[derive(Clone)]
struct ByGroup<T> {
    groups: Vec<u32>,
    items: Vec<T>,
}

impl<T> ByGroup<T> {
    fn with_capacity(groups: usize) -> Self {
        Self { groups: Vec::with_capacity(groups), items: Vec::with_capacity(groups) }
    }

    #[inline(always)]
    fn push(&mut self, group: u32, item: T) -> &mut T {
        self.groups.push(group);
        self.items.push_mut(item)
    }
}

/// One link for one group.
#[derive(Clone, Copy)]
struct LinkSaving {
    saving: Lanes,
    /// The most that any ride could save from the link's first stop, and from its last.
    ahead: [Lanes; 2],
}

/// The prospects of a run's passengers at its last stop so far.
pub struct Riders(ByGroup<Lanes>);

pub struct LinkSavings {
    /// By group.
    trips: Vec<Lanes>,
    /// By link, for the groups that it could save anything.
    steps: Vec<ByGroup<LinkSaving>>,
    seat_prices: Vec<f64>,
    /// More than single precision can make a run's earnings err by.
    pub rounding_margin: f64,
}

impl Subgradient<'_> {
    /// About the work of riding over every link once; infinite if the savings would not fit into memory, or if
    /// passengers walk, because a ride's saving is then no sum over its links.
    pub fn work_to_ride_all_links(&self) -> f64 {
        let steps: usize = self.corridors.groups.iter().map(|corridor| corridor.links.len()).sum();
        if steps * size_of::<LinkSaving>() > MOST_BYTES || !self.problem.walks.nobody_walks() {
            f64::INFINITY
        } else {
            12.0 * steps as f64
        }
    }

    /// None if they would take more than is left of the allowance.
    pub fn link_savings(&self, allowance: &mut Allowance) -> Option<LinkSavings> {
        let work = Some(40.0 * self.work_to_ride_all_links()).filter(|&work| work <= allowance.outlook())?;
        let (graph, corridors) = (&self.problem.graph, &self.corridors);
        let seat_prices: Vec<_> = graph.link_indices().map(|link| self.seat_prices.on_link(link)).collect();
        let mut steps = vec![ByGroup::with_capacity(0); seat_prices.len()];
        for first in (0..corridors.groups.len()).step_by(256) {
            let band = (first..corridors.groups.len().min(first + 256)).into_par_iter();
            let of_group =
                |group: usize| steps_in(&corridors.groups[group], &corridors.potentials[group], graph, &seat_prices);
            for (group, found) in (first as u32..).zip(band.map(of_group).collect::<Vec<_>>()) {
                found.into_iter().for_each(|(link, step)| _ = steps[link].push(group, step));
            }
        }
        allowance.spend(work);
        let trips = corridors.groups.iter().map(|corridor| corridor.trips).collect();
        Some(LinkSavings { trips, steps, seat_prices, rounding_margin: corridors.rounding_margin })
    }
}

fn steps_in(
    corridor: &Corridor,
    potentials: &[Potential],
    graph: &Graph,
    seat_prices: &[f64],
) -> Vec<(LinkIx, LinkSaving)> {
    let saving = |&index: &LinkIx| {
        let link = &graph.links()[index];
        let [from, to] = [link.from, link.to].map(|end| corridor.stops.partition_point(|&stop| stop < end));
        let cost = (link.minutes + seat_prices[index]) as f32;
        let rise = |lane: usize| potentials[to].value.0[lane] - potentials[from].value.0[lane];
        (index, from, to, Lanes(std::array::from_fn(|lane| rise(lane) - cost)))
    };
    let mut links: Vec<_> = corridor.links.iter().map(saving).collect();
    // Longest paths by Bellman and Ford. A cycle saves nothing, so they settle.
    let mut ahead = vec![Lanes::ZERO; corridor.stops.len()];
    let through = |saving: &Lanes, beyond: &Lanes| std::array::from_fn(|lane| saving.0[lane] + beyond.0[lane]);
    for _ in 0..ahead.len() {
        let before = ahead.clone();
        for (_, from, to, saving) in &links {
            let longer: [f32; LANES] = through(saving, &ahead[*to]);
            ahead[*from].0.iter_mut().zip(longer).for_each(|(most, new)| *most = if new > *most { new } else { *most });
        }
        if ahead == before {
            break;
        }
        links.reverse();
    }
    links.retain(|(_, _, to, saving)| through(saving, &ahead[*to]).iter().any(|&saved| saved > 0.0));
    links
        .into_iter()
        .map(|(link, from, to, saving)| (link, LinkSaving { saving, ahead: [ahead[from], ahead[to]] }))
        .collect()
}

impl Riders {
    pub fn nobody() -> Self {
        Self(ByGroup::with_capacity(0))
    }

    /// How many groups have any.
    pub fn groups(&self) -> usize {
        self.0.groups.len()
    }

    pub fn bytes(&self) -> usize {
        self.groups() * (size_of::<Lanes>() + size_of::<u32>())
    }

    /// For keeping.
    pub fn shrink(&mut self) {
        self.0.groups.shrink_to_fit();
        self.0.items.shrink_to_fit();
    }

    /// Looks up groups in ascending order.
    #[inline(always)]
    fn reader<S: Simd>(&self, simd: S) -> impl FnMut(u32) -> f32x16<S> {
        let (ByGroup { groups, items }, mut next) = (&self.0, 0);
        #[inline(always)]
        move |group| {
            while groups.get(next).is_some_and(|&own| own < group) {
                next += 1;
            }
            if groups.get(next) == Some(&group) { items[next].load(simd) } else { f32x16::splat(simd, 0.0) }
        }
    }
}

impl LinkSavings {
    pub fn seat_price(&self, link: LinkIx) -> f64 {
        self.seat_prices[link]
    }

    /// Takes `riders` over a link. Returns what that earns, and the riders after it.
    pub fn ride(&self, riders: &Riders, link: LinkIx, boarding: f32, allowance: &mut Allowance) -> (f64, Riders) {
        let steps = &self.steps[link];
        allowance.spend((200 + 12 * steps.groups.len()) as f64);
        let mut after = ByGroup::with_capacity(steps.groups.len());
        let earned = dispatch!(*PROCESSOR, simd => {
            let (mut prospect, mut earned) = (riders.reader(simd), f32x16::splat(simd, 0.0));
            for (&group, LinkSaving { saving, ahead: [here, there] }) in steps.groups.iter().zip(&steps.items) {
                // What getting off at the link's end would gain: after staying on board, or boarding anew.
                let gain = (prospect(group) - here.load(simd)).max(-boarding) + saving.load(simd);
                earned += self.trips[group as usize].load(simd) * gain.max(0.0);
                let prospect = gain.min(0.0) + there.load(simd);
                if prospect.simd_gt(0.0).any_true() {
                    after.push(group, Lanes::ZERO).store(prospect.max(0.0));
                }
            }
            earned.reduce_sum()
        });
        (earned.into(), Riders(after))
    }

    /// The most that any way on could earn with `riders` beyond what it would with the `others`.
    pub fn advantage(&self, riders: &Riders, others: &Riders) -> f64 {
        let advantage = dispatch!(*PROCESSOR, simd => {
            let (mut others, mut sum) = (others.reader(simd), f32x16::splat(simd, 0.0));
            for (&group, prospect) in riders.0.groups.iter().zip(&riders.0.items) {
                sum += self.trips[group as usize].load(simd) * (prospect.load(simd) - others(group)).max(0.0);
            }
            sum.reduce_sum()
        });
        advantage.into()
    }
}

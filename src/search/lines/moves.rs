//! Proposes changes to a plan: with lines of the pool and, where lines may be generated, with new ones.

use std::sync::Arc;

use fastrand::Rng;
use smallvec::smallvec;

use super::draft::Change;
use super::edits;
use super::few_changes::FewChanges;
use crate::headways::{Candidates, Problem};
use crate::model::{Alignment, Role, Service, StopIx};
use crate::objective::Systems;
use crate::routing::{LineMaker, Preference};
use crate::search::Move;
use crate::tuning::REDESIGN;

pub struct Neighbourhood<'a> {
    systems: &'a Systems,
    frequency_moves: f64,
    maker: Option<&'a LineMaker<'a>>,
    pool: Vec<Arc<Alignment>>,
    /// By stop: the pool's lines that end there.
    ending: Vec<Vec<Arc<Alignment>>>,
    /// Candidates that the relaxation opens, each as often as it is worth trying.
    favourites: Vec<Service>,
    /// Lines of earlier plans. If they could not return, a hot search would close good lines for ever.
    remembered: Vec<Service>,
    few_changes: Option<FewChanges<'a>>,
}

fn ends(alignment: &Alignment) -> [StopIx; 2] {
    [alignment.runs()[0].first(), alignment.runs()[0].last()]
}

impl<'a> Neighbourhood<'a> {
    /// `openness` is a fractional plan by candidate, and may be empty.
    pub fn new(problem: &'a Problem, candidates: &Candidates, maker: Option<&'a LineMaker>, openness: &[f64]) -> Self {
        let pool: Vec<_> =
            candidates.all_lowest().filter(|one| one.role == Role::Free).map(|one| one.alignment.clone()).collect();
        let mut ending = vec![vec![]; problem.stops()];
        for alignment in &pool {
            ends(alignment).into_iter().for_each(|end| ending[end].push(alignment.clone()));
        }
        let opened = candidates.all.iter().zip(openness).filter(|(one, _)| one.service.role == Role::Free);
        let favourites =
            opened.flat_map(|(one, open)| vec![one.service.clone(); (8.0 * open.sqrt()) as usize]).collect();
        Self {
            systems: &problem.objective.systems,
            frequency_moves: problem.tactics.frequency_moves,
            maker,
            pool,
            ending,
            favourites,
            remembered: vec![],
            few_changes: FewChanges::new(problem, candidates),
        }
    }

    /// Lets the free lines of a lawful plan return later.
    pub fn remember(&mut self, plan: &[Service]) {
        for service in plan.iter().filter(|service| service.role == Role::Free) {
            if self.remembered.iter().all(|known| known.alignment != service.alignment) {
                self.remembered.push(service.clone());
            }
        }
    }

    /// A random change, or none if the attempt led nowhere.
    pub fn propose(&self, plan: &[Service], rng: &mut Rng) -> Option<(Move, Change)> {
        let (kind, change) = self.sketch(plan, rng)?;
        Some((kind, self.make_lawful(plan, change, rng)?))
    }

    /// Gives every other departure of a line another alignment, which may take over the far end of a line that it
    /// meets. By headways that doubles the wait on the trunk, so only a timetable can show its worth.
    pub fn propose_branches(&self, plan: &[Service], rng: &mut Rng) -> Option<(Move, Change)> {
        let at = rng.choice(0..plan.len()).filter(|&at| plan[at].role == Role::Free)?;
        let (maker, trunk) = (self.maker?, &plan[at]);
        let (path, taken_over) = match rng.bool() {
            true => (edits::edit(maker, &trunk.alignment, rng)?, None),
            false => {
                let other = partner(plan, at, rng)?;
                let [joined, _] = edits::swap_tails(maker, &trunk.alignment, &plan[other].alignment, rng)?;
                (joined, (rng.u8(..3) > 0).then_some(other))
            }
        };
        // A line that is taken over frees the money for more departures.
        let half = 0.5 * trunk.frequency + if taken_over.is_some() && rng.bool() { 1.0 } else { 0.0 };
        let former: Vec<_> = [at].into_iter().chain(taken_over).map(|at| &*plan[at].alignment).collect();
        let branches =
            [trunk.alignment.clone(), line(maker, path, &former, rng)?].map(|alignment| Service::free(alignment, half));
        let is_fewer = self.systems.nearest_frequency(&trunk.alignment, half) < trunk.frequency;
        let change = Change { remove: [at].into_iter().chain(taken_over).collect(), add: branches.into() };
        Some((Move::Branches, self.make_lawful(plan, (is_fewer || taken_over.is_some()).then_some(change)?, rng)?))
    }

    /// Whether lines can be redesigned one at a time.
    pub fn can_redesign(&self) -> bool {
        self.maker.is_some_and(LineMaker::has_free_return_paths) && self.few_changes.is_none()
    }

    /// Up to so many redesigns to make: each with the line that it replaces, if any, and the alignment to begin with.
    pub fn to_redesign(&self, plan: &[Service], most: usize, rng: &mut Rng) -> Vec<(Option<usize>, Arc<Alignment>)> {
        let mut free: Vec<_> = (0..plan.len()).filter(|&at| plan[at].role == Role::Free).collect();
        rng.shuffle(&mut free);
        let start = |_| {
            if rng.f64() >= REDESIGN.newcomers {
                return free.pop().map(|at| (Some(at), plan[at].alignment.clone()));
            }
            let new = rng.choice(&self.remembered).filter(|_| rng.bool()).cloned().or_else(|| self.newcomer(rng))?;
            let Change { remove, add } = in_place_of_a_rival(plan, new, rng);
            Some((remove.first().copied().filter(|_| rng.u8(..4) > 0), add[0].alignment.clone()))
        };
        (0..most).filter_map(start).collect()
    }

    /// An edit of an alignment, which may follow one of the `plan`'s lines from where the two meet.
    pub fn edit_one(&self, plan: &[Service], alignment: &Arc<Alignment>, rng: &mut Rng) -> Option<Arc<Alignment>> {
        let maker = self.maker?;
        let new = match rng.f64() < REDESIGN.joins {
            true => {
                let stop = *rng.choice(alignment.served())?;
                let other = &rng
                    .choice(plan.iter().filter(|other| other.alignment.serves(stop)).collect::<Vec<_>>())?
                    .alignment;
                let [joined, _] = edits::swap_tails(maker, alignment, other, rng)?;
                line(maker, edits::fit(maker, joined, rng)?, &[alignment, other], rng)
            }
            false => edited(maker, alignment, rng),
        };
        new.filter(|new| new != alignment)
    }

    fn make_lawful(&self, plan: &[Service], mut change: Change, rng: &mut Rng) -> Option<Change> {
        // A new alignment may have taken over a frequency that was the old one's own.
        for new in change.add.iter_mut().filter(|new| new.role == Role::Free) {
            new.frequency = self.systems.nearest_frequency(&new.alignment, new.frequency);
        }
        match &self.few_changes {
            Some(few) => few.make_room(plan, change, rng),
            None => Some(change),
        }
    }

    /// Draws the kind of move, and then the move.
    fn sketch(&self, plan: &[Service], rng: &mut Rng) -> Option<(Move, Change)> {
        if plan.is_empty() {
            return Some((Move::Add, Change { remove: smallvec![], add: smallvec![self.newcomer(rng)?] }));
        }
        let changed = self.few_changes.as_ref().and_then(|few| few.changed_line(plan, rng));
        let at = changed.unwrap_or_else(|| rng.usize(..plan.len()));
        if self.frequency_moves > 0.0 && rng.f64() < self.frequency_moves {
            return self.change_frequencies(plan, at, rng);
        }
        Some(match (self.maker, plan[at].role) {
            (_, Role::Fixed(_)) | (_, Role::Kept) if rng.bool() => (Move::Add, self.bring_in(plan, rng)?),
            (_, Role::Fixed(_)) => return None,
            (_, Role::Kept) => (Move::Frequency, self.step_frequency(plan, at, rng)?),
            (Some(maker), Role::Free) if rng.u8(..12) > 0 => reshape(maker, plan, at, rng)?,
            _ => match rng.u8(..20) {
                0 => (Move::Close, replace(plan, &[at], [])),
                1 | 2 => (Move::Frequency, self.step_frequency(plan, at, rng)?),
                3..=8 => (Move::Add, self.bring_in(plan, rng)?),
                9..=14 => (Move::Replace, replace(plan, &[at], [self.similar(&plan[at].alignment, rng)?])),
                _ => (Move::Recombine, self.recombine(plan, at, rng)?),
            },
        })
    }

    fn newcomer(&self, rng: &mut Rng) -> Option<Service> {
        if let Some(favourite) = rng.choice(&self.favourites).filter(|_| rng.u8(..5) > 0) {
            return Some(favourite.clone());
        }
        let alignment = match self.maker {
            Some(maker) if self.pool.is_empty() || rng.bool() => {
                let (mut path, end) = (vec![*rng.choice(maker.terminals())?], *rng.choice(maker.terminals())?);
                maker.fastest.extend(maker.graph, &mut path, end).then_some(())?;
                maker.line(path)?
            }
            _ => rng.choice(&self.pool)?.clone(),
        };
        let frequencies = self.systems.frequencies(&alignment);
        let highest = rng.usize(..frequencies.len());
        Some(Service::free(alignment, frequencies[rng.usize(..=highest)]))
    }

    fn bring_in(&self, plan: &[Service], rng: &mut Rng) -> Option<Change> {
        Some(in_place_of_a_rival(plan, self.newcomer(rng)?, rng))
    }

    /// Brings back a line that the plan no longer has, by itself or for a line or some departures.
    fn restore(&self, plan: &[Service], at: usize, rng: &mut Rng) -> Option<Change> {
        let is_gone = |old: &&Service| plan.iter().all(|service| service.alignment != old.alignment);
        let mut old = (0..8).filter_map(|_| rng.choice(&self.remembered)).find(is_gone)?.clone();
        if rng.u8(..3) == 0 {
            old.frequency = *self.systems.frequencies(&old.alignment).first()?;
        }
        Some(match rng.u8(..4) {
            0 => Change { remove: smallvec![], add: smallvec![old] },
            1 => Change { remove: smallvec![at], add: smallvec![self.stepped(&plan[at], false)?, old] },
            _ => in_place_of_a_rival(plan, old, rng),
        })
    }

    /// The service at the next frequency up or down.
    fn stepped(&self, service: &Service, up: bool) -> Option<Service> {
        let frequencies = self.systems.frequencies(&service.alignment);
        let step = frequencies.iter().position(|&frequency| frequency == service.frequency)?;
        let frequency = *frequencies.get(if up { step + 1 } else { step.checked_sub(1)? })?;
        (!matches!(service.role, Role::Fixed(_))).then(|| Service { frequency, ..service.clone() })
    }

    fn step_frequency(&self, plan: &[Service], at: usize, rng: &mut Rng) -> Option<Change> {
        Some(Change { remove: smallvec![at], add: smallvec![self.stepped(&plan[at], rng.bool())?] })
    }

    /// Changes a line's frequency or closes it, alone or in favour of a line that it meets; or reopens one.
    fn change_frequencies(&self, plan: &[Service], at: usize, rng: &mut Rng) -> Option<(Move, Change)> {
        let may_close = plan[at].role == Role::Free;
        Some(match rng.u8(..14) {
            10.. => (Move::Restore, self.restore(plan, at, rng)?),
            0 => (Move::Close, may_close.then(|| replace(plan, &[at], []))?),
            1 | 2 => {
                let other = partner(plan, at, rng).filter(|_| may_close)?;
                let together = Service { frequency: plan[other].frequency + plan[at].frequency, ..plan[other].clone() };
                (Move::TradeDepartures, Change { remove: smallvec![other, at], add: smallvec![together] })
            }
            3 => {
                let other = partner(plan, at, rng)?;
                let add = smallvec![self.stepped(&plan[at], false)?, self.stepped(&plan[other], true)?];
                (Move::TradeDepartures, Change { remove: smallvec![at, other], add })
            }
            _ => (Move::Frequency, self.step_frequency(plan, at, rng)?),
        })
    }

    /// The most alike of a few lines of the pool that share an end with `alignment`.
    fn similar(&self, alignment: &Arc<Alignment>, rng: &mut Rng) -> Option<Arc<Alignment>> {
        let (sharing, looks) = (&self.ending[ends(alignment)[rng.usize(..2)]], 1 << rng.u32(..5));
        let sample = (0..looks).filter_map(|_| rng.choice(sharing)).filter(|other| *other != alignment);
        sample
            .map(|other| (alignment.likeness(other), other))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, other)| other.clone())
    }

    /// Replaces two lines that meet by one or two of the pool's lines between their ends.
    fn recombine(&self, plan: &[Service], at: usize, rng: &mut Rng) -> Option<Change> {
        let other = partner(plan, at, rng)?;
        let (mut these, mut those) = (ends(&plan[at].alignment), ends(&plan[other].alignment));
        rng.shuffle(&mut these);
        rng.shuffle(&mut those);
        let covered = |alignment: &Alignment| {
            alignment.likeness(&plan[at].alignment) + alignment.likeness(&plan[other].alignment)
        };
        let mut between = |from: StopIx, to: StopIx| {
            let joining = self.ending[from].iter().filter(|alignment| from != to && ends(alignment).contains(&to));
            joining
                .map(|alignment| (covered(alignment) * (2.0 + rng.f64()), alignment))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map(|(_, alignment)| alignment.clone())
        };
        let (first, second) = (between(these[0], those[0])?, between(these[1], those[1]));
        let second = if rng.u8(..4) == 0 { None } else { second.or_else(|| self.similar(&plan[other].alignment, rng)) };
        Some(replace(plan, &[at, other], [first].into_iter().chain(second)))
    }
}

/// Adds a line, mostly in place of the one that is most like it.
fn in_place_of_a_rival(plan: &[Service], new: Service, rng: &mut Rng) -> Change {
    let free = (0..plan.len()).filter(|&at| plan[at].role == Role::Free);
    let rival = free
        .map(|at| ((0.02 + plan[at].alignment.likeness(&new.alignment)) * (0.3 + rng.f64()), at))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    Change { remove: rival.filter(|_| rng.u8(..4) > 0).map(|(_, at)| at).into_iter().collect(), add: smallvec![new] }
}

/// Edits or splits a line, joins it to another, or swaps parts between the two.
fn reshape(maker: &LineMaker, plan: &[Service], at: usize, rng: &mut Rng) -> Option<(Move, Change)> {
    let alignment = &plan[at].alignment;
    match rng.u8(..22) {
        0 => {
            let [one, other] = edits::split(maker, alignment, rng)?;
            Some((
                Move::Split,
                replace(plan, &[at], [line(maker, one, &[alignment], rng)?, line(maker, other, &[alignment], rng)?]),
            ))
        }
        kind @ 1..=6 => {
            let other = partner(plan, at, rng)?;
            let [first, second] = match kind {
                2 => edits::swap_middles(alignment, &plan[other].alignment, rng)?,
                _ => edits::swap_tails(maker, alignment, &plan[other].alignment, rng)?,
            };
            let both = [&**alignment, &plan[other].alignment];
            let first = line(maker, edits::fit(maker, first, rng)?, &both, rng)
                .filter(|first| first != alignment && *first != plan[other].alignment)?;
            if kind == 1 {
                let closes_the_other = rng.bool();
                return Some((Move::Join, replace(plan, &[at, other][..1 + usize::from(closes_the_other)], [first])));
            }
            let second = line(maker, edits::fit(maker, second, rng)?, &both, rng)?;
            Some((
                if kind == 2 { Move::SwapMiddles } else { Move::SwapTails },
                replace(plan, &[at, other], [first, second]),
            ))
        }
        _ => Some((Move::Edit, replace(plan, &[at], [edited(maker, alignment, rng).filter(|new| new != alignment)?]))),
    }
}

fn edited(maker: &LineMaker, alignment: &Alignment, rng: &mut Rng) -> Option<Arc<Alignment>> {
    line(maker, edits::edit(maker, alignment, rng)?, &[alignment], rng)
}

/// The line that goes out along a `path` that was made of `former` lines.
fn line(maker: &LineMaker, path: Vec<StopIx>, former: &[&Alignment], rng: &mut Rng) -> Option<Arc<Alignment>> {
    match maker.has_free_return_paths().then(|| rng.u8(..20)) {
        None | Some(0) => maker.line(path),
        Some(1..=10) => maker.line_like(path, former, Preference::AsBefore),
        Some(_) => maker.line_like(path, former, Preference::AsOutward),
    }
}

/// Another free line through one of the line's stops.
fn partner(plan: &[Service], at: usize, rng: &mut Rng) -> Option<usize> {
    let (stop, first) = (*rng.choice(plan[at].alignment.served())?, rng.usize(..plan.len()));
    (first..plan.len())
        .chain(0..first)
        .find(|&other| other != at && plan[other].role == Role::Free && plan[other].alignment.serves(stop))
}

/// The new alignments take the frequencies of the old ones in turn.
fn replace(plan: &[Service], old: &[usize], new: impl IntoIterator<Item = Arc<Alignment>>) -> Change {
    let add =
        new.into_iter().zip(old.iter().cycle()).map(|(alignment, &at)| Service::free(alignment, plan[at].frequency));
    Change { remove: old.into(), add: add.collect() }
}

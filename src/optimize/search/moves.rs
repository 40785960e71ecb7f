//! Proposes changes to a plan: with lines of the pool and, where lines may be generated, with new ones.

use std::sync::Arc;

use fastrand::Rng;
use smallvec::smallvec;

use super::draft::Change;
use super::edits;
use super::few_changes::FewChanges;
use crate::model::{Course, Role, Service, StopIx};
use crate::optimize::problem::{Candidates, Problem, Systems};
use crate::optimize::tuning::REDESIGN;
use crate::routing::{LineMaker, Preference};

pub struct Neighbourhood<'a> {
    systems: &'a Systems<'a>,
    frequency_moves: f64,
    maker: Option<&'a LineMaker<'a>>,
    pool: Vec<Arc<Course>>,
    /// By stop: the pool's lines that end there.
    ending: Vec<Vec<Arc<Course>>>,
    /// Candidates that the relaxation opens, each as often as it is worth trying.
    favourites: Vec<Service>,
    /// Lines of earlier plans. Without a way back, a warm search would close good lines for ever.
    remembered: Vec<Service>,
    few_changes: Option<FewChanges<'a>>,
}

fn ends(course: &Course) -> [StopIx; 2] {
    [course.runs()[0].first(), course.runs()[0].last()]
}

impl<'a> Neighbourhood<'a> {
    /// `openness` is a fractional plan by candidate, and may be empty.
    pub fn new(problem: &'a Problem, candidates: &Candidates, maker: Option<&'a LineMaker>, openness: &[f64]) -> Self {
        let pool: Vec<_> =
            candidates.all_lowest().filter(|one| one.role == Role::Free).map(|one| one.course.clone()).collect();
        let mut ending = vec![vec![]; problem.stops()];
        for course in &pool {
            ends(course).into_iter().for_each(|end| ending[end].push(course.clone()));
        }
        let opened = candidates.all.iter().zip(openness).filter(|(one, _)| one.service.role == Role::Free);
        let favourites =
            opened.flat_map(|(one, open)| vec![one.service.clone(); (8.0 * open.sqrt()) as usize]).collect();
        Self {
            systems: &problem.systems,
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
            if self.remembered.iter().all(|known| known.course != service.course) {
                self.remembered.push(service.clone());
            }
        }
    }

    /// A random change, or none if the attempt led nowhere.
    pub fn propose(&self, plan: &[Service], rng: &mut Rng) -> Option<Change> {
        self.make_lawful(plan, self.sketch(plan, rng)?, rng)
    }

    /// Gives every other departure of a line another course, which may take over the far end of a line that it
    /// meets. By headways that doubles the wait on the trunk, so only a timetable can show its worth.
    pub fn propose_branches(&self, plan: &[Service], rng: &mut Rng) -> Option<Change> {
        let at = rng.choice(0..plan.len()).filter(|&at| plan[at].role == Role::Free)?;
        let (maker, trunk) = (self.maker?, &plan[at]);
        let (path, taken_over) = match rng.bool() {
            true => (edits::edit(maker, &trunk.course, rng)?, None),
            false => {
                let other = partner(plan, at, rng)?;
                let [joined, _] = edits::swap_tails(maker, &trunk.course, &plan[other].course, rng)?;
                (joined, (rng.u8(..3) > 0).then_some(other))
            }
        };
        // A line that is taken over frees the money for more departures.
        let half = 0.5 * trunk.frequency + if taken_over.is_some() && rng.bool() { 1.0 } else { 0.0 };
        let former: Vec<_> = [at].into_iter().chain(taken_over).map(|at| &*plan[at].course).collect();
        let branches =
            [trunk.course.clone(), line(maker, path, &former, rng)?].map(|course| Service::free(course, half));
        let is_fewer = self.systems.nearest_frequency(&trunk.course, half) < trunk.frequency;
        let change = Change { remove: [at].into_iter().chain(taken_over).collect(), add: branches.into() };
        self.make_lawful(plan, (is_fewer || taken_over.is_some()).then_some(change)?, rng)
    }

    /// Whether lines can be redesigned one at a time.
    pub fn can_redesign(&self) -> bool {
        self.maker.is_some_and(LineMaker::has_free_ways_back) && self.few_changes.is_none()
    }

    /// Up to so many redesigns to make: each with the line that it replaces, if any, and the course to begin with.
    pub fn to_redesign(&self, plan: &[Service], most: usize, rng: &mut Rng) -> Vec<(Option<usize>, Arc<Course>)> {
        let mut free: Vec<_> = (0..plan.len()).filter(|&at| plan[at].role == Role::Free).collect();
        rng.shuffle(&mut free);
        let start = |_| {
            if rng.f64() >= REDESIGN.newcomers {
                return free.pop().map(|at| (Some(at), plan[at].course.clone()));
            }
            let new = rng.choice(&self.remembered).filter(|_| rng.bool()).cloned().or_else(|| self.newcomer(rng))?;
            let Change { remove, add } = in_place_of_a_rival(plan, new, rng);
            Some((remove.first().copied().filter(|_| rng.u8(..4) > 0), add[0].course.clone()))
        };
        (0..most).filter_map(start).collect()
    }

    /// An edit of a course, which may follow one of the `plan`'s lines from where the two meet.
    pub fn edit_one(&self, plan: &[Service], course: &Arc<Course>, rng: &mut Rng) -> Option<Arc<Course>> {
        let maker = self.maker?;
        let new = match rng.f64() < REDESIGN.joins {
            true => {
                let stop = *rng.choice(course.served())?;
                let other =
                    &rng.choice(plan.iter().filter(|other| other.course.serves(stop)).collect::<Vec<_>>())?.course;
                let [joined, _] = edits::swap_tails(maker, course, other, rng)?;
                line(maker, edits::fit(maker, joined, rng)?, &[course, other], rng)
            }
            false => line(maker, edits::edit(maker, course, rng)?, &[course], rng),
        };
        new.filter(|new| new != course)
    }

    fn make_lawful(&self, plan: &[Service], mut change: Change, rng: &mut Rng) -> Option<Change> {
        // A new course may have taken over a frequency that was the old one's own.
        for new in change.add.iter_mut().filter(|new| new.role == Role::Free) {
            new.frequency = self.systems.nearest_frequency(&new.course, new.frequency);
        }
        match &self.few_changes {
            Some(few) => few.make_room(plan, change, rng),
            None => Some(change),
        }
    }

    fn sketch(&self, plan: &[Service], rng: &mut Rng) -> Option<Change> {
        if plan.is_empty() {
            return Some(Change { remove: smallvec![], add: smallvec![self.newcomer(rng)?] });
        }
        let changed = self.few_changes.as_ref().and_then(|few| few.changed_line(plan, rng));
        let at = changed.unwrap_or_else(|| rng.usize(..plan.len()));
        if self.frequency_moves > 0.0 && rng.f64() < self.frequency_moves {
            return self.shift_departures(plan, at, rng);
        }
        match (self.maker, plan[at].role) {
            (_, Role::Fixed(_)) | (_, Role::Kept) if rng.bool() => self.bring_in(plan, rng),
            (_, Role::Fixed(_)) => None,
            (_, Role::Kept) => self.retime(plan, at, rng),
            (Some(maker), Role::Free) if rng.u8(..12) > 0 => reshape(maker, plan, at, rng),
            _ => match rng.u8(..20) {
                0 => Some(Change { remove: smallvec![at], add: smallvec![] }),
                1 | 2 => self.retime(plan, at, rng),
                3..=8 => self.bring_in(plan, rng),
                9..=14 => Some(replace(plan, &[at], [self.similar(&plan[at].course, rng)?])),
                _ => self.recombine(plan, at, rng),
            },
        }
    }

    fn newcomer(&self, rng: &mut Rng) -> Option<Service> {
        if let Some(favourite) = rng.choice(&self.favourites).filter(|_| rng.u8(..5) > 0) {
            return Some(favourite.clone());
        }
        let course = match self.maker {
            Some(maker) if self.pool.is_empty() || rng.bool() => {
                let (mut path, end) = (vec![*rng.choice(maker.terminals())?], *rng.choice(maker.terminals())?);
                maker.fastest.extend(maker.graph, &mut path, end).then_some(())?;
                maker.line(path)?
            }
            _ => rng.choice(&self.pool)?.clone(),
        };
        let frequencies = self.systems.frequencies(&course);
        let highest = rng.usize(..frequencies.len());
        Some(Service::free(course, frequencies[rng.usize(..=highest)]))
    }

    fn bring_in(&self, plan: &[Service], rng: &mut Rng) -> Option<Change> {
        Some(in_place_of_a_rival(plan, self.newcomer(rng)?, rng))
    }

    /// Brings back a line that the plan no longer has, by itself or for a line or some departures.
    fn restore(&self, plan: &[Service], at: usize, rng: &mut Rng) -> Option<Change> {
        let is_gone = |old: &&Service| plan.iter().all(|service| service.course != old.course);
        let mut old = (0..8).filter_map(|_| rng.choice(&self.remembered)).find(is_gone)?.clone();
        if rng.u8(..3) == 0 {
            old.frequency = *self.systems.frequencies(&old.course).first()?;
        }
        Some(match rng.u8(..4) {
            0 => Change { remove: smallvec![], add: smallvec![old] },
            1 => Change { remove: smallvec![at], add: smallvec![self.stepped(&plan[at], false)?, old] },
            _ => in_place_of_a_rival(plan, old, rng),
        })
    }

    /// The service at the next frequency up or down.
    fn stepped(&self, service: &Service, up: bool) -> Option<Service> {
        let frequencies = self.systems.frequencies(&service.course);
        let step = frequencies.iter().position(|&frequency| frequency == service.frequency)?;
        let frequency = *frequencies.get(if up { step + 1 } else { step.checked_sub(1)? })?;
        (!matches!(service.role, Role::Fixed(_))).then(|| Service { frequency, ..service.clone() })
    }

    fn retime(&self, plan: &[Service], at: usize, rng: &mut Rng) -> Option<Change> {
        Some(Change { remove: smallvec![at], add: smallvec![self.stepped(&plan[at], rng.bool())?] })
    }

    /// Changes a line's frequency or closes it, alone or in favour of a line that it meets; or reopens one.
    fn shift_departures(&self, plan: &[Service], at: usize, rng: &mut Rng) -> Option<Change> {
        let may_close = plan[at].role == Role::Free;
        match rng.u8(..14) {
            10.. => self.restore(plan, at, rng),
            0 => may_close.then(|| Change { remove: smallvec![at], add: smallvec![] }),
            1 | 2 => {
                let other = partner(plan, at, rng).filter(|_| may_close)?;
                let together = Service { frequency: plan[other].frequency + plan[at].frequency, ..plan[other].clone() };
                Some(Change { remove: smallvec![other, at], add: smallvec![together] })
            }
            3 => {
                let other = partner(plan, at, rng)?;
                let add = smallvec![self.stepped(&plan[at], false)?, self.stepped(&plan[other], true)?];
                Some(Change { remove: smallvec![at, other], add })
            }
            _ => self.retime(plan, at, rng),
        }
    }

    /// The most alike of a few lines of the pool that share an end with `course`.
    fn similar(&self, course: &Arc<Course>, rng: &mut Rng) -> Option<Arc<Course>> {
        let (sharing, looks) = (&self.ending[ends(course)[rng.usize(..2)]], 1 << rng.u32(..5));
        let sample = (0..looks).filter_map(|_| rng.choice(sharing)).filter(|other| *other != course);
        sample
            .map(|other| (course.likeness(other), other))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, other)| other.clone())
    }

    /// Replaces two lines that meet by one or two of the pool's lines between their ends.
    fn recombine(&self, plan: &[Service], at: usize, rng: &mut Rng) -> Option<Change> {
        let other = partner(plan, at, rng)?;
        let (mut these, mut those) = (ends(&plan[at].course), ends(&plan[other].course));
        rng.shuffle(&mut these);
        rng.shuffle(&mut those);
        let covered = |course: &Course| course.likeness(&plan[at].course) + course.likeness(&plan[other].course);
        let mut between = |from: StopIx, to: StopIx| {
            let joining = self.ending[from].iter().filter(|course| from != to && ends(course).contains(&to));
            joining
                .map(|course| (covered(course) * (2.0 + rng.f64()), course))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map(|(_, course)| course.clone())
        };
        let (first, second) = (between(these[0], those[0])?, between(these[1], those[1]));
        let second = if rng.u8(..4) == 0 { None } else { second.or_else(|| self.similar(&plan[other].course, rng)) };
        Some(replace(plan, &[at, other], [first].into_iter().chain(second)))
    }
}

/// Adds a line, mostly in place of the one that is most like it.
fn in_place_of_a_rival(plan: &[Service], new: Service, rng: &mut Rng) -> Change {
    let free = (0..plan.len()).filter(|&at| plan[at].role == Role::Free);
    let rival = free
        .map(|at| ((0.02 + plan[at].course.likeness(&new.course)) * (0.3 + rng.f64()), at))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    Change { remove: rival.filter(|_| rng.u8(..4) > 0).map(|(_, at)| at).into_iter().collect(), add: smallvec![new] }
}

/// Edits or splits a line, joins it to another, or swaps parts between the two.
fn reshape(maker: &LineMaker, plan: &[Service], at: usize, rng: &mut Rng) -> Option<Change> {
    let course = &plan[at].course;
    match rng.u8(..22) {
        0 => {
            let [one, other] = edits::split(maker, course, rng)?;
            Some(replace(plan, &[at], [line(maker, one, &[course], rng)?, line(maker, other, &[course], rng)?]))
        }
        kind @ 1..=6 => {
            let other = partner(plan, at, rng)?;
            let [first, second] = match kind {
                2 => edits::swap_middles(course, &plan[other].course, rng)?,
                _ => edits::swap_tails(maker, course, &plan[other].course, rng)?,
            };
            let both = [&**course, &plan[other].course];
            let first = line(maker, edits::fit(maker, first, rng)?, &both, rng)
                .filter(|first| first != course && *first != plan[other].course)?;
            Some(match kind {
                1 if rng.bool() => replace(plan, &[at, other], [first]),
                1 => replace(plan, &[at], [first]),
                _ => replace(plan, &[at, other], [first, line(maker, edits::fit(maker, second, rng)?, &both, rng)?]),
            })
        }
        _ => Some(replace(
            plan,
            &[at],
            [line(maker, edits::edit(maker, course, rng)?, &[course], rng).filter(|new| new != course)?],
        )),
    }
}

/// The line that goes out along a `path` that was made of `former` lines.
fn line(maker: &LineMaker, path: Vec<StopIx>, former: &[&Course], rng: &mut Rng) -> Option<Arc<Course>> {
    match maker.has_free_ways_back().then(|| rng.u8(..20)) {
        None | Some(0) => maker.line(path),
        Some(1..=10) => maker.line_like(path, former, Preference::AsBefore),
        Some(_) => maker.line_like(path, former, Preference::AsOutward),
    }
}

/// Another free line through one of the line's stops.
fn partner(plan: &[Service], at: usize, rng: &mut Rng) -> Option<usize> {
    let (stop, first) = (*rng.choice(plan[at].course.served())?, rng.usize(..plan.len()));
    (first..plan.len())
        .chain(0..first)
        .find(|&other| other != at && plan[other].role == Role::Free && plan[other].course.serves(stop))
}

/// The new courses take the frequencies of the old ones in turn.
fn replace(plan: &[Service], old: &[usize], new: impl IntoIterator<Item = Arc<Course>>) -> Change {
    let add = new.into_iter().zip(old.iter().cycle()).map(|(course, &at)| Service::free(course, plan[at].frequency));
    Change { remove: old.into(), add: add.collect() }
}

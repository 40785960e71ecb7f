//! Random edits of a run that keep to the allowed turns. Most of those in [`edits`](super::edits) would break one.

use fastrand::Rng;

use crate::model::StopIx;
use crate::routing::LineMaker;

type Path = Vec<StopIx>;

/// No longer is a way sought, back to the run or on to a terminal.
const LONGEST_SEARCH_MINUTES: f64 = 30.0;

/// Mostly small, and now and then up to `2^doublings`.
fn some_number(doublings: u32, rng: &mut Rng) -> usize {
    let most = 1 << rng.u32(..=doublings);
    rng.usize(1..=most)
}

/// Takes any allowed turn that does not lead to `avoided`.
fn step(maker: &LineMaker, path: &mut Path, avoided: Option<StopIx>, rng: &mut Rng) -> Option<()> {
    let steps = maker.steps_on(path)?.map(|(_, to, _)| to).filter(|&to| Some(to) != avoided);
    path.push(rng.choice(steps.collect::<Vec<_>>())?);
    Some(())
}

/// Wanders on, and ends at the next terminal.
pub fn extend(maker: &LineMaker, path: &mut Path, rng: &mut Rng) -> Option<()> {
    (1..some_number(5, rng)).try_for_each(|_| step(maker, path, None, rng))?;
    maker.drive_on(path, LONGEST_SEARCH_MINUTES, |_, stop| maker.is_terminal(stop).then_some(()))
}

/// Turns off where that is possible, and returns what is left of the old way.
fn turn_off(maker: &LineMaker, path: &mut Path, rng: &mut Rng) -> Option<Path> {
    let has_a_choice = |&at: &usize| maker.steps_on(&path[..at]).into_iter().flatten().any(|step| step.1 != path[at]);
    let tail = path.split_off(rng.choice((1..path.len()).filter(has_a_choice).collect::<Vec<_>>())?);
    step(maker, path, Some(tail[0]), rng)?;
    Some(tail)
}

/// Turns off, and heads for another terminal.
pub fn branch_off(maker: &LineMaker, path: &mut Path, rng: &mut Rng) -> Option<()> {
    turn_off(maker, path, rng)?;
    extend(maker, path, rng)
}

/// Turns off, and returns to the old way further on.
pub fn divert(maker: &LineMaker, path: &mut Path, rng: &mut Rng) -> Option<()> {
    let tail = turn_off(maker, path, rng)?;
    let skipped = if rng.bool() { 0 } else { some_number(5, rng).min(tail.len() - 1) };
    let wandering = if rng.bool() { 0 } else { some_number(4, rng) };
    join(maker, path, &tail[skipped..], wandering, rng)
}

/// Goes on to the `other` path, after so many random steps at most, and follows it to its end.
pub fn join(maker: &LineMaker, path: &mut Path, other: &[StopIx], wandering: usize, rng: &mut Rng) -> Option<()> {
    let meets = |before: StopIx, stop: StopIx| {
        let goes_on = |next: &StopIx| maker.steps_after(Some(before), stop).any(|step| step.1 == *next);
        (0..other.len()).find(|&at| other[at] == stop && other.get(at + 1).is_none_or(goes_on))
    };
    let met = |path: &Path| path.last_chunk().and_then(|&[before, stop]| meets(before, stop));
    for _ in 0..wandering {
        if met(path).is_none() {
            step(maker, path, None, rng)?;
        }
    }
    let at = met(path).or_else(|| maker.drive_on(path, LONGEST_SEARCH_MINUTES, meets))?;
    path.extend(&other[at + 1..]);
    Some(())
}

//! Random edits of a line's alignment. They work on the outward path; the caller finds the return path and checks the
//! rules.

use fastrand::Rng;

use super::diversions;
use crate::model::{Alignment, StopIx};
use crate::routing::LineMaker;
use crate::tuning::MOVES;

type Path = Vec<StopIx>;

/// One of the alignment's runs, so that either end can be the far one.
pub fn some_path(alignment: &Alignment, rng: &mut Rng) -> Path {
    alignment.runs()[rng.usize(..alignment.runs().len())].stops.clone()
}

/// A path close to one of the alignment's runs.
pub fn edit(maker: &LineMaker, alignment: &Alignment, rng: &mut Rng) -> Option<Path> {
    let mut path = some_path(alignment, rng);
    let by_turns = maker.graph.turns().is_some() && rng.f64() < MOVES.edits_by_turns;
    if by_turns {
        edit_by_turns(maker, &mut path, rng)?
    } else {
        edit_freely(maker, &mut path, rng)?
    }
    fit(maker, path, rng)
}

fn edit_freely(maker: &LineMaker, path: &mut Path, rng: &mut Rng) -> Option<()> {
    match rng.u8(..15) {
        0..=2 => extend(maker, path, rng),
        3 | 4 => shorten(maker, path),
        5 | 6 => {
            (0..rng.usize(1..=3)).try_for_each(|_| shorten(maker, path))?;
            (0..rng.usize(1..=2)).try_for_each(|_| extend(maker, path, rng))
        }
        7 => turn_tail(maker, path, rng),
        8 => turn_middle(maker, path, rng),
        9 => insert(maker, path, rng),
        10 => {
            skip(maker, path, rng)?;
            extend(maker, path, rng)
        }
        _ => reroute(maker, path, rng),
    }
}

fn edit_by_turns(maker: &LineMaker, path: &mut Path, rng: &mut Rng) -> Option<()> {
    match rng.u8(..10) {
        0 | 1 => diversions::extend(maker, path, rng),
        2 => (0..rng.usize(1..=4)).try_for_each(|_| shorten(maker, path)),
        3 | 4 => {
            (0..rng.usize(1..=4)).try_for_each(|_| shorten(maker, path))?;
            diversions::extend(maker, path, rng)
        }
        5 => diversions::branch_off(maker, path, rng),
        _ => diversions::divert(maker, path, rng),
    }
}

/// Cuts a path that has too many stops at one of its ends.
pub fn fit(maker: &LineMaker, mut path: Path, rng: &mut Rng) -> Option<Path> {
    let from_the_start = rng.u8(..4) > 0;
    while path.len() > maker.max_stops(*path.first()?) {
        if from_the_start {
            path.drain(..1 + path[1..].iter().position(|&stop| maker.is_terminal(stop))?);
        } else {
            shorten(maker, &mut path)?;
        }
    }
    Some(path)
}

/// Leaves out all that lies between two calls at one stop.
pub fn without_spurs(path: Path) -> Path {
    path.into_iter().fold(vec![], |mut plain, stop| {
        plain.truncate(plain.iter().position(|&own| own == stop).unwrap_or(plain.len()));
        plain.push(stop);
        plain
    })
}

fn random_step(maker: &LineMaker, from: StopIx, allowed: impl Fn(StopIx) -> bool, rng: &mut Rng) -> Option<StopIx> {
    let open = || maker.steps(from).map(|(_, to, _)| to).filter(|&to| allowed(to));
    open().nth(rng.usize(..open().count().max(1)))
}

/// Goes on to a terminal nearby: the next stop if that is one, and else by the fastest path.
pub fn extend(maker: &LineMaker, path: &mut Path, rng: &mut Rng) -> Option<()> {
    let (start, next) = (*path.first()?, random_step(maker, *path.last()?, |stop| !path.contains(&stop), rng)?);
    path.push(next);
    if maker.is_terminal(next) {
        return Some(());
    }
    let minutes = |from, to| maker.fastest.minutes(from, to);
    let onward = |&end: &StopIx| minutes(start, end) > minutes(start, next) + 0.5 * minutes(next, end);
    let sample =
        std::iter::repeat_with(|| rng.choice(maker.terminals()).copied()).take(1 + maker.terminals().len() / 2);
    let end = sample.flatten().filter(onward).min_by(|&a, &b| minutes(next, a).total_cmp(&minutes(next, b)))?;
    maker.fastest.extend(maker.graph, path, end).then_some(())
}

/// Ends at the terminal before, or at the first stop if there is none.
fn shorten(maker: &LineMaker, path: &mut Path) -> Option<()> {
    path.pop();
    path.truncate(1 + path.iter().rposition(|&stop| maker.is_terminal(stop))?);
    Some(())
}

/// Where the last stop has a link to an earlier one, turns the loop between them round.
fn turn_tail(maker: &LineMaker, path: &mut Path, rng: &mut Rng) -> Option<()> {
    let earlier = path.get(..path.len().checked_sub(2)?)?;
    let pivot = random_step(maker, *path.last()?, |stop| earlier.contains(&stop), rng)?;
    let position = earlier.iter().position(|&stop| stop == pivot)?;
    path[position + 1..].reverse();
    Some(())
}

/// Takes a stretch in the opposite order, where links allow it.
fn turn_middle(maker: &LineMaker, path: &mut Path, rng: &mut Rng) -> Option<()> {
    let first = rng.usize(1..path.len());
    let later = path.get(first + 1..path.len() - 1)?;
    let pivot = random_step(maker, path[first - 1], |stop| later.contains(&stop), rng)?;
    let last = first + 1 + later.iter().position(|&stop| stop == pivot)?;
    maker.graph.link(path[first], path[last + 1])?;
    path[first..=last].reverse();
    Some(())
}

/// Calls at one more stop between two others.
fn insert(maker: &LineMaker, path: &mut Path, rng: &mut Rng) -> Option<()> {
    let at = rng.usize(1..path.len());
    let on_the_way = |stop| !path.contains(&stop) && maker.graph.link(stop, path[at]).is_some();
    let stop = random_step(maker, path[at - 1], on_the_way, rng)?;
    path.insert(at, stop);
    Some(())
}

/// Leaves out a stop whose neighbours have a link.
fn skip(maker: &LineMaker, path: &mut Path, rng: &mut Rng) -> Option<()> {
    let at = rng.usize(1..path.len());
    maker.graph.link(path[at - 1], *path.get(at + 1)?)?;
    path.remove(at);
    Some(())
}

/// Leaves the path at a branch, and returns to it further on or heads for another terminal.
fn reroute(maker: &LineMaker, path: &mut Path, rng: &mut Rng) -> Option<()> {
    let first = rng.usize(..path.len());
    let branches = |&at: &usize| {
        maker.steps(path[at]).any(|(_, to, _)| !path[at.saturating_sub(1)..(at + 2).min(path.len())].contains(&to))
    };
    let leave = (first..path.len() - 1).find(branches)?;
    let tail = path.split_off(leave + 1);
    if rng.u8(..4) == 0 && maker.terminals().len() < maker.graph.stops().len() {
        return extend(maker, path, rng);
    }
    let mut rejoin = None;
    for _ in 0..rng.usize(1..=2) {
        let at = *path.last()?;
        path.push(random_step(maker, at, |stop| !path.contains(&stop) && (at != path[leave] || stop != tail[0]), rng)?);
        rejoin = tail.iter().position(|stop| Some(stop) == path.last());
        if rejoin.is_some() {
            break;
        }
    }
    if rejoin.is_none() {
        let reach = rng.usize(1..=3) << rng.u32(..4);
        let (from, mut detour) = (path.len(), vec![*path.last()?]);
        maker.fastest.extend(maker.graph, &mut detour, tail[reach.min(tail.len()) - 1]).then_some(())?;
        let meets = detour.iter().position(|stop| tail.contains(stop))?;
        path.extend(&detour[1..=meets]);
        rejoin = tail.iter().position(|&stop| stop == path[from + meets - 1]);
    }
    path.extend(&tail[rejoin? + 1..]);
    Some(())
}

/// Two lines that meet at a terminal on the way.
pub fn split(maker: &LineMaker, alignment: &Alignment, rng: &mut Rng) -> Option<[Path; 2]> {
    let path = some_path(alignment, rng);
    let terminals: Vec<_> = (1..path.len() - 1).filter(|&at| maker.is_terminal(path[at])).collect();
    let at = *rng.choice(&terminals)?;
    Some([path[..=at].to_vec(), path[at..].to_vec()])
}

/// The positions in both paths of each stop that they share, in the order of the first.
fn meetings(one: &Path, other: &Path) -> Vec<(usize, usize)> {
    let meeting = |(here, stop): (usize, &StopIx)| Some((here, other.iter().position(|other| other == stop)?));
    one.iter().enumerate().filter_map(meeting).collect()
}

/// Each path up to a stop that they share, followed by the rest of the other. Either alone joins the two.
pub fn swap_tails(maker: &LineMaker, one: &Alignment, other: &Alignment, rng: &mut Rng) -> Option<[Path; 2]> {
    let (one, other) = (some_path(one, rng), some_path(other, rng));
    let (here, there) = rng.choice(meetings(&one, &other))?;
    if maker.graph.turns().is_none() {
        return Some([[&one[..here], &other[there..]].concat(), [&other[..there], &one[here..]].concat()]);
    }
    // To turn into the other's way, a path may have to go on a little. The second may also end where the two met.
    let [mut first, mut second] = [one[..=here].to_vec(), other[..=there].to_vec()];
    diversions::join(maker, &mut first, &other[there..], 0, rng)?;
    diversions::join(maker, &mut second, &one[here..], 0, rng);
    Some([first, second])
}

/// Where two paths part and meet again, each takes the other's way.
pub fn swap_middles(one: &Alignment, other: &Alignment, rng: &mut Rng) -> Option<[Path; 2]> {
    let (mut one, mut other) = (some_path(one, rng), some_path(other, rng));
    let apart = meetings(&one, &other)
        .windows(2)
        .map(|two| (two[0].0 + 1..two[1].0, two[0].1 + 1..two[1].1))
        .filter(|(here, there)| there.start <= there.end && here.len() + there.len() > 0)
        .collect::<Vec<_>>();
    let (here, there) = rng.choice(apart)?;
    let middle: Path = one.splice(here, other[there.clone()].iter().copied()).collect();
    other.splice(there, middle);
    Some([one, other])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Graph, LineRules, Run, Turn};
    use crate::plan::paper::tests::Case;

    fn with_some_turns(graph: &Graph, seed: u64) -> Graph {
        let allows = |[from, to]: Turn| Rng::with_seed(seed + (64 * from.index() + to.index()) as u64).u8(..3) > 0;
        graph.clone().with_turns(allows)
    }

    #[test]
    fn a_spur_and_a_loop_are_cut_out() {
        let path = |stops: &[usize]| Vec::from_iter(stops.iter().copied().map(StopIx::new));
        assert_eq!(without_spurs(path(&[0, 1, 2, 3, 2, 1, 4, 5, 6, 4, 7])), path(&[0, 1, 4, 7]));
    }

    #[test]
    fn edits_by_turns_make_no_turn_that_is_forbidden() {
        let mut edited = 0;
        for seed in 0..30 {
            let (case, rng) = (Case::of_size(seed, 8..20), &mut Rng::with_seed(seed));
            let graph = with_some_turns(&case.graph, seed);
            let rules = LineRules { minutes: 0.0..=99.0, stops: 2..=8, detour_factor: 9.0 };
            let maker = LineMaker::new(&graph, &case.fastest, &rules, &[]);
            let mut path = vec![maker.terminals()[0]];
            for _ in 0..200 {
                let mut next = path.clone();
                if edit_by_turns(&maker, &mut next, rng).is_some() && (2..20).contains(&next.len()) {
                    let run = Run::new(&graph, next.clone()).unwrap();
                    assert_eq!(graph.banned_turn(&run.links), None, "seed {seed}");
                    assert!(maker.is_terminal(run.last()), "seed {seed}");
                    (path, edited) = (next, edited + 1);
                }
            }
        }
        assert!(edited > 1000, "{edited}");
    }

    /// Today's lines keep to no rules: they loop, double back and end anywhere.
    #[test]
    fn any_alignment_can_be_edited_and_gives_only_lawful_lines() {
        let mut made = 0;
        for seed in 0..30 {
            let (case, mut rng) = (Case::of_size(seed, 5..20), Rng::with_seed(seed));
            let rules = LineRules { minutes: 0.0..=99.0, stops: 2..=8, detour_factor: 9.0 };
            let graph = if seed % 2 == 0 { case.graph.clone() } else { with_some_turns(&case.graph, seed) };
            let maker = LineMaker::new(&graph, &case.fastest, &rules, &[]);
            let wander = |rng: &mut Rng| {
                let (start, stops) = (StopIx::new(rng.usize(..case.graph.stops().len())), rng.usize(2..14));
                let walk = std::iter::successors(Some(start), |&at| random_step(&maker, at, |_| true, rng));
                Run::new(&case.graph, walk.take(stops).collect()).map(|run| Alignment::new(vec![run]))
            };
            for _ in 0..500 {
                let (Ok(one), Ok(other)) = (wander(&mut rng), wander(&mut rng)) else { continue };
                let rng = &mut rng;
                let pairs =
                    [split(&maker, &one, rng), swap_tails(&maker, &one, &other, rng), swap_middles(&one, &other, rng)];
                for path in pairs.into_iter().flatten().flatten().chain(edit(&maker, &one, rng)) {
                    let Some(line) = fit(&maker, path, rng).and_then(|path| maker.line(path)) else { continue };
                    made += 1;
                    for stops in line.runs().iter().map(|run| &run.stops) {
                        let distinct: std::collections::BTreeSet<_> = stops.iter().collect();
                        assert!(distinct.len() == stops.len() && stops.len() <= 8, "seed {seed}: {stops:?}");
                    }
                }
            }
        }
        assert!(made > 1000);
    }
}

//! The kinds of move, with how often each was tried and taken and what it gained.

use std::collections::BTreeMap;

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Move {
    /// A new line, mostly in place of a similar one.
    Add,
    /// A line of an earlier plan comes back.
    Restore,
    Close,
    /// One line's next frequency up or down.
    Frequency,
    /// Some or all of one line's departures go to a line that it meets.
    TradeDepartures,
    /// One line, or two that meet, give way to lines of the pool between the same terminals.
    Replace,
    Recombine,
    /// One line is extended, shortened or diverted.
    Edit,
    Split,
    /// One line takes over the far end of another.
    Join,
    /// Two routes become one, with the departures of both.
    Merge,
    SwapTails,
    SwapMiddles,
    /// A line becomes two branches that take turns on its trunk.
    Branches,
    /// Some of a route's trips pass most of its stops.
    LimitedStop,
    /// The best of hundreds of edits of one line.
    Redesign,
    /// A line leaves some minutes earlier or later.
    Shift,
    /// A route's first or last trip of a day is added or dropped.
    Span,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Count {
    /// Put to the router.
    pub tried: u64,
    pub taken: u64,
    /// By those that were taken, in passengers' minutes an hour after the price of the money that they spent.
    /// Annealing takes some that lose.
    pub gain: f64,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct MoveCounts(BTreeMap<Move, Count>);

impl MoveCounts {
    /// `gain` is set if the move was taken.
    pub fn count(&mut self, kind: Move, gain: Option<f64>) {
        self.add(kind, Count { tried: 1, taken: gain.is_some().into(), gain: gain.unwrap_or(0.0) });
    }

    pub fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|(&kind, &count)| self.add(kind, count));
    }

    fn add(&mut self, kind: Move, more: Count) {
        let count = self.0.entry(kind).or_default();
        *count =
            Count { tried: count.tried + more.tried, taken: count.taken + more.taken, gain: count.gain + more.gain };
    }
}

//! What a feed says of today's lines beyond their stops and frequencies, for a model without timetables.

use super::Line;

/// A line by its index, and one of its directions.
pub type RunOf = (usize, u8);

/// A call that is only for boarding, or only for alighting, on most of a run's trips.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OneWayCall {
    pub run: RunOf,
    pub position: usize,
    pub boards: bool,
}

/// Most vehicles of one run go on as another, or round a ring again, with their passengers on board.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ThroughRun {
    pub from: RunOf,
    pub to: RunOf,
    pub layover_minutes: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Operation {
    pub one_way_calls: Vec<OneWayCall>,
    pub through_runs: Vec<ThroughRun>,
}

impl Operation {
    /// Lines as the paper knows them: open at every call, and each by itself.
    pub const PLAIN: &Self = &Self { one_way_calls: vec![], through_runs: vec![] };

    /// Whether passengers may board at a position of a run, and whether they may alight.
    pub fn allows(&self, run: RunOf, position: usize) -> [bool; 2] {
        let found = self.one_way_calls.iter().find(|call| call.run == run && call.position == position);
        found.map_or([true; 2], |call| [call.boards, !call.boards])
    }

    pub fn after(&self, run: RunOf) -> Option<&ThroughRun> {
        self.through_runs.iter().find(|through| through.from == run)
    }

    /// What holds for a `plan`, if this is the operation of `today`'s lines. Lines that stay as they are go on
    /// running through. A plan takes every call for open, so only today's very network keeps the others.
    pub fn carried_over(&self, today: &[Line], plan: &[Line]) -> Self {
        let moved = |(line, direction): RunOf| {
            let stays =
                |other: &Line| other.alignment == today[line].alignment && other.frequency == today[line].frequency;
            let (at, stops) =
                (plan.iter().position(stays)?, &today[line].alignment.runs()[usize::from(direction)].stops);
            Some((at, plan[at].alignment.runs().iter().position(|run| run.stops == *stops)? as u8))
        };
        let calls = self.one_way_calls.iter().filter(|_| Line::are_the_same(today, plan));
        let through = |run: &ThroughRun| Some(ThroughRun { from: moved(run.from)?, to: moved(run.to)?, ..*run });
        Self {
            one_way_calls: calls.filter_map(|call| Some(OneWayCall { run: moved(call.run)?, ..*call })).collect(),
            through_runs: self.through_runs.iter().filter_map(through).collect(),
        }
    }

    /// By line: the first of the lines that share their vehicles with it.
    pub fn vehicle_pools(&self, lines: usize) -> Vec<usize> {
        let mut pools = petgraph::unionfind::UnionFind::new(lines);
        self.through_runs.iter().for_each(|run| _ = pools.union(run.from.0, run.to.0));
        pools.into_labeling()
    }
}

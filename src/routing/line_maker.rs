//! Turns paths into lines that keep to the rules for generated lines.

use std::sync::Arc;

use super::way_back::{Preference, keep_together, way_back};
use super::{Dijkstra, Fastest, Walks};
use crate::model::{Course, Graph, LineRules, LinkIx, Lists, Run, StopIx};

/// Rounding in sums of link times must not decide whether a run is allowed.
const SLACK: f64 = 1e-9;

/// A link that a line may take, the stop that it leads to, and its minutes.
type Step = (LinkIx, StopIx, f64);

pub struct LineMaker<'a> {
    pub graph: &'a Graph,
    pub fastest: &'a Fastest,
    /// By stop: those of its system, unless that gets no new lines.
    rules: Vec<Option<&'a LineRules>>,
    /// By link.
    forbidden: Vec<bool>,
    /// By link: the one in the other direction, unless that is forbidden.
    opposite: Vec<Option<LinkIx>>,
    /// By stop, and by the link that a line arrives over.
    first_steps: Lists<Step>,
    onward_steps: Lists<Step>,
    terminals: Vec<StopIx>,
    two_way: bool,
    /// Set where any way back will do that keeps within a walk of the way out.
    walks: Option<&'a Walks>,
}

impl<'a> LineMaker<'a> {
    pub fn new(graph: &'a Graph, fastest: &'a Fastest, rules: &'a LineRules, forbidden_links: &[LinkIx]) -> Self {
        Self::with_rules_by_stop(graph, fastest, vec![Some(rules); graph.stops().len()], forbidden_links)
    }

    /// For a graph of several systems, no two of which are linked.
    pub fn with_rules_by_stop(
        graph: &'a Graph,
        fastest: &'a Fastest,
        rules: Vec<Option<&'a LineRules>>,
        forbidden_links: &[LinkIx],
    ) -> Self {
        let mut forbidden = vec![false; graph.links().len()];
        forbidden_links.iter().for_each(|&link| forbidden[link] = true);
        let terminals =
            graph.stop_indices().filter(|&stop| graph.stops()[stop].terminal && rules[stop].is_some()).collect();
        let is_open = |link: LinkIx| !forbidden[link];
        let opposite: Vec<_> =
            graph.links().iter().map(|link| graph.link(link.to, link.from).filter(|&back| is_open(back))).collect();
        let two_way = graph.link_indices().all(|link| !is_open(link) || opposite[link].is_some());
        let steps = |from| {
            let open = graph.leaving(from).filter(|&(index, _)| is_open(index));
            open.map(|(index, link)| (index, link.to, link.minutes))
        };
        let after = |link: LinkIx| steps(graph.links()[link].to).filter(move |step| graph.allows_turn([link, step.0]));
        let (first_steps, onward_steps) =
            (graph.stop_indices().map(steps).collect(), graph.link_indices().map(after).collect());
        Self { graph, fastest, rules, forbidden, opposite, first_steps, onward_steps, terminals, two_way, walks: None }
    }

    /// Lets the two directions of a line differ, as long as they keep within the `walks` of each other. Such lines
    /// are too many to list.
    pub fn with_free_ways_back(self, walks: &'a Walks) -> Self {
        Self { walks: Some(walks), ..self }
    }

    pub fn has_free_ways_back(&self) -> bool {
        self.walks.is_some()
    }

    pub(super) fn opposite(&self, link: LinkIx) -> Option<LinkIx> {
        self.opposite[link]
    }

    /// Where a line may go after the link with this number.
    pub(super) fn steps_from_link(&self, link: usize) -> impl Iterator<Item = Step> {
        self.onward_steps.of(link).iter().copied()
    }

    /// Whether every way back is the way out reversed.
    pub fn is_two_way(&self) -> bool {
        self.two_way
    }

    pub fn terminals(&self) -> &[StopIx] {
        &self.terminals
    }

    pub fn is_terminal(&self, stop: StopIx) -> bool {
        self.graph.stops()[stop].terminal && self.rules[stop].is_some()
    }

    fn rules(&self, stop: StopIx) -> &LineRules {
        const NO_LINES: &LineRules = &LineRules { minutes: 0.0..=0.0, stops: 0..=0, detour_factor: 0.0 };
        self.rules[stop].unwrap_or(NO_LINES)
    }

    /// For a run through `stop`.
    pub fn max_stops(&self, stop: StopIx) -> usize {
        *self.rules(stop).stops.end()
    }

    /// Where a line that begins at a stop may go next.
    pub fn steps(&self, from: StopIx) -> impl Iterator<Item = Step> {
        self.first_steps.of(from.index()).iter().copied()
    }

    /// The same for a line that comes from the stop `before`, if from any.
    pub fn steps_after(&self, before: Option<StopIx>, from: StopIx) -> impl Iterator<Item = Step> {
        let arrival = before.and_then(|before| self.steps(before).find(|step| step.1 == from));
        let steps = arrival.map_or(self.first_steps.of(from.index()), |(link, ..)| self.onward_steps.of(link.index()));
        steps.iter().copied()
    }

    /// The same for a line that has come along `path`. None if that is empty.
    pub fn steps_on(&self, path: &[StopIx]) -> Option<impl Iterator<Item = Step> + use<'_>> {
        let (&last, earlier) = path.split_last()?;
        Some(self.steps_after(earlier.last().copied(), last))
    }

    /// The line that goes out along `path` and comes back, if both runs are allowed.
    pub fn line(&self, path: Vec<StopIx>) -> Option<Arc<Course>> {
        let out = self.run(path)?;
        let back = match self.reversed(&out) {
            Some(back) => self.is_timely(&back).then_some(back)?,
            None => self.run(self.way_back(&out)?)?,
        };
        self.walks.is_none_or(|walks| keep_together(walks, [&out, &back])).then(|| Course::new(vec![out, back]))
    }

    /// The same with a way back that draws on `former` lines, where ways back are free.
    pub fn line_like(&self, path: Vec<StopIx>, former: &[&Course], wish: Preference) -> Option<Arc<Course>> {
        let Some(walks) = self.walks else { return self.line(path) };
        let out = self.run(path)?;
        let back = self.run(way_back(self, &out, former, wish)?)?;
        keep_together(walks, [&out, &back]).then(|| Course::new(vec![out, back]))
    }

    /// Whether [`Self::line`] or [`Self::line_like`] can give this course.
    pub fn makes(&self, course: &Course) -> bool {
        match (self.walks, course.runs()) {
            (Some(walks), [out, back]) => {
                [out.first(), out.last()] == [back.last(), back.first()]
                    && [out, back].iter().all(|run| self.run(run.stops.clone()).is_some())
                    && keep_together(walks, [out, back])
            }
            (_, runs) => runs.iter().any(|run| self.line(run.stops.clone()).is_some_and(|line| *line == *course)),
        }
    }

    /// The fewest minutes that a run between two stops can take.
    pub fn shortest(&self, from: StopIx, to: StopIx) -> f64 {
        self.fastest.minutes(from, to).max(self.rules(from).minutes.start() - SLACK)
    }

    /// The most minutes that a run between two stops may take.
    pub fn longest(&self, from: StopIx, to: StopIx) -> f64 {
        let rules = self.rules(from);
        (rules.detour_factor * self.fastest.minutes(from, to)).min(*rules.minutes.end()) + SLACK
    }

    fn run(&self, stops: Vec<StopIx>) -> Option<Run> {
        let (&first, &last) = (stops.first()?, stops.last()?);
        let shaped =
            self.is_terminal(first) && self.is_terminal(last) && self.rules(first).stops.contains(&stops.len());
        if !shaped || (1..stops.len()).any(|position| stops[..position].contains(&stops[position])) {
            return None;
        }
        let run = Run::new(self.graph, stops).ok()?;
        let is_open =
            run.links.iter().all(|&link| !self.forbidden[link]) && self.graph.banned_turn(&run.links).is_none();
        (self.is_timely(&run) && is_open).then_some(run)
    }

    fn is_timely(&self, run: &Run) -> bool {
        (self.rules(run.first()).minutes.start() - SLACK..=self.longest(run.first(), run.last())).contains(&run.minutes)
    }

    fn reversed(&self, out: &Run) -> Option<Run> {
        let mut links = Vec::with_capacity(out.links.len());
        for &link in out.links.iter().rev() {
            links.push(self.opposite[link]?);
        }
        let is_open = self.graph.banned_turn(&links).is_none();
        is_open.then(|| Run::over(self.graph, out.stops.iter().rev().copied().collect(), links))
    }

    /// For a run that cannot be reversed: the way back that spends least time away from it.
    fn way_back(&self, out: &Run) -> Option<Vec<StopIx>> {
        let reversed: Vec<_> = out.stops.iter().rev().copied().collect();
        let longest = self.longest(out.last(), out.first());
        let mut positions = vec![u16::MAX; self.graph.stops().len()];
        reversed.iter().zip(0..).for_each(|(&stop, position)| positions[stop] = position);
        let position = |stop: StopIx| Some(positions[stop]).filter(|&position| position != u16::MAX);
        let mut search = Dijkstra::new(self.graph.stops().len());
        search.start([(out.last().index(), 0.0)]);
        while let Some((node, cost)) = search.settle() {
            let from = StopIx::new(node);
            if from == out.first() {
                return Some(search.path(node).into_iter().map(StopIx::new).collect());
            }
            if self.fastest.minutes(out.last(), from) + self.fastest.minutes(from, out.first()) > longest {
                continue;
            }
            let (here, before) = (position(from), search.parent(node).map(StopIx::new));
            for (_, to, minutes) in self.steps_after(before, from) {
                let weight = match (here, position(to)) {
                    (Some(here), Some(there)) if there == here + 1 => 0.0,
                    (_, Some(_)) => 0.5,
                    _ => 1.0,
                };
                search.offer(node, to.index(), cost + weight * minutes);
            }
        }
        None
    }

    /// Every allowed line, each once. None if there are more than `most`, or after `steps` extensions of a path.
    pub fn enumerate(&self, most: usize, mut steps: u64) -> Option<Vec<Arc<Course>>> {
        let mut lines = self.walks.is_none().then(Vec::new)?;
        for &start in &self.terminals {
            let latest = self.latest_arrivals(start, &self.ends_from(start).collect::<Vec<_>>());
            let mut on_path = vec![false; latest.len()];
            on_path[start] = true;
            let (mut path, mut open) = (vec![start], vec![(self.steps_after(None, start), 0.0)]);
            while let Some((next_steps, elapsed)) = open.last_mut() {
                let Some((_, stop, minutes)) = next_steps.next() else {
                    open.pop();
                    path.pop().inspect(|&stop| on_path[stop] = false);
                    continue;
                };
                let elapsed = *elapsed + minutes;
                if on_path[stop] || elapsed > latest[stop] || path.len() >= self.max_stops(start) {
                    continue;
                }
                steps = steps.checked_sub(1)?;
                open.push((self.steps_after(path.last().copied(), stop), elapsed));
                path.push(stop);
                on_path[stop] = true;
                if self.is_terminal(stop)
                    && let Some(line) = self.line(path.clone())
                    && (start < stop || self.line(line.runs()[1].stops.clone()).as_ref() != Some(&line))
                {
                    lines.push(line);
                    (lines.len() <= most).then_some(())?;
                }
            }
        }
        Some(lines)
    }

    /// The terminals that a run from `start` could end at.
    pub fn ends_from(&self, start: StopIx) -> impl Iterator<Item = StopIx> {
        let in_reach = move |&end: &StopIx| {
            self.fastest.minutes(start, end).is_finite() && self.shortest(start, end) <= self.longest(start, end)
        };
        self.terminals.iter().copied().filter(move |&end| end != start).filter(in_reach)
    }

    /// For each stop, the most minutes after `start` at which one of `ends` can still be reached in time.
    pub fn latest_arrivals(&self, start: StopIx, ends: &[StopIx]) -> Vec<f64> {
        let deadlines: Vec<_> = ends.iter().map(|&end| (end, self.longest(start, end) + SLACK)).collect();
        super::fastest::latest_useful(self.graph, &mut Dijkstra::new(self.graph.stops().len()), &deadlines)
    }
}

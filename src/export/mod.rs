//! Stage 6: a plan and today's lines become map layers, flow tables and a report.

mod colours;
mod layers;
mod measures;
pub mod report;
mod strands;
mod styles;

use self::colours::Colours;
pub use self::layers::Layers;
pub use self::measures::{Comparison, Measures};
pub use self::styles::map_layers;
use crate::model::{City, Line, Matrix, Plan, Rules, StopIx, System, predecessors};
use crate::progress::Progress;

/// A plan, or today's lines, with what follows from its passengers.
pub struct Scenario {
    pub plan: Plan,
    /// By line, direction and segment.
    pub loads: Vec<Vec<Vec<f64>>>,
    /// By line: how many board it.
    pub passengers: Vec<f64>,
}

/// Everything about one system that is worth showing.
pub struct SystemView<'a> {
    pub city: &'a City,
    pub system: &'a System,
    pub rules: Rules,
    pub demand: Matrix<StopIx>,
    pub planned: Scenario,
    pub today: Scenario,
    /// By planned line.
    pub predecessors: Vec<Option<usize>>,
    pub comparison: Comparison,
    /// By flow of the demand: in the plan and today.
    pub expected_minutes: Vec<[f32; 2]>,
}

impl Scenario {
    fn new(plan: Plan) -> Self {
        let mut passengers = vec![0.0; plan.lines.len()];
        for journey in &plan.journeys {
            journey.legs.iter().for_each(|leg| passengers[leg.line as usize] += journey.trips);
        }
        Self { loads: plan.loads(), passengers, plan }
    }

    pub fn lines(&self) -> &[Line] {
        &self.plan.lines
    }

    pub fn peak_load(&self, line: usize) -> f64 {
        self.loads[line].iter().flatten().copied().fold(0.0, f64::max)
    }

    /// The lines' indices in the order of their ids, with `2` before `10`.
    pub fn in_order(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.lines().len()).collect();
        order.sort_by_cached_key(|&line| {
            let words = self.lines()[line].id.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
            words.map(|word| (if word[0].is_ascii_digit() { word.len() } else { usize::MAX }, word)).collect::<Vec<_>>()
        });
        order
    }
}

/// One view for each system, from its rules, its demand, its plan and today's lines with their passengers.
pub fn views<'a>(
    city: &'a City,
    mut results: Vec<(Rules, Matrix<StopIx>, Plan, Plan)>,
    progress: &dyn Progress,
) -> Vec<SystemView<'a>> {
    let mut colours = Colours::default();
    results.iter_mut().enumerate().for_each(|(system, (.., plan, _))| colours.paint(system, &mut plan.lines));
    results.iter_mut().enumerate().for_each(|(system, (.., today))| colours.paint(system, &mut today.lines));
    let view = |(system, (rules, demand, plan, today)): (&'a System, (Rules, Matrix<StopIx>, Plan, Plan))| {
        let (comparison, expected_minutes) =
            Comparison::new(city, system, &rules, &demand, [&plan.lines, &today.lines], progress);
        let predecessors = predecessors(&plan.lines, &today.lines);
        SystemView {
            city,
            system,
            rules,
            demand,
            planned: Scenario::new(plan),
            today: Scenario::new(today),
            predecessors,
            comparison,
            expected_minutes,
        }
    };
    city.systems.iter().zip(results).map(view).collect()
}

impl SystemView<'_> {
    pub fn place(&self, stop: StopIx) -> &crate::model::Place {
        self.city.place(self.system, stop)
    }

    pub fn predecessor(&self, line: usize) -> Option<&Line> {
        self.predecessors[line].map(|old| &self.today.lines()[old])
    }

    /// Today's lines that no planned line continues.
    pub fn removed(&self) -> impl Iterator<Item = &Line> {
        self.today
            .in_order()
            .into_iter()
            .filter(|&old| !self.predecessors.contains(&Some(old)))
            .map(|old| &self.today.lines()[old])
    }

    /// The names of the stops where a line's first run starts and ends.
    pub fn ends(&self, line: &Line) -> [&str; 2] {
        let run = &line.course.runs()[0];
        [run.first(), run.last()].map(|stop| self.place(stop).name.as_str())
    }
}

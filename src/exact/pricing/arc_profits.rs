//! What a line at one frequency is paid for its seats, and pays for its cost and its share of the constraints.

use crate::exact::bound::{LinkSavings, dual_cost};
use crate::headways::Problem;
use crate::model::{Alignment, LinkIx, Rules};

/// Labels add up savings link by link, which holds only where nobody walks. Such a problem has one system.
pub fn only_rules(problem: &Problem) -> &Rules {
    &problem.objective.systems.all()[0].rules
}

pub struct ArcProfits {
    pub frequency: f64,
    pub boarding: f32,
    /// By stop: a run's balance for starting there. With `by_link` it gives each run a balance, and those of a
    /// line's two runs add up to at least the line's.
    pub by_start: Vec<f64>,
    /// By link, with the stop that it leads to.
    pub by_link: Vec<f64>,
}

impl ArcProfits {
    /// One for each frequency at which a line could be most profitable. With `two_way`, both of a line's runs
    /// have the same stops.
    pub fn all(problem: &Problem, savings: &LinkSavings, multipliers: &[f64], two_way: bool) -> Vec<Self> {
        let new = |&frequency: &f64| Self::new(problem, savings, multipliers, two_way, frequency);
        let mut all: Vec<_> = only_rules(problem).frequencies.iter().map(new).collect();
        // Without a shorter wait, more departures gain only where seats are worth more than they cost.
        all.dedup_by(|higher, lower| {
            higher.boarding == lower.boarding
                && higher.by_link.iter().zip(&lower.by_link).all(|(high, low)| high <= low)
        });
        all
    }

    fn new(problem: &Problem, savings: &LinkSavings, multipliers: &[f64], two_way: bool, frequency: f64) -> Self {
        let (graph, rules, constraints) = (&problem.graph, only_rules(problem), &problem.objective.constraints);
        let price = |row: Option<usize>| row.map_or(0.0, |row| multipliers[row]);
        let (per_minute, terms) = (frequency * price(constraints.budget[0]), &problem.objective.terms);
        // A line counts once at a stop. If only one run might call, each gets all of a reward and pays half of a dual
        // cost.
        let share_of_reward = if two_way { 0.5 } else { 1.0 };
        let calling = |stop| {
            share_of_reward * price(constraints.coverage[stop]) - 0.5 * frequency * price(constraints.stop_limit[stop])
        };
        let starting = |stop| {
            calling(stop)
                - per_minute * rules.turnaround_minutes
                - 0.5 * price(constraints.max_lines[0])
                - frequency * terms.of_run(0)
        };
        let running = |index: LinkIx| {
            let link = &graph.links()[index];
            rules.seats(frequency) * savings.seat_price(index) + calling(link.to)
                - per_minute * link.minutes
                - frequency * price(constraints.link_limit[index])
                - frequency * terms.of_link(index)
        };
        Self {
            frequency,
            boarding: rules.boarding(frequency) as f32,
            by_start: graph.stop_indices().map(starting).collect(),
            by_link: graph.link_indices().map(running).collect(),
        }
    }

    /// A whole line's exact balance.
    pub fn balance(&self, problem: &Problem, savings: &LinkSavings, multipliers: &[f64], alignment: &Alignment) -> f64 {
        let (rules, frequency) = (only_rules(problem), self.frequency);
        let seats = rules.seats(frequency) * alignment.links().map(|link| savings.seat_price(link)).sum::<f64>();
        let dual_cost = dual_cost(&problem.objective.constraints.usage(alignment, frequency), multipliers);
        seats - problem.objective.terms.of_line(alignment, frequency) - dual_cost
    }
}

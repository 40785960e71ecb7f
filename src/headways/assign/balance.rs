//! Seat prices and flows close to the optimum, by the method of multipliers.
//!
//! A segment's price rises with its overload. Pair after pair moves trips to its cheapest known journey,
//! or gives them up, and routing supplies better journeys every few passes. A pass costs far less than a
//! simplex solve with a row for each pair.

use super::accuracy::Accuracy;
use super::assignment::{Assignment, Choice, total_quality};
use super::seats::Seats;
use crate::allowance::Allowance;

/// Closer than this to the optimum, the simplex method is the faster way.
pub const TOLERANCE: f64 = 1e-4;
const PASSES_PER_ROUTING: usize = 4;
/// At first, twice a segment's capacity costs this many times what riding a typical segment is worth.
const STIFFNESS: f64 = 2.0;

struct AugmentedLagrangian<'a> {
    seats: &'a Seats<'a>,
    /// By segment: the price if it were allowed to go below zero.
    pressure: Vec<f64>,
    /// By segment: the rise in price for each further passenger.
    stiffness: Vec<f64>,
}

pub fn balance(seats: &Seats, mut choices: Vec<Choice>, accuracy: Accuracy, allowance: &mut Allowance) -> Assignment {
    let problem = seats.problem;
    let mean_minutes = seats.minutes.iter().sum::<f64>() / seats.minutes.len() as f64;
    let stiffness =
        seats.capacity.iter().map(|capacity| STIFFNESS * problem.worth_of_a_minute * mean_minutes / capacity).collect();
    let mut augmented = AugmentedLagrangian { seats, pressure: vec![0.0; seats.capacity.len()], stiffness };
    let (mut bound, mut prices) = (total_quality(&choices), augmented.pressure.clone());
    let accuracy = Accuracy { tolerance: accuracy.tolerance.max(TOLERANCE), ..accuracy };
    // Small problems go on to the simplex method at once.
    for round in 0..if problem.pairs.len() <= 1000 { 1 } else { 60 } {
        if allowance.is_over() {
            break;
        }
        for _ in 0..PASSES_PER_ROUTING {
            augmented.raise_prices(&seats.loads(&choices));
            for same_pair in choices.chunk_by_mut(|a, b| a.pair == b.pair) {
                augmented.shift(same_pair, problem.pairs[same_pair[0].pair as usize].trips);
            }
            allowance.spend(40.0 * choices.len() as f64);
        }
        let current: Vec<_> = augmented.pressure.iter().map(|pressure| pressure.max(0.0)).collect();
        let best = seats.best_choices(&current, allowance);
        let current_bound = seats.bound(&current, &best);
        if current_bound < bound || round == 0 {
            (bound, prices) = (current_bound.min(bound), current);
        }
        let mut seated = choices.clone();
        seats.shed_overload(&mut seated);
        if accuracy.is_met(total_quality(&seated), bound) {
            break;
        }
        choices = merge(choices, best);
        // Stiffer prices settle the last overloads, which would otherwise be shed blindly.
        augmented.stiffness.iter_mut().for_each(|stiffness| *stiffness *= 1.1);
    }
    seats.shed_overload(&mut choices);
    Assignment { quality: total_quality(&choices), loads: seats.loads(&choices), choices, bound, prices }
}

impl AugmentedLagrangian<'_> {
    fn raise_prices(&mut self, loads: &[f64]) {
        for (segment, pressure) in self.pressure.iter_mut().enumerate() {
            *pressure = pressure.max(0.0) + self.stiffness[segment] * (loads[segment] - self.seats.capacity[segment]);
        }
    }

    fn worth(&self, choice: &Choice) -> f64 {
        let paid = |leg| {
            self.pressure[self.seats.ridden(leg)]
                .iter()
                .map(|&price| if price > 0.0 { price } else { 0.0 })
                .sum::<f64>()
        };
        choice.quality - choice.legs.iter().map(paid).sum::<f64>()
    }

    fn resistance(&self, choice: &Choice) -> f64 {
        choice
            .legs
            .iter()
            .map(|leg| self.seats.ridden(leg))
            .map(|ridden| self.stiffness[ridden.start] * ridden.len() as f64)
            .sum()
    }

    fn board(&mut self, choice: &mut Choice, trips: f64) {
        choice.trips += trips;
        for ridden in choice.legs.iter().map(|leg| self.seats.ridden(leg)) {
            let rise = trips * self.stiffness[ridden.start];
            self.pressure[ridden].iter_mut().for_each(|pressure| *pressure += rise);
        }
    }

    /// Moves one pair's trips towards its best option, no further than prices could stand.
    fn shift(&mut self, choices: &mut [Choice], demand: f64) {
        let worths: smallvec::SmallVec<[f64; 8]> = choices.iter().map(|choice| self.worth(choice)).collect();
        let best = (0..choices.len()).filter(|&at| worths[at] > 0.0).max_by(|&a, &b| worths[a].total_cmp(&worths[b]));
        let (best_worth, lost) =
            (best.map_or(0.0, |at| worths[at]), demand - choices.iter().map(|choice| choice.trips).sum::<f64>());
        let best_resistance = best.map_or(0.0, |at| self.resistance(&choices[at]));
        let mut moved = if best.is_some() { (best_worth / best_resistance).min(lost.max(0.0)) } else { 0.0 };
        for (choice, worth) in choices.iter_mut().zip(worths) {
            if choice.trips > 0.0 && worth < best_worth {
                let leaving = ((best_worth - worth) / (best_resistance + self.resistance(choice))).min(choice.trips);
                self.board(choice, -leaving);
                moved += leaving;
            }
        }
        if let Some(best) = best.filter(|_| moved > 0.0) {
            self.board(&mut choices[best], moved);
        }
    }
}

/// Adds the `offered` journeys without trips, and forgets known ones that have none and were not offered again.
fn merge(known: Vec<Choice>, offered: Vec<Choice>) -> Vec<Choice> {
    let mut merged = Vec::with_capacity(known.len() + known.len() / 4);
    let mut known = known.into_iter().filter(|choice| choice.trips > 0.0).peekable();
    for offer in offered {
        merged.extend(std::iter::from_fn(|| known.next_if(|choice| choice.pair <= offer.pair)));
        if !merged.iter().rev().take_while(|choice| choice.pair == offer.pair).any(|choice| choice.legs == offer.legs) {
            merged.push(Choice { trips: 0.0, ..offer });
        }
    }
    merged.extend(known);
    merged
}

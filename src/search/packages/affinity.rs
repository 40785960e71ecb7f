//! Sorts changes into groups that belong together: above all, where one adds service that another takes away.

use rustc_hash::FxHashMap;

use crate::instance::Instance;
use crate::model::LineChange;
use crate::timetable::TimedLine;
use crate::tuning::PACKAGES;

struct Group {
    changes: Vec<LineChange>,
    /// By square: the departures that it adds less those that it takes away, and both together.
    gained: Vec<f32>,
    touched: Vec<f32>,
}

fn cosine(one: &[f32], other: &[f32]) -> f32 {
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    dot(one, other) / (dot(one, one) * dot(other, other)).sqrt().max(1e-9)
}

impl Group {
    /// High where one adds departures in the squares where the other takes them away.
    fn affinity(&self, other: &Self) -> f32 {
        (-cosine(&self.gained, &other.gained)).max(0.0)
            + PACKAGES.overlap_weight * cosine(&self.touched, &other.touched)
    }

    fn take_in(&mut self, other: Self) {
        self.changes.extend(other.changes);
        self.gained.iter_mut().zip(other.gained).for_each(|(sum, more)| *sum += more);
        self.touched.iter_mut().zip(other.touched).for_each(|(sum, more)| *sum += more);
    }
}

/// Merges the two groups with the most affinity, again and again. It aims at no more groups than `most`.
pub fn groups(instance: &Instance, plan: &[TimedLine], changes: &[LineChange], most: usize) -> Vec<Vec<LineChange>> {
    let mut numbers = FxHashMap::default();
    let mut square = |at: &[f32; 2]| {
        let next = numbers.len();
        *numbers.entry(at.map(|metres| (metres / PACKAGES.square_metres).floor() as i32)).or_insert(next)
    };
    let squares: Vec<_> = instance.blocking().positions().iter().map(&mut square).collect();
    let alone = |change: &LineChange| {
        let mut group =
            Group { changes: vec![*change], gained: vec![0.0; numbers.len()], touched: vec![0.0; numbers.len()] };
        let sides = [(change.today.map(|at| &instance.today()[at]), -1.0), (change.plan.map(|at| &plan[at]), 1.0)];
        for (line, sign) in sides {
            for call in line.iter().flat_map(|line| line.trips.iter()).flat_map(|trip| &trip.calls) {
                group.gained[squares[call.platform as usize]] += sign;
                group.touched[squares[call.platform as usize]] += 1.0;
            }
        }
        Some(group)
    };
    let mut groups: Vec<_> = changes.iter().map(alone).collect();
    let (largest, mut known) =
        (PACKAGES.changes_per_group.max((3 * changes.len()).div_ceil(2 * most)), FxHashMap::default());
    loop {
        let left: Vec<_> = groups.iter().enumerate().filter_map(|(at, group)| Some((at, group.as_ref()?))).collect();
        let pairs = left
            .iter()
            .enumerate()
            .flat_map(|(count, later)| left[..count].iter().map(move |earlier| (earlier, later)));
        let closest = pairs
            .filter(|(one, other)| one.1.changes.len() + other.1.changes.len() <= largest)
            .map(|(one, other)| {
                (*known.entry((one.0, other.0)).or_insert_with(|| one.1.affinity(other.1)), one.0, other.0)
            })
            .max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, one, other)) = closest.filter(|pair| pair.0 >= PACKAGES.least_affinity || left.len() > most)
        else {
            return groups.into_iter().flatten().map(|group| group.changes).collect();
        };
        // The merged group gets a new number, so that no affinity is known for it.
        let merged = groups[one].take().zip(groups[other].take()).map(|(mut one, other)| {
            one.take_in(other);
            one
        });
        groups.push(merged);
    }
}

//! Sorts changes into groups that belong together: above all, where one adds service that another takes away.

use rustc_hash::FxHashMap;

use super::line::TimedLine;
use super::schedule::Setting;
use crate::model::LineChange;

/// Service within one square of this size is service in the same place.
const SQUARE_METRES: f32 = 400.0;
/// A group has this many changes at most, unless there would then be too many groups.
const FEW: usize = 3;
/// Groups that are less alike than this stay apart.
const LEAST_KINSHIP: f32 = 0.2;
/// What meeting in a square counts for, beside making up for each other there.
const MEETING: f32 = 0.25;

struct Group {
    changes: Vec<LineChange>,
    /// By square: the departures gained, and those that take part at all.
    gained: Vec<f32>,
    touched: Vec<f32>,
}

fn cosine(one: &[f32], other: &[f32]) -> f32 {
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    dot(one, other) / (dot(one, one) * dot(other, other)).sqrt().max(1e-9)
}

impl Group {
    fn kinship(&self, other: &Self) -> f32 {
        (-cosine(&self.gained, &other.gained)).max(0.0) + MEETING * cosine(&self.touched, &other.touched)
    }

    fn take_in(&mut self, other: Self) {
        self.changes.extend(other.changes);
        self.gained.iter_mut().zip(other.gained).for_each(|(sum, more)| *sum += more);
        self.touched.iter_mut().zip(other.touched).for_each(|(sum, more)| *sum += more);
    }
}

/// Merges the two groups that are most akin, again and again. It aims at no more groups than `most`.
pub fn groups(setting: &Setting, plan: &[TimedLine], changes: &[LineChange], most: usize) -> Vec<Vec<LineChange>> {
    let mut numbers = FxHashMap::default();
    let mut square = |at: &[f32; 2]| {
        let next = numbers.len();
        *numbers.entry(at.map(|metres| (metres / SQUARE_METRES).floor() as i32)).or_insert(next)
    };
    let squares: Vec<_> = setting.positions.iter().map(&mut square).collect();
    let alone = |change: &LineChange| {
        let mut group =
            Group { changes: vec![*change], gained: vec![0.0; numbers.len()], touched: vec![0.0; numbers.len()] };
        let sides = [(change.today.map(|at| &setting.timing.today[at]), -1.0), (change.plan.map(|at| &plan[at]), 1.0)];
        for (line, sign) in sides {
            for call in line.iter().flat_map(|line| line.trips.iter()).flat_map(|trip| &trip.calls) {
                group.gained[squares[call.platform as usize]] += sign;
                group.touched[squares[call.platform as usize]] += 1.0;
            }
        }
        Some(group)
    };
    let mut groups: Vec<_> = changes.iter().map(alone).collect();
    let (largest, mut known) = (FEW.max((3 * changes.len()).div_ceil(2 * most)), FxHashMap::default());
    loop {
        let left: Vec<_> = groups.iter().enumerate().filter_map(|(at, group)| Some((at, group.as_ref()?))).collect();
        let pairs = left
            .iter()
            .enumerate()
            .flat_map(|(count, later)| left[..count].iter().map(move |earlier| (earlier, later)));
        let closest = pairs
            .filter(|(one, other)| one.1.changes.len() + other.1.changes.len() <= largest)
            .map(|(one, other)| {
                (*known.entry((one.0, other.0)).or_insert_with(|| one.1.kinship(other.1)), one.0, other.0)
            })
            .max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, one, other)) = closest.filter(|pair| pair.0 >= LEAST_KINSHIP || left.len() > most) else {
            return groups.into_iter().flatten().map(|group| group.changes).collect();
        };
        // The merged group gets a new number, so that no kinship is known for it.
        let merged = groups[one].take().zip(groups[other].take()).map(|(mut one, other)| {
            one.take_in(other);
            one
        });
        groups.push(merged);
    }
}

//! The assignment problem on a sparse graph, by shortest augmenting paths (Jonker and Volgenant).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::Lists;

/// By row: its column, in the cheapest choice that takes no column twice. `arcs` are by row, each a column with its
/// cost, and a row that takes none costs `unassigned`.
pub fn cheapest(arcs: &Lists<(u32, i64)>, columns: usize, unassigned: i64) -> Vec<Option<usize>> {
    // Each row has a further column of its own, which stands for none.
    let all = columns + arcs.len();
    let arcs_of = |row: usize| {
        arcs.of(row).iter().map(|&(column, cost)| (column as usize, cost)).chain([(columns + row, unassigned)])
    };
    let (mut chosen, mut holder) = (vec![None::<(usize, i64)>; arcs.len()], vec![None::<usize>; all]);
    let (mut potentials, mut distances, mut led_by) = (vec![0; all], vec![i64::MAX; all], vec![(0, 0); all]);
    for first in 0..arcs.len() {
        let (mut due, mut reached, mut settled) = (BinaryHeap::new(), vec![], vec![]);
        let (mut row, mut before) = (first, 0);
        let (mut column, length) = loop {
            for (column, cost) in arcs_of(row) {
                let distance = before + cost - potentials[column];
                if distance < distances[column] {
                    (distances[column], led_by[column]) = (distance, (row, cost));
                    reached.push(column);
                    due.push(Reverse((distance, holder[column].is_some(), column)));
                }
            }
            let mut nearest = std::iter::from_fn(|| due.pop()).map(|Reverse((distance, _, column))| (column, distance));
            let (column, distance) =
                nearest.find(|&(column, distance)| distance == distances[column]).expect("a row's own column is free");
            let Some((next, (_, cost))) = holder[column].and_then(|next| Some((next, chosen[next]?))) else {
                break (column, distance);
            };
            settled.push(column);
            (row, before) = (next, distance - cost + potentials[column]);
        };
        settled.into_iter().for_each(|column| potentials[column] += distances[column] - length);
        reached.into_iter().for_each(|column| distances[column] = i64::MAX);
        loop {
            let (row, cost) = led_by[column];
            holder[column] = Some(row);
            let Some((given_up, _)) = chosen[row].replace((column, cost)) else { break };
            column = given_up;
        }
    }
    chosen.into_iter().map(|chosen| chosen.map(|(column, _)| column).filter(|&column| column < columns)).collect()
}

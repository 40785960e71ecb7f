//! Lays out the trips of either model as pairs, in blocks of nearby origins.

use std::sync::Arc;

use rayon::prelude::*;

use super::block::Block;
use super::floors::search_from;
use super::instance::{Problem, Scale};
use super::pair::Pair;
use crate::model::{Flow, Footpaths, Matrix, Passengers, PlaceIx, StopIx, Travel, metres_between};
use crate::objective::Objective;
use crate::routing::{Dijkstra, Fastest, LANES, Walks, group_nearby};
use crate::tuning::Tactics;

impl Problem {
    /// The paper's model, for an objective of one system. Leaves out trips that stay at their stop or have no path.
    pub fn between_stops(objective: Objective, demand: &Matrix<StopIx>) -> Self {
        let (graph, rules) = (&*objective.graph, &objective.systems.all()[0].rules);
        let fastest = Fastest::new(graph);
        let mut rows = demand.rows();
        group_nearby(&mut rows, &|a, b| fastest.apart(a[0].origin, b[0].origin));
        let (mut pairs, mut ranges) = (Vec::with_capacity(demand.flows().len()), vec![]);
        let (mut ideal, mut ridden) = (0.0, 0.0);
        for rows in rows.chunks(LANES) {
            let first = pairs.len();
            for &Flow { origin, destination, trips } in rows.iter().copied().flatten() {
                let least = fastest.minutes(origin, destination);
                if least > 0.0 && least.is_finite() {
                    let limit = rules.accepted(least) + rules.change_penalty_minutes;
                    let [origin, destination] = [origin, destination].map(|stop| PlaceIx::new(stop.index()));
                    pairs.push(Pair { origin, destination, trips, limit, least });
                    ideal += trips * (rules.accepted(least) - least);
                    ridden += trips * least;
                }
            }
            ranges.push(first..pairs.len());
        }
        let (stops, pruned) = (graph.stops().len(), |range| Block::new(&pairs, graph.stops().len(), range));
        let blocks =
            ranges.into_par_iter().map(|range| pruned(range).with_start_labels(graph, rules, &pairs)).collect();
        Self {
            graph: objective.graph.clone(),
            fastest: Arc::new(fastest),
            walks: Arc::new(Walks::none(stops)),
            floors: Arc::default(),
            objective,
            blocks: Arc::new(blocks),
            ideal,
            improvable: ideal,
            trips: pairs.iter().fold(0.0, |sum, pair| sum + pair.trips),
            pairs: Arc::new(pairs),
            worth_of_a_minute: if ideal > 0.0 { ideal / ridden } else { 1.0 },
            losses: None,
            tactics: Tactics::FROM_NOTHING,
            scale: Scale::Quality,
        }
    }

    /// All systems together, for passengers who walk. The systems' rules must count waits and changes as they do.
    pub fn door_to_door(objective: Objective, passengers: &Passengers, travel: &Travel, footpaths: &Footpaths) -> Self {
        let (graph, walks) = (&*objective.graph, Walks::new(footpaths, passengers.walk_weight));
        let on_foot = |&minutes: &f32| passengers.on_foot(minutes.into());
        let flows: Vec<(_, f64)> = travel.trips.flows().iter().zip(footpaths.direct.iter().map(on_foot)).collect();
        let hopeful = |search: &mut Dijkstra, row: &[(&Flow<PlaceIx>, f64)]| {
            search_from(search, graph, &walks, row[0].0.origin);
            let pair = |&(&Flow { origin, destination, trips }, on_foot): &(&Flow<PlaceIx>, f64)| {
                let exits =
                    walks.access(destination).iter().map(|&(stop, walk)| search.costs()[stop] + f64::from(walk));
                let least = exits.fold(f64::INFINITY, f64::min);
                Pair { origin, destination, trips, limit: on_foot + passengers.change_penalty_minutes, least }
            };
            row.iter()
                .map(pair)
                .filter(|pair| pair.least + passengers.change_penalty_minutes < pair.limit)
                .collect::<Vec<_>>()
        };
        let rows = flows.par_chunk_by(|a, b| a.0.origin == b.0.origin);
        let rows: Vec<Vec<Pair>> = rows.map_init(|| Dijkstra::new(graph.stops().len()), hopeful).collect();
        let mut rows: Vec<_> = rows.iter().filter(|row| !row.is_empty()).collect();
        let position = |row: &Vec<Pair>| travel.places[row[0].origin].position;
        group_nearby(&mut rows, &|a, b| metres_between(position(a), position(b)));
        let (mut pairs, mut ranges) = (Vec::<Pair>::new(), vec![]);
        for rows in rows.chunks(LANES) {
            let first = pairs.len();
            pairs.extend(rows.iter().copied().flatten());
            ranges.push(first..pairs.len());
        }
        let all_on_foot = flows.iter().fold(0.0, |sum, (flow, minutes)| sum + flow.trips * minutes);
        let blocks = ranges.into_par_iter().map(|range| Block::new(&pairs, walks.places(), range)).collect();
        let [ideal, improvable] = Self::most_quality(&objective, &pairs);
        Self {
            fastest: Arc::new(Fastest::new(graph)),
            graph: objective.graph.clone(),
            floors: Arc::default(),
            objective,
            blocks: Arc::new(blocks),
            walks: Arc::new(walks),
            ideal,
            improvable,
            trips: pairs.iter().fold(0.0, |sum, pair| sum + pair.trips),
            pairs: Arc::new(pairs),
            worth_of_a_minute: 1.0,
            losses: None,
            tactics: Tactics::FROM_TODAY,
            scale: Scale::Felt { on_foot: all_on_foot, trips: travel.trips.total() },
        }
    }
}

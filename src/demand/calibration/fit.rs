//! How well a model reproduces the counts, by route, by stop and by link.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::model::{City, Count, FitLevel, FitRow, Measure};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FitFigures {
    /// How many are within a quarter of their count.
    pub within_25_percent: usize,
    /// Half the sum of the differences between modelled and counted shares.
    pub misplaced_percent: f64,
    /// The root mean square error, of the mean count.
    pub rmse_percent: f64,
    /// The share of the counts' variance that the model explains. Null where they have none.
    pub r_squared: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct LevelFit {
    pub level: FitLevel,
    pub counts: usize,
    pub prior: FitFigures,
    pub adjusted: FitFigures,
    pub held_out: Option<FitFigures>,
}

/// By count.
pub struct Estimates {
    pub leaders: Vec<usize>,
    pub prior: Vec<f64>,
    pub modelled: Vec<f64>,
    pub held_out: Option<Vec<f64>>,
}

pub fn rows(city: &City, counts: &[Count], estimates: &Estimates) -> Vec<FitRow> {
    let (positions, mut rows) = (city.platform_positions(), BTreeMap::new());
    let stop = |platforms: &[usize]| match (platforms, city.platforms[platforms[0]].stop_area) {
        ([_, _, ..], Some(stop_area)) => {
            (city.stop_areas[stop_area].id.clone(), city.stop_areas[stop_area].name.clone())
        }
        _ => (city.platforms[platforms[0]].id.clone(), city.platforms[platforms[0]].name.clone()),
    };
    for (at, Count { of, passengers }) in counts.iter().enumerate() {
        let mut add = |level, (id, name): (String, String), platforms: &[usize]| {
            let (measure, position) = (of.measure, platforms.first().and_then(|&platform| positions[platform]));
            let empty = FitRow {
                level,
                measure,
                id: id.clone(),
                name,
                position,
                counted: 0.0,
                prior: 0.0,
                modelled: 0.0,
                held_out: None,
            };
            let row = rows.entry((level, measure, id)).or_insert(empty);
            row.counted += passengers;
            row.prior += estimates.prior[at];
            row.modelled += estimates.modelled[at];
            row.held_out = estimates.held_out.as_ref().map(|all| row.held_out.unwrap_or(0.0) + all[at]);
        };
        // A route's own total stands for it, and else the sum of its stops that were counted.
        let has_total = |route: &String| {
            let whole = crate::model::Counted { route: Some(route.clone()), platforms: vec![], ..of.clone() };
            counts.binary_search_by(|count| count.of.cmp(&whole)).is_ok()
        };
        if of.measure == Measure::Boardings
            && (of.platforms.is_empty() || of.route.as_ref().is_some_and(|route| !has_total(route)))
        {
            let name = of.route.clone().unwrap_or_else(|| "all routes".to_owned());
            add(FitLevel::Route, (name.clone(), name), &[]);
        }
        if of.measure == Measure::Load {
            let (from, to) = (stop(&of.platforms), stop(&of.onward));
            add(FitLevel::Link, (format!("{} > {}", from.0, to.0), format!("{} to {}", from.1, to.1)), &of.platforms);
        } else if !of.platforms.is_empty() {
            let leading = &counts[estimates.leaders[at]].of.platforms;
            add(FitLevel::StopGroup, stop(leading), leading);
            add(FitLevel::Stop, stop(&of.platforms), &of.platforms);
        }
    }
    rows.into_values().collect()
}

/// For each level that has rows, which must be sorted by level.
pub fn summarise(rows: &[FitRow]) -> Vec<LevelFit> {
    let level = |rows: &[FitRow]| LevelFit {
        level: rows[0].level,
        counts: rows.len(),
        prior: figures(rows, |row| row.prior),
        adjusted: figures(rows, |row| row.modelled),
        held_out: rows[0].held_out.map(|_| figures(rows, |row| row.held_out.unwrap_or(0.0))),
    };
    rows.chunk_by(|a, b| a.level == b.level).map(level).collect()
}

fn figures(rows: &[FitRow], model: fn(&FitRow) -> f64) -> FitFigures {
    let (sum, count) = (|term: &dyn Fn(&FitRow) -> f64| rows.iter().map(term).sum::<f64>(), rows.len() as f64);
    let (counted, modelled) = (sum(&|row| row.counted).max(1e-300), sum(&model).max(1e-300));
    let (errors, spread) =
        (sum(&|row| (model(row) - row.counted).powi(2)), sum(&|row| (row.counted - counted / count).powi(2)));
    FitFigures {
        within_25_percent: rows.iter().filter(|row| row.is_met_by(model(row))).count(),
        misplaced_percent: 50.0 * sum(&|row| (model(row) / modelled - row.counted / counted).abs()),
        rmse_percent: (100.0 * (errors * count).sqrt() / counted).min(1e9),
        r_squared: (spread > 1e-9 * counted).then(|| 1.0 - errors / spread),
    }
}

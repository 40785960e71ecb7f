//! How often a route comes in a window, as a passenger meets it: in one direction, over all its patterns.

use super::SystemView;
use crate::model::{Line, LinkIx, median};

/// By run of one line: the departures an hour.
pub struct FrequencyMet(Vec<(String, f64)>);

/// Each direction of a line has its share of the trips.
fn departures(line: &Line, link: LinkIx) -> f64 {
    let runs = line.alignment.runs();
    let share = |run: usize| match line.trips.len() {
        0 => 1.0,
        all => {
            (runs.len() * line.trips.iter().filter(|trip| usize::from(trip.direction) == run).count()) as f64
                / all as f64
        }
    };
    (0..runs.len())
        .filter(|&run| runs[run].links.contains(&link))
        .map(|run| line.frequency * share(run))
        .fold(0.0, f64::max)
}

/// Such as `every 7.5 minutes`.
fn every(frequency: f64) -> String {
    match 60.0 / frequency {
        f64::INFINITY => "not at all".to_owned(),
        minutes if minutes > 9.9 => format!("every {minutes:.0} minutes"),
        minutes => format!("every {} minutes", (10.0 * minutes).round() / 10.0),
    }
}

impl FrequencyMet {
    /// On the median link of each of a `line`'s runs, by those of `all` lines that are of its route.
    pub fn along(view: &SystemView, line: &Line, all: &[Line]) -> Self {
        let route: Vec<_> = all.iter().filter(|other| other.name == line.name).collect();
        let on = |&link: &LinkIx| route.iter().map(|line| departures(line, link)).sum::<f64>();
        let runs = line.alignment.runs().iter();
        Self(runs.map(|run| (view.stop_area(run.last()).name.clone(), median(run.links.iter().map(on)))).collect())
    }

    pub fn runs(&self) -> bool {
        self.0.iter().any(|(_, frequency)| *frequency > 0.0)
    }

    /// In the direction with less service.
    pub fn headway_minutes(&self) -> Option<f64> {
        self.0
            .iter()
            .map(|run| run.1)
            .reduce(f64::min)
            .filter(|&frequency| frequency > 0.0)
            .map(|frequency| 60.0 / frequency)
    }
}

impl std::fmt::Display for FrequencyMet {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &self.0[..] {
            [(there, one), (back, other)] if every(*one) != every(*other) => {
                write!(out, "{} to {there} and {} to {back}", every(*one), every(*other))
            }
            runs => out.write_str(&every(runs[0].1)),
        }
    }
}

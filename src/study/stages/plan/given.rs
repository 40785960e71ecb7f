//! The lines that a planner gives, as they are scored.

use std::path::Path;

use crate::error::{Error, Result};
use crate::formats::a_few;
use crate::formats::inputs::{self, GivenLine, LinesFor};
use crate::model::{City, Line};
use crate::study::stages::Context;
use crate::study::store;

/// By system, from a table, a map layer, or the `plan` folder of another run.
pub fn read(context: &Context, path: &Path, city: &City, with_departures: bool) -> Result<Vec<Vec<Line>>> {
    if path.is_dir() {
        return store::read_plan(path, city);
    }
    let purpose = LinesFor::Plan { turnarounds: &turnarounds(context, city), with_departures };
    Ok(by_system(city, context.warning(|notes| inputs::read_lines(path, city, purpose, notes))?))
}

pub fn turnarounds(context: &Context, city: &City) -> Vec<f64> {
    city.systems.iter().map(|system| context.system(system).turnaround_minutes).collect()
}

pub fn by_system(city: &City, read: Vec<GivenLine>) -> Vec<Vec<Line>> {
    let mut lines = vec![vec![]; city.systems.len()];
    read.into_iter().for_each(|(system, line)| lines[system].push(line));
    lines
}

/// Those of a `file` that run. A system of which it has no line at all runs as it does today.
pub fn completed(context: &Context, city: &City, file: &Path, mut lines: Vec<Vec<Line>>) -> Result<Vec<Vec<Line>>> {
    let is_given: Vec<_> = lines.iter().map(|lines| !lines.is_empty()).collect();
    lines.iter_mut().for_each(|lines| lines.retain(|line| line.frequency > 0.0));
    if lines.iter().all(Vec::is_empty) && is_given.iter().all(|&one| one == is_given[0]) {
        return Err(Error::input(file, "the file has no line in the study's area with a frequency above zero"));
    }
    for ((system, lines), _) in city.systems.iter().zip(&mut lines).zip(is_given).filter(|(_, is_given)| !is_given) {
        let advice = "to close it, give its lines frequency 0 with `--lines`";
        context
            .progress
            .warn(&format!("{}: nothing is given for it, so it runs as it does today; {advice}", system.name));
        *lines = system.do_minimum().to_vec();
    }
    Ok(lines)
}

/// A window's timetable has whole departures, and a line is costed at those. One of today's keeps its own trips.
pub fn rounded(context: &Context, city: &City, mut lines: Vec<Vec<Line>>) -> Vec<Vec<Line>> {
    let (window, mut rounded) = (context.settings.network.window(), vec![]);
    for (system, lines) in city.systems.iter().zip(&mut lines) {
        for line in lines {
            let is_it =
                |today: &&Line| today.alignment == line.alignment && (today.frequency - line.frequency).abs() < 1e-3;
            let whole =
                system.today.iter().find(is_it).map_or(window.whole_frequency(line.frequency), |today| today.frequency);
            rounded
                .extend(((whole - line.frequency).abs() >= 1e-3).then(|| format!("{} at {whole:.2} an hour", line.id)));
            line.frequency = whole;
        }
    }
    if !rounded.is_empty() {
        let lines = a_few(&rounded, 3);
        context.progress.warn(&format!(
            "lines with no whole number of departures in {window} are run and costed at the nearest: {lines}"
        ));
    }
    lines
}

//! The packages of changes that lead from today to a plan.

use std::path::Path;

use super::{Lookup, open_if_there, write_if_any};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::formats::table::{Column, Row};
use crate::model::{City, Line, LineChange, Package};

/// The lines of one system after another, each with its system.
fn in_a_row<'a>(lines: impl Iterator<Item = &'a [Line]>) -> Vec<(usize, &'a Line)> {
    lines.enumerate().flat_map(|(system, lines)| lines.iter().map(move |line| (system, line))).collect()
}

fn sides<'a>(city: &'a City, plan: &[&'a [Line]]) -> [Vec<(usize, &'a Line)>; 2] {
    [in_a_row(city.systems.iter().map(|system| &system.today[..])), in_a_row(plan.iter().copied())]
}

/// The `plan` is by system, and changes number the lines of one system after another.
pub fn write_packages(folder: &Path, city: &City, plan: &[&[Line]], packages: &[Package]) -> Result<()> {
    let [today, plan] = sides(city, plan);
    let lines = |change: &LineChange| [change.today.map(|at| today[at]), change.plan.map(|at| plan[at])];
    let numbered = (1..).zip(packages);
    let routes: Vec<_> = packages.iter().flat_map(|package| &package.routes).collect();
    let rows: Vec<_> =
        numbered.flat_map(|package| package.1.changes.iter().map(move |change| (package, lines(change)))).collect();
    let frame = Frame::of(&rows)
        .whole("package", |&((number, _), _)| number)
        .text("system", |(_, [old, new])| old.or(*new).map_or("", |line| &city.systems[line.0].name))
        .text("line_id", |(_, [_, new])| new.map_or("", |line| &line.1.id))
        .text("current_line_id", |(_, [old, _])| old.map_or("", |line| &line.1.id))
        .whole("vehicles", |((_, package), _)| package.vehicles);
    let routes = Frame::of(&routes).text("route", |route| &route.1).done();
    write_if_any(folder, "packages", &if routes.rows > 0 { frame.done().beside(routes) } else { frame.done() })
}

pub fn read_packages(folder: &Path, city: &City, plan: &[&[Line]]) -> Result<Vec<Package>> {
    let Some(table) = open_if_there(folder, "packages")? else { return Ok(vec![]) };
    let [number, system, new, old, vehicles] =
        table.columns(["package", "system", "line_id", "current_line_id", "vehicles"])?;
    let route = table.optional(&["route"])?;
    let (lookup, [today, plan], mut packages) = (Lookup::new(city), sides(city, plan), Vec::<Package>::new());
    let find = |row: &Row, column: Column, lines: &[(usize, &Line)]| -> Result<Option<usize>> {
        let (system, id) = (lookup.system(row, system)?, row.text(column));
        let found = || {
            lines.iter().position(|line| line.0 == system && line.1.id == id).ok_or_else(|| row.bad(column, "a line"))
        };
        (!id.is_empty()).then(found).transpose()
    };
    table.for_each(|row| {
        if row.whole(number)? as usize > packages.len() {
            packages.push(Package { vehicles: row.whole(vehicles)?.into(), ..Package::default() });
        }
        let change = LineChange { today: find(row, old, &today)?, plan: find(row, new, &plan)? };
        let package = packages.last_mut().ok_or_else(|| row.bad(number, "1 at first"))?;
        package.changes.push(change);
        package.routes.extend(
            route
                .map(|route| row.text(route).into())
                .map(|name| Ok((lookup.system(row, system)?, name)))
                .transpose()?,
        );
        Ok(())
    })?;
    Ok(packages)
}

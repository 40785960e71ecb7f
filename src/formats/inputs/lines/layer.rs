//! Lines as features of a map layer.

use geo::{Geometry, LineString};

use super::fields::{first_departures, parse_stop_ids};
use super::redrawing::is_unchanged;
use super::{GivenLine, LineReader, parts};
use crate::error::Result;
use crate::formats::layer::Layer;
use crate::model::{Alignment, Line, Notes, Run, System};
use crate::routing::follow_drawing;

impl LineReader<'_> {
    pub(super) fn read_layer(&self, Layer { table, shapes }: Layer, notes: &mut Notes) -> Result<Vec<GivenLine>> {
        let (id, shared) = (table.optional(&["line_id", "name", "id"])?, self.shared_columns(&table)?);
        let [stops, name, colour] = table.optional_columns(["stop_ids", "name", "colour"])?;
        // A Shapefile cuts names to ten letters.
        let timed = |name: &str| if self.reads_departures() { table.optional(&[name, &name[..10]]) } else { Ok(None) };
        let (departures, mut lines) = ([timed("first_departure")?, timed("first_return")?], Vec::<GivenLine>::new());
        table.for_each(|row| {
            let Some(system) = self.system(row, &shared)? else { return Ok(()) };
            let id = Some(row.text(id))
                .filter(|id| !id.is_empty())
                .map_or_else(|| format!("drawn-{}", row.line()), Into::into);
            if lines.iter().any(|(other, line)| *other == system && line.id == id) {
                return Err(row.error(format!("two features are called `{id}`; give each line its own `line_id`")));
            }
            let parts = match shapes.of(row)? {
                Some(Geometry::LineString(part)) => vec![part],
                Some(Geometry::MultiLineString(parts)) => {
                    parts.0.into_iter().filter(|part| !part.0.is_empty()).collect()
                }
                None => vec![],
                _ => return Err(row.error(format!("line `{id}` must be drawn as line strings"))),
            };
            let runs = self
                .runs(&self.city.systems[system], &row.text(stops), parts, &mut |cause| _ = notes.add(cause, &id))
                .map_err(|cause| row.error(format!("line `{id}` {cause}")))?;
            let mut line = Line::new(id, Alignment::new(runs), 0.0);
            self.read_service(row, &shared, (system, &mut line), notes)?;
            line.name = Some(row.text(name)).filter(|name| !name.is_empty()).map_or(line.name, Into::into);
            line.colour = Some(row.text(colour)).filter(|colour| Line::is_colour(colour)).map(Into::into);
            line.first_departures = first_departures(row, departures, &line)?;
            lines.push((system, line));
            Ok(())
        })?;
        shapes.note_accuracy(notes);
        Ok(lines)
    }

    /// An exported line lists its stops, and keeps them wherever its drawing was left alone.
    fn runs(
        &self,
        system: &System,
        stop_ids: &str,
        parts: Vec<LineString>,
        note: &mut dyn FnMut(&'static str),
    ) -> Result<Vec<Run>, String> {
        let run = |ids: Vec<String>| {
            let stops = ids.iter().map(|id| self.ids.stop(system, id)).collect::<Result<_, _>>();
            self.run(system, stops.map_err(|cause| format!("has wrong `stop_ids`: {cause}"))?)
                .map_err(|(_, cause)| cause)
        };
        let listed: Vec<_> = parse_stop_ids(stop_ids).into_iter().map(run).collect();
        if parts.is_empty() {
            return match listed.len() {
                0 => Err("has no geometry".to_owned()),
                1 | 2 => listed.into_iter().collect(),
                _ => Err("has `stop_ids` for more than two directions".to_owned()),
            };
        }
        let unchanged = |part: &LineString| {
            listed
                .iter()
                .flatten()
                .find(|run| [true, false].into_iter().any(|detours| is_unchanged(&system.path(detours, run), part)))
                .cloned()
        };
        let follow = |drawing: &LineString| {
            let stops = follow_drawing(self.city, system, drawing)
                .ok_or("does not follow the system's links from one stop to another")?;
            self.run(system, stops).map_err(|(_, cause)| cause)
        };
        let directions = directions(parts, listed.len(), &unchanged, note)?;
        let runs: Vec<_> =
            directions.iter().map(|one| unchanged(one).map_or_else(|| follow(one), Ok)).collect::<Result<_, _>>()?;
        let is_listed = |run: &Run| listed.iter().flatten().any(|other| other.stops == run.stops);
        if !listed.is_empty() && (listed.len() != runs.len() || !runs.iter().all(is_listed)) {
            note("lines whose drawing differs from their `stop_ids`; the drawing counts, unless the line has none");
        }
        Ok(runs)
    }
}

/// One drawing for each direction. So many runs are `listed`, and `exported` tells the one that a part still shows.
/// A single new drawing that is no ring is run both ways.
fn directions(
    parts: Vec<LineString>,
    listed: usize,
    exported: &dyn Fn(&LineString) -> Option<Run>,
    note: &mut dyn FnMut(&'static str),
) -> Result<Vec<LineString>, String> {
    let shown: Vec<_> = parts.iter().map(exported).collect();
    if matches!(&shown[..], [Some(_)]) || matches!(&shown[..], [Some(one), Some(other)] if one.stops != other.stops) {
        return Ok(parts);
    }
    let (count, mut parts) = (parts.len(), parts::join(parts));
    if parts.len() < count {
        note("lines with parts that meet end to end, which are joined");
    }
    match &parts[..] {
        [only] if parts::is_ring(only) || listed == 1 && exported(only).is_some() => {}
        [only] => parts.push(parts::reversed(only)),
        [one, other] if parts::point_the_same_way(one, other) => {
            note("lines whose two parts point the same way, of which one is turned round");
            let turned = usize::from(exported(one).is_some() || exported(other).is_none());
            parts[turned] = parts::reversed(&parts[turned]);
        }
        [_, _] => {}
        _ => return Err("must be one line string, or two: one for each direction".to_owned()),
    }
    Ok(parts)
}

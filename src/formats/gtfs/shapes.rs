//! Streams `shapes.txt`. Shapes only make maps nicer, so whatever is wrong with them is a note and no error.

use geo::{Coord, LineString};

use super::records::position;
use super::source::Source;
use crate::error::{Error, Result};
use crate::formats::inputs::ById;
use crate::formats::table::Skip;
use crate::model::Notes;
use crate::progress::Progress;

/// A shape's points, each with its place in the sequence.
type Points = Vec<(u32, Coord)>;

/// One line for each of the `wanted` ids, which is empty if the feed has none.
pub fn read_shapes(
    source: &mut Source,
    wanted: &ById<()>,
    notes: &mut Notes,
    progress: &dyn Progress,
) -> Vec<LineString> {
    let shapes = match read_points(source, wanted, notes, progress) {
        Ok(shapes) => shapes,
        Err(fault) => {
            let place = match fault {
                Error::Input { line: Some(line), .. } => format!("shapes.txt at line {line}"),
                _ => "shapes.txt".to_owned(),
            };
            notes.add("shapes ignored because their file is broken", place);
            return vec![LineString(vec![]); wanted.len()];
        }
    };
    let line = |(id, mut points): (&String, Points)| {
        if points.is_empty() {
            notes.add("shapes that trips name but the feed lacks, ignored", id);
        }
        points.sort_by_key(|point| point.0);
        points.into_iter().map(|point| point.1).collect()
    };
    wanted.keys().zip(shapes).map(line).collect()
}

fn read_points(
    source: &mut Source,
    wanted: &ById<()>,
    notes: &mut Notes,
    progress: &dyn Progress,
) -> Result<Vec<Points>> {
    let mut shapes = vec![vec![]; wanted.len()];
    if wanted.is_empty() {
        return Ok(shapes);
    }
    let Some(table) = source.optional_table("shapes.txt", &["shape_id"], notes, progress)? else { return Ok(shapes) };
    let [id, lon, lat, sequence] = table.columns(["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"])?;
    table.skim(|row| {
        let Some(shape) = wanted.get_index_of(&*row.text(id)) else {
            return Ok(Some(Skip { same: id, at_least: None }));
        };
        match (row.whole(sequence), position(row, lon, lat)) {
            (Ok(sequence), Ok(Some(at))) => shapes[shape].push((sequence, at.0)),
            _ => _ = notes.add("unreadable points of shapes, left out", format!("shapes.txt:{}", row.line())),
        }
        Ok(None)
    })?;
    Ok(shapes)
}

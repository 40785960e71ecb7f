//! The feeds' routes, which other tables name by their row, from 0; and their fares.

use std::path::Path;

use super::{open_if_there, write_if_any};
use crate::error::Result;
use crate::formats::frame::Frame;
use crate::formats::gtfs::FieldColumns;
use crate::formats::{read_json, write_json};
use crate::model::{Fares, FeedRoute, Fields};

const TABLE: &str = "routes";
const FARES: &str = "fares.json";

fn field_names() -> Vec<&'static str> {
    [&FeedRoute::FIELDS[..], &FeedRoute::AGENCY_FIELDS].concat()
}

pub(super) fn write_routes(folder: &Path, routes: &[FeedRoute]) -> Result<()> {
    let columns = Frame::of(routes)
        .text("route_id", |route| &route.id)
        .text("name", |route| &route.name)
        .whole("route_type", |route| route.route_type)
        .text("agency_id", |route| &route.agency[0])
        .text("agency_name", |route| &route.agency[1])
        .text("colour", |route| route.colour.as_deref().unwrap_or_default())
        .flag("proposed", |route| route.proposed);
    write_if_any(folder, TABLE, &columns.fields(&field_names(), |route| &route.fields).done())
}

pub(super) fn read_routes(folder: &Path) -> Result<Vec<FeedRoute>> {
    let Some(table) = open_if_there(folder, TABLE)? else { return Ok(vec![]) };
    let [id, name, kind, agency_id, agency_name, colour, proposed] =
        table.columns(["route_id", "name", "route_type", "agency_id", "agency_name", "colour", "proposed"])?;
    let fields = FieldColumns::find(&table, &field_names());
    table.map(|row| {
        Ok(FeedRoute {
            id: row.text(id).into(),
            name: row.text(name).into(),
            route_type: row.number(kind)? as i32,
            agency: [agency_id, agency_name].map(|column| row.text(column).into()),
            colour: Some(row.text(colour).into_owned()).filter(|colour| !colour.is_empty()),
            proposed: row.flag(proposed)?,
            fields: fields.add_to(Fields::default(), row),
        })
    })
}

pub fn write_fares(folder: &Path, fares: &[Fares]) -> Result<()> {
    if fares.is_empty() { Ok(()) } else { write_json(&folder.join(FARES), &fares) }
}

pub fn read_fares(folder: &Path) -> Result<Vec<Fares>> {
    if folder.join(FARES).exists() { read_json(&folder.join(FARES)) } else { Ok(vec![]) }
}

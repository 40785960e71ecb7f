//! A layer as a format's reader found it.

use geo::Geometry;

use crate::formats::table::Value;

#[derive(Default)]
pub struct Features {
    pub crs: Option<String>,
    pub header: Vec<String>,
    pub rows: Vec<Vec<Value>>,
    pub shapes: Vec<Option<Geometry>>,
}

impl Features {
    pub fn push(&mut self, fields: Vec<(String, Value)>, shape: Option<Geometry>) {
        let mut row = vec![];
        for (name, value) in fields {
            let column = self.header.iter().position(|known| *known == name).unwrap_or_else(|| {
                self.header.push(name);
                self.header.len() - 1
            });
            row.resize(row.len().max(column + 1), Value::Empty);
            row[column] = value;
        }
        self.rows.push(row);
        self.shapes.push(shape);
    }
}

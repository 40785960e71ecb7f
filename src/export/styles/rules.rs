//! What the layers' styles are made of.

use crate::formats::frame::{Cell, Frame};
use crate::formats::qgis::{MapLayer, Rule, Symbol};

pub const GAIN: &str = "#1b6ec2";
pub const LOSS: &str = "#e0701a";
pub const ALARM: &str = "#b3122d";
pub const PALE: &str = "#cfd4da";
pub const INK: &str = "#222831";

/// The millimetres of a pixel.
pub const PIXEL: f64 = 0.26;

pub fn rule(label: &str, filter: &str, colour: &str, size: f64) -> Rule {
    Rule {
        label: label.to_owned(),
        filter: filter.to_owned(),
        symbol: Symbol { colour: colour.to_owned(), size, ..Symbol::default() },
    }
}

/// Switched off.
pub fn layer<'a>(title: &str, table: &'static str, frame: &'a Frame, rules: impl Into<Vec<Rule>>) -> MapLayer<'a> {
    MapLayer {
        title: title.to_owned(),
        table,
        frame,
        visible: false,
        in_legend: false,
        rules: rules.into(),
        label: None,
    }
}

pub fn shown(layer: MapLayer) -> MapLayer {
    MapLayer { visible: true, ..layer }
}

pub fn with_legend(layer: MapLayer) -> MapLayer {
    MapLayer { in_legend: true, ..shown(layer) }
}

impl Rule {
    pub(super) fn driven(mut self, property: &'static str, expression: impl ToString) -> Self {
        self.symbol.driven.push((property, expression.to_string()));
        self
    }

    /// As wide as `width` says, on its own side of the street.
    pub(super) fn band(self, width: &str) -> Self {
        self.driven("outlineWidth", width).driven("offset", format!("({width}) / 2"))
    }

    pub(super) fn outlined(self, colour: &'static str) -> Self {
        Self { symbol: Symbol { outline: Some(colour), ..self.symbol }, ..self }
    }

    pub(super) fn dashed(self) -> Self {
        Self { symbol: Symbol { dashed: true, ..self.symbol }, ..self }
    }
}

pub fn largest(frame: &Frame, field: &str) -> f64 {
    frame.cells(field).fold(1e-9, |most, cell| if let Cell::Real(value) = cell { value.abs().max(most) } else { most })
}

/// The size of a dot, by how many there are.
pub fn dot(frame: &Frame) -> f64 {
    (22.0 / (frame.rows as f64).sqrt()).clamp(0.5, 1.4)
}

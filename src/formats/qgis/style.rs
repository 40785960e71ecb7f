//! How a layer is drawn: rules, their symbols, and labels.

use crate::formats::frame::{Frame, Shape};
use crate::formats::xml::{Element, element};

/// A line, a circle or an area. Sizes are millimetres, and may be expressions over the layer's fields.
#[derive(Clone, Default)]
pub struct Symbol {
    /// As `#rrggbb`.
    pub colour: String,
    /// A line's width or a circle's diameter, as the legend shows it.
    pub size: f64,
    pub outline: Option<&'static str>,
    pub dashed: bool,
    /// From 0 to 1.
    pub transparency: f64,
    /// QGIS's name for a property, with its expression.
    pub driven: Vec<(&'static str, String)>,
}

/// One entry of a layer's legend, drawn for the features that meet `filter`. Later rules draw on top.
#[derive(Clone)]
pub struct Rule {
    pub label: String,
    pub filter: String,
    pub symbol: Symbol,
}

pub struct MapLayer<'a> {
    pub title: String,
    /// Its table in the GeoPackage.
    pub table: &'static str,
    pub frame: &'a Frame,
    pub visible: bool,
    pub in_legend: bool,
    pub rules: Vec<Rule>,
    /// An expression; features where it is null get no label.
    pub label: Option<&'static str>,
}

/// Text as a constant in an expression.
pub fn literal(text: &str) -> String {
    format!("'{}'", text.replace('\\', "\\\\").replace('\'', "''"))
}

fn option(kind: &str, name: &str, value: &str) -> Element {
    element("Option").set("type", kind).set("name", name).set("value", value)
}

fn map_of(options: impl IntoIterator<Item = Element>) -> Element {
    element("Option").set("type", "Map").with(options)
}

impl Symbol {
    fn xml(&self, name: usize, shape: Shape) -> Element {
        let (size, colour) = (self.size.to_string(), self.colour.as_str());
        let outline = [
            ("outline_color", self.outline.unwrap_or("#ffffff")),
            ("outline_width", if self.outline.is_some() { "0.3" } else { "0.1" }),
            (
                "outline_style",
                if self.outline.is_some() || shape == Shape::Point && self.size > 0.0 { "solid" } else { "no" },
            ),
        ];
        let (kind, class, fixed) = match shape {
            Shape::Point => {
                let circle = [("name", "circle"), ("color", colour), ("size", &size), ("scale_method", "diameter")];
                ("marker", "SimpleMarker", [&circle[..], &outline].concat())
            }
            Shape::MultiPolygon => {
                ("fill", "SimpleFill", [&[("color", colour), ("style", "solid")][..], &outline].concat())
            }
            Shape::LineString | Shape::MultiLineString => {
                let style = if self.dashed { "dot" } else { "solid" };
                let line = [
                    ("line_color", colour),
                    ("line_width", &size),
                    ("line_style", style),
                    ("capstyle", "round"),
                    ("joinstyle", "round"),
                ];
                ("line", "SimpleLine", line.into())
            }
        };
        let driven = |(property, expression): &(&str, String)| {
            let parts = [
                option("bool", "active", "true"),
                option("int", "type", "3"),
                option("QString", "expression", expression),
            ];
            map_of(parts).set("name", property)
        };
        let collection =
            [option("QString", "type", "collection"), map_of(self.driven.iter().map(driven)).set("name", "properties")];
        let layer = element("layer").set("class", class).set("enabled", 1).set("pass", name).with([
            map_of(fixed.into_iter().map(|(name, value)| option("QString", name, value))),
            element("data_defined_properties").with([map_of(collection)]),
        ]);
        element("symbol")
            .set("type", kind)
            .set("name", name)
            .set("alpha", 1.0 - self.transparency)
            .set("clip_to_extent", 1)
            .with([layer])
    }
}

fn labels(expression: &str) -> Element {
    let font = [("fontFamily", "Sans Serif"), ("fontWeight", "50"), ("fontSize", "7.5"), ("fontSizeUnit", "Point")];
    let buffer = [
        ("bufferDraw", "1"),
        ("bufferSize", "0.8"),
        ("bufferSizeUnits", "MM"),
        ("bufferColor", "255,255,255,255"),
        ("bufferOpacity", "0.9"),
    ];
    let text = element("text-style").set("fieldName", expression).set("isExpression", 1).set_all(&font);
    element("labeling").set("type", "simple").with([element("settings").with([
        text.set("textColor", "34,40,49,255").set("textOpacity", 1).with([element("text-buffer").set_all(&buffer)]),
        element("text-format").set("multilineAlign", 3),
        element("placement").set_all(&[("placement", "6"), ("dist", "1.8"), ("distUnits", "MM"), ("priority", "5")]),
        element("rendering").set("drawLabels", 1).set("obstacle", 0),
    ])])
}

impl MapLayer<'_> {
    pub(super) fn shape(&self) -> Shape {
        self.frame.geometry.as_ref().map_or(Shape::Point, |(shape, _)| *shape)
    }

    /// Puts the style into a project's layer, or into a style document.
    pub(super) fn styled(&self, holder: Element) -> Element {
        let rule = |(index, rule): (usize, &Rule)| {
            element("rule")
                .set("key", format!("rule{index}"))
                .set("symbol", index)
                .set("label", &rule.label)
                .set("filter", &rule.filter)
        };
        let renderer = element("renderer-v2").set("type", "RuleRenderer").set("symbollevels", 1).with([
            element("rules").set("key", "rules").with(self.rules.iter().enumerate().map(rule)),
            element("symbols")
                .with(self.rules.iter().enumerate().map(|(index, rule)| rule.symbol.xml(index, self.shape()))),
        ]);
        holder.set("labelsEnabled", u8::from(self.label.is_some())).with([renderer]).with(self.label.map(labels))
    }

    /// The style by itself, as a GeoPackage stores it.
    pub fn qml(&self) -> String {
        self.styled(element("qgis").set("version", "3.22.0").set("styleCategories", "Symbology|Labeling")).document()
    }
}

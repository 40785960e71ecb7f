//! A page to print: the map with a title, a legend, a scale and credits.

use crate::formats::xml::{Element, element};

/// QGIS's numbers for the kinds of item.
const PAGE: u32 = 65638;
const MAP: u32 = 65639;
const LABEL: u32 = 65641;
const LEGEND: u32 = 65642;
const SCALE_BAR: u32 = 65646;

const MAP_ID: &str = "{6c696e65-706c-616e-0000-000000000001}";

/// Left, top, width and height on A4 in landscape, in millimetres. Everything fits on Letter too.
const MAP_FRAME: [f64; 4] = [10.0, 22.0, 200.0, 172.0];

fn item(kind: u32, id: &str, [left, top, width, height]: [f64; 4]) -> Element {
    let (position, size) = (format!("{left},{top},mm"), format!("{width},{height},mm"));
    let placed = element("LayoutItem")
        .set("type", kind)
        .set("id", id)
        .set("position", &position)
        .set("positionOnPage", position);
    placed.set("size", size).set_all(&[
        ("referencePoint", "0"),
        ("visibility", "1"),
        ("opacity", "1"),
        ("background", "false"),
    ])
}

fn font(name: &'static str, points: u32) -> Element {
    element(name).set("description", format!("Sans Serif,{points},-1,5,50,0,0,0,0,0"))
}

fn label(id: &str, text: &str, points: u32, frame: [f64; 4]) -> Element {
    // A label would evaluate what stands between `[%` and `%]`.
    let label = item(LABEL, id, frame).set("labelText", text.replace("[%", "[ %"));
    label.set_all(&[("htmlState", "0"), ("halign", "1"), ("valign", "32")]).with([font("LabelFont", points)])
}

/// `view` is west, south, east and north in Web Mercator, and `legend` is the layer tree to show in the legend.
pub fn layout(title: &str, credits: &str, [west, south, east, north]: [f64; 4], legend: Element) -> Element {
    let per_mm = ((east - west) / MAP_FRAME[2]).max((north - south) / MAP_FRAME[3]);
    let [across, up] = [MAP_FRAME[2], MAP_FRAME[3]].map(|mm| 0.5 * mm * per_mm);
    let (x, y) = (0.5 * (west + east), 0.5 * (south + north));
    let extent =
        element("Extent").set("xmin", x - across).set("ymin", y - up).set("xmax", x + across).set("ymax", y + up);
    let map = item(MAP, "Map", MAP_FRAME).set("uuid", MAP_ID).set_all(&[("frame", "true"), ("keepLayerSet", "false")]);
    let style = |(name, points, above): (&str, u32, f64)| {
        element("style")
            .set("name", name)
            .set("marginTop", above)
            .set("marginLeft", 2 * u8::from(name == "symbolLabel"))
            .with([font("styleFont", points)])
    };
    let styles =
        [("title", 10, 0.0), ("group", 9, 3.0), ("subgroup", 9, 3.0), ("symbol", 8, 1.5), ("symbolLabel", 8, 1.5)];
    let legend = item(LEGEND, "Legend", [213.0, 22.0, 60.0, 130.0])
        .set("map_uuid", MAP_ID)
        .set_all(&[
            ("resizeToContents", "1"),
            ("symbolWidth", "7"),
            ("symbolHeight", "4"),
            ("boxSpace", "1"),
            ("columnCount", "1"),
        ])
        .with([element("styles").with(styles.map(style)), legend]);
    let scale = item(SCALE_BAR, "Scale", [213.0, 178.0, 55.0, 14.0]).set("mapUuid", MAP_ID).set_all(&[
        ("style", "Single Box"),
        ("unitType", "km"),
        ("unitLabel", "km"),
        ("numMapUnitsPerScaleBarUnit", "1"),
        ("numUnitsPerSegment", "1"),
        ("numSegments", "2"),
        ("numSegmentsLeft", "0"),
        ("segmentSizeMode", "1"),
        ("minBarWidth", "20"),
        ("maxBarWidth", "45"),
        ("height", "2"),
    ]);
    element("Layout").set_all(&[("name", "Plan"), ("units", "mm"), ("printResolution", "200")]).with([
        element("PageCollection").with([item(PAGE, "", [0.0, 0.0, 297.0, 210.0])]),
        map.with([extent]),
        label("Title", title, 18, [10.0, 9.0, 260.0, 11.0]),
        label("Credits", credits, 7, [10.0, 195.5, 260.0, 6.0]),
        legend,
        scale.with([font("scaleBarFont", 8)]),
    ])
}

//! PROJJSON, in which GeoParquet declares a CRS, as well-known text.

use serde_json::Value;

/// None for what is neither a geographic nor a projected CRS.
pub fn to_wkt(crs: &Value) -> Option<String> {
    match crs["type"].as_str()? {
        "BoundCRS" => to_wkt(&crs["source_crs"]),
        "CompoundCRS" => to_wkt(&crs["components"][0]),
        "GeographicCRS" => Some(format!("GEOGCRS[{},{}{}]", geographic(crs)?, axis_unit(crs, "ANGLEUNIT"), id(crs))),
        "ProjectedCRS" => {
            let (base, conversion) = (geographic(&crs["base_crs"])?, &crs["conversion"]);
            let parameter = |one: &Value| {
                format!(",PARAMETER[{},{},{}{}]", name(one), one["value"], unit(&one["unit"], "UNIT"), id(one))
            };
            let parameters: String = conversion["parameters"].as_array()?.iter().map(parameter).collect();
            let method = format!("METHOD[{}{}]", name(&conversion["method"]), id(&conversion["method"]));
            let (unit, id) = (axis_unit(crs, "LENGTHUNIT"), id(crs));
            Some(format!(
                r#"PROJCRS[{},BASEGEOGCRS[{base}],CONVERSION["",{method}{parameters}],{unit}{id}]"#,
                name(crs)
            ))
        }
        _ => None,
    }
}

fn name(object: &Value) -> String {
    format!("\"{}\"", object["name"].as_str().unwrap_or_default().replace('"', ""))
}

fn id(object: &Value) -> String {
    object.get("id").map_or(String::new(), |id| format!(",ID[{},{}]", id["authority"], id["code"]))
}

/// What a geographic CRS and the base of a projected one have in common.
fn geographic(crs: &Value) -> Option<String> {
    let datum = crs.get("datum").or(crs.get("datum_ensemble"))?;
    let (ellipsoid, meridian) = (&datum["ellipsoid"], &datum["prime_meridian"]);
    let major = measure(&ellipsoid["semi_major_axis"], 1.0).or(measure(&ellipsoid["radius"], 1.0))?;
    let of_axes = measure(&ellipsoid["semi_minor_axis"], 1.0).map(|minor| major / (major - minor));
    let flattening = ellipsoid["inverse_flattening"].as_f64().or(of_axes).filter(|ratio| ratio.is_finite());
    let (ellipsoid, flattening) = (name(ellipsoid), flattening.unwrap_or(0.0));
    let longitude = measure(&meridian["longitude"], 1f64.to_radians()).unwrap_or(0.0);
    let meridian = format!("PRIMEM[{},{longitude},{}]", name(meridian), unit(&"degree".into(), ""));
    Some(format!("{},DATUM[{},ELLIPSOID[{ellipsoid},{major},{flattening}]],{meridian}", name(crs), name(datum)))
}

/// In the unit of which one is `usual` metres or radians.
fn measure(value: &Value, usual: f64) -> Option<f64> {
    value.as_f64().or_else(|| Some(value["value"].as_f64()? * value["unit"]["conversion_factor"].as_f64()? / usual))
}

fn axis_unit(crs: &Value, keyword: &str) -> String {
    unit(&crs["coordinate_system"]["axis"][0]["unit"], keyword)
}

/// The three commonest units are given by name alone.
fn unit(unit: &Value, keyword: &str) -> String {
    match unit.as_str() {
        Some("degree") => r#"ANGLEUNIT["degree",0.0174532925199433]"#.to_owned(),
        Some("metre") => r#"LENGTHUNIT["metre",1]"#.to_owned(),
        Some(_) => r#"SCALEUNIT["unity",1]"#.to_owned(),
        None => format!("{keyword}[{},{}]", name(unit), unit["conversion_factor"]),
    }
}

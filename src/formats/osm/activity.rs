//! What OSM tags say about where people live and work.

use osmpbfreader::Tags;

use super::tags::value;

/// Residents and jobs for each square metre of a building's footprint: rough, and only their ratios matter.
pub fn building(tags: &Tags) -> Option<[f64; 2]> {
    let (levels, residents, jobs) = match value(tags, "building")? {
        "no" | "garage" | "garages" | "shed" | "roof" | "hut" | "carport" | "greenhouse" | "barn" | "ruins"
        | "parking" => return None,
        "apartments" | "residential" | "dormitory" => (4.0, 1.0, 0.0),
        "house" | "detached" | "semidetached_house" | "terrace" | "bungalow" => (1.5, 1.0, 0.0),
        "industrial" | "warehouse" | "manufacture" => (1.0, 0.0, 0.3),
        "yes" => (2.0, 0.7, 0.3),
        _ => (2.0, 0.0, 1.0),
    };
    let levels = value(tags, "building:levels")
        .and_then(|levels| levels.parse().ok())
        .filter(|levels| (1.0..200.0).contains(levels))
        .unwrap_or(levels);
    Some([residents * levels / 50.0, jobs * levels / 40.0])
}

/// Residents and jobs at a node. Named places count for little, so that they matter only where buildings are unmapped.
pub fn point_of_interest(tags: &Tags) -> Option<[f64; 2]> {
    match (value(tags, "place"), value(tags, "amenity")) {
        (Some("town" | "suburb"), _) => Some([500.0, 100.0]),
        (Some("village" | "quarter" | "neighbourhood"), _) => Some([200.0, 20.0]),
        (Some("hamlet"), _) => Some([30.0, 0.0]),
        (_, Some("school" | "college" | "university" | "hospital")) => Some([0.0, 100.0]),
        (_, Some("restaurant" | "cafe" | "bank" | "pharmacy" | "clinic" | "library" | "theatre")) => Some([0.0, 5.0]),
        _ => (tags.contains_key("shop") || tags.contains_key("office")).then_some([0.0, 5.0]),
    }
}

//! Parts of the population, which zones give as people, as shares or in per cent.

use crate::formats::table::plain;
use crate::model::{Notes, Zone};

/// Words in a column's name. `EP` begins those of the US Social Vulnerability Index.
const FOR_PER_CENT: [&str; 12] =
    ["pct", "pc", "perc", "percent", "percentage", "prozent", "proz", "share", "anteil", "rate", "quote", "ep"];

/// Among zones of this mean population, a group that never passes 100 is likelier a percentage.
const LARGE_ZONE: f64 = 500.0;

/// Makes people of the zones' `group` with this `name`.
pub fn in_people(name: &str, group: usize, zones: &mut [Zone], notes: &mut Notes) {
    if let Some(whole) = out_of(name, group, zones, notes) {
        notes.add("groups taken to be shares of each zone's residents", format!("`{name}`, out of {whole}"));
        zones.iter_mut().for_each(|zone| zone.groups[group] *= zone.population / whole);
    }
    for zone in zones.iter_mut().filter(|zone| zone.groups[group] > zone.population) {
        notes
            .add("zones where a group outnumbers the residents, cut to those", format!("`{name}` in {}", zone.id))
            .at(zone.centre);
        zone.groups[group] = zone.population;
    }
}

/// What all of a zone's residents would be. None if the values are people.
fn out_of(name: &str, group: usize, zones: &[Zone], notes: &mut Notes) -> Option<f64> {
    let values = || zones.iter().map(|zone| zone.groups[group]);
    match values().fold(0.0, f64::max) {
        ..=1.0 => return Some(1.0),
        ..=100.0 => {}
        _ => return None,
    }
    let plain = plain(name);
    let says_so = ["%", "pct", "percent"].iter().any(|part| plain.contains(part))
        || plain.split(|letter: char| !letter.is_alphabetic()).any(|word| FOR_PER_CENT.contains(&word));
    let are_large = zones.iter().map(|zone| zone.population).sum::<f64>() >= LARGE_ZONE * zones.len() as f64;
    if says_so || are_large && values().any(|value| value.fract() > 0.0) {
        return Some(100.0);
    }
    if zones.iter().any(|zone| zone.population > 100.0) {
        notes.add(
            "groups taken to be people, although none is over 100; put `pct` in the name of a percentage",
            format!("`{name}`"),
        );
    }
    None
}

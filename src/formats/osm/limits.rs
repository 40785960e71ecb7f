//! Limits on the size and weight of vehicles.

use osmpbfreader::Tags;

use super::tags::{directed, qualified};

/// What a laden two-axle city bus needs, in metres and tonnes.
const BUS: [(&str, f64); 9] = [
    ("maxheight", 3.3),
    ("maxheight:physical", 3.3),
    ("maxwidth", 2.55),
    ("maxwidth:physical", 2.55),
    ("maxlength", 12.0),
    ("maxweight", 18.0),
    ("maxweightrating", 18.0),
    ("maxgcweight", 18.0),
    ("maxaxleload", 10.0),
];

pub fn admit_a_bus(tags: &Tags, direction: &str) -> bool {
    let admits = |(key, needed): (&str, f64)| {
        let own = qualified(tags, key, "bus").or_else(|| qualified(tags, key, "psv"));
        let exempt = qualified(tags, key, "conditional")
            .is_some_and(|rule| rule.starts_with("none") && (rule.contains("bus") || rule.contains("psv")));
        let allows = |limit: &str| limit != "below_default" && measure(limit).is_none_or(|most| most >= needed);
        exempt || own.or_else(|| directed(tags, key, direction)).is_none_or(|limits| limits.split(';').all(allows))
    };
    !tags.keys().any(|key| key.starts_with("max") && key != "maxspeed") || BUS.into_iter().all(admits)
}

/// For a comparison such as `weight>7.5`. None for any other text.
pub fn is_true_of_a_bus(comparison: &str) -> Option<bool> {
    let (name, limit) = comparison.split_once(['<', '>'])?;
    let (_, own) = BUS.into_iter().find(|(key, _)| key.strip_prefix("max") == Some(name.trim()))?;
    let (or_equal, limit) = (limit.starts_with('='), measure(limit.trim_start_matches('='))?);
    Some(if own == limit { or_equal } else { (own > limit) == comparison.contains('>') })
}

/// In metres or tonnes. None for words such as `none` and `default`.
fn measure(text: &str) -> Option<f64> {
    const FOOT: f64 = 0.3048;
    let text = text.trim().replace(',', ".");
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let number: f64 = number.parse().ok()?;
    if let Some(inches) = unit.trim().strip_prefix(['\'', '′']) {
        return Some(FOOT * (number + measure(inches).unwrap_or(0.0) / 12.0));
    }
    let factor = match unit.trim() {
        "ft" | "feet" => FOOT,
        "cm" => 0.01,
        "kg" => 0.001,
        "lb" | "lbs" => 0.000_453_6,
        "st" => 0.907_2,
        "lt" => 1.016,
        _ => 1.0,
    };
    Some(number * factor)
}

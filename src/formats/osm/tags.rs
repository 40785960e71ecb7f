//! Looking up OSM tags.

use osmpbfreader::Tags;

pub fn value<'a>(tags: &'a Tags, key: &str) -> Option<&'a str> {
    tags.get(key).map(|value| value.as_str())
}

/// The value of `key:part`.
pub fn qualified<'a>(tags: &'a Tags, key: &str, part: &str) -> Option<&'a str> {
    let fits = |name: &str| {
        name.len() == key.len() + 1 + part.len()
            && name.strip_prefix(key).and_then(|rest| rest.strip_prefix(':')) == Some(part)
    };
    tags.iter().find(|(name, _)| fits(name)).map(|(_, value)| value.as_str())
}

/// The value for travel `forward` or `backward`, or else the one for both.
pub fn directed<'a>(tags: &'a Tags, key: &str, direction: &str) -> Option<&'a str> {
    qualified(tags, key, direction).or_else(|| value(tags, key))
}

//! Names and numbers within text for people.

/// With a separator between thousands.
pub fn thousands(value: f64) -> String {
    let digits = format!("{:.0}", value.abs());
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{}{}", if value <= -0.5 { "-" } else { "" }, groups.join(","))
}

/// `1 line` or `2 lines`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few different `names`, for a message that need not give them all.
pub fn a_few<S: AsRef<str>>(names: impl IntoIterator<Item = S>, most: usize) -> String {
    let mut shown = Vec::<String>::new();
    for name in names {
        if !shown.iter().any(|known| known == name.as_ref()) {
            if shown.len() == most {
                return shown.join("; ") + "; and others";
            }
            shown.push(name.as_ref().to_owned());
        }
    }
    shown.join("; ")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_is_given_once_and_others_only_if_there_are_any() {
        assert_eq!(super::a_few(["Mill", "Mill", "Quay", "Mill"], 2), "Mill; Quay");
        assert_eq!(super::a_few(["Mill", "Quay", "Park"], 2), "Mill; Quay; and others");
    }
}

//! The names that riders know routes by.

/// Riders recognise a route that has this share of its stops from the old one, and keeps as much of those.
pub const RECOGNISABLE: f64 = 0.5;

/// The next free number after that of the `model`, written as that is: `M5` after `M4`, and `09` after `08`. A city
/// that has letters gets a letter, and one that has words a plain number.
pub fn next_free_name(model: &str, is_free: impl Fn(&str) -> bool) -> String {
    let (prefix, rest) = model.split_at(model.find(|letter: char| letter.is_ascii_digit()).unwrap_or(0));
    let digits = &rest[..rest.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(rest.len())];
    let first = digits.parse::<u64>().map_or(1, |number| number.saturating_add(1) % 100_000);
    let letters = ('A'..='Z').filter(|_| digits.is_empty() && model.len() == 1).map(String::from);
    let numbers = (first..first + 1000).map(|number| format!("{prefix}{number:0width$}", width = digits.len()));
    let plain = (1..100_000).flat_map(|number| [number.to_string(), format!("N{number}")]);
    letters.chain(numbers).chain(plain).find(|name| is_free(name)).unwrap_or_else(|| format!("{model} new"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_new_name_is_free_and_in_the_style_of_its_model() {
        let is_free = |name: &str| !["08", "09", "M4", "A", "B", "1"].contains(&name);
        let names = ["08", "M4", "M4a", "A", "Red Line"].map(|model| super::next_free_name(model, is_free));
        assert_eq!(names, ["10", "M5", "M5", "C", "2"]);
    }
}

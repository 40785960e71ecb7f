//! The labels that spreadsheets and databases give to rows and columns of sums.

const WORDS: [&str; 17] = [
    "total",
    "totals",
    "subtotal",
    "subtotals",
    "sum",
    "sums",
    "all",
    "σ",
    "summe",
    "zwischensumme",
    "gesamt",
    "gesamtergebnis",
    "insgesamt",
    "totale",
    "totaal",
    "totalt",
    "suma",
];

/// Such as `Total`, `Grand Total` or `A total`. It counts only for an id that is not known: a stop may be `All Saints`.
pub fn looks_like_a_total(id: &str) -> bool {
    let id = id.to_lowercase();
    let words: Vec<_> = id.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let is_a_kind =
        |word: &str| ["stops", "stations", "zones", "origins", "destinations", "days", "day"].contains(&word);
    words.iter().any(|word| WORDS.contains(word) && (*word != "all" || words[1..].iter().all(|word| is_a_kind(word))))
}

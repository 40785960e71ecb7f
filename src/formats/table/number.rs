//! Numbers with either decimal mark.
//!
//! `1,234` and `1.234` can each be a fraction or a thousand. They are read as fractions, and the table is
//! refused at its end unless its delimiter or its other numbers settle the matter that way. Columns that count
//! people or trips are judged together and by themselves alone: a spreadsheet groups their thousands, whatever it
//! does to coordinates. Where nothing settles such a count, but fractions are the likelier reading, there is a note.

const MARKS: [char; 2] = ['.', ','];

#[derive(Clone, Default)]
struct Evidence {
    /// By mark: the first number where it could have grouped thousands.
    doubtful: [Option<(u64, String)>; 2],
    /// By mark: it was seen where it could only be a decimal mark.
    decimal: [bool; 2],
    /// By mark: it was seen where it could only group thousands.
    grouping: [bool; 2],
    whole: bool,
    /// A doubtful number ends in 0. Whatever writes whole numbers without decimals would not write that of a fraction.
    padded: bool,
}

pub struct Marks {
    delimiter: u8,
    /// One for each column, and a last that all counts share.
    columns: Vec<Evidence>,
    /// By column: its place among those.
    places: Vec<usize>,
}

fn digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `text` is digits in groups of three between `mark`s.
fn grouped(text: &str, mark: impl Fn(char) -> bool + Copy) -> bool {
    let mut groups = text.trim_start_matches(['-', '+']).split(mark);
    let first =
        groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0'));
    first && groups.all(|group| group.len() == 3 && digits(group))
}

impl Marks {
    pub fn new(delimiter: u8, columns: usize, counts: &[usize]) -> Self {
        let mut places: Vec<_> = (0..columns).collect();
        counts.iter().for_each(|&column| places[column] = columns);
        Self { delimiter, columns: vec![Evidence::default(); columns + 1], places }
    }

    pub fn parse(&mut self, text: &str, column: usize, line: u64) -> Option<f64> {
        let evidence = &mut self.columns[self.places[column]];
        let spacer = |letter| matches!(letter, ' ' | '\u{a0}' | '\u{202f}' | '\'' | '’');
        let Some(last) = text.rfind(MARKS) else {
            evidence.whole |= text != "0";
            return text
                .parse()
                .ok()
                .or_else(|| grouped(text, spacer).then(|| text.replace(spacer, "").parse().ok())?);
        };
        let (mark, whole) = (usize::from(text.as_bytes()[last] == b','), &text[..last]);
        if whole.contains(MARKS[mark]) {
            evidence.grouping[mark] = true;
            return grouped(text, |letter| letter == MARKS[mark])
                .then(|| text.replace(MARKS[mark], "").parse().ok())?;
        }
        if text.len() - last == 4 && grouped(text, |letter| letter == MARKS[mark]) {
            evidence.doubtful[mark].get_or_insert_with(|| (line, text.to_owned()));
            evidence.padded |= text.ends_with('0');
        } else {
            evidence.decimal[mark] = true;
        }
        let separator = |letter| spacer(letter) || letter == MARKS[1 - mark];
        match whole.contains(separator) {
            false if mark == 0 => text.parse().ok(),
            true if !grouped(whole, separator) => None,
            _ => text.replace(separator, "").replace(',', ".").parse().ok(),
        }
    }

    /// A count that was read as a fraction, although no other count has a decimal mark for certain.
    pub fn doubtful_count(&self) -> Option<&(u64, String)> {
        let counts = &self.columns[self.places.len()];
        (0..2).find_map(|mark| counts.doubtful[mark].as_ref().filter(|_| !counts.decimal[mark]))
    }

    /// The line of a number that could be read two ways, and what to tell the user.
    pub fn ambiguity(&self) -> Option<(u64, String)> {
        let anywhere = |mark: usize| self.columns.iter().any(|column| column.decimal[mark]);
        let settled = |place: usize, mark: usize| {
            let (column, is_count) = (&self.columns[place], place == self.places.len());
            // Semicolons come from places that write decimal commas.
            let usual = match (self.delimiter, mark) {
                (b';', 1) => true,
                (_, 1) => false,
                (b';', _) => !column.whole && (!is_count || anywhere(0)),
                _ => !(is_count && column.whole && column.padded),
            };
            let elsewhere = anywhere(mark) && !is_count;
            !column.grouping[mark]
                && !column.decimal[1 - mark]
                && (column.decimal[mark] || (usual || elsewhere) && !anywhere(1 - mark))
        };
        let doubts = (self.columns.iter().enumerate()).flat_map(|(place, column)| {
            [0, 1].map(|mark| column.doubtful[mark].as_ref().filter(|_| !settled(place, mark)))
        });
        let (line, text) = doubts.flatten().min()?;
        Some((
            *line,
            format!(
                "`{text}` could be a fraction or a number with a thousands separator; save the file without thousands separators and with decimal points"
            ),
        ))
    }
}

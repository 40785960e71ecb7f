//! A column of text in two allocations, however many cells it has.

#[derive(Clone, Debug, Default)]
pub struct Texts {
    /// All cells end to end.
    text: String,
    ends: Vec<usize>,
}

impl Texts {
    pub fn get(&self, row: usize) -> &str {
        &self.text[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }

    pub fn append(&mut self, more: &Self) {
        self.ends.extend(more.ends.iter().map(|end| end + self.text.len()));
        self.text.push_str(&more.text);
    }
}

impl<S: AsRef<str>> FromIterator<S> for Texts {
    fn from_iter<Cells: IntoIterator<Item = S>>(cells: Cells) -> Self {
        let mut text = String::new();
        let end = |cell: S| {
            text.push_str(cell.as_ref());
            text.len()
        };
        Self { ends: cells.into_iter().map(end).collect(), text }
    }
}

//! Routes, which are the same in every period.

use super::{Line, Pattern};

/// What passengers know by one name. It says nothing of frequencies or running times.
#[derive(Clone, Debug)]
pub struct Route {
    pub name: String,
    /// One for each direction, and more where the route has branches or short turns.
    pub patterns: Vec<Pattern>,
}

impl Route {
    /// The routes that `lines` are the variants of, in the order of their first lines.
    pub fn of_lines(lines: &[Line]) -> Vec<Self> {
        let mut routes = indexmap::IndexMap::<&str, Vec<Pattern>>::new();
        for line in lines {
            let patterns = routes.entry(&line.name).or_default();
            for run in line.alignment.runs() {
                if !patterns.contains(&run.pattern) {
                    patterns.push(run.pattern.clone());
                }
            }
        }
        routes.into_iter().map(|(name, patterns)| Self { name: name.to_owned(), patterns }).collect()
    }

    /// Whether the line is one of this route's variants.
    pub fn has(&self, line: &Line) -> bool {
        line.name == self.name
    }
}

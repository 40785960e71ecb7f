//! How often an alignment is run in one period.

use std::sync::Arc;

use super::{Alignment, Line};

/// What the optimiser may do with a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// It may be left out, or run at any allowed frequency.
    Free,
    /// It must run, at any allowed frequency.
    Kept,
    /// It must run at this frequency, which need not be an allowed one.
    Fixed(f64),
}

/// An alignment at so many departures an hour. A plan for one period is a list of these.
#[derive(Clone, Debug, PartialEq)]
pub struct Service {
    pub alignment: Arc<Alignment>,
    pub frequency: f64,
    pub role: Role,
}

impl Service {
    pub fn free(alignment: Arc<Alignment>, frequency: f64) -> Self {
        Self { alignment, frequency, role: Role::Free }
    }

    /// Per hour, without layovers.
    pub fn running_minutes(&self) -> f64 {
        self.frequency * self.alignment.running_minutes()
    }

    pub fn all(lines: &[Line]) -> Vec<Self> {
        lines.iter().map(|line| Self::free(line.alignment.clone(), line.frequency)).collect()
    }
}

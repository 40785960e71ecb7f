//! Why an algorithm gives no plan.

use super::paper::Conflict;
use crate::error::Error;

#[derive(Debug)]
pub enum Failure {
    /// The caller knows the study's keys, and so puts this into words.
    Rules(Conflict),
    Other(Error),
}

impl From<Conflict> for Failure {
    fn from(conflict: Conflict) -> Self {
        Self::Rules(conflict)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

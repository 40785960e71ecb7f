//! The lines that a plan may be made of, and the plans to start from.

use std::sync::Arc;

use crate::model::{Alignment, Role, Service};
use crate::routing::LineMaker;

/// The lines to choose from.
pub struct Choices<'a> {
    pub pool: &'a [(Arc<Alignment>, Role)],
    /// Makes further lines, where that is allowed.
    pub maker: Option<&'a LineMaker<'a>>,
    /// The pool holds every line that could be made.
    pub complete: bool,
    pub starts: Vec<Start>,
}

/// A plan to start from. It need not keep to the rules.
pub struct Start {
    pub plan: Vec<Service>,
    /// Assign its passengers exactly, so that the result is never worse than it was.
    pub exact: bool,
    /// If it breaks a constraint, mend it. Otherwise it is left out.
    pub mend: bool,
}

impl Start {
    /// What an earlier search found, perhaps under another budget.
    pub fn earlier(plan: Vec<Service>) -> Self {
        Self { plan, exact: false, mend: true }
    }
}

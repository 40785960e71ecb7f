//! The names of the rules that a plan can break.

use crate::model::{LinkIx, Numbering, StopIx, Turn};

/// A `line` is a position in the plan that was checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// Of one system, or of all that share it with that one: the paper's row with dual γ.
    Budget(usize),
    MaxLines(usize),
    /// The paper's rows with duals μ.
    LinkFrequency(LinkIx),
    /// The paper's rows with duals ν.
    StopFrequency(StopIx),
    /// At least one line calls here, written as `−lines ≤ −1`.
    ServeStop(StopIx),
    MaxChanges,
    /// By its number among the study's coverage rules.
    Coverage(usize),
    /// Few of today's boardings are left without a stop nearby.
    Riders,
    /// By their positions among the system's [required lines](super::SystemRules::required).
    FixedLine {
        system: usize,
        required: usize,
    },
    KeptLine {
        system: usize,
        required: usize,
    },
    Frequency {
        system: usize,
        line: usize,
    },
    TodaysAlignments {
        system: usize,
        line: usize,
    },
    ForbiddenLink(LinkIx),
    ForbiddenTurn {
        turn: Turn,
        line: usize,
    },
    /// The vehicles of one system, or of all that share its budget.
    Fleet(usize),
}

impl Rule {
    /// None for a rule on the plan as a whole.
    pub fn system(self, numbering: &Numbering) -> Option<usize> {
        match self {
            Self::Budget(system) | Self::MaxLines(system) | Self::Fleet(system) => Some(system),
            Self::FixedLine { system, .. } | Self::KeptLine { system, .. } => Some(system),
            Self::Frequency { system, .. } | Self::TodaysAlignments { system, .. } => Some(system),
            Self::LinkFrequency(link) | Self::ForbiddenLink(link) | Self::ForbiddenTurn { turn: [link, _], .. } => {
                Some(numbering.own_link(link).0)
            }
            Self::StopFrequency(stop) | Self::ServeStop(stop) => Some(numbering.system_at(stop)),
            Self::MaxChanges | Self::Coverage(_) | Self::Riders => None,
        }
    }
}

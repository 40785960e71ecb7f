//! A feed's rules for transfers.

use super::Source;

/// The trips that one end of a rule is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    #[default]
    All,
    /// As a [`Source`] numbers them.
    Route(u32),
    Trip(u32),
}

impl Scope {
    pub fn includes(self, source: Option<Source>) -> bool {
        match self {
            Self::All => true,
            Self::Route(route) => source.is_some_and(|source| source.route == route),
            Self::Trip(trip) => source.is_some_and(|source| source.trip == Some(trip)),
        }
    }
}

/// A rule for the transfer from one platform to another.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transfer {
    pub from: usize,
    pub to: usize,
    /// The least that it takes. None where it is not possible.
    pub seconds: Option<u32>,
    /// The departing vehicle waits for the arriving one, so a connection holds with no time to spare.
    pub is_timed: bool,
    /// Of the arriving trip, and of the departing one.
    pub scopes: [Scope; 2],
    /// It is from a feed that is compared with today's, and holds for those who arrive on that feed's trips.
    pub is_proposed: bool,
}

impl Transfer {
    /// Whether it holds for every trip, today's or planned.
    pub fn is_general(&self) -> bool {
        self.scopes == [Scope::All; 2] && !self.is_proposed
    }

    pub fn holds_after(&self, arriving: Option<Source>) -> bool {
        self.scopes[0].includes(arriving) && (!self.is_proposed || arriving.is_some_and(|source| source.is_proposed))
    }

    /// Of the rules that fit a transfer, the highest holds. GTFS ranks one trip above two routes.
    pub fn rank(&self) -> (bool, u8) {
        let weight = |scope: &Scope| match scope {
            Scope::All => 0,
            Scope::Route(_) => 1,
            Scope::Trip(_) => 3,
        };
        (self.is_proposed, self.scopes.iter().map(weight).sum())
    }
}

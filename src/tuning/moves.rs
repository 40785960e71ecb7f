//! How often the kinds of move are drawn.

/// Shares of all draws.
pub struct Moves {
    /// Where turns are restricted: the edits that follow them. The others are quicker, and some happen to be lawful.
    pub edits_by_turns: f64,
    /// In the joint search: the moves that give a line two branches. None of them is screened by headways.
    pub branches: f64,
}

pub const MOVES: Moves = Moves { edits_by_turns: 0.8, branches: 0.1 };

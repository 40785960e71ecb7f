//! How often the kinds of move are drawn.

/// Shares of all draws.
pub struct Moves {
    /// Where turns are restricted: the edits that follow them. The others are quicker, and some happen to be lawful.
    pub edits_by_turns: f64,
    /// In the joint search: the moves that give a line two branches. None of them is screened by headways.
    pub branches: f64,
}

pub const MOVES: Moves = Moves { edits_by_turns: 0.8, branches: 0.1 };

/// The search for any lawful plan. Violations are in lines that would have to change.
pub struct Lawful {
    /// It tries about as many plans as have so many calls in all, from so many starts with at least so many steps.
    pub calls_looked_at: usize,
    pub restarts: usize,
    pub least_steps: usize,
    pub temperature: f64,
    /// What each broken rule counts for at least, and a stop without service or a departure over a limit.
    pub of_any_breach: f64,
    pub of_a_stop_or_link: f64,
}

pub const LAWFUL: Lawful = Lawful {
    calls_looked_at: 16_000_000,
    restarts: 4,
    least_steps: 500,
    temperature: 0.2,
    of_any_breach: 0.1,
    of_a_stop_or_link: 0.1,
};

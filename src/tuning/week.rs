//! The search for a week of service.

/// Chosen on Anchorage, Cairns, Madison and Eugene. Prices are in shares of the year's felt minutes.
pub struct WeekTuning {
    /// The seconds of work on two cores grow by this power of the first day's calls, within a range.
    pub seconds_for_10_000_calls: f64,
    pub growth: f64,
    pub seconds: [f64; 2],
    /// At the start and at the end, in such shares times the number of routes.
    pub temperature: [f64; 2],
    /// Each round has its own delays and destinations, and ends with a step of the prices.
    pub rounds: f64,
    /// The share of the work that one settling takes, with its check. Two are allowed for.
    pub settling_share: f64,

    /// How steeply a budget's price rises with its excess, at the start and at the end.
    pub stiffness: [f64; 2],
    /// The price of a whole limit at the start, and the share of its excess that a round adds to that.
    pub first_price: f64,
    pub price_pace: f64,
    /// The search aims this share under a limit on hours.
    pub headroom: f64,
    /// Each period aims to be better than today by a share in this range. A round raises its weight so fast if it is not.
    pub period_margin: [f64; 2],
    pub period_pace: f64,
    /// Of about an hour's breach of a rule, at the start and from halfway on. Cheap repairs thus come first.
    pub breach_price: [f64; 2],
    /// For the cheapest plan: the price of all of today's cost, and each period's weight beyond 1 at the start.
    pub least_cost_price: f64,
    pub least_cost_surcharge: f64,
    /// What all of today's running hours are taken to be worth when packages are ranked.
    pub price_in_packages: f64,

    /// Each felt minute that a trip loses beyond so many counts this much more.
    pub large_loss_minutes: f64,
    pub large_loss_weight: f64,
    /// Of rerouting, adding or withdrawing every route, and of retiming every one.
    pub change_price: f64,
    pub retime_price: f64,
    /// A route that ends where none does today needs a place to stand, and counts as so many more changes.
    pub changes_in_a_new_terminal: f64,
    /// A new alignment has at most this share of calls without a way back, this multiple of the circuity of today's
    /// network, and runs of so many minutes. In the first two it may be as bad as the route that it replaces.
    pub most_one_way: f64,
    pub most_circuity: f64,
    pub longest_run_minutes: f64,

    /// Of destinations, in one round.
    pub blocks_in_use: usize,
    /// A move is dropped if it is no gain even with this share of the first block's loss off, or later with so many
    /// standard errors off.
    pub first_doubt: f64,
    pub doubt: f64,
    /// Between the moments at which the sketch's passengers leave. It divides no usual headway.
    pub moment_spacing_seconds: f64,
    /// Hubs are at least so far apart, and take in the platforms within so far.
    pub hub_spacing_metres: f64,
    pub hub_reach_metres: f64,
    /// What the estimate of vehicle hours charges where a vehicle finds no trip at its terminal.
    pub unpaired_minutes: f64,

    pub moves: WeekMoves,
    /// The share of shifts that are by a few minutes, and of new schedules whose vehicles turn straight back.
    pub small_shifts: f64,
    pub tight_turns: f64,
}

/// How often each is drawn.
pub struct WeekMoves {
    pub shift: f64,
    pub frequency: f64,
    pub span: f64,
    pub trade: f64,
    pub edit: f64,
    pub swap_tails: f64,
    pub join: f64,
    pub split: f64,
    pub swap_middles: f64,
    pub branches: f64,
    pub close: f64,
    pub add: f64,
    pub restore: f64,
}

pub const WEEK: WeekTuning = WeekTuning {
    seconds_for_10_000_calls: 16.0,
    growth: 0.8,
    seconds: [2.0, 180.0],
    temperature: [0.004, 0.0003],
    rounds: 80.0,
    settling_share: 0.06,

    stiffness: [3.0, 30.0],
    first_price: 0.06,
    price_pace: 0.5,
    headroom: 0.002,
    period_margin: [0.004, 0.012],
    period_pace: 15.0,
    breach_price: [1e-5, 1.0],
    least_cost_price: 0.6,
    least_cost_surcharge: 1.5,
    price_in_packages: 0.2,

    large_loss_minutes: 10.0,
    large_loss_weight: 0.5,
    change_price: 0.004,
    retime_price: 0.0005,
    changes_in_a_new_terminal: 2.0,
    most_one_way: 0.12,
    most_circuity: 1.1,
    longest_run_minutes: 70.0,

    blocks_in_use: 10,
    first_doubt: 0.4,
    doubt: 0.7,
    moment_spacing_seconds: 1130.0,
    hub_spacing_metres: 300.0,
    hub_reach_metres: 400.0,
    unpaired_minutes: 22.0,

    moves: WeekMoves {
        shift: 22.0,
        frequency: 18.0,
        span: 8.0,
        trade: 3.0,
        edit: 30.0,
        swap_tails: 8.0,
        join: 3.0,
        split: 2.0,
        swap_middles: 2.0,
        branches: 2.0,
        close: 2.0,
        add: 3.0,
        restore: 2.0,
    },
    small_shifts: 0.6,
    tight_turns: 0.4,
};

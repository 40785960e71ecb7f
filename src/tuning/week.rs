//! The search for a week of service.

/// Chosen on Anchorage, Cairns, Madison and Eugene. Prices are in shares of the year's felt minutes.
pub struct WeekTuning {
    /// A village gets only a second of work for so many calls on its first day.
    pub calls_for_a_second: f64,
    /// For a city that is small enough for the sketch, and for a large one.
    pub tactics: [WeekTactics; 2],
    /// With fewer, one move is a large share of a budget, and the search can hardly get from one way of spending it to
    /// another. It then starts hotter, with softer limits and with more trades, by these powers of how many times too few they are.
    pub enough_routes: usize,
    pub few_routes_powers: [f64; 3],
    /// A day's share of the moves is this power of its share of the felt minutes.
    pub day_bias: f64,
    /// Each round has its own delays and destinations, and ends with a step of the prices.
    pub rounds: f64,
    /// The share of the work that one settling takes, with its check. Two are allowed for.
    pub settling_share: f64,

    /// The price of a whole limit at the start.
    pub first_price: f64,
    /// The search aims this share under a limit on hours.
    pub headroom: f64,
    /// Against the means of their links, a plan's trips may be quicker than today's by this share.
    pub most_quicker: f64,
    /// Each period aims to be better than today by a share in this range. A round raises its weight so fast if it is not.
    pub period_margin: [f64; 2],
    pub period_pace: f64,
    /// Within a round, its weight rises with its excess this many times as steeply as a budget's price does.
    pub period_stiffness: f64,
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
    /// So does a short detour in only one direction. A ban would also stop the extensions that pass an old turning loop.
    pub changes_in_a_one_sided_detour: f64,
    /// A new alignment has at most this share of calls without a way back, this multiple of the circuity of today's
    /// network, and runs of so many minutes. In the first two it may be as bad as the route that it replaces.
    pub most_one_way: f64,
    pub most_circuity: f64,
    pub longest_run_minutes: f64,
    /// Of its longer run over its shorter.
    pub most_lopsided: f64,

    /// A kind of move is given up for this turn if so many attempts find none.
    pub attempts: usize,
    /// A round has so many blocks of destinations, each with its own delays: at the start, and at the end.
    pub blocks: [usize; 2],
    /// New alignments are first compared on so many.
    pub blocks_of_a_glance: usize,
    /// A block has at most about so many origins.
    pub most_origins: usize,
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

    pub hubs: HubTuning,
    pub path_sets: PathSetTuning,

    pub moves: WeekMoves,
    /// The share of shifts that are by a few minutes, and of new schedules whose vehicles turn straight back.
    pub small_shifts: f64,
    pub tight_turns: f64,
    /// A new alignment's shifts reach that share after so many.
    pub wide_nudges: f64,
    /// The share of new alignments that lose their spurs. The others may keep those that they had.
    pub spurs_cut: f64,
    /// The share of the shifts of a route with today's trips that leave its patterns as they are.
    pub shifts_as_today: f64,
}

/// A large city has time for only a few moves on each route, so its search is greedier.
pub struct WeekTactics {
    /// The seconds of work on two cores, for 20 routes with 10,000 calls on the first day. They grow by a power of both,
    /// within a range.
    pub seconds_for_a_town: f64,
    pub growth: f64,
    pub seconds: [f64; 2],
    /// So many moves are tried side by side, on the same plan, and the best that is accepted is made.
    pub batch: usize,
    /// At the start and at the end, in shares of the year's felt minutes times the number of routes.
    pub temperature: [f64; 2],
    /// How steeply a budget's price rises with its excess, at the start and at the end, and the share of that rise which
    /// stays after a round.
    pub stiffness: [f64; 2],
    pub price_pace: f64,
    /// A new alignment that misses by no more than this price for every route is tried at other minutes. After each
    /// try it must miss by this share of that, and it gets so many at most.
    pub close_miss: f64,
    pub narrowing: f64,
    pub nudges: usize,
    /// A kind's share of the moves follows its recent gain for its work by this power.
    pub adaptation: f64,
}

/// Which hubs the sketch keeps open.
pub struct HubTuning {
    /// A hub is closed if that costs less than its part of this share of the felt minutes, by its part of the events.
    pub price_of_all_events: f64,
    /// None is closed once a day has no more than these.
    pub enough_events: f64,
    /// The choice for one day may take so much on top of a search's work.
    pub share_of_work: f64,
}

/// For a large city. Chosen on Madison and Berlin.
pub struct PathSetTuning {
    /// A city is large with so many routes that may change, or so many calls on its first day.
    pub least_routes: usize,
    pub least_calls: usize,
    /// On the first day, within a range. The other days have half as many.
    pub passengers_of_a_route: usize,
    pub passengers: [usize; 2],
    /// That each pair's hubs are taken from.
    pub itineraries: usize,
    /// A change is dropped if it is no gain even with so many standard errors off.
    pub doubt: f64,
    /// A gain counts less so many of the standard errors that it has from one sample to another.
    pub proof: f64,
}

/// How often each is drawn at first.
pub struct WeekMoves {
    pub shift: f64,
    pub frequency: f64,
    pub span: f64,
    pub trade: f64,
    pub edit: f64,
    pub swap_tails: f64,
    pub join: f64,
    pub merge: f64,
    pub split: f64,
    pub swap_middles: f64,
    pub branches: f64,
    pub limited_stop: f64,
    pub close: f64,
    pub add: f64,
    pub restore: f64,
}

pub const WEEK: WeekTuning = WeekTuning {
    calls_for_a_second: 400.0,
    tactics: [
        WeekTactics {
            seconds_for_a_town: 16.5,
            growth: 0.5,
            seconds: [2.0, 52.0],
            batch: 12,
            temperature: [0.009, 0.0008],
            stiffness: [1.0, 30.0],
            price_pace: 0.7,
            close_miss: 0.05,
            narrowing: 0.92,
            nudges: 24,
            adaptation: 0.0,
        },
        WeekTactics {
            seconds_for_a_town: 18.0,
            growth: 0.35,
            seconds: [2.0, 110.0],
            batch: 8,
            temperature: [0.001, 0.0002],
            stiffness: [3.0, 30.0],
            price_pace: 0.5,
            close_miss: 0.01,
            narrowing: 1.0,
            nudges: 3,
            adaptation: 0.7,
        },
    ],
    enough_routes: 6,
    few_routes_powers: [3.0, 2.0, 2.0],
    day_bias: 0.85,
    rounds: 80.0,
    settling_share: 0.06,

    first_price: 0.06,
    headroom: 0.002,
    most_quicker: 0.003,
    period_margin: [0.003, 0.012],
    period_pace: 15.0,
    period_stiffness: 6.0,
    breach_price: [1e-5, 1.0],
    least_cost_price: 0.6,
    least_cost_surcharge: 1.5,
    price_in_packages: 0.2,

    large_loss_minutes: 10.0,
    large_loss_weight: 0.25,
    change_price: 0.003,
    retime_price: 0.0005,
    changes_in_a_new_terminal: 1.0,
    changes_in_a_one_sided_detour: 1.5,
    most_one_way: 0.08,
    most_circuity: 1.1,
    longest_run_minutes: 70.0,
    most_lopsided: 1.2,

    attempts: 36,
    blocks: [8, 18],
    blocks_of_a_glance: 2,
    most_origins: 64,
    first_doubt: 0.4,
    doubt: 0.7,
    moment_spacing_seconds: 1130.0,
    hub_spacing_metres: 300.0,
    hub_reach_metres: 400.0,
    unpaired_minutes: 22.0,

    hubs: HubTuning { price_of_all_events: 0.015, enough_events: 2_000.0, share_of_work: 0.06 },
    path_sets: PathSetTuning {
        least_routes: 90,
        least_calls: 150_000,
        passengers_of_a_route: 600,
        passengers: [30_000, 120_000],
        itineraries: 8,
        doubt: 1.0,
        proof: 1.2,
    },

    moves: WeekMoves {
        shift: 22.0,
        frequency: 18.0,
        span: 8.0,
        trade: 3.0,
        edit: 34.0,
        swap_tails: 8.0,
        join: 6.0,
        merge: 8.0,
        split: 2.0,
        swap_middles: 2.0,
        branches: 2.0,
        limited_stop: 3.0,
        close: 2.0,
        add: 3.0,
        restore: 5.0,
    },
    small_shifts: 0.6,
    tight_turns: 0.4,
    wide_nudges: 6.0,
    spurs_cut: 0.5,
    shifts_as_today: 0.6,
};

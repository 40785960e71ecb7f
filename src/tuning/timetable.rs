//! The searches by timetable. Chosen on Cairns, Anchorage and Madison.

/// From the plans by headways to one timetable. A routing is one rough pass of all trips over a timetable.
pub struct Timetables {
    /// One more plan by headways is made for so many routings that the allowance pays for, up to so many.
    pub routings_per_plan: f64,
    pub most_further_plans: usize,
    /// The share of the allowance for today's first timetable, and for those of the plans: before a joint search, and
    /// where none follows.
    pub today_share: f64,
    pub first_shares: [f64; 2],
    /// The vehicle minutes an hour that are cut for each vehicle too many.
    pub minutes_per_vehicle: f64,
    /// With fewer routings than this, the lines stay as they were chosen by headways.
    pub least_joint_routings: f64,
    /// Timed transfers hold a search near its start, so trials from several starts get this share first. They run
    /// two at a time, in as many rounds as leave each so many routings for each line, up to so many.
    pub trial_share: f64,
    pub trial_routings_per_line: f64,
    pub most_trial_rounds: usize,
    /// The joint search and the search for departures alternate so often. The first gets this share each time.
    pub alternations: u32,
    pub joint_share: f64,
    /// The most that it may take on top, to work out the penalty of the plan that it ends on.
    pub penalty_share: f64,
    /// At the end, today's lines may be shifted too, if there are so many routings in all. A joint search leaves this
    /// share for that.
    pub least_shifting_routings: f64,
    pub shifting_share: f64,
    /// Scales the temperature of a search for departures that is only to polish.
    pub polishing_heat: f64,
    /// Measured: the work of looking at one pair of trips when vehicles are counted.
    pub work_per_trip_pair: f64,
}

pub const TIMETABLES: Timetables = Timetables {
    routings_per_plan: 300.0,
    most_further_plans: 3,
    today_share: 0.1,
    first_shares: [0.2, 0.6],
    minutes_per_vehicle: 40.0,
    least_joint_routings: 500.0,
    trial_share: 0.6,
    trial_routings_per_line: 400.0,
    most_trial_rounds: 4,
    alternations: 2,
    joint_share: 0.88,
    penalty_share: 0.05,
    least_shifting_routings: 20.0,
    shifting_share: 0.06,
    polishing_heat: 0.3,
    work_per_trip_pair: 3.0,
};

/// The search that changes lines and departures together. Temperatures are in typical losses of a move.
pub struct Joint {
    /// A search is long if it can route so many timetables for each line. It then also shifts departures, and may
    /// exceed the fleet on its way: a short one would not get back within it.
    pub long_routings_per_line: f64,
    pub short_temperature: f64,
    /// A long search cools from the first to the second. Even one that is to polish begins at this share of the first.
    pub long_temperatures: [f64; 2],
    pub least_reheating: f64,
    /// In a long search: the share of refused moves that a shift follows, and of new lines that leave at random times.
    pub shifts_per_refusal: f64,
    pub at_any_time: f64,
    /// When the fleet stops a move, a vehicle minute gets dearer by this share of the felt minutes per running minute.
    /// Cuts then pay, and free vehicles. The second is what remains of the surcharge after each move that is routed.
    pub surcharge_step: f64,
    pub surcharge_decay: f64,
    /// With each move that is routed, the price of a vehicle too many is multiplied by the first factor while the plan
    /// has one, and else by the second.
    pub vehicle_price_pace: [f64; 2],
    /// The share by which the price of money moves with each move that is routed.
    pub budget_price_pace: f64,
    /// The screen by headways is widened until it takes this share of the work of routing, up to so many typical
    /// losses.
    pub screening_per_routing: f64,
    pub most_leniency: f64,
    /// The search ends after so many moves in a row that change nothing.
    pub patience: usize,
}

pub const JOINT: Joint = Joint {
    long_routings_per_line: 30.0,
    short_temperature: 0.1,
    long_temperatures: [0.5, 0.03],
    least_reheating: 0.7,
    shifts_per_refusal: 0.7,
    at_any_time: 0.3,
    surcharge_step: 0.02,
    surcharge_decay: 0.99,
    vehicle_price_pace: [1.03, 0.98],
    budget_price_pace: 0.01,
    screening_per_routing: 0.6,
    most_leniency: 20.0,
    patience: 20_000,
};

/// The search for departure minutes, on a sample of trips.
pub struct Departures {
    /// The sample is sized for about so many rounds, at so much work for each of its trips.
    pub rounds: f64,
    pub work_per_sampled_trip: f64,
    /// With fewer trips for each line, shifts would follow the sample's noise.
    pub least_trips_per_line: usize,
    /// Each trip of the sample is routed at so many moments of each timetable.
    pub moments_traced: u32,
    /// An itinerary is kept if it costs at most this times the walk-only trip, since other departures may make it pay.
    pub most_over_walking: f32,
    /// Passes over all lines in a round. The last is greedy.
    pub sweeps: u32,
    /// The first temperature, as a share of how much a line's shifts differ on average.
    pub temperature: f64,
    /// For one line: the most shifts that are compared, and how many of the best are tried against the fleet.
    pub most_shifts: usize,
    pub fleet_tries: usize,
    /// One of today's lines leaves at other times only to save this share of the felt minutes per line. New times are
    /// a nuisance to its riders.
    pub least_gain_of_a_shift: f64,
    /// The search ends after so many rounds in a row without a gain.
    pub patience: usize,
    /// Measured: the work of tracing one itinerary, and of following one ride.
    pub work_per_trace: f64,
    pub work_per_ride: f64,
}

pub const DEPARTURES: Departures = Departures {
    rounds: 5.0,
    work_per_sampled_trip: 90_000.0,
    least_trips_per_line: 100,
    moments_traced: 5,
    most_over_walking: 1.3,
    sweeps: 4,
    temperature: 0.15,
    most_shifts: 20,
    fleet_tries: 5,
    least_gain_of_a_shift: 0.005,
    patience: 12,
    work_per_trace: 1500.0,
    work_per_ride: 10.0,
};

//! The temperatures of simulated annealing, in typical losses of a change. Chosen on Mumford's instances above all.

pub struct Cooling {
    /// Between epochs the best plans are assigned exactly. They are this many at most, and take this share at most.
    pub epochs: f64,
    pub longest_epoch: f64,
    /// A short search must stay cool, or it ends before it has recovered. With this many steps for each line it
    /// could afford a temperature of 1.
    pub steps_per_degree: f64,
    /// Plans take shape between these temperatures. Above them they only melt, and below they no longer change.
    pub hottest: f64,
    pub coldest: f64,
    /// The last temperature of a short search, as a share of what it can afford.
    pub last_share: f64,
    /// From this share of the search on, all chains polish the incumbent.
    pub polishing_from: f64,
    /// Scales the temperatures for improving a greedy plan without undoing it.
    pub polishing_heat: f64,
    /// How far the seat prices move towards those of each new assignment. All the way, they would swing.
    pub seat_price_weight: f64,
}

pub const COOLING: Cooling = Cooling {
    epochs: 40.0,
    longest_epoch: 0.2,
    steps_per_degree: 3000.0,
    hottest: 0.4,
    coldest: 0.056,
    last_share: 0.04,
    polishing_from: 0.75,
    polishing_heat: 0.3,
    seat_price_weight: 0.5,
};

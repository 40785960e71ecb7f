//! How lines are redesigned one at a time. Chosen on Madison, Porto Alegre and Berlin.

pub struct Redesigning {
    /// Of a search's work, at its beginning and at its end. Plain changes are the quicker way to the first gains,
    /// and the only way to change two lines together.
    pub shares: [f64; 2],
    /// The edits that are proposed for one line, and the trips that they are priced on.
    pub edits: usize,
    pub sample: usize,
    /// Lines that a large problem redesigns at once. It does not depend on the threads, so neither do results.
    pub side_by_side: usize,
    /// After so many redesigns, the pairs' costs that steer the sample are found again.
    pub uses_of_costs: usize,
    /// The share of redesigns that begin with a line from outside the plan.
    pub newcomers: f64,
    /// The share of edits that take over the end of another line.
    pub joins: f64,
    /// What an alignment that is priced counts for among the steps that set the temperature.
    pub steps_per_alignment: f64,
    /// A redesign is not routed if by the sample it loses more than so many temperatures.
    pub most_loss: f64,
}

pub const REDESIGN: Redesigning = Redesigning {
    shares: [0.3, 0.7],
    edits: 300,
    sample: 4096,
    side_by_side: 4,
    uses_of_costs: 8,
    newcomers: 0.2,
    joins: 0.15,
    steps_per_alignment: 0.3,
    most_loss: 4.0,
};

//! A cheap stand-in for vehicle capacity while plans are compared.
//!
//! Riders pay each link's mean seat price from recent assignments, and a plan earns that price for the
//! seats it offers there. The price falls as seats are added and rises as they are taken away, so the
//! search is not drawn to pile them up. Every plan that the search settles on is assigned exactly.

use crate::model::LinkIx;
use crate::optimize::problem::Problem;
use crate::optimize::record::Scored;

#[derive(Clone)]
pub struct Crowding {
    links: Vec<Market>,
    /// Some link has a price, or more riders than any one line can seat.
    matters: bool,
}

#[derive(Clone, Copy, Default)]
struct Market {
    price: f64,
    /// The seats at which `price` holds.
    needed: f64,
    /// The fall in price for each further seat.
    slope: f64,
}

impl Crowding {
    /// Seats everywhere.
    pub fn none(problem: &Problem) -> Self {
        Self { links: vec![Market::default(); problem.graph.links().len()], matters: false }
    }

    /// Moves `weight` of the way towards what the assignment of `plan` shows.
    pub fn learn(&mut self, problem: &Problem, plan: &Scored, weight: f64) {
        let mut sums = vec![[0.0; 3]; self.links.len()];
        let segments = plan.services.iter().flat_map(|service| service.course.links().map(move |link| (link, service)));
        for ((link, service), (price, load)) in segments.zip(plan.assignment.prices.iter().zip(&plan.assignment.loads))
        {
            let ([offered, takings, riders], seats) =
                (&mut sums[link], problem.rules(&service.course).seats(service.frequency));
            (*offered, *takings, *riders) = (*offered + seats, *takings + price * seats, *riders + load);
        }
        self.matters = false;
        for ((market, [offered, takings, riders]), link) in self.links.iter_mut().zip(sums).zip(problem.graph.links()) {
            let rules = problem.systems.at(link.from).rules;
            let one_line = rules.seats(rules.frequencies[0]);
            let (price, needed) = if takings > 0.0 { (takings / offered, offered) } else { (0.0, riders) };
            market.price += weight * (price - market.price);
            market.needed += weight * (needed - market.needed);
            market.slope = (problem.worth_of_a_minute * link.minutes + market.price) / market.needed.max(one_line);
            self.matters |= market.price > 0.0 || market.needed > one_line;
        }
    }

    pub fn matters(&self) -> bool {
        self.matters
    }

    pub fn price(&self, link: LinkIx) -> f64 {
        self.links[link].price
    }

    /// What `seats` on a link are worth, up to a constant.
    pub fn worth(&self, link: LinkIx, seats: f64) -> f64 {
        let Market { price, needed, slope } = self.links[link];
        if slope == 0.0 {
            return 0.0;
        }
        let at = |seats: f64| -0.5 * slope * (needed + price / slope - seats).max(0.0).powi(2);
        // Routing already counts the riders that a link without any line loses.
        if seats < 1e-6 { at(needed) - price * needed } else { at(seats) }
    }
}

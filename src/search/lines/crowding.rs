//! A cheap stand-in for vehicle capacity while plans are compared.
//!
//! Riders pay each link's mean seat price from recent assignments, and a plan earns that price for the
//! seats it offers there. The price falls as seats are added and rises as they are taken away, so the
//! search is not drawn to pile them up. Every plan that the search settles on is assigned exactly.

use crate::headways::Problem;
use crate::headways::assign::Scored;
use crate::model::LinkIx;

#[derive(Clone)]
pub struct Crowding {
    links: Vec<LinkPrice>,
    /// Some link has a price, or more riders than any one line can seat.
    matters: bool,
}

#[derive(Clone, Copy, Default)]
struct LinkPrice {
    price: f64,
    /// The seats at which `price` holds.
    needed: f64,
    /// The fall in price for each further seat.
    slope: f64,
}

impl Crowding {
    /// Seats everywhere.
    pub fn none(problem: &Problem) -> Self {
        Self { links: vec![LinkPrice::default(); problem.graph.links().len()], matters: false }
    }

    /// Moves `weight` of the way towards what the assignment of `plan` shows.
    pub fn learn(&mut self, problem: &Problem, plan: &Scored, weight: f64) {
        let mut sums = vec![[0.0; 3]; self.links.len()];
        let segments =
            plan.services.iter().flat_map(|service| service.alignment.links().map(move |link| (link, service)));
        for ((link, service), (price, load)) in segments.zip(plan.assignment.prices.iter().zip(&plan.assignment.loads))
        {
            let ([offered, revenue, riders], seats) =
                (&mut sums[link], problem.rules(&service.alignment).seats(service.frequency));
            (*offered, *revenue, *riders) = (*offered + seats, *revenue + price * seats, *riders + load);
        }
        self.matters = false;
        for ((link_price, [offered, revenue, riders]), link) in
            self.links.iter_mut().zip(sums).zip(problem.graph.links())
        {
            let rules = problem.objective.systems.rules_at(link.from);
            let one_line = rules.seats(rules.frequencies[0]);
            let (price, needed) = if revenue > 0.0 { (revenue / offered, offered) } else { (0.0, riders) };
            link_price.price += weight * (price - link_price.price);
            link_price.needed += weight * (needed - link_price.needed);
            link_price.slope =
                (problem.worth_of_a_minute * link.minutes + link_price.price) / link_price.needed.max(one_line);
            self.matters |= link_price.price > 0.0 || link_price.needed > one_line;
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
        let LinkPrice { price, needed, slope } = self.links[link];
        if slope == 0.0 {
            return 0.0;
        }
        let at = |seats: f64| -0.5 * slope * (needed + price / slope - seats).max(0.0).powi(2);
        // Routing already counts the riders that a link without any line loses.
        if seats < 1e-6 { at(needed) - price * needed } else { at(seats) }
    }
}

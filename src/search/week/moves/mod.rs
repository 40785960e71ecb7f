//! Random changes to a week's routes.

mod fitting;
mod mix;
mod reroute;
mod retime;

use std::sync::Arc;

use fastrand::Rng;

pub use self::mix::Mix;
use super::change::Change;
use super::frame::Frame;
use super::route::{Design, Route};
use crate::model::Alignment;
use crate::routing::LineMaker;
use crate::search::Move;
use crate::tuning::WEEK;

/// What the moves may change.
pub struct Scope {
    /// By day: whether it is searched.
    pub days: Vec<bool>,
    /// Whether routes may be redrawn, added and withdrawn. The days that are not searched then follow unjudged, and else
    /// they stay as they are.
    pub redraws: bool,
}

impl Scope {
    pub fn whole(frame: &Frame) -> Self {
        Self { days: vec![true; frame.days.len()], redraws: true }
    }
}

pub struct Mover<'a> {
    pub scope: &'a Scope,
    pub frame: &'a Frame<'a>,
    pub maker: &'a LineMaker<'a>,
    /// The planner's own candidates.
    pub pool: &'a [Arc<Alignment>],
    pub routes: &'a [Arc<Route>],
    /// By day: its share of the moves that are for one day.
    pub day_shares: &'a [f64],
    /// That of drawing new alignments so far.
    pub work: f64,
    pub rng: Rng,
}

/// The routes that leave, and those that join.
type Exchange = (Vec<Arc<Route>>, Vec<Route>);

fn pick(weights: impl Iterator<Item = f64> + Clone, rng: &mut Rng) -> Option<usize> {
    let mut left = rng.f64() * weights.clone().sum::<f64>();
    weights.into_iter().position(|weight| {
        left -= weight;
        left < 0.0
    })
}

impl Mover<'_> {
    /// None if no move of this `kind` is possible.
    pub fn draw(&mut self, kind: Move) -> Option<Change> {
        // An edit often draws a path that cannot be driven, and must not lose its turn to the moves that seldom fail.
        (0..WEEK.attempts).find_map(|_| self.of_kind(kind))
    }

    fn of_kind(&mut self, kind: Move) -> Option<Change> {
        let (route, day) =
            (self.rng.choice(self.routes).cloned(), pick(self.day_shares.iter().copied(), &mut self.rng)?);
        let alone = |route: &Arc<Route>, new: Vec<Route>| (vec![route.clone()], new);
        let (leaving, joining) = match (kind, &route) {
            (Move::Restore, _) | (_, None) => self.restore(day)?,
            (Move::Shift, Some(route))
                if route.days[day].schedule.is_none() && self.rng.f64() < WEEK.shifts_as_today =>
            {
                alone(route, vec![self.shifted_as_today(route, day)?])
            }
            (Move::Shift | Move::Frequency | Move::Span, Some(route)) => {
                alone(route, vec![self.retimed(route, day, kind)?])
            }
            (Move::TradeDepartures, Some(route)) => self.trade(route.clone(), day)?,
            (Move::Edit, Some(route)) => alone(route, vec![self.edited(route)?]),
            (Move::LimitedStop, Some(route)) => alone(route, self.with_limited_stops(route)?),
            (Move::Split | Move::Branches, Some(route)) => alone(route, self.in_two(route, kind)?),
            (Move::Merge, Some(route)) => self.merge(route.clone())?,
            (Move::Close, Some(route)) => alone(route, vec![]),
            (Move::Add, Some(route)) => (vec![], vec![self.added(route)?]),
            (_, Some(route)) => self.recombine(route.clone(), kind)?,
        };
        let joining: Vec<_> = joining.into_iter().filter(Route::runs).map(Arc::new).collect();
        // Only a route that does so today may run on the later days alone.
        let lacks_the_first_day = |route: &Route| route.days[0].departures() == 0;
        let may_lack_it =
            |route: &Route| route.origin.is_some_and(|origin| lacks_the_first_day(&self.frame.today[origin].route));
        joining.iter().all(|route| !lacks_the_first_day(route) || may_lack_it(route)).then_some(())?;
        (!self.leaves_only_night_trips(&leaving, &joining)).then_some(())?;
        let differs = |&day: &usize| {
            let [old, new] = [&leaving, &joining].map(|routes| {
                let running = routes.iter().map(|route| &route.days[day]).filter(|own| own.departures() > 0);
                running.map(Arc::as_ptr).collect::<Vec<_>>()
            });
            old != new
        };
        let (days, others): (Vec<_>, Vec<_>) =
            (0..self.frame.days.len()).filter(differs).partition(|&day| self.scope.days[day]);
        (self.scope.redraws || others.is_empty() && joining.len() == leaving.len()).then_some(())?;
        Some(Change { kind, leaving, joining, days })
            .filter(|change| !change.days.is_empty() && change.still_fits(self.routes) && !self.repeats_a_route(change))
    }

    /// Whether a route would lose all its trips of a day but those that are kept because nobody is known to travel then.
    fn leaves_only_night_trips(&self, leaving: &[Arc<Route>], joining: &[Arc<Route>]) -> bool {
        let runs = |routes: &[Arc<Route>], origin: Option<usize>, day: usize| {
            routes.iter().any(|route| route.origin == origin && route.days[day].departures() > 0)
        };
        self.frame.kept.iter().filter(|kept| kept.origin.is_some()).any(|kept| {
            self.frame.days.iter().enumerate().any(|(at, day)| {
                let mut departures = kept.days[at].trips.iter().flat_map(|trips| &trips.departures);
                runs(leaving, kept.origin, at)
                    && !runs(joining, kept.origin, at)
                    && departures.any(|one| !day.is_planned_at(one.start))
            })
        })
    }

    /// Its own, or one of its main lines today.
    fn alignment_of(&mut self, route: &Route) -> Option<Arc<Alignment>> {
        match &route.design {
            Some(design) => Some(design.alignment.clone()),
            None => self.rng.choice(&self.frame.today[route.origin?].main).cloned(),
        }
    }

    fn design_of(&mut self, route: &Route) -> Option<Arc<Design>> {
        let (graph, forbidden) = (self.maker.graph, &self.frame.rules.systems[route.system].forbidden_links);
        route.design.clone().or_else(|| {
            let alignment = self.alignment_of(route).filter(|alignment| alignment.is_open(graph, forbidden))?;
            Some(Design::new(self.frame, alignment, route.origin))
        })
    }

    /// One of the other routes that share a stop with this one.
    fn neighbour(&mut self, route: &Arc<Route>, alignment: &Alignment) -> Option<(Arc<Route>, Arc<Alignment>)> {
        let other = self.rng.choice(self.routes).filter(|other| !Arc::ptr_eq(other, route))?.clone();
        self.alignment_of(&other).filter(|own| own.likeness(alignment) > 0.0).map(|own| (other, own))
    }

    /// Gives one of today's routes its trips back: on one day, or on all if it is gone or rerouted. One that is rerouted
    /// may also get back only its way, and one that is gone may return by another, since its own may be closed.
    fn restore(&mut self, day: usize) -> Option<Exchange> {
        let today = &self.rng.choice(&self.frame.today)?.route;
        let now = self.routes.iter().find(|route| route.origin == today.origin);
        let restored = match (now, self.rng.bool()) {
            (Some(route), true) if !route.is_rerouted() => route.with_todays_trips(self.frame, today.origin?, day),
            (Some(route), true) => self.back_on_its_way(route)?,
            (None, true) => self.edited(today)?,
            _ => Route::clone(today),
        };
        Some((Vec::from_iter(now.cloned()), vec![restored]))
    }
}

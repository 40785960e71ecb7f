//! How often each kind of move is drawn: more often the more it has lately gained for its work.

use fastrand::Rng;

use super::{Scope, pick};
use crate::search::Move;
use crate::search::week::change::RETIMING;
use crate::search::week::frame::Frame;
use crate::tuning::WEEK;

/// What is left of the gains and the work after each round.
const MEMORY: f64 = 0.85;

/// Each kind is taken to have had this share of all work besides, with the mean gain.
const BENEFIT_OF_THE_DOUBT: f64 = 0.04;

/// No kind's share moves further from its first than by this factor.
const MOST_CHANGE: f64 = 3.0;

const ADDING_OR_WITHDRAWING: [Move; 7] =
    [Move::Join, Move::Merge, Move::Split, Move::Branches, Move::LimitedStop, Move::Close, Move::Add];

pub struct Mix(Vec<Kind>);

struct Kind {
    kind: Move,
    first_share: f64,
    share: f64,
    gain: f64,
    work: f64,
}

impl Mix {
    pub fn new(frame: &Frame) -> Self {
        let shares = &WEEK.moves;
        let kinds = [
            (Move::Shift, shares.shift),
            (Move::Frequency, shares.frequency),
            (Move::Span, shares.span),
            (Move::TradeDepartures, shares.trade * frame.lack_of_routes().powf(WEEK.few_routes_powers[2])),
            (Move::Edit, shares.edit),
            (Move::SwapTails, shares.swap_tails),
            (Move::Join, shares.join),
            (Move::Merge, shares.merge),
            (Move::Split, shares.split),
            (Move::SwapMiddles, shares.swap_middles),
            (Move::Branches, shares.branches),
            (Move::LimitedStop, if frame.limited.is_empty() { 0.0 } else { shares.limited_stop }),
            (Move::Close, shares.close),
            (Move::Add, shares.add),
            (Move::Restore, shares.restore),
        ];
        let allowed = kinds.into_iter().filter(|(kind, _)| !frame.is_an_edit || !ADDING_OR_WITHDRAWING.contains(kind));
        Self(allowed.map(|(kind, share)| Kind { kind, first_share: share, share, gain: 0.0, work: 0.0 }).collect())
    }

    pub fn draw(&self, scope: &Scope, rng: &mut Rng) -> Option<Move> {
        let is_allowed = |kind: Move| scope.redraws || RETIMING.contains(&kind) || kind == Move::Restore;
        Some(self.0[pick(self.0.iter().map(|own| own.share * f64::from(is_allowed(own.kind))), rng)?].kind)
    }

    /// Losses that annealing accepts count against the gains, since it takes gains to undo them.
    pub fn record(&mut self, kind: Move, gain: f64, work: f64) {
        for own in self.0.iter_mut().filter(|own| own.kind == kind) {
            (own.gain, own.work) = (own.gain + gain, own.work + work);
        }
    }

    /// Each share follows its gain for its work by this `power`.
    pub fn adapt(&mut self, power: f64) {
        let [gain, work] =
            self.0.iter().fold([0.0; 2], |[gain, work], own| [gain + own.gain.max(0.0), work + own.work]);
        for own in self.0.iter_mut().filter(|_| gain > 0.0) {
            let return_on_work =
                (own.gain.max(0.0) / gain + BENEFIT_OF_THE_DOUBT) / (own.work / work + BENEFIT_OF_THE_DOUBT);
            own.share = own.first_share * return_on_work.powf(power).clamp(1.0 / MOST_CHANGE, MOST_CHANGE);
            (own.gain, own.work) = (MEMORY * own.gain, MEMORY * own.work);
        }
    }
}

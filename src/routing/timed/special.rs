//! The transfer rules that are for some trips only, or that let a vehicle wait.

use std::cmp::Reverse;

use super::PlatformWalk;
use crate::model::{Lists, Scope, Source, SpecialTransfer, Transfer};

#[derive(Clone, Copy, Default)]
pub(super) struct SpecialRule {
    pub rule: Transfer,
    /// None where the transfer is not possible.
    pub walk: Option<PlatformWalk>,
}

pub(super) struct SpecialRules {
    /// By the platform that they lead from, the highest in rank first.
    rules: Lists<SpecialRule>,
    /// By platform: whether a rule is for some of its departures only.
    names_departures: Vec<bool>,
    /// By platform: whether a timed transfer leads from it or to it.
    is_timed: Vec<bool>,
}

impl SpecialRules {
    /// `walk` prices so many minutes to a platform.
    pub fn new(platforms: usize, transfers: &[SpecialTransfer], walk: impl Fn(&(u32, f32)) -> PlatformWalk) -> Self {
        let priced = |&SpecialTransfer { rule, minutes }: &SpecialTransfer| SpecialRule {
            rule,
            walk: minutes.map(|minutes| walk(&(rule.to as u32, minutes))),
        };
        let (mut rules, mut names_departures) = (Vec::from_iter(transfers.iter().map(priced)), vec![false; platforms]);
        rules.sort_by_key(|special| Reverse(special.rule.rank()));
        rules.iter().for_each(|SpecialRule { rule, .. }| names_departures[rule.to] |= rule.scopes[1] != Scope::All);
        let mut is_timed = vec![false; platforms];
        for SpecialRule { rule, .. } in rules.iter().filter(|special| special.rule.is_timed) {
            (is_timed[rule.from], is_timed[rule.to]) = (true, true);
        }
        Self {
            is_timed,
            rules: Lists::grouped(platforms, rules.iter().map(|&special| (special.rule.from, special))),
            names_departures,
        }
    }

    pub fn is_timed_at(&self, platform: u32) -> bool {
        self.is_timed[platform as usize]
    }

    pub fn has_rules_from(&self, platform: u32) -> bool {
        !self.rules.of(platform as usize).is_empty()
    }

    pub fn tells_departures_apart(&self, platform: u32) -> bool {
        self.names_departures[platform as usize]
    }

    /// For those who arrive at a `platform` on a trip, the highest in rank first.
    pub fn after(&self, platform: u32, arriving: Option<Source>) -> impl Iterator<Item = &SpecialRule> {
        self.rules.of(platform as usize).iter().filter(move |special| special.rule.holds_after(arriving))
    }
}

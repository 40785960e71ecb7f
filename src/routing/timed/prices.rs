//! Felt time in whole units.

use crate::model::Passengers;

/// Units for a second of each part of a journey.
#[derive(Clone, Copy)]
pub struct Prices {
    ride: f64,
    walk: f64,
    wait: f64,
    /// Of a first wait that is long enough to be spent elsewhere.
    later_wait: f64,
    pub change: u32,
}

impl Prices {
    /// A unit is a quarter of a second, or more if the longest trip would not fit.
    pub fn new(passengers: &Passengers) -> Self {
        let ride = (1000.0 / passengers.longest_minutes).min(4.0);
        let change = (60.0 * ride * passengers.change_penalty_minutes).round() as u32;
        let (walk, wait) = (ride * passengers.walk_weight, ride * passengers.wait_weight);
        Self { ride, walk, wait, later_wait: wait * passengers.realism.later_wait_share, change }
    }

    #[inline(always)]
    pub fn riding(self, seconds: u32) -> u16 {
        (self.ride * f64::from(seconds) + 0.5) as u16
    }

    pub fn walking(self, seconds: f64) -> u32 {
        (self.walk * seconds + 0.5) as u32
    }

    #[inline(always)]
    pub fn waiting(self, seconds: f64) -> u32 {
        (self.wait * seconds + 0.5) as u32
    }

    /// At the full price, and at that of its later part.
    #[inline(always)]
    pub fn first_wait(self, seconds: f64) -> [u32; 2] {
        [self.waiting(seconds), (self.later_wait * seconds + 0.5) as u32]
    }

    pub fn of_minutes(self, minutes: f64) -> u16 {
        (60.0 * self.ride * minutes + 0.5) as u16
    }

    pub fn minutes(self, cost: f64) -> f64 {
        cost / (60.0 * self.ride)
    }
}

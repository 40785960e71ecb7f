//! What the optimize stage may take of a time limit, which is for the whole command.

use std::time::Instant;

use crate::study::stages::Command;

/// However long the other stages take, planning gets this share of the limit.
const LEAST_SHARE: f64 = 0.5;

#[derive(Clone, Copy)]
pub struct Clock {
    began: Instant,
    exports: bool,
    /// What the other stages have taken, and are expected to.
    elsewhere_seconds: f64,
}

impl Clock {
    pub fn start(command: Command) -> Self {
        let elsewhere_seconds = command.began.elapsed().as_secs_f64();
        Self { began: Instant::now(), exports: command.exports, elsewhere_seconds }
    }

    /// Keeps so many `seconds` back if an export follows.
    pub fn before_an_export(self, seconds: f64) -> Self {
        Self { elsewhere_seconds: self.elsewhere_seconds + if self.exports { seconds } else { 0.0 }, ..self }
    }

    /// Since the stage began.
    pub fn seconds(self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    pub fn seconds_left(self, limit: f64) -> f64 {
        (self.share_of(limit) - self.seconds()).max(0.0)
    }

    fn share_of(self, limit: f64) -> f64 {
        (limit - self.elsewhere_seconds).max(LEAST_SHARE * limit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_other_stages_come_off_the_limit_but_leave_half_of_it() {
        let clock = |exports| Clock { began: Instant::now(), exports, elsewhere_seconds: 6.0 }.before_an_export(14.0);
        assert_eq!([60.0, 30.0].map(|limit| clock(true).share_of(limit)), [40.0, 15.0]);
        assert_eq!([60.0, 30.0].map(|limit| clock(false).share_of(limit)), [54.0, 24.0]);
    }
}

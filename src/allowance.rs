//! How long a step may go on: in counted work, which repeats exactly, and optionally by the clock.

use std::time::{Duration, Instant};

use crate::progress::Progress;

/// Work is counted in units of roughly one nanosecond of one core.
pub const SECOND: f64 = 1e9;

#[derive(Clone)]
pub struct Allowance<'a> {
    progress: &'a dyn Progress,
    /// Work done before this allowance began.
    before: f64,
    spent: f64,
    work: f64,
    began: Instant,
    seconds: Option<f64>,
}

impl<'a> Allowance<'a> {
    pub fn new(work: f64, seconds: Option<f64>, progress: &'a dyn Progress) -> Self {
        Self { progress, before: 0.0, spent: 0.0, work, began: Instant::now(), seconds }
    }

    pub fn spend(&mut self, work: f64) {
        self.spent += work;
    }

    pub fn spent(&self) -> f64 {
        self.spent
    }

    /// Since the whole run began.
    pub fn total_spent(&self) -> f64 {
        self.before + self.spent
    }

    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    pub fn work_left(&self) -> f64 {
        (self.work - self.spent).max(0.0)
    }

    pub fn seconds_left(&self) -> Option<f64> {
        self.seconds.map(|seconds| (seconds - self.elapsed().as_secs_f64()).max(0.0))
    }

    /// The work that can still be expected to fit, for choosing between methods.
    pub fn outlook(&self) -> f64 {
        self.work_left().min(self.seconds_left().map_or(f64::INFINITY, |seconds| SECOND * seconds))
    }

    pub fn interrupted(&self) -> bool {
        self.progress.interrupted()
    }

    /// From 0 at the start to 1 when work or time has run out.
    pub fn used(&self) -> f64 {
        if self.interrupted() || self.work <= 0.0 {
            return 1.0;
        }
        let by_clock = self.seconds.map_or(0.0, |seconds| (self.elapsed().as_secs_f64() + 1e-9) / seconds);
        (self.spent / self.work).max(by_clock).min(1.0)
    }

    /// Whether time is running out faster than work.
    pub fn is_bound_by_the_clock(&self) -> bool {
        self.seconds.is_some_and(|seconds| self.elapsed().as_secs_f64() * self.work >= self.spent * seconds)
    }

    pub fn is_out_of_time(&self) -> bool {
        self.seconds_left() == Some(0.0)
    }

    pub fn is_over(&self) -> bool {
        self.used() >= 1.0
    }

    /// A `share` of what is left, and at most `work`. The caller spends what the part has spent.
    pub fn part(&self, share: f64, work: f64) -> Self {
        let seconds = self.seconds_left().map(|seconds| share * seconds);
        Self { before: self.total_spent(), ..Self::new(work.min(share * self.work_left()), seconds, self.progress) }
    }

    /// For a step of its own with a `multiple` of this work, and all of the time.
    pub fn apart(&self, multiple: f64) -> Self {
        Self::new(multiple * self.work, self.seconds_left(), self.progress)
    }

    /// Tells how far a `task` is that has the `whole` allowance, of which this is a part.
    pub fn show(&self, task: &str, whole: &Self) {
        self.progress.advance(task, Self { spent: self.total_spent() - whole.before, ..whole.clone() }.used());
    }

    /// Like [`Self::part`], for a figure that is reported: however small the effort, it gets some seconds of work.
    pub fn for_a_result(&self, share: f64) -> Self {
        let part = self.part(share, f64::INFINITY);
        Self { work: part.work.max(5.0 * SECOND), ..part }
    }

    /// Runs `step` on a [`Self::part`].
    pub fn with_part<T>(&mut self, share: f64, work: f64, step: impl FnOnce(&mut Self) -> T) -> T {
        let mut part = self.part(share, work);
        let result = step(&mut part);
        self.spend(part.spent);
        result
    }
}

//! How a run talks to whoever started it.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Receives news from a running study, and can stop it. Every method does nothing by default.
pub trait Progress: Sync {
    /// A long `task` is `fraction` done, from 0 to 1. Called often and from several threads.
    fn advance(&self, task: &str, fraction: f64) {
        let _ = (task, fraction);
    }

    /// A step ended, with a line on what it found.
    fn note(&self, message: &str) {
        let _ = message;
    }

    /// Something in the data or the result that the planner should know about.
    fn warn(&self, message: &str) {
        let _ = message;
    }

    /// Polled during a run. Once true, the optimiser writes its best plan so far and the run ends
    /// with [`Error::Interrupted`](crate::Error::Interrupted).
    fn interrupted(&self) -> bool {
        false
    }
}

/// Says nothing and never interrupts.
impl Progress for () {}

/// Counts the finished items of one task, from any thread.
pub(crate) struct Tally<'a> {
    progress: &'a dyn Progress,
    task: &'a str,
    done: AtomicUsize,
    total: usize,
}

impl<'a> Tally<'a> {
    pub(crate) fn new(progress: &'a dyn Progress, task: &'a str, total: usize) -> Self {
        Self { progress, task, done: AtomicUsize::new(0), total }
    }

    pub(crate) fn tick(&self) {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        if done.is_multiple_of(self.total.div_ceil(200).max(1)) {
            self.progress.advance(self.task, done as f64 / self.total as f64);
        }
    }
}

//! Progress on standard error: a bar at a terminal, and plain lines in a log.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use lineplan::Progress;

/// A log hears of a long step this often.
const LOG_INTERVAL: Duration = Duration::from_secs(5);

pub struct Terminal {
    quiet: bool,
    bar: Option<ProgressBar>,
    last_line: Mutex<Instant>,
}

/// Names from a feed must not move the cursor or change colours.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

impl Terminal {
    pub fn new(quiet: bool) -> Self {
        let bar = (!quiet && std::io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{spinner} {bar:24} {elapsed:>3} {wide_msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(1000).with_style(style)
        });
        Self { quiet, bar, last_line: Mutex::new(Instant::now()) }
    }

    pub fn finish(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }

    fn line(&self, text: &str) {
        let write = || _ = writeln!(std::io::stderr(), "{}", printable(text));
        self.bar.as_ref().map_or_else(write, |bar| bar.suspend(write));
        _ = self.last_line.lock().map(|mut last| *last = Instant::now());
    }
}

impl Progress for Terminal {
    fn advance(&self, task: &str, fraction: f64) {
        if let Some(bar) = &self.bar {
            if bar.message().is_empty() {
                bar.enable_steady_tick(Duration::from_millis(200));
            }
            bar.set_message(printable(task));
            bar.set_position((1000.0 * fraction) as u64);
        } else if !self.quiet && self.last_line.lock().is_ok_and(|last| last.elapsed() >= LOG_INTERVAL) {
            self.line(&format!("  {:3.0}% {task}", 100.0 * fraction));
        }
    }

    fn note(&self, message: &str) {
        if !self.quiet {
            self.line(message);
        }
    }

    fn warn(&self, message: &str) {
        self.line(&format!("warning: {message}"));
    }

    fn interrupted(&self) -> bool {
        super::interrupt::is_requested()
    }
}

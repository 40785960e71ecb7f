//! The ways of asking a run to stop.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A signal often comes twice at once, to the process and to its group; only a later one means "now".
const SAME_SIGNAL: Duration = Duration::from_millis(300);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The first Ctrl-C asks the run to stop, and a second ends it at once. Windows has no signal that a program could
/// send in its place, so the end of standard input can stand for the first.
pub fn listen(to_stdin: bool) {
    let mut first = None;
    // Without a handler, Ctrl-C simply ends the program, which leaves the output folder whole too.
    _ = ctrlc::set_handler(move || {
        if !INTERRUPTED.swap(true, Ordering::Relaxed) {
            _ = writeln!(std::io::stderr(), "\nstopping after this step; a second Ctrl-C stops at once");
        }
        if first.get_or_insert_with(Instant::now).elapsed() > SAME_SIGNAL {
            std::process::exit(1);
        }
    });
    if to_stdin {
        std::thread::spawn(|| {
            _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
            INTERRUPTED.store(true, Ordering::Relaxed);
        });
    }
}

pub fn is_requested() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

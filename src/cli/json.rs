//! Progress for other programs: one JSON object on each line of standard output.

use std::io::Write;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use lineplan::{Error, Progress};
use serde_json::{Value, json};

use super::answer::Answer;
use super::interrupt;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct JsonLines {
    /// When it was told, and of which step.
    last_progress: Mutex<Option<(Instant, String)>>,
}

fn emit(event: &Value) {
    _ = writeln!(std::io::stdout(), "{event}");
}

/// The last line of every run.
pub fn conclude(result: &Result<Answer, Error>) {
    let path = |path: &std::path::Path| {
        std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).to_string_lossy().into_owned()
    };
    emit(&match result {
        Ok(Answer::Plan(outcome)) => {
            json!({ "event": "result", "text": outcome.to_string(), "report": path(outcome.report()), "saved_percent": outcome.saved_percent() })
        }
        Ok(answer @ Answer::Study(study)) => json!({ "event": "result", "text": answer.text(), "study": path(study) }),
        Ok(answer) => json!({ "event": "result", "text": answer.text() }),
        Err(Error::Interrupted) => json!({ "event": "interrupted" }),
        Err(error) => json!({ "event": "error", "message": error.to_string(), "bad_input": error.is_bad_input() }),
    });
}

impl Progress for JsonLines {
    fn advance(&self, task: &str, fraction: f64) {
        // After the comma come figures that keep changing.
        let step = task.split(',').next().unwrap_or(task);
        if let Ok(mut last) = self.last_progress.lock()
            && last.as_ref().is_none_or(|(when, known)| known != step || when.elapsed() >= PROGRESS_INTERVAL)
        {
            *last = Some((Instant::now(), step.to_owned()));
            emit(&json!({ "event": "progress", "task": task, "fraction": fraction }));
        }
    }

    fn note(&self, message: &str) {
        emit(&json!({ "event": "note", "message": message }));
    }

    fn warn(&self, message: &str) {
        emit(&json!({ "event": "warning", "message": message }));
    }

    fn interrupted(&self) -> bool {
        interrupt::is_requested()
    }
}

//! Reads requests while earlier ones are worked on, so that one can cancel another.

use std::io::BufRead;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use serde_json::Value;

use crate::error::{Error, Result};
use crate::progress::Progress;

/// How often an idle server looks whether it has been interrupted.
const PATIENCE: Duration = Duration::from_millis(100);

pub struct Inbox(Receiver<std::io::Result<Message>>);

pub struct Message {
    /// Null if it has none.
    pub id: Value,
    /// Without its id.
    pub body: Result<Value>,
    is_cancelled: Arc<AtomicBool>,
}

/// Hears the warnings of one request, and tells its search when it is cancelled.
pub struct Listener<'a> {
    server: &'a dyn Progress,
    is_cancelled: &'a AtomicBool,
    warnings: Mutex<Vec<String>>,
}

impl Inbox {
    /// The thread that reads cannot be stopped while it waits for a line, so it is left to end with its `input`.
    pub fn of(input: impl BufRead + Send + 'static) -> Self {
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let mut unanswered: Vec<(Value, Weak<AtomicBool>)> = vec![];
            let lines = input.split(b'\n').filter(|line| !line.as_ref().is_ok_and(|line| line.trim_ascii().is_empty()));
            for message in lines.map(|line| line.map(|line| Message::of(&line))) {
                unanswered.retain(|(_, flag)| flag.strong_count() > 0);
                if let Ok(message) = &message {
                    let targets = unanswered.iter().filter(|(id, _)| Some(id) == message.target());
                    targets.filter_map(|(_, flag)| flag.upgrade()).for_each(|flag| flag.store(true, Ordering::Relaxed));
                    unanswered.push((message.id.clone(), Arc::downgrade(&message.is_cancelled)));
                }
                let has_failed = message.is_err();
                if sender.send(message).is_err() || has_failed {
                    break;
                }
            }
        });
        Self(receiver)
    }

    /// None at the end of the input.
    pub fn next(&self, progress: &dyn Progress) -> Result<Option<Message>> {
        while !progress.interrupted() {
            match self.0.recv_timeout(PATIENCE) {
                Ok(message) => {
                    return message.map(Some).map_err(|cause| Error::unreadable("standard input".as_ref(), cause));
                }
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        Err(Error::Interrupted)
    }
}

impl Message {
    fn of(line: &[u8]) -> Self {
        // PowerShell puts a byte order mark before what it pipes.
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        let mut body = match serde_json::from_slice(line) {
            Ok(Value::Object(keys)) => Ok(keys),
            Ok(_) => Err(Error::Study("a request must be a JSON object".to_owned())),
            Err(cause) => Err(Error::Study(format!("not valid JSON: {cause}"))),
        };
        let id = body.as_mut().ok().and_then(|keys| keys.remove("id")).unwrap_or_default();
        Self { id, body: body.map(Value::Object), is_cancelled: Arc::default() }
    }

    /// The id of the request that this one cancels.
    fn target(&self) -> Option<&Value> {
        self.body.as_ref().ok().filter(|body| body["request"] == "cancel")?.get("target")
    }

    pub fn listener<'a>(&'a self, server: &'a dyn Progress) -> Listener<'a> {
        Listener { server, is_cancelled: &self.is_cancelled, warnings: Mutex::default() }
    }
}

impl Listener<'_> {
    pub fn into_warnings(self) -> Vec<String> {
        self.warnings.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Progress for Listener<'_> {
    fn advance(&self, task: &str, fraction: f64) {
        self.server.advance(task, fraction);
    }

    fn warn(&self, message: &str) {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(message.to_owned());
    }

    fn interrupted(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed) || self.server.interrupted()
    }
}

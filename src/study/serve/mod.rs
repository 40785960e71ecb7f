//! Answers requests about a study that is loaded once: one JSON object on each line. `docs/serve.md` has the protocol.

mod journeys;

use std::io::{BufRead, Write};

use serde::Deserialize;
use serde_json::{Value, json};

use self::journeys::{JourneyRequest, Journeys};
use super::runner::Runner;
use super::stages::Opened;
use super::{Stage, Study};
use crate::error::{Error, Result};
use crate::progress::Progress;

const PROTOCOL: u32 = 1;

#[derive(Deserialize)]
#[serde(tag = "request", rename_all = "snake_case")]
enum Request {
    Journey(JourneyRequest),
}

pub fn serve(study: &Study, input: impl BufRead, mut output: impl Write, progress: &dyn Progress) -> Result<()> {
    if study.settings.passengers.is_none() {
        return Err(Error::input(&study.file.path, "serving needs a study with a [passengers] table"));
    }
    let mut runner = Runner::new(study, None, progress)?;
    runner.update(&[Stage::Network, Stage::Demand, Stage::Split, Stage::Pool])?;
    let Opened { scope, plan } = runner.open()?;
    let mut journeys = Journeys::new(scope, plan.as_deref());
    let mut say = |message: Value| {
        writeln!(output, "{message}")
            .and_then(|()| output.flush())
            .map_err(|cause| Error::output("standard output".as_ref(), cause))
    };
    say(json!({ "protocol": PROTOCOL, "has_plan": plan.is_some() }))?;
    for line in input.split(b'\n').map_while(std::io::Result::ok).filter(|line| !line.trim_ascii().is_empty()) {
        let mut message = serde_json::from_slice::<Value>(&line).map_err(|cause| cause.to_string());
        let id = message.as_mut().ok().and_then(|message| message.as_object_mut()?.remove("id"));
        let request = message.and_then(|message| Request::deserialize(message).map_err(|cause| cause.to_string()));
        say(match request.and_then(|Request::Journey(request)| journeys.answer(&request)) {
            Ok(result) => json!({ "id": id, "result": result }),
            Err(cause) => json!({ "id": id, "error": cause }),
        })?;
    }
    Ok(())
}

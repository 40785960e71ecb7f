//! Answers requests about a study that is loaded once: one JSON object on each line. `docs/serve.md` has the protocol.

mod edits;
mod inbox;
mod network;
mod travel;

use std::io::{BufRead, Write};

use serde::Deserialize;
use serde_json::{Value, json};

use self::edits::{ImproveRequest, RoutesRequest, ScoreRequest, SnapRequest};
use self::inbox::{Inbox, Listener};
use self::travel::{IsochroneRequest, JourneyRequest, Travel};
use super::runner::Runner;
use super::stages::Editor;
use super::{Stage, Study};
use crate::error::{Error, Result};
use crate::progress::Progress;

const PROTOCOL: u32 = 1;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Request {
    Routes(RoutesRequest),
    Score(ScoreRequest),
    Snap(SnapRequest),
    Improve(ImproveRequest),
    Journey(JourneyRequest),
    Isochrone(IsochroneRequest),
    /// The inbox has acted on it already.
    Cancel {
        #[serde(rename = "target")]
        _target: Value,
    },
}

pub fn serve(
    study: &Study,
    input: impl BufRead + Send + 'static,
    mut output: impl Write,
    progress: &dyn Progress,
) -> Result<()> {
    if study.settings.passengers.is_none() {
        return Err(Error::input(&study.file.path, "serving needs a study with a [passengers] table"));
    }
    let mut say = |message: Value| {
        output
            .write_all(format!("{message}\n").as_bytes())
            .and_then(|()| output.flush())
            .map_err(|cause| Error::output("standard output".as_ref(), cause))
    };
    let (inbox, mut runner) = (Inbox::of(input), Runner::new(study, None, progress)?);
    runner.update(&[Stage::Network, Stage::Demand, Stage::Split, Stage::Pool])?;
    runner.edit(|editor| {
        say(greeting(editor))?;
        let mut travel = Travel::new(editor);
        while let Some(mut message) = inbox.next(progress)? {
            let (body, listener) = (std::mem::replace(&mut message.body, Ok(Value::Null)), message.listener(progress));
            let result = body.and_then(|body| answer(body, editor, &mut travel, &listener));
            say(match result {
                _ if listener.interrupted() => json!({ "id": message.id, "error": "cancelled", "cancelled": true }),
                Ok(result) => json!({ "id": message.id, "result": result, "warnings": listener.into_warnings() }),
                Err(cause) => json!({ "id": message.id, "error": cause.to_string() }),
            })?;
        }
        Ok(())
    })
}

fn greeting(editor: &Editor) -> Value {
    let city = editor.city();
    let systems = city.systems.iter().enumerate();
    json!({
        "protocol": PROTOCOL,
        "has_plan": editor.plan.is_some(),
        "days": Vec::from_iter(city.days.iter().map(|day| day.day)),
        "systems": Value::from_iter(systems.map(|(at, own)| json!({ "name": own.name, "planned": editor.is_planned(at) }))),
    })
}

fn answer(mut body: Value, editor: &Editor, travel: &mut Travel, listener: &Listener) -> Result<Value> {
    if listener.interrupted() {
        return Err(Error::Interrupted);
    }
    // Serde would copy a whole layer to find a tag among its other keys.
    let name = body.as_object_mut().and_then(|keys| Some(keys.remove("request")?.as_str()?.to_owned()));
    let name = name.ok_or_else(|| Error::Study("a request must name itself in `request`".to_owned()))?;
    match Request::deserialize(Value::from_iter([(name, body)])).map_err(|cause| Error::Study(cause.to_string()))? {
        Request::Routes(request) => edits::routes(editor, &request),
        Request::Score(request) => edits::score(editor, request, listener),
        Request::Snap(request) => edits::snap(editor, request),
        Request::Improve(request) => edits::improve(editor, request, listener),
        Request::Journey(request) => travel.journey(request, listener),
        Request::Isochrone(request) => travel.isochrone(request, listener),
        Request::Cancel { .. } => Ok(Value::Null),
    }
}

//! A program written against release 0.1, which uses all of that release's API. It never changes.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use lineplan::{Error, Outcome, Progress, Result, Stage, Study, init};

use crate::support::Desk;

#[derive(Default)]
struct Listener {
    heard: AtomicUsize,
    stops: bool,
}

impl Progress for Listener {
    fn advance(&self, _task: &str, _fraction: f64) {
        self.heard.fetch_add(1, Ordering::Relaxed);
    }

    fn note(&self, _message: &str) {}

    fn warn(&self, _message: &str) {}

    fn interrupted(&self) -> bool {
        self.stops
    }
}

#[test]
fn a_program_for_the_first_release_compiles_and_runs() -> Result<()> {
    let (desk, listener) = (Desk::fork(), Listener::default());
    let study = Study::open(desk.path("study.toml"))?;
    for stage in [Stage::Network, Stage::Demand, Stage::Split, Stage::Pool, Stage::Optimize, Stage::Export] {
        study.run_stage(stage, &listener)?;
    }
    let planned: Outcome = study.run(&())?;
    assert!(listener.heard.into_inner() > 0 && planned.report().exists() && planned.to_string().contains("bus"));

    let scored = study.clone().with_out(desk.path("scored")).evaluate(desk.path("out/plan"), &())?;
    assert!(planned.quality_percent("bus").is_some());
    assert_eq!(scored.quality_percent("bus"), planned.quality_percent("bus"));

    let other = Study::open_with(desk.path("study.toml"), &[("solver.seed", "2")])?.with_out(desk.path("other"));
    assert!(matches!(other.run(&Listener { stops: true, ..Listener::default() }), Err(Error::Interrupted)));
    assert!(other.sweep("system.bus.budget_share", &["0.5", "1"], &())?.report().exists());

    let refused: Result<PathBuf> = init(&[desk.path("missing.zip")], &desk.path("new"), &());
    let error = refused.unwrap_err();
    assert!(error.is_bad_input());
    let named = match error {
        Error::Input { file, line: None, cause, .. } | Error::Output { file, cause, .. } => (file, cause),
        Error::Study(cause) | Error::Internal(cause) => (PathBuf::new(), cause),
        other => panic!("{other}"),
    };
    assert_eq!(named.0, desk.path("missing.zip"), "{}", named.1);
    Ok(())
}

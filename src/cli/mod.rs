//! Arguments in, messages and an exit status out.

mod arguments;
mod terminal;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use lineplan::{Error, Result, Stage, Study};

use self::arguments::{Arguments, Command, StudyArguments, split_values};
use self::terminal::Terminal;

pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let terminal = Terminal::new(arguments.quiet);
    let result = execute(arguments.command, &terminal);
    terminal.finish();
    // A closed pipe is the reader's choice, and no failure of the run.
    match result {
        Ok(answer) => {
            _ = answer.filter(|_| !arguments.quiet).map(|answer| writeln!(std::io::stdout(), "{answer}"));
            ExitCode::SUCCESS
        }
        Err(error) => {
            _ = writeln!(std::io::stderr(), "error: {}", terminal::printable(&error.to_string()));
            ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
        }
    }
}

/// Returns what belongs on standard output.
fn execute(command: Command, terminal: &Terminal) -> Result<Option<String>> {
    let alone = |stage, study: StudyArguments| open(&study)?.run_stage(stage, terminal).map(|()| None);
    match command {
        Command::Init { feeds, dir } => {
            let study = lineplan::init(&feeds, &dir, terminal)?;
            Ok(Some(format!("Wrote {0}. Next: lineplan run {0}", study.display())))
        }
        Command::Run(study) => Ok(Some(open(&study)?.run(terminal)?.to_string())),
        Command::Network(study) => alone(Stage::Network, study),
        Command::Demand(study) => alone(Stage::Demand, study),
        Command::Split(study) => alone(Stage::Split, study),
        Command::Pool(study) => alone(Stage::Pool, study),
        Command::Optimize(study) => alone(Stage::Optimize, study),
        Command::Export(study) => alone(Stage::Export, study),
        Command::Evaluate { study, feed: Some(feed), date, .. } => {
            Ok(Some(open(&study)?.evaluate_feed(feed, date.as_deref(), terminal)?.to_string()))
        }
        Command::Evaluate { study, lines, .. } => {
            Ok(Some(open(&study)?.evaluate(lines.unwrap_or_default(), terminal)?.to_string()))
        }
        Command::Sweep { study, vary: (key, values) } => {
            Ok(Some(open(&study)?.sweep(&key, &split_values(&values), terminal)?.to_string()))
        }
        Command::Completions { shell } => {
            let mut script = vec![];
            clap_complete::generate(shell, &mut Arguments::command(), "lineplan", &mut script);
            _ = std::io::stdout().write_all(&script);
            Ok(None)
        }
    }
}

fn open(arguments: &StudyArguments) -> Result<Study> {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.map_or(0, usize::from));
    // The calling thread works too, so that no more threads are busy than were asked for.
    threads.use_current_thread().build_global().map_err(|cause| Error::Internal(cause.to_string()))?;
    let overrides: Vec<_> = arguments.set.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect();
    let study = Study::open_with(&arguments.study, &overrides)?;
    Ok(arguments.out.iter().fold(study, Study::with_out))
}

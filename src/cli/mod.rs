//! Arguments in, messages and an exit status out.

mod answer;
mod arguments;
mod interrupt;
mod json;
mod terminal;

use std::io::{BufReader, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use lineplan::{Error, Progress, Result, Stage, Study};

use self::answer::Answer;
use self::arguments::{Arguments, Command, StudyArguments, split_values};
use self::terminal::Terminal;

pub fn main() -> ExitCode {
    let Arguments { command, quiet, json, stop_with_stdin } = Arguments::parse();
    // A server reads its requests there, and ends with them anyway.
    interrupt::listen(stop_with_stdin && !matches!(command, Command::Serve(_)));
    let result = if json { for_a_program(command) } else { for_a_person(command, quiet) };
    result.map_or_else(|error| ExitCode::from(if error.is_bad_input() { 2 } else { 1 }), |_| ExitCode::SUCCESS)
}

fn for_a_program(command: Command) -> Result<Answer> {
    let result = execute(command, &json::JsonLines::default());
    json::conclude(&result);
    result
}

fn for_a_person(command: Command, quiet: bool) -> Result<Answer> {
    let terminal = Terminal::new(quiet);
    let result = execute(command, &terminal);
    terminal.finish();
    // A closed pipe is the reader's choice, and no failure of the run.
    _ = match &result {
        Ok(answer) if !quiet || matches!(answer, Answer::Document(_)) => write!(std::io::stdout(), "{}", answer.text()),
        Ok(_) => Ok(()),
        Err(error) => writeln!(std::io::stderr(), "error: {}", terminal::printable(&error.to_string())),
    };
    result
}

fn execute(command: Command, progress: &dyn Progress) -> Result<Answer> {
    let alone = |stage, study: StudyArguments| open(&study)?.run_stage(stage, progress).map(|()| Answer::Nothing);
    match command {
        Command::Init { feeds, dir, set } => {
            lineplan::init_with(&feeds, &dir, &borrowed(&set), progress).map(Answer::Study)
        }
        Command::Demo { dir } => Study::open(lineplan::demo(&dir)?)?.run(progress).map(Answer::Plan),
        Command::Run(study) => open(&study)?.run(progress).map(Answer::Plan),
        Command::Network(study) => alone(Stage::Network, study),
        Command::Demand(study) => alone(Stage::Demand, study),
        Command::Split(study) => alone(Stage::Split, study),
        Command::Pool(study) => alone(Stage::Pool, study),
        Command::Optimize(study) => alone(Stage::Optimize, study),
        Command::Export(study) => alone(Stage::Export, study),
        Command::Evaluate { study, feed: Some(feed), date, .. } => {
            open(&study)?.evaluate_feed(feed, date.as_deref(), progress).map(Answer::Plan)
        }
        Command::Evaluate { study, lines, .. } => {
            open(&study)?.evaluate(lines.unwrap_or_default(), progress).map(Answer::Plan)
        }
        Command::Sweep { study, vary: (key, values) } => {
            open(&study)?.sweep(&key, &split_values(&values), progress).map(Answer::Plan)
        }
        Command::Compare { folders, out } => lineplan::compare(&folders, out).map(Answer::Plan),
        Command::Serve(study) => {
            open(&study)?.serve(BufReader::new(std::io::stdin()), std::io::stdout(), progress).map(|()| Answer::Nothing)
        }
        Command::Schema => Ok(Answer::Document(lineplan::schema())),
        Command::Completions { shell } => {
            let mut script = vec![];
            clap_complete::generate(shell, &mut Arguments::command(), "lineplan", &mut script);
            Ok(Answer::Document(String::from_utf8_lossy(&script).into_owned()))
        }
    }
}

fn borrowed(keys: &[(String, String)]) -> Vec<(&str, &str)> {
    keys.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect()
}

fn open(arguments: &StudyArguments) -> Result<Study> {
    let threads = rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.map_or(0, usize::from));
    // The calling thread works too, so that no more threads are busy than were asked for.
    threads.use_current_thread().build_global().map_err(|cause| Error::Internal(cause.to_string()))?;
    let study = Study::open_with(&arguments.study, &borrowed(&arguments.set))?;
    Ok(arguments.out.iter().fold(study, Study::with_out))
}

//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

/// Designs public transport line networks from GTFS, OpenStreetMap and demand data.
#[derive(Parser)]
#[command(
    version,
    after_help = "Examples:
  lineplan demo                   plan a small invented town
  lineplan init feed.zip          write a study for a feed
  lineplan run study.toml         plan it; then open out/export/report.html

Exit status is 0 for success, 2 for bad usage or input, and 1 for anything else."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print nothing but warnings and errors
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Print progress, warnings and the result as JSON lines on standard output
    #[arg(long, global = true, conflicts_with = "quiet")]
    pub json: bool,
    /// Take the end of standard input for Ctrl-C, for a program that starts this one
    #[arg(long, global = true)]
    pub stop_with_stdin: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Look at feeds, and write a study.toml and a Makefile that run as they are
    #[command(
        after_help = "Examples:\n  lineplan init bus.zip rail.zip                      a week\n  lineplan init feed.zip --set network.window=peak    its busiest two hours"
    )]
    Init {
        /// GTFS feeds: zips or folders
        #[arg(required = true, value_name = "FEED")]
        feeds: Vec<PathBuf>,
        /// Where to write them
        #[arg(long, default_value = ".", value_name = "DIR")]
        dir: PathBuf,
        /// Write a dotted key into the study; system.*.KEY is for each redesigned system; may be repeated
        #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
        set: Vec<(String, String)>,
    },
    /// Write the data and the study of a small invented town, and plan it
    Demo {
        /// Where to write them
        #[arg(long, default_value = "eldermouth", value_name = "DIR")]
        dir: PathBuf,
    },
    /// Run the six stages, skipping those that are up to date
    #[command(after_help = "Examples:
  lineplan run study.toml
  lineplan run study.toml --set system.bus.budget_share=0.9 --out leaner")]
    Run(StudyArguments),
    /// Stage 1: feeds and streets become stops and links
    Network(StudyArguments),
    /// Stage 2: demand data becomes trips
    Demand(StudyArguments),
    /// Stage 3: trips become one matrix per system
    Split(StudyArguments),
    /// Stage 4: gather candidate lines
    Pool(StudyArguments),
    /// Stage 5: choose lines, frequencies and the timetable
    Optimize(StudyArguments),
    /// Stage 6: write maps, tables and the report
    Export(StudyArguments),
    /// Compare given lines, or another feed, with today, and export them like a plan
    #[command(after_help = "Examples:
  lineplan evaluate study.toml --lines edited.geojson --out edited
  lineplan evaluate study.toml --feed redesign.zip --date 2024-09-04 --out redesign")]
    Evaluate {
        #[command(flatten)]
        study: StudyArguments,
        /// The plan: a table of stops with frequencies, an edited lines.geojson, or a run's plan folder
        #[arg(long, value_name = "FILE", required_unless_present = "feed", conflicts_with_all = ["feed", "date"])]
        lines: Option<PathBuf>,
        /// A GTFS feed, taken with its own timetable; needs [passengers] in the study
        #[arg(long, value_name = "FILE")]
        feed: Option<PathBuf>,
        /// The day of that feed [default: the study's if the feed runs then, else a typical weekday]
        #[arg(long, value_name = "DAY")]
        date: Option<String>,
    },
    /// Make one plan for each value of a key, with a table and a chart of them
    #[command(after_help = "Example:\n  lineplan sweep study.toml --vary system.bus.budget_share=0.8,1,1.2")]
    Sweep {
        #[command(flatten)]
        study: StudyArguments,
        /// A dotted key of the study, and its values
        #[arg(long, value_name = "KEY=A,B,C", value_parser = key_and_value)]
        vary: (String, String),
    },
    /// Set finished results side by side: plans, scored edits and scored feeds
    #[command(after_help = "Example:\n  lineplan compare out leaner redesign --out comparison")]
    Compare {
        /// Their output folders
        #[arg(required = true, value_name = "OUT")]
        folders: Vec<PathBuf>,
        /// Where to write comparison.csv and comparison.html
        #[arg(long, default_value = ".", value_name = "DIR")]
        out: PathBuf,
    },
    /// Load a study once, and answer requests as JSON lines on standard input and output
    Serve(StudyArguments),
    /// Print the JSON Schema of a study file, for editors
    Schema,
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  lineplan completions bash > ~/.local/share/bash-completion/completions/lineplan"
    )]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct StudyArguments {
    /// The study file
    pub study: PathBuf,
    /// The output folder [default: out, beside the study]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Give a dotted key of the study another value; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub set: Vec<(String, String)>,
    /// How many threads to use; results do not depend on it [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text
        .split_once('=')
        .filter(|(key, value)| !key.is_empty() && !value.is_empty())
        .ok_or("expected a key, `=` and a value")?;
    Ok((key.to_owned(), value.to_owned()))
}

/// Splits at the commas that are outside brackets, so that a value can be a list.
pub fn split_values(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let separates = |letter| {
        depth += i32::from(matches!(letter, '[' | '{')) - i32::from(matches!(letter, ']' | '}'));
        letter == ',' && depth == 0
    };
    text.split(separates).map(str::trim).filter(|value| !value.is_empty()).collect()
}

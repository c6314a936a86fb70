//! From the command line to a job, or to one of the program's other tasks.

use std::{ffi::OsString, path::PathBuf};

use clap::{
    Arg, ArgMatches, Args, Command, FromArgMatches, Subcommand, error::ErrorKind, parser::ValueSource,
};
use dedge::{
    ImportOptions,
    job::{Failure, Job, Op},
};

use crate::subcommands;

pub enum Invocation {
    Job(Box<Job>),
    /// With the options of an import.
    Other(Task, ImportOptions),
}

#[derive(Subcommand)]
pub enum Task {
    /// Run a job from each line of a file, and print a result line for each
    #[command(after_help = r#"Example: dedge batch jobs.jsonl --resume
A job:   {"op": "subtract", "inputs": ["a.stl", "b.stl"], "output": "c.stl"}"#)]
    Batch(Batch),
    /// Build a solid from primitives and meshes, in a page for the browser
    #[cfg(feature = "editor")]
    #[command(after_help = "Example: dedge edit bracket.csg")]
    Edit {
        /// A .csg file to edit or to create, or any other solid to start from; the page follows its changes
        model: Option<PathBuf>,
        /// The port on the loopback interface [default: any that is free]
        #[arg(long)]
        port: Option<u16>,
    },
    /// List the processors that --device can name
    #[command(after_help = "Example: dedge devices --self-test")]
    Devices {
        /// Run singular cases on each adapter, and compare with the native processor
        #[arg(long)]
        self_test: bool,
        /// Time each processor on a few sizes, and find from which on each adapter is the faster
        #[arg(long, conflicts_with = "self_test")]
        bench: bool,
        /// Keep what --bench finds, for --device auto to go by
        #[arg(long, requires = "bench")]
        save: bool,
    },
    /// Print a script that completes this program's arguments in a shell
    #[command(
        after_help = "Example: dedge completions bash > ~/.local/share/bash-completion/completions/dedge"
    )]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Batch {
    /// A JSON object on each line; - is the standard input
    #[arg(value_name = "JOBS.jsonl")]
    pub jobs: PathBuf,
    /// Skip the jobs whose output exists and is no older than their inputs, unless they were changed
    #[arg(long)]
    pub resume: bool,
    /// Take only every Nth job, from the Ith on; I counts from 0
    #[arg(long, value_name = "I/N", default_value = "0/1", value_parser = shard)]
    pub shard: (usize, usize),
}

#[derive(Args)]
pub struct Options {
    /// auto, gpu, cpu, or part of an adapter's name
    #[arg(long, global = true, default_value = "auto")]
    pub device: String,
    /// Add the time, dispatches, read-backs and bytes moved of each stage to the report
    #[arg(long, global = true)]
    pub profile: bool,
    /// Print one JSON object
    #[arg(long, global = true)]
    pub json: bool,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let parsed = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
    parsed.filter(|(index, count)| index < count).ok_or("it must be I/N, with I from 0 to N - 1")
}

pub fn command() -> Command {
    let command = Task::augment_subcommands(Command::new("dedge").subcommands(subcommands::all()));
    Options::augment_args(command.next_help_heading("Common options").args(subcommands::importing()))
        .version(env!("CARGO_PKG_VERSION"))
        .about("Exact Boolean operations on solids, on a GPU or natively")
        .after_help(
            "Exit status: 0 done, 1 an input was refused, 2 wrong usage, 3 the device or system failed, \
             4 same found a difference, clash an interference or too small a gap, stable a fall, or undercuts some.",
        )
        .subcommand_required(true)
        .arg_required_else_help(true)
}

pub fn parse(words: impl IntoIterator<Item = OsString>) -> Result<(Invocation, Options), clap::Error> {
    let mut command = command();
    let matches = command.try_get_matches_from_mut(words)?;
    let (options, (name, own)) =
        (Options::from_arg_matches(&matches)?, matches.subcommand().expect("one is required"));
    let subcommand = command.find_subcommand_mut(name).expect("it was matched");
    let mut read = |job| {
        read_job(job, own, name).map_err(|failure| {
            // A job names its options as JSON has them.
            let as_flag = |text: String, name| text.replace(&format!("\"{name}\""), &format!("--{name}"));
            let message =
                subcommand.get_arguments().filter_map(Arg::get_long).fold(failure.to_string(), as_flag);
            subcommand.error(ErrorKind::ValueValidation, message)
        })
    };
    let invocation = match name.parse() {
        Ok(op) => {
            let mut job = read(Job::new(op, own.get_many::<PathBuf>("inputs").into_iter().flatten()))?;
            job.brief = !options.json;
            Invocation::Job(job.into())
        }
        Err(_) => {
            Invocation::Other(Task::from_arg_matches(&matches)?, read(Job::new(Op::Measure, [""]))?.import)
        }
    };
    Ok((invocation, options))
}

/// Gives the job each of its options that the command line has.
fn read_job(mut job: Job, matches: &ArgMatches, subcommand: &str) -> Result<Job, Failure> {
    let own = subcommands::all().into_iter().filter(|known| known.get_name() == subcommand);
    let own = own.flat_map(|known| Vec::from_iter(known.get_arguments().cloned()));
    for option in own.chain(subcommands::importing()) {
        if let Some(name) =
            option.get_long().filter(|name| matches.value_source(name) == Some(ValueSource::CommandLine))
        {
            matches.get_raw(name).into_iter().flatten().try_for_each(|value| job.set(name, value))?;
        }
    }
    job.validate().map(|()| job)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_help_of_each_subcommand_has_a_valid_example_of_it() {
        for subcommand in command().get_subcommands() {
            let (name, help) = (subcommand.get_name(), subcommand.clone().render_help().to_string());
            let example = help.lines().find_map(|line| line.strip_prefix("Example: ")).expect(name);
            let words = Vec::from_iter(example.split(' ').take_while(|&word| word != ">"));
            assert_eq!(words[1], name);
            parse(words.into_iter().map(Into::into)).unwrap_or_else(|usage| panic!("{usage}"));
        }
    }
}

//! A line of JSON as a subcommand, and the states that it passes through.

use std::{mem, sync::Arc};

use clap::{CommandFactory, FromArgMatches, Parser};
use dedge::{Flush, Format, Mesh, Operation};
use serde_json::{Map, Value, json};

use crate::{
    arguments::{Command, Options},
    compare::Verdict,
    devices::Engines,
    failure::Failure,
    models,
    operate::Exported,
    session::{Seconds, Session},
};

pub enum Work {
    Waiting(Box<Job>),
    Unwritten(Box<Job>, Box<Exported>),
    Skipped,
    Done(Result<Verdict, Failure>),
}

#[derive(Parser)]
#[command(disable_help_flag = true, disable_help_subcommand = true)]
struct Words {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

pub struct Job {
    pub command: Command,
    options: Options,
    /// Its inputs, if it is to share dispatches and they could be read.
    pub meshes: Option<Vec<Arc<Mesh>>>,
    pub seconds: Seconds,
    warnings: Vec<String>,
    input_flush: Vec<f64>,
}

impl Job {
    /// What it asks of the dispatches that jobs share, if it can take part in them.
    pub fn shared_operation(&self, batch: &Options) -> Option<Operation> {
        let imports =
            |options: &Options| (options.unchecked, options.weld, options.flush, options.keep_faces);
        let (operation, files) = match &self.command {
            _ if imports(&self.options) != imports(batch) => return None,
            Command::Measure(file) if !models::is_tree(&file.file) => return Some(Operation::Union),
            Command::Intersect(files) => (Operation::Intersect, files),
            Command::Union(files) => (Operation::Union, files),
            Command::Subtract(files) => (Operation::Subtract, files),
            Command::Xor(files) => (Operation::Xor, files),
            _ => return None,
        };
        (Format::of(&files.output).is_ok() && self.command.picture().is_none()).then_some(operation)
    }

    /// Runs a step of the job in a session that has the times and warnings of the steps before.
    pub fn step<T>(&mut self, engines: &Engines, step: impl FnOnce(&mut Session, &Command) -> T) -> T {
        let mut session = Session::new(&self.options, self.command.inputs(), engines);
        (session.seconds, session.warnings) = (mem::take(&mut self.seconds), mem::take(&mut self.warnings));
        session.input_flush = mem::take(&mut self.input_flush);
        let outcome = step(&mut session, &self.command);
        (self.seconds, self.warnings, self.input_flush) =
            (session.seconds, session.warnings, session.input_flush);
        outcome
    }

    /// Runs it from the start, as the subcommand that it is.
    pub fn run_alone(&self, engines: &Engines) -> Result<Verdict, Failure> {
        crate::run(&mut Session::new(&self.options, self.command.inputs(), engines), &self.command)
    }
}

/// A job's keys are the options of its subcommand, so the command line's own parser checks them.
pub struct Reader {
    parser: clap::Command,
    /// What the batch's own options make of the keys that a job leaves out.
    defaults: Map<String, Value>,
    device: String,
}

impl Reader {
    pub fn new(Options { device, unchecked, weld, flush, keep_faces, .. }: &Options) -> Self {
        let flush = flush
            .map(|flush| if let Flush::Distance(distance) = flush { json!(distance) } else { json!("auto") });
        let defaults = [
            ("unchecked", json!(unchecked)),
            ("weld", json!(weld)),
            ("flush", json!(flush)),
            ("keep-faces", json!(keep_faces)),
        ];
        let defaults = defaults.into_iter().map(|(key, value)| (key.into(), value)).collect();
        Self { parser: Words::command(), defaults, device: device.clone() }
    }

    pub fn read(&mut self, line: &[u8]) -> Result<Job, String> {
        let words =
            self.words(serde_json::from_slice(line).map_err(|error| format!("not a JSON object: {error}"))?)?;
        let matches = self.parser.try_get_matches_from_mut(words);
        let Words { command, options } =
            matches.and_then(|mut matches| Words::from_arg_matches_mut(&mut matches)).map_err(cause)?;
        let (seconds, warnings, input_flush) = Default::default();
        Ok(Job { command, options, meshes: None, seconds, warnings, input_flush })
    }

    fn words(&self, mut given: Map<String, Value>) -> Result<Vec<String>, String> {
        let ops = || self.parser.get_subcommands().map(clap::Command::get_name);
        let op = given.remove("op").and_then(|op| ops().find(|&name| op == name));
        let op = op.ok_or_else(|| format!("\"op\" must be one of {}", Vec::from_iter(ops()).join(", ")))?;
        let inputs: Vec<String> = serde_json::from_value(given.remove("inputs").unwrap_or_default())
            .map_err(|_| "\"inputs\" must be a list of file names")?;

        let mut words = vec!["dedge".into(), op.into(), "--json".into(), format!("--device={}", self.device)];
        let mut options = self.defaults.clone();
        options.extend(given.into_iter().map(|(key, value)| (key.replace('_', "-"), value)));
        for (key, value) in options {
            match value {
                _ if ["device", "json", "profile"].contains(&key.as_str()) => {
                    return Err(format!("\"{key}\" is an option of the whole batch, not of a job"));
                }
                Value::Null | Value::Bool(false) => {}
                Value::Bool(true) => words.push(format!("--{key}")),
                Value::Number(number) => words.push(format!("--{key}={number}")),
                Value::String(text) => words.push(format!("--{key}={text}")),
                _ => return Err(format!("\"{key}\" must be a string, a number, true or false")),
            }
        }
        Ok(words.into_iter().chain(["--".into()]).chain(inputs).collect())
    }
}

/// The first paragraph of the parser's message, on one line.
fn cause(error: clap::Error) -> String {
    let message = error.to_string();
    let lines = message.trim_start_matches("error: ").lines().take_while(|line| !line.is_empty());
    Vec::from_iter(lines.map(str::trim)).join(" ")
}

//! The `dedge` command line.

mod arguments;
mod devices;
mod examine;
mod failure;
mod memory;
mod operate;
mod profile;
mod session;

use std::{
    io::{Write, stderr, stdout},
    process::ExitCode,
};

use arguments::{Arguments, Command};
use clap::Parser;
use dedge::Operation;
use failure::Failure;
use session::Session;

fn main() -> ExitCode {
    let Arguments { command, options } = Arguments::parse();
    let session = &mut Session::new(&options, command.inputs());
    let outcome = match &command {
        Command::Intersect(files) => operate::run(session, Operation::Intersect, &files.output),
        Command::Union(files) => operate::run(session, Operation::Union, &files.output),
        Command::Subtract(files) => operate::run(session, Operation::Subtract, &files.output),
        Command::Xor(files) => operate::run(session, Operation::Xor, &files.output),
        Command::Measure(_) => examine::measure(session),
        Command::Check(_) => examine::check(session),
        Command::Devices => Ok(devices::list(&options)),
    };
    // The outcome stands even if nobody is left to read about it.
    session.warnings.iter().for_each(|warning| _ = writeln!(stderr(), "dedge: warning: {warning}"));
    match outcome.map_err(|error| Failure::about(session.inputs, error)) {
        Ok(report) => {
            _ = writeln!(stdout(), "{}", session.with_profile(report));
            ExitCode::SUCCESS
        }
        Err(Failure { status, message }) => {
            _ = writeln!(stderr(), "dedge: {message}");
            ExitCode::from(status as u8)
        }
    }
}

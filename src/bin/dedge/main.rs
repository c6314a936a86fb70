//! The `dedge` command line.

mod arguments;
mod compare;
mod curved;
mod devices;
mod examine;
mod failure;
mod memory;
mod models;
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
use failure::{Failure, Status};
use session::Session;

fn main() -> ExitCode {
    let Arguments { command, options } = Arguments::parse();
    let session = &mut Session::new(&options, command.inputs());
    let mut status = ExitCode::SUCCESS;
    let mut judged = |(report, is_well): compare::Verdict| {
        status = if is_well { ExitCode::SUCCESS } else { ExitCode::from(Status::Found as u8) };
        report
    };
    let outcome = match &command {
        Command::Intersect(files) => operate::run(session, Operation::Intersect, &files.output),
        Command::Union(files) => operate::run(session, Operation::Union, &files.output),
        Command::Subtract(files) => operate::run(session, Operation::Subtract, &files.output),
        Command::Xor(files) => operate::run(session, Operation::Xor, &files.output),
        Command::Eval(files) if files.smoothing.smooth || curved::is_step(&files.output) => {
            curved::eval(session, &files.smoothing, &files.output)
        }
        Command::Eval(files) => models::eval(session, &files.output),
        Command::Measure(file) if models::is_tree(&file.file) => models::measure(session),
        Command::Measure(_) => examine::measure(session),
        Command::Check(_) => examine::check(session),
        Command::Same(_) => compare::same(session).map(&mut judged),
        Command::Clash(parts) => compare::clash(session, parts.output.as_deref()).map(&mut judged),
        Command::Curves(surfaces) => curved::curves(session, surfaces),
        Command::Devices => Ok(devices::list(&options)),
    };
    // The outcome stands even if nobody is left to read about it.
    session.warnings.iter().for_each(|warning| _ = writeln!(stderr(), "dedge: warning: {warning}"));
    match outcome.map_err(|error| Failure::about(session.inputs, error)) {
        Ok(report) => {
            _ = writeln!(stdout(), "{}", session.with_profile(report));
            status
        }
        Err(Failure { status, message }) => {
            _ = writeln!(stderr(), "dedge: {message}");
            ExitCode::from(status as u8)
        }
    }
}

//! The `dedge` command line.

mod arguments;
mod batch;
mod compare;
mod curved;
mod devices;
mod examine;
mod failure;
mod memory;
mod models;
mod operate;
mod profile;
mod render;
mod self_test;
mod session;

use std::{
    io::{Write, stderr, stdout},
    process::ExitCode,
};

use arguments::{Arguments, Command, Options, Task};
use clap::{CommandFactory, Parser};
use compare::Verdict;
use dedge::Operation;
use devices::Engines;
use failure::{Failure, Status, contained};
use render::Canvas;
use session::Session;

fn main() -> ExitCode {
    devices::silence_drivers();
    // A panic is reported once it has unwound, as any other failure.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let Arguments { task, options } = &Arguments::parse();
    let outcome = contained(|| run_task(task, options)).unwrap_or_else(|cause| Err(Failure::system(cause)));
    let status = outcome.unwrap_or_else(|Failure { status, message }| {
        _ = writeln!(stderr(), "dedge: {message}");
        Some(status)
    });
    status.map_or(ExitCode::SUCCESS, |status| ExitCode::from(status as u8))
}

fn run_task(task: &Task, options: &Options) -> Result<Option<Status>, Failure> {
    match task {
        Task::Job(command) => run_one(command, options).map(|verdict| print(verdict, Status::Found)),
        Task::Batch(batch) => batch::run(batch, options, &Engines::for_many_jobs(options)),
        Task::Devices { self_test: true, .. } => {
            self_test::run(options).map(|verdict| print(verdict, Status::System))
        }
        Task::Devices { bench: true, save, .. } => {
            devices::bench::run(options, *save).map(|verdict| print(verdict, Status::System))
        }
        Task::Devices { .. } => Ok(print((devices::list(options), true), Status::System)),
        Task::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "dedge", &mut script);
            _ = stdout().write_all(&script);
            Ok(None)
        }
    }
}

/// The outcome stands even if nobody is left to read about it.
fn print((report, is_well): Verdict, otherwise: Status) -> Option<Status> {
    _ = writeln!(stdout(), "{report}");
    (!is_well).then_some(otherwise)
}

fn run_one(command: &Command, options: &Options) -> Result<Verdict, Failure> {
    let engines = Engines::for_one_job(options);
    let session = &mut Session::new(options, command.inputs(), &engines);
    let outcome = run(session, command);
    session.warnings.iter().for_each(|warning| _ = writeln!(stderr(), "dedge: warning: {warning}"));
    outcome.map(|(report, is_well)| (session.with_profile(report), is_well))
}

/// Does all that a subcommand does, but print.
fn run(session: &mut Session, command: &Command) -> Result<Verdict, Failure> {
    let canvas = command.picture().map(Canvas::open).transpose()?;
    session.wants_scene = canvas.is_some();
    let mut is_well = true;
    let mut judged = |(report, verdict): Verdict| {
        is_well = verdict;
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
        Command::Render(rendering) => render::run(session, rendering),
    };
    let report = outcome.map_err(|error| Failure::about(session.inputs, error))?;
    canvas.zip(session.scene.take()).map(|(canvas, scene)| canvas.draw(&scene)).transpose()?;
    Ok((report, is_well))
}

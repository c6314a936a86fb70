//! The `dedge` command line.

mod arguments;
mod batch;
mod devices;
mod exit;
mod lines;
mod memory;
mod profile;
mod progress;
mod self_test;
#[cfg(unix)]
mod signals;
mod subcommands;
mod text;

use std::{
    io::{self, Write, stderr, stdout},
    process::ExitCode,
};

use arguments::{Invocation, Options, Task};
use dedge::job::Job;
use exit::{Exit, Stop, Verdict, contained};
use profile::Profiles;

fn main() -> ExitCode {
    devices::silence_drivers();
    // A panic is reported once it has unwound, as any other failure.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let (invocation, options) = arguments::parse(std::env::args_os()).unwrap_or_else(|usage| usage.exit());
    let work = || {
        #[cfg(unix)]
        signals::watch();
        run(invocation, &options)
    };
    let outcome = contained(work).unwrap_or_else(|cause| Err(Stop::system(cause)));
    let exit = outcome.unwrap_or_else(|Stop { exit, message }| {
        _ = writeln!(stderr(), "dedge: {message}");
        exit
    });
    ExitCode::from(exit as u8)
}

fn run(invocation: Invocation, options: &Options) -> Result<Exit, Stop> {
    let task = match invocation {
        Invocation::Job(job) => {
            return run_job(&job, options).and_then(|verdict| print(verdict, Exit::Found));
        }
        Invocation::Other(task, defaults) => (task, defaults),
    };
    let verdict = match task {
        (Task::Batch(batch), defaults) => return batch::run(&batch, defaults, options),
        #[cfg(feature = "editor")]
        (Task::Edit { model, port }, import) => {
            let editor = dedge::Editor::open(
                model.as_deref(),
                port.unwrap_or(0),
                &devices::engines(options),
                &import,
            )?;
            _ = match options.json {
                true => writeln!(stdout(), "{}", serde_json::json!({"address": editor.address()})),
                false => {
                    writeln!(stdout(), "Open {} in a browser. Ctrl-C ends the editor.", editor.address())
                }
            };
            editor.serve();
            return Ok(Exit::Done);
        }
        (Task::Devices { self_test: true, .. }, _) => self_test::run(options)?,
        (Task::Devices { bench: true, save, .. }, _) => devices::bench::run(options, save)?,
        (Task::Devices { .. }, _) => (devices::list(options), true),
        (Task::Completions { shell }, _) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut arguments::command(), "dedge", &mut script);
            return delivered(stdout().write_all(&script)).map(|()| Exit::Done);
        }
    };
    print(verdict, Exit::System)
}

fn print((report, is_well): Verdict, otherwise: Exit) -> Result<Exit, Stop> {
    delivered(writeln!(stdout(), "{report}")).map(|()| if is_well { Exit::Done } else { otherwise })
}

/// The outcome stands if nobody is left to read about it, but not if its report is lost.
fn delivered(written: io::Result<()>) -> Result<(), Stop> {
    match written.and_then(|()| stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Stop::system(format!("cannot write the report: {error}")))
        }
        _ => Ok(()),
    }
}

fn run_job(job: &Job, options: &Options) -> Result<Verdict, Stop> {
    let (engines, profiles) = Profiles::attach(devices::engines(options), options.profile);
    let outcome = progress::with_bar(&engines, |engines| job.run(engines));
    let warnings = outcome.as_ref().map_or_else(|failure| &failure.warnings, |report| &report.warnings);
    warnings.iter().for_each(|warning| _ = writeln!(stderr(), "dedge: warning: {warning}"));
    let report = outcome?;
    let text = match (options.json, profiles) {
        (true, None) => report.to_json(),
        (true, Some(profiles)) => with_key(&report.to_json(), "profile", &profiles.to_json()),
        (false, profiles) => text::of(job, &report) + &profiles.map(|all| all.to_text()).unwrap_or_default(),
    };
    Ok((text, !report.has_objection()))
}

/// A JSON object with one more key at its end.
fn with_key(object: &str, key: &str, value: &serde_json::Value) -> String {
    format!("{},\"{key}\":{value}}}", &object[..object.len() - 1])
}

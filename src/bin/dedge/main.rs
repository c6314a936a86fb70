//! The `dedge` command line.

mod arguments;
mod devices;
mod failure;
mod operate;

use std::{io::Write, process::ExitCode};

use arguments::{Arguments, Command};
use clap::Parser;
use dedge::Operation;

fn main() -> ExitCode {
    let Arguments { command, options } = Arguments::parse();
    let printed = match command {
        Command::Intersect(files) => operate::run(Operation::Intersect, &files, &options),
        Command::Union(files) => operate::run(Operation::Union, &files, &options),
        Command::Subtract(files) => operate::run(Operation::Subtract, &files, &options),
        Command::Xor(files) => operate::run(Operation::Xor, &files, &options),
        Command::Devices => Ok(devices::list(&options)),
    };
    match printed {
        Ok(text) => {
            // The work is done, even if nobody is left to read about it.
            _ = writeln!(std::io::stdout(), "{text}");
            ExitCode::SUCCESS
        }
        Err(failure) => {
            eprintln!("dedge: {}", failure.message);
            ExitCode::from(failure.status as u8)
        }
    }
}

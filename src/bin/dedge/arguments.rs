//! What the command line accepts.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

/// Exact Boolean operations on solids, on a GPU or natively.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 done, 1 an input was refused, 2 wrong usage, 3 the device or system failed."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Subcommand)]
pub enum Command {
    /// Keep what every solid has
    Intersect(Files),
    /// Keep what any solid has; with one input, regularise it
    Union(Files),
    /// Keep what the first solid has and no other
    Subtract(Files),
    /// Keep what an odd number of the solids have
    Xor(Files),
    /// List the processors that --device can name
    Devices,
}

#[derive(Args)]
pub struct Files {
    /// Closed meshes: .stl, .obj, .off or .ply
    #[arg(required = true, value_name = "FILE")]
    pub inputs: Vec<PathBuf>,
    /// Where the result goes, in the format of its extension
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
}

#[derive(Args)]
pub struct Options {
    /// auto, gpu, cpu, or part of an adapter's name
    #[arg(long, global = true, default_value = "auto")]
    pub device: String,
    /// Trust that no input crosses itself
    #[arg(long, global = true)]
    pub unchecked: bool,
    /// Print one JSON object
    #[arg(long, global = true)]
    pub json: bool,
}

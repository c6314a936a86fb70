//! What the command line accepts.

use std::path::PathBuf;

use clap::{
    Args, Parser, Subcommand,
    builder::{PathBufValueParser, TypedValueParser},
};

use crate::curved::{Smoothing, Surfaces, mesh_or_step};

/// Exact Boolean operations on solids, on a GPU or natively.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 done, 1 an input was refused, 2 wrong usage, 3 the device or system failed, \
                  4 same found a difference or clash an interference."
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
    /// Evaluate a tree that OpenSCAD has exported as .csg
    Eval(Evaluation),
    /// Print the volume, area, centroid and inertia tensor of a mesh or a .csg; in 2D, area and perimeter
    Measure(File),
    /// Report what is odd about a mesh, where, and what an import would do about it
    Check(File),
    /// Tell whether two meshes or trees are the same solid, and else by how much they differ
    Same(Two),
    /// Find the parts of an assembly that overlap, and those that only touch
    Clash(Parts),
    /// Find the curves in which two sets of Bézier patches meet
    Curves(Surfaces),
    /// List the processors that --device can name
    Devices,
}

impl Command {
    pub fn inputs(&self) -> &[PathBuf] {
        match self {
            Self::Intersect(files) | Self::Union(files) | Self::Subtract(files) | Self::Xor(files) => {
                &files.inputs
            }
            Self::Measure(file) | Self::Check(file) => std::slice::from_ref(&file.file),
            Self::Eval(files) => std::slice::from_ref(&files.model),
            Self::Same(Two { inputs }) | Self::Clash(Parts { inputs, .. }) => inputs,
            Self::Curves(surfaces) => &surfaces.inputs,
            Self::Devices => &[],
        }
    }
}

#[derive(Args)]
pub struct File {
    /// A mesh: .stl, .obj, .off, .ply or .3mf; to measure, also a .csg
    pub file: PathBuf,
}

#[derive(Args)]
pub struct Files {
    /// Closed meshes: .stl, .obj, .off, .ply or .3mf
    #[arg(required = true, value_name = "FILE")]
    pub inputs: Vec<PathBuf>,
    /// Where the result goes, in the format of its extension: any of those, .glb or .step
    #[arg(short, long, value_name = "OUT", value_parser = PathBufValueParser::new().try_map(mesh_or_step))]
    pub output: PathBuf,
}

#[derive(Args)]
pub struct Evaluation {
    /// A .csg file
    pub model: PathBuf,
    /// Where the result goes, in the format of its extension: .stl, .obj, .off, .ply, .3mf, .glb or .step
    #[arg(short, long, value_name = "OUT", value_parser = PathBufValueParser::new().try_map(mesh_or_step))]
    pub output: PathBuf,
    #[command(flatten)]
    pub smoothing: Smoothing,
}

#[derive(Args)]
pub struct Two {
    /// Meshes or .csg files
    #[arg(required = true, num_args = 2, action = clap::ArgAction::Set, value_names = ["A", "B"])]
    pub inputs: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Parts {
    /// Meshes or .csg files; each item in the build of a .3mf is a part
    #[arg(required = true, value_name = "FILE")]
    pub inputs: Vec<PathBuf>,
    /// Write the shape of all interferences here
    #[arg(short, long, value_name = "OUT", value_parser = PathBufValueParser::new().try_map(known_format))]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct Options {
    /// auto, gpu, cpu, or part of an adapter's name
    #[arg(long, global = true, default_value = "auto")]
    pub device: String,
    /// Trust that no input crosses itself, and round the output plainly
    #[arg(long, global = true)]
    pub unchecked: bool,
    /// Close cracks up to this wide; hairline cracks close regardless
    #[arg(long, global = true, value_name = "DISTANCE", default_value = "0", value_parser = distance)]
    pub weld: f64,
    /// Merge no input face with another; a .ply output then names each triangle's operand and face
    #[arg(long, global = true)]
    pub keep_faces: bool,
    /// Add the time, dispatches, read-backs and bytes moved of each stage to the report
    #[arg(long, global = true)]
    pub profile: bool,
    /// Print one JSON object
    #[arg(long, global = true)]
    pub json: bool,
}

fn known_format(path: PathBuf) -> dedge::Result<PathBuf> {
    dedge::Format::of(&path).map(|_| path)
}

fn distance(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|distance| (0.0..f64::INFINITY).contains(distance))
        .ok_or("it must be a number, zero or more")
}

//! What the command line accepts.

use std::path::{Path, PathBuf};

use clap::{
    Args, Parser, Subcommand,
    builder::{PathBufValueParser, TypedValueParser},
};
use dedge::Flush;

use crate::{
    batch::Batch,
    curved::{Smoothing, Surfaces, mesh_or_step},
    render::{Preview, Rendering},
};

/// Exact Boolean operations on solids, on a GPU or natively.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 done, 1 an input was refused, 2 wrong usage, 3 the device or system failed, \
                  4 same found a difference or clash an interference."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub task: Task,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Subcommand)]
pub enum Task {
    #[command(flatten)]
    Job(Command),
    /// Run a job from each line of a file, and print a result line for each
    #[command(after_help = r#"Example: dedge batch jobs.jsonl --resume
A job:   {"op": "subtract", "inputs": ["a.stl", "b.stl"], "output": "c.stl"}"#)]
    Batch(Batch),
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

/// The subcommands that can also be jobs of a batch.
#[derive(Subcommand)]
pub enum Command {
    /// Keep what every solid has
    #[command(after_help = "Example: dedge intersect part.stl envelope.stl -o trimmed.stl")]
    Intersect(Files),
    /// Keep what any solid has; with one input, regularise it
    #[command(after_help = "Example: dedge union body.stl handle.stl -o mug.3mf")]
    Union(Files),
    /// Keep what the first solid has and no other
    #[command(after_help = "Example: dedge subtract block.off dovetail.obj -o slide.stl --preview slide.png")]
    Subtract(Files),
    /// Keep what an odd number of the solids have
    #[command(after_help = "Example: dedge xor old.stl new.stl -o changes.ply")]
    Xor(Files),
    /// Evaluate a tree that OpenSCAD has exported as .csg
    #[command(after_help = "Example: dedge eval bracket.csg -o bracket.stl")]
    Eval(Evaluation),
    /// Print the volume, area, centroid and inertia tensor of a mesh or a .csg; in 2D, area and perimeter
    #[command(after_help = "Example: dedge measure bracket.csg --json")]
    Measure(File),
    /// Report what is odd about a mesh, where, and what an import would do about it
    #[command(after_help = "Example: dedge check scan.stl --preview faults.png")]
    Check(Suspect),
    /// Tell whether two meshes or trees are the same solid, and else by how much they differ
    #[command(after_help = "Example: dedge same bracket.csg bracket.stl")]
    Same(Two),
    /// Find the parts of an assembly that overlap, and those that only touch
    #[command(after_help = "Example: dedge clash assembly.3mf --preview clashes.png")]
    Clash(Parts),
    /// Find the curves in which two sets of Bézier patches meet
    #[command(after_help = "Example: dedge curves spout.bpt body.bpt --tolerance 1e-5 -o curves.obj")]
    Curves(Surfaces),
    /// Draw a shaded view of a mesh or a .csg, without a window or a GPU
    #[command(after_help = "Example: dedge render slide.stl -o slide.png --view 60,20")]
    Render(Rendering),
}

impl Command {
    pub fn inputs(&self) -> &[PathBuf] {
        match self {
            Self::Intersect(files) | Self::Union(files) | Self::Subtract(files) | Self::Xor(files) => {
                &files.inputs
            }
            Self::Measure(File { file }) | Self::Check(Suspect { file, .. }) => std::slice::from_ref(file),
            Self::Eval(files) => std::slice::from_ref(&files.model),
            Self::Same(Two { inputs }) | Self::Clash(Parts { inputs, .. }) => inputs,
            Self::Curves(surfaces) => &surfaces.inputs,
            Self::Render(rendering) => std::slice::from_ref(&rendering.file),
        }
    }

    /// The geometry that it writes.
    pub fn output(&self) -> Option<&Path> {
        match self {
            Self::Intersect(files) | Self::Union(files) | Self::Subtract(files) | Self::Xor(files) => {
                Some(&files.output)
            }
            Self::Eval(files) => Some(&files.output),
            Self::Clash(Parts { output, .. }) | Self::Curves(Surfaces { output, .. }) => output.as_deref(),
            Self::Measure(_) | Self::Check(_) | Self::Same(_) | Self::Render(_) => None,
        }
    }

    /// The picture that it writes.
    pub fn picture(&self) -> Option<&Path> {
        match self {
            Self::Intersect(files) | Self::Union(files) | Self::Subtract(files) | Self::Xor(files) => {
                files.picture.preview.as_deref()
            }
            Self::Eval(Evaluation { picture, .. })
            | Self::Check(Suspect { picture, .. })
            | Self::Clash(Parts { picture, .. }) => picture.preview.as_deref(),
            Self::Render(rendering) => Some(&rendering.output),
            _ => None,
        }
    }
}

#[derive(Args)]
pub struct File {
    /// A closed mesh (.stl, .obj, .off, .ply or .3mf), or a .csg file
    pub file: PathBuf,
}

#[derive(Args)]
pub struct Suspect {
    /// A mesh: .stl, .obj, .off, .ply or .3mf
    pub file: PathBuf,
    #[command(flatten)]
    picture: Preview,
}

#[derive(Args)]
pub struct Files {
    /// Closed meshes: .stl, .obj, .off, .ply or .3mf
    #[arg(required = true, value_name = "FILE")]
    pub inputs: Vec<PathBuf>,
    /// Where the result goes, in the format of its extension: any of those, .glb or .step
    #[arg(short, long, value_name = "OUT", value_parser = PathBufValueParser::new().try_map(mesh_or_step))]
    pub output: PathBuf,
    #[command(flatten)]
    picture: Preview,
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
    #[command(flatten)]
    picture: Preview,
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
    #[command(flatten)]
    picture: Preview,
}

#[derive(Args)]
#[command(next_help_heading = "Common options")]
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
    /// Faces this near each other are flush; auto follows the precision of the inputs, and 0 is exact
    /// [default: auto, or 0 under --unchecked]
    #[arg(long, global = true, value_name = "auto|DISTANCE", value_parser = flush)]
    pub flush: Option<Flush>,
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

impl Options {
    pub fn import(&self) -> dedge::ImportOptions {
        let mut options = dedge::ImportOptions::default();
        (options.unchecked, options.weld, options.keep_faces) = (self.unchecked, self.weld, self.keep_faces);
        options.flush = self.flush;
        options
    }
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

fn flush(text: &str) -> Result<Flush, &'static str> {
    match text.eq_ignore_ascii_case("auto") {
        true => Ok(Flush::Auto),
        false => distance(text).map(Flush::Distance).or(Err("it must be auto or a number, zero or more")),
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn the_help_of_each_subcommand_has_a_valid_example_of_it() {
        for subcommand in Arguments::command().get_subcommands() {
            let (name, help) = (subcommand.get_name(), subcommand.clone().render_help().to_string());
            let example = help.lines().find_map(|line| line.strip_prefix("Example: ")).expect(name);
            let words = example.split(' ').take_while(|&word| word != ">");
            assert_eq!(
                Arguments::command().try_get_matches_from(words).unwrap().subcommand_name(),
                Some(name)
            );
        }
    }
}

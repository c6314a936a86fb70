//! What can go wrong, anywhere in dedge.
//!
//! The one error type is here, in the lowest crate, so that `?` needs no conversion on its way up. A second
//! `From` implementation would also break the type inference of programs that use `?` on these errors in
//! closures.

use std::{
    fmt, io,
    path::{Path, PathBuf},
};

/// The result of any call of dedge that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an input was refused or an operation failed.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// Arrays or bytes do not describe a mesh: a coordinate is not finite, say, or an index is out of range.
    /// It is also the error for an invalid point or flush distance, and for a sheet that cannot be used as
    /// asked.
    InvalidMesh(String),

    /// An expression tree has a node with invalid arguments, or exceeds a limit. It is also the error for an
    /// invalid plane or transform of a solid.
    InvalidTree(String),

    /// A mesh has holes, or cannot be oriented, so it bounds no solid.
    #[non_exhaustive]
    NotClosed {
        /// The mesh's index among those that were imported together.
        mesh: usize,
        /// How many connected groups the open edges make.
        holes: usize,
        /// How many edges are open. An edge is open if more faces run along it one way than the other.
        edges: usize,
        /// An end of one of the open edges.
        position: [f64; 3],
        /// Whether the fault is a twist rather than a hole: the triangles there cannot all be made to face
        /// one way, as on a Klein bottle.
        is_twisted: bool,
    },

    /// A mesh that was imported unchecked crosses itself, and the result would not have been a solid.
    SelfCrossing,

    /// The numbers given do not describe a Bézier patch, or a tolerance on curved surfaces cannot be met.
    InvalidSurface(String),

    /// A picture's size or view is out of range.
    InvalidPicture(String),

    /// A clearance or an option of a stability test is out of range, or there is nothing to measure.
    InvalidAssembly(String),

    /// Two parts of an assembly overlap, so its stability cannot be tested.
    #[non_exhaustive]
    Interference {
        /// The indices of the two parts, the lower first.
        parts: [usize; 2],
        /// The volume that they share.
        volume: f64,
    },

    /// The solver of a stability test came to no verdict.
    Unsolved(String),

    /// The solid is unbounded, as a complement is, so no mesh can represent it.
    Unbounded,

    /// An operation was given no operand.
    NoOperands,

    /// A solid was given to an engine other than the one that made it.
    ForeignSolid,

    /// A file could not be read, or is not what its extension says.
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// The place in the file, and the cause.
        reason: String,
    },

    /// A file's extension names no format that dedge knows.
    UnknownFormat(PathBuf),

    /// A file could not be written. Any existing file of that name is untouched.
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },

    /// No GPU adapter matches the request.
    NoAdapter(String),

    /// The job needs more memory than the device has, or exceeds another limit on size.
    TooLarge(String),

    /// The function given to `Engine::watched` asked to stop.
    Cancelled,

    /// The device or its driver failed.
    Device(String),
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::InvalidMesh(cause) => write!(out, "{cause}"),
            Self::InvalidTree(cause) => write!(out, "{cause}"),
            Self::NotClosed { holes, edges, position, is_twisted, .. } => {
                write!(out, "{}, one at {position:?}", openings(*holes, *edges, *is_twisted))
            }
            Self::SelfCrossing => {
                write!(out, "an operand crosses or overlaps itself, so it cannot be taken unchecked")
            }
            Self::InvalidSurface(cause) => write!(out, "{cause}"),
            Self::InvalidPicture(cause) => write!(out, "{cause}"),
            Self::InvalidAssembly(cause) => write!(out, "{cause}"),
            Self::Interference { parts, volume } => write!(
                out,
                "the parts at places {} and {} overlap by {volume}, so they cannot be assembled",
                parts[0], parts[1]
            ),
            Self::Unsolved(cause) => write!(out, "the contact forces could not be solved for: {cause}"),
            Self::Unbounded => {
                write!(out, "the solid is unbounded; intersect it with a bounded one before exporting it")
            }
            Self::NoOperands => write!(out, "an operation needs at least one operand"),
            Self::ForeignSolid => write!(out, "the solid belongs to another engine"),
            Self::Read { path, reason } => write!(out, "{}: {reason}", path.display()),
            Self::UnknownFormat(path) => write!(
                out,
                "{}: unknown format; the extension must be .stl, .obj, .off, .ply, .3mf, .glb or, to read, .gltf",
                path.display()
            ),
            Self::Write { path, source } => write!(out, "cannot write {}: {source}", path.display()),
            Self::NoAdapter(cause) => write!(out, "no GPU adapter {cause}"),
            Self::TooLarge(cause) => write!(out, "the job is too large for the device: {cause}"),
            Self::Cancelled => write!(out, "the work was cancelled"),
            Self::Device(cause) => write!(out, "the device failed: {cause}"),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        if let Self::Write { source, .. } = self { Some(source) } else { None }
    }
}

// Other crates cannot write the variants that may gain fields, so they call these.

/// Returns a function that turns a reason into an [`Error::Read`] for this file.
pub fn unreadable(path: &Path) -> impl Fn(String) -> Error + Copy {
    move |reason| Error::Read { path: path.into(), reason }
}

/// Returns a function that turns an I/O error into an [`Error::Write`] for this file.
pub fn unwritable(path: &Path) -> impl Fn(io::Error) -> Error + Copy {
    move |source| Error::Write { path: path.into(), source }
}

pub fn not_closed(mesh: usize, [holes, edges]: [usize; 2], position: [f64; 3], is_twisted: bool) -> Error {
    Error::NotClosed { mesh, holes, edges, position, is_twisted }
}

pub fn interference(parts: [usize; 2], volume: f64) -> Error {
    Error::Interference { parts, volume }
}

fn openings(holes: usize, edges: usize, is_twisted: bool) -> String {
    match is_twisted {
        true => format!("the mesh cannot be oriented: its inside meets its outside along {edges} edges"),
        false => format!("the mesh is not closed: it has {holes} hole(s) with {edges} open edges"),
    }
}

//! What can go wrong.

use std::{io, path::PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an input was refused or an operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Arrays that do not describe a mesh: a coordinate that is not finite, an index out of range.
    #[error("{0}")]
    InvalidMesh(String),

    /// A mesh has holes, so it bounds no solid.
    #[error("the mesh is not closed: {edges} edges lack a matching face, one of them at {position:?}")]
    #[non_exhaustive]
    NotClosed {
        /// Which of the imported meshes it is.
        mesh: usize,
        /// How many edges have more faces running one way than the other.
        edges: usize,
        /// An end of one of them.
        position: [f64; 3],
    },

    /// A mesh that was imported unchecked crosses itself, and the outcome would not have been a solid.
    #[error("an operand crosses or overlaps itself, so it cannot be taken unchecked")]
    SelfCrossing,

    /// The solid reaches to infinity, so no mesh can stand for it.
    #[error("the solid is unbounded; intersect it with a bounded one before exporting it")]
    Unbounded,

    /// An operation was given no operand.
    #[error("an operation needs at least one operand")]
    NoOperands,

    /// A solid was given to another engine than the one that made it.
    #[error("the solid belongs to another engine")]
    ForeignSolid,

    /// A file could not be read, or is not what its extension says.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// The place in it, and the cause.
        reason: String,
    },

    /// A file's extension names no format that this crate knows.
    #[error("{}: unknown format; the extension must be .stl, .obj, .off or .ply", .0.display())]
    UnknownFormat(PathBuf),

    /// A file could not be written. Whatever had its name is untouched.
    #[error("cannot write {}: {source}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },

    /// No adapter answers to the request.
    #[error("no GPU adapter {0}")]
    NoAdapter(String),

    /// The job does not fit the device.
    #[error("the job is too large for the device: {0}")]
    TooLarge(String),

    /// The device or its driver failed.
    #[error("the device failed: {0}")]
    Device(String),
}

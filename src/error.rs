//! What can go wrong.

use std::{io, path::PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an input was refused or an operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Arrays or bytes that do not describe a mesh: a coordinate that is not finite, an index out of range.
    #[error("{0}")]
    InvalidMesh(String),

    /// A tree has a node with invalid arguments, or exceeds a limit.
    #[error("{0}")]
    InvalidTree(String),

    /// A mesh has holes, or cannot be oriented, so it bounds no solid.
    #[error("{}, one at {position:?}", openings(*holes, *edges, *is_twisted))]
    #[non_exhaustive]
    NotClosed {
        /// The mesh's index among those that were imported together.
        mesh: usize,
        /// How many connected groups the open edges make.
        holes: usize,
        /// How many edges have more faces running one way than the other.
        edges: usize,
        /// An end of one of the open edges.
        position: [f64; 3],
        /// Whether the fault is no hole: the triangles there cannot all be made to face one way, as on a Klein bottle.
        is_twisted: bool,
    },

    /// A mesh that was imported unchecked crosses itself, and the result would not have been a solid.
    #[error("an operand crosses or overlaps itself, so it cannot be taken unchecked")]
    SelfCrossing,

    /// Numbers that do not describe a patch, or a tolerance that cannot be met.
    #[error("{0}")]
    InvalidSurface(String),

    /// A picture's size or view is out of range.
    #[error("{0}")]
    InvalidPicture(String),

    /// A clearance or an option of a stability test is out of range, or there is nothing to measure.
    #[error("{0}")]
    InvalidAssembly(String),

    /// Two parts of an assembly overlap, so it cannot stand or fall.
    #[error("the parts at places {} and {} overlap by {volume}, so they cannot be assembled", parts[0], parts[1])]
    #[non_exhaustive]
    Interference {
        /// Their places, the lower first.
        parts: [usize; 2],
        /// The volume that they share.
        volume: f64,
    },

    /// The solver of a stability test came to no verdict.
    #[error("the contact forces could not be solved for: {0}")]
    Unsolved(String),

    /// The solid is unbounded, as a complement is, so no mesh can represent it.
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
        /// The place in the file, and the cause.
        reason: String,
    },

    /// A file's extension names no format that this crate knows.
    #[error("{}: unknown format; the extension must be .stl, .obj, .off, .ply, .3mf, .glb or, to read, .gltf", .0.display())]
    UnknownFormat(PathBuf),

    /// A file could not be written. Any existing file of that name is untouched.
    #[error("cannot write {}: {source}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },

    /// No GPU adapter matches the request.
    #[error("no GPU adapter {0}")]
    NoAdapter(String),

    /// The job does not fit the device.
    #[error("the job is too large for the device: {0}")]
    TooLarge(String),

    /// The function given to [`Engine::watched`](crate::Engine::watched) asked to stop.
    #[error("the work was cancelled")]
    Cancelled,

    /// The device or its driver failed.
    #[error("the device failed: {0}")]
    Device(String),
}

/// A repair that was made, or a defect that remains, which the user should know of.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Warning {
    /// This many vertices on cracks were joined to a vertex or an edge across the crack.
    #[error("closed cracks at {0} vertices")]
    Welded(usize),

    /// This many duplicate triangles were dropped.
    #[error("dropped {0} repeated triangles")]
    Repeated(usize),

    /// This many triangles faced the other way from their neighbours, and were turned over.
    #[error("turned over {0} flipped triangles")]
    Flipped(usize),

    /// This many shells were inside out, and were turned over.
    #[error("turned over {0} shells that were inside out")]
    InsideOut(usize),

    /// A shell that faces inward reaches outside the solid. What it encloses there is not in the solid.
    #[error("a shell that faces inward is not wholly inside the solid, and counts as a cavity")]
    StrayCavity,

    /// The node on this line of a .csg file is a plane region among solids, or the reverse. It counts as empty.
    #[error("line {0}: 2D and 3D are mixed, so this node counts as empty")]
    WrongDimension(usize),

    /// A smooth evaluation has no true surface for the named kind of node, and made it of planar facets.
    #[error("{0} has no true surface, so it is made of planar facets")]
    Faceted(&'static str),

    /// A trimmed face narrows to nothing here, because the solid touches itself.
    #[error(
        "a face narrows to nothing at {0:?}, where the solid touches itself; readers of STEP may reject that"
    )]
    Pinched([f64; 3]),

    /// Rounding left this many triangles without area or crossing others, and the repair, whose effort is
    /// limited, did not remove them. The mesh is still closed.
    #[error("rounding left {0} triangles flat or crossing others; the mesh is still closed")]
    Slivers(usize),

    /// The solid is so far from the origin that `f32` coordinates lose detail. The number is their spacing
    /// there.
    #[error(
        "32-bit coordinates are {0} apart this far from the origin, so detail is lost; use another format"
    )]
    Coarse(f64),

    /// Holes were closed with caps.
    #[error("closed {holes} hole(s) with caps of area {area:.4e}")]
    #[non_exhaustive]
    Filled {
        /// How many.
        holes: usize,
        /// The area of all the caps.
        area: f64,
    },

    /// This was in the file, and is not in the mesh that was read: a slicer's helpers, or a texture that was not found.
    #[error("left out {0}")]
    LeftOut(String),

    /// True surfaces could not be trimmed near this point, so the leaves there are made of planar facets.
    #[error(
        "near {0:?}, surfaces come too close to be trimmed against each other, so they keep their facets"
    )]
    NotSmooth([f64; 3]),

    /// A font was not found, or lacks some characters. The text says what was done instead.
    #[error("{0}")]
    Font(String),

    /// OpenSCAD gave this warning as it exported the model.
    #[error("OpenSCAD: {0}")]
    OpenScad(String),

    /// This many negative volumes of a slicer's project were subtracted from their objects.
    #[error("subtracted {0} negative volume(s)")]
    Subtracted(usize),

    /// The mesh has these, such as vertex colours, and the output's format has no place for them.
    #[error("the output's format cannot hold {0}")]
    NotWritten(&'static str),

    /// Making faces flush kept bringing others near each other, and was given up. The solid is valid.
    #[error(
        "some faces that nearly coincide could not be made flush, so films or steps may remain between them"
    )]
    NotFlush,

    /// A mesh has triangles, but its solid is empty: it is a sheet with two sides, or its triangles have no area.
    #[error("the mesh has triangles, but they enclose nothing")]
    EnclosesNothing,

    /// A file was written that has no geometry.
    #[error("the result is empty")]
    Empty,

    /// This many shells face outward inside other material, so they add nothing. They may have been meant as cavities: see
    /// [`even_odd`](crate::ImportOptions::even_odd).
    #[error(
        "{0} shell(s) that face outward lie inside others, and are filled; --even-odd makes them cavities"
    )]
    Buried(usize),

    /// An operand is only a few steps thick on the grid that a far larger one calls for. The number is that step.
    #[error(
        "an operand is too thin for the grid that the others need, whose step is {0:e}, so it may be lost or distorted"
    )]
    TooThin(f64),

    /// A file or a job left something open, or is unusual. The text says what was done about it.
    #[error("{0}")]
    Assumed(String),
}

fn openings(holes: usize, edges: usize, is_twisted: bool) -> String {
    match is_twisted {
        true => format!("the mesh cannot be oriented: its inside meets its outside along {edges} edges"),
        false => format!("the mesh is not closed: it has {holes} hole(s) with {edges} open edges"),
    }
}

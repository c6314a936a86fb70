//! What the user should know of, although the work went on.

use std::fmt;

/// A repair that was made, or a defect that remains, which the user should know of.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// This many vertices on cracks were joined to a vertex or an edge across the crack.
    Welded(usize),

    /// This many duplicate triangles were dropped.
    Repeated(usize),

    /// This many triangles faced the other way from their neighbours, and were turned over.
    Flipped(usize),

    /// This many shells were inside out, and were turned over.
    InsideOut(usize),

    /// A shell that faces inward reaches outside the solid. What it encloses there is not in the solid.
    StrayCavity,

    /// The node on this line of a .csg file is a plane region among solids, or the reverse. It counts as empty.
    WrongDimension(usize),

    /// A smooth evaluation has no true surface for the named kind of node, and made it of planar facets.
    Faceted(&'static str),

    /// A trimmed face narrows to nothing here, because the solid touches itself.
    Pinched([f64; 3]),

    /// Rounding left this many triangles without area or crossing others, and the repair, whose effort is
    /// limited, did not remove them. The mesh is still closed.
    Slivers(usize),

    /// The solid is so far from the origin that `f32` coordinates lose detail. The number is their spacing
    /// there.
    Coarse(f64),

    /// Holes were closed with caps.
    #[non_exhaustive]
    Filled {
        /// How many.
        holes: usize,
        /// The area of all the caps.
        area: f64,
    },

    /// This was in the file, and is not in the mesh that was read: a slicer's helpers, or a texture that was not found.
    LeftOut(String),

    /// True surfaces could not be trimmed near this point, so the leaves there are made of planar facets.
    NotSmooth([f64; 3]),

    /// A font was not found, or lacks some characters. The text says what was done instead.
    Font(String),

    /// OpenSCAD gave this warning as it exported the model.
    OpenScad(String),

    /// This many negative volumes of a slicer's project were subtracted from their objects.
    Subtracted(usize),

    /// The mesh has these, such as vertex colours, and the output's format has no place for them.
    NotWritten(&'static str),

    /// Making faces flush kept bringing others near each other, and was given up. The solid is valid.
    NotFlush,

    /// A mesh has triangles, but its solid is empty: it is a sheet with two sides, or its triangles have no area.
    EnclosesNothing,

    /// A file was written that has no geometry.
    Empty,

    /// This many shells face outward inside other material, so they add nothing. They may have been meant as cavities: see
    /// [`even_odd`](crate::ImportOptions::even_odd).
    Buried(usize),

    /// An operand is only a few steps thick on the grid that a far larger one calls for. The number is that step.
    TooThin(f64),

    /// A file or a job left something open, or is unusual. The text says what was done about it.
    Assumed(String),
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Welded(count) => write!(out, "closed cracks at {count} vertices"),
            Self::Repeated(count) => write!(out, "dropped {count} repeated triangles"),
            Self::Flipped(count) => write!(out, "turned over {count} flipped triangles"),
            Self::InsideOut(count) => write!(out, "turned over {count} shells that were inside out"),
            Self::StrayCavity => write!(
                out,
                "a shell that faces inward is not wholly inside the solid, and counts as a cavity"
            ),
            Self::WrongDimension(line) => {
                write!(out, "line {line}: 2D and 3D are mixed, so this node counts as empty")
            }
            Self::Faceted(kind) => write!(out, "{kind} has no true surface, so it is made of planar facets"),
            Self::Pinched(place) => write!(
                out,
                "a face narrows to nothing at {place:?}, where the solid touches itself; readers of STEP may reject that"
            ),
            Self::Slivers(count) => write!(
                out,
                "rounding left {count} triangles flat or crossing others; the mesh is still closed"
            ),
            Self::Coarse(step) => write!(
                out,
                "32-bit coordinates are {step} apart this far from the origin, so detail is lost; use another format"
            ),
            Self::Filled { holes, area } => {
                write!(out, "closed {holes} hole(s) with caps of area {area:.4e}")
            }
            Self::LeftOut(what) => write!(out, "left out {what}"),
            Self::NotSmooth(place) => write!(
                out,
                "near {place:?}, surfaces come too close to be trimmed against each other, so they keep their facets"
            ),
            Self::Font(text) => write!(out, "{text}"),
            Self::OpenScad(text) => write!(out, "OpenSCAD: {text}"),
            Self::Subtracted(count) => write!(out, "subtracted {count} negative volume(s)"),
            Self::NotWritten(what) => write!(out, "the output's format cannot hold {what}"),
            Self::NotFlush => write!(
                out,
                "some faces that nearly coincide could not be made flush, so films or steps may remain between them"
            ),
            Self::EnclosesNothing => write!(out, "the mesh has triangles, but they enclose nothing"),
            Self::Empty => write!(out, "the result is empty"),
            Self::Buried(count) => write!(
                out,
                "{count} shell(s) that face outward lie inside others, and are filled; --even-odd makes them cavities"
            ),
            Self::TooThin(step) => write!(
                out,
                "an operand is too thin for the grid that the others need, whose step is {step:e}, so it may be lost or distorted"
            ),
            Self::Assumed(text) => write!(out, "{text}"),
        }
    }
}

impl std::error::Error for Warning {}

/// Appends the `warnings` that `all` does not have yet.
pub fn add_new(warnings: &[Warning], all: &mut Vec<Warning>) {
    warnings.iter().for_each(|warning| all.extend((!all.contains(warning)).then(|| warning.clone())));
}

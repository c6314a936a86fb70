//! Warnings: repairs and defects that do not stop the work.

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

    /// A shell that faces inward, as a cavity does, reaches outside the solid. The space that it encloses
    /// there is not part of the solid.
    StrayCavity,

    /// The node on this line of a .csg file is 2D among 3D nodes, or the reverse. It counts as empty.
    WrongDimension(usize),

    /// The named kind of node has no true curved surface, so a smooth evaluation made it of planar facets.
    Faceted(&'static str),

    /// A trimmed face narrows to nothing at this point, because the solid touches itself. Readers of STEP may
    /// reject such a face.
    Pinched([f64; 3]),

    /// Rounding left this many triangles without area or crossing others, and the repair, whose effort is
    /// limited, did not remove them. The mesh is still closed.
    Slivers(usize),

    /// The solid is so far from the origin that `f32` coordinates lose detail. The number is the spacing of
    /// `f32` values at that distance.
    Coarse(f64),

    /// Holes were closed with caps.
    #[non_exhaustive]
    Filled {
        /// How many holes were closed.
        holes: usize,
        /// The area of all the caps.
        area: f64,
    },

    /// Something in a file was left out of the mesh that was read, such as a slicer's helper volumes or a
    /// texture that was not found. The text says what.
    LeftOut(String),

    /// Curved surfaces could not be trimmed against each other near this point, so the shapes there are made
    /// of planar facets.
    NotSmooth([f64; 3]),

    /// A font was not found, or lacks some characters. The text says what was done instead.
    Font(String),

    /// OpenSCAD gave this warning as it exported the model.
    OpenScad(String),

    /// This many negative volumes of a slicer's project were subtracted from their objects.
    Subtracted(usize),

    /// The mesh has the named kind of data, such as vertex colours, but the output's format cannot hold it.
    NotWritten(&'static str),

    /// Some faces that nearly coincide were not made flush, because each attempt brought other faces near
    /// each other. The solid is valid, but thin films or steps may remain between those faces.
    NotFlush,

    /// A mesh has triangles, but its solid is empty: the mesh is a double-sided surface of no thickness, or
    /// its triangles have no area.
    EnclosesNothing,

    /// The result is empty, so a file that is written from it has no geometry.
    Empty,

    /// This many shells face outward but lie inside the material of others, so they add nothing. They may
    /// have been meant as cavities: see [`even_odd`](crate::ImportOptions::even_odd).
    Buried(usize),

    /// An operand is only a few grid steps thick, because a far larger operand needs a coarse grid. It may be
    /// lost or distorted. The number is the grid's step.
    TooThin(f64),

    /// A file or a job left something unspecified, or is unusual. The text says what was done about it.
    Assumed(String),

    /// A hollowed part has this many cavities without a way out, in which resin or powder would be trapped.
    Sealed(usize),

    /// Tidying left this many triangles with an angle under one degree, which it could not remove within the
    /// allowed error.
    Needles(usize),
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
            Self::Sealed(count) => write!(out, "{count} cavity(s) are sealed; --drain drills a way out"),
            Self::Needles(count) => write!(
                out,
                "{count} triangles still have an angle under 1 degree; a greater error may remove them"
            ),
        }
    }
}

impl std::error::Error for Warning {}

/// Appends the `warnings` that `all` does not have yet.
pub fn add_new(warnings: &[Warning], all: &mut Vec<Warning>) {
    warnings.iter().for_each(|warning| all.extend((!all.contains(warning)).then(|| warning.clone())));
}

//! Gives a surface fewer or better triangles, within a distance of the old ones.
//!
//! Edges are collapsed, flipped and split on the host, and each change is tried against sample points of the old surface. Then the
//! whole is [proved](proof) to be near enough both ways and free of crossings, and the changes that spoil that are taken back.

mod collapse;
mod conform;
mod engine;
mod proof;
mod quadric;
mod surface;
mod tidy;

use dedge_machine::Machine;
pub use engine::SimplifyOptions;
use proof::Proof;
use surface::Surface;
use tidy::Goal;

use crate::core::{error::Result, mesh::Mesh, watch::Watch};

/// How often tidying starts again after some of it was taken back.
const TIDYING_ROUNDS: usize = 3;

/// Tells kinds of triangles apart, such as their materials. The line between two labels stays, to within the error.
type Label = u32;

#[derive(Clone, Copy)]
struct Limits {
    /// How far the new surface may be from the old, and the old from the new.
    error: f64,
    /// If given, no edge is longer, and needles are removed.
    longest_edge: Option<f64>,
}

/// `mesh` may have any number of triangles on an edge. Returns the new mesh without materials, and the labels of its triangles.
fn remesh(
    machine: &Machine,
    mesh: &Mesh,
    labels: &[Label],
    limits: Limits,
    watch: Watch,
) -> Result<(Mesh, Vec<Label>)> {
    let (mut surface, mut proof) = (Surface::new(mesh, labels, limits), Proof::new(machine, mesh)?);
    surface.collapse_edges(watch.between(0.0, 0.6))?;
    proof.enforce(machine, &mut surface)?;
    if limits.longest_edge.is_some() {
        for round in 0..TIDYING_ROUNDS {
            let watch = watch.between(0.7, 1.0).step(round, TIDYING_ROUNDS);
            surface.tidy(Goal::Shapely, watch)?;
            surface.collapse_edges(watch)?;
            if !proof.enforce(machine, &mut surface)? && round > 0 {
                break;
            }
        }
        surface.tidy(Goal::ShapelyInPlace, watch.between(1.0, 1.0))?;
    }
    Ok(surface.labelled())
}

/// The same surface, to within `flatness`, with no edge longer than `longest_edge`.
fn refine(
    mesh: &Mesh,
    labels: &[Label],
    (longest_edge, flatness): (f64, f64),
    watch: Watch,
) -> Result<(Mesh, Vec<Label>)> {
    let mut surface =
        Surface::new(mesh, labels, Limits { error: flatness / tidy::FLAT, longest_edge: Some(longest_edge) });
    surface.tidy(Goal::OnlyShort, watch).map(|()| surface.labelled())
}

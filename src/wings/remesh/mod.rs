//! Gives a surface fewer or better triangles, within a distance of the old ones.
//!
//! Edges are collapsed, flipped and split on the host, and each change is tried against sample points of the old surface. Then the
//! whole is [proved](proof) to be near enough both ways and free of crossings, and the changes that spoil that are taken back.

mod blocks;
mod collapse;
mod conform;
mod engine;
mod heritage;
mod proof;
mod quadric;
mod surface;
mod tidy;

use std::collections::BTreeSet;

use blocks::{BLOCK, Division};
use dedge_machine::Machine;
pub use engine::SimplifyOptions;
use glam::DVec3;
use proof::Proof;
use surface::Surface;
use tidy::Goal;

use crate::{
    core::{error::Result, mesh::Mesh, watch::Watch},
    wings::distances::nearest::Finder,
};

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
    /// A point near the surface, about which quadrics are taken.
    centre: DVec3,
}

/// `mesh` may have any number of triangles on an edge. Returns the new mesh without materials, and the labels of its triangles.
fn remesh(
    machine: &Machine,
    mesh: &Mesh,
    labels: &[Label],
    limits: Limits,
    watch: Watch,
) -> Result<(Mesh, Vec<Label>)> {
    let region = mesh.used_bounds().padded(mesh.used_bounds().size() / 2.0);
    let finder = &Finder::new(machine, mesh, region)?.with_neighbours();
    if mesh.triangles.len() <= 2 * BLOCK {
        let mut surface = Surface::new(mesh, labels, limits, None);
        return improve(machine, &mut surface, &mut Proof::new(finder, None, region), watch)
            .map(|()| surface.labelled());
    }
    let division = Division::new(mesh, labels, limits, finder.order());
    let (base, mut surface, joints) = blocks::joined(&division.coarsened(watch)?, limits);
    let base = Finder::new(machine, &base, region)?;
    let mut proof = Proof::new(finder, Some(&base), region);
    loop {
        improve(machine, &mut surface, &mut proof, watch.between(0.4, 1.0))?;
        // A block has no steps to take back, so one whose own triangles are at fault gets its old triangles again.
        let culprits =
            BTreeSet::from_iter(proof.culprits.iter().filter_map(|&triangle| joints.maker(triangle)));
        if culprits.is_empty() {
            return Ok(surface.labelled());
        }
        for number in culprits {
            proof.restored.extend(joints.restore(&mut surface, number, division.block(number, None)?));
        }
    }
}

fn improve(machine: &Machine, surface: &mut Surface, proof: &mut Proof, watch: Watch) -> Result<()> {
    surface.collapse_edges(watch.between(0.0, 0.6))?;
    proof.enforce(machine, surface)?;
    if surface.limits.longest_edge.is_none() {
        return Ok(());
    }
    for round in 0..TIDYING_ROUNDS {
        let watch = watch.between(0.7, 1.0).step(round, TIDYING_ROUNDS);
        surface.tidy(Goal::Shapely, watch.between(0.0, 0.0))?;
        surface.collapse_edges(watch)?;
        if !proof.enforce(machine, surface)? && round > 0 {
            break;
        }
    }
    surface.tidy(Goal::ShapelyInPlace, watch.between(1.0, 1.0))
}

/// The same surface with no edge that is too long. Triangles count as one flat face if they are so to within the error.
fn refine(mesh: &Mesh, labels: &[Label], limits: Limits, watch: Watch) -> Result<(Mesh, Vec<Label>)> {
    let mut surface = Surface::new(mesh, labels, limits, None);
    surface.tidy(Goal::OnlyShort, watch).map(|()| surface.labelled())
}

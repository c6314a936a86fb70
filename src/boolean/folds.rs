//! Proves from its folds that a surface does not cross itself. `shaders/boolean/folds.wgsl` has the argument.

use super::{Batch, Curve, Seams, matrix, rays::Scene, resolve::OwnRivals};
use crate::{
    error::Result,
    kernels::{self, Leader, NONE, Part, Ray},
    machine::{Machine, Pvar},
    solid::{
        Store,
        import::Surface,
        index::{self, Index},
    },
};

/// With fewer faces, a search of all of them costs no more.
const FEWEST_FACES: usize = 1 << 10;

/// False if the paired surface may not bound a solid as it stands, or has too many folds for this to pay.
pub fn prove_sound(
    machine: &Machine,
    surface: &Surface,
    longest_border: u32,
    rivals: &mut OwnRivals,
) -> Result<bool> {
    let parts = &rivals.parts;
    let store @ Store { faces, planes, vertices, .. } = &surface.store;
    // The triangles of a flat are not merged yet, and all that reach its border may have boxes that overlap.
    if faces.len() < FEWEST_FACES || u64::from(longest_border).pow(2) > 64 * faces.len() as u64 {
        return Ok(false);
    }
    let leanings = &kernels::LeanClusters { faces, planes }.run(machine, index::cluster_count(store))?;
    let mut nearness = kernels::LeansManyWays { leanings }.run(machine, leanings.len())?;
    if machine.last(&machine.sum(&nearness)?)? > leanings.count() / 3 {
        return Ok(false);
    }
    let (index, near) = index::by_clusters(machine, store, parts, |clusters| {
        let (forest, node_leanings) = (&clusters.tree, &mut machine.filled(clusters.tree.len(), 0)?);
        let (count, box_count) = (clusters.leaf_count, clusters.leaf_count as u32);
        kernels::RaiseLeanings { forest, leanings, box_count, mailboxes: node_leanings }
            .run(machine, count)?;
        let (parts, mailboxes) = (&clusters.parts, &mut nearness);
        kernels::FindFoldedClusters { forest, node_leanings, parts, faces, mailboxes }.run(machine, count)?;
        Ok(nearness)
    })?;

    let batch = &rivals.batch(machine, store, near)?;
    let mut matrix = matrix::of_faces(batch, &index, Seams::Listed(&surface.seams))?;
    rivals.flush = std::mem::take(&mut matrix.flush);
    let curve = Curve::through(batch, machine.filled(vertices.len(), NONE)?)?.trace(batch, matrix)?;
    Probes::new(machine, surface, &batch.near.dedges, parts)?.show_sound(batch, &index, &curve)
}

/// A ray from beside each connected set of folds, and what to add to its count for the winding number in front.
pub struct Probes {
    rays: Pvar<Ray>,
    offsets: Pvar<u32>,
}

impl Probes {
    /// The surface is paired, and `near` lists the d-edges of at least all its faces that touch a fold.
    pub fn new(machine: &Machine, surface: &Surface, near: &Pvar<u32>, parts: &Pvar<Part>) -> Result<Self> {
        let Store { dedges, faces, planes, vertices, .. } = &surface.store;
        let (leaders, wings) = (&elect(machine, surface, near)?, &machine.upload(Vec::new())?);
        Ok(Self {
            rays: kernels::AimRays { leaders, wings, dedges, faces, parts }.run(machine, leaders.len())?,
            offsets: kernels::OffsetDedgeLeaders { leaders, dedges, faces, planes, vertices }
                .run(machine, leaders.len())?,
        })
    }

    /// Whether the surface, which meets itself in this curve, bounds a solid as it stands.
    pub fn show_sound(
        self,
        &Batch { machine, store, ref near, .. }: &Batch,
        index: &Index,
        curve: &Curve,
    ) -> Result<bool> {
        if !(curve.cuts.is_empty() && curve.cross_edges.is_empty() && curve.touches.is_empty()) {
            return Ok(false);
        }
        let scene = Scene { machine, store, index, near, vertices: &curve.vertices };
        Ok(machine.last(&machine.max(&scene.cast(&self.rays, self.offsets)?)?)? == 0)
    }
}

/// One d-edge for each connected set of folds, from among the near ones at these addresses.
fn elect(
    machine: &Machine,
    Surface { store, twins, .. }: &Surface,
    addresses: &Pvar<u32>,
) -> Result<Pvar<Leader>> {
    let (Store { dedges, faces, planes, vertices, .. }, count) = (store, addresses.len());
    let folds = &kernels::ListFolds { addresses, twins, faces, planes }.run(machine, count)?;
    let (parents, on_fold) = (&mut machine.numbers(dedges.len())?, &mut machine.filled(vertices.len(), 0)?);
    kernels::JoinAlongFolds { addresses: folds, dedges, parents, mailboxes: on_fold }
        .run(machine, folds.len())?;
    kernels::JoinAroundFolds { addresses, dedges, twins, on_fold, parents }.run(machine, count)?;
    kernels::ListFoldLeaders { addresses, dedges, twins, on_fold, parents }.run(machine, count)
}

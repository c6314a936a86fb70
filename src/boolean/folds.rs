//! Proves from its folds that a surface does not cross itself. `shaders/boolean/folds.wgsl` has the argument.

use super::{Batch, Curve, rays::Scene, resolve::Setting};
use crate::{
    error::Result,
    kernels::{self, BACK, FRONT, Leader, Part, Ray},
    machine::{Combine, Machine, Pvar},
    proximity::{self, Member, Search, Tree, Triangles},
    solid::{Store, import::Surface, index::Index},
};

/// False if the paired surface may not bound a solid as it stands, or may have faces that are flush.
pub fn prove_sound(
    machine: &Machine,
    surface: &Surface,
    settings: &[Setting],
    parts: &Pvar<Part>,
) -> Result<bool> {
    let Surface { store: store @ Store { planes, vertices, .. }, corners, .. } = surface;
    let member = |(part, &Setting { bounds, flush })| Member {
        triangles: store.range(part, |at| at.face).len() as u32,
        bounds,
        slack: flush as u32,
    };
    let members = settings.iter().enumerate().map(member);
    let Search { clusters, triangles, pairs } =
        &proximity::search(machine, Triangles { vertices, corners }, members, FRONT | BACK)?;
    let spoilers =
        kernels::SpoilsProof { close_pairs: pairs, planes, corners, vertices }.run(machine, pairs.len())?;
    if !pairs.is_empty() && machine.last(&machine.max(&spoilers)?)? != 0 {
        return Ok(false);
    }

    let spans =
        kernels::SpanSplitDedges { triangle_runs: &clusters.runs }.run(machine, clusters.runs.len())?;
    let Probes { rays, offsets: mut windings } =
        Probes::new(machine, surface, &machine.unroll(&spans)?, parts)?;
    let addresses = &machine.numbers(rays.len())?;
    for Tree { quads, runs: triangle_runs, meshes } in [clusters, triangles] {
        let crossings = kernels::CrossRuns { rays: &rays, quads, triangle_runs, meshes, corners, vertices }
            .run(machine, rays.len())?;
        machine.send(Combine::Add, &crossings, addresses, &mut windings)?;
    }
    Ok(machine.last(&machine.max(&windings)?)? == 0)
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
    let (Store { dedges, planes, vertices, .. }, count) = (store, addresses.len());
    let folds = &kernels::ListFolds { addresses, twins, planes }.run(machine, count)?;
    let (parents, on_fold) = (&mut machine.numbers(dedges.len())?, &mut machine.filled(vertices.len(), 0)?);
    kernels::JoinAlongFolds { addresses: folds, dedges, parents, mailboxes: on_fold }
        .run(machine, folds.len())?;
    kernels::JoinAroundFolds { addresses, dedges, twins, on_fold, parents }.run(machine, count)?;
    kernels::ListFoldLeaders { addresses, dedges, twins, on_fold, parents }.run(machine, count)
}

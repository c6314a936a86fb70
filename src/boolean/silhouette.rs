//! Proves from its silhouette that a surface does not cross itself. `shaders/boolean/silhouette.wgsl` has the argument.

use super::{Batch, Curve, rays::Scene, resolve::Setting};
use crate::{
    error::Result,
    kernels::{self, BACK, FRONT, NONE, Ray},
    machine::{Machine, Pvar},
    proximity::{self, Clusters, Member, Search},
    solid::{
        import::{Arrays, Triangles, placements},
        index::Index,
    },
};

/// What is known of paired triangles.
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    /// The proof failed: they may cross themselves, or have faces that are flush.
    Unproven,
    Sound,
    /// They would still be sound if their corners moved by the flush distance.
    Clear,
}

pub fn judge(machine: &Machine, triangles: &Triangles, settings: &[Setting]) -> Result<Verdict> {
    machine.on_guesses(|| prove(machine, triangles, settings))
}

fn prove(machine: &Machine, triangles: &Triangles, settings: &[Setting]) -> Result<Verdict> {
    let Triangles { arrays: Arrays { vertices, corners, .. }, extents, .. } = triangles;
    let members = extents.windows(2).zip(settings).map(|(ends, &Setting { bounds, flush })| Member {
        triangles: ends[1].face - ends[0].face,
        bounds,
        slack: flush as u32,
    });
    let Search { clusters, triangles: split, pairs } =
        &proximity::search(machine, (vertices, corners), members, FRONT | BACK)?;
    let is_spoilt =
        kernels::SpoilsProof { close_pairs: pairs, corners, vertices }.run(machine, pairs.len())?;
    let is_spoilt = machine.ask(&is_spoilt);
    if is_spoilt.peek() == Some(1) {
        return Ok(Verdict::Unproven);
    }

    let searched = kernels::FirstTriangles { sorted: &split.sorted }.run(machine, split.sorted.len())?;
    let Probes { rays, offsets: mut windings } = Probes::new(machine, triangles, &searched)?;
    let (rays, sent_windings) = (&rays, &mut windings);
    let Clusters { triangle_runs, wide_nodes, whole_children } = clusters;
    kernels::CrossWholeClusters {
        rays,
        wide_nodes,
        whole_children,
        triangle_runs,
        corners,
        vertices,
        sent_windings,
    }
    .run(machine, rays.len())?;
    let proximity::Triangles { packs, wide_nodes, meshes, .. } = split;
    kernels::CrossPacks { rays, wide_nodes, packs, meshes, vertices, sent_windings }
        .run(machine, rays.len())?;
    Ok(match machine.max(&windings)? | is_spoilt.first()? {
        0 if machine.is_empty(pairs)? => Verdict::Clear,
        0 => Verdict::Sound,
        _ => Verdict::Unproven,
    })
}

/// A ray from beside each chain of silhouette edges, and what to add to its count for the winding number in front.
pub struct Probes {
    rays: Pvar<Ray>,
    offsets: Pvar<u32>,
}

impl Probes {
    /// The triangles are paired, and `searched_triangles` lists at least all that touch a silhouette edge.
    pub fn new(machine: &Machine, triangles: &Triangles, searched_triangles: &Pvar<u32>) -> Result<Self> {
        let (Triangles { arrays: Arrays { vertices, corners, .. }, twins, .. }, count) =
            (triangles, searched_triangles.len());
        let silhouette_edges = &kernels::ListSilhouetteEdges { searched_triangles, twins, corners, vertices }
            .run(machine, count)?;
        let (silhouette_counts, first_silhouette_edges) =
            (&mut machine.filled(vertices.len(), 0)?, &mut machine.filled(vertices.len(), NONE)?);
        kernels::CountSilhouetteEdges {
            silhouette_edges,
            corners,
            sent_silhouette_counts: silhouette_counts,
            sent_first_silhouette_edges: first_silhouette_edges,
        }
        .run(machine, silhouette_edges.len())?;
        kernels::CountWholeTurns {
            searched_triangles,
            corners,
            vertices,
            first_silhouette_edges,
            sent_silhouette_counts: silhouette_counts,
        }
        .run(machine, 3 * count)?;
        let parents = &mut machine.numbers(corners.len())?;
        kernels::JoinSilhouetteEdges {
            silhouette_edges,
            corners,
            silhouette_counts,
            first_silhouette_edges,
            parents,
        }
        .run(machine, silhouette_edges.len())?;
        let leading_dedges = &kernels::ListSilhouetteLeaders { silhouette_edges, parents }
            .run(machine, silhouette_edges.len())?;
        let (placements, count) = (&placements(machine, &triangles.extents)?, leading_dedges.len());
        let mut offsets = machine.filled(count, 0)?;
        let rays = kernels::AimSilhouetteRays {
            leading_dedges,
            corners,
            twins,
            vertices,
            placements,
            sent_windings: &mut offsets,
        }
        .run(machine, count)?;
        Ok(Self { rays, offsets })
    }

    /// Whether the surface, which meets itself in this curve, bounds a solid as it stands.
    pub fn show_sound(self, batch: &Batch, index: &Index, curve: &Curve) -> Result<bool> {
        let scene @ Scene { machine, .. } = batch.scene(index, &curve.vertices);
        Ok(machine.is_empty(&curve.cuts)?
            && machine.is_empty(&curve.cross_edges)?
            && machine.is_empty(&curve.touches)?
            && machine.max(&scene.cast(&self.rays, self.offsets)?)? == 0)
    }
}

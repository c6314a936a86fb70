//! Proves from its silhouette that a surface does not cross itself. `shaders/core/boolean/silhouette.wgsl` has the argument.

use dedge_machine::{Machine, Pvar};

use super::resolve::{Setting, members};
use crate::core::{
    error::Result,
    kernels::{
        self, BACK, ClosePair, Extent, FRONT, FlushPair, Keyed, MAY_BE_FLUSH, NONE, Ray, SearchedMesh,
    },
    proximity::{self, Clusters, Search},
    solid::import::{Arrays, Triangles, placements},
};

/// What the proof finds in a batch of meshes.
pub struct Verdict {
    /// As [`Triangles::faults`]. A mesh that is not `UNPROVED` bounds a solid as it stands.
    pub faults: Vec<u32>,
    /// The triangles that are within their flush distance of crossing.
    pub close_pairs: Pvar<ClosePair>,
    /// Those of proved meshes that may have been meant to be flush.
    pub flush: Vec<FlushPair>,
}

pub fn judge(machine: &Machine, triangles: &Triangles, settings: &[Setting]) -> Result<Verdict> {
    let (Triangles { arrays: Arrays { vertices, corners, .. }, extents, .. }, mut flush) =
        (triangles, Vec::new());
    let placements = &placements(machine, extents)?;
    let (faults, pairs, meshes) = machine.on_guesses(|| prove(machine, triangles, settings, placements))?;
    if faults.contains(&MAY_BE_FLUSH) {
        let list = kernels::ListFlushTriangles {
            close_pairs: &pairs,
            corners,
            vertices,
            placements,
            meshes: &meshes,
            bodies: &machine.upload(Vec::new())?,
        };
        flush = machine.fetch(list.run(machine, pairs.len())?)?;
        flush.retain(|pair| faults[pair.problem as usize] == MAY_BE_FLUSH);
    }
    Ok(Verdict { faults, close_pairs: pairs, flush })
}

fn prove(
    machine: &Machine,
    triangles: &Triangles,
    settings: &[Setting],
    placements: &Pvar<Extent>,
) -> Result<(Vec<u32>, Pvar<ClosePair>, Pvar<SearchedMesh>)> {
    let Triangles { arrays: Arrays { vertices, corners, .. }, extents, .. } = triangles;
    let search = proximity::search(machine, (vertices, corners), members(extents, settings), FRONT | BACK)?;
    let judge_pairs = |machine: &Machine| {
        let (close_pairs, mut faults) =
            (search.pairs(machine, (vertices, corners))?, machine.upload(triangles.faults.clone())?);
        kernels::JudgeClosePairs {
            close_pairs: &close_pairs,
            corners,
            vertices,
            placements,
            sent_faults: &mut faults,
        }
        .run(machine, close_pairs.len())?;
        Ok((close_pairs, faults))
    };
    let ((close_pairs, mut faults), Probes { rays, windings }) =
        machine
            .join(corners.count(), judge_pairs, |machine| cast(machine, triangles, &search, placements))?;
    kernels::JudgeRays { rays: &rays, windings: &windings, sent_faults: &mut faults }
        .run(machine, rays.len())?;
    Ok((machine.fetch(faults)?, close_pairs, search.triangles.meshes))
}

/// The rays with their complete winding numbers.
fn cast(
    machine: &Machine,
    triangles: &Triangles,
    search: &Search,
    placements: &Pvar<Extent>,
) -> Result<Probes> {
    let (Arrays { vertices, corners, .. }, Search { clusters, triangles: split, .. }) =
        (&triangles.arrays, search);
    let mut probes = Probes::new(machine, triangles, &split.sorted, placements)?;
    let (rays, sent_windings) = (&probes.rays, &mut probes.windings);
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
    Ok(probes)
}

/// A ray from beside each chain of silhouette edges, and the winding number in front as far as it is counted.
struct Probes {
    rays: Pvar<Ray>,
    windings: Pvar<u32>,
}

impl Probes {
    /// `sorted` lists at least all the triangles that touch a silhouette edge.
    fn new(
        machine: &Machine,
        triangles: &Triangles,
        sorted: &Pvar<Keyed>,
        placements: &Pvar<Extent>,
    ) -> Result<Self> {
        let (Triangles { arrays: Arrays { vertices, corners, .. }, twins, .. }, count) =
            (triangles, sorted.len());
        let shown_sides = &mut machine.filled(triangles.arrays.len(), 0)?;
        kernels::SendShownSides { sorted, corners, vertices, sent_shown_sides: shown_sides }
            .run(machine, count)?;
        let silhouette_edges =
            &kernels::ListSilhouetteEdges { sorted, twins, shown_sides }.run(machine, count)?;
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
            sorted,
            shown_sides,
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
        let count = leading_dedges.len();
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
        Ok(Self { rays, windings: offsets })
    }
}

//! Finds where closed meshes on a grid come close to crossing themselves. `shaders/proximity/runs.wgsl` has the idea.

use crate::{
    error::Result,
    kernels::{self, Box, CLUSTER, ClosePair, Quad, RANK_BITS, Run, SearchedMesh, Vertex},
    machine::{Machine, Pvar},
};

/// One mesh of a search.
pub struct Member {
    pub triangles: u32,
    pub bounds: Box,
    /// Triangles are close if moving their corners by this many steps along each axis could make them meet.
    pub slack: u32,
}

/// As `shaders/proximity/tree.wgsl` describes.
pub struct Tree {
    pub quads: Pvar<Quad>,
    /// Its leaves.
    pub runs: Pvar<Run>,
    pub meshes: Pvar<SearchedMesh>,
}

pub struct Search {
    pub clusters: Tree,
    /// The triangles of the clusters that are marked as split.
    pub triangles: Tree,
    /// All close pairs of a front-facing and a back-facing triangle. Which other pairs are listed depends on how the
    /// processor rounds.
    pub pairs: Pvar<ClosePair>,
}

/// The members' triangles follow each other in `corners`. Two triangles of one mesh are a pair only if they have
/// all the `wanted_flags` between them.
pub fn search(
    machine: &Machine,
    (vertices, corners): (&Pvar<Vertex>, &Pvar<u32>),
    members: impl IntoIterator<Item = Member>,
    wanted_flags: u32,
) -> Result<Search> {
    let (mut meshes, mut next) = (Vec::new(), SearchedMesh::default());
    for Member { triangles, bounds, slack } in members {
        meshes.push(SearchedMesh { bounds, slack, ..next });
        next.first += triangles;
        next.first_cluster += triangles.div_ceil(CLUSTER);
    }
    meshes.push(next);
    let meshes = &machine.upload(meshes)?;

    let triangle_count = next.first as usize;
    let runs = kernels::MakeClusters { meshes, corners, vertices }.within(
        machine,
        next.first_cluster as usize,
        triangle_count,
    )?;
    let mut clusters = Tree::new(machine, runs, meshes)?;
    let Tree { quads, runs: triangle_runs, meshes } = &clusters;
    clusters.runs = kernels::ChooseClusters { quads, triangle_runs, meshes, wanted_flags }
        .run(machine, triangle_runs.len())?;

    let Tree { runs: triangle_runs, meshes, .. } = &clusters;
    let runs = kernels::SplitClusters { triangle_runs, meshes, corners, vertices }.within(
        machine,
        triangle_runs.len(),
        triangle_count,
    )?;
    let triangles = Tree::new(machine, runs, meshes)?;
    let Tree { quads, runs: triangle_runs, meshes } = &triangles;
    let pairs = kernels::FindClosePairs { quads, triangle_runs, meshes, corners, vertices, wanted_flags }
        .run(machine, triangle_runs.len())?;
    Ok(Search { clusters, triangles, pairs })
}

impl Tree {
    fn new(machine: &Machine, runs: Pvar<Run>, meshes: &Pvar<SearchedMesh>) -> Result<Self> {
        let keys = kernels::KeyRuns { triangle_runs: &runs, meshes }.run(machine, runs.len())?;
        let sorted = &machine.sort(keys, [meshes.most() << RANK_BITS, 1 << 30])?;
        let runs = machine.in_order(&{ runs }, sorted)?;
        let meshes = kernels::FindFirstLeaves { meshes, sorted }.run(machine, meshes.len())?;
        let quads = kernels::BoundRuns { triangle_runs: &runs, meshes: &meshes }
            .run(machine, machine.fair_bound(runs.len())?.div_ceil(4))?;
        Ok(Self { quads, runs, meshes })
    }
}

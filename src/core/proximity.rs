//! Finds where closed meshes on a grid come close to crossing themselves. `shaders/core/proximity/runs.wgsl` has the idea.

use dedge_machine::{Machine, Pvar};

use crate::core::{
    error::Result,
    kernels::{
        self, Box, CLUSTER, ClosePair, Errand, Hull, Keyed, LANES, NODE_PARTS, Pack, RANK_BITS, Run,
        SearchedMesh, Vertex, WideNode,
    },
};

/// One mesh of a search.
pub struct Member {
    pub triangles: u32,
    pub bounds: Box,
    /// Triangles are close if moving their corners by this many steps along each axis could make them meet.
    pub slack: u32,
}

/// The clusters in sorted order, with those marked that were split.
pub struct Clusters {
    pub triangle_runs: Pvar<Run>,
    pub wide_nodes: Pvar<WideNode>,
    pub whole_children: Pvar<u32>,
}

/// The triangles of the clusters that were split, as `shaders/core/proximity/packs.wgsl` describes.
pub struct Triangles {
    pub sorted: Pvar<Keyed>,
    pub packs: Pvar<Pack>,
    pub wide_nodes: Pvar<WideNode>,
    pub meshes: Pvar<SearchedMesh>,
}

pub struct Search {
    pub clusters: Clusters,
    pub triangles: Triangles,
    wanted_flags: u32,
}

/// Builds the trees. The members' triangles follow each other in `corners`. Two triangles of one mesh are a pair only if they have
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

    let (triangle_count, key_bounds) = (next.first as usize, [meshes.most() << RANK_BITS, 1 << 30]);

    let runs = kernels::MakeClusters { meshes, corners, vertices }.within(
        machine,
        next.first_cluster as usize,
        triangle_count,
    )?;
    let keys = kernels::KeyClusters { triangle_runs: &runs, meshes }.run(machine, runs.len())?;
    let clusters = Clusters::new(machine, runs, &machine.sort(keys, key_bounds)?, meshes, wanted_flags)?;

    let triangle_runs = &clusters.triangle_runs;
    let keys = kernels::SplitClusters { triangle_runs, meshes, corners, vertices }.within(
        machine,
        triangle_runs.len(),
        triangle_count,
    )?;
    let triangles = Triangles::new(machine, (vertices, corners), machine.sort(keys, key_bounds)?, meshes)?;
    Ok(Search { clusters, triangles, wanted_flags })
}

impl Search {
    /// All close pairs that have the wanted flags, but for the triangles whose search was given up. Which other pairs are listed
    /// depends on how the processor rounds.
    pub fn pairs(&self, machine: &Machine, mesh: (&Pvar<Vertex>, &Pvar<u32>)) -> Result<Pvar<ClosePair>> {
        self.sifted(machine, mesh, &self.places(machine, None)?)
    }

    /// The same, with the pairs of those triangles too. Some repeat.
    pub fn all_pairs(&self, machine: &Machine, mesh: (&Pvar<Vertex>, &Pvar<u32>)) -> Result<Pvar<ClosePair>> {
        let (Triangles { sorted, meshes, .. }, close_pairs) = (&self.triangles, self.places(machine, None)?);
        let errands = kernels::DivideErrands { close_pairs: &close_pairs, sorted, meshes }
            .run(machine, close_pairs.len())?;
        self.sifted(machine, mesh, &machine.extend(close_pairs, self.places(machine, Some(&errands))?)?)
    }

    fn places(&self, machine: &Machine, errands: Option<&Pvar<Errand>>) -> Result<Pvar<ClosePair>> {
        let &Self {
            triangles: Triangles { ref sorted, ref packs, ref wide_nodes, ref meshes },
            wanted_flags,
            ..
        } = self;
        let (count, none) = (errands.map_or(sorted.len(), Pvar::len), machine.upload(Vec::new())?);
        kernels::FindClosePairs {
            errands: errands.unwrap_or(&none),
            sorted,
            packs,
            wide_nodes,
            meshes,
            wanted_flags,
        }
        .run(machine, count)
    }

    fn sifted(
        &self,
        machine: &Machine,
        (vertices, corners): (&Pvar<Vertex>, &Pvar<u32>),
        close_pairs: &Pvar<ClosePair>,
    ) -> Result<Pvar<ClosePair>> {
        let Triangles { sorted, meshes, .. } = &self.triangles;
        kernels::SiftClosePairs { close_pairs, sorted, meshes, corners, vertices }
            .run(machine, close_pairs.len())
    }
}

impl Clusters {
    fn new(
        machine: &Machine,
        runs: Pvar<Run>,
        sorted: &Pvar<Keyed>,
        meshes: &Pvar<SearchedMesh>,
        wanted_flags: u32,
    ) -> Result<Self> {
        let (triangle_runs, leaf_count) = (&runs, machine.fair_bound(runs.len())?);
        let hulls = kernels::BoundClustersOfTriangles { triangle_runs, sorted }.run(machine, leaf_count)?;
        let wide_nodes = widen(machine, hulls, leaf_count)?;
        let mut whole_children = machine.filled(node_count(leaf_count), 0)?;
        let choose = kernels::ChooseClusters {
            triangle_runs,
            sorted,
            meshes,
            wide_nodes: &wide_nodes,
            sent_whole_children: &mut whole_children,
            wanted_flags,
        };
        Ok(Self { triangle_runs: choose.run(machine, runs.len())?, wide_nodes, whole_children })
    }
}

impl Triangles {
    fn new(
        machine: &Machine,
        (vertices, corners): (&Pvar<Vertex>, &Pvar<u32>),
        sorted: Pvar<Keyed>,
        meshes: &Pvar<SearchedMesh>,
    ) -> Result<Self> {
        let (packs, wide_nodes) = pack(machine, (vertices, corners), &sorted)?;
        let meshes = kernels::FindFirstSearched { meshes, sorted: &sorted }.run(machine, meshes.len())?;
        Ok(Self { wide_nodes, sorted, packs, meshes })
    }
}

/// Packs the triangles in their sorted order, and builds the tree over the packs.
pub fn pack(
    machine: &Machine,
    (vertices, corners): (&Pvar<Vertex>, &Pvar<u32>),
    sorted: &Pvar<Keyed>,
) -> Result<(Pvar<Pack>, Pvar<WideNode>)> {
    let count = machine.fair_bound(sorted.len())?.div_ceil(LANES as usize);
    let packs = kernels::PackCorners { sorted, corners, vertices }.run(machine, 3 * count)?.regrouped();
    let hulls = kernels::BoundPacks { packs: &packs }.run(machine, count)?;
    Ok((packs, widen(machine, hulls, count)?))
}

/// The nodes of a tree over this many leaves, laid out as `shaders/core/proximity/tree.wgsl` describes.
fn node_count(leaves: usize) -> usize {
    let Some(last) = (leaves as u32).checked_sub(1) else { return 0 };
    (kernels::first_node_at(kernels::level_over(0, last) - 1) + last / LANES + 1) as usize
}

fn widen(machine: &Machine, hulls: Pvar<Hull>, leaves: usize) -> Result<Pvar<WideNode>> {
    let widen = kernels::WidenHulls { hulls: &hulls, leaf_count: leaves as u32 };
    Ok(widen.run(machine, NODE_PARTS as usize * node_count(leaves))?.regrouped())
}

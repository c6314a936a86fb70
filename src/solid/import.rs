//! From triangles on the grid to parallel d-edges.

use super::Store;
use crate::{
    error::Result,
    kernels::{self, Extent, NONE, Original, Placement, Triangle, Vertex},
    machine::{Machine, Pvar},
};

/// Meshes on one grid, end to end.
#[derive(Default)]
pub struct Soup {
    pub vertices: Vec<Vertex>,
    pub originals: Vec<Original>,
    pub triangles: Vec<Triangle>,
    /// Where each mesh's vertices start, and where the last one's end.
    pub vertex_starts: Vec<u32>,
    /// As a store's.
    pub has_seams: bool,
}

/// Triangles as faces of their own, which need not bound a solid yet.
pub struct Surface {
    /// If there are seams, the auxiliary planes lie after those of all parts.
    pub store: Store,
    /// One d-edge of each edge that is not a crease between exactly two faces.
    pub seams: Pvar<u32>,
    pub(super) twins: Pvar<u32>,
}

pub fn build(machine: &Machine, soup: Soup) -> Result<Surface> {
    let vertices = machine.upload(soup.vertices)?;
    let welded = &weld(machine, &vertices, &soup.vertex_starts)?;
    let triangles = &{
        let triangles = &machine.upload(soup.triangles)?;
        kernels::WeldTriangles { triangles, welded, vertices: &vertices }.run(machine, triangles.len())?
    };
    let (twins, edges) = match_dedges(machine, triangles, vertices.len())?;
    let count = twins.len();

    let planes = kernels::TrianglePlanes { triangles, vertices: &vertices }.run(machine, triangles.len())?;
    let auxiliary =
        kernels::AuxiliaryPlanes { triangles, vertices: &vertices, planes: &planes, twins: &twins }
            .enumerate(machine, count)?;
    let (starts, triangle_count) = (&auxiliary.starts, triangles.count());
    let faces = kernels::TriangleFaces { triangles }.run(machine, triangles.len())?;
    let first_faces = kernels::FindFirstFaces { faces: &faces }.run(machine, soup.vertex_starts.len())?;
    let extent = |(&vertex, &face)| Extent { vertex, fraction: 0, plane: face, face, dedge: 3 * face };
    let seams = kernels::FindSeams { starts, edges: &edges }.run(machine, count)?;
    let store = Store {
        vertices,
        originals: machine.upload(soup.originals)?,
        fractions: machine.upload(Vec::new())?,
        planes: machine.extend(planes, &auxiliary.records)?,
        faces,
        dedges: kernels::TriangleDedges { triangles, twins: &twins, starts, triangle_count }
            .run(machine, count)?,
        edges,
        has_seams: soup.has_seams,
        extents: soup.vertex_starts.iter().zip(machine.read_all(&first_faces)?.iter()).map(extent).collect(),
    };
    Ok(Surface { store, seams, twins })
}

/// For each vertex, the first of its mesh at the same grid point.
fn weld(machine: &Machine, vertices: &Pvar<Vertex>, vertex_starts: &[u32]) -> Result<Pvar<u32>> {
    let placement =
        |&vertex| Placement { start: Extent { vertex, ..Extent::default() }, ..Placement::default() };
    let placements = &machine.upload(vertex_starts.iter().map(placement).collect())?;
    let mut table = machine.filled((2 * vertices.len()).next_power_of_two(), NONE)?;
    let slots = kernels::ClaimWeldSlots { vertices, placements, weld_slots: &mut table }
        .run(machine, vertices.len())?;
    machine.get(&table, &slots)
}

/// Each d-edge's twin and edge label.
fn match_dedges(
    machine: &Machine,
    triangles: &Pvar<Triangle>,
    vertex_count: usize,
) -> Result<(Pvar<u32>, Pvar<u32>)> {
    let count = 3 * triangles.len();
    let sorted = &machine.sort(kernels::KeyByEdge { triangles }.run(machine, count)?, [vertex_count; 2])?;
    let (mut twins, mut edges) = (machine.filled(count, 0)?, machine.filled(count, 0)?);
    kernels::MatchDedges { sorted, triangles, sent_twins: &mut twins, sent_edges: &mut edges }
        .run(machine, count)?;
    Ok((twins, edges))
}

impl Surface {
    /// Whether every edge has exactly two d-edges, which run opposite ways.
    pub fn is_paired(&self, machine: &Machine) -> Result<bool> {
        let lone = kernels::LacksTwin { twins: &self.twins, addresses: &self.seams }
            .run(machine, self.seams.len())?;
        Ok(machine.word(&machine.max(&lone)?)? == 0)
    }

    /// For each vertex, itself if separate fans of triangles meet there, and else `NONE`.
    pub fn pinched_vertices(&self, machine: &Machine) -> Result<Pvar<u32>> {
        let Store { dedges, vertices, .. } = &self.store;
        let parents = &mut machine.numbers(dedges.len())?;
        kernels::JoinFans { twins: &self.twins, parents }.run(machine, dedges.len())?;
        let mut fans = machine.filled(vertices.len(), 0)?;
        kernels::CountFans { dedges, parents, mailboxes: &mut fans }.run(machine, dedges.len())?;
        kernels::NamePinchedVertices { words: &fans }.run(machine, vertices.len())
    }

    /// Gives the ends of seams their own names.
    pub fn name_seam_ends(&self, machine: &Machine, mut names: Pvar<u32>) -> Result<Pvar<u32>> {
        kernels::NameSeamEnds { dedges: &self.store.dedges, addresses: &self.seams, mailboxes: &mut names }
            .run(machine, self.seams.len())?;
        Ok(names)
    }
}

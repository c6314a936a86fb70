//! From triangles on the grid to parallel d-edges.

use super::Store;
use crate::{
    error::Result,
    kernels::{self, Box, Extent, Face, NONE, Original, Placement, Plane, Vertex},
    machine::{Machine, Pvar},
};

/// Meshes on one grid, end to end.
#[derive(Default)]
pub struct Soup {
    pub vertices: Vec<Vertex>,
    pub originals: Vec<Original>,
    /// Three for each face.
    pub corners: Vec<u32>,
    pub faces: Vec<Face>,
    /// Where each mesh's vertices start, and where the last one's end.
    pub vertex_starts: Vec<u32>,
    /// The bounds of each mesh whose triangles are in no order of place, and an empty box for each other.
    pub scattered: Vec<Box>,
    /// As a store's.
    pub has_seams: bool,
}

/// Triangles as faces of their own, which need not bound a solid yet.
pub struct Surface {
    /// If there are seams, the auxiliary planes lie after those of all parts.
    pub store: Store,
    /// The initial vertices of its d-edges.
    pub corners: Pvar<u32>,
    /// One d-edge of each edge that is not a crease between exactly two faces.
    pub seams: Pvar<u32>,
    /// For each d-edge, the only other one of its edge if that runs the other way, and else `NONE`.
    pub twins: Pvar<u32>,
    /// The number that each vertex had in the soup, if any differs.
    pub given_numbers: Option<Pvar<u32>>,
}

/// A soup's arrays on the device.
pub(super) struct Given {
    pub vertices: Pvar<Vertex>,
    pub originals: Pvar<Original>,
    pub corners: Pvar<u32>,
    pub faces: Pvar<Face>,
}

/// Beside each other, but for three corners to each.
struct Triangles {
    corners: Pvar<u32>,
    faces: Pvar<Face>,
    planes: Pvar<Plane>,
}

pub fn build(machine: &Machine, soup: Soup) -> Result<Surface> {
    let placement =
        |&vertex| Placement { start: Extent { vertex, ..Extent::default() }, ..Placement::default() };
    let placements = &machine.upload(soup.vertex_starts.iter().map(placement).collect())?;
    let (mut given, mut given_numbers) = (
        Given {
            vertices: machine.upload(soup.vertices)?,
            originals: machine.upload(soup.originals)?,
            corners: machine.upload(soup.corners)?,
            faces: machine.upload(soup.faces)?,
        },
        None,
    );
    if soup.scattered.iter().any(|bounds| bounds.low.x <= bounds.high.x) {
        let (ordered, numbers) =
            given.in_order_of_place(machine, placements, &machine.upload(soup.scattered)?)?;
        (given, given_numbers) = (ordered, Some(numbers));
    }
    let Given { vertices, originals, corners, faces } = given;
    let corners = weld(machine, &vertices, placements, corners)?;
    let Triangles { corners, faces, planes } = with_area(machine, &vertices, corners, faces)?;
    let (twins, edges) = match_dedges(machine, &corners, vertices.len())?;
    let (count, triangle_count) = (twins.len(), faces.count());

    let first_faces = &kernels::FindFirstFaces { faces: &faces }.run(machine, soup.vertex_starts.len())?;
    let first_faces = machine.ask(first_faces, 0..first_faces.len());
    let addresses = &kernels::FindUnwalled { planes: &planes, twins: &twins }.run(machine, count)?;
    let walls =
        kernels::AuxiliaryPlanes { addresses, corners: &corners, vertices: &vertices, planes: &planes }
            .run(machine, addresses.len())?;
    let auxiliaries = &machine.invert(addresses, if addresses.is_empty() { 0 } else { count })?;
    let seams = kernels::FindSeams { addresses, edges: &edges }.run(machine, addresses.len())?;
    let extent = |(&vertex, &face)| Extent { vertex, fraction: 0, plane: face, face, dedge: 3 * face };
    let store = Store {
        vertices,
        originals,
        fractions: machine.upload(Vec::new())?,
        planes: machine.extend(planes, &walls)?,
        faces,
        dedges: kernels::TriangleDedges { corners: &corners, twins: &twins, auxiliaries, triangle_count }
            .run(machine, count)?,
        edges,
        has_seams: soup.has_seams,
        extents: soup.vertex_starts.iter().zip(first_faces.wait()?.iter()).map(extent).collect(),
    };
    Ok(Surface { store, corners, seams, twins, given_numbers })
}

/// Makes each corner the first vertex of its mesh at the same grid point.
fn weld(
    machine: &Machine,
    vertices: &Pvar<Vertex>,
    placements: &Pvar<Placement>,
    corners: Pvar<u32>,
) -> Result<Pvar<u32>> {
    // Six bits more than number the vertices keep most of them apart.
    let unused_bits = vertices.count().leading_zeros().saturating_sub(6);
    let keys = kernels::KeyByPosition { vertices, placements, unused_bits }.run(machine, vertices.len())?;
    let sorted = &machine.sort(keys, [1 << (32 - unused_bits), 1])?;
    let sorted = &kernels::FindDoubles { sorted, vertices, placements }.run(machine, sorted.len())?;
    if sorted.is_empty() {
        return Ok(corners);
    }
    let names = &mut machine.numbers(vertices.len())?;
    kernels::RenameDoubles { sorted, mailboxes: names }.run(machine, sorted.len())?;
    machine.get(names, &corners)
}

fn with_area(
    machine: &Machine,
    vertices: &Pvar<Vertex>,
    corners: Pvar<u32>,
    faces: Pvar<Face>,
) -> Result<Triangles> {
    let any_lacks = &mut machine.filled(1, 0)?;
    let planes = kernels::TrianglePlanes { corners: &corners, vertices, mailboxes: any_lacks }
        .run(machine, faces.len())?;
    if machine.last(any_lacks)? == 0 {
        return Ok(Triangles { corners, faces, planes });
    }
    let addresses = &kernels::ListTrueTriangles { planes: &planes }.run(machine, planes.len())?;
    Ok(Triangles {
        corners: kernels::FetchCorners { addresses, corners: &corners }.run(machine, 3 * addresses.len())?,
        faces: kernels::FetchTriangles { addresses, faces: &faces }.run(machine, addresses.len())?,
        planes: machine.get(&planes, addresses)?,
    })
}

/// Each d-edge's twin and edge label.
fn match_dedges(
    machine: &Machine,
    corners: &Pvar<u32>,
    vertex_count: usize,
) -> Result<(Pvar<u32>, Pvar<u32>)> {
    let count = corners.len();
    let stride = (4 * count / 3).div_ceil(vertex_count.max(1));
    let (mut slots, mut twins) = (machine.filled(stride * vertex_count, NONE)?, machine.filled(count, NONE)?);
    kernels::PairDedges { corners, stride: stride as u32, edge_slots: &mut slots, sent_twins: &mut twins }
        .run(machine, count)?;
    drop(slots);
    let mut edges = kernels::LabelPairs { twins: &twins }.run(machine, count)?;
    let sorted = &machine.sort(kernels::ListCrowds { twins: &twins }.run(machine, count)?, [count; 2])?;
    kernels::LabelCrowds { sorted, sent_twins: &mut twins, sent_edges: &mut edges }
        .run(machine, sorted.len())?;
    Ok((twins, edges))
}

impl Surface {
    /// Whether every edge has exactly two d-edges, which run opposite ways.
    pub fn is_paired(&self, machine: &Machine) -> Result<bool> {
        if self.seams.is_empty() {
            return Ok(true);
        }
        let lone = kernels::LacksTwin { twins: &self.twins, addresses: &self.seams }
            .run(machine, self.seams.len())?;
        Ok(machine.last(&machine.max(&lone)?)? == 0)
    }

    /// For each vertex, itself if separate fans of triangles meet there, and else `NONE`.
    pub(super) fn pinched_vertices(&self, machine: &Machine) -> Result<Pvar<u32>> {
        let Store { dedges, vertices, .. } = &self.store;
        let parents = &mut machine.numbers(dedges.len())?;
        kernels::JoinFans { twins: &self.twins, parents }.run(machine, dedges.len())?;
        let mut fans = machine.filled(vertices.len(), 0)?;
        kernels::CountFans { dedges, parents, mailboxes: &mut fans }.run(machine, dedges.len())?;
        kernels::NamePinchedVertices { words: &fans }.run(machine, vertices.len())
    }
}

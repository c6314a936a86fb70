//! From meshes on the grid to triangles that know their neighbours.

use super::origins::Origins;
use crate::{
    error::Result,
    kernels::{self, Box, CROWDS, Extent, NONE, Origin, Original, Placement, Vertex},
    machine::{Machine, Pvar},
};

/// Meshes on one grid, end to end.
#[derive(Default)]
pub struct Soup {
    pub vertices: Vec<Vertex>,
    pub originals: Vec<Original>,
    /// Three for each triangle.
    pub corners: Vec<u32>,
    /// Beside the triangles, or empty if there is a `sole_operand`.
    pub origins: Vec<Origin>,
    /// That of the only mesh, if each of its triangles is a face and has no material.
    pub sole_operand: Option<u32>,
    /// Where each mesh's vertices and triangles start, and where the last one's end.
    pub starts: Vec<[u32; 2]>,
    /// The bounds of each mesh whose triangles are in no order of place, and an empty box for each other.
    pub scattered: Vec<Box>,
    /// As a store's.
    pub has_seams: bool,
}

/// A soup's arrays on the device.
pub struct Arrays {
    pub vertices: Pvar<Vertex>,
    pub originals: Pvar<Original>,
    pub corners: Pvar<u32>,
    pub origins: Origins,
}

/// Meshes with one vertex at each position, and with no triangle that lacks area.
pub struct Triangles {
    pub arrays: Arrays,
    /// As `pair_dedges` leaves them. They are final if the triangles are paired.
    pub twins: Pvar<u32>,
    /// Whether every edge has exactly two d-edges, which run opposite ways.
    pub is_paired: bool,
    /// Where each mesh starts, and where the last one ends, if each triangle is a face on a plane of its own.
    pub extents: Vec<Extent>,
    /// The number that each vertex had in the soup, if any differs.
    pub given_numbers: Option<Pvar<u32>>,
    pub has_seams: bool,
}

fn extent([vertex, face]: [u32; 2]) -> Extent {
    Extent { vertex, fraction: 0, plane: face, face, dedge: face.wrapping_mul(3) }
}

pub fn placements(machine: &Machine, extents: &[Extent]) -> Result<Pvar<Placement>> {
    machine.upload(extents.iter().map(|&start| Placement { start, ..Placement::default() }).collect())
}

impl Arrays {
    /// How many triangles there are.
    pub fn len(&self) -> usize {
        self.origins.count() as usize
    }

    /// Only the triangles that have area. Moves the extents along.
    fn with_area(self, machine: &Machine, extents: &mut [Extent]) -> Result<Self> {
        let Self { vertices, corners, origins, .. } = &self;
        let any_lacks = &mut machine.filled(1, 0)?;
        kernels::FindLackOfArea { corners, vertices, mailboxes: any_lacks }.run(machine, self.len())?;
        if machine.last(any_lacks)? == 0 {
            return Ok(self);
        }
        let kept = kernels::ListTrueTriangles { corners, vertices }.enumerate(machine, self.len())?;
        let firsts =
            machine.get(&kept.starts, &machine.upload(extents.iter().map(|at| at.face).collect())?)?;
        extents
            .iter_mut()
            .zip(machine.fetch(&firsts)?)
            .for_each(|(at, face)| *at = extent([at.vertex, face]));
        let addresses = &kept.records;
        Ok(Self {
            corners: kernels::FetchCorners { addresses, corners }.run(machine, 3 * addresses.len())?,
            origins: origins.get(machine, addresses)?,
            ..self
        })
    }
}

impl Triangles {
    pub fn new(machine: &Machine, soup: Soup) -> Result<Self> {
        let mut extents: Vec<_> = soup.starts.into_iter().map(extent).collect();
        let (placements, mut given_numbers) = (&placements(machine, &extents)?, None);
        let origins = match soup.sole_operand {
            Some(operand) => Origins::Numbered { operand, count: (soup.corners.len() / 3) as u32 },
            None => Origins::Listed(machine.upload(soup.origins)?),
        };
        let mut arrays = Arrays {
            vertices: machine.upload(soup.vertices)?,
            originals: machine.upload(soup.originals)?,
            corners: machine.upload(soup.corners)?,
            origins,
        };
        if soup.scattered.iter().any(|bounds| bounds.low.x <= bounds.high.x) {
            let (ordered, numbers) =
                arrays.in_order_of_place(machine, placements, &machine.upload(soup.scattered)?)?;
            (arrays, given_numbers) = (ordered, Some(numbers));
        }
        arrays.corners = weld(machine, &arrays.vertices, placements, arrays.corners)?;
        let arrays = arrays.with_area(machine, &mut extents)?;
        let twins = find_twins(machine, &arrays)?;
        let is_paired = machine.last(&machine.max(&twins)?)? < CROWDS;
        Ok(Self { arrays, twins, is_paired, extents, given_numbers, has_seams: soup.has_seams })
    }

    /// For some of the triangles of one paired mesh.
    pub(super) fn of_one_mesh(machine: &Machine, arrays: Arrays) -> Result<Self> {
        let extents = vec![Extent::default(), extent([arrays.vertices.count(), arrays.origins.count()])];
        let twins = find_twins(machine, &arrays)?;
        Ok(Self { arrays, twins, is_paired: false, extents, given_numbers: None, has_seams: false })
    }

    pub fn copy(&self, machine: &Machine) -> Result<Self> {
        let Arrays { vertices, originals, corners, origins } = &self.arrays;
        Ok(Self {
            arrays: Arrays {
                vertices: machine.concat([vertices])?,
                originals: machine.concat([originals])?,
                corners: machine.concat([corners])?,
                origins: origins.copy(machine)?,
            },
            twins: machine.concat([&self.twins])?,
            extents: self.extents.clone(),
            given_numbers: self
                .given_numbers
                .as_ref()
                .map(|numbers| machine.concat([numbers]))
                .transpose()?,
            ..*self
        })
    }
}

/// Makes each corner the first vertex of its mesh at the same grid point.
pub(super) fn weld(
    machine: &Machine,
    vertices: &Pvar<Vertex>,
    placements: &Pvar<Placement>,
    corners: Pvar<u32>,
) -> Result<Pvar<u32>> {
    // Four bits more than number the vertices keep most of them apart.
    let unused_bits = vertices.count().leading_zeros().saturating_sub(4);
    let words = &mut machine.filled(1 << (28 - unused_bits), 0)?;
    kernels::MarkHashes { vertices, placements, unused_bits, mailboxes: words }
        .run(machine, vertices.len())?;
    let keys =
        kernels::KeyByPosition { vertices, placements, unused_bits, words }.run(machine, vertices.len())?;
    let sorted = &machine.sort(keys, [1 << (32 - unused_bits), 1])?;
    let sorted = &kernels::FindDoubles { sorted, vertices, placements }.run(machine, sorted.len())?;
    if sorted.is_empty() {
        return Ok(corners);
    }
    let names = &mut machine.numbers(vertices.len())?;
    kernels::RenameDoubles { sorted, mailboxes: names }.run(machine, sorted.len())?;
    machine.get(names, &corners)
}

fn find_twins(machine: &Machine, Arrays { vertices, corners, .. }: &Arrays) -> Result<Pvar<u32>> {
    let count = corners.len();
    let stride = (4 * count / 3).div_ceil(vertices.len().max(1));
    let (mut slots, mut twins) =
        (machine.filled(stride * vertices.len(), NONE)?, machine.filled(count, NONE)?);
    kernels::PairDedges { corners, stride: stride as u32, edge_slots: &mut slots, sent_twins: &mut twins }
        .run(machine, count)?;
    Ok(twins)
}

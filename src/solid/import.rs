//! From meshes on the grid to triangles that know their neighbours.

use super::origins::Origins;
use crate::{
    error::Result,
    kernels::{self, Box, Extent, Keyed, Lattice, NONE, Origin, Original, Placement, Vertex},
    machine::{Machine, Pvar},
};

/// Meshes, end to end.
#[derive(Default)]
pub struct Soup {
    pub originals: Vec<Original>,
    /// Each mesh's grid.
    pub lattices: Vec<Lattice>,
    /// Three for each triangle.
    pub corners: Vec<u32>,
    /// Beside the triangles, or empty if there is a `sole_operand`.
    pub origins: Vec<Origin>,
    /// The operand number of the only mesh, if each of its triangles is a face and has no material.
    pub sole_operand: Option<u32>,
    /// Where each mesh's vertices and triangles start, and where the last one's end.
    pub starts: Vec<[u32; 2]>,
    /// The bounds of each mesh whose triangles are in no order of place, and an empty box for each other.
    pub scattered: Vec<Box>,
    /// As [`Store::has_seams`](super::Store::has_seams).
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
    /// The number that each triangle had in the soup, if any differs.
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

    /// Only the triangles that have area, and the numbers that they had. Moves the extents along.
    fn with_area(self, machine: &Machine, extents: &mut [Extent]) -> Result<(Self, Pvar<u32>)> {
        let Self { vertices, corners, origins, .. } = &self;
        let kept = kernels::ListTrueTriangles { corners, vertices }.enumerate(machine, self.len())?;
        let firsts =
            machine.get(&kept.starts, &machine.upload(extents.iter().map(|at| at.face).collect())?)?;
        extents.iter_mut().zip(machine.fetch(firsts)?).for_each(|(at, face)| *at = extent([at.vertex, face]));
        let chosen_triangles = &kept.records;
        let corners =
            kernels::FetchCorners { chosen_triangles, corners }.run(machine, 3 * chosen_triangles.len())?;
        Ok((Self { corners, origins: origins.get(machine, chosen_triangles)?, ..self }, kept.records))
    }
}

impl Triangles {
    /// Also returns the coordinates of the triangles that are square to an axis, as `survey_triangles` lists them.
    pub fn new(machine: &Machine, soup: Soup) -> Result<(Self, Vec<Keyed>)> {
        let mut extents: Vec<_> = soup.starts.into_iter().map(extent).collect();
        let (placements, mut given_numbers) = (&placements(machine, &extents)?, None);
        let origins = match soup.sole_operand {
            Some(operand) => Origins::Numbered { operand, count: (soup.corners.len() / 3) as u32 },
            None => Origins::Listed(machine.upload(soup.origins)?),
        };
        let (originals, lattices) = (machine.upload(soup.originals)?, &machine.upload(soup.lattices)?);
        let vertices = kernels::SnapVertices { originals: &originals, lattices, placements }
            .run(machine, originals.len())?;
        let mut arrays = Arrays { vertices, originals, corners: machine.upload(soup.corners)?, origins };

        let (Arrays { vertices, corners, .. }, any_lacks_area) = (&arrays, &mut machine.filled(1, 0)?);
        let axis_coordinates =
            kernels::SurveyTriangles { corners, vertices, placements, sent_any_lacks_area: any_lacks_area }
                .run(machine, arrays.len())?;
        let (axis_coordinates, any_lacks_area) =
            (machine.ask(&axis_coordinates), machine.ask(any_lacks_area));
        if soup.scattered.iter().any(|bounds| bounds.low.x <= bounds.high.x) {
            let (ordered, numbers) =
                arrays.in_order_of_place(machine, placements, &machine.upload(soup.scattered)?)?;
            (arrays, given_numbers) = (ordered, Some(numbers));
        }
        arrays.corners = weld(machine, &arrays.vertices, placements, arrays.corners)?;

        // Few meshes have triangles without area, so a GPU pairs the d-edges before the host knows whether any does.
        let hasty = (any_lacks_area.peek() != Some(1)).then(|| pair(machine, &arrays)).transpose()?;
        let (twins, is_paired) = match (hasty, any_lacks_area.first()?) {
            (Some(paired), 0) => paired,
            _ => {
                let (kept, numbers) = arrays.with_area(machine, &mut extents)?;
                let given = given_numbers.map(|given| machine.get(&given, &numbers));
                (arrays, given_numbers) = (kept, Some(given.unwrap_or(Ok(numbers))?));
                pair(machine, &arrays)?
            }
        };
        let triangles = Self { arrays, twins, is_paired, extents, given_numbers, has_seams: soup.has_seams };
        Ok((triangles, axis_coordinates.wait()?.into_owned()))
    }

    /// For some of the triangles of one paired mesh.
    pub(super) fn of_one_mesh(machine: &Machine, arrays: Arrays) -> Result<Self> {
        let extents =
            vec![Extent::default(), extent([arrays.vertices.count() as u32, arrays.origins.count()])];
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
    // A hash has four bits more than a vertex's number, so that few vertices share one.
    let unused_bits = (vertices.count() as u32).leading_zeros().saturating_sub(4);
    let hash_bits = &mut machine.filled(1 << (28 - unused_bits), 0)?;
    kernels::MarkHashes { vertices, placements, unused_bits, sent_hash_bits: hash_bits }
        .run(machine, vertices.len())?;
    let keys = kernels::KeyByPosition { vertices, placements, unused_bits, hash_bits }
        .run(machine, vertices.len())?;
    let sorted = &machine.sort(keys, [1 << (32 - unused_bits), 1])?;
    let names = &mut machine.numbers(vertices.len())?;
    let any_doubles = kernels::RenameDoubles { sorted, vertices, placements, sent_welded_vertices: names }
        .run(machine, sorted.len())?;
    if machine.ask(&any_doubles).peek() == Some(0) { Ok(corners) } else { machine.get(names, &corners) }
}

/// The twins, and whether every d-edge has one.
fn pair(machine: &Machine, arrays: &Arrays) -> Result<(Pvar<u32>, bool)> {
    let twins = find_twins(machine, arrays)?;
    let any_unpaired = kernels::IsUnpaired { twins: &twins }.run(machine, twins.len())?;
    Ok((twins, machine.ask(&any_unpaired).first()? == 0))
}

fn find_twins(machine: &Machine, Arrays { vertices, corners, .. }: &Arrays) -> Result<Pvar<u32>> {
    let count = corners.count();
    let stride = (4 * count / 3).div_ceil(vertices.count().max(1));
    let (mut slots, mut twins) =
        (machine.filled(stride * vertices.count(), NONE)?, machine.filled(count, NONE)?);
    kernels::PairDedges {
        corners,
        slots_per_vertex: stride as u32,
        edge_slots: &mut slots,
        sent_twins: &mut twins,
    }
    .run(machine, count)?;
    Ok(twins)
}

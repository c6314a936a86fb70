//! From meshes on the grid to triangles that know their neighbours.

use dedge_machine::{Count, Machine, Pvar};

use crate::core::{
    error::Result,
    kernels::{self, Box, Extent, Fraction, Keyed, Lattice, NONE, Origin, Original, Vertex},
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
    /// As [`Surface::has_dividers`](super::Surface::has_dividers).
    pub has_dividers: bool,
}

/// A soup's arrays on the device.
pub struct Arrays {
    pub vertices: Pvar<Vertex>,
    pub originals: Pvar<Original>,
    pub corners: Pvar<u32>,
    /// Beside the triangles, or empty if each is an unpainted face of the operand with this number.
    pub origins: Pvar<Origin>,
    pub operand_number: u32,
}

/// Meshes with one vertex at each position, and with no triangle that lacks area.
pub struct Triangles {
    pub arrays: Arrays,
    /// As `pair_dedges` leaves them. They are final if the triangles are paired.
    pub twins: Pvar<u32>,
    /// For each mesh: `UNPAIRED` unless every edge has exactly two d-edges, which run opposite ways. `UNPROVED` if so, or if the
    /// triangles at some vertex make several fans.
    pub faults: Vec<u32>,
    /// Where each mesh starts, and where the last one ends.
    pub extents: Vec<Extent>,
    pub has_dividers: bool,
}

fn extent([vertex, face]: [u32; 2]) -> Extent {
    Extent { vertex, fraction: 0, face, dedge: face.wrapping_mul(3) }
}

pub fn placements(machine: &Machine, extents: &[Extent]) -> Result<Pvar<Extent>> {
    machine.upload(extents.to_vec())
}

impl Arrays {
    /// How many triangles there are.
    pub fn len(&self) -> usize {
        self.corners.count() / 3
    }

    /// Only these triangles, in this order.
    pub(super) fn chosen(self, machine: &Machine, chosen_triangles: &Pvar<u32>) -> Result<Self> {
        let (&Self { ref corners, ref origins, operand_number, .. }, count) = (&self, chosen_triangles.len());
        Ok(Self {
            corners: kernels::FetchCorners { chosen_triangles, corners }.run(machine, 3 * count)?,
            origins: kernels::FetchOrigins { chosen_triangles, origins, operand_number }
                .run(machine, count)?,
            ..self
        })
    }

    /// Only the triangles that have area. Moves the extents along.
    fn with_area(self, machine: &Machine, extents: &mut [Extent]) -> Result<Self> {
        let kept = kernels::ListTrueTriangles { corners: &self.corners, vertices: &self.vertices }
            .enumerate(machine, self.len())?;
        let firsts =
            machine.get(&kept.starts, &machine.upload(extents.iter().map(|at| at.face).collect())?)?;
        extents.iter_mut().zip(machine.fetch(firsts)?).for_each(|(at, face)| *at = extent([at.vertex, face]));
        self.chosen(machine, &kept.records)
    }
}

impl Triangles {
    /// Also returns the coordinates of the triangles that are square to an axis, as `survey_triangles` lists them.
    pub fn new(machine: &Machine, soup: Soup) -> Result<(Self, Vec<Keyed>)> {
        let mut extents: Vec<_> = soup.starts.into_iter().map(extent).collect();
        let (placements, origins) = (&placements(machine, &extents)?, machine.upload(soup.origins)?);
        let (originals, lattices) = (machine.upload(soup.originals)?, &machine.upload(soup.lattices)?);
        let vertices = kernels::SnapVertices { originals: &originals, lattices, placements }
            .run(machine, originals.len())?;
        let mut arrays = Arrays {
            vertices,
            originals,
            corners: machine.upload(soup.corners)?,
            origins,
            operand_number: soup.sole_operand.unwrap_or(NONE),
        };

        let (Arrays { vertices, corners, .. }, any_lacks_area) = (&arrays, &mut machine.filled(1, 0)?);
        let axis_coordinates =
            kernels::SurveyTriangles { corners, vertices, placements, sent_any_lacks_area: any_lacks_area }
                .run(machine, arrays.len())?;
        let (axis_coordinates, any_lacks_area) =
            (machine.ask(&axis_coordinates), machine.ask(any_lacks_area));
        if soup.scattered.iter().any(|bounds| bounds.low.x <= bounds.high.x) {
            arrays = arrays.in_order_of_place(machine, placements, &machine.upload(soup.scattered)?)?;
        }
        arrays.corners =
            weld(machine, (&arrays.vertices, &machine.upload(Vec::new())?), placements, arrays.corners)?;

        // Few meshes have triangles without area, so a GPU pairs the d-edges before the host knows whether any does.
        let hasty = (any_lacks_area.peek() != Some(1)).then(|| pair(machine, &arrays)).transpose()?;
        let (twins, is_simple) = match (hasty, any_lacks_area.first()?) {
            (Some(paired), 0) => paired,
            _ => {
                arrays = arrays.with_area(machine, &mut extents)?;
                pair(machine, &arrays)?
            }
        };
        let faults = if is_simple {
            vec![0; extents.len() - 1]
        } else {
            faults_of(machine, &arrays, &twins, &extents)?
        };
        let triangles = Self { arrays, twins, faults, extents, has_dividers: soup.has_dividers };
        Ok((triangles, axis_coordinates.wait()?.into_owned()))
    }
}

fn faults_of(machine: &Machine, arrays: &Arrays, twins: &Pvar<u32>, extents: &[Extent]) -> Result<Vec<u32>> {
    let (placements, mut faults) = (&placements(machine, extents)?, machine.filled(extents.len() - 1, 0)?);
    kernels::MarkUnpairedMeshes { twins, placements, sent_faults: &mut faults }.run(machine, twins.len())?;
    let names = &pinched_vertices(machine, &arrays.corners, twins, arrays.vertices.len())?;
    kernels::MarkPinchedMeshes { names, placements, sent_faults: &mut faults }.run(machine, names.len())?;
    machine.fetch(faults)
}

/// Makes each corner the first vertex of its part at the same point.
pub(super) fn weld(
    machine: &Machine,
    (vertices, fractions): (&Pvar<Vertex>, &Pvar<Fraction>),
    placements: &Pvar<Extent>,
    corners: Pvar<u32>,
) -> Result<Pvar<u32>> {
    // A hash has four bits more than a vertex's number, so that few vertices share one.
    let unused_bits = (vertices.most() as u32).leading_zeros().saturating_sub(4);
    let hash_bits = &mut machine.filled(1 << (28 - unused_bits), 0)?;
    kernels::MarkHashes { vertices, placements, unused_bits, sent_hash_bits: hash_bits }
        .run(machine, vertices.len())?;
    let keys = kernels::KeyByPosition { vertices, placements, unused_bits, hash_bits }
        .run(machine, vertices.len())?;
    let sorted = &machine.sort(keys, [1 << (32 - unused_bits), 1])?;
    let names = &mut machine.numbers(vertices.len())?;
    let any_doubles =
        kernels::RenameDoubles { sorted, vertices, fractions, placements, sent_welded_vertices: names }
            .run(machine, sorted.len())?;
    if machine.ask(&any_doubles).peek() == Some(0) { Ok(corners) } else { machine.get(names, &corners) }
}

/// The twins, and whether a quick test shows that the triangles are manifold.
fn pair(machine: &Machine, Arrays { vertices, corners, .. }: &Arrays) -> Result<(Pvar<u32>, bool)> {
    let twins = find_twins(machine, corners, vertices.count(), None)?;
    let leaving_dedges = &mut machine.filled(vertices.len(), NONE)?;
    kernels::ClaimVertices { corners, sent_leaving_dedges: leaving_dedges }.run(machine, corners.len())?;
    let in_fans = kernels::MeasureFans { leaving_dedges, twins: &twins }.run(machine, vertices.len())?;
    Ok((twins, machine.ask(&in_fans).first()? as usize == corners.count()))
}

/// `corners` are those of triangles, or the initial ends of `loose_count` d-edges and then their terminal ends.
pub(super) fn find_twins(
    machine: &Machine,
    corners: &Pvar<u32>,
    vertex_count: usize,
    loose_count: Option<usize>,
) -> Result<Pvar<u32>> {
    let count = loose_count.unwrap_or_else(|| corners.count());
    let stride = (4 * count / 3 + 1).div_ceil(vertex_count.max(1));
    let (mut slots, mut twins) = (machine.filled(stride * vertex_count, NONE)?, machine.filled(count, NONE)?);
    kernels::PairDedges {
        corners,
        slots_per_vertex: stride as u32,
        terminal_offset: loose_count.unwrap_or(0) as u32,
        edge_slots: &mut slots,
        sent_twins: &mut twins,
    }
    .run(machine, count)?;
    Ok(twins)
}

/// For each vertex, itself if separate fans of triangles meet there, and else `NONE`.
pub fn pinched_vertices(
    machine: &Machine,
    corners: &Pvar<u32>,
    twins: &Pvar<u32>,
    vertex_count: Count,
) -> Result<Pvar<u32>> {
    let parents = &mut machine.numbers(twins.len())?;
    kernels::JoinFans { twins, parents }.run(machine, twins.len())?;
    let fan_counts = &mut machine.filled(vertex_count, 0)?;
    kernels::CountFans { corners, parents, sent_fan_counts: fan_counts }.run(machine, twins.len())?;
    kernels::NamePinchedVertices { fan_counts }.run(machine, vertex_count)
}

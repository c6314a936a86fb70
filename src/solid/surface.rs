//! From triangles to parallel d-edges.

use super::{
    Store,
    import::{Arrays, Triangles, placements},
};
use crate::{
    error::Result,
    kernels::{self, NONE},
    machine::{Machine, Pvar},
};

/// Triangles as faces of their own, which need not bound a solid yet.
pub struct Surface {
    /// If there are seams, the auxiliary planes of all parts lie after those of the last.
    pub store: Store,
    /// The initial vertices of its d-edges.
    pub corners: Pvar<u32>,
    /// One d-edge of each edge that is not a crease between exactly two faces.
    pub seams: Pvar<u32>,
    /// For each d-edge, the only other one of its edge if that runs the other way, and else `NONE`.
    pub twins: Pvar<u32>,
    /// The number that each triangle had in the soup, if any differs.
    pub given_numbers: Option<Pvar<u32>>,
}

impl Surface {
    pub fn new(machine: &Machine, triangles: Triangles) -> Result<Self> {
        let Triangles { arrays, mut twins, is_paired, mut extents, given_numbers, has_seams } = triangles;
        let (Arrays { vertices, originals, corners, origins }, count) = (arrays, twins.count());
        let origins = origins.into_listed(machine)?;
        let mut edges = kernels::LabelPairs { twins: &twins }.run(machine, count)?;
        if !is_paired {
            let sorted = &machine
                .sort(kernels::ListNonmanifoldDedges { twins: &twins }.run(machine, count)?, [count; 2])?;
            kernels::LabelNonmanifoldEdges { sorted, sent_twins: &mut twins, sent_edges: &mut edges }
                .run(machine, sorted.len())?;
        }

        let planes =
            kernels::TrianglePlanes { corners: &corners, vertices: &vertices }.run(machine, origins.len())?;
        let unwalled = kernels::FindUnwalled { planes: &planes, twins: &twins }.run(machine, count)?;
        let (unwalled_dedges, wall_count) = (&unwalled, machine.exact(unwalled.len())?);
        let auxiliaries = &mut machine.filled(if wall_count == 0 { 0 } else { count }, NONE)?;
        let walls = kernels::AuxiliaryPlanes {
            unwalled_dedges,
            corners: &corners,
            vertices: &vertices,
            planes: &planes,
            sent_auxiliaries: auxiliaries,
        }
        .run(machine, wall_count)?;
        let seams = match is_paired {
            true => unwalled,
            false => kernels::FindSeams { unwalled_dedges, edges: &edges }.run(machine, wall_count)?,
        };
        let (placements, triangle_count) = (&placements(machine, &extents)?, origins.count() as u32);
        extents.last_mut().into_iter().for_each(|end| end.plane += wall_count as u32);
        let store = Store {
            vertices,
            originals,
            fractions: machine.upload(Vec::new())?,
            planes: machine.extend(planes, walls)?,
            faces: kernels::TriangleFaces { origins: &origins, placements }.run(machine, origins.len())?,
            dedges: kernels::TriangleDedges { corners: &corners, twins: &twins, auxiliaries, triangle_count }
                .run(machine, count)?,
            edges,
            has_seams,
            extents,
        };
        Ok(Self { store, corners, seams, twins, given_numbers })
    }

    /// For each vertex, itself if separate fans of triangles meet there, and else `NONE`.
    pub(super) fn pinched_vertices(&self, machine: &Machine) -> Result<Pvar<u32>> {
        let Store { dedges, vertices, .. } = &self.store;
        let parents = &mut machine.numbers(dedges.len())?;
        kernels::JoinFans { twins: &self.twins, parents }.run(machine, dedges.len())?;
        let mut fans = machine.filled(vertices.len(), 0)?;
        kernels::CountFans { dedges, parents, sent_fan_counts: &mut fans }.run(machine, dedges.len())?;
        kernels::NamePinchedVertices { fan_counts: &fans }.run(machine, vertices.len())
    }
}

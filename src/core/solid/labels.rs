//! Makes a store of the loose d-edges that a batch's results have (the paper's section 5).

use dedge_machine::{ANY_KEY, Expansion, Machine, Pvar};

use super::Store;
use crate::core::{
    error::Result,
    kernels::{self, Extent, Fraction, Keyed, Labelled, NONE, Part, Vertex},
};

/// The operands' vertices and fractions, and after them those that an operation has constructed.
pub struct Vertices {
    pub vertices: Pvar<Vertex>,
    pub fractions: Pvar<Fraction>,
}

/// The operands of a batch, with the vertices that it has constructed.
#[derive(Clone, Copy)]
pub struct Assembly<'a> {
    pub machine: &'a Machine,
    pub operands: &'a Store,
    pub vertices: &'a Vertices,
    pub parts: &'a Pvar<Part>,
    pub problems: usize,
}

/// The cut faces of a batch. The result of problem `i` is part `i`.
pub struct Assembled {
    pub store: Store,
    pub extents: Pvar<Extent>,
    /// A checksum, which is not zero if the d-edges do not close up.
    pub audit: Pvar<u32>,
}

/// The vertices or planes that the results use, keyed by problem, and room for the new number of every old one.
struct Kept {
    sorted: Pvar<Keyed>,
    numbers: Pvar<u32>,
}

impl Assembly<'_> {
    /// The d-edges have indices into the operands' arrays. Those with a label below `first_new_edge` are as their operands had
    /// them.
    pub fn assemble(self, labelled: Pvar<Labelled>, first_new_edge: u32) -> Result<Assembled> {
        let Self { machine, operands, vertices: Vertices { vertices, fractions }, parts, problems } = self;
        let (Store { faces, originals, .. }, count) = (operands, labelled.len());
        let audit = kernels::AuditLooseDedges { labelled: &labelled, first_new_edge }.run(machine, count)?;
        let keys =
            kernels::KeyByFace { labelled: &labelled, faces, planes: &operands.planes, vertices, parts }
                .run(machine, count)?;
        let loose_dedges =
            &machine.in_order(&{ labelled }, &machine.sort(keys, [2 * faces.most(), ANY_KEY])?)?;
        let [mut kept_vertices, mut kept_planes] = self.in_use(loose_dedges)?;

        let Kept { sorted, numbers: plane_numbers } = &mut kept_planes;
        let planes = kernels::KeepPlanes {
            kept_planes: sorted,
            planes: &operands.planes,
            sent_plane_numbers: plane_numbers,
        }
        .run(machine, sorted.len())?;

        let Kept { sorted, numbers: vertex_numbers } = &mut kept_vertices;
        let fraction_starts =
            &kernels::KeepVertices { kept_vertices: sorted, vertices, sent_vertex_numbers: vertex_numbers }
                .run(machine, sorted.len())?;
        let kept_fractions = &mut machine.filled(machine.total(fraction_starts, fractions.most()), 0)?;
        let vertices = kernels::RelabelVertices {
            kept_vertices: sorted,
            vertices,
            fraction_starts,
            sent_kept_fractions: kept_fractions,
        }
        .run(machine, sorted.len())?;
        let originals =
            kernels::RelabelOriginals { kept_vertices: sorted, originals }.run(machine, sorted.len())?;
        let fractions = machine.get(fractions, kept_fractions)?;

        let Expansion { records: new_faces, starts: face_starts } =
            &kernels::ListFaces { loose_dedges }.enumerate(machine, count)?;
        let dedges = kernels::RelabelDedges { loose_dedges, vertex_numbers, plane_numbers, face_starts }
            .run(machine, count)?;
        let faces = kernels::RelabelFaces { new_faces, loose_dedges, faces, parts, plane_numbers }
            .run(machine, new_faces.len())?;
        let extents =
            kernels::FindExtents { faces: &faces, sorted, fraction_starts }.run(machine, problems + 1)?;
        Ok(Assembled {
            store: Store { vertices, originals, fractions, planes, faces, dedges },
            extents,
            audit,
        })
    }

    /// The vertices and the planes. Those that were constructed lie after those of all operands, so they need sorting.
    fn in_use(self, loose_dedges: &Pvar<Labelled>) -> Result<[Kept; 2]> {
        let Self { machine, operands: Store { faces, planes, .. }, vertices, parts, problems } = self;
        let (mut vertex_users, mut plane_users) =
            (machine.filled(vertices.vertices.len(), NONE)?, machine.filled(planes.len(), NONE)?);
        let (sent_vertices, sent_planes) = (&mut vertex_users, &mut plane_users);
        kernels::MarkInUse { loose_dedges, faces, sent_vertices, sent_planes }
            .run(machine, loose_dedges.len())?;
        let keep = |users: Pvar<u32>| -> Result<Kept> {
            let used = kernels::ListInUse { using_faces: &users, faces, parts }.run(machine, users.len())?;
            Ok(Kept { sorted: machine.sort(used, [problems, 1])?, numbers: users })
        };
        Ok([keep(vertex_users)?, keep(plane_users)?])
    }
}

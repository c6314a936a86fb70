//! Canonical labelling (the paper's section 5): makes a store of far clusters and loose d-edges.

use super::Store;
use crate::{
    error::{Error, Result},
    kernels::{self, Fraction, Keyed, Labelled, NONE, Part, Vertex},
    machine::{Expansion, Machine, Pvar},
};

/// The boundaries of a batch's results, with indices into the operands' arrays.
pub struct Loose {
    /// What becomes of each cluster of the operands' faces.
    pub cluster_fates: Pvar<u32>,
    /// The d-edges that replace the near clusters, in no order. A d-edge with one of the operands' labels was not cut.
    pub dedges: Pvar<Labelled>,
    /// All labels are below this.
    pub edge_count: usize,
}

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

/// The d-edges of the results in their final order, still with the operands' indices.
struct Ordered {
    sources: Pvar<u32>,
    loose_dedges: Pvar<Labelled>,
    /// A checksum, which is not zero if the d-edges do not close up.
    audit: Pvar<u32>,
}

/// The vertices or planes that the results use, keyed by problem, and room for the new number of every old one.
struct Kept {
    sorted: Pvar<Keyed>,
    numbers: Pvar<u32>,
}

impl Assembly<'_> {
    pub fn assemble(self, loose: Loose) -> Result<Store> {
        let Self { machine, operands, vertices: Vertices { vertices, fractions }, parts, problems } = self;
        let (Store { dedges, edges, faces, originals, .. }, edge_count) = (operands, loose.edge_count);
        let ordered @ Ordered { sources, loose_dedges, audit } = &self.order(loose)?;
        let [mut kept_vertices, mut kept_planes] = self.in_use(ordered)?;

        let Kept { sorted, numbers: plane_numbers } = &mut kept_planes;
        let planes = kernels::KeepPlanes {
            kept_planes: sorted,
            planes: &operands.planes,
            sent_plane_numbers: plane_numbers,
        }
        .run(machine, sorted.len())?;
        let plane_starts = &kernels::FindProblemStarts { sorted }.run(machine, problems + 1)?;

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

        let labels = &mut machine.filled(edge_count, NONE)?;
        let Expansion { records: new_faces, starts } =
            &kernels::ListFaces { sources, dedges, edges, loose_dedges, sent_labels: labels }
                .enumerate(machine, sources.len())?;
        let edges =
            kernels::RelabelEdges { sources, edges, loose_dedges, labels }.run(machine, sources.len())?;
        let dedges = kernels::RelabelDedges {
            sources,
            dedges,
            loose_dedges,
            vertex_numbers,
            plane_numbers,
            face_starts: starts,
        }
        .run(machine, sources.len())?;
        let faces = kernels::RelabelFaces { new_faces, sources, faces, parts, plane_numbers }
            .run(machine, new_faces.len())?;

        let extents = kernels::FindExtents { faces: &faces, sorted, plane_starts, fraction_starts }
            .run(machine, problems + 1)?;
        let extents = machine.ask(&extents);
        if machine.ask(audit).first()? != 0 {
            return Err(Error::SelfCrossing);
        }
        let (extents, has_seams) = (extents.wait()?.into_owned(), operands.has_seams);
        Ok(Store { vertices, originals, fractions, planes, faces, dedges, edges, extents, has_seams })
    }

    /// Sorts the loose d-edges by face, and puts them among the far clusters that remain.
    fn order(self, Loose { cluster_fates, dedges: labelled, .. }: Loose) -> Result<Ordered> {
        let Self { machine, operands: Store { faces, dedges, edges, .. }, .. } = self;
        let (cut_faces, first_new_edge) =
            (&mut machine.filled(cluster_fates.len(), 0)?, edges.count() as u32);
        let audit =
            kernels::AuditLooseDedges { labelled: &labelled, first_new_edge, sent_cut_face_bits: cut_faces }
                .run(machine, labelled.len())?;
        let sorted = &self.by_face(&labelled, cut_faces)?;
        let spans = kernels::SpanSources { cluster_fates: &cluster_fates, sorted, faces }
            .run(machine, cluster_fates.len())?;
        let sources = machine.unroll(&spans, dedges.most() + labelled.most())?;
        Ok(Ordered { sources, loose_dedges: machine.in_order(&labelled, sorted)?, audit })
    }

    fn by_face(self, labelled: &Pvar<Labelled>, cut_faces: &Pvar<u32>) -> Result<Pvar<Keyed>> {
        let Self { machine, operands: Store { faces, planes, .. }, parts, .. } = self;
        let (vertices, count, is_import) =
            (&self.vertices.vertices, labelled.len(), parts.count() == self.problems);
        let keys = if is_import {
            let sorted =
                &machine.sort(kernels::KeyByEnds { labelled }.run(machine, count)?, [vertices.most(); 2])?;
            kernels::KeyImportedByFace { dedges_by_ends: sorted, labelled, faces, planes, vertices, parts }
                .run(machine, count)?
        } else {
            kernels::KeyByFace { labelled, cut_face_bits: cut_faces, faces, planes, vertices, parts }
                .run(machine, count)?
        };
        machine.sort(keys, [2 * faces.most(), 1 << 32])
    }

    /// The vertices and the planes. Those that were constructed lie after those of all operands, so they need sorting.
    fn in_use(self, Ordered { sources, loose_dedges, .. }: &Ordered) -> Result<[Kept; 2]> {
        let Self { machine, operands: Store { dedges, faces, planes, .. }, vertices, parts, problems } = self;
        let (mut vertex_users, mut plane_users) =
            (machine.filled(vertices.vertices.len(), NONE)?, machine.filled(planes.len(), NONE)?);
        let (sent_vertices, sent_planes) = (&mut vertex_users, &mut plane_users);
        kernels::MarkInUse { sources, dedges, loose_dedges, faces, sent_vertices, sent_planes }
            .run(machine, sources.len())?;
        let keep = |users: Pvar<u32>| -> Result<Kept> {
            let used = kernels::ListInUse { using_faces: &users, faces, parts }.run(machine, users.len())?;
            Ok(Kept { sorted: machine.sort(used, [problems, 1])?, numbers: users })
        };
        Ok([keep(vertex_users)?, keep(plane_users)?])
    }
}

//! Canonical labelling (the paper's section 5): makes a store of far clusters and loose d-edges.

use super::Store;
use crate::{
    error::{Error, Result},
    kernels::{self, Dedge, Face, Fraction, Keyed, NONE, Part, Vertex},
    machine::{Machine, Pvar},
};

/// The boundaries of a batch's results, with indices into the operands' arrays.
pub struct Loose {
    /// What becomes of each cluster of the operands' faces.
    pub cluster_fates: Pvar<u32>,
    /// What replaces the near ones, in no order.
    pub dedges: Pvar<Dedge>,
    /// For each d-edge, a number below `edge_count` that it shares with the others of its edge.
    pub edges: Pvar<u32>,
    pub edge_count: usize,
    /// The d-edges before this one are as their operand had them.
    pub first_cut: u32,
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
    loose_dedges: Pvar<Dedge>,
    /// Final already.
    edges: Pvar<u32>,
}

/// The vertices or planes that the results use.
struct Kept {
    addresses: Pvar<u32>,
    /// Where each problem's start, and where the last one's end.
    starts: Pvar<u32>,
}

impl Assembly<'_> {
    pub fn assemble(self, loose: Loose) -> Result<Store> {
        let Self { machine, operands, vertices: Vertices { vertices, fractions }, .. } = self;
        let ordered = self.order(loose)?;
        let (dedges, faces, [kept_vertices, kept_planes]) = self.relabel(&ordered)?;
        let (Ordered { edges, .. }, addresses) = ({ ordered }, &kept_vertices.addresses);

        let fraction_starts = &kernels::HasFraction { addresses, vertices }.scan(machine, addresses.len())?;
        let (vertex_starts, plane_starts, dedge_count) =
            (&kept_vertices.starts, &kept_planes.starts, dedges.count());
        let extents =
            kernels::FindExtents { faces: &faces, vertex_starts, plane_starts, fraction_starts, dedge_count }
                .run(machine, self.problems + 1)?;
        let extents = machine.read_all(&extents)?.into_owned();
        let mailboxes = &mut machine.filled(extents[self.problems].fraction as usize, 0)?;
        kernels::ListFractions { addresses, vertices, fraction_starts, mailboxes }
            .run(machine, addresses.len())?;
        Ok(Store {
            vertices: kernels::RelabelVertices { addresses, vertices, fraction_starts }
                .run(machine, addresses.len())?,
            originals: kernels::RelabelOriginals { addresses, originals: &operands.originals }
                .run(machine, addresses.len())?,
            fractions: machine.get(fractions, mailboxes)?,
            planes: machine.get(&operands.planes, &kept_planes.addresses)?,
            faces,
            dedges,
            edges,
            extents,
            has_seams: operands.has_seams,
        })
    }

    /// The d-edges and faces of the results, and the vertices and planes that they use.
    fn relabel(
        self,
        Ordered { sources, loose_dedges, .. }: &Ordered,
    ) -> Result<(Pvar<Dedge>, Pvar<Face>, [Kept; 2])> {
        let Self { machine, operands: Store { dedges, faces, planes, .. }, vertices, parts, .. } = self;
        let (count, dedge_count) = (sources.len(), sources.count());
        let (mut vertex_users, mut plane_users) =
            (machine.filled(vertices.vertices.len(), NONE)?, machine.filled(planes.len(), NONE)?);
        let (sent_vertices, sent_planes) = (&mut vertex_users, &mut plane_users);
        kernels::MarkInUse { sources, dedges, loose_dedges, faces, sent_vertices, sent_planes }
            .run(machine, count)?;
        let list = |labels| kernels::ListInUse { labels, faces, parts }.start(machine, labels.len());
        let (used_vertices, used_planes) = (list(&vertex_users)?, list(&plane_users)?);
        let new_faces = kernels::ListFaces { sources, dedges, loose_dedges }.enumerate(machine, count)?;
        let (used_vertices, used_planes) = (used_vertices.finish()?, used_planes.finish()?);
        let kept = [self.keep(used_vertices, &mut vertex_users)?, self.keep(used_planes, &mut plane_users)?];

        let (vertex_numbers, plane_numbers) = (&vertex_users, &plane_users);
        let (addresses, starts) = (&new_faces.records, &new_faces.starts);
        let words = &kernels::FetchFaces { addresses, sources, dedges, loose_dedges }
            .run(machine, addresses.len())?;
        let dedges =
            kernels::RelabelDedges { sources, dedges, loose_dedges, vertex_numbers, plane_numbers, starts }
                .run(machine, count)?;
        let faces = kernels::RelabelFaces { addresses, words, faces, parts, plane_numbers, dedge_count }
            .run(machine, addresses.len())?;
        Ok((dedges, faces, kept))
    }

    /// Sorts the loose d-edges by face, and puts them among the far clusters that remain.
    fn order(self, Loose { cluster_fates, dedges, edges, edge_count, first_cut }: Loose) -> Result<Ordered> {
        let Self { machine, operands, .. } = self;
        let (faces, count) = (&operands.faces, dedges.len());
        let audit =
            &machine.sum(&kernels::AuditDedges { dedges: &dedges, first_cut }.run(machine, count)?)?;
        let audit = machine.ask(audit, 0..1);
        let sorted = &self.by_face(&dedges, first_cut, cluster_fates.len())?;
        let spans = kernels::SpanSources { cluster_fates: &cluster_fates, sorted, faces }
            .run(machine, cluster_fates.len())?;
        let sources = machine.unroll(&spans)?;
        if audit.wait()?[0] != 0 {
            return Err(Error::SelfCrossing);
        }

        let order = &machine.values(sorted)?;
        let (loose_dedges, loose_edges) =
            (machine.get(&{ dedges }, order)?, &machine.get(&{ edges }, order)?);
        let (edges, labels) = (&operands.edges, &mut machine.filled(edge_count, NONE)?);
        kernels::ClaimEdges { sources: &sources, edges, loose_edges, mailboxes: labels }
            .run(machine, sources.len())?;
        let edges = kernels::RelabelEdges { sources: &sources, edges, loose_edges, labels }
            .run(machine, sources.len())?;
        Ok(Ordered { sources, loose_dedges, edges })
    }

    fn by_face(self, dedges: &Pvar<Dedge>, first_cut: u32, clusters: usize) -> Result<Pvar<Keyed>> {
        let Self { machine, operands: Store { faces, planes, .. }, parts, .. } = self;
        let (vertices, count, is_import) =
            (&self.vertices.vertices, dedges.len(), parts.len() == self.problems);
        let keys = if is_import {
            let sorted =
                &machine.sort(kernels::KeyByEnds { dedges }.run(machine, count)?, [vertices.len(); 2])?;
            kernels::KeyImportedByFace { sorted, dedges, faces, planes, vertices, parts }
                .run(machine, count)?
        } else {
            let words = &mut machine.filled(clusters, 0)?;
            kernels::MarkCutFaces { dedges, first_cut, mailboxes: words }
                .run(machine, count - first_cut as usize)?;
            kernels::KeyByFace { dedges, words, faces, planes, vertices, parts }.run(machine, count)?
        };
        machine.sort(keys, [2 * faces.len(), 1 << 32])
    }

    /// Constructed vertices and auxiliary planes lie after those of all operands, so they need sorting.
    /// Each one that is used learns its new number.
    fn keep(self, used: Pvar<Keyed>, numbers: &mut Pvar<u32>) -> Result<Kept> {
        let (machine, sorted) = (self.machine, &self.machine.sort(used, [self.problems, 1])?);
        let addresses = machine.values(sorted)?;
        kernels::SendSelf { addresses: &addresses, mailboxes: numbers }.run(machine, addresses.len())?;
        let starts = kernels::FindProblemStarts { sorted }.run(machine, self.problems + 1)?;
        Ok(Kept { addresses, starts })
    }
}

//! Gives planes and d-edges to the picked units of a batch. `shaders/core/solid/gather.wgsl` has the kernels.

use dedge_machine::{Count, Machine, Pvar};

use super::{
    Lineup, Store,
    import::{Arrays, weld},
};
use crate::core::{
    error::Result,
    kernels::{self, CLUSTER, Extent, Face, Fraction, Original, Pick, Plane, Share, Vertex},
};

/// Picked units that are faces already, and whose d-edges still know their ends by address.
pub struct Gathering<'a> {
    lineup: &'a Lineup<'a>,
    picks: Pvar<Pick>,
    /// Each face's first d-edge, and the end of the last.
    starts: Pvar<u32>,
    /// Each d-edge's face.
    shares: Pvar<Share>,
    faces: Pvar<Face>,
    planes: Pvar<Plane>,
    /// The initial ends of all d-edges, and then their terminal ends.
    pub ends: Pvar<u32>,
}

/// A store with a face for each pick, and one vertex at each position of a part.
pub struct Gathered {
    pub store: Store,
    pub picks: Pvar<Pick>,
    /// The vertices for the ends of the [`Gathering`], and then for any further addresses.
    pub corners: Pvar<u32>,
    /// Where each part starts, and where the last one ends.
    pub extents: Pvar<Extent>,
}

impl<'a> Gathering<'a> {
    /// Takes all units if none are picked. Waits for the numbers of faces and d-edges, unless the pieces tell them.
    pub fn new(machine: &Machine, lineup: &'a Lineup, picked_bits: Option<&Pvar<u32>>) -> Result<Self> {
        let Lineup { clusters, pieces, kept_bits, .. } = lineup;
        let most =
            pieces.iter().map(|piece| piece.count).sum::<usize>().min(CLUSTER as usize * clusters.count());
        let list = kernels::ListPicks { clusters, picked_bits: picked_bits.unwrap_or(kept_bits) };
        let mut picks = list.within(machine, clusters.len(), most)?;
        let is_known = picked_bits.is_none()
            && pieces.iter().all(|piece| piece.is_fresh || piece.layer.store().is_none());
        if is_known {
            picks = picks.regrouped();
        }
        let face_sizes = &mut machine.filled(picks.len(), 0)?;
        for (own_layer, Store { faces, .. }, _) in lineup.stores() {
            kernels::SendFaceSizes { picks: &picks, faces, own_layer, sent_face_sizes: face_sizes }
                .run(machine, picks.len())?;
        }
        let starts = kernels::CountPickedDedges { face_sizes }.run(machine, picks.len())?;
        let shares = machine
            .spread(&starts, is_known.then(|| pieces.iter().map(|piece| piece.dedge_count()).sum()))?;
        let (count, dedge_count) = (machine.exact(picks.len())?, shares.count());
        let (faces, planes, ends) = (
            machine.zeroed(count)?,
            machine.zeroed(count + dedge_count)?,
            machine.filled(2 * dedge_count, 0)?,
        );
        Self { lineup, picks, starts, shares, faces, planes, ends }.filled(machine)
    }

    fn filled(mut self, machine: &Machine) -> Result<Self> {
        let Self { lineup, ref picks, ref starts, ref shares, .. } = self;
        let (sent_face_records, sent_plane_records, sent_ends) =
            (&mut self.faces, &mut self.planes, &mut self.ends);
        let terminal_offset = shares.count() as u32;
        for (own_layer, &Arrays { ref vertices, ref corners, ref origins, operand_number, .. }) in
            lineup.meshes()
        {
            kernels::SendTriangleFaces {
                picks,
                starts,
                origins,
                operand_number,
                own_layer,
                sent_face_records,
            }
            .run(machine, picks.len())?;
            kernels::SendTriangleDedges {
                picks,
                starts,
                corners,
                vertices,
                own_layer,
                terminal_offset,
                sent_plane_records,
                sent_ends,
            }
            .run(machine, picks.len())?;
        }
        for (own_layer, Store { faces, dedges, planes, .. }, _) in lineup.stores() {
            kernels::SendFaces {
                picks,
                starts,
                faces,
                planes,
                own_layer,
                sent_face_records,
                sent_plane_records,
            }
            .run(machine, picks.len())?;
            kernels::SendFaceDedges {
                shares,
                picks,
                faces,
                dedges,
                planes,
                own_layer,
                terminal_offset,
                sent_plane_records,
                sent_ends,
            }
            .run(machine, shares.len())?;
        }
        Ok(self)
    }

    pub fn dedge_count(&self) -> usize {
        self.shares.count()
    }

    /// The store also gets the vertices at the `further` addresses.
    pub fn finish(self, machine: &Machine, further: Option<Pvar<u32>>) -> Result<Gathered> {
        let Self { lineup, picks, starts, shares, faces, planes, mut ends } = self;
        let end_count = further.is_some().then(|| ends.len());
        if let Some(further) = further {
            ends = machine.extend(ends, further)?;
        }
        let (addresses, mut corners) = machine.compact(ends, lineup.address_count())?;
        let (vertices, originals, fractions) = fetch_vertices(machine, lineup, &addresses)?;
        let extents = kernels::PlaceGatheredParts {
            addresses: &addresses,
            first_addresses: &machine.upload(lineup.first_addresses.clone())?,
            faces: &faces,
            starts: &starts,
            fractions: &fractions,
        }
        .run(machine, lineup.parts.len() + 1)?;
        if lineup.has_joints() {
            let hidden = end_count.map(|count| only_ends(machine, &vertices, &corners, count)).transpose()?;
            corners = weld(machine, (hidden.as_ref().unwrap_or(&vertices), &fractions), &extents, corners)?;
        }
        let dedges = kernels::GatheredDedges {
            corners: &corners,
            shares: &shares,
            faces: &faces,
            terminal_offset: shares.count() as u32,
        }
        .run(machine, shares.len())?;
        Ok(Gathered {
            store: Store { vertices, originals, fractions, planes, faces, dedges },
            picks,
            corners,
            extents,
        })
    }
}

/// The vertices for a weld, which only the first `count` of the `addresses` take part in. The others depend on the batch.
fn only_ends(
    machine: &Machine,
    vertices: &Pvar<Vertex>,
    addresses: &Pvar<u32>,
    count: Count,
) -> Result<Pvar<Vertex>> {
    let words = &mut machine.filled(vertices.len(), 0)?;
    kernels::MarkAddresses { addresses, mailboxes: words }.run(machine, count)?;
    kernels::HideUnmarkedVertices { vertices, words }.run(machine, vertices.len())
}

fn fetch_vertices(
    machine: &Machine,
    lineup: &Lineup,
    addresses: &Pvar<u32>,
) -> Result<(Pvar<Vertex>, Pvar<Original>, Pvar<Fraction>)> {
    let (pieces, count) = (&lineup.table, addresses.len());
    let has_fractions = lineup.stores().next().is_some();
    let mut fetched = (
        machine.zeroed(count)?,
        machine.zeroed(count)?,
        machine.zeroed(if has_fractions { count } else { 0.into() })?,
    );
    let (sent_vertex_records, sent_originals, sent_fractions) = &mut fetched;
    let of_meshes = lineup.meshes().map(|(layer, arrays)| (layer, &arrays.vertices, &arrays.originals));
    let of_stores = lineup.stores().map(|(layer, store, _)| (layer, &store.vertices, &store.originals));
    for (own_layer, vertices, originals) in of_meshes.chain(of_stores) {
        kernels::SendVertices {
            addresses,
            pieces,
            vertices,
            originals,
            own_layer,
            sent_vertex_records,
            sent_originals,
        }
        .run(machine, count)?;
    }
    for (own_layer, Store { vertices, fractions, .. }, _) in lineup.stores() {
        kernels::SendFractions { addresses, pieces, vertices, fractions, own_layer, sent_fractions }
            .run(machine, count)?;
    }
    Ok(fetched)
}

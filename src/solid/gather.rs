//! Brings the operands of a batch into one store.

use std::{ops::Range, sync::Arc};

use super::Store;
use crate::{
    error::Result,
    kernels::{self, Extent, Placement},
    machine::{Machine, Pvar, Record},
};

/// A store whose parts are these parts of other stores, in this order.
pub fn gather(machine: &Machine, parts: &[(&Arc<Store>, usize)]) -> Result<Arc<Store>> {
    let (first, _) = parts[0];
    let in_place =
        |(i, &(store, part)): (usize, &(&Arc<Store>, usize))| Arc::ptr_eq(store, first) && part == i;
    if parts.len() == first.part_count() && parts.iter().enumerate().all(in_place) {
        return Ok(Arc::clone(first));
    }

    let (mut extents, mut placements) = (vec![Extent::default()], Vec::new());
    for (i, &(store, part)) in parts.iter().enumerate() {
        let shift = lanewise(extents[i], store.extents[part], u32::wrapping_sub);
        placements.push(Placement { start: extents[i], shift });
        extents.push(lanewise(store.extents[part + 1], shift, u32::wrapping_add));
    }
    let placements = &machine.upload(placements)?;
    let vertices = &splice(machine, parts, |store| &store.vertices, |at| at.vertex)?;
    let faces = &splice(machine, parts, |store| &store.faces, |at| at.face)?;
    let dedges = &splice(machine, parts, |store| &store.dedges, |at| at.dedge)?;
    let mut edges = splice(machine, parts, |store| &store.edges, |at| at.dedge)?;
    Ok(Arc::new(Store {
        vertices: kernels::MoveVertices { vertices, placements }.run(machine, vertices.len())?,
        originals: splice(machine, parts, |store| &store.originals, |at| at.vertex)?,
        fractions: splice(machine, parts, |store| &store.fractions, |at| at.fraction)?,
        planes: splice(machine, parts, |store| &store.planes, |at| at.plane)?,
        faces: kernels::MoveFaces { faces, placements }.run(machine, faces.len())?,
        dedges: kernels::MoveDedges { dedges, placements, sent_edges: &mut edges }
            .run(machine, dedges.len())?,
        edges,
        extents,
        has_seams: parts.iter().any(|(store, _)| store.has_seams),
    }))
}

fn lanewise(a: Extent, b: Extent, operation: fn(u32, u32) -> u32) -> Extent {
    let [a, b]: [[u32; 5]; 2] = [a, b].map(bytemuck::cast);
    bytemuck::cast::<[u32; 5], _>(std::array::from_fn(|i| operation(a[i], b[i])))
}

fn splice<T: Record>(
    machine: &Machine,
    parts: &[(&Arc<Store>, usize)],
    array: fn(&Store) -> &Pvar<T>,
    place: fn(&Extent) -> u32,
) -> Result<Pvar<T>> {
    machine.splice(
        &parts.iter().map(|&(store, part)| (array(store), store.range(part, place))).collect::<Vec<_>>(),
    )
}

impl Store {
    /// A part's range in the array that `place` picks.
    pub fn range(&self, part: usize, place: fn(&Extent) -> u32) -> Range<usize> {
        place(&self.extents[part]) as usize..place(&self.extents[part + 1]) as usize
    }
}

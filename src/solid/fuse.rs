//! Makes one part of several pieces of a boundary.

use std::sync::Arc;

use super::{Store, gather, import::weld};
use crate::{
    error::Result,
    kernels::{self, Placement},
    machine::Machine,
};

/// The pieces meet in open edges, whose ends are grid points. The vertices that this makes spare stay in the store.
pub fn fuse(machine: &Machine, pieces: &[(&Arc<Store>, usize)]) -> Result<Arc<Store>> {
    let store = gather(machine, pieces)?;
    if pieces.len() == 1 {
        return Ok(store);
    }
    let Some(store) = Arc::into_inner(store) else { unreachable!("pieces of several stores are copied") };
    let Store { vertices, faces, dedges, mut edges, extents, .. } = store;
    let placements = &machine.upload(vec![Placement::default()])?;
    let vertex_numbers = &weld(machine, &vertices, placements, machine.numbers(vertices.len())?)?;
    let dedges = kernels::FuseDedges { dedges: &dedges, vertex_numbers }.run(machine, dedges.len())?;

    let is_shared_label = &mut machine.filled(edges.len(), 0)?;
    kernels::MarkSharedLabels { edges: &edges, sent_is_shared_label: is_shared_label }
        .run(machine, edges.len())?;
    let keys = kernels::KeyLoneDedges { dedges: &dedges, edges: &edges, is_shared_label }
        .run(machine, edges.len())?;
    let sorted = &machine.sort(keys, [vertices.most(); 2])?;
    kernels::PairLabels { sorted, sent_edges: &mut edges }.run(machine, sorted.len())?;
    Ok(Arc::new(Store {
        faces: kernels::FuseFaces { faces: &faces }.run(machine, faces.len())?,
        extents: vec![extents[0], extents[pieces.len()]],
        vertices,
        dedges,
        edges,
        ..store
    }))
}

//! Exact point classification: a ray from each point, through the solid's box tree.

use glam::IVec3;

use crate::{
    error::Result,
    kernels::{self, Box, NONE, Part, Vertex},
    machine::{Combine, Machine},
    solid::{Store, index},
    watch::Watch,
};

/// So many points go at a time, which bounds the memory for the faces that their rays meet.
const BATCH: usize = 1 << 17;

/// Where a point is, with respect to a solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Location {
    /// In its interior.
    Inside,
    /// On a face, an edge or a vertex.
    Boundary,
    /// Not in the solid at all.
    Outside,
}

/// Where grid points are with respect to a store's only part, which has these bounds.
pub fn locate(
    machine: &Machine,
    store: &Store,
    bounds: Box,
    cells: &[IVec3],
    watch: Watch,
) -> Result<Vec<Location>> {
    let Store { faces, dedges, planes, fractions, .. } = store;
    let part = machine.upload(vec![Part { bounds, ..Part::default() }])?;
    let index::Index { face_tree, dedge_tree, parts, .. } = &index::build(machine, store, &part)?;
    let mut locations = Vec::with_capacity(cells.len());
    for batch in cells.chunks(BATCH) {
        let points = machine.upload(batch.iter().map(|&cell| Vertex { cell, fraction: NONE }).collect())?;
        let vertices = &machine.concat([&store.vertices, &points])?;
        let rays =
            &kernels::AimFromPoints { first_point: store.vertices.count() }.run(machine, batch.len())?;
        let targets =
            &kernels::FindTargets { rays, face_tree, parts, faces, vertices }.run(machine, rays.len())?;
        let crossings = kernels::CrossTargets { targets, dedges, dedge_tree, planes, vertices, fractions }
            .run(machine, targets.len())?;
        let touches = kernels::TouchTargets { targets, dedges, dedge_tree, planes, vertices, fractions }
            .run(machine, targets.len())?;

        let addresses = &kernels::TargetRays { targets }.run(machine, targets.len())?;
        let (mut windings, mut contacts) = (machine.filled(rays.len(), 0)?, machine.filled(rays.len(), 0)?);
        machine.send(Combine::Add, &crossings, addresses, &mut windings)?;
        machine.send(Combine::Add, &touches, addresses, &mut contacts)?;
        let (windings, contacts) = (machine.read_all(&windings)?, machine.read_all(&contacts)?);
        locations.extend(windings.iter().zip(&*contacts).map(|counts| match counts {
            (_, 1..) => Location::Boundary,
            (0, _) => Location::Outside,
            _ => Location::Inside,
        }));
        watch.reach(locations.len() as f64 / cells.len() as f64)?;
    }
    Ok(locations)
}

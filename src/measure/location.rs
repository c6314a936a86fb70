//! Exact point classification: a ray from each point, through the solid's box tree.

use glam::IVec3;

use crate::{
    boolean::rays::Scene,
    error::Result,
    kernels::{self, Box, NONE, Part, Vertex},
    machine::Machine,
    solid::{Store, index, labels::Vertices},
    watch::Watch,
};

/// This many points go at a time, which bounds the memory for the faces that their rays meet.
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
    let part = machine.upload(vec![Part { bounds, ..Part::default() }])?;
    let (index, near) = &index::within_operands(machine, store, &part)?;
    let (Store { dedges, planes, fractions, .. }, dedge_tree) = (store, &index.dedge_tree);
    let mut locations = Vec::with_capacity(cells.len());
    for batch in cells.chunks(BATCH) {
        let points = machine.upload(batch.iter().map(|&cell| Vertex { cell, fraction: NONE }).collect())?;
        let all = Vertices {
            vertices: machine.concat([&store.vertices, &points])?,
            fractions: machine.concat([fractions])?,
        };
        let scene = Scene { machine, store, index, near, vertices: &all, far: &[] };
        let rays = kernels::AimFromPoints { first_point: store.vertices.count() as u32, aimed_part: 0 }
            .run(machine, batch.len())?;
        let (targets, vertices) = (&scene.targets(&rays)?, &all.vertices);
        let windings = scene.cross(targets, machine.filled(batch.len(), 0)?)?;

        let sent_is_on_boundary = &mut machine.filled(batch.len(), 0)?;
        kernels::TouchTargets {
            targets,
            dedges,
            dedge_tree,
            planes,
            vertices,
            fractions,
            sent_is_on_boundary,
        }
        .run(machine, targets.len())?;
        let (windings, contacts) = (machine.ask(&windings), machine.ask(sent_is_on_boundary));
        let (windings, contacts) = (windings.wait()?, contacts.wait()?);
        locations.extend(windings.iter().zip(&*contacts).map(|counts| match counts {
            (_, 1..) => Location::Boundary,
            (0, _) => Location::Outside,
            _ => Location::Inside,
        }));
        watch.reach(locations.len() as f64 / cells.len() as f64)?;
    }
    Ok(locations)
}

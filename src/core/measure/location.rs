//! Exact point classification: a ray from each point, through the solid's box tree.

use dedge_machine::{Machine, Pvar};
use glam::IVec3;

use crate::core::{
    boolean::rays::{Scene, Targets},
    error::Result,
    kernels::{self, Box, NONE, Part, Vertex},
    solid::{Lineup, Store, Surface, labels::Vertices},
    watch::Watch,
};

/// This many points go at a time, which bounds the memory for the faces that their rays meet.
const BATCH: usize = 1 << 15;

/// Where a point is, with respect to a solid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Location {
    /// In the solid's interior.
    Inside,
    /// On a face, an edge or a vertex.
    Boundary,
    /// Neither in the solid's interior nor on its boundary.
    Outside,
}

/// Where grid points are with respect to a surface with these bounds.
pub fn locate(
    machine: &Machine,
    surface: &Surface,
    bounds: Box,
    cells: &[IVec3],
    watch: Watch,
) -> Result<Vec<Location>> {
    let lineup = &Lineup::new(machine, [&*surface.pieces])?;
    let parts = &machine.upload(vec![Part { bounds, ..lineup.part(0) }])?;
    let mut locations = Vec::with_capacity(cells.len());
    for batch in cells.chunks(BATCH) {
        let vertices = machine.upload(batch.iter().map(|&cell| Vertex { cell, fraction: NONE }).collect())?;
        let scene = Scene {
            machine,
            lineup,
            parts,
            starts: &Vertices { vertices, fractions: machine.upload(Vec::new())? },
        };
        let (mut windings, mut hits) = (machine.filled(batch.len(), 0)?, machine.filled(batch.len(), 0)?);
        scene.visit_targets(&kernels::AimFromPoints {}.run(machine, batch.len())?, |targets| {
            scene.cross(targets, &mut windings)?;
            touch(scene, targets, &mut hits)
        })?;
        let (windings, hits) = (machine.ask(&windings), machine.ask(&hits));
        let (windings, hits) = (windings.wait()?, hits.wait()?);
        locations.extend(windings.iter().zip(&*hits).map(|counts| match counts {
            (_, 1..) => Location::Boundary,
            (0, _) => Location::Outside,
            _ => Location::Inside,
        }));
        watch.reach(locations.len() as f64 / cells.len() as f64)?;
    }
    Ok(locations)
}

/// Marks the rays that start on one of their targets.
fn touch(
    Scene { machine, starts, .. }: Scene,
    targets: &Targets,
    sent_is_on_boundary: &mut Pvar<u32>,
) -> Result<()> {
    match targets {
        Targets::Triangles { targets: triangle_targets, layer_vertices } => kernels::TouchTriangleTargets {
            triangle_targets,
            layer_vertices,
            vertices: &starts.vertices,
            sent_is_on_boundary,
        }
        .run(machine, triangle_targets.len()),
        Targets::Faces {
            targets,
            store: Store { dedges, planes, .. },
            dedge_tree,
            all: Vertices { vertices, fractions },
        } => kernels::TouchTargets {
            targets,
            dedges,
            dedge_tree,
            planes,
            vertices,
            fractions,
            sent_is_on_boundary,
        }
        .run(machine, targets.len()),
    }
}

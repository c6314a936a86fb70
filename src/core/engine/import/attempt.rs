//! One attempt to make solids of meshes as they stand.

use std::sync::Arc;

use dedge_machine::Machine;
use glam::DVec3;

use super::{Frame, ImportOptions, Imported, Input};
use crate::core::{
    boolean::{self, Resolved, Setting},
    engine::{Engine, Solid, flush::Unsettled, soup},
    error::{Result, not_closed},
    export::InputMemory,
    flush::Fan,
    kernels::OpenEdge,
    mesh::{Mesh, topology},
    solid::import::Triangles,
    watch::Watch,
};

/// A solid keeps its input mesh if that has at most this many triangles, so that the mesh can be snapped
/// afresh if the solid must change grids. An export would not do: a slab that is 1e10 wide and 0.1 thick has
/// no thickness on a grid of its own.
const KEPT_TRIANGLES: usize = 256;

/// The outcome of an attempt to import some meshes.
pub(super) enum Attempt {
    /// Some mesh is not closed. This holds the open edges, and the parts known to be twisted rather than
    /// holed: most of their open edges have an even number of triangles. Only the first open part is ever
    /// tested for that.
    Open(Vec<OpenEdge>, Vec<u32>),
    /// All meshes are closed. This holds the solids, and whether each input has a negative winding number
    /// somewhere.
    Closed(Vec<Imported>, Vec<bool>),
}

impl Attempt {
    /// The solids, or an error about the first part that has open edges. `mesh` maps a part to its index
    /// among the user's meshes.
    pub fn closed(self, frames: &[Frame], mesh: impl Fn(usize) -> usize) -> Result<Vec<Imported>> {
        let (open, twisted) = match self {
            Self::Closed(imported, _) => return Ok(imported),
            Self::Open(open, twisted) => (open, twisted),
        };
        let first = open.iter().min_by_key(|edge| edge.part).copied().unwrap_or_default();
        let ends: Vec<_> = open.iter().filter(|edge| edge.part == first.part).map(|edge| edge.ends).collect();
        let position = frames[first.part as usize].grid.position(first.cell.into(), DVec3::ZERO);
        let (holes, is_twisted) = (topology::connected(&ends).len(), twisted.contains(&first.part));
        Err(not_closed(mesh(first.part as usize), [holes, ends.len()], position.into(), is_twisted))
    }
}

impl Engine {
    /// Tries to import meshes without repairing them, in slices of a size that suits the processor.
    pub(super) fn attempt(
        &self,
        machine: &Machine,
        inputs: &[Input],
        frames: &[Frame],
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Attempt> {
        let sizes = Vec::from_iter(inputs.iter().map(|input| 3 * input.mesh.triangles.len()));
        let attempts = machine.in_slices(&sizes, |machine, slice| {
            let watch = if slice.len() == inputs.len() { watch } else { watch.between(0.0, 0.0) };
            Ok((
                slice.start,
                self.attempt_together(machine, &inputs[slice.clone()], &frames[slice], options, watch)?,
            ))
        })?;
        let (mut open, mut imported, mut inverted) = (Vec::new(), Vec::new(), Vec::new());
        for (first, attempt) in attempts {
            match attempt {
                Attempt::Open(edges, _) => {
                    open.extend(edges.iter().map(|edge| OpenEdge { part: first as u32 + edge.part, ..*edge }))
                }
                Attempt::Closed(solids, flags) => {
                    imported.extend(solids);
                    inverted.extend(flags);
                }
            }
        }
        Ok(if open.is_empty() {
            Attempt::Closed(imported, inverted)
        } else {
            Attempt::Open(open, Vec::new())
        })
    }

    /// Tries to import one slice of the meshes, as one batch.
    fn attempt_together(
        &self,
        machine: &Machine,
        inputs: &[Input],
        frames: &[Frame],
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Attempt> {
        let palette = &self.palette;
        let (triangles, axis_coordinates) = Triangles::new(machine, soup::gather(inputs, frames, palette))?;
        let axis_coordinates = soup::own_axis_coordinates(inputs, &axis_coordinates);
        watch.reach(0.2)?;

        let setting = |(input, &Frame { grid, bounds }): (&Input, _)| Setting {
            bounds: grid.cells(bounds),
            flush: input.tolerance.steps(grid),
            changed_vertices: input.changed_vertices,
        };
        let settings: Vec<_> = inputs.iter().zip(frames).map(setting).collect();
        let (parts, watch) = ((&settings[..], options.unchecked), watch.between(0.2, 1.0));
        let (resolved, flush) = boolean::resolve(machine, triangles, parts, watch)?;
        let unsettled = Unsettled::by_problem(flush, inputs.len());
        let (surfaces, inverted) = match resolved {
            Resolved::Open(edges) => return Ok(Attempt::Open(edges, Vec::new())),
            Resolved::Closed { surfaces, inverted } => (surfaces, inverted),
        };

        let or_guessed = |(part, known): (usize, Option<bool>)| {
            known.unwrap_or_else(|| soup::is_inside_out(&inputs[part], &frames[part]))
        };
        let inverted = inverted.into_iter().enumerate().map(or_guessed).collect();

        let no_axis_coordinates = Arc::default();
        let imported = |(part, (surface, axis_coordinates)): (usize, _)| {
            let (&Input { ref mesh, operand, tolerance, .. }, Frame { grid, bounds }) =
                (&inputs[part], frames[part]);
            let solid = Solid {
                engine: self.unwatched(),
                surface,
                is_unbounded: false,
                grid,
                bounds,
                input_memory: InputMemory {
                    axis_coordinates: Arc::clone(&no_axis_coordinates),
                    atlases: mesh
                        .materials
                        .iter()
                        .filter_map(|material| Some(Arc::clone(&material.link.as_ref()?.atlas)))
                        .collect(),
                },
                input: (mesh.triangles.len() <= KEPT_TRIANGLES)
                    .then(|| Arc::new(Input { operand, tolerance, ..Input::exported(Mesh::clone(mesh)) })),
                warnings: Vec::new(),
                defects: Vec::new(),
                is_trusted: options.unchecked,
                tolerance,
                unsettled: unsettled[part].clone(),
                fans: if settings[part].flush > 0 {
                    Fan::all_uneven(mesh, grid).into()
                } else {
                    Arc::default()
                },
            };
            Imported { solid, axis_coordinates }
        };
        Ok(Attempt::Closed(
            surfaces.into_iter().zip(axis_coordinates).enumerate().map(imported).collect(),
            inverted,
        ))
    }
}

//! One attempt to make solids of meshes as they stand.

use std::{borrow::Cow, sync::Arc};

use glam::DVec3;

use super::{Frame, ImportOptions, Imported, Input};
use crate::{
    boolean::{self, Resolution, Resolved, Setting},
    engine::{Engine, Solid, flush::Unsettled, soup},
    error::{Error, Result},
    export::{InputMemory, uncut},
    kernels::OpenEdge,
    machine::Machine,
    mesh::{Mesh, topology},
    solid::{far::FEWEST_TRIANGLES, import::Triangles},
    watch::Watch,
};

/// A solid keeps a mesh of at most this many triangles, to be snapped afresh if it must change grids: a
/// slab that is 1e10 wide and 0.1 thick has no thickness on a grid of its own.
const KEPT_TRIANGLES: usize = 256;

/// What became of some inputs.
pub(super) enum Attempt {
    /// The edges that are open, and the parts in which most of those have an even number of triangles.
    Open(Vec<OpenEdge>, Vec<u32>),
    /// The solids, and whether each input winds around some point less than zero times.
    Closed(Vec<Imported>, Vec<bool>),
}

impl Attempt {
    /// The error is about the first part that has open edges. `mesh` gives its place among the user's meshes.
    pub fn closed(self, frames: &[Frame], mesh: impl Fn(usize) -> usize) -> Result<Vec<Imported>> {
        let (open, twisted) = match self {
            Self::Closed(imported, _) => return Ok(imported),
            Self::Open(open, twisted) => (open, twisted),
        };
        let first = open.iter().min_by_key(|edge| edge.part).copied().unwrap_or_default();
        let ends: Vec<_> = open.iter().filter(|edge| edge.part == first.part).map(|edge| edge.ends).collect();
        Err(Error::NotClosed {
            mesh: mesh(first.part as usize),
            holes: topology::connected(&ends).len(),
            edges: ends.len(),
            is_twisted: twisted.contains(&first.part),
            position: frames[first.part as usize].grid.position(first.cell.into(), DVec3::ZERO).into(),
        })
    }
}

impl Engine {
    /// Large meshes go one at a time, so that each can keep far clusters whatever it is imported with.
    pub(super) fn attempt(
        &self,
        machine: &Machine,
        inputs: &[Input],
        frames: &[Frame],
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Attempt> {
        let (large, small): (Vec<_>, Vec<_>) =
            (0..inputs.len()).partition(|&i| inputs[i].mesh.triangles.len() >= FEWEST_TRIANGLES);
        if large.is_empty() {
            return self.attempt_together(machine, inputs, frames, options, watch);
        }
        let batches: Vec<_> = large.chunks(1).chain((!small.is_empty()).then_some(&small[..])).collect();
        let (mut open, mut closed) = (Vec::new(), Vec::new());
        for (step, places) in batches.iter().enumerate() {
            let member =
                |&i: &usize| (Input { mesh: Cow::Borrowed(&*inputs[i].mesh), ..inputs[i] }, frames[i]);
            let (inputs, frames): (Vec<_>, Vec<_>) = places.iter().map(member).unzip();
            match self.attempt_together(
                machine,
                &inputs,
                &frames,
                options,
                watch.step(step, batches.len()),
            )? {
                Attempt::Open(edges, _) => open.extend(
                    edges.iter().map(|edge| OpenEdge { part: places[edge.part as usize] as u32, ..*edge }),
                ),
                Attempt::Closed(imported, inverted) => {
                    closed.extend(places.iter().zip(imported.into_iter().zip(inverted)))
                }
            }
        }
        closed.sort_by_key(|(place, _)| **place);
        let (imported, inverted) = closed.into_iter().map(|(_, outcome)| outcome).unzip();
        Ok(if open.is_empty() {
            Attempt::Closed(imported, inverted)
        } else {
            Attempt::Open(open, Vec::new())
        })
    }

    fn attempt_together(
        &self,
        machine: &Machine,
        inputs: &[Input],
        frames: &[Frame],
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Attempt> {
        let palette = &self.processor.palette;
        let (triangles, axis_coordinates) = Triangles::new(machine, soup::gather(inputs, frames, palette))?;
        let axis_coordinates = soup::own_axis_coordinates(inputs, &axis_coordinates);
        watch.reach(0.2)?;

        let setting = |(input, &Frame { grid, bounds }): (&Input, _)| Setting {
            bounds: grid.cells(bounds),
            flush: input.tolerance.steps(grid),
        };
        let settings: Vec<_> = inputs.iter().zip(frames).map(setting).collect();
        let (parts, watch) = ((&settings[..], options.unchecked), watch.between(0.2, 1.0));
        let (Resolution { resolved, far, flats }, flush) =
            boolean::resolve(machine, triangles, parts, watch)?;
        let kept = soup::flats(inputs, frames, palette, flats);
        let unsettled = Unsettled::by_problem(flush, inputs.len());
        let (store, inverted) = match resolved {
            Resolved::Open(edges) => return Ok(Attempt::Open(edges, Vec::new())),
            Resolved::Closed { store, inverted } => (Arc::new(store), inverted),
            Resolved::Trusted(store) => (
                Arc::new(store),
                inputs.iter().zip(frames).map(|(input, frame)| soup::is_inside_out(input, frame)).collect(),
            ),
        };

        let no_axis_coordinates = Arc::default();
        let imported = |(part, (flats, axis_coordinates)): (usize, (uncut::Flats, _))| {
            let (&Input { ref mesh, operand, tolerance }, Frame { grid, bounds }) =
                (&inputs[part], frames[part]);
            let flats = Arc::new(Vec::from_iter((!flats.is_empty()).then(|| Arc::new(flats))));
            let solid = Solid {
                engine: self.unwatched(),
                store: Arc::clone(&store),
                part,
                far: None,
                is_unbounded: false,
                grid,
                bounds,
                input_memory: InputMemory {
                    axis_coordinates: Arc::clone(&no_axis_coordinates),
                    flats,
                    atlases: mesh
                        .materials
                        .iter()
                        .filter_map(|material| Some(Arc::clone(&material.link.as_ref()?.atlas)))
                        .collect(),
                },
                input: (mesh.triangles.len() <= KEPT_TRIANGLES)
                    .then(|| Arc::new(Input { mesh: Cow::Owned(Mesh::clone(mesh)), operand, tolerance })),
                warnings: Vec::new(),
                is_trusted: options.unchecked,
                tolerance,
                unsettled: unsettled[part].clone(),
            };
            Ok(Imported { solid: solid.with_far(machine, Vec::from_iter(far.clone()))?, axis_coordinates })
        };
        Ok(Attempt::Closed(
            kept.into_iter().zip(axis_coordinates).enumerate().map(imported).collect::<Result<_>>()?,
            inverted,
        ))
    }
}

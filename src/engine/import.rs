//! From meshes to solids.

mod groups;

use std::{
    borrow::{Borrow, Cow},
    sync::Arc,
};

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Engine, Flush, Solid, flush::Unsettled, grids, soup};
use crate::{
    boolean::{self, Resolution, Resolved, Setting},
    error::{Error, Result, Warning},
    exact::grid::{Bounds, Grid},
    export::{Keepsakes, uncut},
    flush::Tolerance,
    kernels::{APART, NONE, OpenEdge},
    machine::Machine,
    mesh::{Mesh, mend, topology},
    solid::{far::FEWEST_TRIANGLES, import::Triangles},
    watch::Watch,
};

/// A solid keeps a mesh of at most so many triangles, to be snapped afresh if it must change grids: a
/// slab that is 1e10 wide and 0.1 thick has no thickness on a grid of its own.
const KEPT_TRIANGLES: usize = 256;

/// How meshes become solids.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// Trust that no mesh crosses itself, and skip the search. If the trust is misplaced, later calls
    /// give some closed mesh or [`Error::SelfCrossing`].
    pub unchecked: bool,
    /// Close cracks up to this wide. Hairline cracks close regardless.
    pub weld: f64,
    /// How near faces must be to count as flush, in the solid and in all that is made from it. `None` is
    /// [`Flush::Auto`], or a distance of zero if `unchecked`.
    pub flush: Option<Flush>,
    /// Never merge an input face with another, so that [`Mesh::source`] is exact for every triangle.
    pub keep_faces: bool,
    /// The number that [`Mesh::source`] gives to the first mesh. The others follow. Below 2^30.
    pub first_operand: u32,
}

/// A mesh on its way in.
#[derive(Clone)]
pub struct Input<'a> {
    pub mesh: Cow<'a, Mesh>,
    /// The `operand` of its faces' origins, or `None` to keep the origins that it has.
    pub operand: Option<u32>,
    pub tolerance: Tolerance,
}

impl Input<'_> {
    pub fn exported(mesh: Mesh) -> Self {
        Self { mesh: Cow::Owned(mesh), operand: None, tolerance: Tolerance::default() }
    }
}

/// The grid that an input goes onto, and the input's bounds.
#[derive(Clone, Copy)]
pub struct Frame {
    pub grid: Grid,
    pub bounds: Bounds,
}

/// One of the user's meshes, and what its group has decided about it.
#[derive(Clone, Copy)]
struct Order<'a> {
    mesh: &'a Mesh,
    /// Its place in the group.
    place: usize,
    frame: Frame,
    operand: u32,
}

/// A solid that owes nothing to those that were imported with it. [`together`] completes its keepsakes.
struct Imported {
    solid: Solid,
    levels: Vec<soup::Level>,
}

/// What became of some inputs.
enum Attempt {
    Open(Vec<OpenEdge>),
    /// The solids, and whether each input winds around some point less than zero times.
    Closed(Vec<Imported>, Vec<bool>),
}

impl<'a> Order<'a> {
    fn for_group(meshes: &[&'a Mesh], options: &ImportOptions) -> Result<Vec<Self>> {
        let apart = if options.keep_faces { APART } else { 0 };
        let bounds: Vec<_> = meshes.par_iter().with_min_len(16).map(|mesh| mesh.used_bounds()).collect();
        options.check_flush(bounds.iter().copied().fold(Bounds::EMPTY, Bounds::join))?;
        let order = |place: usize, grid| Self {
            mesh: meshes[place],
            place,
            frame: Frame { grid, bounds: bounds[place] },
            operand: options.first_operand.wrapping_add(place as u32) & (NONE >> 2) | apart,
        };
        let scales = grids::by_scale(&bounds).into_iter();
        let mut orders: Vec<_> = scales
            .flat_map(|(grid, places)| places.into_iter().map(move |place| order(place, grid)))
            .collect();
        orders.sort_by_key(|order| order.place);
        Ok(orders)
    }
}

impl Attempt {
    /// The error is about the first part that has open edges. `mesh` gives its place among the user's meshes.
    fn closed(self, frames: &[Frame], mesh: impl Fn(usize) -> usize) -> Result<Vec<Imported>> {
        let open = match self {
            Self::Closed(imported, _) => return Ok(imported),
            Self::Open(open) => open,
        };
        let first = open.iter().min_by_key(|edge| edge.part).copied().unwrap_or_default();
        let ends: Vec<_> = open.iter().filter(|edge| edge.part == first.part).map(|edge| edge.ends).collect();
        Err(Error::NotClosed {
            mesh: mesh(first.part as usize),
            holes: topology::connected(&ends).len(),
            edges: ends.len(),
            position: frames[first.part as usize].grid.position(first.cell.into(), DVec3::ZERO).into(),
        })
    }
}

/// The solids of one group. Those on one grid share their levels, of which the earliest counts.
fn together(group: &[impl Borrow<Imported>]) -> Vec<Solid> {
    let members = || group.iter().map(Borrow::borrow);
    let mut found = FxHashMap::<_, (_, Vec<_>)>::default();
    for Imported { solid, levels } in members() {
        found.entry(grids::key(solid.grid)).or_insert((solid.grid, Vec::new())).1.extend_from_slice(levels);
    }
    let levels: FxHashMap<_, _> =
        found.into_iter().map(|(key, (grid, found))| (key, Arc::new(soup::levels(found, grid)))).collect();
    let complete = |Imported { solid, .. }: &Imported| {
        let mut solid = solid.clone();
        solid.keepsakes.levels = Arc::clone(&levels[&grids::key(solid.grid)]);
        solid
    };
    members().map(complete).collect()
}

/// Hands `import` the meshes with seams and then the others, with their places, because a store's seams decide
/// how its solids are combined.
fn by_seams<'a>(
    inputs: Vec<(Input<'a>, Frame)>,
    watch: Watch,
    import: impl Fn(Vec<Input<'a>>, &[Frame], &[usize], Watch) -> Result<Vec<Imported>>,
) -> Result<Vec<Imported>> {
    let (seamed, plain): (Vec<_>, Vec<_>) =
        inputs.into_iter().enumerate().partition(|(_, (input, _))| soup::has_seams(input));
    let stores: Vec<_> = [seamed, plain].into_iter().filter(|members| !members.is_empty()).collect();
    let (steps, mut imported) = (stores.len(), Vec::new());
    for (step, members) in stores.into_iter().enumerate() {
        let (places, (inputs, frames)): (Vec<_>, (Vec<_>, Vec<_>)) = members.into_iter().unzip();
        let solids = import(inputs, &frames, &places, watch.step(step, steps))?;
        imported.extend(places.into_iter().zip(solids));
    }
    imported.sort_by_key(|(place, _)| *place);
    Ok(imported.into_iter().map(|(_, imported)| imported).collect())
}

impl Engine {
    /// The solid that a closed mesh bounds: all the points that it winds around more than zero times.
    ///
    /// Hairline cracks, flipped triangles and shells that are inside out are put right first, and
    /// [`Solid::warnings`] says so.
    ///
    /// # Errors
    /// [`Error::NotClosed`] if the mesh has holes, or a failure of the device.
    pub fn import(&self, mesh: &Mesh) -> Result<Solid> {
        Ok(self.import_all([mesh], &ImportOptions::default())?.swap_remove(0))
    }

    /// As [`import`](Self::import), for many meshes in one chain of dispatches. They share a grid unless
    /// their scales differ a thousandfold. Solids that will meet should be imported together: then nothing
    /// is rounded until they are exported.
    pub fn import_all<'a>(
        &self,
        meshes: impl IntoIterator<Item = &'a Mesh>,
        options: &ImportOptions,
    ) -> Result<Vec<Solid>> {
        let meshes: Vec<_> = meshes.into_iter().collect();
        self.run("import", |machine, watch| {
            let mut solids =
                together(&self.fill(machine, &Order::for_group(&meshes, options)?, options, watch)?);
            self.settle(machine, &mut solids).map(|()| solids)
        })
    }

    fn fill(
        &self,
        machine: &Machine,
        orders: &[Order],
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Vec<Imported>> {
        let input = |&Order { mesh, frame, operand, .. }| {
            let tolerance = options.tolerance(|| mesh.rounding()).within(frame.bounds.size());
            (Input { mesh: Cow::Borrowed(mesh), operand: Some(operand), tolerance }, frame)
        };
        by_seams(orders.iter().map(input).collect(), watch, |inputs, frames, members, watch| {
            let attempt = self.import_mended(machine, inputs, frames, options, watch)?;
            attempt.closed(frames, |part| orders[members[part]].place)
        })
    }

    /// Imports meshes that came from solids, each onto its own grid and as if it were alone.
    pub(super) fn import_apart(&self, machine: &Machine, inputs: Vec<(Input, Grid)>) -> Result<Vec<Solid>> {
        let framed = inputs.into_iter().map(|(input, grid)| {
            let bounds = input.mesh.used_bounds();
            (input, Frame { grid, bounds })
        });
        let imported = by_seams(framed.collect(), Watch::new(None, ""), |inputs, frames, members, watch| {
            let attempt = self.attempt(machine, &inputs, frames, &ImportOptions::default(), watch)?;
            attempt.closed(frames, |part| members[part])
        })?;
        Ok(imported.iter().flat_map(|imported| together(&[imported])).collect())
    }

    /// Imports meshes with these bounds onto a grid that is already chosen.
    pub(super) fn import_on(
        &self,
        machine: &Machine,
        inputs: Vec<Input>,
        (grid, bounds): (Grid, &[Bounds]),
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Vec<Solid>> {
        let frames: Vec<_> = bounds.iter().map(|&bounds| Frame { grid, bounds }).collect();
        let attempt = self.import_mended(machine, inputs, &frames, options, watch)?;
        Ok(together(&attempt.closed(&frames, |part| part)?))
    }

    /// Imports meshes that came from solids, which need no repair.
    pub(super) fn import_resolved(
        &self,
        machine: &Machine,
        inputs: Vec<Input>,
        grid: Grid,
        watch: Watch,
    ) -> Result<Vec<Solid>> {
        let frames: Vec<_> =
            inputs.iter().map(|input| Frame { grid, bounds: input.mesh.used_bounds() }).collect();
        let attempt = self.attempt(machine, &inputs, &frames, &ImportOptions::default(), watch)?;
        Ok(together(&attempt.closed(&frames, |part| part)?))
    }

    /// Most meshes need no repair, so only those that the device finds fault with are mended.
    fn import_mended(
        &self,
        machine: &Machine,
        mut inputs: Vec<Input>,
        frames: &[Frame],
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Attempt> {
        let mut mended: Vec<Option<Vec<Warning>>> = vec![None; inputs.len()];
        for watch in [(0.0, 0.8), (0.8, 0.9), (0.9, 1.0)].map(|(start, end)| watch.between(start, end)) {
            let attempt = self.attempt(machine, &inputs, frames, options, watch)?;
            let suspects: Vec<_> = match &attempt {
                Attempt::Open(edges) => edges.iter().map(|edge| edge.part as usize).collect(),
                Attempt::Closed(_, inverted) => (0..inverted.len()).filter(|&part| inverted[part]).collect(),
            };
            let mut has_changed = false;
            for part in suspects {
                mended[part].get_or_insert_with(|| {
                    let mut mesh = mend::mend(&inputs[part].mesh.as_faces(), frames[part].grid, options.weld);
                    let warnings = std::mem::take(&mut mesh.warnings);
                    has_changed |= !warnings.is_empty();
                    inputs[part].mesh = Cow::Owned(mesh);
                    warnings
                });
            }
            match attempt {
                _ if has_changed => {}
                Attempt::Closed(mut solids, inverted) => {
                    for (part, (Imported { solid, .. }, warnings)) in
                        solids.iter_mut().zip(mended).enumerate()
                    {
                        let is_stray =
                            inverted[part] && mend::shells(&inputs[part].mesh).iter().any(|s| s.volume < 0.0);
                        solid.warnings = warnings
                            .into_iter()
                            .flatten()
                            .chain(is_stray.then_some(Warning::StrayCavity))
                            .collect();
                    }
                    return Ok(Attempt::Closed(solids, inverted));
                }
                open => return Ok(open),
            }
        }
        unreachable!("open meshes are mended after the first attempt, and inverted ones by the second")
    }

    /// Large meshes go one at a time, so that each can keep far clusters whatever it comes with.
    fn attempt(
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
                Attempt::Open(edges) => open.extend(
                    edges.iter().map(|edge| OpenEdge { part: places[edge.part as usize] as u32, ..*edge }),
                ),
                Attempt::Closed(imported, inverted) => {
                    closed.extend(places.iter().zip(imported.into_iter().zip(inverted)))
                }
            }
        }
        closed.sort_by_key(|(place, _)| **place);
        let (imported, inverted) = closed.into_iter().map(|(_, outcome)| outcome).unzip();
        Ok(if open.is_empty() { Attempt::Closed(imported, inverted) } else { Attempt::Open(open) })
    }

    fn attempt_together(
        &self,
        machine: &Machine,
        inputs: &[Input],
        frames: &[Frame],
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Attempt> {
        let soup = soup::snap(inputs, frames, &self.processor.palette);
        let (levels, inside_out) = soup::survey(&soup, inputs);
        let triangles = Triangles::new(machine, soup)?;
        watch.reach(0.2)?;

        let setting = |(input, &Frame { grid, bounds }): (&Input, _)| Setting {
            bounds: grid.cells(bounds),
            flush: input.tolerance.steps(grid),
        };
        let settings: Vec<_> = inputs.iter().zip(frames).map(setting).collect();
        let (parts, watch) = ((&settings[..], options.unchecked), watch.between(0.2, 1.0));
        let (Resolution { resolved, far, flats }, flush) =
            boolean::resolve(machine, triangles, parts, watch)?;
        let kept = soup::flats(inputs, frames, flats);
        let unsettled = Unsettled::by_problem(flush, inputs.len());
        let (store, inverted) = match resolved {
            Resolved::Open(edges) => return Ok(Attempt::Open(edges)),
            Resolved::Closed { store, inverted } => (Arc::new(store), inverted),
            Resolved::Trusted(store) => (Arc::new(store), inside_out),
        };

        let no_levels = Arc::default();
        let imported = |(part, (flats, levels)): (usize, (uncut::Flats, _))| {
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
                keepsakes: Keepsakes { levels: Arc::clone(&no_levels), flats },
                input: (mesh.triangles.len() <= KEPT_TRIANGLES)
                    .then(|| Arc::new(Input { mesh: Cow::Owned(Mesh::clone(mesh)), operand, tolerance })),
                warnings: Vec::new(),
                is_trusted: options.unchecked,
                tolerance,
                unsettled: unsettled[part].clone(),
            };
            Ok(Imported { solid: solid.with_far(machine, Vec::from_iter(far.clone()))?, levels })
        };
        Ok(Attempt::Closed(
            kept.into_iter().zip(levels).enumerate().map(imported).collect::<Result<_>>()?,
            inverted,
        ))
    }
}

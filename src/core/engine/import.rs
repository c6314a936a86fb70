//! Imports meshes as solids, and repairs the meshes that need it.

mod attempt;
mod groups;
mod negatives;

use std::{
    borrow::{Borrow, Cow},
    sync::Arc,
};

use attempt::Attempt;
use dedge_machine::Machine;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Engine, Flush, Solid, grids, soup};
use crate::core::{
    error::{Error, Result},
    exact::grid::{Bounds, Grid},
    flush::Tolerance,
    kernels::{APART, NONE},
    mesh::{Mesh, nesting, repair, topology::Edges},
    warning::{Warning, add_new},
    watch::Watch,
};

/// Options for importing meshes as solids.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ImportOptions {
    /// Trust that no mesh crosses itself, and skip the search for crossings. If a mesh does cross itself,
    /// later calls give an unspecified closed mesh or [`Error::SelfCrossing`](crate::Error::SelfCrossing).
    pub unchecked: bool,
    /// Close cracks up to this wide. Hairline cracks close regardless.
    pub weld: f64,
    /// Close holes of any size. Holes whose caps come to under 0.5% of the mesh's area close regardless.
    pub fill_holes: bool,
    /// Tell cavities by nesting rather than by orientation. A shell that lies wholly inside another shell of
    /// its mesh is then a cavity, however it is wound, and a shell inside that cavity is solid again.
    pub even_odd: bool,
    /// How near faces must be to count as flush, in the solid and in all that is made from it. `None` means
    /// [`Flush::Auto`], or a distance of zero if `unchecked` is set.
    pub flush: Option<Flush>,
    /// Never merge an input face with another, so that [`Mesh::source`] is exact for every triangle.
    pub keep_faces: bool,
    /// The operand number that [`Mesh::source`] reports for the first mesh. The other meshes get the numbers
    /// that follow. It must be below 2^30.
    pub first_operand: u32,
    /// The result will be written in a format without attributes, so they need not be carried.
    pub(crate) drops_attributes: bool,
}

/// A mesh that is being imported.
#[derive(Clone)]
pub struct Input<'a> {
    pub mesh: Cow<'a, Mesh>,
    /// The operand number to put in its faces' origins, or `None` to keep the origins that the mesh has.
    pub operand: Option<u32>,
    pub tolerance: Tolerance,
    /// If known, the number of leading vertices at which the mesh differs from the solid that it came from.
    /// It narrows the search for crossings; see [`Revision`](crate::core::flush::Revision).
    pub changed_vertices: Option<u32>,
}

impl Input<'_> {
    /// An input for a mesh that came from a solid. It keeps its origins, and has no flush distance.
    pub fn exported(mesh: Mesh) -> Self {
        Self {
            mesh: Cow::Owned(mesh),
            operand: None,
            tolerance: Tolerance::default(),
            changed_vertices: None,
        }
    }

    /// Replaces the mesh's attributes with stand-in materials that link back to them. If the options drop
    /// attributes, they are not carried, and a warning is returned for each kind.
    fn prepare_attributes(&mut self, options: &ImportOptions) -> Vec<Warning> {
        if !options.drops_attributes {
            if let Cow::Owned(linked) = self.mesh.linked() {
                self.mesh = Cow::Owned(linked);
            }
            return Vec::new();
        }
        let kinds = self.mesh.attribute_kinds();
        if self.mesh.has_links() {
            self.mesh.to_mut().unlink();
        }
        kinds.into_iter().map(Warning::NotWritten).collect()
    }
}

/// The grid that an input goes onto, and the input's bounds.
#[derive(Clone, Copy)]
pub struct Frame {
    pub grid: Grid,
    pub bounds: Bounds,
}

/// A request to import one of the user's meshes, with the grid and the operand number that it gets in its
/// group. A group is the meshes that are imported together.
#[derive(Clone, Copy)]
struct Order<'a> {
    mesh: &'a Mesh,
    /// The mesh's index in the group.
    place: usize,
    frame: Frame,
    operand: u32,
}

/// An imported solid that does not depend on the other meshes of its import, so it can be reused in another
/// group. [`together`] gives it the axis coordinates of its group.
struct Imported {
    solid: Solid,
    axis_coordinates: Vec<soup::AxisCoordinate>,
}

impl<'a> Order<'a> {
    /// Checks the flush distance, and gives each mesh of a group its grid and its operand number.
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

/// Completes the solids of one group. Solids on one grid share their axis coordinates; where two coordinates
/// snap to the same grid coordinate, the earlier mesh's is kept.
fn together(group: &[impl Borrow<Imported>]) -> Vec<Solid> {
    let members = || group.iter().map(Borrow::borrow);
    let mut found = FxHashMap::<_, (_, Vec<_>)>::default();
    for Imported { solid, axis_coordinates } in members() {
        found
            .entry(grids::key(solid.grid))
            .or_insert((solid.grid, Vec::new()))
            .1
            .extend_from_slice(axis_coordinates);
    }
    let axis_coordinates: FxHashMap<_, _> = found
        .into_iter()
        .map(|(key, (grid, found))| (key, Arc::new(soup::axis_coordinates(found, grid))))
        .collect();
    let complete = |Imported { solid, .. }: &Imported| {
        let mut solid = solid.clone();
        solid.input_memory.axis_coordinates = Arc::clone(&axis_coordinates[&grids::key(solid.grid)]);
        solid
    };
    members().map(complete).collect()
}

/// Calls `import` for the meshes that have dividers and then for the others, each time with their indices in
/// `inputs`. The two kinds need separate stores, because whether a store has dividers decides how all its
/// solids are combined. The results are in the order of `inputs`.
fn by_dividers<'a>(
    inputs: Vec<(Input<'a>, Frame)>,
    watch: Watch,
    import: impl Fn(Vec<Input<'a>>, &[Frame], &[usize], Watch) -> Result<Vec<Imported>>,
) -> Result<Vec<Imported>> {
    let (divided, plain): (Vec<_>, Vec<_>) =
        inputs.into_iter().enumerate().partition(|(_, (input, _))| soup::has_dividers(input));
    let stores: Vec<_> = [divided, plain].into_iter().filter(|members| !members.is_empty()).collect();
    let (steps, mut imported) = (stores.len(), Vec::new());
    for (step, members) in stores.into_iter().enumerate() {
        let (places, (inputs, frames)): (Vec<_>, (Vec<_>, Vec<_>)) = members.into_iter().unzip();
        let solids = import(inputs, &frames, &places, watch.step(step, steps))?;
        imported.extend(places.into_iter().zip(solids));
    }
    imported.sort_by_key(|(place, _)| *place);
    Ok(imported.into_iter().map(|(_, imported)| imported).collect())
}

/// Refuses a job if the system would not grant the memory for this many triangles. It asks beforehand because
/// a later allocation that fails aborts the process, unless it is for a `Pvar`.
pub(crate) fn check_memory(triangles: u64) -> Result<()> {
    /// About what a Boolean and its export need.
    const BYTES_PER_TRIANGLE: u64 = 200;
    /// A job that needs fewer bytes than this is not worth checking.
    const LEAST: u64 = 1 << 25;
    let bytes = triangles.saturating_mul(BYTES_PER_TRIANGLE);
    let mut room = Vec::<u8>::new();
    if bytes >= LEAST && room.try_reserve_exact(bytes.try_into().unwrap_or(usize::MAX)).is_err() {
        let megabytes = bytes / 1_000_000;
        return Err(Error::TooLarge(format!(
            "out of memory: {triangles} triangles need about {megabytes} MB"
        )));
    }
    // The compiler may remove an allocation that nothing uses.
    std::hint::black_box(&room);
    Ok(())
}

impl Solid {
    /// Adds a warning if the solid is empty although `mesh`, which it was imported from, has triangles. A
    /// mesh with negative volumes gets none.
    pub(crate) fn note_if_nothing_of(&mut self, mesh: &Mesh) {
        if self.is_empty() && !mesh.triangles.is_empty() && mesh.negatives.is_empty() {
            self.warnings.push(Warning::EnclosesNothing);
        }
    }

    /// How many shells of `mesh`, which the solid was imported from, have vanished inside the solid's
    /// material.
    fn buried_shells(&self, mesh: &Mesh) -> usize {
        let uncut = self.surface.pieces.iter().filter(|piece| piece.layer.store().is_none());
        match uncut.map(|piece| piece.count).sum::<usize>() < mesh.triangles.len() {
            true => nesting::count_buried(&repair::welded(mesh, self.grid)),
            false => 0,
        }
    }
}

impl Engine {
    /// Imports a closed mesh as the solid that it bounds: all the points whose winding number is above zero.
    ///
    /// Hairline cracks, flipped triangles, small holes and shells that are inside out are repaired first, and
    /// [`Solid::warnings`] lists the repairs.
    ///
    /// # Errors
    /// [`Error::NotClosed`] if the mesh has larger holes, or a failure of the device.
    pub fn import(&self, mesh: &Mesh) -> Result<Solid> {
        Ok(self.import_all([mesh], &ImportOptions::default())?.swap_remove(0))
    }

    /// Imports many meshes in one chain of dispatches, each as [`import`](Self::import) does but with
    /// `options`.
    ///
    /// The meshes share a grid unless their scales differ a thousandfold. Solids that will be combined should
    /// be imported together: then nothing is rounded until they are exported.
    pub fn import_all<'a>(
        &self,
        meshes: impl IntoIterator<Item = &'a Mesh>,
        options: &ImportOptions,
    ) -> Result<Vec<Solid>> {
        let meshes: Vec<_> = meshes.into_iter().collect();
        check_memory(meshes.iter().map(|mesh| mesh.triangles.len() as u64).sum())?;
        self.run("import", |machine, watch| {
            let mut solids =
                together(&self.fill(machine, &Order::for_group(&meshes, options)?, options, watch)?);
            self.settle(machine, &mut solids)?;
            solids.iter_mut().zip(&meshes).for_each(|(solid, mesh)| solid.note_if_nothing_of(mesh));
            Ok(solids)
        })
    }

    /// Carries out the orders: prepares each mesh as the options ask, imports it with repairs, and collects
    /// its warnings. No faces are made flush yet.
    fn fill(
        &self,
        machine: &Machine,
        orders: &[Order],
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Vec<Imported>> {
        let input = |&Order { mesh, frame, operand, place }| {
            let (wanted, size) = (options.tolerance(|| mesh.rounding()), frame.bounds.size());
            let mut input = Input {
                mesh: self.less_negatives(mesh, place, options)?,
                operand: Some(operand),
                tolerance: wanted.within(size),
                changed_vertices: None,
            };
            let mut warnings =
                Vec::from_iter(mesh.reader_warnings().chain(input.prepare_attributes(options)));
            warnings.extend(wanted.rounding_beyond(size).map(|rounding| {
                Warning::Assumed(format!(
                    "its coordinates are rounded by up to {rounding:.1e}, which is much for its size, so faces that were \
                     meant to be flush may stay apart; --flush sets a distance"
                ))
            }));
            if !mesh.negatives.is_empty() {
                add_new(&input.mesh.warnings, &mut warnings);
            } else if options.even_odd {
                input.mesh = Cow::Owned(repair::by_even_odd(&input.mesh, options.weld, options.fill_holes));
                add_new(&input.mesh.warnings, &mut warnings);
            }
            Ok(((input, frame), warnings))
        };
        let (inputs, warnings): (Vec<_>, Vec<_>) = orders.iter().map(input).collect::<Result<_>>()?;
        let mut imported = by_dividers(inputs, watch, |inputs, frames, members, watch| {
            let attempt = self.import_mended(machine, inputs, frames, options, watch)?;
            attempt.closed(frames, |part| orders[members[part]].place)
        })?;
        imported
            .iter_mut()
            .zip(warnings)
            .for_each(|(one, warnings)| _ = one.solid.warnings.splice(..0, warnings));
        Ok(imported)
    }

    /// Imports meshes that came from solids, each onto its own grid and as if it were alone.
    pub(crate) fn import_apart(&self, machine: &Machine, inputs: Vec<(Input, Grid)>) -> Result<Vec<Solid>> {
        let framed = inputs.into_iter().map(|(input, grid)| {
            let bounds = input.mesh.used_bounds();
            (input, Frame { grid, bounds })
        });
        let imported =
            by_dividers(framed.collect(), Watch::new(None, ""), |inputs, frames, members, watch| {
                let attempt = self.attempt(machine, &inputs, frames, &ImportOptions::default(), watch)?;
                attempt.closed(frames, |part| members[part])
            })?;
        Ok(imported.iter().flat_map(|imported| together(&[imported])).collect())
    }

    /// Imports meshes with these bounds onto a grid that is already chosen, and repairs them if they need it.
    pub(crate) fn import_on(
        &self,
        machine: &Machine,
        mut inputs: Vec<Input>,
        (grid, bounds): (Grid, &[Bounds]),
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Vec<Solid>> {
        let frames: Vec<_> = bounds.iter().map(|&bounds| Frame { grid, bounds }).collect();
        let warnings = Vec::from_iter(inputs.iter_mut().map(|input| input.prepare_attributes(options)));
        let attempt = self.import_mended(machine, inputs, &frames, options, watch)?;
        let mut solids = together(&attempt.closed(&frames, |part| part)?);
        solids.iter_mut().zip(warnings).for_each(|(solid, warnings)| solid.warnings.extend(warnings));
        Ok(solids)
    }

    /// Imports meshes that need no repair, such as those that came from solids. Crossings are still resolved.
    pub(crate) fn import_resolved(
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

    /// Imports meshes, and repairs them where needed. Most meshes need no repair, so all are first tried as
    /// they stand. Only those that the device finds open or inside out are repaired, and then the import is
    /// tried again.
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
                Attempt::Open(edges, _) => edges.iter().map(|edge| edge.part as usize).collect(),
                Attempt::Closed(_, inverted) => (0..inverted.len()).filter(|&part| inverted[part]).collect(),
            };
            let mut has_changed = false;
            for part in suspects {
                mended[part].get_or_insert_with(|| {
                    let mut mesh = repair::repair(
                        &inputs[part].mesh.as_faces(),
                        frames[part].grid,
                        options.weld,
                        options.fill_holes,
                    );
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
                        let is_stray = inverted[part]
                            && nesting::shells(&inputs[part].mesh).iter().any(|s| s.volume < 0.0);
                        let buried = solid.buried_shells(&inputs[part].mesh);
                        solid.warnings = warnings
                            .into_iter()
                            .flatten()
                            .chain(is_stray.then_some(Warning::StrayCavity))
                            .chain((buried > 0 && !options.even_odd).then_some(Warning::Buried(buried)))
                            .collect();
                    }
                    return Ok(Attempt::Closed(solids, inverted));
                }
                Attempt::Open(edges, _) => {
                    let is_twisted = |&part: &u32| {
                        let edges = Edges::of(&inputs[part as usize].mesh.triangles);
                        let open = || edges.iter().filter(|edge| edge.balance() != 0);
                        2 * open().filter(|edge| edge.len() % 2 == 0).count() > open().count()
                    };
                    let twisted = Vec::from_iter(edges.iter().map(|edge| edge.part).min().filter(is_twisted));
                    return Ok(Attempt::Open(edges, twisted));
                }
            }
        }
        unreachable!("open meshes are mended after the first attempt, and inverted ones by the second")
    }
}

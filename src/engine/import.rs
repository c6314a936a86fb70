//! From meshes to solids.

use std::{borrow::Cow, sync::Arc};

use glam::DVec3;
use rayon::prelude::*;

use super::{Engine, Solid, grids, soup};
use crate::{
    boolean::{self, Resolved},
    error::{Error, Result, Warning},
    exact::grid::{Bounds, Grid},
    export::Keepsakes,
    kernels::{APART, NONE, OpenEdge},
    machine::Machine,
    mesh::{Mesh, mend, topology},
    solid::{flats::Flats, import},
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
}

impl Input<'_> {
    pub fn exported(mesh: Mesh) -> Self {
        Self { mesh: Cow::Owned(mesh), operand: None }
    }
}

/// What became of some inputs on one grid.
enum Attempt {
    Open(Vec<OpenEdge>),
    /// The solids, and whether each input winds around some point less than zero times.
    Closed(Vec<Solid>, Vec<bool>),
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
        let apart = if options.keep_faces { APART } else { 0 };
        let operand = |i: usize| Some(options.first_operand.wrapping_add(i as u32) & (NONE >> 2) | apart);
        self.run("import", |machine, watch| {
            let bounds: Vec<_> = meshes.par_iter().map(|mesh| mesh.used_bounds()).collect();
            let (groups, mut solids) = (grids::by_scale(&bounds), Vec::new());
            for (step, (grid, group)) in groups.iter().enumerate() {
                let inputs =
                    group.iter().map(|&i| Input { mesh: Cow::Borrowed(meshes[i]), operand: operand(i) });
                let bounds: Vec<_> = group.iter().map(|&i| bounds[i]).collect();
                let watch = watch.step(step, groups.len());
                match self.import_mended(machine, inputs.collect(), (*grid, &bounds), options, watch)? {
                    Attempt::Closed(imported, _) => solids.extend(group.iter().zip(imported)),
                    Attempt::Open(edges) => return Err(not_closed(&edges, *grid, |part| group[part])),
                }
            }
            solids.sort_by_key(|(i, _)| *i);
            Ok(solids.into_iter().map(|(_, solid)| solid).collect())
        })
    }

    /// Imports meshes with these bounds onto a grid that is already chosen.
    pub(super) fn import_on(
        &self,
        machine: &Machine,
        inputs: Vec<Input>,
        frame: (Grid, &[Bounds]),
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Vec<Solid>> {
        match self.import_mended(machine, inputs, frame, options, watch)? {
            Attempt::Closed(solids, _) => Ok(solids),
            Attempt::Open(edges) => Err(not_closed(&edges, frame.0, |part| part)),
        }
    }

    /// Imports meshes that came from solids, which need no repair.
    pub(super) fn import_resolved(
        &self,
        machine: &Machine,
        inputs: Vec<Input>,
        grid: Grid,
        watch: Watch,
    ) -> Result<Vec<Solid>> {
        let bounds: Vec<_> = inputs.iter().map(|input| input.mesh.used_bounds()).collect();
        let options = &ImportOptions::default();
        match self.attempt(machine, &inputs, (grid, &bounds), options, watch)? {
            Attempt::Closed(solids, _) => Ok(solids),
            Attempt::Open(edges) => Err(not_closed(&edges, grid, |part| part)),
        }
    }

    /// Most meshes need no repair, so only those that the device finds fault with are mended.
    fn import_mended(
        &self,
        machine: &Machine,
        mut inputs: Vec<Input>,
        frame: (Grid, &[Bounds]),
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Attempt> {
        let mut mended: Vec<Option<Vec<Warning>>> = vec![None; inputs.len()];
        for watch in [(0.0, 0.8), (0.8, 0.9), (0.9, 1.0)].map(|(start, end)| watch.between(start, end)) {
            let attempt = self.attempt(machine, &inputs, frame, options, watch)?;
            let suspects: Vec<_> = match &attempt {
                Attempt::Open(edges) => edges.iter().map(|edge| edge.part as usize).collect(),
                Attempt::Closed(_, inverted) => (0..inverted.len()).filter(|&part| inverted[part]).collect(),
            };
            let mut has_changed = false;
            for part in suspects {
                mended[part].get_or_insert_with(|| {
                    let mut mesh = mend::mend(&inputs[part].mesh.as_faces(), frame.0, options.weld);
                    let warnings = std::mem::take(&mut mesh.warnings);
                    has_changed |= !warnings.is_empty();
                    inputs[part].mesh = Cow::Owned(mesh);
                    warnings
                });
            }
            match attempt {
                _ if has_changed => {}
                Attempt::Closed(mut solids, inverted) => {
                    for (part, (solid, warnings)) in solids.iter_mut().zip(mended).enumerate() {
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

    fn attempt(
        &self,
        machine: &Machine,
        inputs: &[Input],
        (grid, bounds): (Grid, &[Bounds]),
        options: &ImportOptions,
        watch: Watch,
    ) -> Result<Attempt> {
        let soup = soup::snap(inputs, grid, &self.processor.palette);
        let (levels, inside_out) = soup::survey(&soup, inputs, grid);
        let surface = import::build(machine, soup)?;
        let flats = Flats::find(machine, &surface)?;
        let kept = flats.as_ref().map(|flats| flats.triangles(machine, &surface)).transpose()?;
        let keepsakes = Keepsakes {
            levels: Arc::new(levels),
            flats: Arc::new(Vec::from_iter(kept.map(|kept| Arc::new(soup::flats(inputs, grid, kept))))),
        };
        watch.reach(0.2)?;

        let cells: Vec<_> = bounds.iter().map(|&bounds| grid.cells(bounds)).collect();
        let (parts, watch) = ((&cells[..], options.unchecked), watch.between(0.2, 1.0));
        let (store, inverted) = match boolean::resolve(machine, surface, flats, parts, watch)? {
            Resolved::Open(edges) => return Ok(Attempt::Open(edges)),
            Resolved::Closed { store, inverted } => (Arc::new(store), inverted),
            Resolved::Trusted(store) => (Arc::new(store), inside_out),
        };

        let solid = |(part, Input { mesh, operand }): (usize, &Input)| Solid {
            engine: self.unwatched(),
            store: Arc::clone(&store),
            part,
            is_unbounded: false,
            grid,
            bounds: bounds[part],
            keepsakes: keepsakes.clone(),
            input: (mesh.triangles.len() <= KEPT_TRIANGLES)
                .then(|| Arc::new(Input { mesh: Cow::Owned(Mesh::clone(mesh)), operand: *operand })),
            warnings: Vec::new(),
        };
        Ok(Attempt::Closed(inputs.iter().enumerate().map(solid).collect(), inverted))
    }
}

/// About the first part that has open edges. `mesh` gives a part's place among the user's meshes.
fn not_closed(open: &[OpenEdge], grid: Grid, mesh: impl Fn(usize) -> usize) -> Error {
    let first = open.iter().min_by_key(|edge| edge.part).copied().unwrap_or_default();
    let ends: Vec<_> = open.iter().filter(|edge| edge.part == first.part).map(|edge| edge.ends).collect();
    Error::NotClosed {
        mesh: mesh(first.part as usize),
        holes: topology::connected(&ends).len(),
        edges: ends.len(),
        position: grid.position(first.cell.into(), DVec3::ZERO).into(),
    }
}

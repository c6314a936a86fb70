//! Which grid solids are snapped to, and how they move to another.

use std::borrow::Cow;

use dedge_machine::Machine;
use glam::{DVec3, IVec3};

use super::{Engine, Solid, import::Input};
use crate::core::{
    error::Result,
    exact::grid::{Bounds, Grid},
    export::Shape,
    mesh::clip::clip,
    warning::Warning,
    watch::Watch,
};

/// A grid is too coarse for a solid if it was chosen for a box this many times larger.
pub const TOO_COARSE: f64 = 1024.0;
/// A solid that is fewer steps thick than this may be rounded away, or have its opposite faces made flush.
const FEWEST_STEPS: f64 = 16.0;

/// A grid as a hashable key: the bits of its origin and its step.
pub type Key = [u64; 4];

pub fn key(grid: Grid) -> Key {
    grid.position(IVec3::ZERO, DVec3::ZERO).extend(grid.step).to_array().map(f64::to_bits)
}

/// A warning if the grid is too coarse for a solid with these bounds.
pub fn too_thin(bounds: Bounds, grid: Grid) -> Option<Warning> {
    let thickness = (bounds.high - bounds.low).min_element();
    (thickness > 0.0 && thickness < FEWEST_STEPS * grid.step).then_some(Warning::TooThin(grid.step))
}

/// Groups boxes by scale, so that each group's grid is fine enough for all its members. Returns each grid
/// with the indices of its members.
pub fn by_scale(bounds: &[Bounds]) -> Vec<(Grid, Vec<usize>)> {
    let (mut pending, mut groups) = (vec![(0..bounds.len()).collect::<Vec<_>>()], Vec::new());
    while let Some(members) = pending.pop() {
        let frame = members.iter().map(|&i| bounds[i]).fold(Bounds::EMPTY, Bounds::join);
        let is_starved = |&i: &usize| bounds[i].size() > 0.0 && bounds[i].size() * TOO_COARSE < frame.size();
        let (mut starved, served): (Vec<_>, Vec<_>) = members.into_iter().partition(is_starved);
        if served.is_empty() && !starved.is_empty() {
            // Every member is too small for the frame, so they are far apart. Halve the group along its
            // longest axis.
            let axis = (frame.high - frame.low).max_position();
            starved.sort_by(|&a, &b| bounds[a].low[axis].total_cmp(&bounds[b].low[axis]));
            pending.push(starved.split_off(starved.len() / 2));
        }
        pending.extend((!starved.is_empty()).then_some(starved));
        groups.extend((!served.is_empty()).then(|| (Grid::covering(frame), served)));
    }
    groups
}

impl Engine {
    /// Moves solids onto one grid. `region` is where the result of their operation lies, and within it they
    /// change only by rounding. If together they are over `most_spread` times as large as `region`, the grid
    /// is chosen for the region, and solids that do not fit on it are clipped.
    pub(crate) fn share_grid(
        &self,
        machine: &Machine,
        solids: &mut [&mut Solid],
        (region, most_spread): (Bounds, f64),
        watch: Watch,
    ) -> Result<()> {
        if solids.iter().all(|solid| solid.grid == solids[0].grid) {
            return Ok(());
        }
        let everything = solids.iter().map(|solid| solid.bounds).fold(Bounds::EMPTY, Bounds::join);
        let is_lopsided = region.size() * most_spread < everything.size();
        let frame = if is_lopsided { region.padded(region.size() / 4.0) } else { everything };
        let fresh = Grid::covering(frame);
        let will_do =
            |grid: Grid| grid.covers(frame) && (!is_lopsided || grid.step <= fresh.step * most_spread);
        let hosts = solids.iter().filter(|solid| will_do(solid.grid) && solid.dedge_count() > 0);
        let grid = hosts.max_by_key(|solid| solid.dedge_count()).map_or(fresh, |solid| solid.grid);

        let strays: Vec<_> = solids.iter_mut().filter(|solid| solid.grid != grid).collect();
        let input = |solid: &Solid| {
            let mut input = match &solid.input {
                Some(input) => Input::clone(input),
                None => Input::exported(self.triangulated(machine, solid, Shape::Delaunay)?),
            };
            if !grid.covers(input.mesh.used_bounds()) {
                input.mesh = Cow::Owned(clip(&input.mesh, frame));
            }
            Ok(input)
        };
        let inputs = strays.iter().map(|solid| input(solid)).collect::<Result<_>>()?;
        for (stray, moved) in strays.into_iter().zip(self.import_resolved(machine, inputs, grid, watch)?) {
            let (warning, defects) = (too_thin(stray.bounds, grid), std::mem::take(&mut stray.defects));
            **stray =
                Solid { is_unbounded: stray.is_unbounded, tolerance: stray.tolerance, defects, ..moved };
            warning.into_iter().for_each(|warning| stray.note_defect(warning));
        }
        Ok(())
    }
}

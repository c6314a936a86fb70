//! Checks on the device of a mesh that is being exported. `shaders/core/export/snapped.wgsl` has the kernels.

use dedge_machine::{Machine, Pvar, native};
use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::rounding::Precision;
use crate::core::{
    error::Result,
    exact::grid::Grid,
    kernels::{
        self, BACK, Box, ClosePair, FRONT, MOVED, NONE, Original, SHRINK, Vertex, WEIGHED_AT_ONCE, Weight,
    },
    mesh::Mesh,
    proximity::{self, Member},
};

/// A mesh's arrays on the device, before it is rounded.
pub struct Resident {
    /// The positions of the vertices of uncut triangles, which are numbered first.
    pub uncut_positions: Pvar<Original>,
    /// Beside `uncut_positions`: zero if rounding leaves their triangles clear of all others.
    pub is_crowded: Pvar<u32>,
    pub positions: Pvar<Original>,
    pub corners: Pvar<u32>,
}

/// The mesh snapped to a grid of its own. A vertex's `fraction` is only a flag: `NONE` if rounding the vertex cannot
/// make its triangles cross.
pub struct SnappedMesh {
    vertices: Pvar<Vertex>,
    corners: Pvar<u32>,
    bounds: Box,
    step: f64,
    /// In steps of that grid: over twice as far as rounding moves a vertex.
    slack: u32,
}

/// What may need to be put right in a mesh.
pub struct Findings {
    /// The triangles to test exactly. If the mesh bounded a solid before rounding, they include one of any two that
    /// rounding makes meet, and few others.
    pub close: Vec<u32>,
    /// As `list_possible_pinches` gives them.
    pub fans: Vec<u32>,
    pub weights: Vec<Weight>,
}

impl Resident {
    pub fn of(machine: &Machine, mesh: &Mesh) -> Result<Self> {
        Ok(Self {
            positions: upload_positions(machine, &mesh.vertices)?,
            corners: machine.upload(native::concat(&[mesh.triangles.as_flattened()]))?,
            uncut_positions: machine.upload(Vec::new())?,
            is_crowded: machine.upload(Vec::new())?,
        })
    }
}

pub fn upload_positions(machine: &Machine, positions: &[[f64; 3]]) -> Result<Pvar<Original>> {
    machine.upload(native::concat(&[bytemuck::cast_slice(positions)]))
}

impl SnappedMesh {
    /// `exact` is the grid of the solid, if that is sound and every vertex of the mesh on that grid is exactly where
    /// the solid has it. Such a vertex cannot cause a crossing if rounding leaves it in place.
    pub fn new(
        machine: &Machine,
        resident: Resident,
        precision: Precision,
        exact: Option<Grid>,
    ) -> Result<Self> {
        let (
            Resident { uncut_positions, is_crowded, positions, corners },
            Precision { bounds, step, is_single },
        ) = (resident, precision);
        let grid = Grid::covering(bounds.padded(step));
        let snap = kernels::SnapOutput {
            originals: &uncut_positions,
            face_positions: &positions,
            lattices: &machine.upload(vec![grid.lattice(), exact.unwrap_or(grid).lattice()])?,
            is_crowded: &is_crowded,
            is_single: is_single.into(),
            trusts_lattice: exact.is_some().into(),
        };
        let (vertices, slack) = (
            snap.run(machine, uncut_positions.count() + positions.count())?,
            (2.0 * step / grid.step + 2.0) as u32,
        );
        Ok(Self { vertices, corners, bounds: grid.cells(bounds), step: grid.step, slack })
    }

    fn triangle_count(&self) -> usize {
        self.corners.count() / 3
    }

    /// Lists the vertices that may be pinched. If it `searches`, also lists close triangles, and if it `weighs`, sums the
    /// volumes and areas of the shells.
    pub fn examine(&self, machine: &Machine, searches: bool, weighs: bool) -> Result<Findings> {
        let count = self.triangle_count();
        let search =
            |machine: &Machine| if searches { self.close_pairs(machine) } else { machine.upload(Vec::new()) };
        machine.on_guesses(|| {
            let (pairs, (fans, weights)) =
                machine.join(count, search, |machine| self.inspect(machine, weighs))?;
            let (pairs, fans, weights) = (machine.ask(&pairs), machine.ask(&fans), machine.ask(&weights));
            let mut close: Vec<u32> = bytemuck::cast_vec(pairs.wait()?.into_owned());
            close.par_sort_unstable();
            close.dedup();
            if close.last() == Some(&NONE) {
                close = (0..count as u32).collect();
            }
            Ok(Findings { close, fans: fans.wait()?.into_owned(), weights: weights.wait()?.into_owned() })
        })
    }

    /// Two triangles that show the same side can cross only where one that shows the other lay between them. That one is then
    /// close to whichever has moved.
    fn close_pairs(&self, machine: &Machine) -> Result<Pvar<ClosePair>> {
        let (&Self { bounds, slack, .. }, mesh) = (self, (&self.vertices, &self.corners));
        let member = Member { triangles: self.triangle_count() as u32, bounds, slack };
        proximity::search(machine, mesh, [member], FRONT | BACK | MOVED)?.pairs(machine, mesh)
    }

    /// Whether rounding each of these vertices may make its triangles cross.
    pub fn have_moved(&self, machine: &Machine, vertices: Vec<u32>) -> Result<Vec<bool>> {
        let chosen = machine.get(&self.vertices, &machine.upload(vertices)?)?;
        Ok(machine.fetch(chosen)?.iter().map(|vertex| vertex.fraction != NONE).collect())
    }

    fn inspect(&self, machine: &Machine, weighs: bool) -> Result<(Pvar<u32>, Pvar<Weight>)> {
        let (Self { vertices, corners, .. }, count) = (self, self.triangle_count());
        let corner_notes = &mut machine.filled(vertices.len(), 0)?;
        kernels::NoteCorners { vertices, corners, sent_corner_notes: corner_notes }.run(machine, count)?;
        let fans = kernels::ListPossiblePinches { corners, corner_notes }.run(machine, count)?;
        if !weighs {
            return Ok((fans, machine.upload(Vec::new())?));
        }
        let parents = &mut machine.numbers(vertices.len())?;
        kernels::JoinShells { corners, parents }.run(machine, count)?;
        let weigh = kernels::WeighShells {
            vertices,
            corners,
            parents,
            triangle_count: count as u32,
            slack_steps: self.slack,
        };
        Ok((fans, weigh.within(machine, count.div_ceil(WEIGHED_AT_ONCE as usize), count)?))
    }

    /// Whether every shell is sure to be thicker than this once it is rounded. A shell's thickness is twice its volume
    /// over its area, and moving its corners changes that by at most four times as much.
    pub fn has_only_thick_shells(&self, weights: &[Weight], thickness: f64) -> bool {
        let mut shells = FxHashMap::<_, DVec3>::default();
        for &Weight { root, volume, error_bound, area } in weights {
            *shells.entry(root).or_default() += glam::vec3(volume, error_bound, area).as_dvec3();
        }
        let least = (thickness / self.step + 4.0 * f64::from(self.slack)) * f64::from(SHRINK);
        shells.values().all(|shell| shell.x.abs() - shell.y > 1.6 * least * shell.z)
    }
}

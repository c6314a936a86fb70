//! `dedge.Workcell`, and paths and sequences as Python has them.

use dedge::{Disassembly, DisassemblyStep, Lock, PlanOptions};
use pyo3::prelude::*;

use crate::{
    arguments::{array, arrays, rows},
    assembly::{Record, all},
    call::interruptible,
    records::record,
};

/// A rigid part among obstacles, under trees that are built once. `Engine.workcell` makes one.
#[pyclass(frozen, module = "dedge")]
pub struct Workcell(pub dedge::Workcell, pub dedge::Engine);

#[pymethods]
impl Workcell {
    /// For each pose, whether the part then overlaps an obstacle, or is nearer to one than the clearance.
    /// `poses` are rigid transforms, with the shape (n, 4, 4) or (n, 3, 4). Touching is no collision.
    fn collisions<'py>(&self, poses: &Bound<'py, PyAny>) -> Record<'py> {
        let py = poses.py();
        let poses: Vec<[f64; 12]> = rows(&arrays(py)?.call_method1("poses", (poses,))?)?;
        let collide =
            interruptible(py, &self.1, |engine| self.0.on(engine)?.collisions(bytemuck::cast_slice(&poses)))?;
        array(py, &Vec::from_iter(collide.into_iter().map(u8::from)), "bool")
    }

    /// Searches for a path without collisions to a goal. The goal turns the part about its centroid by `degrees`
    /// about x, then y, then z, and moves it by `shift`. The centroid stays `within` a box, which is its low and
    /// its high corner. The search gives up after `time_limit` seconds.
    #[pyo3(signature = (shift, degrees = None, *, within = None, time_limit = 60.0, seed = 0))]
    fn plan<'py>(
        &self,
        py: Python<'py>,
        shift: [f64; 3],
        degrees: Option<[f64; 3]>,
        within: Option<[[f64; 3]; 2]>,
        time_limit: f64,
        seed: u64,
    ) -> Record<'py> {
        let mut options = PlanOptions::default();
        (options.within, options.time_limit, options.seed) = (within, time_limit, seed);
        let plan = interruptible(py, &self.1, |engine| {
            self.0.on(engine)?.plan(shift, degrees.unwrap_or_default(), &options)
        })?;
        record(py, "Plan", (plan.is_found, path(py, &plan.path)?, plan.proof))
    }
}

fn path<'py>(py: Python<'py>, poses: &[[[f64; 4]; 3]]) -> Record<'py> {
    let squares = Vec::from_iter(poses.iter().map(|&[x, y, z]| [x, y, z, [0.0, 0.0, 0.0, 1.0]]));
    array(py, &squares, "float64")?.call_method1("reshape", (-1, 4, 4))
}

pub fn disassembly(py: Python<'_>, Disassembly { is_apart, steps, locked, .. }: Disassembly) -> Record<'_> {
    let steps = all(py, steps, |py, DisassemblyStep { parts, past, path: poses, .. }| {
        record(py, "DisassemblyStep", (parts, past, path(py, &poses)?))
    })?;
    let locked = all(py, locked, |py, Lock { parts, is_proved, reason, .. }| {
        record(py, "Lock", (parts, is_proved, reason))
    })?;
    record(py, "Disassembly", (is_apart, steps, locked))
}

//! The triangles that rounding may have spoilt, as the device finds them.

use rayon::prelude::*;

use crate::{
    error::Result,
    exact::grid::{Bounds, Grid},
    kernels::{BACK, FRONT, MOVED, NONE, Vertex},
    machine::{Machine, native},
    mesh::Mesh,
    proximity::{self, Member},
};

const GRAIN: usize = 1 << 12;

/// One of any two triangles that have come to meet, and few others, if the mesh bounded a solid before the vertices
/// that `has_moved` picks moved by at most half a `step` along each axis. `bounds` held it then.
///
/// Two that show the same side can cross only where one that shows the other lay between them. That one is then close
/// to whichever has moved.
pub fn find(
    machine: &Machine,
    mesh: &Mesh,
    (bounds, step): (Bounds, f64),
    has_moved: impl Fn(usize) -> bool + Sync,
) -> Result<Vec<u32>> {
    let (grid, count) = (Grid::covering(bounds.padded(step)), mesh.triangles.len() as u32);
    let vertex = |(i, &point): (usize, &[f64; 3])| Vertex {
        cell: grid.snap(point),
        fraction: if has_moved(i) { 0 } else { NONE },
    };
    let vertices = mesh.vertices.par_iter().enumerate().with_min_len(GRAIN).map(vertex).collect();
    let triangles =
        (&machine.upload(vertices)?, &machine.upload(native::concat(&[mesh.triangles.as_flattened()]))?);
    let member =
        Member { triangles: count, bounds: grid.cells(bounds), slack: (2.0 * step / grid.step) as u32 + 2 };
    let pairs =
        machine.fetch(&proximity::search(machine, triangles, [member], FRONT | BACK | MOVED)?.pairs)?;
    if pairs.iter().any(|pair| pair.second == NONE) {
        return Ok((0..count).collect());
    }
    let mut suspects: Vec<u32> = bytemuck::cast_vec(pairs);
    suspects.sort_unstable();
    suspects.dedup();
    Ok(suspects)
}

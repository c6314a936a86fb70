//! Checked rounding: round, look for flat and crossing triangles, and mend them within a bound.

use super::nudge::Pass;
use crate::{
    error::{Result, Warning},
    exact::grid::{Bounds, power_of_two_above},
    mesh::{
        Mesh, crossings,
        mend::renamed,
        topology::{drop_unused, first_equal, position_key},
    },
    watch::Watch,
};

/// No pass moves a vertex by more than this share of the mesh's size.
const FARTHEST: f64 = 1.0 / 32768.0;
/// How often a search may be followed by an import.
const ROUNDS: u32 = 10;
/// The passes of one search. Every other one reaches twice as far.
const PASSES: u32 = 6;
/// All searches together test at most so many pairs of triangles.
const BUDGET: usize = 1 << 28;

/// The coordinates that an output can hold.
#[derive(Clone, Copy)]
pub struct Precision {
    /// The nearest of them.
    pub round: fn(f64) -> f64,
    /// The least move that counts, on the grid and in the output.
    pub step: f64,
}

impl Precision {
    pub fn rounded(self, mut mesh: Mesh) -> Mesh {
        mesh.vertices.as_flattened_mut().iter_mut().for_each(|x| *x = (self.round)(*x));
        mesh
    }
}

/// Beyond the range of `f32` a coordinate stays, for the writer to refuse.
pub fn to_single(x: f64) -> f64 {
    Some(f64::from(x as f32)).filter(|rounded| rounded.is_finite()).unwrap_or(x)
}

/// The distance between neighbouring `f32`s at the far end of a mesh.
pub fn single_step(bounds: Bounds) -> f64 {
    power_of_two_above(bounds.reach().max(f32::MIN_POSITIVE.into())) * 2f64.powi(-24)
}

/// The mesh as a reader sees it, with one vertex at each position and without the triangles that this
/// collapses; and its triangles that are flat or cross another.
fn examine(mut mesh: Mesh) -> (Mesh, Vec<usize>) {
    let names = first_equal(mesh.vertices.iter().copied().map(position_key));
    if (0..).zip(&names).any(|(vertex, &name)| vertex != name) {
        mesh = renamed(&mesh, &names);
        drop_unused(&mut mesh.vertices, mesh.triangles.as_flattened_mut());
    }
    let faulty = crossings::find_some(&mesh.vertices, &mesh.triangles).triangles();
    (mesh, faulty)
}

/// Rounds a mesh, and mends it or warns that it could not.
///
/// A local search mends nearly every fault. What it leaves is a real tangle, such as a film that has
/// turned inside out, and `resolve` removes that exactly, at the price of new vertices to round.
pub fn checked(
    mesh: Mesh,
    precision: Precision,
    resolve: impl Fn(Mesh) -> Result<Mesh>,
    watch: Watch,
) -> Result<Mesh> {
    let (most_triangles, mut budget) = (2 * mesh.triangles.len() + 1000, BUDGET);
    let (mut mesh, mut faults) = search(precision.rounded(mesh), precision, 0, &mut budget);
    let mut best = (Mesh::default(), usize::MAX);
    for round in 1..ROUNDS {
        if faults == 0 || budget == 0 || mesh.triangles.len() > most_triangles {
            break;
        }
        watch.step(round as usize, ROUNDS as usize).reach(0.0)?;
        if faults < best.1 {
            best = (mesh.clone(), faults);
        }
        (mesh, faults) = search(precision.rounded(resolve(mesh)?), precision, round, &mut budget);
    }
    let (mut mesh, faults) = if best.1 <= faults { best } else { (mesh, faults) };
    mesh.warnings.extend((faults > 0).then_some(Warning::Slivers(faults)));
    Ok(mesh)
}

/// Returns the mesh and how many of its triangles are still faulty. Later rounds reach farther.
fn search(mesh: Mesh, precision: Precision, round: u32, budget: &mut usize) -> (Mesh, usize) {
    let (mut mesh, mut faulty) = examine(mesh);
    if faulty.is_empty() {
        return (mesh, 0);
    }
    let farthest = precision.step.max(FARTHEST * mesh.used_bounds().size());
    for number in 0..PASSES + round {
        if faulty.is_empty() || *budget == 0 {
            break;
        }
        let mut pass =
            Pass::new(&mut mesh, &faulty, farthest.min(precision.step * f64::from(1 << (number / 2))));
        faulty = pass.run(round << 8 | number, precision.round, *budget);
        *budget = budget.saturating_sub(pass.work);
    }
    let mut mesh = renamed(&mesh, &Vec::from_iter(0..mesh.vertices.len() as u32));
    drop_unused(&mut mesh.vertices, mesh.triangles.as_flattened_mut());
    let (mesh, faulty) = examine(mesh);
    (mesh, faulty.len())
}

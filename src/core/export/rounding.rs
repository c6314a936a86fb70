//! Checked rounding: round, look for flat and crossing triangles, and mend them within a bound.

use dedge_machine::Machine;
use rayon::prelude::*;

use super::{
    nudge::Pass,
    snapped::{Resident, SnappedMesh},
};
use crate::core::{
    error::Result,
    exact::grid::{Bounds, power_of_two_above},
    mesh::{
        Mesh, clusters, crossings,
        repair::renamed,
        topology::{drop_unused, first_equal, is_collapsed, position_key},
    },
    warning::Warning,
    watch::Watch,
};

/// No pass moves a vertex by more than this share of the mesh's size.
const FARTHEST: f64 = 1.0 / 32768.0;
/// How often a search may be followed by an import.
const ROUNDS: u32 = 10;
/// The passes of one search. Every other one reaches twice as far.
const PASSES: u32 = 6;
/// All searches together test at most this many pairs of triangles.
const BUDGET: usize = 1 << 28;

/// The coordinates that an output can hold.
#[derive(Clone, Copy)]
pub struct Precision {
    /// Whether they are `f32`s.
    pub is_single: bool,
    /// The least move that counts, on the grid and in the output.
    pub step: f64,
    /// Holds the mesh before it is rounded.
    pub bounds: Bounds,
}

impl Precision {
    /// The function that rounds to such a coordinate.
    fn round(self) -> fn(f64) -> f64 {
        if self.is_single { to_single } else { |x| x }
    }

    pub fn rounded(self, mut mesh: Mesh) -> Mesh {
        if self.is_single {
            mesh.vertices
                .as_flattened_mut()
                .par_iter_mut()
                .with_min_len(1 << 14)
                .for_each(|x| *x = to_single(*x));
        }
        mesh
    }
}

/// Beyond the range of `f32` a coordinate stays, for the writer to refuse.
fn to_single(x: f64) -> f64 {
    Some(f64::from(x as f32)).filter(|rounded| rounded.is_finite()).unwrap_or(x)
}

/// The distance between neighbouring `f32`s at the far end of a mesh.
pub fn single_step(bounds: Bounds) -> f64 {
    power_of_two_above(bounds.reach().max(f32::MIN_POSITIVE.into())) * 2f64.powi(-24)
}

/// Rounds a mesh, and mends it or warns that it could not. Also tells whether it needed that. `findings` are the mesh on
/// the device and its close triangles.
///
/// A local search mends nearly every fault. What it leaves is a real tangle, such as a film that has
/// turned inside out, and `resolve` removes that exactly, at the price of new vertices to round.
pub fn checked(
    machine: &Machine,
    mesh: Mesh,
    findings: (&SnappedMesh, &[u32]),
    precision: Precision,
    resolve: impl Fn(Mesh) -> Result<Mesh>,
    watch: Watch,
) -> Result<(Mesh, bool)> {
    let (most_triangles, mut budget) = (2 * mesh.triangles.len() + 1000, BUDGET);
    let (mesh, faulty) = rounded_with_faults(machine, mesh, findings, precision)?;
    let was_faulty = !faulty.is_empty();
    let (mut mesh, mut faults) = mend(mesh, faulty, precision, 0, &mut budget);
    let mut best = (Mesh::default(), usize::MAX);
    for round in 1..ROUNDS {
        if faults == 0 || budget == 0 || mesh.triangles.len() > most_triangles {
            break;
        }
        watch.step(round as usize, ROUNDS as usize).reach(0.0)?;
        if faults < best.1 {
            best = (mesh.clone(), faults);
        }
        let resolved = resolve(mesh)?;
        let snapped = SnappedMesh::new(machine, Resident::of(machine, &resolved)?, precision, None)?;
        let close = snapped.examine(machine, true, false)?.close;
        let (resolved, faulty) = rounded_with_faults(machine, resolved, (&snapped, &close), precision)?;
        (mesh, faults) = mend(resolved, faulty, precision, round, &mut budget);
    }
    let (mut mesh, faults) = if best.1 <= faults { best } else { (mesh, faults) };
    mesh.warnings.extend((faults > 0).then_some(Warning::Slivers(faults)));
    Ok((mesh, was_faulty))
}

/// The rounded mesh, and its triangles that are flat or cross another.
fn rounded_with_faults(
    machine: &Machine,
    mesh: Mesh,
    (snapped, close): (&SnappedMesh, &[u32]),
    precision: Precision,
) -> Result<(Mesh, Vec<usize>)> {
    let mesh = precision.rounded(mesh);
    if close.is_empty() {
        return Ok((mesh, Vec::new()));
    }
    let [mut suspects, mut moved] = [(); 2].map(|()| Suspects(vec![false; mesh.vertices.len()]));
    let corners = close.iter().flat_map(|&triangle| mesh.triangles[triangle as usize]);
    let marked =
        Vec::from_iter(corners.filter(|&corner| !std::mem::replace(&mut suspects.0[corner as usize], true)));
    for (&vertex, has_moved) in marked.iter().zip(snapped.have_moved(machine, marked.clone())?) {
        moved.0[vertex as usize] = has_moved;
    }
    // A corner of a fan has many triangles, and only those with all their corners marked can be in a close pair.
    let is_suspect = |triangle: [u32; 3]| {
        moved.has(triangle) && triangle.iter().all(|&corner| suspects.0[corner as usize])
    };
    let faulty = crossings::find_some(&mesh, &clusters::around(&mesh, is_suspect), is_suspect).triangles();
    Ok((mesh, faulty))
}

/// Returns the mesh and how many of its triangles are still faulty. Later rounds reach farther.
fn mend(
    mesh: Mesh,
    faulty: Vec<usize>,
    precision: Precision,
    round: u32,
    budget: &mut usize,
) -> (Mesh, usize) {
    if faulty.is_empty() {
        return (mesh, 0);
    }
    let mut suspects = Suspects(vec![false; mesh.vertices.len()]);
    faulty.iter().for_each(|&t| suspects.add(mesh.triangles[t]));
    let (mut mesh, mut faulty) = match suspects.weld(&mesh) {
        Some(welded) => suspects.examine(welded),
        None => (mesh, faulty),
    };

    let farthest = precision.step.max(FARTHEST * mesh.used_bounds().size());
    let (vertices, triangles) = (mesh.vertices.clone(), mesh.triangles.clone());
    for number in 0..PASSES + round {
        if faulty.is_empty() || *budget == 0 {
            break;
        }
        let mut pass =
            Pass::new(&mut mesh, &faulty, farthest.min(precision.step * f64::from(1 << (number / 2))));
        faulty = pass.run(round << 8 | number, precision.round(), *budget);
        *budget = budget.saturating_sub(pass.work);
    }
    for (vertex, (before, after)) in vertices.iter().zip(&mesh.vertices).enumerate() {
        suspects.0[vertex] |= before != after;
    }
    let changed = triangles.iter().zip(&mesh.triangles).filter(|(before, after)| before != after);
    changed.flat_map(|(&before, &after)| [before, after]).for_each(|triangle| suspects.add(triangle));

    let welded = suspects.weld(&mesh).unwrap_or(mesh);
    let (mut mesh, faulty) = suspects.examine(welded);
    drop_unused(&mut mesh.vertices, mesh.triangles.as_flattened_mut());
    (mesh, faulty.len())
}

/// For each vertex, whether a triangle at it was faulty or has changed. All others are clear of each other.
struct Suspects(Vec<bool>);

impl Suspects {
    fn has(&self, triangle: [u32; 3]) -> bool {
        triangle.iter().any(|&corner| self.0[corner as usize])
    }

    fn add(&mut self, triangle: [u32; 3]) {
        triangle.into_iter().for_each(|corner| self.0[corner as usize] = true);
    }

    /// The mesh as a reader sees it, if that differs: with one vertex at each position, and without the
    /// triangles that this collapses.
    fn weld(&mut self, mesh: &Mesh) -> Option<Mesh> {
        let names = first_equal(mesh.vertices.iter().copied().map(position_key));
        let mut differs = mesh.triangles.iter().any(|&triangle| is_collapsed(triangle));
        for (vertex, &name) in names.iter().enumerate().filter(|&(vertex, &name)| vertex != name as usize) {
            (self.0[vertex], self.0[name as usize], differs) = (true, true, true);
        }
        differs.then(|| renamed(mesh, &names))
    }

    /// The mesh, and its triangles that are flat or cross another.
    fn examine(&self, mesh: Mesh) -> (Mesh, Vec<usize>) {
        let is_suspect = |triangle| self.has(triangle);
        let faulty =
            crossings::find_some(&mesh, &clusters::around(&mesh, is_suspect), is_suspect).triangles();
        (mesh, faulty)
    }
}

//! Joins the meshes of an import into one triangle soup for the device, and collects the axis coordinates
//! that the host keeps for export.

use glam::{DVec3, IVec3};
use rayon::prelude::*;

use super::{
    import::{Frame, Input},
    palette::Palette,
};
use crate::core::{
    exact::grid::{Bounds, Grid},
    export::AxisCoordinates,
    kernels::{APART, CLUSTER, Keyed, NONE, Origin, Original},
    mesh::Mesh,
    solid::import::Soup,
};

/// The fewest items that are worth a parallel task.
const GRAIN: usize = 1 << 12;
/// A mesh with fewer clusters than this fits the cache in any order, so it is never reordered.
const FEWEST_CLUSTERS: usize = 1 << 8;
/// The number of clusters that are sampled to tell whether a mesh is scattered.
const SAMPLE: usize = 32;

/// An entry of [`AxisCoordinates`], before those that lie exactly on the grid are dropped.
pub type AxisCoordinate = ((usize, i32), f64);

/// Whether some faces of an input must not merge with their coplanar neighbours.
pub fn has_dividers(Input { mesh, operand, .. }: &Input) -> bool {
    let is_apart = |operand: u32| operand & APART != 0;
    !mesh.materials.is_empty()
        || operand.map_or_else(|| mesh.origins.iter().any(|origin| is_apart(origin.operand)), is_apart)
}

/// Whether a mesh's triangles are stored far from their neighbours. That is so if most clusters of a sample
/// are over 16 times as large as their own largest triangle, which a cluster of 16 neighbours cannot be.
fn is_scattered(mesh: &Mesh) -> bool {
    let size = |triangles: &[[u32; 3]]| {
        Bounds::of(triangles.as_flattened().iter().map(|&i| mesh.vertices[i as usize])).size()
    };
    let is_wide = |cluster: &&[[u32; 3]]| {
        size(cluster) > f64::from(CLUSTER) * cluster.chunks(1).map(size).fold(0.0, f64::max)
    };
    let clusters = mesh.triangles.chunks(CLUSTER as usize);
    clusters.len() >= FEWEST_CLUSTERS && {
        let stride = clusters.len() / SAMPLE;
        2 * clusters.step_by(stride).take(SAMPLE).filter(is_wide).count() > SAMPLE
    }
}

/// Joins the inputs, end to end, into one soup. `frames` has the frame of each input.
pub fn gather(inputs: &[Input], frames: &[Frame], palette: &Palette) -> Soup {
    let mut soup =
        Soup { starts: vec![[0; 2]], has_dividers: inputs.iter().any(has_dividers), ..Soup::default() };
    soup.originals.reserve(inputs.iter().map(|input| input.mesh.vertices.len()).sum());
    soup.corners.reserve(inputs.iter().map(|input| 3 * input.mesh.triangles.len()).sum());
    soup.sole_operand = match inputs {
        [Input { mesh, operand, .. }] if mesh.origins.is_empty() => *operand,
        _ => None,
    };
    let listed = |triangles: usize| if soup.sole_operand.is_some() { 0 } else { triangles };
    soup.origins.reserve(listed(soup.corners.capacity() / 3));
    for (input @ Input { mesh, .. }, Frame { grid, bounds }) in inputs.iter().zip(frames) {
        let (first, origin) = (soup.originals.len() as u32, origins(input, palette));
        soup.originals.par_extend(
            mesh.vertices.par_iter().with_min_len(GRAIN).map(|&point| bytemuck::cast::<_, Original>(point)),
        );
        soup.corners.par_extend(
            mesh.triangles.as_flattened().par_iter().with_min_len(4 * GRAIN).map(|corner| first + corner),
        );
        soup.origins
            .par_extend((0..listed(mesh.triangles.len())).into_par_iter().with_min_len(GRAIN).map(origin));
        soup.lattices.push(grid.lattice());
        soup.starts.push([soup.originals.len() as u32, (soup.corners.len() / 3) as u32]);
        let may_reorder = input.changed_vertices.is_none();
        soup.scattered.push(grid.cells(if may_reorder && is_scattered(mesh) {
            *bounds
        } else {
            Bounds::EMPTY
        }));
    }
    soup
}

/// The origin of each of an input's triangles.
fn origins<'a>(
    Input { mesh, operand, .. }: &'a Input,
    palette: &Palette,
) -> impl Fn(usize) -> Origin + Sync + 'a {
    let paints = palette.numbers(&mesh.materials);
    move |i: usize| {
        let given = mesh.origin(i);
        let named = operand.map_or(given, |operand| Origin { operand, face: mesh.face_of(i), ..given });
        Origin { paint: paints.get(given.paint as usize).copied().unwrap_or(NONE), ..named }
    }
}

/// Whether a mesh's signed volume is negative.
pub fn is_inside_out(Input { mesh, .. }: &Input, Frame { grid, bounds }: &Frame) -> bool {
    let volume = |&triangle: &[u32; 3]| {
        let [a, b, c] = mesh.corners_of(triangle).map(|corner| (corner - bounds.low) * grid.step.recip());
        a.dot((b - a).cross(c - a))
    };
    let volumes: Vec<f64> =
        mesh.triangles.par_chunks(GRAIN).map(|some| some.iter().map(volume).sum()).collect();
    volumes.iter().sum::<f64>() < 0.0
}

/// The axis coordinates of each input, from the one list that the kernel `survey_triangles` made for all of
/// them.
pub fn own_axis_coordinates(inputs: &[Input], mut listed: &[Keyed]) -> Vec<Vec<AxisCoordinate>> {
    let mut end = 0;
    let own = |Input { mesh, .. }: &Input| {
        let start = end;
        end += mesh.vertices.len() as u32;
        let coordinate = |&Keyed { major: axis, minor: cell, value: vertex }: &Keyed| {
            ((axis as usize, cell as i32), mesh.vertices[(vertex - start) as usize][axis as usize])
        };
        let count = listed.partition_point(|coordinate| coordinate.value < end);
        let mut axis_coordinates =
            listed.split_off(..count).unwrap_or_default().iter().map(coordinate).collect();
        keep_first(&mut axis_coordinates);
        axis_coordinates
    };
    inputs.iter().map(own).collect()
}

fn keep_first(axis_coordinates: &mut Vec<AxisCoordinate>) {
    axis_coordinates.sort_by_key(|(key, _)| *key);
    axis_coordinates.dedup_by_key(|(key, _)| *key);
}

/// Builds the table of axis coordinates from the first entry for each grid coordinate. A coordinate that lies
/// exactly on the grid needs no entry, and is left out.
pub fn axis_coordinates(mut found: Vec<AxisCoordinate>, grid: Grid) -> AxisCoordinates {
    keep_first(&mut found);
    let is_off_grid = |&((axis, cell), given): &AxisCoordinate| {
        grid.position(IVec3::splat(cell), DVec3::ZERO)[axis] != given
    };
    found.into_iter().filter(is_off_grid).collect()
}

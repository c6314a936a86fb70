//! Meshes on a grid, ready for the device; and what the host keeps of them for export.

use glam::{DVec3, IVec3};
use rayon::prelude::*;

use super::{
    import::{Frame, Input},
    palette::Palette,
};
use crate::{
    exact::grid::{Bounds, Grid},
    export::{Levels, uncut},
    kernels::{APART, CLUSTER, FlatTriangle, NONE, Origin, Original, Vertex},
    mesh::Mesh,
    solid::import::Soup,
};

const GRAIN: usize = 1 << 12;
/// A mesh with fewer clusters fits the cache in any order.
const FEWEST_CLUSTERS: usize = 1 << 8;
/// So many clusters tell whether a mesh is scattered.
const SAMPLE: usize = 32;

/// An entry of [`Levels`], which may be on the grid.
pub type Level = ((usize, i32), f64);

/// Whether some of its faces must not merge with their coplanar neighbours.
pub fn has_seams(Input { mesh, operand, .. }: &Input) -> bool {
    let is_apart = |operand: u32| operand & APART != 0;
    !mesh.materials.is_empty()
        || operand.map_or_else(|| mesh.origins.iter().any(|origin| is_apart(origin.operand)), is_apart)
}

/// Whether most clusters of a sample are far larger than their own largest triangle. Clusters of neighbours are at
/// most 16 times as large.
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

/// `frames` is beside `inputs`, here and below.
pub fn snap(inputs: &[Input], frames: &[Frame], palette: &Palette) -> Soup {
    let mut soup = Soup { starts: vec![[0; 2]], has_seams: inputs.iter().any(has_seams), ..Soup::default() };
    soup.vertices.reserve(inputs.iter().map(|input| input.mesh.vertices.len()).sum());
    soup.originals.reserve(soup.vertices.capacity());
    soup.corners.reserve(inputs.iter().map(|input| 3 * input.mesh.triangles.len()).sum());
    soup.sole_operand = match inputs {
        [Input { mesh, operand, .. }] if mesh.origins.is_empty() => *operand,
        _ => None,
    };
    let listed = |triangles: usize| if soup.sole_operand.is_some() { 0 } else { triangles };
    soup.origins.reserve(listed(soup.corners.capacity() / 3));
    for (Input { mesh, operand, .. }, Frame { grid, bounds }) in inputs.iter().zip(frames) {
        let (first, paints) = (soup.vertices.len() as u32, palette.numbers(&mesh.materials));
        let vertex = |&point: &[f64; 3]| Vertex { cell: grid.snap(point), fraction: NONE };
        let origin = |i: usize| {
            let given = mesh.origin(i);
            let named = operand.map_or(given, |operand| Origin { operand, face: mesh.face_of(i), ..given });
            Origin { paint: paints.get(given.paint as usize).copied().unwrap_or(NONE), ..named }
        };
        soup.vertices.par_extend(mesh.vertices.par_iter().with_min_len(GRAIN).map(vertex));
        soup.originals.par_extend(
            mesh.vertices.par_iter().with_min_len(GRAIN).map(|&point| bytemuck::cast::<_, Original>(point)),
        );
        soup.corners.par_extend(
            mesh.triangles.as_flattened().par_iter().with_min_len(4 * GRAIN).map(|corner| first + corner),
        );
        soup.origins
            .par_extend((0..listed(mesh.triangles.len())).into_par_iter().with_min_len(GRAIN).map(origin));
        soup.starts.push([soup.vertices.len() as u32, (soup.corners.len() / 3) as u32]);
        soup.scattered.push(grid.cells(if is_scattered(mesh) { *bounds } else { Bounds::EMPTY }));
    }
    soup
}

/// Each mesh's levels, and whether it encloses less than nothing.
pub fn survey(soup: &Soup, inputs: &[Input]) -> (Vec<Vec<Level>>, Vec<bool>) {
    let (mut rest, mut batches) = (soup.corners.as_chunks::<3>().0, Vec::new());
    for (part, input) in inputs.iter().enumerate() {
        let triangles = rest.split_off(..input.mesh.triangles.len()).unwrap_or_default();
        batches.extend(triangles.chunks(GRAIN).map(|batch| (part, triangles[0][0], batch)));
    }
    let survey = |&(part, apex, triangles): &(usize, u32, &[[u32; 3]])| {
        let cell = |corner: u32| soup.vertices[corner as usize].cell;
        let (apex, mut volume, mut levels) = (cell(apex), 0.0, Vec::new());
        for triangle in triangles {
            let [a, b, c] = triangle.map(cell);
            volume += (a - apex).as_dvec3().dot((b - a).as_dvec3().cross((c - a).as_dvec3()));
            let is_level = (a.cmpeq(b) & a.cmpeq(c)).bitmask();
            let axis = is_level.trailing_zeros() as usize;
            if is_level != 0 && levels.last().is_none_or(|(key, _)| *key != (axis, a[axis])) {
                let given: [f64; 3] = bytemuck::cast(soup.originals[triangle[0] as usize].words);
                levels.push(((axis, a[axis]), given[axis]));
            }
        }
        (part, volume, levels)
    };
    let (mut volumes, mut found) = (vec![0.0; inputs.len()], vec![Vec::new(); inputs.len()]);
    for (part, volume, levels) in batches.par_iter().map(survey).collect::<Vec<_>>() {
        volumes[part] += volume;
        found[part].extend(levels);
    }
    found.iter_mut().for_each(keep_first);
    (found, volumes.iter().map(|&volume| volume < 0.0).collect())
}

fn keep_first(levels: &mut Vec<Level>) {
    levels.sort_by_key(|(key, _)| *key);
    levels.dedup_by_key(|(key, _)| *key);
}

/// The first of the levels at each grid coordinate, unless it lies on the grid.
pub fn levels(mut found: Vec<Level>, grid: Grid) -> Levels {
    keep_first(&mut found);
    let is_off_grid =
        |&((axis, cell), given): &Level| grid.position(IVec3::splat(cell), DVec3::ZERO)[axis] != given;
    found.into_iter().filter(is_off_grid).collect()
}

/// Looks up, for each input, the corners of the triangles that the device found to be in flats.
pub fn flats(inputs: &[Input], frames: &[Frame], mut triangles: Vec<FlatTriangle>) -> Vec<uncut::Flats> {
    triangles.par_sort_by_key(|triangle| triangle.root);
    let (mut rest, mut end, mut shares) = (&triangles[..], 0, Vec::new());
    for Input { mesh, .. } in inputs {
        let start = end;
        end += mesh.vertices.len() as u32;
        let count = rest.partition_point(|triangle| triangle.corners[0] < end);
        shares.push((&**mesh, start, rest.split_off(..count).unwrap_or_default()));
    }
    let look_up = |((mesh, start, own), Frame { grid, .. }): ((&Mesh, u32, &[FlatTriangle]), &Frame)| {
        let triangle = |&FlatTriangle { root, borders, corners, origin }: &FlatTriangle| {
            let positions = corners.map(|corner| mesh.vertices[(corner - start) as usize]);
            let corners =
                positions.map(|position| uncut::Corner { cell: grid.snap(position).to_array(), position });
            uncut::Triangle { flat: root, borders, corners, origin }
        };
        own.par_iter().with_min_len(GRAIN).map(triangle).collect()
    };
    shares.into_par_iter().zip(frames).with_min_len(16).map(look_up).collect()
}

//! Meshes on a grid, ready for the device; and what the host keeps of them for export.

use glam::{DVec3, IVec3};
use rayon::prelude::*;

use super::{import::Input, palette::Palette};
use crate::{
    exact::grid::Grid,
    export::{Levels, uncut},
    kernels::{APART, FlatTriangle, NONE, Origin, Triangle, Vertex},
    solid::import::Soup,
};

const GRAIN: usize = 1 << 12;

pub fn snap(inputs: &[Input], grid: Grid, palette: &Palette) -> Soup {
    let mut soup = Soup { vertex_starts: vec![0], ..Soup::default() };
    soup.vertices.reserve(inputs.iter().map(|input| input.mesh.vertices.len()).sum());
    soup.originals.reserve(soup.vertices.capacity());
    soup.triangles.reserve(inputs.iter().map(|input| input.mesh.triangles.len()).sum());
    for (part, Input { mesh, operand }) in (0..).zip(inputs) {
        let (first, paints) = (soup.vertices.len() as u32, palette.numbers(&mesh.materials));
        let vertex = |&point: &[f64; 3]| Vertex { cell: grid.snap(point), fraction: NONE };
        let triangle = |(i, corners): (usize, &[u32; 3])| {
            let given = mesh.origin(i);
            let named = operand.map_or(given, |operand| Origin { operand, face: mesh.face_of(i), ..given });
            let origin = Origin { paint: paints.get(given.paint as usize).copied().unwrap_or(NONE), ..named };
            Triangle { corners: corners.map(|corner| first + corner), part, origin }
        };
        soup.vertices.par_extend(mesh.vertices.par_iter().with_min_len(GRAIN).map(vertex));
        soup.originals.extend_from_slice(bytemuck::cast_slice(&mesh.vertices));
        soup.triangles.par_extend(mesh.triangles.par_iter().enumerate().with_min_len(GRAIN).map(triangle));
        soup.vertex_starts.push(soup.vertices.len() as u32);
        let is_apart = |operand: u32| operand & APART != 0;
        soup.has_seams |= !paints.is_empty()
            || operand.map_or_else(|| mesh.origins.iter().any(|origin| is_apart(origin.operand)), is_apart);
    }
    soup
}

pub fn levels(soup: &Soup, grid: Grid) -> Levels {
    let level = |triangle: &Triangle| {
        let [a, b, c] = triangle.corners.map(|corner| soup.vertices[corner as usize].cell);
        let axis = (0..3).find(|&axis| a[axis] == b[axis] && a[axis] == c[axis])?;
        let given: [f64; 3] = bytemuck::cast(soup.originals[triangle.corners[0] as usize].words);
        Some(((axis, a[axis]), given[axis]))
    };
    let mut found: Vec<_> = soup.triangles.par_iter().with_min_len(GRAIN).filter_map(level).collect();
    found.sort_by_key(|(key, _)| *key);
    found.dedup_by_key(|(key, _)| *key);
    let is_off_grid = |&((axis, cell), given): &((usize, i32), f64)| {
        grid.position(IVec3::splat(cell), DVec3::ZERO)[axis] != given
    };
    found.into_iter().filter(is_off_grid).collect()
}

/// Looks up the corners of the triangles that the device found to be in flats.
pub fn flats(inputs: &[Input], grid: Grid, mut triangles: Vec<FlatTriangle>) -> uncut::Flats {
    let lengths = inputs.iter().map(|input| input.mesh.vertices.len() as u32);
    let starts: Vec<_> =
        lengths.scan(0, |start, length| Some(std::mem::replace(start, *start + length))).collect();
    let triangle = |&FlatTriangle { root, corners, origin }: &FlatTriangle| {
        let part = starts.partition_point(|&start| start <= corners[0]) - 1;
        let positions = corners.map(|corner| inputs[part].mesh.vertices[(corner - starts[part]) as usize]);
        let corners =
            positions.map(|position| uncut::Corner { cell: grid.snap(position).to_array(), position });
        uncut::Triangle { flat: root, corners, origin }
    };
    triangles.par_sort_by_key(|triangle| triangle.root);
    triangles.par_iter().with_min_len(GRAIN).map(triangle).collect()
}

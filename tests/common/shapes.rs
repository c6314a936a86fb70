//! Closed meshes for the tests and benchmarks, built without the engine.

// Each test or benchmark uses some of them.
#![allow(dead_code)]

use std::f64::consts::TAU;

use dedge::Mesh;
use glam::{DMat3, DVec3};

pub fn cuboid<T: Into<f64> + Copy>(low: [T; 3], high: [T; 3]) -> Mesh {
    let corner = |i: usize| [0, 1, 2].map(|axis| if i & (4 >> axis) == 0 { low[axis] } else { high[axis] });
    let quads = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]];
    Mesh::from_polygons(&(0..8).map(corner).collect::<Vec<_>>(), quads).unwrap()
}

/// Facing outward, whatever the order of its corners.
pub fn tetrahedron<T: Into<f64> + Copy>(corners: [[T; 3]; 4]) -> Mesh {
    let mesh = Mesh::from_triangles(&corners, &[[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]).unwrap();
    if mesh.volume() < 0.0 { flipped(&mesh) } else { mesh }
}

pub fn flipped(mesh: &Mesh) -> Mesh {
    Mesh::from_polygons(mesh.vertices(), mesh.triangles().iter().map(|&[a, b, c]| [a, c, b])).unwrap()
}

/// All the triangles in one mesh.
pub fn joined<'a>(meshes: impl IntoIterator<Item = &'a Mesh>) -> Mesh {
    let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
    for mesh in meshes {
        triangles.extend(mesh.triangles().iter().map(|triangle| triangle.map(|i| i + vertices.len() as u32)));
        vertices.extend(mesh.vertices());
    }
    Mesh::from_triangles(&vertices, &triangles).unwrap()
}

pub fn mapped(mesh: &Mesh, map: impl Fn(DVec3) -> DVec3) -> Mesh {
    let vertices: Vec<_> = mesh.vertices().iter().map(|&vertex| map(vertex.into()).to_array()).collect();
    Mesh::from_triangles(&vertices, mesh.triangles()).unwrap()
}

/// Turned about x, then y, then z.
pub fn turned(mesh: &Mesh, degrees: [f64; 3]) -> Mesh {
    let [x, y, z] = degrees.map(f64::to_radians);
    let rotation = DMat3::from_rotation_z(z) * DMat3::from_rotation_y(y) * DMat3::from_rotation_x(x);
    mapped(mesh, |point| rotation * point)
}

/// Joins rings of `sides` points, each counter-clockwise seen from the next, and caps the ends.
pub fn loft(points: &[DVec3], sides: u32) -> Mesh {
    let last = points.len() as u32 - sides;
    let quad = |i: u32| {
        let next = i - i % sides + (i + 1) % sides;
        vec![i, next, next + sides, i + sides]
    };
    let caps = [(0..sides).rev().collect(), (last..last + sides).collect()];
    Mesh::from_polygons(
        &points.iter().map(DVec3::to_array).collect::<Vec<_>>(),
        (0..last).map(quad).chain(caps),
    )
    .unwrap()
}

/// A regular prism of radius and height one, turned by `phase` facets.
pub fn cylinder(sides: u32, phase: f64) -> Mesh {
    let point = |i: u32| {
        let (sin, cos) = ((f64::from(i % sides) + phase) * TAU / f64::from(sides)).sin_cos();
        DVec3::new(cos, sin, f64::from(i / sides))
    };
    loft(&(0..2 * sides).map(point).collect::<Vec<_>>(), sides)
}

/// A tool path of rectangular section that spirals across the plane z = 1, from 0.9 to 1.1.
pub fn spiral(segments: u32) -> Mesh {
    let ring = |i: u32| {
        let along = f64::from(i) / f64::from(segments);
        let ((sin, cos), radius) = ((6.0 * TAU * along).sin_cos(), 0.2 + 0.6 * along);
        let corner = |(out, z): (f64, f64)| DVec3::new((radius + out) * cos, (radius + out) * sin, z);
        [(-0.03, 0.9), (-0.03, 1.1), (0.03, 1.1), (0.03, 0.9)].map(corner)
    };
    loft(&(0..=segments).flat_map(ring).collect::<Vec<_>>(), 4)
}

/// A rippled ball of radius about one, with about 4 `rings`^2 triangles.
pub fn blob(rings: u32) -> Mesh {
    let point = |i: u32| {
        let polar = (f64::from(i / (2 * rings)) + 0.5) * TAU / f64::from(2 * rings);
        let (sin, cos) = (f64::from(i % (2 * rings)) * TAU / f64::from(2 * rings)).sin_cos();
        let unit = DVec3::new(polar.sin() * cos, polar.sin() * sin, -polar.cos());
        unit * (1.0 + 0.06 * (7.0 * unit.x + 1.0).sin() * (8.0 * unit.y + 2.0).sin() * (9.0 * unit.z).sin())
    };
    loft(&(0..2 * rings * rings).map(point).collect::<Vec<_>>(), 2 * rings)
}

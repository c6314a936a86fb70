//! An operand of a Minkowski sum: closed triangles over integer points, with the tables that the convolution's kernels read.

use glam::{DVec3, I64Vec3, IVec3};

use crate::{
    core::{
        kernels::{NONE, Plane, Span, Vertex},
        mesh::{
            Mesh,
            topology::{Edges, first_equal, is_collapsed, next},
        },
    },
    wings::trees::kernels::{DIRECTION_LENGTH, Hinge, Spoke},
};

pub struct Summand {
    pub origin: DVec3,
    pub triangles: Vec<[u32; 3]>,
    points: Vec<IVec3>,
    normals: Vec<I64Vec3>,
    edges: Edges,
}

impl Summand {
    /// With its vertices rounded to multiples of `step`. It spans at most 2^30 steps.
    pub fn new(mesh: &Mesh, step: f64) -> Self {
        let origin = (mesh.used_bounds().low / step).round() * step;
        let cell = |&vertex: &[f64; 3]| ((DVec3::from(vertex) - origin) / step).round().as_ivec3();
        let points = Vec::from_iter(mesh.vertices.iter().map(cell));
        let names = first_equal(points.iter());
        let triangles = mesh.triangles.iter().map(|triangle| triangle.map(|corner| names[corner as usize]));
        let triangles = Vec::from_iter(triangles.filter(|&triangle| !is_collapsed(triangle)));
        let normal = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|corner| points[corner as usize].as_i64vec3());
            (b - a).cross(c - a)
        };
        let (mut normals, edges) = (Vec::from_iter(triangles.iter().map(normal)), Edges::of(&triangles));
        // A triangle that rounding has flattened takes the normal of a neighbour.
        let mut is_changed = normals.contains(&I64Vec3::ZERO);
        while std::mem::take(&mut is_changed) {
            for edge in edges.iter() {
                let faces = || edge.sides().map(|(side, _)| side / 3);
                let Some(known) = faces().map(|face| normals[face]).find(|&normal| normal != I64Vec3::ZERO)
                else {
                    continue;
                };
                for face in faces() {
                    is_changed |= normals[face] == I64Vec3::ZERO;
                    normals[face] = if normals[face] == I64Vec3::ZERO { known } else { normals[face] };
                }
            }
        }
        Self { origin, triangles, points, normals, edges }
    }

    pub fn points(&self) -> impl Iterator<Item = Vertex> {
        self.points.iter().map(|&cell| Vertex { cell, fraction: NONE })
    }

    pub fn point(&self, vertex: u32) -> IVec3 {
        self.points[vertex as usize]
    }

    /// A point of a convex solid, inside it if the mean of its corners is.
    pub fn centre(&self) -> Vertex {
        let corners =
            || self.triangles.as_flattened().iter().map(|&corner| self.points[corner as usize].as_i64vec3());
        let mean = corners().sum::<I64Vec3>() / corners().count() as i64;
        let is_below = |(corner, normal): (I64Vec3, &I64Vec3)| {
            (0..3).map(|axis| i128::from(normal[axis]) * i128::from((mean - corner)[axis])).sum::<i128>() <= 0
        };
        let is_inside = corners().step_by(3).zip(&self.normals).all(is_below);
        Vertex { cell: corners().next().filter(|_| !is_inside).unwrap_or(mean).as_ivec3(), fraction: NONE }
    }

    /// Those of the triangles, moved to zero.
    pub fn planes(&self) -> Vec<Plane> {
        self.normals
            .iter()
            .map(|normal| Plane { point: [0; 3], normal: bytemuck::cast(normal.to_array()) })
            .collect()
    }

    pub fn directions(&self) -> Vec<Vertex> {
        let cell = |normal: &I64Vec3| {
            (normal.as_dvec3().normalize_or_zero() * f64::from(DIRECTION_LENGTH)).round().as_ivec3()
        };
        self.normals.iter().map(|normal| Vertex { cell: cell(normal), fraction: NONE }).collect()
    }

    /// All sides in the order of the vertices that they leave, and which of them each vertex has.
    pub fn spokes(&self) -> (Vec<Spoke>, Vec<Span>) {
        let corners = self.triangles.as_flattened();
        let (mut hubs, mut across) = (vec![Span::default(); self.points.len()], vec![0; corners.len()]);
        for [(a, _), (b, _)] in self.edges.iter().filter_map(|edge| edge.pair()) {
            (across[a], across[b]) = (b as u32 / 3, a as u32 / 3);
        }
        let mut sides = Vec::from_iter(0..corners.len());
        sides.sort_by_key(|&side| corners[side]);
        for (place, &side) in (0..).zip(&sides) {
            let hub = &mut hubs[corners[side] as usize];
            *hub = Span { first: if hub.end == 0 { place } else { hub.first }, end: place + 1 };
        }
        let spoke = |side: usize| Spoke {
            vector: self.vector(side),
            end: corners[next(side)],
            face: side as u32 / 3,
            across: across[side],
        };
        (sides.into_iter().map(spoke).collect(), hubs)
    }

    /// Every pair of opposite sides.
    pub fn hinges(&self) -> Vec<Hinge> {
        let hinges = self.edges.iter().flat_map(|edge| {
            let sides = move |way: bool| edge.sides().filter(move |side| side.1 == way).map(|side| side.0);
            let hinge = move |left: usize, right: usize| {
                let [start, end] = edge.ends();
                Hinge {
                    vector: self.vector(left),
                    start,
                    end,
                    left: left as u32 / 3,
                    right: right as u32 / 3,
                }
            };
            sides(true).flat_map(move |left| sides(false).map(move |right| hinge(left, right)))
        });
        hinges.collect()
    }

    fn vector(&self, side: usize) -> [i32; 3] {
        let [from, to] =
            [side, next(side)].map(|corner| self.points[self.triangles.as_flattened()[corner] as usize]);
        (to - from).into()
    }
}

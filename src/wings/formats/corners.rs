//! Between the values that files keep at vertices or at the corners of polygons, and those at the corners of triangles.

use std::{borrow::Cow, hash::Hash};

use rustc_hash::FxHashMap;

use crate::core::mesh::{
    Mesh,
    attributes::{Corners, absent},
    polygon,
};

/// The value that a vertex or a corner has in place of one that it lacks.
pub const fn missing<const N: usize>() -> [f32; N] {
    [f32::NAN; N]
}

/// A colour of three or four channels. It is complete once it has been through [`scale_colours`].
pub fn colour(channels: &[f32]) -> [f32; 4] {
    match *channels {
        [red, green, blue] => [red, green, blue, f32::INFINITY],
        [red, green, blue, opacity] => [red, green, blue, opacity],
        _ => missing(),
    }
}

/// Brings a file's colours between 0 and 1. They run to 255 if any channel is well above 1.
pub fn scale_colours(colours: &mut [[f32; 4]]) {
    let channels = colours.as_flattened_mut();
    let full = if channels.iter().any(|x| x.is_finite() && *x >= 2.0) { 255.0 } else { 1.0 };
    channels.iter_mut().for_each(|x| *x = (*x / full).clamp(0.0, 1.0));
}

/// Files have zero in place of a normal that they lack.
pub fn normal(vector: [f32; 3]) -> [f32; 3] {
    if vector == [0.0; 3] { missing() } else { vector }
}

/// Gives each corner the value of its vertex.
pub fn spread<const N: usize>(values: &[[f32; N]], triangles: &[[u32; 3]]) -> Vec<Corners<N>> {
    let value = |vertex: u32| values.get(vertex as usize).copied().unwrap_or(missing());
    if values.is_empty() { Vec::new() } else { triangles.iter().map(|corners| corners.map(value)).collect() }
}

/// The triangles that a polygon became, by the places of their corners in it.
pub struct Pieces {
    first: usize,
    places: Vec<[u32; 3]>,
}

impl Pieces {
    /// Of the polygon that was added last, when the mesh had `first` triangles.
    pub fn of(mesh: &Mesh, first: usize, corners: &[u32]) -> Self {
        let place = |vertex| corners.iter().take_while(|&&corner| corner != vertex).count() as u32;
        let places = match corners.len() {
            3 => vec![[0, 1, 2]],
            4 => mesh.triangles[first..].iter().map(|triangle| triangle.map(place)).collect(),
            // A larger polygon may pass through a vertex twice.
            _ => polygon::split(&corners.iter().map(|&i| mesh.vertices[i as usize]).collect::<Vec<_>>()),
        };
        Self { first, places }
    }

    /// Gives the triangles the values that the polygon has at those places.
    pub fn set<const N: usize>(&self, values: &mut Vec<Corners<N>>, value: impl Fn(usize) -> [f32; N]) {
        values.resize(self.first, absent());
        values.extend(self.places.iter().map(|places| places.map(|place| value(place as usize))));
    }
}

/// The value at a corner, if it has one. The corners of triangle `t` are numbered from `3 * t`.
pub fn at<const N: usize>(values: &[Corners<N>], corner: usize) -> Option<[f32; N]> {
    values.as_flattened().get(corner).copied().filter(|value| value.iter().all(|x| x.is_finite()))
}

/// A value as a key.
pub fn bits<const N: usize>(value: Option<[f32; N]>) -> Option<[u32; N]> {
    value.map(|value| value.map(|x| (x + 0.0).to_bits()))
}

/// A mesh for a format that keeps values at vertices: its own vertices, then copies of those whose corners disagree.
pub struct Seamless<'a> {
    pub vertices: Cow<'a, [[f64; 3]]>,
    pub triangles: Cow<'a, [[u32; 3]]>,
    /// A corner at each vertex, or `UNUSED`. It is empty if the mesh has no values.
    corners: Vec<usize>,
}

const UNUSED: usize = usize::MAX;

impl<'a> Seamless<'a> {
    /// Two corners agree if they have the same `key`.
    pub fn new<K: Hash + Eq>(mesh: &'a Mesh, key: impl Fn(usize) -> K) -> Self {
        let (mut vertices, mut triangles) = (Cow::from(&mesh.vertices), Cow::from(&mesh.triangles));
        if mesh.attributes.is_empty() {
            return Self { vertices, triangles, corners: Vec::new() };
        }
        let (mut corners, mut copies) = (vec![UNUSED; vertices.len()], FxHashMap::default());
        for (corner, vertex) in triangles.to_mut().as_flattened_mut().iter_mut().enumerate() {
            let original = *vertex as usize;
            if corners[original] == UNUSED {
                corners[original] = corner;
            } else if key(corners[original]) != key(corner) {
                *vertex = *copies.entry((original, key(corner))).or_insert_with(|| {
                    vertices.to_mut().push(mesh.vertices[original]);
                    corners.push(corner);
                    corners.len() as u32 - 1
                });
            }
        }
        Self { vertices, triangles, corners }
    }

    /// A corner that has the values of this vertex. If it is unused, [`at`] finds none there.
    pub fn corner(&self, vertex: usize) -> usize {
        self.corners.get(vertex).copied().unwrap_or(UNUSED)
    }
}

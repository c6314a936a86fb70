//! Divides a mesh into charts, and gives neighbouring charts different stand-in materials.

use std::collections::hash_map::Entry;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    PARALLEL, is_same,
    weights::{blend, normal_of, weights_of},
};
use crate::core::{
    kernels::NONE,
    mesh::{
        Attributes, Material, Mesh,
        attributes::Corners,
        topology::{first_equal, position_key},
    },
};

/// The fields of [`Atlas`](super::Atlas) that have these names.
pub struct Partition {
    pub charts: Vec<u32>,
    pub classes: Vec<u32>,
    pub materials: Vec<Option<Material>>,
}

impl Partition {
    /// Each chart grows from its first triangle. Its *rank* is the least number that no neighbouring chart has yet,
    /// and there is a stand-in for each pair of a material and a rank, so a few stand-ins serve any number of charts.
    pub fn of(mesh: &Mesh) -> Self {
        let (neighbours, count) = (coplanar_neighbours(mesh), mesh.triangles.len());
        let (mut charts, mut classes, mut materials) = (vec![NONE; count], vec![NONE; count], Vec::new());
        let (mut class_numbers, mut class_ranks) = (FxHashMap::default(), Vec::new());
        let (mut members, mut taken) = (Vec::new(), Vec::new());
        for first in 0..count {
            if charts[first] != NONE {
                continue;
            }
            charts[first] = first as u32;
            members.push(first);
            // The largest triangle so far gives the chart's function most precisely.
            let (mut done, mut largest) = (0, Triangle::new(mesh, first));
            while let Some(&member) = members.get(done) {
                if done > 0 {
                    largest = largest.larger(Triangle::new(mesh, member));
                }
                done += 1;
                for other in neighbours[member].into_iter().filter(|&other| other != NONE) {
                    let other = other as usize;
                    if classes[other] != NONE {
                        taken.push(class_ranks[classes[other] as usize]);
                    } else if charts[other] == NONE && largest.extends_to(mesh, other) {
                        charts[other] = first as u32;
                        members.push(other);
                    }
                }
            }
            taken.sort_unstable();
            let rank = taken.drain(..).fold(0, |free, rank| free + u32::from(rank == free));
            let class = *class_numbers.entry((mesh.origin(first).paint, rank)).or_insert_with(|| {
                class_ranks.push(rank);
                materials.push(mesh.material(first).cloned());
                materials.len() as u32 - 1
            });
            members.drain(..).for_each(|member| classes[member] = class);
        }
        Self { charts, classes, materials }
    }
}

/// For each triangle, those across its sides that are about in its plane, or `NONE`. Vertices are one if their positions are.
fn coplanar_neighbours(mesh: &Mesh) -> Vec<[u32; 3]> {
    let names = first_equal(mesh.vertices.iter().copied().map(position_key));
    let normal = |&triangle: &[u32; 3]| normal_of(mesh.corners_of(triangle)).as_vec3();
    let normals: Vec<_> = mesh.triangles.par_iter().with_min_len(1 << 12).map(normal).collect();
    // A side waits here until its twin comes. Neighbours are mostly stored near each other, so the table stays in the
    // cache, which a sort of all sides would not.
    let (mut waiting, mut neighbours) = (FxHashMap::default(), vec![[NONE; 3]; normals.len()]);
    for (triangle, corners) in mesh.triangles.iter().enumerate() {
        let [a, b, c] = corners.map(|corner| names[corner as usize]);
        for (k, (from, to)) in [(a, b), (b, c), (c, a)].into_iter().enumerate() {
            match waiting.entry(u64::from(from.min(to)) << 32 | u64::from(from.max(to))) {
                Entry::Vacant(entry) => _ = entry.insert((3 * triangle + k) as u32),
                Entry::Occupied(entry) => {
                    let twin = entry.remove() as usize;
                    if f64::from(normals[triangle].dot(normals[twin / 3]).abs()) >= PARALLEL {
                        neighbours[triangle][k] = (twin / 3) as u32;
                        neighbours[twin / 3][twin % 3] = triangle as u32;
                    }
                }
            }
        }
    }
    neighbours
}

struct Triangle {
    number: usize,
    corners: [DVec3; 3],
}

impl Triangle {
    fn new(mesh: &Mesh, number: usize) -> Self {
        Self { number, corners: mesh.corners_of(mesh.triangles[number]) }
    }

    fn larger(self, other: Self) -> Self {
        let area = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a).length_squared();
        if area(other.corners) > area(self.corners) { other } else { self }
    }

    /// Whether `other` has this triangle's material, and the values that this triangle's affine function gives it.
    fn extends_to(&self, mesh: &Mesh, other: usize) -> bool {
        fn agree<const N: usize>(values: &[Corners<N>], own: usize, corner: usize, weights: DVec3) -> bool {
            values.is_empty() || is_same(&blend(&values[own], weights), &values.as_flattened()[corner])
        }
        let Attributes { colours, uvs, normals } = &mesh.attributes;
        let fits = |corner: usize| {
            let position = mesh.vertices[mesh.triangles.as_flattened()[corner] as usize];
            let weights = weights_of(position.into(), self.corners);
            agree(colours, self.number, corner, weights)
                && agree(uvs, self.number, corner, weights)
                && agree(normals, self.number, corner, weights)
        };
        mesh.origin(self.number).paint == mesh.origin(other).paint && (3 * other..3 * other + 3).all(fits)
    }
}

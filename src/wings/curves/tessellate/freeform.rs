//! Closed sets of patches as solids. All patches of a set get one grid, so their facets meet edge to edge.

use glam::{DVec3, DVec4, Vec4Swizzles};

use super::{
    expand::Leaf,
    tags::{SurfaceKey, Tags, painted},
};
use crate::{
    core::mesh::Mesh,
    wings::{
        curves::surface::Surface,
        patches::Patch,
        trees::{Kind, MOST_TRIANGLES, Tree},
    },
};

impl Tree {
    /// The solid that a closed set of Bézier patches bounds. The patches must meet border to border, with the
    /// same parameters along each shared border, in either direction. Which way they face does not matter.
    ///
    /// [`Engine::evaluate_smooth`](crate::Engine::evaluate_smooth) takes the patches as true surfaces. Plain
    /// evaluation divides each patch into `steps` by `steps` pairs of triangles.
    pub fn patches(patches: &[Patch], steps: u32) -> Self {
        Self::named_patches(patches, steps, "a set of patches".into())
    }

    pub(crate) fn named_patches(patches: &[Patch], steps: u32, name: String) -> Self {
        if 2.0 * patches.len() as f64 * f64::from(steps).powi(2) > MOST_TRIANGLES as f64 {
            return Self::invalid(format!(
                "{name} in {steps} steps is past the limit of {MOST_TRIANGLES} triangles"
            ));
        }
        let mesh = Kind::Mesh { mesh: grids(patches, steps.max(1)).into(), name };
        Self::new(mesh, []).under(Kind::Patches(patches.to_vec()))
    }
}

/// Enough steps along each parameter to keep the facets within the leaf's tolerance.
pub fn steps(patches: &[Patch], leaf: &Leaf) -> f64 {
    let most = patches.iter().map(|patch| curving(&patch.transformed(&leaf.world))).fold(0.0, f64::max);
    (most / (8.0 * leaf.tolerance)).sqrt().ceil().max(2.0)
}

/// A triangle over half of a square of parameters of side h is within h^2 / 8 times this of the patch. It
/// bounds the second derivatives of w (P - X), for every point X of the patch, over the least weight.
fn curving(patch: &Patch) -> f64 {
    let bounds = patch.bounds();
    let (centre, radius) = (bounds.low.midpoint(bounds.high), bounds.low.distance(bounds.high) / 2.0);
    let size = |change: DVec4| (change.xyz() - centre * change.w).length() + radius * change.w.abs();
    let [uu, uv, vv] =
        patch.second_differences(&patch.net).map(|changes| changes.into_iter().map(size).fold(0.0, f64::max));
    let [p, q] = patch.degrees.map(|degree| degree as f64);
    (p * (p - 1.0) * uu + 2.0 * p * q * uv + q * (q - 1.0) * vv) / patch.weight_range()[0]
}

pub fn mesh(patches: &[Patch], number: usize, leaf: &Leaf, tags: Option<&mut Tags>) -> Mesh {
    let mesh = grids(patches, steps(patches, leaf) as u32);
    let Some(tags) = tags else { return mesh };
    let tag = |(i, patch): (usize, &Patch)| {
        let patch = patch.transformed(&leaf.world);
        match plane_of(&patch) {
            Some((point, normal)) => tags.plane(point, normal),
            None => tags.tag(SurfaceKey::Freeform([number, i]), || Surface::Freeform { patch, set: number }),
        }
    };
    let share = mesh.triangles.len() / patches.len().max(1);
    let paints = patches.iter().enumerate().map(tag).flat_map(|tag| std::iter::repeat_n(tag, share));
    painted(mesh, &paints.collect::<Vec<_>>())
}

fn plane_of(patch: &Patch) -> Option<(DVec3, DVec3)> {
    let (middle, blur) = (patch.jet([0.5; 2].into()), 1e-12 * patch.bounds().reach());
    let is_flat =
        patch.points().all(|point| middle.normal().dot(DVec3::from(point) - middle.point).abs() <= blur);
    (is_flat && middle.normal() != DVec3::ZERO).then_some((middle.point, middle.normal()))
}

fn grids(patches: &[Patch], steps: u32) -> Mesh {
    let (mut mesh, width) = (Mesh::default(), steps + 1);
    for patch in patches {
        let first = mesh.vertices.len() as u32;
        let point = |i: u32| patch.at([i / width, i % width].map(|k| f64::from(k) / f64::from(steps)));
        mesh.vertices.extend((0..width * width).map(point));
        let corners = (0..steps * steps).map(|i| first + i / steps * width + i % steps);
        mesh.triangles
            .extend(corners.flat_map(|a| [[a, a + width, a + width + 1], [a, a + width + 1, a + 1]]));
    }
    mesh
}

//! Finds and drops shells, of material or of cavity, that are too thin to have been meant.

use glam::{DVec2, DVec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::core::mesh::{
    Mesh,
    topology::{Sets, drop_unused},
};

const GRAIN: usize = 1 << 12;

/// The volume and the area of each shell, which is the facets that share vertices.
pub struct Shells {
    /// For each vertex, the lowest one of its shell.
    roots: Vec<u32>,
    /// The volume and the area of each shell, by its lowest vertex.
    sums: FxHashMap<u32, DVec2>,
}

impl Shells {
    /// `facet` gives a corner and the vector area of each of `count` facets.
    pub fn new(
        vertices: &[[f64; 3]],
        links: impl Iterator<Item = [u32; 2]>,
        (count, facet): (usize, impl Fn(usize) -> (u32, DVec3) + Sync),
    ) -> Self {
        let mut sets = Sets::new(vertices.len());
        links.for_each(|[a, b]| sets.unite(a as usize, b as usize));
        let roots = sets.roots();
        let runs = |batch: usize| {
            let mut runs = Vec::<(u32, DVec2)>::new();
            for (corner, area) in (batch * GRAIN..count.min((batch + 1) * GRAIN)).map(&facet) {
                let root = roots[corner as usize];
                let arm = DVec3::from(vertices[corner as usize]) - DVec3::from(vertices[root as usize]);
                let sums = DVec2::new(arm.dot(area) / 3.0, area.length());
                match runs.last_mut() {
                    Some(run) if run.0 == root => run.1 += sums,
                    _ => runs.push((root, sums)),
                }
            }
            runs
        };
        let (runs, mut sums): (Vec<_>, FxHashMap<_, DVec2>) =
            ((0..count.div_ceil(GRAIN)).into_par_iter().map(runs).collect(), FxHashMap::default());
        runs.into_iter().flatten().for_each(|(root, run)| *sums.entry(root).or_default() += run);
        Self { roots, sums }
    }

    /// Twice the volume over the area of the shell at a vertex: the thickness of a plate, and a third of the
    /// side of a cube. It is negative if the shell faces inward.
    pub fn thickness(&self, vertex: u32) -> f64 {
        let [volume, area] = self.sums[&self.roots[vertex as usize]].to_array();
        2.0 * volume / area.max(f64::MIN_POSITIVE)
    }
}

/// Drops the shells that face outward and are thinner than `material`, and those that face inward and are
/// thinner than `cavity`. Returns whether there were any.
pub fn drop_thin_shells(mesh: &mut Mesh, material: f64, cavity: f64) -> bool {
    let facet = |t: usize| {
        let [a, b, c] = mesh.corners_of(mesh.triangles[t]);
        (mesh.triangles[t][0], (b - a).cross(c - a) / 2.0)
    };
    let links = mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [a, c]]);
    let shells = Shells::new(&mesh.vertices, links, (mesh.triangles.len(), facet));
    let is_thin = |vertex: u32| (-cavity..material).contains(&shells.thickness(vertex));
    if !shells.sums.keys().copied().any(is_thin) {
        return false;
    }
    let kept = mesh.triangles.iter().copied().zip(0..).filter(|(triangle, _)| !is_thin(triangle[0]));
    *mesh = Mesh { warnings: mesh.warnings.clone(), ..mesh.rebuilt(mesh.vertices.clone(), kept) };
    drop_unused(&mut mesh.vertices, mesh.triangles.as_flattened_mut());
    true
}

//! Shards: shells, of material or of cavity, that are too thin to have been meant.

use glam::DVec3;

use crate::mesh::{
    Mesh,
    topology::{Sets, drop_unused},
};

/// The volume and the area of each shell, which is the facets that share vertices.
pub struct Shells<'a> {
    vertices: &'a [[f64; 3]],
    sets: Sets,
    /// For the lowest vertex of each shell.
    sums: Vec<[f64; 2]>,
}

impl<'a> Shells<'a> {
    pub fn new(vertices: &'a [[f64; 3]], links: impl Iterator<Item = [u32; 2]>) -> Self {
        let mut sets = Sets::new(vertices.len());
        links.for_each(|[a, b]| sets.unite(a as usize, b as usize));
        Self { vertices, sets, sums: vec![[0.0; 2]; vertices.len()] }
    }

    /// Counts a facet that has this corner and this vector area.
    pub fn add(&mut self, corner: u32, area: DVec3) {
        let root = self.sets.root(corner as usize);
        let arm = DVec3::from(self.vertices[corner as usize]) - DVec3::from(self.vertices[root]);
        self.sums[root][0] += arm.dot(area) / 3.0;
        self.sums[root][1] += area.length();
    }

    /// Twice the volume over the area of the shell at a vertex: the thickness of a plate, and a third of the
    /// side of a cube. It is negative if the shell faces inward.
    pub fn thickness(&mut self, vertex: u32) -> f64 {
        let [volume, area] = self.sums[self.sets.root(vertex as usize)];
        2.0 * volume / area.max(f64::MIN_POSITIVE)
    }
}

/// Drops the shells that face outward and are thinner than `material`, and those that face inward and are
/// thinner than `cavity`. Returns whether there were any.
pub fn drop_shards(mesh: &mut Mesh, material: f64, cavity: f64) -> bool {
    let mut shells =
        Shells::new(&mesh.vertices, mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [a, c]]));
    for &triangle in &mesh.triangles {
        let [a, b, c] = mesh.corners_of(triangle);
        shells.add(triangle[0], (b - a).cross(c - a) / 2.0);
    }
    let mut is_shard = |triangle: &[u32; 3]| (-cavity..material).contains(&shells.thickness(triangle[0]));
    if !mesh.triangles.iter().any(&mut is_shard) {
        return false;
    }
    let kept = mesh.triangles.iter().copied().zip(0..).filter(|(triangle, _)| !is_shard(triangle));
    *mesh = Mesh { warnings: mesh.warnings.clone(), ..mesh.rebuilt(mesh.vertices.clone(), kept) };
    drop_unused(&mut mesh.vertices, mesh.triangles.as_flattened_mut());
    true
}

//! What must hold of any exported solid.

use std::collections::HashMap;

use dedge::{ExportOptions, Mesh, Polygons, Solid};
use glam::DVec3;

/// The test's own tolerance, far below any feature of the small lattice models that it is used on.
const HAIR: f64 = 1e-11;

#[derive(PartialEq)]
pub struct Exported {
    pub mesh: Mesh,
    pub polygons: Polygons,
}

impl Exported {
    /// Exports a solid without the repairs that could hide a fault, and checks
    /// that its triangles are closed and its polygons bound the same volume.
    pub fn of(solid: &Solid) -> Self {
        let mut plain = ExportOptions::default();
        plain.unchecked = true;
        let exported = Self {
            mesh: solid.engine().export(solid, &plain).unwrap(),
            polygons: solid.to_polygons().unwrap(),
        };
        assert_closed(&exported.mesh);
        let Polygons { vertices, faces, .. } = &exported.polygons;
        let loops = faces.iter().flat_map(|face| face.holes.iter().chain([&face.outline]));
        let fans = loops.flat_map(|ring| ring.windows(2).map(|pair| [ring[0], pair[0], pair[1]]));
        let (fanned, volume) =
            (Mesh::from_polygons(vertices, fans).unwrap().volume(), exported.mesh.volume());
        assert!((fanned - volume).abs() <= 1e-7 * exported.mesh.area().powf(1.5), "{fanned} and {volume}");
        exported
    }

    /// Faces, edges and vertices.
    pub fn counts(&self) -> [usize; 3] {
        [self.polygons.faces.len(), self.polygons.edge_count(), self.polygons.vertices.len()]
    }

    /// No triangle is flat, and no vertex lies on a triangle that does not have it as a corner.
    pub fn assert_proper(&self, context: impl std::fmt::Debug) {
        let points: Vec<_> = self.mesh.vertices().iter().map(|&vertex| DVec3::from(vertex)).collect();
        for triangle in self.mesh.triangles() {
            let [a, b, c] = triangle.map(|corner| points[corner as usize]);
            assert!((b - a).cross(c - a).length() > HAIR * HAIR, "a flat triangle: {context:?}");
            let normal = (b - a).cross(c - a).normalize();
            for &point in points.iter().filter(|point| ![a, b, c].contains(point)) {
                let within =
                    |(u, v): (DVec3, DVec3)| (v - u).normalize().cross(point - u).dot(normal) > -HAIR;
                let touches =
                    (point - a).dot(normal).abs() < HAIR && [(a, b), (b, c), (c, a)].into_iter().all(within);
                assert!(!touches, "{point} lies on another triangle: {context:?}");
            }
        }
    }
}

/// Between any two positions, as many sides of triangles run one way as the other.
pub fn assert_closed(mesh: &Mesh) {
    let mut balance = HashMap::new();
    for triangle in mesh.triangles() {
        let [a, b, c] = triangle.map(|corner| mesh.vertices()[corner as usize].map(|x| (x + 0.0).to_bits()));
        for (u, v) in [(a, b), (b, c), (c, a)] {
            *balance.entry((u.min(v), u.max(v))).or_insert(0) += u.cmp(&v) as i32;
        }
    }
    assert!(balance.values().all(|&excess| excess == 0), "the mesh is not closed");
}

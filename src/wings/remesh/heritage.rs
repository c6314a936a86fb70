//! The quadrics and samples by which a surface remembers the mesh that it came from.

use glam::DVec3;

use super::{Label, Limits, quadric::Quadric, surface::normal};
use crate::core::mesh::{
    Mesh,
    topology::{Edge, Edges},
};

/// What a mesh has kept of a finer mesh that it was made from.
#[derive(Default)]
pub struct Heritage {
    pub quadrics: Vec<Quadric>,
    /// Each is after the number of its triangle.
    pub samples: Vec<(u32, DVec3)>,
}

/// The two triangles of an edge that is no border.
pub fn pair_on(edge: Edge, labels: &[Label]) -> Option<[usize; 2]> {
    edge.pair().map(|sides| sides.map(|(side, _)| side / 3)).filter(|&[f, g]| labels[f] == labels[g])
}

impl Heritage {
    /// What a mesh has of itself. Every vertex is a sample, and so is the middle of each edge that would leave a mark if it were
    /// cut across. A border also has planes that hold it in place.
    pub fn of(mesh: &Mesh, (labels, edges): (&[Label], &Edges), limits: Limits) -> Self {
        let (mut quadrics, mut samples) = (vec![Quadric::default(); mesh.vertices.len()], Vec::new());
        let (mut is_sampled, normals) =
            (vec![false; mesh.vertices.len()], Vec::from_iter(mesh.corners().map(normal)));
        let at = |vertex: u32| DVec3::from(mesh.vertices[vertex as usize]);
        for (triangle, corners) in (0..).zip(&mesh.triangles) {
            let plane = Quadric::of_plane(at(corners[0]) - limits.centre, normals[triangle as usize]);
            for &corner in corners {
                quadrics[corner as usize] = quadrics[corner as usize] + plane;
                samples.extend(
                    (!std::mem::replace(&mut is_sampled[corner as usize], true))
                        .then(|| (triangle, at(corner))),
                );
            }
        }
        let units = Vec::from_iter(normals.into_iter().map(DVec3::normalize_or_zero));
        // An edge with one triangle is where a block ends.
        for edge in edges.iter().filter(|edge| edge.len() > 1) {
            let [a, b] = edge.ends().map(at);
            if let Some([f, g]) = pair_on(edge, labels) {
                let is_notable =
                    units[f].distance_squared(units[g]) * a.distance_squared(b) > limits.error * limits.error;
                samples.extend(is_notable.then(|| (f as u32, a.midpoint(b))));
                continue;
            }
            for triangle in edge.sides().map(|(side, _)| side / 3) {
                let plane =
                    Quadric::of_plane(a - limits.centre, units[triangle].cross(b - a) * a.distance(b));
                edge.ends()
                    .into_iter()
                    .for_each(|end| quadrics[end as usize] = quadrics[end as usize] + plane);
                samples.extend([a, a.midpoint(b), b].map(|point| (triangle as u32, point)));
            }
        }
        Self { quadrics, samples }
    }
}

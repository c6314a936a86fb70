//! The convex primitives as meshes. Each is a stack of rings.

use glam::{DVec2, DVec3};

use super::facets::{circle, direction};
use crate::mesh::Mesh;

pub fn cuboid([low, high]: [DVec3; 2]) -> Mesh {
    let corners = [[low.x, low.y], [high.x, low.y], [high.x, high.y], [low.x, high.y]].map(DVec2::from);
    stack(&corners, &[(1.0, low.z), (1.0, high.z)])
}

pub fn sphere(radius: f64, sides: u32) -> Mesh {
    let rings = sides.div_ceil(2);
    let latitude = |ring: u32| direction(180.0 * (f64::from(ring) + 0.5) / f64::from(rings)) * radius;
    stack(&circle(sides), &(0..rings).map(latitude).map(|at| (at.y, -at.x)).collect::<Vec<_>>())
}

pub fn cone(radii: [f64; 2], height: f64, sides: u32) -> Mesh {
    stack(&circle(sides), &[(radii[0], 0.0), (radii[1], height)])
}

/// Copies of a convex outline, each with a scale and a height, from the bottom up. At a scale of zero, the
/// outline is one vertex.
fn stack(outline: &[DVec2], rings: &[(f64, f64)]) -> Mesh {
    let (mut mesh, sides) = (Mesh::default(), outline.len() as u32);
    let mut add_ring = |&(scale, z): &(f64, f64)| {
        let (first, count) = (mesh.vertices.len() as u32, if scale == 0.0 { 1 } else { sides });
        mesh.vertices.extend(outline[..count as usize].iter().map(|p| [p.x * scale, p.y * scale, z]));
        move |corner: u32| first + corner % count
    };
    let rings: Vec<_> = rings.iter().map(&mut add_ring).collect();
    for (below, above) in rings.iter().zip(&rings[1..]) {
        let wall = |i: u32| [[below(i), below(i + 1), above(i + 1)], [below(i), above(i + 1), above(i)]];
        mesh.triangles.extend((0..sides).flat_map(wall));
    }
    // Each end is cut ear by ear, all the way round and again, so that few triangles are long.
    let (bottom, top) = (&rings[0], &rings[rings.len() - 1]);
    for stride in (0..).map(|level| 1 << level).take_while(|&stride| 2 * stride < sides) {
        for a in (0..sides - stride).step_by(2 * stride as usize) {
            let (b, c) = (a + stride, (a + 2 * stride).min(sides));
            mesh.triangles.extend([[bottom(a), bottom(c), bottom(b)], [top(a), top(b), top(c)]]);
        }
    }
    mesh.triangles.retain(|&triangle| !crate::mesh::topology::is_collapsed(triangle));
    mesh
}

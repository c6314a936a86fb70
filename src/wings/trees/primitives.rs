//! The primitives as meshes. Most are stacks of rings.

use glam::{DVec2, DVec3};

use super::{
    MOST_TRIANGLES,
    facets::{circle, direction},
    hull::hull,
    plan::too_many_triangles,
};
use crate::core::{
    exact::grid::{Bounds, Grid},
    mesh::{Mesh, check_vertex},
};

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
    mesh.triangles.retain(|&triangle| !crate::core::mesh::topology::is_collapsed(triangle));
    mesh
}

/// The hull of the points of a sphere that lie over a divided octahedron.
pub fn ball(radius: f64, sides: u32) -> Mesh {
    let (steps, mut points) = (sides.div_ceil(4).max(1) as i32, Vec::new());
    for x in -steps..=steps {
        for y in x.abs() - steps..=steps - x.abs() {
            let z = steps - x.abs() - y.abs();
            // The sines make the sides of each equator equal.
            let sines =
                |z: i32| DVec3::from([x, y, z].map(|i| direction(90.0 * f64::from(i) / f64::from(steps)).y));
            points.extend([z, -z].map(|z| (sines(z).normalize() * radius).to_array()));
        }
    }
    hull(points, Grid::covering(Bounds::of([[-radius; 3], [radius; 3]])))
}

pub fn height_map(rows: &[impl AsRef<[f64]>]) -> Result<Mesh, String> {
    let (width, depth) = (rows.iter().map(|row| row.as_ref().len()).max().unwrap_or(0), rows.len());
    if width < 2 || depth < 2 {
        return Ok(Mesh::default());
    } else if (width as u64).saturating_mul(4 * depth as u64) > MOST_TRIANGLES {
        return Err(too_many_triangles().to_string());
    }
    let height = |x: usize, y: usize| rows[y].as_ref().get(x).copied().unwrap_or(0.0);
    let point =
        |i: usize| check_vertex([(i % width) as f64, (i / width) as f64, height(i % width, i / width)]);
    let vertices = (0..width * depth).map(point).collect::<Result<Vec<_>, _>>();
    let mut vertices = vertices.map_err(|cause| format!("in a height map, {cause}"))?;
    let base = vertices.iter().map(|vertex| vertex[2] - 1.0).fold(0.0, f64::min);
    let (mut triangles, at) = (Vec::new(), |x: usize, y: usize| (y * width + x) as u32);
    let ring = |corners: &[u32]| {
        Vec::from_iter((0..corners.len()).map(|i| [corners[i], corners[(i + 1) % corners.len()]]))
    };
    for (x, y) in (1..depth).flat_map(|y| (1..width).map(move |x| (x, y))) {
        let (corners, middle) =
            ([at(x - 1, y - 1), at(x, y - 1), at(x, y), at(x - 1, y)], vertices.len() as u32);
        vertices
            .push((corners.iter().map(|&i| DVec3::from(vertices[i as usize])).sum::<DVec3>() / 4.0).into());
        triangles.extend(ring(&corners).iter().map(|&[a, b]| [a, b, middle]));
    }
    let (right, back) = (width - 1, depth - 1);
    let rim = (0..right).map(|x| at(x, 0)).chain((0..back).map(|y| at(right, y)));
    let rim = Vec::from_iter(
        rim.chain((1..=right).rev().map(|x| at(x, back))).chain((1..=back).rev().map(|y| at(0, y))),
    );
    let (first, middle) = (vertices.len() as u32, (vertices.len() + rim.len()) as u32);
    rim.iter().for_each(|&i| vertices.push(DVec3::from(vertices[i as usize]).with_z(base).into()));
    vertices.push([right as f64 / 2.0, back as f64 / 2.0, base]);
    for ([a, b], [c, d]) in ring(&rim).into_iter().zip(ring(&Vec::from_iter(first..middle))) {
        triangles.extend([[c, d, b], [c, b, a], [d, c, middle]]);
    }
    Ok(Mesh { vertices, triangles, ..Mesh::default() })
}

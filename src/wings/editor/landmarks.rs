//! What a drag can snap to on a mesh: the axes of its round holes and pegs, and its largest flat faces. They are found here
//! because a page has only rounded coordinates.

use glam::DVec3;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::{core::mesh::Mesh, wings::pictures::edges::Edge};

const MOST_FACES: usize = 64;
const MOST_AXES: usize = 1024;
/// The corners of a rim lie on a circle to within this share of its radius. An edge that turns by less, in radians, is straight.
const ROUNDNESS: f64 = 1e-3;
/// A loop of fewer corners is no circle, even if they lie on one.
const LEAST_CORNERS: usize = 8;

/// Each axis and each face is a point and a direction. An empty mesh has no box.
pub fn of(mesh: &Mesh, edges: &[Edge]) -> Value {
    let bounds = Some(mesh.used_bounds()).filter(|bounds| !bounds.is_empty());
    let pairs =
        |pairs: Vec<[DVec3; 2]>| Vec::from_iter(pairs.iter().map(|pair| pair.map(|it| it.to_array())));
    json!({
        "box": bounds.map(|bounds| json!({"low": bounds.low.to_array(), "high": bounds.high.to_array()})),
        "axes": pairs(axes(mesh, edges)),
        "faces": pairs(faces(mesh)),
    })
}

/// A rim is a loop of sharp edges that no other sharp edge meets.
fn axes(mesh: &Mesh, edges: &[Edge]) -> Vec<[DVec3; 2]> {
    let mut neighbours = FxHashMap::<u32, Vec<u32>>::default();
    let sharp = || edges.iter().filter(|edge| edge.strength == u8::MAX).map(|edge| edge.ends);
    for [a, b] in sharp() {
        neighbours.entry(a).or_default().push(b);
        neighbours.entry(b).or_default().push(a);
    }
    let walk = |[first, mut at]: [u32; 2]| {
        let (mut last, mut points) = (first, Vec::new());
        while let Some(&[a, b]) = neighbours.remove(&at).as_deref() {
            points.push(DVec3::from(mesh.vertices[at as usize]));
            if at == first {
                return circle(&points);
            }
            (last, at) = (at, if a == last { b } else { a });
        }
        None
    };
    sharp().filter_map(walk).take(MOST_AXES).collect()
}

/// The centre and the normal of the circle through the corners of a loop, if there is one.
fn circle(points: &[DVec3]) -> Option<[DVec3; 2]> {
    let way = |i: usize| (points[(i + 1) % points.len()] - points[i % points.len()]).normalize_or_zero();
    let turns = (0..points.len()).filter(|&i| way(i).distance(way(i + 1)) > ROUNDNESS);
    let corners = Vec::from_iter(turns.map(|i| points[(i + 1) % points.len()]));
    if corners.len() < LEAST_CORNERS {
        return None;
    }
    let [u, v] = [1, 2].map(|third| corners[third * corners.len() / 3] - corners[0]);
    let area = u.cross(v);
    let radius =
        (v * u.length_squared() - u * v.length_squared()).cross(area) / (2.0 * area.length_squared());
    let (centre, normal, radius) = (corners[0] + radius, area.try_normalize()?, radius.length());
    let error =
        |corner: &DVec3| (corner.distance(centre) - radius).abs() + (*corner - centre).dot(normal).abs();
    corners.iter().all(|corner| error(corner) <= ROUNDNESS * radius).then_some([centre, normal])
}

/// The planes across the mesh's own axes in which it has the most area.
fn faces(mesh: &Mesh) -> Vec<[DVec3; 2]> {
    let mut areas = FxHashMap::<(usize, u64), f64>::default();
    for [a, b, c] in mesh.corners() {
        for axis in (0..3).filter(|&axis| a[axis] == b[axis] && a[axis] == c[axis]) {
            *areas.entry((axis, (a[axis] + 0.0).to_bits())).or_default() += (b - a).cross(c - a).length();
        }
    }
    let mut areas = Vec::from_iter(areas.into_iter().filter(|&(_, area)| area > 0.0));
    areas.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    let plane = |((axis, level), _): ((usize, u64), f64)| {
        [DVec3::AXES[axis] * f64::from_bits(level), DVec3::AXES[axis]]
    };
    areas.into_iter().take(MOST_FACES).map(plane).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_regular_loop_is_a_circle_even_with_points_on_its_edges_and_an_oval_is_none() {
        let centre = DVec3::new(10.020224, 8.566796, 3.0);
        let ring = |width: f64| {
            let corner = |i| (f64::from(i) * std::f64::consts::TAU / 13.0).sin_cos();
            Vec::from_iter((0..13).map(corner).map(|(y, x)| centre + DVec3::new(x * width, y, 0.0)))
        };
        let mut points = ring(1.0);
        points.insert(1, points[0].lerp(points[1], 0.3));
        let [found, normal] = circle(&points).unwrap();
        assert!(found.distance(centre) < 1e-13 && normal == DVec3::Z);
        assert_eq!(circle(&ring(1.01)), None);
    }
}

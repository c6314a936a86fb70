//! Triangulating input polygons.

use glam::{DVec2, I64Vec3};

use crate::core::exact::{
    grid::{Bounds, Grid},
    planar::{View, turn},
    sweep,
};

/// As [`split`], in the plane.
pub fn split_flat(corners: &[DVec2]) -> Vec<[u32; 3]> {
    split(&Vec::from_iter(corners.iter().map(|corner| [corner.x, corner.y, 0.0])))
}

/// A fan from the first corner if that lies inside the polygon, as other programs would make, and else
/// a sweep. A polygon that crosses itself gets the fan, whose boundary at least is right.
pub fn split(corners: &[[f64; 3]]) -> Vec<[u32; 3]> {
    let grid = Grid::covering(Bounds::of(corners.iter().copied()));
    let cells: Vec<_> = corners.iter().map(|&corner| grid.snap(corner)).collect();
    let count = cells.len() as u32;
    let fan: Vec<_> = (2..count).map(|i| [0, i - 1, i]).collect();

    let spoke = |i: u32| (cells[i as usize] - cells[0]).as_i64vec3();
    let normal = fan.iter().fold(I64Vec3::ZERO, |sum, &[_, b, c]| sum.wrapping_add(spoke(b).cross(spoke(c))));
    let axis = normal.as_dvec3().abs().max_position();
    let view = View::new(axis, normal[axis].signum() as i32);
    let points: Vec<_> = cells.iter().map(|&cell| view.point(cell, None)).collect();
    if fan.iter().all(|&[a, b, c]| turn(&points[a as usize], &points[b as usize], &points[c as usize]) > 0) {
        return fan;
    }

    // A hole may be tied to the outline by a bridge, whose ends then occur twice.
    let mut firsts: Vec<u32> = (0..count).collect();
    firsts.sort_by_key(|&i| cells[i as usize].to_array());
    firsts.dedup_by_key(|i| cells[*i as usize]);
    let place =
        |i: u32| firsts.partition_point(|&j| cells[j as usize].to_array() < cells[i as usize].to_array());
    let edges: Vec<_> = (0..count).map(|i| [i, (i + 1) % count].map(|end| place(end) as u32)).collect();
    let distinct: Vec<_> = firsts.iter().map(|&i| points[i as usize]).collect();
    match sweep::triangulate(&distinct, &edges) {
        Ok(triangles) if !triangles.is_empty() => {
            triangles.iter().map(|triangle| triangle.map(|i| firsts[i as usize])).collect()
        }
        _ => fan,
    }
}

//! How far a solid can be moved before it runs into another.
//!
//! They first overlap where a face that looks ahead reaches a face that looks back, over some area. Faces that only
//! graze each other have none, so a part can slide along another, or into a hole of its own size.

use glam::{DQuat, DVec3};
use rayon::prelude::*;

use super::convex::{Triangle, area_vector, seen_through, sides};
use crate::core::{
    exact::grid::Bounds,
    mesh::{Mesh, search::Tree},
};

/// How much of a `wanted` translation the first mesh can make. What is left when it meets a face goes on along that, and
/// then along the edge between two. Overlaps of up to `reach` are taken as touches.
pub fn slide(meshes: [&Mesh; 2], mut wanted: DVec3, reach: f64) -> DVec3 {
    let (mut done, mut last_normal) = (DVec3::ZERO, None::<DVec3>);
    for _ in 0..3 {
        if wanted.length() <= reach {
            break;
        }
        let Some((share, normal)) = first_touch(meshes, done, wanted, reach) else { return done + wanted };
        done += wanted * share;
        wanted = match last_normal.replace(normal).and_then(|last| last.cross(normal).try_normalize()) {
            Some(edge) => wanted.project_onto_normalized(edge),
            None => wanted.reject_from_normalized(normal),
        } * (1.0 - share);
    }
    done
}

/// The share of `motion` that the first mesh can make from `shift` on, and the normal of what stops it.
fn first_touch(
    [mover, obstacle]: [&Mesh; 2],
    shift: DVec3,
    motion: DVec3,
    reach: f64,
) -> Option<(f64, DVec3)> {
    // In this frame the motion is along z.
    let (turn, length) = (DQuat::from_rotation_arc(motion.normalize(), DVec3::Z), motion.length());
    let facing = |mesh: &Mesh, shift: DVec3, way: f64| {
        let seen = mesh.corners().map(|corners| corners.map(|corner| turn * (corner + shift)));
        Vec::from_iter(seen.filter(|corners| is_wide(corners, area_vector(corners).z * way, reach)))
    };
    let (fronts, backs) = (facing(mover, shift, 1.0), facing(obstacle, DVec3::ZERO, -1.0));
    let bounds = |corners: &Triangle| Bounds::of(corners.map(Into::into));
    let tree = Tree::new(&Vec::from_iter(backs.iter().map(bounds)));
    let earliest = |front: &Triangle| {
        let (mut swept, mut touches) = (bounds(front).padded(reach), Vec::new());
        swept.high.z += length;
        tree.overlapping(&swept, &mut |back| touches.extend(touch(front, &backs[back], reach)));
        touches.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let touches: Vec<_> = fronts.par_iter().with_min_len(256).filter_map(earliest).collect();
    let (distance, normal) = touches.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let normal = turn.inverse() * normal;
    // Turning there and back leaves traces in components that were zero.
    let normal = DVec3::select(normal.abs().cmplt(DVec3::splat(1e-12)), DVec3::ZERO, normal);
    (distance < length).then(|| (distance.max(0.0) / length, normal.normalize()))
}

/// How far along z a face can go before it meets another, and the normal of the plane between them.
fn touch(front: &Triangle, back: &Triangle, reach: f64) -> Option<(f64, DVec3)> {
    let (overlap, ours) = (seen_through(front, DVec3::Z, back), area_vector(front).normalize());
    if !is_wide(&overlap, -area_vector(&overlap).z, reach) {
        return None;
    }
    let clearance = overlap.iter().map(|&corner| (corner - front[0]).dot(ours)).fold(f64::INFINITY, f64::min);
    let (distance, theirs) = (clearance / ours.z, -area_vector(back).normalize());
    // A face that is already past the other does not hold a part back, so parts that overlap can be pulled apart.
    (distance * ours.z.min(theirs.z) >= -reach).then(|| {
        let touching = back.iter().any(|&corner| ((corner - front[0]).dot(ours) - clearance).abs() <= reach);
        (distance, if touching { ours } else { theirs })
    })
}

/// Whether a polygon that shows this area along z is wider than `reach`.
fn is_wide(corners: &[DVec3], area: f64, reach: f64) -> bool {
    area > reach * sides(corners).map(|[from, to]| (to - from).truncate().length()).sum::<f64>() / 2.0
}

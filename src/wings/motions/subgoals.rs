//! Poses in narrow passages, for gliders to aim at. Random poses almost never fall in one.
//!
//! A passage is narrow where a neck of one solid is in a gap of the other. Rays from a surface find both: inward a neck, and outward a
//! gap. A neck is laid across a gap that is wider, at any angle about that line, and the poses that are free are kept.

use fastrand::Rng;
use glam::{DQuat, DVec3};

use super::{body::Body, pose::Pose, task::Task};
use crate::{
    core::{error::Result, exact::grid::Bounds},
    wings::assemblies::convex::{Triangle, area_vector, sides},
};

/// So many poses are tried for each ray.
const POSES_PER_RAY: usize = 16;
/// The two ends of a span face each other if the cosine between their normals is below this.
const FACING: f64 = -0.5;

/// A segment between two faces that face each other.
struct Span {
    middle: DVec3,
    way: DVec3,
    width: f64,
}

/// The free poses among so many tries.
pub fn in_passages(task: &Task, tries: usize, random: &mut Rng) -> Result<Vec<Pose>> {
    let bodies = |numbers: &[usize]| Vec::from_iter(numbers.iter().map(|&number| &task.cell.bodies[number]));
    let (moving, fixed, mut poses) = (bodies(&task.mover.bodies), bodies(task.obstacles), Vec::new());
    let rays = (tries / POSES_PER_RAY).min(1 << 10);
    for (has_neck, has_gap, neck_moves) in [(&moving, &fixed, true), (&fixed, &moving, false)] {
        let [necks, gaps] = [(has_neck, -1.0), (has_gap, 1.0)].map(|(bodies, side)| {
            Vec::from_iter((0..rays).filter_map(|_| span(bodies, side, 2.0 * task.mover.radius, random)))
        });
        for _ in (0..tries).filter(|_| !necks.is_empty() && !gaps.is_empty()) {
            let (neck, drawn) = (any_of(&necks, random), [(); 3].map(|()| any_of(&gaps, random)));
            let fitting = drawn.into_iter().filter(|gap| gap.width > neck.width);
            let Some(gap) = fitting.min_by(|a, b| a.width.total_cmp(&b.width)) else { continue };
            let (ours, theirs) = if neck_moves { (neck, gap) } else { (gap, neck) };
            let across =
                DQuat::from_rotation_arc(ours.way, if random.bool() { theirs.way } else { -theirs.way });
            let turn = (DQuat::from_axis_angle(theirs.way, random.f64() * std::f64::consts::TAU) * across)
                .normalize();
            let centre = theirs.middle - turn * (ours.middle - task.mover.pivot);
            poses.extend(
                (centre.clamp(task.room.low, task.room.high) == centre).then_some(Pose { centre, turn }),
            );
        }
    }
    let are_free = task.are_free(poses.iter().map(|pose| pose.slide(DVec3::ZERO)))?;
    Ok(poses.into_iter().zip(are_free).filter_map(|(pose, is_free)| is_free.then_some(pose)).collect())
}

/// The same on every platform, unlike a random `usize`.
pub fn any_of<'a, T>(items: &'a [T], random: &mut Rng) -> &'a T {
    &items[random.u32(..items.len() as u32) as usize]
}

/// From a random point along its normal times `side`, if another face is within `longest`. Each triangle is as likely as any other,
/// which favours small features.
fn span(bodies: &[&Body], side: f64, longest: f64, random: &mut Rng) -> Option<Span> {
    let body = any_of(bodies, random);
    let corners @ [a, b, c] = body.mesh.corners_of(*any_of(&body.mesh.triangles, random));
    let (way, share) = (area_vector(&corners).try_normalize()? * side, random.f64().sqrt());
    let from = a.lerp(b.lerp(c, random.f64()), share);
    let (around, mut nearest) = (Bounds::of([from, from + way * longest].map(Into::into)), (longest, 0.0));
    for body in bodies.iter().filter(|body| body.bounds.overlaps(&around)) {
        body.search_tree().overlapping(&around, &mut |triangle| {
            let corners = body.mesh.corners_of(body.mesh.triangles[triangle]);
            if let Some(hit) = hit(from, way, &corners)
                .filter(|&(distance, _)| distance > body.slack && distance < nearest.0)
            {
                nearest = hit;
            }
        });
    }
    (nearest.1 * side < FACING).then_some(Span {
        middle: from + way * nearest.0 / 2.0,
        way,
        width: nearest.0,
    })
}

/// How far along a line a triangle is, and the cosine between the line and the triangle's normal.
fn hit(from: DVec3, way: DVec3, corners: &Triangle) -> Option<(f64, f64)> {
    let normal = area_vector(corners);
    let is_inside = sides(corners).all(|[a, b]| (a - from).cross(b - from).dot(way) * normal.dot(way) > 0.0);
    is_inside.then(|| ((corners[0] - from).dot(normal) / normal.dot(way), normal.normalize().dot(way)))
}

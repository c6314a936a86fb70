//! Parts that need no program to show that they stand.
//!
//! Forces add. So if an assembly stands, it still does with a new part whose weight can pass straight down to what is held.
//! A body's *footing* is where that is so for any load: the hull of the level contacts below it, as far as they are over the
//! footings of the earlier bodies that they rest on.

use glam::DVec3;

use super::{
    convex::{hull, nearest_on, seen_through, sides},
    statics::{Body, Support},
};

/// For each part, whether it is held or has its centroid over its footing.
pub fn are_plainly_carried(bodies: &[Option<Body>], supports: &[Support]) -> Vec<bool> {
    let (mut below, mut footings) = (vec![Vec::new(); bodies.len()], Vec::<Vec<DVec3>>::new());
    for Support { bodies: [first, second], normal, corners, .. } in
        supports.iter().filter(|support| support.normal.z.abs() == 1.0)
    {
        let (lower, upper) = if normal.z > 0.0 { (*first, *second) } else { (*second, *first) };
        if let Some(upper) = upper.filter(|_| lower < upper) {
            below[upper].push((lower, corners));
        }
    }
    for contacts in below {
        let borne =
            contacts.into_iter().flat_map(|(lower, corners)| match lower.map(|lower| &footings[lower]) {
                None => corners.clone(),
                Some(footing) if footing.len() < 3 => Vec::new(),
                Some(footing) => seen_through(footing, DVec3::Z, corners),
            });
        footings.push(hull(borne.map(|corner| corner.with_z(0.0)).collect(), DVec3::Z, 0.0));
    }
    bodies
        .iter()
        .zip(footings)
        .map(|(body, footing)| body.is_none_or(|body| is_over(&body, &footing)))
        .collect()
}

fn is_over(body: &Body, footing: &[DVec3]) -> bool {
    let point = body.centroid.with_z(0.0);
    let is_inside =
        footing.len() > 2 && sides(footing).all(|[from, to]| (to - from).cross(point - from).z > 0.0);
    is_inside || sides(footing).any(|side| nearest_on(side, point).distance(point) <= 1e-9 * body.radius)
}

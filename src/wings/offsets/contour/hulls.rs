//! Exact convex hulls of the dozen points of one cube. For so few, trying every facet is quicker than any bookkeeping.

use glam::{I64Vec2, I64Vec3, IVec3};
use smallvec::SmallVec;

#[derive(Clone, Copy)]
struct Side {
    corners: [usize; 3],
    normal: I64Vec3,
}

impl Side {
    fn new(points: &[IVec3], corners @ [a, b, c]: [usize; 3]) -> Self {
        Self {
            corners,
            normal: (points[b] - points[a]).as_i64vec3().cross((points[c] - points[a]).as_i64vec3()),
        }
    }

    fn height(&self, points: &[IVec3], point: usize) -> i128 {
        let (offset, normal) = (points[point] - points[self.corners[0]], self.normal);
        let term = |normal: i64, offset: i32| i128::from(normal) * i128::from(offset);
        term(normal.x, offset.x) + term(normal.y, offset.y) + term(normal.z, offset.z)
    }
}

/// Calls `found` with each facet of the hull of distinct points, but for those that look out through a wall of their cube. The
/// hull of points in one plane has facets both ways.
pub fn inner_facets(points: &[IVec3], [low, high]: [IVec3; 2], mut found: impl FnMut([IVec3; 3])) {
    let mut sides = (2..points.len()).map(|c| Side::new(points, [0, 1, c]));
    let Some(base) = sides.find(|side| side.normal != I64Vec3::ZERO) else { return };
    let sides = match (2..points.len()).find(|&point| base.height(points, point) != 0) {
        Some(apex) => solid_hull(points, base, apex),
        None => flat_hull(points, base.normal),
    };
    for Side { corners: [a, b, c], normal } in sides {
        let [a, b, c] = [points[a], points[b], points[c]];
        let walls = IVec3::select(normal.cmpgt(I64Vec3::ZERO), high, low);
        if !(a.cmpeq(walls) & b.cmpeq(walls) & c.cmpeq(walls)).any() {
            found([a, b, c]);
        }
    }
}

fn solid_hull(points: &[IVec3], base: Side, apex: usize) -> SmallVec<[Side; 24]> {
    let [a, b, c] = base.corners;
    let [b, c] = if base.height(points, apex) > 0 { [b, c] } else { [c, b] };
    let first = [[a, c, b], [a, b, apex], [b, c, apex], [c, a, apex]];
    let mut sides: SmallVec<_> = first.into_iter().map(|corners| Side::new(points, corners)).collect();
    for point in (2..points.len()).filter(|point| ![b, c, apex].contains(point)) {
        let mut horizon = SmallVec::<[[usize; 2]; 16]>::new();
        sides.retain(|side: &mut Side| {
            let is_seen = side.height(points, point) > 0;
            let [a, b, c] = side.corners;
            for [from, to] in [[a, b], [b, c], [c, a]].into_iter().filter(|_| is_seen) {
                match horizon.iter().position(|&edge| edge == [to, from]) {
                    Some(twin) => _ = horizon.swap_remove(twin),
                    None => horizon.push([from, to]),
                }
            }
            !is_seen
        });
        sides.extend(horizon.into_iter().map(|[from, to]| Side::new(points, [from, to, point])));
    }
    sides
}

/// Both fans start at the lowest corner, so the two cubes of a wall make facets that cancel.
fn flat_hull(points: &[IVec3], normal: I64Vec3) -> SmallVec<[Side; 24]> {
    let axis = normal.abs().max_position();
    let mut ring = Vec::from_iter((0..points.len()).filter(|&point| is_extreme(points[point], points, axis)));
    ring.sort_by_key(|&point| points[point].to_array());
    let (hub, seen) = (ring[0], |point: usize| seen_along(axis, points[point]));
    ring[1..].sort_by(|&a, &b| 0.cmp(&(seen(a) - seen(hub)).perp_dot(seen(b) - seen(hub))));
    let both = |pair: &[usize]| [[hub, pair[0], pair[1]], [hub, pair[1], pair[0]]];
    ring[1..].windows(2).flat_map(both).map(|corners| Side::new(points, corners)).collect()
}

fn seen_along(axis: usize, point: IVec3) -> I64Vec2 {
    I64Vec2::new(point[(axis + 1) % 3].into(), point[(axis + 2) % 3].into())
}

/// Whether a point is a corner of the hull of some points, seen along an axis. It is if one of the others has all the rest on
/// its left, or straight ahead.
pub fn is_extreme(point: IVec3, points: &[IVec3], axis: usize) -> bool {
    let arms =
        || points.iter().filter(|&&other| other != point).map(|&other| seen_along(axis, other - point));
    let is_first = |first: I64Vec2| arms().all(|arm| (first.perp_dot(arm), first.dot(arm)) > (0, 0));
    arms().next().is_none() || arms().any(is_first)
}

//! Convex polygons in space, which may have collapsed to a segment or a point.

use glam::{DVec2, DVec3};

pub type Triangle = [DVec3; 3];

/// Each corner with the next.
pub fn sides(corners: &[DVec3]) -> impl Iterator<Item = [DVec3; 2]> {
    corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// As long as the area, and to the side from which the corners run counter-clockwise.
pub fn area_vector(corners: &[DVec3]) -> DVec3 {
    sides(corners).map(|[from, to]| (from - corners[0]).cross(to - corners[0])).sum::<DVec3>() / 2.0
}

/// What lies within `window` when both are seen along `axis`, around which the window runs counter-clockwise.
pub fn seen_through(window: &[DVec3], axis: DVec3, polygon: &[DVec3]) -> Vec<DVec3> {
    let (mut kept, mut before) = (polygon.to_vec(), Vec::new());
    for [start, end] in sides(window) {
        let inward = axis.cross(end - start);
        std::mem::swap(&mut kept, &mut before);
        kept.clear();
        for [from, to] in sides(&before) {
            let [a, b] = [from, to].map(|corner| (corner - start).dot(inward));
            kept.extend((a >= 0.0).then_some(from));
            kept.extend((a.min(b) < 0.0 && a.max(b) > 0.0).then(|| from + (to - from) * (a / (a - b))));
        }
    }
    kept
}

/// The corners of the hull of points in a plane, counter-clockwise around its unit normal. A corner that is within
/// `reach` of the side between its neighbours is left out.
pub fn hull(mut points: Vec<DVec3>, normal: DVec3, reach: f64) -> Vec<DVec3> {
    let (across, origin) = (normal.any_orthonormal_vector(), points.first().copied().unwrap_or_default());
    let flat =
        |point: DVec3| DVec2::new((point - origin).dot(across), (point - origin).dot(normal.cross(across)));
    let turns_left = |corners: [DVec3; 3]| {
        let [a, b, c] = corners.map(flat).map(|DVec2 { x, y }| robust::Coord { x, y });
        robust::orient2d(a, b, c) > 0.0
    };
    points.sort_by(|&a, &b| flat(a).to_array().partial_cmp(&flat(b).to_array()).expect("they are finite"));
    let mut corners = Vec::new();
    for _ in ["lower", "upper"] {
        let mut chain = Vec::new();
        for &point in &points {
            while matches!(chain[..], [.., a, b] if !turns_left([a, b, point])) {
                chain.pop();
            }
            chain.push(point);
        }
        corners
            .extend_from_slice(&chain[..chain.len().saturating_sub(1).max(usize::from(!chain.is_empty()))]);
        points.reverse();
    }

    let mut kept: Vec<DVec3> = Vec::new();
    for (place, &corner) in corners.iter().enumerate() {
        let before = kept.last().or(corners[place + 1..].last());
        let between = before.zip(corners.get(place + 1).or(kept.first()));
        let is_needed =
            between.is_none_or(|(&from, &to)| nearest_on([from, to], corner).distance(corner) > reach);
        kept.extend(is_needed.then_some(corner));
    }
    kept
}

/// The point of a segment that is nearest to another.
#[inline]
pub fn nearest_on([from, to]: [DVec3; 2], point: DVec3) -> DVec3 {
    let along = to - from;
    from + along * ((point - from).dot(along) / along.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hull_has_only_real_corners() {
        let count = |points: &[[f64; 2]]| {
            hull(points.iter().map(|&[x, y]| DVec3::new(x, y, 7.0)).collect(), DVec3::Z, 1e-6).len()
        };
        assert_eq!(count(&[]), 0);
        assert_eq!(count(&[[1.0, 1.0]]), 1);
        assert_eq!(count(&[[1.0, 1.0], [1.0, 1.0 + 1e-9], [1.0 + 1e-9, 1.0]]), 1);
        assert_eq!(count(&[[0.0, 0.0], [1.0, 1e-9], [2.0, 0.0], [2.0, 1e-9]]), 2);
        assert_eq!(
            count(&[[0.0, 0.0], [1.0, -1e-9], [2.0, 0.0], [2.0, 2.0], [1.0, 1.0], [0.0, 2.0], [-1e-9, 1e-9]]),
            4
        );
    }
}

//! The splines of a DXF file, as polygons.

use dxf::{Point, entities::Spline};
use glam::{DVec2, DVec3};

use super::pen::{Loop, Pen};
use crate::wings::formats::Parsed;

/// For each span.
pub const SEGMENTS: usize = 16;
/// Each round halves the error of the tangents, at least.
const ROUNDS: usize = 56;

pub fn flat(point: &Point) -> DVec2 {
    DVec2::new(point.x, point.y)
}

pub fn polygon(spline: &Spline) -> Parsed<Loop> {
    if spline.control_points.is_empty() && spline.fit_points.len() > 1 {
        Ok(through_fit_points(spline))
    } else {
        by_de_boor(spline)
    }
}

/// The cubic spline whose knots are as far apart as its points. An end without a given tangent has no curvature.
fn through_fit_points(spline: &Spline) -> Loop {
    let mut points = Vec::from_iter(spline.fit_points.iter().map(flat));
    points.extend(spline.is_closed().then_some(points[0]));
    points.dedup();
    let (last, chords) = (points.len() - 1, Vec::from_iter(points.windows(2).map(|ends| ends[1] - ends[0])));
    if last == 0 {
        return points;
    }
    let given =
        [&spline.start_tangent, &spline.end_tangent].map(|way| DVec2::new(way.x, way.y).try_normalize());
    let mut tangents = vec![DVec2::ZERO; last + 1];
    for i in (0..ROUNDS).flat_map(|_| 0..=last) {
        let (before, after) = ((i + last - 1) % last, i % last);
        let pull = |chord: usize, other: usize| (3.0 * chords[chord].normalize() - tangents[other]) / 2.0;
        tangents[i] = match (i, spline.is_closed()) {
            (0, false) => given[0].unwrap_or(pull(after, 1)),
            (_, false) if i == last => given[1].unwrap_or(pull(before, before)),
            _ => {
                let [a, b] = [before, after].map(|chord| chords[chord].length());
                (pull(before, before) * b + pull(after, after + 1) * a) / (a + b)
            }
        };
    }
    let mut pen = Pen { segments: SEGMENTS as u32, loops: vec![vec![points[0]]] };
    for (i, third) in chords.iter().map(|chord| chord.length() / 3.0).enumerate() {
        pen.draw(&[points[i] + tangents[i] * third, points[i + 1] - tangents[i + 1] * third, points[i + 1]]);
    }
    pen.loops.swap_remove(0)
}

fn by_de_boor(spline: &Spline) -> Parsed<Loop> {
    let (degree, knots, count) =
        (spline.degree_of_curve as usize, &spline.knot_values, spline.control_points.len());
    if !(1..count.min(16)).contains(&degree) || knots.len() != count + degree + 1 || !knots.is_sorted() {
        return Err("a spline has no control points, or knots that do not fit them".into());
    }
    let weighted =
        |i: usize| flat(&spline.control_points[i]).extend(1.0) * spline.weight_values.get(i).unwrap_or(&1.0);
    let at = |(span, step): (usize, usize)| {
        let t = knots[span] + (knots[span + 1] - knots[span]) * step as f64 / SEGMENTS as f64;
        let mut points: Vec<DVec3> = (span - degree..=span).map(weighted).collect();
        for (round, j) in (1..=degree).flat_map(|round| (round..=degree).rev().map(move |j| (round, j))) {
            let (low, high) = (knots[span - degree + j], knots[span + 1 + j - round]);
            points[j] = points[j - 1].lerp(points[j], (t - low) / (high - low));
        }
        points[degree].truncate() / points[degree].z
    };
    let spans = (degree..count).filter(|&span| knots[span] < knots[span + 1]).enumerate();
    Ok(spans
        .flat_map(|(i, span)| (usize::from(i > 0)..=SEGMENTS).map(move |step| (span, step)))
        .map(at)
        .collect())
}

//! Exact patch forms for the tests and benchmarks, built without the library's own.

// Each test or benchmark uses some of them.
#![allow(dead_code)]

use std::f64::consts::FRAC_1_SQRT_2;

use dedge::Patch;
use glam::{DAffine3, DVec2, DVec3};

/// The nine control points of a unit circle as a quadratic NURBS curve, with their weights.
fn circle() -> impl Iterator<Item = (DVec2, f64)> + Clone {
    let ring = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1], [1, 0]];
    let weight = |i: usize| if i.is_multiple_of(2) { 1.0 } else { FRAC_1_SQRT_2 };
    ring.into_iter().enumerate().map(move |(i, at)| (at.map(f64::from).into(), weight(i)))
}

const CIRCLE_KNOTS: [f64; 12] = [0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 4.0, 4.0];

/// A NURBS curve in (radius, z), turned about z.
fn revolved(degree: usize, knots: &[f64], profile: &[(DVec2, f64)]) -> Vec<Patch> {
    let net =
        circle().flat_map(|(turn, a)| profile.iter().map(move |(at, b)| ((turn * at.x).extend(at.y), a * b)));
    let (points, weights): (Vec<_>, Vec<_>) = net.map(|(point, weight)| (point.to_array(), weight)).unzip();
    Patch::from_nurbs([2, degree], [&CIRCLE_KNOTS, knots], &points, Some(&weights)).unwrap()
}

pub fn sphere(radius: f64) -> Vec<Patch> {
    let half: Vec<_> = circle().take(5).map(|(at, weight)| (-at.perp() * radius, weight)).collect();
    revolved(2, &[0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 2.0], &half)
}

pub fn torus(major: f64, minor: f64) -> Vec<Patch> {
    let ring: Vec<_> = circle().map(|(at, weight)| (at * minor + DVec2::X * major, weight)).collect();
    revolved(2, &CIRCLE_KNOTS, &ring)
}

/// Open at both ends, from z = -2 to 2.
pub fn tube(radius: f64) -> Vec<Patch> {
    revolved(1, &[0.0, 0.0, 1.0, 1.0], &[-2.0, 2.0].map(|z| (DVec2::new(radius, z), 1.0)))
}

/// A square ten wide, through the origin and square to z.
pub fn sheet() -> Vec<Patch> {
    let corners = [[-5.0, -5.0, 0.0], [-5.0, 5.0, 0.0], [5.0, -5.0, 0.0], [5.0, 5.0, 0.0]];
    vec![Patch::new([1, 1], &corners, None).unwrap()]
}

pub fn placed(patches: &[Patch], map: DAffine3) -> Vec<Patch> {
    let place = |patch: &Patch| {
        let points: Vec<_> =
            patch.points().map(|point| map.transform_point3(point.into()).to_array()).collect();
        Patch::new(patch.degrees(), &points, Some(&patch.weights().collect::<Vec<_>>())).unwrap()
    };
    patches.iter().map(place).collect()
}

pub fn moved(patches: &[Patch], offset: [f64; 3]) -> Vec<Patch> {
    placed(patches, DAffine3::from_translation(DVec3::from(offset)))
}

/// The text of a `.bpt` file.
pub fn bpt(patches: &[Patch]) -> String {
    let text = |patch: &Patch| {
        let lines = patch.points().zip(patch.weights()).map(|([x, y, z], w)| format!("{x} {y} {z} {w}\n"));
        format!("{} {}\n{}", patch.degrees()[0], patch.degrees()[1], lines.collect::<String>())
    };
    format!("{}\n{}", patches.len(), patches.iter().map(text).collect::<String>())
}

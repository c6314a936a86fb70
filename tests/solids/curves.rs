//! Surface/surface intersection, against implicit equations and the lengths of known curves.

use std::f64::consts::{PI, TAU};

use dedge::{Branch, CurveOptions, Curves, Error, Patch};
use glam::{DAffine3, DQuat, DVec3};

use crate::{
    ENGINES, assert_near, on_all,
    patches::{moved, placed, sheet, sphere, torus, tube},
};

fn curves(first: &[Patch], second: &[Patch], tolerance: f64) -> Curves {
    let found = on_all(|engine| engine.curves(first, second, &CurveOptions::new(tolerance)).unwrap());
    for point in found.branches.iter().flat_map(|branch| &branch.points) {
        for (side, patches) in [first, second].into_iter().enumerate() {
            let own = DVec3::from(patches[point.patches[side]].at(point.parameters[side]));
            assert_near(own.distance(point.position.into()), 0.0, 1e-9, point);
        }
    }
    found
}

fn segments(branch: &Branch) -> impl Iterator<Item = [DVec3; 2]> {
    let points = || branch.points.iter().map(|point| DVec3::from(point.position));
    points()
        .zip(points().cycle().skip(1))
        .take(branch.points.len() - usize::from(!branch.is_closed))
        .map(Into::into)
}

fn length(branch: &Branch) -> f64 {
    segments(branch).map(|[a, b]| a.distance(b)).sum()
}

/// How many branches are closed, how many open, and how many contacts there are.
fn census(curves: &Curves) -> [usize; 3] {
    let closed = curves.branches.iter().filter(|branch| branch.is_closed).count();
    [closed, curves.branches.len() - closed, curves.contacts.len()]
}

/// `distances` gives a point's signed distance from each surface.
#[track_caller]
fn assert_on_both(curves: &Curves, tolerance: f64, distances: impl Fn(DVec3) -> [f64; 2]) {
    for [a, b] in curves.branches.iter().flat_map(segments) {
        for point in [0.0, 0.25, 0.5, 0.75].map(|share| a.lerp(b, share)) {
            distances(point).into_iter().for_each(|distance| assert_near(distance, 0.0, tolerance, point));
        }
    }
}

fn from_torus(point: DVec3) -> f64 {
    (point.truncate().length() - 2.0).hypot(point.z) - 1.0
}

fn any_turn(random: &mut fastrand::Rng) -> DAffine3 {
    DAffine3::from_quat(DQuat::from_array([(); 4].map(|()| random.f64() - 0.5)).normalize())
}

#[test]
fn vivianis_curve_is_two_loops_through_one_point_of_tangency() {
    let mut random = fastrand::Rng::with_seed(1);
    for tolerance in [1e-2, 1e-3, 1e-4, 1e-5] {
        // First with the node at a corner of patches of both surfaces, and then with it anywhere.
        for (turn, spin) in [(DAffine3::IDENTITY, 0.0), (any_turn(&mut random), random.f64())] {
            let drill = moved(&placed(&tube(0.5), DAffine3::from_rotation_z(spin)), [0.5, 0.0, 0.0]);
            let found = curves(&placed(&sphere(1.0), turn), &drill, tolerance);
            assert_eq!(census(&found), [2, 0, 1], "{tolerance} {spin}");
            assert_on_both(&found, tolerance, |p| [p.length() - 1.0, (p.x - 0.5).hypot(p.y) - 0.5]);
            assert_near(DVec3::X.distance(found.contacts[0].points[0].position.into()), 0.0, 1e-5, tolerance);
            // Half the perimeter of an ellipse with the semi-axes 1 and the root of 2.
            found
                .branches
                .iter()
                .for_each(|branch| assert_near(length(branch), 3.820_197_789, 3.0 * tolerance, spin));
        }
    }
}

#[test]
fn plane_sections_of_a_torus_have_the_right_branches() {
    let upright = |x: f64| DAffine3::from_translation(DVec3::X * x) * DAffine3::from_rotation_y(PI / 2.0);
    let level = |z: f64| DAffine3::from_translation(DVec3::Z * z);
    let cases = [
        ("along the seams at the equators", level(0.0), [2, 0, 0], Some(4.0 * TAU)),
        ("two parallels", level(0.6), [2, 0, 0], Some(4.0 * TAU)),
        ("two parallels close together", level(1.0 - 1e-8), [2, 0, 0], Some(4.0 * TAU)),
        ("resting on the top", level(1.0), [0, 0, 1], None),
        ("clear of the top", level(1.0 + 1e-8), [0, 0, 0], None),
        ("two meridians", upright(0.0), [2, 0, 0], Some(2.0 * TAU)),
        ("two ovals", upright(0.999), [2, 0, 0], None),
        ("a lemniscate", upright(1.0), [2, 0, 1], None),
        ("one waisted oval", upright(1.001), [1, 0, 0], None),
        ("touching outside", upright(3.0), [0, 0, 1], None),
        ("Villarceau's circles", DAffine3::from_rotation_y(PI / 6.0), [0, 4, 2], Some(4.0 * TAU)),
    ];
    for (name, place, expected, total) in cases {
        for tolerance in [1e-2, 1e-5] {
            let found = curves(&torus(2.0, 1.0), &placed(&sheet(), place), tolerance);
            assert_eq!(census(&found), expected, "{name} at {tolerance}");
            assert_on_both(&found, tolerance, |p| [from_torus(p), place.inverse().transform_point3(p).z]);
            if let Some(total) = total {
                assert_near(found.branches.iter().map(length).sum(), total, 5.0 * tolerance, name);
            }
        }
    }
}

#[test]
fn a_loop_barely_larger_than_the_tolerance_is_found() {
    let mut random = fastrand::Rng::with_seed(2);
    for radius in [1e-2, 1e-3, 1e-4, 1e-5] {
        let plane = moved(&sheet(), [0.0, 0.0, f64::sqrt(1.0 - radius * radius)]);
        // About a pole, about a corner of four patches, and within one.
        for turn in [DAffine3::IDENTITY, DAffine3::from_rotation_x(PI / 2.0), any_turn(&mut random)] {
            let found = curves(&placed(&sphere(1.0), turn), &plane, radius);
            assert_eq!(census(&found), [1, 0, 0], "{radius} {turn}");
            assert_near(length(&found.branches[0]) / radius, TAU, 0.1, radius);
        }
    }
}

#[test]
fn a_small_loop_between_two_poles_is_found() {
    for radius in [1e-2, 1e-4] {
        let above = moved(&sphere(1.0), [0.0, 0.0, 2.0 * f64::sqrt(1.0 - radius * radius)]);
        let found = curves(&sphere(1.0)[1..2], &above, radius / 10.0);
        assert_eq!(census(&found), [0, 1, 0], "{radius}");
        assert_near(length(&found.branches[0]) / radius, PI / 2.0, 0.03, radius);
    }
}

#[test]
fn spheres_in_any_position_meet_in_one_circle() {
    let mut random = fastrand::Rng::with_seed(3);
    for case in 0..12 {
        let (radius, share) = (0.2 + random.f64(), random.f64());
        let apart = (1.0 - radius).abs() * (1.0 - share) + (1.0 + radius) * share;
        let centre = any_turn(&mut random).transform_vector3(DVec3::X * apart);
        let other = moved(&placed(&sphere(radius), any_turn(&mut random)), centre.into());
        let found = curves(&sphere(1.0), &other, 1e-4);
        assert_eq!(census(&found), [1, 0, 0], "{case}");
        let along = (apart * apart + 1.0 - radius * radius) / (2.0 * apart);
        assert_near(length(&found.branches[0]), TAU * (1.0 - along * along).sqrt(), 3e-4, case);
    }
}

#[test]
fn a_curve_goes_through_poles_and_ends_at_rims() {
    let upright = placed(&sheet(), DAffine3::from_rotation_z(0.3) * DAffine3::from_rotation_y(PI / 2.0));
    let meridian = curves(&sphere(1.0), &upright, 1e-4);
    assert_eq!(census(&meridian), [1, 0, 0]);
    assert_near(length(&meridian.branches[0]), TAU, 3e-4, "a great circle");
    let rulings = curves(&tube(1.0), &upright, 1e-4);
    assert_eq!(census(&rulings), [0, 2, 0]);
    rulings.branches.iter().for_each(|branch| assert_near(length(branch), 4.0, 1e-9, "a ruling"));
}

#[test]
fn tangent_and_coincident_surfaces_are_reported_as_such() {
    let turned = placed(&sphere(1.0), any_turn(&mut fastrand::Rng::with_seed(4)));
    let cases = [
        ("the same patches", sphere(1.0), true),
        ("the same sphere in other patches", turned.clone(), true),
        ("a tube around it", tube(1.0), false),
        ("a ball beside it", moved(&turned, [1.2, 1.6, 0.0]), false),
        ("a sheet on its pole", moved(&sheet(), [0.0, 0.0, 1.0]), false),
    ];
    for (name, other, is_coincident) in cases {
        let found = curves(&sphere(1.0), &other, 1e-5);
        assert_eq!(census(&found), [0, 0, 1], "{name}");
        assert_eq!(found.contacts[0].is_coincident, is_coincident, "{name}");
    }
}

#[test]
fn every_look_ahead_finds_the_same_curves() {
    let drill =
        placed(&tube(0.7), DAffine3::from_translation(DVec3::X * 2.1) * DAffine3::from_rotation_x(0.3));
    let lengths = [1, 2, 3].map(|look_ahead| {
        let mut options = CurveOptions::new(1e-5);
        options.look_ahead = look_ahead;
        let found = on_all(|engine| engine.curves(&torus(2.0, 1.0), &drill, &options).unwrap());
        assert_eq!(census(&found), [2, 0, 0]);
        found.branches.iter().map(length).sum::<f64>()
    });
    lengths.iter().for_each(|&other| assert_near(other, lengths[0], 1e-4, lengths));
}

#[test]
fn a_patch_of_high_degree_has_all_its_level_lines() {
    // The Bernstein coefficients of Chebyshev's polynomial of degree n are +-C(2n, 2i) / C(n, i).
    let choose = |n: u32, k: u32| (1..=k).map(|i| f64::from(n + 1 - i) / f64::from(i)).product::<f64>();
    let height = |i: u32| choose(18, 2 * i) / choose(9, i) * if i.is_multiple_of(2) { -0.01 } else { 0.01 };
    let net: Vec<_> = (0..20).map(|k| [f64::from(k / 2) / 9.0, f64::from(k % 2), height(k / 2)]).collect();
    let found = curves(&[Patch::new([9, 1], &net, None).unwrap()], &sheet(), 1e-4);
    assert_eq!(census(&found), [0, 9, 0]);
    let mut roots: Vec<_> = found.branches.iter().map(|branch| branch.points[0].position[0]).collect();
    roots.sort_by(f64::total_cmp);
    for (root, k) in roots.into_iter().zip(0..) {
        assert_near(root, (1.0 - (f64::from(2 * k + 1) * PI / 18.0).cos()) / 2.0, 1e-9, k);
    }
}

#[test]
fn knot_insertion_keeps_a_nurbs_surface() {
    fn basis(knots: &[f64], i: usize, degree: usize, t: f64) -> f64 {
        let ramp = |low: f64, high: f64| if high > low { (t - low) / (high - low) } else { 0.0 };
        match degree {
            0 => f64::from((knots[i]..knots[i + 1]).contains(&t)),
            _ => {
                ramp(knots[i], knots[i + degree]) * basis(knots, i, degree - 1, t)
                    + (1.0 - ramp(knots[i + 1], knots[i + degree + 1])) * basis(knots, i + 1, degree - 1, t)
            }
        }
    }
    let mut random = fastrand::Rng::with_seed(5);
    let (u, v) =
        ([0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 2.5, 4.0, 4.0, 4.0, 4.0], [0.0, 1.0, 3.0, 4.0, 6.0, 7.0, 9.0]);
    let points: Vec<_> = (0..28).map(|_| [(); 3].map(|()| random.f64())).collect();
    let weights: Vec<_> = (0..28).map(|_| 0.5 + random.f64()).collect();
    let patches = Patch::from_nurbs([3, 2], [&u, &v], &points, Some(&weights)).unwrap();
    assert_eq!(patches.len(), 6);
    for (k, patch) in patches.iter().enumerate() {
        let (across, along) = ([[0.0, 1.0], [1.0, 2.5], [2.5, 4.0]][k / 2], [[3.0, 4.0], [4.0, 6.0]][k % 2]);
        let uv = [random.f64(), random.f64()];
        let [s, t] = [(across, uv[0]), (along, uv[1])].map(|([low, high], share)| low + (high - low) * share);
        let share = |i: usize| weights[i] * basis(&u, i / 4, 3, s) * basis(&v, i % 4, 2, t);
        let sum: DVec3 = (0..28).map(|i| DVec3::from(points[i]) * share(i)).sum();
        assert_near((sum / (0..28).map(share).sum::<f64>()).distance(patch.at(uv).into()), 0.0, 1e-13, k);
    }
}

#[test]
fn nonsense_is_refused_with_its_cause() {
    let square = [[0.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0]];
    let nurbs =
        |knots: &[f64]| Patch::from_nurbs([1, 1], [knots, &[0.0, 0.0, 1.0, 1.0]], &square, None).err();
    let meet = |tolerance| ENGINES[0].curves(&sheet(), &tube(1.0), &CurveOptions::new(tolerance)).err();
    let refusals = [
        (Patch::new([0, 3], &square, None).err(), "degree 0"),
        (Patch::new([1, 2], &square, None).err(), "must be 6"),
        (Patch::new([1, 1], &[[f64::NAN; 3]; 4], None).err(), "not a finite number"),
        (Patch::new([1, 1], &square, Some(&[1.0, 0.0, 1.0, 1.0])).err(), "control point 1: the weight 0"),
        (Patch::new([1, 1], &square, Some(&[1.0, 1e5, 1.0, 1.0])).err(), "10000 times"),
        (nurbs(&[0.0, 1.0]), "needs 4 knots"),
        (nurbs(&[0.0, 2.0, 1.0, 3.0]), "must not decrease"),
        (nurbs(&[0.0, 1.0, 1.0, 3.0]), "no span"),
        (meet(f64::NAN), "not a positive number"),
        (meet(1e-12), "too fine"),
    ];
    for (error, cause) in refusals {
        assert!(
            matches!(&error, Some(Error::InvalidSurface(text)) if text.contains(cause)),
            "{error:?}: {cause}"
        );
    }
}

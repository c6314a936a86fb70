//! Holes, surfaces that cannot be oriented, and shells that are inside out.

use std::f64::consts::{PI, TAU};

use dedge::{Error, ImportOptions, Mesh, Warning};
use glam::DVec3;

use crate::{
    on_all,
    shapes::{blob, cuboid, cylinder, flipped, joined, loft, mapped},
};

fn without(mesh: &Mesh, is_missing: impl Fn([DVec3; 3]) -> bool) -> Mesh {
    let is_kept = |triangle: &&[u32; 3]| !is_missing(triangle.map(|i| mesh.vertices()[i as usize].into()));
    Mesh::from_polygons(mesh.vertices(), mesh.triangles().iter().filter(is_kept)).unwrap()
}

fn imported(mesh: &Mesh, fill_holes: bool) -> Result<(Mesh, Vec<Warning>), String> {
    let mut options = ImportOptions::default();
    options.fill_holes = fill_holes;
    on_all(|engine| match engine.import_all([mesh], &options) {
        Ok(solids) => Ok((solids[0].to_mesh().unwrap(), solids[0].warnings().to_vec())),
        Err(error @ Error::NotClosed { .. }) => Err(error.to_string()),
        Err(error) => panic!("{error}"),
    })
}

/// The volume, and the number and the area of the holes.
fn filled(mesh: &Mesh, fill_holes: bool) -> (f64, usize, f64) {
    let (mesh, warnings) = imported(mesh, fill_holes).unwrap();
    let [Warning::Filled { holes, area, .. }] = warnings[..] else { panic!("{warnings:?}") };
    (mesh.volume(), holes, area)
}

#[test]
fn a_hole_closes_by_default_only_if_it_is_small() {
    let rod = |length: i32| {
        without(&cuboid([0; 3], [1, 1, length]), |corners| corners.iter().all(|at| at.z == 0.0))
    };
    assert_eq!(filled(&rod(50), false), (50.0, 1, 1.0));
    assert!(imported(&rod(49), false).unwrap_err().contains("not closed: it has 1 hole"));
    assert_eq!(filled(&rod(49), true), (49.0, 1, 1.0));
}

#[test]
fn nested_rims_get_one_flat_cap() {
    let wall = |radius: f64| {
        let prism = mapped(&cylinder(4, 0.0), |at| at * DVec3::new(radius, radius, 1.0));
        without(&prism, |[a, b, c]| a.z == b.z && b.z == c.z)
    };
    let (volume, holes, area) = filled(&joined(&[wall(3.0), flipped(&wall(2.0)), wall(1.0)]), true);
    assert!(
        (volume - 12.0).abs() < 1e-6 && holes == 6 && (area - 24.0).abs() < 1e-9,
        "{volume} {holes} {area}"
    );
}

#[test]
fn a_saddle_of_a_rim_gets_the_harmonic_surface() {
    let point = |i: u32| {
        let (y, x) = (f64::from(i) * TAU / 64.0).sin_cos();
        DVec3::new(x, y, if i < 64 { -1.0 } else { 0.3 * (x * x - y * y) })
    };
    let cup = without(&loft(&Vec::from_iter((0..128).map(point)), 64), |corners| {
        corners.iter().all(|at| at.z > -1.0)
    });
    let (mesh, _) = imported(&cup, true).unwrap();
    let inner = Vec::from_iter(mesh.vertices().iter().filter(|[x, y, z]| *z > -1.0 && x.hypot(*y) < 0.99));
    assert!(inner.len() > 20 && inner.iter().all(|[x, y, z]| (z - 0.3 * (x * x - y * y)).abs() < 0.02));
    assert!((mesh.volume() - PI).abs() < 0.02);
}

#[test]
fn a_rim_that_winds_round_a_ball_and_many_that_touch_are_closed() {
    let ball = blob(24);
    let is_in_band = |[a, ..]: [DVec3; 3]| a.z.abs() < 0.15 && a.x < 0.8;
    let is_scattered = |[a, b, c]: [DVec3; 3]| ((a + b + c).element_sum() * 1e4).rem_euclid(1.0) < 0.15;
    for (open, slack) in [(without(&ball, is_in_band), 0.25), (without(&ball, is_scattered), 0.01)] {
        let (mesh, _) = imported(&open, true).unwrap();
        assert!((mesh.volume() / ball.volume() - 1.0).abs() < slack, "{}", mesh.volume());
    }
}

#[test]
fn a_klein_bottle_is_refused_for_what_it_is() {
    let point = |i: u32| {
        let (u, v) = (f64::from(i / 8) * TAU / 8.0, f64::from(i % 8) * TAU / 8.0);
        [(3.0 + v.cos()) * u.cos(), (3.0 + v.cos()) * u.sin(), v.sin()]
    };
    let at = |ring: u32, place: u32| if ring == 8 { (8 - place) % 8 } else { 8 * ring + place % 8 };
    let quads = (0..64)
        .map(|i| (i / 8, i % 8))
        .map(|(r, p)| [at(r, p), at(r + 1, p), at(r + 1, p + 1), at(r, p + 1)]);
    let bottle = Mesh::from_polygons(&Vec::from_iter((0..64).map(point)), quads).unwrap();
    for fill_holes in [false, true] {
        let message = imported(&bottle, fill_holes).unwrap_err();
        assert!(message.contains("cannot be oriented") && !message.contains("hole"), "{message}");
    }
}

#[test]
fn a_shell_is_a_cavity_only_if_it_lies_in_material() {
    let bars =
        [([0, 0, 0], [6, 1, 4]), ([0, 5, 0], [6, 6, 4]), ([0, 0, 1], [1, 6, 3]), ([5, 0, 1], [6, 6, 3])];
    let frame = joined(&bars.map(|(low, high)| cuboid(low, high)));
    let frame = imported(&frame, false).unwrap().0;
    let pin = flipped(&cuboid([2, 2, 1], [4, 4, 3]));
    let (mesh, warnings) = imported(&joined([&frame, &pin]), false).unwrap();
    assert_eq!((mesh.volume(), warnings), (64.0 + 8.0, vec![Warning::InsideOut(1)]));
    let (mesh, warnings) = imported(&joined([&cuboid([0; 3], [6; 3]), &pin]), false).unwrap();
    assert_eq!((mesh.volume(), warnings), (216.0 - 8.0, vec![]));
}

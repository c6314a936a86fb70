//! Gravity in other directions, densities, the best gravity and the weakest point, against closed forms.

use dedge::{Stability, StabilityOptions, Tree};
use glam::{DQuat, DVec3};

use crate::{assert_near, block, on_all};

const AXIS: [f64; 3] = [1.0, 2.0, 3.0];

fn test(parts: &[Tree], set: impl Fn(&mut StabilityOptions)) -> Stability {
    let mut options = StabilityOptions::default();
    set(&mut options);
    on_all(|engine| {
        engine.stability(&engine.evaluate_all(parts, &Default::default()).unwrap(), &options).unwrap()
    })
}

fn turn() -> DQuat {
    DQuat::from_axis_angle(DVec3::from(AXIS).normalize(), 70f64.to_radians())
}

/// With the first part fixed, and all turned. Returns the degrees from the expected gravity, too.
fn oriented(parts: &[Tree], friction: f64, expected: DVec3) -> (Stability, f64) {
    let parts = Vec::from_iter(parts.iter().map(|part| part.rotate(AXIS, 70.0)));
    let outcome =
        test(&parts, |options| (options.fixed, options.friction, options.orient) = (1, friction, true));
    let error = DVec3::from(outcome.gravity).angle_between(turn() * expected).to_degrees();
    (outcome, error)
}

#[test]
fn a_turned_assembly_under_a_turned_gravity_has_the_turned_outcome() {
    let parts = [block([0; 3], [4, 4, 2]), block([3, 1, 2], [6, 3, 3])];
    let turned = |count: usize| {
        let parts = Vec::from_iter(parts[..count].iter().map(|part| part.rotate(AXIS, 70.0)));
        test(&parts, |options| {
            (options.friction, options.gravity) = (9.0, Some((turn() * DVec3::NEG_Z * 9.8).into()))
        })
    };
    let (upright, motion) = (test(&parts, |options| options.friction = 9.0).motions[0], turned(2).motions[0]);
    assert_eq!(motion.kind, "topples");
    for (found, expected) in [
        (motion.centroid, upright.centroid),
        (motion.acceleration, upright.acceleration),
        (motion.turn, upright.turn),
    ] {
        assert_near(DVec3::from(found).distance(turn() * DVec3::from(expected)), 0.0, 1e-3, found);
    }
    let tilt = turned(1).tilt.unwrap();
    assert_near(tilt.degrees, 2f64.atan().to_degrees(), 0.01, tilt);
    assert_near((turn().inverse() * DVec3::from(tilt.down)).abs().max_element(), 1.0, 1e-3, tilt);
}

#[test]
fn a_dense_counterweight_holds_what_a_light_one_does_not() {
    // About the table's edge, the plank has a moment of 8 and the weight one of 3 times its density.
    let parts = [block([0; 3], [4, 1, 2]), block([2, 0, 2], [10, 1, 3]), block([2, 0, 3], [3, 1, 5])];
    let stands = |density: f64| test(&parts, |options| options.densities = vec![9.0, 0.5, density]).is_stable;
    assert!(!stands(2.6) && stands(2.7));
}

#[test]
fn a_box_in_a_corner_is_safest_along_the_diagonal_and_one_on_a_floor_along_its_normal() {
    let (corner, cube) = (block([-1; 3], [5; 3]) - block([0; 3], [6; 3]), block([0; 3], [2, 3, 1]));
    let (outcome, error) = oriented(&[corner, cube.clone()], 0.0, DVec3::NEG_ONE);
    assert!(error < 0.05, "{error}");
    assert_near(outcome.tilt.unwrap().degrees, (1.0 / 3f64.sqrt()).asin().to_degrees(), 0.1, "the corner");

    for friction in [0.0, 0.3] {
        let (outcome, error) =
            oriented(&[block([-5, -5, -1], [5, 5, 0]), cube.clone()], friction, DVec3::NEG_Z);
        assert!(outcome.is_stable && error < 0.05, "{friction}: {error}");
    }
}

#[test]
fn an_overhanging_plank_is_safest_with_gravity_towards_the_middle_of_its_support() {
    let parts = [block([0, -9, -1], [2, 9, 0]), block([0, -9, 0], [6, 9, 8])];
    // Seen from the centroid, the support lies between these angles from the vertical.
    let [near, far] = [1.0, 3.0].map(|offset: f64| (offset / 4.0).atan());
    let middle = (near + far) / 2.0;
    let (outcome, error) = oriented(&parts, 5.0, -DVec3::new(middle.sin(), 0.0, middle.cos()));
    assert_near(outcome.tilt.unwrap().degrees, (far - near).to_degrees() / 2.0, 0.3, error);
}

#[test]
fn parts_that_no_gravity_holds_get_the_one_that_holds_the_most() {
    let parts = [block([-5, -5, -1], [5, 5, 0]), block([0; 3], [3; 3]), block([0, 0, -2], [1, 1, -1])];
    let (outcome, error) = oriented(&parts, 0.0, DVec3::NEG_Z);
    assert!(!outcome.is_stable && error < 0.1, "{error}");
    assert_eq!(Vec::from_iter(outcome.motions.iter().map(|motion| motion.part)), [2]);
}

#[test]
fn the_weakest_point_of_a_post_is_its_far_upper_edge() {
    // A post of weight 40 tips over an edge. The lever of the best push is the diagonal of its side, and the weight's is 1.
    let parts = [block([-9, -9, -1], [9, 9, 0]), block([0; 3], [2, 2, 10])];
    let push = test(&parts, |options| (options.fixed, options.friction) = (1, 5.0)).weakest.unwrap();
    assert_eq!((push.part, push.point[2]), (1, 10.0));
    assert!((0.9..=1.001).contains(&(push.force * 2f64.hypot(10.0) / 40.0)), "{push:?}");

    assert_eq!(test(&parts, |options| options.fixed = 1).weakest.unwrap().force, 0.0);
    let cube = block([1; 3], [2; 3]);
    assert_eq!(
        test(&[block([0; 3], [3; 3]) - cube.clone(), cube], |options| options.fixed = 1).weakest,
        None
    );
}

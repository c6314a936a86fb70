//! Stability against the closed forms of statics.

use std::f64::consts::PI;

use dedge::{Error, ImportOptions, Mesh, Motion, Region, Stability, StabilityOptions, Tree};
use glam::DVec3;

use crate::{ENGINES, assert_near, on_all, shapes};

const X: [f64; 3] = [1.0, 0.0, 0.0];
const Y: [f64; 3] = [0.0, 1.0, 0.0];
const Z: [f64; 3] = [0.0, 0.0, 1.0];

fn options(friction: f64, fixed: usize) -> StabilityOptions {
    let mut options = StabilityOptions::default();
    (options.friction, options.fixed) = (friction, fixed);
    options
}

fn test(parts: &[Tree], options: &StabilityOptions) -> Stability {
    on_all(|engine| {
        engine.stability(&engine.evaluate_all(parts, &ImportOptions::default()).unwrap(), options).unwrap()
    })
}

fn in_order(parts: &[Tree]) -> Stability {
    let mut options = StabilityOptions::default();
    options.in_order = true;
    test(parts, &options)
}

fn brick([x, y, z]: [f64; 3], [length, width, height]: [f64; 3]) -> Tree {
    Tree::cuboid([x, y, z], [x + length, y + width, z + height])
}

/// Turned, and rounded as an STL file would be.
fn single(tree: &Tree, turn: [f64; 3]) -> Tree {
    let mesh: Mesh = ENGINES[0].evaluate(tree, &ImportOptions::default()).unwrap().to_mesh().unwrap();
    Tree::mesh(shapes::mapped(&shapes::turned(&mesh, turn), |point| point.as_vec3().as_dvec3()))
}

fn kinds(stability: &Stability) -> Vec<(usize, &str)> {
    stability.motions.iter().map(|motion| (motion.part, motion.kind)).collect()
}

/// The kth brick from the top may reach 1/2k of its length beyond the one below.
#[test]
fn a_leaning_stack_stands_up_to_the_harmonic_overhang() {
    for count in [2, 5, 20] {
        for (share, stands) in [(0.999, true), (1.0, true), (1.001, false)] {
            let reach = |level: u32| (count - level..count).map(|k| share * 10.0 / f64::from(k)).sum();
            let level =
                |level: u32| brick([reach(level), 0.0, f64::from(level)], [20.0, 8.0, 1.0]).rotate(Z, 33.0);
            let stack = Vec::from_iter((0..count).map(level));
            for friction in [0.0, 0.7] {
                assert_eq!(
                    test(&stack, &options(friction, 1)).is_stable,
                    stands,
                    "{count}, {share}, {friction}"
                );
            }
        }
    }
}

#[test]
fn a_block_on_a_ramp_slides_past_the_angle_of_friction_whichever_way_the_ramp_faces() {
    let slope = 20f64.to_radians();
    for azimuth in [0.0, 33.0, 200.0] {
        let placed = |tree: Tree| tree.rotate(Y, 20.0).rotate(Z, azimuth);
        let parts =
            [brick([-20.0, -20.0, -2.0], [40.0, 40.0, 2.0]), brick([-5.0, -5.0, 0.0], [10.0, 10.0, 2.0])]
                .map(placed);
        assert!(test(&parts, &options(1.001 * slope.tan(), 1)).is_stable);
        assert!(!test(&parts, &options(0.999 * slope.tan(), 1)).is_stable);

        let (sin, cos) = azimuth.to_radians().sin_cos();
        let downhill = DVec3::new(cos * slope.cos(), sin * slope.cos(), -slope.sin());
        for friction in [0.0, 0.25] {
            let [Motion { part: 1, kind: "slides", acceleration, .. }] =
                test(&parts, &options(friction, 1)).motions[..]
            else {
                panic!()
            };
            assert_near(
                DVec3::from(acceleration).distance(downhill * (slope.sin() - friction * slope.cos())),
                0.0,
                1e-3,
                friction,
            );
        }
        let tilt = test(&parts, &options(0.5, 1)).tilt.unwrap();
        assert_near(tilt.degrees, 0.5f64.atan().to_degrees() - 20.0, 0.05, tilt);
        assert!(tilt.towards[0] * cos + tilt.towards[1] * sin > 0.99, "{tilt:?}");
    }
}

/// Milankovitch found that a half circle needs a thickness of 0.1075 of its mean radius.
#[test]
fn an_arch_stands_down_to_its_least_thickness() {
    let arch = |thickness: f64| {
        let stone = |number: u32| {
            let arc = |radius: f64| {
                (0..=4)
                    .map(move |k| f64::from(4 * number + k) * PI / 144.0)
                    .map(move |at| [radius * at.cos(), radius * at.sin()])
            };
            let outline = Vec::from_iter(arc(1.0 + thickness / 2.0).chain(arc(1.0 - thickness / 2.0).rev()));
            Region::polygon([outline]).extrude(0.3).rotate(X, 90.0)
        };
        Vec::from_iter((0..36).map(stone))
    };
    assert!(test(&arch(0.1080), &options(1.0, 0)).is_stable);
    assert!(!test(&arch(0.1070), &options(1.0, 0)).is_stable);
    assert!(!test(&arch(0.2), &options(0.0, 0)).is_stable);
    // One of 0.15 bears a horizontal acceleration of about 0.144.
    assert_near(
        test(&arch(0.15), &options(1.0, 0)).tilt.unwrap().degrees,
        0.144f64.atan().to_degrees(),
        0.1,
        "tilt",
    );
}

#[test]
fn a_ladder_holds_down_to_its_least_friction() {
    // With one coefficient at the floor and the wall, a thin one holds if that is the tangent of half its angle from the wall.
    let (sin, cos) = 30f64.to_radians().sin_cos();
    let corner = brick([-1.0, -5.0, -1.0], [99.0, 10.0, 99.0]) - brick([0.0, -9.0, 0.0], [200.0; 3]);
    let ladder =
        brick([0.0, -1.0, 0.0], [0.01, 2.0, 50.0]).rotate(Y, -30.0).translate([50.0 * sin, 0.0, 0.0]);
    let (parts, least) = ([corner, ladder], sin / (1.0 + cos));
    // Rounding leaves its edges a little short of the wall, or a little in it.
    for azimuth in [0.0, 11.0, 33.0, 70.0, 200.0] {
        let parts = parts.each_ref().map(|part| single(part, [0.0, 0.0, azimuth]));
        assert!(test(&parts, &options(1.005 * least, 1)).is_stable, "{azimuth}");
        assert!(!test(&parts, &options(0.995 * least, 1)).is_stable, "{azimuth}");
    }
}

#[test]
fn a_block_is_tilted_until_it_slides_or_topples() {
    let block = [brick([0.0; 3], [6.0, 2.0, 10.0]).rotate(Z, 25.0)];
    for (friction, tangent) in [(0.0, 0.0), (0.1, 0.1), (1.0, 0.2)] {
        let tilt = test(&block, &options(friction, 0)).tilt.unwrap();
        assert_near(tilt.degrees, f64::atan(tangent).to_degrees(), 1e-3, tilt);
        assert!((0.99 * tilt.degrees..=tilt.degrees).contains(&tilt.safe_degrees), "{tilt:?}");
    }
    let cup = brick([-1.0; 3], [4.0; 3]) - brick([0.0; 3], [2.0, 2.0, 9.0]);
    assert_eq!(test(&[cup, brick([0.0; 3], [2.0; 3])], &options(0.0, 1)).tilt.unwrap().safe_degrees, 90.0);
}

#[test]
fn a_tall_tower_tilts_and_topples_as_one_body() {
    let tower = |lean: f64| {
        Vec::from_iter((0..300).map(f64::from).map(|z| brick([lean * z, 0.0, z], [4.0, 2.0, 1.0])))
    };
    let tilt = test(&tower(0.0), &options(0.5, 0)).tilt.unwrap();
    assert_near(tilt.degrees, (2.0 / 300f64).atan().to_degrees(), 0.005, tilt);
    let motions = test(&tower(0.014), &options(0.5, 0)).motions;
    assert!(motions.len() > 280 && motions.iter().all(|motion| motion.kind == "topples"), "{motions:?}");
}

#[test]
fn only_the_parts_that_move_are_named() {
    let table = brick([0.0; 3], [20.0, 8.0, 4.0]);
    let parts = [
        table,
        brick([1.0, 1.0, 4.0], [2.0; 3]),
        brick([18.0, 2.0, 4.0], [6.0, 4.0, 1.0]),
        brick([8.0, 2.0, 4.1], [0.01; 3]),
    ];
    let outcome = test(&parts, &options(0.0, 0));
    assert_eq!(kinds(&outcome), [(2, "topples"), (3, "falls")]);
    // Its centroid is one beyond the edge, and the square of its radius of gyration is 37/12.
    assert_near(outcome.motions[0].turn[1], 1.0 / (1.0 + 37.0 / 12.0), 1e-3, &outcome.motions);
}

#[test]
fn a_light_part_neither_goes_unnoticed_nor_gives_way() {
    let slab = brick([0.0, 0.0, 1.0], [300.0, 300.0, 100.0]);
    let foot = |x: f64, y: f64| brick([x, y, 0.0], [1.0; 3]);
    let mut parts = vec![foot(0.0, 0.0), foot(299.0, 0.0), foot(150.0, 299.0), slab];
    parts.reverse();
    assert!(test(&parts, &options(0.0, 0)).is_stable);
    parts.push(brick([299.6, 9.0, 101.0], [1.0; 3]));
    assert_eq!(kinds(&test(&parts, &options(0.0, 0))), [(4, "topples")]);
}

#[test]
fn rounding_neither_wedges_a_peg_nor_sets_a_part_sliding() {
    let peg = brick([0.0; 3], [2.0, 2.0, 4.0]);
    let bush = brick([-1.0; 3], [4.0, 4.0, 7.0]) - brick([0.0, 0.0, -5.0], [2.0, 2.0, 20.0]);
    let parts = [&bush, &peg].map(|tree| single(tree, [10.0, 20.0, 30.0]));
    assert_eq!(kinds(&test(&parts, &options(0.0, 1))), [(1, "slides")]);
    // Friction may jam it, so it is potentially stable.
    assert!(test(&parts, &options(0.1, 1)).is_stable);

    let groove = brick([-9.0, -1.0, -1.0], [18.0, 5.0, 5.0]) - brick([-10.0, 0.0, 0.0], [20.0; 3]);
    assert!(test(&[&groove, &peg].map(|tree| single(tree, [45.0, 0.0, 33.0])), &options(0.0, 1)).is_stable);
}

#[test]
fn in_order_the_first_step_that_fails_is_named() {
    let base = brick([0.0; 3], [20.0, 8.0, 4.0]);
    let (plank, weight) =
        (brick([12.0, 0.0, 4.0], [20.0, 8.0, 1.0]), brick([12.0, 0.0, 5.0], [5.0, 8.0, 10.0]));
    let parts = [base.clone(), plank, weight];
    assert!(test(&parts, &options(0.0, 0)).is_stable);
    let outcome = in_order(&parts);
    assert_eq!(
        (outcome.is_stable, outcome.failing_step, kinds(&outcome)),
        (false, Some(1), vec![(1, "topples")])
    );

    // Each load is beyond the table, so only the plank's own weight can hold it.
    let load = |x: f64| brick([x, 0.0, 5.0], [1.0, 8.0, 3.0]);
    let parts =
        [base, brick([8.0, 0.0, 4.0], [20.0, 8.0, 1.0]), load(27.0), load(22.0), load(25.0), load(9.0)];
    assert_eq!(in_order(&parts[..4]).failing_step, None);
    assert_eq!(in_order(&parts).failing_step, Some(4));
    assert!(test(&parts, &options(0.0, 0)).is_stable);
}

#[test]
fn steps_in_order_agree_with_the_whole_test_of_each_stage() {
    let (random, engine) = (&mut fastrand::Rng::with_seed(4), &ENGINES[0]);
    let mut steps = Vec::new();
    for _ in 0..30 {
        let (mut heights, mut parts) = ([0u8; 12], Vec::new());
        for _ in 0..10 {
            let (x, length) = (random.usize(..8), random.usize(3..6));
            let z = *heights[x..x + length].iter().max().unwrap();
            heights[x..x + length].fill(z + 1);
            parts.push(brick([x as f64, 0.0, z.into()], [length as f64, 2.0, 1.0]));
        }
        let (solids, mut ordered) =
            (engine.evaluate_all(&parts, &ImportOptions::default()).unwrap(), options(0.0, 0));
        // From the top down, no part rests on an earlier one, so each stage takes a program.
        let falls =
            |&step: &usize| !engine.stability(solids[..=step].iter().rev(), &ordered).unwrap().is_stable;
        steps.push((0..10).find(falls));
        ordered.in_order = true;
        assert_eq!(Some(&engine.stability(&solids, &ordered).unwrap().failing_step), steps.last());
    }
    assert!(steps.contains(&None) && steps.iter().flatten().any(|&step| step > 4), "{steps:?}");
}

#[test]
fn a_long_wall_that_leans_fails_at_the_step_at_which_the_whole_first_falls() {
    let engine = &ENGINES[0];
    let place = |(x, z): (u8, u8)| [f64::from(4 * x + z % 2), 0.27 * f64::from(z), z.into()];
    let places = (0..10).flat_map(|z| (0..12).map(move |x| (x, z)));
    let parts = Vec::from_iter(places.map(|at| brick(place(at), [4.0, 2.0, 1.0])));
    let solids = engine.evaluate_all(&parts, &ImportOptions::default()).unwrap();
    for friction in [0.0, 0.5] {
        let mut options = options(friction, 0);
        let falls = |&step: &usize| !engine.stability(&solids[..=step], &options).unwrap().is_stable;
        // Seven courses on the lowest have their centroid 1.08 beyond its middle, and six 0.945.
        let first = (84..96).find(falls).unwrap();
        options.in_order = true;
        assert_eq!(engine.stability(&solids, &options).unwrap().failing_step, Some(first));
    }
}

#[test]
fn what_stands_without_friction_stands_with_the_most() {
    let starts: [u8; 26] = [
        22, 46, 53, 17, 39, 13, 27, 7, 0, 22, 58, 13, 29, 52, 25, 42, 32, 40, 29, 53, 43, 24, 17, 43, 17, 16,
    ];
    let lengths: [u8; 26] = [3, 3, 4, 5, 5, 4, 4, 4, 5, 6, 6, 3, 3, 4, 3, 7, 7, 7, 3, 4, 7, 7, 3, 3, 4, 7];
    let courses: [u8; 26] = [0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 1, 1, 2, 1, 0, 2, 2, 2, 3, 3, 1, 4, 2, 3];
    let parts = Vec::from_iter((0..26).map(|i| {
        let [x, length, z] = [starts[i], lengths[i], courses[i]].map(f64::from);
        brick([x, 0.4 * z, z], [length, 2.0, 1.0])
    }));
    for friction in [0.0, 100.0] {
        assert!(test(&parts, &options(friction, 0)).is_stable, "{friction}");
    }
}

#[test]
fn parts_that_interfere_and_options_out_of_range_are_refused() {
    let engine = &ENGINES[0];
    let parts =
        [brick([5.0; 3], [1.0; 3]), brick([0.0; 3], [2.0; 3]), brick([1.0; 3], [2.0; 3]), Tree::empty()];
    let solids = engine.evaluate_all(&parts, &ImportOptions::default()).unwrap();
    let outcome = engine.stability(&solids, &options(0.0, 0));
    assert!(matches!(outcome, Err(Error::Interference { parts: [1, 2], volume: 1.0, .. })));
    for options in [options(-1.0, 0), options(f64::NAN, 0), options(0.0, 3)] {
        assert!(matches!(engine.stability(&solids[2..], &options), Err(Error::InvalidAssembly(_))));
    }
    assert!(engine.stability(&solids[2..], &options(0.0, 0)).unwrap().is_stable);
    assert!(engine.stability([], &options(0.0, 0)).unwrap().is_stable);
}

//! Assemblies that come apart, replayed against the exact Boolean, and some that do not.

use dedge::{Disassembly, DisassemblyOptions, Error, Region, StabilityOptions, Tree};

use crate::{ENGINES, block, on_all, replay::assert_sound, shapes};

fn options(fixed: usize, stable: Option<StabilityOptions>) -> DisassemblyOptions {
    let mut options = DisassemblyOptions::default();
    (options.fixed, options.stable, options.time_limit) = (fixed, stable, 600.0);
    options
}

/// The same outcome on every processor, which is replayed.
fn disassemble(parts: &[Tree], options: &DisassemblyOptions) -> Disassembly {
    let outcome = on_all(|engine| {
        engine.disassemble(&engine.evaluate_all(parts, &Default::default()).unwrap(), options).unwrap()
    });
    assert_sound(parts, &outcome, 0.4);
    outcome
}

/// The parts that each step moves.
#[track_caller]
fn order(parts: &[Tree], options: &DisassemblyOptions) -> Vec<Vec<usize>> {
    let outcome = disassemble(parts, options);
    assert!(outcome.is_apart, "{:?}", outcome.locked);
    assert_eq!(outcome.steps.len(), parts.len() - options.fixed.max(1));
    outcome.steps.into_iter().map(|step| step.parts).collect()
}

fn rod(radius: f64, from: f64, to: f64) -> Tree {
    Tree::cylinder(radius, to - from, 16).translate([0.0, 0.0, from])
}

/// Turned, and rounded as an STL file would be.
fn as_saved<const N: usize>(parts: [Tree; N]) -> [Tree; N] {
    parts.map(|tree| {
        let mesh = ENGINES[0].evaluate(&tree, &Default::default()).unwrap().to_mesh().unwrap();
        Tree::mesh(shapes::mapped(&shapes::turned(&mesh, [17.0, 53.0, 101.0]), |point| {
            point.as_vec3().as_dvec3()
        }))
    })
}

#[test]
fn a_pin_comes_out_before_the_drawer_that_it_holds_however_the_files_are_rounded() {
    let (drawer, pin) = (block([-4, -3, 2], [12, 3, 5]), rod(1.0, 3.0, 9.0));
    let parts = [block([-6, -6, 0], [8, 6, 8]) - drawer.clone() - pin.clone(), drawer - pin.clone(), pin];
    assert_eq!(order(&parts, &options(0, None)), [[2], [1]]);
    assert_eq!(order(&as_saved(parts), &options(1, None)), [[2], [1]]);
}

#[test]
fn a_slider_that_fits_exactly_leaves_by_a_branch_in_the_middle_of_its_channel() {
    let channels = block([0; 3], [14, 2, 2]) | block([5, 0, 0], [7, 9, 2]) | block([5, 4, 0], [7, 6, 9]);
    let parts = [block([-1; 3], [15, 10, 4]) - channels, block([0; 3], [2; 3])];
    for parts in [parts.clone(), as_saved(parts)] {
        let outcome = disassemble(&parts, &options(0, None));
        assert_eq!((outcome.is_apart, outcome.steps[0].path.len()), (true, 4));
    }
}

#[test]
fn a_bayonet_is_turned_and_then_lifted() {
    let read = |name: &str| {
        dedge::Model::read(format!("{}/examples/{name}.csg", env!("CARGO_MANIFEST_DIR")))
            .unwrap()
            .tree()
            .unwrap()
            .clone()
    };
    assert_eq!(order(&[read("socket"), read("plug")], &options(0, None)), [[1]]);
}

#[test]
fn a_screw_is_unscrewed() {
    let thread = |radius: f64, from: f64, turns: u32| {
        let section = Region::circle(radius, 10).translate([0.7, 0.0]);
        section
            .extrude_twisted(4.0 * f64::from(turns), 360.0 * f64::from(turns), [1.0; 2], 10 * turns)
            .translate([0.0, 0.0, from])
    };
    let parts =
        [block([-6, -6, 1], [6, 6, 6]) - thread(3.4, 0.0, 2), thread(3.0, 0.0, 2) | rod(5.0, 8.0, 9.0)];
    let outcome = disassemble(&parts, &options(1, None));
    assert!(outcome.is_apart && outcome.steps[0].path.len() > 3);
}

#[test]
fn parts_that_hold_each_other_are_pulled_together_and_then_parted() {
    // Each half has a key in a pocket, under a bar that is shut in by both halves.
    let half = |x: i32| {
        let key = block([x + 1, 2, 3], [x + 3, 4, 4]);
        [block([x, 0, 0], [x + 4, 6, 4]) - key.clone(), key]
    };
    let ([left, left_key], [right, right_key]) = (half(0), half(4));
    let (bar, hook) = (block([1, 2, 4], [7, 4, 6]), |from: i32| block([from, 0, 4], [from + 4, 6, 7]));
    let parts = [(left | hook(0)) - bar.clone(), (right | hook(4)) - bar.clone(), left_key, right_key, bar];
    let steps = order(&parts, &options(0, None));
    assert_eq!(steps[0].len(), 2, "{steps:?}");
}

#[test]
fn locked_parts_are_named_with_the_proof_and_all_others_come_out() {
    let (ring, core) = (Tree::torus(3.0, 0.5, [12, 6]), block([1; 3], [3; 3]));
    let windows = Tree::cuboid([1.5, 1.5, -1.0], [2.5, 2.5, 5.0]);
    for (pair, reason) in [
        ([ring.rotate([1.0, 0.0, 0.0], 90.0).translate([3.0, 0.0, 0.0]), ring], "linked"),
        ([block([-1; 3], [5; 3]) - block([0; 3], [4; 3]), core.clone()], "enclosed"),
        ([block([0; 3], [4; 3]) - core.clone() - windows, core], "fitted"),
    ] {
        let [a, b] = as_saved(pair);
        let outcome = disassemble(&[a, block([9; 3], [10; 3]), b], &options(0, None));
        let [lock] = &outcome.locked[..] else { panic!("{outcome:?}") };
        assert_eq!((outcome.is_apart, outcome.steps.len()), (false, 1));
        assert_eq!((&lock.parts[..], lock.is_proved, lock.reason), (&[0, 2][..], true, reason));
    }
}

#[test]
fn a_lock_without_a_proof_is_only_not_found() {
    let cage =
        block([-1; 3], [5; 3]) - block([0; 3], [4; 3]) - Tree::cuboid([1.5, 1.5, 0.0], [2.5, 2.5, 6.0]);
    let (engine, mut options) = (&ENGINES[0], options(0, None));
    options.time_limit = 0.3;
    let outcome = engine
        .disassemble(
            &engine.evaluate_all(&[cage, block([1; 3], [3; 3])], &Default::default()).unwrap(),
            &options,
        )
        .unwrap();
    assert_eq!(
        (outcome.is_apart, outcome.locked[0].is_proved, outcome.locked[0].reason),
        (false, false, "not found")
    );
}

#[test]
fn under_stable_every_stage_stands() {
    // The highest part is a counterweight, which must stay until the load on the other end is gone.
    let parts = [
        block([0; 3], [10, 4, 4]),
        block([2, 0, 4], [16, 4, 5]),
        block([2, 0, 5], [4, 4, 12]),
        block([14, 0, 5], [16, 4, 9]),
    ];
    assert_eq!(order(&parts, &options(0, None))[0], [2]);
    for fixed in [0, 1] {
        let (mut present, mut statics) = (Vec::from_iter(0..parts.len()), StabilityOptions::default());
        statics.fixed = fixed;
        for step in order(&parts, &options(fixed, Some(statics.clone()))) {
            present.retain(|part| !step.contains(part));
            let stage = ENGINES[0]
                .evaluate_all(present.iter().map(|&part| &parts[part]), &Default::default())
                .unwrap();
            assert!(
                present.contains(&0) && ENGINES[0].stability(&stage, &statics).unwrap().is_stable,
                "{present:?}"
            );
        }
    }
}

#[test]
fn under_stable_a_balance_that_no_order_keeps_is_reported_and_so_is_a_fall() {
    let parts = [
        block([-1, 0, 0], [1, 4, 4]),
        block([-9, 0, 4], [9, 4, 5]) | block([7, 0, 5], [9, 4, 6]),
        block([-9, 0, 5], [-7, 4, 9]),
        block([7, 0, 6], [9, 4, 9]),
    ];
    // The weights are at two heights, so they do not stand together. With the beam they do.
    assert_eq!(order(&parts, &options(1, Some(Default::default())))[0], [1, 2, 3]);
    let fallen = disassemble(&parts[..3], &options(1, Some(Default::default())));
    assert_eq!((fallen.is_apart, fallen.steps.len(), fallen.locked[0].reason), (false, 0, "falls"));

    // With a keel, it does not.
    let [post, beam, left, right] = parts;
    let keeled = [post, beam | block([-1, 4, 2], [1, 5, 5]), left, right];
    let outcome = disassemble(&keeled, &options(1, Some(Default::default())));
    assert_eq!(
        (outcome.is_apart, outcome.locked[0].is_proved, outcome.locked[0].reason),
        (false, false, "unstable")
    );
}

#[test]
fn a_wall_comes_apart_from_the_top() {
    let parts = Vec::from_iter(
        (0..12)
            .map(|i| [4 * (i % 3) + (i / 3 % 2), 2 * (i / 3)])
            .map(|[x, z]| block([x, 0, z], [x + 4, 3, z + 2])),
    );
    let courses = Vec::from_iter(
        order(&parts, &options(0, Some(Default::default()))).iter().map(|step| 3 - step[0] / 3),
    );
    assert!(courses.is_sorted(), "{courses:?}");
}

#[test]
fn parts_that_overlap_or_are_empty_are_refused() {
    let refusal = |parts: &[Tree], fixed| {
        ENGINES[0]
            .disassemble(&ENGINES[0].evaluate_all(parts, &Default::default()).unwrap(), &options(fixed, None))
            .unwrap_err()
    };
    let cube = block([0; 3], [2; 3]);
    assert!(matches!(
        refusal(&[cube.clone(), block([1; 3], [3; 3])], 0),
        Error::Interference { parts: [0, 1], .. }
    ));
    assert_eq!(refusal(&[cube.clone(), Tree::empty()], 0).to_string(), "the part at place 1 is empty");
    assert!(refusal(&[cube], 2).to_string().contains("only 1"));
}

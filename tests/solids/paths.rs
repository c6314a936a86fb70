//! Tests of poses, and planned paths, against the exact Boolean and exact distances.

use std::ops::ControlFlow;

use dedge::{Engine, Error, Plan, PlanOptions, Solid, Tree};
use glam::{DAffine3, DQuat, DVec3, EulerRot};

use crate::{
    ENGINES, block, on_all,
    replay::{Rows, assert_free, map_of, overlaps, rows_of, samples},
    shapes,
};

fn solids(engine: &Engine, trees: &[Tree]) -> Vec<Solid> {
    engine.evaluate_all(trees, &Default::default()).unwrap()
}

fn shifted(shift: [f64; 3]) -> Rows {
    rows_of(DAffine3::from_translation(shift.into()))
}

fn collisions(trees: &[Tree], clearance: f64, poses: &[Rows]) -> Vec<bool> {
    on_all(|engine| {
        let solids = solids(engine, trees);
        engine.workcell(&solids[0], &solids[1..], clearance).unwrap().collisions(poses).unwrap()
    })
}

fn within(low: [f64; 3], high: [f64; 3]) -> PlanOptions {
    let mut options = PlanOptions::default();
    (options.within, options.time_limit) = (Some([low, high]), 600.0);
    options
}

fn try_plan(
    engine: &Engine,
    trees: &[Tree],
    clearance: f64,
    goal: [[f64; 3]; 2],
    options: &PlanOptions,
) -> dedge::Result<Plan> {
    let solids = solids(engine, trees);
    engine.workcell(&solids[0], &solids[1..], clearance)?.plan(goal[0], goal[1], options)
}

/// The same path on every processor, which is replayed.
fn path(trees: &[Tree; 2], clearance: f64, goal: [[f64; 3]; 2], options: &PlanOptions) -> Vec<Rows> {
    let Plan { is_found, path, .. } =
        on_all(|engine| try_plan(engine, trees, clearance, goal, options).unwrap());
    assert!(is_found);
    let solids = solids(&ENGINES[0], trees);
    assert_free(&solids[0], &solids[1], &path, 0.25);

    let (centroid, end) =
        (DVec3::from(solids[0].mass_properties().unwrap().centroid), map_of(&path[path.len() - 1]));
    let [x, y, z] = goal[1].map(f64::to_radians);
    assert!(end.transform_point3(centroid).distance(centroid + DVec3::from(goal[0])) < 1e-6);
    assert!(
        DQuat::from_mat3(&end.matrix3).dot(DQuat::from_euler(EulerRot::ZYX, z, y, x)).abs() > 1.0 - 1e-12
    );
    let [low, high] = options.within.unwrap_or([[-1e9; 3], [1e9; 3]]).map(DVec3::from);
    assert!(
        path.iter()
            .map(|pose| map_of(pose).transform_point3(centroid))
            .all(|at| at.clamp(low, high).distance(at) < 1e-6)
    );
    path
}

fn pierced_wall(half: i32) -> Tree {
    block([-40, -40, -1], [40, 40, 1]) - block([-half, -half, -2], [half, half, 2])
}

#[test]
fn a_pose_collides_exactly_if_the_boolean_or_the_distance_says_so() {
    let trees =
        [Tree::torus(1.0, 0.2, [16, 8]) | Tree::cuboid([-0.1; 3], [0.1; 3]), Tree::mesh(shapes::blob(10))];
    let mut random = fastrand::Rng::with_seed(5);
    let mut vector = || DVec3::from([(); 3].map(|()| random.f64() * 4.0 - 2.0));
    let poses =
        Vec::from_iter((0..150).map(|_| {
            rows_of(DAffine3::from_rotation_translation(DQuat::from_scaled_axis(vector()), vector()))
        }));
    let [part, obstacle] = &solids(&ENGINES[0], &trees)[..] else { unreachable!() };
    let expected = Vec::from_iter(overlaps(part, obstacle, &poses).into_iter().map(|volume| volume > 0.0));
    assert!((30..120).contains(&expected.iter().filter(|&&collides| collides).count()));
    assert_eq!(collisions(&trees, 0.0, &poses), expected);

    let is_near =
        |&pose: &Rows| part.transform(pose).unwrap().distance(obstacle).unwrap().unwrap().distance < 0.3;
    let too_near = Vec::from_iter(poses.iter().map(is_near));
    assert_ne!(too_near, expected);
    assert_eq!(collisions(&trees, 0.3, &poses), too_near);
}

#[test]
fn touching_is_no_collision_but_a_flush_overlap_or_a_solid_within_another_is() {
    let cubes = [block([0; 3], [2; 3]), block([0; 3], [2; 3])];
    let poses =
        [[2.0, 0.0, 0.0], [2.0, 2.0, 2.0], [1.999, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0; 3], [1e300, 0.0, 0.0]]
            .map(shifted);
    assert_eq!(collisions(&cubes, 0.0, &poses), [false, false, true, true, true, false]);

    let (small, large) = (block([4; 3], [5; 3]), block([0; 3], [9; 3]));
    assert_eq!(collisions(&[small.clone(), large.clone()], 0.0, &[shifted([0.0; 3])]), [true]);
    assert_eq!(collisions(&[large.clone(), small.clone()], 0.0, &[shifted([0.0; 3])]), [true]);
    let hollow = large - block([3; 3], [6; 3]);
    assert_eq!(collisions(&[small, hollow], 0.0, &[[0.0; 3], [3.0, 0.0, 0.0]].map(shifted)), [false, true]);
}

#[test]
fn a_free_straight_leg_is_the_path_even_along_faces_that_touch() {
    let trees = [block([-2, -2, -9], [2, 2, -1]), pierced_wall(2)];
    assert_eq!(path(&trees, 0.0, [[0.0, 0.0, 20.0], [0.0; 3]], &within([-9.0; 3], [19.0; 3])).len(), 2);
    // A box spins where it stands.
    let trees = [block([5, 5, 1], [9, 7, 3]), pierced_wall(2)];
    assert_eq!(path(&trees, 0.0, [[3.0, 3.0, 0.0], [0.0, 0.0, 150.0]], &PlanOptions::default()).len(), 2);
}

#[test]
fn no_leg_jumps_over_a_foil() {
    let trees = [
        Tree::cuboid([-0.01, -0.01, -30.0], [0.01, 0.01, -29.98]),
        Tree::cuboid([-5.0, -5.0, 0.0], [5.0, 5.0, 0.001]),
    ];
    let Plan { path, .. } = on_all(|engine| {
        try_plan(
            engine,
            &trees,
            0.0,
            [[0.0, 0.0, 60.0], [0.0; 3]],
            &within([-6.0, -6.0, -31.0], [6.0, 6.0, 31.0]),
        )
        .unwrap()
    });
    let centres =
        Vec::from_iter(path.iter().map(|pose| map_of(pose).transform_point3(DVec3::new(0.0, 0.0, -29.99))));
    let crossings = centres
        .windows(2)
        .filter(|ends| ends[0].z * ends[1].z <= 0.0)
        .map(|ends| ends[0].lerp(ends[1], ends[0].z / (ends[0].z - ends[1].z)));
    assert!(crossings.map(|at| at.truncate().abs().max_element()).reduce(f64::min).unwrap() > 5.0);
}

#[test]
fn a_crank_is_threaded_through_a_window_on_a_short_path() {
    let crank = block([-9, -1, -14], [1, 1, -12])
        | block([-1, -1, -14], [1, 9, -12])
        | block([-1, 7, -14], [1, 9, -4]);
    let path = path(
        &[crank, pierced_wall(4)],
        0.0,
        [[0.0, 0.0, 25.0], [10.0, 20.0, 30.0]],
        &within([-15.0; 3], [15.0; 3]),
    );
    assert!(path.len() < 16, "{}", path.len());
}

#[test]
fn a_rod_leaves_a_box_through_a_tube_that_points_inward() {
    let tube = |radius, from: f64, to: f64| Tree::cylinder(radius, to - from, 12).translate([0.0, 0.0, from]);
    let trap =
        ((block([-12; 3], [12; 3]) - block([-11; 3], [11; 3])) | tube(3.0, 4.0, 11.5)) - tube(2.0, 0.0, 13.0);
    let trees = [Tree::cuboid([-3.0, -1.0, -7.0], [3.0, 1.0, -5.0]), trap];
    path(&trees, 0.0, [[0.0, 0.0, -10.0], [0.0; 3]], &within([-18.0; 3], [18.0; 3]));
}

#[test]
fn a_part_that_fits_exactly_finds_an_opening_in_the_side_of_its_channel() {
    let maze = block([-1; 3], [21, 11, 3])
        - block([0; 3], [20, 2, 2])
        - Tree::cuboid([7.3, 0.0, 0.0], [9.3, 10.0, 2.0]);
    let maze = maze - Tree::cuboid([0.0, 5.0, 0.0], [15.0, 7.0, 2.0]);
    path(&[block([0; 3], [2; 3]), maze], 0.0, [[12.0, 5.0, 0.0], [0.0; 3]], &within([0.0; 3], [20.0; 3]));
}

#[test]
fn a_clearance_is_kept_along_the_whole_path() {
    let trees = [block([3, -1, -6], [5, 1, -4]), pierced_wall(2)];
    let path = path(&trees, 0.7, [[0.0, 0.0, 10.0], [0.0; 3]], &within([-9.0; 3], [9.0; 3]));
    let [part, wall] = &solids(&ENGINES[0], &trees)[..] else { unreachable!() };
    for pose in samples(part, &path, 0.2) {
        assert!(part.transform(pose).unwrap().distance(wall).unwrap().unwrap().distance > 0.7 - 1e-4);
    }
}

#[test]
fn a_sealed_box_and_a_chain_are_proved_to_have_no_path_and_other_searches_end_in_time() {
    let (engine, away, mut options) =
        (&ENGINES[0], [[0.0, 0.0, 20.0], [0.0; 3]], within([-30.0; 3], [30.0; 3]));
    let sealed = [block([-1; 3], [1; 3]), block([-5; 3], [5; 3]) - block([-4; 3], [4; 3])];
    let ring = Tree::torus(3.0, 0.5, [12, 6]);
    let chain = [ring.rotate([1.0, 0.0, 0.0], 90.0).translate([3.0, 0.0, 0.0]), ring];
    for (trees, proof) in [(sealed, "enclosed"), (chain, "linked")] {
        let plan = try_plan(engine, &trees, 0.0, away, &options).unwrap();
        assert_eq!((plan.is_found, plan.path.len(), plan.proof), (false, 0, Some(proof)));
    }
    options.time_limit = 0.2;
    let too_large = [block([-3, -3, -9], [3, 3, -3]), pierced_wall(2)];
    let plan = try_plan(engine, &too_large, 0.0, away, &options).unwrap();
    assert_eq!((plan.is_found, plan.proof), (false, None));

    options.time_limit = 1.0;
    let [part, wall] = &solids(engine, &too_large)[..] else { unreachable!() };
    let impatient = engine.watched(|progress| {
        if progress.done > 0.0 && progress.done < 1.0 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    let workcell = engine.workcell(part, [wall], 0.0).unwrap().on(&impatient).unwrap();
    assert!(matches!(workcell.plan(away[0], away[1], &options), Err(Error::Cancelled)));
}

#[test]
fn bad_input_is_refused_by_name() {
    let (engine, trees) =
        (&ENGINES[0], [block([5, 5, -5], [7, 7, -3]), block([20; 3], [21; 3]), pierced_wall(2)]);
    let refusal = |trees: &[Tree], clearance, shift, options: &PlanOptions| {
        try_plan(engine, trees, clearance, [shift, [0.0; 3]], options).unwrap_err().to_string()
    };
    let any = &PlanOptions::default();
    assert_eq!(refusal(&trees, 0.0, [0.0, 0.0, 4.0], any), "at the goal, the part overlaps obstacle 1");
    assert_eq!(
        refusal(&trees, 3.0, [0.0, 0.0, -4.0], any),
        "at the start, the part is nearer than 3 to obstacle 1"
    );
    assert!(
        refusal(&trees, 0.0, [0.0, 0.0, -9.0], &within([-9.0; 3], [9.0; 3]))
            .starts_with("at the goal, the centroid")
    );
    assert!(refusal(&trees, 0.0, [f64::NAN; 3], any).contains("finite"));
    assert!(refusal(&trees, -1.0, [0.0; 3], any).contains("clearance"));
    assert_eq!(refusal(&[Tree::empty(), pierced_wall(2)], 0.0, [0.0; 3], any), "the part is empty");

    let solids = solids(engine, &trees);
    let poses = [shifted([0.0; 3]), rows_of(DAffine3::from_scale(DVec3::new(1.0, 1.0, -1.0)))];
    let error = engine.workcell(&solids[0], &solids[1..], 0.0).unwrap().collisions(&poses).unwrap_err();
    assert_eq!(error.to_string(), "pose 1 is not a rigid transform");
}

//! Clashes against interval arithmetic.

use dedge::{Engine, Error, ImportOptions, Tree};

use crate::{ENGINES, evaluate, exact, on_all, shapes, trees::cube};

/// The pairs that meet, each with its common volume or with none if it only touches.
fn clashes(engine: &Engine, parts: &[Tree]) -> Vec<([usize; 2], Option<f64>)> {
    clashes_with(engine, parts, &ImportOptions::default())
}

fn clashes_with(engine: &Engine, parts: &[Tree], options: &ImportOptions) -> Vec<([usize; 2], Option<f64>)> {
    let found = engine.clashes(&engine.evaluate_all(parts, options).unwrap()).unwrap();
    found.iter().map(|clash| (clash.parts, clash.is_interference().then_some(clash.volume))).collect()
}

#[test]
fn boxes_overlap_and_touch_as_their_intervals_do() {
    let random = &mut fastrand::Rng::with_seed(2);
    let mut corners = || {
        let low = [(); 3].map(|()| f64::from(random.u8(..16)));
        [low, low.map(|x| x + f64::from(random.u8(1..5)))]
    };
    let boxes: Vec<_> = (0..120).map(|_| corners()).collect();
    let pairs = (0..boxes.len()).flat_map(|a| (a + 1..boxes.len()).map(move |b| [a, b]));
    let meet = |[a, b]: [usize; 2]| {
        let sides =
            [0, 1, 2].map(|i| boxes[a][1][i].min(boxes[b][1][i]) - boxes[a][0][i].max(boxes[b][0][i]));
        let volume: f64 = sides.iter().product();
        sides.iter().all(|&side| side >= 0.0).then_some(([a, b], (volume > 0.0).then_some(volume)))
    };
    let parts: Vec<_> = boxes.iter().map(|&[low, high]| Tree::cuboid(low, high)).collect();
    assert_eq!(on_all(|engine| clashes(engine, &parts)), pairs.filter_map(meet).collect::<Vec<_>>());
}

#[test]
fn without_a_flush_distance_the_slightest_contact_counts_and_the_slightest_gap_does_not() {
    let ridge = |z: f64| {
        Tree::mesh(shapes::tetrahedron([
            [3.0, 1.0, z + 1.0],
            [5.0, 1.0, z - 1.0],
            [6.0, 0.0, 6.0],
            [6.0, 2.0, 6.0],
        ]))
    };
    let tip = |z: f64| Tree::cone(0.0, 1.0, 1.0, 5).translate([2.0, 2.0, z]);
    let cup = cube(-2.0, 6.0) - cube(-1.0, 5.0);
    let gap = 1e-7;
    for (other, verdict) in [
        (tip(4.0), Some(false)),
        (tip(4.0 + gap), None),
        (tip(4.0 - gap), Some(true)),
        (ridge(4.0), Some(false)),
        (ridge(4.0 + gap), None),
        (ridge(4.0 - gap), Some(true)),
        (cup, None),
        (cube(1.0, 2.0), Some(true)),
    ] {
        let found = on_all(|engine| clashes_with(engine, &[cube(0.0, 4.0), other.clone()], &exact()));
        assert_eq!(found.first().map(|(_, volume)| volume.is_some()), verdict, "{other:?}");
    }
}

#[test]
fn parts_from_different_grids_give_the_shape_of_their_clash() {
    let engine = &ENGINES[0];
    let parts = [cube(0.0, 2.0), Tree::empty(), cube(1.0, 30.0)].map(|tree| evaluate(engine, &tree));
    let found = engine.clashes(&parts).unwrap();
    assert_eq!((found.len(), found[0].parts), (1, [0, 2]));
    assert_eq!(found[0].common.to_mesh().unwrap().mass_properties().centroid, [1.5; 3]);
    assert!(engine.clashes([]).unwrap().is_empty());
    assert!(matches!(engine.clashes([&parts[0].complement()]), Err(Error::Unbounded)));
}

#[test]
fn an_edge_that_rounding_has_pushed_into_a_face_only_touches_it() {
    let floor = shapes::cuboid([-1.0, -5.0, -1.0], [98.0, 5.0, 0.0]);
    let plank = shapes::turned(&shapes::cuboid([0.0, -1.0, 0.0], [3.0, 1.0, 50.0]), [0.0, -30.0, 0.0]);
    for step in 1..40 {
        let sunk =
            shapes::mapped(&plank, |point| point + glam::DVec3::new(25.0, 0.0, -1e-7 * f64::from(step)));
        let turned = [&floor, &sunk].map(|mesh| shapes::turned(mesh, [0.0, 0.0, 9.0 * f64::from(step)]));
        let parts = turned.map(|mesh| Tree::mesh(shapes::mapped(&mesh, |point| point.as_vec3().as_dvec3())));
        assert!(
            on_all(|engine| clashes(engine, &parts)).iter().all(|(_, volume)| volume.is_none()),
            "{step}"
        );
    }
}

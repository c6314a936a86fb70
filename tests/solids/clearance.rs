//! Distances and contact regions against closed forms.

use dedge::{ContactRegion, Engine, Error, Gap, ImportOptions, Mesh, Tree};
use glam::DVec3;

use crate::{ENGINES, assert_near, evaluate, import, on_all, shapes};

const TURN: [f64; 3] = [20.0, 33.0, 7.0];

fn gap(a: &Tree, b: &Tree) -> Option<Gap> {
    on_all(|engine| evaluate(engine, a).distance(&evaluate(engine, b)).unwrap())
}

/// Of the first pair that touches.
fn regions(parts: &[Tree]) -> Vec<ContactRegion> {
    on_all(|engine| {
        let fit =
            engine.clearance(&engine.evaluate_all(parts, &ImportOptions::default()).unwrap(), 0.0).unwrap();
        fit.contacts[0].regions.clone()
    })
}

fn as_single(mesh: &Mesh) -> Mesh {
    shapes::mapped(mesh, |point| point.as_vec3().as_dvec3())
}

#[test]
fn boxes_are_as_far_apart_and_touch_as_widely_as_their_intervals_say_however_they_are_turned() {
    let random = &mut fastrand::Rng::with_seed(5);
    let mut boxes = Vec::<[DVec3; 2]>::new();
    let overlaps = |a: [DVec3; 2], b: [DVec3; 2]| a[1].min(b[1]) - a[0].max(b[0]);
    while boxes.len() < 60 {
        let low = DVec3::from([(); 3].map(|()| f64::from(random.u8(..10))));
        let new = [low, low + DVec3::from([(); 3].map(|()| f64::from(random.u8(1..5))))];
        boxes.extend(boxes.iter().all(|&old| overlaps(old, new).min_element() <= 0.0).then_some(new));
    }
    let pairs = Vec::from_iter((0..boxes.len()).flat_map(|a| (a + 1..boxes.len()).map(move |b| [a, b])));
    let distance = |[a, b]: [usize; 2]| overlaps(boxes[a], boxes[b]).min(DVec3::ZERO).length();
    let within = |range: std::ops::Range<f64>| {
        Vec::from_iter(pairs.iter().copied().filter(|&pair| range.contains(&distance(pair))))
    };

    for (turn, round) in
        [([0.0; 3], Mesh::clone as fn(&Mesh) -> Mesh), (TURN, Mesh::clone), (TURN, as_single)]
    {
        let meshes = Vec::from_iter(boxes.iter().map(|[low, high]| {
            round(&shapes::turned(&shapes::cuboid(low.to_array(), high.to_array()), turn))
        }));
        let (contacts, near) = on_all(|engine| {
            let fit = engine.clearance(&import(engine, &meshes), 2.5).unwrap();
            assert!(fit.interferences.is_empty());
            (fit.contacts, fit.near)
        });
        assert_eq!(Vec::from_iter(near.iter().map(|(pair, _)| *pair)), within(0.5..2.5));
        for (pair, Gap { distance: found, points: [from, to], .. }) in near {
            assert_near(found, distance(pair), 1e-5, pair);
            assert_near(DVec3::from(from).distance(to.into()), found, 1e-12, pair);
        }
        let has_area = |&[a, b]: &[usize; 2]| {
            overlaps(boxes[a], boxes[b]).cmpgt(DVec3::ZERO).bitmask().count_ones() == 2
        };
        assert!(
            within(0.0..0.5)
                .into_iter()
                .filter(has_area)
                .all(|pair| contacts.iter().any(|touch| touch.parts == pair))
        );
        for touch in contacts {
            let ([a, b], [region]) = (touch.parts, &touch.regions[..]) else { panic!("{touch:?}") };
            assert_eq!(distance(touch.parts), 0.0);
            if has_area(&touch.parts) {
                assert_near(
                    region.area,
                    overlaps(boxes[a], boxes[b]).max(DVec3::ONE).element_product(),
                    1e-4,
                    &touch,
                );
                let [from, to] = [a, b].map(|part| DVec3::from(meshes[part].mass_properties().centroid));
                assert!(
                    region.corners.len() == 4 && (to - from).dot(region.normal.into()) > 0.99,
                    "{touch:?}"
                );
            } else {
                assert_eq!((region.area, region.normal), (0.0, [0.0; 3]), "{touch:?}");
            }
        }
    }
}

#[test]
fn the_gap_of_fine_meshes_is_that_of_their_nearest_triangles() {
    // Each has a corner on the x axis, in both directions.
    let wheel = |radius: f64| {
        Tree::cone(radius, 0.0, 1.0, 720) | Tree::cone(radius, 0.0, 1.0, 720).mirror([0.0, 0.0, 1.0])
    };
    let turned = |tree: Tree| tree.rotate([1.0, 2.0, 3.0], 40.0);
    let far = turned(wheel(2.0).rotate([1.0, 0.0, 0.0], 90.0).translate([5.25, 0.0, 0.0]));
    assert_near(gap(&turned(wheel(3.0)), &far).unwrap().distance, 0.25, 1e-7, "wheels");

    let bush = turned(Tree::cylinder(9.0, 30.0, 200) - Tree::cylinder(5.0, 30.0, 200));
    let play = 0.1 * (std::f64::consts::PI / 200.0).cos();
    assert_near(gap(&bush, &turned(Tree::cylinder(4.9, 50.0, 200))).unwrap().distance, play, 1e-6, "a shaft");
}

#[test]
fn solids_that_share_a_point_have_no_gap_and_an_empty_one_has_none_at_all() {
    let cube = |low: f64, high: f64| Tree::cuboid([low; 3], [high; 3]);
    let rod = Tree::cuboid([-5.0, 1.0, 2.0], [15.0, 1.5, 2.5]);
    for other in [cube(4.0, 5.0), cube(-1.0, 11.0), cube(10.0, 11.0), rod, cube(20.0, 21.0) | cube(4.0, 5.0)]
    {
        let Gap { distance, points: [from, to], .. } = gap(&cube(0.0, 10.0), &other).unwrap();
        assert!(distance == 0.0 && from == to && from.iter().all(|x| (0.0..=10.0).contains(x)), "{from:?}");
    }
    assert_eq!(gap(&(cube(0.0, 10.0) - cube(2.0, 8.0)), &cube(4.0, 7.5)).unwrap().distance, 0.5);
    assert_eq!(gap(&cube(0.0, 1.0), &Tree::empty()), None);
}

#[test]
fn points_are_as_far_from_a_solid_as_its_distance_function_says() {
    let random = &mut fastrand::Rng::with_seed(3);
    let mut points = Vec::from_iter((0..20_000).map(|_| [(); 3].map(|()| 16.0 * random.f64() - 8.0)));
    points.extend([[0.0; 3], [1.0, 2.0, 3.0], [1e6, 0.0, 0.0]]);
    let distances = |tree: &Tree| on_all(|engine| evaluate(engine, tree).distances(&points).unwrap());
    for (point, gap) in points.iter().zip(distances(&Tree::cuboid([-1.0, -2.0, -3.0], [1.0, 2.0, 3.0]))) {
        let beyond = DVec3::from(*point).abs() - DVec3::new(1.0, 2.0, 3.0);
        assert_near(
            gap.distance,
            beyond.max(DVec3::ZERO).length() + beyond.max_element().min(0.0),
            1e-9,
            point,
        );
        assert_eq!(gap.points[0], *point);
    }
    // Its facets are up to 0.016 from the true surface.
    for (point, gap) in points.iter().zip(distances(&Tree::torus(5.0, 1.0, [96, 48]))) {
        assert_near(gap.distance, (point[0].hypot(point[1]) - 5.0).hypot(point[2]) - 1.0, 0.016, point);
    }
}

#[test]
fn edges_and_corners_on_a_face_and_crossing_edges_have_normals() {
    let floor = Tree::cuboid([-9.0, -9.0, -1.0], [9.0, 9.0, 0.0]);
    let cone = Tree::cone(0.0, 2.0, 3.0, 16);
    let ridge = Tree::cylinder(1.0, 6.0, 4).translate([0.0, 0.0, -3.0]).rotate([1.0, 0.0, 0.0], 90.0);
    let (keel, roof) =
        (ridge.translate([0.0, 0.0, 1.0]), ridge.rotate([0.0, 0.0, 1.0], 70.0).translate([0.0, 0.0, -1.0]));
    for (lower, upper, corners) in [(&floor, &cone, 1), (&floor, &keel, 2), (&roof, &keel, 1)] {
        for (parts, way) in [([lower.clone(), upper.clone()], 1.0), ([upper.clone(), lower.clone()], -1.0)] {
            let [region] = &regions(&parts)[..] else { panic!("{:?}", regions(&parts)) };
            assert_eq!((region.area, region.corners.len()), (0.0, corners));
            assert_near(region.normal[2], way, 1e-12, region);
        }
    }
}

#[test]
fn a_region_may_have_holes_and_a_pair_many_regions() {
    let plate = Tree::cuboid([-5.0, -5.0, -1.0], [5.0, 5.0, 0.0]);
    let frame = Tree::cuboid([-3.0, -3.0, 0.0], [3.0, 3.0, 1.0]) - Tree::cuboid([-2.0; 3], [2.0; 3]);
    let [ring] = &regions(&[plate.clone(), frame.clone()])[..] else { panic!() };
    assert_near(ring.area, 20.0, 1e-12, ring);
    assert_eq!((ring.normal, ring.corners.len()), ([0.0, 0.0, 1.0], 4));
    assert!(ring.pieces.iter().flatten().all(|[x, y, _]| x.abs().max(y.abs()) >= 2.0 - 1e-12));

    let areas = regions(&[plate | frame, Tree::cuboid([-2.0, -2.0, 0.0], [2.0, 2.0, 7.0])]);
    assert_eq!(Vec::from_iter(areas.iter().map(|region| region.area.round())), [16.0, 4.0, 4.0, 4.0, 4.0]);
}

#[test]
fn what_cannot_be_measured_is_refused() {
    let engine: &Engine = &ENGINES[0];
    let (cube, empty) =
        (evaluate(engine, &Tree::cuboid([0.0; 3], [1.0; 3])), evaluate(engine, &Tree::empty()));
    assert!(matches!(cube.distance(&cube.complement()), Err(Error::Unbounded)));
    assert!(matches!(empty.distances(&[[0.0; 3]]), Err(Error::InvalidAssembly(_))));
    assert!(matches!(cube.distances(&[[f64::NAN; 3]]), Err(Error::InvalidMesh(_))));
    assert!(matches!(engine.clearance([&cube], -1.0), Err(Error::InvalidAssembly(_))));
    assert!(cube.distances(&[]).unwrap().is_empty());
    assert!(on_all(|engine| engine.clearance([], 1.0).unwrap().near).is_empty());
    assert!(engine.clearance([&cube, &empty], f64::INFINITY).unwrap().near.is_empty());
}

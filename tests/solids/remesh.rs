//! Simplifying, tidying, refining and warping, and the distances between solids.

use std::collections::BTreeSet;

use dedge::{Error, Material, Mesh, SimplifyOptions, Solid, Tree};
use fastrand::Rng;
use glam::DVec3;

use crate::{
    ENGINES, assert_near,
    distance_oracle::{distance, range, triangles},
    evaluate, on_all,
    shapes::{blob, flipped, joined, mapped},
};

fn tidying(max_error: f64, max_edge: f64) -> SimplifyOptions {
    let mut options = SimplifyOptions::new(max_error);
    options.max_edge = Some(max_edge);
    options
}

#[track_caller]
fn assert_within(old: &Mesh, new: &Mesh, error: f64) {
    let farthest = [range(old, new)[1], range(new, old)[1]];
    assert!(farthest.iter().all(|&own| own <= error), "{farthest:?} is beyond {error}");
    let inspection = new.inspect(0.0);
    assert!(inspection.is_closed && new.warnings().is_empty());
    assert!(inspection.findings.iter().all(|it| ["bodies", "cavities"].contains(&it.kind)), "{inspection:?}");
}

/// The least angle in degrees, and the longest edge.
fn extremes(mesh: &Mesh) -> (f64, f64) {
    let corners =
        triangles(mesh).into_iter().flat_map(|[a, b, c]| [[b - a, c - a], [c - b, a - b], [a - c, b - c]]);
    corners.fold((180.0, 0.0), |(angle, edge), [u, v]| {
        (u.angle_between(v).to_degrees().min(angle), u.length().max(edge))
    })
}

fn drilled_mould() -> Tree {
    let core = Tree::cylinder(3.0, 30.0, 96).translate([0.0, 0.0, -15.0]).rotate([1.0, 0.2, 0.0], 70.0);
    Tree::cuboid([-8.0; 3], [8.0; 3]) - core - Tree::sphere(4.0, 24).translate([6.0, 6.0, 7.0])
}

#[test]
fn a_simplified_scan_is_within_its_error_both_ways() {
    let scan = blob(48);
    for (error, most) in [(0.005, 4000), (0.03, 700)] {
        let simple = on_all(|engine| {
            engine.import(&scan).unwrap().simplify(&SimplifyOptions::new(error)).unwrap().to_mesh().unwrap()
        });
        assert_within(&scan, &simple, error);
        assert!(simple.triangles().len() < most, "{}", simple.triangles().len());
    }
}

#[test]
fn a_mesh_that_is_simplified_in_blocks_keeps_its_thin_wall() {
    // Each block alone would let the two sides of the wall cross.
    let outer = blob(72);
    let shell = joined([&outer, &flipped(&mapped(&outer, |point| point * 0.998))]);
    let simple = ENGINES[0].import(&shell).unwrap().simplify(&SimplifyOptions::new(0.004)).unwrap();
    let mesh = simple.to_mesh().unwrap();
    assert!(
        shell.triangles().len() > 40_000 && mesh.triangles().len() < 25_000,
        "{}",
        mesh.triangles().len()
    );
    assert_within(&shell, &mesh, 0.004);
    assert_eq!((simple.genus().unwrap(), simple.cavities().unwrap().len()), (0, 1));
}

#[test]
fn flat_faces_and_creases_survive_exactly() {
    let notched = Tree::cuboid([0.0; 3], [4.0; 3]) - Tree::cuboid([2.0; 3], [5.0; 3]);
    let fine = evaluate(&ENGINES[0], &notched).refine(0.3).unwrap();
    assert!(extremes(&fine.to_mesh().unwrap()).1 <= 0.3 && fine.volume().unwrap() == 56.0);
    let simple = fine.simplify(&SimplifyOptions::new(0.01)).unwrap().to_mesh().unwrap();
    assert_eq!((simple.triangles().len(), simple.volume()), (24, 56.0));
}

#[test]
fn walls_that_are_thinner_than_the_error_do_not_cross() {
    let shell = Tree::sphere(1.0, 32) - Tree::sphere(0.99, 32);
    let part = evaluate(&ENGINES[0], &(shell | Tree::torus(3.0, 0.04, [48, 8])));
    let simple = part.simplify(&SimplifyOptions::new(0.1)).unwrap();
    assert_within(&part.to_mesh().unwrap(), &simple.to_mesh().unwrap(), 0.1);
    assert_eq!(
        (simple.genus().unwrap(), simple.cavities().unwrap().len(), simple.bodies().unwrap().len()),
        (1, 1, 2)
    );
}

#[test]
fn the_line_between_materials_stays() {
    let [red, blue] = [("red", [255, 0, 0, 255]), ("blue", [0, 0, 255, 255])]
        .map(|(name, colour)| Material::new(name, colour));
    let inlay = Tree::cylinder(2.0, 1.0, 64).paint(red.clone());
    let plate =
        evaluate(&ENGINES[0], &(inlay | Tree::cuboid([-4.0, -4.0, 0.0], [4.0, 4.0, 1.0]).paint(blue)))
            .refine(0.5)
            .unwrap();
    let mesh = plate.simplify(&SimplifyOptions::new(0.02)).unwrap().to_mesh().unwrap();
    assert!(mesh.triangles().len() < 250, "{}", mesh.triangles().len());
    let reds = triangles(&mesh)
        .into_iter()
        .enumerate()
        .filter(|(triangle, _)| mesh.material(*triangle) == Some(&red));
    let area: f64 = reds.map(|(_, [a, b, c])| (b - a).cross(c - a).length() / 2.0).sum();
    assert_near(area, 2.0 * 4.0 * std::f64::consts::PI, 2.0 * 12.6 * 0.02, ());
}

#[test]
fn tidying_leaves_no_needle_and_no_long_edge() {
    let old = evaluate(&ENGINES[0], &drilled_mould()).to_mesh().unwrap();
    let new = on_all(|engine| {
        evaluate(engine, &drilled_mould()).simplify(&tidying(0.02, 2.0)).unwrap().to_mesh().unwrap()
    });
    assert_within(&old, &new, 0.02);
    let (angle, edge) = extremes(&new);
    assert!(extremes(&old).0 < 1.0 && angle > 2.0 && edge <= 2.0, "{angle} {edge}");
}

#[test]
fn parts_that_touch_get_the_same_triangles() {
    for degrees in [0.0, 30.0] {
        let base = Tree::cuboid([0.0; 3], [6.0, 6.0, 2.0]);
        let post = Tree::cylinder(1.0, 4.0, 20).translate([2.0, 2.0, 1.0]);
        let overhang = Tree::cuboid([4.0, 3.0, 2.0], [8.0, 5.0, 3.0]);
        let meshes = on_all(|engine| {
            let solids = [&base, &post, &overhang]
                .map(|tree| evaluate(engine, &tree.rotate([1.0, 2.0, 3.0], degrees)));
            engine.simplify_together(&solids, &tidying(0.001, 1.0)).unwrap()
        });
        let keys = |mesh: &Mesh| {
            BTreeSet::from_iter(
                triangles(mesh)
                    .into_iter()
                    .map(|corners| BTreeSet::from(corners.map(|corner| corner.to_array().map(f64::to_bits)))),
            )
        };
        let shared_area = |i: usize, j: usize| -> f64 {
            let corners = |key: &BTreeSet<[u64; 3]>| {
                Vec::from_iter(key.iter().map(|bits| DVec3::from(bits.map(f64::from_bits))))
            };
            keys(&meshes[i])
                .intersection(&keys(&meshes[j]))
                .map(corners)
                .map(|own| (own[1] - own[0]).cross(own[2] - own[0]).length() / 2.0)
                .sum()
        };
        let disc = 10.0 * 18f64.to_radians().sin();
        assert_near(shared_area(0, 1), disc, 0.01, degrees);
        assert_near(shared_area(0, 2), 4.0, 0.01, degrees);
        for (mesh, volume) in meshes.iter().zip([72.0, 3.0 * disc, 8.0]) {
            assert!(mesh.inspect(0.0).is_closed && extremes(mesh).1 <= 1.0);
            assert_near(mesh.volume(), volume, 0.05, degrees);
        }
    }
}

#[test]
fn options_out_of_range_are_refused() {
    let part = evaluate(&ENGINES[0], &Tree::cuboid([0.0; 3], [1.0; 3]));
    for options in [
        SimplifyOptions::new(0.0),
        SimplifyOptions::new(f64::NAN),
        SimplifyOptions::new(1e-12),
        tidying(0.1, -1.0),
    ] {
        assert!(matches!(part.simplify(&options), Err(Error::InvalidTree(_))), "{options:?}");
    }
    assert!(
        matches!(part.simplify(&tidying(0.1, 1e-5)), Err(Error::TooLarge(cause)) if cause.contains("longer edges"))
    );
}

#[test]
fn the_distances_of_points_are_those_of_a_plain_search() {
    let (mut rng, part) = (Rng::with_seed(5), drilled_mould());
    let points =
        Vec::from_iter((0..600).map(|i| [(); 3].map(|()| (rng.f64() - 0.5) * [4.0, 20.0, 1e3][i % 3])));
    let gaps = on_all(|engine| evaluate(engine, &part).distances(&points).unwrap());
    let all = triangles(&evaluate(&ENGINES[0], &part).to_mesh().unwrap());
    for (point, gap) in points.into_iter().zip(gaps) {
        assert_near(gap.distance.abs(), distance(point.into(), &all), 1e-9, point);
    }
}

#[test]
fn the_greatest_deviation_is_found_where_no_vertex_is() {
    // Over the middle of a pit, the plain block's top is as far as can be from the pitted block.
    let block = Tree::cuboid([0.0; 3], [100.0, 100.0, 10.0]);
    let pitted = &block - Tree::cuboid([31.0, 5.0, 7.0], [31.02, 90.0, 11.0]);
    let [there, back] = on_all(|engine| {
        let [a, b] = [&block, &pitted].map(|tree| evaluate(engine, tree));
        [a.deviation(&b), b.deviation(&a)].map(|found| found.unwrap().unwrap())
    });
    assert_near(there.greatest, 0.01, 2e-5, there);
    assert_near(there.points[0][0], 31.01, 2e-5, there);
    assert_near(back.greatest, 3.0, 3e-3, back);
    // The walls of the pit are 1.5 deep on average.
    assert_near(back.mean, 510.0 * 1.5 / 24510.0, 1e-3, back);
    assert_eq!(
        evaluate(&ENGINES[0], &block).deviation(&evaluate(&ENGINES[0], &Tree::empty())).unwrap(),
        None
    );
}

#[test]
fn a_solid_can_do_what_a_tree_can() {
    let engine = &ENGINES[0];
    let (cube, ring) = (
        evaluate(engine, &Tree::cuboid([0.0; 3], [1.0; 3])),
        evaluate(engine, &Tree::torus(3.0, 1.0, [16, 8])),
    );
    let placed = cube
        .scale([2.0, 3.0, 4.0])
        .and_then(|it| it.rotate([0.0, 0.0, 1.0], 90.0)?.mirror([0.0, 0.0, 1.0])?.translate([1.0; 3]));
    assert_eq!(placed.unwrap().bounds().unwrap(), Some([[-2.0, 1.0, -3.0], [1.0, 3.0, 1.0]]));
    assert_eq!([&cube, &ring, &ring.hull().unwrap()].map(|solid| solid.genus().unwrap()), [0, 1, 0]);
    let volume = |solid: dedge::Result<Solid>| solid.unwrap().volume().unwrap();
    assert_eq!(volume(cube.minkowski(&cube)), 8.0);
    assert_eq!(volume(cube.warp(|vertices| vertices.iter_mut().for_each(|vertex| vertex[0] *= -3.0))), 3.0);
    let corners = [[0.0; 3], [6.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.1; 3]];
    assert_eq!(evaluate(engine, &Tree::hull_of(&corners)).volume().unwrap(), 1.0);
    assert!(matches!(cube.warp(|vertices| vertices[0][0] = f64::NAN), Err(Error::InvalidMesh(_))));
    assert!(matches!(cube.rotate([0.0; 3], 5.0), Err(Error::InvalidTree(_))));
}

//! Minkowski sums, offsets, shadows and the like, against counted cells and closed forms.

use std::{collections::BTreeSet, f64::consts::PI};

use dedge::{Corners, ImportOptions, Model, Operation, Region, Tree};
use fastrand::Rng;
use glam::IVec3;

use crate::{ENGINES, assert_near, evaluate, on_all};

type Cells = BTreeSet<[i32; 3]>;

fn volume(tree: &Tree) -> f64 {
    on_all(|engine| evaluate(engine, tree).to_mesh().unwrap()).volume()
}

fn native_volume(tree: &Tree) -> f64 {
    evaluate(&ENGINES[0], tree).to_mesh().unwrap().volume()
}

fn area(region: &Region) -> f64 {
    on_all(|engine| engine.measure_region(region, &ImportOptions::default()).unwrap().properties.area)
}

fn block(side: i32) -> impl Iterator<Item = IVec3> + Clone {
    (0..side.pow(3)).map(move |i| IVec3::new(i % side, i / side % side, i / side / side))
}

fn solid(cells: &Cells) -> Tree {
    let cube = |cell: &[i32; 3]| Tree::cuboid([0.0; 3], [1.0; 3]).translate(cell.map(f64::from));
    Tree::combine(Operation::Union, cells.iter().map(cube))
}

#[test]
fn sums_and_erosions_of_random_cells_have_the_counted_volume() {
    let mut rng = Rng::with_seed(7);
    for trial in 0..12 {
        let mut random = |side, share| {
            Cells::from_iter(block(side).filter(|&at| at == IVec3::ZERO || rng.f64() < share).map(Into::into))
        };
        let (a, b) = (random(5, if trial % 2 == 0 { 0.1 } else { 0.95 }), random(2, 0.3));
        // Two cells add up to eight.
        let thick = Vec::from_iter(b.iter().flat_map(|&at| block(2).map(move |step| IVec3::from(at) + step)));
        let sum = Cells::from_iter(
            a.iter().flat_map(|&at| thick.iter().map(move |step| (IVec3::from(at) + step).into())),
        );
        let eroded =
            block(5).filter(|at| thick.iter().all(|step| a.contains(&(at + step).to_array()))).count();
        let measure = if trial < 2 { volume } else { native_volume };
        let found = [solid(&a).minkowski(&solid(&b)), solid(&a).erode(&solid(&b))].map(|tree| measure(&tree));
        assert_near(found[0], sum.len() as f64, 1e-6, "a sum");
        assert_near(found[1], eroded as f64, 1e-6, "an erosion");
    }
}

#[test]
fn a_sum_is_the_union_of_the_hulls_of_convex_pieces() {
    let pieces =
        [Tree::cuboid([0.0; 3], [9.0, 2.0, 2.0]), Tree::cone(3.0, 1.0, 7.0, 7).rotate([1.0, 2.0, 0.0], 25.0)];
    let corners = [[0.0, 0.1, 0.2], [1.3, 0.0, 0.4], [0.2, 1.1, 0.0], [0.5, 0.4, 0.9]];
    let tool = Tree::mesh(crate::shapes::tetrahedron(corners));
    let swept =
        |piece: &Tree| Tree::combine(Operation::Union, corners.map(|corner| piece.translate(corner))).hull();
    let wanted = native_volume(&(swept(&pieces[0]) | swept(&pieces[1])));
    assert_near(volume(&(&pieces[0] | &pieces[1]).minkowski(&tool)), wanted, 1e-4, "the sum");
}

#[test]
fn a_tool_bridges_a_hole_and_shrinks_a_cavity() {
    let (cube, plate) =
        (|low: f64, high: f64| Tree::cuboid([low; 3], [high; 3]), Tree::cuboid([0.0; 3], [9.0, 9.0, 0.25]));
    assert_eq!(
        volume(&(plate - Tree::cuboid([4.0, 4.0, -1.0], [5.0; 3])).minkowski(&cube(0.0, 2.0))),
        121.0 * 2.25
    );
    assert_eq!(volume(&(cube(0.0, 9.0) - cube(2.0, 7.0)).minkowski(&cube(0.0, 2.0))), 1331.0 - 27.0);
    assert_eq!(volume(&cube(0.0, 9.0).offset(-2.0, 16)), 125.0);
    assert_near(
        native_volume(&cube(0.0, 2.0).offset(1.0, 64)),
        32.0 + 22.0 * PI / 3.0,
        0.07,
        "Steiner's formula",
    );
}

/// The strips that the cylinder's caps leave would cross a million times, which no device has the memory for.
#[test]
fn a_fine_cylinder_rounds_a_square_tube() {
    let tube = Tree::cuboid([0.0; 3], [10.0; 3]) - Tree::cuboid([3.0, 3.0, -1.0], [7.0, 7.0, 11.0]);
    let section = 140.0 + 500.0 * (PI / 500.0).sin() - 4.0;
    assert_near(volume(&tube.minkowski(&Tree::cylinder(1.0, 1.0, 1000))), 11.0 * section, 1e-5, "the volume");
}

/// Its surface has more patches than cast their rays in one round.
#[test]
fn a_cylinder_narrows_the_holes_of_a_plate() {
    let hole = |i: u8| {
        Tree::cylinder(5.0, 9.0, 64).translate([10 + 20 * (i / 2), 10 + 20 * (i % 2), 0].map(f64::from))
    };
    let plate =
        Tree::cuboid([0.0, 0.0, 1.0], [60.0, 40.0, 4.0]) - Tree::combine(Operation::Union, (0..6).map(hole));
    let section = 2800.0 + 32.0 * (PI / 32.0).sin() * (4.0 - 6.0 * 9.0);
    assert_near(volume(&plate.minkowski(&Tree::cylinder(2.0, 1.0, 64))), 4.0 * section, 1e-4, "the volume");
}

#[test]
fn offsets_have_their_corners() {
    let elbow = Region::rectangle([0.0; 2], [6.0; 2]) - Region::rectangle([3.0; 2], [7.0; 2]);
    // Five corners are convex and one is concave, and the perimeter is 24.
    for (corners, wedge) in
        [(Corners::Mitred, 1.0), (Corners::Chamfered, 8f64.sqrt() - 2.0), (Corners::Round(12), 0.75)]
    {
        assert_near(area(&elbow.offset(1.0, corners)), 27.0 + 24.0 + 5.0 * wedge - 1.0, 1e-6, "grown");
        assert_near(area(&elbow.offset(-1.0, corners)), 27.0 - 24.0 + 5.0 - wedge, 1e-6, "shrunk");
        assert_eq!(area(&elbow.offset(-2.0, corners)), 0.0);
    }
}

#[test]
fn a_finely_rounded_corner_shrinks_to_nothing() {
    let rounded = Region::rectangle([0.0; 2], [8.0; 2]).offset(1.0, Corners::Round(2000));
    assert_near(area(&rounded.offset(-3.0, Corners::Round(8))), 16.0, 1e-5, "a square");
    assert_eq!(area(&Region::circle(10.0, 2000).offset(-11.0, Corners::Round(8))), 0.0);
}

#[test]
fn shadows_slices_fills_and_resizes() {
    let frame = Region::rectangle([0.0; 2], [4.0; 2]) - Region::rectangle([1.0; 2], [3.0; 2]);
    let stack = frame.extrude(1.0) | Tree::cuboid([1.0, 0.0, -3.0], [2.0, 5.0, -2.0]);
    assert_eq!(
        [stack.shadow(), stack.slice(), frame.fill(), frame.resize([8.0, 0.0], [true; 2])]
            .map(|region| area(&region)),
        [15.0, 12.0, 16.0, 48.0]
    );
    assert_eq!(area(&frame.minkowski(&frame.scale([0.25; 2]))), 24.0);
    assert_eq!(volume(&Tree::height_map(&[[1.0, 3.0], [1.0, 3.0]]).resize([2.0, 0.0, 0.0], [false; 3])), 4.0);
}

#[test]
fn a_newer_export_divides_twisted_edges_and_rounds_sides_up() {
    let found = |text: String| native_volume(Model::from_csg(text.as_bytes()).unwrap().tree().unwrap());
    let (old, new) = ("center = false, convexity = 1, ", "");
    let twisted = |age| {
        found(format!(
            "linear_extrude(height = 1, {age}twist = 90, slices = 40, $fn = 400, $fa = 12, $fs = 2) square([20, 2], true);"
        ))
    };
    assert!((twisted(new) - 40.0).abs() < 0.1 && (twisted(old) - 40.0).abs() > 1.0);
    let prism = |age| {
        found(format!("linear_extrude(height = 1, {age}$fn = 0, $fa = 12, $fs = 2) circle(1, $fn = 3.5);"))
    };
    assert_near(prism(new), 2.0, 1e-6, "a square");
    assert_near(prism(old), 27f64.sqrt() / 4.0, 1e-6, "a triangle");
    assert_near(
        found("linear_extrude(height = 5, v = [0.6, 0, 0.8]) square(2);".into()),
        16.0,
        1e-6,
        "a slanted prism",
    );
}

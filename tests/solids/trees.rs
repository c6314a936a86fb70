//! Trees against closed forms and counted voxels.

use std::{
    f64::consts::{PI, TAU},
    ops::ControlFlow,
    sync::{Arc, Mutex},
};

use dedge::{Error, ImportOptions, Material, Mesh, Operation, Region, Tree, Warning};
use glam::DVec3;

use crate::{ENGINES, OPERATIONS, assert_near, evaluate, keeps, on_all, shapes};

pub const SIDE: usize = 8;

fn mesh_of(tree: &Tree) -> Mesh {
    let mesh = on_all(|engine| evaluate(engine, tree).to_mesh().unwrap());
    assert_eq!(mesh.warnings(), []);
    mesh
}

#[track_caller]
fn assert_volume(tree: &Tree, expected: f64) {
    assert_near(mesh_of(tree).volume(), expected, 1e-7 * expected, tree);
}

fn refusal(tree: &Tree) -> String {
    match ENGINES[0].evaluate(tree, &ImportOptions::default()) {
        Err(Error::InvalidTree(cause)) => cause,
        other => panic!("{other:?}"),
    }
}

pub fn cube(low: f64, high: f64) -> Tree {
    Tree::cuboid([low; 3], [high; 3])
}

fn square(low: f64, high: f64) -> Region {
    Region::rectangle([low; 2], [high; 2])
}

/// The area of a regular polygon in the unit circle.
fn polygon_area(sides: u32) -> f64 {
    f64::from(sides) / 2.0 * (TAU / f64::from(sides)).sin()
}

pub fn voxel(index: usize) -> [usize; 3] {
    [index / SIDE / SIDE, index / SIDE % SIDE, index % SIDE]
}

/// Boxes on a lattice under operations, mirrors and quarter turns, and the voxels that they leave.
pub fn random_tree(random: &mut fastrand::Rng, depth: u32) -> (Tree, Vec<bool>) {
    let voxels = || (0..SIDE.pow(3)).map(voxel);
    if depth == 0 {
        let low = [(); 3].map(|()| random.usize(..SIDE / 2));
        let high = low.map(|low| random.usize(low + 2..=SIDE));
        let inside = voxels().map(|at| (0..3).all(|axis| (low[axis]..high[axis]).contains(&at[axis])));
        return (Tree::cuboid(low.map(|x| x as f64), high.map(|x| x as f64)), inside.collect());
    }
    let operation = OPERATIONS[random.usize(..4)];
    let operands: Vec<_> = (0..random.u32(2..4)).map(|_| random_tree(random, depth - 1)).collect();
    let has = |[x, y, z]: [usize; 3]| {
        let each = operands.iter().map(|(_, inside)| inside[(x * SIDE + y) * SIDE + z]);
        each.reduce(|a, b| keeps(operation, a, b)).unwrap()
    };
    let tree = Tree::combine(operation, operands.iter().map(|(tree, _)| tree.clone()));
    let (back, last) = ([SIDE as f64, 0.0, 0.0], SIDE - 1);
    match random.u32(..3) {
        0 => (tree, voxels().map(has).collect()),
        1 => (
            tree.mirror([1.0, 0.0, 0.0]).translate(back),
            voxels().map(|[x, y, z]| has([last - x, y, z])).collect(),
        ),
        _ => (
            tree.rotate([0.0, 0.0, 1.0], 90.0).translate(back),
            voxels().map(|[x, y, z]| has([y, last - x, z])).collect(),
        ),
    }
}

#[test]
fn random_trees_keep_the_voxels_that_logic_does() {
    let random = &mut fastrand::Rng::with_seed(5);
    let (trees, voxels): (Vec<_>, Vec<_>) = (0..24).map(|_| random_tree(random, 3)).unzip();
    let volumes = on_all(|engine| {
        let solids = engine.evaluate_all(&trees, &ImportOptions::default()).unwrap();
        solids.iter().map(|solid| solid.to_mesh().unwrap().volume()).collect::<Vec<_>>()
    });
    let counts = voxels.iter().map(|inside| inside.iter().filter(|&&is| is).count() as f64);
    assert_eq!(volumes, counts.collect::<Vec<_>>());
    assert!(volumes.iter().filter(|&&volume| volume > 0.0).count() > 8);
}

#[test]
fn primitives_have_their_closed_forms() {
    for sides in [3, 4, 7, 20] {
        let area = polygon_area(sides);
        assert_volume(&Tree::cylinder(2.0, 3.0, sides), 12.0 * area);
        assert_volume(&Tree::cone(2.0, 0.0, 3.0, sides), 4.0 * area);
        assert_volume(&Tree::cone(1.0, 2.0, 3.0, sides), 7.0 * area);
        // Pappus's theorem holds for each step of a revolution.
        assert_volume(&Tree::torus(5.0, 1.0, [sides, 6]), 10.0 * area * polygon_area(6));
    }
    let latitudes = [0.5, 1.5, 2.5, 3.5].map(|ring: f64| (PI * ring / 4.0).sin_cos());
    let frustum = |pair: &[(f64, f64)]| {
        let [(r, top), (s, bottom)] = [pair[0], pair[1]];
        (top - bottom) * (r * r + r * s + s * s) / 3.0
    };
    assert_volume(&Tree::sphere(1.0, 8), polygon_area(8) * latitudes.windows(2).map(frustum).sum::<f64>());
    for nothing in
        [cube(1.0, 1.0), Tree::sphere(0.0, 8), cube(0.0, 1.0).scale([1.0, 0.0, 1.0]), Tree::empty().hull()]
    {
        assert!(evaluate(&ENGINES[0], &nothing).is_empty());
    }
}

#[test]
fn polygons_are_filled_by_parity() {
    let outer = [[0.0, 0.0], [6.0, 0.0], [6.0, 6.0], [0.0, 6.0]];
    let inner = [[1.0, 1.0], [3.0, 1.0], [3.0, 3.0], [1.0, 3.0]];
    assert_volume(&Region::polygon([outer, inner]).extrude(1.0), 32.0);
    let bow_tie = [[0.0, 0.0], [2.0, 2.0], [2.0, 0.0], [0.0, 2.0]];
    assert_volume(&Region::polygon([bow_tie]).extrude(1.0), 2.0);
    // It goes twice round the square from 1 to 2.
    let curl = [[0, 0], [2, 0], [2, 3], [1, 3], [1, 1], [4, 1], [4, 2], [0, 2]].map(|p| p.map(f64::from));
    assert_volume(&Region::polygon([curl]).extrude(1.0), 6.0);

    let region = (square(0.0, 6.0) - square(1.0, 3.0)) | square(7.0, 8.0);
    let outlines = on_all(|engine| engine.outlines(&region, &ImportOptions::default()).unwrap());
    let mut loops: Vec<_> =
        outlines.faces.iter().map(|face| (face.outline.len(), face.holes.len())).collect();
    loops.sort_unstable();
    assert_eq!((loops, outlines.vertices.len()), (vec![(4, 0), (4, 1)], 12));
    assert!(outlines.vertices.contains(&[3.0, 1.0, 0.0]));
}

#[test]
fn extrusions_twist_taper_and_revolve() {
    let frame = square(-2.0, 2.0) - square(-1.0, 1.0);
    assert_volume(&frame.extrude_twisted(3.0, 0.0, [0.5; 2], 1), 12.0 * 1.75);
    assert_volume(&frame.extrude_twisted(3.0, 0.0, [0.0; 2], 4), 12.0);
    assert_volume(&square(-1.0, 1.0).extrude_twisted(3.0, 0.0, [1.0, 0.0], 1), 6.0);
    let twisted = mesh_of(&square(1.0, 2.0).extrude_twisted(3.0, 90.0, [1.0; 2], 100));
    assert_near(twisted.volume(), 3.0, 0.03, "Cavalieri's principle");
    assert!(twisted.vertices().contains(&[-1.0, 2.0, 3.0]) && twisted.vertices().contains(&[1.0, 2.0, 0.0]));

    let quarter = 3.0 * polygon_area(12) / 4.0;
    for (region, degrees, [x, y]) in [
        (square(1.0, 2.0), 90.0, [1.0, 1.0]),
        (square(1.0, 2.0), -90.0, [1.0, -1.0]),
        (square(-2.0, -1.0), 90.0, [-1.0, -1.0]),
    ] {
        let mass = mesh_of(&region.revolve(degrees, 12)).mass_properties();
        assert_near(mass.volume, quarter, 1e-7, degrees);
        assert_eq!([mass.centroid[0].signum(), mass.centroid[1].signum()], [x, y]);
    }
    assert_volume(&square(0.0, 1.0).revolve(360.0, 12), polygon_area(12));
    assert!(refusal(&frame.revolve(360.0, 12)).contains("both sides of its axis"));
}

#[test]
fn a_sweep_has_its_section_times_its_length() {
    let tube = square(-1.0, 1.0) - square(-0.5, 0.5);
    let path = [[0.0, 0.0, 0.0], [10.0, 0.0, 0.0], [10.0, 10.0, 0.0], [10.0, 13.0, 4.0], [10.0, 13.0, 9.0]];
    assert_volume(&tube.sweep(&path), 3.0 * 30.0);
    let ring = [[0.0, 0.0, 0.0], [8.0, 0.0, 0.0], [8.0, 6.0, 0.0], [0.0, 0.0, 0.0]];
    assert_volume(&square(-0.5, 0.5).sweep(&ring), 24.0);
    // A tool path that crosses itself cuts the crossing once.
    let crossing = [[0, 0], [10, 0], [10, 5], [5, 5], [5, -5]].map(|[x, y]| [x, y, 0].map(f64::from));
    assert_volume(&square(-0.5, 0.5).sweep(&crossing), 29.0);
    // The section's y axis is up, and its x axis to the left.
    let bar = mesh_of(&Region::rectangle([0.0; 2], [1.0, 2.0]).sweep(&path[..2]));
    assert_eq!(bar.mass_properties().centroid, [5.0, 0.5, 1.0]);
    assert!(refusal(&tube.sweep(&[path[0], path[1], [5.0, 0.0, 0.0]])).contains("turns straight back"));
}

#[test]
fn a_hull_is_convex_and_holds_its_points() {
    let ends = cube(0.0, 1.0) | cube(0.0, 1.0).translate([3.0, 0.0, 0.0]);
    assert_eq!(on_all(|engine| evaluate(engine, &ends.hull()).to_polygons().unwrap()).faces.len(), 6);
    assert_volume(&(cube(0.0, 2.0) - cube(1.0, 3.0)).hull(), 8.0 - 1.0 / 6.0);
    assert_volume(&(square(0.0, 1.0) | square(2.0, 3.0)).hull().extrude(2.0), 10.0);

    let random = &mut fastrand::Rng::with_seed(1);
    let mut point = || [(); 3].map(|()| f64::from(random.u8(..12)));
    let pieces: Vec<_> = (0..20).map(|_| shapes::tetrahedron([(); 4].map(|()| point()))).collect();
    let points: Vec<_> = pieces.iter().flat_map(Mesh::vertices).copied().collect();
    let hull = mesh_of(&Tree::combine(Operation::Union, pieces.into_iter().map(Tree::mesh)).hull());
    assert!(hull.volume() > 0.0 && hull.vertices().iter().all(|vertex| points.contains(vertex)));
    for triangle in hull.triangles() {
        let [a, b, c] = triangle.map(|corner| DVec3::from(hull.vertices()[corner as usize]));
        assert!(points.iter().all(|&point| (b - a).cross(c - a).dot(DVec3::from(point) - a) <= 0.0));
    }
}

#[test]
fn flush_faces_stay_flush_under_any_transform() {
    let (block, pocket) =
        (cube(0.0, 10.0), Tree::cuboid([0.0; 3], [4.0, 4.0, 5.0]).translate([2.0, 2.0, 5.0]));
    let turn = |tree: &Tree| tree.rotate([1.0, 2.0, 3.0], 40.0).translate([0.1, 0.2, 0.3]);
    let far = cube(30.0, 31.0);
    for tree in [
        turn(&(&block - &pocket)) | &far,
        (turn(&block) - turn(&pocket)) | &far,
        (&block - &pocket).translate([0.1; 3]) | &far,
    ] {
        assert_near(mesh_of(&tree).area(), 686.0, 1e-4, "a film would add 32");
    }
}

#[test]
fn a_huge_cutter_costs_no_detail() {
    let floor = Tree::cuboid([-1e12, -1e12, -1e12], [1e12, 1e12, 0.1]);
    assert_eq!(mesh_of(&(cube(0.0, 1.0) & &floor)).vertices().iter().filter(|v| v[2] == 0.1).count(), 4);
    // The peg's frame has the floor in it too, and is turned.
    let cutter = (floor | Tree::cylinder(0.25, 2.0, 4)).rotate([0.0, 0.0, 1.0], 30.0);
    assert_volume(&(cube(-1.0, 1.0) - cutter), 0.9 * (4.0 - 0.125));
}

#[test]
fn a_repeated_subtree_is_evaluated_once() {
    // Written out, it has 2^24 leaves.
    let bar =
        (0..24).fold(cube(0.0, 1.0), |bar, level| &bar | bar.translate([f64::from(1 << level), 0.0, 0.0]));
    assert_eq!(mesh_of(&bar).volume(), f64::from(1 << 24));

    let calls = |copies: u32| {
        let count = Arc::new(Mutex::new(0));
        let counter = Arc::clone(&count);
        let engine = ENGINES[0].profiled(move |_| *counter.lock().unwrap() += 1);
        let copy = |i| {
            (cube(0.0, 2.0) - cube(1.0, 3.0)).rotate([0.0, 0.0, 1.0], f64::from(i) + 1.0).translate([
                0.0,
                0.0,
                f64::from(3 * i),
            ])
        };
        let volume = evaluate(&engine, &Tree::combine(Operation::Union, (0..copies).map(copy)))
            .to_mesh()
            .unwrap()
            .volume();
        assert_near(volume, 7.0 * f64::from(copies), 1e-4, copies);
        *count.lock().unwrap()
    };
    assert_eq!(calls(2), calls(20));
}

#[test]
fn deep_and_wide_trees_need_no_stack() {
    let miss = |i: u32| cube(0.0, 1.0).translate([f64::from(i % 7 + 2), 0.0, 0.0]);
    let deep = (0..100_000)
        .fold(cube(0.0, 2.0) - cube(1.0, 3.0), |tree, i| (tree - miss(i)).mirror([0.0, 1.0, 0.0]));
    let wide = Tree::combine(Operation::Subtract, [deep].into_iter().chain((0..100_000).map(miss)));
    assert_eq!(mesh_of(&wide).volume(), 7.0);

    let too_wide = Tree::combine(Operation::Union, vec![cube(0.0, 1.0); 2_000_001]);
    assert!(refusal(&too_wide).contains("limit of 2000000 nodes"));
    assert!(refusal(&Tree::sphere(1.0, 100_000)).contains("limit of 50000000 triangles"));
    assert!(refusal(&square(1.0, 2.0).revolve(360.0, u32::MAX)).contains("limit of 50000000 triangles"));
}

#[test]
fn nonsense_is_refused_with_its_cause() {
    let unit = cube(0.0, 1.0);
    let open = Mesh::from_triangles(&[[0, 0, 0], [1, 0, 0], [0, 1, 1]], &[[0, 1, 2]]).unwrap();
    for (tree, cause) in [
        (cube(1.0, 0.0), "a box cannot have the size -1"),
        (Tree::sphere(f64::NAN, 8), "a sphere cannot have the size NaN"),
        (Tree::cone(-1.0, 2.0, 1.0, 8), "radii"),
        (unit.rotate([0.0; 3], 10.0), "an axis without length"),
        (unit.scale([1e200; 3]).scale([1e200; 3]), "not a finite number"),
        (unit.scale([1e101; 3]), "beyond 1e100"),
        (Region::polygon([[[f64::INFINITY, 0.0]; 3]]).extrude(1.0), "in a polygon"),
        (square(0.0, 1.0).extrude(-1.0), "the height -1"),
        (square(0.0, 1.0).revolve(400.0, 8), "400 degrees"),
        (Tree::mesh(open), "not closed"),
    ] {
        let message = refusal(&(&unit | tree));
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn paint_and_warnings_reach_the_result() {
    let [red, blue] = ["red", "blue"].map(|name| Material::new(name, [0, 0, 0, 255]));
    let notch =
        Tree::mesh(shapes::flipped(&shapes::cuboid([1; 3], [3; 3]))).paint(red.clone()).paint(blue.clone());
    let tree = (cube(0.0, 2.0).paint(red.clone()) - notch).rotate([1.0; 3], 10.0);
    assert_eq!(evaluate(&ENGINES[0], &tree).warnings(), [Warning::InsideOut(1)]);
    let mesh = mesh_of(&tree);
    let area = |material: &Material| {
        let painted = (0..mesh.triangles().len()).filter(|&i| mesh.material(i) == Some(material));
        Mesh::from_polygons(mesh.vertices(), painted.map(|i| mesh.triangles()[i])).unwrap().area()
    };
    assert_near(area(&red), 21.0, 1e-6, "red");
    assert_near(area(&blue), 3.0, 1e-6, "blue");
}

#[test]
fn progress_rises_through_all_frames_and_can_stop() {
    let tree = (cube(0.0, 2.0) - cube(1.0, 3.0)).rotate([1.0; 3], 10.0) ^ Tree::torus(2.0, 1.0, [5, 4]);
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&seen);
    let engine = ENGINES[0].watched(move |progress| {
        log.lock().unwrap().push(progress.done);
        ControlFlow::Continue(())
    });
    evaluate(&engine, &tree);
    let seen = seen.lock().unwrap();
    assert!(seen.windows(2).all(|pair| pair[0] <= pair[1] + 1e-12) && seen.last() == Some(&1.0), "{seen:?}");
    let stopped = ENGINES[0].watched(|progress| {
        if progress.done < 0.6 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    assert!(matches!(stopped.evaluate(&tree, &ImportOptions::default()), Err(Error::Cancelled)));
}

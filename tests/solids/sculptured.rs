//! Booleans of curved solids, against closed forms.

use std::f64::consts::{PI, SQRT_2, TAU};

use dedge::{Brep, Engine, Error, ImportOptions, Model, Region, SmoothOptions, Solid, Tree, Warning};
use glam::DVec3;

use crate::{ENGINES, assert_near, evaluate, on_all, patches};

const X: [f64; 3] = [1.0, 0.0, 0.0];
const Y: [f64; 3] = [0.0, 1.0, 0.0];

/// A solid with its name, volume and area, and the Euler characteristic of its boundary.
struct Case(&'static str, Tree, f64, f64, i64);

pub fn ball(radius: f64) -> Tree {
    Tree::sphere(radius, 16)
}

/// About z, between two heights.
pub fn rod(radius: f64, low: f64, high: f64) -> Tree {
    Tree::cylinder(radius, high - low, 16).translate([0.0, 0.0, low])
}

pub fn ring(major: f64, minor: f64) -> Tree {
    Tree::torus(major, minor, [16, 16])
}

pub fn block(low: f64, high: f64) -> Tree {
    Tree::cuboid([low; 3], [high; 3])
}

fn smooth(engine: &Engine, tree: &Tree, tolerance: f64) -> Solid {
    engine.evaluate_smooth(tree, &SmoothOptions::new(tolerance), &ImportOptions::default()).unwrap()
}

fn try_trimmed(engine: &Engine, tree: &Tree, tolerance: f64) -> dedge::Result<Brep> {
    engine.evaluate_brep(tree, &SmoothOptions::new(tolerance), &ImportOptions::default())
}

/// The same on every processor, with sound topology, and read back from STEP.
#[track_caller]
pub fn trimmed(tree: &Tree, tolerance: f64) -> Brep {
    let mut all: Vec<_> =
        ENGINES.iter().map(|engine| try_trimmed(engine, tree, tolerance).unwrap()).collect();
    assert!(all.iter().all(|other| other.edges() == all[0].edges()), "the processors differ");
    assert_sound(&all[0], tolerance);
    crate::step::text_of(&all[0]);
    all.swap_remove(0)
}

/// Loops are closed, each edge is used once from either side, and its parameters give its points.
#[track_caller]
fn assert_sound(brep: &Brep, tolerance: f64) {
    let mut users = vec![[None; 2]; brep.edges().len()];
    for (number, face) in brep.faces().iter().enumerate() {
        assert!(face.area > 0.0);
        for trims in &face.loops {
            for (trim, next) in trims.iter().zip(trims.iter().cycle().skip(1)) {
                let (edge, side) = (&brep.edges()[trim.edge], usize::from(trim.is_reversed));
                assert_eq!(
                    edge.vertices[1 - side],
                    brep.edges()[next.edge].vertices[usize::from(next.is_reversed)]
                );
                assert_eq!(users[trim.edge][side].replace(number), None);
                let mut points = edge.points.clone();
                if trim.is_reversed {
                    points.reverse();
                }
                assert_eq!(points[0], brep.vertices()[edge.vertices[side]]);
                assert_eq!(points.len(), trim.parameters.len());
                for (point, &uv) in points.into_iter().zip(&trim.parameters) {
                    assert_near(DVec3::from(point).distance(face.patch.at(uv).into()), 0.0, tolerance, point);
                }
            }
        }
    }
    assert!(brep.edges().iter().zip(users).all(|(edge, users)| edge.faces.map(Some) == users));
    let mut listed = brep.bodies().concat().concat();
    listed.sort_unstable();
    assert!(listed.into_iter().eq(0..brep.faces().len()));
}

fn euler(brep: &Brep) -> i64 {
    let faces: i64 = brep.faces().iter().map(|face| 2 - face.loops.len() as i64).sum();
    brep.vertices().len() as i64 - brep.edges().len() as i64 + faces
}

/// Trimmed patches are far nearer to the truth than the tolerance promises.
#[track_caller]
fn assert_trimmed(Case(name, tree, volume, area, characteristic): &Case, tolerance: f64) -> Brep {
    let brep = trimmed(tree, tolerance);
    assert_near(brep.volume(), *volume, 1e-6 * area, (name, tolerance));
    assert_near(brep.area(), *area, 1e-5 * area, (name, tolerance));
    assert_eq!(euler(&brep), *characteristic, "{name} at {tolerance}");
    assert_eq!(brep.warnings(), [], "{name}");
    brep
}

fn classics() -> [Case; 5] {
    let upright = rod(1.0, -2.0, 2.0);
    let crossed = &upright & upright.rotate(X, 90.0);
    let three = &crossed & upright.rotate(Y, 90.0);
    let lens = ball(1.0) & ball(1.0).translate([1.6, 0.0, 0.0]);
    let half = ring(0.5, 0.125) & Tree::cuboid([0.0, -1.0, -1.0], [1.0; 3]);
    [
        Case("two cylinders", crossed, 16.0 / 3.0, 16.0, 2),
        Case("three cylinders", three, 8.0 * (2.0 - SQRT_2), 24.0 * (2.0 - SQRT_2), 2),
        Case("a lens", lens, PI * 5.6 * 0.16 / 12.0, 0.8 * PI, 2),
        Case("a bored sphere", ball(0.5) - rod(0.3, -1.0, 1.0), PI * 0.512 / 6.0, TAU * 0.64, 0),
        Case("a halved torus", half, PI * PI / 128.0, PI * PI / 8.0 + PI / 32.0, 2),
    ]
}

#[test]
fn trimmed_patches_match_closed_forms_at_every_tolerance() {
    for case in classics() {
        for tolerance in [1e-2, 1e-3, 1e-4, 1e-5] {
            assert_trimmed(&case, tolerance);
        }
    }
}

#[test]
fn meshes_match_closed_forms_at_every_tolerance() {
    for Case(name, tree, volume, area, characteristic) in classics() {
        for tolerance in [1e-2, 1e-3] {
            let mesh = on_all(|engine| smooth(engine, &tree, tolerance).to_mesh().unwrap());
            assert_near(mesh.volume(), volume, tolerance * area, (name, tolerance));
            assert!(mesh.inspect(0.0).is_oriented && mesh.warnings().is_empty(), "{name}");
            assert_eq!(mesh.vertices().len() as i64 - mesh.triangles().len() as i64 / 2, characteristic);
        }
        // A software GPU takes long over so many facets.
        for tolerance in [1e-4, 1e-5] {
            let found = smooth(&ENGINES[0], &tree, tolerance).mass_properties().unwrap().volume;
            assert_near(found, volume, tolerance * area, (name, tolerance));
        }
    }
}

#[test]
fn every_point_of_a_mesh_is_within_the_tolerance() {
    let from_torus = |p: DVec3| (p.truncate().length() - 2.0).hypot(p.z) - 0.5;
    let from_cap =
        |p: DVec3| (p.length() - 300.0).max((p - DVec3::new(300.0, 0.0, 0.0)).abs().max_element() - 1.0);
    let cap = ball(300.0) & block(-1.0, 1.0).translate([300.0, 0.0, 0.0]);
    let from_ball: &dyn Fn(DVec3) -> f64 = &|p| p.length() - 2.0;
    let cases = [(ball(2.0), from_ball, 4e-3), (ring(2.0, 0.5), &from_torus, 4e-3), (cap, &from_cap, 1e-4)];
    for (tree, distance, tolerance) in cases {
        let mesh = on_all(|engine| smooth(engine, &tree, tolerance).to_mesh().unwrap());
        for [a, b, c] in mesh.triangles().iter().map(|t| t.map(|i| DVec3::from(mesh.vertices()[i as usize])))
        {
            for point in [a, a.midpoint(b), b.midpoint(c), c.midpoint(a), (a + b + c) / 3.0] {
                assert_near(distance(point), 0.0, tolerance, point);
            }
        }
    }
}

#[test]
fn flush_faces_and_equal_cylinders_leave_no_trace() {
    let spun = rod(1.0, 1.0, 3.0).rotate([0.0, 0.0, 1.0], 17.0);
    let aslant = |tree: Tree| tree.rotate([1.0, 2.0, 3.0], 40.0);
    let capsule = rod(1.0, 0.0, 2.0) | aslant(ball(1.0)) | ball(1.0).translate([0.0, 0.0, 2.0]);
    let pocket = block(-2.0, 2.0) - rod(1.0, 0.0, 2.0);
    let wheel = rod(2.0, -0.5, 0.5) | ring(2.0, 0.5);
    let cases = [
        (Case("overlapping rods", rod(1.0, 0.0, 2.0) | &spun, 3.0 * PI, 8.0 * PI, 2), 6),
        (Case("stacked rods", rod(1.0, 0.0, 1.0) | &spun, 3.0 * PI, 8.0 * PI, 2), 6),
        (Case("a shortened rod", rod(1.0, 0.0, 2.0) - &spun, PI, 4.0 * PI, 2), 6),
        (Case("rods aslant", aslant(rod(1.0, 0.0, 2.0)) - aslant(spun), PI, 4.0 * PI, 2), 6),
        (
            Case(
                "a tube aslant",
                aslant(rod(2.0, 0.0, 1.0)) - aslant(rod(1.0, 0.0, 1.0)),
                3.0 * PI,
                12.0 * PI,
                0,
            ),
            10,
        ),
        (Case("a flush pocket", pocket.clone(), 64.0 - TAU, 96.0 + 4.0 * PI, 2), 11),
        (Case("a plugged pocket", pocket | rod(1.0, 0.0, 2.0), 64.0, 96.0, 2), 6),
        (Case("a capsule", capsule, TAU + 4.0 * PI / 3.0, 8.0 * PI, 2), 12),
        (Case("a round rim", wheel, PI * (4.0 + PI / 2.0 + 1.0 / 6.0), PI * (9.0 + TAU), 2), 10),
    ];
    for (case, faces) in cases {
        assert_eq!(assert_trimmed(&case, 1e-2).faces().len(), faces, "{}", case.0);
    }
    assert!(trimmed(&(ball(1.0) - aslant(ball(1.0))), 1e-2).faces().is_empty());
}

#[test]
fn cones_profiles_and_stretched_solids_match_closed_forms() {
    let profile = Region::polygon([[[1.0, 0.0], [4.0, 0.0], [1.0, 4.0]]]);
    let drilled = Region::rectangle([1.0, -1.0], [3.0, 1.0]) - Region::circle(0.5, 16).translate([2.0, 0.0]);
    // Viviani's window, through a sphere.
    let window = ball(1.0) & rod(0.5, -2.0, 2.0).translate([0.5, 0.0, 0.0]);
    let spheroid = TAU * (1.0 + 4.0 * PI / 27f64.sqrt());
    let cases = [
        Case("a cone", Tree::cone(3.0, 0.0, 4.0, 16), 12.0 * PI, 24.0 * PI, 2),
        Case("a revolved triangle", profile.revolve(360.0, 16), 24.0 * PI, 48.0 * PI, 0),
        Case("a third of it", profile.revolve(120.0, 16), 8.0 * PI, 16.0 * PI + 12.0, 2),
        Case("a hollow ring", drilled.revolve(360.0, 16), PI * (16.0 - PI), 4.0 * PI * (8.0 + PI), 0),
        Case("a spheroid", ball(1.0).scale([1.0, -2.0, 1.0]), 8.0 * PI / 3.0, spheroid, 2),
        Case("Viviani's solid", window, TAU / 3.0 - 8.0 / 9.0, TAU, 2),
    ];
    cases.iter().for_each(|case| drop(assert_trimmed(case, 1e-2)));
}

#[test]
fn a_feature_barely_larger_than_the_tolerance_survives_coarse_facets() {
    let direction = DVec3::new(2.0, 3.0, 6.0) / 7.0;
    let at = |distance: f64| ball(0.01).translate((direction * distance).into());
    // A bubble just under the surface, a bead just over it, and a dent.
    for (tree, shells) in [
        (ball(1.0) - at(0.9897), vec![2]),
        (ball(1.0) | at(1.0103), vec![1, 1]),
        (ball(1.0) - at(1.0097), vec![1]),
    ] {
        let brep = trimmed(&tree, 1e-4);
        assert_eq!(brep.bodies().iter().map(Vec::len).collect::<Vec<_>>(), shells);
        assert!(brep.faces().len() > 8);
    }
}

#[test]
fn surfaces_that_only_touch_leave_whole_faces() {
    let lying = |length: f64| rod(1.0, -1.0, length - 1.0).rotate(X, 90.0).translate([0.0, 0.0, 1.0]);
    let cases = [
        (Case("a cavity under the top", block(-2.0, 2.0) - lying(2.0), 64.0 - TAU, 96.0 + 6.0 * PI, 4), 12),
        (
            Case(
                "a ball in a cube",
                block(-1.0, 1.0) & ball(1.0).rotate([1.0, 2.0, 3.0], 40.0),
                4.0 * PI / 3.0,
                4.0 * PI,
                2,
            ),
            8,
        ),
    ];
    for (case, faces) in cases {
        assert_eq!(assert_trimmed(&case, 1e-2).faces().len(), faces, "{}", case.0);
    }
    let open = trimmed(&(block(-2.0, 2.0) - lying(4.0)), 1e-2);
    assert_near(open.volume(), 64.0 - 3.0 * PI, 1e-5, "a hole under the top");
    let inner = ball(2.0).rotate(Y, 45.0) - ball(3.0).rotate(X, 45.0).translate(X);
    assert!(trimmed(&inner, 1e-2).faces().is_empty());
}

#[test]
fn holes_that_touch_part_the_solid() {
    let hole = |i: u8| {
        rod(1.0, 0.0, 1.0).translate([2.0, 0.0, 0.0]).rotate([0.0, 0.0, 1.0], f64::from(i) * 60.0 + 7.0)
    };
    let plate = (0..6).map(hole).fold(rod(3.0, 0.0, 1.0), |plate, hole| plate - hole);
    assert_eq!(assert_trimmed(&Case("six holes", plate, 3.0 * PI, 24.0 * PI, 14), 1e-2).bodies().len(), 7);
}

#[test]
fn no_face_narrows_to_nothing_where_three_surfaces_nearly_touch() {
    let arm = |turn: f64| rod(2.0, -0.05, 4.95).rotate([0.0, 0.0, 1.0], turn);
    let joint = ball(2.0) | arm(0.0) | arm(5.0).rotate(Y, 90.0) | arm(5.0).rotate(X, -90.0);
    let brep = trimmed(&joint, 1e-2);
    assert!(matches!(brep.warnings(), [Warning::NotSmooth(_)]), "{:?}", brep.warnings());
}

#[test]
fn an_edge_may_pass_close_to_a_pole() {
    for miss in [0.0, 1e-4, 1e-3, 1e-2, 1e-1] {
        // The plane is 0.6 from the centre, and through the pole it leans by the arc cosine of that.
        let lean = (0.6f64.acos() + miss).to_degrees();
        let beyond = Tree::cuboid([-2.0, -2.0, 0.6], [2.0; 3]).rotate([1.0, 2.0, 0.0], lean);
        assert_trimmed(&Case("a cap", ball(1.0) & beyond, PI * 0.16 * 2.6 / 3.0, PI * 1.44, 2), 1e-3);
    }
}

#[test]
fn cavities_belong_to_the_bodies_around_them() {
    let shell = |outer: f64| ball(outer) - ball(outer - 1.0);
    let case = Case("nested shells", shell(4.0) | shell(2.0), 44.0 * 4.0 * PI / 3.0, 120.0 * PI, 8);
    let brep = assert_trimmed(&case, 1e-2);
    let radius =
        |faces: &Vec<usize>| DVec3::from(brep.faces()[faces[0]].patch.at([0.5; 2])).length().round() as u8;
    let mut radii: Vec<Vec<_>> =
        brep.bodies().iter().map(|shells| shells.iter().map(radius).collect()).collect();
    radii.sort();
    assert_eq!(radii, [[2, 1], [4, 3]]);
}

#[test]
fn a_closed_set_of_patches_is_a_solid_and_a_result_is_an_operand() {
    let bored = trimmed(&(Tree::patches(&patches::sphere(1.0), 4) - rod(0.6, -2.0, 2.0)), 1e-2);
    let (volume, area) = (PI * 4.096 / 6.0, TAU * 2.56);
    assert_near(bored.volume(), volume, 1e-6, "a bored sphere");
    let upper = bored.tree() & Tree::cuboid([-2.0, -2.0, 0.0], [2.0; 3]);
    assert_trimmed(&Case("half of it", upper, volume / 2.0, area / 2.0 + PI * 0.64, 0), 1e-2);
}

#[test]
fn a_union_and_an_intersection_have_the_volumes_of_their_operands() {
    let mut random = fastrand::Rng::with_seed(6);
    let shapes = [
        (ball(1.0), 4.0 * PI / 3.0),
        (rod(0.7, -1.0, 1.0), 0.98 * PI),
        (Tree::cone(1.0, 0.0, 1.5, 16), PI / 2.0),
        (ring(1.0, 0.4), 0.32 * PI * PI),
        (block(-0.75, 0.75), 3.375),
    ];
    for (i, j) in (0..shapes.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let [a, b] = [i, j].map(|shape| {
            let [axis, offset] = [(); 2].map(|()| [(); 3].map(|()| random.f64() - 0.5));
            shapes[shape].0.rotate(axis, 360.0 * random.f64()).translate(offset)
        });
        let sum = trimmed(&(&a | &b), 1e-2).volume() + trimmed(&(a & b), 1e-2).volume();
        assert_near(sum, shapes[i].1 + shapes[j].1, 1e-5, (i, j));
    }
}

#[test]
fn the_wheel_is_one_body_whose_patches_and_mesh_agree() {
    let wheel = Model::read(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/wheel.csg")).unwrap();
    let brep = trimmed(wheel.tree().unwrap(), 0.2);
    assert_eq!(brep.bodies().len(), 1);
    // OpenCASCADE's volume of the same tree.
    assert_near(brep.volume(), 348_505.13, 1.0, "the wheel");
    let found = smooth(&ENGINES[0], wheel.tree().unwrap(), 0.2).mass_properties().unwrap().volume;
    assert_near(found, brep.volume(), 0.2 * brep.area(), "its mesh");
}

#[test]
fn few_sides_stay_a_prism_and_an_odd_hull_is_faceted_with_a_warning() {
    let (nut, mut options) = (Tree::cylinder(1.0, 1.0, 6), SmoothOptions::new(1e-3));
    assert_near(trimmed(&nut, 1e-3).volume(), 27f64.sqrt() / 2.0, 1e-7, "a prism");
    options.most_prism_sides = 5;
    let round = ENGINES[0].evaluate_brep(&nut, &options, &ImportOptions::default()).unwrap();
    assert_near(round.volume(), PI, 1e-6, "a cylinder");

    let oval = rod(1.0, 0.0, 1.0).scale([2.0, 1.0, 1.0]);
    let slot = trimmed(&(&oval | oval.translate([3.0, 0.0, 0.0])).hull(), 1e-3);
    assert_near(slot.volume(), 2.0 * PI + 6.0, 1e-3 * slot.area(), "a slot");
    assert_eq!(slot.warnings(), [Warning::Faceted("a hull")]);
}

#[test]
fn the_usual_ways_of_rounding_have_true_surfaces() {
    let at = |tree: Tree, places: &[[f64; 3]]| {
        Tree::combine(dedge::Operation::Union, places.iter().map(|&place| tree.translate(place)))
    };
    let (corners, square) =
        ([[0.0; 3], [4.0, 0.0, 0.0], [0.0, 3.0, 0.0]], Region::rectangle([0.0; 2], [2.0; 2]));
    let elbow = (&square | Region::rectangle([0.0; 2], [4.0, 1.0])).offset(0.5, dedge::Corners::Round(32));
    for (name, tree, volume) in [
        ("a hull of posts", at(rod(1.0, 0.0, 1.0), &corners).hull(), 6.0 + 12.0 + PI),
        ("a hull of two balls", at(ball(1.0), &corners[1..]).hull(), 5.0 * PI + 4.0 * PI / 3.0),
        (
            "a hull of four balls",
            (at(ball(1.0), &corners) | ball(1.0).translate([4.0, 3.0, 0.0])).hull(),
            24.0 + 7.0 * PI + 4.0 * PI / 3.0,
        ),
        ("a sum with a ball", block(0.0, 2.0).minkowski(&ball(1.0)), 8.0 + 24.0 + 6.0 * PI + 4.0 * PI / 3.0),
        ("a sum with a cylinder", block(0.0, 2.0).minkowski(&rod(1.0, 0.0, 1.0)), 3.0 * (12.0 + PI)),
        ("an offset", elbow.extrude(1.0), 6.0 + 6.0 + 0.25 * (1.25 * PI - 1.0)),
    ] {
        let brep = trimmed(&tree, 1e-2);
        assert_near(brep.volume(), volume, 1e-5 * volume, name);
        assert_eq!(brep.warnings(), [], "{name}");
    }
    // Smooth or faceted, an oblique corner must come out whole.
    let oblique = trimmed(&at(ball(1.0), &corners).hull(), 1e-2);
    assert_near(oblique.volume(), 12.0 + 6.0 * PI + 4.0 * PI / 3.0, 1e-2 * oblique.area(), "three balls");
    assert!(oblique.warnings().iter().all(|warning| *warning == Warning::Faceted("a hull")));
}

#[test]
fn a_polyhedron_has_whole_faces() {
    let tunnel = block(0.0, 3.0) - Tree::cuboid([1.0, 1.0, -1.0], [2.0, 2.0, 4.0]);
    // Cubes that share only an edge are two bodies.
    let hinge = block(0.0, 1.0) | block(0.0, 1.0).translate([1.0, 1.0, 0.0]);
    for (tree, expected) in [(tunnel, (10, 0, 1, 24.0)), (hinge, (12, 4, 2, 2.0))] {
        for engine in ENGINES.iter() {
            let brep = evaluate(engine, &tree).to_brep().unwrap();
            assert_sound(&brep, 1e-12);
            assert_eq!(
                (brep.faces().len(), euler(&brep), brep.bodies().len()),
                (expected.0, expected.1, expected.2)
            );
            assert_near(brep.volume(), expected.3, 1e-12, expected);
        }
    }
}

#[test]
fn what_cannot_be_made_is_refused_with_its_cause() {
    let refusal = |tree: &Tree, tolerance| try_trimmed(&ENGINES[0], tree, tolerance).unwrap_err().to_string();
    assert!(refusal(&ball(1.0), -1.0).contains("not a positive number"));
    assert!(refusal(&ball(1.0), 1e-9).contains("too fine"));
    assert!(refusal(&(block(0.0, 1.0) - ball(1e30)), 1e-3).contains("facets"));
    assert!(refusal(&Tree::patches(&patches::tube(1.0), 4), 1e-2).contains("not closed"));
    let fine = ENGINES[0].evaluate_smooth(&ball(1.0), &SmoothOptions::new(2.1e-7), &ImportOptions::default());
    assert!(matches!(fine, Err(Error::InvalidSurface(cause)) if cause.contains("facets")));
}

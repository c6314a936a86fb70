//! Ordinary input that is easily given a wrong answer: each gets the right one, or a warning.

use dedge::{Corners, Engine, Error, ImportOptions, Mesh, Model, Region, Solid, Tree, Warning};
use glam::DVec3;

use crate::{
    ENGINES, assert_near, evaluate, import, on_all,
    shapes::{cuboid, flipped, joined, mapped, turned},
};

fn volume(solid: &Solid) -> f64 {
    solid.to_mesh().unwrap().volume()
}

fn of_csg(engine: &Engine, text: &str) -> Solid {
    evaluate(engine, Model::from_csg(text.as_bytes()).unwrap().tree().unwrap())
}

fn square(z: f64) -> Mesh {
    Mesh::from_polygons(&[[0.0, 0.0, z], [1.0, 0.0, z], [1.0, 1.0, z], [0.0, 1.0, z]], [[0, 1, 2, 3]])
        .unwrap()
}

#[test]
fn a_flat_mesh_is_refused_if_it_is_open_and_warned_of_if_it_is_closed() {
    let (cube, two_sided) =
        (Tree::cuboid([0.0; 3], [2.0; 3]), joined([&square(1.0), &flipped(&square(1.0))]));
    let zeros = mapped(&cuboid([0; 3], [1; 3]), |_| DVec3::ZERO);
    on_all(|engine| {
        for tree in [
            Tree::mesh(square(1.0)),
            Tree::mesh(square(1.0)).offset(1.0, 8),
            &cube - &Tree::mesh(square(1.0)),
        ] {
            let refusal = engine.evaluate(&tree, &ImportOptions::default());
            assert!(matches!(refusal, Err(Error::InvalidTree(cause)) if cause.contains("not closed")));
        }
        for mesh in [&two_sided, &turned(&two_sided, [10.0, 20.0, 30.0]), &zeros] {
            assert_eq!(engine.import(mesh).unwrap().warnings(), [Warning::EnclosesNothing]);
            let solids =
                engine.evaluate_all([&cube, &Tree::mesh(mesh.clone())], &ImportOptions::default()).unwrap();
            assert_eq!([solids[0].warnings(), solids[1].warnings()], [&[][..], &[Warning::EnclosesNothing]]);
        }
    });
}

#[test]
fn a_pocket_in_metres_with_six_decimals_stays_open() {
    let (block, pocket) = (cuboid([-0.04; 3], [0.04; 3]), cuboid([-0.02, -0.02, 0.0], [0.02, 0.02, 0.04]));
    for turn in 0..24 {
        let saved = |mesh: &Mesh| {
            let mesh = turned(mesh, [7.0, 11.0, 19.0].map(|degrees| degrees * f64::from(turn + 1)));
            let rounded = |point: DVec3| (point * 1e6).round() / 1e6;
            mapped(
                &mesh,
                |point| if turn % 2 == 0 { rounded(point) } else { rounded(point).as_vec3().as_dvec3() },
            )
        };
        let solids = import(&ENGINES[turn as usize / 23 % ENGINES.len()], [&saved(&block), &saved(&pocket)]);
        let area = solids[0].subtract(&solids[1]).unwrap().to_mesh().unwrap().area();
        assert_near(area, 6.0 * 0.0064 + 4.0 * 0.0016, 1e-4, turn);
    }
}

#[test]
fn a_vast_ground_blurs_no_pair() {
    let cube = |x: f64, z: f64| Tree::cuboid([x, 0.0, z], [x + 10.0, 10.0, z + 10.0]);
    let ground = Tree::cuboid([-1e6, -1e6, -100.0], [1e6, 1e6, 0.0]);
    let trees = [cube(0.0, 0.0), ground, cube(9.99, 0.004), cube(3000.0, -0.01)];
    on_all(|engine| {
        let parts = engine.evaluate_all(&trees, &ImportOptions::default()).unwrap();
        let fit = engine.clearance(&parts, 0.1).unwrap();
        assert_eq!(Vec::from_iter(fit.interferences.iter().map(|clash| clash.parts)), [[0, 2], [1, 3]]);
        assert!(fit.interferences.iter().all(|clash| (clash.volume - 1.0).abs() < 0.01));
        assert!(matches!(&fit.contacts[..], [touch] if touch.parts == [0, 1]));
        assert!(matches!(fit.near[..], [([1, 2], gap)] if (gap.distance - 0.004).abs() < 1e-9));
        assert_eq!(
            Vec::from_iter(engine.clashes(&parts).unwrap().iter().map(|clash| clash.parts)),
            [[0, 1], [0, 2], [1, 3]]
        );
    });
}

#[test]
fn a_vast_cutter_cuts_at_its_height_and_a_speck_beside_a_vast_part_is_warned_of() {
    let (cube, vast) = (cuboid([-1; 3], [1; 3]), cuboid([-1e16; 3], [1e16, 1e16, 0.25]));
    on_all(|engine| {
        let solids = import(engine, [&cube, &vast]);
        let cut = solids[0].subtract(&solids[1]).unwrap().to_mesh().unwrap();
        assert_eq!((cut.volume(), cut.warnings()), (3.0, &[][..]));
        let union = solids[0].union(&solids[1]).unwrap().to_mesh().unwrap();
        assert!(matches!(union.warnings(), [Warning::TooThin(_)]), "{:?}", union.warnings());
        let union = evaluate(engine, &(Tree::mesh(cube.clone()) | Tree::mesh(vast.clone())));
        assert!(matches!(union.warnings(), [Warning::TooThin(_)]), "{:?}", union.warnings());
    });
}

#[test]
fn a_vast_child_that_is_scaled_down_keeps_its_shape() {
    let notched = Tree::cuboid([0.0; 3], [1e12, 1.0, 1.0]) - Tree::cuboid([0.0; 3], [5e11, 0.5, 0.5]);
    let cases = [
        (notched.rotate([1.0, 0.0, 0.0], 30.0).scale([1e-12, 1.0, 1.0]), 0.875),
        (Tree::cuboid([0.0; 3], [1.0, 1.0, 1e12]).hull().scale([1.0, 1.0, 1e-12]), 1.0),
        (Tree::cuboid([0.0; 3], [1e120; 3]).scale([1e-120; 3]), 1.0),
    ];
    on_all(|engine| {
        cases
            .iter()
            .for_each(|(tree, wanted)| assert_near(volume(&evaluate(engine, tree)), *wanted, 1e-6, wanted));
        let lost = evaluate(engine, &notched.resize([1.0; 3], [false; 3]));
        assert!(lost.warnings().iter().any(|warning| matches!(warning, Warning::TooThin(_))));
    });
}

#[test]
fn a_section_has_the_faces_that_are_flush_with_it() {
    let slab = Mesh::from_triangles(
        &Vec::from_iter(
            cuboid([0.0, 0.0, 1.7], [10.0, 8.0, 5.3]).vertices().iter().map(|at| at.map(|x| x as f32)),
        ),
        cuboid([0; 3], [1; 3]).triangles(),
    )
    .unwrap();
    on_all(|engine| {
        let area = |region: &Region| {
            engine.measure_region(region, &ImportOptions::default()).unwrap().properties.area
        };
        for (z, wanted) in [(1.7, 80.0), (1.7 - 1e-6, 80.0), (5.3, 80.0), (5.3 + 1e-6, 80.0), (5.301, 0.0)] {
            assert_eq!(area(&Tree::mesh(slab.clone()).translate([0.0, 0.0, -z]).slice()), wanted, "{z}");
        }
        let solid = engine.import(&slab).unwrap();
        let areas =
            [5.3 + 1e-6, 5.301].map(|z| area(&solid.section([0.0, 0.0, z], [0.0, 0.0, 1.0]).unwrap()));
        assert_eq!(areas, [80.0, 0.0]);
    });
}

#[test]
fn a_sheet_that_ends_on_the_walls_parts_the_solid() {
    on_all(|engine| {
        for turn in [[0.0, 0.0, 23.0], [17.0, 29.0, 43.0], [80.0, 5.0, 61.0]] {
            let saved = |mesh: &Mesh| mapped(&turned(mesh, turn), |point| point.as_vec3().as_dvec3());
            let cube = engine.import(&saved(&cuboid([0; 3], [1; 3]))).unwrap();
            let [below, above] = engine.part(&cube, &saved(&square(0.25))).unwrap();
            assert_near(volume(&below), 0.25, 1e-5, turn);
            assert_near(volume(&above), 0.75, 1e-5, turn);
            assert!(engine.part(&cube, &saved(&mapped(&square(0.25), |point| point * 0.999))).is_err());
        }
    });
}

#[test]
fn an_outward_shell_inside_another_is_warned_of_or_is_a_cavity() {
    let cube = |half: i32| cuboid([-half; 3], [half; 3]);
    let mut even_odd = ImportOptions::default();
    even_odd.even_odd = true;
    let (nested, poking) =
        (joined([&cube(3), &cube(2), &flipped(&cube(1))]), joined([&cube(2), &cuboid([0; 3], [1, 1, 3])]));
    on_all(|engine| {
        let plain = engine.import(&nested).unwrap();
        assert_eq!((volume(&plain), plain.warnings()), (216.0, &[Warning::Buried(1)][..]));
        assert_eq!(engine.import(&poking).unwrap().warnings(), []);
        for (mesh, wanted) in [(&nested, 216.0 - 64.0 + 8.0), (&flipped(&nested), 160.0), (&poking, 65.0)] {
            let imported = engine.import_all([mesh], &even_odd).unwrap().remove(0);
            for solid in [imported, engine.evaluate(&Tree::mesh(mesh.clone()), &even_odd).unwrap()] {
                assert_eq!((volume(&solid), solid.warnings()), (wanted, &[][..]));
            }
        }
    });
}

#[test]
fn a_region_that_touches_itself_grows_no_spikes() {
    let crescent = Region::circle(4.0, 180) - Region::circle(3.0, 140).translate([0.0, 1.0]);
    on_all(|engine| {
        // As OpenSCAD 2021.01 has it.
        assert_near(
            volume(&evaluate(engine, &crescent.offset(0.25, Corners::Mitred).extrude(1.0))),
            32.98528,
            1e-4,
            "",
        );
    });
}

#[test]
fn a_twist_without_slices_twists() {
    let twisted = Region::rectangle([-1.0; 2], [1.0; 2]).extrude_twisted(1.0, 90.0, [1.0; 2], 0);
    let mesh = evaluate(&ENGINES[0], &twisted).to_mesh().unwrap();
    assert!(mesh.vertices().iter().any(|vertex| vertex[0] > 1.41));
}

#[test]
fn points_and_segments_count_in_hulls_and_sums() {
    let corners = "points = [[0, 0, 0], [6, 0, 0], [0, 1, 0], [0, 0, 1]]";
    let sum = |tool: &str| format!("minkowski() {{ difference() {{ cube(2); cube([1, 1, 2]); }} {tool} }}");
    let cases = [
        (format!("hull() {{ polyhedron({corners}, faces = []); }}"), 1.0),
        (format!("hull() {{ polyhedron({corners}, faces = [[0], [1], [2, 3]]); }}"), 1.0),
        (sum("polyhedron(points = [[0, 0, 0], [5, 0, 0]], faces = [[0, 1, 0]]);"), 26.0),
        (sum("multmatrix([[5, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1]]) { cube(1); }"), 26.0),
        (sum("hull() { polyhedron(points = [[0, 0, 0], [0, 0, 1], [0, 0, 3]], faces = []); }"), 15.0),
        (
            sum("hull() { polyhedron(points = [[0, 0, 0], [5, 0, 0], [0, 0, 1], [5, 0, 1]], faces = []); }"),
            39.0,
        ),
    ];
    on_all(|engine| {
        for (text, wanted) in &cases {
            let solid = of_csg(engine, text);
            assert_eq!((volume(&solid), solid.warnings()), (*wanted, &[][..]), "{text}");
        }
        let rod = Tree::cuboid([0.0; 3], [1.0; 3]).scale([5.0, 0.0, 0.0]);
        assert_eq!(volume(&evaluate(engine, &Tree::cuboid([0.0; 3], [1.0; 3]).minkowski(&rod))), 6.0);
        // OpenSCAD takes such a cube for nothing.
        let same = of_csg(engine, &sum("cube([5, 0, 0]);"));
        assert!(volume(&same) == 6.0 && matches!(same.warnings(), [Warning::LeftOut(_)]));
    });
}

#[test]
fn what_was_repaired_below_a_hull_or_an_extrusion_is_still_told() {
    let inside_out = Tree::mesh(flipped(&cuboid([0; 3], [2; 3])));
    let (shadow, options) = (inside_out.shadow(), ImportOptions::default());
    on_all(|engine| {
        let corner = inside_out.clone() & Tree::cuboid([1.0; 3], [3.0; 3]);
        for tree in [corner.hull(), shadow.extrude(1.0)] {
            assert_eq!(evaluate(engine, &tree).warnings(), [Warning::InsideOut(1)]);
        }
        assert_eq!(engine.outlines(&shadow, &options).unwrap().warnings, [Warning::InsideOut(1)]);
    });
}

#[test]
fn a_part_that_is_too_small_for_its_six_decimals_is_warned_of() {
    on_all(|engine| {
        let warnings = |side: f64| {
            let mesh = turned(&cuboid([0.0; 3], [side; 3]), [7.0, 11.0, 19.0]);
            engine.import(&mapped(&mesh, |point| (point * 1e6).round() / 1e6)).unwrap().warnings().to_vec()
        };
        assert_eq!(warnings(0.04), []);
        assert!(matches!(&warnings(0.002)[..], [Warning::Assumed(text)] if text.contains("--flush")));
    });
}

#[test]
fn what_was_repaired_in_a_sheet_is_told() {
    let corners = [[-1.0, -1.0, 0.5], [2.0, -1.0, 0.5], [2.0, 2.0, 0.5], [-1.0, 2.0, 0.5]];
    let sheet = Mesh::from_polygons(&corners, [[0, 1, 2], [0, 2, 3], [0, 2, 3]]).unwrap();
    on_all(|engine| {
        let cube = engine.import(&cuboid([0; 3], [1; 3])).unwrap();
        assert_eq!(engine.trim(&sheet, &cube).unwrap().warnings(), [Warning::Repeated(1)]);
        assert_eq!(engine.part(&cube, &sheet).unwrap()[0].warnings(), [Warning::Repeated(1)]);
    });
}

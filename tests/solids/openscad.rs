//! The meaning of .csg files. Figures that are no closed form are what OpenSCAD 2021.01 makes of the text.

use dedge::{ImportOptions, Mesh, Model, Warning};

use crate::{ENGINES, assert_near, evaluate, on_all};

fn model(text: &str) -> Model {
    Model::from_csg(text.as_bytes()).unwrap()
}

fn mesh(text: &str) -> Mesh {
    evaluate(&ENGINES[0], model(text).tree().unwrap()).to_mesh().unwrap()
}

#[track_caller]
fn assert_volumes(cases: &[(&str, f64)]) {
    for &(text, volume) in cases {
        assert_near(mesh(text).volume(), volume, 3e-5 * volume, text);
    }
}

#[test]
fn missing_arguments_have_their_defaults() {
    assert_volumes(&[
        ("cube();", 1.0),
        ("cube([1, 2, 3], true); cube(size = undef);", 6.5),
        ("cube(-1); cylinder(r1 = -1); sphere(0); polyhedron(); group();", 0.0),
        ("cylinder();", 2.3776),
        ("cylinder(3, 2);", 19.1549),
        ("cylinder(h = 3, d = 4, r2 = 1);", 19.1549),
        ("linear_extrude() square(2);", 400.0),
        ("multmatrix([[2, 0], [0, 3]]) cube();", 6.0),
        ("multmatrix([[1, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 2]]) cube(2);", 1.0),
        (
            "polyhedron(points = [[0, 0, 0], [6, 0, 0], [0, 1, 0], [0, 0, 1]], triangles = [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]]);",
            1.0,
        ),
    ]);
}

#[test]
fn circles_follow_the_facet_rules() {
    for (arguments, sides) in [
        ("r = 1", 5),
        ("r = 5", 16),
        ("r = 100", 30),
        ("r = 5, $fa = 20, $fs = 0.3", 18),
        ("r = 5, $fn = 7.9", 7),
        ("r = 5, $fn = 0.1", 3),
    ] {
        assert_eq!(mesh(&format!("cylinder({arguments});")).vertices().len(), 2 * sides, "{arguments}");
        assert_eq!(
            mesh(&format!("sphere({arguments});")).vertices().len(),
            sides.div_ceil(2) * sides,
            "{arguments}"
        );
    }
}

#[test]
fn extrusions_have_the_same_slices_and_folds() {
    assert_volumes(&[
        ("linear_extrude(height = 20, twist = 90) square([20, 10], center = true);", 4299.5242),
        ("linear_extrude(height = 20, twist = -90, slices = 2) square([20, 10]);", 4787.9834),
        ("linear_extrude(height = 20, twist = 90, $fn = 12) square([20, 10]);", 4654.7024),
        ("linear_extrude(height = 20, twist = 90, $fa = 1, $fs = 1) square([20, 10]);", 4062.8595),
        ("linear_extrude(height = 20, scale = [2, 0.5]) circle(5);", 1653.7741),
        ("linear_extrude(height = 10, twist = 200, scale = 3, $fa = 1, $fs = 1) square([4, 2]);", 350.2091),
        (
            "linear_extrude(height = 40, twist = -360, scale = 0, $fa = 1, $fs = 1) square([20, 10], true);",
            2785.4455,
        ),
        ("rotate_extrude(angle = 100, $fn = 12) square([2, 1]);", 3.2971),
        ("rotate_extrude(angle = -100) polygon([[-7, 0], [-5, 0], [-5, 1], [-7, 1]]);", 20.6498),
    ]);
    assert!(
        mesh("linear_extrude(height = 2, twist = 90, center = true) square([2, 1]);")
            .vertices()
            .contains(&[0.0, -2.0, 1.0])
    );
    assert!(mesh("rotate_extrude($fn = 3) square([2, 1]);").vertices().contains(&[-2.0, 0.0, 0.0]));
    assert!(mesh("rotate_extrude(start = 0, $fn = 3) square([2, 1]);").vertices().contains(&[2.0, 0.0, 0.0]));
}

#[test]
fn modifiers_and_empty_nodes_choose_the_operands() {
    assert_volumes(&[
        ("difference() { %cube(3); *text(\"a\"); cube(2); #cube(1); }", 7.0),
        ("text(); multmatrix([[5]]) { *!cube(9); !render() { cube(2); } !cube(3); }", 8.0),
        ("difference() { group(); cube(2); }", 0.0),
        ("intersection() { cube(2); group() { %cube(1); } }", 0.0),
        ("/* a */ { cube(2); ; } // cube(3);\r\ncolor([1, 0, 0, 1]) hull() cube(1);", 8.0),
    ]);
}

#[test]
fn the_first_child_sets_the_dimension() {
    let mixed = model("cube(2);\nsquare(5);\nlinear_extrude(height = 3) {\n  cube(9);\n  square(1);\n}");
    assert_eq!(mixed.warnings(), [2, 4].map(Warning::WrongDimension));
    assert_eq!(on_all(|engine| evaluate(engine, mixed.tree().unwrap()).to_mesh().unwrap()).volume(), 9.0);

    // A region keeps only what a transform does within its plane.
    let flat = model("multmatrix([[2, 0, 0, 0], [0, 1, 0, 0], [1, 0, 0, 7]]) square(3); cube();");
    let measured = ENGINES[0].measure_region(flat.region().unwrap(), &ImportOptions::default()).unwrap();
    assert_eq!(
        (flat.tree().is_none(), measured.properties.area, measured.properties.perimeter),
        (true, 18.0, 18.0)
    );
}

#[test]
fn the_outermost_colour_shows() {
    let painted = mesh("color([1, 0, 0.2, 1]) color([0, 1, 0, 1]) cube();");
    assert_eq!(painted.material(0).unwrap().colour, [255, 0, 51, 255]);
    assert_eq!(mesh("color([-1, -1, -1, 1]) cube();").material(0), None);
}

#[test]
fn a_refusal_names_the_line_and_the_cause() {
    for (text, message) in [
        ("cube();\nroof() {\n cube(); }", "line 2: the node roof() is not supported"),
        ("\r\n\r\nlinear_extrude() gear(r = 1) text();", "line 3: the node gear() is not supported"),
        ("group() {\ncube();", "line 1: group() does not end; the file is cut short"),
        ("cube(size = [1, 2", "is missing; the file is cut short"),
        ("", "the file is empty"),
        ("cube(); }", "expected a node, and found \"}\""),
        ("a = 3;", "as OpenSCAD's .csg export has it"),
        ("cube(size = side);", "expected a literal value"),
        ("cube(size = [1, 2]);", "line 1: cube(): size must be a list of 3 finite numbers"),
        ("sphere(r = inf);", "r must be a finite number"),
        ("polygon(points = [[0, 0]], paths = [[0, 1, 2]]);", "the index 1 is out of range"),
        ("polyhedron(points = [[0, 0, 0]], faces = [[0, 0, 7]]);", "the index 7 is out of range"),
        ("linear_extrude(file = \"a.dxf\");", "cannot import"),
        ("import(file = \"a.stl\");", "cannot import"),
        (&format!("cube({});", "[".repeat(100_000)), "lists nest deeper"),
    ] {
        let found = Model::from_csg(text.as_bytes()).unwrap_err().to_string();
        assert!(found.contains(message), "{found}");
    }
    let across = model("\nrotate_extrude() square(2, center = true);");
    let found =
        ENGINES[0].evaluate(across.tree().unwrap(), &ImportOptions::default()).unwrap_err().to_string();
    assert!(found.starts_with("line 2: a revolved region lies on both sides"), "{found}");
}

#[test]
fn a_file_may_nest_very_deeply() {
    let opening = "multmatrix([[1, 0, 0, 1]]) { group() {".repeat(50_000);
    let deep = mesh(&format!("{opening} cube(); {}", "}".repeat(100_000)));
    assert_eq!(deep.mass_properties().centroid, [50_000.5, 0.5, 0.5]);
}

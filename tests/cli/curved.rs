//! `curves`, `eval --smooth` and STEP on the command line.

use std::{
    f64::consts::{PI, TAU},
    fs,
};

use dedge::Mesh;
use serde_json::Value;

use crate::{
    Folder, adapter,
    patches::{bpt, moved, sheet, sphere, tube},
};

fn folder() -> Folder {
    let folder = Folder::new();
    let files = [
        ("ball.bpt", bpt(&sphere(1.0))),
        ("sheet.bpt", bpt(&moved(&sheet(), [0.0, 0.0, 0.6]))),
        ("tube.bpt", bpt(&tube(1.0))),
        ("short.bpt", "1\n1 1\n0 0 0\n0 1 0\n1 0 zero\n".into()),
        ("nut.csg", "difference() { cylinder($fn = 6, r = 2, h = 1); cylinder(r = 1, h = 1); }".into()),
        ("dome.csg", r#"intersection() { import(file = "ball.bpt"); cube(size = 2); }"#.into()),
    ];
    files.iter().for_each(|(name, text)| fs::write(folder.path(name), text).unwrap());
    folder
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() <= tolerance, "{found} is not {expected}");
}

#[test]
fn curves_are_written_as_lines() {
    let folder = folder();
    for device in ["cpu"].into_iter().chain(adapter::if_asked(|| dedge::adapters().first().map(|_| "gpu"))) {
        let found =
            folder.report(&format!("curves ball.bpt sheet.bpt --tolerance 1e-5 -o c.obj --device {device}"));
        assert_near(&found["branches"][0]["length"], 0.8 * TAU, 1e-4);
        let text = fs::read_to_string(folder.path("c.obj")).unwrap();
        let line: Vec<_> = text.lines().find(|line| line.starts_with("l ")).unwrap().split(' ').collect();
        assert_eq!((line[1], text.matches("\nv ").count()), (line[line.len() - 1], line.len() - 2));
    }
    assert_eq!(folder.report("curves ball.bpt ball.bpt")["contacts"][0]["kind"], "coincident");
}

#[test]
fn a_model_becomes_a_fine_mesh_or_step() {
    let (folder, hexagon) = (folder(), 108f64.sqrt());
    folder.report("eval nut.csg --smooth --tolerance 1e-4 -o nut.off");
    let mesh = Mesh::read(folder.path("nut.off")).unwrap();
    assert_near(&mesh.volume().into(), hexagon - PI, 1e-4 * TAU);
    for (words, faces, volume) in [
        ("eval nut.csg --smooth", 10, hexagon - PI),
        ("eval nut.csg --smooth --prism-sides 0", 6, 3.0 * PI),
        ("eval nut.csg", 13, hexagon - 2.5 * (TAU / 5.0).sin()),
        ("eval dome.csg --smooth", 4, PI / 6.0),
        ("eval ball.bpt --smooth", 8, 4.0 * PI / 3.0),
        ("subtract a.off b.stl", 9, 7.0),
    ] {
        let found = folder.report(&format!("{words} -o out.STEP"));
        assert_near(&found["volume"], volume, 1e-6);
        let text = fs::read_to_string(folder.path("out.STEP")).unwrap();
        assert_eq!(
            (text.matches("ADVANCED_FACE").count(), &found["faces"]),
            (faces, &faces.into()),
            "{words}"
        );
    }
}

#[test]
fn refusals_name_the_file_and_the_cause() {
    let folder = folder();
    for (words, status, phrases) in [
        ("curves ball.bpt short.bpt -o out.obj", 1, ["short.bpt", "line 5"]),
        ("curves ball.bpt sheet.bpt --look-ahead 4 -o out.obj", 2, ["--look-ahead", "4"]),
        ("eval tube.bpt --smooth -o out.obj", 1, ["tube.bpt", "not closed"]),
        ("eval nut.csg --smooth --tolerance 1e-12 -o out.obj", 1, ["nut.csg", "too fine"]),
        ("eval nut.csg --smooth --tolerance 0 -o out.obj", 2, ["--tolerance", "above zero"]),
    ] {
        folder.assert_fails(words, status, &phrases);
    }
}

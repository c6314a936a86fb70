//! `curves`, `eval --smooth` and STEP on the command line.

use std::{
    f64::consts::{PI, TAU},
    fs,
    process::{Command, Output},
};

use dedge::Mesh;
use serde_json::Value;
use tempfile::TempDir;

use crate::{
    ENGINES, assert_near,
    patches::{bpt, moved, sheet, sphere, tube},
    shapes::cuboid,
};

fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    let files = [
        ("ball.bpt", bpt(&sphere(1.0))),
        ("sheet.bpt", bpt(&moved(&sheet(), [0.0, 0.0, 0.6]))),
        ("tube.bpt", bpt(&tube(1.0))),
        ("short.bpt", "1\n1 1\n0 0 0\n0 1 0\n1 0 zero\n".into()),
        ("nut.csg", "difference() { cylinder($fn = 6, r = 2, h = 1); cylinder(r = 1, h = 1); }".into()),
        ("dome.csg", r#"intersection() { import(file = "ball.bpt"); cube(size = 2); }"#.into()),
    ];
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    cuboid([0; 3], [2; 3]).write(folder.path().join("a.off")).unwrap();
    cuboid([1; 3], [3; 3]).write(folder.path().join("b.off")).unwrap();
    folder
}

fn run(folder: &TempDir, words: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_dedge")).args(words.split(' ')).current_dir(folder).output().unwrap()
}

fn report(folder: &TempDir, words: &str) -> Value {
    let output = run(folder, &format!("{words} --json"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn curves_are_written_as_lines() {
    let folder = &folder();
    for device in &["cpu", "gpu"][..ENGINES.len()] {
        let found =
            report(folder, &format!("curves ball.bpt sheet.bpt --tolerance 1e-5 -o c.obj --device {device}"));
        assert_near(found["branches"][0]["length"].as_f64().unwrap(), 0.8 * TAU, 1e-4, &found);
        let text = fs::read_to_string(folder.path().join("c.obj")).unwrap();
        let line: Vec<_> = text.lines().find(|line| line.starts_with("l ")).unwrap().split(' ').collect();
        assert_eq!((line[1], text.matches("\nv ").count()), (line[line.len() - 1], line.len() - 2));
    }
    assert_eq!(report(folder, "curves ball.bpt ball.bpt")["contacts"][0]["kind"], "coincident");
}

#[test]
fn a_model_becomes_a_fine_mesh_or_step() {
    let (folder, hexagon) = (&folder(), 108f64.sqrt());
    report(folder, "eval nut.csg --smooth --tolerance 1e-4 -o nut.off");
    let mesh = Mesh::read(folder.path().join("nut.off")).unwrap();
    assert_near(mesh.volume(), hexagon - PI, 1e-4 * TAU, "the mesh");
    for (words, faces, volume) in [
        ("eval nut.csg --smooth", 12, hexagon - PI),
        ("eval nut.csg --smooth --prism-sides 0", 10, 3.0 * PI),
        ("eval nut.csg", 13, hexagon - 2.5 * (TAU / 5.0).sin()),
        ("eval dome.csg --smooth", 4, PI / 6.0),
        ("eval ball.bpt --smooth", 8, 4.0 * PI / 3.0),
        ("subtract a.off b.off", 9, 7.0),
    ] {
        let found = report(folder, &format!("{words} -o out.STEP"));
        assert_near(found["volume"].as_f64().unwrap(), volume, 1e-6, words);
        let text = fs::read_to_string(folder.path().join("out.STEP")).unwrap();
        assert_eq!(
            (text.matches("ADVANCED_FACE").count(), &found["faces"]),
            (faces, &faces.into()),
            "{words}"
        );
    }
}

#[test]
fn refusals_name_the_file_and_the_cause() {
    let folder = &folder();
    for (words, status, phrases) in [
        ("curves ball.bpt short.bpt -o out.obj", 1, ["short.bpt", "line 5"]),
        ("curves ball.bpt sheet.bpt --look-ahead 4 -o out.obj", 2, ["--look-ahead", "4"]),
        ("eval tube.bpt --smooth -o out.obj", 1, ["tube.bpt", "not closed"]),
        ("eval nut.csg --smooth --tolerance 1e-12 -o out.obj", 1, ["nut.csg", "too fine"]),
        ("eval nut.csg --smooth --tolerance 0 -o out.obj", 2, ["--tolerance", "above zero"]),
    ] {
        let output = run(folder, words);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "{message}");
        assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message}");
        assert!(!folder.path().join("out.obj").exists());
    }
}

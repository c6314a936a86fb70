//! Offsets, hollows, simplification, cuts, sweeps, undercuts and distances, and the placing of inputs.

use std::fs;

use dedge::Mesh;
use serde_json::{Value, json};

use crate::{Folder, finding, shapes::blob};

fn volume(report: &Value) -> f64 {
    report["volume"].as_f64().unwrap()
}

#[test]
fn a_part_that_is_grown_with_an_error_passes_its_clearance() {
    let folder = Folder::new();
    blob(8).write(folder.path("part.stl")).unwrap();
    folder.report("offset part.stl --by 0.2 --max-error 0.01 -o grown.stl");
    folder.report("subtract b.stl grown.stl --scale 1:2 --move=1:-5,-5,-5 -o nest.stl");
    assert_eq!(folder.report("clash part.stl nest.stl --clearance 0.2")["near"], json!([]));
    assert_eq!(
        finding(&folder, "clash part.stl nest.stl --clearance 0.211")["near"].as_array().unwrap().len(),
        1
    );
}

#[test]
fn a_sheet_is_thickened_only_if_asked() {
    let folder = Folder::new();
    folder.add_open_cube("open.off");
    folder.assert_fails("offset open.off --by 0.1 --max-error 0.01 -o c.stl", 1, &["not closed"]);
    folder.assert_fails("offset open.off --sheets --by=-0.1 -o c.stl", 1, &["above zero"]);
    for fineness in ["--sides 16", "--max-error 0.005"] {
        let thick = volume(&folder.report(&format!("offset open.off --sheets --by 0.1 {fineness} -o c.stl")));
        assert!((1.05..1.25).contains(&thick), "{thick}");
    }
}

#[test]
fn a_region_is_offset_to_within_an_error() {
    let folder = Folder::new();
    fs::write(folder.path("square.csg"), "square(2);").unwrap();
    let area = folder.report("offset square.csg --by 1 --max-error 0.01 -o c.svg")["area"].as_f64().unwrap();
    let steiner = |r: f64| 4.0 + 8.0 * r + std::f64::consts::PI * r * r;
    assert!((steiner(1.0)..steiner(1.01)).contains(&area), "{area}");
    folder.assert_fails("offset square.csg --by 1 --max-error 0.01 -o c.stl", 1, &["2D"]);
}

#[test]
fn a_print_is_hollowed_drained_and_split() {
    let folder = Folder::new();
    let sealed = folder.report("hollow b.stl --wall 0.5 -o c.stl");
    assert!(
        (7.4..=8.0).contains(&volume(&sealed["cavities"][0]))
            && sealed["warnings"][0].as_str().unwrap().contains("--drain")
    );
    let drained = folder.report("hollow b.stl --wall 0.5 --drain 2.5,2.5,1 --drain-radius 0.2 -o c.stl");
    assert_eq!([&drained["cavities"], &drained["warnings"]], [&json!([]); 2]);
    let lower = volume(&folder.report("cut c.stl --at 0,0,2.5 -o lower.stl --rest upper.stl"));
    let upper = Mesh::read(folder.path("upper.stl")).unwrap().volume();
    folder.assert_fails("cut c.stl --at 0,0,2 -o no/lower.stl --rest upper.stl", 3, &["cannot write"]);
    assert!(lower < upper && (lower + upper - volume(&drained)).abs() < 1e-4);
}

#[test]
fn same_gives_distances_and_passes_within_one() {
    let folder = Folder::new();
    let report = finding(&folder, "same a.off a.off --scale 1,1,1.5 --within 0.99");
    assert_eq!([&report["distance"], &report["second_to_first"]["greatest"]], [1.0; 2]);
    assert_eq!(report["second_to_first"]["points"][0][2], 3.0);
    let passed = folder.report("same a.off a.off --scale 1,1,1.5 --within 1 --preview c.png --size 200x200");
    assert!(passed["within"] == true && passed["same"] == false && folder.path("c.png").exists());
    assert_eq!(folder.report("same a.off a.off")["distance"], 0.0);
}

#[test]
fn simplify_takes_one_solid_or_several_that_touch() {
    let folder = Folder::new();
    blob(16).write(folder.path("scan.ply")).unwrap();
    assert!(
        folder.report("simplify scan.ply --max-error 0.05 -o c.ply")["triangles"].as_u64().unwrap() < 400
    );
    assert_eq!(folder.report("same scan.ply c.ply --within 0.05")["within"], true);
    assert!(
        (volume(
            &folder.report("simplify a.off b.stl --max-error 0.01 --max-edge 1 --objects bodies -o c.3mf")
        ) - 34.0)
            .abs()
            < 0.01
    );
    fs::write(folder.path("two.csg"), "color([1, 0, 0, 1]) cube(2); color([0, 0, 1, 1]) cube([3, 1, 1]);")
        .unwrap();
    assert!(
        (volume(&folder.report("simplify two.csg --max-error 0.01 --objects colours -o c.3mf")) - 9.0).abs()
            < 0.01
    );
}

#[test]
fn a_sweep_and_the_undercuts_of_its_slot() {
    let folder = Folder::new();
    assert_eq!(volume(&folder.report("sweep a.off --along 4,0,0 --along=4,-1,0 -o c.stl")), 28.0);
    folder.report("subtract b.stl a.off --scale 2,0.5,0.5 --move 0,2,2 -o tube.stl");
    assert_eq!(folder.report("undercuts tube.stl --pull 1,0,0")["free"], true);
    let held = finding(&folder, "undercuts tube.stl -o held.stl --preview held.png");
    assert_eq!((&held["undercuts"], volume(&held)), (&json!(1), 3.0));
    assert_eq!(Mesh::read(folder.path("held.stl")).unwrap().volume(), 3.0);
}

#[test]
fn inputs_are_scaled_then_turned_then_moved_in_a_batch_too() {
    let folder = Folder::new();
    let job = json!({"op": "measure", "inputs": ["a.off"], "move": [10, 0, 0], "turn": [[0, 0, 90]], "scale": "1:2,1,1"});
    fs::write(folder.path("jobs.jsonl"), job.to_string()).unwrap();
    let report: Value = serde_json::from_slice(&folder.run("batch jobs.jsonl").stdout).unwrap();
    assert_eq!((volume(&report), &report["centroid"]), (16.0, &json!([9.0, 2.0, 1.0])));
}

#[test]
fn options_that_make_no_sense_are_wrong_usage() {
    let folder = Folder::new();
    for (words, phrase) in [
        ("offset a.off --by 1 --sides 8 --max-error 0.1 -o c.stl", "cannot be combined"),
        ("hollow a.off --wall 0 -o c.stl", "above zero"),
        ("hollow a.off --wall 0.1 --drain 1,2 -o c.stl", "three numbers"),
        ("hollow a.off --wall 0.1 --drain-radius 1 -o c.stl", "needs --drain"),
        ("cut a.off --normal 0,0,0 -o c.stl", "a direction"),
        ("cut a.off -o c.stl --rest c.stl", "two files"),
        ("cut a.off -o c.stl --rest d.txt", "d.txt"),
        ("union a.off b.stl --move 3:1,1,1 -o c.stl", "2 input(s)"),
        ("union a.off --scale 0 -o c.stl", "not zero"),
    ] {
        folder.assert_fails(words, 2, &[phrase]);
    }
}

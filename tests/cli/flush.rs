//! `--flush`, in subcommands and in jobs.

use std::fs;

use serde_json::Value;

use crate::{
    Folder,
    shapes::{blob, cuboid, turned},
};

/// With a turned block and a pocket that is flush with its top, as STL files.
fn folder() -> Folder {
    let folder = Folder::new();
    for (name, mesh) in [("block.stl", cuboid([0; 3], [9; 3])), ("pocket.stl", cuboid([2, 3, 4], [6, 7, 9]))]
    {
        turned(&mesh, [13.0, 29.0, 47.0]).write(folder.path(name)).unwrap();
    }
    folder
}

#[test]
fn the_report_has_the_distance_and_whole_faces() {
    let (folder, cut) = (folder(), "subtract block.stl pocket.stl -o out.off");
    for options in ["", " --flush auto", " --unchecked --flush auto"] {
        let report = folder.report(&format!("{cut}{options}"));
        assert_eq!([&report["faces"], &report["edges"], &report["vertices"]], [11, 24, 16]);
        assert!((1e-6..1e-5).contains(&report["flush"].as_f64().unwrap()));
        assert_eq!(report["input_flush"][0], report["flush"]);
    }
    for options in [" --flush 0", " --unchecked"] {
        let report = folder.report(&format!("{cut}{options}"));
        assert!(report["flush"] == 0.0 && report["faces"].as_u64().unwrap() > 20);
    }
    assert_eq!(folder.report("measure block.stl --flush 0.01")["flush"], 0.01);
    folder.assert_fails(&format!("{cut} --flush near"), 2, &["auto or a number"]);
    folder.assert_fails(&format!("{cut} --flush 5"), 1, &["flush distance is 5"]);
}

#[test]
fn an_stl_file_is_the_same_solid_as_the_mesh_that_it_was_rounded_from() {
    let folder = Folder::new();
    ["ball.off", "ball.stl"].iter().for_each(|name| blob(10).write(folder.path(name)).unwrap());
    assert_eq!(folder.report("same ball.off ball.stl")["same"], true);
    assert_eq!(folder.run("same ball.off ball.stl --flush 0").status.code(), Some(4));
}

#[test]
fn a_job_has_the_distance_of_its_batch_unless_it_has_its_own() {
    let folder = folder();
    let job = |name: &str, more: &str| {
        format!(
            r#"{{"op": "subtract", "inputs": ["block.stl", "pocket.stl"], "output": "{name}.off"{more}}}"#
        )
    };
    let jobs = [job("given", ""), job("exact", r#", "flush": 0"#), job("auto", r#", "flush": "auto""#)];
    fs::write(folder.path("jobs.jsonl"), jobs.join("\n")).unwrap();
    let lines = String::from_utf8(folder.run("batch jobs.jsonl --flush 0.001").stdout).unwrap();
    assert_eq!(lines.lines().count(), 3);
    for (line, (name, flush)) in lines.lines().zip([("given", "0.001"), ("exact", "0"), ("auto", "auto")]) {
        let result: Value = serde_json::from_str(line).unwrap();
        let alone = folder.report(&format!("subtract block.stl pocket.stl -o alone.off --flush {flush}"));
        assert_eq!([&result["flush"], &result["input_flush"]], [&alone["flush"], &alone["input_flush"]]);
        assert_eq!(
            fs::read(folder.path(&format!("{name}.off"))).unwrap(),
            fs::read(folder.path("alone.off")).unwrap()
        );
    }
}

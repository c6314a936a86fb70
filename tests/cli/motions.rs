//! `plan`, `disassemble`, `stable --orient` and `fixture`, on the examples of the docs.

use std::{fs, path::Path};

use dedge::Mesh;
use glam::{DQuat, DVec3};
use serde_json::{Value, json};

use crate::{Folder, finding};

const THREADING: &str = "plan crank.csg window.csg --to=0,35,0 --within=-15,-25,0,15,25,25";

fn with_examples() -> Folder {
    let folder = Folder::new();
    for name in ["crank.csg", "window.csg", "socket.csg", "plug.csg", "table.csg", "plank.csg", "bracket.csg"]
    {
        fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name), folder.path(name))
            .unwrap();
    }
    folder
}

/// The values of each channel of a valid GLB file's animation, by the names of its node and its property.
fn channels(path: &Path) -> Vec<(String, String, Vec<f32>)> {
    let file = gltf::Gltf::open(path).unwrap();
    let floats = |accessor: gltf::Accessor| {
        let view = accessor.view().unwrap();
        let bytes = &file.blob.as_ref().unwrap()[view.offset()..][..view.length()];
        Vec::from_iter(bytes.chunks(4).map(|word| f32::from_le_bytes(word.try_into().unwrap())))
    };
    let all = file.animations().flat_map(|animation| animation.channels()).map(|channel| {
        let (times, target) = (floats(channel.sampler().input()), channel.target());
        assert!(times.is_sorted_by(|a, b| a < b) && times.len() == channel.sampler().output().count());
        (
            target.node().name().unwrap().into(),
            format!("{:?}", target.property()),
            floats(channel.sampler().output()),
        )
    });
    all.collect()
}

#[test]
fn plan_reports_a_path_that_the_seed_decides_and_animates_it() {
    let folder = with_examples();
    let report = folder.report(&format!("{THREADING} -o motion.glb --preview motion.png"));
    let path = report["path"].as_array().unwrap();
    assert_eq!(
        path[0],
        json!([[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]])
    );
    assert_eq!((&report["found"], &path[path.len() - 1][1][3]), (&json!(true), &json!(35.0)));
    assert_eq!(folder.report(&format!("{THREADING} --seed 0"))["path"], report["path"]);
    assert_ne!(folder.report(&format!("{THREADING} --seed 1"))["path"], report["path"]);

    let [(name, _, places), (_, _, turns)] = &channels(&folder.path("motion.glb"))[..] else {
        panic!("two channels")
    };
    let [first, last] = [0, places.len() - 3].map(|at| glam::Vec3::from_slice(&places[at..]));
    assert!(name == "crank.csg" && (last - first).distance(glam::Vec3::Y * 35.0) < 1e-4);
    let turns = Vec::from_iter(turns.chunks(4).map(|turn| glam::Quat::from_slice(turn).as_dquat()));
    assert!(
        turns.windows(2).all(|pair| pair[0].dot(pair[1]) > 0.99)
            && turns.iter().any(|turn| turn.angle_between(DQuat::IDENTITY) > 0.5)
    );
    // At rest, the file has the parts where they start.
    let volume = |name: &str| folder.report(&format!("measure {name}"))["volume"].as_f64().unwrap();
    assert!((volume("motion.glb") - volume("crank.csg") - volume("window.csg")).abs() < 0.01);
    assert!(folder.path("motion.png").is_file());
}

#[test]
fn plan_says_when_it_finds_nothing_and_refuses_bad_input_by_name() {
    let folder = with_examples();
    let report = finding(&folder, &format!("{THREADING} --clearance 3.5 --time-limit 0.2"));
    assert_eq!(
        [&report["found"], &report["path"], &report["proof"]],
        [&json!(false), &json!([]), &Value::Null]
    );
    folder.assert_fails(
        "plan crank.csg a.off window.csg --to=0,15,0 -o out.glb",
        1,
        &["at the goal, crank.csg overlaps window.csg"],
    );
    folder.assert_fails("plan a.off b.stl --to=0,9,0", 1, &["at the start, a.off overlaps b.stl"]);
    folder.assert_fails("plan a.off b.stl --to=0,9", 2, &["three or six numbers"]);
    folder.assert_fails("plan a.off b.stl --to=0,9,0 --within 3", 2, &["six numbers"]);
    folder.assert_fails("plan a.off b.stl --to=0,9,0 -o out.stl", 2, &[".glb"]);
    folder.assert_fails("plan a.off b.stl --to=0,9,0 --time-limit 0", 2, &["time-limit"]);
}

#[test]
fn disassemble_lists_its_steps_and_animates_them() {
    let folder = with_examples();
    let report = folder.report("disassemble plug.csg socket.csg --fixed socket --stable --friction 0.3 -o apart.glb --preview apart.png");
    assert_eq!(
        [&report["apart"], &report["parts"], &report["locked"]],
        [&json!(true), &json!(["socket.csg", "plug.csg"]), &json!([])]
    );
    assert_eq!([&report["steps"][0]["parts"], &report["steps"][0]["past"]], [&json!([1]), &json!([0])]);
    let moving = Vec::from_iter(
        channels(&folder.path("apart.glb"))
            .into_iter()
            .map(|(name, property, _)| format!("{name} {property}")),
    );
    assert_eq!(moving, ["plug.csg Translation", "plug.csg Rotation", "plug.csg Scale"]);

    fs::write(folder.path("box.csg"), "difference() { cube(9, true); cube(7, true); }").unwrap();
    assert_eq!(
        finding(&folder, "disassemble a.off box.csg -o apart.glb")["locked"],
        json!([{"parts": [0, 1], "proved": true, "reason": "enclosed"}])
    );
    assert!(
        String::from_utf8(folder.run("disassemble a.off box.csg").stdout)
            .unwrap()
            .contains("locked: a.off, box.csg (proved")
    );
    assert!(
        folder.report("disassemble a.off")["warnings"][0].as_str().unwrap().contains("nothing to take apart")
    );
    folder.assert_fails("disassemble a.off b.stl", 1, &["a.off and b.stl overlap"]);
    folder.assert_fails("disassemble a.off box.csg --friction 1", 2, &["needs --stable"]);
}

#[test]
fn stable_takes_gravity_and_densities_and_finds_the_best_gravity() {
    let folder = with_examples();
    let words = "stable plank.csg table.csg --fixed table --friction 9";
    assert_eq!(finding(&folder, words)["gravity"], json!([0.0, 0.0, -1.0]));
    let best = folder.report(&format!("{words} --orient"));
    let [x, y, z]: [f64; 3] = serde_json::from_value(best["gravity"].clone()).unwrap();
    assert!(x < -0.5 && (DVec3::new(x, y, z).length() - 1.0).abs() < 1e-9);

    let force = |densities: &str| {
        folder.report(&format!("{words} --gravity={x},{y},{z} --density {densities}"))["weakest"]["force"]
            .as_f64()
            .unwrap()
    };
    for densities in ["3,1", "plank=3"] {
        assert!((force(densities) / best["weakest"]["force"].as_f64().unwrap() - 3.0).abs() < 1e-3);
    }
    folder.assert_fails(&format!("{words} --density 1,2,3"), 1, &["3 densities for 2 parts"]);
    folder.assert_fails(&format!("{words} --density shelf=2"), 1, &["no part is called \"shelf\""]);
    folder.assert_fails(&format!("{words} --density plank=0"), 2, &["density"]);
    folder.assert_fails(&format!("{words} --gravity 0,0,0"), 2, &["gravity"]);
}

#[test]
fn fixture_writes_the_best_as_solids_and_as_a_drawing() {
    let folder = with_examples();
    let words = "fixture bracket.csg --pitch 10 --radius 2";
    let report =
        folder.report(&format!("{words} --best 3 -o held.3mf --drawing held.svg --preview held.png"));
    assert!(report["count"].as_u64().unwrap() > 3 && report["fixtures"].as_array().unwrap().len() == 3);
    let mesh = Mesh::read(folder.path("held.3mf")).unwrap();
    let names = std::collections::BTreeSet::from_iter(
        (0..mesh.triangles().len()).map(|i| mesh.material(i).unwrap().name.as_str()),
    );
    assert_eq!(Vec::from_iter(names), ["clamp", "locators", "part", "plate"]);
    // Nothing overlaps, so the union in an STL file has the same volume.
    folder.report(&format!("{words} -o held.stl"));
    assert!((Mesh::read(folder.path("held.stl")).unwrap().volume() / mesh.volume() - 1.0).abs() < 1e-5);
    assert!(fs::read_to_string(folder.path("held.svg")).unwrap().matches("<path").count() > 20);

    fs::write(folder.path("everywhere.csg"), "square(500, true);").unwrap();
    let none = finding(&folder, "fixture bracket.csg everywhere.csg --pitch 10 --radius 2 -o held.stl");
    assert!(none["count"] == 0 && none["warnings"][0].as_str().unwrap().contains("empty"));
}

#[test]
fn a_batch_runs_all_four() {
    let folder = with_examples();
    let jobs = [
        json!({"op": "plan", "inputs": ["crank.csg", "window.csg"], "to": [0, 35, 0], "within": [-40, -40, -40, 40, 40, 60], "seed": 3, "time_limit": 600}),
        json!({"op": "disassemble", "inputs": ["table.csg", "plank.csg"], "fixed": 1}),
        json!({"op": "stable", "inputs": ["table.csg", "plank.csg"], "fixed": 1, "friction": 9, "orient": true, "density": [1, 7.8]}),
        json!({"op": "fixture", "inputs": ["bracket.csg"], "pitch": 10, "radius": 2, "drawing": "held.dxf"}),
    ];
    fs::write(folder.path("jobs.jsonl"), jobs.map(|job| job.to_string()).join("\n")).unwrap();
    let output = folder.run("batch jobs.jsonl");
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{text}");
    assert!(
        ["found", "apart", "stable", "complete"].iter().all(|key| text.contains(&format!("\"{key}\":true"))),
        "{text}"
    );
    assert!(folder.path("held.dxf").is_file());
}

//! `clash --clearance` and `stable`.

use std::fs;

use serde_json::{Value, json};

use crate::{Folder, shapes::cuboid};

/// A table, a plank that reaches too far over its edge, a weight that holds the plank, and a post beside them.
fn assembly() -> Folder {
    let folder = Folder::new();
    let parts = [
        ("table", [0, 0, 0], [20, 8, 4]),
        ("plank", [12, 0, 4], [32, 8, 5]),
        ("weight", [12, 0, 5], [17, 8, 15]),
        ("post", [23, 12, 0], [25, 14, 2]),
    ];
    parts
        .into_iter()
        .for_each(|(name, low, high)| cuboid(low, high).write(folder.path(&format!("{name}.stl"))).unwrap());
    folder
}

fn outcome(folder: &Folder, words: &str) -> (i32, String) {
    let output = folder.run(words);
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

#[test]
fn a_pair_that_is_too_near_is_an_objection_and_a_contact_is_none() {
    let folder = assembly();
    let report = folder.report("clash table.stl plank.stl post.stl --clearance 4");
    assert_eq!((&report["near"], &report["regions"][0]["area"]), (&json!([]), &json!(64.0)));
    assert_eq!(report["regions"][0]["normal"], json!([0.0, 0.0, 1.0]));
    assert!(folder.report("clash table.stl post.stl").get("near").is_none());

    let (status, text) = outcome(&folder, "clash table.stl post.stl --clearance 5.5 --json");
    let near = &serde_json::from_str::<Value>(&text).unwrap()["near"][0];
    assert_eq!((status, &near["parts"], &near["distance"]), (4, &json!([0, 1]), &json!(5.0)));
    assert_eq!((&near["points"][0][0], &near["points"][1][1]), (&json!(20.0), &json!(12.0)));
    assert!(
        outcome(&folder, "clash table.stl post.stl --clearance 5.5")
            .1
            .starts_with("table.stl and post.stl are 5 apart")
    );
    folder.assert_fails("clash table.stl --clearance -1", 2, &["--clearance must be"]);
}

#[test]
fn a_fall_is_an_objection_that_names_the_step_and_the_part() {
    let folder = assembly();
    let report = folder.report("stable table.stl plank.stl weight.stl --friction 0.1");
    assert_eq!((&report["stable"], &report["motions"]), (&json!(true), &json!([])));
    assert!((report["tilt"]["degrees"].as_f64().unwrap() - 0.1f64.atan().to_degrees()).abs() < 1e-3);
    let expected =
        "not stable once plank.stl is in place, at step 2 of 3\nplank.stl topples around [0.0, 1.0, 0.0]\n";
    assert_eq!(outcome(&folder, "stable table.stl plank.stl weight.stl --in-order"), (4, expected.into()));
    folder.assert_fails(
        "stable post.stl a.off b.stl --preview out.png",
        1,
        &["a.off and b.stl overlap by 1"],
    );
    folder.assert_fails("stable a.off --fixed 2", 1, &["only 1"]);
    folder.assert_fails("stable a.off --friction -1", 2, &["--friction must be"]);
}

#[test]
fn both_are_jobs_of_a_batch() {
    let folder = assembly();
    let jobs = r#"{"op": "stable", "inputs": ["table.stl", "plank.stl", "weight.stl"], "fixed": 1, "in_order": true}
                  {"op": "clash", "inputs": ["table.stl", "post.stl"], "clearance": 6}"#;
    fs::write(folder.path("jobs.jsonl"), jobs).unwrap();
    let (status, text) = outcome(&folder, "batch jobs.jsonl");
    let lines = Vec::from_iter(text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    assert_eq!(
        (status, &lines[0]["failing_step"], &lines[1]["near"][0]["distance"]),
        (4, &json!(1), &json!(5.0))
    );
}

#[test]
fn pictures_show_contacts_in_green_and_a_fall_with_a_red_arrow() {
    let folder = assembly();
    let has_green_and_red = |words: &str| {
        folder.run(&format!("{words} --preview out.png --size 300x200"));
        let file = std::io::Cursor::new(fs::read(folder.path("out.png")).unwrap());
        let mut pixels = vec![0; 300 * 200 * 3];
        png::Decoder::new(file).read_info().unwrap().next_frame(&mut pixels).unwrap();
        [1, 0].map(|channel| {
            pixels.chunks(3).any(|pixel| (0..3).all(|k| k == channel || pixel[k] < pixel[channel] / 2))
        })
    };
    assert_eq!(has_green_and_red("clash table.stl plank.stl"), [true, false]);
    assert_eq!(has_green_and_red("clash table.stl post.stl"), [false, false]);
    assert_eq!(has_green_and_red("stable table.stl plank.stl weight.stl"), [true, false]);
    assert_eq!(has_green_and_red("stable table.stl plank.stl"), [false, true]);
}

/// An OBJ file with a cube of side two for each name, at these places.
fn write_scene(folder: &Folder, keyword: &str, cubes: &[(&str, [i32; 3])]) {
    let cube = |&(name, low): &(&str, [i32; 3])| {
        let mesh = crate::shapes::cuboid(low, low.map(|x| x + 2));
        let vertices = mesh.vertices().iter().map(|[x, y, z]| format!("v {x} {y} {z}\n"));
        let faces = mesh.triangles().iter().map(|corners| corners.map(|i| i as i32 - 8));
        format!("{keyword} {name}\n")
            + &String::from_iter(vertices.chain(faces.map(|[a, b, c]| format!("f {a} {b} {c}\n"))))
    };
    std::fs::write(folder.path("scene.obj"), String::from_iter(cubes.iter().map(cube))).unwrap();
}

#[test]
fn a_sole_file_is_split_into_its_named_parts() {
    let folder = Folder::new();
    let report = |words: &str| {
        serde_json::from_slice::<serde_json::Value>(&folder.run(&format!("{words} --json")).stdout).unwrap()
    };
    for keyword in ["o", "g"] {
        write_scene(&folder, keyword, &[("left arm", [10, 0, 0]), ("right", [11, 0, 0])]);
        assert_eq!(
            report("clash scene.obj")["parts"],
            serde_json::json!(["scene.obj: left arm", "scene.obj: right"])
        );
        assert_eq!(report("clash scene.obj")["interferences"][0]["volume"], 4.0);
    }
    report("clash scene.obj -o out.3mf");
    let written = dedge::Mesh::read(folder.path("out.3mf")).unwrap();
    assert_eq!(
        (written.volume(), &*written.material(0).unwrap().name),
        (4.0, "scene.obj: left arm and scene.obj: right")
    );
    let count = |words: &str| report(words)["parts"].as_array().unwrap().len();
    assert_eq!([count("clash scene.obj a.off"), count("clash scene.obj a.off --split")], [2, 3]);
    assert!(report("clash a.off")["warnings"][0].as_str().unwrap().contains("only one part"));
}

#[test]
fn parts_are_fixed_by_their_names() {
    let folder = Folder::new();
    write_scene(&folder, "o", &[("cup", [0, 0, 12]), ("shelf", [0, 0, 10])]);
    let report = folder.report("stable scene.obj --fixed shelf");
    assert_eq!((&report["parts"][0], &report["stable"]), (&"scene.obj: shelf".into(), &true.into()));
    assert_eq!(folder.run("stable scene.obj --fixed cup").status.code(), Some(4));
    assert_eq!(
        folder.report("stable scene.obj a.off --split --fixed shelf --fixed a.off")["parts"][1],
        "a.off"
    );
    folder.assert_fails(
        "stable scene.obj --fixed table",
        1,
        &["no part is called \"table\"", "scene.obj: cup"],
    );
}

//! Holes, sheets, objects in 3MF, and job lists as other programs save them.

use std::fs;

use dedge::{Attributes, Mesh, Model};
use serde_json::Value;

use crate::{Folder, shapes::cuboid};

#[test]
fn a_refusal_names_the_flag_that_helps() {
    let folder = Folder::new();
    folder.add_open_cube("open.stl");
    folder.assert_fails("union open.stl -o out.stl", 1, &["not closed", "--fill-holes"]);
    let report = folder.report("union open.stl --fill-holes -o out.stl");
    assert_eq!(
        (&report["volume"], &report["warnings"][0]),
        (&1.0.into(), &"open.stl: closed 1 hole(s) with caps of area 5.0000e-1".into())
    );
}

#[test]
fn a_sheet_is_trimmed_or_stands_for_what_is_behind_it() {
    let folder = Folder::new();
    fs::write(folder.path("sheet.obj"), "v 0 0 2\nv 5 0 2\nv 5 5 2\nv 0 5 2\nf 1 2 3 4\n").unwrap();
    for (words, figure, value) in [
        ("intersect b.stl sheet.obj", "volume", 9.0),
        ("subtract b.stl sheet.obj", "volume", 18.0),
        ("intersect sheet.obj b.stl", "area", 9.0),
        ("subtract sheet.obj b.stl", "area", 16.0),
    ] {
        assert_eq!(folder.report(&format!("{words} --sheets -o out.obj"))[figure], value, "{words}");
    }
    folder.assert_fails("subtract b.stl sheet.obj -o out.obj", 1, &["sheet.obj", "--sheets"]);
}

#[test]
fn bodies_or_colours_become_named_objects() {
    let folder = Folder::new();
    let model = "color([1,0,0,1]) { cube(2); multmatrix([[1,0,0,9],[0,1,0,0],[0,0,1,0],[0,0,0,1]]) cube(1); }\n\
                 color([0,0,1,1]) cube([1,1,5]);";
    fs::write(folder.path("two.csg"), model).unwrap();
    for (objects, names, items) in
        [("bodies", ["body 1", "body 2"], 2), ("colours", ["#FF0000FF", "#0000FFFF"], 1)]
    {
        let report = folder.report(&format!("eval two.csg --objects {objects} -o out.3mf"));
        assert_eq!((&report["volume"], &report["warnings"]), (&12.0.into(), &Value::Array(Vec::new())));
        let mut package = zip::ZipArchive::new(fs::File::open(folder.path("out.3mf")).unwrap()).unwrap();
        let text = std::io::read_to_string(package.by_name("3D/3dmodel.model").unwrap()).unwrap();
        assert!(names.iter().all(|name| text.contains(&format!("type=\"model\" name=\"{name}\""))), "{text}");
        assert_eq!(
            (text.matches("<mesh>").count(), Model::read_parts(folder.path("out.3mf")).unwrap().len()),
            (2, items)
        );
        assert_eq!(folder.report("measure out.3mf")["area"], 42.0);
    }
    assert_eq!(folder.report("eval two.csg --objects volumes -o out.3mf")["volume"], 12.0);
    let mut package = zip::ZipArchive::new(fs::File::open(folder.path("out.3mf")).unwrap()).unwrap();
    let settings =
        std::io::read_to_string(package.by_name("Metadata/Slic3r_PE_model.config").unwrap()).unwrap();
    assert!(
        ["\"0\" lastid=\"23\"", "\"24\" lastid=\"35\"", "#0000FFFF"]
            .iter()
            .all(|text| settings.contains(text)),
        "{settings}"
    );
    assert_eq!(folder.report("measure out.3mf")["area"], 42.0);
    folder.assert_fails("eval two.csg --objects bodies -o out.stl", 2, &[".3mf", "--objects"]);
}

#[test]
fn colours_are_kept_or_their_loss_is_told() {
    let (folder, mut attributes) = (Folder::new(), Attributes::default());
    attributes.colours = vec![[[1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]]; 12];
    cuboid([0; 3], [2; 3]).with_attributes(attributes).unwrap().write(folder.path("rainbow.ply")).unwrap();
    for out in ["out.ply", "out.obj", "out.glb", "out.3mf"] {
        let report = folder.report(&format!("subtract rainbow.ply b.stl -o {out}"));
        let mesh = Mesh::read(folder.path(out)).unwrap();
        let coloured = mesh.attributes().colours.iter().filter(|corners| corners[0][0].is_finite()).count();
        assert_eq!((coloured, mesh.volume()), (mesh.triangles().len() - 6, 7.0), "{out}: {report}");
    }
    let warnings = &folder.report("subtract rainbow.ply b.stl -o out.stl")["warnings"];
    assert_eq!(warnings[0], "rainbow.ply: the output's format cannot hold vertex colours");
    assert_eq!(folder.report("measure rainbow.ply")["warnings"], Value::Array(Vec::new()));
}

#[test]
fn a_job_list_reads_the_same_however_it_was_saved() {
    let folder = Folder::new();
    let jobs = [r#"{"op": "Measure", "inputs": ["a.off"]}"#, r#"{"op": "MEASURE", "inputs": ["b.stl"]}"#];
    let texts = [
        jobs.join("\r\n"),
        jobs.join("\r"),
        format!("[{}]", jobs.join(",")),
        format!("[\r\n{}\r\n]\r\n", jobs.join(",\r\n")),
    ];
    for text in texts.map(|text| format!("\u{feff}{text}")) {
        let wide = |unit: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(unit));
        for bytes in [text.clone().into_bytes(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
            fs::write(folder.path("jobs"), bytes).unwrap();
            let results = folder.run("batch jobs --device cpu").stdout;
            let results = serde_json::Deserializer::from_slice(&results).into_iter::<Value>();
            assert_eq!(
                Vec::from_iter(results.map(|result| result.unwrap()["volume"].clone())),
                [8.0, 27.0],
                "{text}"
            );
        }
    }
    fs::write(folder.path("jobs"), format!("[\n{},\n", jobs[0])).unwrap();
    folder.assert_fails("batch jobs", 1, &["neither a job on each line nor a JSON array"]);
}

//! The command line, as a user's script sees it.

#[path = "../common/adapter.rs"]
mod adapter;
#[cfg(feature = "step")]
#[path = "../common/exchange.rs"]
mod exchange;
#[path = "../common/patches.rs"]
mod patches;
#[path = "../common/shapes.rs"]
mod shapes;

mod assemblies;
mod batch;
mod curved;
#[cfg(feature = "drawings")]
mod drawings;
#[cfg(feature = "editor")]
mod editor;
mod faults;
mod flush;
mod motions;
mod open;
mod openscad;
mod pictures;
mod reshape;
#[cfg(feature = "step")]
mod step;

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
    process::{Command, Output},
};

use dedge::Mesh;
use serde_json::{Value, json};
use shapes::cuboid;
use tempfile::TempDir;

/// A folder with two overlapping cubes in it, `a.off` of volume 8 and `b.stl` of volume 27.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        cuboid([0; 3], [2; 3]).write(folder.path("a.off")).unwrap();
        cuboid([1; 3], [4; 3]).write(folder.path("b.stl")).unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn add_open_cube(&self, name: &str) {
        let cube = cuboid([0; 3], [1; 3]);
        Mesh::from_triangles(cube.vertices(), &cube.triangles()[1..])
            .unwrap()
            .write(self.path(name))
            .unwrap();
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dedge"));
        command.args(words.split(' ')).current_dir(&self.0);
        command
    }

    fn run(&self, words: &str) -> Output {
        self.command(words).output().unwrap()
    }

    fn report(&self, words: &str) -> Value {
        let output = self.run(&format!("{words} --json"));
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        // Only a STEP output has a gap. Each is read back.
        if cfg!(feature = "step") && report.get("gap").is_some() {
            let name = words.split(' ').skip_while(|&word| word != "-o").nth(1).unwrap();
            let read = self.report(&format!("measure {name} --tolerance 1e-3 --device cpu"));
            let [written, volume, area] =
                [&report["volume"], &read["volume"], &read["area"]].map(|figure| figure.as_f64().unwrap());
            assert!((volume - written).abs() <= 1e-3 * area, "{words}: {volume} is not {written}");
        }
        report
    }

    #[track_caller]
    fn assert_fails(&self, words: &str, status: i32, phrases: &[&str]) {
        let before = self.contents();
        let output = self.run(words);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "{message}");
        assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message}");
        assert!(output.stdout.is_empty() && self.contents() == before, "a failed run left a trace");
    }

    fn contents(&self) -> std::collections::BTreeMap<PathBuf, Option<Vec<u8>>> {
        let paths = fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().path());
        paths.map(|path| (path.clone(), fs::read(path).ok())).collect()
    }
}

#[test]
fn the_readme_example_cuts_a_dovetail() {
    let folder = Folder::new();
    for name in ["block.off", "dovetail.obj"] {
        fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name), folder.path(name))
            .unwrap();
    }
    let report = folder.report("subtract block.off dovetail.obj -o slide.stl");
    assert_eq!(
        [&report["faces"], &report["edges"], &report["vertices"], &report["triangles"]],
        [10, 24, 16, 28]
    );
    assert_eq!(report["volume"], 9840.0);
    assert_eq!(Mesh::read(folder.path("slide.stl")).unwrap().volume(), 9840.0);
    for stage in ["setup", "read", "import", "compute", "export", "write"] {
        assert!(report["seconds"][stage].is_f64(), "{stage}");
    }
}

#[test]
fn each_operation_writes_each_format() {
    let folder = Folder::new();
    for (operation, volume) in [("intersect", 1.0), ("union", 34.0), ("subtract", 7.0), ("xor", 33.0)] {
        for out in ["out.STL", "out.obj", "out.Off", "out.ply"] {
            assert_eq!(
                folder.report(&format!("--unchecked {operation} a.off b.stl -o {out}"))["volume"],
                volume
            );
            assert_eq!(Mesh::read(folder.path(out)).unwrap().volume(), volume);
        }
    }
}

#[test]
fn an_empty_result_is_a_valid_file() {
    let folder = Folder::new();
    for out in ["out.stl", "out.obj", "out.off", "out.ply"] {
        assert_eq!(folder.report(&format!("subtract a.off a.off -o {out}"))["triangles"], 0);
        assert_eq!(folder.report(&format!("union {out} a.off -o {out}"))["volume"], 8.0);
    }
}

#[test]
fn both_processors_write_the_same_bytes() {
    let folder = Folder::new();
    let name = folder.report("devices")["adapters"][0].get("name").cloned();
    if name.is_none() {
        folder.assert_fails("union a.off -o out.stl --device gpu", 3, &["no GPU adapter"]);
    }
    let Some(name) = adapter::if_asked(|| name) else { return };
    assert_eq!(folder.report("--device gpu xor a.off b.stl -o gpu.ply")["device"], name);
    assert_eq!(folder.report("xor a.off b.stl -o cpu.ply --device cpu")["device"], "cpu");
    assert_eq!(fs::read(folder.path("gpu.ply")).unwrap(), fs::read(folder.path("cpu.ply")).unwrap());
}

#[test]
fn the_self_test_passes_on_every_processor() {
    let folder = Folder::new();
    let adapters = &folder.report("devices")["adapters"];
    let report = folder.report(if adapter::runs_all() {
        "devices --self-test"
    } else {
        "devices --self-test --device cpu"
    });
    let processors = report["processors"].as_array().unwrap();
    assert_eq!(report["passed"], true);
    assert!(processors.iter().all(|processor| processor["cases"].as_array().unwrap().len() > 15));
    match adapter::if_asked(|| adapters[0]["name"].as_str()) {
        Some(name) => assert!(processors[1]["device"].as_str().unwrap().starts_with(name)),
        None => assert_eq!(report["warnings"], json!(["no GPU adapter was tested"])),
    }
    folder.assert_fails("devices --self-test --device nonesuch", 3, &["nonesuch"]);
}

#[test]
fn auto_goes_by_what_the_bench_has_saved_and_drivers_keep_quiet() {
    let folder = Folder::new();
    let run = |words: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dedge"));
        command.args(words.split(' ')).arg("--json").current_dir(&folder.0);
        let output = command
            .env("DEDGE_CACHE_DIR", folder.path("cache"))
            .env_remove("XDG_RUNTIME_DIR")
            .output()
            .unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        serde_json::from_slice::<Value>(&output.stdout).unwrap()
    };
    let Some(gpu) = adapter::if_asked(|| run("devices")["adapters"].get(0).cloned()) else { return };
    let report = run("devices --bench --save --device gpu");
    let [native, row] = [0, 1].map(|place| &report["processors"][place]);
    assert!(
        [native, row].iter().all(|row| row["seconds"][1].as_f64().unwrap() > 0.0 && row["error"].is_null())
    );
    let file = report["saved"].as_str().unwrap();
    let mut saved: Value = serde_json::from_slice(&fs::read(file).unwrap()).unwrap();
    assert_eq!(saved[0], json!({"device": row["device"], "triangles": row["crossover"]}));

    for (triangles, device) in
        [(json!(1), &gpu["name"]), (json!(1000), &json!("cpu")), (json!("spoilt"), &json!("cpu"))]
    {
        saved[0]["triangles"] = triangles;
        fs::write(file, saved.to_string()).unwrap();
        assert_eq!(run("union a.off b.stl -o out.stl")["device"], *device);
    }
}

#[cfg(unix)]
#[test]
fn bash_completes_subcommands_and_options() {
    let folder = Folder::new();
    fs::write(folder.path("dedge.bash"), folder.run("completions bash").stdout).unwrap();
    for (words, completion) in [("sub", "subtract\n"), ("batch --re", "--resume\n")] {
        let script = format!(
            "source dedge.bash; COMP_WORDS=(dedge {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _dedge dedge ${{COMP_WORDS[COMP_CWORD]}} ${{COMP_WORDS[COMP_CWORD - 1]}}; echo ${{COMPREPLY[@]}}"
        );
        let output = Command::new("bash").args(["-c", &script]).current_dir(&folder.0).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), completion);
    }
}

#[test]
fn failures_name_their_cause_and_leave_the_output_alone() {
    let folder = Folder::new();
    folder.add_open_cube("open.obj");
    fs::write(folder.path("nan.obj"), "v 0 0 0\nv 1 nan 0\n").unwrap();
    fs::create_dir(folder.path("folder.stl")).unwrap();

    folder.assert_fails("union a.off open.obj -o b.stl", 1, &["open.obj", "not closed"]);
    folder.assert_fails("union a.off nan.obj -o b.stl", 1, &["nan.obj", "line 2", "NaN"]);
    folder.assert_fails("union missing.ply -o b.stl", 1, &["missing.ply", "cannot read"]);
    folder.assert_fails("union a.iges -o b.stl", 1, &["a.iges", "unknown format"]);
    folder.assert_fails("union a.off -o out.txt", 2, &["out.txt", "unknown format"]);
    folder.assert_fails("union a.off", 2, &["--output"]);
    folder.assert_fails("union a.off -o nowhere/out.stl", 3, &["cannot write", "out.stl"]);
    folder.assert_fails("union a.off -o folder.stl", 3, &["cannot write"]);
    folder.assert_fails("union a.off -o b.stl --device nonesuch", 3, &["nonesuch"]);
}

#[test]
fn repairs_are_reported_and_check_foretells_them() {
    let folder = Folder::new();
    shapes::flipped(&cuboid([0; 3], [2; 3])).write(folder.path("in<out>.3mf")).unwrap();
    let report = folder.report("measure in<out>.3mf");
    assert_eq!((&report["volume"], &report["centroid"][2]), (&8.0.into(), &1.0.into()));
    assert_eq!(report["warnings"][0], "in<out>.3mf: turned over 1 shells that were inside out");
    let report = folder.report("check in<out>.3mf");
    assert_eq!([&report["closed"], &report["oriented"], &report["importable"]], [true, false, true]);
    assert_eq!(report["findings"][1]["kind"], "inside-out shells");
}

#[test]
fn weld_closes_a_crack_on_request() {
    let folder = Folder::new();
    let gaping = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 6\nv 0 0 6.2\nf 1 3 2\nf 1 2 4\nf 2 3 5\nf 3 1 4\n";
    fs::write(folder.path("gap.obj"), gaping).unwrap();
    folder.assert_fails("measure gap.obj", 1, &["gap.obj", "not closed", "1 hole"]);
    folder.assert_fails("measure gap.obj --weld nan", 2, &["--weld"]);
    assert_eq!(folder.report("measure gap.obj --weld 0.3")["volume"], 1.0);
}

#[test]
fn keep_faces_names_sources_in_a_ply_file() {
    let folder = Folder::new();
    let triangles =
        folder.report("subtract a.off b.stl -o out.ply --keep-faces")["triangles"].as_u64().unwrap();
    let bytes = fs::read(folder.path("out.ply")).unwrap();
    assert!(String::from_utf8_lossy(&bytes).contains("property uint operand\nproperty uint source_face\n"));
    let operands: std::collections::BTreeSet<_> =
        bytes.rchunks(21).take(triangles as usize).map(|face| face[13]).collect();
    assert_eq!(Vec::from_iter(operands), [0, 1]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_or_exhausted_memory_leaves_no_partial_file() {
    let folder = Folder::new();
    shapes::blob(400).write(folder.path("large.ply")).unwrap();
    for (limit, phrase) in [("-f 100", "cannot write"), ("-d 60000", "out of memory")] {
        let before = folder.contents();
        let script =
            format!("trap '' XFSZ; ulimit {limit}; exec \"$0\" union large.ply -o b.stl --unchecked");
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_dedge")])
            .env("RAYON_NUM_THREADS", "2")
            .current_dir(&folder.0);
        let output = shell.output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(3) && message.contains(phrase), "{message}");
        assert!(folder.contents() == before);
    }
}

#[test]
fn a_tree_is_evaluated_and_measured_with_the_files_that_it_imports() {
    let folder = Folder::new();
    fs::write(folder.path("bracket.CSG"), include_str!("../../examples/bracket.csg")).unwrap();
    for words in ["eval bracket.CSG -o out.off", "measure bracket.CSG"] {
        assert!((folder.report(words)["volume"].as_f64().unwrap() - (3200.0 + 2080.0 - 192.0)).abs() < 1e-4);
    }
    fs::create_dir(folder.path("in")).unwrap();
    fs::write(
        folder.path("in/notch.csg"),
        r#"difference() { import(file = "../a.off"); cube(); square(); }"#,
    )
    .unwrap();
    let report = folder.report("eval in/notch.csg -o out.stl");
    assert_eq!((&report["volume"], &report["faces"]), (&7.0.into(), &9.into()));
    assert!(report["warnings"][0].as_str().unwrap().contains("notch.csg: line 1: 2D and 3D are mixed"));

    fs::write(folder.path("flat.csg"), "square([2, 3]);").unwrap();
    let report = folder.report("measure flat.csg");
    assert_eq!([&report["area"], &report["perimeter"]], [6.0, 10.0]);
    folder.assert_fails("eval flat.csg -o out.stl", 1, &["flat.csg", "2D"]);
    for (text, cause) in [
        ("\nroof();", "bad.csg: line 2: the node roof()"),
        ("import(file = \"gone.stl\");", "bad.csg: line 1: import(): gone.stl: cannot read"),
        (
            "polyhedron([[0, 0, 0], [1, 0, 0], [0, 1, 1]], [[0, 1, 2]]);",
            "bad.csg: line 1: polyhedron(): the mesh is not closed",
        ),
        ("sphere($fn = 1e9);", "bad.csg: the tree's leaves come to more than the limit"),
    ] {
        fs::write(folder.path("bad.csg"), text).unwrap();
        folder.assert_fails("eval bad.csg -o out.stl", 1, &[cause]);
    }
}

/// The report of a run that found a difference or an interference.
fn finding(folder: &Folder, words: &str) -> Value {
    let output = folder.run(&format!("{words} --json"));
    assert_eq!(output.status.code(), Some(4), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn same_sees_through_triangulation_and_measures_a_difference() {
    let folder = Folder::new();
    for (name, text) in [
        ("halves.csg", "cube([2, 2, 1]); multmatrix([[1], [0, 1], [0, 0, 1, 0.5]]) cube([2, 2, 1.5]);"),
        ("taller.csg", "cube([2, 2, 2.0000001]);"),
        ("square.csg", "square(2);"),
        ("polygon.csg", "polygon([[0, 2], [2, 2], [2, 1], [2, 0], [0, 0]]);"),
        ("oblong.csg", "square([1, 3]);"),
    ] {
        fs::write(folder.path(name), text).unwrap();
    }
    assert_eq!(folder.report("same a.off halves.csg")["same"], true);
    assert_eq!(folder.report("same square.csg polygon.csg")["same"], true);
    assert_eq!(finding(&folder, "same a.off taller.csg")["same"], false);
    for (files, extras) in [("a.off b.stl", [7.0, 26.0]), ("square.csg oblong.csg", [2.0, 1.0])] {
        let report = finding(&folder, &format!("same {files}"));
        assert_eq!([&report["only_first"], &report["only_second"]], extras);
    }
    folder.assert_fails("same a.off square.csg", 1, &["square.csg", "2D"]);
    folder.assert_fails("same a.off", 2, &[]);
}

#[test]
fn clash_passes_contact_and_fails_interference() {
    let folder = Folder::new();
    let tetrahedron = "<object id='1' name='peg'><mesh><vertices><vertex x='0' y='0' z='0'/><vertex x='1' y='0' z='0'/>\
        <vertex x='0' y='1' z='0'/><vertex x='0' y='0' z='1'/></vertices><triangles><triangle v1='0' v2='2' v3='1'/>\
        <triangle v1='0' v2='1' v3='3'/><triangle v1='1' v2='2' v3='3'/><triangle v1='2' v2='0' v3='3'/></triangles></mesh></object>";
    let items =
        [2, 3, 9].map(|x| format!("<item objectid='1' transform='1 0 0 0 1 0 0 0 1 {x} 0 0'/>")).concat();
    let mut zip = zip::ZipWriter::new(fs::File::create(folder.path("pegs.3mf")).unwrap());
    zip.start_file("3D/3dmodel.model", zip::write::SimpleFileOptions::default()).unwrap();
    write!(zip, "<model><resources>{tetrahedron}</resources><build>{items}</build></model>").unwrap();
    zip.finish().unwrap();

    let report = folder.report("clash a.off pegs.3mf");
    assert_eq!(report["parts"][3], "pegs.3mf: item 3 (peg)");
    assert_eq!(report["contacts"], json!([{"parts": [0, 1]}, {"parts": [1, 2]}]));
    let report = finding(&folder, "clash a.off pegs.3mf b.stl -o common.off");
    assert_eq!(report["interferences"], json!([{"parts": [0, 4], "volume": 1.0}]));
    assert_eq!(Mesh::read(folder.path("common.off")).unwrap().mass_properties().centroid, [1.5; 3]);
}

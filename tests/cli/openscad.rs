//! Drawings, text, offsets and .scad files.

use std::{f64::consts::PI, fs, io::Write, process::Command};

use crate::Folder;

/// Whether OpenSCAD, which comes with the Liberation fonts, is installed. It must be if `DEDGE_REQUIRE_OPENSCAD` is set.
fn has_openscad() -> bool {
    let is_there = Command::new("openscad").arg("--version").output().is_ok();
    assert!(is_there || std::env::var_os("DEDGE_REQUIRE_OPENSCAD").is_none(), "there is no OpenSCAD");
    if !is_there {
        _ = writeln!(
            std::io::stderr(),
            "\n*** No OpenSCAD: A TEST OF TEXT OR .SCAD FILES DID NOT RUN. ***\n"
        );
    }
    is_there
}

#[track_caller]
fn assert_figure(folder: &Folder, words: &str, figure: &str, wanted: f64, share: f64) {
    let found = folder.report(words)[figure].as_f64().unwrap();
    assert!((found / wanted - 1.0).abs() <= share, "{words}: {found} is not {wanted}");
}

#[test]
fn offset_grows_and_shrinks() {
    let folder = Folder::new();
    assert_figure(&folder, "offset b.stl --by -0.5 -o out.stl", "volume", 8.0, 0.0);
    assert_figure(
        &folder,
        "offset a.off --by 1 --smooth -o out.step",
        "volume",
        32.0 + 22.0 * PI / 3.0,
        1e-5,
    );
    folder.assert_fails("offset a.off --by nan -o out.stl", 2, &["--by"]);
}

#[test]
fn a_region_survives_a_drawing() {
    let folder = Folder::new();
    fs::write(
        folder.path("frame.csg"),
        "difference() { square([5, 4]); square(2, true); polygon([[2, 1], [4, 1], [4, 3]]); }",
    )
    .unwrap();
    let wanted = folder.report("measure frame.csg")["centroid"].clone();
    for name in ["out.svg", "out.dxf"] {
        assert_figure(&folder, &format!("eval frame.csg -o {name}"), "area", 17.0, 0.0);
        assert_figure(&folder, &format!("measure {name}"), "area", 17.0, 1e-6);
        let found = folder.report(&format!("measure {name}"))["centroid"].clone();
        assert!(
            (0..2).all(|axis| (found[axis].as_f64().unwrap() - wanted[axis].as_f64().unwrap()).abs() < 1e-5),
            "{found}"
        );
    }
    folder.assert_fails("eval a.off -o out.svg", 1, &["a.off", "3D"]);
}

#[test]
fn the_lines_and_arcs_of_a_drawing_are_joined() {
    let folder = Folder::new();
    let entities = "LINE 10 0 20 1 11 0 21 -1,ARC 10 0 20 0 40 1 50 270 51 90,LWPOLYLINE 70 1 10 5 20 0 42 1 10 9 20 0,TEXT 1 label";
    let entities = String::from_iter(entities.split(',').map(|entity| format!("0 {entity} ")));
    fs::write(
        folder.path("a.dxf"),
        format!("0 SECTION 2 ENTITIES {entities}0 ENDSEC 0 EOF").replace(' ', "\r\n"),
    )
    .unwrap();
    assert_figure(&folder, "measure a.dxf", "area", 2.5 * PI, 2e-3);
    let shapes =
        "<circle r='10' cx='50' cy='50'/><path d='M0 5h20' stroke='red' stroke-width='2' fill='none'/>";
    let svg = |shapes: &str| {
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='5cm' height='5cm' viewBox='0 0 100 100'>{shapes}</svg>"
        )
    };
    fs::write(folder.path("a.svg"), svg(shapes)).unwrap();
    assert_figure(&folder, "measure a.svg", "area", 25.0 * PI + 10.0, 2e-3);
    fs::write(folder.path("deep.svg"), svg(&"<g>".repeat(100_000))).unwrap();
    folder.assert_fails("measure deep.svg", 1, &["deep.svg", "limit"]);
}

#[test]
fn a_scad_file_is_rendered_with_definitions_and_finds_its_files() {
    let folder = Folder::new();
    fs::create_dir(folder.path("in")).unwrap();
    fs::write(
        folder.path("in/-m.scad"),
        "side = 1; if (!$preview) translate([9, 0, 0]) cube(side); import(\"../a.off\");",
    )
    .unwrap();
    let output = folder.command("measure in/-m.scad").env("OPENSCAD", "nonesuch").output().unwrap();
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("openscad.org") && output.status.code() == Some(1)
    );
    if has_openscad() {
        assert_figure(&folder, "eval in/-m.scad -D side=3 -o out.stl", "volume", 35.0, 0.0);
        fs::write(folder.path("bad.scad"), "cube(").unwrap();
        folder.assert_fails("measure bad.scad", 1, &["bad.scad", "syntax error"]);
    }
}

#[test]
fn text_is_set_as_openscad_sets_it() {
    if !has_openscad() {
        return;
    }
    let folder = Folder::new();
    fs::write(
        folder.path("t.scad"),
        "linear_extrude(1) text(\"AVA fig\", halign = \"center\", valign = \"top\");",
    )
    .unwrap();
    assert!(
        Command::new("openscad")
            .args(["t.scad", "-o", "t.off"])
            .current_dir(folder.path(""))
            .output()
            .unwrap()
            .status
            .success()
    );
    let report = folder.run("same t.scad t.off --json").stdout;
    assert!(
        serde_json::from_slice::<serde_json::Value>(&report).unwrap()["difference"].as_f64().unwrap() < 2.0
    );
    fs::write(folder.path("t.csg"), "text(\"a\", font = \"Nonesuch\");").unwrap();
    assert!(
        folder.report("measure t.csg")["warnings"][0]
            .as_str()
            .unwrap()
            .contains("\"Nonesuch\" is not installed")
    );
}

//! STEP as an input.

use std::{f64::consts::PI, fs};

use serde_json::json;

use crate::{Folder, exchange::Exchange};

const VOLUME: f64 = 2.0 * PI * (4.0 * 9.0 + (3.5 * 3.5 - 4.0) * 4.0);

fn folder() -> Folder {
    let folder = Folder::new();
    fs::write(folder.path("all.STP"), Exchange::bearings().text()).unwrap();
    folder
}

#[test]
fn it_is_taken_wherever_a_solid_is() {
    let folder = folder();
    fs::write(folder.path("model.csg"), r#"import(file = "all.STP");"#).unwrap();
    let error = |words: &str| 1.0 - folder.report(words)["volume"].as_f64().unwrap() / VOLUME;
    for words in ["measure all.STP", "eval model.csg -o out.stl", "union all.STP -o out.3mf"] {
        assert!((1e-3..1e-2).contains(&error(words)), "{words}");
    }
    assert!((0.0..1e-4).contains(&error("measure all.STP --tolerance 1e-4")));
    assert!(error("union all.STP --smooth -o out.step").abs() < 2e-4);
    assert_eq!(folder.report("check all.STP")["closed"], true);
    assert_eq!(folder.report("same all.STP model.csg")["same"], true);
    folder.report("render all.STP -o out.png");
    folder.assert_fails("measure a.off --tolerance 0.1", 2, &["tolerance", "STEP input"]);
}

#[test]
fn its_solids_are_the_parts_of_an_assembly() {
    let folder = folder();
    let report = folder.report("clash all.STP --tolerance 0.02");
    assert_eq!(
        report["parts"],
        json!(["Büchse 1", "shaft 1", "Büchse 2", "shaft 2"].map(|name| format!("all.STP: {name}")))
    );
    assert_eq!(
        (&report["interferences"], &report["contacts"]),
        (&json!([]), &json!([{"parts": [0, 1]}, {"parts": [2, 3]}]))
    );
    assert_eq!(folder.report("stable all.STP --fixed Büchse --friction 0.2")["stable"], true);
    assert_eq!(folder.report("disassemble all.STP")["steps"].as_array().unwrap().len(), 3);
}

#[test]
fn a_shaft_mates_with_a_bush_from_another_file() {
    let folder = folder();
    for (name, radii) in [("bush.step", &[9.0, 2.0][..]), ("shaft.step", &[2.0])] {
        let mut file = Exchange::default();
        let solid = file.tube(radii, 4.0);
        file.product("part", &[&solid], 1.0);
        // The rims of the bore are a little off its cylinder, as fitted curves are.
        let fitted = |line: &str| match name == "bush.step" && line.contains("CIRCLE") {
            true => {
                line.replace("CIRCLE", "ELLIPSE").replace("9.0)", "9.0,9.0)").replace("2.0)", "2.0,1.9999)")
            }
            false => line.into(),
        };
        fs::write(folder.path(name), String::from_iter(file.text().lines().map(fitted))).unwrap();
    }
    assert_eq!(folder.report("clash bush.step shaft.step")["contacts"], json!([{"parts": [0, 1]}]));
    assert_eq!(folder.report("intersect bush.step shaft.step --turn 0,0,37.3 -o out.stl")["volume"], 0.0);
}

#[test]
fn an_open_shell_is_a_sheet() {
    let (folder, mut file) = (folder(), Exchange::default());
    let rim = file.circle(9.0, 1.0);
    let disc = file.cap(1.0, true, &[&rim]);
    let shell = file.add(format!("OPEN_SHELL('',({disc}))"));
    let surface = file.add(format!("SHELL_BASED_SURFACE_MODEL('',({shell}))"));
    file.product("disc", &[&surface], 1.0);
    fs::write(folder.path("disc.step"), file.text()).unwrap();
    assert_eq!(folder.report("intersect disc.step a.off --sheets -o out.obj")["area"], 4.0);
    folder.assert_fails("intersect disc.step a.off -o out.obj", 1, &["disc.step", "--sheets"]);
}

#[test]
fn a_file_that_is_cut_short_or_has_no_solid_says_so() {
    let (folder, text) = (folder(), Exchange::bearings().text());
    fs::write(folder.path("short.step"), &text[..text.len() / 2]).unwrap();
    folder.assert_fails("union short.step -o out.stl", 1, &["short.step", "cut short at line"]);
    fs::write(folder.path("none.step"), Exchange::default().text()).unwrap();
    assert!(folder.report("union a.off none.step -o out.stl")["warnings"].to_string().contains("no solid"));
}

//! SVG and DXF files mean what their specifications say, and in a .csg file what OpenSCAD 2021.01 makes of them.

use std::fs;

use serde_json::Value;

use crate::Folder;

const PAGE: &str = r#"width="100mm" height="100mm" viewBox="0 0 100 100""#;
const SQUARE: &str = "0 LWPOLYLINE 70 1 10 0 20 0 10 1 20 0 10 1 20 1 10 0 20 1";

/// The reports on a file by itself, and as an import with these further arguments.
fn measured(name: &str, text: &str, arguments: &str) -> [Value; 2] {
    let folder = Folder::new();
    fs::write(folder.path(name), text).unwrap();
    fs::write(
        folder.path("a.csg"),
        format!("import(file = {name:?}, $fn = 0, $fa = 12, $fs = 2{arguments});"),
    )
    .unwrap();
    [name, "a.csg"].map(|input| folder.report(&format!("measure {input}")))
}

fn svg(page: &str, body: &str) -> [Value; 2] {
    measured("a.svg", &format!(r#"<svg xmlns="http://www.w3.org/2000/svg" {page}>{body}</svg>"#), "")
}

fn dxf_text(sections: &[(&str, &str)]) -> String {
    let sections = sections.iter().map(|(name, body)| format!("0 SECTION 2 {name} {body} 0 ENDSEC "));
    (String::from_iter(sections) + "0 EOF ").replace(' ', "\n")
}

fn dxf(entities: &str) -> [Value; 2] {
    measured("a.dxf", &dxf_text(&[("ENTITIES", entities)]), "")
}

#[track_caller]
fn assert_areas(reports: &[Value; 2], wanted: [f64; 2]) {
    let found = reports.each_ref().map(|report| report["area"].as_f64().unwrap());
    assert!((0..2).all(|i| (found[i] - wanted[i]).abs() <= 2e-3 * wanted[i]), "{found:?}");
}

fn warns(report: &Value, phrase: &str) -> bool {
    report["warnings"].to_string().contains(phrase)
}

#[test]
fn paint_and_fill_rules_count_only_by_the_standard() {
    let cross = r#"d="M0 10H30V20H0Z M10 0H20V30H10Z""#;
    for (body, areas) in [
        (format!("<path {cross}/>"), [500.0, 400.0]),
        (format!(r#"<path {cross} fill-rule="evenodd"/>"#), [400.0, 400.0]),
        (r#"<path d="M0 0H30V30H0Z M40 0V10H50V0Z"/>"#.into(), [1000.0, 1000.0]),
        (
            r#"<rect width="20" height="30" style="fill:none"/><rect x="50" width="5" height="5"/>"#.into(),
            [25.0, 625.0],
        ),
        (
            r#"<rect width="20" height="30" display="none"/><rect x="50" width="5" height="5"/>"#.into(),
            [25.0, 625.0],
        ),
        (r#"<path d="M10 10H30V30L10 10" fill="none" stroke="red"/>"#.into(), [200.0, 200.0]),
        (r#"<path d="M10 10H30V30"/>"#.into(), [200.0, 41.0]),
        (r#"<polyline points="10,10 30,10 30,30 10,30 10,10" stroke-width="2"/>"#.into(), [400.0, 160.0]),
    ] {
        assert_areas(&svg(PAGE, &body), areas);
    }
}

#[test]
fn the_page_places_the_drawing() {
    let rectangle = r#"<rect x="10" y="10" width="20" height="30"/>"#;
    let is_at = |report: &Value, wanted: [f64; 2]| {
        (0..2).all(|i| (report["centroid"][i].as_f64().unwrap() - wanted[i]).abs() < 1e-4)
    };
    let [own, imported] = svg(r#"width="200mm" height="10cm" viewBox="5 7 100 100""#, rectangle);
    assert!(is_at(&own, [65.0, 82.0]) && is_at(&imported, [65.0, 68.0]) && !warns(&own, "unit"));
    let reports = svg(r#"width="100%" height="100%" viewBox="0 0 100 100""#, rectangle);
    assert_areas(&reports, [600.0 * (25.4f64 / 72.0).powi(2), 600.0]);
    assert!(warns(&reports[0], "its unit was taken as 0.3528 mm"));
}

#[test]
fn path_data_that_ends_early_is_warned_of() {
    for body in [r#"<path d="M0 0H9V9H5 x V20H0Z"/>"#, r#"<polygon points="0,0 9,0 9,9 0"/>"#] {
        assert!(svg(PAGE, body).iter().all(|report| warns(report, "has a fault, first on line 1")));
    }
}

#[test]
fn arrays_of_blocks_and_paper_space_count_only_by_the_standard() {
    let block = format!("0 BLOCK 2 Tile 10 0 20 0 {SQUARE} 0 ENDBLK");
    let text = dxf_text(&[
        ("BLOCKS", &block),
        ("ENTITIES", "0 INSERT 2 TILE 10 0 20 0 41 2 50 90 70 3 71 2 44 5 45 4"),
    ]);
    for text in [text.replace('\n', "  \r\n"), text.replace('\n', "\r"), text] {
        let reports = measured("a.dxf", &text, "");
        assert_areas(&reports, [12.0, 2.0]);
        assert!(
            (reports[0]["centroid"][1].as_f64().unwrap() - 6.0).abs() < 1e-6
                && warns(&reports[1], "first copy")
        );
    }
    let reports = dxf(&format!("{SQUARE} 0 LWPOLYLINE 67 1 70 1 10 5 20 0 10 7 20 0 10 7 20 2"));
    assert_areas(&reports, [1.0, 3.0]);
    assert!(warns(&reports[0], "paper space"));
}

#[test]
fn a_spline_passes_through_its_fit_points_and_not_its_frame() {
    let around = (0..12).map(|i| (f64::from(i) * 30f64.to_radians()).sin_cos());
    let points = String::from_iter(around.map(|(y, x)| format!(" 11 {x} 21 {y} 31 0")));
    assert_areas(&dxf(&format!("0 SPLINE 70 1 71 3{points}")), [std::f64::consts::PI; 2]);
    let vertices = [(16, 9, 9), (8, 0, 0), (8, 2, 0), (16, -9, 9), (8, 2, 2)];
    let vertices =
        String::from_iter(vertices.map(|(flags, x, y)| format!("0 VERTEX 10 {x} 20 {y} 70 {flags} ")));
    assert_areas(&dxf(&format!("0 POLYLINE 66 1 70 5 {vertices}0 SEQEND")), [2.0; 2]);
}

#[test]
fn units_and_open_outlines_are_warned_of_and_a_scale_sets_the_facets() {
    let text = dxf_text(&[("HEADER", "9 $INSUNITS 70 1"), ("ENTITIES", "0 CIRCLE 10 0 20 0 40 1")]);
    let [own, imported] = measured("a.dxf", &text, ", scale = 25.4");
    assert!(warns(&own, "in inches") && !warns(&imported, "in inches"));
    assert!(
        (imported["area"].as_f64().unwrap() - 15.0 * 25.4 * 25.4 * 12f64.to_radians().sin()).abs() < 1e-3
    );
    assert!(warns(&dxf(&SQUARE.replace("70 1", "70 0"))[0], "1 outline(s) of the drawing are open"));
}

//! Reading STEP, against closed forms.

use std::f64::consts::PI;

use dedge::{Mesh, Model, SmoothOptions, Solid, Tree};
use glam::DVec3;
use tempfile::NamedTempFile;

use crate::{
    ENGINES, assert_near, evaluate,
    exchange::{Exchange, list},
    on_all,
    sculptured::rod,
    step::text_of,
};

fn saved(text: &str) -> NamedTempFile {
    let file = NamedTempFile::with_suffix(".stp").unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

/// A file with one product, in a unit of so many millimetres.
fn of_one(unit: f64, solid: impl FnOnce(&mut Exchange) -> String) -> String {
    let mut file = Exchange::default();
    let solid = solid(&mut file);
    file.product("part", &[&solid], unit);
    file.text()
}

fn tree(text: &str, tolerance: f64) -> Tree {
    let model = Model::read_step(saved(text), tolerance).unwrap();
    assert!(model.warnings().is_empty(), "{:?}", model.warnings());
    model.tree().unwrap().clone()
}

fn volume(text: &str) -> f64 {
    on_all(|engine| evaluate(engine, &tree(text, 1e-3)).volume().unwrap())
}

#[track_caller]
fn assert_refused(text: &str, phrases: &[&str]) {
    let message = Model::read(saved(text)).unwrap_err().to_string();
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message}");
}

fn ball(file: &mut Exchange) -> String {
    let (frame, pole) = (file.level(0.0), file.vertex([0.0, 0.0, 2.0]));
    let (surface, ring) =
        (file.add(format!("SPHERICAL_SURFACE('',{frame},2.)")), file.add(format!("VERTEX_LOOP('',{pole})")));
    let bound = file.add(format!("FACE_BOUND('',{ring},.T.)"));
    let face = file.add(format!("ADVANCED_FACE('',({bound}),{surface},.T.)"));
    file.solid(&[face])
}

/// Its one face has two seams.
fn torus(file: &mut Exchange) -> String {
    let (equator, frame) = (file.circle(4.0, 0.0), file.frame([3.0, 0.0, 0.0], DVec3::NEG_Y, DVec3::X));
    let meridian = file.ring(format!("CIRCLE('',{frame},1.)"), [4.0, 0.0, 0.0]);
    let surface = format!("TOROIDAL_SURFACE('',{},3.,1.)", file.level(0.0));
    let face = file.face(
        surface,
        true,
        &[&[(&equator, true), (&meridian, true), (&equator, false), (&meridian, false)]],
    );
    file.solid(&[face])
}

/// It stands on its tip, which is no vertex.
fn cone(file: &mut Exchange) -> String {
    let (rim, surface) = (file.circle(2.0, 2.0), format!("CONICAL_SURFACE('',{},2.,45.)", file.level(2.0)));
    let faces = [file.face(surface, true, &[&[(&rim, false)]]), file.cap(2.0, true, &[&rim])];
    file.solid(&faces)
}

fn extruded_ellipse(file: &mut Exchange) -> String {
    let ellipses = [0.0, 4.0].map(|z| format!("ELLIPSE('',{},3.,1.)", file.level(z)));
    let (low, high) = (file.ring(&ellipses[0], [3.0, 0.0, 0.0]), file.ring(&ellipses[1], [3.0, 0.0, 4.0]));
    let (profile, up) = (file.add(&ellipses[0]), file.direction(DVec3::Z));
    let surface =
        format!("SURFACE_OF_LINEAR_EXTRUSION('',{profile},{})", file.add(format!("VECTOR('',{up},1.)")));
    let side = file.face(surface, true, &[&[(&low, true)], &[(&high, false)]]);
    let faces = [side, file.cap(0.0, false, &[&low]), file.cap(4.0, true, &[&high])];
    file.solid(&faces)
}

/// The paraboloid z = 4 - r², by revolving a spline.
fn dome(file: &mut Exchange) -> String {
    let controls = list([[2.0, 0.0, 0.0], [1.0, 0.0, 4.0], [0.0, 0.0, 4.0]].map(|point| file.point(point)));
    let profile = file.add(format!(
        "B_SPLINE_CURVE_WITH_KNOTS('',2,{controls},.UNSPECIFIED.,.F.,.F.,(3,3),(0.,1.),.UNSPECIFIED.)"
    ));
    let (origin, up, rim) = (file.point(DVec3::ZERO), file.direction(DVec3::Z), file.circle(2.0, 0.0));
    let surface = format!(
        "SURFACE_OF_REVOLUTION('',{profile},{})",
        file.add(format!("AXIS1_PLACEMENT('',{origin},{up})"))
    );
    let faces = [file.face(surface, true, &[&[(&rim, true)]]), file.cap(0.0, false, &[&rim])];
    file.solid(&faces)
}

/// Each with its volume, and a point's distance from its curved face, or a little more.
type Round = (fn(&mut Exchange) -> String, f64, fn(DVec3) -> f64);

const ROUND: [Round; 6] = [
    (|file| file.tube(&[2.0], 3.0), 12.0 * PI, |at| at.truncate().length() - 2.0),
    (ball, 32.0 * PI / 3.0, |at| at.length() - 2.0),
    (torus, 6.0 * PI * PI, |at| (at.truncate().length() - 3.0).hypot(at.z) - 1.0),
    (cone, 8.0 * PI / 3.0, |at| (at.truncate().length() - at.z) / 2f64.sqrt()),
    (extruded_ellipse, 12.0 * PI, |at| {
        ((at.x / 3.0).hypot(at.y) - 1.0) * (at.x / 3.0).hypot(at.y) / (at.x / 9.0).hypot(at.y)
    }),
    (dome, 8.0 * PI, |at| {
        (at.z - 4.0 + at.truncate().length_squared()) / (2.0 * at.truncate().length()).hypot(1.0)
    }),
];

#[test]
fn every_kind_of_surface_is_meshed_closed_and_within_the_tolerance() {
    for (case, (solid, volume, height)) in ROUND.into_iter().enumerate() {
        let text = of_one(1.0, solid);
        assert!(ENGINES[0].import(&Mesh::read(saved(&text)).unwrap()).unwrap().warnings().is_empty());
        for tolerance in [0.05, 0.002] {
            let mesh = on_all(|engine| evaluate(engine, &tree(&text, tolerance)).to_mesh().unwrap());
            assert_near(mesh.volume(), volume, tolerance * mesh.area(), case);
            let corners = mesh
                .triangles()
                .iter()
                .map(|corners| corners.map(|k| DVec3::from(mesh.vertices()[k as usize])));
            let curved = corners.filter(|[a, b, c]| a.z != b.z || a.z != c.z);
            let samples = curved
                .flat_map(|[a, b, c]| [a, a.midpoint(b), b.midpoint(c), c.midpoint(a), (a + b + c) / 3.0]);
            let worst = samples.map(|point| height(point).abs()).fold(0.0, f64::max);
            assert!((tolerance / 5.0..=tolerance * 1.02).contains(&worst), "{case}: {worst} at {tolerance}");
        }
    }
}

#[test]
fn a_circle_that_is_revolved_across_its_axis_ends_at_a_pole() {
    // Half a lemon: the circle has the radius 5 and its centre 3 beyond the axis, so its tip is at a height of 4.
    let lemon = |file: &mut Exchange| {
        let frame = file.frame([-3.0, 0.0, 0.0], DVec3::NEG_Y, DVec3::X);
        let (profile, rim) = (file.add(format!("CIRCLE('',{frame},5.)")), file.circle(2.0, 0.0));
        let surface = format!("SURFACE_OF_REVOLUTION('',{profile},{})", file.level(0.0));
        let faces = [file.face(surface, true, &[&[(&rim, true)]]), file.cap(0.0, false, &[&rim])];
        file.solid(&faces)
    };
    let expected = PI * (136.0 - 64.0 / 3.0 - 3.0 * (12.0 + 25.0 * 0.8f64.asin()));
    assert_near(volume(&of_one(1.0, lemon)), expected, 0.04, "the lemon");
}

#[test]
fn a_part_that_is_read_and_written_keeps_its_surfaces_even_if_it_is_mirrored() {
    let kinds =
        ["CYLINDRICAL_S", "SPHERICAL_S", "TOROIDAL_S", "CONICAL_S", "LINEAR_EXTRUSION", "OF_REVOLUTION"];
    for ((solid, volume, _), kind) in ROUND.into_iter().zip(kinds) {
        let part = tree(&of_one(1.0, solid), 0.01);
        for (tree, factor) in
            [(part.clone(), 1.0), (part.scale([-2.0, 2.0, 2.0]).rotate([1.0, 2.0, 3.0], 50.0), 8.0)]
        {
            let brep =
                ENGINES[0].evaluate_brep(&tree, &SmoothOptions::new(0.01), &Default::default()).unwrap();
            assert_near(brep.volume(), factor * volume, 3e-4 * factor * volume, kind);
            assert!(
                brep.warnings().is_empty() && brep.faces().len() <= 3 && text_of(&brep).contains(kind),
                "{kind}"
            );
        }
    }
}

#[test]
fn a_drilled_part_keeps_its_surfaces_and_an_unevenly_scaled_one_says_that_it_does_not() {
    let trim =
        |tree: &Tree| {
            let breps = ENGINES.iter().map(|engine| {
                engine.evaluate_brep(tree, &SmoothOptions::new(0.01), &Default::default()).unwrap()
            });
            breps
                .reduce(|native, gpu| {
                    if text_of(&native) == text_of(&gpu) { native } else { panic!("the processors differ") }
                })
                .unwrap()
        };
    let dome = tree(&of_one(1.0, dome), 0.01);
    let drilled = trim(&(dome.clone() - rod(0.5, -1.0, 5.0).translate([1.0, 0.0, 0.0])));
    // Over the drill's disc, the mean of r² is 1 + 1/8.
    assert_near(drilled.volume(), 8.0 * PI - PI / 4.0 * (4.0 - 1.125), 5e-3, "the dome");
    let text = text_of(&drilled);
    assert!(
        drilled.warnings().is_empty()
            && text.contains("OF_REVOLUTION")
            && text.contains("CYLINDRICAL_SURFACE")
    );
    assert_eq!(drilled.faces().iter().filter(|face| !face.has_true_patch()).count(), 1);

    let squashed = trim(&tree(&of_one(1.0, cone), 0.01).scale([1.0, 0.5, 1.0]));
    assert!(squashed.warnings()[0].to_string().contains("scaled unevenly"));
}

#[test]
fn a_bore_has_the_facets_of_a_drill_or_of_a_pin_from_another_file() {
    let [bush, pin] =
        [&[3.5, 2.0][..], &[2.0]].map(|radii| tree(&of_one(1.0, |file| file.tube(radii, 4.0)), 0.01));
    let (ring, turned) = (PI * (3.5 * 3.5 - 4.0) * 4.0, |tree: Tree| tree.rotate([0.0, 0.0, 1.0], 37.3));
    for (tree, volume, most_faces) in [
        (bush.clone() - turned(rod(2.0, -1.0, 5.0)), ring, 4),
        (bush.clone() | turned(pin).translate([0.0, 0.0, 1.0]), ring + 16.0 * PI, 7),
        (bush | turned(rod(2.0, 1.0, 3.0)).scale([-1.0, 1.0, 1.0]), ring + 8.0 * PI, 7),
    ] {
        let brep = ENGINES[0].evaluate_brep(&tree, &SmoothOptions::new(0.01), &Default::default()).unwrap();
        assert!(brep.warnings().is_empty() && brep.faces().len() <= most_faces, "{}", brep.faces().len());
        assert_near(brep.volume(), volume, 0.02, most_faces);
        text_of(&brep);
    }
}

#[test]
fn a_cylinder_that_is_given_in_another_form_is_known_as_one() {
    for up in [1.0, -1.0] {
        let rod = |file: &mut Exchange| {
            let (low, high, origin) =
                (file.circle(2.0, 0.0), file.circle(2.0, 3.0), file.point([2.0, 0.0, 0.0]));
            let along = file.direction([0.0, 0.0, up]);
            let along = file.add(format!("VECTOR('',{along},1.)"));
            let line = file.add(format!("LINE('',{origin},{along})"));
            let surface = format!("SURFACE_OF_REVOLUTION('',{line},{})", file.level(0.0));
            let side = file.face(surface, up > 0.0, &[&[(&low, true)], &[(&high, false)]]);
            let faces = [side, file.cap(0.0, false, &[&low]), file.cap(3.0, true, &[&high])];
            file.solid(&faces)
        };
        let tree = tree(&of_one(1.0, rod), 0.01);
        let brep = ENGINES[0].evaluate_brep(&tree, &SmoothOptions::new(0.01), &Default::default()).unwrap();
        assert_near(brep.volume(), 12.0 * PI, 0.01, up);
        assert!(text_of(&brep).contains("CYLINDRICAL_SURFACE"));
    }
}

#[test]
fn units_voids_facets_and_tessellations_have_their_volumes() {
    assert_near(volume(&of_one(25.4, |file| file.cube(2.0))), 50.8f64.powi(3), 1e-2, "inches");
    let hollow = |file: &mut Exchange, low: f64| {
        let (outer, inner) = (file.cube_shell(0.0, 4.0), file.cube_shell(low, low + 1.0));
        let void = file.add(format!("ORIENTED_CLOSED_SHELL('',*,{inner},.F.)"));
        file.add(format!("BREP_WITH_VOIDS('',{outer},({void}))"))
    };
    assert_eq!(volume(&of_one(1.0, |file| hollow(file, 1.0))), 63.0);
    let stray = Mesh::read(saved(&of_one(1.0, |file| hollow(file, 5.0)))).unwrap();
    assert!(stray.volume() == 65.0 && stray.warnings()[0].to_string().contains("another body"));
    let tetrahedron = |file: &mut Exchange| {
        let points = file.add("COORDINATES_LIST('',4,((0.,0.,0.),(3.,0.,0.),(0.,2.,0.),(0.,0.,4.)))");
        let base = file.add(format!("TRIANGULATED_FACE('',{points},3,(),$,(1,3,2),((1,2,3)))"));
        let sides = file.add(format!("COMPLEX_TRIANGULATED_FACE('',{points},4,(),$,(),(),((4,1,2,3,1)))"));
        file.add(format!("TESSELLATED_SOLID('',({base},{sides}),$)"))
    };
    assert_eq!(volume(&of_one(1.0, tetrahedron)), 4.0);
}

#[test]
fn a_face_has_its_own_colour_or_that_of_its_solid() {
    let mut file = Exchange::default();
    let (rim, surface) = (file.circle(2.0, 2.0), format!("CONICAL_SURFACE('',{},2.,45.)", file.level(2.0)));
    let faces = [file.face(surface, true, &[&[(&rim, false)]]), file.cap(2.0, true, &[&rim])];
    let solid = file.solid(&faces);
    file.product("part", &[&solid], 1.0);
    for (item, colour) in
        [(&solid, "COLOUR_RGB('',0.2,0.4,1.)"), (&faces[1], "DRAUGHTING_PRE_DEFINED_COLOUR('yellow')")]
    {
        let wrappers = [
            "FILL_AREA_STYLE_COLOUR('',@)",
            "FILL_AREA_STYLE('',(@))",
            "SURFACE_STYLE_FILL_AREA(@)",
            "SURFACE_SIDE_STYLE('',(@))",
            "SURFACE_STYLE_USAGE(.BOTH.,@)",
            "PRESENTATION_STYLE_ASSIGNMENT((@))",
        ];
        let style =
            wrappers.iter().fold(file.add(colour), |inner, wrapper| file.add(wrapper.replace('@', &inner)));
        file.add(format!("STYLED_ITEM('',({style}),{item})"));
    }
    let mesh = Mesh::read(saved(&file.text())).unwrap();
    for (triangle, corners) in mesh.triangles().iter().enumerate() {
        let is_top = corners.iter().all(|&corner| mesh.vertices()[corner as usize][2] == 2.0);
        let expected = if is_top { [255, 255, 0, 255] } else { [51, 102, 255, 255] };
        assert_eq!(mesh.material(triangle).unwrap().colour, expected);
    }
}

#[test]
fn each_placed_solid_is_a_named_part_and_a_shaft_only_touches_its_bush() {
    let file = saved(&Exchange::bearings().text());
    let parts = Model::read_step_parts(&file, 0.01).unwrap();
    let names = Vec::from_iter(parts.iter().map(|(name, _)| name.rsplit(": ").next().unwrap()));
    assert_eq!(names, ["Büchse 1", "shaft 1", "Büchse 2", "shaft 2"]);
    for engine in ENGINES.iter() {
        let solids: Vec<Solid> = engine
            .evaluate_all(parts.iter().map(|(_, model)| model.tree().unwrap()), &Default::default())
            .unwrap();
        let centroid = DVec3::from(solids[3].mass_properties().unwrap().centroid);
        assert_near(centroid.distance(DVec3::new(20.0, 0.0, 2.5)), 0.0, 1e-3, centroid);
        let clashes = engine.clashes(&solids).unwrap();
        assert_eq!(
            Vec::from_iter(clashes.iter().map(|clash| (clash.parts, clash.is_interference()))),
            [([0, 1], false), ([2, 3], false)]
        );
        assert!(engine.disassemble(&solids, &Default::default()).unwrap().is_apart);
    }
}

#[test]
fn what_cannot_be_read_is_refused_by_number_and_kind() {
    let text = of_one(1.0, cone);
    let number =
        |kind: &str| text.lines().find(|line| line.contains(kind)).unwrap().split('=').next().unwrap();
    assert_refused(
        &text.replace("CONICAL_SURFACE", "FANCY_SURFACE"),
        &[number("CONICAL"), "(FANCY_SURFACE)", "not supported"],
    );
    assert_refused(&text.replace("=CIRCLE", "=CLOTHOID"), &[number("CIRCLE"), "(CLOTHOID)"]);
    assert_refused(&text.replace("MANIFOLD_SOLID_BREP", "CSG_SOLID"), &[number("SOLID_BREP"), "(CSG_SOLID)"]);
    assert_refused(&text.replace("#4=", "#4000="), &["#4, which the file does not have"]);
    assert_refused(&text.replace("#2=", "#1="), &["#1 is defined twice"]);
    assert_refused("solid cube", &["ISO-10303-21"]);
    for length in (20..text.len() - 20).step_by(23) {
        assert_refused(&text[..length], &["cut short"]);
    }
    assert!(Model::read_step(saved(&text), 1e-9).unwrap_err().to_string().contains("too fine"));
}

#[test]
fn cycles_and_endless_nesting_are_refused() {
    let nested = |levels: usize, copies: usize, is_cyclic: bool| {
        let mut file = Exchange::default();
        let cube = file.cube(1.0);
        let shapes = Vec::from_iter(
            (0..=levels).map(|level| file.product("part", &[&cube][..usize::from(level == 0)], 1.0)),
        );
        for pair in shapes.windows(2).flat_map(|pair| vec![pair; copies]) {
            file.place(&pair[0], &pair[1], 0.0, [2.0, 0.0, 0.0]);
        }
        if is_cyclic {
            file.place(&shapes[levels], &shapes[0], 0.0, [0.0; 3]);
        }
        file.text()
    };
    assert_eq!(volume(&nested(50, 1, false)), 1.0);
    assert_refused(&nested(2, 1, true), &["a part of itself"]);
    assert_refused(&nested(90, 2, false), &["limit of 100000 solids"]);
    assert_refused(&nested(2000, 1, false), &["deeper than the limit"]);
    assert_refused(
        &of_one(1.0, |file| file.add(format!("A{}", "(".repeat(100_000)))),
        &["lists nest deeper"],
    );

    let text = of_one(1.0, cone);
    let (number, _) = text.lines().find(|line| line.contains("CONICAL")).unwrap().split_once('=').unwrap();
    assert_refused(
        &text.replace("CONICAL_SURFACE(''", &format!("OFFSET_SURFACE('',{number},1.,.F.")),
        &[number, "itself"],
    );
}

//! Open surfaces that are trimmed by a solid or part one.

use dedge::Mesh;
use glam::DVec3;

use crate::{
    import, on_all,
    shapes::{blob, cuboid, joined, mapped, turned},
};

/// The graph of `height` over the square from -2 to 2, facing up.
fn graph(cells: u32, height: impl Fn(f64, f64) -> f64) -> Mesh {
    let side = cells + 1;
    let point = |i: u32| {
        let [x, y] = [i % side, i / side].map(|step| 4.0 * f64::from(step) / f64::from(cells) - 2.0);
        [x, y, height(x, y)]
    };
    let quads = (0..side * cells).filter(|i| i % side < cells).map(|i| [i, i + 1, i + side + 1, i + side]);
    Mesh::from_polygons(&Vec::from_iter((0..side * side).map(point)), quads).unwrap()
}

/// The volumes behind and before the sheet, and its areas inside and outside.
fn measures(solid: &Mesh, sheet: &Mesh) -> [f64; 4] {
    on_all(|engine| {
        let solid = &import(engine, [solid])[0];
        let [behind, before] =
            engine.part(solid, sheet).unwrap().map(|side| side.to_mesh().unwrap().volume());
        let [inside, outside] =
            [solid, &solid.complement()].map(|region| engine.trim(sheet, region).unwrap().area());
        [behind, before, inside, outside]
    })
}

#[track_caller]
fn assert_near(found: [f64; 4], wanted: [f64; 4]) {
    assert!(found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-5), "{found:?} is not {wanted:?}");
}

#[test]
fn a_roof_parts_a_cube_however_they_are_turned() {
    let (roof, slope) = (graph(4, |x, _| 0.75 - 0.75 * x.abs()), 1.25);
    for angles in [[0.0; 3], [17.0, 29.0, 43.0]] {
        let found = measures(&turned(&cuboid([-1; 3], [1; 3]), angles), &turned(&roof, angles));
        assert_near(found, [5.5, 2.5, 4.0 * slope, 12.0 * slope]);
    }
}

#[test]
fn the_parts_of_a_ball_and_of_a_wavy_sheet_add_up() {
    let (ball, sheet) = (blob(12), graph(15, |x, y| 0.3 * (3.0 * x).sin() * (2.0 * y).cos()));
    let [behind, before, inside, outside] = measures(&ball, &sheet);
    assert!(behind > 1.0 && before > 1.0 && inside > 3.0);
    assert_near([behind + before, inside + outside, 0.0, 0.0], [ball.volume(), sheet.area(), 0.0, 0.0]);
}

#[test]
fn bodies_that_the_sheet_misses_or_touches_go_to_their_sides() {
    let boxes = [
        ([0.0, 0.0, -1.0], 2.0),
        ([-1.5, 0.0, -3.0], 1.0),
        ([-1.5, 0.0, 0.0], 0.5),
        ([0.0, -1.5, -0.25], 0.25),
    ];
    let boxes = boxes.map(|(low @ [x, y, z], height)| cuboid(low, [x + 1.0, y + 1.0, z + height]));
    assert_near(measures(&joined(&boxes), &graph(1, |_, _| 0.0)), [2.25, 1.5, 2.0, 14.0]);
}

#[test]
fn a_sheet_must_pass_right_through() {
    let flat = graph(2, |_, _| 0.0);
    for (shift, cause) in [(DVec3::X * 2.0, "its border is inside"), (DVec3::Z * 5.0, "it misses it")] {
        let message = on_all(|engine| {
            let cube = &import(engine, [&cuboid([-1; 3], [1; 3])])[0];
            engine.part(cube, &mapped(&flat, |at| at + shift)).unwrap_err().to_string()
        });
        assert!(message.contains(cause), "{message}");
    }
}

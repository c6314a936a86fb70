//! Open surfaces that are trimmed by a solid or part one.

use std::collections::BTreeSet;

use dedge::{Attributes, Material, Mesh};
use glam::{DVec3, Vec3};

use crate::{
    import, on_all,
    shapes::{blob, cuboid, flipped, joined, mapped, turned},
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

fn corners(mesh: &Mesh) -> impl Iterator<Item = [DVec3; 3]> {
    mesh.triangles().iter().map(|triangle| triangle.map(|i| mesh.vertices()[i as usize].into()))
}

/// The length of the sides that have no twin, by index. So a crack or a T-junction adds to it.
fn border_length(mesh: &Mesh) -> f64 {
    let sides = BTreeSet::from_iter(mesh.triangles().iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]));
    let at = |vertex: u32| DVec3::from(mesh.vertices()[vertex as usize]);
    sides.iter().filter(|&&(a, b)| !sides.contains(&(b, a))).map(|&(a, b)| at(a).distance(at(b))).sum()
}

#[test]
fn a_fine_roof_parts_a_hollow_cube() {
    let hollow = joined([&cuboid([-1; 3], [1; 3]), &flipped(&cuboid([-0.3, -0.3, 0.3], [0.3, 0.3, 0.9]))]);
    // Of the cavity, 0.36 * 0.3375 is under the roof.
    let (under, slope) = (0.1215, 1.25);
    for (cells, angles) in [(40, [0.0; 3]), (46, [17.0, 29.0, 43.0])] {
        let roof = graph(cells, |x, _| 0.75 - 0.75 * x.abs());
        let found = measures(&turned(&hollow, angles), &turned(&roof, angles));
        assert_near(found, [5.5 - under, 2.5 - (0.216 - under), 3.64 * slope, 12.36 * slope]);
    }
}

#[test]
fn a_coarse_sheet_parts_a_fine_ball() {
    let (ball, sheet) = (blob(40), turned(&graph(3, |x, y| 0.1 * x * y), [17.0, 29.0, 43.0]));
    let [behind, before, inside, outside] = measures(&ball, &sheet);
    assert!(behind > 1.0 && before > 1.0 && inside > 2.0);
    assert_near([behind + before, inside + outside, 0.0, 0.0], [ball.volume(), sheet.area(), 0.0, 0.0]);
}

#[test]
fn a_fine_sheet_in_a_face_is_inside_if_the_solid_is_behind_it() {
    let areas = on_all(|engine| {
        let boxes = import(engine, [&cuboid([-1, -1, -1], [1, 1, 0]), &cuboid([-1, -1, 0], [1, 1, 1])]);
        let area = |solid| engine.trim(&graph(16, |_, _| 0.0), solid).unwrap().area();
        [&boxes[0], &boxes[0].complement(), &boxes[1], &boxes[1].complement()].map(area)
    });
    assert_near(areas, [4.0, 12.0, 0.0, 16.0]);
}

#[test]
fn a_trimmed_sheet_has_no_cracks_even_if_it_needed_repair() {
    let sound = graph(32, |_, _| 0.0);
    let (mut vertices, mut triangles) = (sound.vertices().to_vec(), sound.triangles().to_vec());
    // These are in the middle, far from the cube's faces. The first leaves a T-junction on each of its sides.
    let middle = 2 * (32 * 16 + 16);
    let ([a, b, c], m) = (triangles[middle], vertices.len() as u32);
    let at = |vertex: u32| DVec3::from(sound.vertices()[vertex as usize]);
    vertices.extend([(a, b), (b, c), (c, a)].map(|(from, to)| at(from).midpoint(at(to)).to_array()));
    triangles[middle] = [m, m + 1, m + 2];
    triangles.extend([[a, m, m + 2], [b, m + 1, m], [c, m + 2, m + 1], triangles[middle - 6]]);
    triangles[middle + 6].swap(1, 2);
    let faulty = Mesh::from_triangles(&vertices, &triangles).unwrap();

    let cube = cuboid([-0.9; 3], [0.9; 3]);
    for sheet in [&sound, &faulty] {
        assert_near(measures(&cube, sheet), [2.916, 2.916, 3.24, 12.76]);
        let [inside, outside] = on_all(|engine| {
            let cube = &import(engine, [&cube])[0];
            [cube, &cube.complement()].map(|region| engine.trim(sheet, region).unwrap())
        });
        assert_near([border_length(&inside), border_length(&outside), 0.0, 0.0], [7.2, 23.2, 0.0, 0.0]);
        assert!(corners(&inside).all(|[a, b, c]| (b - a).cross(c - a).z > 0.0));
    }
}

#[test]
fn a_hole_deep_in_the_solid_is_a_border_inside() {
    let whole = graph(32, |_, _| 0.0);
    let mut triangles = whole.triangles().to_vec();
    triangles.remove(2 * (32 * 16 + 16));
    let holed = Mesh::from_triangles(whole.vertices(), &triangles).unwrap();
    let speck = mapped(&whole, |at| at / 8.0);
    for sheet in [holed, speck] {
        let message = on_all(|engine| {
            engine.part(&import(engine, [&cuboid([-1; 3], [1; 3])])[0], &sheet).unwrap_err().to_string()
        });
        assert!(message.contains("its border is inside"), "{message}");
    }
}

#[test]
fn a_closed_sheet_deep_in_the_solid_leaves_a_core_and_a_shell() {
    let ball = blob(8);
    let wanted = [ball.volume(), 216.0 - ball.volume(), ball.area(), 0.0];
    assert_near(measures(&cuboid([-3; 3], [3; 3]), &ball), wanted);
}

#[test]
fn many_bodies_in_the_waves_of_a_sheet_go_to_their_sides() {
    let height = |x: f64, y: f64| 0.3 * (3.0 * x).sin() * (2.0 * y).cos();
    let (mut boxes, mut wanted) = (vec![cuboid([1.5, 1.5, -1.0], [1.6, 1.6, 1.0])], [0; 2]);
    for i in 0..100 {
        let [x, y] = [i % 10, i / 10].map(|step| f64::from(step) / 5.0 - 1.0);
        let is_before = i % 3 == 0;
        let middle = DVec3::new(x, y, height(x, y) + if is_before { 0.1 } else { -0.1 });
        boxes.push(cuboid((middle - 0.01).to_array(), (middle + 0.01).to_array()));
        wanted[usize::from(is_before)] += 1;
    }
    let sides = on_all(|engine| {
        let solid = &import(engine, [&joined(&boxes)])[0];
        engine.part(solid, &graph(40, height)).unwrap().map(|side| side.to_mesh().unwrap())
    });
    for ((side, sign), count) in sides.iter().zip([-1.0, 1.0]).zip(wanted) {
        let small = Vec::from_iter(side.vertices().iter().filter(|[x, ..]| *x < 1.2));
        assert_eq!(small.len(), 8 * count);
        assert!(small.iter().all(|&&[x, y, z]| sign * (z - height(x, y)) > 0.0));
    }
}

#[test]
fn a_fine_sheet_keeps_its_faces_materials_and_colours() {
    let colour = |at: DVec3| (at * 0.2 + 0.5).as_vec3();
    let materials = [Material::new("even", [255, 0, 0, 255]), Material::new("odd", [0, 0, 255, 255])];
    let (sheet, mut attributes) = (graph(24, |x, y| 0.1 * x * x + 0.2 * y * y), Attributes::default());
    attributes.colours = corners(&sheet).map(|at| at.map(|at| colour(at).extend(1.0).into())).collect();
    let sheet = sheet
        .painted(&materials, |face| Some(face as usize % 2))
        .unwrap()
        .with_attributes(attributes)
        .unwrap();
    let meshes = on_all(|engine| {
        let cube = &import(engine, [&cuboid([-0.9; 3], [0.9; 3])])[0];
        let [behind, before] = engine.part(cube, &sheet).unwrap().map(|side| side.to_mesh().unwrap());
        [engine.trim(&sheet, cube).unwrap(), behind, before]
    });
    for (mesh, operand) in meshes.iter().zip([0, 1, 1]) {
        let mut area = 0.0;
        for (i, triangle @ [a, b, c]) in corners(mesh).enumerate() {
            let middle = (a + b + c) / 3.0;
            if middle.abs().max_element() > 0.9 - 1e-6 {
                assert!(mesh.material(i).is_none() && mesh.attributes().colours[i][0][0].is_nan());
                continue;
            }
            let cell = ((middle + 2.0) * 6.0).as_uvec3();
            let (face, source) = (24 * cell.y + cell.x, mesh.source(i).unwrap());
            assert_eq!((source.operand, source.face), (operand, face));
            assert_eq!(mesh.material(i), Some(&materials[face as usize % 2]));
            for (at, found) in triangle.into_iter().zip(mesh.attributes().colours[i]) {
                assert!(Vec3::from_slice(&found).distance(colour(at)) < 1e-4);
            }
            area += (b - a).cross(c - a).z.abs() / 2.0;
        }
        assert!((area - 3.24).abs() < 1e-6, "{area}");
    }
}

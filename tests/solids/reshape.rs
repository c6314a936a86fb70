//! Moving, splitting, cutting and sectioning solids that are already evaluated.

use dedge::{Error, ImportOptions, Operation, Solid, Tree};

use crate::{ENGINES, assert_near, evaluate, on_all, trees::cube};

fn volume(solid: &Solid) -> f64 {
    solid.to_mesh().unwrap().volume()
}

#[test]
fn a_moved_solid_keeps_its_square_faces_flush() {
    let notched = cube(0.0, 0.2) - cube(0.1, 0.3);
    let mirror = [[-3.0, 0.0, 0.0, 0.7], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
    let shear = [[1.0, 0.3, 0.0, 0.0], [0.0, 1.0, 0.7, 0.0], [0.0, 0.0, 2.0, 0.0]];
    let (is_same, sheared) = on_all(|engine| {
        let solid = evaluate(engine, &notched);
        let moved = solid.transform(mirror).unwrap();
        let is_same = moved.xor(&evaluate(engine, &notched.transform(mirror))).unwrap().is_empty();
        (is_same, volume(&solid.complement().transform(shear).unwrap().complement()))
    });
    assert!(is_same);
    assert_near(sheared, 0.014, 1e-9, "the determinant is 2");
    let broken = evaluate(&ENGINES[0], &notched).transform([[f64::NAN; 4]; 3]);
    assert!(matches!(broken, Err(Error::InvalidTree(_))));
}

#[test]
fn bodies_keep_their_own_cavities() {
    let nested = [10.0, 8.0, 6.0, 4.0].map(|side| cube(-side / 2.0, side / 2.0));
    let on_edge = Tree::cuboid([5.0, 5.0, 0.0], [6.0, 6.0, 1.0]);
    let tree = Tree::combine(Operation::Xor, nested) | on_edge | cube(-7.0, -5.0);
    let mut volumes =
        on_all(|engine| evaluate(engine, &tree).bodies().unwrap().iter().map(volume).collect::<Vec<_>>());
    volumes.sort_by(f64::total_cmp);
    assert_eq!(volumes, [1.0, 8.0, 216.0 - 64.0, 1000.0 - 512.0]);
    assert!(evaluate(&ENGINES[0], &Tree::empty()).bodies().unwrap().is_empty());
}

#[test]
fn a_plane_cuts_and_sections_a_cube() {
    let root = 3f64.sqrt();
    for (point, normal, behind, area) in [
        ([0.0, 0.0, 0.1], [0.0, 0.0, 1.0], 0.4, 4.0),
        ([0.5, 0.0, 0.0], [-2.0, 0.0, 0.0], 6.0, 4.0),
        ([1.0; 3], [1.0; 3], 4.0, 3.0 * root),
        ([2.0, 0.0, 0.0], [1.0; 3], 8.0 / 6.0, 2.0 * root),
        ([0.1, 0.0, 0.0], [-1.0; 3], 8.0 - 0.001 / 6.0, 0.005 * root),
        ([0.0; 3], [1.0, -1.0, 0.0], 4.0, 32f64.sqrt()),
        // In a face, from either side; and past the solid.
        ([2.0; 3], [0.0, 1.0, 0.0], 8.0, 4.0),
        ([2.0; 3], [0.0, -1.0, 0.0], 0.0, 0.0),
        ([1e20; 3], [1.0, 2.0, 3.0], 8.0, 0.0),
        ([1e20; 3], [-1.0, -2.0, -3.0], 0.0, 0.0),
    ] {
        let (halves, section) = on_all(|engine| {
            let solid = evaluate(engine, &cube(0.0, 2.0));
            let section =
                engine.measure_region(&solid.section(point, normal).unwrap(), &ImportOptions::default());
            (solid.cut(point, normal).unwrap().map(|half| volume(&half)), section.unwrap().properties)
        });
        assert_near(halves[0], behind, 1e-7, (point, normal));
        assert_near(halves[1], 8.0 - behind, 1e-7, (point, normal));
        assert_near(section.area, area, 1e-7, (point, normal));
    }
    assert!(matches!(
        evaluate(&ENGINES[0], &cube(0.0, 2.0)).cut([0.0; 3], [0.0; 3]),
        Err(Error::InvalidTree(_))
    ));
}

#[test]
fn a_section_has_holes_and_is_seen_with_z_up() {
    let engine = &ENGINES[0];
    let pierced = Tree::cuboid([0.0; 3], [4.0, 4.0, 6.0]) - Tree::cuboid([-1.0, 1.0, 1.0], [5.0, 2.0, 3.0]);
    let section = evaluate(engine, &pierced).section([2.0, 0.0, 0.0], [1.0, 0.0, 0.0]).unwrap();
    let outlines = engine.outlines(&section, &ImportOptions::default()).unwrap();
    assert_eq!((outlines.faces.len(), outlines.faces[0].holes.len()), (1, 1));
    assert!(outlines.vertices.contains(&[4.0, 6.0, 0.0]) && outlines.vertices.contains(&[2.0, 3.0, 0.0]));
    assert_eq!(volume(&evaluate(engine, &section.extrude(1.0))), 22.0);
}

//! From arrays to solids.

use dedge::{Error, ImportOptions, Mesh};
use glam::DVec3;

use crate::{
    assert_near,
    inspect::Exported,
    on_all,
    shapes::{cuboid, cylinder, loft, mapped},
    unchecked,
};

/// The same with and without the search for crossings.
fn imported(mesh: &Mesh) -> Exported {
    let [checked, trusted] = [ImportOptions::default(), unchecked()]
        .map(|options| on_all(|engine| Exported::of(&engine.import_all([mesh], &options).unwrap()[0])));
    assert_eq!(checked.counts(), trusted.counts());
    checked
}

#[test]
fn coplanar_triangles_become_one_face() {
    assert_eq!(imported(&cuboid([0f32; 3], [1.0, 2.0, 3.0])).counts(), [6, 12, 8]);
    assert_eq!(imported(&cylinder(300, 0.0)).counts(), [302, 900, 600]);
}

#[test]
fn concave_polygons_keep_their_shape() {
    let comb = [(2, 1), (2, 3), (1, 3), (1, 1), (0, 3), (0, 0), (2, 0), (5, 0), (5, 3), (3, 3), (3, 1)];
    let points: Vec<_> =
        [0.0, 2.0].iter().flat_map(|&z| comb.map(|(x, y)| DVec3::new(x.into(), y.into(), z))).collect();
    let mesh = loft(&points, 11);
    assert_eq!(mesh.volume(), 24.0);
    assert_near(mesh.area(), imported(&mesh).mesh.area(), 1e-12, "no triangle overhangs");
    assert_eq!(imported(&mesh).counts(), [12, 30, 20]);
}

#[test]
fn loose_triangles_are_welded_through_noise() {
    let cube = cuboid([0; 3], [1; 3]);
    let corners = cube.triangles().as_flattened().iter().map(|&corner| cube.vertices()[corner as usize]);
    let noisy: Vec<_> =
        corners.zip(0..).map(|(corner, i)| corner.map(|x| x + f64::from(i) * 1e-14)).collect();
    let mesh = Mesh::from_polygons(&noisy, (0..12).map(|t| [3 * t, 3 * t + 1, 3 * t + 2])).unwrap();
    assert_eq!(imported(&mesh).counts(), [6, 12, 8]);
}

#[test]
fn flat_triangles_and_t_junctions_are_harmless() {
    let corners = [[0, 0, 0], [2, 0, 0], [0, 2, 0], [0, 0, 2], [1, 0, 0]];
    let with_junction = [[0, 2, 1], [0, 4, 3], [4, 1, 3], [1, 2, 3], [2, 0, 3]];
    for extra in [&[][..], &[[0, 1, 4]], &[[2, 2, 3], [1, 1, 1]]] {
        let mesh = Mesh::from_polygons(&corners, with_junction.iter().chain(extra)).unwrap();
        assert_eq!(imported(&mesh).counts(), [4, 6, 4]);
    }
}

#[test]
fn any_scale_and_place_will_do() {
    for (scale, offset) in [(1e-30, 0.0), (1e30, 0.0), (1.0, 1e9), (1e-3, -4e7)] {
        let mesh = mapped(&cylinder(7, 0.1), |point| point * scale + offset);
        assert_near(imported(&mesh).mesh.volume() / mesh.volume(), 1.0, 1e-12, scale);
    }
}

#[test]
fn a_mesh_with_a_hole_is_refused() {
    let cube = cuboid([0; 3], [2; 3]);
    let open = Mesh::from_triangles(cube.vertices(), &cube.triangles()[2..]).unwrap();
    for options in [ImportOptions::default(), unchecked()] {
        on_all(|engine| match engine.import_all([&cube, &open], &options) {
            Err(Error::NotClosed { mesh: 1, edges: 4, position: position @ [0.0, _, _], .. }) => position,
            other => panic!("{other:?}"),
        });
    }
}

#[test]
fn arrays_that_are_no_mesh_are_refused() {
    let message = |x: f64, face: &[u32]| {
        Mesh::from_polygons(&[[0.0; 3], [1.0; 3], [x; 3]], [face]).unwrap_err().to_string()
    };
    assert_eq!(message(f64::NAN, &[0, 1, 2]), "vertex 2: the coordinate NaN is not a finite number");
    assert_eq!(message(1e200, &[0, 1, 2]), "vertex 2: the coordinate 1e200 is beyond 1e100");
    assert_eq!(message(2.0, &[0, 1, 3]), "face 0: the index 3 is out of range for 3 vertices");
    assert_eq!(message(2.0, &[0, 1]), "face 0: a face needs three corners, and this has 2");
}

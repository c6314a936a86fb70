//! Mass properties against closed forms, and point classification against whole-number arithmetic.

use std::f64::consts::TAU;

use dedge::{Error, ImportOptions, Location, MassProperties, Operation, Region, Tree};
use glam::{DMat3, DVec3};

use crate::{
    ENGINES, OPERATIONS, assert_near, evaluate, on_all, shapes,
    trees::{SIDE, cube, random_tree, voxel},
};

fn measure(tree: &Tree) -> MassProperties {
    on_all(|engine| engine.measure(tree, &ImportOptions::default()).unwrap()).properties
}

#[track_caller]
fn assert_mass(
    found: MassProperties,
    (volume, area): (f64, f64),
    centroid: [f64; 3],
    inertia: DMat3,
    share: f64,
) {
    assert_near(found.volume, volume, share * volume, "volume");
    assert_near(found.area, area, share * area, "area");
    assert!(DVec3::from(found.centroid).abs_diff_eq(centroid.into(), share * area.sqrt()), "{found:?}");
    let trace = inertia.x_axis.x + inertia.y_axis.y + inertia.z_axis.z;
    assert!(DMat3::from_cols_array_2d(&found.inertia).abs_diff_eq(inertia, share * trace), "{found:?}");
}

#[test]
fn a_box_has_its_closed_form_wherever_it_is() {
    let inertia = DMat3::from_diagonal(DVec3::new(9.0 + 25.0, 4.0 + 25.0, 4.0 + 9.0) * 30.0 / 12.0);
    let block =
        Tree::cuboid([-1.0, -1.5, -2.5], [1.0, 1.5, 9.0]) - Tree::cuboid([-2.0, -2.0, 2.5], [2.0, 2.0, 9.0]);
    for offset in [[0.0; 3], [1e9, -3.0, 0.5]] {
        assert_mass(measure(&block.translate(offset)), (30.0, 62.0), offset, inertia, 1e-15);
    }
    let axis = DVec3::new(1.0, 2.0, 3.0);
    let turn = DMat3::from_axis_angle(axis.normalize(), 40f64.to_radians());
    assert_mass(
        measure(&block.rotate(axis.into(), 40.0)),
        (30.0, 62.0),
        [0.0; 3],
        turn * inertia * turn.transpose(),
        3e-8,
    );
}

#[test]
fn a_regular_prism_has_its_closed_form() {
    for sides in [3, 6, 50] {
        let (count, angle, radius, height) = (f64::from(sides), TAU / f64::from(sides), 2.0, 5.0);
        let base = count / 2.0 * radius * radius * angle.sin();
        let (volume, wall) = (base * height, count * 2.0 * radius * (angle / 2.0).sin() * height);
        let polar = volume * radius * radius * (2.0 + angle.cos()) / 6.0;
        let across = polar / 2.0 + volume * height * height / 12.0;
        let inertia = DMat3::from_diagonal(DVec3::new(across, across, polar));
        assert_mass(
            measure(&Tree::cylinder(radius, height, sides)),
            (volume, 2.0 * base + wall),
            [0.0, 0.0, 2.5],
            inertia,
            3e-8,
        );
    }
}

#[test]
fn a_corner_tetrahedron_has_its_closed_form() {
    let [a, b, c] = [2.0, 3.0, 6.0];
    let (volume, area) = (6.0, (6.0 + 18.0 + 12.0 + 504f64.sqrt()) / 2.0);
    let rows = [
        [3.0 * (b * b + c * c), a * b, a * c],
        [a * b, 3.0 * (a * a + c * c), b * c],
        [a * c, b * c, 3.0 * (a * a + b * b)],
    ];
    let inertia = DMat3::from_cols_array_2d(&rows) * (volume / 80.0);
    // The same solid as an import, and as the corner that an octahedron leaves of a box.
    let given = Tree::mesh(shapes::tetrahedron([[0.0; 3], [a, 0.0, 0.0], [0.0, b, 0.0], [0.0, 0.0, c]]));
    let cut = Tree::cone(2.0, 0.0, 2.0, 4).translate([0.0, 0.0, -1.0]).scale([a, b, c]) & cube(0.0, 7.0);
    for tree in [given, cut] {
        assert_mass(measure(&tree), (volume, area), [a / 4.0, b / 4.0, c / 4.0], inertia, 1e-14);
    }
}

#[test]
fn sums_agree_with_the_exported_mesh() {
    let operands =
        [Tree::sphere(1.0, 14), cube(-0.7, 0.7).rotate([1.0, 2.0, 3.0], 20.0), Tree::cone(0.3, 0.9, 1.5, 9)];
    for operation in OPERATIONS {
        let tree = Tree::combine(operation, operands.clone());
        let (mesh, stored) = on_all(|engine| {
            let solid = evaluate(engine, &tree);
            (solid.to_mesh().unwrap().mass_properties(), solid.mass_properties().unwrap())
        });
        for found in [measure(&tree), stored] {
            assert_mass(
                found,
                (mesh.volume, mesh.area),
                mesh.centroid,
                DMat3::from_cols_array_2d(&mesh.inertia),
                5e-8,
            );
        }
    }
    assert_eq!(measure(&(cube(0.0, 1.0) - cube(0.0, 1.0))), MassProperties::default());
    assert_eq!(measure(&Tree::empty()), MassProperties::default());
}

#[test]
fn lattice_trees_have_the_volume_and_area_of_their_voxels() {
    let random = &mut fastrand::Rng::with_seed(9);
    for _ in 0..12 {
        let (tree, inside) = random_tree(random, 2);
        let kept = || (0..inside.len()).filter(|&i| inside[i]);
        let has_next =
            |i: usize, axis: usize| voxel(i)[axis] + 1 < SIDE && inside[i + SIDE.pow(2 - axis as u32)];
        let joints: usize = kept().map(|i| (0..3).filter(|&axis| has_next(i, axis)).count()).sum();
        let mass = measure(&tree);
        assert_eq!(
            (mass.volume, mass.area),
            (kept().count() as f64, (6 * kept().count() - 2 * joints) as f64)
        );
    }
}

#[test]
fn a_region_has_its_area_and_perimeter_at_any_scale() {
    // A right triangle with a hole, and a square that touches it in a corner.
    let region = (Region::polygon([[[0.0, 0.0], [12.0, 0.0], [0.0, 9.0]]])
        - Region::rectangle([1.0; 2], [3.0; 2]))
        | Region::rectangle([-1.0; 2], [0.0; 2]);
    for scale in [1.0, 1e-9, 1e12] {
        let scaled = region.scale([scale; 2]);
        let flat =
            on_all(|engine| engine.measure_region(&scaled, &ImportOptions::default()).unwrap()).properties;
        assert_near(flat.area / scale / scale, 51.0, 1e-6, scale);
        assert_near(flat.perimeter / scale, 48.0, 1e-6, scale);
        assert_near(flat.centroid[0] / scale, (54.0 * 4.0 - 4.0 * 2.0 - 0.5) / 51.0, 1e-6, scale);
    }
}

#[test]
fn lattice_points_are_where_their_voxels_say() {
    let random = &mut fastrand::Rng::with_seed(3);
    let halves = || -1..2 * SIDE as i32 + 2;
    let points: Vec<_> =
        halves().flat_map(|x| halves().flat_map(move |y| halves().map(move |z| [x, y, z]))).collect();
    for _ in 0..4 {
        let (tree, inside) = random_tree(random, 2);
        let has = |at: [i32; 3]| {
            at.iter().all(|x| (0..SIDE as i32).contains(x))
                && inside[at.iter().fold(0, |i, &x| i * SIDE + x as usize)]
        };
        let expected = points.iter().map(|point| {
            let around =
                (0..8).filter(|i| has([0, 1, 2].map(|axis| (point[axis] - (i >> axis & 1)).div_euclid(2))));
            [Location::Outside, Location::Boundary, Location::Inside][around.count().div_ceil(7)]
        });
        let positions: Vec<_> = points.iter().map(|point| point.map(|x| f64::from(x) * 0.05)).collect();
        let found = on_all(|engine| evaluate(engine, &tree.scale([0.1; 3])).locate(&positions).unwrap());
        assert!(found.into_iter().eq(expected));
    }
}

#[test]
fn points_on_slanted_faces_and_new_edges_are_on_the_boundary() {
    // |x| + |y| + |z| <= 7 and 3 |x - 1| + 3 |y| + |z| <= 12 meet in vertices that are on no grid.
    let octahedron = |x: f64, z: f64| {
        let half = Tree::cone(x, 0.0, z, 4);
        &half | half.mirror([0.0, 0.0, 1.0])
    };
    let tree = Tree::combine(
        Operation::Intersect,
        [octahedron(7.0, 7.0), octahedron(4.0, 12.0).translate([1.0, 0.0, 0.0])],
    );
    let steps = || (-15..=15).map(|i| f64::from(i) / 2.0);
    let mut points: Vec<_> =
        steps().flat_map(|x| steps().flat_map(move |y| steps().map(move |z| [x, y, z]))).collect();
    points.extend([[1e30, 0.0, 0.0], [-1e30, 0.0, 0.0], [0.0, 0.0, 7.0 - 1e-7], [0.0, 0.0, 7.0 + 1e-7]]);
    let expected = |&[x, y, z]: &[f64; 3], sign: f64| {
        let excess =
            (x.abs() + y.abs() + z.abs() - 7.0).max(3.0 * ((x - 1.0).abs() + y.abs()) + z.abs() - 12.0);
        [Location::Inside, Location::Boundary, Location::Outside]
            [usize::from(sign * excess >= 0.0) + usize::from(sign * excess > 0.0)]
    };
    let found = on_all(|engine| evaluate(engine, &tree).locate(&points).unwrap());
    assert!(found.into_iter().eq(points.iter().map(|point| expected(point, 1.0))));

    let outside = evaluate(&ENGINES[0], &tree).complement();
    let many = points.repeat(34);
    assert!(many.len() > 1_000_000);
    assert!(outside.locate(&many).unwrap().into_iter().eq(many.iter().map(|point| expected(point, -1.0))));
    assert!(matches!(outside.locate(&[[f64::NAN; 3]]), Err(Error::InvalidMesh(_))));
    assert!(matches!(outside.mass_properties(), Err(Error::Unbounded)));
    assert_eq!(evaluate(&ENGINES[0], &Tree::empty()).locate(&[[0.0; 3]]).unwrap(), [Location::Outside]);
}

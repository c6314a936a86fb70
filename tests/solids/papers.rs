//! The experiments of Karasick and Strip, and of Hoffmann, Hopcroft and Karasick.

use std::f64::consts::{PI, TAU};

use dedge::{Mesh, Operation};
use glam::DVec3;

use crate::{
    assert_near,
    convex::Pieces,
    import,
    inspect::Exported,
    on_all,
    shapes::{blob, cuboid, cylinder, mapped, spiral, turned},
};

/// Intersects a convex solid with itself, turned about all three axes by each of four angles a decade
/// from 1 to 1e-12 degrees. It must converge on the solid with no angle at which it fails.
fn check_turning(mesh: &Mesh, counts: [usize; 3]) {
    let angles: Vec<_> = (0..=48).map(|i| 10f64.powf(f64::from(-i) / 4.0)).collect();
    let copies: Vec<_> = angles.iter().map(|&angle| turned(mesh, [angle; 3])).collect();
    let results = on_all(|engine| {
        let solids = import(engine, [mesh].into_iter().chain(&copies));
        let jobs = |operation| solids[1..].iter().map(move |copy| (operation, copy));
        let jobs = jobs(Operation::Intersect).chain(jobs(Operation::Union));
        let results = engine.apply_all(jobs.map(|(operation, copy)| (operation, [&solids[0], copy])));
        results.unwrap().iter().map(Exported::of).collect::<Vec<_>>()
    });
    let (common, united) = results.split_at(angles.len());
    // Snapping moves each face by less than a grid step, which is at most 2^-28 of the size.
    let tolerance = mesh.area().powf(1.5) * 2f64.powi(-28);
    let mut last = 0.0;
    for (i, angle) in angles.iter().enumerate() {
        let volume = common[i].mesh.volume();
        if i % 8 == 0 {
            let clipped = Pieces::convex(&copies[i]).apply(Operation::Intersect, &Pieces::convex(mesh));
            assert_near(volume, clipped.volume(), tolerance, angle);
        }
        assert_near(volume + united[i].mesh.volume(), 2.0 * mesh.volume(), tolerance, angle);
        assert_near(volume, mesh.volume(), mesh.area().powf(1.5) * angle.to_radians() + tolerance, angle);
        assert!(volume > last - tolerance, "the volume falls at {angle} degrees");
        last = volume;
    }
    assert_eq!(common[angles.len() - 1].counts(), counts);
}

#[test]
fn the_turned_cube_has_no_failing_range() {
    check_turning(&cuboid([-0.5; 3], [0.5; 3]), [6, 12, 8]);
}

#[test]
fn the_turned_heptahedron_has_no_failing_range() {
    // A sheared box with one corner cut off askew.
    let corners = [
        [0, 0, 0],
        [8, 0, 0],
        [8, 8, 0],
        [0, 8, 0],
        [0, 0, 8],
        [8, 0, 8],
        [0, 8, 8],
        [8, 8, 3],
        [8, 2, 8],
        [5, 8, 8],
    ];
    let faces: [&[u32]; 7] = [
        &[3, 2, 1, 0],
        &[0, 1, 5, 4],
        &[0, 4, 6, 3],
        &[1, 2, 7, 8, 5],
        &[2, 3, 6, 9, 7],
        &[4, 5, 8, 9, 6],
        &[7, 9, 8],
    ];
    let shear = |p: DVec3| DVec3::new(p.x + p.y / 4.0, p.y * 1.25 + p.z / 8.0, p.z * 0.75 - p.x / 2.0) / 8.0;
    check_turning(&mapped(&Mesh::from_polygons(&corners, faces).unwrap(), shear), [7, 15, 10]);
}

fn exported(operation: Operation, first: &Mesh, second: &Mesh) -> Exported {
    on_all(|engine| Exported::of(&engine.apply(operation, &import(engine, [first, second])).unwrap()))
}

#[test]
fn cylinders_half_a_facet_apart_make_one_with_twice_the_facets() {
    for sides in [3, 16, 500] {
        let result = exported(Operation::Intersect, &cylinder(sides, 0.0), &cylinder(sides, 0.5));
        let n = 2 * sides as usize;
        assert_eq!(result.counts(), [n + 2, 3 * n, 2 * n]);
        let inradius = (PI / f64::from(sides)).cos();
        assert_near(result.mesh.volume(), n as f64 * inradius.powi(2) * (PI / n as f64).tan(), 1e-7, sides);
    }
}

#[test]
fn a_spiral_mills_one_hole_in_the_top_of_a_block() {
    let segments = 1500;
    let result = exported(Operation::Subtract, &cuboid([-1; 3], [1; 3]), &spiral(segments));
    // Each segment is a difference of two triangles at the axis.
    let radius = |i: u32| 0.2 + 0.6 * f64::from(i) / f64::from(segments);
    let sine = (6.0 * TAU / f64::from(segments)).sin();
    let floor: f64 = (0..segments).map(|i| 0.03 * (radius(i) + radius(i + 1)) * sine).sum();
    assert_near(result.mesh.volume(), 8.0 - 0.1 * floor, 1e-7, "the block less the path");
    assert_eq!(result.polygons.faces.len(), 6 + 2 * segments as usize + 3);
    let holes: Vec<_> = result.polygons.faces.iter().flat_map(|face| &face.holes).map(Vec::len).collect();
    assert_eq!(holes, [2 * (segments as usize + 1)]);
}

#[test]
fn smooth_solids_keep_the_sum_of_their_volumes() {
    let first = blob(40);
    let second = mapped(&turned(&first, [17.0, 29.0, 43.0]), |point| point + DVec3::new(0.4, 0.2, 0.1));
    let [common, united] =
        [Operation::Intersect, Operation::Union].map(|op| exported(op, &first, &second).mesh);
    assert!(common.volume() > 2.0 && common.volume() < 0.8 * first.volume());
    assert_near(common.volume() + united.volume(), 2.0 * first.volume(), 1e-7, "volumes");
    assert_near(common.area() + united.area(), 2.0 * first.area(), 1e-6, "areas");
}

//! The solids that people really have.

use dedge::{Error, ImportOptions, Mesh, Operation, Warning};
use glam::DVec3;

use crate::{
    assert_near, import,
    inspect::Exported,
    on_all,
    shapes::{blob, cuboid, cylinder, flipped, joined, loft, mapped, tetrahedron},
    unchecked,
};

fn imported(mesh: &Mesh, options: &ImportOptions) -> (Exported, Vec<Warning>) {
    on_all(|engine| {
        let solid = &engine.import_all([mesh], options).unwrap()[0];
        (Exported::of(solid), solid.warnings().to_vec())
    })
}

fn volume_and_warnings(mesh: &Mesh) -> (f64, Vec<Warning>) {
    let (exported, warnings) = imported(mesh, &ImportOptions::default());
    (exported.mesh.volume(), warnings)
}

/// Each finding's kind and count.
fn findings(mesh: &Mesh) -> Vec<(&'static str, usize)> {
    mesh.inspect(0.0).findings.iter().map(|finding| (finding.kind, finding.count)).collect()
}

fn with_triangles(mesh: &Mesh, change: impl FnOnce(&mut Vec<[u32; 3]>)) -> Mesh {
    let mut triangles = mesh.triangles().to_vec();
    change(&mut triangles);
    Mesh::from_triangles(mesh.vertices(), &triangles).unwrap()
}

/// Every triangle on its own, with each corner off by up to `noise` along each axis.
fn cracked(mesh: &Mesh, noise: f64) -> Mesh {
    let mut rng = fastrand::Rng::with_seed(7);
    let corners = mesh.triangles().as_flattened().iter().map(|&corner| mesh.vertices()[corner as usize]);
    let corners: Vec<_> = corners.map(|corner| corner.map(|x| x + rng.f64() * noise)).collect();
    Mesh::from_polygons(&corners, (0..corners.len() as u32).step_by(3).map(|i| [i, i + 1, i + 2])).unwrap()
}

#[test]
fn bodies_in_one_mesh_are_united() {
    let cube = cuboid([0; 3], [2; 3]);
    let cases = [
        ([0; 3], [2; 3], 8.0, 6),
        ([2, 0, 0], [4, 2, 2], 16.0, 6),
        ([1; 3], [3; 3], 15.0, 12),
        ([0; 3], [1; 3], 8.0, 6),
    ];
    for (low, high, volume, faces) in cases {
        let (exported, warnings) = imported(&joined([&cube, &cuboid(low, high)]), &ImportOptions::default());
        let buried = Vec::from_iter((high == [1; 3]).then_some(Warning::Buried(1)));
        assert_eq!((exported.mesh.volume(), exported.counts()[0], warnings), (volume, faces, buried));
    }
}

#[test]
fn a_flat_that_winds_twice_is_not_taken_for_a_simple_face() {
    // Each cap is a fan of eleven triangles that goes twice around its hub.
    let rim = |i: u32| {
        DVec3::from((glam::DVec2::from_angle(f64::from(i) * 4.0 * std::f64::consts::PI / 11.0), 0.0))
    };
    let points: Vec<_> = (0..11).map(rim).chain([DVec3::ZERO]).collect();
    let points: Vec<_> = [0.0, 1.0].iter().flat_map(|&z| points.iter().map(move |p| [p.x, p.y, z])).collect();
    let around = |i: u32| {
        let j = (i + 1) % 11;
        [[11, j, i], [23, i + 12, j + 12], [i, j, j + 12], [i, j + 12, i + 12]]
    };
    let star = Mesh::from_polygons(&points, (0..11).flat_map(around)).unwrap();
    let (exported, _) = imported(&star, &ImportOptions::default());
    let step = std::f64::consts::PI / 11.0;
    assert_near(exported.mesh.volume(), 11.0 * (2.0 * step).cos() * step.tan(), 1e-7, "the star's outline");
    assert_eq!(exported.counts(), [24, 66, 44]);
}

#[test]
fn hairline_cracks_close_and_wider_ones_need_a_weld() {
    let ball = blob(6);
    let (volume, warnings) = volume_and_warnings(&cracked(&ball, 5e-7));
    assert_near(volume, ball.volume(), 1e-5, "hairline");
    assert!(matches!(warnings[..], [Warning::Welded(_)]));

    let wide = cracked(&ball, 1e-3);
    on_all(|engine| assert!(matches!(engine.import(&wide), Err(Error::NotClosed { holes: 140, .. }))));
    let mut options = ImportOptions::default();
    options.weld = 2e-3;
    assert_near(imported(&wide, &options).0.mesh.volume(), ball.volume(), 2e-2, "welded");
    assert!(!wide.inspect(0.0).is_importable && wide.inspect(2e-3).is_importable);
}

#[test]
fn a_t_junction_off_the_grid_closes() {
    let corners =
        [[0.0, 0.0, 0.0], [1.0, 0.3, 0.1], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.333_333, 0.1, 0.033_333]];
    let mesh =
        Mesh::from_triangles(&corners, &[[0, 2, 1], [0, 4, 3], [4, 1, 3], [1, 2, 3], [2, 0, 3]]).unwrap();
    let (volume, warnings) = volume_and_warnings(&mesh);
    assert_near(volume, 1.0 / 6.0, 1e-6, "a tetrahedron");
    assert_eq!(warnings, [Warning::Welded(1)]);
    assert_eq!(findings(&mesh)[1], ("cracked edges", 3));
}

#[test]
fn flipped_and_repeated_triangles_are_put_right() {
    let cube = cuboid([0; 3], [2; 3]);
    let some_flipped =
        with_triangles(&cube, |triangles| [0, 5, 9].iter().for_each(|&i| triangles[i].reverse()));
    assert_eq!(volume_and_warnings(&some_flipped), (8.0, vec![Warning::Flipped(3)]));
    assert_eq!(
        volume_and_warnings(&flipped(&some_flipped)),
        (8.0, vec![Warning::Flipped(3), Warning::InsideOut(1)])
    );
    assert!(some_flipped.inspect(0.0).is_closed && !some_flipped.inspect(0.0).is_oriented);
    let repeated = with_triangles(&cube, |triangles| triangles.push(triangles[3]));
    assert_eq!(volume_and_warnings(&repeated), (8.0, vec![Warning::Repeated(1)]));
}

#[test]
fn what_is_inside_out_turns_and_a_cavity_stays() {
    let hollow = joined([&cuboid([0; 3], [4; 3]), &flipped(&cuboid([1; 3], [3; 3]))]);
    assert_eq!(volume_and_warnings(&hollow), (56.0, vec![]));
    assert_eq!(volume_and_warnings(&flipped(&hollow)), (56.0, vec![Warning::InsideOut(2)]));
    assert_eq!(imported(&flipped(&hollow), &unchecked()).0.mesh.volume(), 56.0);
    let with_stray = joined([&hollow, &flipped(&cuboid([5; 3], [6; 3]))]);
    assert_eq!(volume_and_warnings(&with_stray), (57.0, vec![Warning::InsideOut(1)]));
    assert_eq!(findings(&with_stray), [("bodies", 2), ("cavities", 1), ("inside-out shells", 1)]);
    let bitten = joined([&cuboid([0; 3], [4; 3]), &flipped(&cuboid([3; 3], [5; 3]))]);
    assert_eq!(volume_and_warnings(&bitten), (63.0, vec![Warning::StrayCavity]));
}

#[test]
fn real_holes_are_counted() {
    let tube = with_triangles(&cylinder(8, 0.0), |triangles| triangles.truncate(16));
    on_all(|engine| {
        assert!(matches!(engine.import(&tube), Err(Error::NotClosed { holes: 2, edges: 16, .. })))
    });
    assert!(findings(&tube).contains(&("holes", 2)));
}

#[test]
fn an_inspection_says_where() {
    let cube = cuboid([0; 3], [2; 3]);
    assert_eq!(findings(&cube), [("bodies", 1)]);
    let touching = joined([&cube, &cuboid([2; 3], [3; 3]), &cuboid([-2, -2, 0], [0, 0, 2])]).inspect(0.0);
    let places: Vec<_> =
        touching.findings[1..].iter().map(|finding| (finding.kind, &finding.positions[..])).collect();
    assert_eq!(
        places,
        [("non-manifold edges", &[[0.0, 0.0, 1.0]][..]), ("non-manifold vertices", &[[2.0; 3]])]
    );
    let spike = tetrahedron([[1.5, 0.5, 1.0], [1.4, 0.4, 3.0], [1.6, 0.4, 3.0], [1.5, 0.6, 3.0]]);
    assert_eq!(findings(&joined([&cube, &spike])), [("bodies", 2), ("crossings", 3)]);
    assert_eq!(
        findings(&with_triangles(&cube, |triangles| triangles.push([0, 0, 1])))[1],
        ("flat triangles", 1)
    );
}

#[test]
fn a_huge_cutter_leaves_the_part_its_detail() {
    let part = mapped(&cylinder(40, 0.3), |point| point * 0.01 + 5.0);
    for huge in [1e4, 1e10, 3.4e38] {
        let slab = cuboid([-huge, -huge, 5.002], [huge, huge, 5.007]);
        // Its slanted face is the plane x = y, through the part's axis.
        let corners =
            [-huge, huge].map(|z| [[-huge, -huge, z], [huge, -huge, z], [huge, huge, z]].map(DVec3::from));
        let volumes = on_all(|engine| {
            let solids = import(engine, [&part, &slab, &loft(corners.as_flattened(), 3)]);
            let jobs = [
                (Operation::Subtract, [0, 1]),
                (Operation::Intersect, [1, 0]),
                (Operation::Subtract, [0, 2]),
            ];
            let results =
                engine.apply_all(jobs.map(|(operation, pair)| (operation, pair.map(|i| &solids[i]))));
            results.unwrap().iter().map(|solid| Exported::of(solid).mesh.volume()).collect::<Vec<_>>()
        });
        volumes.iter().for_each(|volume| assert_near(volume / part.volume(), 0.5, 1e-5, huge));
    }
}

#[test]
fn a_cutter_far_away_does_not_coarsen_the_part() {
    let (part, far) = (cylinder(9, 0.0), cuboid([1e12; 3], [1e12 + 1.0; 3]));
    let result = on_all(|engine| {
        Exported::of(&engine.apply(Operation::Subtract, &import(engine, [&part, &far])).unwrap())
    });
    assert_near(result.mesh.volume(), part.volume(), 1e-12, "untouched");
}

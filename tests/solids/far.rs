//! Large meshes, whose far clusters get no faces until another solid comes near.

use std::sync::LazyLock;

use dedge::{Engine, ImportOptions, Location, Mesh, Operation, Solid};
use fastrand::Rng;
use glam::DVec3;

use crate::{
    ENGINES, OPERATIONS, assert_near, costs,
    export::assert_manifold,
    import, keeps, on_all,
    shapes::{blob, cuboid, cylinder, flipped, joined, mapped, turned},
    unchecked,
};

/// Just large enough. Its poles are flat.
static LARGE: LazyLock<Mesh> = LazyLock::new(|| blob(129));

fn placed(mesh: &Mesh, scale: f64, centre: [f64; 3]) -> Mesh {
    mapped(mesh, |point| scale * point + DVec3::from(centre))
}

/// A solid that keeps its faces apart has all of them from the start, which makes it an oracle.
fn with_all_faces<'a>(engine: &Engine, meshes: impl IntoIterator<Item = &'a Mesh>) -> Vec<Solid> {
    let mut options = ImportOptions::default();
    options.keep_faces = true;
    engine.import_all(meshes, &options).unwrap()
}

#[track_caller]
fn assert_alike(found: &Solid, expected: &Solid, context: impl std::fmt::Debug + Copy) -> Mesh {
    let (mesh, oracle) = (found.to_mesh().unwrap(), expected.to_mesh().unwrap());
    assert_manifold(&mesh);
    assert_eq!(mesh.warnings(), []);
    assert_near(mesh.volume(), oracle.volume(), 1e-8, context);
    assert_near(mesh.area(), oracle.area(), 1e-7, context);
    let euler = |mesh: &Mesh| 2 * mesh.vertices().len() as i64 - mesh.triangles().len() as i64;
    assert_eq!(euler(&mesh), euler(&oracle), "{context:?}");
    mesh
}

#[test]
fn far_clusters_change_no_result() {
    let large = &*LARGE;
    let tools = [
        ("crossing", placed(&turned(large, [17.0, 29.0, 43.0]), 1.0, [0.4, 0.2, 0.1])),
        ("inside", placed(large, 0.5, [0.1, 0.0, 0.0])),
        ("beside", placed(large, 0.3, [0.95, 0.95, 0.95])),
        ("the same", large.clone()),
        ("a drill", mapped(&cylinder(12, 0.0), |point| point * DVec3::new(0.2, 0.2, 3.0) - 0.1)),
        ("a tilted block", turned(&cuboid([0.1, -2.0, -2.0], [2.0; 3]), [10.0, 20.0, 30.0])),
        ("around", cuboid([-2; 3], [2; 3])),
        ("specks", joined([&cuboid([0.1; 3], [0.2; 3]), &cuboid([0.9; 3], [1.0; 3])])),
    ];
    let engine = &ENGINES[0];
    for (name, tool) in &tools {
        let [solids, oracles] = [import(engine, [large, tool]), with_all_faces(engine, [large, tool])];
        for operation in OPERATIONS {
            let [found, expected] = [&solids, &oracles].map(|pair| engine.apply(operation, pair).unwrap());
            assert_alike(&found, &expected, (name, operation));
        }
    }
}

#[test]
fn a_chain_on_large_solids_is_the_same_on_every_processor() {
    let hollow = joined([&*LARGE, &flipped(&placed(&blob(20), 0.4, [-0.3, 0.0, 0.0]))]);
    let other = placed(&turned(&LARGE, [17.0, 29.0, 43.0]), 0.7, [0.6, 0.2, 0.1]);
    let rng = &mut Rng::with_seed(2);
    let mut bite =
        |_| placed(&turned(&cuboid([-1; 3], [1; 3]), [9.0; 3]), 0.2, [(); 3].map(|()| 1.6 * rng.f64() - 0.8));
    let meshes: Vec<_> = [hollow, other].into_iter().chain((0..3).map(&mut bite)).collect();
    let chain = |solids: Vec<Solid>| {
        let bitten = solids[2..].iter().fold(solids[0].clone(), |solid, bite| solid.subtract(bite).unwrap());
        let parted = bitten.subtract(&solids[1]).unwrap();
        parted.union(&solids[1].intersect(&solids[0]).unwrap()).unwrap()
    };
    let expected = chain(with_all_faces(&ENGINES[0], &meshes));
    on_all(|engine| {
        let found = chain(import(engine, &meshes));
        let mesh = assert_alike(&found, &expected, "a chain");
        assert_near(found.mass_properties().unwrap().volume, mesh.volume(), 1e-7, "all its faces");
        mesh
    });
}

#[test]
fn a_large_result_has_whole_faces_and_knows_its_points() {
    let (engine, block) = (&ENGINES[0], cuboid([0.3, -2.0, -2.0], [2.0; 3]));
    let flat = mapped(&LARGE, |point| point.with_z(point.z.max(-0.8)));
    let solids = engine.import_all([&flat, &block], &unchecked()).unwrap();
    let points = [[0.0; 3], [0.6, 0.0, 0.0], [1.5, 0.0, 0.0], [-1.5, 0.0, 0.0], [0.0, 0.0, -0.85]];
    let within = [(true, false), (true, true), (false, true), (false, false), (false, false)];
    for operation in [Operation::Subtract, Operation::Union] {
        let result = engine.apply(operation, &solids).unwrap();
        let expected =
            within.map(|(a, b)| if keeps(operation, a, b) { Location::Inside } else { Location::Outside });
        assert_eq!(result.locate(&points).unwrap(), expected);
        let polygons = result.to_polygons().unwrap();
        let is_base =
            |corners: &[u32]| corners.iter().all(|&corner| polygons.vertices[corner as usize][2] == -0.8);
        assert_eq!(polygons.faces.iter().filter(|face| is_base(&face.outline)).count(), 1);
        let holes: usize = polygons.faces.iter().map(|face| face.holes.len()).sum();
        assert_eq!(polygons.vertices.len() + polygons.faces.len(), polygons.edge_count() + holes + 2);
    }
}

#[test]
fn a_small_cut_works_on_no_more_than_the_clusters_of_a_large_solid() {
    let bite = cuboid([0.9, -0.03, -0.03], [1.2, 0.03, 0.03]);
    on_all(|engine| {
        let solids = import(engine, [&*LARGE, &bite]);
        let (result, profile) =
            costs::of(engine, |engine| engine.apply(Operation::Subtract, &solids).unwrap());
        // The flat poles and their neighbours are faces already.
        let most = costs::processors(&profile, "relabel_dedges") as usize;
        assert!(most < LARGE.triangles().len() / 8, "{most} d-edges");
        result.to_mesh().unwrap()
    });
}

#[test]
fn a_large_mesh_that_crosses_itself_far_from_any_tool_is_resolved() {
    let (engine, wart) = (&ENGINES[0], placed(&blob(4), 0.05, [-1.0, 0.0, 0.0]));
    let wart = (0..20).map(|i| placed(&wart, 1.0, [0.005 * f64::from(i) - 0.05, 0.0, 0.0]));
    for wart in wart.step_by(9) {
        let apart = import(engine, [&*LARGE, &wart]);
        assert_alike(
            &engine.import(&joined([&*LARGE, &wart])).unwrap(),
            &apart[0].union(&apart[1]).unwrap(),
            "",
        );
    }
}

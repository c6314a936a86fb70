//! Solids keep their triangles as they came, and those get d-edges only when something comes near.

use std::sync::LazyLock;

use dedge::{Engine, Flush, ImportOptions, Location, Mesh, Operation, Solid};
use fastrand::Rng;
use glam::DVec3;

use crate::{
    ENGINES, assert_near,
    costs::{self, GATHERING},
    export::assert_manifold,
    import, keeps, on_all,
    shapes::{blob, cuboid, cylinder, flipped, joined, loft, mapped, spiral, tetrahedron, turned},
    unchecked,
};

/// Its poles are flat.
static LARGE: LazyLock<Mesh> = LazyLock::new(|| blob(129));

fn placed(mesh: &Mesh, scale: f64, centre: [f64; 3]) -> Mesh {
    mapped(mesh, |point| scale * point + DVec3::from(centre))
}

/// A solid that keeps its faces apart merges none of them, and so is cut in other ways.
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
fn the_parts_of_two_large_solids_add_up() {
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
        let volume = |operation| {
            let [found, expected] = [&solids, &oracles].map(|pair| engine.apply(operation, pair).unwrap());
            assert_alike(&found, &expected, (name, operation)).volume()
        };
        let [common, either, rest, odd] =
            [Operation::Intersect, Operation::Union, Operation::Subtract, Operation::Xor].map(volume);
        assert_near(common + rest, large.volume(), 1e-7, name);
        assert_near(common + either, large.volume() + tool.volume(), 1e-7, name);
        assert_near(common + odd, either, 1e-7, name);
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
fn a_small_cut_makes_few_dedges() {
    let bite = cuboid([0.9, -0.03, -0.03], [1.2, 0.03, 0.03]);
    on_all(|engine| {
        let solids = import(engine, [&*LARGE, &bite]);
        let (result, profile) =
            costs::of(engine, |engine| engine.apply(Operation::Subtract, &solids).unwrap());
        let most = costs::processors(&profile, GATHERING) as usize;
        assert!(most < LARGE.triangles().len() / 64, "{most} d-edges");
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

#[test]
fn a_mesh_is_repaired_only_where_it_crosses_or_touches_itself() {
    let (ball, engine) = (blob(60), &ENGINES[0]);
    let tip = DVec3::from(ball.vertices()[ball.vertices().len() / 2]);
    let spike = [tip, 1.5 * tip + 0.1 * DVec3::X, 1.5 * tip + 0.1 * DVec3::Y, 1.5 * tip + 0.1 * DVec3::Z];
    let others = [placed(&blob(5), 0.05, tip.into()), tetrahedron(spike.map(|corner| corner.to_array()))];
    // One shell is wholly inside the ball, and one is a cavity.
    let inner = [placed(&blob(12), 0.2, [0.3, 0.0, 0.0]), flipped(&placed(&blob(12), 0.2, [-0.3, 0.0, 0.0]))];
    for other in &others {
        let apart = import(engine, [&joined([&ball, &inner[1]]), other]);
        let expected = apart[0].union(&apart[1]).unwrap();
        on_all(|engine| {
            let (found, profile) = costs::of(engine, |engine| {
                engine.import(&joined([&ball, other, &inner[0], &inner[1]])).unwrap()
            });
            let dedges = costs::processors(&profile, GATHERING) as usize;
            assert!(dedges < 3 * ball.triangles().len() / 4, "{dedges} d-edges");
            assert_alike(&found, &expected, "a ball with company")
        });
    }
}

#[test]
fn a_triangle_that_crosses_very_many_others_finds_them_all() {
    // Every wall of the prism passes through one triangle of the plate.
    let (prism, plate) = (cylinder(20_000, 0.0), cuboid([-30.0, -2.0, 0.4], [2.0, 30.0, 0.6]));
    let engine = &ENGINES[0];
    let apart = import(engine, [&prism, &plate]);
    let (found, profile) = costs::of(engine, |engine| engine.import(&joined([&prism, &plate])).unwrap());
    assert!(costs::processors(&profile, "divide_errands") > 0);
    assert_alike(&found, &apart[0].union(&apart[1]).unwrap(), "a prism through a plate");
}

#[test]
fn a_long_chain_of_cuts_keeps_its_cost_and_its_measures() {
    let (part, rng) = (turned(&spiral(600), [10.0, 20.0, 30.0]), &mut Rng::with_seed(3));
    let mut bite = |_| placed(&blob(3), 0.02, part.vertices()[rng.usize(..part.vertices().len())]);
    let bites = Vec::from_iter((0..20).map(&mut bite));
    on_all(|engine| {
        let solids = import(engine, [&part].into_iter().chain(&bites));
        let mut chain = vec![solids[0].clone()];
        for bite in &solids[1..] {
            let operands = [&chain[chain.len() - 1], bite];
            let (next, profile) =
                costs::of(engine, |engine| engine.apply(Operation::Subtract, operands).unwrap());
            let pairs = costs::processors(&profile, "join_flats") as usize;
            assert!(pairs < part.triangles().len() / 2, "{pairs} d-edges");
            next.mass_properties().unwrap();
            chain.push(next);
        }
        // Going back, each is measured by how it differs from a later one.
        for solid in chain.iter().rev().step_by(5) {
            let (mass, mesh) = (solid.mass_properties().unwrap(), solid.to_mesh().unwrap());
            assert_near(mass.volume, mesh.volume(), 1e-6, "volume");
            assert_near(mass.area, mesh.area(), 1e-6, "area");
        }
        let at_once = engine.apply(Operation::Subtract, &solids).unwrap();
        assert_alike(&chain[chain.len() - 1], &at_once, "a chain")
    });
}

#[test]
fn faces_that_cannot_be_brought_together_are_looked_at_once() {
    // One edge of the bar is within the flush distance of the plate, but its face rises too fast to be made flush.
    let section = [[0.0, 5e-6], [0.01, 2.5e-5], [0.01, 0.01], [0.0, 0.01]];
    let points = [0.0, 0.5].map(|z| section.map(|[x, y]| DVec3::new(x, y, z)));
    let wedge = joined([&loft(points.as_flattened(), 4), &cuboid([-1; 3], [1, 0, 1])]);
    let mut options = ImportOptions::default();
    options.flush = Some(Flush::Distance(1e-5));
    on_all(|engine| {
        let (solids, profile) = costs::of(engine, |engine| engine.import_all([&wedge], &options).unwrap());
        assert_eq!(costs::processors(&profile, "snap_vertices") as usize, wedge.vertices().len());
        assert!(costs::processors(&profile, "send_triangles") > 0, "no faces were looked at");
        assert_eq!(solids[0].warnings(), []);
        solids[0].to_mesh().unwrap()
    });
}

#[test]
fn only_what_was_made_flush_is_searched_again() {
    // Two cubes share an edge, so the mesh is not proved as it stands. Two others are nearly flush.
    let cube = |x: f64, y: f64| cuboid([x, y, 0.0], [x + 1.0, y + 1.0, 1.0]);
    let (ball, cubes) = (blob(60), [cube(2.0, 0.0), cube(3.0, 1.0), cube(5.0, 0.0)]);
    let meshes = [joined([&ball].into_iter().chain(&cubes)), cube(6.000001, 0.0)];
    let mut options = ImportOptions::default();
    options.flush = Some(Flush::Distance(1e-5));
    on_all(|engine| {
        let solids = engine.import_all(&meshes, &options).unwrap();
        let (union, profile) = costs::of(engine, |engine| engine.apply(Operation::Union, &solids).unwrap());
        let searched = costs::processors(&profile, "find_close_pairs") as usize;
        assert!(searched < ball.triangles().len() / 4, "{searched} triangles");
        let mesh = union.to_mesh().unwrap();
        assert_near(mesh.area(), ball.area() + 22.000004, 1e-6, "the gap is closed");
        mesh
    });
}

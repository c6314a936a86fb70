//! What operations cost in dispatches, read-backs and matrix entries, and that sharing them changes nothing.

use std::{
    array::from_fn,
    sync::{Arc, Mutex},
};

use dedge::{Engine, Mesh, Operation, Profile, Solid};
use fastrand::Rng;
use glam::DVec3;

use crate::{
    OPERATIONS, import, on_all,
    shapes::{blob, cuboid, cylinder, joined, mapped, spiral, turned},
};

/// The stage that has a processor for each d-edge that is made.
pub const GATHERING: &str = "gathered_dedges";

/// The outcome of `work`, and the profile of the last call that it made.
pub fn of<T>(engine: &Engine, work: impl FnOnce(&Engine) -> T) -> (T, Profile) {
    let last = Arc::new(Mutex::new(Profile::default()));
    let kept = Arc::clone(&last);
    let outcome = work(&engine.profiled(move |profile| *kept.lock().unwrap() = profile));
    (outcome, last.lock().unwrap().clone())
}

pub fn processors(profile: &Profile, stage: &str) -> u64 {
    profile.stages.iter().find(|found| found.name == stage).expect("no such stage").processors
}

fn subtractions(engine: &Engine, pairs: &[[&Solid; 2]]) -> Profile {
    of(engine, |engine| engine.apply_all(pairs.iter().map(|&pair| (Operation::Subtract, pair))).unwrap()).1
}

#[test]
fn a_boolean_reads_back_six_times_or_twenty_with_dividers_and_no_geometry() {
    let smooth = blob(30);
    let pairs = [
        [cuboid([-1; 3], [1; 3]), spiral(300)],
        [cylinder(100, 0.0), cylinder(100, 0.5)],
        [mapped(&turned(&smooth, [17.0, 29.0, 43.0]), |point| point + 0.3), smooth],
    ];
    on_all(|engine| {
        for (pair, keep_faces) in pairs.iter().flat_map(|pair| [(pair, false), (pair, true)]) {
            let mut options = dedge::ImportOptions::default();
            options.keep_faces = keep_faces;
            let solids = engine.import_all(pair, &options).unwrap();
            let profile = subtractions(engine, &[[&solids[0], &solids[1]]]);
            assert!(
                profile.read_backs <= if keep_faces { 20 } else { 6 } && profile.bytes_down < 1000,
                "{} read-backs",
                profile.read_backs
            );
            assert_eq!(profile.read_backs == 0, engine.name() == "cpu");
        }
    });
}

#[test]
fn a_thousand_booleans_read_back_six_times_at_most() {
    let (block, tool) = (cuboid([0; 3], [2; 3]), turned(&cuboid([1; 3], [3; 3]), [5.0, 10.0, 15.0]));
    let tools = (0..1000).map(|i| mapped(&tool, |point| point - f64::from(i) * 1e-4));
    let meshes: Vec<_> = [block].into_iter().chain(tools).collect();
    on_all(|engine| {
        let solids = import(engine, &meshes);
        let pairs: Vec<_> = solids[1..].iter().map(|tool| [&solids[0], tool]).collect();
        let (one, all) = (subtractions(engine, &pairs[..1]), subtractions(engine, &pairs));
        assert!(
            all.read_backs.max(one.read_backs) <= 6,
            "{} for one, {} for all",
            one.read_backs,
            all.read_backs
        );
        assert!(all.dispatches() < 2 * one.dispatches() || engine.name() == "cpu");
    });
}

#[test]
fn a_drilled_box_takes_few_dispatches_from_arrays_to_arrays() {
    let drill =
        mapped(&cylinder(6, 0.0), |point| point * DVec3::new(1.0, 1.0, 6.0) + DVec3::new(2.0, 2.0, -1.0));
    on_all(|engine| {
        let (solids, import) = of(engine, |engine| import(engine, [&cuboid([0; 3], [4; 3]), &drill]));
        let (result, compute) = of(engine, |engine| engine.apply(Operation::Subtract, &solids).unwrap());
        let (mesh, export) = of(engine, |engine| engine.export(&result, &Default::default()).unwrap());
        let all = [import, compute, export];
        let [dispatches, read_backs] = [Profile::dispatches, |call: &Profile| call.read_backs]
            .map(|count| all.iter().map(count).sum::<u64>());
        assert!(
            dispatches <= 200 && read_backs <= 12 || engine.name() == "cpu",
            "{dispatches}, {read_backs}"
        );
        mesh
    });
}

#[test]
fn the_matrix_grows_as_the_cut_does() {
    let problems: [fn(u32) -> [Mesh; 2]; 2] =
        [|n| [cuboid([-1; 3], [1; 3]), spiral(n)], |n| [cylinder(n, 0.0), cylinder(n, 0.5)]];
    on_all(|engine| {
        for problem in problems {
            let [small, large] = [300, 3000].map(|size| {
                let solids = import(engine, &problem(size));
                processors(&subtractions(engine, &[[&solids[0], &solids[1]]]), "key_by_point")
            });
            assert!((small * 9..small * 11).contains(&large), "{small} entries became {large}");
        }
    });
}

#[test]
fn neither_a_flat_base_nor_a_shuffle_makes_an_import_work_on_every_face() {
    let scan = mapped(&blob(130), |point| point.with_z(point.z.max(-0.9)));
    let (mut triangles, rng) = (scan.triangles().to_vec(), &mut Rng::with_seed(5));
    rng.shuffle(&mut triangles);
    let shuffled = Mesh::from_triangles(scan.vertices(), &triangles).unwrap();
    on_all(|engine| {
        let (solids, profile) = of(engine, |engine| import(engine, [&shuffled, &cuboid([2; 3], [3; 3])]));
        let searched = processors(&profile, "find_close_pairs") as usize;
        assert!(searched < triangles.len() * 3 / 4, "{searched}");
        assert!(profile.stages.iter().all(|stage| stage.name != GATHERING));
        let mesh = solids[0].to_mesh().unwrap();
        assert_eq!(mesh.triangles().len(), triangles.len());
        for (i, triangle) in mesh.triangles().iter().enumerate() {
            let given = triangles[mesh.source(i).unwrap().face as usize]
                .map(|corner| scan.vertices()[corner as usize]);
            assert!(triangle.iter().all(|&corner| given.contains(&mesh.vertices()[corner as usize])));
        }
        mesh
    });
}

#[test]
fn a_result_does_not_depend_on_its_batch() {
    let rng = &mut Rng::with_seed(8);
    let mut shape = |i: usize| {
        let low: [i32; 3] = from_fn(|_| rng.i32(0..3));
        match i % 4 {
            0 => mapped(&blob(8), |point| point + DVec3::from(low.map(f64::from))),
            1 => mapped(&cylinder(24, 0.0), |point| point + DVec3::from(low.map(f64::from))),
            _ => cuboid(low, low.map(|x| x + rng.i32(1..3))),
        }
    };
    let meshes: Vec<_> = (0..96).map(&mut shape).collect();
    on_all(|engine| {
        let solids = import(engine, &meshes);
        let jobs = || OPERATIONS.into_iter().cycle().zip(solids.chunks(8));
        let meshes: Vec<_> = engine.apply_all(jobs()).unwrap().iter().map(|s| s.to_mesh().unwrap()).collect();
        for ((operation, operands), together) in jobs().zip(&meshes) {
            assert!(
                engine.apply(operation, operands).unwrap().to_mesh().unwrap() == *together,
                "{operation:?}"
            );
        }
        meshes
    });
}

#[test]
fn a_result_does_not_depend_on_what_was_imported_with_its_operands() {
    let tool = mapped(&turned(&cuboid([-1; 3], [1; 3]), [18.0, 0.0, 27.0]), |point| 0.7 * point);
    let frame = cuboid([-4; 3], [4; 3]);
    // It crosses itself, so all that come with it are searched and cut, not taken as they stand.
    let tangle = joined([&cuboid([-4; 3], [1; 3]), &cuboid([0; 3], [4; 3])]);
    for part in [cylinder(40, 0.0), blob(6), spiral(300), cuboid([0; 3], [1; 3])] {
        on_all(|engine| {
            let [plain, searched] = [&frame, &tangle].map(|company| {
                let solids = import(engine, [&part, &tool, company]);
                [solids[0].to_mesh().unwrap(), solids[0].xor(&solids[1]).unwrap().to_mesh().unwrap()]
            });
            assert!(plain == searched);
            plain
        });
    }
}

#[test]
fn two_fans_on_one_apex_make_few_rows_and_still_meet_there() {
    let cone = |sides: u32, radius: f64, height: f64| {
        let rim = cylinder(sides, 0.0);
        mapped(
            &rim,
            |point| if point.z == 0.0 { DVec3::ZERO } else { point * DVec3::new(radius, radius, height) },
        )
    };
    on_all(|engine| {
        let solids = import(
            engine,
            [
                &turned(&cone(400, 1.0, 1.0), [17.0, 29.0, 43.0]),
                &turned(&cone(399, 1.8, 2.0), [17.0, 29.0, 43.0]),
            ],
        );
        let (rest, profile) = of(engine, |engine| engine.apply(Operation::Subtract, &solids).unwrap());
        let rows = processors(&profile, "find_entries");
        assert!(rows < 400 * 399 / 4, "{rows} rows");
        let volume = |solid: &Solid| solid.mass_properties().unwrap().volume;
        assert!((volume(&rest) - volume(&solids[0]) + volume(&solids[1]) / 8.0).abs() < 1e-6);
        // The funnel touches itself at its apex, so the mesh has two vertices there.
        let mesh = rest.to_mesh().unwrap();
        assert_eq!(mesh.vertices().iter().filter(|&&vertex| vertex == [0.0; 3]).count(), 2);
        mesh
    });
}

#[test]
fn uneven_fans_that_lie_on_each_other_do_not_cross_by_the_square_of_their_spokes() {
    let saved = |sides: u32, shift: DVec3| {
        let (prism, last) = (cylinder(sides, 0.0), sides - 1);
        let is_wall = |corners: &[u32; 3]| corners.iter().any(|&corner| corner / sides != corners[0] / sides);
        let caps = (1..last).flat_map(|i| [[0, i + 1, i], [0, i, i + 1].map(|corner| corner + sides)]);
        let triangles = Vec::from_iter(prism.triangles().iter().copied().filter(is_wall).chain(caps));
        let fanned = Mesh::from_triangles(prism.vertices(), &triangles).unwrap();
        let placed = turned(&mapped(&fanned, |point| point + shift), [17.0, 29.0, 43.0]);
        mapped(&placed, |point| point.as_vec3().as_dvec3())
    };
    // One stands on the other, a little to the side.
    let meshes = [saved(500, DVec3::ZERO), saved(499, DVec3::new(0.0, 0.1, 1.0))];
    on_all(|engine| {
        let solids = engine.import_all(&meshes, &Default::default()).unwrap();
        let (union, profile) = of(engine, |engine| engine.apply(Operation::Union, &solids).unwrap());
        let crossings = processors(&profile, "construct_crossings");
        assert!(crossings < 500 * 499 / 8, "{crossings} crossings");
        let mesh = union.to_mesh().unwrap();
        assert_eq!((mesh.warnings(), union.bodies().unwrap().len()), (&[][..], 1));
        assert!((mesh.volume() - meshes[0].volume() - meshes[1].volume()).abs() < 1e-5);
        let lens = 2.0 * 0.05f64.acos() - 0.05 * 3.99f64.sqrt();
        assert!((mesh.area() - meshes[0].area() - meshes[1].area() + 2.0 * lens).abs() < 1e-3);

        let (clashes, profile) = of(engine, |engine| engine.clashes(&solids).unwrap());
        assert!(processors(&profile, "construct_crossings") < 500 * 499 / 8);
        assert!(matches!(&clashes[..], [contact] if !contact.is_interference()));
        mesh
    });
}

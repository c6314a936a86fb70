//! Random solids on a lattice so coarse that nearly every pair is singular.
//!
//! `DEDGE_TRIALS=20000 cargo test --release --test solids random` runs that many of each kind, natively.

use std::array::from_fn;

use dedge::{Engine, Mesh, Operation, Solid};
use fastrand::Rng;
use rayon::prelude::*;

use crate::{
    ENGINES, OPERATIONS, assert_near,
    convex::Pieces,
    import,
    inspect::{Exported, assert_closed},
    on_all,
    shapes::{cuboid, flipped, joined, tetrahedron},
    unchecked,
};

/// A tetrahedron or, now and then, a box, with corners from 0 to `size`.
fn convex(rng: &mut Rng, size: i32) -> Mesh {
    loop {
        let corners: [[i32; 3]; 4] = from_fn(|_| from_fn(|_| rng.i32(0..=size)));
        let [a, b, ..] = corners.map(glam::IVec3::from);
        let mesh =
            if rng.u8(..4) == 0 { cuboid(a.min(b).into(), a.max(b).into()) } else { tetrahedron(corners) };
        if mesh.volume() > 0.0 {
            return mesh;
        }
    }
}

/// So many convex solids for each seed.
fn cases(seeds: &[u64], count: usize) -> Vec<Vec<Mesh>> {
    let case = |&seed| {
        let rng = &mut Rng::with_seed(seed);
        let size = rng.i32(1..=4);
        (0..count).map(|_| convex(rng, size)).collect()
    };
    seeds.iter().map(case).collect()
}

/// Evaluates cases in batches, and checks each batch's outcome.
pub fn trials<T: PartialEq>(
    usual: u64,
    run: impl Fn(&Engine, &[u64]) -> T + Sync,
    check: impl Fn(&[u64], T) + Sync,
) {
    let Ok(count) = std::env::var("DEDGE_TRIALS") else {
        let seeds: Vec<_> = (0..usual).collect();
        return check(&seeds, on_all(|engine| run(engine, &seeds)));
    };
    let seeds: Vec<_> = (usual..usual + count.parse::<u64>().unwrap()).collect();
    seeds.par_chunks(25).for_each(|seeds| check(seeds, run(&ENGINES[0], seeds)));
}

fn operation(seed: u64, step: usize) -> Operation {
    OPERATIONS[Rng::with_seed(seed << 8 | step as u64).usize(..4)]
}

fn apply_each(
    engine: &Engine,
    operation: impl Fn(usize) -> Operation,
    a: &[Solid],
    b: &[Solid],
) -> Vec<Solid> {
    engine.apply_all(a.iter().zip(b).enumerate().map(|(i, (a, b))| (operation(i), [a, b]))).unwrap()
}

/// The `index`th solid of each case.
fn column(solids: &[Solid], index: usize, count: usize) -> Vec<Solid> {
    solids.iter().skip(index).step_by(count).cloned().collect()
}

#[test]
fn pairs_match_rational_clipping() {
    let run = |engine: &Engine, seeds: &[u64]| {
        let solids = engine.import_all(cases(seeds, 2).iter().flatten(), &unchecked()).unwrap();
        let jobs = solids.chunks(2).flat_map(|pair| OPERATIONS.map(|operation| (operation, pair)));
        engine.apply_all(jobs).unwrap().iter().map(Exported::of).collect::<Vec<_>>()
    };
    trials(60, run, |seeds, results| {
        for ((seed, case), results) in seeds.iter().zip(cases(seeds, 2)).zip(results.chunks(4)) {
            let common =
                Pieces::convex(&case[0]).apply(Operation::Intersect, &Pieces::convex(&case[1])).volume();
            let [a, b] = [0, 1].map(|i| case[i].volume());
            for (result, volume) in
                results.iter().zip([common, a + b - common, a - common, a + b - 2.0 * common])
            {
                assert_near(result.mesh.volume(), volume, 1e-10, seed);
                result.assert_proper(seed);
            }
        }
    });
}

#[test]
fn chains_match_rational_clipping() {
    const LENGTH: usize = 4;
    let run = |engine: &Engine, seeds: &[u64]| {
        let solids = import(engine, cases(seeds, LENGTH).iter().flatten());
        let mut results = column(&solids, 0, LENGTH);
        for step in 1..LENGTH {
            results =
                apply_each(engine, |i| operation(seeds[i], step), &results, &column(&solids, step, LENGTH));
        }
        results.iter().map(Exported::of).collect::<Vec<_>>()
    };
    trials(30, run, |seeds, results| {
        for ((&seed, case), result) in seeds.iter().zip(cases(seeds, LENGTH)).zip(results) {
            let step =
                |sum: Pieces, step: usize| sum.apply(operation(seed, step), &Pieces::convex(&case[step]));
            assert_near(
                result.mesh.volume(),
                (1..LENGTH).fold(Pieces::convex(&case[0]), step).volume(),
                1e-10,
                seed,
            );
            result.assert_proper(seed);
        }
    });
}

/// Results meet results that share their planes and vertices. A solid has one boundary, however made.
#[test]
fn two_routes_to_one_solid_give_one_boundary() {
    let run = |engine: &Engine, seeds: &[u64]| {
        let solids = import(engine, cases(seeds, 5).iter().flatten());
        let mix = |step, a, b| apply_each(engine, |i| operation(seeds[i], step), a, b);
        let each = |operation, a: &[Solid], b: &[Solid]| apply_each(engine, |_| operation, a, b);
        let leaves: [_; 5] = from_fn(|i| column(&solids, i, 5));
        let (a, b, c) =
            (mix(0, &leaves[0], &leaves[1]), mix(1, &leaves[2], &leaves[3]), mix(2, &leaves[4], &leaves[0]));
        let direct = each(Operation::Subtract, &each(Operation::Union, &a, &b), &c);
        let roundabout = each(Operation::Xor, &each(Operation::Subtract, &a, &c), &{
            each(Operation::Subtract, &b, &each(Operation::Union, &a, &c))
        });
        assert!(each(Operation::Xor, &direct, &roundabout).iter().all(Solid::is_empty), "{seeds:?}");
        [direct, roundabout].map(|solids| solids.iter().map(Exported::of).collect::<Vec<_>>())
    };
    trials(40, run, |seeds, [direct, roundabout]| {
        for ((seed, direct), roundabout) in seeds.iter().zip(direct).zip(roundabout) {
            assert_eq!(direct.counts(), roundabout.counts(), "{seed}");
            direct.assert_proper(seed);
        }
    });
}

/// Its box holds the lattice, but it does not touch it.
fn ballast() -> Mesh {
    tetrahedron([[-1, -1, 16], [-1, 16, -1], [16, -1, -1], [16, 16, 16]])
}

/// With a, b, c and an inverted d in one mesh, the winding number a + b + c - d is positive outside d
/// wherever one of them is, and inside d wherever two are. Each is there twice over in some cases.
#[test]
fn a_mesh_that_crosses_itself_is_what_it_winds_around() {
    let run = |engine: &Engine, seeds: &[u64]| {
        let mut meshes = Vec::new();
        for (seed, case) in seeds.iter().zip(cases(seeds, 4)) {
            // A fin without volume makes d one shell with a large body, so that it is not taken as inside out.
            let edge = |mesh: &Mesh| [0, 1].map(|k| mesh.vertices()[mesh.triangles()[0][k] as usize]);
            let ends = [edge(&case[3]), edge(&ballast())].concat();
            let fin = Mesh::from_triangles(&ends, &[[0, 1, 2], [1, 0, 2], [1, 2, 3], [2, 1, 3]]).unwrap();
            let body = joined(case[..3].iter().chain([&flipped(&case[3]), &fin, &ballast()]));
            meshes.extend(case.into_iter().chain([ballast(), joined(vec![&body; 1 + *seed as usize % 2])]));
        }
        let solids = import(engine, &meshes);
        let [a, b, c, d, ballast, resolved] = from_fn(|i| column(&solids, i, 6));
        let each = |operation, a: &[Solid], b: &[Solid]| apply_each(engine, |_| operation, a, b);
        let a_or_b = each(Operation::Union, &a, &b);
        let twice = each(
            Operation::Union,
            &each(Operation::Intersect, &a, &b),
            &each(Operation::Intersect, &a_or_b, &c),
        );
        let expected = each(
            Operation::Union,
            &each(Operation::Subtract, &each(Operation::Union, &a_or_b, &c), &d),
            &twice,
        );
        let expected = each(Operation::Union, &expected, &ballast);
        assert!(each(Operation::Xor, &resolved, &expected).iter().all(Solid::is_empty), "{seeds:?}");
        [resolved, expected].map(|solids| solids.iter().map(Exported::of).collect::<Vec<_>>())
    };
    trials(40, run, |seeds, [resolved, expected]| {
        for ((seed, resolved), expected) in seeds.iter().zip(resolved).zip(expected) {
            assert_eq!(resolved.counts(), expected.counts(), "{seed}");
            resolved.assert_proper(seed);
        }
    });
}

#[test]
fn misplaced_trust_gives_a_closed_mesh_or_an_error() {
    let run = |engine: &Engine, seeds: &[u64]| {
        let attempt = |(&seed, case): (&u64, Vec<Mesh>)| {
            let solids =
                engine.import_all([&joined(&case[..2]), &joined(&case[2..4]), &case[4]], &unchecked())?;
            let first = engine.apply(operation(seed, 0), &solids[..2])?;
            engine.apply(operation(seed, 1), [&first, &solids[2]])?.to_mesh()
        };
        let outcomes = seeds.iter().zip(cases(seeds, 5)).map(attempt);
        outcomes.map(|outcome| outcome.map_err(|error| error.to_string())).collect::<Vec<_>>()
    };
    trials(12, run, |_, outcomes| {
        for outcome in outcomes {
            match outcome {
                Ok(mesh) => assert_closed(&mesh),
                Err(message) => assert_eq!(message, dedge::Error::SelfCrossing.to_string()),
            }
        }
    });
}

/// Faces that stay apart meet in dividers, which lie in each other's planes all the time.
#[test]
fn keeping_faces_apart_makes_the_same_solids() {
    let run = |engine: &Engine, seeds: &[u64]| {
        // Each triangle is a face, so that boxes have dividers.
        let split = |mesh: &Mesh| Mesh::from_triangles(mesh.vertices(), mesh.triangles()).unwrap();
        let meshes: Vec<_> = cases(seeds, 4).iter().flatten().map(split).collect();
        let [merged, apart] = [false, true].map(|keep_faces| {
            let mut options = unchecked();
            options.keep_faces = keep_faces;
            let solids = engine.import_all(&meshes, &options).unwrap();
            let mix =
                |step, a: &[Solid], b: &[Solid]| apply_each(engine, |i| operation(seeds[i], step), a, b);
            let leaf = |i| column(&solids, i, 4);
            mix(0, &mix(1, &leaf(0), &leaf(1)), &mix(2, &leaf(2), &mix(3, &leaf(3), &leaf(0))))
        });
        assert!(
            apply_each(engine, |_| Operation::Xor, &merged, &apart).iter().all(Solid::is_empty),
            "{seeds:?}"
        );
        apart.iter().map(Exported::of).collect::<Vec<_>>()
    };
    trials(40, run, |seeds, results| {
        seeds.iter().zip(results).for_each(|(seed, result)| result.assert_proper(seed))
    });
}

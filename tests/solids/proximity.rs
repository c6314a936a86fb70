//! The search of fronts against backs misses no crossing, at import or at export.
//!
//! `DEDGE_TRIALS=20000 cargo test --release --test solids proximity` runs that many of each kind.

use std::array::from_fn;

use dedge::{ExportOptions, Format, Mesh};
use fastrand::Rng;
use glam::DVec3;

use crate::{
    ENGINES, assert_near, costs, crossing, exact, on_all,
    shapes::{blob, cuboid, cylinder, flipped, joined, mapped, turned},
};

fn trials(usually: usize) -> usize {
    std::env::var("DEDGE_TRIALS").map_or(usually, |count| count.parse().unwrap())
}

/// A ball on a coarse lattice, with a few vertices pulled anywhere. It often crosses or just touches itself.
fn crumpled(rng: &mut Rng) -> Mesh {
    let ball = blob(rng.u32(2..5));
    let size = [3.0, 6.0, 1000.0][rng.usize(..3)];
    let mut vertices: Vec<_> =
        ball.vertices().iter().map(|vertex| vertex.map(|x| (x * size).round())).collect();
    for _ in 0..rng.usize(..3) {
        let pulled = rng.usize(..vertices.len());
        vertices[pulled] = from_fn(|_| ((2.4 * rng.f64() - 1.2) * size).round());
    }
    Mesh::from_triangles(&vertices, ball.triangles()).unwrap()
}

#[test]
fn only_a_mesh_without_crossings_is_taken_as_it_stands() {
    let (rng, mut counts) = (&mut Rng::with_seed(11), [0; 2]);
    for trial in 0..trials(600) {
        let mesh = crumpled(rng);
        // Mending changes a mesh, and the import drops triangles without area.
        let is_collapsed = |corners: &[u32; 3]| {
            let [a, b, c] = corners.map(|corner| mesh.vertices()[corner as usize]);
            a == b || b == c || c == a
        };
        if mesh.triangles().iter().any(is_collapsed)
            || mesh
                .inspect(0.0)
                .findings
                .iter()
                .any(|finding| !["bodies", "crossings"].contains(&finding.kind))
        {
            continue;
        }
        let is_crossed = crossing::faults(&mesh) > 0;
        counts[usize::from(is_crossed)] += 1;
        for engine in ENGINES.iter().take(if trial < 30 { 2 } else { 1 }) {
            let (_, profile) = costs::of(engine, |engine| engine.import_all([&mesh], &exact()).unwrap());
            let is_searched = profile.stages.iter().any(|stage| stage.name == "pair_faces");
            assert!(is_searched || !is_crossed, "trial {trial}");
        }
    }
    assert!(counts.iter().all(|&count| count > 30), "{counts:?}");
}

#[test]
fn sound_parts_need_no_search_of_all_their_faces() {
    let stairs = [cuboid([0, 0, 0], [4, 1, 1]), cuboid([0, 2, 0], [4, 3, 1]), cuboid([0, 0, 2], [1, 3, 3])];
    let hollow = [cuboid([0; 3], [3; 3]), flipped(&cuboid([1; 3], [2; 3]))];
    for part in [cylinder(300, 0.0), blob(20), joined(&stairs), joined(&hollow)] {
        for part in [turned(&part, [17.0, 29.0, 43.0]), part] {
            on_all(|engine| {
                let (solid, profile) = costs::of(engine, |engine| engine.import(&part).unwrap());
                assert!(profile.stages.iter().all(|stage| stage.name != "pair_faces"));
                let mesh = solid.to_mesh().unwrap();
                assert_near(mesh.volume(), part.volume(), 1e-9, "a sound part");
                mesh
            });
        }
    }
}

#[test]
fn a_body_within_another_is_found_though_nothing_crosses() {
    let nested = joined([&blob(6), &mapped(&blob(3), |point| 0.3 * point)]);
    let volume = on_all(|engine| engine.import(&nested).unwrap().to_mesh().unwrap().volume());
    assert_near(volume, blob(6).volume(), 1e-12, "the outer body");
}

#[test]
fn films_that_are_thinner_than_the_rounding_do_not_cross_in_the_file() {
    let (engine, rng, mut mended) = (&ENGINES[0], &mut Rng::with_seed(12), 0);
    for trial in 0..trials(40) {
        // Three plates, with gaps and thicknesses around a step of `f32`.
        let mut height = 0.0;
        let mut plate = |_| {
            let [gap, thickness] = from_fn(|_| 2e-8 * 100f64.powf(rng.f64()));
            height += gap + thickness;
            let low = [rng.f64(), rng.f64(), height - thickness];
            cuboid(low, [low[0] + 1.0, low[1] + 1.0, height])
        };
        let stack = joined(&Vec::from_iter((0..3).map(&mut plate)));
        let stack =
            mapped(&turned(&stack, from_fn(|_| 360.0 * rng.f64())), |point| point + DVec3::splat(4.0));
        let solid = &engine.import_all([&stack], &exact()).unwrap()[0];
        let mut options = ExportOptions::for_format(Format::Stl);
        let checked = engine.export(solid, &options).unwrap();
        assert!(crossing::faults(&checked) == 0 || !checked.warnings().is_empty(), "trial {trial}");
        options.unchecked = true;
        mended += usize::from(crossing::faults(&engine.export(solid, &options).unwrap()) > 0);
    }
    assert!(mended > 10, "only {mended} needed mending");
}

//! Faults and whims of the GPU, injected.

use std::{
    ops::ControlFlow,
    sync::{Arc, OnceLock},
};

use dedge_machine::{Processor, gpu};

use super::adapter;
use crate::{Device, Engine, Error, ExportOptions, Flush, ImportOptions, Mesh, Operation, Solid, Tree};

fn tetrahedron() -> Mesh {
    Mesh::from_triangles(
        &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
        &[[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]],
    )
    .unwrap()
}

/// A context of the test's own to spoil.
fn context() -> Option<gpu::Context> {
    adapter::if_asked(|| gpu::adapters().first().map(|_| gpu::Context::open("").unwrap()))
}

fn engine_on(context: impl Into<Arc<gpu::Context>>) -> Engine {
    Engine::on(Processor::Gpu(context.into()))
}

#[test]
fn a_device_that_is_lost_midway_is_an_error() {
    let Some(context) = context() else { return };
    let (gpu, lost) = (Arc::new(context), Arc::new(OnceLock::new()));
    let (engine, flag) = (engine_on(Arc::clone(&gpu)), Arc::clone(&lost));
    let watched = engine.watched(move |progress| {
        if progress.done > 0.0 && flag.set(()).is_ok() {
            gpu.device.destroy();
        }
        ControlFlow::Continue(())
    });
    assert!(matches!(watched.import(&tetrahedron()), Err(Error::Device(_))));
    assert!(lost.get().is_some(), "the import failed before the device was lost");
    assert!(matches!(engine.import(&tetrahedron()), Err(Error::Device(_))));
    assert!(engine.is_lost());
}

/// Real GPUs fuse and round in their own ways, so their filters settle other cases than this one's do.
#[test]
fn a_far_weaker_float_filter_changes_no_byte() {
    let Some(mut context) = context() else { return };
    context.pipelines.edit = |source| {
        let weaker = source.replace("RELATIVE_ERROR: f32 = 0x1p-19f", "RELATIVE_ERROR: f32 = 0x1p-3f");
        assert_eq!(weaker == source, !source.contains("RELATIVE_ERROR"));
        weaker
    };
    let cuboid = |low: [i32; 3], high: [i32; 3]| Tree::cuboid(low.map(f64::from), high.map(f64::from));
    let spike = |corners: [[i32; 3]; 4]| {
        Tree::mesh(Mesh::from_triangles(&corners, tetrahedron().triangles()).unwrap())
    };
    let (cube, post) = (cuboid([0; 3], [4; 3]), Tree::cylinder(1.0, 4.0, 24));
    let others = [
        cube.clone(),
        cuboid([2; 3], [6; 3]),
        cuboid([2, 0, 0], [6, 4, 4]),
        cuboid([4, 1, 1], [8, 3, 3]),
        cuboid([4, 4, 2], [6, 6, 6]),
        cuboid([4; 3], [5; 3]),
        spike([[2, -1, 3], [2, 1, 5], [1, -2, 6], [3, -2, 6]]),
        spike([[2, 2, 4], [1, 1, 6], [3, 1, 6], [2, 3, 6]]),
        spike([[1, 2, 4], [3, 2, 4], [2, 1, 1], [2, 3, 1]]),
        spike([[0, 0, 0], [4, 4, 0], [4, 0, 4], [0, 4, 4]]),
        cube.rotate([1.0, 2.0, 3.0], 1e-6),
        Tree::torus(3.0, 1.0, [24, 16]),
    ];
    let mut pairs = Vec::from_iter(others.map(|other| [cube.clone(), other]));
    pairs.push([post.clone(), post.rotate([0.0, 0.0, 1.0], 7.5)]);
    pairs.extend(pairs.clone().into_iter().map(|pair| pair.map(|tree| tree.rotate([3.0, 1.0, 2.0], 13.0))));

    let outcomes = |engine: &Engine, pair: &[Tree; 2]| {
        let operands = &engine.evaluate_all(pair, &ImportOptions::default()).unwrap();
        let operations = [Operation::Intersect, Operation::Union, Operation::Subtract, Operation::Xor];
        let solids = engine.apply_all(operations.map(|operation| (operation, operands))).unwrap();
        let single = &ExportOptions { single_precision: true, ..ExportOptions::default() };
        let all = |solid: &Solid| {
            let meshes = [solid.to_mesh().unwrap(), engine.export(solid, single).unwrap()];
            (meshes, solid.to_polygons().unwrap(), solid.mass_properties().unwrap())
        };
        Vec::from_iter(solids.iter().map(all))
    };
    let (native, weak) = (Engine::on(Processor::Native), engine_on(context));
    for (number, pair) in pairs.iter().enumerate() {
        assert!(outcomes(&native, pair) == outcomes(&weak, pair), "pair {number}");
    }
}

#[test]
fn a_job_that_does_not_fit_is_an_error_and_spoils_nothing() {
    let Some(mut context) = context() else { return };
    context.largest_buffer = 1 << 13;
    let (engine, small) = (engine_on(context), tetrahedron());
    let large = Mesh::from_triangles(small.vertices(), &small.triangles().repeat(200)).unwrap();
    assert!(matches!(engine.import(&large), Err(Error::TooLarge(_))));
    let unchecked = &ImportOptions { unchecked: true, ..ImportOptions::default() };
    assert_eq!(
        engine.import_all([&small], unchecked).unwrap()[0].to_mesh().unwrap().volume(),
        small.volume()
    );
}

#[test]
fn faces_that_are_not_made_flush_are_warned_of() {
    let (engine, mut options) = (Engine::new(&Device::Cpu).unwrap(), ImportOptions::default());
    options.flush = Some(Flush::Distance(0.002));
    let cubes = [Tree::cuboid([0.0; 3], [1.0; 3]), Tree::cuboid([1.001, 0.0, 0.0], [2.0, 1.0, 1.0])];
    let cubes = engine.evaluate_all(&cubes, &options).unwrap();
    for (passes, warnings, bodies) in [(0, &[crate::Warning::NotFlush][..], 2), (1, &[], 1)] {
        let mut pair =
            engine.apply_unsettled([(Operation::Union, cubes.clone())].into_iter()).unwrap().remove(0);
        engine.run("compute", |machine, _| engine.settle_within(machine, vec![&mut pair], passes)).unwrap();
        assert_eq!((pair.warnings(), pair.bodies().unwrap().len()), (warnings, bodies));
        assert_eq!(pair.intersect(&cubes[0]).unwrap().to_mesh().unwrap().warnings(), warnings);
        let sheet =
            Mesh::from_polygons(&[[-1.0, -1.0, 0.5], [9.0, -1.0, 0.5], [-1.0, 9.0, 0.5]], [[0, 1, 2]])
                .unwrap();
        assert_eq!(engine.trim(&sheet, &pair).unwrap().warnings(), warnings);
        assert_eq!(engine.part(&pair, &sheet).unwrap()[0].to_mesh().unwrap().warnings(), warnings);
    }
}

#[test]
fn what_has_changed_is_cut_by_what_has_not() {
    let (engine, options) = (Engine::new(&Device::Cpu).unwrap(), ImportOptions::default());
    let trees = [Tree::cuboid([0.9, -0.1, -0.1], [1.2, 0.1, 0.1]), Tree::sphere(1.0, 48)];
    let solids = engine.evaluate_all(&trees, &options).unwrap();
    let [stud, ball] = [0, 1].map(|i| solids[i].to_mesh().unwrap());
    let behind_stud = ball.triangles().iter().map(|corners| corners.map(|corner| corner + 8));
    let triangles = Vec::from_iter(stud.triangles().iter().copied().chain(behind_stud));
    let mesh = Mesh::from_triangles(&[stud.vertices(), ball.vertices()].concat(), &triangles).unwrap();
    let expected = solids[0].union(&solids[1]).unwrap().to_mesh().unwrap();
    let mut found = solids[1].clone();
    let revision = crate::core::flush::Revision { mesh, changed_vertices: Some(8) };
    engine.run("compute", |machine, _| engine.replace(machine, vec![(&mut found, revision)])).unwrap();
    let found = found.to_mesh().unwrap();
    assert!((found.area() - expected.area()).abs() < 1e-7, "{} and {}", found.area(), expected.area());
}

#[test]
fn a_submission_that_is_lost_is_an_error_whichever_it_is() {
    use std::sync::atomic::Ordering::Relaxed;

    for lost in 0.. {
        let Some(context) = context() else { return };
        let context = Arc::new(context);
        let (engine, mesh) = (engine_on(Arc::clone(&context)), tetrahedron());
        // The first call leaves its receipt and its answers in the buffers that the second takes.
        engine.import(&mesh).unwrap();
        let countdown = &context.submissions_before_loss;
        countdown.store(lost, Relaxed);
        let outcome = engine.import(&mesh);
        if countdown.load(Relaxed) <= lost {
            return assert!(outcome.is_ok() && lost > 0);
        }
        assert!(matches!(outcome, Err(Error::Device(_))), "submission {lost}");
    }
}

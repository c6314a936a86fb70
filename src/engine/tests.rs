//! Faults of the GPU, injected.

use std::sync::{Arc, OnceLock};

use super::*;
use crate::{machine::tests::adapter, mesh::Mesh};

fn tetrahedron() -> Mesh {
    Mesh::from_triangles(
        &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
        &[[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]],
    )
    .unwrap()
}

/// A context of the test's own to spoil.
fn context() -> Option<gpu::Context> {
    adapter::expect(gpu::adapters().first().map(|adapter| gpu::Context::open(adapter).unwrap()))
}

#[test]
fn a_device_that_is_lost_midway_is_an_error() {
    let Some(context) = context() else { return };
    let (engine, lost) = (Engine::on(String::new(), Some(context)), Arc::new(OnceLock::new()));
    let (gpu, flag) = (engine.processor.gpu.clone().unwrap(), Arc::clone(&lost));
    let watched = engine.watched(move |progress| {
        if progress.done > 0.0 && flag.set(()).is_ok() {
            gpu.device.destroy();
        }
        ControlFlow::Continue(())
    });
    assert!(matches!(watched.import(&tetrahedron()), Err(Error::Device(_))));
    assert!(lost.get().is_some(), "the import failed before the device was lost");
    assert!(matches!(engine.import(&tetrahedron()), Err(Error::Device(_))));
}

#[test]
fn a_job_that_does_not_fit_is_an_error_and_spoils_nothing() {
    let Some(mut context) = context() else { return };
    context.largest_buffer = 1 << 12;
    let (engine, small) = (Engine::on(String::new(), Some(context)), tetrahedron());
    let large = Mesh::from_triangles(small.vertices(), &small.triangles().repeat(100)).unwrap();
    assert!(matches!(engine.import(&large), Err(Error::TooLarge(_))));
    let unchecked = &ImportOptions { unchecked: true, ..ImportOptions::default() };
    assert_eq!(
        engine.import_all([&small], unchecked).unwrap()[0].to_mesh().unwrap().volume(),
        small.volume()
    );
}

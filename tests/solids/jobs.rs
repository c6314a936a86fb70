//! Jobs through the library.

use std::{
    fs,
    ops::ControlFlow,
    sync::atomic::{AtomicBool, Ordering},
};

use dedge::{
    Device, ImportOptions, Mesh, Operation,
    job::{BatchOptions, Engines, Figures, Job, Op, Status, run_batch},
};

use crate::{adapter, shapes::cuboid};

#[test]
fn a_job_from_json_is_the_one_that_its_options_make() {
    let mut defaults = ImportOptions::default();
    (defaults.unchecked, defaults.keep_faces, defaults.weld) = (true, true, 2.0);
    let text = r#"{"op": "Subtract", "inputs": ["a.stl", "b.csg"], "output": "c.step", "preview": "c.png", "size": [8, 6],
        "view": "-10,20", "smooth": true, "tolerance": "0.5", "prism_sides": 6, "unchecked": false, "weld": null}"#;
    let mut built = Job::new(Op::Combine(Operation::Subtract), ["a.stl", "b.csg"]);
    (built.output, built.preview) = (Some("c.step".into()), Some("c.png".into()));
    (built.size, built.view, built.import.keep_faces) = (Some([8, 6]), Some([-10.0, 20.0]), true);
    (built.smooth, built.tolerance, built.prism_sides) = (true, Some(0.5), Some(6));
    assert_eq!(format!("{:?}", Job::from_json(text, &defaults).unwrap()), format!("{built:?}"));

    built.smooth = false;
    let failure = built.run(&Engines::on(Device::Cpu)).unwrap_err();
    assert_eq!(
        (failure.status, failure.message.as_str()),
        (Status::Refused, "\"tolerance\" needs \"smooth\"")
    );
}

#[test]
fn every_job_that_takes_a_solid_takes_any() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    cuboid([1; 3], [4; 3]).write(path("b.stl")).unwrap();
    fs::write(path("a.csg"), "cube(size = 2);").unwrap();
    let quads = [[0, 1, 2, 3], [4, 6, 5, 7], [0, 4, 1, 5], [2, 3, 6, 7], [0, 2, 4, 6], [1, 5, 3, 7]];
    let corner = |i: u32| format!("{} {} {}\n", i >> 1 & 2, i & 2, i << 1 & 2);
    let patches: String = quads.iter().map(|quad| format!("1 1\n{}", quad.map(corner).concat())).collect();
    fs::write(path("a.bpt"), format!("6\n{patches}")).unwrap();

    let engines = Engines::on(Device::Cpu);
    let run = |op, inputs: &[&str], output: Option<&str>, smooth| {
        let mut job = Job::new(op, inputs.iter().map(|name| path(name)));
        (job.output, job.smooth) = (output.map(path), smooth);
        job.run(&engines).unwrap().figures
    };
    for model in ["a.csg", "a.bpt"] {
        let union = Op::Combine(Operation::Union);
        assert!(matches!(
            run(union, &[model, "b.stl"], Some("c.stl"), false),
            Figures::Mesh { volume: 34.0, .. }
        ));
        let cut = run(Op::Combine(Operation::Subtract), &["b.stl", model], Some("c.step"), true);
        assert!(
            matches!(cut, Figures::Step { volume, counts, .. } if (volume - 26.0).abs() < 1e-6 && counts.faces == 9)
        );
        assert!(
            matches!(run(Op::Measure, &[model], None, false), Figures::Mass(mass) if (mass.volume - 8.0).abs() < 1e-9)
        );
        assert!(
            matches!(run(Op::Check, &[model], None, false), Figures::Inspection { inspection, .. } if inspection.is_closed)
        );
        assert!(matches!(
            run(Op::Render, &[model], Some("c.png"), false),
            Figures::Picture { triangles: 12.., .. }
        ));
        assert!(matches!(
            run(Op::Same, &[model, "a.csg"], None, false),
            Figures::Comparison { is_same: true, .. }
        ));
    }
}

#[test]
fn jobs_run_again_on_a_new_engine_when_the_device_is_lost() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    cuboid([0; 3], [2, 3, 6]).write(path("a.off")).unwrap();
    fs::write(path("a.csg"), "cube(size = [2, 3, 6]);").unwrap();
    // The first share their dispatches, and the last runs alone.
    for (op, input, count) in [(Op::Combine(Operation::Union), "a.off", 3), (Op::Eval, "a.csg", 1)] {
        let engines = Engines::on(Device::Gpu);
        let Some(engine) = adapter::if_asked(|| engines.engine().ok()) else { return };
        let (doomed, is_closed) = (engine.clone(), AtomicBool::new(false));
        let engines = engines.watched(move |_| {
            if !is_closed.swap(true, Ordering::Relaxed) {
                doomed.close();
            }
            ControlFlow::Continue(())
        });
        let outputs = Vec::from_iter((0..count).map(|job| path(&format!("{input}{job}.ply"))));
        let job = |output| {
            let mut job = Job::new(op, [path(input)]);
            job.output = Some(output);
            Ok(job)
        };
        let mut outcomes = Vec::new();
        let sink = |some| {
            outcomes.extend(some);
            ControlFlow::Continue(())
        };
        run_batch(Vec::from_iter(outputs.iter().cloned().map(job)), &engines, &BatchOptions::default(), sink)
            .unwrap();
        assert!(outcomes.len() == count && outcomes.iter().all(Result::is_ok) && engine.is_lost());
        assert!(outputs.iter().all(|output| Mesh::read(output).unwrap().volume() == 36.0));
    }
}

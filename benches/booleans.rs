//! The paper's two problems and a large smooth pair, arrays in to arrays out, on each processor.

#[path = "../tests/common/shapes.rs"]
mod shapes;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use dedge::{Device, Engine, ImportOptions, Mesh, Operation};
use glam::DVec3;
use shapes::{blob, cuboid, cylinder, mapped, spiral, turned};

fn workloads() -> [(&'static str, Operation, [Mesh; 2]); 3] {
    let smooth = blob(250);
    let moved = mapped(&turned(&smooth, [17.0, 29.0, 43.0]), |point| point + DVec3::new(0.4, 0.2, 0.1));
    [
        ("spiral milling", Operation::Subtract, [cuboid([-1; 3], [1; 3]), spiral(20_000)]),
        ("half-facet cylinders", Operation::Intersect, [cylinder(4_000, 0.0), cylinder(4_000, 0.5)]),
        ("smooth pair", Operation::Intersect, [smooth, moved]),
    ]
}

fn booleans(criterion: &mut Criterion) {
    let open = |(name, device)| {
        let engine = Engine::new(&device).inspect_err(|error| eprintln!("not measuring {name}: {error}"));
        Some((name, engine.ok()?))
    };
    let engines: Vec<_> = [("cpu", Device::Cpu), ("gpu", Device::Gpu)].into_iter().filter_map(open).collect();
    let mut options = ImportOptions::default();
    options.unchecked = true;

    for (workload, operation, meshes) in workloads() {
        let triangles = meshes.iter().map(|mesh| mesh.triangles().len() as u64).sum();
        let mut group = criterion.benchmark_group(workload);
        group.sample_size(10).sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(triangles));
        for (name, engine) in &engines {
            let run = || engine.apply(operation, &engine.import_all(&meshes, &options)?)?.to_mesh();
            group.bench_function(*name, |bencher| bencher.iter(|| run().unwrap()));
        }
    }
}

criterion_group!(benches, booleans);
criterion_main!(benches);

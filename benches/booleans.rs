//! The paper's two problems and a large smooth pair, arrays in to arrays out, small cuts and queries, on each processor.

#[path = "../tests/common/shapes.rs"]
mod shapes;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use dedge::{Device, Engine, ImportOptions, Mesh, Operation, Tree};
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

fn engines() -> Vec<(&'static str, Engine)> {
    let open = |(name, device)| {
        let engine = Engine::new(&device).inspect_err(|error| eprintln!("not measuring {name}: {error}"));
        Some((name, engine.ok()?))
    };
    [("cpu", Device::Cpu), ("gpu", Device::Gpu)].into_iter().filter_map(open).collect()
}

fn booleans(criterion: &mut Criterion) {
    let (engines, mut options) = (engines(), ImportOptions::default());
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

/// On a ball with 300 dimples.
fn queries(criterion: &mut Criterion) {
    let (mut rng, options) = (fastrand::Rng::with_seed(1), &ImportOptions::default());
    let points: Vec<_> = (0..1_000_000).map(|_| [(); 3].map(|()| 2.0 * rng.f64() - 1.0)).collect();
    let dimple = |&point: &[f64; 3]| Tree::sphere(0.08, 12).translate(DVec3::from(point).normalize().into());
    let tree = &(Tree::sphere(1.0, 100) - Tree::combine(Operation::Union, points[..300].iter().map(dimple)));

    for (name, engine) in engines() {
        let mut group = criterion.benchmark_group(format!("queries on {name}"));
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        let evaluate = || engine.evaluate(tree, options).unwrap();
        group.bench_function("evaluate and export", |bencher| bencher.iter(|| evaluate().to_mesh().unwrap()));
        group.bench_function("measure", |bencher| bencher.iter(|| engine.measure(tree, options).unwrap()));
        let solid = evaluate();
        group.bench_function("locate a million", |bencher| bencher.iter(|| solid.locate(&points).unwrap()));
    }
}

/// One small cut into solids of 100,000 and of a million triangles.
fn resident_cuts(criterion: &mut Criterion) {
    let bite = turned(&cuboid([0.9, -0.01, -0.01], [1.2, 0.01, 0.01]), [17.0, 29.0, 43.0]);
    for (name, engine) in engines() {
        let mut group = criterion.benchmark_group(format!("a small cut on {name}"));
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        for (size, rings) in [("100k", 158), ("1m", 500)] {
            let solids = engine.import_all([&blob(rings), &bite], &ImportOptions::default()).unwrap();
            group.bench_function(size, |bencher| bencher.iter(|| solids[0].subtract(&solids[1]).unwrap()));
        }
    }
}

criterion_group!(benches, booleans, resident_cuts, queries);
criterion_main!(benches);

//! The library through its public interface, on every processor, against oracles that share no code with it.

#[path = "../common/adapter.rs"]
mod adapter;
#[cfg(feature = "step")]
#[path = "../common/exchange.rs"]
mod exchange;
#[path = "../common/patches.rs"]
mod patches;
#[path = "../common/shapes.rs"]
mod shapes;

mod a_short_gpu_half;
mod assemblies;
mod attributes;
mod clearance;
mod convex;
mod costs;
mod crossing;
mod curves;
mod derived;
mod distance_oracle;
mod export;
mod fixtures;
mod flush;
mod flush_lattice;
mod holes;
mod import;
mod inspect;
mod jobs;
mod lattice;
mod lazy;
mod measures;
mod offsets;
mod openscad;
mod operations;
mod orientation;
mod papers;
mod paths;
mod proximity;
mod random;
mod remesh;
mod repair;
mod replay;
mod reshape;
mod sculptured;
mod sequences;
mod sheets;
mod singular;
mod smooth;
mod stability;
mod step;
#[cfg(feature = "step")]
mod step_input;
mod surprises;
mod trees;

use std::sync::LazyLock;

use dedge::{Device, Engine, Error, Flush, ImportOptions, Mesh, Operation, Solid, Tree};

const OPERATIONS: [Operation; 4] =
    [Operation::Intersect, Operation::Union, Operation::Subtract, Operation::Xor];

/// The native processor, and the GPU if the slow tests are to run on it.
static ENGINES: LazyLock<Vec<Engine>> = LazyLock::new(|| {
    [Engine::new(&Device::Cpu).unwrap()].into_iter().chain(adapter::if_asked(open_gpu)).collect()
});

fn open_gpu() -> Option<Engine> {
    match Engine::new(&Device::Gpu) {
        Err(Error::NoAdapter(_)) => None,
        opened => Some(opened.unwrap()),
    }
}

/// Runs `test` on every processor, and wants the same outcome from all.
fn on_all<T: PartialEq>(test: impl Fn(&Engine) -> T) -> T {
    let outcomes = ENGINES.iter().map(test);
    outcomes
        .reduce(|native, gpu| if native == gpu { native } else { panic!("the processors differ") })
        .unwrap()
}

fn import<'a>(engine: &Engine, meshes: impl IntoIterator<Item = &'a Mesh>) -> Vec<Solid> {
    engine.import_all(meshes, &ImportOptions::default()).unwrap()
}

fn evaluate(engine: &Engine, tree: &Tree) -> Solid {
    engine.evaluate(tree, &ImportOptions::default()).unwrap()
}

/// A cuboid with whole coordinates.
fn block(low: [i32; 3], high: [i32; 3]) -> Tree {
    Tree::cuboid(low.map(f64::from), high.map(f64::from))
}

fn unchecked() -> ImportOptions {
    let mut options = ImportOptions::default();
    options.unchecked = true;
    options
}

/// For the exact answer for the numbers as given.
fn exact() -> ImportOptions {
    let mut options = ImportOptions::default();
    options.flush = Some(Flush::Distance(0.0));
    options
}

/// Whether `operation` keeps a point that is in these of its two operands.
fn keeps(operation: Operation, a: bool, b: bool) -> bool {
    match operation {
        Operation::Intersect => a && b,
        Operation::Union => a || b,
        Operation::Subtract => a && !b,
        _ => a != b,
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64, context: impl std::fmt::Debug) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}: {context:?}");
}

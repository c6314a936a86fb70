//! The Booleans that run on a GPU by default. They start first, because a software GPU compiles shaders on one core.

use dedge::{Device, Engine};

use crate::{OPERATIONS, adapter, import, open_gpu, shapes::cuboid};

#[test]
fn each_operation_gives_the_same_bytes_on_both_processors() {
    let Some(gpu) = adapter::expect(open_gpu()) else { return };
    let results = |engine: &Engine| {
        let cubes = import(engine, &[cuboid([0; 3], [2; 3]), cuboid([1; 3], [4; 3])]);
        OPERATIONS.map(|operation| engine.apply(operation, &cubes).unwrap().to_mesh().unwrap())
    };
    let found = results(&gpu);
    assert_eq!(found.each_ref().map(|mesh| mesh.volume()), [1.0, 34.0, 7.0, 33.0]);
    assert!(found == results(&Engine::new(&Device::Cpu).unwrap()));
}

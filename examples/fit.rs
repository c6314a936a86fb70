//! Slides a peg through a plate's slot, and tells at each step whether they overlap, touch or are clear.

use dedge::{Device, Engine, ImportOptions, Tree};

fn main() -> dedge::Result<()> {
    let engine = Engine::new(&Device::Gpu).or_else(|_| Engine::new(&Device::Cpu))?;
    let plate = Tree::cuboid([0.0; 3], [10.0, 10.0, 2.0]) - Tree::cuboid([3.0, 3.0, 0.0], [7.0, 7.0, 2.0]);
    for x in [3.5, 5.0, 5.000001, 6.0] {
        let peg = Tree::cuboid([x, 4.0, -1.0], [x + 2.0, 6.0, 3.0]);
        // Trees that are evaluated together share a grid, so their solids are compared exactly.
        let parts = engine.evaluate_all([&plate, &peg], &ImportOptions::default())?;
        match engine.clashes(&parts)?.first() {
            Some(clash) if clash.is_interference() => println!("at {x} they overlap by {}", clash.volume),
            Some(_) => println!("at {x} they touch"),
            None => println!("at {x} they are clear"),
        }
    }
    Ok(())
}

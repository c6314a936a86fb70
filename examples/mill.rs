//! Karasick and Strip's test problem: a tool path mills a spiral into the top of a block.
//!
//!     cargo run --release --example mill
//!     dedge render milled.ply -o milled.png --size 720x540

use std::f64::consts::TAU;

use dedge::{Device, Engine, ImportOptions, Material, Region, Tree};

const SEGMENTS: u32 = 1200;

fn main() -> dedge::Result<()> {
    let point = |i: u32| {
        let along = f64::from(i) / f64::from(SEGMENTS);
        let ((sin, cos), radius) = ((4.0 * TAU * along).sin_cos(), 0.15 + 0.7 * along);
        [radius * cos, radius * sin, 1.0]
    };
    let path: Vec<_> = (0..=SEGMENTS).map(point).collect();
    let tool = Region::rectangle([-0.05, -0.07], [0.05, 0.07]).sweep(&path);
    let block = Tree::cuboid([-1.0, -1.0, 0.4], [1.0; 3]);
    let milled = block - tool.paint(Material::new("cut", [250, 180, 80, 255]));

    let solid = Engine::new(&Device::Cpu)?.evaluate(&milled, &ImportOptions::default())?;
    println!("{} faces, volume {}", solid.to_polygons()?.faces.len(), solid.mass_properties()?.volume);
    solid.to_mesh()?.write("milled.ply")
}

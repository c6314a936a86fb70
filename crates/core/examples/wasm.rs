//! A WebAssembly module that cuts one ball out of another. `wasm.mjs` runs it.

use std::f64::consts::PI;

use dedge_core::{Device, Engine, ImportOptions, Mesh, Result};

/// A ball of radius one about a point on the x axis, with `rings` bands of twice as many facets.
fn ball(centre: f64, rings: u32) -> Result<Mesh> {
    let (around, step) = (2 * rings, PI / f64::from(rings));
    let point = |i: u32| {
        let (ring, turn) = (i / around, step * f64::from(i % around));
        let (radius, z) = (step * f64::from(ring)).sin_cos();
        let radius = if ring == rings { 0.0 } else { radius };
        [centre + radius * turn.cos(), radius * turn.sin(), z]
    };
    let halves = |i: u32| {
        let next = i - i % around + (i + 1) % around;
        [[i, i + around, next + around], [i, next + around, next]]
    };
    let vertices = Vec::from_iter((0..(rings + 1) * around).map(point));
    Mesh::from_polygons(&vertices, (0..rings * around).flat_map(halves))
}

fn bitten(shift: f64, rings: u32) -> Result<f64> {
    let engine = Engine::new(&Device::Cpu)?.profiled(drop);
    let balls = engine.import_all(&[ball(0.0, rings)?, ball(shift, rings)?], &ImportOptions::default())?;
    Ok(engine.export(&balls[0].subtract(&balls[1])?, &Default::default())?.volume())
}

/// The volume of a ball less its copy that is shifted by `shift`, or NaN if that fails.
#[allow(unsafe_code, reason = "the function is exported under its own name")]
#[unsafe(no_mangle)]
pub extern "C" fn bitten_volume(shift: f64, rings: u32) -> f64 {
    bitten(shift, rings).unwrap_or(f64::NAN)
}

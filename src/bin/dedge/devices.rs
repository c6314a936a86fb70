//! `--device`, and the `devices` subcommand.

use dedge::Device;
use serde_json::json;

use crate::arguments::Options;

/// Below so many input triangles, the native processor is done in about the time that a GPU takes to
/// open and compile. An estimate: it has not been measured on hardware.
const REPAYS_A_GPU: usize = 2_000_000;

pub fn choose(options: &Options, triangles: usize) -> Device {
    let has_hardware = || dedge::adapters().iter().any(|adapter| adapter.is_hardware);
    match options.device.to_lowercase().as_str() {
        "auto" if triangles >= REPAYS_A_GPU && has_hardware() => Device::Gpu,
        "auto" | "cpu" => Device::Cpu,
        "gpu" => Device::Gpu,
        name => Device::Named(name.into()),
    }
}

pub fn list(options: &Options) -> String {
    let (adapters, threads) = (dedge::adapters(), rayon::current_num_threads());
    if options.json {
        let describe = |adapter: &dedge::Adapter| {
            let dedge::Adapter { name, backend, driver, is_hardware, .. } = adapter;
            json!({"name": name, "backend": backend, "driver": driver, "hardware": is_hardware})
        };
        return json!({"threads": threads, "adapters": adapters.iter().map(describe).collect::<Vec<_>>()})
            .to_string();
    }
    let lines = adapters.iter().map(|adapter| {
        let kind = if adapter.is_hardware { "hardware" } else { "software" };
        format!("\n{}: {kind}, {}, {}", adapter.name, adapter.backend, adapter.driver)
    });
    format!("cpu: native, {threads} threads{}", lines.collect::<String>())
}

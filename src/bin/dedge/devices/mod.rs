//! `--device`, and the `devices` subcommand.

mod auto;
pub mod bench;

use dedge::{Adapter, Device, Engine, job::Engines};
use serde_json::json;

use crate::arguments::Options;

/// The processors that `--device` asks for.
pub fn engines(options: &Options) -> Engines {
    named(options).map_or_else(|| Engines::choosing(auto::choose), Engines::on)
}

/// `None` under `auto`.
fn named(options: &Options) -> Option<Device> {
    (!options.device.eq_ignore_ascii_case("auto")).then(|| options.device.as_str().into())
}

pub fn list(options: &Options) -> String {
    let (adapters, threads) = (dedge::adapters(), rayon::current_num_threads());
    if options.json {
        let describe = |adapter: &Adapter| {
            let Adapter { name, backend, driver, is_hardware, compiles_slowly, .. } = adapter;
            json!({"name": name, "backend": backend, "driver": driver, "hardware": is_hardware, "compiles_slowly": compiles_slowly})
        };
        return json!({"threads": threads, "adapters": adapters.iter().map(describe).collect::<Vec<_>>()})
            .to_string();
    }
    Vec::from_iter([describe_native()].into_iter().chain(adapters.iter().map(describe))).join("\n")
}

/// All of them, or the one that `--device` names, or none.
pub fn chosen_adapters(options: &Options) -> dedge::Result<Vec<Adapter>> {
    let Some(device) = named(options) else { return Ok(dedge::adapters()) };
    let (engine, mut adapters) = (Engine::new(&device)?, dedge::adapters());
    let is_named = |adapter: &Adapter| matches!(adapter.device(), Device::Named(name) if name.eq_ignore_ascii_case(&options.device));
    let has_back_end = adapters.iter().any(is_named);
    adapters.retain(|adapter| if has_back_end { is_named(adapter) } else { adapter.name == engine.name() });
    Ok(adapters)
}

/// Mesa's layer for choosing a device asks Wayland, whose library complains if there is no desktop. No other thread may
/// be running.
#[allow(unsafe_code)]
pub fn silence_drivers() {
    if ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"]
        .iter()
        .all(|name| std::env::var_os(name).is_none())
    {
        // SAFETY: no other thread can be reading the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}

pub fn describe_native() -> String {
    format!("cpu: native, {} threads", rayon::current_num_threads())
}

pub fn describe(Adapter { name, backend, driver, is_hardware, .. }: &Adapter) -> String {
    format!("{name}: {}, {backend}, {driver}", if *is_hardware { "hardware" } else { "software" })
}

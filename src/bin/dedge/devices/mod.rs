//! `--device`, and the `devices` subcommand.

mod auto;
pub mod bench;

use std::{
    io::IsTerminal,
    sync::{Mutex, PoisonError},
};

use dedge::{Adapter, Device, Engine};
use serde_json::json;

use crate::{arguments::Options, profile::Profiles};

pub fn choose(options: &Options, triangles: usize) -> Device {
    match options.device.to_lowercase().as_str() {
        "auto" => auto::choose(triangles),
        "cpu" => Device::Cpu,
        "gpu" => Device::Gpu,
        name => Device::Named(name.into()),
    }
}

/// The processors of a run. Each is opened when a job first needs it, and again if it is lost.
pub struct Engines {
    open: Mutex<Vec<(Device, Engine)>>,
    profiles: Option<Profiles>,
    /// Whether a long call gets a progress bar.
    pub show_progress: bool,
    /// Whether a job runs once more if its device is lost.
    pub retries: bool,
}

impl Engines {
    pub fn for_one_job(options: &Options) -> Self {
        Self {
            show_progress: std::io::stderr().is_terminal(),
            retries: false,
            ..Self::for_many_jobs(options)
        }
    }

    pub fn for_many_jobs(options: &Options) -> Self {
        Self {
            open: Mutex::default(),
            profiles: options.profile.then(Profiles::default),
            show_progress: false,
            retries: true,
        }
    }

    pub fn open(&self, device: &Device) -> dedge::Result<Engine> {
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        open.retain(|(_, engine)| !engine.is_lost());
        if let Some((_, engine)) = open.iter().find(|(known, _)| known == device) {
            return Ok(engine.clone());
        }
        let engine = Engine::new(device)?;
        let engine = self.profiles.as_ref().map(|profiles| profiles.of(&engine)).unwrap_or(engine);
        open.push((device.clone(), engine.clone()));
        Ok(engine)
    }

    /// With one engine that is already open.
    #[cfg(test)]
    pub fn with(self, device: Device, engine: Engine) -> Self {
        Self { open: Mutex::new(vec![(device, engine)]), ..self }
    }

    /// Under `--profile`, what all their calls have cost.
    pub fn profiles(&self) -> Option<&Profiles> {
        self.profiles.as_ref()
    }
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
    if options.device.eq_ignore_ascii_case("auto") {
        return Ok(dedge::adapters());
    }
    let (engine, mut adapters) = (Engine::new(&choose(options, 0))?, dedge::adapters());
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

//! `--device`, and the `devices` subcommand.

use std::{
    io::IsTerminal,
    sync::{LazyLock, Mutex, PoisonError},
};

use dedge::{Adapter, Device, Engine};
use serde_json::json;

use crate::{arguments::Options, profile::Profiles};

/// Below so many input triangles, the native processor is done in about the time that a GPU takes to
/// open and compile. An estimate: it has not been measured on hardware.
const REPAYS_A_GPU: usize = 2_000_000;

pub fn choose(options: &Options, triangles: usize) -> Device {
    static HAS_HARDWARE: LazyLock<bool> =
        LazyLock::new(|| dedge::adapters().iter().any(|adapter| adapter.is_hardware));
    match options.device.to_lowercase().as_str() {
        "auto" if triangles >= REPAYS_A_GPU && *HAS_HARDWARE => Device::Gpu,
        "auto" | "cpu" => Device::Cpu,
        "gpu" => Device::Gpu,
        name => Device::Named(name.into()),
    }
}

/// The processors of a run. Each is opened once, when a job first needs it.
pub struct Engines {
    open: Mutex<Vec<(Device, Engine)>>,
    profiles: Option<Profiles>,
    /// Whether a long call gets a progress bar.
    pub show_progress: bool,
}

impl Engines {
    pub fn for_one_job(options: &Options) -> Self {
        Self { show_progress: std::io::stderr().is_terminal(), ..Self::for_many_jobs(options) }
    }

    pub fn for_many_jobs(options: &Options) -> Self {
        Self {
            open: Mutex::default(),
            profiles: options.profile.then(Profiles::default),
            show_progress: false,
        }
    }

    pub fn open(&self, device: &Device) -> dedge::Result<Engine> {
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, engine)) = open.iter().find(|(known, _)| known == device) {
            return Ok(engine.clone());
        }
        let engine = Engine::new(device)?;
        let engine = self.profiles.as_ref().map(|profiles| profiles.of(&engine)).unwrap_or(engine);
        open.push((device.clone(), engine.clone()));
        Ok(engine)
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
            let Adapter { name, backend, driver, is_hardware, .. } = adapter;
            json!({"name": name, "backend": backend, "driver": driver, "hardware": is_hardware})
        };
        return json!({"threads": threads, "adapters": adapters.iter().map(describe).collect::<Vec<_>>()})
            .to_string();
    }
    Vec::from_iter([describe_native()].into_iter().chain(adapters.iter().map(describe))).join("\n")
}

pub fn describe_native() -> String {
    format!("cpu: native, {} threads", rayon::current_num_threads())
}

pub fn describe(Adapter { name, backend, driver, is_hardware, .. }: &Adapter) -> String {
    format!("{name}: {}, {backend}, {driver}", if *is_hardware { "hardware" } else { "software" })
}

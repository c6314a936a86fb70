//! Choosing a processor.

use crate::{
    error::{Error, Result},
    machine::gpu,
};

/// Which physical processor runs the kernels. All give the same results, bit for bit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// Native code on all cores. It needs no driver and has no start-up cost.
    #[default]
    Cpu,
    /// The best Vulkan, Metal or DX12 adapter, which may be a software one.
    Gpu,
    /// The best adapter whose name contains this, in any letter case.
    Named(String),
}

/// A GPU, or a software stand-in for one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adapter {
    /// What [`Device::Named`] matches.
    pub name: String,
    /// `vulkan`, `metal` or `dx12`.
    pub backend: String,
    /// The driver and its version, as far as it tells.
    pub driver: String,
    /// False if it runs on the CPU.
    pub is_hardware: bool,
}

/// This machine's adapters, best first.
pub fn adapters() -> Vec<Adapter> {
    let describe = |info: wgpu::AdapterInfo| Adapter {
        backend: info.backend.to_string(),
        driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
        is_hardware: info.device_type != wgpu::DeviceType::Cpu,
        name: info.name,
    };
    gpu::adapters().iter().map(wgpu::Adapter::get_info).map(describe).collect()
}

impl Device {
    pub(super) fn adapter(&self) -> Result<Option<wgpu::Adapter>> {
        let (wanted, otherwise) = match self {
            Self::Cpu => return Ok(None),
            Self::Gpu => (String::new(), "was found".to_owned()),
            Self::Named(name) => (name.to_lowercase(), format!("has \"{name}\" in its name")),
        };
        let is_wanted = |adapter: &wgpu::Adapter| adapter.get_info().name.to_lowercase().contains(&wanted);
        gpu::adapters().into_iter().find(is_wanted).map(Some).ok_or(Error::NoAdapter(otherwise))
    }
}

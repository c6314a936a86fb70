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
    /// The best adapter whose name contains this, in any letter case. A whole name, a comma, a space and a back end,
    /// as [`Adapter::device`] has them, choose just that one.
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
    /// True on DX12 without `dxcompiler.dll`, where every process spends a minute or more on compiling shaders.
    pub compiles_slowly: bool,
}

impl Adapter {
    /// What opens this adapter with this back end.
    pub fn device(&self) -> Device {
        Device::Named(format!("{}, {}", self.name, self.backend))
    }

    fn of(adapter: &wgpu::Adapter) -> Self {
        let info = adapter.get_info();
        Self {
            backend: info.backend.to_string(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
            is_hardware: info.device_type != wgpu::DeviceType::Cpu,
            compiles_slowly: gpu::compiles_slowly(&info),
            name: info.name,
        }
    }
}

/// This machine's adapters, best first.
pub fn adapters() -> Vec<Adapter> {
    gpu::adapters().iter().map(Adapter::of).collect()
}

impl From<&str> for Device {
    /// `cpu`, `gpu` or part of an adapter's name, in any letter case.
    fn from(name: &str) -> Self {
        match name.to_lowercase().as_str() {
            "cpu" => Self::Cpu,
            "gpu" => Self::Gpu,
            name => Self::Named(name.into()),
        }
    }
}

impl Device {
    pub(super) fn adapter(&self) -> Result<Option<wgpu::Adapter>> {
        let (wanted, otherwise) = match self {
            Self::Cpu => return Ok(None),
            Self::Gpu => ("", "was found".to_owned()),
            Self::Named(name) => (name.as_str(), format!("has \"{name}\" in its name")),
        };
        let mut adapters = gpu::adapters();
        let place = find(&Vec::from_iter(adapters.iter().map(Adapter::of)), wanted);
        Ok(Some(adapters.swap_remove(place.ok_or(Error::NoAdapter(otherwise))?)))
    }
}

fn find(adapters: &[Adapter], wanted: &str) -> Option<usize> {
    let wanted = wanted.to_lowercase();
    let is_it =
        |Adapter { name, backend, .. }: &Adapter| format!("{name}, {backend}").to_lowercase() == wanted;
    let has_it = |adapter: &Adapter| adapter.name.to_lowercase().contains(&wanted);
    adapters.iter().position(is_it).or_else(|| adapters.iter().position(has_it))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_back_end_of_every_adapter_can_be_named() {
        let adapter = |(name, backend): (&str, &str)| Adapter {
            name: name.into(),
            backend: backend.into(),
            driver: String::new(),
            is_hardware: true,
            compiles_slowly: false,
        };
        let all = [("Arc A770M", "vulkan"), ("Arc A770", "vulkan"), ("Arc A770", "dx12")].map(adapter);
        for (place, adapter) in all.iter().enumerate() {
            let Device::Named(name) = adapter.device() else { unreachable!() };
            assert_eq!(find(&all, &name.to_uppercase()), Some(place));
        }
        assert_eq!(["a770", "", "dx12"].map(|name| find(&all, name)), [Some(0), Some(0), None]);
    }
}

//! Choosing a processor.

use crate::gpu;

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
}

/// This machine's adapters, best first.
pub fn adapters() -> Vec<Adapter> {
    gpu::adapters()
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
    /// What the adapter's name must contain, or `None` for the CPU.
    pub(crate) fn wanted_name(&self) -> Option<&str> {
        match self {
            Self::Cpu => None,
            Self::Gpu => Some(""),
            Self::Named(name) => Some(name),
        }
    }
}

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
    /// The best adapter whose name contains this text, in any letter case. To choose one adapter and back end
    /// exactly, give the whole name, a comma, a space and the back end, as [`Adapter::device`] does.
    Named(String),
}

/// A GPU, or a software stand-in for one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adapter {
    /// The adapter's name, which [`Device::Named`] is matched against.
    pub name: String,
    /// The graphics API that reaches the adapter: `vulkan`, `metal` or `dx12`.
    pub backend: String,
    /// The driver's name and version, as far as the driver reports them.
    pub driver: String,
    /// Whether the adapter is a real GPU. A software adapter runs on the CPU.
    pub is_hardware: bool,
    /// Whether shaders are slow to compile. They are on DX12 without `dxcompiler.dll`, where every process
    /// spends a minute or more on compiling them.
    pub compiles_slowly: bool,
}

impl Adapter {
    /// The [`Device`] that selects exactly this adapter and back end.
    pub fn device(&self) -> Device {
        Device::Named(format!("{}, {}", self.name, self.backend))
    }
}

/// Lists this computer's GPU adapters that can run the kernels, best first.
pub fn adapters() -> Vec<Adapter> {
    gpu::adapters()
}

impl From<&str> for Device {
    /// Parses `cpu` or `gpu`, in any letter case. Any other text is taken as part of an adapter's name.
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

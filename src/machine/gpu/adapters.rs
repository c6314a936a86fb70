//! Finding the adapters.

use std::sync::LazyLock;

use pollster::block_on;
use wgpu::{Backend, Backends, DeviceType, Dx12Compiler, InstanceDescriptor};

/// The adapters that can run the kernels, best first.
pub fn adapters() -> Vec<wgpu::Adapter> {
    let mut adapters = block_on(wgpu::Instance::new(descriptor()).enumerate_adapters(Backends::PRIMARY));
    adapters.sort_by_cached_key(|adapter| {
        let info = adapter.get_info();
        let rank = match info.device_type {
            DeviceType::DiscreteGpu => 0,
            DeviceType::IntegratedGpu => 1,
            DeviceType::VirtualGpu | DeviceType::Other => 2,
            DeviceType::Cpu => 3,
        };
        (rank, compiles_slowly(&info))
    });
    adapters
}

fn descriptor() -> InstanceDescriptor {
    let mut descriptor = InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    descriptor.with_env()
}

/// Whether its shaders go through FXC. wgpu falls back to that without telling, so an instance that insists on DXC is
/// asked whether it has any adapter.
pub fn compiles_slowly(info: &wgpu::AdapterInfo) -> bool {
    static LACKS_DXC: LazyLock<bool> = LazyLock::new(|| {
        let mut descriptor = InstanceDescriptor { backends: Backends::DX12, ..descriptor() };
        match &mut descriptor.backend_options.dx12.shader_compiler {
            Dx12Compiler::Fxc => return true,
            compiler @ Dx12Compiler::Auto => *compiler = Dx12Compiler::default_dynamic_dxc(),
            _ => return false,
        }
        block_on(wgpu::Instance::new(descriptor).enumerate_adapters(Backends::DX12)).is_empty()
    });
    info.backend == Backend::Dx12 && *LACKS_DXC
}

//! Finding the adapters.

use std::sync::LazyLock;

use pollster::block_on;
use wgpu::{Backend, Backends, DeviceType, Dx12Compiler, InstanceDescriptor};

use crate::{Adapter, Error, Result};

/// The adapters that can run the kernels, best first.
pub fn adapters() -> Vec<Adapter> {
    ranked().iter().map(describe).collect()
}

/// The best adapter that `wanted` names, as [`Device::Named`](crate::Device::Named) describes.
pub fn named(wanted: &str) -> Result<wgpu::Adapter> {
    let mut adapters = ranked();
    match find(&Vec::from_iter(adapters.iter().map(describe)), wanted) {
        Some(place) => Ok(adapters.swap_remove(place)),
        None if wanted.is_empty() => Err(Error::NoAdapter("was found".into())),
        None => Err(Error::NoAdapter(format!("has \"{wanted}\" in its name"))),
    }
}

fn describe(adapter: &wgpu::Adapter) -> Adapter {
    let info = adapter.get_info();
    Adapter {
        backend: info.backend.to_string(),
        driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
        is_hardware: info.device_type != wgpu::DeviceType::Cpu,
        compiles_slowly: compiles_slowly(&info),
        name: info.name,
    }
}

fn ranked() -> Vec<wgpu::Adapter> {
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
fn compiles_slowly(info: &wgpu::AdapterInfo) -> bool {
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
    use crate::Device;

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

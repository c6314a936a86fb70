//! An open adapter and its compiled shaders.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, OnceLock, PoisonError},
    time::Duration,
};

use pollster::block_on;

use super::{Shader, memory::Pool};
use crate::error::{Error, Result};

/// The adapters that can run the kernels, best first.
pub fn adapters() -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    let instance = wgpu::Instance::new(descriptor.with_env());
    let mut adapters = block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY));
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    });
    adapters
}

pub struct Context {
    pub device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    /// The most bytes that one binding can hold.
    pub largest_buffer: u64,
    pipelines: Mutex<HashMap<&'static str, wgpu::ComputePipeline>>,
    compile_time: Mutex<Duration>,
    /// Those that no stream is using.
    pub(super) pools: Mutex<Vec<Arc<Pool>>>,
    /// The first error that no call caught. Nothing on the device can be trusted after it.
    failure: Arc<OnceLock<String>>,
}

impl Context {
    pub fn open(adapter: &wgpu::Adapter) -> Result<Self> {
        let offered = adapter.limits();
        let largest_buffer =
            offered.max_storage_buffer_binding_size.min(offered.max_buffer_size).min(1 << 31);
        let required_limits = wgpu::Limits {
            max_storage_buffer_binding_size: largest_buffer,
            max_buffer_size: largest_buffer,
            ..wgpu::Limits::default().or_worse_values_from(&offered)
        };
        let required_features = adapter.features() & wgpu::Features::TIMESTAMP_QUERY;
        let request = adapter.request_device(&wgpu::DeviceDescriptor {
            required_features,
            required_limits,
            ..Default::default()
        });
        let (device, queue) = block_on(request).map_err(|error| Error::Device(error.to_string()))?;

        let failure = Arc::new(OnceLock::new());
        let (uncaught, lost) = (Arc::clone(&failure), Arc::clone(&failure));
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| _ = uncaught.set(error.to_string())));
        device.set_device_lost_callback(move |_, message| _ = lost.set(format!("it was lost: {message}")));
        let (pipelines, compile_time, pools) = Default::default();
        Ok(Self { device, queue, largest_buffer, pipelines, compile_time, pools, failure })
    }

    /// Fails once the device has.
    pub fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |message| Err(Error::Device(message.clone())))
    }

    /// The time spent on compiling shaders so far.
    pub fn compile_time(&self) -> Duration {
        *self.compile_time.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn add_compile_time(&self, time: Duration) {
        *self.compile_time.lock().unwrap_or_else(PoisonError::into_inner) += time;
    }

    pub(super) fn compiled(&self, shader: &Shader) -> Option<wgpu::ComputePipeline> {
        self.pipelines.lock().unwrap_or_else(PoisonError::into_inner).get(shader.name).cloned()
    }

    pub(super) fn compile(&self, shader: &Shader) -> Result<wgpu::ComputePipeline> {
        let label = Some(shader.name);
        let storage =
            shader.writes.iter().map(|writes| wgpu::BufferBindingType::Storage { read_only: !writes });
        let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
            count: None,
        };
        let entries: Vec<_> =
            (0..).zip([wgpu::BufferBindingType::Uniform].into_iter().chain(storage)).map(entry).collect();
        let group = self
            .device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &entries });
        let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &[Some(&group)],
            immediate_size: 0,
        });
        let source = wgpu::ShaderSource::Wgsl(shader.pieces.concat().into());
        let pipeline = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&layout),
            module: &self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: Some("main"),
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        });
        self.check()?;
        self.pipelines.lock().unwrap_or_else(PoisonError::into_inner).insert(shader.name, pipeline.clone());
        Ok(pipeline)
    }
}

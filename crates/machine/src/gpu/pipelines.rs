//! Compiled shaders.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use rustc_hash::FxHashMap;
use wgpu::BufferBindingType;

use super::{
    cache::DiskCache,
    variant::{Variant, VariantKey},
};

#[derive(Clone)]
pub(super) struct Pipeline {
    pub raw: wgpu::ComputePipeline,
    pub layout: wgpu::BindGroupLayout,
}

pub struct Pipelines {
    state: Mutex<State>,
    on_disk: Option<DiskCache>,
    /// Changes each shader before it is compiled.
    #[cfg(feature = "faults")]
    pub edit: fn(String) -> String,
}

#[derive(Default)]
struct State {
    compiled: FxHashMap<VariantKey, Pipeline>,
    time: Duration,
    is_unsaved: bool,
}

impl Pipelines {
    pub(super) fn new(on_disk: Option<DiskCache>) -> Self {
        Self {
            state: Mutex::default(),
            on_disk,
            #[cfg(feature = "faults")]
            edit: |source| source,
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The time spent on compiling so far.
    pub fn time(&self) -> Duration {
        self.state().time
    }

    pub(super) fn get(&self, variant: Variant) -> Option<Pipeline> {
        self.state().compiled.get(&variant.key()).cloned()
    }

    pub(super) fn add(&self, compiled: impl Iterator<Item = (VariantKey, Pipeline)>, time: Duration) {
        let mut state = self.state();
        state.compiled.extend(compiled);
        state.time += time;
        state.is_unsaved = true;
    }

    /// Writes the cache to disk if it has anything new.
    pub(super) fn save(&self) {
        if std::mem::take(&mut self.state().is_unsaved) {
            self.on_disk.as_ref().and_then(DiskCache::save);
        }
    }

    pub(super) fn compile(
        &self,
        device: &wgpu::Device,
        variant @ Variant { shader, .. }: Variant,
    ) -> Pipeline {
        let label = Some(shader.name);
        let storage = shader.writes.iter().map(|writes| BufferBindingType::Storage { read_only: !writes });
        let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: binding == 0, min_binding_size: None },
            count: None,
        };
        let uniforms = std::iter::repeat_n(BufferBindingType::Uniform, 1 + shader.tallies);
        let entries: Vec<_> = (0..).zip(uniforms.chain(storage)).map(entry).collect();
        let layout =
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &entries });
        let source = variant.source();
        #[cfg(feature = "faults")]
        let source = (self.edit)(source);
        let raw = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                label,
                bind_group_layouts: &[Some(&layout)],
                immediate_size: 0,
            })),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor {
                label,
                source: wgpu::ShaderSource::Wgsl(source.into()),
            }),
            entry_point: Some("main"),
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: self.on_disk.as_ref().map(|cache| &cache.pipelines),
        });
        Pipeline { raw, layout }
    }
}

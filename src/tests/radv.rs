//! What a Vulkan driver says of the code that it makes. Mesa's driver for AMD GPUs can pretend to have one, which
//! compiles and does not run, and which wgpu therefore cannot open.

#![allow(unsafe_code)]

use std::collections::HashMap;

use ash::{khr::pipeline_executable_properties as executables, vk};
use naga::{AddressSpace, back::spv, proc::BoundsCheckPolicy, valid};

/// It lives as long as the process, and so does all that it makes.
pub struct Compiler {
    device: ash::Device,
    executables: executables::Device,
}

impl Compiler {
    /// That of the first adapter.
    pub fn open() -> Self {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let (extensions, robust) =
            ([executables::NAME.as_ptr()], vk::PhysicalDeviceFeatures::default().robust_buffer_access(true));
        let mut reports = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
            .pipeline_executable_info(true);
        let wanted = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions)
            .enabled_features(&robust)
            .push_next(&mut reports);
        // SAFETY: the descriptions are valid and outlive the calls, and the library is never unloaded.
        unsafe {
            let entry = Box::leak(Box::new(ash::Entry::load().unwrap()));
            let instance = entry
                .create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)
                .unwrap();
            let adapter = instance.enumerate_physical_devices().unwrap()[0];
            let device = instance.create_device(adapter, &wanted, None).unwrap();
            Self { executables: executables::Device::new(&instance, &device), device }
        }
    }

    /// The figures for a WGSL module, by their names. It is translated with the checks that wgpu adds.
    pub fn statistics(&self, source: &str) -> HashMap<String, u64> {
        let module = naga::front::wgsl::parse_str(source).unwrap();
        let mut validator =
            valid::Validator::new(valid::ValidationFlags::all(), valid::Capabilities::empty());
        let mut options = spv::Options {
            lang_version: (1, 3),
            zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
            ..Default::default()
        };
        options.bounds_check_policies.index = BoundsCheckPolicy::Restrict;
        let code = spv::write_vec(&module, &validator.validate(&module).unwrap(), &options, None).unwrap();
        let binding = |global: &naga::GlobalVariable| {
            let is_uniform = global.space == AddressSpace::Uniform;
            let kind = if is_uniform {
                vk::DescriptorType::UNIFORM_BUFFER
            } else {
                vk::DescriptorType::STORAGE_BUFFER
            };
            let binding = vk::DescriptorSetLayoutBinding::default().binding(global.binding.as_ref()?.binding);
            Some(binding.descriptor_type(kind).descriptor_count(1).stage_flags(vk::ShaderStageFlags::COMPUTE))
        };
        let bindings =
            Vec::from_iter(module.global_variables.iter().filter_map(|(_, global)| binding(global)));
        let device = &self.device;
        // SAFETY: as above. The code is valid SPIR-V with these bindings, and RADV gives all its figures as `u64`s.
        unsafe {
            let set = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let sets = [device.create_descriptor_set_layout(&set, None).unwrap()];
            let layout = device
                .create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None);
            let module =
                device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None);
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .name(c"main");
            let wanted = vk::ComputePipelineCreateInfo::default()
                .flags(vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR)
                .stage(stage.module(module.unwrap()))
                .layout(layout.unwrap());
            let pipeline =
                device.create_compute_pipelines(vk::PipelineCache::null(), &[wanted], None).unwrap()[0];
            let figures = self.executables.get_pipeline_executable_statistics(
                &vk::PipelineExecutableInfoKHR::default().pipeline(pipeline),
            );
            let named = |figure: &vk::PipelineExecutableStatisticKHR| {
                (figure.name_as_c_str().unwrap().to_string_lossy().into_owned(), figure.value.u64)
            };
            figures.unwrap().iter().map(named).collect()
        }
    }
}

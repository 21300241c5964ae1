//! Mesa's driver for AMD's cards. Under `RADV_FORCE_FAMILY` it opens a null device, which compiles
//! for that family and runs nothing.
//!
//! Vulkan can be called only through `unsafe`. Every handle here comes from the one device, and
//! none is destroyed before the process ends.

use crate::Result;
use ash::{khr::pipeline_executable_properties as executables, vk};
use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, ValidationFlags, Validator};

/// The Radeon RX 6800 and 6900.
pub const FAMILY: &str = "navi21";
const AMD: u32 = 0x1002;

pub struct Compiler {
    pub description: String,
    device: ash::Device,
    executables: executables::Device,
    /// Keeps the Vulkan library loaded.
    _entry: ash::Entry,
}

pub struct Compiled {
    statistics: Vec<(String, u64)>,
    pub assembly: String,
}

impl Compiled {
    pub fn statistic(&self, name: &str) -> Result<u64> {
        let found = self.statistics.iter().find(|statistic| statistic.0 == name);
        Ok(found.ok_or(format!("this version of RADV does not report \"{name}\""))?.1)
    }
}

impl Compiler {
    pub fn open() -> Result<Self> {
        let entry = unsafe { ash::Entry::load() }?;
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
        let wanted = vk::InstanceCreateInfo::default().application_info(&application);
        let instance = unsafe { entry.create_instance(&wanted, None) }?;
        let is_amd = |&card: &vk::PhysicalDevice| {
            unsafe { instance.get_physical_device_properties(card) }.vendor_id == AMD
        };
        let card = unsafe { instance.enumerate_physical_devices() }?.into_iter().find(is_amd);
        let card = card.ok_or("RADV was not found; on Debian it is in mesa-vulkan-drivers")?;
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
        unsafe { instance.get_physical_device_properties2(card, &mut properties) };
        let description = format!("{FAMILY}, {}", driver.driver_info_as_c_str()?.to_str()?);

        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let extensions = [executables::NAME.as_ptr(), ash::ext::robustness2::NAME.as_ptr()];
        let features =
            vk::PhysicalDeviceFeatures::default().robust_buffer_access(true).shader_int64(true);
        let mut robustness =
            vk::PhysicalDeviceRobustness2FeaturesEXT::default().robust_buffer_access2(true);
        let mut statistics = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
            .pipeline_executable_info(true);
        let wanted = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions)
            .enabled_features(&features)
            .push_next(&mut robustness)
            .push_next(&mut statistics);
        let device = unsafe { instance.create_device(card, &wanted, None) }?;
        let executables = executables::Device::new(&instance, &device);
        Ok(Self { description, device, executables, _entry: entry })
    }

    pub fn compile(&self, source: &str) -> Result<Compiled> {
        let module =
            naga::front::wgsl::parse_str(source).map_err(|error| error.emit_to_string(source))?;
        let code = translate(&module, source)?;
        let wanted = vk::ShaderModuleCreateInfo::default().code(&code);
        let stage = vk::PipelineShaderStageCreateInfo::default()
            .stage(vk::ShaderStageFlags::COMPUTE)
            .module(unsafe { self.device.create_shader_module(&wanted, None) }?)
            .name(c"main");
        let flags = vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR
            | vk::PipelineCreateFlags::CAPTURE_INTERNAL_REPRESENTATIONS_KHR;
        let layout = self.layout(&module)?;
        let wanted =
            vk::ComputePipelineCreateInfo::default().flags(flags).stage(stage).layout(layout);
        let pipelines =
            unsafe { self.device.create_compute_pipelines(Default::default(), &[wanted], None) };
        let pipeline = pipelines.map_err(|(_, error)| error)?[0];

        let executable = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline);
        let mut statistics = Vec::new();
        for one in unsafe { self.executables.get_pipeline_executable_statistics(&executable) }? {
            if one.format == vk::PipelineExecutableStatisticFormatKHR::UINT64 {
                statistics.push((one.name_as_c_str()?.to_str()?.into(), unsafe { one.value.u64 }));
            }
        }
        Ok(Compiled { statistics, assembly: self.assembly(&executable)? })
    }

    fn layout(&self, module: &naga::Module) -> Result<vk::PipelineLayout> {
        let binding = |(_, global): (_, &naga::GlobalVariable)| {
            let kind = match global.space {
                naga::AddressSpace::Uniform => vk::DescriptorType::UNIFORM_BUFFER,
                _ => vk::DescriptorType::STORAGE_BUFFER,
            };
            let binding = vk::DescriptorSetLayoutBinding::default()
                .binding(global.binding.as_ref()?.binding)
                .descriptor_type(kind)
                .descriptor_count(1);
            Some(binding.stage_flags(vk::ShaderStageFlags::COMPUTE))
        };
        let bindings: Vec<_> = module.global_variables.iter().filter_map(binding).collect();
        let wanted = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        let sets = [unsafe { self.device.create_descriptor_set_layout(&wanted, None) }?];
        let wanted = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets);
        Ok(unsafe { self.device.create_pipeline_layout(&wanted, None) }?)
    }

    /// The last of the compiler's representations. The first call gives only their sizes.
    fn assembly(&self, executable: &vk::PipelineExecutableInfoKHR) -> Result<String> {
        let mut stages = unsafe {
            self.executables.get_pipeline_executable_internal_representations(executable)
        }?;
        let mut count = stages.len() as u32;
        let last = stages.last_mut().ok_or("RADV gave no assembly")?;
        let mut text = vec![0u8; last.data_size];
        last.p_data = text.as_mut_ptr().cast();
        let fill = self.executables.fp().get_pipeline_executable_internal_representations_khr;
        unsafe { fill(self.device.handle(), executable, &mut count, stages.as_mut_ptr()) }
            .result()?;
        Ok(String::from_utf8_lossy(&text).trim_end_matches('\0').into())
    }
}

/// SPIR-V as wgpu makes it for this driver: loops are bounded, indexes are clamped, and buffers are
/// left to `robustBufferAccess2`. Like the library, it does not zero workgroup memory.
fn translate(module: &naga::Module, source: &str) -> Result<Vec<u32>> {
    let info = Validator::new(ValidationFlags::all(), Capabilities::SHADER_INT64).validate(module);
    let info = info.map_err(|error| error.emit_to_string(source))?;
    let options = spv::Options {
        lang_version: (1, 5),
        flags: spv::WriterFlags::empty(),
        force_loop_bounding: true,
        bounds_check_policies: BoundsCheckPolicies {
            index: BoundsCheckPolicy::Restrict,
            buffer: BoundsCheckPolicy::Unchecked,
            ..Default::default()
        },
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        ..Default::default()
    };
    Ok(spv::write_vec(module, &info, &options, None)?)
}

//! A program's own shader makes the values. They are then allocated and checked on the same device,
//! and the matrix never visits the host.

use evenhand::kernels::{DeviceMatrix, DeviceVector};
use evenhand::{Engine, Method, Property, wgpu};

const AGENTS: usize = 256;
const GOODS: usize = 8192;

/// Agents and goods stand around a ring, and a good is worth more the nearer it is.
const SHADER: &str = "
    @group(0) @binding(0) var<storage, read_write> values: array<u32>;

    @compute @workgroup_size(64)
    fn main(@builtin(global_invocation_id) cell: vec3u) {
        let ahead = (cell.x - cell.y * (GOODS / AGENTS)) % GOODS;
        values[cell.y * GOODS + cell.x] = GOODS / 2u - min(ahead, GOODS - ahead);
    }";

fn make_values(device: &wgpu::Device, queue: &wgpu::Queue) -> wgpu::Buffer {
    let values = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: (4 * AGENTS * GOODS) as u64,
        usage: wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC,
        mapped_at_creation: false,
    });
    let source = format!("const AGENTS = {AGENTS}u; const GOODS = {GOODS}u; {SHADER}");
    let source = wgpu::ShaderSource::Wgsl(source.into());
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &[wgpu::BindGroupEntry { binding: 0, resource: values.as_entire_binding() }],
    });
    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &bindings, &[]);
    pass.dispatch_workgroups(GOODS as u32 / 64, AGENTS as u32, 1);
    drop(pass);
    queue.submit([encoder.finish()]);
    values
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let wgpu = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(wgpu.request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let buffer = make_values(&device, &queue);

    let engine = Engine::from_device(device, queue);
    let cells = DeviceVector::wrap(&engine, &buffer, AGENTS * GOODS)?;
    let instance = DeviceMatrix::new(AGENTS, GOODS, cells)?.to_instance()?;
    let allocation = engine.allocate(&instance, Method::Welfare)?;
    let envy_free = engine.check(&instance, &allocation)?.holds(Property::Ef) == Some(true);

    let stats = engine.gpu_stats().ok_or("the engine has no GPU")?;
    println!(
        "Envy-free: {envy_free}. The matrix has {} bytes; {} went up and {} came down.",
        buffer.size(),
        stats.bytes_up,
        stats.bytes_down
    );
    Ok(())
}

//! The tiled min-plus shader against a plain one, on the same device.

use crate::common::{best, lengths};
use evenhand::{Engine, kernels};
use wgpu::BufferUsages as Usage;
use wgpu::util::DeviceExt;

const SIDE: usize = 1024;

pub fn run() {
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let Ok(adapter) = pollster::block_on(instance.request_adapter(&Default::default())) else {
        return println!("skipped: no adapter");
    };
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default())).unwrap();
    let edges = lengths(SIDE);
    let (plain, expected) = plain_square(
        &device,
        &queue,
        &edges.cells().iter().map(|&length| length as i32).collect::<Vec<_>>(),
    );

    let engine = Engine::from_device(device, queue).timing();
    let product = kernels::min_plus(&engine, &edges, &edges).unwrap();
    assert!(product.cells().iter().copied().eq(expected.into_iter().map(i64::from)));
    let kernel_time = |_| {
        let before = engine.gpu_stats().unwrap().kernel_time;
        kernels::min_plus(&engine, &edges, &edges).unwrap();
        (engine.gpu_stats().unwrap().kernel_time - before).as_secs_f64()
    };
    let tiled = (0..5).map(kernel_time).fold(f64::MAX, f64::min);
    let adapter = engine.gpu_stats().unwrap().adapter;
    let rate = |seconds: f64| (SIDE as f64).powi(3) / seconds / 1e9;
    println!(
        "{} ({}{})",
        adapter.name,
        adapter.api,
        if adapter.software { ", a software driver" } else { "" }
    );
    println!(
        "one output an invocation: {:.2} G steps/s; tiled: {:.2}; ratio {:.1}x",
        rate(plain),
        rate(tiled),
        plain / tiled
    );
}

fn plain_square(device: &wgpu::Device, queue: &wgpu::Queue, cells: &[i32]) -> (f64, Vec<i32>) {
    let buffer = |usage| {
        device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents: bytemuck::cast_slice(cells),
            usage,
        })
    };
    let [input, output, staging] =
        [Usage::STORAGE, Usage::STORAGE | Usage::COPY_SRC, Usage::MAP_READ | Usage::COPY_DST]
            .map(buffer);
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::include_wgsl!("plain_min_plus.wgsl")),
        entry_point: None,
        compilation_options: wgpu::PipelineCompilationOptions {
            constants: &[("SIDE", SIDE as f64)],
            ..Default::default()
        },
        cache: None,
    });
    let entries = [(0, &input), (1, &output)].map(|(binding, buffer)| wgpu::BindGroupEntry {
        binding,
        resource: buffer.as_entire_binding(),
    });
    let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &entries,
    });
    let wait = || device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    let square = || {
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        pass.dispatch_workgroups(SIDE as u32 / 16, SIDE as u32 / 16, 1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&output, 0, &staging, 0, output.size());
        queue.submit([encoder.finish()]);
        wait()
    };
    square();
    let seconds = best(square).0;
    staging.map_async(wgpu::MapMode::Read, .., Result::unwrap);
    wait();
    (seconds, bytemuck::cast_slice(&staging.get_mapped_range(..).unwrap()).to_vec())
}

//! The memory of a wide check on a GPU, and the time of payments among many agents.

use crate::common::best;
use evenhand::{Engine, Family, Instance, Method};

/// A line of Linux's account of this process, in MB.
fn status(line: &str) -> Option<f64> {
    let text = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = text.split(line).nth(1)?.split_whitespace().next()?;
    Some(kilobytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}

/// The peak is the whole process's, so this section is best run alone.
pub fn run() {
    let Ok(engine) = Engine::gpu() else { return println!("skipped: no adapter") };
    let wide = Instance::generate(Family::Uniform, 4, 25_000_000, 1).unwrap();
    let allocation = Engine::cpu().allocate(&wide, Method::Welfare).unwrap();
    engine.check(&wide, &allocation).unwrap();
    let on_device = engine.gpu_stats().unwrap().peak_bytes as f64 / 1e6;
    println!(
        "check, 4 x 25 million (400 MB, and 100 MB of bundles): {on_device:.0} MB on the device"
    );
    if let Some(peak) = status("VmHWM:") {
        println!("the process peaked at {peak:.0} MB, which includes a software driver's device");
    }

    let crowd = Instance::generate(Family::Topics, 2000, 4000, 1).unwrap();
    let allocation = Engine::cpu().allocate(&crowd, Method::Welfare).unwrap();
    let seconds = best(|| engine.payments(&crowd, &allocation).unwrap()).0;
    println!("payments, topics 2000 x 4000: {:.0} ms", seconds * 1e3);
}

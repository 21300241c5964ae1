use std::time::Duration;

/// A GPU, or a software driver that stands in for one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adapter {
    /// The name that the driver gives.
    pub name: String,
    /// The graphics interface: `vulkan`, `metal`, `dx12` or `gl`.
    pub api: String,
    /// Whether it runs on the CPU. Its timings then say nothing about a real card.
    pub software: bool,
    /// The driver's name and version, as far as it gives them.
    pub driver: String,
    /// Whether its shaders have 64-bit integers, which a few kernels then use.
    pub int64: bool,
}

/// What an engine and its clones have asked of the GPU so far.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GpuStats {
    /// The adapter in use.
    pub adapter: Adapter,
    /// Kernel launches. One that is cut into slices counts once.
    pub dispatches: u64,
    /// The slices that the launches were cut into. It depends on the adapter's speed.
    pub slices: u64,
    /// Batches of commands. The host waits for each to end before it sends the next.
    pub submissions: u64,
    /// Times that the host read results.
    pub readbacks: u64,
    /// Bytes of data sent to the device.
    pub bytes_up: u64,
    /// Bytes of data read back.
    pub bytes_down: u64,
    /// The most bytes that were held on the device at one time.
    pub peak_bytes: u64,
    /// Time in kernels, without transfers. Only a [timing](crate::Engine::timing) engine adds to it.
    pub kernel_time: Duration,
    /// Whether that time comes from the device's timestamps, and not from the host's clock.
    pub timestamps: bool,
}

/// The runs of one kind of step on one back end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StepStats {
    /// The step, in words for a person.
    pub name: &'static str,
    /// Whether these runs were on the GPU.
    pub on_gpu: bool,
    /// How many there were.
    pub runs: u64,
    /// Their time in all, with transfers.
    pub time: Duration,
}

/// How far a job has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in words for a person.
    pub stage: &'static str,
    /// The parts of this stage that are done.
    pub done: u64,
    /// The parts in all, where that is known.
    pub total: Option<u64>,
}

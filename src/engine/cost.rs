//! What a step costs, and the speeds that turn that into seconds. `docs/performance.md` states them.

use crate::model::Instance;

/// What one step asks of each back end. An operation is about one vector lane's add and minimum.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost<'a> {
    pub cpu_ops: f64,
    pub gpu_ops: f64,
    /// Bytes that cross the bus, apart from the instance.
    pub bytes: f64,
    pub dispatches: f64,
    /// The instance that the step reads, which may be on the device already.
    pub instance: Option<&'a Instance>,
}

impl<'a> Cost<'a> {
    /// A word from memory costs about as much as this many operations.
    pub const CPU_OPS_PER_WORD: f64 = 16.0;
    pub const GPU_OPS_PER_WORD: f64 = 32.0;

    /// A step that is bound by arithmetic, with `words` words crossing the bus.
    pub fn compute(cpu_ops: f64, gpu_ops: f64, words: usize, dispatches: f64) -> Self {
        Self { cpu_ops, gpu_ops, bytes: 4.0 * words as f64, dispatches, instance: None }
    }

    /// A step that takes each back end through memory: so many words on the CPU, and on the GPU.
    pub fn passes(cpu_words: f64, gpu_words: f64, words: usize, dispatches: f64) -> Self {
        let (cpu_ops, gpu_ops) =
            (Self::CPU_OPS_PER_WORD * cpu_words, Self::GPU_OPS_PER_WORD * gpu_words);
        Self::compute(cpu_ops, gpu_ops, words, dispatches)
    }

    /// A step that reads `words` words once.
    pub fn streaming(words: usize) -> Self {
        Self::passes(words as f64, words as f64, words, 4.0)
    }

    /// A radix sort of `len` values.
    pub fn sorting(len: usize) -> Self {
        Self::passes(48.0 * len as f64, 48.0 * len as f64, 2 * len, 26.0)
    }

    /// A sort of `len` ratios: by comparisons on the CPU, and by a bitonic network on the GPU.
    pub fn comparing(len: usize) -> Self {
        let (items, levels) = (len as f64, (len as f64 + 2.0).log2());
        let sweeps = levels * levels / 8.0;
        Self::passes(12.0 * levels * items, 6.0 * sweeps * items, 3 * len, sweeps)
    }

    /// Adds one pass over an instance.
    pub fn reading(self, instance: &'a Instance) -> Self {
        let words = instance.cell_count() as f64;
        Self {
            cpu_ops: self.cpu_ops + Self::CPU_OPS_PER_WORD * words,
            gpu_ops: self.gpu_ops + Self::GPU_OPS_PER_WORD * words,
            instance: Some(instance),
            ..self
        }
    }

    /// Of two ways to do a step on the GPU, whether this is the quicker. The answer is the same on
    /// every adapter, so that software drivers test what a card would run.
    pub fn beats_on_gpu(&self, other: &Self) -> bool {
        Card::DISCRETE.seconds(self) < Card::DISCRETE.seconds(other)
    }
}

/// The speeds assumed of a GPU until it has been timed. None was measured.
#[derive(Clone, Copy, Debug)]
pub(super) struct Card {
    pub ops_per_second: f64,
    pub bus_bytes_per_second: f64,
    pub seconds_per_dispatch: f64,
    /// Compiling the shaders of one step.
    pub compile_seconds: f64,
}

impl Card {
    /// Finding an adapter and opening it.
    pub const OPENING_SECONDS: f64 = 0.3;
    /// DX12 may have only the old compiler, FXC, which takes seconds for a tiled shader.
    pub const DX12_COMPILE_SECONDS: f64 = 4.0;

    /// A mid-range card.
    pub const DISCRETE: Self = Self {
        ops_per_second: 3e12,
        bus_bytes_per_second: 8e9,
        seconds_per_dispatch: 5e-5,
        compile_seconds: 0.2,
    };

    /// With shared memory an upload is a plain copy, and memory is no faster than the CPU's.
    pub const INTEGRATED: Self =
        Self { ops_per_second: 5e11, bus_bytes_per_second: 12e9, ..Self::DISCRETE };

    /// The time of a step whose instance is on the device.
    pub fn seconds(&self, cost: &Cost) -> f64 {
        cost.bytes / self.bus_bytes_per_second
            + cost.dispatches * self.seconds_per_dispatch
            + cost.gpu_ops / self.ops_per_second
    }

    pub fn upload_seconds(&self, cost: &Cost) -> f64 {
        4.0 * cost.instance.map_or(0, Instance::cell_count) as f64 / self.bus_bytes_per_second
    }
}

/// Threads past the first four share cores and memory, and count half.
pub(super) fn cpu_ops_per_second(threads: usize) -> f64 {
    3e10 * (threads + threads.min(4)) as f64 / 2.0
}

//! One job's part of an engine's statistics, which run on over all its jobs.

use crate::engine::{Engine, GpuStats, StepStats};

/// An engine's statistics as a job starts.
pub(super) struct Baseline {
    gpu: Option<GpuStats>,
    steps: Vec<StepStats>,
}

impl Baseline {
    pub fn of(engine: &Engine) -> Self {
        Self { gpu: engine.gpu_stats(), steps: engine.step_stats() }
    }

    /// What the engine has done since. A GPU that only earlier jobs used is left out.
    pub fn since(self, engine: &Engine) -> (Option<GpuStats>, Vec<StepStats>) {
        let mut steps = engine.step_stats();
        // An engine only appends to its steps.
        for (step, before) in steps.iter_mut().zip(&self.steps) {
            step.runs -= before.runs;
            step.time -= before.time;
        }
        steps.retain(|step| step.runs > 0);
        let gpu = engine.gpu_stats().map(|now| match &self.gpu {
            None => now,
            Some(before) => GpuStats {
                dispatches: now.dispatches.saturating_sub(before.dispatches),
                slices: now.slices.saturating_sub(before.slices),
                submissions: now.submissions.saturating_sub(before.submissions),
                readbacks: now.readbacks.saturating_sub(before.readbacks),
                bytes_up: now.bytes_up.saturating_sub(before.bytes_up),
                bytes_down: now.bytes_down.saturating_sub(before.bytes_down),
                kernel_time: now.kernel_time.saturating_sub(before.kernel_time),
                ..now
            },
        });
        let used_gpu = |steps: &[StepStats]| steps.iter().any(|step| step.on_gpu);
        (gpu.filter(|_| used_gpu(&steps) || !used_gpu(&self.steps)), steps)
    }
}

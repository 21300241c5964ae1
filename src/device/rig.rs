//! Lets tests stage what software drivers never do.

use super::{Gpu, lock};

#[derive(Debug, Default)]
pub struct Rig {
    /// Drops a submission without a word, after letting this many through.
    pub drops_after: Option<usize>,
    /// Replaces the measured time of each submission.
    pub seconds_per_step: Option<f64>,
    /// The times that were made up from that.
    pub times: Vec<f64>,
}

impl Rig {
    pub(super) fn drops_this_submission(&mut self) -> bool {
        let left = self.drops_after.take();
        self.drops_after = left.and_then(|left| left.checked_sub(1));
        left == Some(0)
    }

    pub(super) fn timing(&mut self, steps: f64) -> Option<(f64, bool)> {
        let seconds = self.seconds_per_step? * steps;
        self.times.push(seconds);
        Some((seconds, true))
    }
}

impl Gpu {
    pub fn rig<T>(&self, change: impl FnOnce(&mut Rig) -> T) -> T {
        change(&mut lock(&self.state).rig)
    }

    pub fn pipelines(&self) -> usize {
        lock(&self.state).pipelines.len()
    }
}

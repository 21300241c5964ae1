//! Lets tests stage what software drivers never do.

use super::{Gpu, lock, pace::Work};

#[derive(Debug, Default)]
pub struct Rig {
    /// Drops a submission without a word, after letting this many through.
    pub drops_after: Option<usize>,
    /// Replaces the measured time of each submission.
    pub seconds_per_step: Option<f64>,
    /// Whether the steps that may be skipped then take no time.
    pub skips: bool,
    /// Gives every dispatch no workgroups, so that a large job can be paced without being done.
    pub runs_nothing: bool,
    /// The times that were made up from that.
    pub times: Vec<f64>,
}

impl Rig {
    pub(super) fn drops_this_submission(&mut self) -> bool {
        let left = self.drops_after.take();
        self.drops_after = left.and_then(|left| left.checked_sub(1));
        left == Some(0)
    }

    pub(super) fn timing(&mut self, slices: &[Work]) -> Option<(f64, bool)> {
        let taken = slices.iter().filter(|work| work.is_sure || !self.skips);
        let seconds = self.seconds_per_step? * taken.map(|work| work.steps).sum::<f64>();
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

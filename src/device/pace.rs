//! Sizes dispatches and submissions by time, so that no watchdog has cause to end one.
//!
//! Work is counted in steps: about one load, with some arithmetic, by one invocation. Each shader
//! starts at the speed of a slow integrated GPU, and is corrected by every submission it is in.

use std::collections::HashMap;

/// What a submission aims for. An estimate that is off by half still keeps it within 50 ms.
const TARGET_SECONDS: f64 = 0.025;
const FIRST_SECONDS_PER_STEP: f64 = 1e-9;
/// One measurement makes slices at most this many times as long.
const MOST_GROWTH: f64 = 4.0;
/// Fewer workgroups run side by side on any device, so they would end no sooner.
const FEWEST_GROUPS: usize = 8;

/// The steps of one submission, by shader.
#[derive(Debug, Default)]
pub(super) struct Load {
    pub steps: HashMap<&'static str, f64>,
    /// Whether some of them may have been skipped, so that a short time proves nothing.
    pub may_be_less: bool,
    expected_seconds: f64,
}

#[derive(Debug, Default)]
pub(super) struct Pace {
    seconds_per_step: HashMap<&'static str, f64>,
}

impl Pace {
    fn seconds(&self, shader: &str, steps: f64) -> f64 {
        steps * self.seconds_per_step.get(shader).unwrap_or(&FIRST_SECONDS_PER_STEP)
    }

    /// How many workgroups of `steps` steps each go into one dispatch.
    pub fn slice(&self, shader: &str, steps: f64) -> usize {
        ((TARGET_SECONDS / self.seconds(shader, steps)) as usize).max(FEWEST_GROUPS)
    }

    /// Whether these steps belong in the next submission.
    pub fn overfills(&self, load: &Load, shader: &str, steps: f64) -> bool {
        load.expected_seconds > 0.0
            && load.expected_seconds + self.seconds(shader, steps) > 1.25 * TARGET_SECONDS
    }

    pub fn add(&self, load: &mut Load, shader: &'static str, steps: f64) {
        *load.steps.entry(shader).or_default() += steps;
        load.expected_seconds += self.seconds(shader, steps);
    }

    /// Learns that `load` took `seconds`, or at most that long unless `exact`. Each shader answers
    /// for the error by its share of the estimate.
    pub fn learn(&mut self, load: &Load, seconds: f64, exact: bool) {
        let expected: f64 = load.steps.iter().map(|(name, &steps)| self.seconds(name, steps)).sum();
        // A short submission is mostly overhead, and says nothing about a long one.
        let is_short = expected.max(seconds) < TARGET_SECONDS / 4.0;
        let misleads = if seconds > expected { !exact } else { load.may_be_less };
        if is_short || misleads || expected == 0.0 {
            return;
        }
        let error = (seconds / expected).max(1.0 / MOST_GROWTH);
        for (&shader, &steps) in &load.steps {
            let share = self.seconds(shader, steps) / expected;
            self.seconds_per_step.insert(shader, self.seconds(shader, 1.0) * error.powf(share));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The times of successive slices on a device with these speeds.
    fn slice_times(seconds_per_step: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let (mut pace, mut times) = (Pace::default(), Vec::new());
        for speed in seconds_per_step {
            let (steps, mut load) = (pace.slice("shader", 1e4) as f64 * 1e4, Load::default());
            pace.add(&mut load, "shader", steps);
            pace.learn(&load, steps * speed, true);
            times.push(steps * speed);
        }
        times
    }

    #[test]
    fn slices_start_safe_and_settle_near_the_target() {
        // The first is 2³¹ gathers in 2.6 s, and the last a fast card.
        for speed in [1.2e-9, 1e-10, 1e-12] {
            let times = slice_times([speed; 10]);
            assert!(times.iter().all(|&time| time < 0.05) && times[9] > 0.02, "{times:?}");
        }
    }

    #[test]
    fn one_slow_submission_shrinks_the_next() {
        let times = slice_times([[1e-11; 6], [2e-10; 6]].concat());
        assert!(times[6] > 0.4 && times[7..].iter().all(|&time| time < 0.03), "{times:?}");
    }

    #[test]
    fn rounds_that_ended_early_do_not_lengthen_slices() {
        let (mut pace, mut load) = (Pace::default(), Load { may_be_less: true, ..Load::default() });
        let before = pace.slice("shader", 1e4);
        pace.add(&mut load, "shader", 2e7);
        pace.learn(&load, 1e-4, true);
        assert_eq!(pace.slice("shader", 1e4), before);
    }

    #[test]
    fn a_host_that_looked_late_does_not_shrink_slices() {
        let (mut pace, mut load) = (Pace::default(), Load::default());
        let before = pace.slice("shader", 1e4);
        pace.add(&mut load, "shader", 2e7);
        pace.learn(&load, 3.0, false);
        assert_eq!(pace.slice("shader", 1e4), before);
    }
}

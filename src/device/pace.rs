//! Sizes dispatches and submissions by time, so that no watchdog has cause to end one.
//!
//! Work is counted in steps: about one load, with some arithmetic, by one invocation. Each shader
//! starts at the speed of a slow integrated GPU, and is corrected by every submission it is in.
//!
//! A launch that may end early proves nothing by being quick, so a shader's speed rises only on the
//! steps that surely ran. Where there are none, some slices are run in full, to be timed.

use std::collections::{HashMap, HashSet};

/// What a submission aims for. An estimate that is off by half still keeps it within 50 ms.
const TARGET_SECONDS: f64 = 0.025;
const FIRST_SECONDS_PER_STEP: f64 = 1e-9;
/// One measurement makes slices at most this many times as long.
const MOST_GROWTH: f64 = 4.0;
/// Fewer workgroups run side by side on any device, so they would end no sooner.
const FEWEST_GROUPS: usize = 8;

/// A shorter submission is mostly overhead, and says nothing about a long one.
const SHORTEST_LESSON_SECONDS: f64 = TARGET_SECONDS / 4.0;

/// The steps of a slice, and whether all of them will be taken.
#[derive(Clone, Copy, Debug)]
pub(super) struct Work {
    pub shader: &'static str,
    pub steps: f64,
    pub is_sure: bool,
}

/// The work of one submission.
#[derive(Debug, Default)]
pub(super) struct Load {
    pub slices: Vec<Work>,
    may_be_less: bool,
    expected_seconds: f64,
}

#[derive(Debug, Default)]
pub(super) struct Pace {
    seconds_per_step: HashMap<&'static str, f64>,
    /// The shaders whose last lesson came from sure steps, and found them no faster than expected.
    timed: HashSet<&'static str>,
}

impl Pace {
    fn seconds(&self, shader: &str, steps: f64) -> f64 {
        steps * self.seconds_per_step.get(shader).unwrap_or(&FIRST_SECONDS_PER_STEP)
    }

    /// How many workgroups of `steps` steps each go into one dispatch.
    pub fn slice(&self, shader: &str, steps: f64) -> usize {
        ((TARGET_SECONDS / self.seconds(shader, steps)) as usize).max(FEWEST_GROUPS)
    }

    /// Whether running these steps in full would teach something.
    pub fn wants_to_time(&self, shader: &str, steps: f64) -> bool {
        !self.timed.contains(shader) && self.seconds(shader, steps) >= SHORTEST_LESSON_SECONDS
    }

    /// Whether this work belongs in the next submission: it would overfill this one, or spoil its lesson.
    pub fn must_wait(&self, load: &Load, work: Work) -> bool {
        let seconds = load.expected_seconds;
        let overfills = seconds + self.seconds(work.shader, work.steps) > 1.25 * TARGET_SECONDS;
        let spoils = !work.is_sure && !load.may_be_less && seconds >= SHORTEST_LESSON_SECONDS;
        seconds > 0.0 && (overfills || spoils)
    }

    pub fn add(&self, load: &mut Load, work: Work) {
        load.slices.push(work);
        load.may_be_less |= !work.is_sure;
        load.expected_seconds += self.seconds(work.shader, work.steps);
    }

    /// Learns that `load` took `seconds`, or at most that long unless `exact`. Each shader answers
    /// for the error by its share of the estimate.
    pub fn learn(&mut self, load: &Load, seconds: f64, exact: bool) {
        let estimate = |work: &Work| self.seconds(work.shader, work.steps);
        let is_slow = seconds > load.slices.iter().map(estimate).sum();
        let mut estimates = HashMap::new();
        for work in load.slices.iter().filter(|work| is_slow || work.is_sure) {
            *estimates.entry(work.shader).or_insert(0.0) += estimate(work);
        }
        let expected: f64 = estimates.values().sum();
        let misleads = if is_slow { !exact } else { seconds > expected };
        if misleads || expected == 0.0 || expected.max(seconds) < SHORTEST_LESSON_SECONDS {
            return;
        }
        let error = (seconds / expected).max(1.0 / MOST_GROWTH);
        for (shader, estimate) in estimates {
            let corrected = self.seconds(shader, 1.0) * error.powf(estimate / expected);
            self.seconds_per_step.insert(shader, corrected);
            if error > 0.8 && !load.may_be_less {
                self.timed.insert(shader);
            } else if error > 2.0 || !is_slow {
                self.timed.remove(shader);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn work(steps: f64, is_sure: bool) -> Work {
        Work { shader: "shader", steps, is_sure }
    }

    /// The times of successive slices on a device with these speeds.
    fn slice_times(seconds_per_step: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let (mut pace, mut times) = (Pace::default(), Vec::new());
        for speed in seconds_per_step {
            let (steps, mut load) = (pace.slice("shader", 1e4) as f64 * 1e4, Load::default());
            pace.add(&mut load, work(steps, true));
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
        let (mut pace, mut load) = (Pace::default(), Load::default());
        let before = pace.slice("shader", 1e4);
        pace.add(&mut load, work(2e7, false));
        pace.learn(&load, 1e-4, true);
        assert_eq!(pace.slice("shader", 1e4), before);
    }

    #[test]
    fn a_host_that_looked_late_does_not_shrink_slices() {
        let (mut pace, mut load) = (Pace::default(), Load::default());
        let before = pace.slice("shader", 1e4);
        pace.add(&mut load, work(2e7, true));
        pace.learn(&load, 3.0, false);
        assert_eq!(pace.slice("shader", 1e4), before);
    }
}

//! How an automatic engine picks a back end, and learns from the times that it measures.

use super::cost::{Card, Cost, cpu_ops_per_second};
use std::collections::HashMap;
use std::sync::Arc;

/// Shorter steps are mostly overhead and noise.
const SHORTEST_LESSON_SECONDS: f64 = 1e-3;

/// What is known of the device just now.
#[derive(Clone, Copy)]
pub(super) struct Situation {
    pub card: Card,
    pub opened: bool,
    /// Whether the step's instance is on it.
    pub resident: bool,
}

#[derive(Clone, Copy, Default)]
struct History {
    /// Measured time over estimated time.
    cpu_error: Option<f64>,
    gpu_error: Option<f64>,
    compiled: bool,
    /// What a ready device would have saved so far.
    forgone_seconds: f64,
}

pub(super) struct Chooser {
    pub cpu_ops_per_second: f64,
    steps: HashMap<&'static str, History>,
    /// The errors of all steps together, which stand in for those of a step not yet timed.
    overall: History,
    /// The address of the last instance, and what having it on the device would have saved.
    last_instance: (usize, f64),
}

impl Chooser {
    pub fn new(threads: usize) -> Self {
        Self {
            cpu_ops_per_second: cpu_ops_per_second(threads),
            steps: HashMap::new(),
            overall: History::default(),
            last_instance: (0, 0.0),
        }
    }

    /// Opening, compiling and uploading are paid once and serve later steps too. So each is done as
    /// soon as it would have been repaid by this step together with those that went without it.
    pub fn favours_gpu(&mut self, name: &'static str, cost: &Cost, situation: Situation) -> bool {
        let Situation { card, opened, resident } = situation;
        let history = self.steps.entry(name).or_default();
        let cpu_error = history.cpu_error.or(self.overall.cpu_error).unwrap_or(1.0);
        let gpu_error = history.gpu_error.or(self.overall.gpu_error).unwrap_or(1.0);
        let mut gain =
            cpu_error * cost.cpu_ops / self.cpu_ops_per_second - gpu_error * card.seconds(cost);
        if let Some(instance) = cost.instance.filter(|_| !resident && gain > 0.0) {
            let address = Arc::as_ptr(&instance.cells).addr();
            let earlier = if self.last_instance.0 == address { self.last_instance.1 } else { 0.0 };
            self.last_instance = (address, earlier + gain);
            gain -= (card.upload_seconds(cost) - earlier).max(0.0);
        }
        if gain <= 0.0 {
            return false;
        }
        let opening = if opened { 0.0 } else { Card::OPENING_SECONDS };
        let compiling = if history.compiled { 0.0 } else { card.compile_seconds };
        let repaid = history.forgone_seconds + gain > opening + compiling;
        if !repaid {
            history.forgone_seconds += gain;
        }
        repaid
    }

    pub fn timed_on_cpu(&mut self, name: &'static str, cost: &Cost, seconds: f64) {
        let estimate = cost.cpu_ops / self.cpu_ops_per_second;
        correct(&mut self.steps.entry(name).or_default().cpu_error, estimate, seconds);
        correct(&mut self.overall.cpu_error, estimate, seconds);
    }

    pub fn timed_on_gpu(
        &mut self,
        name: &'static str,
        cost: &Cost,
        before: Situation,
        seconds: f64,
    ) {
        let history = self.steps.entry(name).or_default();
        // The first time includes compiling.
        let compiling = if history.compiled { 0.0 } else { before.card.compile_seconds };
        history.compiled = true;
        let upload = if before.resident { 0.0 } else { before.card.upload_seconds(cost) };
        let estimate = before.card.seconds(cost) + upload;
        if estimate > compiling {
            correct(&mut history.gpu_error, estimate + compiling, seconds);
            correct(&mut self.overall.gpu_error, estimate + compiling, seconds);
        }
    }
}

/// Moves an error half way to the latest, so that one stalled run does not settle the matter.
fn correct(error: &mut Option<f64>, estimate: f64, seconds: f64) {
    if estimate > 0.0 && estimate.min(seconds) >= SHORTEST_LESSON_SECONDS {
        *error = Some((error.unwrap_or(1.0) * seconds / estimate).sqrt());
    }
}

#[cfg(test)]
impl Cost<'_> {
    /// Whether an automatic engine with 8 threads, from a cold start, gives this step to a
    /// mid-range card.
    pub(crate) fn goes_to_a_mid_range_card(&self) -> bool {
        Chooser::new(8).favours_gpu("a step", self, tests::COLD)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Instance;

    pub const COLD: Situation = Situation { card: Card::DISCRETE, opened: false, resident: false };
    const OPEN: Situation = Situation { opened: true, ..COLD };

    fn product(side: usize) -> Cost<'static> {
        let ops = (side as f64).powi(3);
        Cost::compute(ops, ops, 3 * side * side, 1.0)
    }

    /// How many times a step stays on the CPU before it first goes to the card.
    fn refusals(chooser: &mut Chooser, cost: &Cost, situation: Situation) -> Option<usize> {
        (0..1000).position(|_| chooser.favours_gpu("a step", cost, situation))
    }

    #[test]
    fn only_a_large_or_repeated_job_repays_starting_the_card() {
        assert!(product(6000).goes_to_a_mid_range_card());
        assert_eq!(refusals(&mut Chooser::new(14), &product(6000), COLD), Some(0));
        assert!(matches!(refusals(&mut Chooser::new(8), &product(2000), COLD), Some(5..50)));
        assert_eq!(refusals(&mut Chooser::new(8), &product(50), COLD), None);
    }

    #[test]
    fn an_integrated_gpu_gets_less_than_a_card() {
        let integrated = Situation { card: Card::INTEGRATED, ..OPEN };
        assert_eq!(refusals(&mut Chooser::new(32), &product(8000), OPEN), Some(0));
        assert_eq!(refusals(&mut Chooser::new(32), &product(8000), integrated), None);
        assert_eq!(refusals(&mut Chooser::new(4), &product(8000), integrated), Some(0));
    }

    #[test]
    fn one_pass_does_not_repay_an_upload_and_many_do() {
        let instance = Instance::from_values(10_000, 10_000, vec![0; 100_000_000]).unwrap();
        let cost = Cost::streaming(0).reading(&instance);
        assert!(matches!(refusals(&mut Chooser::new(14), &cost, COLD), Some(10..200)));
        let mut chooser = Chooser::new(8);
        chooser.timed_on_gpu("a step", &cost, OPEN, 0.25);
        assert!(chooser.favours_gpu("a step", &cost, Situation { resident: true, ..OPEN }));
        assert!(matches!(refusals(&mut chooser, &cost, OPEN), Some(2..20)));
    }

    #[test]
    fn measured_times_overrule_the_figures() {
        let (mut chooser, cost) = (Chooser::new(8), product(6000));
        for _ in 0..3 {
            chooser.timed_on_gpu("a step", &cost, OPEN, 5.0);
        }
        assert!(!chooser.favours_gpu("a step", &cost, OPEN));
        assert!(!chooser.favours_gpu("another step", &cost, OPEN));
        for _ in 0..3 {
            chooser.timed_on_cpu("a step", &cost, 30.0);
        }
        assert!(chooser.favours_gpu("a step", &cost, OPEN));
    }
}

//! All that a report says beside the instance, the allocation and the verdicts.

use crate::allocate::{Method, Outcome};
use crate::engine::{GpuStats, StepStats};
use crate::fairness::Property;
use crate::model::{Allocation, Obstacle};
use crate::payments::{Payments, Settlement};
use std::time::Duration;

/// A job fills this in as it goes, and every format reads it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    /// The method that ran, or that could not meet the demands.
    pub method: Option<Method>,
    pub outcome: Option<Outcome>,
    /// Their verdicts are never folded away.
    pub required: Vec<Property>,
    /// The agents whose bundles were reassigned.
    pub reassigned: Option<Vec<usize>>,
    pub payments: Option<Result<Payments, Obstacle>>,
    pub settlement: Option<Result<Settlement, Obstacle>>,
    pub has_rules: bool,
    /// How many further goods to list for each agent.
    pub alternates: Option<usize>,
    pub gpu: Option<GpuStats>,
    pub steps: Vec<StepStats>,
    /// The time of each stage, if the report is to show statistics.
    pub timings: Option<Vec<(String, Duration)>>,
}

impl Findings {
    pub fn paid(&self) -> Option<&Payments> {
        self.payments.as_ref()?.as_ref().ok()
    }

    pub fn settled(&self) -> Option<&Settlement> {
        self.settlement.as_ref()?.as_ref().ok()
    }

    pub fn obstacle(&self) -> Option<&Obstacle> {
        match (&self.payments, &self.settlement) {
            (Some(Err(obstacle)), _) | (_, Some(Err(obstacle))) => Some(obstacle),
            _ => None,
        }
    }

    pub fn note_reassignment(&mut self, before: &Allocation, after: &Allocation) {
        let has_moved = |&agent: &usize| !after.bundle(agent).eq(before.bundle(agent));
        self.reassigned = Some((0..after.agents()).filter(has_moved).collect());
    }
}

use crate::allocate::{Method, Outcome};
use crate::engine::GpuStats;
use crate::fairness::{Fairness, Property};
use crate::formats::{Format, Report};
use crate::model::{Allocation, Instance, Obstacle, Result, Shortfall};
use crate::payments::Payments;
use std::{io::Write, time::Duration};

/// Everything that [`Engine::run`](crate::Engine::run) found.
#[derive(Clone, Debug)]
pub struct JobReport {
    pub(super) instance: Instance,
    pub(super) method: Option<Method>,
    pub(super) required: Vec<Property>,
    pub(super) result: Result<Findings, Shortfall>,
    pub(super) notices: Vec<String>,
    pub(super) gpu: Option<GpuStats>,
    pub(super) timings: Option<Vec<(&'static str, Duration)>>,
}

#[derive(Clone, Debug)]
pub(super) enum Origin {
    Made(Outcome),
    Given(Allocation),
}

impl Origin {
    pub fn allocation(&self) -> &Allocation {
        match self {
            Self::Made(outcome) => &outcome.allocation,
            Self::Given(allocation) => allocation,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Findings {
    pub origin: Origin,
    pub reassigned: Option<Allocation>,
    pub fairness: Fairness,
    pub payments: Option<Result<Payments, Obstacle>>,
}

impl Findings {
    fn allocation(&self) -> &Allocation {
        self.reassigned.as_ref().unwrap_or(self.origin.allocation())
    }
}

impl JobReport {
    fn findings(&self) -> Option<&Findings> {
        self.result.as_ref().ok()
    }

    /// The instance that the job ran on.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// Who gets what, unless there is a [`shortfall`](Self::shortfall).
    pub fn allocation(&self) -> Option<&Allocation> {
        self.findings().map(Findings::allocation)
    }

    /// What the checker found about the allocation.
    pub fn fairness(&self) -> Option<&Fairness> {
        self.findings().map(|findings| &findings.fairness)
    }

    /// The method that ran and what it guarantees, unless the allocation was given.
    pub fn outcome(&self) -> Option<&Outcome> {
        match &self.findings()?.origin {
            Origin::Made(outcome) => Some(outcome),
            Origin::Given(_) => None,
        }
    }

    /// The least payments, if they were asked for and exist.
    pub fn payments(&self) -> Option<&Payments> {
        self.findings()?.payments.as_ref()?.as_ref().ok()
    }

    /// Why the money that was asked for does not exist.
    pub fn obstacle(&self) -> Option<&Obstacle> {
        self.findings()?.payments.as_ref()?.as_ref().err()
    }

    /// Why the demands cannot be met.
    pub fn shortfall(&self) -> Option<&Shortfall> {
        self.result.as_ref().err()
    }

    /// A sentence for each thing that was asked for and cannot be had. With none, the answer is yes.
    pub fn refusals(&self) -> Vec<String> {
        let mut refusals = Vec::from_iter(self.shortfall().map(Shortfall::to_string));
        for property in &self.required {
            if self.fairness().is_some_and(|fairness| fairness.holds(*property) != Some(true)) {
                refusals.push(format!("The required property {property} does not hold."));
            }
        }
        refusals.extend(self.obstacle().map(|obstacle| obstacle.summary.clone()));
        refusals
    }

    /// Messages for a person about how the job ran.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Writes the report. The same results always give the same bytes.
    pub fn write(&self, format: Format, target: impl Write) -> Result<()> {
        let mut report = match &self.result {
            Ok(findings) => self.view(findings)?,
            Err(shortfall) => {
                Report::unmet(&self.instance, self.method.unwrap_or(Method::Auto), shortfall)
            }
        };
        if let Some(timings) = &self.timings {
            report = report.with_stats(timings);
        }
        report.with_gpu(self.gpu.clone()).write(format, target)
    }

    fn view<'a>(&'a self, findings: &'a Findings) -> Result<Report<'a>> {
        let mut report = Report::new(&self.instance, findings.allocation(), &findings.fairness)?;
        if let Some(outcome) = self.outcome() {
            report = report.with_outcome(outcome);
        }
        if findings.reassigned.is_some() {
            report = report.with_original(findings.origin.allocation());
        }
        match &findings.payments {
            Some(Ok(payments)) => report.with_payments(payments),
            Some(Err(obstacle)) => Ok(report.with_obstacle(obstacle)),
            None => Ok(report),
        }
    }
}

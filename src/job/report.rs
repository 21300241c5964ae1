use super::advice::advice;
use crate::allocate::{Method, Outcome};
use crate::engine::{Engine, GpuStats, StepStats};
use crate::fairness::{Certificate, Fairness, Property};
use crate::formats::{Format, Report};
use crate::model::{Allocation, Instance, Obstacle, Result, Shortfall};
use crate::payments::{Payments, Settlement};
use std::{io::Write, sync::OnceLock, time::Duration};

/// Everything that [`Engine::run`](crate::Engine::run) found.
#[derive(Clone, Debug)]
pub struct JobReport {
    pub(super) instance: Instance,
    pub(super) method: Option<Method>,
    /// Whether to look for a better division to mention.
    pub(super) advises: bool,
    pub(super) settles: bool,
    pub(super) has_rules: bool,
    pub(super) required: Vec<Property>,
    pub(super) result: Result<Findings, Shortfall>,
    pub(super) notices: Vec<String>,
    pub(super) gpu: Option<GpuStats>,
    pub(super) steps: Vec<StepStats>,
    pub(super) timings: Option<Vec<(&'static str, Duration)>>,
}

#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "a job has only one")]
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

    pub fn certificate(&self) -> Option<Certificate<'_>> {
        let Self::Made(outcome) = self else { return None };
        match (&outcome.rates, &outcome.prices, outcome.method) {
            (Some(rates), ..) => Some(Certificate::Rates(rates)),
            (_, Some(prices), _) => Some(Certificate::Prices(prices)),
            (.., Method::Welfare) => Some(Certificate::HighestBids),
            (.., Method::AdjustedWinner) => Some(Certificate::TwoRates),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Findings {
    pub origin: Origin,
    pub reassigned: Option<Allocation>,
    pub fairness: Fairness,
    /// With what a short search adds. Experiments seldom read it, so it waits until someone does.
    pub searched: OnceLock<Fairness>,
    pub money: Option<Result<Money, Obstacle>>,
}

#[derive(Clone, Debug)]
pub(super) enum Money {
    Paid(Payments),
    Settled(Settlement),
}

impl Findings {
    fn allocation(&self) -> &Allocation {
        self.reassigned.as_ref().unwrap_or(self.origin.allocation())
    }

    fn searched(&self, instance: &Instance) -> &Fairness {
        self.searched.get_or_init(|| {
            let mut fairness = self.fairness.clone();
            // These verdicts are extras, so a lack of memory only leaves them undecided.
            drop(Engine::cpu().check_quickly(instance, self.allocation(), &mut fairness));
            fairness
        })
    }
}

impl JobReport {
    fn findings(&self) -> Option<&Findings> {
        self.result.as_ref().ok()
    }

    /// The instance that the job ran on. For rent, it has the quota of one room each.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// Who gets what, unless there is a [`shortfall`](Self::shortfall).
    pub fn allocation(&self) -> Option<&Allocation> {
        self.findings().map(Findings::allocation)
    }

    /// What the checker found about the allocation. For a small instance, the first call takes
    /// some milliseconds to search for the verdicts on `mms` and `po`.
    pub fn fairness(&self) -> Option<&Fairness> {
        self.findings().map(|findings| findings.searched(&self.instance))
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
        match &self.findings()?.money {
            Some(Ok(Money::Paid(payments))) => Some(payments),
            _ => None,
        }
    }

    /// The transfers among the participants, if they were asked for and exist.
    pub fn settlement(&self) -> Option<&Settlement> {
        match &self.findings()?.money {
            Some(Ok(Money::Settled(settlement))) => Some(settlement),
            _ => None,
        }
    }

    /// Why the money that was asked for does not exist.
    pub fn obstacle(&self) -> Option<&Obstacle> {
        self.findings()?.money.as_ref()?.as_ref().err()
    }

    /// Why the demands cannot be met.
    pub fn shortfall(&self) -> Option<&Shortfall> {
        self.result.as_ref().err()
    }

    /// A sentence for each thing that was asked for and cannot be had. With none, the answer is yes.
    pub fn refusals(&self) -> Vec<String> {
        let mut refusals = Vec::from_iter(self.shortfall().map(Shortfall::to_string));
        for property in &self.required {
            if self.findings().is_some_and(|found| found.fairness.holds(*property) != Some(true)) {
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
            Ok(findings) => self.view(findings, format)?,
            Err(shortfall) => {
                Report::unmet(&self.instance, self.method.unwrap_or(Method::Auto), shortfall)
            }
        };
        if let Some(timings) = &self.timings {
            report = report.with_stats(timings);
        }
        report.with_gpu(self.gpu.clone(), self.steps.clone()).write(format, target)
    }

    fn view<'a>(&'a self, findings: &'a Findings, format: Format) -> Result<Report<'a>> {
        let (instance, allocation) = (&self.instance, findings.allocation());
        let fairness = findings.searched(instance);
        let mut report = Report::new(instance, allocation, fairness)?.with_required(&self.required);
        report.has_rules = self.has_rules;
        if self.advises
            && self.obstacle().is_none()
            && matches!(format, Format::Text | Format::Html)
        {
            report = report.with_advice(advice(instance, allocation, fairness, self.payments())?);
        }
        if let Some(outcome) = self.outcome() {
            report = report.with_outcome(outcome);
        }
        if findings.reassigned.is_some() {
            report = report.with_original(findings.origin.allocation());
        }
        match &findings.money {
            Some(Ok(Money::Paid(payments))) => report.with_payments(payments),
            Some(Ok(Money::Settled(settlement))) => Ok(report.with_settlement(Ok(settlement))),
            Some(Err(obstacle)) if self.settles => Ok(report.with_settlement(Err(obstacle))),
            Some(Err(obstacle)) => Ok(report.with_obstacle(obstacle)),
            None => Ok(report),
        }
    }
}

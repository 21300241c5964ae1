//! The steps of a job, in order.

use super::report::{Examined, JobReport};
use super::stats::Baseline;
use super::{Job, Start, idle, settling};
use crate::allocate::{Method, Outcome, highest_welfare};
use crate::engine::Engine;
use crate::fairness::{Certificate, Property};
use crate::formats::Findings;
use crate::model::{Allocation, Error, Instance, Obstacle, Result, Spelling};
use crate::payments::{Pot, Rules, Settlement};
use std::sync::OnceLock;
use std::time::Instant;

impl Engine {
    /// Runs a whole job. A "no" is part of the report, as one of its
    /// [refusals](JobReport::refusals): an error means that there is no answer at all.
    ///
    /// ```
    /// use evenhand::{Engine, Instance, Job, Method, Property, formats::Format};
    /// let instance = Instance::from_rows([[5], [5]])?;
    /// let job = Job::allocate(Method::Auto).with_payments(true).with_required([Property::Ef]);
    /// let report = Engine::auto().run(&instance, &job)?;
    /// assert_eq!(report.payments().unwrap().counts(), [0, 5]);
    /// assert_eq!(report.refusals(), ["The required property ef does not hold."]);
    /// report.write(Format::Json, std::io::stdout())?;
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn run(&self, instance: &Instance, job: &Job) -> Result<JobReport> {
        let mut notices = Vec::new();
        let mut notify = |notice: String| notices.push(Spelling::Rust.spell(&notice));
        let report = self.run_noting(instance, job, &mut notify)?;
        Ok(JobReport { notices, ..report })
    }

    /// The same, with the notices handed over as they are written, that is, with flags.
    pub(super) fn run_noting(
        &self,
        instance: &Instance,
        job: &Job,
        notify: &mut dyn FnMut(String),
    ) -> Result<JobReport> {
        let rooms =
            matches!(job.pot, Some(Pot::Rent(_))).then(|| settling::one_room_each(instance));
        let rooms = rooms.transpose()?;
        let (instance, no_rules) = (rooms.as_ref().unwrap_or(instance), Rules::new());
        let rules = job.rules.as_ref().unwrap_or(&no_rules);
        job.pot.map(|pot| pot.suits(instance, rules)).transpose()?;

        let baseline = Baseline::of(self);
        let findings = Findings {
            method: job.method(),
            required: job.required.clone(),
            alternates: job.alternates,
            has_rules: job.rules.is_some(),
            timings: job.reading_time.map(|time| vec![("read".into(), time)]),
            ..Findings::default()
        };
        let lap_started = job.reading_time.map(|_| Instant::now());
        let mut run = Run { engine: self, instance, job, rules, findings, lap_started };
        let result = match run.origin() {
            Ok(origin) => Ok(run.examine(origin)?),
            Err(Error::Unmet(shortfall)) => Err(*shortfall),
            Err(error) => return Err(error),
        };
        (run.findings.gpu, run.findings.steps) = baseline.since(self);

        let report = JobReport {
            instance: instance.clone(),
            result,
            findings: run.findings,
            advises: job.method() == Some(Method::Auto)
                && job.rules.is_none()
                && job.pot.is_none()
                && !job.reassigns,
            notices: Vec::new(),
        };
        self.take_notices()
            .into_iter()
            .chain(idle::notices(job, &report))
            .chain(super::unwanted::notices(&report))
            .for_each(notify);
        Ok(report)
    }
}

/// Where the allocation came from.
#[allow(clippy::large_enum_variant, reason = "a job has only one")]
enum Origin {
    Made(Outcome),
    Given(Allocation),
}

impl Origin {
    fn allocation(&self) -> &Allocation {
        match self {
            Self::Made(outcome) => &outcome.allocation,
            Self::Given(allocation) => allocation,
        }
    }

    fn certificate(&self) -> Option<Certificate<'_>> {
        let Self::Made(outcome) = self else { return None };
        match (&outcome.rates, &outcome.prices, outcome.method) {
            (Some(rates), ..) => Some(Certificate::Rates(rates)),
            (_, Some(prices), _) => Some(Certificate::Prices(prices, &outcome.limit_prices)),
            (.., Method::Welfare) => Some(Certificate::HighestBids),
            (.., Method::AdjustedWinner) => Some(Certificate::TwoRates),
            _ => None,
        }
    }
}

struct Run<'a> {
    engine: &'a Engine,
    instance: &'a Instance,
    job: &'a Job,
    rules: &'a Rules,
    findings: Findings,
    /// `None` unless the job is timed, as a web page has no clock to read.
    lap_started: Option<Instant>,
}

impl Run<'_> {
    fn lap(&mut self, stage: &'static str) {
        if let (Some(started), Some(laps)) = (&mut self.lap_started, &mut self.findings.timings) {
            laps.push((stage.into(), std::mem::replace(started, Instant::now()).elapsed()));
        }
    }

    fn origin(&mut self) -> Result<Origin> {
        let Self { engine, instance, job, .. } = *self;
        if let Start::Given(allocation) = &job.start {
            return Ok(Origin::Given(allocation.clone()));
        }
        let for_payments = job.options.for_payments || job.wants_payments();
        let mut options = job.options.clone().with_payments(for_payments);
        options.rules = self.rules.without_budget().filter(|_| job.wants_payments());
        let outcome = match job.method().unwrap_or(Method::Auto) {
            // With an order of turns, the method itself refuses, under its own name.
            Method::Auto | Method::Fairest | Method::Welfare
                if job.pot.is_some() && options.order.is_none() =>
            {
                highest_welfare(engine, instance, &options)
            }
            method => engine.allocate_with(instance, method, &options),
        };
        self.lap("allocate");
        Ok(Origin::Made(outcome?))
    }

    fn examine(&mut self, mut origin: Origin) -> Result<Examined> {
        let Self { engine, instance, job, rules, .. } = *self;
        let mut reassigned = None;
        if job.reassigns {
            let moved = engine.reassign(instance, origin.allocation())?;
            self.findings.note_reassignment(origin.allocation(), &moved);
            reassigned = Some(moved);
            self.lap("reassign");
        }
        if let Some(pot) = job.pot {
            self.findings.settlement = Some(self.settle(pot, &mut origin, reassigned.as_ref())?);
            self.lap("settle");
        }
        let allocation = reassigned.as_ref().unwrap_or(origin.allocation());
        let (effort, certificate) = (job.options.effort, origin.certificate());
        let may_waste =
            instance.is_assignment() && !instance.gives_out_all() && !instance.cells.from_matrix;
        let waste = may_waste.then_some(Property::NonWasteful);
        let wanted = Vec::from_iter(job.required.iter().copied().chain(waste));
        let fairness = engine.check_within(instance, allocation, &wanted, effort, certificate)?;
        self.lap("check");
        if job.wants_payments() {
            let payments = or_obstacle(engine.payments_with(instance, allocation, rules))?;
            self.findings.payments = Some(payments);
            self.lap("pay");
        }
        let allocation = match origin {
            Origin::Given(given) => reassigned.or(Some(given)),
            Origin::Made(outcome) => {
                self.findings.method = Some(outcome.method);
                self.findings.outcome = Some(outcome);
                reassigned
            }
        };
        Ok(Examined { allocation, fairness, searched: OnceLock::new() })
    }

    /// Where there is no settlement, another allocation of the highest welfare may have one. With
    /// rooms to spare, other rooms may also have better rents.
    fn settle(
        &self,
        pot: Pot,
        origin: &mut Origin,
        reassigned: Option<&Allocation>,
    ) -> Result<Result<Settlement, Obstacle>> {
        let Self { engine, instance, rules, .. } = *self;
        let settle =
            |allocation: &Allocation| or_obstacle(engine.settle(instance, allocation, pot, rules));
        let mut result = settle(reassigned.unwrap_or(origin.allocation()))?;
        let rooms: usize = (0..instance.goods()).map(|room| instance.supply(room)).sum();
        let has_spare_rooms = matches!(pot, Pot::Rent(_)) && rooms > instance.agents();
        if let (Origin::Made(outcome), None) = (origin, reassigned)
            && outcome.method == Method::Welfare
            && (result.is_err() || has_spare_rooms)
            && let Some(other) = settling::among_ties(
                engine,
                instance,
                &outcome.allocation,
                (pot, rules),
                &mut result,
            )?
        {
            outcome.allocation = other;
            return settle(&outcome.allocation);
        }
        Ok(result)
    }
}

/// Separates "there is no such money" from the errors that end a job.
fn or_obstacle<T>(result: Result<T>) -> Result<Result<T, Obstacle>> {
    match result {
        Err(Error::NoPayments(obstacle)) => Ok(Err(*obstacle)),
        other => other.map(Ok),
    }
}

//! The steps of a job, in order.

use super::report::{Findings, JobReport, Origin};
use super::{Job, Start};
use crate::allocate::Method;
use crate::engine::Engine;
use crate::model::{Error, Instance, Obstacle, Result};
use crate::payments::Rules;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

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
        let laps = Vec::from_iter(job.reading_time.map(|time| ("read", time)));
        let mut run = Run { engine: self, instance, job, laps, lap_started: Instant::now() };
        let result = match run.origin() {
            Ok(origin) => Ok(run.examine(origin)?),
            Err(Error::Unmet(shortfall)) => Err(*shortfall),
            Err(error) => return Err(error),
        };
        Ok(JobReport {
            instance: instance.clone(),
            method: job.method(),
            advises: job.method() == Some(Method::Auto) && job.rules.is_none() && !job.reassigns,
            required: job.required.clone(),
            result,
            notices: self.take_notices(),
            gpu: self.gpu_stats(),
            steps: self.step_stats(),
            timings: job.reading_time.map(|_| run.laps),
        })
    }
}

impl Job {
    /// The method that was asked for. An order of turns means only one.
    fn method(&self) -> Option<Method> {
        match self.start {
            Start::Method(Method::Auto) if self.options.order.is_some() => Some(Method::RoundRobin),
            Start::Method(method) => Some(method),
            Start::Given(_) => None,
        }
    }
}

struct Run<'a> {
    engine: &'a Engine,
    instance: &'a Instance,
    job: &'a Job,
    laps: Vec<(&'static str, Duration)>,
    lap_started: Instant,
}

impl Run<'_> {
    fn lap(&mut self, stage: &'static str) {
        let started = std::mem::replace(&mut self.lap_started, Instant::now());
        self.laps.push((stage, started.elapsed()));
    }

    fn origin(&mut self) -> Result<Origin> {
        let Self { engine, instance, job, .. } = *self;
        if let Start::Given(allocation) = &job.start {
            return Ok(Origin::Given(allocation.clone()));
        }
        let for_payments = job.options.for_payments || job.wants_money();
        let options = job.options.clone().with_payments(for_payments);
        let outcome =
            engine.allocate_with(instance, job.method().unwrap_or(Method::Auto), &options);
        self.lap("allocate");
        Ok(Origin::Made(outcome?))
    }

    fn examine(&mut self, origin: Origin) -> Result<Findings> {
        let Self { engine, instance, job, .. } = *self;
        let mut reassigned = None;
        if job.reassigns {
            reassigned = Some(engine.reassign(instance, origin.allocation())?);
            self.lap("reassign");
        }
        let allocation = reassigned.as_ref().unwrap_or(origin.allocation());
        let (effort, certificate) = (job.options.effort, origin.certificate());
        let fairness =
            engine.check_within(instance, allocation, &job.required, effort, certificate)?;
        self.lap("check");
        let mut payments = None;
        if job.wants_money() {
            let no_rules = Rules::new();
            let rules = job.rules.as_ref().unwrap_or(&no_rules);
            payments = Some(or_obstacle(engine.payments_with(instance, allocation, rules))?);
            self.lap("pay");
        }
        Ok(Findings { origin, reassigned, fairness, searched: OnceLock::new(), payments })
    }
}

/// Separates "there is no such money" from the errors that end a job.
fn or_obstacle<T>(result: Result<T>) -> Result<Result<T, Obstacle>> {
    match result {
        Err(Error::NoPayments(obstacle)) => Ok(Err(*obstacle)),
        other => other.map(Ok),
    }
}

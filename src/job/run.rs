//! The steps of a job, in order.

use super::report::{Findings, JobReport, Money, Origin};
use super::{Job, Start, settling};
use crate::allocate::{Method, highest_welfare};
use crate::engine::Engine;
use crate::model::{Allocation, Error, Instance, Obstacle, Result};
use crate::payments::{Pot, Rules, Settlement};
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
        let rooms =
            matches!(job.pot, Some(Pot::Rent(_))).then(|| settling::one_room_each(instance));
        let rooms = rooms.transpose()?;
        let (instance, no_rules) = (rooms.as_ref().unwrap_or(instance), Rules::new());
        let rules = job.rules.as_ref().unwrap_or(&no_rules);
        job.pot.map(|pot| pot.suits(instance, rules)).transpose()?;
        let laps = Vec::from_iter(job.reading_time.map(|time| ("read", time)));
        let mut run = Run { engine: self, instance, job, rules, laps, lap_started: Instant::now() };
        let result = match run.origin() {
            Ok(origin) => Ok(run.examine(origin)?),
            Err(Error::Unmet(shortfall)) => Err(*shortfall),
            Err(error) => return Err(error),
        };
        Ok(JobReport {
            instance: instance.clone(),
            method: job.method(),
            advises: job.method() == Some(Method::Auto)
                && job.rules.is_none()
                && job.pot.is_none()
                && !job.reassigns,
            settles: job.pot.is_some(),
            has_rules: job.rules.is_some(),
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
    rules: &'a Rules,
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
        let for_payments = job.options.for_payments || job.wants_payments();
        let options = job.options.clone().with_payments(for_payments);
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

    fn examine(&mut self, mut origin: Origin) -> Result<Findings> {
        let Self { engine, instance, job, rules, .. } = *self;
        let mut reassigned = None;
        if job.reassigns {
            reassigned = Some(engine.reassign(instance, origin.allocation())?);
            self.lap("reassign");
        }
        let mut money = None;
        if let Some(pot) = job.pot {
            money = Some(self.settle(pot, &mut origin, reassigned.as_ref())?.map(Money::Settled));
            self.lap("settle");
        }
        let allocation = reassigned.as_ref().unwrap_or(origin.allocation());
        let (effort, certificate) = (job.options.effort, origin.certificate());
        let fairness =
            engine.check_within(instance, allocation, &job.required, effort, certificate)?;
        self.lap("check");
        if job.wants_payments() {
            let payments = or_obstacle(engine.payments_with(instance, allocation, rules))?;
            money = Some(payments.map(Money::Paid));
            self.lap("pay");
        }
        Ok(Findings { origin, reassigned, fairness, searched: OnceLock::new(), money })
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

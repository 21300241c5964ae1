//! `allocate`, `check` and `pay`: read, get an allocation, check it, pay, report.

use crate::args::{Allocate, Backend, Check, Common, Input, Pay};
use crate::input::{self, Files};
use crate::output::Output;
use crate::{Failure, Result, progress, tell};
use evenhand::formats::{Format, Report};
use evenhand::{Allocation, Engine, Error, Instance, Method, Options, Outcome, Rules};
use std::path::Path;
use std::time::{Duration, Instant};

struct Job<'a> {
    common: &'a Common,
    input: &'a Input,
    output: Output<Format>,
    engine: Engine,
    files: Files,
    instance: Instance,
    timings: Vec<(&'static str, Duration)>,
    lap_started: Instant,
}

pub fn allocate(arguments: &Allocate, common: &Common) -> Result<bool> {
    let Allocate { input, terms, .. } = arguments;
    let mut job = Job::start(common, input, &input::paths(input, None, Some(terms)))?;
    let pays = arguments.pay || terms.rules.is_some() || terms.budget.is_some();
    let rules = pays.then(|| job.files.rules(terms, &job.instance)).transpose()?;
    let (mut method, mut options) =
        (arguments.method, Options::new().with_seed(arguments.seed).with_payments(pays));
    if let Some(order) = &arguments.order {
        options = options.with_order(job.files.reader.agents(order, &job.instance)?);
        // An order of turns means only one method.
        method = if method == Method::Auto { Method::RoundRobin } else { method };
    }
    job.lap("read");
    let result = job.engine.allocate_with(&job.instance, method, &options);
    job.lap("allocate");
    match result {
        Ok(outcome) => job.finish(&outcome.allocation, Some(&outcome), None, rules.as_ref()),
        Err(Error::Unmet(shortfall)) => {
            job.write(Report::unmet(&job.instance, method, &shortfall), vec![shortfall.to_string()])
        }
        Err(error) => Err(error.into()),
    }
}

pub fn check(Check { allocation, input }: &Check, common: &Common) -> Result<bool> {
    let mut job = Job::start(common, input, &input::paths(input, Some(allocation), None))?;
    let allocation = job.files.allocation(allocation, &job.instance)?;
    job.lap("read");
    job.finish(&allocation, None, None, None)
}

pub fn pay(
    Pay { reassign, terms, given: Check { allocation, input } }: &Pay,
    common: &Common,
) -> Result<bool> {
    let mut job = Job::start(common, input, &input::paths(input, Some(allocation), Some(terms)))?;
    let (given, rules) =
        (job.files.allocation(allocation, &job.instance)?, job.files.rules(terms, &job.instance)?);
    job.lap("read");
    if !reassign {
        return job.finish(&given, None, None, Some(&rules));
    }
    let reassigned = job.engine.reassign(&job.instance, &given)?;
    job.lap("reassign");
    job.finish(&reassigned, None, Some(&given), Some(&rules))
}

fn engine(common: &Common) -> Result<Engine> {
    Ok(match (common.backend, common.verify) {
        (Backend::Cpu, true) => {
            return Err(Failure::Usage(
                "--verify compares the GPU with the CPU, so it cannot go with --backend cpu".into(),
            ));
        }
        (_, true) => Engine::gpu()?.verifying(),
        (Backend::Gpu, _) => Engine::gpu()?,
        (Backend::Cpu, _) => Engine::cpu(),
        (Backend::Auto, _) => Engine::auto(),
    })
}

impl<'a> Job<'a> {
    fn start(common: &'a Common, input: &'a Input, paths: &[&Path]) -> Result<Self> {
        let (output, mut files) =
            (Output::new(common, Format::Text, paths)?, Files::new(&input.reading)?);
        let engine = progress::watch(engine(common)?);
        let lap_started = Instant::now();
        let instance = files.instance(input)?;
        Ok(Self {
            common,
            input,
            output,
            engine,
            files,
            instance,
            timings: Vec::new(),
            lap_started,
        })
    }

    fn lap(&mut self, stage: &'static str) {
        self.timings
            .push((stage, std::mem::replace(&mut self.lap_started, Instant::now()).elapsed()));
    }

    fn finish(
        mut self,
        allocation: &Allocation,
        outcome: Option<&Outcome>,
        original: Option<&Allocation>,
        rules: Option<&Rules>,
    ) -> Result<bool> {
        let fairness = self.engine.check_with(&self.instance, allocation, &self.input.require)?;
        self.lap("check");
        let payments =
            rules.map(|rules| self.engine.payments_with(&self.instance, allocation, rules));
        if payments.is_some() {
            self.lap("pay");
        }
        let failed =
            self.input.require.iter().filter(|&&property| fairness.holds(property) != Some(true));
        let mut refusals: Vec<String> = failed
            .map(|property| format!("The required property {property} does not hold."))
            .collect();
        let mut report = Report::new(&self.instance, allocation, &fairness)?;
        if let Some(outcome) = outcome {
            report = report.with_outcome(outcome);
        }
        if let Some(original) = original {
            report = report.with_original(original);
        }
        match payments {
            None => self.write(report, refusals),
            Some(Ok(payments)) => self.write(report.with_payments(&payments)?, refusals),
            Some(Err(Error::NoPayments(obstacle))) => {
                refusals.extend(obstacle.to_string().lines().next().map(str::to_owned));
                self.write(report.with_obstacle(&obstacle), refusals)
            }
            Some(Err(error)) => Err(error.into()),
        }
    }

    /// Writes the report. The answer is yes if there are no refusals.
    fn write(&self, report: Report, refusals: Vec<String>) -> Result<bool> {
        self.engine.take_notices().into_iter().for_each(|notice| tell("notice", notice));
        let report = report.with_engine(&self.engine);
        let report = if self.common.stats { report.with_stats(&self.timings) } else { report };
        self.output.write(|format, target| report.write(format, target))?;
        if self.common.stats && matches!(self.output.format, Format::Csv | Format::Html) {
            tell("notice", "only the text and JSON reports have a place for --stats");
        }
        // The text report on a terminal has just said it.
        if self.output.format != Format::Text || self.common.output.is_some() {
            refusals.iter().for_each(|refusal| tell("no", refusal));
        }
        Ok(refusals.is_empty())
    }
}

//! `allocate`, `check` and `pay`: the arguments become a job, and its report is written.

use super::args::{Allocate, Backend, Check, Common, Input, Pay, Terms};
use super::input::{self, Files};
use super::output::Output;
use super::{Failure, Result, progress, tell};
use evenhand::formats::Format;
use evenhand::{Engine, Instance, Job, JobReport, Method, Options, Outcome, Pot, Property};
use std::{path::Path, time::Instant};

pub fn allocate(arguments: &Allocate, common: &Common) -> Result<bool> {
    let Allocate { input, terms, .. } = arguments;
    let paths = input::paths(&input.data, None, Some(terms));
    run(common, input, arguments.effort, &paths, |files, instance| {
        let job = Job::allocate(arguments.method).with_payments(arguments.pay);
        let job = with_terms(job, terms, files, instance)?;
        let mut options = options(arguments.effort).with_lottery(arguments.lottery);
        if let Some(seed) = arguments.seed {
            options = options.with_seed(seed);
            let draws = [Method::RestrictedMatching, Method::RestrictedWeighted];
            if !arguments.lottery && !draws.contains(&arguments.method) {
                tell("notice", "--seed has no effect without --lottery or a randomized method");
            }
        }
        if let Some(order) = &arguments.order {
            options = options.with_order(files.reader.agents(order, instance)?);
        }
        Ok(job.with_options(options))
    })
}

pub fn check(Check { allocation, effort, input }: &Check, common: &Common) -> Result<bool> {
    let paths = input::paths(&input.data, Some(allocation), None);
    run(common, input, *effort, &paths, |files, instance| {
        Ok(Job::check(files.allocation(allocation, instance)?).with_options(options(*effort)))
    })
}

pub fn pay(arguments: &Pay, common: &Common) -> Result<bool> {
    let Pay { reassign, terms, given: Check { allocation, effort, input } } = arguments;
    let paths = input::paths(&input.data, Some(allocation), Some(terms));
    run(common, input, *effort, &paths, |files, instance| {
        let job =
            Job::check(files.allocation(allocation, instance)?).with_options(options(*effort));
        with_terms(job.with_payments(true).with_reassigning(*reassign), terms, files, instance)
    })
}

fn options(effort: Option<u64>) -> Options {
    effort.map_or_else(Options::new, |nodes| Options::new().with_effort(nodes))
}

fn with_terms(mut job: Job, terms: &Terms, files: &mut Files, instance: &Instance) -> Result<Job> {
    if let Some(rent) = &terms.rent {
        job = job.with_settlement(Pot::Rent(files.amount("--rent", rent)?));
    } else if let Some(cash) = &terms.cash {
        job = job.with_settlement(Pot::Cash(files.amount("--cash", cash)?));
    } else if terms.settle {
        job = job.with_settlement(Pot::Cash(0.into()));
    }
    if terms.rules.is_none() && terms.budget.is_none() {
        return Ok(job);
    }
    Ok(job.with_rules(files.rules(terms, instance)?))
}

fn engine(common: &Common) -> Result<Engine> {
    if common.backend == Backend::Cpu && common.gpu_memory.is_some() {
        return Err(Failure::Usage("--gpu-memory cannot go with --backend cpu".into()));
    }
    let engine = match (common.backend, common.verify) {
        (Backend::Cpu, true) => {
            return Err(Failure::Usage(
                "--verify compares the GPU with the CPU, so it cannot go with --backend cpu".into(),
            ));
        }
        (_, true) => Engine::gpu()?.verifying(),
        (Backend::Gpu, _) => Engine::gpu()?,
        (Backend::Cpu, _) => Engine::cpu(),
        (Backend::Auto, _) => Engine::auto(),
    };
    Ok(common.within_budget(engine))
}

fn may_search(report: &JobReport, required: &[Property]) -> bool {
    let searches = |outcome: &Outcome| {
        outcome.search.is_some()
            || (outcome.method == Method::Maximin && report.instance().is_chores())
    };
    // A job that could not meet its demands has no outcome to tell by.
    report.shortfall().is_some()
        || report.outcome().is_some_and(searches)
        || required.iter().any(|property| matches!(property, Property::Po | Property::Mms))
}

/// Reads the input, runs the job and writes its report. Says whether the answer is yes.
fn run(
    common: &Common,
    input: &Input,
    effort: Option<u64>,
    paths: &[&Path],
    job: impl FnOnce(&mut Files, &Instance) -> Result<Job>,
) -> Result<bool> {
    let output = Output::new(common, Format::Text, paths)?;
    let mut files = Files::new(&input.data.reading)?;
    let engine = progress::watch(engine(common)?);
    let started = Instant::now();
    let instance = files.instance(&input.data)?;
    let mut job = job(&mut files, &instance)?.with_required(input.require.iter().copied());
    if common.stats {
        job = job.with_stats(started.elapsed());
    }
    let report = engine.run(&instance, &job)?;
    report.notices().iter().for_each(|notice| tell("notice", notice));
    if effort.is_some() && !may_search(&report, &input.require) {
        tell(
            "notice",
            "--effort has no effect without a method that searches, or a required po or mms",
        );
    }
    output.write(|format, target| report.write(format, target))?;
    if common.stats && matches!(output.format, Format::Csv | Format::Html) {
        tell("notice", "only the text and JSON reports have a place for --stats");
    }
    if let Some(seed) = report.outcome().and_then(|outcome| outcome.lottery)
        && output.format == Format::Csv
    {
        tell(
            "notice",
            format!("a CSV report has no place for the lottery's seed, which is {seed}"),
        );
    }
    let refusals = report.refusals();
    // The text report on a terminal has just said it.
    if output.format != Format::Text || common.output.is_some() {
        refusals.iter().for_each(|refusal| tell("no", refusal));
    }
    Ok(refusals.is_empty())
}

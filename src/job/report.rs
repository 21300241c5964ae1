//! A job's report, which owns what [`Report`] borrows.

use super::advice::advice;
use crate::allocate::Outcome;
use crate::engine::Engine;
use crate::fairness::Fairness;
use crate::formats::{Findings, Format, Report, upload_doubt};
use crate::model::{Allocation, Instance, Obstacle, Result, Shortfall};
use crate::payments::{Payments, Settlement};
use serde::{Serialize, Serializer};
use std::{io::Write, sync::OnceLock};

/// Everything that [`Engine::run`](crate::Engine::run) found. It serializes as a [`Report`] does.
#[derive(Clone, Debug)]
pub struct JobReport {
    pub(super) instance: Instance,
    pub(super) result: Result<Examined, Shortfall>,
    pub(super) findings: Findings,
    /// Whether to look for a better division to mention.
    pub(super) advises: bool,
    pub(super) notices: Vec<String>,
}

#[derive(Clone, Debug)]
pub(super) struct Examined {
    /// The allocation, unless it is the outcome's.
    pub allocation: Option<Allocation>,
    pub fairness: Fairness,
    /// With what a short search adds. Experiments seldom read it, so it waits until someone does.
    pub searched: OnceLock<Fairness>,
}

impl JobReport {
    /// The instance that the job ran on. For rent, it has the quota of one room each.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// Who gets what, unless there is a [`shortfall`](Self::shortfall).
    pub fn allocation(&self) -> Option<&Allocation> {
        let made = self.outcome().map(|outcome| &outcome.allocation);
        self.result.as_ref().ok()?.allocation.as_ref().or(made)
    }

    /// What the checker found about the allocation. For a small instance, the first call takes
    /// some milliseconds to search for the verdicts on `mms` and `po`.
    pub fn fairness(&self) -> Option<&Fairness> {
        let (examined, allocation) = (self.result.as_ref().ok()?, self.allocation()?);
        Some(examined.searched.get_or_init(|| {
            let mut fairness = examined.fairness.clone();
            // These verdicts are extras, so a lack of memory only leaves them undecided.
            drop(Engine::cpu().check_quickly(&self.instance, allocation, &mut fairness));
            fairness
        }))
    }

    /// The method that ran and what it guarantees, unless the allocation was given.
    pub fn outcome(&self) -> Option<&Outcome> {
        self.findings.outcome.as_ref()
    }

    /// The least payments, if they were asked for and exist.
    pub fn payments(&self) -> Option<&Payments> {
        self.findings.paid()
    }

    /// The transfers among the participants, if they were asked for and exist.
    pub fn settlement(&self) -> Option<&Settlement> {
        self.findings.settled()
    }

    /// Why the money that was asked for does not exist.
    pub fn obstacle(&self) -> Option<&Obstacle> {
        self.findings.obstacle()
    }

    /// Why the demands cannot be met.
    pub fn shortfall(&self) -> Option<&Shortfall> {
        self.result.as_ref().err()
    }

    /// A sentence for each thing that was asked for and cannot be had. With none, the answer is yes.
    pub fn refusals(&self) -> Vec<String> {
        let mut refusals = Vec::from_iter(self.shortfall().map(Shortfall::to_string));
        for property in &self.findings.required {
            if self.result.as_ref().is_ok_and(|one| one.fairness.holds(*property) != Some(true)) {
                refusals.push(format!("The required property {property} does not hold."));
            }
        }
        refusals.extend(self.obstacle().map(|obstacle| obstacle.summary.clone()));
        refusals
    }

    /// Messages for a person about how the job ran, and about options that had no effect.
    /// [`Engine::answer`] hands them to its caller instead.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Notices on what was asked for and has no place in a format, as [`Engine::answer`] words them.
    pub fn omissions(&self, format: Format) -> Vec<String> {
        let (findings, name) = (&self.findings, format.name());
        let is_upload = matches!(format, Format::Openreview | Format::Hotcrp);
        let has_only_pairs = is_upload || format == Format::Csv;
        let mut notices = Vec::from_iter(upload_doubt(&self.instance, format));
        if findings.timings.is_some() && !matches!(format, Format::Text | Format::Json) {
            notices.push("only the text and JSON reports have a place for --stats".into());
        }
        let seed = self.outcome().and_then(|one| one.lottery);
        let omitted = [
            seed.filter(|_| has_only_pairs)
                .map(|seed| format!("the lottery's seed, which is {seed}")),
            findings.alternates.filter(|_| has_only_pairs).map(|_| "--alternates".into()),
            (is_upload && (findings.paid().is_some() || findings.settled().is_some()))
                .then(|| "money".into()),
        ];
        notices.extend(
            omitted
                .into_iter()
                .flatten()
                .map(|what| format!("the format {name} has no place for {what}")),
        );
        notices
    }

    /// Writes the report. The same results always give the same bytes.
    pub fn write(&self, format: Format, target: impl Write) -> Result<()> {
        let mut report = self.borrowed();
        let is_prose = matches!(format, Format::Text | Format::Html | Format::Xlsx);
        if let Some((allocation, fairness)) = self.allocation().zip(self.fairness())
            && (self.advises && is_prose && self.obstacle().is_none())
        {
            report.advice = advice(&self.instance, allocation, fairness, self.payments())?;
        }
        report.write(format, target)
    }

    fn borrowed(&self) -> Report<'_> {
        let checked = || self.allocation().zip(self.fairness()).expect("the demands were met");
        Report::of_job(&self.instance, self.result.as_ref().map(|_| checked()), &self.findings)
    }
}

impl Serialize for JobReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.borrowed().serialize(serializer)
    }
}

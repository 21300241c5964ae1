//! Reports in each format, and instances as files.

mod chances;
mod columns;
mod csv;
mod findings;
mod headline;
mod html;
mod inspection;
mod instance;
mod json;
mod limits;
mod overview;
mod passed_over;
mod reading;
mod searched;
mod settled;
mod spread;
mod text;
mod uploads;
mod wording;
mod workbook;

pub use inspection::write_inspection;
pub use instance::{InstanceFormat, write_instance};

pub(crate) use findings::Findings;
pub(crate) use searched::adjective;
pub(crate) use uploads::upload_doubt;

use crate::allocate::{Method, Outcome, WorstOff};
use crate::engine::Engine;
use crate::fairness::{Fairness, Property};
use crate::model::{
    Allocation, Amount, Error, Instance, Obstacle, Result, Shortfall, Unit, named_enum,
};
use crate::payments::{Payments, Settlement};
use std::borrow::Cow;
use std::io::{BufWriter, Write};
use std::time::Duration;

named_enum! {
    /// The form of a [`Report`].
    Format, "format" {
        /// For a person. It is abridged for a large instance, and its wording may change.
        Text = "text",
        /// Everything, for a program. Later releases only add keys.
        Json = "json",
        /// One row for each good that is given, for a spreadsheet.
        Csv = "csv",
        /// One self-contained page, to send to the people concerned.
        Html = "html",
        /// A workbook, with a sheet by agent, one by good, and a summary.
        Xlsx = "xlsx",
        /// The `assignments.json` of OpenReview's matcher. The agents are the papers.
        Openreview = "openreview",
        /// A bulk assignment for HotCRP. The agents are the papers.
        Hotcrp = "hotcrp",
    }
}

/// The results of a job, ready to be written in any [`Format`].
///
/// It implements [`serde::Serialize`], with the keys of the JSON report. There an amount is an
/// integer or the nearest float, and a name is a newtype struct called `Agent` or `Good`, which
/// most formats write as a plain string.
#[derive(Clone, Debug)]
pub struct Report<'a> {
    instance: &'a Instance,
    result: Result<Checked<'a>, &'a Shortfall>,
    findings: Cow<'a, Findings>,
    /// A sentence about a method that would do better. It takes a search, so only prose has it.
    pub(crate) advice: Option<String>,
}

#[derive(Clone, Copy, Debug)]
struct Checked<'a> {
    allocation: &'a Allocation,
    fairness: &'a Fairness,
}

fn mismatch(what: &str) -> Error {
    Error::input("the report", format!("the {what} belong to another instance"))
}

impl<'a> Report<'a> {
    fn blank(instance: &'a Instance, result: Result<Checked<'a>, &'a Shortfall>) -> Self {
        Self { instance, result, findings: Cow::default(), advice: None }
    }

    fn with(mut self, add: impl FnOnce(&mut Findings)) -> Self {
        add(self.findings.to_mut());
        self
    }

    /// A report on what a job found.
    pub(crate) fn of_job(
        instance: &'a Instance,
        result: Result<(&'a Allocation, &'a Fairness), &'a Shortfall>,
        findings: &'a Findings,
    ) -> Self {
        let result = result.map(|(allocation, fairness)| Checked { allocation, fairness });
        Self { instance, result, findings: Cow::Borrowed(findings), advice: None }
    }

    /// A report on an allocation and what the checker found about it.
    pub fn new(
        instance: &'a Instance,
        allocation: &'a Allocation,
        fairness: &'a Fairness,
    ) -> Result<Self> {
        allocation.validate(instance)?;
        if fairness.utilities().len() != instance.agents() {
            return Err(mismatch("verdicts"));
        }
        Ok(Self::blank(instance, Ok(Checked { allocation, fairness })))
    }

    /// A report that a method could not meet the demands.
    pub fn unmet(instance: &'a Instance, method: Method, shortfall: &'a Shortfall) -> Self {
        Self::blank(instance, Err(shortfall)).with(|findings| findings.method = Some(method))
    }

    /// Adds the method that ran, why it did, and what it guarantees.
    #[must_use]
    pub fn with_outcome(self, outcome: &'a Outcome) -> Self {
        self.with(|findings| {
            (findings.method, findings.outcome) = (Some(outcome.method), Some(outcome.clone()));
        })
    }

    /// Adds the payments.
    pub fn with_payments(self, payments: &'a Payments) -> Result<Self> {
        if payments.counts().len() != self.instance.agents() {
            return Err(mismatch("payments"));
        }
        Ok(self.with(|findings| findings.payments = Some(Ok(payments.clone()))))
    }

    /// Adds the reason why there are no payments.
    #[must_use]
    pub fn with_obstacle(self, obstacle: &'a Obstacle) -> Self {
        self.with(|findings| findings.payments = Some(Err(obstacle.clone())))
    }

    /// Adds which agents hold another bundle than in the allocation that was [reassigned](Engine::reassign).
    #[must_use]
    pub fn with_original(self, original: &Allocation) -> Self {
        let Ok(Checked { allocation, .. }) = self.result else { return self };
        self.with(|findings| findings.note_reassignment(original, allocation))
    }

    /// Records whether the engine has used a GPU. Without this, the report names the CPU.
    #[must_use]
    pub fn with_engine(self, engine: &Engine) -> Self {
        self.with(|findings| {
            (findings.gpu, findings.steps) = (engine.gpu_stats(), engine.step_stats());
        })
    }

    /// Adds the time that each stage took, and the GPU's counts.
    #[must_use]
    pub fn with_stats(self, timings: &'a [(&'a str, Duration)]) -> Self {
        let timings = timings.iter().map(|&(stage, time)| (stage.to_owned(), time)).collect();
        self.with(|findings| findings.timings = Some(timings))
    }

    /// Writes the report. The same results always give the same bytes.
    pub fn write(&self, format: Format, target: impl Write) -> Result<()> {
        let mut target = BufWriter::with_capacity(1 << 16, target);
        let written = match format {
            Format::Text => text::write(self, &mut target),
            Format::Json => json::write(self, &mut target),
            Format::Csv => csv::write(self, &mut target),
            Format::Html => html::write(self, &mut target),
            Format::Xlsx => workbook::write(self, &mut target),
            Format::Openreview => uploads::openreview(self, &mut target),
            Format::Hotcrp => uploads::hotcrp(self, &mut target),
        };
        written.and_then(|()| target.flush()).map_err(|error| Error::io("the report", error))
    }

    fn amount(&self, count: impl Into<u64>) -> Amount {
        self.instance.unit().amount(count.into())
    }

    fn outcome(&self) -> Option<&Outcome> {
        self.findings.outcome.as_ref()
    }

    /// The outcome, unless bundles were reassigned since: what it proves is of its own allocation.
    fn standing_outcome(&self) -> Option<&Outcome> {
        self.outcome().filter(|_| self.findings.reassigned.as_ref().is_none_or(Vec::is_empty))
    }

    fn guarantees(&self) -> &[Property] {
        self.standing_outcome().map_or(&[], |outcome| &outcome.guarantees)
    }

    fn lottery(&self) -> Option<u64> {
        self.outcome()?.lottery
    }

    fn paid(&self) -> Option<&Payments> {
        self.findings.paid()
    }

    fn settled(&self) -> Option<&Settlement> {
        self.findings.settled()
    }

    fn asks_for_money(&self) -> bool {
        self.findings.payments.is_some() || self.findings.settlement.is_some()
    }

    /// The heading of the money in rows of pairs, if any was asked for.
    fn money_heading(&self) -> Option<&'static str> {
        let payment = self.findings.payments.as_ref().map(|_| "payment");
        payment.or(self.findings.settlement.as_ref().map(|_| "transfer"))
    }

    fn has_money(&self) -> bool {
        self.paid().is_some() || self.settled().is_some()
    }

    /// What each agent receives, from outside or from the others, and the unit of that.
    fn received(&self) -> Option<(Vec<i64>, Unit)> {
        let from_outside = |paid: &Payments| {
            (paid.counts().iter().map(|&count| count as i64).collect(), paid.unit())
        };
        let settled = self.settled().map(|one| (one.counts().to_vec(), one.unit()));
        settled.or(self.paid().map(from_outside))
    }

    /// An agent's money, as a person reads it.
    fn payment(&self, agent: usize) -> Option<String> {
        let paid = self.paid().map(|paid| paid.unit().amount(paid.counts()[agent]).to_string());
        paid.or(self.settled().map(|settlement| settled::transfer(settlement, agent)))
    }

    /// What `maximin` found, and its two figures as the worst-off agent sees them.
    fn minimum_and_bound(&self) -> Option<(&WorstOff, [reading::Worth; 2])> {
        let worst_off = self.standing_outcome()?.worst_off.as_ref()?;
        let worth = |amount| reading::Worth::signed(self.instance, self.instance.sign() * amount);
        Some((worst_off, worst_off.amounts.map(worth)))
    }

    /// The constrained optimum, and the welfare as an exact share of it. Where the welfare is not
    /// positive on the input's scale, the share is that of the shifted values.
    fn optimum(&self) -> Option<(reading::Worth, [u64; 2])> {
        let Checked { allocation, fairness } = self.result.ok()?;
        let (optimum, welfare) = (self.outcome()?.optimum?, fairness.utilitarian_welfare());
        let shift = u64::from(self.instance.shift()) * allocation.members.len() as u64;
        let share = match welfare > shift {
            _ if optimum == 0 => [1, 1],
            true => [welfare - shift, optimum.max(welfare) - shift],
            false => [welfare, optimum],
        };
        Some((self.in_all(optimum), share))
    }
}

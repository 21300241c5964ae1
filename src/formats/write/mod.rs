//! Reports in each format, and instances as files.

mod csv;
mod html;
mod inspection;
mod instance;
mod json;
mod overview;
mod reading;
mod searched;
mod settled;
mod spread;
mod text;
mod wording;

pub use inspection::write_inspection;
pub use instance::{InstanceFormat, write_instance};

pub(crate) use searched::adjective;

use crate::allocate::{Method, Outcome, WorstOff};
use crate::engine::{Engine, GpuStats, StepStats};
use crate::fairness::{Fairness, Property};
use crate::model::{
    Allocation, Amount, Error, Instance, Obstacle, Result, Shortfall, Unit, named_enum,
};
use crate::payments::{Payments, Settlement};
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
    }
}

/// The results of a job, ready to be written in any [`Format`].
#[derive(Clone, Debug)]
pub struct Report<'a> {
    instance: &'a Instance,
    result: Result<Checked<'a>, &'a Shortfall>,
    method: Option<Method>,
    outcome: Option<&'a Outcome>,
    payments: Option<Result<&'a Payments, &'a Obstacle>>,
    settlement: Option<Result<&'a Settlement, &'a Obstacle>>,
    /// The agents whose bundles were reassigned.
    reassigned: Option<Vec<usize>>,
    /// A sentence about a method that would do better.
    advice: Option<String>,
    /// Their verdicts are never folded away.
    required: &'a [Property],
    pub(crate) has_rules: bool,
    gpu: Option<GpuStats>,
    steps: Vec<StepStats>,
    timings: Option<&'a [(&'a str, Duration)]>,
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
        Self {
            instance,
            result,
            method: None,
            outcome: None,
            payments: None,
            settlement: None,
            reassigned: None,
            advice: None,
            required: &[],
            has_rules: false,
            gpu: None,
            steps: Vec::new(),
            timings: None,
        }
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
        Self { method: Some(method), ..Self::blank(instance, Err(shortfall)) }
    }

    /// Adds the method that ran, why it did, and what it guarantees.
    #[must_use]
    pub fn with_outcome(self, outcome: &'a Outcome) -> Self {
        Self { method: Some(outcome.method), outcome: Some(outcome), ..self }
    }

    /// Adds the payments.
    pub fn with_payments(self, payments: &'a Payments) -> Result<Self> {
        if payments.counts().len() != self.instance.agents() {
            return Err(mismatch("payments"));
        }
        Ok(Self { payments: Some(Ok(payments)), ..self })
    }

    /// Adds the reason why there are no payments.
    #[must_use]
    pub fn with_obstacle(self, obstacle: &'a Obstacle) -> Self {
        Self { payments: Some(Err(obstacle)), ..self }
    }

    /// Adds which agents hold another bundle than in the allocation that was [reassigned](Engine::reassign).
    #[must_use]
    pub fn with_original(self, original: &Allocation) -> Self {
        let moved = |now: &Allocation| {
            (0..now.agents())
                .filter(|&agent| !now.bundle(agent).eq(original.bundle(agent)))
                .collect()
        };
        Self { reassigned: self.result.ok().map(|checked| moved(checked.allocation)), ..self }
    }

    /// Records whether the engine has used a GPU. Without this, the report names the CPU.
    #[must_use]
    pub fn with_engine(self, engine: &Engine) -> Self {
        self.with_gpu(engine.gpu_stats(), engine.step_stats())
    }

    pub(crate) fn with_settlement(self, settlement: Result<&'a Settlement, &'a Obstacle>) -> Self {
        Self { settlement: Some(settlement), ..self }
    }

    pub(crate) fn with_advice(self, advice: Option<String>) -> Self {
        Self { advice, ..self }
    }

    pub(crate) fn with_required(self, required: &'a [Property]) -> Self {
        Self { required, ..self }
    }

    pub(crate) fn with_gpu(self, gpu: Option<GpuStats>, steps: Vec<StepStats>) -> Self {
        Self { gpu, steps, ..self }
    }

    /// Adds the time that each stage took, and the GPU's counts.
    #[must_use]
    pub fn with_stats(self, timings: &'a [(&'a str, Duration)]) -> Self {
        Self { timings: Some(timings), ..self }
    }

    /// Writes the report. The same results always give the same bytes.
    pub fn write(&self, format: Format, target: impl Write) -> Result<()> {
        let mut target = BufWriter::with_capacity(1 << 16, target);
        let written = match format {
            Format::Text => text::write(self, &mut target),
            Format::Json => json::write(self, &mut target),
            Format::Csv => csv::write(self, &mut target),
            Format::Html => html::write(self, &mut target),
        };
        written.and_then(|()| target.flush()).map_err(|error| Error::io("the report", error))
    }

    fn amount(&self, count: impl Into<u64>) -> Amount {
        self.instance.unit().amount(count.into())
    }

    fn lottery(&self) -> Option<u64> {
        self.outcome?.lottery
    }

    fn paid(&self) -> Option<&'a Payments> {
        self.payments?.ok()
    }

    fn settled(&self) -> Option<&'a Settlement> {
        self.settlement?.ok()
    }

    fn asks_for_money(&self) -> bool {
        self.payments.is_some() || self.settlement.is_some()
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
    fn minimum_and_bound(&self) -> Option<(&'a WorstOff, [reading::Worth; 2])> {
        let worst_off = self.outcome?.worst_off.as_ref()?;
        let utilities = self.result.ok()?.fairness.utilities();
        // Where values were shifted, the same count is worth less in a larger bundle.
        let at_minimum = (0..utilities.len()).filter(|&agent| {
            utilities[agent] == worst_off.minimum && !worst_off.set_aside.contains(&agent)
        });
        let agent =
            at_minimum.max_by_key(|&agent| self.instance.signed(self.held(agent) as u64))?;
        Some((worst_off, [worst_off.minimum, worst_off.bound].map(|own| self.utility(agent, own))))
    }

    /// The constrained optimum, and the welfare as a share of it.
    fn optimum(&self) -> Option<(reading::Worth, f64)> {
        let (optimum, welfare) =
            (self.outcome?.optimum?, self.result.ok()?.fairness.utilitarian_welfare());
        let (best, reached) = (self.in_all(optimum), self.in_all(welfare));
        let share = match self.instance.shift() > 0 && reached.to_f64() > 0.0 {
            true => reached.to_f64() / best.to_f64(),
            false if optimum == 0 => 1.0,
            false => welfare as f64 / optimum as f64,
        };
        Some((best, share))
    }
}

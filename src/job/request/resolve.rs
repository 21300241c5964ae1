//! From a request to an engine, an instance and a job, with the options that conflict.

use super::setting::{Cap, GivenAllocation, Money};
use super::{Backend, InMemory, InputOptions, JobOptions, Request};
use crate::allocate::{Method, Options};
use crate::engine::Engine;
use crate::formats::{Input, Preview, Reader, StatedLimits};
use crate::job::{Job, JobReport};
use crate::model::{Amount, Error, Instance, Result};
use crate::payments::Pot;
use std::time::Instant;

impl Engine {
    /// Reads a request's files and [runs](Self::run) its job.
    ///
    /// `notify` gets each notice as it arises, even if an error follows. Notices name options by
    /// their flags, which a [`Spelling`](crate::Spelling) turns into the caller's words.
    pub fn answer(&self, request: &Request, mut notify: impl FnMut(String)) -> Result<JobReport> {
        request.job.refuse_conflicts()?;
        let started = request.job.stats.then(Instant::now);
        let (instance, mut reader) = request.read(&mut notify)?;
        let job = request.job.resolve(&instance, &mut reader);
        reader.take_flagged_notices().into_iter().for_each(&mut notify);
        let job = Job { reading_time: started.map(|started| started.elapsed()), ..job? };
        self.run_noting(&instance, &job, &mut notify)
    }
}

impl Request<'_> {
    /// The engine that `backend`, `verify` and `gpu_memory` ask for.
    pub fn engine(&self) -> Result<Engine> {
        self.job.refuse_conflicts()?;
        let engine = match self.job.backend.unwrap_or(Backend::Auto) {
            _ if self.job.verify => Engine::gpu()?.verifying(),
            Backend::Gpu => Engine::gpu()?,
            Backend::Cpu => Engine::cpu(),
            Backend::Auto => Engine::auto(),
        };
        Ok(match self.job.gpu_memory {
            Some(megabytes) => engine.with_gpu_memory(u64::from(megabytes) * 1_000_000),
            None => engine,
        })
    }

    /// Reads the instance alone, with notices as in [`Engine::answer`]. The reader knows the values'
    /// decimal mark and encoding, which hold for rules and amounts too.
    pub fn read(&self, notify: impl FnMut(String)) -> Result<(Instance, Reader)> {
        let adds_nothing = self.stated.iter().all(|(name, _)| !InputOptions::NAMES.contains(name));
        let input = match (&self.input.values, &self.in_memory) {
            (Some(source), _) => Input::new(source.clone()),
            (_, Some(InMemory::Unread(input))) => Input::clone(input),
            (_, &Some(InMemory::Read(instance, reader))) if adds_nothing => {
                return Ok((instance.clone(), reader.clone()));
            }
            (_, &Some(InMemory::Read(instance, _))) => instance.clone().into(),
            (None, None) => return Err(Error::input("the request", "it has no values")),
        };
        // Rooms that nobody likes are still no chores.
        let input = if self.job.rent.is_some() { input.never_chores() } else { input };
        let mut reader = self.input.reader()?;
        let instance = StatedLimits::parse(&mut reader, &self.input.limit, &self.input.limits)
            .and_then(|limits| {
                let instance = reader.read(&self.input.added_to(input))?;
                limits.apply(instance, &mut reader, &|name| self.opener.open(name))
            });
        reader.take_flagged_notices().into_iter().for_each(notify);
        Ok((instance?, reader))
    }

    /// How the file of values is read, even if it is refused. To correct that, [set](Self::set)
    /// the [options](crate::formats::Roles::options) of other roles.
    pub fn preview(&self) -> Result<Preview> {
        let none = || Error::input("the request", "it has no file of values");
        let input = Input::new(self.input.values.clone().ok_or_else(none)?);
        let mut reader = self.input.reader()?;
        // The limits say which columns are attributes. A fault in them shows when the job is run.
        drop(StatedLimits::parse(&mut reader, &self.input.limit, &self.input.limits));
        Ok(reader.preview(&self.input.added_to(input)))
    }
}

/// Calls a builder's method with each setting of a field, which is an `Option` or a `Vec`.
macro_rules! apply {
    ($builder:ident.$method:ident($field:expr) $($fallible:tt)?) => {
        for setting in $field.iter() {
            $builder = $builder.$method(Clone::clone(setting))$($fallible)?;
        }
    };
}

impl InputOptions {
    fn reader(&self) -> Result<Reader> {
        let mut reader = Reader::new();
        apply!(reader.with_ranks(self.ranks));
        apply!(reader.with_scores(self.scores.as_deref())?);
        apply!(reader.with_layout(self.layout));
        apply!(reader.with_columns(self.columns.as_deref())?);
        apply!(reader.with_name_column(self.name_column));
        apply!(reader.with_sheet(self.sheet));
        apply!(reader.with_header(self.header));
        apply!(reader.with_names(self.names));
        apply!(reader.with_skipped_rows(self.skip_rows));
        apply!(reader.with_decimal_mark(self.decimal));
        apply!(reader.with_totals(self.totals));
        apply!(reader.with_encoding(self.encoding.as_deref())?);
        apply!(reader.with_header_rows(self.header_rows));
        apply!(reader.with_repeats(self.repeats));
        reader =
            self.drop_rows.iter().try_fold(reader, |reader, list| reader.with_drop_rows(list))?;
        reader = self
            .use_columns
            .iter()
            .try_fold(reader, |reader, list| reader.with_use_columns(list))?;
        self.skip_columns.iter().try_fold(reader, |reader, list| reader.with_skipped_columns(list))
    }

    fn added_to<'a>(&self, mut input: Input<'a>) -> Input<'a> {
        apply!(input.with_transpose(self.transpose.then_some(true)));
        apply!(input.with_chores(self.chores.then_some(true)));
        apply!(input.with_fill(self.fill.then_some(true)));
        apply!(input.with_add(self.add));
        apply!(input.with_weights(self.weights));
        apply!(input.with_shares(self.shares));
        apply!(input.with_quota(self.quota));
        apply!(input.with_copies(self.copies));
        apply!(input.with_min_copies(self.min_copies));
        apply!(input.with_conflicts(self.conflicts));
        apply!(input.with_forced(self.forced));
        apply!(input.with_unlisted(self.unlisted));
        apply!(input.with_eligible(self.eligible));
        apply!(input.with_agents(self.agents));
        apply!(input.with_goods(self.goods));
        apply!(input.with_values_for(self.values_for));
        input
    }
}

impl JobOptions {
    fn settles(&self) -> bool {
        self.settle || self.cash.is_some() || self.rent.is_some()
    }

    pub(super) fn asks_for_money(&self) -> bool {
        self.pay || self.reassign || self.settles() || self.rules.is_some() || self.budget.is_some()
    }

    /// The conflicts that show before any file is read.
    fn refuse_conflicts(&self) -> Result<()> {
        let (is_given, on_cpu) = (self.allocation.is_some(), self.backend == Some(Backend::Cpu));
        let not_if_given = "it cannot go with --allocation";
        let cap_files =
            self.max_probability.iter().filter(|cap| matches!(cap, Cap::ByPair(_))).count();
        let conflicts = [
            // For a given allocation, `pay` is the command's name, and stands for any money.
            (
                self.pay && self.settles() && !is_given,
                "--pay",
                "it cannot go with --settle, --cash or --rent",
            ),
            (self.rent.is_some() && self.cash.is_some(), "--rent", "it cannot go with --cash"),
            (self.reassign && !is_given, "--reassign", "it needs --allocation"),
            (is_given && self.method.is_some(), "--method", not_if_given),
            (is_given && self.order.is_some(), "--order", not_if_given),
            (is_given && self.lottery, "--lottery", not_if_given),
            (is_given && self.seed.is_some(), "--seed", not_if_given),
            (is_given && !self.max_probability.is_empty(), "--max-probability", not_if_given),
            (is_given && self.perturbation.is_some(), "--perturbation", not_if_given),
            (
                cap_files > 1 || self.max_probability.len() - cap_files > 1,
                "--max-probability",
                "it takes one number, one file, or one of each",
            ),
            (
                on_cpu && self.verify,
                "--verify",
                "it compares the GPU with the CPU, so it cannot go with --backend cpu",
            ),
            (
                on_cpu && self.gpu_memory.is_some(),
                "--gpu-memory",
                "it cannot go with --backend cpu",
            ),
            (self.gpu_memory == Some(0), "--gpu-memory", "0 is not a number of MB from 1"),
        ];
        match conflicts.into_iter().find(|conflict| conflict.0) {
            Some((_, flag, cause)) => Err(Error::input(flag, cause)),
            None => Ok(()),
        }
    }

    /// Looks up the names in the instance, and reads the amounts.
    fn resolve(&self, instance: &Instance, reader: &mut Reader) -> Result<Job> {
        let mut job = match &self.allocation {
            Some(GivenAllocation::ByName(file)) => Job::check(reader.allocation(file, instance)?),
            Some(GivenAllocation::ByPosition(allocation)) => Job::check(allocation.clone()),
            None => Job::allocate(self.method.unwrap_or(Method::Auto)),
        };
        job.pot = match (&self.rent, &self.cash) {
            (Some(rent), _) => Some(Pot::Rent(rent.amount("--rent", reader)?)),
            (_, Some(cash)) => Some(Pot::Cash(cash.amount("--cash", reader)?)),
            _ => self.settle.then(|| Pot::Cash(0.into())),
        };
        job.alternates = self.alternates;
        job.pays = self.asks_for_money() && !self.settles();
        job.rules = self.rules.as_ref().map(|file| reader.rules(file, instance)).transpose()?;
        if let Some(budget) = &self.budget {
            let budget = budget.amount("--budget", reader)?;
            job.rules = Some(job.rules.unwrap_or_default().with_budget(budget));
        }
        let mut options = Options::new().with_lottery(self.lottery);
        apply!(options.with_seed(self.seed));
        apply!(options.with_effort(self.effort));
        apply!(options.with_perturbation(self.perturbation.map(|portion| portion.0)));
        for cap in &self.max_probability {
            options = match cap {
                Cap::Common(portion) => options.with_max_probability(portion.0),
                Cap::ByPair(file) => {
                    options.with_max_probabilities(reader.probability_caps(file, instance)?)
                }
            };
        }
        if let Some(order) = &self.order {
            options = options.with_order(reader.agents(order, instance)?);
        }
        Ok(Job { options, required: self.require.clone(), reassigns: self.reassign, ..job })
    }
}

impl Money {
    fn amount(&self, flag: &str, reader: &mut Reader) -> Result<Amount> {
        match self {
            Self::Exact(amount) => Ok(*amount),
            Self::Written(text) => reader.flag_amount(flag, text),
        }
    }
}

//! Keywords become the library's one job.

use crate::errors::{Failure, Keyword, Result};
use crate::reading::{Document, Instance, with_pending};
use crate::report::Report;
use crate::running::Call;
use evenhand::formats::{Reader, Source};
use evenhand::{Allocation, Amount, Job, Method, Options, Pot, Property};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};
use std::time::Instant;

/// A number is exact as it is. Text is read as the command reads it, by the values' decimal mark.
enum Money {
    Number(Amount),
    Text(String, String),
}

impl Money {
    fn new(keyword: &Keyword) -> Result<Self> {
        let text = keyword.value.str()?.to_string();
        if keyword.value.is_instance_of::<PyString>() {
            return Ok(Self::Text(keyword.name.clone(), text));
        }
        let invalid =
            |_| Failure::input(&keyword.name, format!("{text} is not an amount of 0 or more"));
        text.parse().map(Self::Number).map_err(invalid)
    }

    fn amount(&self, reader: &mut Reader) -> Result<Amount> {
        match self {
            Self::Number(amount) => Ok(*amount),
            Self::Text(keyword, text) => Ok(reader.flag_amount(keyword, text)?),
        }
    }
}

/// An allocation by positions, or one whose names are to be looked up.
enum Given {
    Bundles(Allocation),
    Named(Source),
}

impl Given {
    fn new(keyword: &Keyword) -> Result<Self> {
        Ok(match keyword.value.is_instance_of::<PyList>() {
            true => Self::Bundles(Allocation::from_bundles(keyword.get::<Vec<Vec<usize>>>()?)?),
            false => Self::Named(keyword.get::<Document>()?.source()?),
        })
    }
}

/// A job whose names are yet to be looked up in the instance.
#[derive(Default)]
struct Request {
    method: Option<Method>,
    allocation: Option<Given>,
    options: Options,
    order: Option<String>,
    required: Vec<Property>,
    pay: bool,
    reassign: bool,
    settle: bool,
    cash: Option<Money>,
    rent: Option<Money>,
    rules: Option<Source>,
    budget: Option<Money>,
    stats: bool,
}

impl Request {
    fn with(mut self, keyword: &Keyword) -> Result<Self> {
        match keyword.name.as_str() {
            "method" => self.method = Some(keyword.parsed()?),
            "allocation" => self.allocation = Some(Given::new(keyword)?),
            "seed" => self.options = self.options.with_seed(keyword.get()?),
            "effort" => self.options = self.options.with_effort(keyword.get()?),
            "lottery" => self.options = self.options.with_lottery(keyword.get()?),
            "order" => self.order = Some(keyword.get()?),
            "require" => {
                for name in keyword.get::<Vec<String>>()? {
                    self.required.push(name.parse()?);
                }
            }
            "pay" => self.pay = keyword.get()?,
            "reassign" => self.reassign = keyword.get()?,
            "settle" => self.settle = keyword.get()?,
            "cash" => self.cash = Some(Money::new(keyword)?),
            "rent" => self.rent = Some(Money::new(keyword)?),
            "rules" => self.rules = Some(keyword.get::<Document>()?.source()?),
            "budget" => self.budget = Some(Money::new(keyword)?),
            "stats" => self.stats = keyword.get()?,
            _ => return Err(keyword.unknown()),
        }
        Ok(self)
    }

    fn pot(&self, reader: &mut Reader) -> Result<Option<Pot>> {
        let pot = match (&self.rent, &self.cash) {
            (Some(_), Some(_)) => return Err(Failure::input("rent", "it cannot go with cash")),
            (Some(rent), None) => Pot::Rent(rent.amount(reader)?),
            (None, Some(cash)) => Pot::Cash(cash.amount(reader)?),
            (None, None) if self.settle => Pot::Cash(0.into()),
            (None, None) => return Ok(None),
        };
        match self.pay && self.allocation.is_none() {
            true => Err(Failure::input("pay", "it cannot go with settle, cash or rent")),
            false => Ok(Some(pot)),
        }
    }

    fn job(
        self,
        Instance { inner: instance, reader }: &mut Instance,
        started: Instant,
    ) -> Result<Job> {
        let mut job = match &self.allocation {
            Some(Given::Named(source)) => Job::check(reader.allocation(source, instance)?),
            Some(Given::Bundles(allocation)) => Job::check(allocation.clone()),
            None => Job::allocate(self.method.unwrap_or(Method::Auto)),
        };
        if let Some(pot) = self.pot(reader)? {
            job = job.with_settlement(pot);
        }
        let mut rules = self.rules.map(|source| reader.rules(&source, instance)).transpose()?;
        if let Some(budget) = self.budget {
            rules = Some(rules.unwrap_or_default().with_budget(budget.amount(reader)?));
        }
        if let Some(rules) = rules {
            job = job.with_rules(rules);
        }
        let options = match self.order {
            Some(order) => self.options.with_order(reader.agents(&order, instance)?),
            None => self.options,
        };
        if self.stats {
            job = job.with_stats(started.elapsed());
        }
        let job = job.with_payments(self.pay).with_reassigning(self.reassign);
        Ok(job.with_options(options).with_required(self.required))
    }
}

/// Reads the values and runs a job on them: `check` if there is an allocation, or else `allocate`.
#[pyfunction]
pub fn run(
    call: Call,
    values: &Bound<PyAny>,
    reading: &Bound<PyDict>,
    job: &Bound<PyDict>,
) -> Result<Report> {
    let request = job
        .iter()
        .try_fold(Request::default(), |request, keyword| request.with(&Keyword::new(keyword)?))?;
    with_pending(values, reading, |pending, cells| {
        call.run_noting(cells, |engine, notices| {
            let started = Instant::now();
            let mut instance = pending.read(notices)?;
            let job = request.job(&mut instance, started);
            notices.extend(instance.reader.take_notices());
            let report = engine.run(&instance.inner, &job?)?;
            notices.extend_from_slice(report.notices());
            Ok(Report(report))
        })
    })
}

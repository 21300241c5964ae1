//! A whole job in one call: get an allocation, check it, find the money, and gather the refusals.

mod advice;
mod idle;
mod report;
mod request;
mod run;
mod settling;
mod stats;
mod unwanted;

pub use report::JobReport;
pub use request::{Request, Setting};

use crate::allocate::{Method, Options};
use crate::fairness::Property;
use crate::model::Allocation;
use crate::payments::{Pot, Rules};
use std::time::Duration;

/// What [`Engine::run`](crate::Engine::run) is to do with an instance. It mirrors the commands
/// `allocate`, `check` and `pay`, and their flags.
#[derive(Clone, Debug)]
pub struct Job {
    start: Start,
    options: Options,
    required: Vec<Property>,
    pays: bool,
    pot: Option<Pot>,
    rules: Option<Rules>,
    reassigns: bool,
    alternates: Option<usize>,
    /// Set if the report is to show timings.
    reading_time: Option<Duration>,
}

/// Where the allocation comes from.
#[derive(Clone, Debug)]
enum Start {
    Method(Method),
    Given(Allocation),
}

impl Job {
    fn new(start: Start) -> Self {
        Self {
            start,
            options: Options::new(),
            required: Vec::new(),
            pays: false,
            pot: None,
            rules: None,
            reassigns: false,
            alternates: None,
            reading_time: None,
        }
    }

    /// Divides the goods by a method, and checks the result.
    pub fn allocate(method: Method) -> Self {
        Self::new(Start::Method(method))
    }

    /// Checks a given allocation.
    pub fn check(allocation: Allocation) -> Self {
        Self::new(Start::Given(allocation))
    }

    /// Sets the method's options. With an order of turns, [`Method::Auto`] is round-robin.
    #[must_use]
    pub fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Decides these properties at any cost, and adds a refusal for each that fails (`--require`).
    #[must_use]
    pub fn with_required(self, properties: impl IntoIterator<Item = Property>) -> Self {
        Self { required: properties.into_iter().collect(), ..self }
    }

    /// Also finds the least payments that remove all envy (`--pay`). Beside a settlement it has no
    /// effect, and the report has a notice.
    #[must_use]
    pub fn with_payments(self, pays: bool) -> Self {
        Self { pays, ..self }
    }

    /// Settles up among the participants, in place of payments from outside (`--settle`, `--cash`,
    /// `--rent`). [`Method::Auto`] and [`Method::Fairest`] then take the highest welfare, and rent
    /// gives everyone one room.
    #[must_use]
    pub fn with_settlement(self, pot: Pot) -> Self {
        Self { pot: Some(pot), ..self }
    }

    /// Sets rules that the money must obey (`--rules`, `--budget`). Without settling, they imply
    /// payments.
    #[must_use]
    pub fn with_rules(self, rules: Rules) -> Self {
        Self { rules: Some(rules), ..self }
    }

    /// Hands the same bundles out again if no payments could work otherwise (`--reassign`).
    #[must_use]
    pub fn with_reassigning(self, reassigns: bool) -> Self {
        Self { reassigns, ..self }
    }

    /// Adds timings and the GPU's counts to the report (`--stats`). `reading` is how long the
    /// caller took to read the input.
    #[must_use]
    pub fn with_stats(self, reading: Duration) -> Self {
        Self { reading_time: Some(reading), ..self }
    }

    /// The method that was asked for. An order of turns means only one.
    fn method(&self) -> Option<Method> {
        match self.start {
            Start::Method(Method::Auto) if self.options.order.is_some() => Some(Method::RoundRobin),
            Start::Method(method) => Some(self.options.select(method)),
            Start::Given(_) => None,
        }
    }

    fn wants_payments(&self) -> bool {
        self.pot.is_none() && (self.pays || self.rules.is_some())
    }
}

//! The least payments that remove envy (Theorem 10), and obey rules (Theorem 11), and transfers
//! among the participants that do the same.

mod conclude;
mod explain;
mod reassign;
mod rejection_graph;
mod rules;
mod settling;
mod system;
mod triggers;

pub use rejection_graph::RejectionGraph;
pub(crate) use rules::Bound;
pub use rules::{Relation, Rule, Rules, Threshold};
pub use settling::{Handover, Pot, Settlement};

use crate::engine::Engine;
use crate::model::{Allocation, Amount, Instance, Result, Unit};
use system::System;

/// What each agent is paid. No agent could be paid less.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Payments {
    counts: Vec<u64>,
    unit: Unit,
}

impl Payments {
    /// Each agent's payment, as a count of [`unit`](Self::unit).
    pub fn counts(&self) -> &[u64] {
        &self.counts
    }

    /// The instance's unit, or a finer one if the rules need it.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// Each agent's payment.
    pub fn amounts(&self) -> impl ExactSizeIterator<Item = Amount> + '_ {
        self.counts.iter().map(|&count| self.unit.amount(count))
    }

    /// The sum of the payments.
    pub fn total(&self) -> Amount {
        self.unit.amount(self.counts.iter().sum())
    }
}

impl Engine {
    /// The least payments after which nobody envies anybody. Where none exist, the error is
    /// [`Error::NoPayments`](crate::Error::NoPayments), with the envy cycle.
    ///
    /// ```
    /// use evenhand::{Allocation, Engine, Instance};
    /// let instance = Instance::from_rows([[1, 3, 2], [0, 1, 0], [2, 0, 2]])?;
    /// let allocation = Allocation::from_bundles([[2], [1], [0]])?;
    /// assert_eq!(Engine::auto().payments(&instance, &allocation)?.counts(), [1, 0, 1]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn payments(&self, instance: &Instance, allocation: &Allocation) -> Result<Payments> {
        self.payments_with(instance, allocation, &Rules::new())
    }

    /// The least payments that remove all envy and obey `rules`. Where none exist, the error is
    /// [`Error::NoPayments`](crate::Error::NoPayments), with the chain of envies and rules.
    ///
    /// ```
    /// use evenhand::{Allocation, Engine, Instance, Relation, Rule, Rules};
    /// let instance = Instance::from_rows([[5], [5]])?;
    /// let allocation = Allocation::from_bundles([vec![0], vec![]])?;
    /// let rules = Rules::new().with(Rule::bound(0, Relation::AtLeast, 2));
    /// assert_eq!(Engine::auto().payments_with(&instance, &allocation, &rules)?.counts(), [2, 7]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn payments_with(
        &self,
        instance: &Instance,
        allocation: &Allocation,
        rules: &Rules,
    ) -> Result<Payments> {
        let system = System::new(instance, allocation, rules)?;
        system.conclude(self, system.least(self)?)
    }
}

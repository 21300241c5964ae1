//! The least solution, and from it the payments or the reason why there are none.

use super::{Payments, explain, system::System, triggers};
use crate::engine::{Engine, step};
use crate::model::{Error, Result};

impl System<'_> {
    /// The least solution of the lower bounds, unless they have a positive cycle.
    pub fn least(&self, engine: &Engine) -> Result<Option<Vec<i64>>> {
        step!(
            engine,
            "payments",
            triggers::cost(self),
            |stream| triggers::on_gpu(stream, self),
            triggers::on_cpu(engine, self)
        )
    }

    /// Tests the least solution of the lower bounds against the ceilings and the budget. It is
    /// least for every agent at once, so if it fails them, all solutions do.
    pub fn conclude(&self, engine: &Engine, least: Option<Vec<i64>>) -> Result<Payments> {
        let Some(least) = least else { return Err(explain::cycle(engine, self)?) };
        if let Some(&ceiling) = self.ceilings.iter().find(|&&(agent, most, _)| least[agent] > most)
        {
            return Err(explain::ceiling(engine, self, ceiling, least[ceiling.0])?);
        }
        let counts: Vec<u64> = least.into_iter().map(|payment| payment as u64).collect();
        if counts.iter().try_fold(0u64, |total, &count| total.checked_add(count)).is_none() {
            return Err(Error::TooLarge("the payments add up to more than 2^64 units".into()));
        }
        let payments = Payments { counts, unit: self.unit };
        match self.rules.budget {
            Some(budget) if payments.total() > budget => {
                Err(explain::budget(engine, self, &payments, budget)?)
            }
            _ => Ok(payments),
        }
    }
}

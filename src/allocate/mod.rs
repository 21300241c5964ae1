//! The methods that divide the goods, one to a file.

mod adjusted_winner;
mod auto;
mod batch;
mod chores;
mod connected;
mod cut_and_choose;
mod fair_assignment;
mod fairest;
mod for_money;
mod identical;
mod lottery;
mod market;
mod matching_rounds;
mod maximin;
mod method;
mod nash_leximin;
mod randomized;
mod restricted;
mod restricted_matching;
mod restricted_weighted;
mod round_robin;
mod start;
mod table;
mod welfare;

pub use batch::{Batch, BatchOutcome, Experiment, ExperimentOutcome};
pub use cut_and_choose::{AdditiveQueries, ValueQueries, cut_and_choose};
pub use method::{Method, Options, Outcome, WorstOff};
pub use randomized::Probabilities;

pub(crate) use fairest::fairer;
pub(crate) use for_money::highest_welfare;

use crate::engine::Engine;
use crate::fairness::Property;
use crate::model::{Allocation, Error, Instance, Result};

impl Engine {
    /// Divides the goods by a method, with the default [`Options`]. Any draw is by seed 0, as
    /// nothing here could record another.
    ///
    /// ```
    /// use evenhand::{Engine, Instance, Method};
    /// let instance = Instance::from_rows([[9, 5, 1], [8, 2, 7]])?;
    /// let allocation = Engine::auto().allocate(&instance, Method::RoundRobin)?;
    /// assert_eq!(allocation.to_bundles(), [vec![0, 1], vec![2]]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn allocate(&self, instance: &Instance, method: Method) -> Result<Allocation> {
        Ok(self.allocate_with(instance, method, &Options::new().with_seed(0))?.allocation)
    }

    /// Divides the goods, and says which method ran and what it guarantees.
    ///
    /// A method that does not suit the instance gives [`Error::Unsuitable`], and demands that
    /// cannot be met give [`Error::Unmet`].
    ///
    /// ```
    /// use evenhand::{Engine, Family, Instance, Method, Options, Property};
    /// let instance = Instance::generate(Family::Uniform, 5, 20, 1)?;
    /// let outcome = Engine::auto().allocate_with(&instance, Method::Auto, &Options::new())?;
    /// assert_eq!(outcome.method, Method::Market);
    /// assert!(outcome.guarantees.contains(&Property::Fpo));
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn allocate_with(
        &self,
        instance: &Instance,
        method: Method,
        options: &Options,
    ) -> Result<Outcome> {
        let method = options.select(method);
        if options.lottery {
            let divide =
                |drawn: &Instance, options: &Options| self.allocate_with(drawn, method, options);
            return lottery::allocate(instance, method, options, divide);
        }
        let mut outcome = method.run(self, instance, options)?;
        // With shares, `wef1` is judged by them, and not by the quotas that the method weighed.
        if instance.shares().is_some() && instance.unequal_shares().is_none() {
            outcome.guarantees.retain(|&property| property != Property::Wef1);
        }
        Ok(outcome)
    }
}

fn unsuitable(method: Method, why: impl std::fmt::Display, instead: Method) -> Error {
    Error::Unsuitable(format!("{method} {why}; use {instead}"))
}

fn require_agents(
    instance: &Instance,
    count: usize,
    method: Method,
    otherwise: Method,
) -> Result<()> {
    match instance.agents() {
        agents if agents == count => Ok(()),
        agents => Err(unsuitable(
            method,
            format!("is for {count} agents, and there are {agents}"),
            otherwise,
        )),
    }
}

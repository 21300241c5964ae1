//! Envy-free transfers among the participants, with the worst off as well off as can be (the
//! maximin rule of Gal, Mash, Procaccia and Zick).
//!
//! One least-payments step gives the least transfers at which everyone's bundle and money together
//! are worth 0 to them. Raising all of these alike keeps them envy-free, until they add up.

mod bounds;
mod cents;
mod refusals;
mod ruled_shares;
mod settlement;
mod shares;
mod solve;

pub use settlement::{Handover, Pot, Settlement};

use super::Rules;
use super::system::System;
use crate::engine::Engine;
use crate::model::{Allocation, Amount, Error, Instance, Result, Unit};
use solve::Problem;

impl Engine {
    /// Transfers that add up to the pot, remove all envy and obey `rules`, which are about the
    /// amounts received. Among those, they make the worst off best off. Where there are none, the
    /// error is [`Error::NoPayments`].
    ///
    /// Under unequal shares, each agent gets at least their share of the whole instead.
    ///
    /// ```
    /// use evenhand::{Allocation, Engine, Instance, Pot, Rules};
    /// let rooms = Instance::from_rows([[600, 400], [500, 500]])?;
    /// let allocation = Allocation::from_bundles([[0], [1]])?;
    /// let rents = Engine::auto().settle(&rooms, &allocation, Pot::Rent(1000.into()), &Rules::new())?;
    /// assert_eq!(rents.counts(), [-55_000, -45_000]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn settle(
        &self,
        instance: &Instance,
        allocation: &Allocation,
        pot: Pot,
        rules: &Rules,
    ) -> Result<Settlement> {
        pot.suits(instance, rules)?;
        let coarsest = Unit::decimals(2).min(pot.amount().finest_unit());
        let system = System::of_transfers(instance, allocation, rules, coarsest)?;
        let (unit, total) = (system.unit, pot.count(system.unit)?);
        let is_rent = matches!(pot, Pot::Rent(_));
        if let Some(agent) = (0..instance.agents()).find(|&one| allocation.held(one).len() != 1)
            && is_rent
        {
            let (name, rooms) = (instance.agent_name(agent), allocation.held(agent).len());
            let cause = format!("{name} has {rooms} rooms, and rent needs one each");
            return Err(Error::input("the allocation", cause));
        }
        let transfers = match instance.unequal_shares() {
            Some(_) => shares::transfers(self, &system, total)?,
            None => Problem::new(self, system, total)?.solve(is_rent)?,
        };
        Ok(Settlement { counts: transfers.counts, exact: transfers.exact, unit, pot })
    }
}

/// Amounts received, and whether they do all that they should in spite of rounding.
#[derive(Clone, Debug)]
struct Transfers {
    counts: Vec<i64>,
    exact: bool,
}

impl Pot {
    fn amount(self) -> Amount {
        let (Self::Cash(amount) | Self::Rent(amount)) = self;
        amount
    }

    /// What the transfers add up to.
    fn count(self, unit: Unit) -> Result<i64> {
        let count =
            self.amount().floored(unit).filter(|&count| count < 1 << 59).ok_or_else(|| {
                Error::TooLarge(format!("{} is too much money to split exactly", self.amount()))
            })?;
        Ok(if matches!(self, Self::Rent(_)) { -(count as i64) } else { count as i64 })
    }

    /// Refuses the terms that settling does not go with.
    pub(crate) fn suits(self, instance: &Instance, rules: &Rules) -> Result<()> {
        let (is_rent, weighted) =
            (matches!(self, Self::Rent(_)), instance.unequal_shares().is_some());
        let why = if rules.budget.is_some() {
            "--budget caps money from outside, and settling takes none; use --cash, or --pay"
        } else if is_rent && (weighted || instance.is_chores()) {
            "--rent goes with neither chores nor unequal shares; use --settle"
        } else {
            return Ok(());
        };
        Err(Error::Unsuitable(why.into()))
    }
}

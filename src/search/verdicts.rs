//! The properties that take a search to decide.

use super::items::{is_quick, is_searchable};
use super::{QUICK_EFFORT, Searcher, default_effort, maximin_shares, pareto};
use crate::engine::Engine;
use crate::fairness::{Certificate, Fairness, Property, Witness};
use crate::model::{Allocation, Error, Instance, Result};

impl Engine {
    /// Like [`check`](Self::check), and also decides the `required` properties at any cost.
    /// One that cannot be decided for this instance is [`Error::Unsuitable`].
    ///
    /// `mms` takes a search, and so does `po` where `fpo` does not settle it.
    ///
    /// ```
    /// use evenhand::{Allocation, Engine, Instance, Property};
    /// let instance = Instance::from_rows([[3, 3, 2, 2, 2], [1, 1, 1, 1, 1]])?;
    /// let allocation = Allocation::from_bundles([vec![0, 2], vec![1, 3, 4]])?;
    /// let fairness = Engine::auto().check_with(&instance, &allocation, &[Property::Mms])?;
    /// assert_eq!(fairness.holds(Property::Mms), Some(false));
    /// assert_eq!(fairness.maximin_shares(), Some(&[6, 2][..]));
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn check_with(
        &self,
        instance: &Instance,
        allocation: &Allocation,
        required: &[Property],
    ) -> Result<Fairness> {
        self.check_within(instance, allocation, required, None, None)
    }

    pub(crate) fn check_within(
        &self,
        instance: &Instance,
        allocation: &Allocation,
        required: &[Property],
        effort: Option<u64>,
        certificate: Option<Certificate>,
    ) -> Result<Fairness> {
        let mut fairness = self.check_directly(instance, allocation, required, certificate)?;
        if required.iter().all(|&property| fairness.holds(property).is_some()) {
            return Ok(fairness);
        }
        let effort = effort.unwrap_or_else(|| default_effort(instance));
        self.search_for(instance, allocation, required, effort, &mut fairness)?;
        match required.iter().find(|&&property| fairness.holds(property).is_none()) {
            None => Ok(fairness),
            Some(&property) => Err(undecided(instance, property)),
        }
    }

    /// Adds whichever of `po` and `mms` a short search decides.
    pub(crate) fn check_quickly(
        &self,
        instance: &Instance,
        allocation: &Allocation,
        fairness: &mut Fairness,
    ) -> Result<()> {
        if !is_quick(instance) {
            return Ok(());
        }
        self.search_for(
            instance,
            allocation,
            &[Property::Po, Property::Mms],
            QUICK_EFFORT,
            fairness,
        )
    }

    fn search_for(
        &self,
        instance: &Instance,
        allocation: &Allocation,
        properties: &[Property],
        effort: u64,
        fairness: &mut Fairness,
    ) -> Result<()> {
        let wanted =
            |property| properties.contains(&property) && fairness.holds(property).is_none();
        let (po, mms) = (wanted(Property::Po), wanted(Property::Mms));
        if po
            && let Some(verdict) =
                pareto::decide(&mut Searcher::new(self, effort), instance, allocation)?
        {
            fairness.verdicts.insert(Property::Po, verdict);
        }
        if mms {
            decide_shares(&mut Searcher::new(self, effort), instance, fairness)?;
        }
        Ok(())
    }
}

/// Bounds on the shares are often enough for the verdict. The shares are shown only if exact.
fn decide_shares(
    searcher: &mut Searcher,
    instance: &Instance,
    fairness: &mut Fairness,
) -> Result<()> {
    let is_proportional = fairness.holds(Property::Prop) == Some(true);
    // No split has a worst bundle that is better than the average.
    if is_proportional {
        fairness.verdicts.insert(Property::Mms, None);
        if !is_searchable(instance) {
            return Ok(());
        }
    }
    let shares = maximin_shares(searcher, instance, 1)?;
    let own = |agent: usize| fairness.utilities()[agent];
    let agents = 0..instance.agents();
    let short = agents.clone().find(|&agent| instance.signed(own(agent)) < shares[agent].least);
    let witness = short.map(|agent| Witness::BelowMaximinShare {
        agent,
        own: own(agent),
        share: shares[agent].least.unsigned_abs(),
        partition: shares[agent].partition.clone(),
    });
    let all_reach = agents.clone().all(|agent| instance.signed(own(agent)) >= shares[agent].most);
    if witness.is_some() || all_reach {
        fairness.verdicts.insert(Property::Mms, witness);
    }
    if shares.iter().all(|share| share.least == share.most) {
        fairness.maximin_shares = Some(shares.iter().map(|one| one.least.unsigned_abs()).collect());
    }
    Ok(())
}

fn undecided(instance: &Instance, property: Property) -> Error {
    let capacity = instance.first_constraint();
    let why = match is_searchable(instance) {
        true => "the search ran out of effort; raise --effort",
        false => "the instance is too large to search",
    };
    Error::Unsuitable(match (property, capacity) {
        (Property::Po, None) => {
            format!(
                "po cannot be decided here: the allocation is not fpo, and {why}, or require fpo"
            )
        }
        (Property::Po | Property::Mms, _) => format!("{property} cannot be decided here: {why}"),
        (_, kind) => {
            format!(
                "{property} is not decided for an instance with {}",
                kind.map_or("these terms".into(), |kind| kind.to_string())
            )
        }
    })
}

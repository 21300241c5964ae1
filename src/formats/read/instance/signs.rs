//! Whether the values are of goods or of chores, and what their signs allow.

use crate::formats::read::Reader;
use crate::model::{Error, Instance, Provenance, Result, listing};

impl Reader {
    /// Negative values were shifted up to 0. `negative` is the place of the first, and that value.
    pub(crate) fn judge_signs(
        &mut self,
        mut instance: Instance,
        negative: Option<(String, String)>,
    ) -> Result<Instance> {
        let is_mixed = instance.largest_value() > instance.shift();
        let is_preference =
            |one: &Provenance| one.ranks.is_some() || ["preflib", "ticks"].contains(&one.layout);
        let is_told = self.chores == Some(true);
        // Under quotas that need not be filled, it is unclear whether anybody must take a burden.
        let is_open = !instance.fills_every_quota() && (instance.quotas().is_some() || is_told);
        let may_be_chores = || self.chores.unwrap_or_else(|| !leaves_copies(&instance));
        if is_told {
            instance.require_room_for_dense("--chores")?;
        }
        if is_told && instance.provenance().is_some_and(is_preference) {
            self.notices.push("the most preferred chore was read as the lightest, and the least preferred as the heaviest".into());
            let top = instance.largest_value().saturating_add(1);
            instance = costs_below(top, instance);
        } else if negative.is_some() && !is_mixed && may_be_chores() {
            self.notices.push("no value is positive, so these were read as chores that must all be done, and -3 as a cost of 3".into());
            instance = costs_below(instance.shift(), instance);
        } else if let Some((place, value)) = negative.filter(|_| is_open) {
            let fault = match is_mixed {
                true => "is negative and other values are positive, which mixes goods with chores",
                false => "is negative, and goods were asked for",
            };
            let cause = format!(
                "{value} {fault}; that is taken without quotas and --chores, or if every agent has a quota that is filled (--quota N --fill)"
            );
            return Err(Error::input(place, cause));
        } else if is_told {
            instance = instance.with_chores(true);
        }
        if instance.is_chores() {
            self.note_free_chores(&instance);
        }
        Ok(instance)
    }

    /// What is missing counts as 0, which for a chore is the best there is.
    fn note_free_chores(&mut self, instance: &Instance) {
        let is_free = |cost: &u32| *cost == instance.shift();
        let carefree =
            |&agent: &usize| instance.goods() > 0 && instance.row(agent).iter().all(is_free);
        let names: Vec<_> = (0..instance.agents())
            .filter(carefree)
            .map(|agent| instance.agent_name(agent))
            .collect();
        let is_list = instance.provenance().is_some_and(|provenance| provenance.layout == "list");
        if !names.is_empty() {
            self.notices.push(format!(
                "every chore is free to {}, who gave no cost",
                listing(names.iter(), 12)
            ));
        } else if is_list && instance.values().iter().any(is_free) {
            self.notices.push(
                "a pair that is not listed costs nothing; --conflicts keeps someone from a chore"
                    .into(),
            );
        }
        if (0..instance.goods()).any(|chore| instance.stated_min_copies(chore) > 0) {
            self.notices
                .push("--min-copies has no effect, as every copy of a chore must be done".into());
        }
    }
}

/// Whether the quotas are filled and some copies are still left, as no chore may be.
fn leaves_copies(instance: &Instance) -> bool {
    let demand: usize = (0..instance.agents()).map(|agent| instance.demand(agent)).sum();
    let copies: usize = (0..instance.goods()).map(|good| instance.copies(good) as usize).sum();
    instance.fills_every_quota() && demand < copies
}

/// Chores that cost as much as their values lie below `top`.
fn costs_below(top: u32, mut instance: Instance) -> Instance {
    instance.values_mut().iter_mut().for_each(|count| *count = top - *count);
    instance.provenance_mut().shift = 0;
    instance.with_chores(true)
}

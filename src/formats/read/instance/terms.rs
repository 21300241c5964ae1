//! What the values leave open: whether they are of goods or of chores, and whether a pair that
//! they leave out may be assigned.

use crate::formats::read::{Lookup, Parsed, Reader};
use crate::model::{Instance, PairSet, Provenance, Result, listing, named_enum};
use itertools::Itertools;

named_enum! {
    /// What becomes of a pair that the values leave out.
    Unlisted, "unlisted" {
        /// It is worth 0, and may be assigned. Saying so spares the notice.
        Zero = "zero",
        /// It is never assigned, unless it is forced.
        Never = "never",
    }
}

impl Reader {
    /// Negative values were shifted up to 0, and `parsed` says where the first is.
    pub(super) fn judge_signs(&mut self, parsed: Parsed) -> Result<Instance> {
        let (Parsed { mut instance, negative, .. }, is_told) = (parsed, self.chores == Some(true));
        let is_mixed = instance.largest_value() > instance.shift();
        let is_preference =
            |one: &Provenance| one.ranks.is_some() || ["preflib", "ticks"].contains(&one.layout);
        // Under quotas that need not be filled, it is unclear whether anybody must take a burden.
        let is_open = !instance.fills_every_quota() && (instance.quotas().is_some() || is_told);
        let may_be_chores = || self.chores.unwrap_or_else(|| !leaves_copies(&instance));
        if is_told {
            instance.require_room_for_dense("--chores")?;
        }
        if is_told && instance.provenance().is_some_and(is_preference) {
            self.say("the most preferred chore was read as the lightest, and the least preferred as the heaviest");
            instance = costs_below(instance.largest_value().saturating_add(1), instance);
        } else if negative.is_some() && !is_mixed && may_be_chores() {
            self.say("no value is positive, so these were read as chores that must all be done, and -3 as a cost of 3");
            instance = costs_below(instance.shift(), instance);
        } else if let Some((place, value)) = negative.filter(|_| is_open) {
            let fault = match is_mixed {
                true => "is negative and other values are positive, which mixes goods with chores",
                false => "is negative, and goods were asked for",
            };
            let remedy = "that is taken without quotas and --chores, or if every agent has a quota that is filled (--quota N --fill)";
            bail!(place, "{value} {fault}; {remedy}");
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
        let carefree = |&one: &usize| instance.goods() > 0 && instance.row(one).iter().all(is_free);
        let names = (0..instance.agents()).filter(carefree).map(|agent| instance.agent_name(agent));
        let names = listing(names.collect_vec().iter(), 12);
        let is_list = instance.provenance().is_some_and(|provenance| provenance.layout == "list");
        if !names.is_empty() {
            self.say(format!("every chore is free to {names}, who gave no cost"));
        } else if is_list && instance.values().iter().any(is_free) {
            self.say(
                "a pair that is not listed costs nothing; --conflicts keeps someone from a chore",
            );
        }
        let has_least = (0..instance.goods()).any(|chore| instance.stated_min_copies(chore) > 0);
        self.say_if(has_least, "--min-copies has no effect, as every copy of a chore must be done");
    }

    pub(super) fn unlisted(&mut self, mut instance: Instance, rule: Unlisted) -> Result<Instance> {
        let (agents, goods) = (instance.agents(), instance.goods());
        let listed = instance.provenance_mut().listed.take().filter(|it| it.len() < agents * goods);
        self.say_if(listed.is_none(), "--unlisted has no effect, as the values list every pair");
        let Some(listed) = listed.filter(|_| rule == Unlisted::Never) else { return Ok(instance) };
        let instance = instance.allowing_only(|instance, agent| {
            listed.goods_of(agent, true).chain(instance.forced_of(agent).iter().copied()).collect()
        });
        let barred = instance.barred().map_or(vec![0; goods], PairSet::counts_by_good);
        let stated = |good| instance.stated_min_copies(good);
        let least =
            (0..goods).map(|one| stated(one).min(agents as u32 - barred[one])).collect_vec();
        let short = Lookup::goods(&instance).cited((0..goods).filter(|&at| least[at] < stated(at)));
        let notice = format!("--min-copies yields where too few pairs are listed: {short}");
        self.say_if(!short.is_empty(), notice);
        if short.is_empty() { Ok(instance) } else { instance.with_min_copies(least) }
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

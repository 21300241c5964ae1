//! Decides how fair and how efficient an allocation is, with a witness for each "no".

mod certificate;
pub(crate) mod chances;
mod check;
pub(crate) mod efficiency;
pub(crate) mod envy_graph;
mod fair_share;
mod feasibility;
mod many;
mod one_pass;
mod prices;
mod waste;
mod witness;

pub use many::Verdicts;
pub use witness::{Breach, Envy, Transfer, Witness};

pub(crate) use certificate::Certificate;
pub(crate) use fair_share::copies_counted;
pub(crate) use feasibility::first_breach;
pub(crate) use waste::{best_free_move, best_way_to_take, for_each_above, free_moves};

use crate::model::{Instance, NONE, Unit, named_enum};
use either::Either;
use fair_share::{FairShare, FairShares};
use std::collections::BTreeMap;

named_enum! {
    /// Something that an allocation may satisfy.
    ///
    /// An agent with quota `k` values any bundle at its best `k` goods, in every definition.
    /// With chores, less is better, and what is removed is a chore of the agent's own. With
    /// values of both signs, it is a good of the envied bundle or a chore of the agent's own.
    Property, "property" {
        /// Every good is held by someone.
        Complete = "complete",
        /// Copies, quotas, conflicts, clashes, demands and forced pairs are all respected.
        Feasible = "feasible",
        /// Envy-free: nobody values another's bundle above their own.
        Ef = "ef",
        /// Any envy ends when some one good is removed from the envied bundle.
        Ef1 = "ef1",
        /// Any envy ends when any one good is removed, even one that is worth nothing.
        Efx = "efx",
        /// Any envy ends when any one good that the envious agent values is removed.
        EfxPositive = "efx_positive",
        /// EF1 with each bundle's worth divided by its holder's share, or without shares by its quota.
        Wef1 = "wef1",
        /// Proportional: each of `n` agents gets `1/n` of what all the goods are worth to them.
        Prop = "prop",
        /// Each agent would reach that share with the value of one more good.
        Prop1 = "prop1",
        /// Pareto optimal: no other allocation helps someone and hurts nobody.
        Po = "po",
        /// Pareto optimal even against allocations that split goods.
        Fpo = "fpo",
        /// Some payments remove all envy.
        EnvyFreeable = "envy_freeable",
        /// Each agent gets their maximin share: the worst bundle of the best split that they could
        /// make into as many bundles as there are agents.
        Mms = "mms",
        /// Envy-free with each bundle's worth divided by its holder's share.
        Wef = "wef",
        /// Each agent gets their share of what all the goods are worth to them.
        Wprop = "wprop",
        /// No agent would gain by taking a free place, with or without dropping a good.
        NonWasteful = "non_wasteful",
    }
}

/// What [`Engine::check`](crate::Engine::check) found. Sums are counts of the instance's unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Fairness {
    /// The properties that were decided, with a witness for each that fails.
    pub(crate) verdicts: BTreeMap<Property, Option<Witness>>,
    utilities: Vec<u64>,
    signed_utilities: Vec<i64>,
    shares: FairShares,
    pub(crate) maximin_shares: Option<Vec<u64>>,
    largest_envy: Option<Envy>,
    unit: Unit,
    /// The utility of one unit of value: -1 with chores, and otherwise 1.
    sign: i64,
}

impl Fairness {
    /// Whether a property holds, or `None` if it was not decided.
    pub fn holds(&self, property: Property) -> Option<bool> {
        self.verdicts.get(&property).map(Option::is_none)
    }

    /// Why a property fails, if it does.
    pub fn witness(&self, property: Property) -> Option<&Witness> {
        self.verdicts.get(&property)?.as_ref()
    }

    /// Each property that was decided, and whether it holds.
    pub fn properties(&self) -> impl Iterator<Item = (Property, bool)> + '_ {
        self.verdicts.iter().map(|(&property, witness)| (property, witness.is_none()))
    }

    /// What each agent's own bundle is worth to them, or with chores what it costs them.
    /// Each item counts for its stored value, which includes any [shift](Instance::shift).
    pub fn utilities(&self) -> &[u64] {
        &self.utilities
    }

    /// Each agent's utility on the scale of the input. Chores and debts count below 0.
    pub fn signed_utilities(&self) -> &[i64] {
        &self.signed_utilities
    }

    /// The sum of the utilities.
    pub fn utilitarian_welfare(&self) -> u64 {
        self.utilities.iter().sum()
    }

    /// The smallest utility, or with chores the largest cost.
    pub fn egalitarian_welfare(&self) -> u64 {
        let all = self.utilities.iter().copied();
        if self.sign < 0 { all.max() } else { all.min() }.unwrap_or(0)
    }

    /// The geometric mean of the utilities, as an amount and not as a count of the unit. It is 0
    /// if one of them is negative.
    pub fn nash_welfare(&self) -> f64 {
        let amounts = self.signed_utilities.iter().map(|utility| (utility * self.sign).max(0));
        let logs: f64 = amounts.map(|amount| (amount as f64).ln()).sum();
        (logs / self.utilities.len() as f64).exp() * self.unit.amount(1).to_f64()
    }

    /// Each agent's maximin share, if `mms` was decided and they are all known exactly.
    pub fn maximin_shares(&self) -> Option<&[u64]> {
        self.maximin_shares.as_deref()
    }

    /// The least utility at which each agent has their proportional share, `weighted` or not.
    pub(crate) fn least_proportional(&self, instance: &Instance, weighted: bool) -> Vec<i64> {
        let agents = 0..instance.agents();
        agents.map(|agent| self.fair_share(instance, agent, weighted).utility()).collect()
    }

    /// An agent's fair share: by the shares if `weighted`, and else an equal one.
    pub(crate) fn fair_share(
        &self,
        instance: &Instance,
        agent: usize,
        weighted: bool,
    ) -> FairShare {
        self.shares.of(instance, agent, weighted)
    }

    /// The largest envy, unless there is none.
    pub fn largest_envy(&self) -> Option<&Envy> {
        self.largest_envy.as_ref()
    }
}

/// What each good adds to an agent's utility. Where nothing burdens, those that add 0 are left out.
pub(crate) fn gains(instance: &Instance, agent: usize) -> impl Iterator<Item = (usize, i64)> {
    match instance.has_burdens() {
        true => {
            Either::Left((0..instance.goods()).map(move |good| (good, instance.gain(agent, good))))
        }
        false => {
            Either::Right(instance.valued(agent).map(|(good, value)| (good as usize, value.into())))
        }
    }
}

/// A cycle in a graph where each vertex has at most one successor, from its lowest vertex on.
fn find_cycle(next: &[u32]) -> Option<Vec<usize>> {
    let mut walk_of = vec![NONE; next.len()];
    for walk in 0..next.len() as u32 {
        let mut at = walk;
        while at != NONE && walk_of[at as usize] == NONE {
            walk_of[at as usize] = walk;
            at = next[at as usize];
        }
        if at != NONE && walk_of[at as usize] == walk {
            let round_from = |start: usize| {
                std::iter::successors(Some(start), move |&vertex| {
                    Some(next[vertex] as usize).filter(|&onward| onward != start)
                })
            };
            return round_from(at as usize).min().map(|lowest| round_from(lowest).collect());
        }
    }
    None
}

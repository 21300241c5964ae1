//! What the methods share: flows, clashes, picking and exchanges under constraints.

pub(crate) mod clashes;
mod demands;
pub(crate) mod envy;
pub(crate) mod exchanges;
pub(crate) mod exhaustive;
pub(crate) mod flow;
pub(crate) mod leftovers;
pub(crate) mod picking;
pub(crate) mod repair;
pub(crate) mod ties;
pub(crate) mod wishlist;

use crate::fairness::first_breach;
use crate::model::{Allocation, Instance};

/// Each agent's goods, in any order.
pub(crate) type Bundles = Vec<Vec<u32>>;

/// The goods that each agent is forced to hold.
pub(crate) fn forced(instance: &Instance) -> Bundles {
    (0..instance.agents()).map(|agent| instance.forced_of(agent).to_vec()).collect()
}

pub(crate) fn size(bundles: &Bundles) -> usize {
    bundles.iter().map(Vec::len).sum()
}

/// How many agents hold each good.
pub(crate) fn loads(instance: &Instance, bundles: &Bundles) -> Vec<u32> {
    let mut loads = vec![0; instance.goods()];
    bundles.iter().flatten().for_each(|&good| loads[good as usize] += 1);
    loads
}

/// The sum of the squared loads. Among assignments of one size, the most even has the least.
pub(crate) fn unevenness(instance: &Instance, bundles: &Bundles) -> u64 {
    loads(instance, bundles).into_iter().map(|load| u64::from(load).pow(2)).sum()
}

/// What a bundle within an agent's quota is worth to it.
pub(crate) fn utility(instance: &Instance, agent: usize, bundle: &[u32]) -> u64 {
    let row = instance.row(agent);
    bundle.iter().map(|&good| u64::from(row[good as usize])).sum()
}

pub(crate) fn welfare(instance: &Instance, bundles: &Bundles) -> u64 {
    bundles.iter().enumerate().map(|(agent, bundle)| utility(instance, agent, bundle)).sum()
}

pub(crate) fn is_feasible(instance: &Instance, bundles: &Bundles) -> bool {
    first_breach(instance, &Allocation::from_lists(bundles.clone())).is_none()
}

//! What the methods share: flows, clashes, picking and exchanges under constraints.

pub(crate) mod clashes;
mod demands;
pub(crate) mod envy;
pub(crate) mod exchanges;
pub(crate) mod exhaustive;
pub(crate) mod flow;
pub(crate) mod leftovers;
pub(crate) mod picking;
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
    Allocation::from_lists(bundles.clone()).loads(instance.goods())
}

pub(crate) fn is_feasible(instance: &Instance, bundles: &Bundles) -> bool {
    first_breach(instance, &Allocation::from_lists(bundles.clone())).is_none()
}

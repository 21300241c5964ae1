//! What the methods share: flows, the integer program, picking and exchanges.

pub(crate) mod chances;
mod demands;
pub(crate) mod enumerate;
pub(crate) mod envy;
pub(crate) mod exchanges;
pub(crate) mod flow;
pub(crate) mod goal;
pub(crate) mod leftovers;
pub(crate) mod optimum;
pub(crate) mod picking;
pub(crate) mod program;
pub(crate) mod repair;
pub(crate) mod ties;
pub(crate) mod turns;
pub(crate) mod wishlist;

use crate::model::Instance;

pub(crate) use crate::model::Bundles;

pub(crate) fn size(bundles: &Bundles) -> usize {
    bundles.iter().map(Vec::len).sum()
}

/// What a bundle within an agent's quota is worth to it.
pub(crate) fn utility(instance: &Instance, agent: usize, bundle: &[u32]) -> u64 {
    let row = instance.row(agent);
    bundle.iter().map(|&good| u64::from(row[good as usize])).sum()
}

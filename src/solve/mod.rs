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

pub(crate) use crate::model::Bundles;

pub(crate) fn size(bundles: &Bundles) -> usize {
    bundles.iter().map(Vec::len).sum()
}

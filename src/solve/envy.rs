//! Envy beyond one good, weighted where quotas differ.

use crate::fairness::Property;
use crate::kernels::EnvyCell;
use crate::model::Instance;

/// The property that [`is_fair`] tests.
pub(crate) fn property(instance: &Instance) -> Property {
    let by_quotas = instance.quotas_differ() && !instance.is_chores();
    if by_quotas || instance.unequal_shares().is_some() { Property::Wef1 } else { Property::Ef1 }
}

/// The utility at which `agent` is content about `other` holding `bundle`.
#[inline]
pub(crate) fn bar(
    instance: &Instance,
    weights: Option<&[u32]>,
    (agent, other): (usize, usize),
    bundle: &[u32],
) -> u64 {
    weighted(EnvyCell::seen_by(instance, agent, bundle).without_best(), weights, (agent, other))
}

/// The worth of `other`'s goods to `agent`, scaled from the one's weight to the other's.
#[inline]
pub(super) fn weighted(rest: u64, weights: Option<&[u32]>, (agent, other): (usize, usize)) -> u64 {
    match weights {
        Some(weights) if rest > 0 && weights[agent] != weights[other] => {
            let scaled =
                (u128::from(rest) * u128::from(weights[agent])).div_ceil(weights[other].into());
            scaled.min(1 << 62) as u64
        }
        _ => rest,
    }
}

/// Whether feasible bundles are EF1, or weighted EF1 where quotas differ.
pub(crate) fn is_fair(instance: &Instance, bundles: &[Vec<u32>]) -> bool {
    let weights = instance.weights();
    (0..bundles.len()).all(|agent| {
        let own = EnvyCell::seen_by(instance, agent, &bundles[agent]).sum;
        (0..bundles.len())
            .all(|other| own >= bar(instance, weights, (agent, other), &bundles[other]))
    })
}

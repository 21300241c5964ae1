//! Envy beyond one good, weighted where quotas differ.

use super::Bundles;
use crate::kernels::EnvyCell;
use crate::model::Instance;

/// The utility at which `agent` is content about `other` holding `bundle`.
#[inline]
pub(crate) fn bar(
    instance: &Instance,
    weights: Option<&[u32]>,
    (agent, other): (usize, usize),
    bundle: &[u32],
) -> u64 {
    let rest = EnvyCell::seen_by(instance, agent, bundle).without_best();
    match weights {
        Some(weights) if rest > 0 => {
            let scaled =
                (u128::from(rest) * u128::from(weights[agent])).div_ceil(weights[other].into());
            scaled.min(1 << 62) as u64
        }
        _ => rest,
    }
}

/// Whether feasible bundles are EF1, or weighted EF1 where quotas differ.
pub(crate) fn is_fair(instance: &Instance, bundles: &Bundles) -> bool {
    let weights = instance.weights();
    (0..bundles.len()).all(|agent| {
        let own = EnvyCell::seen_by(instance, agent, &bundles[agent]).sum;
        (0..bundles.len())
            .all(|other| own >= bar(instance, weights, (agent, other), &bundles[other]))
    })
}

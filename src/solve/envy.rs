//! Envy beyond one item, weighted where quotas differ.

use crate::fairness::Property;
use crate::kernels::Appraisal;
use crate::model::Instance;
use num_integer::Integer;

/// The property that [`is_fair`] tests.
pub(crate) fn property(instance: &Instance) -> Property {
    let by_quotas = instance.weights().is_some();
    if by_quotas || instance.unequal_shares().is_some() { Property::Wef1 } else { Property::Ef1 }
}

/// An agent's utility, and what dropping its worst chore would add.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub utility: i64,
    relief: i64,
}

impl Position {
    /// For a bundle that is worth `utility`. It is looked at only where there can be chores.
    #[inline]
    pub fn new<B: AsRef<[u32]>>(
        instance: &Instance,
        (agent, utility): (usize, i64),
        bundle: impl FnOnce() -> B,
    ) -> Self {
        let worst = || Appraisal::seen_by(instance, agent, bundle().as_ref()).chores[0];
        Self { utility, relief: instance.has_burdens().then(worst).unwrap_or(0).into() }
    }
}

/// Another's bundle in an agent's eyes, scaled from that one's weight to the agent's and rounded up.
#[derive(Clone, Copy)]
pub(super) struct View {
    pub other: usize,
    whole: i64,
    /// Without its best good. An agent with this utility is content.
    pub threshold: i64,
}

impl View {
    #[inline]
    pub fn new(
        instance: &Instance,
        weights: Option<&[u32]>,
        (agent, other): (usize, usize),
        bundle: &[u32],
    ) -> Self {
        const FAR: i128 = 1 << 61;
        let seen = Appraisal::seen_by(instance, agent, bundle);
        let scaled = |utility: i64| match weights {
            _ if agent == other => -FAR as i64,
            Some(weights) if weights[other] == 0 => -FAR as i64,
            Some(weights) if weights[agent] != weights[other] => {
                let product = i128::from(utility) * i128::from(weights[agent]);
                Integer::div_ceil(&product, &weights[other].into()).clamp(-FAR, FAR) as i64
            }
            _ => utility,
        };
        Self { other, whole: scaled(seen.utility), threshold: scaled(seen.without_best()) }
    }

    /// The envy that is left once one item leaves either bundle, or 0.
    #[inline]
    pub fn envy(&self, own: Position) -> i64 {
        (self.threshold.min(self.whole - own.relief) - own.utility).max(0)
    }
}

/// Whether a few feasible bundles are EF1, or weighted EF1 where quotas differ.
pub(crate) fn is_fair(instance: &Instance, bundles: &[Vec<u32>]) -> bool {
    let weights = instance.weights();
    (0..bundles.len()).all(|agent| {
        let utility = Appraisal::seen_by(instance, agent, &bundles[agent]).utility;
        let own = Position::new(instance, (agent, utility), || &bundles[agent]);
        let view = |other| View::new(instance, weights, (agent, other), &bundles[other]);
        (0..bundles.len()).all(|other| view(other).envy(own) == 0)
    })
}

//! Shortfalls, put in words with an instance's names.

use crate::model::{Error, Instance, Shortfall, ShortfallKind, Words, listing};

impl Error {
    /// The same error, with any shortfall in the terms of an instance with the same agents and goods.
    pub(crate) fn about(self, instance: &Instance) -> Self {
        match self {
            Self::Unmet(shortfall) => Self::Unmet(Box::new(shortfall.about(instance))),
            other => other,
        }
    }
}

impl Shortfall {
    pub(crate) fn new(
        instance: &Instance,
        kind: ShortfallKind,
        (agents, goods): (Vec<usize>, Vec<usize>),
        needed: u64,
        available: u64,
    ) -> Self {
        let names: Vec<_> = (agents.iter().map(|&agent| instance.agent_name(agent)))
            .chain(goods.iter().map(|&good| instance.good_name(good)))
            .collect();
        let names = listing(names.iter(), 12);
        let summary = match kind {
            ShortfallKind::Quotas => format!(
                "The quotas cannot be filled: {names} must receive {needed} goods in all, and can receive at most {available}."
            ),
            ShortfallKind::MinCopies => {
                let Words { too_few_holders, holders, .. } = instance.words();
                format!(
                    "{too_few_holders}: {names} must have {needed} {holders} in all, and can have at most {available}."
                )
            }
            ShortfallKind::Forced => format!("The forced pairs of {names} cannot all be kept."),
            ShortfallKind::Clashes => {
                format!(
                    "The demands cannot be met without a clash. The best attempt leaves {names} short."
                )
            }
            ShortfallKind::ClashesUnproved => format!(
                "No way was found to meet the demands without a clash, though one may exist. The best attempt leaves {names} short."
            ),
            ShortfallKind::Limits | ShortfallKind::LimitsUnproved => {
                format!("The limits on {names} are not met.")
            }
        };
        Self { kind, agents, goods, needed, available, summary }
    }

    /// Limits that collide, as the `summary` names them.
    pub(crate) fn of_limits(
        kind: ShortfallKind,
        (agents, goods): (Vec<usize>, Vec<usize>),
        needed: u64,
        available: u64,
        summary: String,
    ) -> Self {
        Self { kind, agents, goods, needed, available, summary }
    }

    /// The same shortfall, once a complete search has found no way round the clashes either.
    pub(crate) fn proved(self, instance: &Instance) -> Self {
        match self.kind {
            ShortfallKind::ClashesUnproved => {
                Self { kind: ShortfallKind::Clashes, ..self }.about(instance)
            }
            _ => self,
        }
    }

    /// The same shortfall, in the terms of another instance with the same agents and goods.
    pub(crate) fn about(self, instance: &Instance) -> Self {
        if matches!(self.kind, ShortfallKind::Limits | ShortfallKind::LimitsUnproved) {
            return self;
        }
        Self::new(instance, self.kind, (self.agents, self.goods), self.needed, self.available)
    }

    /// Forced pairs of one agent, or of one good, of which only `allowed` can be kept.
    pub(super) fn of_forced(pairs: &[(usize, usize)], allowed: usize, summary: String) -> Self {
        let (mut agents, mut goods): (Vec<_>, Vec<_>) = pairs.iter().copied().unzip();
        agents.dedup();
        goods.dedup();
        let (needed, available) = (pairs.len() as u64, allowed as u64);
        Self { kind: ShortfallKind::Forced, agents, goods, needed, available, summary }
    }
}

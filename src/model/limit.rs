//! A limit: a floor and a ceiling on what is assigned within a set of pairs.

use super::{Renumbering, Unit};
use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

/// The agents, or the goods, that a [`Limit`] is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Span {
    /// The limit holds for each one separately.
    Each,
    /// All of them together.
    All,
    /// These together.
    Group(Vec<usize>),
}

impl Span {
    /// The members of the set that is repeated for `index`, among `len` in all.
    pub(crate) fn members(&self, index: usize, len: usize) -> impl Iterator<Item = usize> + '_ {
        let (range, listed) = match self {
            Self::Each => (index..index + 1, &[][..]),
            Self::All => (0..len, &[][..]),
            Self::Group(members) => (0..0, &members[..]),
        };
        range.chain(listed.iter().copied())
    }

    /// Whether one of the sets has this member. Groups are sorted once they are in an instance.
    #[inline]
    pub(crate) fn covers(&self, member: usize) -> bool {
        !matches!(self, Self::Group(members) if members.binary_search(&member).is_err())
    }

    fn recast(&self, numbers: &Renumbering) -> Self {
        match self {
            Self::Group(old) => {
                Self::Group(old.iter().flat_map(|&one| numbers.places(one)).collect())
            }
            Self::All if !numbers.added().is_empty() => {
                Self::Group((0..numbers.added().start).collect())
            }
            other => other.clone(),
        }
    }
}

/// A floor and a ceiling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub least: u64,
    /// [`u64::MAX`] where there is no ceiling.
    pub most: u64,
}

impl Bounds {
    pub const OPEN: Self = Self { least: 0, most: u64::MAX };

    fn of(range: impl RangeBounds<u64>) -> Self {
        let least = match range.start_bound() {
            Bound::Included(&least) => least,
            Bound::Excluded(&below) => below.saturating_add(1),
            Bound::Unbounded => 0,
        };
        match range.end_bound() {
            Bound::Included(&most) => Self { least, most },
            Bound::Excluded(0) => Self { least: least.max(1), most: 0 },
            Bound::Excluded(&above) => Self { least, most: above - 1 },
            Bound::Unbounded => Self { least, most: u64::MAX },
        }
    }
}

/// What each pair counts for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Weights {
    One,
    ByAgent(Arc<[u32]>),
    ByGood(Arc<[u32]>),
}

/// Which of an instance's constraints a limit stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Quota,
    Copies,
    Clash,
    Stated,
}

/// A floor and a ceiling on the pairs that are assigned between some agents and some goods.
///
/// ```
/// use evenhand::{Engine, Instance, Limit, Method, Span};
/// // Goods 0 and 1 are in the morning, and good 2 runs only with both agents.
/// let instance = Instance::from_rows([[5, 4, 1], [5, 4, 0]])?.with_copies([2; 3])?.with_limits([
///     Limit::new(Span::Each, Span::Group(vec![0, 1]), ..=1).with_name("one in the morning"),
///     Limit::new(Span::All, Span::Group(vec![2]), 2..).or_none(),
/// ])?;
/// assert_eq!(Engine::cpu().allocate(&instance, Method::Welfare)?.to_bundles(), [[0, 2], [0, 2]]);
/// # Ok::<(), evenhand::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limit {
    pub(crate) agents: Span,
    pub(crate) goods: Span,
    /// One for all, or one for each member of the span that is [`Span::Each`].
    pub(crate) bounds: Arc<[Bounds]>,
    pub(crate) weights: Weights,
    /// Whether nothing at all is allowed too, below the floor.
    pub(crate) or_none: bool,
    /// Whether it keeps some apart or together, so that its numbers mean nothing to a reader.
    pub(crate) is_party: bool,
    pub(crate) kind: Kind,
    /// How it was stated, such as `each agent: at most 1 per period`.
    pub(crate) name: Arc<str>,
    /// Which of the limits of that statement it is, such as `period am`, or empty.
    pub(crate) group: Arc<str>,
    /// What the weights and the bounds count.
    pub(crate) unit: Unit,
}

impl Limit {
    /// The number of assigned pairs of these agents and goods must lie in `bounds`. At most one of
    /// the spans is [`Span::Each`].
    pub fn new(agents: Span, goods: Span, bounds: impl RangeBounds<u64>) -> Self {
        Self {
            agents,
            goods,
            bounds: [Bounds::of(bounds)].into(),
            weights: Weights::One,
            or_none: false,
            is_party: false,
            kind: Kind::Stated,
            name: "".into(),
            group: "".into(),
            unit: Unit::ONE,
        }
    }

    /// Gives each member of the span that is [`Span::Each`] bounds of its own.
    #[must_use]
    pub fn with_bounds(self, bounds: impl IntoIterator<Item = impl RangeBounds<u64>>) -> Self {
        Self { bounds: bounds.into_iter().map(Bounds::of).collect(), ..self }
    }

    /// Makes each pair count for its good's weight, such as its credits. Every good needs one.
    #[must_use]
    pub fn with_good_weights(self, weights: impl IntoIterator<Item = u32>) -> Self {
        Self { weights: Weights::ByGood(weights.into_iter().collect()), ..self }
    }

    /// Makes each pair count for its agent's weight, such as the size of a party. Every agent needs one.
    #[must_use]
    pub fn with_agent_weights(self, weights: impl IntoIterator<Item = u32>) -> Self {
        Self { weights: Weights::ByAgent(weights.into_iter().collect()), ..self }
    }

    /// Also allows none at all, as for a group that runs or is cancelled.
    #[must_use]
    pub fn or_none(self) -> Self {
        Self { or_none: true, ..self }
    }

    /// Names the limit in reports and errors.
    #[must_use]
    pub fn with_name(self, name: impl AsRef<str>) -> Self {
        Self { name: name.as_ref().into(), ..self }
    }

    /// Whether an empty set means that its goods are cancelled.
    pub(crate) fn may_cancel(&self) -> bool {
        self.or_none && self.agents == Span::All
    }

    /// The bounds of the set that is repeated for `index`.
    #[inline]
    pub(crate) fn bounds(&self, index: usize) -> Bounds {
        self.bounds[index.min(self.bounds.len() - 1)]
    }

    /// How many sets it limits, in an instance of this shape.
    pub(crate) fn sets(&self, agents: usize, goods: usize) -> usize {
        match (&self.agents, &self.goods) {
            (Span::Each, _) => agents,
            (_, Span::Each) => goods,
            _ => 1,
        }
    }

    /// Which of its sets has a pair that it covers.
    #[inline]
    pub(crate) fn index(&self, agent: usize, good: usize) -> usize {
        match (&self.agents, &self.goods) {
            (Span::Each, _) => agent,
            (_, Span::Each) => good,
            _ => 0,
        }
    }

    #[inline]
    pub(crate) fn weight(&self, agent: usize, good: usize) -> u32 {
        match &self.weights {
            Weights::One => 1,
            Weights::ByAgent(weights) => weights[agent],
            Weights::ByGood(weights) => weights[good],
        }
    }

    /// How far a use lies outside the bounds of a set.
    #[inline]
    pub(crate) fn violation(&self, index: usize, used: u64) -> u64 {
        let Bounds { least, most } = self.bounds(index);
        let lacking = if self.or_none && used == 0 { 0 } else { least.saturating_sub(used) };
        lacking + used.saturating_sub(most)
    }

    pub(crate) fn transposed(&self) -> Self {
        let weights = match self.weights.clone() {
            Weights::One => Weights::One,
            Weights::ByAgent(weights) => Weights::ByGood(weights),
            Weights::ByGood(weights) => Weights::ByAgent(weights),
        };
        Self { agents: self.goods.clone(), goods: self.agents.clone(), weights, ..self.clone() }
    }

    /// The limit under a renumbering. It says nothing of new agents or goods.
    pub(crate) fn recast(&self, [agents, goods]: [&Renumbering; 2]) -> Self {
        let bounds =
            |side: &Renumbering| side.moved(|old| self.bounds(old), Bounds::OPEN).collect();
        let moved = |side: &Renumbering, all: &[u32]| side.moved(|old| all[old], 0).collect();
        Self {
            agents: self.agents.recast(agents),
            goods: self.goods.recast(goods),
            bounds: match (&self.agents, &self.goods) {
                (Span::Each, _) => bounds(agents),
                (_, Span::Each) => bounds(goods),
                _ => self.bounds.clone(),
            },
            weights: match &self.weights {
                Weights::One => Weights::One,
                Weights::ByAgent(weights) => Weights::ByAgent(moved(agents, weights)),
                Weights::ByGood(weights) => Weights::ByGood(moved(goods, weights)),
            },
            ..self.clone()
        }
    }
}

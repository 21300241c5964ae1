//! The evidence that comes with a "no": why there are no payments, or why demand is not met.

use super::Amount;
use std::fmt;

/// Why no payments exist. It prints as an explanation, with names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Obstacle {
    /// What cannot be satisfied.
    pub impasse: Impasse,
    /// The steps of the cycle, or the chain of raises that ends at the ceiling or the budget.
    pub steps: Vec<Step>,
    pub(crate) summary: String,
}

/// What stops the payments.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Impasse {
    /// Each agent of a cycle needs the next one's payment and a margin, and the margins add up to
    /// more than zero.
    Cycle,
    /// An agent needs more than a rule allows.
    #[non_exhaustive]
    Ceiling {
        /// The agent.
        agent: usize,
        /// The line of the rule that caps the payment.
        line: usize,
        /// The least payment that everything else forces.
        needed: Amount,
    },
    /// The least payments add up to more than the budget.
    #[non_exhaustive]
    Budget {
        /// The least total.
        needed: Amount,
        /// The budget.
        budget: Amount,
    },
    /// In settling up, an agent must receive more, or pay less, than a rule allows.
    #[non_exhaustive]
    Limit {
        /// The agent.
        agent: usize,
        /// The line of the rule that is broken.
        line: usize,
    },
    /// In settling up, the transfers cannot be made to add up to what there is to share.
    Total,
}

/// One link in an [`Obstacle`]. It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The agent whose payment is pushed up.
    pub agent: usize,
    /// The agent whose payment does the pushing. A floor has none.
    pub other: Option<usize>,
    /// What ties the two.
    pub cause: Cause,
    pub(crate) sentence: String,
}

/// What pushes a payment up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The agent would otherwise envy the other.
    Envy,
    /// The rule on this line, counted from 1.
    Rule(usize),
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sentence)
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary)?;
        self.steps.iter().try_for_each(|step| write!(f, "\n  {step}"))
    }
}

/// A group of agents, or of goods, that needs more than it can be given.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shortfall {
    /// What the group is short of.
    pub kind: ShortfallKind,
    /// The agents of the group.
    pub agents: Vec<usize>,
    /// The goods of the group.
    pub goods: Vec<usize>,
    /// The assignments that the group demands.
    pub needed: u64,
    /// The most that it can have, or with clashes the most that was found.
    pub available: u64,
    pub(super) summary: String,
}

/// The kinds of [`Shortfall`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShortfallKind {
    /// The agents' quotas exceed the copies that are open to them.
    Quotas,
    /// The goods' minimum loads exceed the places that are open to them.
    MinCopies,
    /// Every allocation that meets the demands has a clash.
    Clashes,
    /// The search found no way round the clashes, but stopped before it had tried everything.
    ClashesUnproved,
    /// Forced pairs of these agents and goods break a conflict, a clash, a quota or a good's copies.
    Forced,
    /// No allocation obeys all the limits.
    Limits,
    /// None was found that obeys all the limits, but one may exist.
    LimitsUnproved,
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary)
    }
}

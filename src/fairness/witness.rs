use crate::model::{Allocation, Fraction};

/// The evidence that a property fails. Among several, it is the one with the lowest indexes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Witness {
    /// The first good that nobody holds.
    Unallocated(usize),
    /// A constraint that is broken.
    Breach(Breach),
    /// Envy that the property does not allow.
    Envy(Envy),
    /// An agent who gets less than their share, or with chores does more.
    #[non_exhaustive]
    BelowShare {
        /// The agent.
        agent: usize,
        /// What their bundle is worth to them.
        own: u64,
        /// What the whole is worth to them: an equal share times the number of agents.
        total: u64,
        /// The value of the best good that they lack, or the cost of their worst chore. For `prop1`
        /// at a full quota, it is what that good adds in place of their worst.
        best_missing: u32,
        /// Their [signed utility](crate::Fairness::signed_utilities).
        utility: i64,
        /// Their share exactly, in units on the input's scale. With chores it is a cost.
        share: Fraction,
    },
    /// Transfers that together help someone and hurt nobody.
    Trade(Vec<Transfer>),
    /// Agents who would be better off in total if each took the next one's bundle.
    Cycle(Vec<usize>),
    /// An agent who gets less than their maximin share, or with chores does more.
    #[non_exhaustive]
    BelowMaximinShare {
        /// The agent.
        agent: usize,
        /// What their bundle is worth to them.
        own: u64,
        /// What the worst bundle of the partition is worth to them.
        share: u64,
        /// A split in which every bundle is better for them than their own.
        partition: Allocation,
    },
    /// An allocation within the same constraints that helps someone and hurts nobody.
    Improvement(Allocation),
    /// An agent who would gain by taking a copy that nobody holds.
    #[non_exhaustive]
    FreePlace {
        /// The agent.
        agent: usize,
        /// The good by which they gain the most.
        good: usize,
        /// The good that they would give up for it, if any.
        drops: Option<usize>,
    },
}

/// One agent's view of another's bundle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Envy {
    /// The envious agent.
    pub agent: usize,
    /// The agent who is envied.
    pub other: usize,
    /// What the agent's own bundle is worth to them.
    pub own: u64,
    /// What the other's whole bundle is worth to the agent.
    pub theirs: u64,
    /// Where the property removes a good: the one whose removal fails to end the envy.
    pub good: Option<usize>,
    pub(super) utilities: [i64; 2],
}

impl Envy {
    /// The agent's [signed utility](crate::Fairness::signed_utilities) for their own bundle.
    pub fn signed_own(&self) -> i64 {
        self.utilities[0]
    }

    /// The same for the other's bundle.
    pub fn signed_theirs(&self) -> i64 {
        self.utilities[1]
    }

    /// By how much the other's bundle is better, or 0 where only the weights make it so.
    pub(crate) fn size(&self) -> u64 {
        (self.utilities[1] - self.utilities[0]).max(0) as u64
    }
}

/// All or part of a good changing hands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transfer {
    /// The good.
    pub good: usize,
    /// Its holder, unless it is unallocated.
    pub from: Option<usize>,
    /// The agent who receives it.
    pub to: usize,
    /// How much of it moves: more than 0, and at most 1.
    pub part: Fraction,
}

/// A constraint that an allocation breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breach {
    /// An agent holds a good that it is barred from.
    Conflict {
        /// The agent.
        agent: usize,
        /// The good.
        good: usize,
    },
    /// An agent holds two goods that clash.
    Clash {
        /// The agent.
        agent: usize,
        /// The goods.
        goods: [usize; 2],
    },
    /// This agent holds more goods than its quota.
    OverQuota(usize),
    /// This agent holds fewer goods than a quota that must be filled.
    UnderQuota(usize),
    /// This good has more holders than copies.
    OverCopies(usize),
    /// This good has fewer holders than its minimum.
    UnderCopies(usize),
    /// An agent lacks a good that it must hold.
    Forced {
        /// The agent.
        agent: usize,
        /// The good.
        good: usize,
    },
    /// Too much or too little is assigned within a [`Limit`](crate::Limit).
    #[non_exhaustive]
    Limit {
        /// Its place among the limits that were stated.
        limit: usize,
        /// The agent or the good, if the limit holds for each one separately, and otherwise 0.
        index: usize,
        /// What is assigned within it, by its weights.
        used: u64,
    },
}

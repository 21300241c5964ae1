//! What is at stake: goods or chores, in equal or unequal shares.

use super::{Error, Instance, Result, limits};
use num_integer::Integer;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Stakes {
    pub chores: bool,
    /// In lowest terms.
    pub shares: Option<Arc<[u32]>>,
}

impl Instance {
    /// Makes the values costs (`--chores`). Every copy of every chore must then be done, and a
    /// chore that an agent is barred from counts for that agent as much as its worst one.
    ///
    /// ```
    /// use evenhand::{Engine, Instance, Method};
    /// let chores = Instance::from_rows([[9, 1], [1, 9]])?.with_chores(true);
    /// assert_eq!(Engine::cpu().allocate(&chores, Method::Fairest)?.to_bundles(), [[1], [0]]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    #[must_use]
    pub fn with_chores(mut self, chores: bool) -> Self {
        if std::mem::replace(&mut self.constraints.stakes.chores, chores) != chores {
            self.value_conflicts();
        }
        self
    }

    /// Entitles the agents to parts of the whole in these proportions (`--shares`): `[2, 1, 1]` is
    /// a half and two quarters.
    pub fn with_shares(mut self, shares: impl IntoIterator<Item = u32>) -> Result<Self> {
        let shares: Vec<u32> = shares.into_iter().take(self.agents() + 1).collect();
        if shares.len() != self.agents() {
            let cause = format!("one is needed for each of the {} agents", self.agents());
            return Err(Error::input("the shares", cause));
        }
        if let Some(agent) = shares.iter().position(|&share| share == 0) {
            let cause = format!("{}'s is 0; leave that agent out instead", self.agent_name(agent));
            return Err(Error::input("the shares", cause));
        }
        let common = shares.iter().fold(0, |common, share| share.gcd(&common));
        let shares: Arc<[u32]> = shares.iter().map(|share| share / common).collect();
        let largest = shares.iter().copied().max().unwrap_or(1);
        limits::at_most(largest as usize, limits::SHARE, "parts in one share, in lowest terms,")?;
        self.constraints.stakes.shares = Some(shares);
        Ok(self)
    }

    /// Whether the values are costs.
    pub fn is_chores(&self) -> bool {
        self.constraints.stakes.chores
    }

    /// Each agent's share in lowest terms, if shares were given.
    pub fn shares(&self) -> Option<&[u32]> {
        self.constraints.stakes.shares.as_deref()
    }

    pub(crate) fn share(&self, agent: usize) -> u32 {
        self.shares().map_or(1, |shares| shares[agent])
    }

    /// Equal shares divide as none do, so the methods ask for this.
    pub(crate) fn unequal_shares(&self) -> Option<&[u32]> {
        self.shares().filter(|shares| shares.iter().any(|&share| share != 1))
    }

    /// A bundle's worth as a utility, which for chores is negative.
    pub(crate) fn signed(&self, worth: u64) -> i64 {
        if self.is_chores() { -(worth as i64) } else { worth as i64 }
    }

    /// Makes each pair in conflict the agent's worst: a good worth 0, or its costliest chore.
    pub(super) fn value_conflicts(&mut self) {
        let goods = self.goods();
        for agent in (0..self.agents()).filter(|_| goods > 0) {
            let barred: Vec<usize> = self.conflicts_of(agent).collect();
            if barred.is_empty() {
                continue;
            }
            let chores = self.is_chores();
            let row = &mut self.values_mut()[agent * goods..][..goods];
            barred.iter().for_each(|&good| row[good] = 0);
            let worst = if chores { row.iter().copied().max().unwrap_or(0) } else { 0 };
            barred.iter().for_each(|&good| row[good] = worst);
        }
    }
}

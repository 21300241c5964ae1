//! Pairs of an agent and a good that every allocation must contain.

use crate::model::{Error, Instance, Result, Shortfall, listing};
use std::sync::Arc;

impl Instance {
    /// Adds `(agent, good)` pairs that are always assigned. They count towards quotas and copies.
    ///
    /// Constraints may be set in any order, so a pair that breaks another one is refused only when
    /// the goods are divided, with an [`Error::Unmet`] that names it.
    ///
    /// ```
    /// use evenhand::{Engine, Instance, Method};
    /// let instance = Instance::from_rows([[9, 1], [1, 9]])?.with_quotas([1, 1])?;
    /// let allocation = Engine::cpu().allocate(&instance.with_forced([(0, 1)])?, Method::Auto)?;
    /// assert_eq!(allocation.to_bundles(), [[1], [0]]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn with_forced(mut self, pairs: impl IntoIterator<Item = (usize, usize)>) -> Result<Self> {
        let (agents, goods) = (self.agents(), self.goods());
        let forced = Arc::make_mut(&mut self.constraints.forced);
        for (agent, good) in pairs {
            if agent >= agents || good >= goods {
                let cause = format!("the instance has {agents} agents and {goods} goods");
                return Err(Error::input(format!("forced pair ({agent}, {good})"), cause));
            }
            forced.entry(agent as u32).or_default().push(good as u32);
        }
        for goods in forced.values_mut() {
            goods.sort_unstable();
            goods.dedup();
        }
        Ok(self)
    }

    /// Whether an agent must hold a good.
    pub fn is_forced(&self, agent: usize, good: usize) -> bool {
        agent < self.agents()
            && good < self.goods()
            && self.forced_of(agent).binary_search(&(good as u32)).is_ok()
    }

    pub(crate) fn has_forced(&self) -> bool {
        !self.constraints.forced.is_empty()
    }

    /// The goods that an agent must hold, in order.
    pub(crate) fn forced_of(&self, agent: usize) -> &[u32] {
        self.constraints.forced.get(&(agent as u32)).map_or(&[], Vec::as_slice)
    }

    /// Every forced `(agent, good)`, in order.
    pub(crate) fn forced_pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let by_agent = self.constraints.forced.iter();
        by_agent.flat_map(|(&agent, goods)| {
            goods.iter().map(move |&good| (agent as usize, good as usize))
        })
    }

    /// Refuses forced pairs that break a conflict, a clash, a quota or a good's copies.
    pub(crate) fn validate_forced(&self) -> Result<()> {
        if !self.has_forced() {
            return Ok(());
        }
        let mut loads = vec![0; self.goods()];
        for (agent, good) in self.forced_pairs() {
            let bundle = self.forced_of(agent);
            if self.is_conflict(agent, good) {
                return Err(self.broken(&[(agent, good)], 0, "it is also a conflict".into()));
            }
            if let Some(&other) = self.clashes_of(good).iter().find(|one| bundle.contains(one)) {
                let pairs = [(agent, good), (agent, other as usize)];
                return Err(self.broken(&pairs, 1, "the two goods clash".into()));
            }
            if bundle.len() > self.capacity(agent) {
                let pairs: Vec<_> = bundle.iter().map(|&good| (agent, good as usize)).collect();
                let why =
                    format!("{} has a quota of {}", self.agent_name(agent), self.capacity(agent));
                return Err(self.broken(&pairs, self.capacity(agent), why));
            }
            loads[good] += 1;
        }
        let Some(good) = (0..self.goods()).find(|&good| loads[good] > self.supply(good)) else {
            return Ok(());
        };
        let pairs: Vec<_> = self.forced_pairs().filter(|pair| pair.1 == good).collect();
        let why = format!("{} can go to at most {}", self.good_name(good), self.supply(good));
        Err(self.broken(&pairs, self.supply(good), why))
    }

    fn broken(&self, pairs: &[(usize, usize)], allowed: usize, why: String) -> Error {
        let named = pairs.iter().map(|&(agent, good)| {
            format!("({}, {})", self.agent_name(agent), self.good_name(good))
        });
        let summary = match pairs.len() {
            1 => format!("The forced pair {} cannot be kept: {why}.", listing(named, 1)),
            _ => format!("The forced pairs {} cannot all be kept: {why}.", listing(named, 12)),
        };
        Error::Unmet(Box::new(Shortfall::of_forced(pairs, allowed, summary)))
    }
}

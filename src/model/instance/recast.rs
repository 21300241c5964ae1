//! An instance with other agents or goods.

use crate::model::{Instance, Names, Result, limits, zeroed};
use std::sync::Arc;

impl Instance {
    /// The instance of these names. The first stand for the `kept` agents and goods of this one,
    /// with their values and constraints. Any others are new, and worth 0 on the input's scale.
    pub(crate) fn recast(
        &self,
        agent_names: Names,
        good_names: Names,
        kept_agents: &[usize],
        kept_goods: &[usize],
    ) -> Result<Self> {
        let (agents, goods) = (agent_names.len(), good_names.len());
        let moved = |cells: &[u32], missing: u32| -> Result<Vec<u32>> {
            let mut moved = zeroed(limits::cells(agents, goods)?)?;
            moved.fill(missing);
            for (row, &agent) in moved.chunks_mut(goods.max(1)).zip(kept_agents) {
                let old = &cells[agent * self.goods()..];
                row.iter_mut().zip(kept_goods).for_each(|(cell, &good)| *cell = old[good]);
            }
            Ok(moved)
        };
        let mut new = Self::from_values(agents, goods, moved(self.values(), self.shift())?)?
            .with_unit(self.unit());
        (new.agent_names, new.good_names) = (agent_names, good_names);
        if let Some(provenance) = self.provenance() {
            *new.provenance_mut() = provenance.clone();
            let ranks = provenance.ranks.as_ref().map(|ranks| moved(ranks, 0).map(Arc::new));
            new.provenance_mut().ranks = ranks.transpose()?;
        }
        let new = self.carry_constraints(new, kept_agents, kept_goods)?;
        let new = new.with_chores(self.is_chores());
        match self.shares() {
            Some(shares) => new.with_shares(kept_agents.iter().map(|&agent| shares[agent])),
            None => Ok(new),
        }
    }

    /// The instance with `count` more goods, which are worth 0 on the input's scale.
    pub(crate) fn padded(&self, count: usize) -> Result<Self> {
        let (agents, goods) = (self.agents(), self.goods());
        let (all_agents, all_goods) = (Vec::from_iter(0..agents), Vec::from_iter(0..goods));
        self.recast(Names::Indexes(agents), Names::Indexes(goods + count), &all_agents, &all_goods)
    }

    fn carry_constraints(
        &self,
        mut new: Self,
        kept_agents: &[usize],
        kept_goods: &[usize],
    ) -> Result<Self> {
        let mut places = vec![None; self.goods()];
        kept_goods.iter().enumerate().for_each(|(place, &good)| places[good] = Some(place));
        let (mut forced, mut clashes) = (Vec::new(), Vec::new());
        let moved = |goods: &[u32]| {
            goods.iter().filter_map(|&good| places[good as usize]).collect::<Vec<_>>()
        };
        for (place, &agent) in kept_agents.iter().enumerate() {
            new = new.with_conflicts(
                self.conflicts_of(agent).filter_map(|good| Some((place, places[good]?))),
            )?;
            forced.extend(moved(self.forced_of(agent)).into_iter().map(|good| (place, good)));
        }
        for (place, &good) in kept_goods.iter().enumerate() {
            clashes.extend(moved(self.clashes_of(good)).into_iter().map(|other| (place, other)));
        }
        if self.quotas().is_some() {
            let quota = |agent: usize| self.stated_quota(*kept_agents.get(agent)?);
            let quotas: Vec<_> = (0..new.agents()).map(quota).collect();
            new = new.with_some_quotas(&quotas)?;
        }
        let old = |good: usize| kept_goods.get(good).copied();
        let goods = 0..new.goods();
        if self.has_copies() {
            new = new.with_copies(
                goods.clone().map(|good| old(good).map_or(1, |good| self.copies(good))),
            )?;
        }
        new.with_min_copies(
            goods.map(|good| old(good).map_or(0, |good| self.stated_min_copies(good))),
        )?
        .with_fill(self.constraints.fill)
        .with_forced(forced)?
        .with_clashes(clashes)
    }
}

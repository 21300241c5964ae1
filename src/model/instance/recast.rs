//! An instance with other agents or goods.

use crate::model::{Attribute, Instance, Names, Renumbering, Result, limits, zeroed};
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
        let numbers = [
            &Renumbering::new(kept_agents, self.agents(), agents),
            &Renumbering::new(kept_goods, self.goods(), goods),
        ];
        let bare = match self.cells.kept_sparse().filter(|_| self.shift() == 0) {
            Some(sparse) => Self::from_sparse(sparse.recast(numbers))?,
            None => Self::from_values(agents, goods, moved(self.values(), self.shift())?)?,
        };
        let mut new = bare.with_unit(self.unit());
        (new.agent_names, new.good_names) = (agent_names, good_names);
        if let Some(provenance) = self.provenance() {
            *new.provenance_mut() = provenance.clone();
            let known = new.provenance_mut();
            known.overruled = Arc::default();
            if let Some(ranks) = &mut known.ranks {
                let [agents, goods] = [agents, goods].map(Names::Indexes);
                *ranks = ranks.recast(agents, goods, kept_agents, kept_goods)?;
            }
            for pairs in known.listed.iter_mut().chain(&mut known.declined) {
                *pairs = Arc::new(pairs.recast(numbers));
            }
            for (attributes, numbers) in known.attributes.iter_mut().zip(numbers) {
                for Attribute { cells, .. } in attributes {
                    *cells = numbers.moved(|old| cells[old].clone(), String::new()).collect();
                }
            }
        }
        let new = self.carry_constraints(new, numbers)?;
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

    fn carry_constraints(&self, mut new: Self, numbers: [&Renumbering; 2]) -> Result<Self> {
        let [agents, goods] = numbers;
        if let Some(barred) = self.barred() {
            new = new.with_barred(barred.recast(numbers));
        }
        if self.quotas().is_some() {
            let quotas = Vec::from_iter(agents.moved(|agent| self.stated_quota(agent), None));
            new = new.with_some_quotas(&quotas)?;
        }
        if self.has_copies() {
            new = new.with_copies(goods.moved(|good| self.copies(good), 1))?;
        }
        let forced = self
            .forced_pairs()
            .filter_map(|(agent, good)| agents.place(agent).zip(goods.place(good)));
        let clashes = self.constraints.clashes.iter().flat_map(|(&good, others)| {
            let others = others.iter().flat_map(|&other| goods.places(other as usize));
            others.flat_map(move |other| goods.places(good as usize).map(move |one| (one, other)))
        });
        new.with_min_copies(goods.moved(|good| self.stated_min_copies(good), 0))?
            .with_fill(self.constraints.fill)
            .with_forced(forced)?
            .with_clashes(clashes)?
            .with_limits(self.stated_limits().iter().map(|limit| limit.recast(numbers)))
    }
}

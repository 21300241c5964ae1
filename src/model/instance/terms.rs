//! The terms of a division: goods or chores, in equal or unequal shares.

use crate::model::{Cells, Error, Feature, Instance, Result, limits};
use num_integer::Integer;
use rayon::prelude::*;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Terms {
    pub chores: bool,
    /// In lowest terms.
    pub shares: Option<Arc<[u32]>>,
}

impl Instance {
    /// Makes the values costs (`--chores`). Every copy of every chore must then be done, and a
    /// chore that an agent is barred from costs that agent as much as its worst one, or as much as it
    /// costs anyone, if that is more.
    ///
    /// ```
    /// use evenhand::{Engine, Instance, Method};
    /// let chores = Instance::from_rows([[9, 1], [1, 9]])?.with_chores(true);
    /// assert_eq!(Engine::cpu().allocate(&chores, Method::Fairest)?.to_bundles(), [[1], [0]]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    #[must_use]
    pub fn with_chores(mut self, chores: bool) -> Self {
        if std::mem::replace(&mut self.constraints_mut().terms.chores, chores) != chores {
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
        self.constraints.terms.shares = Some(shares);
        Ok(self)
    }

    /// Whether the values are costs.
    pub fn is_chores(&self) -> bool {
        self.constraints.terms.chores
    }

    /// Each agent's share in lowest terms, if shares were given.
    pub fn shares(&self) -> Option<&[u32]> {
        self.constraints.terms.shares.as_deref()
    }

    /// Whether holding something can leave an agent worse off.
    pub(crate) fn has_burdens(&self) -> bool {
        self.is_chores() || self.shift() > 0
    }

    /// Whether every copy must be given out, as nobody would choose to take a burden.
    pub(crate) fn gives_out_all(&self) -> bool {
        self.is_chores() || self.has(Feature::BothSigns)
    }

    pub(crate) fn share(&self, agent: usize) -> u32 {
        self.shares().map_or(1, |shares| shares[agent])
    }

    /// Equal shares divide as none do, so the methods ask for this.
    pub(crate) fn unequal_shares(&self) -> Option<&[u32]> {
        self.shares().filter(|shares| shares.iter().any(|&share| share != 1))
    }

    /// What turns an amount as it was given into a utility, and back: -1 for costs, and else 1.
    pub(crate) fn sign(&self) -> i64 {
        if self.is_chores() { -1 } else { 1 }
    }

    /// A bundle's worth as a utility, which for chores is negative.
    pub(crate) fn signed(&self, worth: u64) -> i64 {
        self.sign() * worth as i64
    }

    pub(crate) fn without_shares(&self) -> Self {
        let mut instance = self.clone();
        instance.constraints.terms.shares = None;
        instance
    }

    /// Refuses payments from outside under unequal shares.
    pub(crate) fn require_equal_shares(&self) -> Result<()> {
        let why =
            "payments from outside remove plain envy, which ignores unequal shares; use --settle";
        self.unequal_shares().map_or(Ok(()), |_| Err(Error::Unsuitable(why.into())))
    }

    /// Plain goods with the values of `weights`, under these constraints. What had to be given out
    /// still has.
    pub(crate) fn with_values_of(&self, weights: &Self) -> Self {
        let mut goods = Self { cells: weights.cells.clone(), provenance: None, ..self.clone() };
        goods.constraints_mut().terms = Terms::default();
        if self.gives_out_all() && self.is_assignment() {
            let copies = (0..self.goods()).map(|good| self.copies(good));
            goods.constraints.min_copies = Some(copies.collect());
        }
        goods
    }

    /// Goods in place of these burdens, with rows that `worths` makes from the stored ones.
    pub(crate) fn as_goods(&self, worths: impl Fn(usize, &mut [u32]) + Sync) -> Self {
        let mut goods = self.with_values_of(self);
        let rows = goods.values_mut().par_chunks_mut(self.goods().max(1));
        rows.enumerate().for_each(|(agent, row)| worths(agent, row));
        goods.value_conflicts();
        goods
    }

    /// Plain goods whose totals are in the order of the true ones. That holds as burdens are all
    /// given out, or fill every quota, so the number of pairs is fixed. Each chore is worth something,
    /// unless a cost fills 32 bits.
    pub(crate) fn as_gains(&self) -> Self {
        if !self.is_chores() {
            return self.with_values_of(self);
        }
        let top = self.largest_value().saturating_add(1);
        self.as_goods(|_, row| row.iter_mut().for_each(|cost| *cost = top - *cost))
    }

    /// Makes each pair in conflict a good worth 0, or a chore that nobody would trade for.
    pub(crate) fn value_conflicts(&mut self) {
        let Some(barred) = self.constraints.conflicts.clone() else { return };
        let (goods, chores) = (self.goods().max(1), self.is_chores());
        // No method takes chores that are too many for a full matrix.
        let stays_sparse = !chores || self.cell_count() > limits::CELLS;
        if let Some(sparse) = self.cells.kept_sparse().filter(|_| stays_sparse) {
            let open = sparse
                .mapped(|agent, good, value| value * u32::from(!barred.contains(agent, good)));
            self.cells = Arc::new(Cells::from_sparse(open));
            return;
        }
        let barred = |agent| barred.goods_of(agent, true).map(|good| good as usize);
        let mut highest = vec![0; if chores { goods } else { 0 }];
        for (agent, row) in self.values_mut().chunks_mut(goods).enumerate() {
            barred(agent).for_each(|good| row[good] = 0);
            highest.iter_mut().zip(row).for_each(|(most, cost)| *most = (*most).max(*cost));
        }
        for (agent, row) in self.values_mut().chunks_mut(goods).enumerate().filter(|_| chores) {
            let worst = row.iter().copied().max().unwrap_or(0);
            barred(agent).for_each(|chore| row[chore] = worst.max(highest[chore]));
        }
    }
}

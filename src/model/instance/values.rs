//! What each good is worth to each agent, whether that is kept dense or sparse.

use crate::model::{Cells, Error, Instance, Result, Sparse, limits, zeroed};
use either::Either;
use rayon::prelude::*;
use std::sync::Arc;

impl Instance {
    /// An instance from `(agent, good, value)` triples, in any order. Every other pair is worth 0.
    /// Where most are, time and memory go by the number of pairs, and the limit on cells does not apply.
    ///
    /// ```
    /// use evenhand::Instance;
    /// let instance = Instance::from_pairs(100_000, 100_000, [(7, 99_999, 5)])?;
    /// assert_eq!((instance.value(7, 99_999), instance.value(7, 0)), (Some(5), Some(0)));
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn from_pairs(
        agents: usize,
        goods: usize,
        pairs: impl IntoIterator<Item = (usize, usize, u32)>,
    ) -> Result<Self> {
        limits::sides(agents, goods)?;
        let mut rows = vec![Vec::new(); agents];
        for (count, (agent, good, value)) in (1..).zip(pairs) {
            limits::at_most(count, limits::PAIRS, "pairs")?;
            if agent >= agents || good >= goods {
                let cause = format!("the instance has {agents} agents and {goods} goods");
                return Err(Error::input(format!("pair ({agent}, {good})"), cause));
            }
            rows[agent].push((good as u32, value));
        }
        rows.par_iter_mut().for_each(|row| row.sort_unstable());
        for (agent, row) in rows.iter().enumerate() {
            if let Some(twice) = row.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                return Err(Error::input(
                    format!("pair ({agent}, {})", twice[0].0),
                    "it is given twice",
                ));
            }
        }
        Self::from_sparse(Sparse::from_rows(goods, rows))
    }

    /// The contents decide how the values are kept.
    pub(crate) fn from_sparse(sparse: Sparse) -> Result<Self> {
        let (agents, goods) = (sparse.rows(), sparse.columns());
        limits::sides(agents, goods)?;
        limits::at_most(sparse.goods.len(), limits::PAIRS, "pairs")?;
        let cells = agents.saturating_mul(goods);
        match Sparse::suits(sparse.goods.len(), cells) || cells > limits::CELLS {
            true => Ok(Self::from_cells(agents, goods, Cells::from_sparse(sparse))),
            false => Self::from_values(agents, goods, sparse.to_dense()),
        }
    }

    /// All values, agent by agent. A good in conflict is worth 0.
    ///
    /// Values that are kept sparse are copied into a full matrix first, and those that lie
    /// [on a GPU](crate::kernels::DeviceMatrix::to_instance) are read back. If the device has been
    /// lost they read as 0, and every job on the instance reports the fault.
    pub fn values(&self) -> &[u32] {
        self.cells.values()
    }

    /// What a good is worth to an agent, or `None` if either index is out of range.
    pub fn value(&self, agent: usize, good: usize) -> Option<u32> {
        (agent < self.agents() && good < self.goods()).then(|| self.worth(agent, good))
    }

    /// What a good adds to an agent's utility, as a count of the unit on the input's scale. It is
    /// negative for a chore or a debt, and `None` if either index is out of range.
    pub fn signed_value(&self, agent: usize, good: usize) -> Option<i64> {
        self.value(agent, good).map(|_| self.gain(agent, good))
    }

    /// The values of goods, if most are 0. That depends on them alone, not on how they were given.
    #[inline]
    pub(crate) fn sparse(&self) -> Option<&Sparse> {
        (!self.has_burdens()).then(|| self.cells.sparse(self.goods())).flatten()
    }

    /// The same for one pass over the bundles. In a division that reads a full matrix just once, so
    /// counting its zeros first would not pay.
    pub(crate) fn sparse_for_one_pass(&self) -> Option<&Sparse> {
        let pays = self.cells.kept_sparse().is_some() || self.has_copies();
        pays.then(|| self.sparse()).flatten()
    }

    /// Brings the values to the host for `what`, which needs a full matrix.
    pub(crate) fn require_dense(&self, what: impl std::fmt::Display) -> Result<()> {
        self.require_room_for_dense(what)?;
        self.cells.fetch()
    }

    /// Refuses `what` needs a full matrix, where there is no room for one.
    pub(crate) fn require_room_for_dense(&self, what: impl std::fmt::Display) -> Result<()> {
        if self.cell_count() > limits::CELLS {
            let (agents, goods, most) = (self.agents(), self.goods(), limits::CELLS);
            return Err(Error::TooLarge(format!(
                "{what} needs a value for every pair, and {agents} agents by {goods} goods are more than the limit of {most} cells"
            )));
        }
        Ok(())
    }

    /// An agent's whole row. Sparse values are first copied into a full matrix.
    #[inline]
    pub(crate) fn row(&self, agent: usize) -> &[u32] {
        self.cells.row(agent, self.goods())
    }

    #[inline]
    pub(crate) fn worth(&self, agent: usize, good: usize) -> u32 {
        self.cells.get(agent, good, self.goods())
    }

    /// What a good adds to an agent's utility, on the input's scale. A burden takes something off.
    #[inline]
    pub(crate) fn gain(&self, agent: usize, good: usize) -> i64 {
        self.sign() * (i64::from(self.worth(agent, good)) - i64::from(self.shift()))
    }

    /// An agent's `(good, value)` pairs other than those at 0, in order of good.
    pub(crate) fn valued(&self, agent: usize) -> impl Iterator<Item = (u32, u32)> + Clone + '_ {
        match self.cells.sparse(self.goods()) {
            Some(sparse) => Either::Left(sparse.pairs(agent)),
            None => {
                Either::Right((0..).zip(self.row(agent).iter().copied()).filter(|pair| pair.1 > 0))
            }
        }
    }

    /// The values that a pass over the instance reads.
    pub(crate) fn stored_count(&self) -> usize {
        self.sparse().map_or(self.cell_count(), |sparse| sparse.goods.len())
    }

    /// Bare weights, which `weight` makes of each `(agent, good, value)`. Where the values are
    /// [sparse](Self::sparse), the pairs at 0 stay at 0.
    pub(crate) fn reweighted(
        &self,
        weight: impl Fn(usize, usize, u32) -> u32 + Sync,
    ) -> Result<Self> {
        if let Some(sparse) = self.sparse() {
            return Self::from_sparse(sparse.mapped(weight));
        }
        let mut weights = zeroed(self.cell_count())?;
        weights.par_chunks_mut(self.goods().max(1)).enumerate().for_each(|(agent, weights)| {
            for (good, (cell, &value)) in weights.iter_mut().zip(self.row(agent)).enumerate() {
                *cell = weight(agent, good, value);
            }
        });
        Self::from_values(self.agents(), self.goods(), weights)
    }

    /// The values alone, without a copy.
    pub(crate) fn bare(&self) -> Self {
        let empty = Self::from_cells(self.agents(), self.goods(), Cells::default());
        Self { cells: self.cells.clone(), ..empty }
    }

    /// The same instance with each value changed. Sparse ones stay so if 0 stays 0.
    pub(crate) fn with_mapped_values(mut self, change: impl Fn(u32) -> u32 + Sync) -> Result<Self> {
        match self.cells.kept_sparse().filter(|_| change(0) == 0) {
            Some(sparse) => {
                self.cells = Self::from_sparse(sparse.mapped(|_, _, one| change(one)))?.cells
            }
            None => {
                self.require_dense("a value other than 0 for unlisted pairs")?;
                self.values_mut().par_iter_mut().for_each(|count| *count = change(*count));
            }
        }
        self.value_conflicts();
        Ok(self)
    }

    pub(crate) fn values_mut(&mut self) -> &mut [u32] {
        Arc::make_mut(&mut self.cells).values_mut()
    }

    /// The largest single value, Δ in the paper.
    pub(crate) fn largest_value(&self) -> u32 {
        self.cells.largest()
    }

    /// All values, good by good.
    pub(crate) fn values_by_good(&self) -> Result<Vec<u32>> {
        const BAND: usize = 16;
        let agents = self.agents();
        let mut values = zeroed(self.cell_count())?;
        values.par_chunks_mut(BAND * agents).enumerate().for_each(|(band, rows)| {
            for agent in 0..agents {
                let source = &self.row(agent)[band * BAND..];
                for (row, &value) in rows.chunks_exact_mut(agents).zip(source) {
                    row[agent] = value;
                }
            }
        });
        Ok(values)
    }
}

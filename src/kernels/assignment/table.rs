//! The weights of an assignment, dense or sparse.

use super::Weight;
use crate::kernels::simd::vectorized;
use crate::model::{Instance, Result, Sparse};
use rayon::prelude::*;

#[derive(Clone, Copy)]
pub(crate) struct Table<'a, W> {
    /// Row by row: every weight, or those of the pattern's pairs.
    pub cells: &'a [W],
    /// The pairs that are listed, if not all are. The others weigh 0.
    pub pattern: Option<&'a Sparse>,
    /// The instance whose values these are, if any.
    pub source: Option<&'a Instance>,
}

impl<'a> Table<'a, u32> {
    pub fn of(instance: &'a Instance) -> Self {
        let pattern = instance.sparse();
        let cells = pattern.map_or_else(|| instance.values(), |sparse| &sparse.values);
        Self { cells, pattern, source: Some(instance) }
    }
}

impl<'a, W: Weight> Table<'a, W> {
    pub fn dense(cells: &'a [W]) -> Self {
        Self { cells, pattern: None, source: None }
    }

    /// An agent's weights, where there are so many `goods`.
    #[inline]
    pub fn row(&self, agent: usize, goods: usize) -> &'a [W] {
        &self.cells[self.pattern.map_or(agent * goods..(agent + 1) * goods, |p| p.range(agent))]
    }

    #[inline]
    pub(super) fn get(&self, agent: usize, good: usize, goods: usize) -> W {
        let Some(pattern) = self.pattern else { return self.cells[agent * goods + good] };
        let place = pattern.row(agent).0.binary_search(&(good as u32));
        place.map_or(W::default(), |place| self.row(agent, goods)[place])
    }

    /// The agents whose pairs with a good are in the pattern, and the weights.
    pub(super) fn listing(self, good: usize) -> impl Iterator<Item = (usize, W)> + 'a {
        self.pattern.into_iter().flat_map(move |pattern| {
            // Looking each weight up in its row would miss the cache.
            pattern.by_good().pairs(good).map(move |(agent, value)| match self.source.is_some() {
                true => (agent as usize, value.into()),
                false => (agent as usize, self.get(agent as usize, good, pattern.columns())),
            })
        })
    }

    pub(super) fn heaviest(&self) -> i64 {
        let largest =
            |part: &[W]| vectorized!(part.iter().fold(0, |most, &weight| weight.into().max(most)));
        self.cells.par_chunks(1 << 16).map(largest).max().unwrap_or(0)
    }

    pub(super) fn to_instance(
        self,
        [agents, goods]: [usize; 2],
        narrow: impl Fn(W) -> u32 + Copy,
    ) -> Result<Instance> {
        let values = |cells: &'a [W]| cells.iter().copied().map(narrow);
        let Some(pattern) = self.pattern else {
            return Instance::from_values(agents, goods, values(self.cells).collect());
        };
        let row = |agent| pattern.row(agent).0.iter().copied().zip(values(self.row(agent, goods)));
        Instance::from_sparse(Sparse::from_rows(goods, (0..agents).map(row)))
    }
}

//! One agent's row of the table from sparse values: a sparse vector times a sparse matrix, by
//! Gustavson's method. The work is the agent's listed goods times their holders.

use super::EnvyCell;
use crate::engine::Engine;
use crate::kernels::simd::grain;
use crate::model::{Instance, Result, Sparse};
use rayon::prelude::*;

/// For each good, the bundles that have it, in order.
pub(crate) fn holders(goods: usize, bundles: &[&[u32]]) -> Sparse {
    let mut starts = vec![0];
    bundles.iter().for_each(|goods| starts.push(starts[starts.len() - 1] + goods.len() as u32));
    let members = bundles.concat();
    let ones = vec![1; members.len()];
    Sparse::new(starts, members, ones, goods).transposed()
}

/// The listed goods of one bundle.
#[derive(Clone, Copy)]
pub(crate) struct Listed {
    pub sum: u64,
    pub largest: u32,
    count: u32,
    least: u32,
}

const UNTOUCHED: Listed = Listed { sum: 0, largest: 0, count: 0, least: u32::MAX };

pub(crate) struct Scatter<'a> {
    instance: &'a Instance,
    bundles: &'a [&'a [u32]],
    pub agent: usize,
    /// Without regard to the quota.
    pub listed: Vec<Listed>,
    /// Its first `count` columns are those with a listed good.
    touched: Vec<u32>,
    count: usize,
}

impl Scatter<'_> {
    /// Calls `visit` with each agent's row and its slot of `results`, on all cores.
    pub fn for_each<T: Send>(
        engine: &Engine,
        (instance, values): (&Instance, &Sparse),
        bundles: &[&[u32]],
        results: &mut [T],
        visit: impl Fn(&Scatter, &mut T) + Sync,
    ) -> Result<()> {
        let holders = holders(instance.goods(), bundles);
        let rows = (results.len() / (8 * rayon::current_num_threads()))
            .max(grain(8 * values.goods.len() / values.rows()).min(1 << 14));
        results.par_chunks_mut(rows).enumerate().try_for_each(|(task, results)| {
            let (listed, touched) = (vec![UNTOUCHED; bundles.len()], vec![0; bundles.len() + 1]);
            let mut row = Scatter { instance, bundles, agent: 0, listed, touched, count: 0 };
            for (agent, result) in (task * rows..).zip(results) {
                row.fill(agent, values, &holders);
                visit(&row, result);
            }
            engine.progress("the envy table", 0, 0)
        })
    }

    fn fill(&mut self, agent: usize, values: &Sparse, holders: &Sparse) {
        let (listed, touched, mut count) = (&mut self.listed[..], &mut self.touched[..], 0);
        touched[..self.count].iter().for_each(|&column| listed[column as usize] = UNTOUCHED);
        for (good, value) in values.pairs(agent) {
            for &column in &holders.goods[holders.range(good as usize)] {
                let entry = &mut listed[column as usize];
                touched[count] = column;
                count += usize::from(entry.count == 0);
                *entry = Listed {
                    sum: entry.sum + u64::from(value),
                    largest: entry.largest.max(value),
                    count: entry.count + 1,
                    least: entry.least.min(value),
                };
            }
        }
        (self.agent, self.count) = (agent, count);
    }

    /// The columns that are worth something, in any order.
    pub fn touched(&self) -> &[u32] {
        &self.touched[..self.count]
    }

    /// The cell in a column, or an empty one for `NONE`.
    #[inline]
    pub fn cell(&self, column: u32) -> EnvyCell {
        let Some(listed) = self.listed.get(column as usize).filter(|listed| listed.count > 0)
        else {
            return EnvyCell::default();
        };
        let (goods, count) = (self.bundles[column as usize], listed.count as usize);
        if count > self.instance.counted(self.agent) {
            return EnvyCell::seen_by(self.instance, self.agent, goods);
        }
        let smallest = if count < goods.len() { 0 } else { listed.least };
        EnvyCell {
            sum: listed.sum,
            largest: listed.largest,
            smallest,
            smallest_positive: listed.least,
        }
    }
}

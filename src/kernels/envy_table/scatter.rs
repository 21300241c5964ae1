//! One agent's row of the table from sparse values: a sparse vector times a sparse matrix, by
//! Gustavson's method. The work is the agent's listed goods times their holders.

use super::EnvyCell;
use crate::engine::Engine;
use crate::kernels::simd::{grain, vectorized};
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
struct Listed {
    sum: u64,
    largest: u32,
    count: u32,
    least: u32,
}

const UNTOUCHED: Listed = Listed { sum: 0, largest: 0, count: 0, least: u32::MAX };

/// The visits that are copied at once, which is as many as most goods have holders.
const LANES: usize = 8;

pub(crate) struct Scatter<'a> {
    instance: &'a Instance,
    bundles: &'a [&'a [u32]],
    pub agent: usize,
    /// A column and a value for each holder of each listed good. The first `visits` are in use.
    columns: Vec<u32>,
    values: Vec<u32>,
    visits: usize,
    /// For [`sift`](Self::sift), each column's sum without its largest value and that value, which
    /// are 0 between uses, and the same for each visit.
    rough: Vec<[u32; 2]>,
    gathered: Vec<[u32; 2]>,
    /// Without regard to the quota.
    listed: Vec<Listed>,
    /// Its first `count` columns are those with a listed good.
    touched: Vec<u32>,
    count: usize,
}

impl Scatter<'_> {
    /// Calls `visit` with each agent's row, yet to be [summed](Self::sum), and its slot of
    /// `results`, on all cores.
    pub fn for_each<T: Send>(
        engine: &Engine,
        (instance, values): (&Instance, &Sparse),
        bundles: &[&[u32]],
        results: &mut [T],
        visit: impl Fn(&mut Scatter, &mut T) + Sync,
    ) -> Result<()> {
        let mut holders = holders(instance.goods(), bundles);
        holders.goods.extend([0; LANES]);
        let rows = (results.len() / (4 * rayon::current_num_threads()))
            .max(grain(8 * values.goods.len() / values.rows()).min(1 << 14));
        results.par_chunks_mut(rows).enumerate().try_for_each(|(task, results)| {
            let mut row = Scatter {
                instance,
                bundles,
                agent: 0,
                columns: Vec::new(),
                values: Vec::new(),
                visits: 0,
                rough: vec![[0; 2]; bundles.len()],
                gathered: Vec::new(),
                listed: vec![UNTOUCHED; bundles.len()],
                touched: vec![0; bundles.len() + 1],
                count: 0,
            };
            for (agent, result) in (task * rows..).zip(results) {
                vectorized!(row.expand(agent, values, &holders));
                visit(&mut row, result);
            }
            engine.progress("the envy table", 0, 0)
        })
    }

    /// Lists the visits. Whole vectors are copied and partly overwritten, as a loop over each good's
    /// few holders would be mispredicted.
    #[inline(always)]
    fn expand(&mut self, agent: usize, values: &Sparse, holders: &Sparse) {
        let mut visits = 0;
        for (good, value) in values.pairs(agent) {
            let range = holders.range(good as usize);
            let (end, mut from) = (visits + range.len(), range.start);
            if self.columns.len() < end + LANES {
                self.columns.resize(2 * end + LANES, 0);
                self.values.resize(2 * end + LANES, 0);
            }
            loop {
                self.columns[visits..][..LANES].copy_from_slice(&holders.goods[from..][..LANES]);
                self.values[visits..][..LANES].fill(value);
                (visits, from) = (visits + LANES, from + LANES);
                if visits >= end {
                    break;
                }
            }
            visits = end;
        }
        (self.agent, self.visits) = (agent, visits);
    }

    /// Keeps only the columns that are worth more than `utility`, and those but `own` that are worth
    /// the most without their best good. Where a quota may lower that, any that has two is kept.
    #[inline(always)]
    pub fn sift(&mut self, utility: u32, own: u32, is_capped: bool) {
        const RUN: usize = 32;
        let (columns, values) = (&mut self.columns[..self.visits], &mut self.values[..self.visits]);
        let rough = &mut self.rough[..];
        for (&column, &value) in columns.iter().zip(&*values) {
            let [rest, largest] = rough[column as usize];
            rough[column as usize] = [rest.saturating_add(value.min(largest)), value.max(largest)];
        }
        rough.get_mut(own as usize).map(std::mem::take);
        self.gathered.clear();
        self.gathered.extend(columns.iter().map(|&column| rough[column as usize]));
        columns.iter().for_each(|&column| rough[column as usize] = [0; 2]);

        let highest = self.gathered.iter().fold(1, |most, sums| sums[0].max(most));
        let (least, utility) = (if is_capped { 1 } else { highest }, utility.min(u32::MAX - 1));
        let is_kept = |&[rest, largest]: &[u32; 2]| {
            (rest >= least) | (rest.saturating_add(largest) > utility)
        };
        let mut kept = 0;
        for (first, run) in (0..).step_by(RUN).zip(self.gathered.chunks(RUN)) {
            if run.iter().fold(false, |any, sums| any | is_kept(sums)) {
                for (visit, sums) in (first..).zip(run) {
                    (columns[kept], values[kept]) = (columns[visit], values[visit]);
                    kept += usize::from(is_kept(sums));
                }
            }
        }
        self.visits = kept;
    }

    /// Adds up the visits of each column.
    pub fn sum(&mut self) {
        let (listed, touched, mut count) = (&mut self.listed[..], &mut self.touched[..], 0);
        touched[..self.count].iter().for_each(|&column| listed[column as usize] = UNTOUCHED);
        for (&column, &value) in self.columns[..self.visits].iter().zip(&self.values) {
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
        self.count = count;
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

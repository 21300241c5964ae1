//! Sixteen agents share each vector, so one pass along their rows updates a bundle for all of
//! them at once. That is several times faster than gathering each bundle for each agent.

use super::{Columns, EnvyCell};
use crate::engine::Engine;
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Instance, NONE, Result};
use fearless_simd::{prelude::*, u32x16};
use rayon::prelude::*;
use std::ops::Range;

const LANES: usize = 16;

/// One bundle for a strip of agents, with the 64-bit sums in halves.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Tally {
    low: [u32; LANES],
    high: [u32; LANES],
    largest: [u32; LANES],
    least: [u32; LANES],
    under_least_positive: [u32; LANES],
}

impl Tally {
    const EMPTY: Self = Self {
        low: [0; LANES],
        high: [0; LANES],
        largest: [0; LANES],
        least: [NONE; LANES],
        under_least_positive: [NONE; LANES],
    };

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, values: u32x16<S>) {
        let low = u32x16::load_array(simd, self.low) + values;
        let high = u32x16::load_array(simd, self.high);
        self.low = *low;
        self.high = *low.simd_lt(values).select(high + 1, high);
        self.largest = *values.max(u32x16::load_array(simd, self.largest));
        self.least = *values.min(u32x16::load_array(simd, self.least));
        self.under_least_positive =
            *(values - 1).min(u32x16::load_array(simd, self.under_least_positive));
    }

    #[inline(always)]
    fn cell(&self, lane: usize) -> EnvyCell {
        EnvyCell {
            sum: u64::from(self.high[lane]) << 32 | u64::from(self.low[lane]),
            largest: self.largest[lane],
            smallest: self.least[lane].min(self.largest[lane]),
            smallest_positive: self.under_least_positive[lane].wrapping_add(1),
        }
    }
}

/// One agent's row of the table.
pub(crate) struct Row<'a> {
    pub agent: usize,
    /// The columns, and then the goods that nobody holds.
    cells: &'a [EnvyCell],
}

impl Row<'_> {
    #[inline(always)]
    pub fn cells(&self) -> impl Iterator<Item = EnvyCell> {
        self.cells[..self.cells.len() - 1].iter().copied()
    }

    /// The worth of the bundle in a column, or 0 for [`NONE`].
    #[inline(always)]
    pub fn worth(&self, column: u32) -> u64 {
        self.cells.get(column as usize).map_or(0, |cell| cell.sum)
    }

    /// The goods that nobody holds, whatever the agent's quota.
    pub fn unallocated(&self) -> EnvyCell {
        self.cells[self.cells.len() - 1]
    }
}

/// Calls `visit` with each agent's row and its slot of `results`, on all cores.
pub(crate) fn for_each_row<T: Send>(
    engine: &Engine,
    instance: &Instance,
    columns: &Columns,
    results: &mut [T],
    visit: impl Fn(&Row, &mut T) + Sync,
) -> Result<()> {
    let unallocated: Vec<u32> =
        columns.allocation.unallocated(instance).into_iter().map(|good| good as u32).collect();
    let lists: Vec<&[u32]> =
        (0..columns.len()).map(|column| columns.goods(column)).chain([&unallocated[..]]).collect();
    let grain = grain(instance.goods());
    if columns.capped || instance.agents() < LANES / 2 {
        return results.par_iter_mut().with_min_len(grain).enumerate().try_for_each(
            |(agent, result)| {
                let row = instance.row(agent);
                let mut cells: Vec<_> = lists[..columns.len()]
                    .iter()
                    .map(|goods| EnvyCell::seen_by(instance, agent, goods))
                    .collect();
                cells.push(EnvyCell::uncapped(unallocated.iter().map(|&good| row[good as usize])));
                visit(&Row { agent, cells: &cells }, result);
                engine.progress("the envy table", 0, 0)
            },
        );
    }
    let pairs = by_good(&lists, instance.goods());
    let strips = results.par_chunks_mut(LANES).with_min_len(grain.div_ceil(LANES)).enumerate();
    let scratch = || (vec![Tally::EMPTY; lists.len()], vec![EnvyCell::default(); lists.len()]);
    strips.try_for_each_init(scratch, |(tallies, cells), (strip, results)| {
        let agents = strip * LANES..strip * LANES + results.len();
        tallies.fill(Tally::EMPTY);
        vectorized!(simd => tally_strip(simd, instance, agents.clone(), &pairs, tallies));
        for (lane, (agent, result)) in agents.zip(results).enumerate() {
            cells.iter_mut().zip(&*tallies).for_each(|(cell, tally)| *cell = tally.cell(lane));
            visit(&Row { agent, cells }, result);
        }
        engine.progress("the envy table", 0, 0)
    })
}

/// Every `(good, list)` membership, in order of goods.
fn by_good(lists: &[&[u32]], goods: usize) -> Vec<(u32, u32)> {
    let mut next = vec![0u32; goods + 1];
    lists.iter().copied().flatten().for_each(|&good| next[good as usize + 1] += 1);
    (0..goods).for_each(|good| next[good + 1] += next[good]);
    let mut pairs = vec![(0, 0); next[goods] as usize];
    for (index, list) in (0..).zip(lists) {
        for &good in *list {
            pairs[next[good as usize] as usize] = (good, index);
            next[good as usize] += 1;
        }
    }
    pairs
}

#[inline(always)]
fn tally_strip<S: Simd>(
    simd: S,
    instance: &Instance,
    agents: Range<usize>,
    pairs: &[(u32, u32)],
    tallies: &mut [Tally],
) {
    // A short strip repeats its last row.
    let rows: [&[u32]; LANES] =
        std::array::from_fn(|lane| instance.row((agents.start + lane).min(agents.end - 1)));
    let mut next = 0;
    for start in (0..instance.goods()).step_by(LANES) {
        let mut block = [u32x16::splat(simd, 0); LANES];
        for (vector, row) in block.iter_mut().zip(rows) {
            match row.get(start..start + LANES) {
                Some(values) => *vector = u32x16::from_slice(simd, values),
                None => vector.as_mut_slice()[..row.len() - start].copy_from_slice(&row[start..]),
            }
        }
        let block = shuffle(shuffle(shuffle(shuffle(block))));
        while let Some(&(good, list)) =
            pairs.get(next).filter(|pair| (pair.0 as usize) < start + LANES)
        {
            tallies[list as usize].add(simd, block[good as usize % LANES]);
            next += 1;
        }
    }
}

/// Four perfect shuffles transpose a block of 16 by 16.
#[inline(always)]
fn shuffle<S: Simd>(block: [u32x16<S>; LANES]) -> [u32x16<S>; LANES] {
    let mut next = block;
    for index in 0..LANES / 2 {
        (next[2 * index], next[2 * index + 1]) = block[index].interleave(block[index + LANES / 2]);
    }
    next
}

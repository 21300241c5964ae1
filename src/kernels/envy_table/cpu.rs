//! Sixteen agents share each vector. Their rows are transposed in one streaming pass, after which
//! one load gives a good's value to all sixteen, and a bundle adds up in registers.

use super::{Columns, EnvyCell};
use crate::engine::Engine;
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Instance, NONE, Result};
use fearless_simd::{prelude::*, u32x16};
use rayon::prelude::*;
use std::ops::Range;

pub(crate) const LANES: usize = 16;
/// Goods that are transposed at once: 4 MiB, which stays in the last-level cache.
const WINDOW: usize = 1 << 16;

/// One bundle as a strip of agents sees it: the fields of [`EnvyCell`], with the sums in halves.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Tally {
    pub low: [u32; LANES],
    pub high: [u32; LANES],
    pub largest: [u32; LANES],
    pub smallest: [u32; LANES],
    pub smallest_positive: [u32; LANES],
}

/// One good's value to each agent of a strip.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Values([u32; LANES]);

impl Tally {
    /// Takes in the goods of one window. Before the `first`, the tally holds nothing of use.
    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        first: bool,
        goods: &[u32],
        (start, window): (usize, &[Values]),
    ) {
        let load = |lanes: [u32; LANES], neutral| {
            if first { u32x16::splat(simd, neutral) } else { u32x16::load_array(simd, lanes) }
        };
        let (mut low, mut high, mut largest) =
            (load(self.low, 0), load(self.high, 0), load(self.largest, 0));
        // One less than the smallest positive value: a zero wraps round, and so never wins.
        let (mut smallest, mut under) =
            (load(self.smallest, NONE), load(self.smallest_positive, 0) - 1);
        for &good in goods {
            let values = u32x16::load_array(simd, window[good as usize - start].0);
            low += values;
            high = low.simd_lt(values).select(high + 1, high);
            (largest, smallest, under) =
                (largest.max(values), smallest.min(values), under.min(values - 1));
        }
        *self = Self {
            low: *low,
            high: *high,
            largest: *largest,
            smallest: *smallest,
            smallest_positive: *(under + 1),
        };
    }

    #[inline(always)]
    pub fn sum(&self, lane: usize) -> u64 {
        u64::from(self.high[lane]) << 32 | u64::from(self.low[lane])
    }

    #[inline(always)]
    pub fn cell(&self, lane: usize) -> EnvyCell {
        EnvyCell {
            sum: self.sum(lane),
            largest: self.largest[lane],
            smallest: self.smallest[lane],
            smallest_positive: self.smallest_positive[lane],
        }
    }

    fn set(&mut self, lane: usize, cell: EnvyCell) {
        (self.low[lane], self.high[lane], self.largest[lane]) =
            (cell.sum as u32, (cell.sum >> 32) as u32, cell.largest);
        (self.smallest[lane], self.smallest_positive[lane]) =
            (cell.smallest, cell.smallest_positive);
    }
}

/// The rows of up to sixteen agents.
pub(crate) struct Strip<'a> {
    pub agents: Range<usize>,
    pub columns: &'a [Tally],
    /// The sum and the largest of the goods that nobody holds, whatever the quotas.
    pub unallocated: &'a Tally,
}

/// One agent's row of the table.
pub(crate) struct Row<'a> {
    pub agent: usize,
    columns: &'a [Tally],
}

impl Strip<'_> {
    pub fn row(&self, agent: usize) -> Row<'_> {
        Row { agent, columns: self.columns }
    }
}

impl Row<'_> {
    #[inline(always)]
    pub fn cells(&self) -> impl Iterator<Item = EnvyCell> {
        self.columns.iter().map(|tally| tally.cell(self.agent % LANES))
    }

    /// The cell in a column, or an empty one for [`NONE`].
    #[inline(always)]
    pub fn cell(&self, column: u32) -> EnvyCell {
        let tally = self.columns.get(column as usize);
        tally.map_or_else(EnvyCell::default, |tally| tally.cell(self.agent % LANES))
    }

    /// The worth of the bundle in a column, or 0 for [`NONE`].
    #[inline(always)]
    pub fn worth(&self, column: u32) -> u64 {
        self.columns.get(column as usize).map_or(0, |tally| tally.sum(self.agent % LANES))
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
    for_each_strip(engine, instance, columns, results, |strip, results| {
        strip
            .agents
            .clone()
            .zip(results)
            .for_each(|(agent, result)| visit(&strip.row(agent), result));
    })
}

/// Calls `visit` with each strip and its agents' slots of `results`, on all cores.
pub(crate) fn for_each_strip<T: Send>(
    engine: &Engine,
    instance: &Instance,
    columns: &Columns,
    results: &mut [T],
    visit: impl Fn(&Strip, &mut [T]) + Sync,
) -> Result<()> {
    let unallocated: Vec<u32> =
        columns.allocation.unallocated(instance).into_iter().map(|good| good as u32).collect();
    let lists: Vec<&[u32]> =
        (0..columns.len()).map(|column| columns.goods(column)).chain([&unallocated[..]]).collect();
    // Few tasks, since each one has scratch space to set up.
    let per_task = grain(LANES * instance.goods())
        .max(instance.agents() / (LANES * 4 * rayon::current_num_threads()));
    results.par_chunks_mut(LANES * per_task).enumerate().try_for_each(|(task, results)| {
        let (mut tallies, mut window) = (vec![Tally::default(); lists.len()], Vec::new());
        for (results, first) in results.chunks_mut(LANES).zip((task * per_task * LANES..).step_by(LANES)) {
            let agents = first..first + results.len();
            if columns.capped || agents.len() < LANES / 2 {
                gather(instance, agents.clone(), &lists, &mut tallies);
            } else {
                window.resize(instance.goods().next_multiple_of(LANES).min(WINDOW), Values::default());
                vectorized!(simd => tally_strip(simd, instance, agents.clone(), &lists, &mut window, &mut tallies));
            }
            visit(&Strip { agents, columns: &tallies[..columns.len()], unallocated: &tallies[columns.len()] }, results);
            engine.progress("the envy table", 0, 0)?;
        }
        Ok(())
    })
}

/// Cell by cell, for a few agents or where quotas cap the bundles.
fn gather(instance: &Instance, agents: Range<usize>, lists: &[&[u32]], tallies: &mut [Tally]) {
    let row_of = |agent: usize| -> Vec<EnvyCell> {
        let (unallocated, row) = (lists[lists.len() - 1], instance.row(agent));
        let bundles =
            lists[..lists.len() - 1].iter().map(|goods| EnvyCell::seen_by(instance, agent, goods));
        bundles
            .chain([EnvyCell::uncapped(unallocated.iter().map(|&good| row[good as usize]))])
            .collect()
    };
    let rows: Vec<_> =
        agents.into_par_iter().with_min_len(grain(instance.goods())).map(row_of).collect();
    for (lane, cells) in rows.into_iter().enumerate() {
        tallies.iter_mut().zip(cells).for_each(|(tally, cell)| tally.set(lane, cell));
    }
}

#[inline(always)]
fn tally_strip<S: Simd>(
    simd: S,
    instance: &Instance,
    agents: Range<usize>,
    lists: &[&[u32]],
    window: &mut [Values],
    tallies: &mut [Tally],
) {
    let goods = instance.goods();
    for start in (0..goods).step_by(WINDOW) {
        let end = goods.min(start + WINDOW);
        // A short strip repeats its last row.
        let rows: [&[u32]; LANES] = std::array::from_fn(|lane| {
            &instance.row((agents.start + lane).min(agents.end - 1))[start..end]
        });
        transpose(simd, rows, window);
        for (tally, &list) in tallies.iter_mut().zip(lists) {
            let from = |good: usize| list.partition_point(|&member| (member as usize) < good);
            tally.add(
                simd,
                start == 0,
                if goods <= WINDOW { list } else { &list[from(start)..from(end)] },
                (start, window),
            );
        }
    }
}

#[inline(always)]
fn transpose<S: Simd>(simd: S, rows: [&[u32]; LANES], window: &mut [Values]) {
    let (len, whole) = (rows[0].len(), rows[0].len() / LANES * LANES);
    for (start, columns) in (0..whole).step_by(LANES).zip(window.as_chunks_mut::<LANES>().0) {
        let mut block = [u32x16::splat(simd, 0); LANES];
        for lane in 0..LANES {
            block[lane] = u32x16::from_slice(simd, &rows[lane][start..start + LANES]);
        }
        let block = shuffle(shuffle(shuffle(shuffle(block))));
        for lane in 0..LANES {
            columns[lane].0 = *block[lane];
        }
    }
    for (good, values) in window.iter_mut().enumerate().take(len).skip(whole) {
        values.0 = rows.map(|row| row[good]);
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

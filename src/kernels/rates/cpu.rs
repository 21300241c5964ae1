//! The rounds on the CPU, a block of goods at a time.
//!
//! As the power rises, few bids on a good still get a part of it. A block then lists the bids near
//! the top, and reads only those until the levels have moved far enough for another to count. The
//! sums are those of the whole matrix.

use super::fixed::{portion, weight, window, worth};
use super::{Bidder, rounds};
use crate::engine::Engine;
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Instance, Result};
use rayon::prelude::*;
use std::ops::Range;

/// The most goods in a block, which are enough for the prefetcher.
const WIDTH: usize = 256;
/// With many agents, blocks are narrower, so that their bids stay in cache.
const BLOCK_CELLS: usize = 1 << 19;
/// Bids that are tested at once.
const RUN: usize = 16;
/// A list beats the vector instructions if it has at most one cell in this many.
const SPARSENESS: usize = 10;
/// From this stage on, lists are short enough to keep their reach.
const LAST_NARROWING: u32 = 10;

struct Pair {
    agent: u32,
    column: u32,
    /// The bid less the agent's level.
    log: u32,
    /// Shifted, as `worth` takes it.
    value: u32,
}

struct Block {
    goods: Range<usize>,
    /// Every opposed bid that was within the reach of the top, unless they were too many.
    list: Option<Vec<Pair>>,
}

/// What the blocks of one round have in common.
#[derive(Clone, Copy)]
struct Round<'a> {
    instance: &'a Instance,
    bidders: &'a [Bidder],
    doublings: u32,
    /// Set if the lists are to be made anew, with the bids this near the top.
    reach: Option<u32>,
}

/// One task's sums and scratch memory.
struct Workspace {
    utilities: Vec<u64>,
    /// The worth of the goods that had only one bid within reach, which are on no list.
    unopposed: Vec<u64>,
    cells: Vec<u32>,
}

pub(super) fn run(
    engine: &Engine,
    instance: &Instance,
    mut bidders: Vec<Bidder>,
) -> Result<Vec<Bidder>> {
    let (agents, goods) = (instance.agents(), instance.goods());
    let width = (BLOCK_CELLS / agents).next_multiple_of(RUN).clamp(RUN, WIDTH);
    let block = |start: usize| Block { goods: start..goods.min(start + width), list: None };
    let mut blocks: Vec<Block> = (0..goods).step_by(width).map(block).collect();
    let tasks = 2 * rayon::current_num_threads();
    let blocks_per_task = blocks.len().div_ceil(tasks).max(grain(width * agents));
    let workspace =
        |_| Workspace { utilities: vec![0; agents], unopposed: vec![0; agents], cells: Vec::new() };
    let mut desks: Vec<Workspace> = blocks.chunks(blocks_per_task).map(workspace).collect();
    let (mut listed, mut listed_reach) = (bidders.clone(), 0);
    for (done, doublings) in rounds().enumerate() {
        engine.progress("the market's rates", done, rounds().count())?;
        let reach = window(doublings.min(LAST_NARROWING)) / 2 * 3;
        let is_stale =
            reach != listed_reach || drift(&listed, &bidders) + window(doublings) > reach;
        if is_stale {
            (listed, listed_reach) = (bidders.clone(), reach);
        }
        let round =
            Round { instance, bidders: &bidders, doublings, reach: is_stale.then_some(reach) };
        blocks.par_chunks_mut(blocks_per_task).zip(&mut desks).for_each(|(blocks, workspace)| {
            if is_stale {
                workspace.unopposed.fill(0);
            }
            blocks.iter_mut().for_each(|block| vectorized!(block.split(round, workspace)));
        });
        for (agent, bidder) in bidders.iter_mut().enumerate() {
            let utility = desks
                .iter_mut()
                .map(|workspace| {
                    std::mem::take(&mut workspace.utilities[agent]) + workspace.unopposed[agent]
                })
                .sum();
            bidder.adjust(utility, doublings);
        }
    }
    Ok(bidders)
}

/// The most by which one agent's bids have gained on another's.
fn drift(before: &[Bidder], after: &[Bidder]) -> u32 {
    let changes = before.iter().zip(after).map(|(old, new)| new.level as i32 - old.level as i32);
    changes.clone().max().unwrap_or(0).abs_diff(changes.min().unwrap_or(0))
}

impl Block {
    /// Adds what each agent's parts of these goods are worth to the workspace's sums.
    #[inline(always)]
    fn split(&mut self, round: Round, workspace: &mut Workspace) {
        if self.list.is_none() || round.reach.is_some() {
            let prices = self.bid(round, &mut workspace.cells);
            if let Some(reach) = round.reach {
                self.list = self.near_the_top(round, workspace, &prices, reach);
            }
            if self.list.is_none() {
                return self.split_among_all(round, &prices, workspace);
            }
        }
        split_among_listed(self.list.as_deref().unwrap_or_default(), round, workspace);
    }

    #[inline(always)]
    fn values<'a>(&self, round: Round<'a>, agent: usize) -> &'a [u32] {
        &round.instance.row(agent)[self.goods.clone()]
    }

    /// Writes every bid, agent by agent, and returns the highest on each good.
    #[inline(always)]
    fn bid(&self, round: Round, bids: &mut Vec<u32>) -> [u32; WIDTH] {
        let mut prices = [0; WIDTH];
        bids.resize(round.bidders.len() * self.goods.len(), 0);
        for (agent, bids) in bids.chunks_mut(self.goods.len()).enumerate() {
            let (bidder, values) = (round.bidders[agent], self.values(round, agent));
            for ((bid, price), &value) in bids.iter_mut().zip(&mut prices).zip(values) {
                *bid = bidder.bid(value);
                *price = (*price).max(*bid);
            }
        }
        prices
    }

    #[inline(always)]
    fn near_the_top(
        &self,
        round: Round,
        workspace: &mut Workspace,
        prices: &[u32; WIDTH],
        reach: u32,
    ) -> Option<Vec<Pair>> {
        let floors = prices.map(|price| price.saturating_sub(reach));
        let (bids, mut rivals) = (&workspace.cells, [0u32; WIDTH]);
        for bids in bids.chunks(self.goods.len()) {
            for ((rivals, bid), floor) in rivals.iter_mut().zip(bids).zip(&floors) {
                *rivals += u32::from(bid > floor);
            }
        }
        let count = rivals.iter().filter(|&&rivals| rivals > 1).sum::<u32>() as usize;
        if count > bids.len() / SPARSENESS {
            return None;
        }
        let mut list = Vec::with_capacity(count);
        for (agent, bids) in bids.chunks(self.goods.len()).enumerate() {
            let (bidder, values) = (round.bidders[agent], self.values(round, agent));
            let (runs, rest) = bids.as_chunks::<RUN>();
            for run in 0..runs.len() + usize::from(!rest.is_empty()) {
                let floors_of_run = &floors.as_chunks::<RUN>().0[run];
                if runs.get(run).is_some_and(|bids| count_above(bids, floors_of_run) == 0) {
                    continue;
                }
                for column in run * RUN..bids.len().min((run + 1) * RUN) {
                    if bids[column] <= floors[column] {
                        continue;
                    }
                    let (log, value) =
                        (bids[column] - bidder.level, values[column] << bidder.shift);
                    if rivals[column] == 1 {
                        let all = weight(bids[column], bids[column], 0);
                        workspace.unopposed[agent] += u64::from(worth(value, all, portion(all)));
                    } else {
                        list.push(Pair { agent: agent as u32, column: column as u32, log, value });
                    }
                }
            }
        }
        Some(list)
    }

    /// The workspace's cells hold the bids.
    #[inline(always)]
    fn split_among_all(&self, round: Round, prices: &[u32; WIDTH], workspace: &mut Workspace) {
        let mut sums = [0; WIDTH];
        for cells in workspace.cells.chunks_mut(self.goods.len()) {
            for ((cell, sum), &price) in cells.iter_mut().zip(&mut sums).zip(prices) {
                *cell = weight(*cell, price, round.doublings);
                *sum += *cell;
            }
        }
        let portions = sums.map(portion);
        for (agent, weights) in workspace.cells.chunks(self.goods.len()).enumerate() {
            let (shift, values) = (round.bidders[agent].shift, self.values(round, agent));
            let mut utility = 0;
            for ((&weight, &portion), &value) in weights.iter().zip(&portions).zip(values) {
                utility += u64::from(worth(value << shift, weight, portion));
            }
            workspace.utilities[agent] += utility;
        }
    }
}

#[inline(always)]
fn count_above(bids: &[u32], floors: &[u32]) -> u32 {
    bids.iter().zip(floors).map(|(bid, floor)| u32::from(bid > floor)).sum()
}

fn split_among_listed(list: &[Pair], round: Round, workspace: &mut Workspace) {
    let (mut prices, mut sums) = ([0; WIDTH], [0; WIDTH]);
    workspace.cells.resize(workspace.cells.len().max(list.len()), 0);
    for (pair, bid) in list.iter().zip(&mut workspace.cells) {
        *bid = round.bidders[pair.agent as usize].level + pair.log;
        prices[pair.column as usize] = prices[pair.column as usize].max(*bid);
    }
    for (pair, cell) in list.iter().zip(&mut workspace.cells) {
        *cell = weight(*cell, prices[pair.column as usize], round.doublings);
        sums[pair.column as usize] += *cell;
    }
    let portions = sums.map(portion);
    for (pair, &weight) in list.iter().zip(&workspace.cells) {
        workspace.utilities[pair.agent as usize] +=
            u64::from(worth(pair.value, weight, portions[pair.column as usize]));
    }
}

//! A rough ascending auction, whose prices give the exact solver a head start.

use super::{Assignment, FAR, gain};
use crate::engine::Engine;
use crate::kernels::simd::vectorized;
use crate::model::Result;
use std::collections::VecDeque;

/// Each good's price once nobody wants to bid `step` more. A good with spare copies is free.
pub(super) fn prices<W: Copy + Ord + Into<i64>>(
    engine: &Engine,
    problem: &Assignment<W>,
    step: i64,
) -> Result<Vec<i64>> {
    let goods = problem.supplies.len();
    let mut prices: Vec<i64> =
        problem.supplies.iter().map(|&supply| if supply == 0 { FAR } else { 0 }).collect();
    // Each good's holders and their bids, lowest first.
    let mut holders: Vec<VecDeque<(usize, i64)>> = vec![VecDeque::new(); goods];
    let (mut closed, mut hidden) = (problem.barred.clone(), Vec::new());
    let mut waiting: VecDeque<usize> =
        (0..problem.rooms.len()).filter(|&agent| problem.rooms[agent] > 0).collect();
    while let Some(agent) = waiting.pop_front() {
        engine.progress("estimating prices", 0, 0)?;
        hidden.extend(
            closed[agent]
                .iter()
                .map(|&good| (good as usize, std::mem::replace(&mut prices[good as usize], FAR))),
        );
        let best = vectorized!(best_buy(problem.row(agent), &prices));
        hidden.drain(..).rev().for_each(|(good, price)| prices[good] = price);
        let Some(good) = best else { continue };
        let is_full = |agent: usize, closed: &[Vec<u32>]| {
            closed[agent].len() - problem.barred[agent].len() == problem.rooms[agent]
        };
        closed[agent].push(good as u32);
        waiting.extend((!is_full(agent, &closed)).then_some(agent));
        holders[good].push_back((agent, prices[good] + step));
        if holders[good].len() > problem.supplies[good]
            && let Some((outbid, _)) = holders[good].pop_front()
        {
            waiting.extend(is_full(outbid, &closed).then_some(outbid));
            closed[outbid].retain(|&held| held as usize != good);
        }
        if holders[good].len() == problem.supplies[good] {
            prices[good] = holders[good][0].1;
        }
    }
    Ok(prices.into_iter().map(|price| price % FAR).collect())
}

/// The good with the most gain over its price, if any has some.
#[inline(always)]
fn best_buy<W: Copy + Into<i64>>(row: &[W], prices: &[i64]) -> Option<usize> {
    const CHUNK: usize = 128;
    let (mut highest, mut start) = (0, None);
    for (index, (row, prices)) in row.chunks(CHUNK).zip(prices.chunks(CHUNK)).enumerate() {
        let best =
            row.iter().zip(prices).fold(0, |best, (&weight, price)| best.max(gain(weight) - price));
        (highest, start) =
            if best > highest { (best, Some(index * CHUNK)) } else { (highest, start) };
    }
    (start?..row.len()).find(|&good| gain(row[good]) - prices[good] == highest)
}

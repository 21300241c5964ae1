//! Restricted additive values: each good has a price, and an agent values it at that or at 0.
//!
//! Giving the goods by falling price, each to the poorest agent who values it, is PO and EFX over
//! valued goods. Each step depends on the last, so it runs on the CPU.

use super::{Method, unsuitable};
use crate::engine::Engine;
use crate::fairness::efficiency::common_prices;
use crate::kernels::simd::{grain, vectorized};
use crate::kernels::sort::cpu::falling_order;
use crate::model::{Allocation, Instance, NONE, Result, zeroed};
use crate::solve::leftovers;
use rayon::prelude::*;

/// The goods that someone values, in classes of one price, dearest first.
pub(super) fn price_classes(instance: &Instance, method: Method) -> Result<Vec<Vec<u32>>> {
    let prices = common_prices(instance).map_err(|(good, agents)| {
        let view = |agent| {
            format!(
                "{} to {:?}",
                instance.unit().amount(instance.row(agent)[good].into()),
                instance.agent_name(agent)
            )
        };
        let why = format!(
            "needs restricted additive values, but {:?} is worth {} and {}",
            instance.good_name(good),
            view(agents[0]),
            view(agents[1])
        );
        unsuitable(method, why, Method::Market)
    })?;
    // Of very many goods, few may have a price, and only those need sorting.
    let valued: Vec<u32> =
        (0..prices.len() as u32).filter(|&good| prices[good as usize] > 0).collect();
    let prices: Vec<u32> = valued.iter().map(|&good| prices[good as usize]).collect();
    let order = falling_order(&prices);
    let classes = order.chunk_by(|&a, &b| prices[a as usize] == prices[b as usize]);
    Ok(classes.map(|class| class.iter().map(|&at| valued[at as usize]).collect()).collect())
}

pub(super) fn allocate(engine: &Engine, instance: &Instance) -> Result<Allocation> {
    let classes = price_classes(instance, Method::Restricted)?;
    let (agents, goods) = (instance.agents(), instance.goods());
    // For each block of 32 agents and each good, who values it. Columns are slow to read directly.
    let mut admirers: Vec<u32> = zeroed(agents.div_ceil(32) * goods)?;
    admirers.par_chunks_mut(goods.max(1)).with_min_len(grain(32 * goods)).enumerate().for_each(
        |(block, words)| {
            for agent in 32 * block..agents.min(32 * block + 32) {
                vectorized!(for (word, &value) in words.iter_mut().zip(instance.row(agent)) {
                    *word |= u32::from(value != 0) << (agent % 32);
                });
            }
        },
    );
    let (mut owners, mut wealth) = (vec![NONE; goods], vec![[0u64; 32]; agents.div_ceil(32)]);
    for (done, good) in classes.iter().flatten().map(|&good| good as usize).enumerate() {
        if done.is_multiple_of(4096) {
            engine.progress("restricted", done, goods)?;
        }
        let agent = vectorized!(poorest(&wealth, &admirers[good..], goods));
        owners[good] = agent as u32;
        wealth[agent / 32][agent % 32] += u64::from(instance.row(agent)[good]);
    }
    Ok(leftovers::complete(instance, owners))
}

/// The first of the poorest agents whose bits are set in every `stride`-th word.
#[inline(always)]
fn poorest(wealth: &[[u64; 32]], admirers: &[u32], stride: usize) -> usize {
    let (mut least, mut found) = (u64::MAX, 0);
    for (block, wealth) in wealth.iter().enumerate() {
        let word = u64::from(admirers[block * stride]);
        let candidate = |lane: usize| wealth[lane] | (word >> lane & 1).wrapping_sub(1);
        let lowest = (0..32).map(candidate).fold(u64::MAX, u64::min);
        if lowest < least {
            (least, found) = (
                lowest,
                32 * block + (0..32).take_while(|&lane| candidate(lane) != lowest).count(),
            );
        }
    }
    found
}

//! Tâtonnement towards the equilibrium of a linear Fisher market: rates near those at which the
//! agents would spend in proportion to their shares, if goods could be split. A rate is the inverse
//! of an agent's bang per buck, and a bid is a rate times a value.
//!
//! Each good is split in proportion to a power of the bids, each rate is nudged toward its agent's
//! due spending, and stage by stage the power doubles. All of it is done on logarithms in fixed
//! point, so sums have no order and both back ends agree to the bit.

mod cpu;
mod fixed;
#[cfg(feature = "gpu")]
mod gpu;

use super::simd::{grain, vectorized};
use crate::engine::{Cost, Engine, step};
use crate::model::{Instance, Result};
use fixed::{MIDDLE, ONE, log, wide_log};
use rayon::prelude::*;

/// The rounds of each stage. In stage k, bids are raised to the power 2ᵏ.
const STAGES: [usize; 13] = [1, 1, 2, 2, 4, 8, 8, 8, 8, 8, 8, 8, 8];

/// An agent's state, laid out as in `shaders/lib/bids.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Bidder {
    /// The logarithm of the rate, for values that are shifted up by `shift`.
    level: u32,
    /// What fills 32 bits with the agent's largest value.
    shift: u32,
    /// The logarithm of what it should spend, or 0 if it values nothing.
    due: u32,
    /// The last change of level.
    nudge: i32,
}

/// The doublings of the power in each round.
fn rounds() -> impl Iterator<Item = u32> {
    (0..).zip(STAGES).flat_map(|(doublings, rounds)| std::iter::repeat_n(doublings, rounds))
}

/// Each agent's rate.
pub(crate) fn estimate(engine: &Engine, instance: &Instance) -> Result<Vec<f64>> {
    let first = first_bidders(instance);
    let bidders = step!(
        engine,
        "the market's rates",
        cost(instance),
        |stream| gpu::run(stream, instance, &first),
        cpu::run(engine, instance, first.clone())
    )?;
    Ok(bidders.iter().map(Bidder::rate).collect())
}

/// A GPU reads the matrix three times in every round. The CPU does so only until few bids count.
fn cost(instance: &Instance) -> Cost<'_> {
    const CPU_OPS_PER_CELL: f64 = 1500.0;
    let (cells, rounds) = (instance.cell_count() as f64, rounds().count() as f64);
    let gpu_ops = 3.0 * rounds * cells * Cost::GPU_OPS_PER_WORD;
    Cost::compute(CPU_OPS_PER_CELL * cells, gpu_ops, 8 * instance.agents(), 4.0 * rounds)
        .reading(instance)
}

/// The levels at which each agent would spend its due on its share of every good.
fn first_bidders(instance: &Instance) -> Vec<Bidder> {
    #[inline(always)]
    fn largest_and_total(row: &[u32]) -> (u32, u64) {
        row.iter().fold((1, 0), |(most, sum), &value| (value.max(most), sum + u64::from(value)))
    }
    let whole: u64 = (0..instance.agents()).map(|agent| u64::from(instance.share(agent))).sum();
    let bidder = |agent: usize| {
        let (largest, total) = vectorized!(largest_and_total(instance.row(agent)));
        let shift = largest.leading_zeros();
        Bidder {
            level: MIDDLE + wide_log(whole) - wide_log(total.max(1) << shift),
            shift,
            due: if total == 0 { 0 } else { MIDDLE + log(instance.share(agent)) },
            nudge: 0,
        }
    };
    (0..instance.agents())
        .into_par_iter()
        .with_min_len(grain(instance.goods()))
        .map(bidder)
        .collect()
}

impl Bidder {
    /// Square roots round alike on every machine, and `exp2` does not.
    fn rate(&self) -> f64 {
        let whole = self.level / ONE + self.shift;
        let mut rate = f64::from_bits(u64::from(1023 + whole - MIDDLE / ONE) << 52);
        let mut root = 2f64;
        for bit in (0..ONE.ilog2()).rev() {
            root = root.sqrt();
            rate *= if self.level >> bit & 1 == 1 { root } else { 1.0 };
        }
        rate
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Family;

    /// Whoever holds a good bids most for it, so the rates alone say what each agent spends.
    #[test]
    fn agents_spend_nearly_in_proportion_to_their_shares() {
        let instance = Instance::generate(Family::Topics, 12, 6000, 1).unwrap();
        let instance = instance.with_shares((0..12).map(|agent| 1 + agent % 3)).unwrap();
        let rates = estimate(&Engine::cpu(), &instance).unwrap();
        let mut spent = [0.0; 12];
        for good in 0..instance.goods() {
            let bid = |agent: usize| rates[agent] * f64::from(instance.row(agent)[good]);
            let holder = (0..12).max_by(|&a, &b| bid(a).total_cmp(&bid(b))).unwrap();
            spent[holder] += bid(holder) / f64::from(instance.share(holder));
        }
        assert!(spent.iter().all(|one| (one / spent[0] - 1.0).abs() < 0.02), "{spent:?}");
    }

    #[cfg(feature = "gpu")]
    #[test]
    fn a_card_gets_only_a_large_market() {
        let goes_to_the_card = |agents: usize, goods: usize| {
            let instance = Instance::from_values(agents, goods, vec![0; agents * goods]).unwrap();
            cost(&instance).goes_to_a_mid_range_card()
        };
        assert!(goes_to_the_card(5000, 100_000));
        assert!(!goes_to_the_card(500, 5000));
    }
}

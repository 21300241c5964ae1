//! The optimality gap at any size, from one pass over the values: a Lagrangian bound on the
//! fractional relaxation, which for Nash welfare is the Eisenberg–Gale program.

use crate::kernels::simd::vectorized;
use crate::model::{Instance, Result, zeroed};
use crate::solve::goal::{Candidate, Goal, Measure};
use rayon::prelude::*;

/// By what part `best` may fall short of what could be had if goods could be split and only their
/// copies mattered. Any positive `rates` give a bound; without them, all agents spend alike.
pub(super) fn to_fractional_optimum(
    goal: &Goal,
    best: &Candidate,
    rates: Option<Vec<f64>>,
) -> Result<f64> {
    let instance = goal.instance;
    let share = |agent| f64::from(instance.share(agent));
    let agents = 0..instance.agents();
    let own = |agent: usize| share(agent) / best.utilities[agent].abs().max(1) as f64;
    let rates = match goal.measure {
        Measure::Total => vec![1.0; agents.len()],
        _ => rates.unwrap_or_else(|| agents.clone().map(own).collect()),
    };
    let price = total_price(instance, &rates)?;
    let (reached, bound) = match goal.measure {
        Measure::Nash if best.positives() == agents.len() => {
            let shares: f64 = agents.clone().map(share).sum();
            let log = |agent| share(agent) * (price * share(agent) / shares / rates[agent]).ln();
            (best.mean_log(instance).exp(), (agents.map(log).sum::<f64>() / shares).exp())
        }
        Measure::Leximin => {
            let lowest = agents.clone().map(|agent| goal.level(agent, best.utilities[agent])).min();
            let whole: f64 = agents.map(|agent| rates[agent] * share(agent)).sum();
            (lowest.map_or(0.0, |level| level.to_f64()), price / whole)
        }
        Measure::Total => (best.total() as f64, price),
        _ => return Ok(1.0),
    };
    let part = if bound < 0.0 { bound / reached } else { reached / bound };
    Ok(if part < 1.0 { (1.0 - part).min(1.0) } else { 0.0 })
}

/// The sum over all copies of the best bid, which for a burden is negative.
fn total_price(instance: &Instance, rates: &[f64]) -> Result<f64> {
    const BAND: usize = 2048;
    #[inline(always)]
    fn outbid(prices: &mut [f64], row: &[u32], rate: f64, shift: f64) {
        for (price, &value) in prices.iter_mut().zip(row) {
            *price = price.max(rate * (f64::from(value) - shift));
        }
    }
    // For chores the lowest bid is the best, which is the highest once the signs are turned.
    let sign = instance.sign() as f64;
    let mut prices: Vec<f64> = zeroed(instance.goods())?;
    prices.par_chunks_mut(BAND).enumerate().for_each(|(band, prices)| {
        prices.fill(f64::MIN);
        for (agent, rate) in rates.iter().enumerate() {
            vectorized!(outbid(
                prices,
                &instance.row(agent)[band * BAND..],
                sign * rate,
                instance.shift().into()
            ));
        }
    });
    let priced = |(good, &price): (usize, &f64)| {
        price
            * if price < 0.0 {
                instance.min_copies(good).into()
            } else {
                instance.supply(good) as f64
            }
    };
    Ok(prices.iter().enumerate().map(priced).sum())
}

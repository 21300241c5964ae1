//! The trial by which `auto` decides whether a middling instance goes to the market.
//!
//! `auto` must keep its choice on every input, and the choice is a count of steps. So these steps
//! stay as they are, down to their rounding, though the market has quicker ones.

use super::{checked, dense, in_lowest_terms};
use crate::engine::Engine;
use crate::kernels::simd::vectorized;
use crate::model::{Instance, Result};
use rayon::prelude::*;

const DOUBLINGS: u32 = 14;
const ROUNDS: usize = 12;
/// Goods in one task. It is fixed, so that sums do not depend on the number of threads.
const CHUNK: usize = 64;

/// Whether the dense search settles within about `work` steps.
pub(in crate::allocate) fn settles_quickly(
    engine: &Engine,
    instance: &Instance,
    work: u64,
) -> Result<bool> {
    let reduced = in_lowest_terms(instance)?;
    let settles = |rates: Vec<f64>, work: u64| -> Result<bool> {
        let sale = dense::run(engine, &reduced, rates, work)?;
        Ok(checked(engine, instance, &reduced, sale)?.is_some())
    };
    // Better first rates cost about this much, and pay when agents differ in only a few respects.
    let first_try = 300 * instance.values().len() as u64 + 1_000_000;
    if settles(dense::even_rates(&reduced), work.min(first_try))? {
        return Ok(true);
    }
    Ok(work > first_try && settles(better_rates(engine, &reduced)?, work - first_try)?)
}

/// The rates kernel's idea, in floats. Only squares and square roots are used, which round the
/// same on every machine.
fn better_rates(engine: &Engine, instance: &Instance) -> Result<Vec<f64>> {
    let (agents, columns) = (instance.agents(), instance.values_by_good()?);
    let mut rates = dense::even_rates::<f64>(instance);
    for doublings in 1..=DOUBLINGS {
        engine.progress("estimating rates", doublings as usize, DOUBLINGS as usize)?;
        // Along a chain of similar agents a nudge spreads slowly, so part of the last one is repeated.
        let mut momentum = vec![1.0f64; agents];
        for _ in 0..ROUNDS {
            let parts: Vec<Vec<f64>> = columns
                .par_chunks(CHUNK * agents)
                .map(|columns| vectorized!(spendings(columns, &rates, doublings)))
                .collect();
            let spent: Vec<f64> =
                (0..agents).map(|agent| parts.iter().map(|part| part[agent]).sum()).collect();
            let mean = spent.iter().sum::<f64>() / agents as f64;
            for ((rate, spent), last) in rates.iter_mut().zip(spent).zip(&mut momentum) {
                let nudge = (0..doublings)
                    .fold((mean / spent.max(1e-200)).clamp(0.25, 4.0), |factor, _| factor.sqrt());
                *last = nudge * last.sqrt() * last.sqrt().sqrt();
                *rate *= *last;
            }
        }
    }
    Ok(rates)
}

/// What each agent spends on these goods.
#[inline(always)]
fn spendings(columns: &[u32], rates: &[f64], doublings: u32) -> Vec<f64> {
    // Eight running results, so that a fold of floats can use vectors and keep a fixed order.
    #[inline(always)]
    fn fold(values: &[f64], join: impl Fn(f64, f64) -> f64) -> f64 {
        let lanes = values.as_chunks::<8>().0.iter().fold([0.0; 8], |lanes: [f64; 8], next| {
            std::array::from_fn(|lane| join(lanes[lane], next[lane]))
        });
        lanes.into_iter().fold(0.0, &join)
    }
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    let (mut spent, mut shares) =
        (vec![0.0; rates.len()], vec![0.0; rates.len().next_multiple_of(8)]);
    for column in columns.chunks(rates.len()) {
        shares
            .iter_mut()
            .zip(column)
            .zip(rates)
            .for_each(|((share, &value), rate)| *share = f64::from(value) * rate);
        let price = fold(&shares, larger);
        if price > 0.0 {
            let (scale, bids) = (1.0 / price, &mut shares[..rates.len()]);
            bids.iter_mut().for_each(|share| *share *= scale);
            // The floor keeps clear of subnormal numbers, which are slow.
            (0..doublings).for_each(|_| {
                bids.iter_mut().for_each(|share| *share = larger(1e-100, *share * *share))
            });
            let each = price / fold(&shares, |a, b| a + b);
            spent.iter_mut().zip(&shares).for_each(|(spent, share)| *spent += each * share);
        }
    }
    spent
}

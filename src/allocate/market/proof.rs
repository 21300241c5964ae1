//! The exact checks that a sale must pass, and the rates that prove it efficient.

use super::TIE;
use crate::engine::Engine;
use crate::fairness::{Certificate, efficiency};
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Allocation, Fraction, Instance, NONE, Result};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use rayon::prelude::*;
use std::collections::BinaryHeap;

pub(super) fn is_weighted_ef1(instance: &Instance, allocation: &Allocation) -> bool {
    let is_content = |agent: usize| {
        let values = |holder| {
            allocation.bundle(holder).map(move |good| u128::from(instance.row(agent)[good]))
        };
        let (own, share) = (values(agent).sum::<u128>(), u128::from(instance.share(agent)));
        (0..instance.agents()).all(|other| {
            let rest = values(other).sum::<u128>() - values(other).max().unwrap_or(0);
            own * u128::from(instance.share(other)) >= rest * share
        })
    };
    (0..instance.agents()).into_par_iter().with_min_len(grain(instance.goods())).all(is_content)
}

/// The least rates, from 1 up, that prove an allocation fPO, if it is. A `guide` of rates that
/// nearly prove it saves most of the work.
pub(super) fn least_rates(
    engine: &Engine,
    instance: &Instance,
    allocation: &Allocation,
    guide: Option<&[f64]>,
) -> Result<Option<Vec<Fraction>>> {
    if let Some(guide) = guide
        && let Some(rates) = guided_rates(engine, instance, allocation, guide)?
        && Certificate::Rates(&rates).proves(instance, allocation)
    {
        return Ok(Some(rates));
    }
    Ok(efficiency::rates(engine, instance, allocation)?.ok())
}

/// Dijkstra's algorithm on products. In the order of their rate over the guide's, the agents each
/// bid once, and raise the rates of the holders that they outbid. Floats find who raises whom, and
/// the exact rates follow the same links.
fn guided_rates(
    engine: &Engine,
    instance: &Instance,
    allocation: &Allocation,
    guide: &[f64],
) -> Result<Option<Vec<Fraction>>> {
    let agents = instance.agents();
    let (mut holders, mut prices) =
        (vec![NONE; instance.goods()], vec![f64::INFINITY; instance.goods()]);
    let set_prices = |prices: &mut [f64], holder: usize, rate: f64| {
        for good in allocation.bundle(holder) {
            prices[good] = rate * TIE * f64::from(instance.row(holder)[good]);
        }
    };
    for holder in 0..agents {
        allocation.bundle(holder).for_each(|good| holders[good] = holder as u32);
        set_prices(&mut prices, holder, 1.0);
    }
    let (mut rates, mut exact) = (vec![1.0; agents], vec![Fraction::ratio(1, 1); agents]);
    let mut links: Vec<Option<(usize, usize)>> = vec![None; agents];
    let turn = |agent: usize, rate: f64| ((rate / guide[agent]).to_bits(), agent);
    let mut queue: BinaryHeap<_> = (0..agents).map(|agent| turn(agent, 1.0)).collect();
    let (mut turns, mut outbid) = (0, Vec::new());
    while let Some(next @ (_, taker)) = queue.pop() {
        if next != turn(taker, rates[taker]) {
            continue;
        }
        engine.progress("the efficiency check", turns.min(agents), agents)?;
        // The guide says nothing of agents who were set aside, so a few may bid again.
        turns += 1;
        if turns > 4 * agents || !rates[taker].is_finite() {
            return Ok(None);
        }
        let row = instance.row(taker);
        if let Some((raiser, good)) = links[taker] {
            exact[taker] = scaled(&exact[raiser], instance.row(raiser)[good], row[good]);
        }
        vectorized!(
            efficiency::for_each_above(rates[taker], row, &prices, |good| outbid.push(good))
        );
        let mut raised = Vec::new();
        for good in outbid.drain(..) {
            let holder = holders[good] as usize;
            let rate = rates[taker] * f64::from(row[good]) / f64::from(instance.row(holder)[good]);
            if !rate.is_finite() {
                return Ok(None);
            } else if rate > rates[holder] {
                (rates[holder], links[holder]) = (rate, Some((taker, good)));
                raised.push(holder);
            }
        }
        raised.sort_unstable();
        raised.dedup();
        for holder in raised {
            set_prices(&mut prices, holder, rates[holder]);
            queue.push(turn(holder, rates[holder]));
        }
    }
    Ok(Some(exact.into_iter().map(Fraction).collect()))
}

/// `rate × top / bottom` in lowest terms, without the slow division of two long numbers.
fn scaled(rate: &BigRational, top: u32, bottom: u32) -> BigRational {
    let shared = |long: &num_bigint::BigInt, short: u32| {
        (long % short).to_u32().map_or(1, |rest| rest.gcd(&short))
    };
    let common = top.gcd(&bottom);
    let (top, bottom) = (top / common, bottom / common);
    let (above, below) = (shared(rate.numer(), bottom), shared(rate.denom(), top));
    BigRational::new_raw(
        rate.numer() / above * (top / below),
        rate.denom() / below * (bottom / above),
    )
}

//! EF1 and fPO for any additive agents, by a Fisher market (Barman, Krishnamurthy and Vaish; Garg and
//! Murhekar). Under unequal shares, spending counts in proportion to them, and EF1 is weighted.
//!
//! Each agent has a rate, a good's price is its holder's rate × value, and no agent's rate × value
//! exceeds a price, so each holds only goods of its maximum bang per buck. From the agents who spend least, a search follows the goods where it equals
//! the price. A holder who outspends them even without that good gives it up. If there is none,
//! all rates that were reached rise together, until a new good ties or a new agent spends least.
//!
//! That search is sequential, and on the CPU. All but small instances start it from the rates of
//! a parallel kernel, which leave it little to do. Floats guide it, and the result is then checked
//! exactly. In the rare case that rounding has misled it, it runs again on exact fractions.

mod dense;
mod finish;
mod proof;
mod shortlist;
mod state;

use super::{Method, Outcome};
use crate::engine::Engine;
use crate::fairness::Property;
use crate::kernels::rates;
use crate::model::{Error, Instance, Result};
use crate::solve::leftovers;
use num_integer::Integer;
use num_rational::BigRational;

/// Up to this size, the search ends sooner than the kernel would.
const SMALL_CELLS: usize = 2000;
/// The steps for each cell after which shortlists are given up. So many bids then tie that a table
/// of every agent's offer for every bundle is the smaller thing to search.
const FINISH_WORK: u64 = 25;

/// Floats within this factor are taken to be equal.
const TIE: f64 = 1.0 + 1e-12;
const HIGHEST_RATE: f64 = 1e250;

/// Where a search ended.
struct Sale {
    owners: Vec<u32>,
    /// Its rates for the values in lowest terms, if it used floats.
    rates: Option<Vec<f64>>,
}

pub(super) fn allocate(engine: &Engine, instance: &Instance) -> Result<Outcome> {
    let reduced = in_lowest_terms(instance)?;
    let cells = instance.values().len();
    let first_rates = match cells {
        ..=SMALL_CELLS => dense::even_rates(&reduced),
        _ => rates::estimate(engine, &reduced)?,
    };
    if cells > SMALL_CELLS {
        let sale = finish::run(engine, &reduced, first_rates.clone(), FINISH_WORK * cells as u64)?;
        if let Some(outcome) = checked(engine, instance, &reduced, sale)? {
            return Ok(outcome);
        }
    }
    // Far more work than the search has been seen to need: past it, rounding is taken to be at fault.
    let patience = 10_000 * (cells as u64 + 1000) * (instance.agents() as u64).isqrt();
    let sale = dense::run(engine, &reduced, first_rates, patience)?;
    match checked(engine, instance, &reduced, sale)? {
        Some(outcome) => Ok(outcome),
        None => exactly(engine, instance, &reduced),
    }
}

fn exactly(engine: &Engine, instance: &Instance, reduced: &Instance) -> Result<Outcome> {
    let sale = dense::run(engine, reduced, dense::even_rates::<BigRational>(reduced), u64::MAX)?;
    checked(engine, instance, reduced, sale)?
        .ok_or(Error::Mismatch("the market's result, which failed its check"))
}

/// The outcome of a sale, if it is exactly fair and efficient.
fn checked(
    engine: &Engine,
    instance: &Instance,
    reduced: &Instance,
    sale: Option<Sale>,
) -> Result<Option<Outcome>> {
    let Some(Sale { owners, rates }) = sale else { return Ok(None) };
    let allocation = leftovers::complete(instance, owners);
    let is_fair = match instance.unequal_shares() {
        Some(_) => proof::is_weighted_ef1(instance, &allocation),
        None => engine.verdicts(reduced, &allocation)?.holds(Property::Ef1) == Some(true),
    };
    if !is_fair {
        return Ok(None);
    }
    let guide = rates.map(|rates| unreduced(instance, rates));
    let Some(rates) = proof::least_rates(engine, instance, &allocation, guide.as_deref())? else {
        return Ok(None);
    };
    let outcome = Outcome::new(instance, Method::Market, allocation);
    Ok(Some(Outcome { rates: Some(rates), ..outcome }))
}

fn common_factor(row: &[u32]) -> u32 {
    let mut factor = 0;
    for value in row {
        factor = value.gcd(&factor);
        if factor == 1 {
            break;
        }
    }
    factor.max(1)
}

/// Divides each row by its common factor, so that rescaling a row cannot even change a rounding.
fn in_lowest_terms(instance: &Instance) -> Result<Instance> {
    let factors: Vec<u32> =
        (0..instance.agents()).map(|agent| common_factor(instance.row(agent))).collect();
    if factors.iter().all(|&factor| factor == 1) {
        return Ok(instance.clone());
    }
    let mut values = Vec::with_capacity(instance.values().len());
    for (agent, factor) in factors.iter().enumerate() {
        values.extend(instance.row(agent).iter().map(|value| value / factor));
    }
    let reduced = Instance::from_values(instance.agents(), instance.goods(), values)?;
    match instance.unequal_shares() {
        Some(shares) => reduced.with_shares(shares.iter().copied()),
        None => Ok(reduced),
    }
}

/// The rates for the values as given, from those for the values in lowest terms.
fn unreduced(instance: &Instance, mut rates: Vec<f64>) -> Vec<f64> {
    for (agent, rate) in rates.iter_mut().enumerate() {
        *rate /= f64::from(common_factor(instance.row(agent)));
    }
    rates
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Random;

    fn small_instance(seed: u64, values: &[u32]) -> Instance {
        let mut random = Random::new(seed, 0);
        let (agents, goods) = (1 + random.below(6) as usize, random.below(14) as usize);
        let mut draw = |choices: &[u32]| choices[random.below(choices.len() as u32) as usize];
        let cells = (0..agents * goods).map(|_| draw(values)).collect();
        let instance = Instance::from_values(agents, goods, cells).unwrap();
        let shares = if seed.is_multiple_of(2) { &[1][..] } else { &[1, 2, 3, 10] };
        instance.with_shares((0..agents).map(|_| draw(shares))).unwrap()
    }

    #[test]
    fn the_exact_search_ends_with_a_checked_result() {
        for seed in 0..600 {
            let instance = small_instance(seed, &[0, 0, 1, 2, 3, u32::MAX - 1, u32::MAX]);
            let reduced = in_lowest_terms(&instance).unwrap();
            assert!(exactly(&Engine::cpu(), &instance, &reduced).is_ok(), "seed {seed}");
        }
    }

    /// A fault in the finish would otherwise hide behind the searches that follow it.
    #[test]
    fn the_finish_ends_with_a_checked_result_from_any_rates() {
        for seed in 0..3000 {
            let values =
                [&[0, 0, 0, 1, 2][..], &[0, 1, 2, 3, 4, 6, 50], &[1, 2]][seed as usize % 3];
            let (engine, instance) = (Engine::cpu(), small_instance(seed, values));
            let reduced = in_lowest_terms(&instance).unwrap();
            let mut random = Random::new(seed, 1);
            let rates = (0..instance.agents()).map(|_| f64::from(1 + random.below(9))).collect();
            let sale = finish::run(&engine, &reduced, rates, 1 << 20).unwrap();
            let outcome = checked(&engine, &instance, &reduced, sale).unwrap().expect("a result");
            let plain = proof::least_rates(&engine, &instance, &outcome.allocation, None).unwrap();
            assert_eq!(outcome.rates, plain, "seed {seed}");
        }
    }
}

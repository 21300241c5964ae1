//! What a method can hand the checker, so that efficiency takes one pass and no search.

use super::efficiency::{Offer, for_each_above, waste};
use super::prices::{highest_bids_prove, prices_prove};
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Allocation, Fraction, Instance, NONE, Slot};
use rayon::prelude::*;

/// A bid that floats put further than this below a price is below it. Their error is far smaller.
const CLEARLY_BELOW: f64 = 1.0 - 1e-9;

/// A claim to prove fPO, and so PO. It is never trusted: one that fails leaves the matter undecided.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Certificate<'a> {
    /// Each good is held by an agent whose rate × value is the largest.
    Rates(&'a [Fraction]),
    /// Two agents have such rates. The allocation itself shows their ratio.
    TwoRates,
    /// Under capacities, each agent holds the goods with the most value over these prices, of
    /// the goods and of limits.
    Prices(&'a [i64], &'a [(Slot, i64)]),
    /// Without capacities, each good's price is simply its highest value.
    HighestBids,
}

impl Certificate<'_> {
    pub fn proves(self, instance: &Instance, allocation: &Allocation) -> bool {
        match self {
            _ if instance.is_chores() => false,
            Self::Rates(_) | Self::TwoRates if instance.has_burdens() => false,
            Self::Rates(rates) => rates_prove(instance, allocation, rates),
            Self::TwoRates => two_rates_prove(instance, allocation),
            Self::Prices(goods, limits) => prices_prove(instance, allocation, goods, limits),
            Self::HighestBids => highest_bids_prove(instance, allocation),
        }
    }
}

/// Each bundle bounds the ratio of the rates from one side, and the bounds must not cross.
fn two_rates_prove(instance: &Instance, allocation: &Allocation) -> bool {
    let is_plain = instance.agents() == 2 && instance.is_division();
    if !is_plain || waste(instance, allocation).is_some() {
        return false;
    }
    let offer = |held: usize| {
        Offer::best(instance.row(1 - held), instance.row(held), allocation.held(held))
    };
    let (first, second) = rayon::join(|| offer(0), || offer(1));
    u64::from(first.taker_value) * u64::from(second.taker_value)
        <= u64::from(first.holder_value) * u64::from(second.holder_value)
}

/// Floats pass over the bids that are clearly below the price. Of the others, each agent's best on
/// each holder's goods is compared exactly.
fn rates_prove(instance: &Instance, allocation: &Allocation, rates: &[Fraction]) -> bool {
    let floats: Vec<f64> = rates.iter().map(Fraction::to_f64).collect();
    let is_plain = instance.is_division();
    let in_range = floats.iter().all(|rate| (1e-290..1e290).contains(rate));
    if !is_plain || !in_range || rates.len() != instance.agents() {
        return false;
    }
    let (mut holders, mut floors) = (vec![NONE; instance.goods()], vec![0.0; instance.goods()]);
    let mut held_values = vec![0; instance.goods()];
    for (holder, rate) in floats.iter().enumerate() {
        for good in allocation.bundle(holder) {
            if std::mem::replace(&mut holders[good], holder as u32) != NONE {
                return false;
            }
            held_values[good] = instance.row(holder)[good];
            floors[good] = CLEARLY_BELOW * rate * f64::from(held_values[good]);
        }
    }
    let outbids_nobody = |offers: &mut Vec<Offer>, taker: usize| {
        let (row, mut rivals, mut is_wasted) = (instance.row(taker), Vec::new(), false);
        vectorized!(for_each_above(floats[taker], row, &floors, |good| {
            let offer = Offer {
                taker_value: row[good],
                holder_value: held_values[good],
                good: good as u32,
            };
            let holder = holders[good] as usize;
            is_wasted |= offer.holder_value == 0;
            if offer.holder_value > 0 && offer.beats(&offers[holder]) {
                rivals.extend((offers[holder].good == NONE).then_some(holder));
                offers[holder] = offer;
            }
        }));
        let mut holds = !is_wasted;
        for holder in rivals {
            let offer = std::mem::replace(&mut offers[holder], Offer::NOTHING);
            holds &= !outbids(&rates[taker], &rates[holder], offer);
        }
        holds
    };
    let takers = (0..rates.len()).into_par_iter().with_min_len(grain(instance.goods()));
    takers.map_init(|| vec![Offer::NOTHING; rates.len()], outbids_nobody).all(|holds| holds)
}

fn outbids(Fraction(taker): &Fraction, Fraction(holder): &Fraction, offer: Offer) -> bool {
    if taker.numer() == holder.numer() && taker.denom() == holder.denom() {
        return offer.taker_value > offer.holder_value;
    }
    taker.numer() * offer.taker_value * holder.denom()
        > holder.numer() * offer.holder_value * taker.denom()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Random;

    #[test]
    fn rates_are_accepted_exactly_when_no_bid_exceeds_a_price() {
        let (mut accepted, top) = (0, u32::MAX);
        for seed in 0..20_000 {
            let mut random = Random::new(seed, 0);
            let choices = [[0, 1, 2, 2], [0, top - 2, top - 1, top]][seed as usize % 2];
            let values = (0..9).map(|_| choices[random.below(4) as usize]).collect();
            let instance = Instance::from_values(3, 3, values).unwrap();
            let rates = [(); 3].map(|()| u64::from(choices[1 + random.below(3) as usize]));
            let owners = [(); 3].map(|()| [0, 1, 2, 0, 1, 2, NONE][random.below(7) as usize]);
            let bid = |agent: u32, good: usize| match agent {
                NONE => 0,
                _ => rates[agent as usize] * u64::from(instance.row(agent as usize)[good]),
            };
            let holds = (0..9)
                .all(|cell| bid(cell as u32 / 3, cell % 3) <= bid(owners[cell % 3], cell % 3));
            let fractions = rates.map(|rate| Fraction(Fraction::ratio(rate, 7)));
            let allocation = Allocation::from_owners(3, &owners);
            assert_eq!(
                Certificate::Rates(&fractions).proves(&instance, &allocation),
                holds,
                "{seed}"
            );
            accepted += u32::from(holds);
        }
        assert!(accepted > 500);
    }

    #[test]
    fn two_agents_are_accepted_exactly_when_some_rates_fit() {
        let mut accepted = 0;
        for seed in 0..5000 {
            let mut random = Random::new(seed, 0);
            let values = (0..8).map(|_| random.below(4)).collect();
            let instance = Instance::from_values(2, 4, values).unwrap();
            let owners = [(); 4].map(|()| [0, 1, 0, 1, 0, 1, NONE][random.below(7) as usize]);
            let fits = |rates: [u32; 2]| {
                let bid = |agent: u32, good: usize| match agent {
                    NONE => 0,
                    _ => rates[agent as usize] * instance.row(agent as usize)[good],
                };
                (0..4).all(|good| bid(0, good).max(bid(1, good)) == bid(owners[good], good))
            };
            let holds = (0..9).any(|pair| fits([1 + pair / 3, 1 + pair % 3]));
            let allocation = Allocation::from_owners(2, &owners);
            assert_eq!(Certificate::TwoRates.proves(&instance, &allocation), holds, "{seed}");
            accepted += u32::from(holds);
        }
        assert!(accepted > 200);
    }
}

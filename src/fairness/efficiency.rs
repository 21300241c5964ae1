//! Fractional Pareto optimality, decided exactly.
//!
//! An allocation is fPO if and only if the agents have positive rates at which each good is held
//! by an agent with the largest rate × value. The search for them is sequential, on the host.
//! An agent can favour another by passing on a good, or by taking on a chore.

use super::{Transfer, find_cycle};
use crate::engine::Engine;
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Allocation, Fraction, Instance, NONE, Result};
use num_rational::BigRational;
use rayon::prelude::*;

/// Logarithms that differ by more than this settle a comparison. Their error is far smaller.
const CLEAR: f64 = 1e-6;

/// The good of a holder's bundle that a taker values most in proportion to the holder.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Offer {
    pub taker_value: u32,
    pub holder_value: u32,
    pub good: u32,
}

impl Offer {
    pub const NOTHING: Self = Self { taker_value: 0, holder_value: 1, good: NONE };

    /// At an equal ratio, the cheaper good is the better offer.
    #[inline]
    pub fn beats(&self, other: &Self) -> bool {
        let cross = |a: &Self, b: &Self| u64::from(a.taker_value) * u64::from(b.holder_value);
        self.taker_value > 0
            && (cross(self, other), other.holder_value) > (cross(other, self), self.holder_value)
    }

    pub fn best(taker: &[u32], holder: &[u32], bundle: &[u32]) -> Self {
        let offers = bundle.iter().map(|&good| Self {
            taker_value: taker[good as usize],
            holder_value: holder[good as usize],
            good,
        });
        offers.fold(Self::NOTHING, |best, offer| if offer.beats(&best) { offer } else { best })
    }
}

/// The favour of `giver` that is worth the most to `taker` for what it costs.
fn best_offer(instance: &Instance, allocation: &Allocation, taker: usize, giver: usize) -> Offer {
    if !instance.has_burdens() {
        return Offer::best(instance.row(taker), instance.row(giver), allocation.held(giver));
    }
    let mut best = Offer::NOTHING;
    for (from, to, sign) in [(giver, taker, 1), (taker, giver, -1)] {
        for good in allocation.bundle(from).filter(|&good| !instance.is_conflict(to, good)) {
            let [taker_value, holder_value] =
                [taker, giver].map(|agent| (sign * instance.gain(agent, good)).max(0) as u32);
            let offer = Offer { taker_value, holder_value, good: good as u32 };
            if holder_value > 0 && offer.beats(&best) {
                best = offer;
            }
        }
    }
    best
}

/// Prices the goods that have no price yet, and says whether the row agrees with the rest.
#[inline(always)]
fn agrees(prices: &mut [u32], row: &[u32]) -> bool {
    let mut differs = false;
    for (price, &value) in prices.iter_mut().zip(row) {
        *price = if *price == 0 { value } else { *price };
        differs |= (value != 0) & (value != *price);
    }
    !differs
}

/// Whether the values are restricted additive. Unlike [`common_prices`], it takes little memory.
pub(crate) fn is_restricted(instance: &Instance) -> bool {
    const BAND: usize = 1 << 14;
    if let Some(sparse) = instance.sparse_for_one_pass() {
        let mut prices = vec![0; instance.goods()];
        return sparse.goods.iter().zip(&sparse.values).all(|(&good, &value)| {
            [0, value].contains(&std::mem::replace(&mut prices[good as usize], value))
        });
    }
    (0..instance.goods()).step_by(BAND).all(|start| {
        let mut prices = vec![0; BAND.min(instance.goods() - start)];
        (0..instance.agents())
            .all(|agent| vectorized!(agrees(&mut prices, &instance.row(agent)[start..])))
    })
}

/// Calls `found` with each good on which rate × value exceeds the price. Those are few.
#[inline(always)]
pub(crate) fn for_each_above(
    rate: f64,
    values: &[u32],
    prices: &[f64],
    mut found: impl FnMut(usize),
) {
    const RUN: usize = 32;
    let is_above = |(&value, &price): (&u32, &f64)| rate * f64::from(value) > price;
    for (run, (values, prices)) in values.chunks(RUN).zip(prices.chunks(RUN)).enumerate() {
        if values.iter().zip(prices).fold(false, |any, pair| any | is_above(pair)) {
            let above = values.iter().zip(prices).enumerate().filter(|(_, pair)| is_above(*pair));
            above.for_each(|(place, _)| found(run * RUN + place));
        }
    }
}

/// Each good's one price if the values are restricted additive, and otherwise a good and two
/// agents who price it differently.
pub(crate) fn common_prices(instance: &Instance) -> Result<Vec<u32>, (usize, [usize; 2])> {
    let mut prices = vec![0; instance.goods()];
    for agent in 0..instance.agents() {
        let row = instance.row(agent);
        if !vectorized!(agrees(&mut prices, row)) {
            let good = (0..row.len())
                .take_while(|&good| row[good] == 0 || row[good] == prices[good])
                .count();
            let first = (0..agent).take_while(|&first| instance.row(first)[good] == 0).count();
            return Err((good, [first, agent]));
        }
    }
    Ok(prices)
}

/// An item that pleases someone and not its holder, if it has one, or that burdens its holder and not
/// someone else.
pub(crate) fn waste(instance: &Instance, allocation: &Allocation) -> Option<Transfer> {
    let sign = |agent: usize, good: usize| instance.gain(agent, good).signum();
    let best = i64::from(!instance.is_chores() || instance.shift() > 0);
    let unallocated = allocation.unallocated(instance).into_iter().map(|good| (good, None, 0));
    let mut idle = Vec::from_iter(unallocated.filter(|_| best > 0));
    for agent in 0..instance.agents() {
        let held = allocation.bundle(agent).map(|good| (good, Some(agent), sign(agent, good)));
        idle.extend(held.filter(|item| item.2 < best));
    }
    idle.sort_unstable();
    (0..instance.agents()).find_map(|to| {
        let place = match instance.sparse_for_one_pass() {
            Some(sparse) => (sparse.row(to).0.iter())
                .find_map(|&good| idle.binary_search_by_key(&(good as usize), |item| item.0).ok()),
            None => (idle.iter()).position(|&(good, _, held)| {
                sign(to, good) > held && !instance.is_conflict(to, good)
            }),
        };
        let (good, from, _) = idle[place?];
        Some(Transfer { good, from, to, part: Fraction(Fraction::ratio(1, 1)) })
    })
}

/// For an allocation without [`waste`]: the least rates, from 1 up, that prove it fPO, or else a
/// cycle of transfers that improves it. This is Bellman–Ford on products.
pub(crate) fn rates(
    engine: &Engine,
    instance: &Instance,
    allocation: &Allocation,
) -> Result<Result<Vec<Fraction>, Vec<Transfer>>> {
    let agents = instance.agents();
    let offers_of = |holder: usize| -> Vec<(usize, Offer, f64)> {
        let has_offers = instance.has_burdens() || !allocation.held(holder).is_empty();
        let takers = (0..if has_offers { agents } else { 0 }).filter(|&taker| taker != holder);
        (takers.map(|taker| (taker, best_offer(instance, allocation, taker, holder))))
            .filter(|(_, offer)| offer.taker_value > 0)
            .map(|(taker, offer)| {
                (taker, offer, (f64::from(offer.taker_value) / f64::from(offer.holder_value)).ln())
            })
            .collect()
    };
    let offers: Vec<_> =
        (0..agents).into_par_iter().with_min_len(grain(instance.goods())).map(offers_of).collect();
    let (mut rates, mut logs) = (vec![Fraction::ratio(1, 1); agents], vec![0.0; agents]);
    let (mut takers, mut goods) = (vec![NONE; agents], vec![NONE; agents]);
    // A holder need only look again at the takers whose rates rose since it last looked.
    let (mut clock, mut raised, mut seen) = (1, vec![1; agents], vec![0; agents]);
    for round in 0.. {
        engine.progress("the efficiency check", round, 0)?;
        let before = clock;
        for holder in 0..agents {
            let fresh =
                || offers[holder].iter().filter(|(taker, ..)| raised[*taker] > seen[holder]);
            let highest =
                fresh().map(|(taker, _, log)| logs[*taker] + log).fold(logs[holder], f64::max);
            let contenders: Vec<_> =
                fresh().filter(|(taker, _, log)| logs[*taker] + log > highest - CLEAR).collect();
            seen[holder] = clock;
            for &(taker, offer, log) in contenders {
                let (top, bottom) = (
                    rates[taker].numer() * offer.taker_value,
                    rates[taker].denom() * offer.holder_value,
                );
                if &top * rates[holder].denom() > &bottom * rates[holder].numer() {
                    clock += 1;
                    (rates[holder], logs[holder], raised[holder]) =
                        (BigRational::new(top, bottom), logs[taker] + log, clock);
                    (takers[holder], goods[holder]) = (taker as u32, offer.good);
                }
            }
        }
        if let Some(cycle) = find_cycle(&takers) {
            return Ok(Err(trade(instance, &cycle, &goods)));
        }
        if clock == before {
            break;
        }
    }
    Ok(Ok(rates.into_iter().map(Fraction).collect()))
}

/// Each agent of the cycle does the next part of a favour. The parts leave everyone as well off
/// as before, except the first agent, who gains.
fn trade(instance: &Instance, cycle: &[usize], goods: &[u32]) -> Vec<Transfer> {
    let mut transfers = Vec::new();
    let mut part = Fraction::ratio(1, 1);
    for (&giver, &taker) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
        let [good, next] = [giver, taker].map(|agent| goods[agent] as usize);
        let gain = instance.gain(taker, good);
        let (from, to) = if gain > 0 { (giver, taker) } else { (taker, giver) };
        transfers.push(Transfer { good, from: Some(from), to, part: Fraction(part.clone()) });
        part *= Fraction::ratio(gain.unsigned_abs(), instance.gain(taker, next).unsigned_abs());
    }
    if let Some(Fraction(largest)) = transfers.iter().map(|transfer| transfer.part.clone()).max() {
        transfers.iter_mut().for_each(|transfer| transfer.part.0 /= &largest);
    }
    transfers
}

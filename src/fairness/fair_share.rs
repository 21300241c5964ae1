//! An agent's fair share: its part of the whole, or the most that it could hold if that is less.
//!
//! When goods clash, that most is a maximum-weight independent set, found by branch and bound on the
//! host. Where the search gives up, or stated limits bear on it, the share is known only between
//! two bounds, and a verdict that depends on where it lies is left out.

use super::gains;
use crate::kernels::simd::grain;
use crate::kernels::standings::Standing;
use crate::model::{Fraction, Instance, Limits, Partial, Slot, Span};
use num_rational::BigRational;
use rayon::prelude::*;
use std::cmp::Reverse;

/// Steps for one agent, once it has a first bundle.
const MOST_STEPS: usize = 200_000;

/// What the shares of all agents are made of. Amounts are utilities, so a cost is negative.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct FairShares {
    wholes: Vec<i64>,
    /// Bounds on each agent's best bundle, as far as it matters. Empty where it cannot.
    best: Vec<[i64; 2]>,
    sum_of_shares: i128,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct FairShare {
    /// The utility of all that there is to divide.
    pub whole: i64,
    /// The agent's part of it is `weight / weights`.
    pub weight: i128,
    pub weights: i128,
    /// A lower and an upper bound on the share, times `weights`.
    pub scaled: [i128; 2],
}

impl FairShare {
    /// The least utility that is sure to reach it.
    pub fn utility(&self) -> i64 {
        -(-self.scaled[1]).div_euclid(self.weights) as i64
    }

    /// The upper bound on the input's scale, where a cost is positive.
    pub fn amount(&self, instance: &Instance) -> Fraction {
        let amount = self.scaled[1] * i128::from(instance.signed(1));
        Fraction(BigRational::new(amount.into(), self.weights.into()))
    }
}

/// How many copies make up the whole for an agent: the best that all could hold, at its quota.
pub(crate) fn copies_counted(instance: &Instance) -> impl Fn(usize) -> u64 {
    let supply: u64 = (0..instance.goods()).map(|good| instance.supply(good) as u64).sum();
    move |agent| supply.min(instance.counted(agent) as u64 * instance.agents() as u64)
}

impl FairShares {
    pub fn new(instance: &Instance, standings: &[Standing]) -> Self {
        let mut wholes = Vec::from_iter(standings.iter().map(|one| instance.signed(one.total)));
        if instance.shift() > 0 {
            let copies = copies_counted(instance);
            for (agent, whole) in wholes.iter_mut().enumerate() {
                *whole -= instance.signed(u64::from(instance.shift()) * copies(agent));
            }
        }
        let sum_of_shares = (0..wholes.len()).map(|agent| i128::from(instance.share(agent))).sum();
        let mut shares = Self { wholes, best: Vec::new(), sum_of_shares };
        // An equal part of the whole allows for copies already, and for quotas among goods.
        let may_exceed = instance.unequal_shares().is_some() || instance.is_chores();
        if instance.has_clashes() || (may_exceed && instance.is_assignment()) {
            let best = |blockers: &mut Vec<u32>, agent: usize| {
                let parts = [false, true].map(|by| shares.of(instance, agent, by).utility());
                best_bundle(instance, agent, parts[0].max(parts[1]), blockers)
            };
            let each = 16 * instance.stored_count() / instance.agents();
            let agents = (0..instance.agents()).into_par_iter().with_min_len(grain(each));
            shares.best = agents.map_init(|| vec![0; instance.goods()], best).collect();
        }
        shares
    }

    /// The parts are equal unless they are `weighted`. Stated limits may lower both bounds.
    pub fn of(&self, instance: &Instance, agent: usize, weighted: bool) -> FairShare {
        let (weight, weights) = match weighted {
            true => (instance.share(agent).into(), self.sum_of_shares),
            false => (1, self.wholes.len() as i128),
        };
        let (whole, best) = (self.wholes[agent], self.best.get(agent).unwrap_or(&[i64::MAX; 2]));
        let scaled = best.map(|best| (i128::from(whole) * weight).min(i128::from(best) * weights));
        FairShare { whole, weight, weights, scaled }
    }
}

/// The goods that an agent would like and that exist, from the best down.
fn wanted(instance: &Instance, agent: usize) -> Vec<(usize, i64)> {
    let is_wanted = |&(good, gain): &(usize, i64)| gain > 0 && instance.supply(good) > 0;
    let mut goods = Vec::from_iter(gains(instance, agent).filter(is_wanted));
    goods.sort_unstable_by_key(|&(good, gain)| (Reverse(gain), good));
    goods
}

/// Bounds on the agent's best bundle without a clash. The search ends at one that is worth `enough`.
/// `blockers` counts the chosen goods that clash with each good, and is left at 0.
fn best_bundle(instance: &Instance, agent: usize, enough: i64, blockers: &mut [u32]) -> [i64; 2] {
    let suffices = |(good, gain): (usize, i64)| gain >= enough && instance.supply(good) > 0;
    let capacity = instance.capacity(agent);
    if enough <= 0 || (capacity > 0 && gains(instance, agent).any(suffices)) {
        return [i64::MAX; 2];
    }
    let block = |blockers: &mut [u32], good: usize, change: i32| {
        for &other in instance.clashes_of(good) {
            blockers[other as usize] = blockers[other as usize].wrapping_add_signed(change);
        }
    };
    // `chosen` has places in `goods`.
    let (goods, mut chosen) = (wanted(instance, agent), Vec::new());
    let (mut worth, mut best, mut next, mut steps) = (0, 0, 0, 0);
    let mut is_exhaustive = true;
    loop {
        // Greedily fills the bundle, and then takes back choices until another could do better.
        while next < goods.len() && chosen.len() < capacity {
            if blockers[goods[next].0] == 0 {
                block(blockers, goods[next].0, 1);
                worth += goods[next].1;
                chosen.push(next);
            }
            next += 1;
        }
        best = best.max(worth);
        loop {
            let Some(last) = chosen.pop() else {
                return [best, if is_exhaustive { best } else { i64::MAX }];
            };
            block(blockers, goods[last].0, -1);
            (worth, next) = (worth - goods[last].1, last + 1);
            is_exhaustive &= best < enough && (steps < MOST_STEPS || !instance.has_clashes());
            if !is_exhaustive || !instance.has_clashes() {
                continue;
            }
            steps += goods.len() - last;
            let free = goods[next..].iter().filter(|(good, _)| blockers[*good] == 0);
            if worth + free.take(capacity - chosen.len()).map(|one| one.1).sum::<i64>() > best {
                break;
            }
        }
    }
}

/// The utility of a greedy bundle within all ceilings, or 0 if it misses a floor of the agent's own.
/// `empty` is left as it is.
pub(super) fn holdable(empty: &mut Partial, agent: usize) -> i64 {
    let instance = empty.instance;
    for (good, _) in wanted(instance, agent) {
        if empty.fits(agent, good) {
            empty.add(agent, good);
        }
    }
    let is_kept = (Limits::STATED..).zip(instance.stated_limits()).all(|(limit, stated)| {
        match &stated.agents {
            Span::Each => empty.violation(Slot { limit, index: agent as u32 }) == 0,
            Span::Group(group) if group[..] == [agent] => {
                instance.limits().slots_of(limit).all(|slot| empty.violation(slot) == 0)
            }
            _ => true,
        }
    });
    let utility = if is_kept { empty.utilities()[agent] } else { 0 };
    while let Some(&good) = empty.bundle(agent).last() {
        empty.remove(agent, good as usize);
    }
    utility
}

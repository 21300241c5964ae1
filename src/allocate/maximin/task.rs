//! Whose utility counts towards the minimum, and how an allocation stands by it.

use crate::allocate::WorstOff;
use crate::engine::Engine;
use crate::fairness::gains;
use crate::kernels::simd::grain;
use crate::model::{Instance, Partial};
use crate::solve::goal::Level;
use rayon::prelude::*;
use std::cmp::Reverse;

/// The minimum, and the number of agents at it. The larger standing is the better.
pub(super) type Standing = (Level, Reverse<usize>);

const ZERO: Level = Level { utility: 0, share: 1 };

pub(super) struct Task<'a> {
    pub engine: &'a Engine,
    pub instance: &'a Instance,
    /// The steps for an integer program.
    pub budget: u64,
    /// The most that each agent could have with first pick of all goods.
    caps: Vec<i64>,
    /// The agents who could get something of value. Another counts only while it bears a loss.
    pub hopeful: Vec<usize>,
    /// The least of their caps.
    pub lowest_cap: Level,
}

impl<'a> Task<'a> {
    pub fn new(engine: &'a Engine, instance: &'a Instance, budget: u64) -> Self {
        let forced = Partial::forced(instance);
        let cap = |agent: usize| {
            let gain = |good: u32| instance.gain(agent, good as usize).max(0);
            let mut goods =
                Vec::from_iter(gains(instance, agent).map(|(good, gain)| (gain, good as u32)));
            goods.retain(|pair| pair.0 > 0);
            let (mut cap, mut room) = (0, instance.capacity(agent) - forced.bundle(agent).len());
            while room > 0 && !goods.is_empty() {
                let rest = goods.len().saturating_sub(room);
                goods.select_nth_unstable(rest);
                for (_, good) in
                    goods.drain(rest..).filter(|pair| forced.fits(agent, pair.1 as usize))
                {
                    (cap, room) = (cap + gain(good), room - 1);
                }
            }
            cap + forced.bundle(agent).iter().map(|&good| gain(good)).sum::<i64>()
        };
        let agents = (0..instance.agents()).into_par_iter();
        let caps: Vec<i64> = agents
            .with_min_len(grain(instance.stored_count() / instance.agents()))
            .map(cap)
            .collect();
        let hopeful = Vec::from_iter((0..caps.len()).filter(|&agent| caps[agent] > 0));
        let lowest_cap =
            hopeful.iter().map(|&agent| Level::new(instance, agent, caps[agent])).min();
        Self { engine, instance, budget, caps, hopeful, lowest_cap: lowest_cap.unwrap_or(ZERO) }
    }

    /// An agent's utility for its share, if that counts.
    pub fn level(&self, agent: usize, utility: i64) -> Option<Level> {
        (self.caps[agent] > 0 || utility < 0).then(|| Level::new(self.instance, agent, utility))
    }

    pub fn standing(&self, utilities: &[i64]) -> Standing {
        let levels =
            utilities.iter().enumerate().filter_map(|(agent, &own)| self.level(agent, own));
        let minimum = levels.clone().min().unwrap_or(ZERO);
        (minimum, Reverse(levels.filter(|&level| level == minimum).count()))
    }

    /// The least utilities at which the standing is no worse, with the same agents at the minimum.
    pub fn floors(&self, utilities: &[i64]) -> Vec<i64> {
        let minimum = self.standing(utilities).0;
        let floor = |(agent, &own): (usize, &i64)| {
            let reached = i128::from(minimum.utility) * i128::from(self.instance.share(agent));
            own.min(reached.div_euclid(minimum.share.into()) as i64 + 1)
        };
        utilities.iter().enumerate().map(floor).collect()
    }

    /// The result in the terms of the agent who is worst off. Without a `bound`, it is the best.
    pub fn worst_off(&self, partial: &Partial, bound: Option<Level>) -> WorstOff {
        let (instance, utilities) = (self.instance, partial.utilities());
        let minimum = self.standing(utilities).0;
        let is_worst = |&agent: &usize| self.level(agent, utilities[agent]) == Some(minimum);
        let agent = (0..utilities.len()).find(is_worst).unwrap_or(0);
        let bound = bound.unwrap_or(minimum).max(minimum);
        let scaled = -i128::from(bound.utility) * i128::from(instance.share(agent));
        let amounts = [minimum.utility, -scaled.div_euclid(bound.share.into()) as i64];
        let shift = i64::from(instance.shift()) * partial.bundle(agent).len() as i64;
        let stored = |amount: i64| (instance.sign() * amount + shift).max(0) as u64;
        let sets_aside = minimum >= ZERO && !instance.is_chores();
        let set_aside = (0..utilities.len()).filter(|&agent| sets_aside && self.caps[agent] == 0);
        let [minimum, bound] = amounts.map(stored);
        WorstOff { minimum, bound, set_aside: set_aside.collect(), amounts }
    }
}

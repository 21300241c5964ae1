//! Removes most of the envy at once, by diving: fix some pairs, and solve the rest again. At the
//! optimum's prices, each envious agent buys its way up to its threshold for the least surplus, and
//! keeps that bundle. One auction then finds new places for all who were displaced.

use super::Diagnosis;
use super::thresholds::highest_thresholds;
use crate::kernels::assignment::{Assignment, Solution};
use crate::kernels::simd::grain;
use crate::model::{Move, NONE, Partial, Result};
use crate::solve::exchanges::Holdings;
use crate::solve::{flow, size};
use rayon::prelude::*;

/// Fewer envious agents are repaired with more care, one by one.
const FEWEST: usize = 128;
/// An auction costs about as much as one repair for every so many cells of a row and a column.
const CELLS_PER_REPAIR: usize = 16;
/// Those whose threshold is within this part of their utility keep their bundles too. They would be
/// the first to be displaced, and then the next to envy.
const NEAR: i64 = 20;
/// For each of its goods, an envious agent considers as many others as have about so many holders.
const HOLDERS: usize = 60;

impl Diagnosis<'_, '_> {
    /// Raises the envious together, for as long as that costs less than repairs. It does not pay
    /// where repairs read only short lists, where a small part envies, or where so many do that few
    /// are left to give way.
    pub fn raise_the_envious(&mut self, optimum: &Solution) -> Result<()> {
        let (instance, pairs) = (self.holdings.instance, self.holdings.partial.size());
        let (agents, goods) = (instance.agents(), instance.goods());
        let fewest = FEWEST.max(instance.cell_count() / (CELLS_PER_REPAIR * (agents + goods)));
        let (mut kept, mut levels) = (Partial::forced(instance), optimum.levels.clone());
        let mut most = if 16 * self.envious() >= agents { agents / 4 } else { 0 };
        while (fewest..most).contains(&self.envious())
            && instance.sparse().is_none()
            && !instance.has_burdens()
            && flow::holds_all_limits(instance)
        {
            most = self.envious() * 3 / 4;
            self.keep_raised(&mut kept);
            let mut rest = Assignment { earlier: Some(levels), ..flow::problem(instance) };
            let held = |agent| kept.bundle(agent).iter().map(move |&good| (agent, good as usize));
            let fixed =
                (0..agents).flat_map(held).filter(|&(a, good)| !instance.is_forced(a, good));
            rest.fix(&Vec::from_iter(fixed));
            let mut solved = rest.solve(self.engine, instance)?;
            if !rest.meets_floors(&solved.bundles) || size(&solved.bundles) + kept.size() != pairs {
                break;
            }
            for (agent, own) in kept.bundles().iter().enumerate() {
                solved.bundles[agent].extend(own);
                self.moved[agent] |= !own.is_empty();
            }
            // A good that is kept entirely has no price in that auction.
            for good in (0..goods).filter(|&good| kept.spare(good) == 0) {
                solved.prices[good] = self.holdings.prices[good];
            }
            levels = solved.levels;
            *self.holdings = Holdings::new(instance, solved.bundles, &solved.prices);
            self.holdings.remove_waste(self.engine)?;
            self.highest = highest_thresholds(self.engine, self.holdings)?;
        }
        Ok(())
    }

    /// Adds the bundles of those who nearly envy, and then the raised ones of those who do.
    fn keep_raised(&self, kept: &mut Partial) {
        let (holdings, highest) = (&*self.holdings, &self.highest);
        let utilities = holdings.partial.utilities();
        let envy = |agent: usize| highest[agent] - utilities[agent];
        let is_near = |&agent: &usize| -envy(agent) * NEAR < utilities[agent];
        let mut agents = Vec::from_iter((0..highest.len()).filter(is_near));
        agents.sort_by_key(|&agent| (envy(agent) > 0, -envy(agent)));
        let each = agents.par_iter().with_min_len(grain(holdings.instance.goods()));
        let choices: Vec<_> = each.map(|&agent| choices(holdings, agent, envy(agent))).collect();
        for (agent, choices) in agents.into_iter().zip(choices) {
            for good in holdings.partial.bundle(agent).iter().map(|&good| good as usize) {
                if kept.fits(agent, good) {
                    kept.add(agent, good);
                }
            }
            while let Some(step) = cheapest(holdings, kept, (agent, highest[agent]), &choices) {
                kept.apply(step);
            }
        }
    }
}

/// The goods that would relieve an agent's envy for the least surplus, in place of one of its own.
fn choices(holdings: &Holdings, agent: usize, envy: i64) -> Vec<u32> {
    let worth = |good: usize| holdings.instance.worth(agent, good);
    let instead_of = |drops: u32| {
        let held = if drops == NONE { 0 } else { i64::from(worth(drops as usize)) };
        let relief = move |value: u32| (i64::from(value) - held).min(envy);
        holdings.cheapest_reliefs((agent, drops), agent, relief, HOLDERS)
    };
    let drops = if envy > 0 { holdings.drops(agent, worth) } else { Vec::new() };
    drops.into_iter().flat_map(instead_of).collect()
}

/// The move towards a `threshold` that costs the least surplus for each unit of the way.
fn cheapest(
    holdings: &Holdings,
    kept: &Partial,
    (agent, threshold): (usize, i64),
    choices: &[u32],
) -> Option<Move> {
    let lacking = Some(threshold - kept.utilities()[agent]).filter(|&lacking| lacking > 0)?;
    let drops = kept.bundle(agent).iter().copied().chain((!kept.is_full(agent)).then_some(NONE));
    let agent = agent as u32;
    let steps =
        drops.flat_map(|drops| choices.iter().map(move |&takes| Move { agent, drops, takes }));
    let mut best = (f64::INFINITY, None);
    for step in steps.filter(|&step| kept.gain(step) > 0) {
        let surplus = |good| holdings.surplus(agent as usize, good);
        let loss = (surplus(step.drops) - surplus(step.takes)).max(1);
        let rate = loss as f64 / kept.gain(step).min(lacking) as f64;
        if rate < best.0 && kept.allows(&[step]) {
            best = (rate, Some(step));
        }
    }
    best.1
}

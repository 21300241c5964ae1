//! Local search that removes envy beyond one good, and then wins back what welfare it can.
//!
//! The unfairness is the sum, over all pairs, of how far an agent's utility lies below its bar for
//! the other. Every repair lowers it, and no later exchange raises it, so the search ends.

use crate::assign::Bundles;
use crate::assign::envy::bar;
use crate::assign::exchanges::{Exchange, Holdings};
use crate::engine::Engine;
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Instance, NONE, Result};
use rayon::prelude::*;

/// Goods of one bundle that are considered for giving up.
const MOST_DROPS: usize = 8;
/// Exchanges that are weighed in full for one envy: first few, and many where those all fail.
const SHORTLISTS: [usize; 2] = [24, 2000];
/// Each of the two phases stops after this much work for each cell, and some more. It counts steps
/// and not time, so that the result is the same everywhere.
const WORK_PER_CELL: u64 = 300;
const LEAST_WORK: u64 = 1_000_000_000;

struct Repair<'a> {
    engine: &'a Engine,
    holdings: Holdings<'a>,
    weights: Option<&'a [u32]>,
    /// For each agent, at least its highest bar.
    bars: Vec<u64>,
    /// The agents whose bundles have changed.
    moved: Vec<bool>,
    work: u64,
    most_work: u64,
}

/// The repaired bundles, and whether they are now fair. From a start that `is_optimal`, only the
/// agents whom the repairs touch have welfare to regain. `effort` multiplies the work allowed for repairs.
pub(super) fn repair(
    engine: &Engine,
    instance: &Instance,
    bundles: Bundles,
    is_optimal: bool,
    effort: u64,
) -> Result<(Bundles, bool)> {
    let agents = bundles.len();
    let weights = instance.weights();
    let (holdings, most_work) = (
        Holdings::new(instance, bundles)?,
        LEAST_WORK + WORK_PER_CELL * instance.values().len() as u64,
    );
    let mut state = Repair {
        engine,
        holdings,
        weights,
        bars: Vec::new(),
        moved: vec![!is_optimal; agents],
        work: 0,
        most_work: most_work * effort,
    };
    state.renew_bars();
    for shortlist in SHORTLISTS {
        while state.remove_envy(shortlist)? {}
    }
    (state.work, state.most_work) = (0, most_work);
    while state.regain_welfare()? {}
    state.renew_bars();
    let fair = state.bars.iter().zip(&state.holdings.utilities).all(|(bar, own)| own >= bar);
    Ok((state.holdings.bundles, fair))
}

impl Repair<'_> {
    fn bar(&self, agent: usize, other: usize, bundle: &[u32]) -> u64 {
        if agent == other {
            0
        } else {
            bar(self.holdings.instance, self.weights, (agent, other), bundle)
        }
    }

    fn bars_of(&self, agent: usize) -> impl Iterator<Item = u64> {
        self.holdings
            .bundles
            .iter()
            .enumerate()
            .map(move |(other, bundle)| self.bar(agent, other, bundle))
    }

    fn renew_bars(&mut self) {
        let agents = (0..self.moved.len()).into_par_iter().with_min_len(grain(self.moved.len()));
        self.bars = agents.map(|agent| self.bars_of(agent).max().unwrap_or(0)).collect();
    }

    /// Every agent's bar for `other` holding `bundle`.
    fn bars_for(&self, other: usize, bundle: &[u32]) -> Vec<u64> {
        let agents = self.moved.len();
        if self.weights.is_some() {
            return (0..agents).map(|agent| self.bar(agent, other, bundle)).collect();
        }
        // With equal quotas no bundle is capped, so whole columns add up at once.
        let (mut sums, mut best) = (vec![0u64; agents], vec![0u32; agents]);
        for &good in bundle {
            vectorized!(for ((sum, best), &value) in
                sums.iter_mut().zip(&mut best).zip(self.holdings.column(good))
            {
                (*sum, *best) = (*sum + u64::from(value), value.max(*best));
            });
        }
        sums.iter_mut().zip(best).for_each(|(sum, best)| *sum -= u64::from(best));
        sums[other] = 0;
        sums
    }

    /// How the unfairness would change.
    fn weigh(&mut self, exchange: &Exchange) -> i128 {
        let holdings = &self.holdings;
        let mut after = holdings.utilities.clone();
        exchange.changes().for_each(|change| {
            after[change.agent as usize] =
                after[change.agent as usize].wrapping_add_signed(change.gain)
        });
        let excess = |bar: u64, own: u64| i128::from(bar.saturating_sub(own));
        let (mut total, mut work) = (0, 0);
        for change in exchange.changes() {
            let agent = change.agent as usize;
            // First the utilities move, under the old bars, and then the bars do.
            if self.bars[agent] > after[agent].min(holdings.utilities[agent]) {
                total += self
                    .bars_of(agent)
                    .map(|bar| excess(bar, after[agent]) - excess(bar, holdings.utilities[agent]))
                    .sum::<i128>();
            }
            let (old, new) = (
                self.bars_for(agent, &holdings.bundles[agent]),
                self.bars_for(agent, &holdings.bundle_after(change)),
            );
            total += old
                .into_iter()
                .zip(new)
                .zip(&after)
                .map(|((old, new), &own)| excess(new, own) - excess(old, own))
                .sum::<i128>();
            work += 4 * after.len() * (holdings.bundles[agent].len() + 2);
        }
        self.work += work as u64;
        total
    }

    fn apply(&mut self, exchange: &Exchange) {
        self.holdings.apply(exchange);
        for agent in exchange.changes().map(|change| change.agent as usize) {
            let bars = self.bars_for(agent, &self.holdings.bundles[agent]);
            self.bars.iter_mut().zip(bars).for_each(|(highest, bar)| *highest = bar.max(*highest));
            self.moved[agent] = true;
        }
    }

    /// How much further below its bar a change of utility would leave an agent.
    #[inline]
    fn harm(&self, agent: u32, gain: i64) -> i64 {
        let slack =
            self.holdings.utilities[agent as usize] as i64 - self.bars[agent as usize] as i64;
        (-gain - slack.max(0)).max(0)
    }

    /// The goods that `holder` might give up, in rising order of `rank`, and giving up nothing.
    fn drops(&self, holder: usize, rank: impl Fn(usize) -> u32) -> Vec<u32> {
        let mut goods = self.holdings.bundles[holder].clone();
        let has_room = goods.len() < self.holdings.instance.room(holder);
        goods.retain(|&good| !self.holdings.instance.is_forced(holder, good as usize));
        goods.sort_by_key(|&good| rank(good as usize));
        goods.into_iter().take(MOST_DROPS).chain(has_room.then_some(NONE)).collect()
    }

    /// One pass over the envious agents. False if it changed nothing.
    fn remove_envy(&mut self, shortlist: usize) -> Result<bool> {
        let mut changed = false;
        for agent in 0..self.moved.len() {
            while self.bars[agent] > self.holdings.utilities[agent] && self.work < self.most_work {
                self.engine.progress("repairing envy", agent, self.moved.len())?;
                let (other, highest) = self
                    .bars_of(agent)
                    .enumerate()
                    .min_by_key(|&(_, bar)| !bar)
                    .unwrap_or_default();
                self.bars[agent] = highest;
                let Some(deficit) = highest.checked_sub(self.holdings.utilities[agent] + 1) else {
                    break;
                };
                let remedies = self.remedies(agent, other, deficit as i64 + 1, shortlist);
                let Some(remedy) = remedies.into_iter().find(|exchange| self.weigh(exchange) < 0)
                else {
                    break;
                };
                self.apply(&remedy);
                changed = true;
            }
        }
        Ok(changed)
    }

    /// Exchanges that better the envious agent's bundle, or worsen the envied one in its eyes, in
    /// order of welfare lost for each unit of envy removed.
    fn remedies(
        &mut self,
        agent: usize,
        other: usize,
        deficit: i64,
        shortlist: usize,
    ) -> Vec<Exchange> {
        self.work += self.holdings.refresh_fallbacks() as u64;
        let (holdings, row) = (&self.holdings, self.holdings.instance.row(agent));
        let value = |good: u32| row.get(good as usize).map_or(0, |&value| i64::from(value));
        let mut best = Shortlist::new(shortlist);
        // The long list also has exchanges that pass the envy on, which may still lower its total.
        let wary = shortlist == SHORTLISTS[0];
        let mut consider = |exchange: Exchange, relief: i64| {
            let harm = if wary {
                exchange.changes().map(|change| self.harm(change.agent, change.gain)).sum()
            } else {
                0
            };
            let progress = relief.min(deficit) - harm;
            if progress > 0 {
                best.offer((0.5 - exchange.gain() as f64) / progress as f64, exchange, holdings);
            }
        };
        let own_drops = self.drops(agent, |good| row[good]);
        for &drops in &own_drops {
            holdings.each_exchange(
                agent,
                drops,
                |good| i64::from(row[good]) > value(drops),
                |exchange| consider(exchange, exchange.own.gain),
            );
        }
        for drops in self.drops(other, |good| !row[good]).into_iter().filter(|&good| good != NONE) {
            // Its best good is left out of the bar, so removing that one takes off only the second best.
            let rest = holdings.bundles[other]
                .iter()
                .filter(|&&good| good != drops)
                .map(|&good| value(good))
                .max();
            let counted = value(drops).min(rest.unwrap_or(0));
            holdings.each_exchange(
                other,
                drops,
                |good| i64::from(row[good]) < counted,
                |exchange| consider(exchange, counted - value(exchange.own.takes)),
            );
        }
        let seen = best.seen;
        let remedies = best.finish();
        self.work += (8 * seen + 2 * own_drops.len() * row.len()) as u64;
        remedies
    }

    /// One pass of exchanges that raise welfare without adding envy. False if there were none.
    fn regain_welfare(&mut self) -> Result<bool> {
        self.renew_bars();
        let mut changed = false;
        for agent in 0..self.moved.len() {
            if !std::mem::take(&mut self.moved[agent]) || self.work >= self.most_work {
                continue;
            }
            self.engine.progress("regaining welfare", agent, self.moved.len())?;
            self.work +=
                (self.holdings.refresh_fallbacks() + 8 * self.holdings.instance.goods()) as u64;
            let (row, mut best) =
                (self.holdings.instance.row(agent), Shortlist::new(SHORTLISTS[0]));
            let mut seen = 0;
            for drops in self.drops(agent, |good| row[good]) {
                self.holdings.each_exchange(
                    agent,
                    drops,
                    |_| true,
                    |exchange| {
                        seen += 1;
                        if exchange.gain() > 0
                            && exchange
                                .changes()
                                .all(|change| self.harm(change.agent, change.gain) == 0)
                        {
                            best.offer(-exchange.gain() as f64, exchange, &self.holdings);
                        }
                    },
                );
            }
            self.work += (2 * seen) as u64;
            if let Some(exchange) =
                best.finish().into_iter().find(|exchange| self.weigh(exchange) <= 0)
            {
                self.apply(&exchange);
                changed = true;
            }
        }
        Ok(changed)
    }
}

/// The feasible exchanges with the lowest scores, earlier ones first on a tie.
struct Shortlist {
    len: usize,
    entries: Vec<(f64, Exchange)>,
    cutoff: f64,
    seen: usize,
}

impl Shortlist {
    fn new(len: usize) -> Self {
        Self { len, entries: Vec::new(), cutoff: f64::INFINITY, seen: 0 }
    }

    #[inline]
    fn offer(&mut self, score: f64, exchange: Exchange, holdings: &Holdings) {
        self.seen += 1;
        if score < self.cutoff && holdings.permits(&exchange) {
            self.entries.push((score, exchange));
            if self.entries.len() == 2 * self.len {
                self.trim();
                self.cutoff = self.entries[self.len - 1].0;
            }
        }
    }

    fn trim(&mut self) {
        self.entries.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.entries.truncate(self.len);
    }

    fn finish(mut self) -> Vec<Exchange> {
        self.trim();
        self.entries.into_iter().map(|(_, exchange)| exchange).collect()
    }
}

//! Who envies whom beyond one good, kept up to date as exchanges are made.
//!
//! An agent's bar for another is the utility at which it is content about that one's bundle. The
//! unfairness is the sum, over all pairs, of how far a utility lies below a bar.

use super::columns::Columns;
use crate::kernels::simd::{grain, vectorized};
use crate::model::{Instance, Result};
use crate::solve::envy::{bar, weighted};
use crate::solve::exchanges::{Change, Exchange, Holdings};
use rayon::prelude::*;

/// The holders whose suspects are kept.
const REMEMBERED: usize = 32;
/// The agents whose bars are worked out together.
const LANES: usize = 16;

pub(super) struct Bars<'a> {
    instance: &'a Instance,
    weights: Option<&'a [u32]>,
    columns: Columns,
    /// Each utility in steps of the columns, for a unit of the agent's weight.
    limits: Vec<f32>,
    /// For each agent, at least its highest bar.
    pub highest: Vec<u64>,
    /// The agent who was last looked at, and all its bars.
    focus: Option<(usize, Vec<u64>)>,
    /// Whether it is known that nobody envies.
    pub is_fair: bool,
    /// Since the last exchange, the holders who were looked at, and who may envy each.
    suspects: Vec<(usize, Vec<usize>)>,
    /// The steps taken so far, each about a nanosecond's worth.
    pub work: u64,
}

/// An agent's bar for each other.
fn bars_of(
    instance: &Instance,
    weights: Option<&[u32]>,
    bundles: &[Vec<u32>],
    agent: usize,
) -> Vec<u64> {
    let mut bars: Vec<u64> = match weights {
        Some(_) => (0..bundles.len())
            .map(|other| bar(instance, weights, (agent, other), &bundles[other]))
            .collect(),
        // With equal quotas no bundle is capped.
        None => {
            let row = instance.row(agent);
            bundles.iter().map(|bundle| without_best(row, bundle)).collect()
        }
    };
    bars[agent] = 0;
    bars
}

#[inline]
fn without_best(row: &[u32], bundle: &[u32]) -> u64 {
    let (mut rest, mut best) = (0, 0);
    for &good in bundle {
        rest += u64::from(row[good as usize].min(best));
        best = row[good as usize].max(best);
    }
    rest
}

/// Each agent's highest bar.
pub(super) fn highest_bars(instance: &Instance, bundles: &[Vec<u32>]) -> Vec<u64> {
    let (weights, agents) = (instance.weights(), bundles.len());
    if weights.is_some() || agents < 4 * LANES {
        let agents = (0..agents).into_par_iter().with_min_len(grain(agents));
        return agents.map(|agent| largest(&bars_of(instance, weights, bundles, agent))).collect();
    }
    let mut highest = vec![0; agents];
    let bands = highest.par_chunks_mut(LANES).enumerate().with_min_len(grain(LANES * agents));
    bands.for_each_init(
        || vec![[0; LANES]; instance.goods()],
        |by_good, (band, highest)| {
            let first = band * LANES;
            for lane in 0..highest.len() {
                let row = instance.row(first + lane);
                by_good.iter_mut().zip(row).for_each(|(values, &value)| values[lane] = value);
            }
            let found = vectorized!(highest_in_band(by_good, bundles, first));
            highest.copy_from_slice(&found[..highest.len()]);
        },
    );
    highest
}

/// The highest bars of the agents from `first` on, whose values lie side by side for each good.
#[inline(always)]
fn highest_in_band(by_good: &[[u32; LANES]], bundles: &[Vec<u32>], first: usize) -> [u64; LANES] {
    let mut highest = [0; LANES];
    for (holder, bundle) in bundles.iter().enumerate() {
        let (mut rests, mut best) = ([0u64; LANES], [0u32; LANES]);
        for &good in bundle {
            let values = &by_good[good as usize];
            for lane in 0..LANES {
                rests[lane] += u64::from(values[lane].min(best[lane]));
                best[lane] = values[lane].max(best[lane]);
            }
        }
        for lane in 0..LANES {
            highest[lane] = highest[lane].max(if first + lane == holder { 0 } else { rests[lane] });
        }
    }
    highest
}

fn largest(bars: &[u64]) -> u64 {
    vectorized!(bars.iter().fold(0, |most, &bar| bar.max(most)))
}

/// The few agents whose bar passes both their utility and their highest bar.
#[inline(always)]
fn above_both(bars: &[u64], utilities: &[u64], highest: &[u64]) -> Vec<usize> {
    const RUN: usize = 32;
    let mut found = Vec::new();
    let runs = bars.chunks(RUN).zip(utilities.chunks(RUN)).zip(highest.chunks(RUN));
    for (first, ((bars, utilities), highest)) in (0..).step_by(RUN).zip(runs) {
        let passes = bars
            .iter()
            .zip(utilities)
            .zip(highest)
            .map(|((bar, own), most)| *bar > (*own).max(*most));
        if passes.clone().fold(false, |any, one| any | one) {
            found.extend((first..).zip(passes).filter(|one| one.1).map(|one| one.0));
        }
    }
    found
}

/// The sum of how far each bar lies above a utility. Bars are below 2⁶², so their halves add up.
#[inline(always)]
fn excess(bars: &[u64], own: u64) -> i128 {
    let (mut low, mut high) = (0u64, 0u64);
    for &bar in bars {
        let above = bar.max(own) - own;
        (low, high) = (low.wrapping_add(above & 0xffff_ffff), high.wrapping_add(above >> 32));
    }
    i128::from(low) + (i128::from(high) << 32)
}

impl<'a> Bars<'a> {
    pub fn new(holdings: &Holdings<'a>, highest: Vec<u64>) -> Result<Self> {
        let (instance, limits) = (holdings.instance, vec![0.0; highest.len()]);
        let columns = Columns::new(instance)?;
        let mut bars = Self {
            instance,
            weights: instance.weights(),
            columns,
            limits,
            highest,
            focus: None,
            is_fair: false,
            suspects: Vec::new(),
            work: 0,
        };
        (0..instance.agents()).for_each(|agent| bars.set_limit(agent, holdings.utilities[agent]));
        Ok(bars)
    }

    fn weight(&self, agent: usize) -> f32 {
        self.weights.map_or(1.0, |weights| weights[agent] as f32)
    }

    fn set_limit(&mut self, agent: usize, utility: u64) {
        // An agent of weight 0 envies nobody.
        self.limits[agent] = match self.weight(agent) {
            0.0 => f32::MAX,
            weight => utility as f32 / (weight * self.columns.step(agent) as f32),
        };
    }

    fn bar(&self, agent: usize, other: usize, bundle: &[u32]) -> u64 {
        match self.weights {
            _ if agent == other => 0,
            None => without_best(self.instance.row(agent), bundle),
            weights => bar(self.instance, weights, (agent, other), bundle),
        }
    }

    /// The agent whom `agent` envies most, and the bar for that one, which `highest` then equals.
    pub fn most_envied(&mut self, holdings: &Holdings, agent: usize) -> (usize, u64) {
        let bars = match self.focus.take() {
            Some((known, bars)) if known == agent => bars,
            _ => {
                self.work += 8 * self.limits.len() as u64;
                bars_of(self.instance, self.weights, holdings.partial.bundles(), agent)
            }
        };
        self.highest[agent] = largest(&bars);
        let other = bars.iter().position(|&bar| bar == self.highest[agent]).unwrap_or(0);
        self.focus = Some((agent, bars));
        (other, self.highest[agent])
    }

    /// Everyone who envies `other` holding `bundle`, and a few who nearly do.
    fn suspects(&mut self, other: usize, bundle: &[u32]) -> Vec<usize> {
        let suspects = self.columns.exceeding(bundle, &self.limits, self.weight(other));
        self.work += ((self.limits.len() / 4 + 2 * suspects.len()) * (bundle.len() + 1)) as u64;
        suspects
    }

    /// The [`Self::suspects`] of an agent's present bundle.
    fn present_suspects(&mut self, holdings: &Holdings, other: usize) -> Vec<usize> {
        if self.is_fair {
            return Vec::new();
        }
        if let Some((_, known)) = self.suspects.iter().find(|known| known.0 == other) {
            return known.clone();
        }
        let suspects = self.suspects(other, &holdings.partial.bundles()[other]);
        self.suspects.truncate(REMEMBERED);
        self.suspects.push((other, suspects.clone()));
        suspects
    }

    /// The unfairness that `other` causes by holding `bundle`, once an exchange has moved the
    /// utilities. The count stops when it passes `most`.
    fn envy_of(
        &self,
        holdings: &Holdings,
        exchange: &Exchange,
        (other, bundle): (usize, &[u32]),
        suspects: Vec<usize>,
        most: i128,
    ) -> i128 {
        let mut total = 0;
        for change in exchange.changes() {
            let agent = change.agent as usize;
            total += i128::from(
                self.bar(agent, other, bundle).saturating_sub(holdings.utility_after(change)),
            );
        }
        for agent in suspects {
            if total > most {
                break;
            }
            if exchange.changes().all(|change| change.agent as usize != agent) {
                total += i128::from(
                    self.bar(agent, other, bundle).saturating_sub(holdings.utilities[agent]),
                );
            }
        }
        total
    }

    /// How an agent's own change of utility changes its envy of the bundles as they are.
    fn own_envy(&mut self, holdings: &Holdings, change: &Change) -> i128 {
        let agent = change.agent as usize;
        let (before, after) = (holdings.utilities[agent], holdings.utility_after(change));
        if self.highest[agent] <= before.min(after) {
            return 0;
        }
        let bars = match &self.focus {
            Some((known, bars)) if *known == agent => bars,
            _ => {
                self.work += 8 * self.limits.len() as u64;
                &bars_of(self.instance, self.weights, holdings.partial.bundles(), agent)
            }
        };
        self.highest[agent] = largest(bars);
        vectorized!(excess(bars, after) - excess(bars, before))
    }

    /// Whether an exchange would change the unfairness by at most `most`. First the utilities move,
    /// under the old bars, and then the bars do. What can lower it is counted first, so that most
    /// exchanges are turned down before the rest is.
    pub fn allow(&mut self, holdings: &Holdings, exchange: &Exchange, most: i128) -> bool {
        let mut room = most;
        for change in exchange.changes() {
            let agent = change.agent as usize;
            let suspects = self.present_suspects(holdings, agent);
            room += self.envy_of(
                holdings,
                exchange,
                (agent, &holdings.partial.bundles()[agent]),
                suspects,
                i128::MAX,
            );
            if change.gain > 0 {
                room -= self.own_envy(holdings, change);
            }
        }
        for change in exchange.changes() {
            if room >= 0 {
                let (agent, bundle) = (change.agent as usize, holdings.bundle_after(change));
                let suspects = self.suspects(agent, &bundle);
                room -= self.envy_of(holdings, exchange, (agent, &bundle), suspects, room);
            }
        }
        for change in exchange.changes().filter(|change| change.gain < 0) {
            if room >= 0 {
                room -= self.own_envy(holdings, change);
            }
        }
        room >= 0
    }

    /// Takes in an agent's new bundle.
    pub fn renew(&mut self, holdings: &Holdings, other: usize) {
        let (bundle, own) = (&holdings.partial.bundles()[other], self.highest[other]);
        self.suspects.clear();
        self.set_limit(other, holdings.utilities[other]);
        let mut bars = self.columns.rests(self.limits.len(), bundle);
        if self.weights.is_some() {
            for (agent, rest) in bars.iter_mut().enumerate() {
                *rest = weighted(*rest, self.weights, (agent, other));
            }
        }
        // A bar that seems to pass a utility is worked out exactly, which spares a look at all bundles.
        if self.weights.is_some() || !self.columns.is_exact() {
            for agent in vectorized!(above_both(&bars, &holdings.utilities, &self.highest)) {
                bars[agent] = self.bar(agent, other, bundle);
            }
        }
        vectorized!(for (highest, bar) in self.highest.iter_mut().zip(bars) {
            *highest = bar.max(*highest);
        });
        self.highest[other] = own;
        self.work += (self.limits.len() * (bundle.len() + 1) / 2) as u64;
        if let Some((agent, mut bars)) = self.focus.take() {
            bars[other] = self.bar(agent, other, bundle);
            self.focus = Some((agent, bars));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Random;

    #[test]
    fn bars_in_bands_equal_those_of_one_agent_at_a_time() {
        let mut random = Random::new(1, 0);
        let values = (0..70 * 9).map(|_| random.below(u32::MAX)).collect();
        let instance = Instance::from_values(70, 9, values).unwrap();
        let mut bundles: Vec<Vec<u32>> =
            (0..70).map(|_| (0..9).filter(|_| random.below(4) == 0).collect()).collect();
        // This agent's own bundle would be its highest bar.
        bundles[67] = (0..9).collect();
        let singly = (0..70).map(|agent| largest(&bars_of(&instance, None, &bundles, agent)));
        assert_eq!(highest_bars(&instance, &bundles), Vec::from_iter(singly));
    }
}

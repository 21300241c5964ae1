//! Who envies whom beyond one item, kept up to date as exchanges are made.
//!
//! An agent's EF1 threshold for another is the utility at which it is content about that one's
//! bundle. The unfairness is the sum, over all pairs, of the envy that one item does not explain.

use super::columns::Columns;
use crate::engine::Engine;
use crate::fairness::for_each_above;
use crate::kernels::simd::grain;
use crate::kernels::standings::standings;
use crate::model::{Instance, Result};
use crate::solve::envy::View;
use crate::solve::exchanges::{Change, Exchange, Holdings};
use rayon::prelude::*;

/// The holders whose suspects are kept.
const REMEMBERED: usize = 32;
/// With fewer agents, the check's kernel does not repay its preparation.
const FEWEST_FOR_KERNEL: usize = 64;

pub(super) struct Thresholds<'a> {
    instance: &'a Instance,
    weights: Option<&'a [u32]>,
    finder: Finder<'a>,
    pub columns: Columns<'a>,
    /// For each agent, at least its highest threshold.
    pub highest: Vec<i64>,
    /// The utilities and `highest`, as [`Columns::exceeding`] takes them.
    limits: [Vec<f32>; 2],
    /// The agent who was last looked at, a utility, and its views with thresholds above that.
    focus: (usize, i64, Vec<View>),
    /// Whether it is known that nobody envies.
    pub is_fair: bool,
    /// Since the last exchange, the holders who were looked at, and who may envy each.
    suspects: Vec<(usize, Vec<usize>)>,
    /// The steps taken so far, each about a nanosecond's worth.
    pub work: u64,
}

/// Finds the bundles that one agent might envy.
#[derive(Clone)]
struct Finder<'a> {
    weights: Option<&'a [u32]>,
    /// The most goods that any bundle has beside its best, for a unit of its holder's weight.
    most_others: f64,
    /// For each holder, how many of its goods were found. It is 0 between searches.
    hits: Vec<u32>,
}

impl<'a> Finder<'a> {
    fn new(instance: &'a Instance) -> Self {
        let weights = instance.weights();
        let others = |agent: usize| {
            let weight = weights.map_or(1, |weights| weights[agent].max(1));
            instance.capacity(agent).saturating_sub(1) as f64 / f64::from(weight)
        };
        let most_others = (0..instance.agents()).map(others).fold(0.0, f64::max);
        Self { weights, most_others, hits: vec![0; instance.agents()] }
    }

    /// The agent's views whose thresholds pass `floor`, and the work that this took. Among goods,
    /// such a bundle has two that are each worth more than an even part of `floor`.
    fn views_above(&mut self, holdings: &Holdings, agent: usize, floor: i64) -> (Vec<View>, u64) {
        let (instance, mut others, mut visited) = (holdings.instance, Vec::new(), Vec::new());
        if instance.has_burdens() {
            others.extend(0..instance.agents());
        } else {
            let weight = self.weights.map_or(1.0, |weights| f64::from(weights[agent]));
            let part = 0.999_999 * floor as f64 / (weight * self.most_others).max(1e-9);
            for_each_above(instance, agent, part.min(u32::MAX.into()) as i64, |good, _| {
                for holder in holdings.holders_of(good) {
                    self.hits[holder] += 1;
                    match self.hits[holder] {
                        1 => visited.push(holder),
                        2 => others.push(holder),
                        _ => {}
                    }
                }
            });
        }
        let mut work = (instance.stored_count() / instance.agents() / 4) as u64;
        visited.iter().for_each(|&one| work += 3 * u64::from(std::mem::take(&mut self.hits[one])));
        let views = others.into_iter().map(|other| {
            let bundle = holdings.partial.bundle(other);
            work += 16 + 2 * bundle.len() as u64;
            View::new(instance, self.weights, (agent, other), bundle)
        });
        (views.filter(|view| view.threshold > floor).collect(), work)
    }
}

/// Each agent's highest threshold, or among goods 0 if that is more.
pub(super) fn highest_thresholds(engine: &Engine, holdings: &Holdings) -> Result<Vec<i64>> {
    let (instance, agents) = (holdings.instance, holdings.instance.agents());
    if instance.weights().is_none() && !instance.has_burdens() && agents >= FEWEST_FOR_KERNEL {
        let standings = standings(engine, instance, &holdings.partial.to_allocation(), None)?;
        return Ok(standings.iter().map(|standing| standing.threshold).collect());
    }
    let floor = if instance.has_burdens() { i64::MIN / 4 } else { 0 };
    let highest = |finder: &mut Finder, agent: usize| {
        let views = finder.views_above(holdings, agent, floor).0;
        views.iter().map(|view| view.threshold).fold(floor, i64::max)
    };
    let each = (0..agents).into_par_iter().with_min_len(grain(instance.stored_count() / agents));
    Ok(each.map_with(Finder::new(instance), highest).collect())
}

/// Whether the values are sparse and nobody envies. That takes far less than finding the thresholds,
/// as only the listed goods near an agent's utility are looked at.
pub(super) fn is_fair_by_lists(holdings: &Holdings) -> bool {
    let (instance, utilities) = (holdings.instance, holdings.partial.utilities());
    let is_content = |finder: &mut Finder, (agent, &own): (usize, &i64)| {
        finder.views_above(holdings, agent, own).0.is_empty()
    };
    let each = utilities
        .par_iter()
        .enumerate()
        .with_min_len(grain(instance.stored_count() / utilities.len()));
    instance.sparse().is_some()
        && each.map_with(Finder::new(instance), is_content).all(|is_so| is_so)
}

impl<'a> Thresholds<'a> {
    pub fn new(holdings: &Holdings<'a>, highest: Vec<i64>) -> Result<Self> {
        let instance = holdings.instance;
        let mut thresholds = Self {
            instance,
            weights: instance.weights(),
            finder: Finder::new(instance),
            columns: Columns::new(instance)?,
            limits: [(); 2].map(|()| vec![0.0; highest.len()]),
            highest: vec![0; highest.len()],
            focus: (usize::MAX, 0, Vec::new()),
            is_fair: false,
            suspects: Vec::new(),
            work: 0,
        };
        for (agent, &utility) in holdings.partial.utilities().iter().enumerate() {
            thresholds.limits[0][agent] = thresholds.limit(agent, utility);
        }
        thresholds.replace_highest(highest);
        Ok(thresholds)
    }

    pub fn replace_highest(&mut self, highest: Vec<i64>) {
        highest.into_iter().enumerate().for_each(|(agent, one)| self.set_highest(agent, one));
    }

    fn set_highest(&mut self, agent: usize, highest: i64) {
        (self.highest[agent], self.limits[1][agent]) = (highest, self.limit(agent, highest));
    }

    fn weight(&self, agent: usize) -> f32 {
        self.weights.map_or(1.0, |weights| weights[agent] as f32)
    }

    /// A utility in steps of the columns, for a unit of the agent's weight.
    fn limit(&self, agent: usize, utility: i64) -> f32 {
        let (shift, others) =
            (self.instance.shift(), self.instance.demand(agent).saturating_sub(1));
        match self.weight(agent) {
            // An agent of weight 0 envies nobody.
            0.0 => f32::MAX,
            // The shift can be allowed for only where all bundles have one size.
            _ if shift > 0 && self.weights.is_some() => -1.0,
            weight => {
                let stored = utility + i64::from(shift) * others as i64;
                stored as f32 / (weight * self.columns.step(agent) as f32)
            }
        }
    }

    fn view(&self, agent: usize, other: usize, bundle: &[u32]) -> View {
        View::new(self.instance, self.weights, (agent, other), bundle)
    }

    /// The agent's views with thresholds above `floor`, and perhaps more. This tightens `highest`.
    fn views_above(&mut self, holdings: &Holdings, agent: usize, floor: i64) -> Vec<View> {
        if self.highest[agent] <= floor {
            return Vec::new();
        }
        let views = if self.focus.0 == agent && self.focus.1 <= floor {
            self.focus.2.clone()
        } else {
            let (views, work) = self.finder.views_above(holdings, agent, floor);
            self.work += work;
            views
        };
        self.work += 4 * views.len() as u64;
        self.set_highest(agent, views.iter().map(|view| view.threshold).fold(floor, i64::max));
        views
    }

    /// The agent whom `agent` envies most beyond one item, and by how much.
    pub fn most_envied(&mut self, holdings: &Holdings, agent: usize) -> Option<(usize, i64)> {
        let own = holdings.position(agent);
        let views = self.views_above(holdings, agent, own.utility);
        let most = views.iter().map(|view| (-view.envy(own), view.other)).min()?;
        self.focus = (agent, own.utility, views);
        (most.0 < 0).then_some((most.1, -most.0))
    }

    /// Everyone whose threshold for `other` holding `bundle` passes one of the `limits`, and a few more.
    fn exceeding(&mut self, other: usize, bundle: &[u32], limits: usize) -> Vec<usize> {
        let weight = self.weight(other);
        let (found, work) = self.columns.exceeding(bundle, &self.limits[limits], weight);
        self.work += work + (8 * found.len() * (bundle.len() + 1)) as u64;
        found
    }

    /// Those who may envy an agent's present bundle.
    fn present_suspects(&mut self, holdings: &Holdings, other: usize) -> Vec<usize> {
        if self.is_fair {
            return Vec::new();
        }
        if let Some((_, known)) = self.suspects.iter().find(|known| known.0 == other) {
            return known.clone();
        }
        let suspects = self.exceeding(other, holdings.partial.bundle(other), 0);
        self.suspects.truncate(REMEMBERED);
        self.suspects.push((other, suspects.clone()));
        suspects
    }

    /// The unfairness that `other` causes by holding `bundle`, once an exchange has moved the
    /// utilities. The count stops when it passes `most`.
    fn envy_of(
        &self,
        (holdings, exchange): (&Holdings, &Exchange),
        (other, bundle): (usize, &[u32]),
        suspects: Vec<usize>,
        most: i128,
    ) -> i128 {
        let envy = |agent, own| i128::from(self.view(agent, other, bundle).envy(own));
        let moved = |change: &Change| envy(change.agent as usize, holdings.position_after(change));
        let mut total = exchange.changes().map(moved).sum();
        for agent in suspects {
            if total > most {
                break;
            }
            if exchange.changes().all(|change| change.agent as usize != agent) {
                total += envy(agent, holdings.position(agent));
            }
        }
        total
    }

    /// How an agent's own change alters its envy of the bundles as they are.
    fn own_envy(&mut self, holdings: &Holdings, change: &Change) -> i128 {
        let agent = change.agent as usize;
        let (before, after) = (holdings.position(agent), holdings.position_after(change));
        let views = self.views_above(holdings, agent, before.utility.min(after.utility));
        views.iter().map(|view| i128::from(view.envy(after) - view.envy(before))).sum()
    }

    /// What is left of `allowance` once an exchange's rise in unfairness is taken off, unless that is
    /// below 0. First the utilities move, under the old thresholds, and then the thresholds do. What
    /// can lower it is counted first, so that most exchanges are turned down before the rest is.
    pub fn leftover(
        &mut self,
        holdings: &Holdings,
        exchange: &Exchange,
        mut allowance: i128,
    ) -> Option<i128> {
        // Where there are chores, a loss may still come with a larger chore to drop.
        let may_lower = |change: &&Change| change.gain > 0 || holdings.instance.has_burdens();
        for change in exchange.changes() {
            let agent = change.agent as usize;
            let (held, suspects) =
                (holdings.partial.bundle(agent), self.present_suspects(holdings, agent));
            allowance += self.envy_of((holdings, exchange), (agent, held), suspects, i128::MAX);
            if may_lower(&change) {
                allowance -= self.own_envy(holdings, change);
            }
        }
        for change in exchange.changes() {
            if allowance >= 0 {
                let (agent, bundle) = (change.agent as usize, holdings.bundle_after(change));
                let suspects = self.exceeding(agent, &bundle, 0);
                allowance -=
                    self.envy_of((holdings, exchange), (agent, &bundle), suspects, allowance);
            }
        }
        for change in exchange.changes().filter(|change| !may_lower(change)) {
            if allowance >= 0 {
                allowance -= self.own_envy(holdings, change);
            }
        }
        (allowance >= 0).then_some(allowance)
    }

    /// Takes in an agent's new bundle.
    pub fn renew(&mut self, holdings: &Holdings, other: usize) {
        let bundle = holdings.partial.bundle(other);
        self.suspects.clear();
        self.limits[0][other] = self.limit(other, holdings.partial.utilities()[other]);
        for agent in self.exceeding(other, bundle, 1) {
            let threshold = self.view(agent, other, bundle).threshold;
            self.set_highest(agent, threshold.max(self.highest[agent]));
        }
        if self.focus.0 != usize::MAX {
            let view = self.view(self.focus.0, other, bundle);
            self.focus.2.retain(|view| view.other != other);
            self.focus.2.extend((view.threshold > self.focus.1).then_some(view));
        }
    }
}

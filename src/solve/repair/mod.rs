//! Local search that removes envy beyond one item, and then wins back what welfare it can. It is
//! sequential, on the host, so where many envy, [`raising`] first deals with most of them at once.
//!
//! No step leaves waste: an exchange is followed by a vacancy chain, in which whoever gains takes each
//! place that fell free, and the whole chain is kept or undone. Every repair lowers the unfairness,
//! and no later step raises it, so the search ends.

mod columns;
mod raising;
mod remedies;
mod thresholds;

use super::exchanges::{Exchange, Holdings};
use crate::engine::Engine;
use crate::fairness::{best_free_move, best_way_to_take};
use crate::model::{NONE, Result};
use remedies::{REACHES, Reach};
use std::cmp::Reverse;
use thresholds::{Thresholds, highest_thresholds, is_fair_by_lists};

/// Each of the two phases stops after this much work for each value, and some more. It counts steps
/// and not time, so that the result is the same everywhere.
const WORK_PER_VALUE: u64 = 300;
const LEAST_WORK: u64 = 150_000_000;
/// Up to this many agents, welfare is regained with more care: all thresholds are worked out afresh
/// after each pass, and more exchanges are tried.
const FEW_AGENTS: usize = 1000;
/// Those who are offered a place that fell free, before its chain is undone.
const MOST_TAKERS: usize = 8;

struct Repair<'a, 'h> {
    engine: &'a Engine,
    holdings: &'h mut Holdings<'a>,
    thresholds: Thresholds<'a>,
    /// The stored value that a good must pass to tempt each agent, in steps of the columns.
    worst_held: Vec<f32>,
    /// The agents whose bundles have changed.
    moved: Vec<bool>,
    /// The exchanges so far. Each leaves some thresholds higher than they need be.
    exchanges: usize,
    most_work: u64,
}

/// An assignment without waste, and at least each agent's highest EF1 threshold in it.
pub(crate) struct Diagnosis<'a, 'h> {
    engine: &'a Engine,
    holdings: &'h mut Holdings<'a>,
    highest: Vec<i64>,
    /// The agents who may have welfare to regain.
    moved: Vec<bool>,
}

impl<'a, 'h> Diagnosis<'a, 'h> {
    /// A start that `is_optimal` has no waste, and only the agents whom the repairs touch have
    /// welfare to regain.
    pub fn new(
        engine: &'a Engine,
        holdings: &'h mut Holdings<'a>,
        is_optimal: bool,
    ) -> Result<Self> {
        if !is_optimal {
            holdings.remove_waste(engine)?;
        }
        let moved = vec![!is_optimal; holdings.instance.agents()];
        let highest = match is_optimal && is_fair_by_lists(holdings) {
            true => holdings.partial.utilities().to_vec(),
            false => highest_thresholds(engine, holdings)?,
        };
        Ok(Self { engine, highest, holdings, moved })
    }

    /// How many agents are below their threshold.
    pub fn envious(&self) -> usize {
        let utilities = self.holdings.partial.utilities();
        self.highest.iter().zip(utilities).filter(|(threshold, own)| own < threshold).count()
    }

    /// Repairs the holdings, and says whether they are now fair. `effort` multiplies the least work
    /// that is allowed for repairs.
    pub fn repair(self, effort: u64) -> Result<bool> {
        if !self.moved.contains(&true) && self.envious() == 0 {
            return Ok(true);
        }
        let Self { engine, holdings, highest, moved } = self;
        let (agents, values) = (highest.len(), holdings.instance.stored_count() as u64);
        let mut repair = Repair {
            engine,
            thresholds: Thresholds::new(holdings, highest)?,
            holdings,
            worst_held: vec![0.0; agents],
            moved,
            exchanges: 0,
            most_work: LEAST_WORK * effort + WORK_PER_VALUE * values,
        };
        (0..agents).for_each(|agent| repair.note_worst_held(agent));
        for reach in REACHES {
            while repair.remove_envy(reach)? {}
        }
        let is_fair = repair.is_fair();
        if is_fair || repair.thresholds.work < repair.most_work {
            (repair.thresholds.work, repair.most_work) = (0, LEAST_WORK + WORK_PER_VALUE * values);
            repair.thresholds.is_fair = is_fair;
            repair.regain_welfare()?;
        }
        // A place under a stated limit can fall free for other goods than the one that was dropped.
        if repair.holdings.instance.has_limits() && repair.holdings.remove_waste(engine)? {
            repair.thresholds =
                Thresholds::new(repair.holdings, highest_thresholds(engine, repair.holdings)?)?;
        }
        Ok(repair.is_fair())
    }
}

/// Removes waste and envy, and says whether the holdings are now fair.
pub(crate) fn repair<'a>(
    engine: &'a Engine,
    holdings: &mut Holdings<'a>,
    is_optimal: bool,
    effort: u64,
) -> Result<bool> {
    Diagnosis::new(engine, holdings, is_optimal)?.repair(effort)
}

impl Repair<'_, '_> {
    fn is_fair(&mut self) -> bool {
        (0..self.moved.len())
            .all(|agent| self.thresholds.most_envied(self.holdings, agent).is_none())
    }

    fn note_worst_held(&mut self, agent: usize) {
        let (partial, instance) = (&self.holdings.partial, self.holdings.instance);
        let held = partial.bundle(agent).iter().map(|&good| instance.worth(agent, good as usize));
        let worst = held.chain((!partial.is_full(agent)).then_some(instance.shift())).min();
        // Half a unit more leaves out the goods that are only as good.
        let step = self.thresholds.columns.step(agent) as f32;
        self.worst_held[agent] = worst.map_or(f32::MAX, |worst| (worst as f32 + 0.5) / step);
    }

    fn apply(&mut self, exchange: &Exchange) {
        self.holdings.apply(exchange);
        for agent in exchange.changes().map(|change| change.agent as usize) {
            self.thresholds.renew(self.holdings, agent);
            self.note_worst_held(agent);
        }
    }

    /// Makes the first of the exchanges that, with its vacancy chain, changes the unfairness by at
    /// most `most`, if any does.
    fn apply_first(&mut self, exchanges: Vec<Exchange>, most: i128) -> bool {
        for exchange in exchanges {
            let Some(allowance) = self.thresholds.leftover(self.holdings, &exchange, most) else {
                continue;
            };
            self.apply(&exchange);
            let mut chain = vec![exchange];
            if self.fill_vacancies(&mut chain, allowance) {
                self.exchanges += chain.len();
                let changes = chain.iter().flat_map(Exchange::changes);
                changes.for_each(|change| self.moved[change.agent as usize] = true);
                return true;
            }
            chain.iter().rev().for_each(|step| self.apply(&step.reversed()));
            if self.thresholds.work >= self.most_work {
                break;
            }
        }
        false
    }

    /// Extends a chain until it leaves no waste. False if that takes more unfairness than is allowed.
    fn fill_vacancies(&mut self, chain: &mut Vec<Exchange>, mut allowance: i128) -> bool {
        let mut next = 0;
        while let Some(step) = chain.get(next).copied() {
            let moves = self.moves_opened_by(&step);
            if moves.is_empty() {
                next += 1;
                continue;
            }
            let weigh = |step: Exchange| {
                Some((step, self.thresholds.leftover(self.holdings, &step, allowance)?))
            };
            let Some((step, left)) = moves.into_iter().find_map(weigh) else { return false };
            self.apply(&step);
            chain.push(step);
            allowance = left;
        }
        true
    }

    /// The best gainful moves to a free place that a step has made possible: into the good that it
    /// freed, by its own agents, or out of a good that it took past its minimum.
    fn moves_opened_by(&mut self, step: &Exchange) -> Vec<Exchange> {
        let (holdings, (freed, drawn)) = (&*self.holdings, step.freed_and_drawn());
        let (partial, mut moves) = (&holdings.partial, Vec::new());
        if freed != NONE && partial.spare(freed as usize) > 0 {
            // Twice the good, without its best, is the good itself.
            let (takers, work) =
                self.thresholds.columns.exceeding(&[freed; 2], &self.worst_held, 1.0);
            self.thresholds.work += work + 64 * takers.len() as u64;
            moves.extend(
                takers.into_iter().filter_map(|one| best_way_to_take(partial, one, freed as usize)),
            );
        }
        if moves.is_empty() && holdings.has_spare() {
            let has_minimum = drawn != freed && holdings.instance.min_copies(drawn as usize) > 0;
            let released = has_minimum.then(|| holdings.holders_of(drawn as usize)).into_iter();
            let agents =
                step.changes().map(|change| change.agent as usize).chain(released.flatten());
            moves.extend(agents.filter_map(|agent| best_free_move(partial, agent)));
            self.thresholds.work += (holdings.instance.stored_count() / self.moved.len()) as u64;
        }
        let mut moves = Vec::from_iter(moves.into_iter().map(|one| holdings.alone(one)));
        moves.sort_by_key(|one| (Reverse(one.gain()), one.own.agent));
        moves.truncate(MOST_TAKERS);
        moves
    }

    /// One pass over the envious agents. False if it changed nothing.
    fn remove_envy(&mut self, reach: Reach) -> Result<bool> {
        let mut changed = false;
        for agent in 0..self.moved.len() {
            while self.thresholds.work < self.most_work
                && let Some(envied) = self.thresholds.most_envied(self.holdings, agent)
            {
                self.engine.progress("repairing envy", agent, self.moved.len())?;
                let remedies = self.remedies(agent, envied, reach);
                if !self.apply_first(remedies, -1) {
                    break;
                }
                changed = true;
            }
        }
        Ok(changed)
    }

    /// Passes of exchanges that improve the assignment without adding envy, until there are none.
    fn regain_welfare(&mut self) -> Result<()> {
        let (agents, mut changed) = (self.moved.len(), true);
        let is_thorough = agents <= FEW_AGENTS;
        for pass in 0.. {
            if !std::mem::take(&mut changed) {
                break;
            } else if is_thorough || (pass == 0 && self.exchanges > agents / 32) {
                self.thresholds.replace_highest(highest_thresholds(self.engine, self.holdings)?);
            }
            for agent in 0..agents {
                if std::mem::take(&mut self.moved[agent]) && self.thresholds.work < self.most_work {
                    self.engine.progress("regaining welfare", agent, agents)?;
                    let improvements = self.improvements(agent, is_thorough);
                    changed |= self.apply_first(improvements, 0);
                }
            }
        }
        Ok(())
    }
}

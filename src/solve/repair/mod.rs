//! Local search that removes envy beyond one good, and then wins back what welfare it can.
//!
//! Every repair lowers the unfairness, and no later exchange raises it, so the search ends.

mod bars;
mod columns;

use super::exchanges::{BestExchanges, Exchange, Holdings};
use crate::engine::Engine;
use crate::model::{NONE, Result};
use bars::{Bars, highest_bars};

/// How far the search for one remedy goes.
#[derive(Clone, Copy)]
struct Reach {
    /// The exchanges that are weighed in full.
    weighed: usize,
    /// The holders that are asked for a good, for each good that might be given up.
    asked: usize,
    /// Whether exchanges that pass the envy on are left out, though they may lower its total.
    is_wary: bool,
}

/// First a short search, and longer ones where that fails.
const SHORT: Reach = Reach { weighed: 24, asked: 100, is_wary: true };
const MIDDLE: Reach = Reach { weighed: 48, asked: 1200, is_wary: false };
const LONG: Reach = Reach { weighed: 2000, asked: 100_000, is_wary: false };
/// Each of the two phases stops after this much work for each cell, and some more. It counts steps
/// and not time, so that the result is the same everywhere.
const WORK_PER_CELL: u64 = 300;
const LEAST_WORK: u64 = 150_000_000;
/// Up to this many agents, welfare is regained with more care: all bars are worked out afresh after
/// each pass, and more exchanges are tried.
const FEW_AGENTS: usize = 1000;

struct Repair<'a, 'h> {
    engine: &'a Engine,
    holdings: &'h mut Holdings<'a>,
    bars: Bars<'a>,
    /// The agents whose bundles have changed.
    moved: Vec<bool>,
    most_work: u64,
}

/// Repairs the holdings, and says whether they are now fair. From a start that `is_optimal`, only
/// the agents whom the repairs touch have welfare to regain. `effort` multiplies the work allowed
/// for repairs.
pub(crate) fn repair<'a>(
    engine: &'a Engine,
    holdings: &mut Holdings<'a>,
    is_optimal: bool,
    effort: u64,
) -> Result<bool> {
    let (instance, agents) = (holdings.instance, holdings.partial.bundles().len());
    let highest = highest_bars(instance, holdings.partial.bundles());
    if is_optimal && highest.iter().zip(&holdings.utilities).all(|(bar, own)| own >= bar) {
        return Ok(true);
    }
    let most_work = LEAST_WORK + WORK_PER_CELL * instance.cell_count() as u64;
    let mut repair = Repair {
        engine,
        bars: Bars::new(holdings, highest)?,
        holdings,
        moved: vec![!is_optimal; agents],
        most_work: most_work * effort,
    };
    for reach in [SHORT, MIDDLE, LONG] {
        while repair.remove_envy(reach)? {}
    }
    if repair.bars.work >= repair.most_work
        && (0..agents).any(|agent| repair.envy_of(agent).is_some())
    {
        return Ok(false);
    }
    (repair.bars.work, repair.most_work) = (0, most_work);
    repair.bars.highest = highest_bars(instance, repair.holdings.partial.bundles());
    repair.bars.is_fair = (0..agents).all(|agent| repair.envy_of(agent).is_none());
    while repair.regain_welfare()? {
        if agents <= FEW_AGENTS {
            repair.bars.highest = highest_bars(instance, repair.holdings.partial.bundles());
        }
    }
    Ok((0..agents).all(|agent| repair.envy_of(agent).is_none()))
}

impl Repair<'_, '_> {
    /// The agent whom `agent` envies most beyond one good, and by how much.
    fn envy_of(&mut self, agent: usize) -> Option<(usize, i64)> {
        let own = self.holdings.utilities[agent];
        if self.bars.highest[agent] <= own {
            return None;
        }
        let (other, bar) = self.bars.most_envied(self.holdings, agent);
        (bar > own).then(|| (other, (bar - own) as i64))
    }

    /// Makes the first of the exchanges that changes the unfairness by at most `most`, if any does.
    fn apply_first(&mut self, exchanges: Vec<Exchange>, most: i128) -> bool {
        for exchange in exchanges {
            if self.bars.allow(self.holdings, &exchange, most) {
                self.holdings.apply(&exchange);
                for agent in exchange.changes().map(|change| change.agent as usize) {
                    self.bars.renew(self.holdings, agent);
                    self.moved[agent] = true;
                }
                return true;
            }
        }
        false
    }

    /// How much further below their bars an exchange would leave its agents.
    #[inline]
    fn harm(&self, exchange: &Exchange) -> i64 {
        let mut harm = 0;
        for change in exchange.changes() {
            let agent = change.agent as usize;
            let slack = self.holdings.utilities[agent].saturating_sub(self.bars.highest[agent]);
            harm += (-change.gain - slack as i64).max(0);
        }
        harm
    }

    /// One pass over the envious agents. False if it changed nothing.
    fn remove_envy(&mut self, reach: Reach) -> Result<bool> {
        let mut changed = false;
        for agent in 0..self.moved.len() {
            while self.bars.work < self.most_work
                && let Some((other, deficit)) = self.envy_of(agent)
            {
                self.engine.progress("repairing envy", agent, self.moved.len())?;
                let remedies = self.remedies(agent, other, deficit, reach);
                if !self.apply_first(remedies, -1) {
                    break;
                }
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
        reach: Reach,
    ) -> Vec<Exchange> {
        let (holdings, row) = (&*self.holdings, self.holdings.instance.row(agent));
        let value = |good: u32| row.get(good as usize).map_or(0, |&value| i64::from(value));
        // Who gives up which good, and the relief from one taken: a sign times its value, plus a constant.
        let mut options = Vec::new();
        for drops in holdings.drops(agent, |good| row[good]) {
            options.push((agent, drops, (1, -value(drops))));
        }
        for drops in
            holdings.drops(other, |good| !row[good]).into_iter().filter(|&good| good != NONE)
        {
            // Its best good is left out of the bar, so removing that one takes off only the second best.
            let others = holdings.partial.bundles()[other].iter().filter(|&&good| good != drops);
            let counted = value(drops).min(others.map(|&good| value(good)).max().unwrap_or(0));
            options.push((other, drops, (-1, counted)));
        }
        let (mut best, mut asked) = (BestExchanges::new(reach.weighed), 0);
        for &(mover, drops, (sign, constant)) in &options {
            let relief = move |value: u32| (sign * i64::from(value) + constant).min(deficit);
            for takes in holdings.cheapest_reliefs(mover, drops, row, relief, reach.asked) {
                let relief = relief(row[takes as usize]);
                let affordable = best.cutoff() * relief as f64;
                asked += holdings.each_exchange(mover, (drops, takes), affordable, |exchange| {
                    let progress = relief - if reach.is_wary { self.harm(&exchange) } else { 0 };
                    if progress > 0 {
                        best.offer(
                            (0.5 - exchange.gain() as f64) / progress as f64,
                            exchange,
                            holdings,
                        );
                    }
                });
            }
        }
        self.bars.work += (16 * best.seen + 4 * asked + 4 * options.len() * row.len()) as u64;
        best.finish()
    }

    /// One pass of exchanges that raise welfare, or even out the loads at no cost, without adding
    /// envy. False if there were none.
    fn regain_welfare(&mut self) -> Result<bool> {
        // An exchange that helps raises the surplus of one of its agents, and is found from there.
        let (weighed, holders, affordable) = match self.moved.len() <= FEW_AGENTS {
            true => (SHORT.weighed, 4 * SHORT.asked, f64::INFINITY),
            false => (8, SHORT.asked, 0.0),
        };
        let mut changed = false;
        for agent in 0..self.moved.len() {
            if !std::mem::take(&mut self.moved[agent]) || self.bars.work >= self.most_work {
                continue;
            }
            self.engine.progress("regaining welfare", agent, self.moved.len())?;
            let (holdings, row) = (&*self.holdings, self.holdings.instance.row(agent));
            let (mut best, mut asked) = (BestExchanges::new(weighed), 0);
            let wanted = holdings.best_buys(agent, holders);
            for drops in holdings.drops(agent, |good| row[good]) {
                for &takes in &wanted {
                    asked +=
                        holdings.each_exchange(agent, (drops, takes), affordable, |exchange| {
                            let helps = exchange.gain() > 0
                                || (exchange.gain() == 0 && holdings.evens_loads(&exchange));
                            if helps && self.harm(&exchange) == 0 {
                                best.offer(-exchange.gain() as f64, exchange, holdings);
                            }
                        });
                }
            }
            self.bars.work += (8 * asked + 4 * row.len()) as u64;
            changed |= self.apply_first(best.finish(), 0);
        }
        Ok(changed)
    }
}

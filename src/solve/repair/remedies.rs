//! The exchanges that are worth weighing: those that lessen one envy, and those that regain welfare.

use super::Repair;
use crate::model::NONE;
use crate::solve::exchanges::{BestExchanges, Exchange};

/// How far the search for one remedy goes.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// The exchanges that are weighed in full.
    weighed: usize,
    /// The holders that are asked for a good, for each good that might be given up.
    asked: usize,
    /// Whether exchanges that pass the envy on are left out, though they may lower its total.
    never_shifts_envy: bool,
}

const SHORT: Reach = Reach { weighed: 24, asked: 100, never_shifts_envy: true };
/// First a short search, and longer ones where that fails.
pub(super) const REACHES: [Reach; 3] = [
    SHORT,
    Reach { weighed: 48, asked: 1200, never_shifts_envy: false },
    Reach { weighed: 2000, asked: 100_000, never_shifts_envy: false },
];

impl Repair<'_, '_> {
    /// How much further below their thresholds an exchange would leave its agents.
    #[inline]
    fn harm(&self, exchange: &Exchange) -> i64 {
        let mut harm = 0;
        for change in exchange.changes() {
            let agent = change.agent as usize;
            let slack = self.holdings.partial.utilities()[agent] - self.thresholds.highest[agent];
            harm += (-change.gain - slack.max(0)).max(0);
        }
        harm
    }

    /// The values in one agent's row.
    fn row_len(&self) -> usize {
        self.holdings.instance.stored_count() / self.moved.len()
    }

    /// Exchanges that better the envious agent's bundle, or worsen the envied one in its eyes, in
    /// order of welfare lost for each unit of envy removed.
    pub(super) fn remedies(
        &mut self,
        agent: usize,
        (other, envy): (usize, i64),
        reach: Reach,
    ) -> Vec<Exchange> {
        let (holdings, instance) = (&*self.holdings, self.holdings.instance);
        let worth = |good: usize| instance.worth(agent, good);
        let value = |good: u32| if good == NONE { 0 } else { i64::from(worth(good as usize)) };
        // Who gives up which good, and the relief from one taken: a sign times its value, plus a constant.
        let mut options = Vec::new();
        for drops in holdings.drops(agent, worth) {
            options.push((agent, drops, (1, -value(drops))));
        }
        for drops in
            holdings.drops(other, |good| !worth(good)).into_iter().filter(|&one| one != NONE)
        {
            // Its best good is left out of the threshold, so removing that one takes off only the second best.
            let others = holdings.partial.bundle(other).iter().filter(|&&good| good != drops);
            let next = others.map(|&good| value(good)).max().unwrap_or(0);
            let counted =
                if instance.has_burdens() { value(drops) } else { value(drops).min(next) };
            options.push((other, drops, (-1, counted)));
        }
        let (mut best, mut asked) = (BestExchanges::new(reach.weighed), 0);
        for &(mover, drops, (sign, constant)) in &options {
            let relief = move |value: u32| (sign * i64::from(value) + constant).min(envy);
            for takes in holdings.cheapest_reliefs((mover, drops), agent, relief, reach.asked) {
                let relief = relief(worth(takes as usize));
                let affordable = best.cutoff() * relief as f64;
                asked += holdings.each_exchange(mover, (drops, takes), affordable, |exchange| {
                    let harm = if reach.never_shifts_envy { self.harm(&exchange) } else { 0 };
                    // An agent who leaves a better good to nobody would only take it back.
                    let is_futile = exchange.own.gain < 0 && exchange.frees_a_copy();
                    if relief > harm && !is_futile {
                        let score = (0.5 - exchange.gain() as f64) / (relief - harm) as f64;
                        best.offer(score, exchange, holdings);
                    }
                });
            }
        }
        self.thresholds.work +=
            (16 * best.seen + 4 * asked + 4 * options.len() * self.row_len()) as u64;
        best.finish()
    }

    /// Exchanges that raise welfare, or at no cost serve an agent who has nothing or even out the
    /// loads. One that helps raises the surplus of one of its agents, and is found from there.
    pub(super) fn improvements(&mut self, agent: usize, is_thorough: bool) -> Vec<Exchange> {
        let (weighed, holders, affordable) = match is_thorough {
            true => (SHORT.weighed, 4 * SHORT.asked, f64::INFINITY),
            false => (8, SHORT.asked, 0.0),
        };
        let (holdings, instance) = (&*self.holdings, self.holdings.instance);
        let (mut best, mut asked) = (BestExchanges::new(weighed), 0);
        let wanted = holdings.best_buys(agent, holders);
        for drops in holdings.drops(agent, |good| instance.worth(agent, good)) {
            for &takes in &wanted {
                asked += holdings.each_exchange(agent, (drops, takes), affordable, |exchange| {
                    if holdings.improves(&exchange) && self.harm(&exchange) == 0 {
                        best.offer(-exchange.gain() as f64, exchange, holdings);
                    }
                });
            }
        }
        self.thresholds.work += (8 * asked + 4 * self.row_len()) as u64;
        best.finish()
    }
}

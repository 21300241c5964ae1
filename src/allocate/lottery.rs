//! Ties by lot. Every method favours low indexes, so the agents and the goods are put in a random
//! order, divided, and put back.

use super::{Method, Options, Outcome, WorstOff, unsuitable};
use crate::model::{Allocation, Error, Instance, Names, Random, Result, Span};
use std::hash::{BuildHasher, RandomState};

/// A drawn seed is below this, so that it is short to type and exact in any reader of JSON.
const DRAWN_SEEDS: u64 = 1_000_000_000_000;
/// Clear of the streams from which instances are generated, which may have the same seed.
const STREAM: u64 = 1 << 63;

/// The seed that was given, or else a new one.
pub(super) fn seed(options: &Options) -> u64 {
    options.seed.unwrap_or_else(|| RandomState::new().hash_one(()) % DRAWN_SEEDS)
}

/// What `divide` makes of the instance in a drawn order.
pub(super) fn allocate(
    instance: &Instance,
    method: Method,
    options: &Options,
    divide: impl FnOnce(&Instance, &Options) -> Result<Outcome>,
) -> Result<Outcome> {
    if method.entry().keeps_order {
        let why = "cuts the goods in their order, so it takes no lottery";
        return Err(unsuitable(method, why, Method::Auto));
    }
    if options.order.is_some() {
        return Err(Error::Unsuitable(
            "a lottery draws the order of the agents; leave out --order or --lottery".into(),
        ));
    }
    if method == Method::Randomized {
        return Err(Error::Unsuitable(
            "randomized makes a draw of its own; leave out --lottery".into(),
        ));
    }
    let seed = seed(options);
    let draw = Draw::new(instance, seed);
    let mut options = options.clone().with_seed(seed).with_lottery(false);
    let places = put_back((0..instance.agents()).collect(), &draw.agents);
    options.rules = options.rules.map(|rules| rules.renumbered(&places));
    match divide(&draw.shuffled(instance)?, &options) {
        Ok(outcome) => Ok(Outcome { lottery: Some(seed), ..draw.restored(instance, outcome) }),
        Err(Error::Unmet(mut shortfall)) => {
            shortfall.agents = originals(&shortfall.agents, &draw.agents);
            shortfall.goods = originals(&shortfall.goods, &draw.goods);
            Err(Error::Unmet(shortfall))
        }
        Err(error) => Err(error),
    }
}

/// The agent, and the good, that comes at each place.
struct Draw {
    agents: Vec<usize>,
    goods: Vec<usize>,
}

impl Draw {
    fn new(instance: &Instance, seed: u64) -> Self {
        Self {
            agents: random_order(instance.agents(), Random::new(seed, STREAM)),
            goods: random_order(instance.goods(), Random::new(seed, STREAM + 1)),
        }
    }

    /// Everything keeps its name, even if that is an index, so that errors speak of the input.
    fn shuffled(&self, instance: &Instance) -> Result<Instance> {
        let names = |names: &Names, order: &[usize]| {
            Names::Listed(order.iter().map(|&index| names.get(index).into_owned()).collect())
        };
        let agent_names = names(&instance.agent_names, &self.agents);
        let good_names = names(&instance.good_names, &self.goods);
        instance.recast(agent_names, good_names, &self.agents, &self.goods)
    }

    fn restored(&self, instance: &Instance, mut outcome: Outcome) -> Outcome {
        for (slot, _) in &mut outcome.limit_prices {
            let (limit, place) =
                (instance.limits().all.get(slot.limit as usize), slot.index as usize);
            match limit.map(|limit| (&limit.agents, &limit.goods)) {
                Some((Span::Each, _)) => slot.index = self.agents[place] as u32,
                Some((_, Span::Each)) => slot.index = self.goods[place] as u32,
                _ => {}
            }
        }
        let bundle =
            |place| outcome.allocation.bundle(place).map(|good| self.goods[good] as u32).collect();
        let bundles = put_back((0..self.agents.len()).map(bundle).collect(), &self.agents);
        Outcome {
            allocation: Allocation::from_lists(bundles),
            rates: outcome.rates.map(|rates| put_back(rates, &self.agents)),
            prices: outcome.prices.map(|prices| put_back(prices, &self.goods)),
            worst_off: outcome.worst_off.map(|worst| WorstOff {
                set_aside: originals(&worst.set_aside, &self.agents),
                ..worst
            }),
            ..outcome
        }
    }
}

/// Fisher and Yates's shuffle. A seed must give the same order in every release.
fn random_order(len: usize, mut random: Random) -> Vec<usize> {
    let mut order: Vec<usize> = (0..len).collect();
    for last in (1..len).rev() {
        order.swap(last, random.below(last as u32 + 1) as usize);
    }
    order
}

fn put_back<T>(items: Vec<T>, order: &[usize]) -> Vec<T> {
    let mut placed: Vec<(&usize, T)> = order.iter().zip(items).collect();
    placed.sort_unstable_by_key(|&(&index, _)| index);
    placed.into_iter().map(|(_, item)| item).collect()
}

fn originals(places: &[usize], order: &[usize]) -> Vec<usize> {
    let mut indexes: Vec<usize> = places.iter().map(|&place| order[place]).collect();
    indexes.sort_unstable();
    indexes
}

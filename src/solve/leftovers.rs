//! Goods that nobody values are dealt last, each to the agent with the fewest goods.

use crate::model::{Allocation, Instance, NONE, PairSet, Partial};
use std::{cmp::Reverse, collections::BinaryHeap};

/// What an agent does with a good that it is offered.
enum Reply {
    Declines,
    Takes,
    /// It has no room for this good or any other.
    Full,
}

/// The agents in order of how many goods they hold, and then of index.
struct Queue(BinaryHeap<Reverse<(usize, usize)>>);

impl Queue {
    pub fn new(sizes: impl Iterator<Item = usize>) -> Self {
        Self(sizes.enumerate().map(|(agent, size)| Reverse((size, agent))).collect())
    }

    /// Only some agents.
    pub fn among(agents: &[u32], size: impl Fn(usize) -> usize) -> Self {
        Self(agents.iter().map(|&agent| Reverse((size(agent as usize), agent as usize))).collect())
    }

    /// Offers copies of one good down the queue, each agent at most once, until all are taken.
    pub fn offer(&mut self, mut copies: usize, mut reply: impl FnMut(usize) -> Reply) {
        let mut asked = Vec::new();
        while copies > 0
            && let Some(Reverse((size, agent))) = self.0.pop()
        {
            match reply(agent) {
                Reply::Declines => asked.push(Reverse((size, agent))),
                Reply::Takes if copies == 1 => {
                    self.0.push(Reverse((size + 1, agent)));
                    break;
                }
                Reply::Takes => {
                    asked.push(Reverse((size + 1, agent)));
                    copies -= 1;
                }
                Reply::Full => {}
            }
        }
        self.0.extend(asked);
    }
}

/// Deals the goods without an owner to agents who are not `barred` from them.
pub(crate) fn deal(
    agents: usize,
    owners: Vec<u32>,
    barred: impl Fn(usize, usize) -> bool,
) -> Allocation {
    deal_some(agents, owners, |_| true, barred)
}

fn sizes(agents: usize, owners: &[u32]) -> Vec<usize> {
    let mut sizes = vec![0; agents];
    owners.iter().filter(|&&owner| owner != NONE).for_each(|&owner| sizes[owner as usize] += 1);
    sizes
}

fn deal_some(
    agents: usize,
    mut owners: Vec<u32>,
    is_offered: impl Fn(usize) -> bool,
    barred: impl Fn(usize, usize) -> bool,
) -> Allocation {
    if owners.contains(&NONE) {
        let mut queue = Queue::new(sizes(agents, &owners).into_iter());
        for (good, owner) in owners.iter_mut().enumerate() {
            if *owner != NONE || !is_offered(good) {
                continue;
            }
            queue.offer(1, |agent| {
                if barred(agent, good) {
                    return Reply::Declines;
                }
                *owner = agent as u32;
                Reply::Takes
            });
        }
    }
    Allocation::from_owners(agents, &owners)
}

/// Where most pairs are barred, the agents who may hold each good. Nobody else need be asked.
fn takers(instance: &Instance) -> Option<PairSet> {
    instance.barred().filter(|barred| barred.is_complement()).map(PairSet::transposed)
}

/// [`deal`], within an instance's conflicts.
pub(crate) fn complete(instance: &Instance, mut owners: Vec<u32>) -> Allocation {
    if let Some(takers) = takers(instance) {
        let mut sizes = sizes(instance.agents(), &owners);
        for (good, owner) in owners.iter_mut().enumerate().filter(|(_, owner)| **owner == NONE) {
            if let Some(&agent) = takers.listed(good).iter().min_by_key(|&&one| sizes[one as usize])
            {
                *owner = agent;
                sizes[agent as usize] += 1;
            }
        }
        return Allocation::from_owners(instance.agents(), &owners);
    }
    // A good that nobody may hold would go down the whole queue.
    let closed = instance.barred_to_all();
    let is_open = |good: usize| closed.binary_search(&good).is_err();
    deal_some(instance.agents(), owners, is_open, |agent, good| instance.is_conflict(agent, good))
}

/// Deals the spare copies to agents who have room for them and lose nothing by them.
pub(crate) fn deal_spare_copies(partial: &mut Partial) {
    let instance = partial.instance;
    let mut queue = Queue::new(partial.bundles().iter().map(Vec::len));
    let takers = takers(instance);
    for good in 0..instance.goods() {
        if let Some(takers) = takers.as_ref().filter(|_| partial.spare(good) > 0) {
            queue = Queue::among(takers.listed(good), |agent| partial.bundle(agent).len());
        }
        queue.offer(partial.spare(good), |agent| {
            if partial.is_full(agent) {
                return Reply::Full;
            } else if !partial.may_add(agent, good)
                || (instance.gain(agent, good) < 0 && instance.demand(agent) == 0)
            {
                return Reply::Declines;
            }
            partial.add(agent, good);
            Reply::Takes
        });
    }
}

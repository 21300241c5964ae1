//! Which pairs to free: those of an agent who needs help, and of others whose goods are linked to its.

use super::model::Pairs;
use super::{Point, envy};
use crate::model::{Instance, Limits, Partial, Random, Slot, Span};
use crate::solve::goal::{Goal, Measure};
use std::cmp::Reverse;

/// The variables that a neighbourhood should have for each of its agents, and at least in all.
const PAIRS_PER_AGENT: usize = 20;
const LEAST_PAIRS: usize = 300;
/// The numbers of agents to free. Which is best differs from one kind of limit to the next.
const SIZES: [usize; 5] = [4, 7, 12, 24, 48];
/// What is left of a size's record after each further neighbourhood.
const MEMORY: f64 = 0.995;
/// Past this many goods, an agent looks only at those that it values, and at a sample of the others.
const SCANNED_GOODS: usize = 2000;
/// The agents among whom a taker for a good is sought.
const SAMPLE: usize = 16;

pub(super) struct Chooser<'a> {
    goal: &'a Goal<'a>,
    instance: &'a Instance,
    prices: &'a [i64],
    /// Whether a pair that gains nothing can be of use.
    needs_zeros: bool,
    has_groups: bool,
    /// For each size, the recent improvements and the work that they took.
    records: [(f64, f64); SIZES.len()],
}

fn pick<T: Copy>(items: &[T], random: &mut Random) -> Option<T> {
    items.get(random.below(items.len() as u32) as usize).copied()
}

impl<'a> Chooser<'a> {
    pub fn new(goal: &'a Goal<'a>, prices: &'a [i64], fills: bool) -> Self {
        let instance = goal.instance;
        Self {
            goal,
            instance,
            prices,
            needs_zeros: fills || !goal.needs_only_gains(),
            has_groups: instance.stated_limits().iter().any(|limit| limit.or_none),
            records: [(0.0, 1.0); SIZES.len()],
        }
    }

    /// The failures in a row after which the search is taken to be stuck.
    pub fn patience(&self) -> usize {
        let agents = self.instance.agents();
        (6 * agents).min(120) + agents
    }

    /// The size that has lately improved the most for its work, as in a bandit problem.
    pub fn next_size(&self) -> usize {
        let rate = |place: usize| (self.records[place].0 + 0.5) / self.records[place].1;
        let places = (0..SIZES.len())
            .filter(|&place| place == 0 || SIZES[place - 1] < self.instance.agents());
        SIZES[places.rev().max_by(|&a, &b| rate(a).total_cmp(&rate(b))).unwrap_or(0)]
    }

    pub fn record(&mut self, size: usize, improved: bool, work: u64) {
        for (&other, (wins, spent)) in SIZES.iter().zip(&mut self.records) {
            let part = f64::from(u8::from(other == size));
            *wins = *wins * MEMORY + part * f64::from(u8::from(improved));
            *spent = *spent * MEMORY + part * work as f64 + 1.0;
        }
    }

    /// The agents who have nothing of value, though they value something.
    pub fn unserved(&self, partial: &Partial) -> Vec<usize> {
        let is_unserved = |&agent: &usize| {
            partial.utilities()[agent] == 0 && self.instance.valued(agent).next().is_some()
        };
        let agents = 0..if self.instance.has_burdens() { 0 } else { self.instance.agents() };
        agents.filter(is_unserved).collect()
    }

    fn surplus(&self, agent: usize, good: usize) -> i64 {
        self.instance.gain(agent, good) - self.prices.get(good).unwrap_or(&0)
    }

    /// What stays fixed, and the free pairs. If only ties are left, it starts from one who has nothing.
    pub fn choose<'p>(
        &self,
        point: &Point<'p>,
        (size, for_ties): (usize, bool),
        random: &mut Random,
    ) -> (Partial<'p>, Pairs) {
        let current = &point.partial;
        let violated = if point.shortfall.0 > 0 { current.violated() } else { Vec::new() };
        let agents = self.linked(point, pick(&violated, random), (size, for_ties), random);
        let wanted = (PAIRS_PER_AGENT * agents.len()).max(LEAST_PAIRS) / agents.len();
        let (mut fixed, mut freed) = (current.clone(), Vec::new());
        for &agent in &agents {
            let mut goods = current.bundle(agent).to_vec();
            goods.retain(|&good| !self.instance.is_forced(agent, good as usize));
            goods.sort_by_cached_key(|_| random.next());
            for &good in goods.iter().take(wanted / 3) {
                fixed.remove(agent, good as usize);
                freed.push((agent as u32, good));
            }
        }
        let mut pairs = freed.clone();
        for &agent in &agents {
            let is_lacking = |(slot, _): (Slot, u32)| violated.binary_search(&slot).is_ok();
            let rank = |&good: &u32| {
                let sets = self.instance.limits().containing(agent, good as usize).skip(1);
                let mends = !violated.is_empty() && sets.into_iter().any(is_lacking);
                Reverse((
                    mends && random.below(2) == 0,
                    self.surplus(agent, good as usize),
                    random.next(),
                ))
            };
            let mut goods = self.candidates(
                agent,
                &freed,
                current,
                &mut Random::new(agent as u64, pairs.len() as u64),
            );
            goods.retain(|&good| {
                fixed.fits(agent, good as usize) && !current.holds(agent, good as usize)
            });
            goods.sort_by_cached_key(rank);
            pairs.extend(goods.into_iter().take(wanted).map(|good| (agent as u32, good)));
        }
        pairs.sort_unstable();
        (fixed, pairs)
    }

    /// The goods that an agent might take.
    fn candidates(
        &self,
        agent: usize,
        freed: &Pairs,
        current: &Partial,
        random: &mut Random,
    ) -> Vec<u32> {
        let instance = self.instance;
        if self.needs_zeros && instance.goods() <= SCANNED_GOODS {
            return (0..instance.goods() as u32).collect();
        }
        let mut goods = Vec::from_iter(instance.valued(agent).map(|pair| pair.0));
        if self.needs_zeros {
            let sample = (0..SCANNED_GOODS).map(|_| random.below(instance.goods() as u32));
            goods.extend(sample.filter(|&good| current.spare(good as usize) > 0).take(SAMPLE));
            goods.extend(freed.iter().map(|pair| pair.1));
            goods.sort_unstable();
            goods.dedup();
        }
        goods
    }

    /// The agents to free.
    fn linked(
        &self,
        point: &Point,
        violated: Option<Slot>,
        (size, for_ties): (usize, bool),
        random: &mut Random,
    ) -> Vec<usize> {
        let (instance, current) = (self.instance, &point.partial);
        let size = size.min(instance.agents());
        let mut holders = vec![Vec::new(); instance.goods()];
        for (agent, bundle) in current.bundles().iter().enumerate() {
            bundle.iter().for_each(|&good| holders[good as usize].push(agent));
        }
        let mut agents = match violated {
            Some(slot) => self.members(slot, &holders, size, random),
            None if for_ties => Vec::from_iter(pick(&self.unserved(current), random)),
            None => self.seeds(point, random),
        };
        if self.has_groups && random.below(2) == 0 {
            // A group is cancelled only if all its members are free, and opens only if enough are.
            let goods = [0; 3].map(|_| random.below(instance.goods() as u32) as usize);
            let good = goods.into_iter().min_by_key(|&good| holders[good].len()).unwrap_or(0);
            agents.extend(holders[good].iter().take(size));
            agents.extend((holders[good].len()..size / 2).map(|_| self.taker(good, random)));
        }
        agents.sort_unstable();
        agents.dedup();
        while agents.len() < size {
            let linked = pick(&agents, random).and_then(|agent| match random.below(4) {
                0 => None,
                1 => pick(current.bundle(agent), random)
                    .map(|good| self.taker(good as usize, random)),
                _ => pick(&holders[self.wish(agent, current, random)?], random),
            });
            let agent = linked.unwrap_or_else(|| random.below(instance.agents() as u32) as usize);
            if let Err(place) = agents.binary_search(&agent) {
                agents.insert(place, agent);
            }
        }
        agents
    }

    /// Agents who have a part in a set that is short, or could have.
    fn members(
        &self,
        slot: Slot,
        holders: &[Vec<usize>],
        size: usize,
        random: &mut Random,
    ) -> Vec<usize> {
        let (instance, index) = (self.instance, slot.index as usize);
        let limit = instance.limits().of(slot);
        let goods = Vec::from_iter(limit.goods.members(index, instance.goods()));
        let mut agents = Vec::new();
        if limit.agents != Span::All {
            let members = Vec::from_iter(limit.agents.members(index, instance.agents()));
            agents.extend((0..size / 3).filter_map(|_| pick(&members, random)));
        }
        if let Some(good) = pick(&goods, random).filter(|_| slot.limit != Limits::QUOTAS) {
            agents.extend(holders[good].iter().take(if limit.or_none { size } else { 2 }));
            agents.extend((0..size / 4).map(|_| self.taker(good, random)));
        }
        agents
    }

    /// One of those on whom the goal turns.
    fn seeds(&self, point: &Point, random: &mut Random) -> Vec<usize> {
        let (goal, own) = (self.goal, point.partial.utilities());
        let mut agents = Vec::from_iter(0..own.len());
        if !point.meets_goal || (goal.measure == Measure::Payment && random.below(2) == 0) {
            agents.retain(|&agent| own[agent] < goal.floors[agent]);
            return match pick(&envy::envies(goal, &point.partial), random) {
                Some((_, viewer, holder)) => vec![viewer, holder],
                None => Vec::from_iter(pick(&agents, random)),
            };
        } else if goal.measure != Measure::Leximin {
            return Vec::new();
        }
        agents.sort_by_key(|&agent| goal.level(agent, own[agent]));
        let reach = [1, 1, 2, 8][random.below(4) as usize];
        Vec::from_iter(pick(&agents[..reach.min(own.len())], random))
    }

    /// An agent who would make good use of a good.
    fn taker(&self, good: usize, random: &mut Random) -> usize {
        let sample = (0..SAMPLE).map(|_| random.below(self.instance.agents() as u32) as usize);
        sample.max_by_key(|&agent| self.instance.gain(agent, good)).unwrap_or(0)
    }

    /// One of the best goods that an agent lacks.
    fn wish(&self, agent: usize, current: &Partial, random: &mut Random) -> Option<usize> {
        let mut goods = self.candidates(agent, &Vec::new(), current, random);
        goods.retain(|&good| !current.holds(agent, good as usize));
        // The prices are those of a relaxation, and so not always a guide.
        let is_priced = random.below(2) == 0;
        let worth = |good| {
            if is_priced { self.surplus(agent, good) } else { self.instance.gain(agent, good) }
        };
        let rank = (random.below(3) + random.below(3) * random.below(3)) as usize;
        let key = |&good: &u32| Reverse((worth(good as usize), good));
        let rank = rank.min(goods.len().checked_sub(1)?);
        Some(*goods.select_nth_unstable_by_key(rank, key).1 as usize)
    }
}

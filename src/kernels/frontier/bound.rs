//! Bounds the children of sixteen parents at a time. The steps are those of
//! `shaders/frontier/expand.wgsl`, with a parent in each lane.

use super::lanes::{LANES, Lanes, logarithms, times};
use super::tree::{ONE, Objective, TOP, Tree};
use crate::model::NONE;
use fearless_simd::{mask32x16, prelude::*};

/// A child that may beat the threshold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Child {
    pub key: u32,
    /// Its parent's index times the number of choices, plus its choice.
    pub id: u32,
    /// The same for children that are interchangeable.
    pub hash: u32,
}

/// The children of `parents` that live, in order. The first parent has the index `first`.
#[inline(always)]
pub(super) fn expand<S: Simd>(
    simd: S,
    tree: &Tree,
    level: usize,
    parents: &[u32],
    first: usize,
) -> Vec<Child> {
    let (words, choices) = (tree.node_words(), tree.choices());
    let mut batch = Parents::new(simd, tree, level);
    let mut results = vec![(batch.zero, batch.zero); choices];
    let mut children = Vec::with_capacity(2 * parents.len() / words);
    for (band, parents) in parents.chunks(LANES * words).enumerate() {
        batch.load(parents);
        for (choice, result) in results.iter_mut().enumerate() {
            *result = batch.bound(choice);
        }
        for lane in 0..parents.len() / words {
            let first_child = (first + band * LANES + lane) * choices;
            for ((keys, hashes), id) in results.iter().zip(first_child as u32..) {
                if keys[lane] >= tree.threshold {
                    children.push(Child { key: keys[lane], id, hash: hashes[lane] });
                }
            }
        }
    }
    children
}

/// What one holder has, as one agent sees it.
#[derive(Clone, Copy)]
struct Bundle<S: Simd> {
    worth: Lanes<S>,
    /// The largest value times the allowance's sign.
    extreme: Lanes<S>,
}

/// One agent's prospects in a child.
#[derive(Clone, Copy)]
struct Prospect<S: Simd> {
    utility: Lanes<S>,
    /// What it must end with, money included.
    need: Lanes<S>,
    /// The most that it can end with.
    high: Lanes<S>,
    /// A lower bound on its payment.
    paid: Lanes<S>,
}

/// Sixteen parents, and the child of each that is being bounded.
struct Parents<'a, S: Simd> {
    simd: S,
    zero: Lanes<S>,
    tree: &'a Tree,
    level: usize,
    agents: usize,
    sign: u32,
    idle: Lanes<S>,
    last_holder: Lanes<S>,
    /// Those who hold something that excludes the level's item, as bits.
    excluded: Lanes<S>,
    counts: Vec<Lanes<S>>,
    own: Vec<Lanes<S>>,
    /// For each holder and each viewer, where envy matters.
    seen: Vec<Bundle<S>>,
    prospects: Vec<Prospect<S>>,
    /// Upper bounds on the utilities at the best end.
    ends: Vec<Lanes<S>>,
}

impl<'a, S: Simd> Parents<'a, S> {
    #[inline(always)]
    fn new(simd: S, tree: &'a Tree, level: usize) -> Self {
        let (zero, agents) = (Lanes::splat(simd, 0), tree.agent_count());
        let pairs = if tree.allowance.is_some() { agents * agents } else { 0 };
        Self {
            simd,
            zero,
            tree,
            level,
            agents,
            sign: tree.allowance.map_or(0, |allowance| allowance as u32),
            idle: zero,
            last_holder: zero,
            excluded: zero,
            counts: vec![zero; agents + 1],
            own: vec![zero; agents],
            seen: vec![Bundle { worth: zero, extreme: zero }; pairs],
            prospects: vec![Prospect { utility: zero, need: zero, high: zero, paid: zero }; agents],
            ends: vec![zero; agents],
        }
    }

    #[inline(always)]
    fn word(&self, parents: &[u32], word: usize) -> Lanes<S> {
        let mut lanes = [0; LANES];
        for (lane, parent) in lanes.iter_mut().zip(parents.chunks_exact(self.tree.node_words())) {
            *lane = parent[word];
        }
        Lanes::load_array(self.simd, lanes)
    }

    /// Replays the parents' choices.
    #[inline(always)]
    fn load(&mut self, parents: &[u32]) {
        let (tree, agents, zero) = (self.tree, self.agents, self.zero);
        self.counts.fill(zero);
        self.own.fill(zero);
        self.seen.fill(Bundle { worth: zero, extreme: zero });
        (self.idle, self.excluded) = (self.word(parents, 0), zero);
        let excludes = &tree.excludes[self.level * tree.exclusion_words()..];
        let mut holders = zero;
        for item in 0..self.level {
            holders = if item % 4 == 0 { self.word(parents, 1 + item / 4) } else { holders >> 8 };
            self.last_holder = holders & 0xff;
            if excludes[item / 32] >> (item % 32) & 1 == 1 {
                self.excluded |= (zero + 1) << self.last_holder;
            }
            let values = &tree.values[item * agents..][..agents];
            for (holder, count) in self.counts.iter_mut().enumerate() {
                *count = self.last_holder.simd_eq(holder as u32).select(*count + 1, *count);
            }
            for (holder, (own, &value)) in self.own.iter_mut().zip(values).enumerate() {
                *own = self.last_holder.simd_eq(holder as u32).select(*own + value, *own);
            }
            for (holder, views) in self.seen.chunks_exact_mut(agents).enumerate() {
                let takes = self.last_holder.simd_eq(holder as u32);
                for (bundle, &value) in views.iter_mut().zip(values) {
                    let grown = bundle.with(value, self.sign);
                    bundle.worth = takes.select(grown.worth, bundle.worth);
                    bundle.extreme = takes.select(grown.extreme, bundle.extreme);
                }
            }
        }
    }

    /// The key and the hash of each parent's child in which `choice` takes the item.
    #[inline(always)]
    fn bound(&mut self, choice: usize) -> (Lanes<S>, Lanes<S>) {
        let (tree, zero) = (self.tree, self.zero);
        if tree.levels[self.level].allowed >> choice & 1 == 0 {
            return (zero, zero);
        }
        let (budget, meets_demands) = self.set_prospects(choice);
        let mut alive = self.may_take(choice) & meets_demands;
        for _ in 0..tree.envy_rounds() {
            self.raise_needs(choice);
        }
        let (mut lows, mut highs, mut paid) = (zero, zero, zero);
        for prospect in &self.prospects {
            lows += prospect.need.min(prospect.high);
            highs += prospect.high;
            paid += prospect.paid;
        }
        if tree.objective == Objective::Payment {
            return (alive.select(!(paid + lows.saturating_sub(budget)), zero), zero);
        }
        alive &= paid.simd_eq(0) & lows.simd_le(budget);
        if alive.all_false() {
            return (zero, zero);
        }
        let key = if tree.objective == Objective::Sum {
            highs.min(budget) + 1
        } else {
            self.water_fill(budget);
            self.key_of_ends()
        };
        (alive.select(key, zero), if tree.merges { self.hash() } else { zero })
    }

    #[inline(always)]
    fn may_take(&self, choice: usize) -> mask32x16<S> {
        let agent = &self.tree.agents[choice];
        let mut allowed = self.counts[choice].simd_lt(agent.capacity);
        if choice < self.agents {
            allowed &= (self.excluded & (1 << choice)).simd_eq(0);
        }
        if self.tree.levels[self.level].follows {
            allowed &= self.last_holder.simd_le(choice as u32);
        }
        if agent.twin != NONE {
            allowed &= self.counts[agent.twin as usize].simd_gt(0);
        }
        allowed
    }

    /// Sets the prospects, envy aside. Gives the most that the utilities can add up to, and
    /// whether enough items are left for the demands.
    #[inline(always)]
    fn set_prospects(&mut self, choice: usize) -> (Lanes<S>, mask32x16<S>) {
        let (tree, level, zero) = (self.tree, self.level, self.zero);
        let (mut utilities, mut places, mut missing) = (zero, zero, zero);
        for (index, agent) in tree.agents[..self.agents].iter().enumerate() {
            let (cell, takes) = (level * self.agents + index, u32::from(index == choice));
            let own = self.own[index] + takes * tree.values[cell];
            let count = self.counts[index] + takes;
            let free = (zero + agent.capacity).saturating_sub(count);
            let attainable = look_up(&tree.attainable[cell * tree.places..][..tree.places], free);
            let utility = if tree.chores { zero + agent.full - own - attainable } else { own };
            let idle = (self.idle & (1 << index)).simd_gt(0);
            let need = idle.select(utility, utility.max(agent.floor));
            let high = idle.select(zero, utility + attainable);
            self.prospects[index] =
                Prospect { utility, need, high, paid: need.saturating_sub(high) };
            utilities += utility;
            places += free;
            missing += (zero + agent.demand).saturating_sub(count);
        }
        let price_sums = &tree.price_sums[level + 1..];
        let budget = utilities + look_up(price_sums, places) - price_sums[0];
        (budget, missing.simd_le(price_sums.len() as u32 - 1))
    }

    /// Raises each agent's need to what keeps it from envying the bundles so far. That is sound
    /// because a bundle's worth, less the item that excuses envy, only grows further down the tree.
    #[inline(always)]
    fn raise_needs(&mut self, choice: usize) {
        let (tree, agents) = (self.tree, self.agents);
        for viewer in 0..agents {
            let own = self.view(viewer, viewer, choice).excused(self.sign);
            let Prospect { utility, mut need, high, .. } = self.prospects[viewer];
            for (holder, pair) in tree.pairs[viewer * agents..][..agents].iter().enumerate() {
                if pair.ratio == 0 {
                    continue;
                }
                let theirs = self.view(viewer, holder, choice);
                let (plus, minus) = match tree.chores {
                    true => (utility + own, theirs.worth),
                    false => (theirs.excused(self.sign), self.zero),
                };
                let paid = self.prospects[holder].paid;
                let bar = (plus + paid).saturating_sub(minus + tree.agents[viewer].slack);
                need = need.max(times(bar, pair.ratio).min(2 * TOP));
            }
            self.prospects[viewer].need = need;
            self.prospects[viewer].paid = need.saturating_sub(high);
        }
    }

    #[inline(always)]
    fn view(&self, viewer: usize, holder: usize, choice: usize) -> Bundle<S> {
        let bundle = self.seen[holder * self.agents + viewer];
        if holder != choice {
            return bundle;
        }
        bundle.with(self.tree.values[self.level * self.agents + viewer], self.sign)
    }

    /// Water-filling: the budget raises the lowest utilities first, each from its need to at most its
    /// high. No division of the budget has a higher product or leximin order. The water level is
    /// found bit by bit.
    #[inline(always)]
    fn water_fill(&mut self, budget: Lanes<S>) {
        let (agents, mut level) = (&self.tree.agents, self.zero);
        for bit in (0..self.tree.level_bits).rev() {
            let (trial, mut filled) = (level | (1 << bit), self.zero);
            for (prospect, agent) in self.prospects.iter().zip(agents) {
                filled += times(trial, agent.slope).max(prospect.need).min(prospect.high);
            }
            level = filled.simd_lt(budget).select(trial, level);
        }
        level += 1;
        let overflows = level.simd_eq(1 << self.tree.level_bits);
        for ((end, prospect), agent) in self.ends.iter_mut().zip(&self.prospects).zip(agents) {
            let rounding = if agent.slope == ONE { self.zero } else { (level >> 24) + 2 };
            let part = (times(level, agent.slope) + rounding).max(prospect.need);
            *end = overflows.select(prospect.high, part.min(prospect.high));
        }
    }

    #[inline(always)]
    fn key_of_ends(&self) -> Lanes<S> {
        let (tree, zero) = (self.tree, self.zero);
        let (mut sum, mut lowest) = (zero + 1, !zero);
        for (index, (end, agent)) in self.ends.iter().zip(&tree.agents).enumerate() {
            let log = logarithms(self.simd, end.max(1)) + agent.offset;
            lowest = lowest.min(log);
            let weighed =
                if tree.objective == Objective::Product { times(log, agent.slope) } else { log };
            sum += (self.idle & (1 << index)).simd_gt(0).select(zero + agent.idle_key, weighed);
        }
        match tree.objective {
            Objective::Lowest => {
                self.is_leximin_better().select(lowest * self.agents as u32 + (sum >> 3), zero)
            }
            _ => sum,
        }
    }

    /// Whether the sorted ends beat the sorted utilities in the pairs. Counting needs no sort.
    #[inline(always)]
    fn is_leximin_better(&self) -> mask32x16<S> {
        let mut better = mask32x16::splat(self.simd, false);
        for rank in (0..self.agents).rev() {
            let (mut below, mut not_above) = (self.zero, self.zero);
            for (index, end) in self.ends.iter().enumerate() {
                let pair = &self.tree.pairs[index * self.agents + rank];
                below = end.simd_lt(pair.below).select(below + 1, below);
                not_above = end.simd_lt(pair.above).select(not_above + 1, not_above);
            }
            better = not_above.simd_le(rank as u32) | (below.simd_le(rank as u32) & better);
        }
        better
    }

    /// A sum, so that it is the same whichever of two equal agents has which utility.
    #[inline(always)]
    fn hash(&self) -> Lanes<S> {
        let mut hash = self.zero;
        for (index, (prospect, agent)) in self.prospects.iter().zip(&self.tree.agents).enumerate() {
            let salt = (((self.idle >> index as u32) & 1) + 2 * agent.kind + 1) * 0x85eb_ca6b;
            let mixed = (prospect.utility + salt) * 0x9e37_79b1;
            let mixed = (mixed ^ (mixed >> 15)) * 0xc2b2_ae35;
            hash += mixed ^ (mixed >> 13);
        }
        hash
    }
}

impl<S: Simd> Bundle<S> {
    #[inline(always)]
    fn with(self, value: u32, sign: u32) -> Self {
        Self { worth: self.worth + value, extreme: self.extreme.max(value.wrapping_mul(sign)) }
    }

    #[inline(always)]
    fn excused(self, sign: u32) -> Lanes<S> {
        self.worth - self.extreme * sign
    }
}

/// An entry of `table` for each lane. The last one stands for any later index.
#[inline(always)]
fn look_up<S: Simd>(table: &[u32], mut indexes: Lanes<S>) -> Lanes<S> {
    let last = table.len() - 1;
    if indexes.simd_ge(last as u32).all_true() {
        return Lanes::splat(indexes.simd, table[last]);
    }
    for lane in indexes.as_mut_slice() {
        *lane = table[last.min(*lane as usize)];
    }
    indexes
}

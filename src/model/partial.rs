//! An allocation in the making. It alone decides whether a good may be added, removed or exchanged.

use super::{Allocation, BitMatrix, Instance, Limit, Limits, NONE, Slot, Span, limits};
use smallvec::SmallVec;

/// Each agent's goods, in any order.
pub(crate) type Bundles = Vec<Vec<u32>>;

/// Bundles that may grow longer than this get a bit for each pair, so that none is searched.
const SHORT_BUNDLE: usize = 256;

/// An agent gives up one good and takes another. Either may be [`NONE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Move {
    pub agent: u32,
    pub drops: u32,
    pub takes: u32,
}

impl Move {
    pub fn taking(agent: usize, good: usize) -> Self {
        Self { agent: agent as u32, drops: NONE, takes: good as u32 }
    }
}

/// What stands in the way of a move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Blocker {
    Held,
    Barred,
    Forced,
    Limit(Slot),
}

#[derive(Clone)]
pub(crate) struct Partial<'a> {
    pub instance: &'a Instance,
    limits: &'a Limits,
    bundles: Bundles,
    loads: Vec<u32>,
    utilities: Vec<i64>,
    size: usize,
    /// The use of each set other than the quotas and the copies, where it is not 0.
    used: foldhash::HashMap<Slot, u64>,
    held: Option<BitMatrix>,
}

impl<'a> Partial<'a> {
    /// The bundles need not be feasible.
    pub fn new<B: AsRef<[u32]>>(
        instance: &'a Instance,
        bundles: impl IntoIterator<Item = B>,
    ) -> Self {
        let (agents, goods) = (instance.agents(), instance.goods());
        let may_be_long = instance.has_copies()
            && instance.cell_count() <= limits::CELLS
            && (0..agents).any(|agent| instance.capacity(agent) > SHORT_BUNDLE);
        let mut partial = Self {
            instance,
            limits: instance.limits(),
            bundles: vec![Vec::new(); agents],
            loads: vec![0; goods],
            utilities: vec![0; agents],
            size: 0,
            used: foldhash::HashMap::default(),
            held: may_be_long.then(|| BitMatrix::new(agents, goods).ok()).flatten(),
        };
        for (agent, bundle) in bundles.into_iter().enumerate() {
            bundle.as_ref().iter().for_each(|&good| partial.add(agent, good as usize));
        }
        partial
    }

    /// Just the forced pairs.
    pub fn forced(instance: &'a Instance) -> Self {
        Self::new(instance, (0..instance.agents()).map(|agent| instance.forced_of(agent)))
    }

    pub fn of(instance: &'a Instance, allocation: &Allocation) -> Self {
        Self::new(instance, (0..instance.agents()).map(|agent| allocation.held(agent)))
    }

    pub fn to_allocation(&self) -> Allocation {
        Allocation::from_lists(self.bundles.iter().cloned())
    }

    pub fn into_bundles(self) -> Bundles {
        self.bundles
    }

    #[inline]
    pub fn bundles(&self) -> &[Vec<u32>] {
        &self.bundles
    }

    #[inline]
    pub fn bundle(&self, agent: usize) -> &[u32] {
        &self.bundles[agent]
    }

    /// How many agents hold each good.
    #[inline]
    pub fn loads(&self) -> &[u32] {
        &self.loads
    }

    /// The sum of each agent's [gains](Instance::gain).
    #[inline]
    pub fn utilities(&self) -> &[i64] {
        &self.utilities
    }

    pub fn welfare(&self) -> i64 {
        self.utilities.iter().sum()
    }

    /// The number of assigned pairs.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The sum of the squared loads. Among assignments of one size, the most even has the least.
    pub fn unevenness(&self) -> u64 {
        self.loads.iter().map(|&load| u64::from(load).pow(2)).sum()
    }

    #[inline]
    pub fn holds(&self, agent: usize, good: usize) -> bool {
        match &self.held {
            Some(held) => held.get(agent, good),
            None => self.loads[good] > 0 && self.bundles[agent].contains(&(good as u32)),
        }
    }

    /// Whether an agent's quota leaves it no room for any further good.
    #[inline]
    pub fn is_full(&self, agent: usize) -> bool {
        self.bundles[agent].len() >= self.instance.capacity(agent)
    }

    /// The copies of a good that nobody holds and somebody could.
    #[inline]
    pub fn spare(&self, good: usize) -> usize {
        self.instance.supply(good).saturating_sub(self.loads[good] as usize)
    }

    /// What is assigned within a set, by its weights.
    #[inline]
    pub fn used(&self, slot: Slot) -> u64 {
        match slot.limit {
            Limits::QUOTAS => self.bundles[slot.index as usize].len() as u64,
            Limits::COPIES => self.loads[slot.index as usize].into(),
            _ => self.used.get(&slot).copied().unwrap_or(0),
        }
    }

    /// How far a set's use lies outside its bounds.
    pub fn violation(&self, slot: Slot) -> u64 {
        self.limits.of(slot).violation(slot.index as usize, self.used(slot))
    }

    /// The sets whose bounds are broken, in order.
    pub fn violated(&self) -> Vec<Slot> {
        let capacities = [Limits::QUOTAS, Limits::COPIES].map(|limit| self.limits.slots_of(limit));
        let slots = capacities.into_iter().flatten().chain(self.used.keys().copied());
        let slots = slots.chain(self.limits.with_floors());
        let mut violated: Vec<Slot> = slots.filter(|&slot| self.violation(slot) > 0).collect();
        violated.sort_unstable();
        violated.dedup();
        violated
    }

    /// Why moves that are made together would break a constraint, or one that is broken further.
    /// Each good that they drop must be held.
    pub fn blocker(&self, moves: &[Move]) -> Option<Blocker> {
        let mut changes: SmallVec<[(Slot, i64); 16]> = SmallVec::new();
        for &Move { agent, drops, takes } in moves {
            let agent = agent as usize;
            for (good, sign) in [(takes, 1), (drops, -1)].into_iter().filter(|pair| pair.0 != NONE)
            {
                let good = good as usize;
                if sign < 0 && self.instance.is_forced(agent, good) {
                    return Some(Blocker::Forced);
                } else if sign > 0 && self.holds(agent, good) {
                    return Some(Blocker::Held);
                } else if sign > 0 && self.instance.is_conflict(agent, good) {
                    return Some(Blocker::Barred);
                }
                for (slot, weight) in self.limits.containing(agent, good) {
                    match changes.iter_mut().find(|change| change.0 == slot) {
                        Some(change) => change.1 += sign * i64::from(weight),
                        None => changes.push((slot, sign * i64::from(weight))),
                    }
                }
            }
        }
        let worsens = |&(slot, change): &(Slot, i64)| {
            let (limit, index) = (self.limits.of(slot), slot.index as usize);
            change != 0 && {
                let used = self.used(slot);
                limit.violation(index, used.wrapping_add_signed(change))
                    > limit.violation(index, used)
            }
        };
        changes.into_iter().find(worsens).map(|(slot, _)| Blocker::Limit(slot))
    }

    #[inline]
    pub fn allows(&self, moves: &[Move]) -> bool {
        self.blocker(moves).is_none()
    }

    pub fn may_add(&self, agent: usize, good: usize) -> bool {
        self.allows(&[Move::taking(agent, good)])
    }

    /// Whether a pair is open and below every ceiling, whatever floors it would have to reach.
    pub fn fits(&self, agent: usize, good: usize) -> bool {
        let has_room = |(slot, weight): (Slot, u32)| {
            self.used(slot) + u64::from(weight) <= self.limits.bounds(slot).most
        };
        self.limits.containing(agent, good).all(has_room)
            && !self.holds(agent, good)
            && !self.instance.is_conflict(agent, good)
    }

    /// Whether the constraints on one agent alone let it hold just this bundle, which is in order.
    pub fn may_hold(&self, agent: usize, bundle: &[u32]) -> bool {
        let instance = self.instance;
        let keeps = |limit: &Limit| {
            let counted = bundle.iter().filter(|&&good| limit.goods.covers(good as usize));
            let weights = counted.map(|&good| u64::from(limit.weight(agent, good as usize)));
            let is_own = match &limit.agents {
                Span::Group(members) => *members == [agent] && limit.goods != Span::Each,
                agents => *agents == Span::Each,
            };
            !is_own || limit.violation(limit.index(agent, 0), weights.sum()) == 0
        };
        (instance.demand(agent)..=instance.capacity(agent)).contains(&bundle.len())
            && instance.stated_limits().iter().all(keeps)
            && instance.forced_of(agent).iter().all(|good| bundle.binary_search(good).is_ok())
            && !(instance.has_conflicts()
                && bundle.iter().any(|&good| instance.is_conflict(agent, good as usize)))
    }

    /// What a move adds to its agent's utility.
    #[inline]
    pub fn gain(&self, Move { agent, drops, takes }: Move) -> i64 {
        let gain = |good: u32| match good {
            NONE => 0,
            _ => self.instance.gain(agent as usize, good as usize),
        };
        gain(takes) - gain(drops)
    }

    /// The moving agent's bundle after a move.
    pub fn bundle_after(&self, Move { agent, drops, takes }: Move) -> Vec<u32> {
        let all = self.bundles[agent as usize].iter().copied().chain([takes]);
        all.filter(|&good| good != drops && good != NONE).collect()
    }

    pub fn apply(&mut self, Move { agent, drops, takes }: Move) {
        if drops != NONE {
            self.remove(agent as usize, drops as usize);
        }
        if takes != NONE {
            self.add(agent as usize, takes as usize);
        }
    }

    pub fn add(&mut self, agent: usize, good: usize) {
        self.bundles[agent].push(good as u32);
        self.held.iter_mut().for_each(|held| held.set(agent, good));
        self.count(agent, good, 1);
    }

    pub fn remove(&mut self, agent: usize, good: usize) {
        let bundle = &mut self.bundles[agent];
        if let Some(place) = bundle.iter().rposition(|&held| held as usize == good) {
            bundle.remove(place);
            self.held.iter_mut().for_each(|held| held.clear(agent, good));
            self.count(agent, good, -1);
        }
    }

    fn count(&mut self, agent: usize, good: usize, sign: i64) {
        self.loads[good] = self.loads[good].wrapping_add_signed(sign as i32);
        self.size = self.size.wrapping_add_signed(sign as isize);
        self.utilities[agent] += sign * self.instance.gain(agent, good);
        if self.limits.all.len() > Limits::STATED as usize {
            for (slot, weight) in self.limits.containing(agent, good).skip(Limits::STATED as usize)
            {
                let used = self.used.entry(slot).or_default();
                *used = used.wrapping_add_signed(sign * i64::from(weight));
            }
        }
    }
}

use super::terms::Terms;
use crate::model::{Error, Instance, Limit, PairSet, Result};
use std::{collections::BTreeMap, sync::Arc};

/// Limits on who may hold what. `None` and empty mean the plain model: one copy, no quota.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Constraints {
    copies: Option<Arc<[u32]>>,
    pub(super) min_copies: Option<Arc<[u32]>>,
    quotas: Option<Arc<[u32]>>,
    /// The agents who have no quota of their own, and so may hold all goods and need hold none.
    unlimited: Option<Arc<[bool]>>,
    pub(super) fill: bool,
    pub(super) conflicts: Option<Arc<PairSet>>,
    /// For each good that clashes, the goods that it clashes with, in order.
    pub(super) clashes: Arc<BTreeMap<u32, Vec<u32>>>,
    /// For each agent who must hold some goods, those goods, in order.
    pub(super) forced: Arc<BTreeMap<u32, Vec<u32>>>,
    pub(super) stated: Arc<Vec<Limit>>,
    pub(super) terms: Terms,
}

impl Constraints {
    pub fn transposed(&self) -> Result<Self> {
        if !self.clashes.is_empty() || self.min_copies.is_some() || self.fill {
            let cause = "clashes, minimum loads and demands have no meaning once agents and goods are swapped";
            return Err(Error::input("transposing", cause));
        }
        if self.terms != Terms::default() {
            return Err(Error::input("transposing", "do it before setting chores or shares"));
        }
        let conflicts = self.conflicts.as_ref().map(|pairs| Arc::new(pairs.transposed()));
        let stated = Arc::new(self.stated.iter().map(Limit::transposed).collect());
        let mut forced: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
        for (&agent, goods) in self.forced.iter() {
            goods.iter().for_each(|&good| forced.entry(good).or_default().push(agent));
        }
        let (copies, quotas) = (self.quotas.clone(), self.copies.clone());
        Ok(Self { copies, quotas, conflicts, stated, forced: Arc::new(forced), ..Self::default() })
    }
}

fn one_each(
    counts: impl IntoIterator<Item = u32>,
    len: usize,
    what: &str,
    noun: &str,
) -> Result<Arc<[u32]>> {
    let counts: Arc<[u32]> = counts.into_iter().take(len + 1).collect();
    if counts.len() != len {
        return Err(Error::input(
            what,
            format!("one number is needed for each of the {len} {noun}s"),
        ));
    }
    Ok(counts)
}

/// Constraints.
///
/// ```
/// use evenhand::Instance;
/// // Two papers need two reviewers each; nobody reviews more than two; paper 0 avoids reviewer 2.
/// let bids = Instance::from_rows([[3, 1, 2], [2, 2, 1]])?
///     .with_quotas([2, 2])?
///     .with_fill(true)
///     .with_copies([2, 2, 2])?
///     .with_conflicts([(0, 2)])?;
/// assert_eq!(bids.value(0, 2), Some(0));
/// # Ok::<(), evenhand::Error>(())
/// ```
impl Instance {
    /// Sets how many agents may hold each good. An agent holds at most one copy of it.
    pub fn with_copies(mut self, copies: impl IntoIterator<Item = u32>) -> Result<Self> {
        self.constraints_mut().copies = Some(one_each(copies, self.goods(), "copies", "good")?);
        Ok(self)
    }

    /// Sets how many agents must hold each good.
    pub fn with_min_copies(mut self, least: impl IntoIterator<Item = u32>) -> Result<Self> {
        let least = one_each(least, self.goods(), "minimum copies", "good")?;
        self.constraints_mut().min_copies = least.iter().any(|&count| count > 0).then_some(least);
        Ok(self)
    }

    /// Sets how many goods each agent may hold.
    pub fn with_quotas(mut self, quotas: impl IntoIterator<Item = u32>) -> Result<Self> {
        self.constraints_mut().quotas = Some(one_each(quotas, self.agents(), "quotas", "agent")?);
        self.constraints.unlimited = None;
        Ok(self)
    }

    /// Sets quotas for some agents. The others have none, and so no demand either.
    pub(crate) fn with_some_quotas(self, quotas: &[Option<u32>]) -> Result<Self> {
        let all = self.goods() as u32;
        let mut instance = self.with_quotas(quotas.iter().map(|quota| quota.unwrap_or(all)))?;
        if quotas.contains(&None) {
            instance.constraints.unlimited = Some(quotas.iter().map(Option::is_none).collect());
        }
        Ok(instance)
    }

    /// Replaces the conflicts by these.
    pub(crate) fn with_barred(mut self, barred: PairSet) -> Self {
        self.constraints.conflicts = (barred.len() > 0).then(|| Arc::new(barred));
        self.value_conflicts();
        self
    }

    /// Makes each quota a demand, where it is otherwise a ceiling. Without quotas it does nothing.
    #[must_use]
    pub fn with_fill(mut self, fill: bool) -> Self {
        self.constraints_mut().fill = fill;
        self
    }

    /// Adds `(agent, good)` pairs that are never assigned. Their values become 0.
    pub fn with_conflicts(
        mut self,
        pairs: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self> {
        let (agents, goods) = (self.agents(), self.goods());
        let checked = |(agent, good): (usize, usize)| {
            if agent >= agents || good >= goods {
                let cause = format!("the instance has {agents} agents and {goods} goods");
                return Err(Error::input(format!("conflict ({agent}, {good})"), cause));
            }
            Ok((agent as u32, good as u32))
        };
        let pairs = pairs.into_iter().map(checked).collect::<Result<Vec<_>>>()?;
        if pairs.is_empty() {
            return Ok(self);
        }
        let known = self.constraints.conflicts.take().map(Arc::unwrap_or_clone);
        Ok(self.with_barred(known.unwrap_or_else(|| PairSet::empty(agents, goods)).with(pairs)))
    }

    /// Keeps the values of pairs that are about to be barred, so that a report can say what was lost.
    pub(crate) fn note_overruled(&mut self, pairs: &[(usize, usize)]) {
        let valued = pairs.iter().filter_map(|&(agent, good)| {
            Some((agent as u32, good as u32, self.value(agent, good).filter(|&value| value > 0)?))
        });
        let mut all = Vec::from_iter(valued);
        all.extend_from_slice(&self.provenance_mut().overruled);
        all.sort_unstable();
        all.dedup();
        self.provenance_mut().overruled = all.into();
    }

    /// Adds pairs of goods that nobody may hold together.
    pub fn with_clashes(mut self, pairs: impl IntoIterator<Item = (usize, usize)>) -> Result<Self> {
        let goods = self.goods();
        let clashes = Arc::make_mut(&mut self.constraints_mut().clashes);
        for (one, other) in pairs {
            if one.max(other) >= goods {
                let cause = format!("the instance has {goods} goods");
                return Err(Error::input(format!("clash ({one}, {other})"), cause));
            }
            // Nobody holds two copies of a good, so a clash with itself forbids nothing.
            if one != other {
                clashes.entry(one as u32).or_default().push(other as u32);
                clashes.entry(other as u32).or_default().push(one as u32);
            }
        }
        for others in clashes.values_mut() {
            others.sort_unstable();
            others.dedup();
        }
        Ok(self)
    }

    /// How many agents may hold a good.
    pub fn copies(&self, good: usize) -> u32 {
        self.constraints.copies.as_ref().and_then(|all| all.get(good)).map_or(1, |&count| count)
    }

    /// How many agents must hold a good. For a chore, that is all its copies.
    pub fn min_copies(&self, good: usize) -> u32 {
        if self.gives_out_all() { self.copies(good) } else { self.stated_min_copies(good) }
    }

    pub(crate) fn stated_min_copies(&self, good: usize) -> u32 {
        self.constraints.min_copies.as_ref().and_then(|all| all.get(good)).map_or(0, |&count| count)
    }

    /// How many goods an agent may hold, if the instance has quotas.
    pub fn quota(&self, agent: usize) -> Option<u32> {
        self.quotas()?.get(agent).copied()
    }

    /// Whether an agent is barred from a good.
    #[inline]
    pub fn is_conflict(&self, agent: usize, good: usize) -> bool {
        self.constraints.conflicts.as_ref().is_some_and(|pairs| pairs.contains(agent, good))
    }

    /// Whether two goods may not be held together.
    pub fn is_clash(&self, one: usize, other: usize) -> bool {
        one.max(other) < self.goods() && self.clashes_of(one).binary_search(&(other as u32)).is_ok()
    }

    /// An instance with the same shape and constraints, and other values.
    pub(crate) fn revalued(&self, values: Vec<u32>) -> Result<Self> {
        let mut revalued = Self::from_values(self.agents(), self.goods(), values)?;
        revalued.constraints = self.constraints.clone();
        revalued.value_conflicts();
        Ok(revalued)
    }

    pub(crate) fn quotas(&self) -> Option<&[u32]> {
        self.constraints.quotas.as_deref()
    }

    /// The most goods that an agent can hold.
    pub(crate) fn capacity(&self, agent: usize) -> usize {
        self.quota(agent).map_or(self.goods(), |quota| self.goods().min(quota as usize))
    }

    /// How many goods of a bundle count for an agent: those that it has room for, and every chore.
    pub(crate) fn counted(&self, agent: usize) -> usize {
        if self.caps_worths() { self.capacity(agent) } else { self.goods() }
    }

    /// Whether some agent counts only part of a large bundle.
    pub(crate) fn caps_worths(&self) -> bool {
        self.has_quotas() && !self.is_chores()
    }

    /// The fewest goods that an agent must hold.
    pub(crate) fn demand(&self, agent: usize) -> usize {
        self.stated_quota(agent).filter(|_| self.constraints.fill).unwrap_or(0) as usize
    }

    /// An agent's quota, unless it only stands in for none.
    pub(crate) fn stated_quota(&self, agent: usize) -> Option<u32> {
        let unlimited = self.constraints.unlimited.as_ref();
        self.quota(agent).filter(|_| unlimited.is_none_or(|all| !all[agent]))
    }

    /// Whether every agent must hold a fixed number of goods.
    pub(crate) fn fills_every_quota(&self) -> bool {
        self.constraints.fill && self.quotas().is_some() && self.constraints.unlimited.is_none()
    }

    /// The copies of a good that can be used, as nobody takes two.
    pub(crate) fn supply(&self, good: usize) -> usize {
        self.agents().min(self.copies(good) as usize)
    }

    /// The pairs in conflict.
    pub(crate) fn barred(&self) -> Option<&PairSet> {
        self.constraints.conflicts.as_deref()
    }

    /// The goods that an agent is barred from, which may be nearly all.
    pub(crate) fn conflicts_of(&self, agent: usize) -> impl Iterator<Item = usize> + '_ {
        let goods = self.barred().into_iter().flat_map(move |pairs| pairs.goods_of(agent, true));
        goods.map(|good| good as usize)
    }

    /// The goods from which every agent is barred, in order.
    pub(crate) fn barred_to_all(&self) -> Vec<usize> {
        let counts = self.barred().map(PairSet::counts_by_good).unwrap_or_default();
        (0..counts.len()).filter(|&good| counts[good] as usize == self.agents()).collect()
    }

    pub(crate) fn clashes_of(&self, good: usize) -> &[u32] {
        self.constraints.clashes.get(&(good as u32)).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn has_conflicts(&self) -> bool {
        self.constraints.conflicts.is_some()
    }

    pub(crate) fn has_clashes(&self) -> bool {
        !self.constraints.clashes.is_empty()
    }

    /// Whether copies were given, even if that is one of each.
    pub(crate) fn states_copies(&self) -> bool {
        self.constraints.copies.is_some()
    }

    pub(crate) fn has_copies(&self) -> bool {
        self.constraints.copies.as_ref().is_some_and(|all| all.iter().any(|&count| count != 1))
    }

    pub(crate) fn has_demands(&self) -> bool {
        self.constraints.min_copies.is_some() || (self.constraints.fill && self.quotas().is_some())
    }

    /// Whether some quota is below the number of goods, and so can matter.
    pub(crate) fn has_quotas(&self) -> bool {
        self.quotas().is_some_and(|all| all.iter().any(|&quota| (quota as usize) < self.goods()))
    }

    pub(crate) fn quotas_differ(&self) -> bool {
        self.quotas().is_some_and(|all| all.iter().any(|&quota| quota != all[0]))
    }

    /// The agents' weights in weighted EF1: their quotas of goods, where those differ.
    pub(crate) fn weights(&self) -> Option<&[u32]> {
        self.quotas().filter(|_| self.quotas_differ() && !self.is_chores())
    }
}

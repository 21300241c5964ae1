//! A set of pairs of an agent and a good.

use either::Either;

/// Whichever is smaller of the set and its complement is stored, so barring all but a few pairs
/// takes as little memory as barring a few, and equal sets have equal fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PairSet {
    /// Each agent's goods, in order.
    lists: Vec<Vec<u32>>,
    goods: usize,
    is_complement: bool,
}

impl PairSet {
    pub fn empty(agents: usize, goods: usize) -> Self {
        Self { lists: vec![Vec::new(); agents], goods, is_complement: false }
    }

    /// The set of each agent's goods, which may come in any order and more than once.
    pub fn of(lists: Vec<Vec<u32>>, goods: usize) -> Self {
        Self { lists, goods, is_complement: false }.tidied()
    }

    /// The set of all other pairs.
    pub fn all_but(lists: Vec<Vec<u32>>, goods: usize) -> Self {
        Self { lists, goods, is_complement: true }.tidied()
    }

    fn tidied(mut self) -> Self {
        for list in self.lists.iter_mut().filter(|list| !list.is_sorted_by(|a, b| a < b)) {
            list.sort_unstable();
            list.dedup();
        }
        if (2 * self.len() > self.lists.len() * self.goods) != self.is_complement {
            let goods = self.goods;
            self.lists.iter_mut().for_each(|list| *list = others(list, goods).collect());
            self.is_complement ^= true;
        }
        self
    }

    /// The set with these `(agent, good)` pairs too.
    pub fn with(mut self, mut pairs: Vec<(u32, u32)>) -> Self {
        pairs.sort_unstable();
        for pairs in pairs.chunk_by(|a, b| a.0 == b.0) {
            let (agent, list) = (pairs[0].0, &mut self.lists[pairs[0].0 as usize]);
            match self.is_complement {
                true => list.retain(|&good| pairs.binary_search(&(agent, good)).is_err()),
                false => list.extend(pairs.iter().map(|pair| pair.1)),
            }
        }
        self.tidied()
    }

    pub fn len(&self) -> usize {
        let listed: usize = self.lists.iter().map(Vec::len).sum();
        if self.is_complement { self.lists.len() * self.goods - listed } else { listed }
    }

    /// Whether [`listed`](Self::listed) gives the pairs outside the set.
    pub fn is_complement(&self) -> bool {
        self.is_complement
    }

    /// The goods that are stored for an agent, in order.
    #[inline]
    pub fn listed(&self, agent: usize) -> &[u32] {
        &self.lists[agent]
    }

    /// No pair outside the instance is in the set.
    #[inline]
    pub fn contains(&self, agent: usize, good: usize) -> bool {
        let is_member =
            |list: &Vec<u32>| list.binary_search(&(good as u32)).is_ok() != self.is_complement;
        good < self.goods && self.lists.get(agent).is_some_and(is_member)
    }

    /// An agent's goods in the set, or else those outside it, in order.
    pub fn goods_of(&self, agent: usize, inside: bool) -> impl Iterator<Item = u32> + '_ {
        match inside != self.is_complement {
            true => Either::Left(self.lists[agent].iter().copied()),
            false => Either::Right(others(&self.lists[agent], self.goods)),
        }
    }

    /// How many agents are paired with each good.
    pub fn counts_by_good(&self) -> Vec<u32> {
        let mut counts = vec![0; self.goods];
        self.lists.iter().flatten().for_each(|&good| counts[good as usize] += 1);
        if self.is_complement {
            counts.iter_mut().for_each(|count| *count = self.lists.len() as u32 - *count);
        }
        counts
    }

    pub fn transposed(&self) -> Self {
        let mut lists = vec![Vec::new(); self.goods];
        for (agent, list) in (0..).zip(&self.lists) {
            list.iter().for_each(|&good| lists[good as usize].push(agent));
        }
        Self { lists, goods: self.lists.len(), is_complement: self.is_complement }
    }

    /// The set under a renumbering. Pairs of new agents or goods are outside it.
    pub fn recast(&self, [agents, goods]: [&super::Renumbering; 2]) -> Self {
        let list = |place: usize| match agents.old(place) {
            Some(agent) => {
                let kept = self.lists[agent].iter().flat_map(|&good| goods.places(good as usize));
                let added = goods.added().filter(|_| self.is_complement);
                kept.chain(added).map(|good| good as u32).collect()
            }
            None => (0..goods.len() as u32).filter(|_| self.is_complement).collect(),
        };
        let lists = (0..agents.len()).map(list).collect();
        Self { lists, goods: goods.len(), is_complement: self.is_complement }.tidied()
    }
}

/// The numbers below `end` that a sorted list lacks.
fn others(list: &[u32], end: usize) -> impl Iterator<Item = u32> + '_ {
    let starts = std::iter::once(0).chain(list.iter().map(|good| good + 1));
    starts.zip(list.iter().copied().chain([end as u32])).flat_map(|(start, end)| start..end)
}

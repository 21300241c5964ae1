//! Every constraint on more than one pair, as one list of limits. A quota is a limit on a row, copies
//! are one on a column, and a clique of clashes is one on part of a row.

use crate::model::limit::{Bounds, Kind, Limit, Span, Weights};
use crate::model::{Error, Instance, Result};
use std::sync::Arc;

/// One set of pairs: a limit, and the agent or the good that it is repeated for, or else 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot {
    pub limit: u32,
    pub index: u32,
}

#[derive(Debug)]
pub(crate) struct Limits {
    /// The quotas, the copies, the stated limits and then the clashes.
    pub all: Vec<Limit>,
    /// The limits over a group of goods, by good, and the others over a group of agents, by agent.
    /// Each is empty if it would list nothing.
    by_good: Vec<Vec<u32>>,
    by_agent: Vec<Vec<u32>>,
    /// The limits that cover every pair.
    everywhere: Vec<u32>,
    shape: [usize; 2],
}

impl Limits {
    pub const QUOTAS: u32 = 0;
    pub const COPIES: u32 = 1;
    /// The place of the first stated limit.
    pub const STATED: u32 = 2;

    fn new(instance: &Instance) -> Self {
        let (agents, goods) = (instance.agents(), instance.goods());
        let quota = |agent| Bounds {
            least: instance.demand(agent) as u64,
            most: instance.capacity(agent) as u64,
        };
        let copies = |good| Bounds {
            least: instance.min_copies(good).into(),
            most: instance.copies(good).into(),
        };
        let limit = |kind, name: &str, spans: (Span, Span), bounds| Limit {
            kind,
            bounds,
            ..Limit::new(spans.0, spans.1, ..).with_name(name)
        };
        let mut all = vec![
            limit(Kind::Quota, "the quota", (Span::Each, Span::All), table(agents, quota)),
            limit(Kind::Copies, "the copies", (Span::All, Span::Each), table(goods, copies)),
        ];
        all.extend_from_slice(instance.stated_limits());
        let one: Arc<[Bounds]> = [Bounds { least: 0, most: 1 }].into();
        let clash =
            |clique| limit(Kind::Clash, "a clash", (Span::Each, Span::Group(clique)), one.clone());
        all.extend(clique_cover(instance).into_iter().map(clash));

        let (mut by_good, mut by_agent, mut everywhere) = (Vec::new(), Vec::new(), Vec::new());
        for (place, limit) in (0..).zip(&all) {
            let (lists, len, members) = match (&limit.agents, &limit.goods) {
                (_, Span::Group(members)) => (&mut by_good, goods, members),
                (Span::Group(members), _) => (&mut by_agent, agents, members),
                _ => {
                    everywhere.push(place);
                    continue;
                }
            };
            lists.resize(len, Vec::new());
            members.iter().for_each(|&member| lists[member].push(place));
        }
        Self { all, by_good, by_agent, everywhere, shape: [agents, goods] }
    }

    #[inline]
    pub fn of(&self, slot: Slot) -> &Limit {
        &self.all[slot.limit as usize]
    }

    #[inline]
    pub fn bounds(&self, slot: Slot) -> Bounds {
        self.of(slot).bounds(slot.index as usize)
    }

    /// The sets that a pair counts in, and for how much. Its quota and its copies come first.
    #[inline]
    pub fn containing(&self, agent: usize, good: usize) -> impl Iterator<Item = (Slot, u32)> + '_ {
        let of_good = self.by_good.get(good).into_iter().flatten();
        let of_good = of_good.filter(move |&&limit| self.all[limit as usize].agents.covers(agent));
        let places = self
            .everywhere
            .iter()
            .chain(of_good)
            .chain(self.by_agent.get(agent).into_iter().flatten());
        places.filter_map(move |&place| {
            let limit = &self.all[place as usize];
            let (index, weight) = (limit.index(agent, good) as u32, limit.weight(agent, good));
            (weight > 0).then_some((Slot { limit: place, index }, weight))
        })
    }

    /// The sets of the limit at a place in the list.
    pub fn slots_of(&self, limit: u32) -> impl Iterator<Item = Slot> + use<> {
        let sets = self.all[limit as usize].sets(self.shape[0], self.shape[1]) as u32;
        (0..sets).map(move |index| Slot { limit, index })
    }

    /// The sets that need something.
    pub fn with_floors(&self) -> impl Iterator<Item = Slot> + '_ {
        let has_floor =
            |limit: &u32| self.all[*limit as usize].bounds.iter().any(|one| one.least > 0);
        let slots =
            (0..self.all.len() as u32).filter(has_floor).flat_map(|limit| self.slots_of(limit));
        slots.filter(|&slot| self.bounds(slot).least > 0)
    }
}

/// Bounds for each of `len`, or one for all where they are the same.
fn table(len: usize, bounds: impl Fn(usize) -> Bounds) -> Arc<[Bounds]> {
    let first = bounds(0);
    (0..if (1..len).all(|index| bounds(index) == first) { 1 } else { len }).map(bounds).collect()
}

/// Maximal cliques that cover all clashes, found greedily. One row for a clique is far tighter in a
/// linear program than one for each of its pairs, and disjoint cliques fit a flow.
fn clique_cover(instance: &Instance) -> Vec<Vec<usize>> {
    let (mut cliques, mut covered) = (Vec::new(), foldhash::HashSet::default());
    for (&first, others) in instance.constraints.clashes.iter() {
        for &second in others.iter().filter(|&&second| second > first) {
            if covered.contains(&(first, second)) {
                continue;
            }
            let (mut clique, mut open, mut next) = (vec![first], others.clone(), Some(second));
            while let Some(member) = next {
                clique.push(member);
                let neighbours = instance.clashes_of(member as usize);
                open.retain(|other| neighbours.binary_search(other).is_ok());
                next = open.first().copied();
            }
            clique.sort_unstable();
            for (place, &one) in clique.iter().enumerate() {
                covered.extend(clique[place + 1..].iter().map(|&other| (one, other)));
            }
            cliques.push(clique.into_iter().map(|good| good as usize).collect());
        }
    }
    cliques
}

impl Instance {
    /// Adds limits over groups of agents and of goods, beside the quotas and the copies.
    pub fn with_limits(mut self, limits: impl IntoIterator<Item = Limit>) -> Result<Self> {
        let (agents, goods) = (self.agents(), self.goods());
        let stated = Arc::make_mut(&mut self.constraints_mut().stated);
        for mut limit in limits {
            if limit.name.is_empty() {
                limit.name = format!("limit {}", stated.len() + 1).into();
            }
            for span in [&mut limit.agents, &mut limit.goods] {
                if let Span::Group(members) = span {
                    members.sort_unstable();
                    members.dedup();
                }
            }
            if let Some(cause) = fault(&limit, agents, goods) {
                return Err(Error::input(&limit.name, cause));
            }
            let sets = limit.sets(agents, goods);
            stated.extend((sets > 0).then_some(limit));
        }
        Ok(self)
    }

    /// The instance with only some of its stated limits.
    pub(crate) fn keeping_limits(&self, keeps: impl Fn(&Limit) -> bool) -> Self {
        let mut kept = self.clone();
        Arc::make_mut(&mut kept.constraints_mut().stated).retain(keeps);
        kept
    }

    pub(crate) fn stated_limits(&self) -> &[Limit] {
        &self.constraints.stated
    }

    pub(crate) fn has_limits(&self) -> bool {
        !self.stated_limits().is_empty()
    }

    pub(crate) fn limits(&self) -> &Limits {
        self.limits.get_or_init(|| Arc::new(Limits::new(self)))
    }

    /// One set in words, such as `each agent: at most 1 per period (Ana, period am)`.
    pub(crate) fn slot_name(&self, slot: Slot) -> String {
        let (limit, index) = (self.limits().of(slot), slot.index as usize);
        let whose = match (&limit.agents, &limit.goods) {
            (Span::Each, _) => self.agent_name(index),
            (_, Span::Each) => self.good_name(index),
            _ => "".into(),
        };
        let parts =
            Vec::from_iter([&*whose, &limit.group].into_iter().filter(|part| !part.is_empty()));
        match parts.is_empty() {
            true => limit.name.to_string(),
            false => format!("{} ({})", limit.name, parts.join(", ")),
        }
    }
}

fn fault(limit: &Limit, agents: usize, goods: usize) -> Option<String> {
    for (span, len, noun) in [(&limit.agents, agents, "agent"), (&limit.goods, goods, "good")] {
        if let Span::Group(members) = span
            && let Some(last) = members.last().filter(|&&last| last >= len)
        {
            return Some(format!("there is no {noun} {last} among {len}"));
        }
    }
    let sets = limit.sets(agents, goods);
    Some(match &limit.weights {
        _ if (&limit.agents, &limit.goods) == (&Span::Each, &Span::Each) => {
            "a limit on each single pair is a conflict or a forced pair".into()
        }
        _ if ![1, sets].contains(&limit.bounds.len()) => {
            format!("it has {} bounds for {sets} sets", limit.bounds.len())
        }
        Weights::ByAgent(all) if all.len() != agents => {
            format!("it has {} weights for {agents} agents", all.len())
        }
        Weights::ByGood(all) if all.len() != goods => {
            format!("it has {} weights for {goods} goods", all.len())
        }
        _ if limit.bounds.iter().any(|one| one.least > one.most) => {
            "its floor is above its ceiling".into()
        }
        _ if limit.bounds.iter().any(|one| one.least >= 1 << 52) => {
            "its floor is out of range".into()
        }
        _ => return None,
    })
}

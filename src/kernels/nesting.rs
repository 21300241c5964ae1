//! Sorts an instance's limits into a bihierarchy (Budish, Che, Kojima and Milgrom): one laminar
//! family of sets on the agents' side, and one on the goods'. Such limits are a network flow.
//!
//! Where two sets cross, the one that comes first is kept. A limit with weights, or one that also
//! allows none, is kept as the bounds on a plain count that follow from it.

use super::forest::{AGENTS, Forest, GOODS};
use super::laminar::Laminar;
use crate::model::{Instance, Kind, Limit, Limits, NONE, Slot, Span, Weights};
use std::cmp::Reverse;

/// A side with more nodes than this takes no further parts.
const MOST_NODES: usize = 1 << 23;

/// One end of a set's bounds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Floor,
    Ceiling,
}

pub(crate) struct Nesting {
    /// For the agents and for the goods. Forced pairs are not deducted.
    pub sides: [Forest; 2],
    /// The limits that the forests hold only in part, or not at all.
    pub relaxed: Vec<u32>,
    /// For each limit that is held, its side, its first node, and whether it has one for each member.
    places: Vec<Option<(usize, usize, bool)>>,
    /// For each node, the limits that set its floor and its ceiling, or `NONE`.
    owners: [Vec<[u32; 2]>; 2],
}

/// A limit as a plain count of pairs, each of which weighs from `lightest` to `heaviest`.
struct Count {
    spans: [Span; 2],
    lightest: u64,
    heaviest: u64,
}

/// Where a limit lies on its side.
#[derive(Clone, Copy)]
enum Set {
    /// Each member, or else one. It is whole, or else cut down to a part.
    Members(Option<usize>, Option<usize>),
    Group(usize),
}

impl Nesting {
    pub fn of(instance: &Instance) -> Self {
        Self::of_first(instance, instance.limits().all.len())
    }

    /// The quotas and the copies alone.
    pub fn flat(instance: &Instance) -> Self {
        Self::of_first(instance, Limits::STATED as usize)
    }

    fn of_first(instance: &Instance, count: usize) -> Self {
        let (all, shape) = (&instance.limits().all, [instance.agents(), instance.goods()]);
        let mut families = [AGENTS, GOODS].map(|side| Families::new(shape[side], shape[1 - side]));
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|&place| match (all[place].kind, &all[place].goods) {
            (Kind::Clash, Span::Group(clique)) => Some(Reverse(clique.len())),
            _ => None,
        });
        let (mut held, mut relaxed) = (Vec::new(), Vec::new());
        for place in order {
            let limit = &all[place];
            let Some(mut count) = Count::of(limit, shape) else {
                relaxed.push(place as u32);
                continue;
            };
            let may_be_none = limit.or_none && limit.bounds.iter().any(|one| one.least > 1);
            let mut is_exact = count.lightest == count.heaviest && !may_be_none;
            let binds = |index| count.bounds(limit, index) != (0, i64::MAX);
            if (0..limit.bounds.len()).any(binds) {
                let mut found = count.locate(&mut families);
                is_exact &= found.is_some();
                if let (None, Kind::Clash, Span::Group(clique)) =
                    (found, limit.kind, &mut count.spans[GOODS])
                {
                    // Any part of a clique is a clique.
                    clique.retain(|&good| !families[AGENTS].parts.covers(good));
                    found = (clique.len() > 1).then(|| count.locate(&mut families)).flatten();
                }
                held.extend(found.map(|found| (place, found, count)));
            }
            relaxed.extend((!is_exact).then_some(place as u32));
        }
        relaxed.sort_unstable();

        let sides = families.each_mut().map(Families::forest);
        let owners = sides.each_ref().map(|side| vec![[NONE; 2]; side.nodes()]);
        let mut nesting = Self { sides, relaxed, places: vec![None; all.len()], owners };
        for (place, (side, set), count) in held {
            let (first, is_each) = families[side].node(set);
            nesting.places[place] = Some((side, first, is_each));
            for index in 0..if is_each { shape[side] } else { 1 } {
                let (floor, mut ceiling) = count.bounds(&all[place], index);
                if place == Limits::COPIES as usize {
                    ceiling = instance.supply(index) as i64;
                }
                nesting.narrow(side, first + index, place as u32, (floor, ceiling));
            }
        }
        nesting
    }

    fn narrow(&mut self, side: usize, node: usize, limit: u32, (floor, ceiling): (i64, i64)) {
        let (forest, owners) = (&mut self.sides[side], &mut self.owners[side][node]);
        if floor > forest.floors[node] {
            (forest.floors[node], owners[End::Floor as usize]) = (floor, limit);
        }
        if ceiling < forest.ceilings[node] {
            (forest.ceilings[node], owners[End::Ceiling as usize]) = (ceiling, limit);
        }
    }

    /// The side and the node of a set, if the forests have it.
    pub fn node(&self, slot: Slot) -> Option<(usize, usize)> {
        let (side, first, is_each) = (*self.places.get(slot.limit as usize)?)?;
        let sets = if is_each { self.sides[side].members } else { 1 };
        ((slot.index as usize) < sets).then_some((side, first + slot.index as usize))
    }

    /// The set that gives a node its floor or its ceiling. Without one, that end never binds.
    pub fn owner(&self, side: usize, node: usize, end: End) -> Option<Slot> {
        let limit = self.owners[side][node][end as usize];
        let (_, first, _) = (*self.places.get(limit as usize)?)?;
        Some(Slot { limit, index: (node - first) as u32 })
    }
}

impl Count {
    /// `None` if the weights differ from one of the limit's sets to the next.
    fn of(limit: &Limit, shape: [usize; 2]) -> Option<Self> {
        let mut spans = [limit.agents.clone(), limit.goods.clone()];
        let (mut lightest, mut heaviest) = (1, 1);
        let weighted = match &limit.weights {
            Weights::One => None,
            Weights::ByAgent(weights) => Some((AGENTS, weights)),
            Weights::ByGood(weights) => Some((GOODS, weights)),
        };
        if let Some((side, weights)) = weighted {
            if spans[side] == Span::Each {
                return None;
            }
            let members = spans[side].members(0, shape[side]);
            let members: Vec<usize> = members.filter(|&member| weights[member] > 0).collect();
            let weights = members.iter().map(|&member| u64::from(weights[member]));
            (lightest, heaviest) = (weights.clone().min().unwrap_or(1), weights.max().unwrap_or(1));
            spans[side] = Span::Group(members);
        }
        for (span, len) in spans.iter_mut().zip(shape) {
            if matches!(span, Span::Group(members) if members.len() == len) {
                *span = Span::All;
            }
        }
        Some(Self { spans, lightest, heaviest })
    }

    /// The fewest and the most pairs that one of the limit's sets can have.
    fn bounds(&self, limit: &Limit, index: usize) -> (i64, i64) {
        let bounds = limit.bounds(index);
        let least = if limit.or_none { 0 } else { bounds.least.div_ceil(self.heaviest) };
        let most = if bounds.most == u64::MAX { u64::MAX } else { bounds.most / self.lightest };
        (least as i64, most.min(i64::MAX as u64) as i64)
    }

    /// Adds the set to the first side on which it crosses no other.
    fn locate(&self, families: &mut [Families; 2]) -> Option<(usize, Set)> {
        let mut on = |side: usize| {
            let Families { parts, groups, members, .. } = &mut families[side];
            let member = match (&self.spans[side], &self.spans[1 - side]) {
                (_, Span::Each) => return None,
                (Span::Each, _) => None,
                (Span::Group(one), _) if one.len() == 1 => Some(one[0]),
                (span, Span::All) => {
                    return groups.insert(span.members(0, *members).collect()).map(Set::Group);
                }
                _ => return None,
            };
            let part = match &self.spans[1 - side] {
                Span::Group(_) if (parts.len() + 2) * *members > MOST_NODES => return None,
                Span::Group(others) => Some(parts.insert(others.clone())?),
                _ => None,
            };
            Some(Set::Members(member, part))
        };
        // A limit on all of one good's pairs is no part of any agent's.
        let order = if self.spans[AGENTS] == Span::All { [GOODS, AGENTS] } else { [AGENTS, GOODS] };
        order.into_iter().find_map(|side| Some((side, on(side)?)))
    }
}

/// The sets of one side, as they are gathered.
struct Families {
    members: usize,
    others: usize,
    /// Sets of the other side's members.
    parts: Laminar,
    groups: Laminar,
    /// Once the forest is made, the number that it gives each part and each group.
    ranks: [Vec<u32>; 2],
}

impl Families {
    fn new(members: usize, others: usize) -> Self {
        let (parts, groups) = (Laminar::new(others), Laminar::new(members));
        Self { members, others, parts, groups, ranks: Default::default() }
    }

    /// A forest with no floors, and ceilings that cannot be reached.
    fn forest(&mut self) -> Forest {
        let (members, others) = (self.members, self.others);
        let (parts, groups) = (self.parts.tree(), self.groups.tree());
        let first_group = members * (parts.sizes.len() + 1);
        let group = |rank: u32| if rank == NONE { NONE } else { first_group as u32 + rank };
        let part = |rank: u32| rank.wrapping_add(1);
        let of_members = (0..members).map(|one| groups.innermost.get(one).map_or(NONE, |&r| r));
        let mut parents: Vec<u32> = of_members.map(group).collect();
        let mut ceilings = vec![others as i64 + 1; members];
        for (&parent, &size) in parts.parents.iter().zip(&parts.sizes) {
            parents.extend((0..members as u32).map(|one| part(parent) * members as u32 + one));
            ceilings.resize(parents.len(), size as i64 + 1);
        }
        parents.extend(groups.parents.iter().map(|&parent| group(parent)));
        ceilings.extend(groups.sizes.iter().map(|&size| size as i64 * others as i64 + 1));
        let part_of = parts.innermost.iter().map(|&rank| part(rank)).collect();
        self.ranks = [parts.ranks, groups.ranks];
        let floors = vec![0; parents.len()];
        Forest { members, parts: parts.sizes.len() + 1, part_of, parents, floors, ceilings }
    }

    /// A set's first node, and whether each member has one.
    fn node(&self, set: Set) -> (usize, bool) {
        let [parts, groups] = &self.ranks;
        match set {
            Set::Members(member, part) => {
                let part = part.map_or(0, |part| parts[part] as usize + 1);
                (part * self.members + member.unwrap_or(0), member.is_none())
            }
            Set::Group(group) => ((parts.len() + 1) * self.members + groups[group] as usize, false),
        }
    }
}

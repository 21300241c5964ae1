//! One side of a bihierarchy: sets of pairs, any two of which are nested or disjoint.

use crate::model::NONE;

/// The places of the two sides in an array.
pub(crate) const AGENTS: usize = 0;
pub(crate) const GOODS: usize = 1;

/// The sets on the agents' side, or on the goods', each with a floor and a ceiling on its pairs.
///
/// A *member* is an agent or a good, and stands for all its pairs. Every member is divided into the
/// same *parts*, by who is on the other side, and part 0 is the whole. *Groups* lie above members.
/// The nodes are numbered part by part, so the members come first, and then the groups. A part or a
/// group has a higher number than the one that holds it.
#[derive(Clone, Debug)]
pub(crate) struct Forest {
    pub members: usize,
    pub parts: usize,
    /// For each member of the other side, the innermost part that has it. Empty if there is one part.
    pub part_of: Vec<u32>,
    /// For each node, the least set that holds it, or `NONE`.
    pub parents: Vec<u32>,
    pub floors: Vec<i64>,
    pub ceilings: Vec<i64>,
}

impl Forest {
    /// Members with these ceilings, and no other sets.
    pub fn flat(ceilings: impl IntoIterator<Item = usize>) -> Self {
        let ceilings: Vec<i64> = ceilings.into_iter().map(|ceiling| ceiling as i64).collect();
        let members = ceilings.len();
        let (parents, floors) = (vec![NONE; members], vec![0; members]);
        Self { members, parts: 1, part_of: Vec::new(), parents, floors, ceilings }
    }

    pub fn nodes(&self) -> usize {
        self.parents.len()
    }

    pub fn first_group(&self) -> usize {
        self.members * self.parts
    }

    pub fn is_flat(&self) -> bool {
        self.nodes() == self.members
    }

    /// The innermost part that has a member of the other side.
    #[inline]
    pub fn part(&self, other: usize) -> usize {
        self.part_of.get(other).map_or(0, |&part| part as usize)
    }

    /// The innermost set that holds a pair.
    #[inline]
    pub fn leaf(&self, member: usize, other: usize) -> usize {
        self.part(other) * self.members + member
    }

    #[inline]
    pub fn parent(&self, node: usize) -> Option<usize> {
        (self.parents[node] != NONE).then_some(self.parents[node] as usize)
    }

    /// A node and all that hold it, from the inside out.
    #[cfg(test)]
    pub fn path(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(node), |&node| self.parent(node))
    }

    /// All nodes, each after its parent.
    pub fn top_down(&self) -> impl DoubleEndedIterator<Item = usize> + use<> {
        (self.first_group()..self.nodes()).chain(0..self.first_group())
    }

    /// How many of some `(member, other)` pairs each set holds.
    pub fn counts(&self, pairs: impl Iterator<Item = (usize, usize)>) -> Vec<i64> {
        let mut counts = vec![0; self.nodes()];
        pairs.for_each(|(member, other)| counts[self.leaf(member, other)] += 1);
        for node in self.top_down().rev() {
            if let Some(parent) = self.parent(node) {
                counts[parent] += counts[node];
            }
        }
        counts
    }

    /// Takes pairs that are already assigned off the bounds.
    pub fn deduct(&mut self, pairs: impl Iterator<Item = (usize, usize)>) {
        for (node, count) in self.counts(pairs).into_iter().enumerate() {
            self.floors[node] = (self.floors[node] - count).max(0);
            self.ceilings[node] = (self.ceilings[node] - count).max(0);
        }
    }

    /// For each node, whether it or a set that holds it has a ceiling of 0.
    pub fn closed(&self) -> Vec<bool> {
        let mut closed = vec![false; self.nodes()];
        for node in self.top_down() {
            closed[node] =
                self.ceilings[node] == 0 || self.parent(node).is_some_and(|parent| closed[parent]);
        }
        closed
    }

    /// The most sets that hold any one pair.
    pub fn depth(&self) -> usize {
        let mut depths = vec![1; self.nodes()];
        for node in self.top_down() {
            depths[node] += self.parent(node).map_or(0, |parent| depths[parent]);
        }
        depths.into_iter().max().unwrap_or(1)
    }

    /// For each part, those of the `others` whose innermost part it is.
    pub fn by_part(&self, others: usize) -> Vec<Vec<u32>> {
        let mut lists = vec![Vec::new(); self.parts];
        (0..others).for_each(|other| lists[self.part(other)].push(other as u32));
        lists
    }

    /// The same sets, with each ceiling lowered to what those within it and around it allow.
    pub fn tightened(&self, others: usize) -> Self {
        let mut most = vec![0; self.nodes()];
        for (part, own) in self.by_part(others).iter().enumerate() {
            most[part * self.members..][..self.members].fill(own.len() as i64);
        }
        for node in self.top_down().rev() {
            most[node] = most[node].min(self.ceilings[node]);
            if let Some(parent) = self.parent(node) {
                most[parent] += most[node];
            }
        }
        for node in self.top_down() {
            most[node] = most[self.parent(node).unwrap_or(node)].min(most[node]);
        }
        Self { ceilings: most, ..self.clone() }
    }

    /// The sum of the outermost ceilings.
    pub fn places(&self) -> i64 {
        let tops = (0..self.nodes()).filter(|&node| self.parents[node] == NONE);
        tops.map(|node| self.ceilings[node]).sum()
    }
}

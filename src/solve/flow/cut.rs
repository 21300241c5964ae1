//! Minimum cuts of an assignment that has met its floors as far as it can.

use crate::kernels::assignment::Assignment;
use crate::kernels::forest::{AGENTS, GOODS};
use crate::solve::Bundles;

/// A side and one of its nodes.
pub(crate) type Set = (usize, usize);

/// The residual network in which floors that are met must stay so.
pub(crate) struct Residual<'a> {
    problem: &'a Assignment,
    pub counts: [Vec<i64>; 2],
    /// Each agent's goods and each good's holders, in order.
    held: [Bundles; 2],
    children: [Vec<Vec<u32>>; 2],
}

/// The nodes that a search reached, from one side towards the other.
pub(crate) struct Cut {
    pub own: usize,
    pub inside: [Vec<bool>; 2],
    pub has_hub: bool,
}

impl<'a> Residual<'a> {
    pub fn new(problem: &'a Assignment, bundles: &Bundles) -> Self {
        let mut holders = vec![Vec::new(); problem.shape()[GOODS]];
        for (agent, bundle) in (0..).zip(bundles) {
            bundle.iter().for_each(|&good| holders[good as usize].push(agent));
        }
        let children = problem.sides.each_ref().map(|side| {
            let mut children = vec![Vec::new(); side.nodes()];
            for node in 0..side.nodes() {
                side.parent(node).into_iter().for_each(|parent| children[parent].push(node as u32));
            }
            children
        });
        Self {
            problem,
            counts: problem.counts(bundles),
            held: [bundles.clone(), holders],
            children,
        }
    }

    /// The sets of a side that are below their floors.
    pub fn short(&self, side: usize) -> impl Iterator<Item = Set> + '_ {
        let floors = &self.problem.sides[side].floors;
        (0..floors.len()).filter(move |&n| self.counts[side][n] < floors[n]).map(move |n| (side, n))
    }

    /// All that competes with some sets for more pairs on the side `own`, or fewer on the other.
    pub fn reach(&self, own: usize, starts: impl IntoIterator<Item = Set>) -> Cut {
        let (sides, other) = (&self.problem.sides, 1 - own);
        let transposed = (own == GOODS).then(|| self.problem.barred.transposed());
        let barred = transposed.as_ref().unwrap_or(&self.problem.barred);
        // By the two parts that a pair lies in, the other side's members that are not yet reached.
        let mut unseen = vec![sides[own].by_part(sides[other].members); sides[other].parts];
        let inside = sides.each_ref().map(|side| vec![false; side.nodes()]);
        let (mut cut, mut pending) = (Cut { own, inside, has_hub: false }, Vec::from_iter(starts));
        while let Some((side, node)) = pending.pop() {
            if std::mem::replace(&mut cut.inside[side][node], true) {
                continue;
            }
            let (forest, counts) = (&sides[side], &self.counts[side]);
            let may_change = |node: usize, grows: bool| match grows {
                true => counts[node] < forest.ceilings[node],
                false => counts[node] > forest.floors[node],
            };
            if may_change(node, side != own) {
                cut.has_hub |= forest.parent(node).is_none();
                pending.extend(forest.parent(node).map(|parent| (side, parent)));
            }
            let children = self.children[side][node].iter().map(|&child| (side, child as usize));
            pending.extend(children.filter(|&(_, child)| may_change(child, side == own)));
            if node >= forest.first_group() {
                continue;
            }
            let (member, part) = (node % forest.members, node / forest.members);
            let held = &self.held[side][member];
            let across = |one: u32| (1 - side, sides[1 - side].leaf(one as usize, member));
            let is_here = |&one: &u32| forest.part(one as usize) == part;
            let is_free = |one: &u32| held.binary_search(one).is_err();
            if side != own {
                pending.extend(held.iter().copied().filter(is_here).map(across));
            } else if barred.is_complement() {
                let allowed = barred.listed(member).iter().copied();
                pending.extend(allowed.filter(is_here).filter(is_free).map(across));
            } else {
                let is_open =
                    |one: &mut u32| is_free(one) && !barred.contains(member, *one as usize);
                let unseen = &mut unseen[sides[other].part(member)][part];
                pending.extend(unseen.extract_if(.., is_open).map(across));
            }
        }
        cut
    }

    /// The sets whose floors push into a cut, and those whose ceilings lead out of it.
    pub fn boundary(&self, cut: &Cut) -> [Vec<Set>; 2] {
        let mut ends = [Vec::new(), Vec::new()];
        for side in [AGENTS, GOODS] {
            let (forest, inside) = (&self.problem.sides[side], &cut.inside[side]);
            for node in 0..forest.nodes() {
                let is_floor = inside[node] == (side == cut.own);
                let crosses = inside[node] != forest.parent(node).is_some_and(|set| inside[set]);
                if crosses && (!is_floor || forest.floors[node] > 0) {
                    ends[usize::from(!is_floor)].push((side, node));
                }
            }
        }
        ends
    }
}

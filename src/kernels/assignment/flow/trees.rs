//! The shape of the search trees. A path that is used cuts its tree into pieces. As in Boykov and
//! Kolmogorov's maximum flow, those *orphans* keep their shape while the clock stands, and a tree that
//! reaches one adopts it whole, without scanning it again.

use super::agenda::Agenda;
use super::network::Network;
use super::unlisted::{Pool, pool_of, pools};
use crate::kernels::assignment::Weight;
use crate::model::NONE;

#[derive(Clone, Copy)]
pub(super) struct Member {
    /// The node's potential is that of this time, and has moved with the clock since.
    pub since: i64,
    /// Its distance from its root, or `NONE` if it is in no tree and no orphan.
    depth: u32,
    /// Its neighbours in a list of its tree in preorder, where each branch is one run.
    previous: u32,
    next: u32,
    /// Its place among the orphans, or `NONE`.
    orphan: u32,
    /// Whether it came due while it was an orphan.
    is_overdue: bool,
    /// Whether it is among its pool's bidders, or on the other side out of its pool's stock.
    pub is_pooled: bool,
}

const OUTSIDE: Member = Member {
    since: 0,
    depth: NONE,
    previous: NONE,
    next: NONE,
    orphan: NONE,
    is_overdue: false,
    is_pooled: false,
};

impl Member {
    pub fn is_rooted(&self) -> bool {
        self.depth != NONE && self.orphan == NONE
    }
}

pub(super) struct Trees {
    pub is_backward: bool,
    pub agenda: Agenda,
    pub members: Vec<Member>,
    pub pools: Vec<Pool>,
    roots: usize,
    parents: Vec<u32>,
    /// For each node, those in the trees that wait for it to be free.
    watchers: Vec<Vec<u32>>,
    /// The nodes of each piece in preorder, and how many of them have been dealt with.
    orphans: (Vec<u32>, usize),
}

impl Trees {
    pub fn new<W: Weight>(network: &Network<W>, is_backward: bool, roots: &[usize]) -> Self {
        let (nodes, pools) = (network.hub, pools(network, is_backward));
        let (mut agenda, mut members) = (Agenda::new(nodes + pools.len()), vec![OUTSIDE; nodes]);
        for &root in roots {
            members[root].depth = 0;
            agenda.schedule(root, 0);
        }
        let (parents, watchers) = (vec![NONE; nodes + 1], vec![Vec::new(); nodes]);
        let (roots, orphans) = (roots.len(), Default::default());
        Self { is_backward, agenda, members, pools, roots, parents, watchers, orphans }
    }

    /// The next node or pool to scan. The clock moves only when no orphan is left.
    pub fn next(&mut self) -> Option<usize> {
        while self.roots > 0 {
            match self.agenda.pop() {
                Some(entry) => match self.members.get_mut(entry) {
                    Some(member) if member.orphan != NONE => member.is_overdue = true,
                    _ => return Some(entry),
                },
                None if self.offer_orphans() || self.agenda.advance() => {}
                None => break,
            }
        }
        None
    }

    /// Wakes those who wait for the first orphan that has any, and lets go of the ones before it.
    fn offer_orphans(&mut self) -> bool {
        while let Some(node) = self.orphans.0.get(self.orphans.1).map(|&node| node as usize) {
            if self.members[node].orphan as usize == self.orphans.1 {
                if !self.watchers[node].is_empty() {
                    while let Some(watcher) = self.watchers[node].pop() {
                        self.wake(watcher);
                    }
                    return true;
                }
                let Member { previous, next, .. } = self.members[node];
                self.link(previous, next);
                self.members[node] = OUTSIDE;
                self.agenda.cancel(node);
            }
            self.orphans.1 += 1;
        }
        self.orphans.0.clear();
        self.orphans.1 = 0;
        false
    }

    fn wake(&mut self, node: u32) {
        if self.members.get(node as usize).is_some_and(|member| member.depth != NONE) {
            self.agenda.schedule(node as usize, self.agenda.now);
        }
    }

    fn link(&mut self, before: u32, after: u32) {
        self.members.get_mut(before as usize).into_iter().for_each(|one| one.next = after);
        self.members.get_mut(after as usize).into_iter().for_each(|one| one.previous = before);
    }

    /// Takes `top` and all below it out of their list, visits each, and returns the last.
    fn detach(&mut self, top: usize, mut visit: impl FnMut(&mut Self, usize)) -> u32 {
        let (Member { depth, previous, .. }, mut last) = (self.members[top], top);
        loop {
            visit(self, last);
            let next = self.members[last].next;
            if self.members.get(next as usize).is_none_or(|below| below.depth <= depth) {
                self.link(previous, next);
                (self.members[top].previous, self.members[last].next) = (NONE, NONE);
                return last as u32;
            }
            last = next as usize;
        }
    }

    /// Adds a node to the tree of `from`. False if it must wait for another tree to let go of it.
    pub fn grow(&mut self, from: usize, node: usize) -> bool {
        let Member { depth, orphan, .. } = self.members[node];
        if self.members[node].is_rooted() {
            // A node that leaves its parent has both scanned anyway.
            let is_kin = self.parents[node] == from as u32 || self.parents[from] == node as u32;
            self.watchers[node].extend((!is_kin).then_some(from as u32));
            return false;
        } else if orphan != NONE {
            self.wake(self.parents[node]);
        }
        let (now, rise) = (self.agenda.now, (self.members[from].depth + 1).wrapping_sub(depth));
        let last = self.detach(node, |trees, below| {
            let member = &mut trees.members[below];
            (member.since, member.depth, member.orphan) =
                (now, member.depth.wrapping_add(rise), NONE);
            if std::mem::take(&mut member.is_overdue) || below == node {
                trees.agenda.schedule(below, now);
            }
        });
        self.link(last, self.members[from].next);
        self.link(from as u32, node as u32);
        self.parents[node] = from as u32;
        true
    }

    /// The time at which a node's potential was 0, or would be.
    pub fn base<W: Weight>(&self, network: &Network<W>, node: usize) -> i64 {
        let potential = network.potentials[node];
        self.members[node].since + if self.is_backward { potential } else { -potential }
    }

    /// Brings a node's potential up to date.
    fn update<W: Weight>(&mut self, network: &mut Network<W>, node: usize) {
        let now = self.agenda.now;
        let change = now - std::mem::replace(&mut self.members[node].since, now);
        network.potentials[node] += if self.is_backward { -change } else { change };
    }

    /// Sends flow along the path to `last`, and cuts its tree there. Returns how much excess is gone.
    pub fn finish<W: Weight>(&mut self, network: &mut Network<W>, last: usize) -> usize {
        let up =
            |&node: &usize| Some(self.parents[node]).filter(|&up| up != NONE).map(|up| up as usize);
        let mut path = Vec::from_iter(std::iter::successors(Some(last), up));
        path.iter().for_each(|&node| self.update(network, node));
        let (root, hub) = (path[path.len() - 1], network.hub);
        let before = network.excess(root);
        self.parents[hub] = last as u32;
        let end = if last != root && network.excess(last) != 0 { last } else { hub };
        network.augment(&self.parents, end, self.is_backward);
        if network.excess(root) == 0 {
            self.roots -= 1;
        } else {
            self.wake(root as u32);
            path.pop();
        }
        for top in path {
            self.detach(top, |trees, node| trees.orphan(network, node));
            self.parents[top] = NONE;
        }
        (before - network.excess(root)).max(0) as usize
    }

    fn orphan<W: Weight>(&mut self, network: &mut Network<W>, node: usize) {
        self.update(network, node);
        self.members[node].orphan = self.orphans.0.len() as u32;
        self.orphans.0.push(node as u32);
        let was_pooled = std::mem::take(&mut self.members[node].is_pooled);
        if let Some(pool) = was_pooled.then(|| pool_of(network, node)).flatten() {
            let bidder = (self.base(network, node), node as u32);
            if self.pools[pool].bidders.remove(&bidder) {
                self.members[node].is_overdue = true;
            } else {
                self.pools[pool].restock(network, node);
                self.agenda.schedule(network.hub + pool, self.agenda.now);
            }
        }
    }
}

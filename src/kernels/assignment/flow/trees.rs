//! The Hungarian method with persistent trees, as in Kolmogorov's Blossom V, for sparse weights.
//!
//! Every node that is out of balance grows a tree along the arcs that cost nothing. As time passes
//! the potentials of all trees move together, and so further arcs come to cost nothing. A tree that
//! reaches the hub, or a node with the opposite need, sends flow along that path and is dissolved.
//! The others stay as they are, where one search after another would go over them each time.
//!
//! Trees grow first from the nodes with too much, and raise prices. Then they grow against the arcs
//! from the nodes with too little, and lower them.

use super::columns::{Column, columns};
use super::network::Network;
use super::pairs::Row;
use super::unlisted::{Pool, pool_of, pools};
use crate::kernels::assignment::{FAR, Weight};
use crate::kernels::forest::GOODS;
use crate::model::{NONE, Result};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque, binary_heap::PeekMut};

/// The agents at the front of a column, beside its holders.
const FRONT: usize = 12;
/// Scans between two reports of progress.
const STRIDE: usize = 4096;

#[derive(Clone, Copy)]
struct Member {
    /// The node's potential is that of this time, and has moved with the clock since.
    since: i64,
    /// The root of its tree, or `NONE`, and the next node of that tree.
    root: u32,
    next: u32,
    /// Whether it is among its pool's bidders, or on the other side out of its pool's stock.
    is_pooled: bool,
}

const OUTSIDE: Member = Member { since: 0, root: NONE, next: NONE, is_pooled: false };

struct Trees {
    is_backward: bool,
    now: i64,
    members: Vec<Member>,
    parents: Vec<u32>,
    /// For each node, those of other trees that wait for it to be free.
    watchers: Vec<Vec<u32>>,
    /// When each node, and after them each pool, is next to be scanned.
    due: Vec<i64>,
    ready: VecDeque<u32>,
    /// Entries stay unsorted while the clock stands, as most are dissolved before it moves.
    unsorted: Vec<(i64, u32)>,
    later: BinaryHeap<Reverse<(i64, u32)>>,
    pools: Vec<Pool>,
    /// What the present scan has found: when to scan again, and the last node of a whole path.
    wake: i64,
    end: Option<usize>,
}

/// Balances every node. `progress` hears how much of the excess is gone.
pub(super) fn balance<W: Weight>(
    network: &mut Network<W>,
    progress: &impl Fn(usize) -> Result<()>,
) -> Result<()> {
    let (mut done, mut row) = (0, Row::default());
    for is_backward in [false, true] {
        let is_root =
            |&node: &usize| network.excess(node) != 0 && (network.excess(node) < 0) == is_backward;
        let roots = Vec::from_iter((0..network.hub).filter(is_root));
        if roots.is_empty() {
            continue;
        }
        let mut columns = if is_backward { columns(network) } else { Vec::new() };
        let mut trees = Trees::new(network, is_backward);
        roots.into_iter().for_each(|root| trees.plant(root));
        for scans in 0.. {
            let Some(entry) = trees.next() else { break };
            if scans % STRIDE == 0 {
                progress(done)?;
            }
            match entry.checked_sub(network.hub) {
                Some(pool) => trees.scan_pool(network, pool),
                None => trees.scan(network, entry, &mut row, &mut columns),
            }
            let wake = std::mem::replace(&mut trees.wake, FAR);
            trees.schedule(entry, wake);
            if let Some(end) = trees.end.take() {
                done += trees.finish(network, end);
            }
        }
    }
    Ok(())
}

impl Trees {
    fn new<W: Weight>(network: &Network<W>, is_backward: bool) -> Self {
        let (nodes, pools) = (network.hub, pools(network, is_backward));
        Self {
            is_backward,
            now: 0,
            members: vec![OUTSIDE; nodes],
            parents: vec![NONE; nodes + 1],
            watchers: vec![Vec::new(); nodes],
            due: vec![FAR; nodes + pools.len()],
            ready: VecDeque::new(),
            unsorted: Vec::new(),
            later: BinaryHeap::new(),
            pools,
            wake: FAR,
            end: None,
        }
    }

    fn schedule(&mut self, entry: usize, time: i64) {
        let time = time.max(self.now);
        if time < self.due[entry].min(FAR / 2) {
            self.due[entry] = time;
            match time == self.now {
                true => self.ready.push_back(entry as u32),
                false => self.unsorted.push((time, entry as u32)),
            }
        }
    }

    fn next(&mut self) -> Option<usize> {
        loop {
            if self.ready.is_empty() {
                let is_live = |&(time, entry): &(i64, u32)| self.due[entry as usize] == time;
                self.later.extend(self.unsorted.drain(..).filter(is_live).map(Reverse));
            }
            let ready = self.ready.pop_front().map(|entry| Reverse((self.now, entry)));
            let Reverse((time, entry)) = ready.or_else(|| self.later.pop())?;
            if self.due[entry as usize] == time {
                (self.now, self.due[entry as usize]) = (time, FAR);
                // All that is due goes before what it sets off. Otherwise a tree that could end at
                // once would first grow over whatever the last one has let go of.
                while let Some(top) = self.later.peek_mut().filter(|top| top.0.0 == time) {
                    self.ready.push_back(PeekMut::pop(top).0.1);
                }
                return Some(entry as usize);
            }
        }
    }

    fn plant(&mut self, root: usize) {
        let own = &mut self.members[root];
        (own.since, own.root, self.parents[root]) = (self.now, root as u32, NONE);
        self.schedule(root, self.now);
    }

    /// Notes an arc that costs nothing at `time`, unless its head has moved too.
    #[inline(always)]
    fn is_tight(&mut self, time: i64) -> bool {
        self.wake = self.wake.min(if time > self.now { time } else { FAR });
        time <= self.now
    }

    /// Adds a node to the tree of `from`, or waits for another tree to let go of it.
    fn grow<W: Weight>(&mut self, network: &Network<W>, from: usize, node: usize) {
        let (root, other) = (self.members[from].root, self.members[node].root);
        if other == root || self.end.is_some() {
            return;
        } else if other != NONE {
            return self.watchers[node].push(from as u32);
        }
        let next = std::mem::replace(&mut self.members[root as usize].next, node as u32);
        self.members[node] = Member { since: self.now, root, next, is_pooled: false };
        self.parents[node] = from as u32;
        self.schedule(node, self.now);
        let is_top = network.parent(node) == network.hub;
        if network.excess(node) != 0 || (is_top && network.cost(node, !self.is_backward) == 0) {
            self.end = Some(node);
        }
    }

    /// The time at which a node's potential was 0, or would be.
    fn base<W: Weight>(&self, network: &Network<W>, node: usize) -> i64 {
        let potential = network.potentials[node];
        self.members[node].since + if self.is_backward { potential } else { -potential }
    }

    /// Follows the arcs from a node that cost nothing by now.
    fn scan<W: Weight>(
        &mut self,
        network: &mut Network<W>,
        node: usize,
        row: &mut Row<W>,
        columns: &mut [Column<W>],
    ) {
        let (since, parent) = (self.members[node].since, network.parent(node));
        if self.is_tight(since + network.cost(node, !self.is_backward)) {
            if parent == network.hub {
                return self.end = Some(node);
            }
            self.grow(network, node, parent);
        }
        for child in network.children(node).iter().map(|&child| child as usize) {
            if self.is_tight(since + network.cost(child, self.is_backward)) {
                self.grow(network, node, child);
            }
        }
        let (base, index) = (self.base(network, node), node.wrapping_sub(network.first_agent));
        match (node < network.pairs.sides[GOODS].first_group(), index < network.shortlists.len()) {
            (true, _) if self.is_backward => self.scan_column(network, node, &mut columns[node]),
            (_, true) if self.is_backward => return self.scan_bundle(network, node),
            (_, true) => self.scan_row(network, node, row),
            (true, _) => {
                for &(holder, weight) in &network.holders[node] {
                    if self
                        .is_tight(base + network.potentials[holder as usize] + network.gain(weight))
                    {
                        self.grow(network, node, holder as usize);
                    }
                }
                return;
            }
            _ => return,
        }
        if let Some(pool) = pool_of(network, node).filter(|_| !self.members[node].is_pooled)
            && self.is_tight(base + self.pools[pool].least)
        {
            self.members[node].is_pooled = true;
            self.pools[pool].bidders.insert((base, node as u32));
            self.schedule(network.hub + pool, self.now);
        }
    }

    fn scan_row<W: Weight>(&mut self, network: &mut Network<W>, node: usize, row: &mut Row<W>) {
        let (base, index, mut more) = (self.base(network, node), node - network.first_agent, 0);
        while self.is_tight(base - network.shortlists[index].rest) {
            network.shortlists[index] = network.shortlist(node, more, row);
            more = 4 * network.shortlists[index].goods.len();
        }
        for &(good, weight) in &network.shortlists[index].goods {
            if self.is_tight(base + network.potentials[good as usize] - network.gain(weight)) {
                self.grow(network, node, good as usize);
            }
        }
    }

    fn scan_column<W: Weight>(
        &mut self,
        network: &Network<W>,
        node: usize,
        column: &mut Column<W>,
    ) {
        let (base, mut len) = (self.base(network, node), FRONT + network.holders[node].len());
        while self.is_tight(base - column.rest) {
            column.select(network, len);
            len *= 4;
        }
        for (part, weight) in column.front().iter().map(|&(part, weight)| (part as usize, weight)) {
            if self.is_tight(base - network.potentials[part] - network.gain(weight))
                && (self.members[part].root != NONE || network.is_open(part, node))
            {
                self.grow(network, node, part);
            }
        }
    }

    fn scan_bundle<W: Weight>(&mut self, network: &Network<W>, node: usize) {
        let (base, (agent, part)) = (self.base(network, node), network.agent_and_part(node));
        for good in network.bundles[agent].iter().map(|&good| good as usize) {
            let (held, weight) =
                (network.pairs.sides[GOODS].leaf(good, agent), network.pairs.weight(agent, good));
            if network.pairs.part(good, weight) == part
                && self.is_tight(base - network.potentials[held] + network.gain(weight))
            {
                self.grow(network, node, held);
            }
        }
    }

    fn scan_pool<W: Weight>(&mut self, network: &Network<W>, pool: usize) {
        let withdraw = |node: usize| {
            let member = &mut self.members[node];
            member.is_pooled = member.root != NONE;
            member.is_pooled
        };
        if let Some((time, bidder, node)) = self.pools[pool].next_pair(network, withdraw) {
            self.wake = time;
            if time <= self.now {
                self.grow(network, bidder, node);
            }
        }
    }

    /// Brings a node's potential up to date.
    fn update<W: Weight>(&mut self, network: &mut Network<W>, node: usize) {
        let change = self.now - std::mem::replace(&mut self.members[node].since, self.now);
        network.potentials[node] += if self.is_backward { -change } else { change };
    }

    /// Sends flow along a whole path, and dissolves its tree. Returns how much excess that removed.
    fn finish<W: Weight>(&mut self, network: &mut Network<W>, last: usize) -> usize {
        let (root, hub) = (self.members[last].root as usize, network.hub);
        let (before, mut node) = (network.excess(root), last as u32);
        while node != NONE {
            self.update(network, node as usize);
            node = self.parents[node as usize];
        }
        self.parents[hub] = last as u32;
        let end = if last != root && network.excess(last) != 0 { last } else { hub };
        network.augment(&self.parents, end, self.is_backward);
        // A root that trades with the hub itself has changed no arc of its tree.
        if last == root && network.excess(root) != 0 {
            self.schedule(root, self.now);
        } else {
            self.dissolve(network, root);
        }
        (before - network.excess(root)).max(0) as usize
    }

    fn dissolve<W: Weight>(&mut self, network: &mut Network<W>, root: usize) {
        let mut next = root as u32;
        while next != NONE {
            let node = next as usize;
            self.update(network, node);
            if let Some(pool) =
                self.members[node].is_pooled.then(|| pool_of(network, node)).flatten()
            {
                let bidder = (self.base(network, node), node as u32);
                if !self.pools[pool].bidders.remove(&bidder) {
                    self.pools[pool].restock(network, node);
                    self.schedule(network.hub + pool, self.now);
                }
            }
            next = std::mem::replace(&mut self.members[node], OUTSIDE).next;
            self.due[node] = FAR;
            while let Some(watcher) = self.watchers[node].pop() {
                if self.members[watcher as usize].root != NONE {
                    self.schedule(watcher as usize, self.now);
                }
            }
        }
        if network.excess(root) != 0 {
            self.plant(root);
        }
    }
}

//! The Hungarian method with persistent trees, as in Kolmogorov's Blossom V, for sparse weights.
//!
//! Every node that is out of balance grows a tree along the arcs that cost nothing. As time passes
//! the potentials of all trees move together, and so further arcs come to cost nothing. A tree that
//! reaches the hub, or a node with the opposite need, sends flow along that path and is cut there.
//! All else stays as it is, where one search after another would go over it each time.
//!
//! Trees grow first from the nodes with too much, and raise prices. Then they grow against the arcs
//! from the nodes with too little, and lower them.

use super::columns::{Column, Columns};
use super::network::Network;
use super::pairs::Row;
use super::trees::Trees;
use super::unlisted::pool_of;
use crate::kernels::assignment::{FAR, Weight};
use crate::kernels::forest::GOODS;
use crate::model::Result;

/// The agents at the front of a column, beside its holders.
const FRONT: usize = 12;
/// Scans between two reports of progress.
const STRIDE: usize = 4096;

/// One look at the arcs from a node or a pool.
struct Scan<'a> {
    trees: &'a mut Trees,
    now: i64,
    /// When to look again.
    wake: i64,
    /// The last node of a whole path, once one is found.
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
        let mut columns = Columns::default();
        let mut trees = Trees::new(network, is_backward, &roots);
        for scans in 0.. {
            let Some(entry) = trees.next() else { break };
            if scans % STRIDE == 0 {
                progress(done)?;
            }
            let mut scan = Scan { now: trees.agenda.now, trees: &mut trees, wake: FAR, end: None };
            match entry.checked_sub(network.hub) {
                Some(pool) => scan.pool(network, pool),
                None => scan.node(network, entry, &mut row, &mut columns),
            }
            let Scan { wake, end, .. } = scan;
            trees.agenda.schedule(entry, wake);
            done += end.map_or(0, |end| trees.finish(network, end));
        }
    }
    Ok(())
}

impl Scan<'_> {
    /// Notes an arc that costs nothing at `time`, unless its head has moved too.
    #[inline(always)]
    fn is_tight(&mut self, time: i64) -> bool {
        self.wake = self.wake.min(if time > self.now { time } else { FAR });
        time <= self.now
    }

    fn grow<W: Weight>(&mut self, network: &Network<W>, from: usize, node: usize) {
        if self.end.is_none() && self.trees.grow(from, node) {
            let (is_top, outward) = (network.parent(node) == network.hub, !self.trees.is_backward);
            let is_end = network.excess(node) != 0 || (is_top && network.cost(node, outward) == 0);
            self.end = is_end.then_some(node);
        }
    }

    /// Follows the arcs from a node that cost nothing by now.
    fn node<W: Weight>(
        &mut self,
        network: &mut Network<W>,
        node: usize,
        row: &mut Row<W>,
        columns: &mut Columns<W>,
    ) {
        let (since, parent) = (self.trees.members[node].since, network.parent(node));
        if self.is_tight(since + network.cost(node, !self.trees.is_backward)) {
            if parent == network.hub {
                return self.end = Some(node);
            }
            self.grow(network, node, parent);
        }
        for child in network.children(node).iter().map(|&child| child as usize) {
            if self.is_tight(since + network.cost(child, self.trees.is_backward)) {
                self.grow(network, node, child);
            }
        }
        let (base, index) =
            (self.trees.base(network, node), node.wrapping_sub(network.first_agent));
        match (node < network.pairs.sides[GOODS].first_group(), index < network.shortlists.len()) {
            (true, _) if self.trees.is_backward => {
                self.column(network, node, columns.of(network, node))
            }
            (_, true) if self.trees.is_backward => return self.bundle(network, node),
            (_, true) => self.row(network, node, row),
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
        if let Some(pool) = pool_of(network, node).filter(|_| !self.trees.members[node].is_pooled)
            && self.is_tight(base + self.trees.pools[pool].least)
        {
            self.trees.members[node].is_pooled = true;
            self.trees.pools[pool].bidders.insert((base, node as u32));
            self.trees.agenda.schedule(network.hub + pool, self.now);
        }
    }

    fn row<W: Weight>(&mut self, network: &mut Network<W>, node: usize, row: &mut Row<W>) {
        let (base, index, mut more) =
            (self.trees.base(network, node), node - network.first_agent, 0);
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

    fn column<W: Weight>(&mut self, network: &Network<W>, node: usize, column: &mut Column<W>) {
        let (base, mut len) = (self.trees.base(network, node), FRONT + network.holders[node].len());
        while self.is_tight(base - column.rest) {
            column.select(network, len);
            len *= 4;
        }
        for (part, weight) in column.front().iter().map(|&(part, weight)| (part as usize, weight)) {
            if self.is_tight(base - network.potentials[part] - network.gain(weight))
                && (self.trees.members[part].is_rooted() || network.is_open(part, node))
            {
                self.grow(network, node, part);
            }
        }
    }

    fn bundle<W: Weight>(&mut self, network: &Network<W>, node: usize) {
        let (base, (agent, part)) = (self.trees.base(network, node), network.agent_and_part(node));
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

    fn pool<W: Weight>(&mut self, network: &Network<W>, pool: usize) {
        let withdraw = |node: usize| {
            let member = &mut self.trees.members[node];
            member.is_pooled = member.is_rooted();
            member.is_pooled
        };
        if let Some((time, bidder, node)) = self.trees.pools[pool].next_pair(network, withdraw) {
            self.wake = time;
            if time <= self.now {
                self.grow(network, bidder, node);
            }
        }
    }
}

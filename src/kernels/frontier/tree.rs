//! A search tree, as the kernel sees it. Values are scaled by each agent's rate, and a utility is
//! what an agent gains, or with chores what it is spared.

use bytemuck::{Pod, Zeroable};

/// The agents and "nobody" are the bits of a word.
pub(crate) const MOST_AGENTS: usize = 31;
/// No scaled utility passes this by more than rounding, so that a sum over the agents fits a word.
pub(crate) const TOP: u32 = 1 << 26;
/// The fixed-point 1 of slopes and ratios.
pub(crate) const ONE: u32 = 1 << 24;

/// What a child's key is an upper bound on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Objective {
    /// The sum of the weighted logarithms of the utilities.
    Product,
    /// The key only guides. A child lives if its sorted utilities may beat those in the pairs.
    Lowest,
    /// One more than the sum of the utilities.
    Sum,
    /// `u32::MAX` less the total payment.
    Payment,
}

/// What may be taken out of a bundle to excuse envy. Multiplying values by the discriminant makes
/// that item the largest, and multiplying again gives its value back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub(crate) enum Allowance {
    Nothing = 0,
    Largest = 1,
    LeastPositive = u32::MAX,
}

/// The fields are those of `Quad` in `shaders/lib/child.wgsl`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Agent {
    /// With chores, the utility of doing none.
    pub full: u32,
    /// The least utility, unless the node makes the agent idle.
    pub floor: u32,
    /// The most and the fewest items.
    pub capacity: u32,
    pub demand: u32,
    /// The first agent who is just like this one, and the one before it, or `NONE`.
    pub kind: u32,
    pub twin: u32,
    /// In water-filling, the agent's utility is the water level times this.
    pub slope: u32,
    /// Added to the logarithm of a scaled utility, it undoes the rate.
    pub offset: u32,
    /// What the agent adds to a product's key when it is idle.
    pub idle_key: u32,
    /// By how much rounding may overstate its envy.
    pub slack: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    /// Who may take the item, as bits.
    pub allowed: u32,
    /// Whether the holder's index must be at least that of the previous item's holder.
    pub follows: bool,
}

/// Row `i` and column `j` of a square table.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pair {
    /// What `i` multiplies `j`'s bundle by before comparing, or 0 if it does not compare.
    pub ratio: u32,
    /// Under this, `i` has less than the `j`-th lowest utility to beat.
    pub below: u32,
    /// Under this, `i` has no more than it.
    pub above: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Tree {
    /// One more than there are agents: the last is nobody, who takes what is left out.
    pub agents: Vec<Agent>,
    pub levels: Vec<Level>,
    /// For each level and agent.
    pub values: Vec<u32>,
    /// For each level, agent and number of free places, the most that the later items can add.
    /// The last of the `places` stands for any more.
    pub attainable: Vec<u32>,
    pub places: usize,
    /// The sum of the prices before each level. Prices never rise.
    pub price_sums: Vec<u32>,
    /// For each level, the earlier ones whose holders may not take it, as bits.
    pub excludes: Vec<u32>,
    pub pairs: Vec<Pair>,
    /// A root for each set of idle agents, who must end with a utility of 0.
    pub roots: Vec<u32>,
    pub objective: Objective,
    /// Set if envy matters.
    pub allowance: Option<Allowance>,
    pub chores: bool,
    /// Whether nodes with the same utilities are interchangeable.
    pub merges: bool,
    /// The bits of the highest water level.
    pub level_bits: u32,
    /// The least key that is worth keeping, and at least 1.
    pub threshold: u32,
}

impl Tree {
    pub fn agent_count(&self) -> usize {
        self.agents.len() - 1
    }

    /// The children of a node.
    pub fn choices(&self) -> usize {
        self.agent_count() + usize::from(self.agents[self.agent_count()].capacity > 0)
    }

    /// A node is a word of idle agents, and then a byte for the holder of each item.
    pub fn node_words(&self) -> usize {
        1 + self.levels.len().div_ceil(4)
    }

    #[inline(always)]
    pub fn holder(node: &[u32], level: usize) -> usize {
        (node[1 + level / 4] >> (level % 4 * 8) & 0xff) as usize
    }

    /// The nodes of the narrowest beam.
    pub fn least_effort(&self) -> u64 {
        ((self.roots.len() + self.levels.len()) * self.choices()) as u64
    }

    /// The widest frontier. It fits wgpu's default limits, and bounds the memory on the CPU too.
    pub fn widest(&self) -> usize {
        ((1 << 25) / self.node_words()).min((1 << 23) / self.choices()).min(1 << 21)
    }

    pub(super) fn root_nodes(&self) -> Vec<u32> {
        let mut nodes = vec![0; self.roots.len() * self.node_words()];
        for (node, &idle) in nodes.chunks_mut(self.node_words()).zip(&self.roots) {
            node[0] = idle;
        }
        nodes
    }

    pub(super) fn exclusion_words(&self) -> usize {
        self.levels.len().div_ceil(32)
    }

    /// Payments pass along chains of envy, so their bound takes a few rounds.
    pub(super) fn envy_rounds(&self) -> usize {
        match self.allowance {
            None => 0,
            Some(_) if self.objective == Objective::Payment => 3,
            Some(_) => 1,
        }
    }
}

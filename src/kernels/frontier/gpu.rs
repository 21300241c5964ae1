//! The frontier stays on the device. Each level sends back one number: how many children live.

use super::tree::Tree;
use super::{Beam, Limits, merge_slots};
use crate::device::{Buffer, Stream};
use crate::kernels::shaders::{FRONTIER_COMPACT, FRONTIER_EXPAND, FRONTIER_EXTEND, FRONTIER_MERGE};
use crate::kernels::{scan::Scan, sort::radix::sort_pairs};
use crate::model::Result;

/// The tree's tables, on the device.
struct Tables<'a> {
    tree: &'a Tree,
    agents: Buffer,
    pairs: Buffer,
    /// The values, the reaches, the prices and the exclusions, end to end.
    words: Buffer,
}

pub(super) fn beam_search(stream: &mut Stream, tree: &Tree, limits: Limits) -> Result<Beam> {
    let (words, choices) = (tree.node_words(), tree.choices());
    let parents = limits.width.min((limits.effort / choices as u64) as usize).max(tree.roots.len());
    stream.require_buffer((parents * words.max(2 * choices)).max(merge_slots(parents)))?;
    // Two frontiers, the slots, and each child with its flag, its sum and two places in the sort.
    stream.reserve(parents * (2 * words + 9 * choices) + merge_slots(parents))?;
    let tables = Tables::new(stream, tree)?;
    let (mut beam, cut) = (Beam::default(), stream.zeros(1)?);
    let (mut frontier, mut keys) = (stream.upload(&tree.root_nodes())?, stream.scratch(0)?);
    for level in 0..tree.levels.len() {
        let mut survivors = tables.survivors(stream, level, &frontier)?;
        let alive = survivors.words / 2;
        let kept = beam.admit(tree, limits, level, [frontier.words / words, alive]);
        if kept < alive {
            survivors = sort_pairs(stream, survivors, u32::BITS)?;
        }
        let next = stream.scratch(kept * words)?;
        keys = stream.scratch(kept)?;
        let buffers = [&survivors, &frontier, &next, &keys, &cut];
        stream.each(
            &FRONTIER_EXTEND,
            next.words,
            &[kept, alive, choices, level, words],
            &buffers,
        )?;
        frontier = next;
        if kept == 0 {
            break;
        }
    }
    let mut leaves: Vec<u32> = stream.read_all([&frontier, &keys, &cut])?;
    let cut = leaves.pop().unwrap_or(0);
    let keys = leaves.split_off(frontier.words);
    Ok(Beam { leaves, keys, cut, ..beam })
}

impl<'a> Tables<'a> {
    fn new(stream: &mut Stream, tree: &'a Tree) -> Result<Self> {
        let words = [&tree.values[..], &tree.attainable, &tree.price_sums, &tree.excludes].concat();
        let (agents, pairs) = (stream.upload(&tree.agents)?, stream.upload(&tree.pairs)?);
        Ok(Self { tree, agents, pairs, words: stream.upload(&words)? })
    }

    /// The keys and ids of the children that live, in order.
    fn survivors(&self, stream: &mut Stream, level: usize, frontier: &Buffer) -> Result<Buffer> {
        let tree = self.tree;
        let (agents, choices, words) = (tree.agent_count(), tree.choices(), tree.node_words());
        let len = frontier.words / words * choices;
        let slot_count = if tree.merges { merge_slots(frontier.words / words) } else { 0 };
        let (children, slots) = (stream.scratch(2 * len)?, stream.zeros(slot_count)?);
        stream.looping(agents * (40 + tree.envy_rounds() * level) + level).each(
            &FRONTIER_EXPAND,
            len,
            &self.parameters(level, len, slot_count),
            &[&self.agents, &self.pairs, &self.words, frontier, &children, &slots],
        )?;
        let flags = stream.scratch(len)?;
        stream.each(
            &FRONTIER_MERGE,
            len,
            &[len, agents, choices, level, words, slot_count],
            &[&self.agents, &self.words, frontier, &children, &slots, &flags],
        )?;
        let scan = Scan::new(stream, false, false)?;
        let sums = scan.extend(stream, &flags, len, 0, 1)?;
        let count = stream.read::<u32>(&scan.total)?[0] as usize;
        let survivors = stream.scratch(2 * count)?;
        stream.each(&FRONTIER_COMPACT, len, &[len], &[&children, &flags, &sums, &survivors])?;
        Ok(survivors)
    }

    /// The parameters of `shaders/frontier/expand.wgsl`.
    fn parameters(&self, level: usize, len: usize, slots: usize) -> [usize; 19] {
        let tree = self.tree;
        let price_sums = tree.values.len() + tree.attainable.len();
        [
            len,
            tree.agent_count(),
            tree.choices(),
            level,
            tree.levels.len(),
            tree.node_words(),
            tree.levels[level].allowed as usize,
            tree.levels[level].follows.into(),
            tree.objective as usize,
            tree.allowance.map_or(0, |allowance| allowance as usize),
            tree.envy_rounds(),
            tree.chores.into(),
            tree.places,
            tree.level_bits as usize,
            tree.threshold as usize,
            slots,
            tree.values.len() + level * tree.agent_count() * tree.places,
            price_sums + level + 1,
            price_sums + tree.price_sums.len() + level * tree.exclusion_words(),
        ]
    }
}

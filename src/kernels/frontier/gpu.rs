//! The frontier stays on the device. Each level sends back one number: how many children live.

use super::tree::Tree;
use super::{Limits, Sweep, merge_slots};
use crate::device::{Buffer, Stream};
use crate::kernels::shaders::{FRONTIER_COMPACT, FRONTIER_EXPAND, FRONTIER_EXTEND, FRONTIER_MERGE};
use crate::kernels::{scan::Scan, sort};
use crate::model::Result;

/// The tree's tables, on the device.
struct Tables<'a> {
    tree: &'a Tree,
    agents: Buffer,
    pairs: Buffer,
    /// The values, the reaches, the prices and the exclusions, end to end.
    words: Buffer,
}

/// The children of a level that live, in order.
struct Survivors {
    count: usize,
    ids: Buffer,
    keys: Buffer,
}

pub(super) fn sweep(stream: &mut Stream, tree: &Tree, limits: Limits) -> Result<Sweep> {
    let (words, choices) = (tree.node_words(), tree.choices());
    let tables = Tables::new(stream, tree)?;
    let (mut sweep, cut) = (Sweep::default(), stream.zeros(1)?);
    let (mut frontier, mut keys) = (stream.upload(&tree.root_nodes())?, stream.scratch(0)?);
    for level in 0..tree.levels.len() {
        let alive = tables.survivors(stream, level, &frontier)?;
        let kept = sweep.admit(tree, limits, level, [frontier.words / words, alive.count]);
        let order = match kept < alive.count {
            true => Some(falling_order(stream, &alive.keys)?),
            false => None,
        };
        let next = stream.scratch(kept * words)?;
        keys = stream.scratch(kept)?;
        let places = order.as_ref().unwrap_or(&alive.ids);
        stream.each(
            &FRONTIER_EXTEND,
            next.words,
            &[kept, order.is_some().into(), choices, level, words],
            &[places, &alive.ids, &alive.keys, &frontier, &next, &keys, &cut],
        )?;
        frontier = next;
        if kept == 0 {
            break;
        }
    }
    let mut finalists: Vec<u32> = stream.read_all([&frontier, &keys, &cut])?;
    let cut = finalists.pop().unwrap_or(0);
    let keys = finalists.split_off(frontier.words);
    Ok(Sweep { finalists, keys, cut, ..sweep })
}

impl<'a> Tables<'a> {
    fn new(stream: &mut Stream, tree: &'a Tree) -> Result<Self> {
        let words = [&tree.values[..], &tree.reach, &tree.spent, &tree.excludes].concat();
        let (agents, pairs) = (stream.upload(&tree.agents)?, stream.upload(&tree.pairs)?);
        Ok(Self { tree, agents, pairs, words: stream.upload(&words)? })
    }

    fn survivors(&self, stream: &mut Stream, level: usize, frontier: &Buffer) -> Result<Survivors> {
        let tree = self.tree;
        let (agents, choices, words) = (tree.agent_count(), tree.choices(), tree.node_words());
        let len = frontier.words / words * choices;
        let slot_count = if tree.merges { merge_slots(frontier.words / words) } else { 0 };
        let (children, slots) = (stream.scratch(2 * len)?, stream.zeros(slot_count)?);
        stream.each(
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
        let (ids, keys) = (stream.scratch(count)?, stream.scratch(count)?);
        stream.each(&FRONTIER_COMPACT, len, &[len], &[&children, &flags, &sums, &ids, &keys])?;
        Ok(Survivors { count, ids, keys })
    }

    /// The parameters of `shaders/frontier/expand.wgsl`.
    fn parameters(&self, level: usize, len: usize, slots: usize) -> [usize; 19] {
        let tree = self.tree;
        let spent = tree.values.len() + tree.reach.len();
        [
            len,
            tree.agent_count(),
            tree.choices(),
            level,
            tree.levels.len(),
            tree.node_words(),
            tree.levels[level].allowed as usize,
            tree.levels[level].follows.into(),
            tree.aim as usize,
            tree.allowance.map_or(0, |allowance| allowance as usize),
            tree.envy_rounds(),
            tree.chores.into(),
            tree.places,
            tree.level_bits as usize,
            tree.threshold as usize,
            slots,
            tree.values.len() + level * tree.agent_count() * tree.places,
            spent + level + 1,
            spent + tree.spent.len() + level * tree.exclusion_words(),
        ]
    }
}

fn falling_order(stream: &mut Stream, keys: &Buffer) -> Result<Buffer> {
    let blocks = [sort::gpu::BY_VALUE.load(stream, keys, 0..keys.words)?];
    sort::gpu::BY_VALUE.sort(stream, &blocks)?;
    let order = stream.scratch(keys.words)?;
    let shader = &crate::kernels::shaders::SORT_INDEXES;
    stream.each(shader, keys.words, &[keys.words, 2], &[&blocks[0].items, &order])?;
    Ok(order)
}

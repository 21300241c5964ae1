//! The frontier stays on the device, and so does its size: each level writes the workgroup counts
//! of the next, so the host queues levels without waiting for them.
//!
//! A level is seven dispatches. `expand` bounds the children, `merge` drops those that repeat,
//! three passes of `select` find the best key that is cut, `compact` gathers the survivors, and
//! `extend` writes their nodes.

use super::tree::{Agent, Pair, Tree};
use super::{Beam, Limits, merge_slots};
use crate::device::{Buffer, GROUP, Shader, Stream};
use crate::kernels::shaders::{
    FRONTIER_COMPACT, FRONTIER_EXPAND_8, FRONTIER_EXPAND_12, FRONTIER_EXPAND_31, FRONTIER_EXTEND,
    FRONTIER_MERGE, FRONTIER_SELECT,
};
use crate::model::Result;
use bytemuck::{Pod, Zeroable};
use std::mem::offset_of;

/// The constants of `shaders/lib/frontier.wgsl`.
const TILE: usize = 16 * GROUP;
const DIGITS: usize = 3;
const BINS: usize = 2048;
const PIVOT_WORDS: usize = 5;

/// Once this many children may have been bounded, a wait costs little beside them. The host then
/// reads the frontier's size, which ends a dead search and lets the stream time the next level.
const CHILDREN_BETWEEN_READS: usize = 1 << 20;

/// The layout is that of `shaders/lib/frontier.wgsl`.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Level {
    by_child: [u32; 3],
    by_tile: [u32; 3],
    by_word: [u32; 3],
    parents: u32,
    slots: u32,
    expanded: u32,
    cut: u32,
    throttled: u32,
}

struct Search<'a> {
    tree: &'a Tree,
    limits: Limits,
    quads: Buffer,
    pairs: Buffer,
    /// The values, what is attainable, the price sums and the exclusions, end to end.
    tables: Buffer,
    bins: Buffer,
    pivots: Buffer,
    /// The current [`Level`], and room for the next.
    levels: [Buffer; 2],
    nodes: Buffer,
    slots: Buffer,
    /// An upper bound on the frontier's nodes, and whether it is their very number.
    parents: usize,
    is_exact: bool,
}

pub(super) fn beam_search(stream: &mut Stream, tree: &Tree, limits: Limits) -> Result<Beam> {
    let mut search = Search::new(stream, tree, limits)?;
    let (mut beam, mut unread) = (Beam::default(), 0);
    for depth in 0..tree.levels.len() {
        let len = search.parents * tree.choices();
        // The nodes are as of the last read, and fewer nodes can only afford more.
        let most_kept = beam.affordable(tree, limits, depth).min(limits.width).min(len);
        let children = search.expand(stream, depth)?;
        let survivors = search.select(stream, depth, &children, most_kept)?;
        drop(children);
        unread += len;
        let is_last = depth + 1 == tree.levels.len();
        (search.parents, search.is_exact) = (most_kept, false);
        if is_last || unread >= CHILDREN_BETWEEN_READS {
            let level = stream.read::<Level>(&search.levels[0])?[0];
            beam.nodes = u64::from(level.expanded) * tree.choices() as u64;
            (beam.cut, beam.throttled) = (level.cut, level.throttled != 0);
            (search.parents, search.is_exact, unread) = (level.parents as usize, true, 0);
            if level.parents == 0 {
                break;
            }
        }
        search.extend(stream, depth, &survivors)?;
        if is_last {
            beam.leaves =
                stream.read_all([&search.nodes, &survivors.part(0, 2 * search.parents)])?;
            beam.keys = beam.leaves.split_off(search.nodes.words).into_iter().step_by(2).collect();
        }
    }
    Ok(beam)
}

/// Four records of `N` words as `N` vectors, padded with zeros.
fn quad<const N: usize>(record: impl Fn(usize) -> Option<[u32; N]>) -> [[u32; 4]; N] {
    let records: [_; 4] = std::array::from_fn(|seat| record(seat).unwrap_or([0; N]));
    std::array::from_fn(|field| records.map(|record| record[field]))
}

impl<'a> Search<'a> {
    fn new(stream: &mut Stream, tree: &'a Tree, limits: Limits) -> Result<Self> {
        let (agents, words, choices) = (tree.agent_count(), tree.node_words(), tree.choices());
        let roots = tree.roots.len();
        let widest = (limits.width as u64).min(limits.effort / choices as u64).max(roots as u64);
        let widest = widest as usize;
        stream.require_buffer((widest * words.max(2 * choices)).max(merge_slots(widest)))?;
        // Two frontiers with their slots, the children and the survivors.
        stream
            .reserve(2 * (widest * (words + choices + 1) + merge_slots(widest)) + DIGITS * BINS)?;

        let agent = |index: usize| tree.agents.get(index).map(|&agent| bytemuck::cast(agent));
        let quads: Vec<[_; size_of::<Agent>() / 4]> =
            (0..=agents).step_by(4).map(|first| quad(|seat| agent(first + seat))).collect();
        let pair = |row: usize, member: usize| {
            let Pair { below, above, .. } = *tree.pairs.get(member * agents + row)?;
            Some([tree.pairs[row * agents + member].ratio, below, above])
        };
        let row = |row| (0..agents).step_by(4).map(move |first| quad(|at| pair(row, first + at)));
        let pairs: Vec<_> = (0..agents).flat_map(row).collect();
        let tables = [&tree.values[..], &tree.attainable, &tree.price_sums, &tree.excludes];

        let slots = if tree.merges { merge_slots(roots) } else { 0 };
        let first = Level {
            by_tile: [(roots * choices).div_ceil(TILE).max(1) as u32, 1, 1],
            parents: roots as u32,
            slots: slots as u32,
            ..Level::default()
        };
        let first = bytemuck::cast_slice(std::slice::from_ref(&first));
        Ok(Self {
            tree,
            limits,
            quads: stream.upload(&quads)?,
            pairs: stream.upload(&pairs)?,
            tables: stream.upload(&tables.concat())?,
            bins: stream.zeros(DIGITS * BINS)?,
            pivots: stream.scratch(DIGITS * PIVOT_WORDS)?,
            levels: [stream.upload_indirect(first)?, stream.upload_indirect(first)?],
            nodes: stream.upload(&tree.root_nodes())?,
            slots: stream.zeros(slots)?,
            parents: roots,
            is_exact: true,
        })
    }

    /// Sizes the next launch by the field of the level that lies at `offset`.
    fn sized<'s, 'g>(
        &self,
        stream: &'s mut Stream<'g>,
        offset: usize,
        steps: usize,
    ) -> &'s mut Stream<'g> {
        match self.is_exact {
            true => stream.looping(steps),
            false => stream.indirect(&self.levels[0], offset / 4).looping_at_most(steps),
        }
    }

    /// The key and the hash of each child, with the key 0 for those that are pruned.
    fn expand(&self, stream: &mut Stream, depth: usize) -> Result<Buffer> {
        let (tree, by_child) = (self.tree, offset_of!(Level, by_child));
        let (agents, len) = (tree.agent_count(), self.parents * tree.choices());
        let children = stream.scratch(2 * len)?;
        let Self { levels: [level, _], quads, tables, nodes, slots, .. } = self;
        let buffers = |last| [level, quads, tables, nodes, &children, slots, last];
        let (parameters, replay) = (self.parameters(depth), agents.div_ceil(4) * depth);
        let steps = 40 * agents + replay * (1 + tree.envy_rounds() * agents);
        let shader = expanding(agents);
        self.sized(stream, by_child, steps).each(
            shader,
            len,
            &parameters,
            &buffers(&self.pairs),
        )?;
        let merging = self.sized(stream, by_child, 32 + usize::from(tree.merges) * 2 * replay);
        merging.each(&FRONTIER_MERGE, len, &parameters, &buffers(&self.bins))?;
        Ok(children)
    }

    /// The keys and ids of the children that stay. The next level becomes the current one.
    fn select(
        &mut self,
        stream: &mut Stream,
        depth: usize,
        children: &Buffer,
        most_kept: usize,
    ) -> Result<Buffer> {
        let (tree, by_tile) = (self.tree, offset_of!(Level, by_tile));
        let (choices, later) = (tree.choices(), tree.levels.len() - depth - 1);
        let tiles = (self.parents * choices).div_ceil(TILE).max(1);
        let (counts, survivors) = (stream.scratch(2 * tiles)?, stream.scratch(2 * most_kept)?);
        // No search has so many parents that a larger quota would afford it more.
        let quota = (self.limits.effort / choices as u64).min(u32::MAX.into()) as usize;
        let Self { levels: [level, next], bins, pivots, .. } = &*self;
        for digit in 0..DIGITS {
            self.sized(stream, by_tile, 64).dispatch(
                &FRONTIER_SELECT,
                tiles,
                &[digit, choices, self.limits.width, quota, later],
                &[level, children, bins, pivots, &counts],
            )?;
        }
        self.sized(stream, by_tile, 64).dispatch(
            &FRONTIER_COMPACT,
            tiles,
            &[choices, tree.node_words(), (tree.merges && later > 0).into()],
            &[level, children, pivots, &counts, &survivors, next],
        )?;
        self.levels.swap(0, 1);
        Ok(survivors)
    }

    fn extend(&mut self, stream: &mut Stream, depth: usize, survivors: &Buffer) -> Result<()> {
        let (tree, words) = (self.tree, self.tree.node_words());
        let nodes = stream.scratch(self.parents * words)?;
        let is_last = depth + 1 == tree.levels.len();
        let slots = if tree.merges && !is_last { merge_slots(self.parents) } else { 0 };
        self.slots = stream.scratch(slots)?;
        self.sized(stream, offset_of!(Level, by_word), 8).each(
            &FRONTIER_EXTEND,
            nodes.words,
            &[tree.choices(), depth, words],
            &[&self.levels[0], survivors, &self.nodes, &nodes, &self.slots, &self.bins],
        )?;
        self.nodes = nodes;
        Ok(())
    }

    /// The parameters of `shaders/frontier/expand.wgsl`, which start with those of `merge.wgsl`.
    fn parameters(&self, depth: usize) -> [usize; 18] {
        let (tree, agents) = (self.tree, self.tree.agent_count());
        let price_sums = tree.values.len() + tree.attainable.len();
        [
            agents,
            agents.div_ceil(4),
            tree.choices(),
            depth,
            tree.node_words(),
            tree.levels.len(),
            tree.levels[depth].allowed as usize,
            tree.levels[depth].follows.into(),
            tree.objective as usize,
            tree.allowance.map_or(0, |allowance| allowance as usize),
            tree.envy_rounds(),
            tree.chores.into(),
            tree.places,
            tree.level_bits as usize,
            tree.threshold as usize,
            tree.values.len() + depth * agents * tree.places,
            price_sums + depth + 1,
            price_sums + tree.price_sums.len() + depth * tree.exclusion_words(),
        ]
    }
}

/// Each agent takes two registers, and fewer registers let a card run more invocations at once.
fn expanding(agents: usize) -> &'static Shader {
    match agents {
        ..=8 => &FRONTIER_EXPAND_8,
        9..=12 => &FRONTIER_EXPAND_12,
        _ => &FRONTIER_EXPAND_31,
    }
}

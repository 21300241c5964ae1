use super::bound::{Child, expand};
use super::tree::{MOST_AGENTS, Tree};
use super::{Beam, Limits, merge_slots};
use crate::engine::Engine;
use crate::kernels::simd::vectorized;
use crate::model::{Result, zeroed};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The parents of one task, and the fewest nodes that are worth sending to another thread.
const BAND: usize = 256;
const GRAIN: usize = 4096;

pub(super) fn beam_search(engine: &Engine, tree: &Tree, limits: Limits) -> Result<Beam> {
    let (mut beam, mut frontier) = (Beam::default(), tree.root_nodes());
    let (words, mut children, mut shuffled) = (tree.node_words(), Vec::new(), Vec::new());
    for level in 0..tree.levels.len() {
        engine.progress("the search", level, tree.levels.len())?;
        let bands = frontier.par_chunks(BAND * words).enumerate().map(
            |(band, parents)| vectorized!(simd => expand(simd, tree, level, parents, band * BAND)),
        );
        let mut bands: Vec<Vec<Child>> = bands.collect();
        if tree.merges {
            merge(tree, level, &frontier, &mut bands);
        }
        // Falling keys, and then rising ids.
        let rank = |child: &Child| u64::from(!child.key) << 32 | u64::from(child.id);
        children.clear();
        bands.iter().for_each(|band| children.extend(band.iter().map(rank)));
        let kept = beam.admit(tree, limits, level, [frontier.len() / words, children.len()]);
        if kept < children.len() {
            shuffled.clone_from(&children);
            let pivot = *shuffled.select_nth_unstable(kept).1;
            beam.cut = beam.cut.max(key_of(pivot));
            children.retain(|&rank| rank < pivot);
        }
        frontier = extend(tree, level, &frontier, &children)?;
        if kept == 0 {
            break;
        }
    }
    Ok(Beam { leaves: frontier, keys: children.into_iter().map(key_of).collect(), ..beam })
}

fn key_of(rank: u64) -> u32 {
    !(rank >> 32) as u32
}

/// Each slot goes to the first child that hashes to it, and later children that equal it go.
fn merge(tree: &Tree, level: usize, frontier: &[u32], bands: &mut [Vec<Child>]) {
    let count = merge_slots(frontier.len() / tree.node_words());
    let slots: Vec<AtomicU32> = std::iter::repeat_with(AtomicU32::default).take(count).collect();
    // Below the first child's id are the top bits of its hash, which spare most comparisons.
    let claim = |child: &Child| !child.id << 8 | child.hash >> 24;
    let slot = |child: &Child| &slots[child.hash as usize % count];
    bands.par_iter().flatten_iter().for_each(|child| {
        slot(child).fetch_max(claim(child), Relaxed);
    });
    bands.par_iter_mut().for_each(|band| {
        band.retain(|child| {
            let first = slot(child).load(Relaxed);
            first == claim(child)
                || first & 0xff != child.hash >> 24
                || state(tree, level, frontier, !first >> 8)
                    != state(tree, level, frontier, child.id)
        })
    });
}

/// What tells a child from others, with equal agents in a fixed order.
fn state(tree: &Tree, level: usize, frontier: &[u32], id: u32) -> [u64; MOST_AGENTS] {
    let (agents, choices) = (tree.agent_count(), tree.choices());
    let parent = &frontier[id as usize / choices * tree.node_words()..];
    let mut state = [0; MOST_AGENTS];
    for (index, agent) in tree.agents[..agents].iter().enumerate() {
        state[index] = u64::from(2 * agent.kind + (parent[0] >> index & 1)) << 32;
    }
    for item in 0..=level {
        let holder = if item == level { id as usize % choices } else { Tree::holder(parent, item) };
        state[holder] += u64::from(tree.values[item * agents + holder]);
    }
    state[..agents].sort_unstable();
    state
}

fn extend(tree: &Tree, level: usize, frontier: &[u32], children: &[u64]) -> Result<Vec<u32>> {
    let (words, choices) = (tree.node_words(), tree.choices() as u32);
    let mut nodes = zeroed(children.len() * words)?;
    nodes.par_chunks_mut(words).zip(children).with_min_len(GRAIN).for_each(|(node, &rank)| {
        let id = rank as u32;
        node.copy_from_slice(&frontier[(id / choices) as usize * words..][..words]);
        node[1 + level / 4] |= (id % choices) << (level % 4 * 8);
    });
    Ok(nodes)
}

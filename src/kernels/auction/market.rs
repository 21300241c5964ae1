//! An assignment as the auction's rounds see it: pairs, the sets that bound them, and the stages.

use super::Levels;
use super::response::{Floor, HIGHEST, Node, Stage, Trader, VALUE_BITS};
use crate::kernels::forest::{AGENTS, Forest, GOODS};
use crate::model::{Instance, MILLION, NONE, Sparse};
use std::borrow::Cow;

/// The rounds at each ε.
pub const ROUNDS: usize = 4;
/// The floor under the agents is the negative of the one under the goods.
pub const SIGNS: [i32; 2] = [-1, 1];

/// The terms of the highest `Σ s·(x − A·x²)`. Fractions are in millionths.
#[derive(Clone, Copy)]
pub struct Ramp<'a> {
    pub perturbation: u32,
    /// The weight that stands for a score of 0. Up to it a pair's term is linear.
    pub zero: u32,
    /// The highest probability of any pair.
    pub cap: u32,
    /// That of each `(agent, good)`, if they differ.
    pub caps: Option<&'a (dyn Fn(usize, usize) -> u32 + Sync)>,
}

/// One side's pairs: a row for each innermost set, which lists those of the other side.
pub struct Lists<'a> {
    pub pairs: Cow<'a, Sparse>,
    /// Each pair's highest bid, or nothing if all have the stage's.
    pub caps: Vec<u32>,
}

pub struct Market<'a> {
    pub weights: &'a Instance,
    pub ramp: Option<Ramp<'a>>,
    /// By agent and by good, unless the rounds read the full matrix.
    pub lists: Option<[Lists<'a>; 2]>,
    pub nodes: [Vec<Node>; 2],
    /// The depth of each side's innermost sets.
    pub depths: [u32; 2],
    /// The places of the scarcer side.
    pub places: usize,
    /// Whether any of a side's outermost sets can rest on the floor.
    pub is_floored: [bool; 2],
    sides: [&'a Forest; 2],
    zeros_open: bool,
    share_bits: u32,
    earlier: Option<&'a Levels>,
}

impl<'a> Market<'a> {
    pub fn new(
        weights: &'a Instance,
        sides: [&'a Forest; 2],
        zeros_open: bool,
        ramp: Option<Ramp<'a>>,
    ) -> Self {
        let caps = ramp.and_then(|ramp| ramp.caps);
        let is_plain = caps.is_none() && sides.iter().all(|side| side.parts == 1);
        let mut lists = match weights.sparse() {
            None if is_plain && sides[AGENTS].is_flat() => None,
            Some(sparse) if is_plain => Some(
                [sparse, sparse.by_good()]
                    .map(|pairs| Lists { pairs: Cow::Borrowed(pairs), caps: Vec::new() }),
            ),
            _ => Some(by_leaf(weights, sides, caps)),
        };
        let mut longest = 1;
        let mut nodes = [AGENTS, GOODS].map(|side| {
            let own = |leaf: usize| match &lists {
                Some(lists) => lists[side].pairs.range(leaf).len(),
                None => sides[1 - side].members,
            };
            nodes_of(sides[side], own, ramp.map_or(MILLION, |ramp| ramp.cap), &mut longest)
        });
        let share_bits = 30u32.saturating_sub(longest.next_power_of_two().ilog2()).clamp(8, 14);
        for cap in lists.iter_mut().flatten().flat_map(|lists| &mut lists.caps) {
            *cap = shares(*cap, share_bits);
        }

        let places = sides.map(Forest::places);
        let fewest = places[AGENTS].min(places[GOODS]);
        for side in [AGENTS, GOODS].into_iter().filter(|&side| places[side] == fewest) {
            let outermost = nodes[side].iter_mut().filter(|node| node.depth == 0);
            if lists.is_none() && ramp.is_none() && sides[GOODS].is_flat() {
                // Every pair bids and no weight is negative, so this side may as well be filled.
                outermost.for_each(|node| node.least = node.most);
            } else if zeros_open {
                // What its bids leave empty, pairs at 0 can fill.
                outermost.for_each(|node| node.least = 0);
            }
        }
        let rests = |node: &Node| node.depth == 0 && node.least < node.most;
        Self {
            is_floored: nodes.each_ref().map(|side| side.iter().any(rests)),
            depths: nodes
                .each_ref()
                .map(|side| side.iter().fold(0, |most, node| node.depth.max(most))),
            places: fewest as usize,
            weights,
            ramp,
            lists,
            nodes,
            sides,
            zeros_open,
            share_bits,
            earlier: None,
        }
    }

    /// Starts from these levels, if there are any.
    pub fn after(self, earlier: Option<&'a Levels>) -> Self {
        Self { earlier, ..self }
    }

    /// A side before the first round, when nobody bids for a whole copy.
    pub fn first_traders(&self, side: usize) -> Vec<Trader> {
        let level = match (side, self.ramp) {
            (GOODS, _) => 0,
            (_, None) => 1 << VALUE_BITS,
            (_, Some(_)) => self.first_stage().scaled(self.weights.largest_value()),
        };
        let Stage { up, down, .. } = self.scale();
        let earlier = |index: usize| {
            let level = i128::from(*self.earlier?[side].get(index)?) << up >> down;
            Some(level.clamp(-2 << VALUE_BITS, 2 << VALUE_BITS) as i32)
        };
        let trader = |(index, node): (usize, &Node)| {
            Trader::at(if node.most == 0 { HIGHEST } else { earlier(index).unwrap_or(level) })
        };
        self.nodes[side].iter().enumerate().map(trader).collect()
    }

    pub fn levels(&self, side: usize, traders: &[Trader], floor: Floor) -> Vec<i32> {
        let (forest, mut levels) = (self.sides[side], vec![0; traders.len()]);
        for node in forest.top_down() {
            let below =
                forest.parent(node).map_or(SIGNS[side] * floor.level, |parent| levels[parent]);
            levels[node] = traders[node].level(below);
        }
        levels
    }

    pub fn first_stage(&self) -> Stage {
        let width_bits = match (self.ramp, self.earlier) {
            (Some(_), _) => VALUE_BITS - 2,
            (None, None) => VALUE_BITS - 4,
            (None, Some(_)) => (VALUE_BITS - 8).max(self.narrowest_bits()),
        };
        Stage { is_opening: 1, has_zeros: 0, ..self.stage(width_bits) }
    }

    pub fn stage(&self, width_bits: u32) -> Stage {
        let stage = Stage { width_bits, longest_step: 2 << width_bits, ..self.scale() };
        let Some(ramp) = self.ramp else { return stage };
        let widest = self.widest_ramp().max(1 << width_bits);
        let unit_bits = widest.ilog2().saturating_sub(19);
        Stage {
            longest_step: widest as i32 / 2,
            cap: shares(ramp.cap, self.share_bits),
            unit_bits,
            has_zeros: u32::from(self.zeros_open && self.is_floored != [false; 2]),
            factor: ((u64::from(ramp.perturbation) << (21 - unit_bits)) / u64::from(MILLION))
                as u32,
            zero: stage.scaled(ramp.zero.min(self.weights.largest_value())),
            ..stage
        }
    }

    /// The last ε is 2 to this power.
    pub fn narrowest_bits(&self) -> u32 {
        match self.ramp {
            Some(_) => self.widest_ramp().max(1 << 19).ilog2() - 7,
            // An eighth of a unit of value is as fine as whole prices need.
            None => self.scale().up.saturating_sub(3).max(2),
        }
    }

    /// Rounds over listed pairs cost little beside the exact finish, so they go on for longer.
    pub fn partial_bids(&self, when_dense: usize) -> usize {
        if self.lists.is_some() { when_dense / 16 } else { when_dense }
    }

    fn scale(&self) -> Stage {
        let bits = u32::BITS - self.weights.largest_value().leading_zeros();
        let (up, down) = (VALUE_BITS.saturating_sub(bits), bits.saturating_sub(VALUE_BITS));
        Stage { up, down, share_bits: self.share_bits, ..Stage::default() }
    }

    /// `2A` times the highest score.
    fn widest_ramp(&self) -> u64 {
        self.ramp.map_or(0, |ramp| {
            let score = self.scale().scaled(self.weights.largest_value().saturating_sub(ramp.zero));
            2 * u64::from(ramp.perturbation) * score as u64 / u64::from(MILLION)
        })
    }
}

fn shares(millionths: u32, share_bits: u32) -> u32 {
    let million = u64::from(MILLION);
    (((u64::from(millionths) << share_bits) + million / 2) / million).max(1) as u32
}

/// The pairs above 0, between the innermost sets of the two sides.
fn by_leaf<'a>(
    weights: &Instance,
    [agents, goods]: [&Forest; 2],
    caps: Option<&(dyn Fn(usize, usize) -> u32 + Sync)>,
) -> [Lists<'a>; 2] {
    let cap = |agent, good| caps.map_or(1, |caps| caps(agent, good));
    let both = |entry: &dyn Fn(usize, usize, u32) -> u32| {
        let row = |leaf: usize| {
            let (part, agent) = (leaf / agents.members, leaf % agents.members);
            let pairs = weights.valued(agent).map(|(good, value)| (good as usize, value));
            let own =
                pairs.filter(move |&(good, _)| agents.part(good) == part && cap(agent, good) > 0);
            own.map(move |(good, value)| {
                (goods.leaf(good, agent) as u32, entry(agent, good, value))
            })
        };
        let rows = Sparse::from_rows(goods.first_group(), (0..agents.first_group()).map(row));
        let columns = rows.transposed();
        [rows, columns]
    };
    let mut caps =
        caps.map(|_| both(&|agent, good, _| cap(agent, good)).map(|caps| caps.values).into_iter());
    both(&|_, _, value| value).map(|pairs| Lists {
        pairs: Cow::Owned(pairs),
        caps: caps.as_mut().and_then(Iterator::next).unwrap_or_default(),
    })
}

/// The sets of a forest, with bounds that their `own` pairs and their inner sets can reach. A ceiling
/// beyond reach stays one above it. `longest` rises to the most pairs that any set can be bid.
fn nodes_of(
    forest: &Forest,
    own: impl Fn(usize) -> usize,
    cap: u32,
    longest: &mut usize,
) -> Vec<Node> {
    /// Shares of more pairs than this would overflow.
    const MOST: i64 = 1 << 22;
    let node = |&parent| Node { least: 0, most: 0, parent, depth: 0 };
    let mut nodes: Vec<Node> = forest.parents.iter().map(node).collect();
    // In pairs, and in millionths with every pair at its cap.
    let (mut reach, mut filled) = (vec![0; nodes.len()], vec![0; nodes.len()]);
    for index in forest.top_down().rev() {
        let own = if index < forest.first_group() { own(index) as i64 } else { 0 };
        reach[index] += own;
        filled[index] += own * i64::from(cap);
        *longest = (*longest).max(reach[index] as usize);
        let most = forest.ceilings[index].min(reach[index] + 1).min(MOST);
        nodes[index].most = most as i32;
        nodes[index].least =
            forest.floors[index].min(filled[index] / i64::from(MILLION)).min(most) as i32;
        if let Some(parent) = forest.parent(index) {
            reach[parent] += most;
            filled[parent] += filled[index].min(most * i64::from(MILLION));
        }
    }
    for index in forest.top_down().filter(|&index| forest.parents[index] != NONE) {
        nodes[index].depth = nodes[forest.parents[index] as usize].depth + 1;
    }
    nodes
}

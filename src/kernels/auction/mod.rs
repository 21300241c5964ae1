//! Sinkhorn's algorithm with ε-scaling, as an auction in which all agents bid at once for shares of
//! goods. It gives prices near the dual optimum of an assignment.
//!
//! Each agent has a margin and each good a price. An agent bids for a whole copy of a good whose
//! value reaches the two together, and for half as much with each ε that it falls short. In a round
//! every agent moves its margin so that its bids fill its capacity, a sum along each row, and
//! every good moves its price so that the bids use its copies, a sum down each column. After a few
//! rounds ε halves, until few bids are for shares. Unlike Sinkhorn's, entries are capped at one copy.
//!
//! The side with more places cannot fill them all, so its levels rest on a floor. A floor fixed at
//! 0 would make all other levels creep away from it; this one moves, and is subtracted at the end.
//!
//! All of it is in integers, whose sums do not depend on their order, so both back ends agree.

mod cpu;
#[cfg(feature = "gpu")]
mod gpu;

use crate::engine::{Cost, Engine, step};
use crate::model::{Instance, Result};
use bytemuck::{Pod, Zeroable};

/// Values are shifted so that the largest has this many bits.
const VALUE_BITS: u32 = 25;
/// No level goes further from 0, so that a value less two of them fits 32 bits.
const HIGHEST: i32 = 1 << 29;
/// Smaller problems are solved sooner than a round is started.
const LEAST_CELLS: usize = 256;
/// On a longer side the shares would be too coarse to be of use.
const LONGEST_SIDE: usize = 1 << 22;
/// The floor counts pairs in fractions of this many bits.
const FLOOR_BITS: u32 = 6;
/// The auction ends at this many partial bids for each trader of the shorter side.
const PARTIAL_BIDS: usize = 32;
/// The rounds at each ε.
const ROUNDS: usize = 4;
const AGENTS: usize = 0;
const GOODS: usize = 1;

/// The fewest and the most pairs for one agent or good.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Limits {
    least: i32,
    most: i32,
}

impl Limits {
    pub fn new(least: usize, most: usize) -> Self {
        Self { least: least.min(most) as i32, most: most as i32 }
    }
}

/// The bids of one agent, or on one good.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Bids {
    shares: i32,
    /// The shares of those that are neither all nor nothing, and so respond to a move.
    responsive: i32,
    /// The number of those.
    partial: i32,
}

/// An agent or a good. Its level, the margin or the price, is as near to the floor as its range allows.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Trader {
    /// The levels at which it expects its most pairs, and its fewest.
    lowest: i32,
    highest: i32,
    bids: Bids,
}

/// What all rounds of a stage have in common.
#[derive(Clone, Copy)]
struct Stage {
    /// Values are shifted left and then right by these.
    up: u32,
    down: u32,
    /// ε is 2 to this power.
    width_bits: u32,
    /// A whole copy is 2 to this power in shares.
    share_bits: u32,
    /// In the opening stage only the margins move.
    is_opening: bool,
}

/// The goods and the floor after a stage.
struct Board {
    goods: Vec<Trader>,
    floor: i32,
}

struct Auction<'a> {
    weights: &'a Instance,
    /// For the agents and for the goods.
    limits: [Vec<Limits>; 2],
    /// The places of the scarcer side. No weight is negative, so it may as well fill them.
    pairs: usize,
    /// The other side, unless both have the same number of places.
    floored: Option<usize>,
}

/// Rough prices, in the unit of the weights, for an assignment with these rooms and limits on goods.
pub(crate) fn estimate_prices(
    engine: &Engine,
    weights: &Instance,
    rooms: &[usize],
    goods: Vec<Limits>,
) -> Result<Vec<i64>> {
    let (cells, longest) = (rooms.len() * goods.len(), rooms.len().max(goods.len()));
    if cells < LEAST_CELLS || longest > LONGEST_SIDE || weights.largest_value() == 0 {
        return Ok(vec![0; goods.len()]);
    }
    let auction =
        Auction::new(weights, [rooms.iter().map(|&room| Limits::new(0, room)).collect(), goods]);
    step!(
        engine,
        "the auction",
        cost(weights),
        |stream| gpu::run(stream, &auction),
        cpu::run(engine, &auction)
    )
}

fn cost(weights: &Instance) -> Cost<'_> {
    /// What values like reviewers' scores take.
    const STAGES: usize = 8;
    let rounds = (STAGES * ROUNDS) as f64;
    let words = rounds * weights.cell_count() as f64;
    // The CPU goes over a row for the second time while it is in the cache.
    Cost::passes(
        1.5 * words,
        2.0 * words,
        8 * weights.agents() + 40 * weights.goods(),
        5.0 * rounds,
    )
    .reading(weights)
}

impl<'a> Auction<'a> {
    fn new(weights: &'a Instance, mut limits: [Vec<Limits>; 2]) -> Self {
        let places =
            limits.each_ref().map(|side| side.iter().map(|one| one.most as usize).sum::<usize>());
        let pairs = places[AGENTS].min(places[GOODS]);
        for side in [AGENTS, GOODS].into_iter().filter(|&side| places[side] == pairs) {
            limits[side].iter_mut().for_each(|one| one.least = one.most);
        }
        Self { weights, limits, pairs, floored: places.iter().position(|&count| count > pairs) }
    }

    /// A side's levels before the first round. At these nobody bids for a whole copy.
    fn first_levels(&self, side: usize) -> Vec<i32> {
        let level = if side == AGENTS { 1 << VALUE_BITS } else { 0 };
        self.limits[side].iter().map(|one| if one.most == 0 { HIGHEST } else { level }).collect()
    }

    /// Runs stage after stage. `play` takes a back end through the rounds of one.
    fn run(&self, mut play: impl FnMut(&Stage) -> Result<Board>) -> Result<Vec<i64>> {
        const WIDEST: u32 = VALUE_BITS - 4;
        let bits = u32::BITS - self.weights.largest_value().leading_zeros();
        let (up, down) = (VALUE_BITS.saturating_sub(bits), bits.saturating_sub(VALUE_BITS));
        let longest = self.weights.agents().max(self.weights.goods());
        let share_bits = (30 - longest.next_power_of_two().ilog2()).min(14);
        let mut stage = Stage { up, down, width_bits: WIDEST, share_bits, is_opening: true };
        let mut board = play(&stage)?;
        stage.is_opening = false;
        // An eighth of a unit of value is as fine as whole prices need.
        for width_bits in (up.saturating_sub(3).max(2)..=WIDEST).rev() {
            stage.width_bits = width_bits;
            board = play(&stage)?;
            if self.is_settled(&board, &stage) {
                break;
            }
        }
        let levels = board.goods.iter().map(|good| good.level(board.floor));
        let zero = match self.floored {
            Some(GOODS) => board.floor,
            Some(_) => -board.floor,
            None => levels.clone().min().unwrap_or(0),
        };
        Ok(levels.map(|level| ((i64::from(level - zero) << down) + (1 << up >> 1)) >> up).collect())
    }

    /// Whether few bids are for shares, and most go to goods that have room for them.
    fn is_settled(&self, board: &Board, stage: &Stage) -> bool {
        let (mut partial, mut misplaced) = (0, 0);
        for (good, limits) in board.goods.iter().zip(&self.limits[GOODS]) {
            let shares = good.bids.shares;
            partial += good.bids.partial as usize;
            misplaced += u64::from(shares.abs_diff(
                shares.clamp(limits.least << stage.share_bits, limits.most << stage.share_bits),
            ));
        }
        partial <= PARTIAL_BIDS * self.weights.agents().min(self.weights.goods())
            && (misplaced >> stage.share_bits) as usize <= self.pairs / 4
    }
}

impl Trader {
    fn level(&self, floor: i32) -> i32 {
        floor.min(self.highest).max(self.lowest)
    }
}

#[cfg(all(test, feature = "gpu"))]
mod tests {
    use super::*;

    #[test]
    fn a_card_gets_only_a_large_assignment() {
        let goes_to_the_card = |agents: usize, goods: usize| {
            let weights = Instance::from_values(agents, goods, vec![0; agents * goods]).unwrap();
            cost(&weights).goes_to_a_mid_range_card()
        };
        assert!(goes_to_the_card(20_000, 15_000));
        assert!(!goes_to_the_card(2000, 1500));
    }
}

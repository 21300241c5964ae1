//! Dual ascent by blocks with ε-scaling, as an auction in which all agents bid at once for shares of
//! goods. It gives levels near the dual optimum of an assignment.
//!
//! Each agent has a margin and each good a price: their *levels*. A pair draws a bid that depends on
//! its value less the two. In a round every agent moves its margin so that its bids fill its
//! capacity, a sum along each row, and every good moves its price so that the bids use its copies, a
//! sum down each column. After a few rounds ε, the width over which a bid fades, halves. One
//! [response](response) makes this Sinkhorn's algorithm, and the other solves a quadratic program.
//!
//! Every set of a [`Forest`] trades. One that is within its bounds rests on the level of the set
//! that holds it, and passes its bids up. The outermost rest on a floor. A floor fixed at 0 would
//! make all other levels creep away from it; this one moves, and is subtracted at the end.
//!
//! All of it is in integers, whose sums do not depend on their order, so both back ends agree.

mod cpu;
mod dense;
#[cfg(feature = "gpu")]
mod gpu;
mod market;
mod quadratic;
mod response;
mod sparse;
#[cfg(test)]
mod tests;

pub use quadratic::{Equilibrium, quadratic_auction};
pub(crate) use quadratic::{fraction_bits, has_open_zeros, quadratic_levels, unforced};

use super::forest::{AGENTS, Forest, GOODS};
use crate::engine::{Cost, Engine, step};
use crate::model::{Instance, Result};
use market::{Market, ROUNDS, Ramp};
use response::{Floor, Stage, Trader};

/// Smaller problems are solved sooner than a round is started.
const LEAST_CELLS: usize = 256;
/// With more sets on a side the shares would be too coarse to be of use.
const MOST_NODES: usize = 1 << 22;
/// Sinkhorn's algorithm ends at this many partial bids for each trader of the shorter side.
const PARTIAL_BIDS: usize = 32;
/// The quadratic program ends when one pair in this many is misplaced,
const PRECISION: u64 = 1 << 15;
/// or when this many stages have not cut the misplaced pairs by an eighth.
const PATIENCE: usize = 4;
/// Its ε narrows four times as fast once only one pair in this many is.
const CALM: u64 = 1 << 10;

/// Levels for the agents' sets and the goods', in the unit of the weights. Each includes those of
/// the sets that hold it, so a pair is tight when its weight is the sum of two.
pub(crate) type Levels = [Vec<i64>; 2];

/// Rough levels for the heaviest assignment. `zeros_open` says whether pairs at 0 may be assigned.
/// From the `earlier` levels of a problem that differs a little, the widest stages are not needed.
pub(crate) fn estimate_levels(
    engine: &Engine,
    weights: &Instance,
    sides: [&Forest; 2],
    zeros_open: bool,
    earlier: Option<&Levels>,
) -> Result<Levels> {
    if weights.cell_count() < LEAST_CELLS {
        return Ok(sides.map(|side| vec![0; side.nodes()]));
    }
    levels(engine, Market::new(weights, sides, zeros_open, None).after(earlier), 0)
}

/// The levels, with `fraction_bits` bits after the point.
fn levels(engine: &Engine, market: Market, fraction_bits: u32) -> Result<Levels> {
    let is_too_large = market.nodes.iter().any(|side| side.len() > MOST_NODES);
    if is_too_large || market.weights.largest_value() == 0 {
        return Ok(market.nodes.map(|side| vec![0; side.len()]));
    }
    let levels = step!(
        engine,
        "the auction",
        cost(&market),
        |stream| gpu::run(stream, &market),
        cpu::run(engine, &market)
    )?;
    let Stage { up, down, .. } = market.first_stage();
    let unscaled =
        |level: i32| ((i64::from(level) << (down + fraction_bits)) + (1 << up >> 1)) >> up;
    Ok(levels.map(|side| side.into_iter().map(unscaled).collect()))
}

fn cost<'a>(market: &Market<'a>) -> Cost<'a> {
    let nodes = market.nodes.each_ref().map(Vec::len);
    let stored = market.lists.as_ref().map(|lists| lists[AGENTS].pairs.values.len());
    let cost = cost_of(stored, market.weights.cell_count(), nodes, market.ramp.is_some());
    if stored.is_some() { cost } else { cost.reading(market.weights) }
}

fn cost_of(listed: Option<usize>, cells: usize, nodes: [usize; 2], is_ramp: bool) -> Cost<'static> {
    // What values like reviewers' scores take.
    let stages = if is_ramp { 12 } else { 8 };
    let rounds = (stages * ROUNDS) as f64;
    // A listed pair is an index, a value and a gathered level, on each side, and a ramp takes the CPU
    // half as long again. It goes over a dense row for the second time while it is in the cache.
    let (cpu, gpu, uploaded) = match listed {
        Some(pairs) => (if is_ramp { 9 } else { 6 } * pairs, 6 * pairs, 4 * pairs),
        None => (3 * cells / 2, 2 * cells, 0),
    };
    let words = uploaded + 6 * stages * (nodes[AGENTS] + nodes[GOODS]);
    Cost::passes(rounds * cpu as f64, rounds * gpu as f64, words, 6.0 * rounds)
}

/// Both sides and the floor after a stage.
struct Board {
    traders: [Vec<Trader>; 2],
    floor: Floor,
}

/// Runs stage after stage. `play` takes a back end through the rounds of one.
fn run(market: &Market, mut play: impl FnMut(&Stage) -> Result<Board>) -> Result<[Vec<i32>; 2]> {
    let opening = market.first_stage();
    play(&opening)?;
    let (mut width_bits, mut record, mut idle) = (opening.width_bits, u64::MAX, 0);
    let board = loop {
        let is_narrowest = width_bits <= market.narrowest_bits();
        let stage = market.stage(width_bits.max(market.narrowest_bits()));
        let board = play(&stage)?;
        let (partial, misplaced, pairs) = board.tally(market, &stage);
        let is_done = if market.ramp.is_none() {
            let shorter = market.weights.agents().min(market.weights.goods());
            is_narrowest
                || (partial <= market.partial_bids(PARTIAL_BIDS) * shorter
                    && misplaced <= pairs / 4)
        } else if is_narrowest {
            (record, idle) =
                if misplaced < record - record / 8 { (misplaced, 0) } else { (record, idle + 1) };
            misplaced <= pairs / PRECISION || idle == PATIENCE
        } else {
            false
        };
        if is_done {
            break board;
        }
        let is_calm = stage.is_ramp() && misplaced <= pairs / CALM;
        width_bits = width_bits.saturating_sub(if is_calm { 3 } else { 1 });
    };
    let mut levels =
        [AGENTS, GOODS].map(|side| market.levels(side, &board.traders[side], board.floor));
    // Where neither side can rest on the floor, only the differences between levels count.
    let zero = match market.is_floored {
        [false, false] => levels[GOODS].iter().copied().min().unwrap_or(0),
        _ => board.floor.level,
    };
    levels[AGENTS].iter_mut().for_each(|level| *level += zero);
    levels[GOODS].iter_mut().for_each(|level| *level -= zero);
    Ok(levels)
}

impl Board {
    /// The number of partial bids, the shares that the goods have too many or too few of, and the
    /// shares that there are places for.
    fn tally(&self, market: &Market, stage: &Stage) -> (usize, u64, u64) {
        let (mut partial, mut misplaced) = (0, 0);
        for (good, node) in self.traders[GOODS].iter().zip(&market.nodes[GOODS]) {
            let [least, most] = [node.least, node.most].map(|pairs| pairs << stage.share_bits);
            // A good above the floor must be full.
            let is_dear = stage.is_ramp() && node.depth == 0 && good.lowest > self.floor.level;
            let wanted = if is_dear { most } else { good.bids.shares.clamp(least, most) };
            partial += good.bids.partial as usize;
            misplaced += u64::from(good.bids.shares.abs_diff(wanted));
        }
        (partial, misplaced, (market.places as u64) << stage.share_bits)
    }
}

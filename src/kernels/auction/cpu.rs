//! The auction on all cores. A row is read once a round, and its bids are summed from the cache.

use super::{
    AGENTS, Auction, Bids, Board, FLOOR_BITS, GOODS, HIGHEST, Limits, ROUNDS, Stage, Trader,
};
use crate::engine::Engine;
use crate::kernels::simd::{grain, prefetch_beyond, vectorized};
use crate::model::Result;
use bytemuck::Zeroable;
use rayon::prelude::*;

/// Values that are passed over together if none draws a bid.
const CHUNK: usize = 32;
/// In 256ths of ε.
const LONGEST_STEP: i32 = 512;
/// The price that fills up the last chunk. No margin brings it within reach.
const UNSOLD: i32 = 2 * HIGHEST;

type Chunk = [i32; CHUNK];

struct State<'a> {
    auction: &'a Auction<'a>,
    traders: [Vec<Trader>; 2],
    floor: i32,
}

/// The bids of a band of agents on a chunk of goods.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Columns {
    shares: Chunk,
    responsive: Chunk,
    partial: Chunk,
}

pub(super) fn run(engine: &Engine, auction: &Auction) -> Result<Vec<i64>> {
    let trader = |level| Trader { lowest: level, highest: level, bids: Bids::zeroed() };
    let traders =
        [AGENTS, GOODS].map(|side| auction.first_levels(side).into_iter().map(trader).collect());
    let mut state = State { auction, traders, floor: 0 };
    auction.run(|stage| {
        // In the opening no row depends on another, so each takes all its rounds at once.
        for round in 1..=if stage.is_opening { 1 } else { ROUNDS } {
            engine.progress("the auction", 0, 0)?;
            state.round(stage, round == ROUNDS);
        }
        Ok(Board { goods: state.traders[GOODS].clone(), floor: state.floor })
    })
}

impl State<'_> {
    fn round(&mut self, stage: &Stage, is_last: bool) {
        let (auction, floor, [agents, goods]) = (self.auction, self.floor, &mut self.traders);
        let mut prices: Vec<i32> = goods.iter().map(|good| good.level(floor)).collect();
        prices.resize(goods.len().next_multiple_of(CHUNK), UNSOLD);
        let chunks = prices.as_chunks().0;
        let band =
            agents.len().div_ceil(4 * rayon::current_num_threads()).max(grain(goods.len())).max(16);
        let bands: Vec<Vec<Columns>> = (agents.par_chunks_mut(band).enumerate())
            .map(|(index, agents)| {
                vectorized!(bid(auction, (*stage, is_last), (chunks, floor), index * band, agents))
            })
            .collect();
        if stage.is_opening {
            return;
        }
        for (index, (good, &limits)) in goods.iter_mut().zip(&auction.limits[GOODS]).enumerate() {
            let (sums, lane) = (bands.iter().map(|band| &band[index / CHUNK]), index % CHUNK);
            let shares = sums.clone().map(|sums| sums.shares[lane]).sum();
            let responsive = sums.clone().map(|sums| sums.responsive[lane]).sum();
            let partial = sums.map(|sums| sums.partial[lane]).sum();
            *good = settled(prices[index], limits, Bids { shares, responsive, partial }, stage);
        }
        if let Some(side) = auction.floored {
            self.move_floor(side, stage);
        }
    }

    /// Newton's step for the floor, towards as many pairs on its side as the other has places.
    fn move_floor(&mut self, side: usize, stage: &Stage) {
        let (mut pairs, mut fractions, mut responsive) = (0u32, 0u32, 0u32);
        for (trader, limits) in self.traders[side].iter().zip(&self.auction.limits[side]) {
            if self.floor <= trader.lowest {
                pairs += limits.most as u32;
            } else if self.floor >= trader.highest {
                pairs += limits.least as u32;
            } else {
                let fine = trader.bids.shares as u32 >> (stage.share_bits - FLOOR_BITS);
                pairs += fine >> FLOOR_BITS;
                fractions += fine % (1 << FLOOR_BITS);
                responsive = responsive
                    .wrapping_add(trader.bids.responsive as u32 >> (stage.share_bits - FLOOR_BITS));
            }
        }
        let whole = (pairs as i32 - self.auction.pairs as i32).clamp(-1 << 23, 1 << 23);
        let miss = ((whole << FLOOR_BITS) + fractions as i32).clamp(-1 << 22, 1 << 22);
        let step = (miss * 369 / (responsive as i32).max(1)).clamp(-LONGEST_STEP, LONGEST_STEP);
        self.floor = moved(self.floor, step, stage);
    }
}

/// A level after a step of so many 256ths of ε. A step of 369, or 256 / ln 2, scales bids by e.
#[inline(always)]
fn moved(level: i32, step: i32, stage: &Stage) -> i32 {
    (level + ((step << stage.width_bits) >> 8)).clamp(-HIGHEST, HIGHEST)
}

/// Newton's step from a level towards the most pairs, and towards the fewest.
#[inline(always)]
fn settled(level: i32, limits: Limits, bids: Bids, stage: &Stage) -> Trader {
    let aiming_at = |pairs: i32| {
        let target = pairs << stage.share_bits;
        // The slope is taken halfway to the target, which is at so many 16ths of the bids.
        let halfway = 8 + (target / (bids.shares >> 3).max(1)).min(24);
        let slope = (bids.responsive >> 5) * halfway / (369 / 2);
        moved(
            level,
            ((bids.shares - target) / slope.max(1)).clamp(-LONGEST_STEP, LONGEST_STEP),
            stage,
        )
    };
    let lowest = aiming_at(limits.most);
    let highest = match limits.least {
        0 => HIGHEST,
        least if least == limits.most => lowest,
        least => aiming_at(least).max(lowest),
    };
    Trader { lowest, highest, bids }
}

/// No bid is made this far short: the share would round to nothing.
#[inline(always)]
fn out_of_reach(stage: &Stage) -> i32 {
    (stage.share_bits as i32 + 1) << stage.width_bits
}

/// The share halves with each ε by which a value falls short of a price and a margin together, and
/// falls in a straight line in between. `gap` is the price less the value.
#[inline(always)]
fn bid_on(stage: &Stage, gap: i32, margin: i32) -> Bids {
    let short = gap.wrapping_add(margin).max(0).min(out_of_reach(stage));
    // With 27 bits after the point.
    let halvings = (short as u32) << (27 - stage.width_bits);
    let between = (1u32 << 28).wrapping_sub(halvings % (1 << 27)) >> (28 - stage.share_bits);
    let shares = (between >> (halvings >> 27)) as i32;
    let responsive = if short > 0 { shares } else { 0 };
    Bids { shares, responsive, partial: i32::from(responsive > 0) }
}

/// The chunks of a row that may draw bids in this round.
struct Row {
    /// Each price less the value. The first `len` chunks are in use.
    gaps: Vec<Chunk>,
    /// Which chunk of the row each is.
    places: Vec<u32>,
    len: usize,
}

impl Row {
    /// Which chunks draw bids is too irregular to branch on, so each is written, and then kept or not.
    #[inline(always)]
    fn load(&mut self, stage: &Stage, values: &[u32], prices: &[Chunk], lowest_margin: i32) {
        let (chunks, rest) = values.as_chunks::<CHUNK>();
        let mut last = [0; CHUNK];
        last[..rest.len()].copy_from_slice(rest);
        let (reach, mut len) = (out_of_reach(stage) - lowest_margin, 0);
        for (place, prices) in prices.iter().enumerate() {
            let (values, mut gaps) = (chunks.get(place).unwrap_or(&last), [0; CHUNK]);
            prefetch_beyond(values);
            for lane in 0..CHUNK {
                gaps[lane] =
                    prices[lane].wrapping_sub((values[lane] << stage.up >> stage.down) as i32);
            }
            (self.gaps[len], self.places[len]) = (gaps, place as u32);
            len += usize::from(gaps.iter().fold(false, |any, &gap| any | (gap < reach)));
        }
        self.len = len;
    }

    #[inline(always)]
    fn sum(&self, stage: &Stage, margin: i32) -> Bids {
        let (mut shares, mut responsive) = ([0i32; CHUNK], [0i32; CHUNK]);
        for gaps in &self.gaps[..self.len] {
            for lane in 0..CHUNK {
                let bid = bid_on(stage, gaps[lane], margin);
                shares[lane] = shares[lane].wrapping_add(bid.shares);
                responsive[lane] = responsive[lane].wrapping_add(bid.responsive);
            }
        }
        let total = |lanes: Chunk| lanes.into_iter().fold(0, i32::wrapping_add);
        Bids { shares: total(shares), responsive: total(responsive), partial: 0 }
    }

    #[inline(always)]
    fn add_to<const COUNTS: bool>(&self, columns: &mut [Columns], stage: &Stage, margin: i32) {
        for (&gaps, &place) in self.gaps[..self.len].iter().zip(&self.places) {
            let sums = &mut columns[place as usize];
            for (lane, &gap) in gaps.iter().enumerate() {
                let bid = bid_on(stage, gap, margin);
                sums.shares[lane] = sums.shares[lane].wrapping_add(bid.shares);
                sums.responsive[lane] = sums.responsive[lane].wrapping_add(bid.responsive);
                if COUNTS {
                    sums.partial[lane] = sums.partial[lane].wrapping_add(bid.partial);
                }
            }
        }
    }
}

/// Moves the margins of a band of agents, and adds up their new bids. Only the last round of a
/// stage counts the partial ones.
#[inline(always)]
fn bid(
    auction: &Auction,
    (stage, is_last): (Stage, bool),
    (prices, floor): (&[Chunk], i32),
    first: usize,
    agents: &mut [Trader],
) -> Vec<Columns> {
    let mut columns = vec![Columns::default(); prices.len()];
    let mut row = Row { gaps: prices.to_vec(), places: vec![0; prices.len()], len: 0 };
    for (index, agent) in (first..).zip(agents) {
        let (values, limits) = (auction.weights.row(index), auction.limits[AGENTS][index]);
        let steps = if stage.is_opening { ROUNDS } else { 1 };
        let fall = |margin, _| moved(margin, -LONGEST_STEP, &stage);
        row.load(&stage, values, prices, (0..steps).fold(agent.level(floor), fall));
        for _ in 0..steps {
            let margin = agent.level(floor);
            *agent = settled(margin, limits, row.sum(&stage, margin), &stage);
        }
        match (stage.is_opening, is_last) {
            (true, _) => {}
            (_, true) => row.add_to::<true>(&mut columns, &stage, agent.level(floor)),
            (_, false) => row.add_to::<false>(&mut columns, &stage, agent.level(floor)),
        }
    }
    columns
}

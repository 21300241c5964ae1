//! The auction on all cores. A row is summed, and then added to the columns while it is in the cache.

use super::{
    AGENTS, Auction, Bids, Board, FLOOR_BITS, GOODS, HIGHEST, Limits, ROUNDS, Stage, Trader,
};
use crate::engine::Engine;
use crate::kernels::simd::{grain, vectorized};
use crate::model::Result;
use bytemuck::Zeroable;
use rayon::prelude::*;

/// Values that are passed over together if none draws a bid.
const CHUNK: usize = 32;
/// In 256ths of ε.
const LONGEST_STEP: i32 = 512;

struct State<'a> {
    auction: &'a Auction<'a>,
    traders: [Vec<Trader>; 2],
    floor: i32,
}

/// The bids of a band of agents on each good.
struct Columns {
    shares: Vec<i32>,
    responsive: Vec<i32>,
    partial: Vec<i32>,
}

pub(super) fn run(engine: &Engine, auction: &Auction) -> Result<Vec<i64>> {
    let trader = |level| Trader { lowest: level, highest: level, bids: Bids::zeroed() };
    let traders =
        [AGENTS, GOODS].map(|side| auction.first_levels(side).into_iter().map(trader).collect());
    let mut state = State { auction, traders, floor: 0 };
    auction.run(|stage| {
        // In the opening no row depends on another, so each takes all its rounds at once.
        for _ in 0..if stage.is_opening { 1 } else { ROUNDS } {
            engine.progress("the auction", 0, 0)?;
            state.round(stage);
        }
        Ok(Board { goods: state.traders[GOODS].clone(), floor: state.floor })
    })
}

impl State<'_> {
    fn round(&mut self, stage: &Stage) {
        let (auction, floor, [agents, goods]) = (self.auction, self.floor, &mut self.traders);
        let prices: Vec<i32> = goods.iter().map(|good| good.level(floor)).collect();
        let band =
            agents.len().div_ceil(4 * rayon::current_num_threads()).max(grain(goods.len())).max(16);
        let bands: Vec<Columns> = (agents.par_chunks_mut(band).enumerate())
            .map(|(index, agents)| {
                vectorized!(bid(auction, *stage, (&prices, floor), index * band, agents))
            })
            .collect();
        if stage.is_opening {
            return;
        }
        for (index, (good, &limits)) in goods.iter_mut().zip(&auction.limits[GOODS]).enumerate() {
            let shares = bands.iter().map(|band| band.shares[index]).sum();
            let responsive = bands.iter().map(|band| band.responsive[index]).sum();
            let partial = bands.iter().map(|band| band.partial[index]).sum();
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

/// How far a value falls short of a price and a margin together.
#[inline(always)]
fn shortfall(stage: &Stage, value: u32, price: i32, margin: i32) -> i32 {
    price.wrapping_add(margin).wrapping_sub((value << stage.up >> stage.down) as i32)
}

/// No bid is made this far short: the share would round to nothing.
#[inline(always)]
fn out_of_reach(stage: &Stage) -> i32 {
    (stage.share_bits as i32 + 1) << stage.width_bits
}

#[inline(always)]
fn draws_bids(stage: &Stage, values: &[u32], prices: &[i32], margin: i32) -> bool {
    let reach = out_of_reach(stage) - margin;
    values
        .iter()
        .zip(prices)
        .fold(false, |any, (&value, &price)| any | (shortfall(stage, value, price, 0) < reach))
}

/// The share halves with each ε of shortfall, and falls in a straight line in between.
#[inline(always)]
fn bid_on(stage: &Stage, value: u32, price: i32, margin: i32) -> Bids {
    let short = shortfall(stage, value, price, margin).max(0).min(out_of_reach(stage));
    // With 27 bits after the point.
    let halvings = (short as u32) << (27 - stage.width_bits);
    let between = (1u32 << 28).wrapping_sub(halvings % (1 << 27)) >> (28 - stage.share_bits);
    let shares = (between >> (halvings >> 27)) as i32;
    let responsive = if short > 0 { shares } else { 0 };
    Bids { shares, responsive, partial: i32::from(responsive > 0) }
}

/// A row, and those of its chunks that may draw bids in this round.
struct Row<'a> {
    values: &'a [u32],
    prices: &'a [i32],
    chunks: &'a [u32],
}

impl<'a> Row<'a> {
    /// `room` has a place for each chunk. Which of them draw bids is too irregular to branch on.
    #[inline(always)]
    fn new(
        stage: &Stage,
        (values, prices): (&'a [u32], &'a [i32]),
        lowest_margin: i32,
        room: &'a mut [u32],
    ) -> Self {
        let pairs = values.as_chunks::<CHUNK>().0.iter().zip(prices.as_chunks::<CHUNK>().0);
        let mut count = 0;
        for (index, (values, prices)) in (0..).zip(pairs) {
            room[count] = index;
            count += usize::from(draws_bids(stage, values, prices, lowest_margin));
        }
        Self { values, prices, chunks: &room[..count] }
    }

    /// Calls `visit` with the parts that may draw bids, and where each starts.
    #[inline(always)]
    fn each_part(&self, mut visit: impl FnMut(usize, &[u32], &[i32])) {
        let ((values, rest), (prices, last_prices)) =
            (self.values.as_chunks::<CHUNK>(), self.prices.as_chunks::<CHUNK>());
        for index in self.chunks.iter().map(|&index| index as usize) {
            visit(index * CHUNK, &values[index], &prices[index]);
        }
        visit(values.len() * CHUNK, rest, last_prices);
    }

    #[inline(always)]
    fn sum(&self, stage: &Stage, margin: i32) -> Bids {
        let (mut shares, mut responsive) = ([0i32; CHUNK], [0i32; CHUNK]);
        self.each_part(
            #[inline(always)]
            |_, values, prices| {
                for lane in 0..values.len().min(prices.len()).min(CHUNK) {
                    let bid = bid_on(stage, values[lane], prices[lane], margin);
                    shares[lane] = shares[lane].wrapping_add(bid.shares);
                    responsive[lane] = responsive[lane].wrapping_add(bid.responsive);
                }
            },
        );
        let total = |lanes: [i32; CHUNK]| lanes.into_iter().fold(0, i32::wrapping_add);
        Bids { shares: total(shares), responsive: total(responsive), partial: 0 }
    }

    #[inline(always)]
    fn add_to(&self, columns: &mut Columns, stage: &Stage, margin: i32) {
        self.each_part(
            #[inline(always)]
            |first, values, prices| {
                let place = first..first + values.len();
                let sums = [
                    &mut columns.shares[place.clone()],
                    &mut columns.responsive[place.clone()],
                    &mut columns.partial[place],
                ];
                let [shares, responsive, partial] = sums;
                add_bids(stage, (values, prices, margin), shares, responsive, partial);
            },
        );
    }
}

#[inline(always)]
fn add_bids(
    stage: &Stage,
    (values, prices, margin): (&[u32], &[i32], i32),
    shares: &mut [i32],
    responsive: &mut [i32],
    partial: &mut [i32],
) {
    let sums = shares.iter_mut().zip(responsive).zip(partial);
    for ((&value, &price), ((shares, responsive), partial)) in values.iter().zip(prices).zip(sums) {
        let bid = bid_on(stage, value, price, margin);
        *shares = shares.wrapping_add(bid.shares);
        *responsive = responsive.wrapping_add(bid.responsive);
        *partial = partial.wrapping_add(bid.partial);
    }
}

/// Moves the margins of a band of agents, and adds up their new bids.
#[inline(always)]
fn bid(
    auction: &Auction,
    stage: Stage,
    (prices, floor): (&[i32], i32),
    first: usize,
    agents: &mut [Trader],
) -> Columns {
    let zeros = || vec![0; prices.len()];
    let mut columns = Columns { shares: zeros(), responsive: zeros(), partial: zeros() };
    let mut room = vec![0; prices.len() / CHUNK];
    for (index, agent) in (first..).zip(agents) {
        let (values, limits) = (auction.weights.row(index), auction.limits[AGENTS][index]);
        for _ in 0..if stage.is_opening { ROUNDS } else { 1 } {
            let margin = agent.level(floor);
            let lowest_margin = moved(margin, -LONGEST_STEP, &stage);
            let row = Row::new(&stage, (values, prices), lowest_margin, &mut room);
            *agent = settled(margin, limits, row.sum(&stage, margin), &stage);
            if !stage.is_opening {
                row.add_to(&mut columns, &stage, agent.level(floor));
            }
        }
    }
    columns
}

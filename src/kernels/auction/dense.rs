//! A round over a full matrix. A row is read once, and its bids are summed from the cache.

use super::market::{Market, ROUNDS};
use super::response::{Bids, HIGHEST, Stage, Trader, UNSOLD};
use crate::kernels::forest::AGENTS;
use crate::kernels::simd::{grain, prefetch_beyond, vectorized};
use rayon::prelude::*;

/// Values that are passed over together if none draws a bid.
const CHUNK: usize = 32;

type Chunk = [i32; CHUNK];

/// The bids of a band of agents on a chunk of goods.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Columns {
    shares: Chunk,
    responsive: Chunk,
    partial: Chunk,
}

/// Moves the agents' margins, and returns their new bids on each good. Only the last round of a
/// stage counts the partial ones.
pub(super) fn round(
    market: &Market,
    turn: (Stage, bool),
    prices: &[i32],
    floor: i32,
    agents: &mut [Trader],
) -> Vec<Bids> {
    let (goods, mut prices) = (prices.len(), prices.to_vec());
    prices.resize(goods.next_multiple_of(CHUNK), UNSOLD);
    let levels = (prices.as_chunks().0, floor);
    let band = agents.len().div_ceil(4 * rayon::current_num_threads()).max(grain(goods)).max(16);
    let bands: Vec<Vec<Columns>> = (agents.par_chunks_mut(band).enumerate())
        .map(|(index, agents)| match turn.0.is_ramp() {
            true => vectorized!(bid::<true>(market, turn, levels, index * band, agents)),
            false => vectorized!(bid::<false>(market, turn, levels, index * band, agents)),
        })
        .collect();
    let column = |good: usize| {
        let (sums, lane) = (bands.iter().map(|band| &band[good / CHUNK]), good % CHUNK);
        sums.fold(Bids::default(), |total, Columns { shares, responsive, partial }| {
            total.plus(Bids {
                shares: shares[lane],
                responsive: responsive[lane],
                partial: partial[lane],
            })
        })
    };
    (0..goods).map(column).collect()
}

/// The chunks of a row that may draw bids in this round.
struct Row<const RAMP: bool> {
    /// Each price less the value. The first `len` chunks are in use.
    gaps: Vec<Chunk>,
    /// The values, which only a ramp needs.
    values: Vec<Chunk>,
    /// Which chunk of the row each is.
    places: Vec<u32>,
    len: usize,
}

impl<const RAMP: bool> Row<RAMP> {
    /// Which chunks draw bids is too irregular to branch on, so each is written, and then kept or not.
    #[inline(always)]
    fn load(&mut self, stage: &Stage, values: &[u32], prices: &[Chunk], lowest_margin: i32) {
        let (chunks, rest) = values.as_chunks::<CHUNK>();
        let mut last = [0; CHUNK];
        last[..rest.len()].copy_from_slice(rest);
        let (reach, mut len) = (stage.out_of_reach() - lowest_margin, 0);
        for (place, prices) in prices.iter().enumerate() {
            let values = chunks.get(place).unwrap_or(&last);
            let (mut scaled, mut gaps) = ([0; CHUNK], [0; CHUNK]);
            prefetch_beyond(values);
            for lane in 0..CHUNK {
                scaled[lane] = stage.scaled(values[lane]);
                gaps[lane] = prices[lane].wrapping_sub(scaled[lane]);
            }
            (self.gaps[len], self.places[len]) = (gaps, place as u32);
            if RAMP {
                self.values[len] = scaled;
            }
            len += usize::from(gaps.iter().fold(false, |any, &gap| any | (gap < reach)));
        }
        self.len = len;
    }

    #[inline(always)]
    fn sum(&self, stage: &Stage, margin: i32) -> Bids {
        let (mut shares, mut responsive) = ([0i32; CHUNK], [0i32; CHUNK]);
        for (gaps, values) in self.gaps[..self.len].iter().zip(&self.values) {
            for lane in 0..CHUNK {
                let bid =
                    stage.bid_on::<RAMP>(gaps[lane].wrapping_add(margin), values[lane], stage.cap);
                shares[lane] = shares[lane].wrapping_add(bid.shares);
                responsive[lane] = responsive[lane].wrapping_add(bid.responsive);
            }
        }
        let total = |lanes: Chunk| lanes.into_iter().fold(0, i32::wrapping_add);
        Bids { shares: total(shares), responsive: total(responsive), partial: 0 }
    }

    #[inline(always)]
    fn add_to<const COUNTS: bool>(&self, columns: &mut [Columns], stage: &Stage, margin: i32) {
        for ((&gaps, &values), &place) in
            self.gaps[..self.len].iter().zip(&self.values).zip(&self.places)
        {
            let sums = &mut columns[place as usize];
            for lane in 0..CHUNK {
                let bid =
                    stage.bid_on::<RAMP>(gaps[lane].wrapping_add(margin), values[lane], stage.cap);
                sums.shares[lane] = sums.shares[lane].wrapping_add(bid.shares);
                sums.responsive[lane] = sums.responsive[lane].wrapping_add(bid.responsive);
                if COUNTS {
                    sums.partial[lane] = sums.partial[lane].wrapping_add(bid.partial);
                }
            }
        }
    }
}

/// Moves the margins of a band of agents, and adds up their new bids.
#[inline(always)]
fn bid<const RAMP: bool>(
    market: &Market,
    (stage, is_last): (Stage, bool),
    (prices, floor): (&[Chunk], i32),
    first: usize,
    agents: &mut [Trader],
) -> Vec<Columns> {
    let mut columns = vec![Columns::default(); prices.len()];
    let (gaps, places) = (prices.to_vec(), vec![0; prices.len()]);
    let mut row = Row::<RAMP> { values: gaps.clone(), gaps, places, len: 0 };
    let steps = if stage.is_opening == 1 { ROUNDS as i32 } else { 1 };
    for (index, agent) in (first..).zip(agents) {
        let lowest = (agent.level(floor) - steps * stage.longest_step).max(-HIGHEST);
        row.load(&stage, market.weights.row(index), prices, lowest);
        for _ in 0..steps {
            let margin = agent.level(floor);
            agent.settle(margin, &market.nodes[AGENTS][index], row.sum(&stage, margin), &stage);
        }
        match (stage.is_opening == 1, is_last && !RAMP) {
            (true, _) => {}
            (_, true) => row.add_to::<true>(&mut columns, &stage, agent.level(floor)),
            (_, false) => row.add_to::<false>(&mut columns, &stage, agent.level(floor)),
        }
    }
    columns
}

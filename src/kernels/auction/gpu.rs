//! The auction on the device. The rounds of a stage are queued together, and the host waits once.

use super::{AGENTS, Auction, Board, GOODS, ROUNDS, Stage, Trader};
use crate::device::{Buffer, Stream};
use crate::kernels::shaders::{AUCTION_BIDS, AUCTION_FLOOR, AUCTION_SETTLE};
use crate::model::Result;

/// The most values that one invocation reads.
const RUN: usize = 64;
/// A short row is still shared by up to this many invocations, which together read a cache line.
const LANES: usize = 16;
/// Each of those reads about this many values or more, to repay its atomic additions.
const SHORTEST_RUN: usize = 4;
/// The floor, and the three sums that move it. There is one such record for each round of a stage.
const FLOOR_WORDS: usize = 4;

struct Side {
    limits: Buffer,
    levels: Buffer,
    bids: Buffer,
    traders: Buffer,
}

pub(super) fn run(stream: &mut Stream, auction: &Auction) -> Result<Vec<i64>> {
    let sides = [Side::new(stream, auction, AGENTS)?, Side::new(stream, auction, GOODS)?];
    let mut floor = 0;
    auction.run(|stage| {
        let mut records = vec![0; FLOOR_WORDS * (ROUNDS + 1)];
        records.iter_mut().step_by(FLOOR_WORDS).for_each(|record| *record = floor);
        let floors = stream.upload(&records)?;
        for round in 0..ROUNDS {
            let moving: &[usize] = if stage.is_opening { &[AGENTS] } else { &[AGENTS, GOODS] };
            for &side in moving {
                add_bids(stream, auction, stage, &sides, side)?;
                let is_floored = auction.floored == Some(side) && !stage.is_opening;
                sides[side].settle(stream, stage, (&floors, round), is_floored)?;
            }
            if let Some(side) = auction.floored.filter(|_| !stage.is_opening) {
                let Side { levels, traders, .. } = &sides[side];
                let parameters = [levels.words, stage.width_bits as usize, round, auction.pairs];
                stream.each(
                    &AUCTION_FLOOR,
                    levels.words,
                    &parameters,
                    &[traders, levels, &floors],
                )?;
            }
        }
        if stage.is_opening {
            return Ok(Board { goods: Vec::new(), floor });
        }
        let words: Vec<i32> = stream.read_all([&sides[GOODS].traders, &floors])?;
        let (goods, records) = words.split_at(sides[GOODS].traders.words);
        floor = records[FLOOR_WORDS * ROUNDS];
        Ok(Board { goods: bytemuck::cast_slice(goods).to_vec(), floor })
    })
}

/// Sums the bids along every row for the agents, or down every column for the goods.
fn add_bids(
    stream: &mut Stream,
    auction: &Auction,
    stage: &Stage,
    sides: &[Side; 2],
    side: usize,
) -> Result<()> {
    let weights = auction.weights;
    for area in stream.areas(weights.agents(), weights.goods()) {
        let values = stream.tile(weights, &area)?;
        let (rows, width) = (area.rows.len(), area.columns.len());
        let (traders, len) = if side == AGENTS { (rows, width) } else { (width, rows) };
        let lanes = if side == AGENTS { width.div_ceil(SHORTEST_RUN).min(LANES) } else { 1 };
        let stride = len.div_ceil(RUN).max(lanes);
        let shifts =
            [stage.up, stage.down, stage.width_bits, stage.share_bits].map(|bits| bits as usize);
        let shape = [rows, width, area.rows.start, area.columns.start];
        let parameters = [&shape[..], &shifts, &[side, stride]].concat();
        let buffers = [&values, &sides[AGENTS].levels, &sides[GOODS].levels, &sides[side].bids];
        let steps = 2 * len.div_ceil(stride);
        stream.looping(steps).each(&AUCTION_BIDS, traders * stride, &parameters, &buffers)?;
    }
    Ok(())
}

impl Side {
    fn new(stream: &mut Stream, auction: &Auction, side: usize) -> Result<Self> {
        let count = auction.limits[side].len();
        Ok(Self {
            traders: stream.scratch(count * size_of::<Trader>() / 4)?,
            bids: stream.zeros(3 * count)?,
            limits: stream.upload(&auction.limits[side])?,
            levels: stream.upload(&auction.first_levels(side))?,
        })
    }

    fn settle(
        &self,
        stream: &mut Stream,
        stage: &Stage,
        (floors, round): (&Buffer, usize),
        is_floored: bool,
    ) -> Result<()> {
        let count = self.levels.words;
        let parameters =
            [count, stage.width_bits as usize, stage.share_bits as usize, round, is_floored.into()];
        let buffers = [&self.limits, &self.bids, &self.traders, &self.levels, floors];
        stream.each(&AUCTION_SETTLE, count, &parameters, &buffers)
    }
}

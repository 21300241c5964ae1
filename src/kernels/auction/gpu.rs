//! The auction on the device. The rounds of a stage are queued together, and the host waits once.

use super::Board;
use super::market::{Lists, Market, ROUNDS};
use super::response::{Bids, Floor, Stage, Trader};
use crate::device::{Buffer, Stream, ranges};
use crate::kernels::forest::{AGENTS, GOODS};
use crate::kernels::shaders::{AUCTION_BIDS, AUCTION_LEVELS, AUCTION_LISTED_BIDS, AUCTION_SETTLE};
use crate::model::Result;
use std::ops::Range;

/// The most values that one invocation reads of a full matrix, and of a list.
const RUN: usize = 64;
const LISTED_RUN: usize = 16;
/// A short row is still shared by up to this many invocations, which together read a cache line.
const LANES: usize = 16;
/// Each of those reads about this many values or more, to repay its atomic additions.
const SHORTEST_RUN: usize = 4;

struct Side {
    nodes: Buffer,
    levels: Buffer,
    bids: Buffer,
    traders: Buffer,
    /// The first blocks of its listed pairs. Those that the budget has no room for are sent each time.
    blocks: Vec<Block>,
}

/// A run of listed pairs, cut into pieces of about equal length that each lie within one row.
struct Block {
    /// Each piece's row and its first pair, and then the end of the last.
    pieces: Buffer,
    others: Buffer,
    values: Buffer,
    caps: Option<Buffer>,
}

struct Rounds<'a> {
    market: &'a Market<'a>,
    sides: [Side; 2],
    stage: Stage,
    /// The floor before each round of the stage, and after the last.
    floors: Buffer,
}

pub(super) fn run(stream: &mut Stream, market: &Market) -> Result<[Vec<i32>; 2]> {
    let sides = [Side::new(stream, market, AGENTS)?, Side::new(stream, market, GOODS)?];
    let mut floors = [Floor::default(); ROUNDS + 1];
    let mut rounds =
        Rounds { market, sides, stage: Stage::default(), floors: stream.upload(&floors)? };
    super::run(market, |&stage| {
        rounds.stage = stage;
        (0..ROUNDS).try_for_each(|round| rounds.play(stream, round))?;
        let mut board = Board { traders: Default::default(), floor: floors[0] };
        if stage.is_opening == 0 {
            let [agents, goods] = rounds.sides.each_ref().map(|side| &side.traders);
            let words: Vec<i32> = stream.read_all([agents, goods, &rounds.floors])?;
            let (traders, records) = words.split_at(agents.words + goods.words);
            let traders = <[_; 2]>::from(traders.split_at(agents.words));
            board.traders = traders.map(|words| bytemuck::cast_slice(words).to_vec());
            board.floor = bytemuck::cast_slice(records)[ROUNDS];
            floors.fill(board.floor);
            stream.write(&rounds.floors, 0, &floors)?;
        }
        Ok(board)
    })
}

impl Rounds<'_> {
    fn play(&mut self, stream: &mut Stream, round: usize) -> Result<()> {
        let market = self.market;
        let is_opening = self.stage.is_opening == 1;
        let moves_floor = !is_opening && market.is_floored != [false; 2];
        for side in if is_opening { AGENTS..GOODS } else { AGENTS..GOODS + 1 } {
            match &market.lists {
                Some(lists) => self.add_listed_bids(stream, side, &lists[side])?,
                None => self.add_bids(stream, side)?,
            }
            let Side { nodes, bids, traders, levels, .. } = &self.sides[side];
            for depth in (0..=market.depths[side] as usize).rev() {
                let parameters =
                    self.parameters(&[levels.words, side, round, depth, moves_floor.into()]);
                let buffers = [nodes, bids, traders, levels, &self.floors];
                stream.each(&AUCTION_SETTLE, levels.words, &parameters, &buffers)?;
            }
            if market.depths[side] > 0 {
                self.find_levels(stream, side, round, false)?;
            }
        }
        let mut floored =
            [AGENTS, GOODS].into_iter().filter(|&side| moves_floor && market.is_floored[side]);
        floored.try_for_each(|side| self.find_levels(stream, side, round, true))
    }

    fn parameters(&self, own: &[usize]) -> Vec<usize> {
        let stage: &[u32] = bytemuck::cast_slice(std::slice::from_ref(&self.stage));
        stage.iter().map(|&word| word as usize).chain(own.iter().copied()).collect()
    }

    fn find_levels(
        &self,
        stream: &mut Stream,
        side: usize,
        round: usize,
        moves_floor: bool,
    ) -> Result<()> {
        let Side { nodes, traders, levels, .. } = &self.sides[side];
        let parameters = self.parameters(&[levels.words, side, round, moves_floor.into()]);
        stream.each(
            &AUCTION_LEVELS,
            levels.words,
            &parameters,
            &[nodes, traders, levels, &self.floors],
        )
    }

    /// Sums the bids along every row for the agents, or down every column for the goods.
    fn add_bids(&self, stream: &mut Stream, side: usize) -> Result<()> {
        let (weights, sides) = (self.market.weights, &self.sides);
        for area in stream.areas(weights.agents(), weights.goods()) {
            let values = stream.tile(weights, &area)?;
            let (rows, width) = (area.rows.len(), area.columns.len());
            let (traders, len) = if side == AGENTS { (rows, width) } else { (width, rows) };
            let stride = len.div_ceil(RUN).max(if side == AGENTS { lanes(width) } else { 1 });
            let parameters =
                self.parameters(&[rows, width, area.rows.start, area.columns.start, side, stride]);
            let buffers = [&values, &sides[AGENTS].levels, &sides[GOODS].levels, &sides[side].bids];
            let steps = 2 * len.div_ceil(stride);
            stream.looping(steps).each(&AUCTION_BIDS, traders * stride, &parameters, &buffers)?;
        }
        Ok(())
    }

    fn add_listed_bids(&mut self, stream: &mut Stream, side: usize, lists: &Lists) -> Result<()> {
        let (count, capacity) = (lists.pairs.values.len(), stream.capacity());
        let usual = count.div_ceil(lists.pairs.rows());
        let lanes = lanes(usual);
        for (index, range) in ranges(count, capacity / 4).enumerate() {
            let is_new = index >= self.sides[side].blocks.len();
            let sent =
                is_new.then(|| Block::new(stream, lists, range, lanes * LISTED_RUN)).transpose()?;
            let (own, other) = (&self.sides[side], &self.sides[1 - side]);
            let Block { pieces, others, values, caps } =
                sent.as_ref().unwrap_or_else(|| &own.blocks[index]);
            let count = pieces.words / 2 - 1;
            let parameters = self.parameters(&[count, lanes, caps.is_some().into()]);
            let caps = caps.as_ref().unwrap_or(values);
            let buffers = [pieces, others, values, caps, &own.levels, &other.levels, &own.bids];
            let steps = 3 * usual.div_ceil(lanes).clamp(SHORTEST_RUN, LISTED_RUN);
            stream.looping(steps).each(
                &AUCTION_LISTED_BIDS,
                count * lanes,
                &parameters,
                &buffers,
            )?;
            if index == own.blocks.len() && stream.reserve(4 * capacity).is_ok() {
                self.sides[side].blocks.extend(sent);
            }
        }
        Ok(())
    }
}

/// The invocations that share a row of this length.
fn lanes(len: usize) -> usize {
    len.div_ceil(SHORTEST_RUN).clamp(1, LANES)
}

impl Side {
    fn new(stream: &mut Stream, market: &Market, side: usize) -> Result<Self> {
        let traders: Vec<Trader> = market.first_traders(side);
        Ok(Self {
            bids: stream.zeros(traders.len() * size_of::<Bids>() / 4)?,
            nodes: stream.upload(&market.nodes[side])?,
            levels: stream.upload(&market.levels(side, &traders, Floor::default()))?,
            traders: stream.upload(&traders)?,
            blocks: Vec::new(),
        })
    }
}

impl Block {
    fn new(
        stream: &mut Stream,
        lists: &Lists,
        range: Range<usize>,
        longest: usize,
    ) -> Result<Self> {
        let (pairs, mut pieces) = (&*lists.pairs, Vec::new());
        let first = pairs.starts.partition_point(|&start| start as usize <= range.start) - 1;
        for row in (first..pairs.rows()).take_while(|&row| pairs.range(row).start < range.end) {
            let within =
                pairs.range(row).start.max(range.start)..pairs.range(row).end.min(range.end);
            pieces
                .extend(within.step_by(longest).map(|at| [row as u32, (at - range.start) as u32]));
        }
        pieces.push([0, range.len() as u32]);
        Ok(Self {
            pieces: stream.upload(&pieces)?,
            others: stream.upload(&pairs.goods[range.clone()])?,
            values: stream.upload(&pairs.values[range.clone()])?,
            caps: lists.caps.get(range).map(|caps| stream.upload(caps)).transpose()?,
        })
    }
}

//! The auction's rounds on all cores.

use super::market::{Lists, Market, ROUNDS, SIGNS};
use super::response::{Bids, Floor, Stage, Trader};
use super::{Board, dense, sparse};
use crate::engine::Engine;
use crate::kernels::forest::{AGENTS, GOODS};
use crate::model::Result;
use rayon::prelude::*;

/// Traders that are worth settling on another thread.
const GRAIN: usize = 2048;
/// Shorter rows cost about as much with some of their pairs as with all.
const LONG_ROW: usize = 32;

struct State<'a> {
    market: &'a Market<'a>,
    traders: [Vec<Trader>; 2],
    levels: [Vec<i32>; 2],
    floor: Floor,
    near: Option<sparse::Near>,
}

pub(super) fn run(engine: &Engine, market: &Market) -> Result<[Vec<i32>; 2]> {
    let traders = [AGENTS, GOODS].map(|side| market.first_traders(side));
    let mut state =
        State { market, traders, levels: Default::default(), floor: Floor::default(), near: None };
    [AGENTS, GOODS].into_iter().for_each(|side| state.find_levels(side));
    super::run(market, |stage| {
        // In the opening no row depends on another, so a dense one takes all its rounds at once.
        let rounds = if stage.is_opening == 1 && market.lists.is_none() { 1 } else { ROUNDS };
        state.leave_out_the_far(stage);
        for round in 1..=rounds {
            engine.progress("the auction", 0, 0)?;
            state.round(stage, round == ROUNDS);
        }
        Ok(Board { traders: state.traders.clone(), floor: state.floor })
    })
}

impl State<'_> {
    /// Once at most a third of the listed pairs drew a partial bid, the rounds go over the near ones.
    fn leave_out_the_far(&mut self, stage: &Stage) {
        let partial: usize = self.traders[GOODS].iter().map(|one| one.bids.partial as usize).sum();
        if let Some(lists) = &self.market.lists
            && self.near.is_none()
            && !stage.is_ramp()
            && lists[AGENTS].pairs.values.len() >= LONG_ROW * lists[AGENTS].pairs.rows()
            && (1..=lists[AGENTS].pairs.values.len() / 3).contains(&partial)
        {
            self.near = Some(sparse::Near::new(lists, stage, &self.levels));
        }
    }

    fn listed_sums(&mut self, side: usize, all: &[Lists; 2], stage: &Stage) -> Vec<Bids> {
        self.near.take_if(|near| !near.suffices(stage, &self.levels));
        let lists = self.near.as_ref().map_or(all, |near| &near.lists);
        sparse::sums(&lists[side], stage, &self.levels[side], &self.levels[1 - side])
    }

    fn round(&mut self, stage: &Stage, is_last: bool) {
        let market = self.market;
        let columns = match &market.lists {
            Some(lists) => {
                let bids = self.listed_sums(AGENTS, lists, stage);
                self.settle(AGENTS, bids, stage);
                self.find_levels(AGENTS);
                (stage.is_opening == 0).then(|| self.listed_sums(GOODS, lists, stage))
            }
            None => {
                let (floor, agents) = (-self.floor.level, &mut self.traders[AGENTS]);
                let prices = &self.levels[GOODS][..market.weights.goods()];
                let columns = dense::round(market, (*stage, is_last), prices, floor, agents);
                (stage.is_opening == 0).then_some(columns)
            }
        };
        let Some(columns) = columns else { return };
        self.settle(GOODS, columns, stage);
        if market.is_floored != [false; 2] {
            self.move_floor(stage);
        }
        [AGENTS, GOODS].into_iter().for_each(|side| self.find_levels(side));
    }

    /// Settles a side from the inside out, given the bids on each set's own pairs.
    fn settle(&mut self, side: usize, mut bids: Vec<Bids>, stage: &Stage) {
        let (nodes, levels) = (&self.market.nodes[side], &self.levels[side]);
        let traders = &mut self.traders[side];
        bids.resize(nodes.len(), Bids::default());
        for depth in (0..=self.market.depths[side]).rev() {
            traders.par_iter_mut().enumerate().with_min_len(GRAIN).for_each(|(index, trader)| {
                if nodes[index].depth == depth {
                    trader.settle(levels[index], &nodes[index], bids[index], stage);
                }
            });
            if depth > 0 {
                for (trader, node) in
                    traders.iter_mut().zip(nodes).filter(|(_, node)| node.depth == depth)
                {
                    if side == AGENTS
                        && stage.has_zeros == 1
                        && let Some(lacking) = trader.stop_at(-self.floor.level, node, stage)
                    {
                        self.floor.count(lacking, 1, stage);
                    }
                    let parent = node.parent as usize;
                    bids[parent] = bids[parent].plus(trader.passed_up(node, levels[parent], stage));
                }
            }
        }
    }

    fn move_floor(&mut self, stage: &Stage) {
        let mut floor = self.floor;
        for (side, sign) in SIGNS.into_iter().enumerate() {
            let sets = self.traders[side].iter().zip(&self.market.nodes[side]);
            for (trader, node) in sets.filter(|(_, node)| node.depth == 0) {
                floor.count(trader.passed_up(node, sign * floor.level, stage), sign, stage);
            }
        }
        self.floor = floor.moved(stage);
    }

    fn find_levels(&mut self, side: usize) {
        self.levels[side] = self.market.levels(side, &self.traders[side], self.floor);
    }
}

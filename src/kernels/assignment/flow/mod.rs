//! Minimum-cost flow by successive shortest paths. The assignment is a circulation: from a hub to
//! the agents, to the goods, and back to the hub.
//!
//! Every node has a potential, a good's being its price, and no arc ever has a negative reduced
//! cost. At first each agent simply takes its best goods, so a good may have more or fewer holders
//! than its price says that it sells. Shortest paths then cancel those differences.

mod search;

use super::shortlist::{Shortlist, surpluses};
use super::{Assignment, FAR, Solution, Weight};
use crate::engine::Engine;
use crate::kernels::simd::{grain, vectorized};
use crate::model::{BitMatrix, Error, Result};
use rayon::prelude::*;
use search::Search;

/// Longer shortlists make every search slower, and shorter ones run out sooner.
const LEAST_LISTED: usize = 24;

/// How the aims are ranked in one number: demands, then weight, then the tie-breaks.
#[derive(Clone, Copy)]
struct Scale {
    /// More than any path can gain in weight.
    overriding: i64,
    /// Weights are shifted left by this much, which leaves room for `first_holder`.
    shift: u32,
    /// What a good's first holder earns. Each further one earns 1 less, down to 1.
    first_holder: i64,
}

struct Flow<'a, W> {
    problem: &'a Assignment,
    weights: &'a [W],
    scale: Scale,
    /// What any pair earns at its agent's end, and at its good's end.
    fill_bonuses: (i64, i64),
    /// For the goods, then the agents, then the hub.
    potentials: Vec<i64>,
    holders: Vec<Vec<(u32, W)>>,
    /// The copies of each good that flow on to the hub.
    sold: Vec<usize>,
    sizes: Vec<usize>,
    /// The pairs that are barred or assigned.
    closed: BitMatrix,
    shortlists: Vec<Shortlist<W>>,
}

pub(super) fn solve<W: Weight>(
    engine: &Engine,
    problem: &Assignment,
    weights: &[W],
    prices: &[i64],
) -> Result<Solution> {
    let mut flow = Flow::new(problem, weights, prices)?;
    flow.take_best_goods();
    let mut search = Search::new(&flow);
    let mut crowded: Vec<usize> = (0..flow.goods()).filter(|&good| flow.excess(good) > 0).collect();
    let total = crowded.iter().map(|&good| flow.excess(good) as usize).sum();
    let mut done = 0;
    // One path from each good in turn, so that loads rise evenly.
    while !crowded.is_empty() {
        for &good in &crowded {
            engine.progress("the optimal assignment", done, total)?;
            done += search.relieve(&mut flow, good);
        }
        crowded.retain(|&good| flow.excess(good) > 0);
    }
    while (0..flow.goods()).any(|good| flow.excess(good) < 0) {
        engine.progress("the optimal assignment", done, total)?;
        search.replenish(&mut flow);
    }
    Ok(flow.solution())
}

impl Scale {
    fn new(problem: &Assignment, heaviest: i64) -> Result<Self> {
        let longest_path = problem.rooms.len().min(problem.supplies.len()) as i128 + 1;
        let loads =
            problem.supplies.iter().zip(&problem.taken).map(|(supply, taken)| supply + taken);
        let mut first_holder =
            if problem.breaks_ties { loads.max().unwrap_or(0) as i64 } else { 0 };
        loop {
            let shift = i64::BITS - first_holder.leading_zeros();
            let overriding = ((i128::from(heaviest) + 1) * longest_path) << shift;
            if overriding < 1 << 57 {
                return Ok(Self { overriding: overriding as i64, shift, first_holder });
            }
            if first_holder <= 1 {
                let cause = "the values add up to more than an exact assignment can hold";
                return Err(Error::TooLarge(cause.into()));
            }
            // Only the lower loads are then told apart.
            first_holder /= 2;
        }
    }
}

impl<'a, W: Weight> Flow<'a, W> {
    fn new(problem: &'a Assignment, weights: &'a [W], prices: &[i64]) -> Result<Self> {
        let (agents, goods) = (problem.rooms.len(), problem.supplies.len());
        let largest =
            |part: &[W]| vectorized!(part.iter().fold(0, |most, &weight| weight.into().max(most)));
        let scale =
            Scale::new(problem, weights.par_chunks(1 << 16).map(largest).max().unwrap_or(0))?;
        let (fills_agents, fills_goods) = problem.sides_to_fill();
        let widest = scale.overriding >> scale.shift;
        let mut potentials = vec![0; goods + agents + 1];
        for (good, &price) in prices.iter().enumerate() {
            let lowest = if problem.minimums[good] > 0 || fills_goods { -widest } else { 0 };
            potentials[good] = match problem.supplies[good] {
                0 => FAR,
                _ => (price.clamp(lowest, widest) << scale.shift) - scale.first_holder,
            };
        }
        Ok(Self {
            problem,
            weights,
            scale,
            fill_bonuses: (
                i64::from(fills_agents) * scale.overriding,
                i64::from(fills_goods) * scale.overriding,
            ),
            potentials,
            holders: vec![Vec::new(); goods],
            sold: vec![0; goods],
            sizes: vec![0; agents],
            closed: problem.barred.clone(),
            shortlists: Vec::new(),
        })
    }

    fn goods(&self) -> usize {
        self.sold.len()
    }

    fn hub(&self) -> usize {
        self.potentials.len() - 1
    }

    fn row(&self, agent: usize) -> &'a [W] {
        &self.weights[agent * self.goods()..][..self.goods()]
    }

    #[inline]
    fn gain(&self, weight: W) -> i64 {
        weight.into() << self.scale.shift
    }

    /// The holders of a good beyond the copies that it sells.
    #[inline]
    fn excess(&self, good: usize) -> i64 {
        self.holders[good].len() as i64 - self.sold[good] as i64
    }

    /// What a good earns by selling one more copy after `sold`.
    #[inline]
    fn good_bonus(&self, good: usize, sold: usize) -> i64 {
        let Scale { overriding, first_holder, .. } = self.scale;
        let evenness =
            (first_holder - (self.problem.taken[good] + sold) as i64).max(first_holder.min(1));
        evenness + self.fill_bonuses.1 + i64::from(sold < self.problem.minimums[good]) * overriding
    }

    /// What an agent earns by filling a place.
    #[inline]
    fn agent_bonus(&self, agent: usize) -> i64 {
        self.fill_bonuses.0 + i64::from(self.problem.demanding[agent]) * self.scale.overriding
    }

    /// How many goods an agent lists beside those that it holds.
    fn list_len(&self, agent: usize) -> usize {
        LEAST_LISTED + self.sizes[agent] / 16
    }

    /// Lists an agent's best open goods, and leaves all its surpluses in `scratch`.
    fn shortlist(&self, agent: usize, len: usize, scratch: &mut Vec<i64>) -> Shortlist<W> {
        let row = self.row(agent);
        surpluses(row, self.scale.shift, &self.potentials, self.closed.ones(agent), scratch);
        Shortlist::new(row, scratch, len, agent)
    }

    fn give(&mut self, agent: usize, good: usize) {
        let weight = self.row(agent)[good];
        self.holders[good].push((agent as u32, weight));
        self.closed.set(agent, good);
        self.sizes[agent] += 1;
    }

    /// Each agent takes its best goods at the first prices. Ties wait until the rest is known, and
    /// then go to the goods that most lack holders.
    fn take_best_goods(&mut self) {
        let (rooms, goods) = (&self.problem.rooms, self.goods());
        let agents = (0..rooms.len()).into_par_iter().with_min_len(grain(goods));
        let list = |scratch: &mut Vec<i64>, agent: usize| {
            self.shortlist(agent, rooms[agent] + rooms[agent] / 16 + self.list_len(agent), scratch)
        };
        let mut shortlists: Vec<_> = agents.map_init(Vec::new, list).collect();
        for good in 0..goods {
            while self.sold[good] < self.problem.supplies[good]
                && self.potentials[good] + self.good_bonus(good, self.sold[good]) > 0
            {
                self.sold[good] += 1;
            }
        }
        let ties: Vec<_> = (0..rooms.len())
            .map(|agent| self.take_clear_goods(agent, &shortlists[agent].goods))
            .collect();
        for (agent, (list, tied)) in shortlists.iter_mut().zip(ties).enumerate() {
            list.goods[tied.clone()].sort_by_key(|&(good, _)| self.excess(good as usize));
            for &(good, _) in list.goods[tied].iter().take(rooms[agent] - self.sizes[agent]) {
                self.give(agent, good as usize);
            }
            list.goods.drain(..self.sizes[agent]);
            list.goods.shrink_to_fit();
        }
        self.shortlists = shortlists;
    }

    /// Sets an agent's potential to match the best good that it has no room for, and gives it the
    /// better ones. Returns the part of its list that ties with that good.
    fn take_clear_goods(&mut self, agent: usize, list: &[(u32, W)]) -> std::ops::Range<usize> {
        let surplus =
            |&(good, weight): &(u32, W)| self.gain(weight) - self.potentials[good as usize];
        let next = list.get(self.problem.rooms[agent]).map_or(-FAR, surplus);
        let margin = next.max(-self.agent_bonus(agent));
        let clear = list.partition_point(|entry| surplus(entry) > margin);
        let tied = clear..list.partition_point(|entry| surplus(entry) >= margin);
        let node = self.goods() + agent;
        self.potentials[node] = -margin;
        list[..clear].iter().for_each(|&(good, _)| self.give(agent, good as usize));
        tied
    }

    fn solution(self) -> Solution {
        let mut bundles = vec![Vec::new(); self.sizes.len()];
        for (good, holders) in (0..).zip(&self.holders) {
            holders.iter().for_each(|&(agent, _)| bundles[agent as usize].push(good));
        }
        // Rounding up drops the tie-breaks, and keeps every inequality between whole weights.
        let hub = self.potentials[self.hub()];
        let price = |good: usize| match self.problem.supplies[good] {
            0 => 0,
            _ => -((hub - self.potentials[good]) >> self.scale.shift),
        };
        let of_agents = &self.potentials[self.goods()..self.hub()];
        let margins = of_agents.iter().map(|own| (hub - own) >> self.scale.shift).collect();
        Solution { bundles, prices: (0..self.goods()).map(price).collect(), margins }
    }
}

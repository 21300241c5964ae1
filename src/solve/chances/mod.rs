//! The probabilities of a randomized assignment: a concave quadratic program on a bihierarchy.
//!
//! The auction, on either back end, brings the levels near their final values. A flow on the pairs
//! that are nearly in use then makes the probabilities exact. It is sequential, and runs on the host.
//! Until the checker's bound is close, it takes in further pairs (column generation), or narrows its
//! tolerance (cost scaling). So a poor start costs time, and never accuracy.

mod graph;
mod network;
mod refusal;
mod rounding;

pub(crate) use refusal::require_nested;
pub(crate) use rounding::draw;

use crate::engine::Engine;
use crate::fairness::chances::{Bracket, Dual, Prospect, sums};
use crate::kernels::auction::{Levels, fraction_bits, quadratic_levels, unforced};
use crate::kernels::forest::{AGENTS, Forest, GOODS};
use crate::kernels::nesting::Nesting;
use crate::model::{Chance, Error, Instance, MILLION, Result, Sparse, limits};
use graph::{pair_ends, set_ends, vertex, vertices};
use network::{Arc, Network};
use rayon::prelude::*;
use std::cmp::Reverse;

/// The objective ends within one part in this many of the bound.
const PRECISION: i128 = 10_000;
/// An agent takes in at least this many pairs with linear terms at a time, and then as many as it has.
const FEWEST_TAKEN: usize = 16;
/// Below this tolerance, rounding could close a window that the search has opened.
const FINEST: i64 = 4;

struct Program<'a> {
    instance: &'a Instance,
    chance: &'a Chance,
    nesting: &'a Nesting,
    /// The sets, less the forced pairs.
    sides: [Forest; 2],
    network: Network,
    /// Each agent's `(good, arc)` in the network, in order.
    pairs: Vec<Vec<(u32, u32)>>,
    /// What a pair gains by counting towards a floor: more than any path can lose.
    overriding: i64,
}

/// The best probabilities in millionths, and what the checker makes of them.
pub(crate) fn solve(
    engine: &Engine,
    instance: &Instance,
    chance: &Chance,
    nesting: &Nesting,
) -> Result<(Sparse, Bracket)> {
    refusal::count_candidates(instance, chance, nesting)?;
    let sides = unforced(instance, &nesting.sides);
    let levels = quadratic_levels(engine, instance, chance, &sides)?;
    let mut program = Program::new(instance, chance, nesting, sides, &levels);
    let mut reach = 16 * program.network.tolerance;
    program.take_in(true)?;
    loop {
        if !program.network.balance(engine, reach)? {
            program.take_in(true)?;
            reach = reach.min(program.overriding) * 4;
            continue;
        }
        let (table, levels) = (program.table(), program.levels());
        let bracket = Dual::new(instance, chance, &nesting.sides, &levels).bracket(&table);
        let allowed =
            |bound: i128| if chance.perturbation == 0 { 0 } else { bound.abs() / PRECISION };
        match bracket {
            Some(found) if found.bound - found.objective <= allowed(found.bound) => {
                return Ok((table, found));
            }
            _ if program.take_in(false)? => {}
            None => return Err(program.shortfall(&table, &levels)),
            // An objective near 0, between gains and losses, allows no relative precision.
            Some(found) if !program.narrow() => return Ok((table, found)),
            Some(_) => {}
        }
    }
}

impl<'a> Program<'a> {
    /// The network without its pairs. A set is two arcs: up to its floor, and from there to its ceiling.
    fn new(
        instance: &'a Instance,
        chance: &'a Chance,
        nesting: &'a Nesting,
        sides: [Forest; 2],
        levels: &Levels,
    ) -> Self {
        let top = i64::from(instance.largest_value().max(instance.shift()).max(1))
            << fraction_bits(instance);
        let overriding = 8 * top * (sides[AGENTS].nodes().min(sides[GOODS].nodes()) as i64 + 2);
        let tolerance = top >> if chance.perturbation == 0 { 10 } else { 13 };
        let (mut arcs, mut potentials) = (Vec::new(), vec![0; vertices(&sides)]);
        for (side, forest) in sides.iter().enumerate() {
            for (node, &level) in levels[side].iter().enumerate() {
                let (ends, floor) = (set_ends(&sides, side, node), forest.floors[node]);
                for (gain, pairs) in [(overriding, floor), (0, forest.ceilings[node] - floor)] {
                    let capacity = pairs.min(limits::PAIRS as i64) * i64::from(MILLION);
                    arcs.extend((pairs > 0).then_some(Arc {
                        ends,
                        capacity,
                        gain,
                        width: 0,
                        flow: 0,
                    }));
                }
                // The auction's bids are then in the middle of their windows.
                let centred = level + if side == AGENTS && level != 0 { tolerance / 2 } else { 0 };
                potentials[vertex(&sides, side, node) as usize] =
                    [1, -1][side] * centred.clamp(-4 * top, 4 * top);
            }
        }
        let network = Network { arcs, potentials, tolerance, widest: top >> 4 };
        let pairs = vec![Vec::new(); instance.agents()];
        Self { instance, chance, nesting, sides, network, pairs, overriding }
    }

    /// The potentials as levels. The tolerance lets a set without a floor sink below the one that holds
    /// it, which could only weaken the bound.
    fn levels(&self) -> Levels {
        [AGENTS, GOODS].map(|side| {
            let (forest, mut levels) = (&self.sides[side], vec![0; self.sides[side].nodes()]);
            for node in forest.top_down() {
                let own = [1, -1][side]
                    * self.network.potentials[vertex(&self.sides, side, node) as usize];
                let outer = forest.parent(node).map_or(0, |parent| levels[parent]);
                levels[node] = if forest.floors[node] == 0 { own.max(outer) } else { own };
            }
            levels
        })
    }

    /// Adds pairs that would gain at the levels, and returns whether there were any. Those that nearly
    /// would come too. Pairs with linear terms may tie by the million, so only some of them come.
    fn take_in(&mut self, with_near_zeros: bool) -> Result<bool> {
        let (levels, near) = (self.levels(), -4 * self.network.tolerance.max(FINEST));
        let dual = Dual::new(self.instance, self.chance, &self.nesting.sides, &levels);
        // Only a floor can call for a pair that gains nothing.
        let with_near_zeros = with_near_zeros
            && self.sides.iter().any(|side| side.floors.iter().any(|&floor| floor > 0));
        let width =
            |gain: i64| 2 * i64::from(self.chance.perturbation) * gain.max(0) / i64::from(MILLION);
        let choose = |(agent, own): (usize, &Vec<(u32, u32)>)| {
            let is_new =
                |pair: &Prospect| own.binary_search_by_key(&pair.good, |pair| pair.0).is_err();
            let most = own.len().max(FEWEST_TAKEN);
            let (mut chosen, mut linear): (Vec<_>, Vec<_>) =
                dual.listed(agent, near).filter(is_new).partition(|pair| width(pair.gain) > 0);
            // Among equals, each agent has an order of its own.
            linear.sort_unstable_by_key(|pair| {
                (Reverse(pair.surplus), (pair.good ^ agent as u32).wrapping_mul(0x9e37_79b9))
            });
            chosen.extend(linear.into_iter().take(most));
            let tied =
                with_near_zeros.then(|| dual.zeros(agent, near).filter(|pair| pair.surplus <= 0));
            chosen.extend(
                dual.zeros(agent, 0).chain(tied.into_iter().flatten()).filter(is_new).take(most),
            );
            chosen
        };
        let chosen: Vec<Vec<Prospect>> = self.pairs.par_iter().enumerate().map(choose).collect();
        let count = chosen.iter().map(Vec::len).sum();
        limits::at_most(self.network.arcs.len() + count, limits::PAIRS / 4, "pairs with a chance")?;
        let gains = chosen.iter().flatten().any(|pair| pair.surplus > 0);
        let Network { arcs, potentials, tolerance, .. } = &mut self.network;
        arcs.reserve(count);
        for (agent, (own, chosen)) in self.pairs.iter_mut().zip(chosen).enumerate() {
            for Prospect { good, cap, gain, .. } in chosen {
                let ends = pair_ends(&self.sides, agent, good as usize);
                let mut arc = Arc { ends, capacity: cap.into(), gain, width: width(gain), flow: 0 };
                arc.flow = arc.best_flow(
                    arc.surplus(potentials) + if arc.width > 0 { *tolerance / 2 } else { 0 },
                    false,
                );
                own.push((good, arcs.len() as u32));
                arcs.push(arc);
            }
            own.sort_unstable();
        }
        Ok(gains)
    }

    /// Narrows the tolerance for good, if it can. A linear program ends with none, and whole levels.
    fn narrow(&mut self) -> bool {
        let (network, unit) = (&mut self.network, 1 << fraction_bits(self.instance));
        let before = network.tolerance;
        network.tolerance = match self.chance.perturbation {
            0 if before / 8 < unit => {
                network
                    .potentials
                    .iter_mut()
                    .for_each(|level| *level = (*level + unit / 2) & -unit);
                0
            }
            _ => (before / 8).max(FINEST),
        };
        network.widest = network.tolerance;
        network.tolerance < before
    }

    fn table(&self) -> Sparse {
        let row = |(agent, own): (usize, &Vec<(u32, u32)>)| {
            let free =
                own.iter().map(|&(good, arc)| (good, self.network.arcs[arc as usize].flow as u32));
            let mut row: Vec<_> = free
                .chain(self.instance.forced_of(agent).iter().map(|&good| (good, MILLION)))
                .collect();
            row.sort_unstable();
            row
        };
        Sparse::from_rows(self.instance.goods(), self.pairs.iter().enumerate().map(row))
    }

    /// Where floors cannot all be met, the sets that compete for what there is pay nearly all that a
    /// floor gains.
    fn shortfall(&self, table: &Sparse, levels: &Levels) -> Error {
        let (sides, sums) = (&self.nesting.sides, sums(&self.nesting.sides, table));
        let floor = |side: usize, node: usize| sides[side].floors[node] * i64::from(MILLION);
        let is_short =
            |side: usize| (0..sides[side].nodes()).any(|node| sums[side][node] < floor(side, node));
        let side = if is_short(AGENTS) { AGENTS } else { GOODS };
        let competes = |&node: &usize| {
            let outer = sides[side].parent(node).map_or(0, |parent| levels[side][parent]);
            sums[side][node] < floor(side, node) || outer - levels[side][node] > self.overriding / 2
        };
        let nodes: Vec<usize> = (0..sides[side].nodes()).filter(competes).collect();
        refusal::unmet(
            self.instance,
            self.nesting,
            side,
            &nodes,
            nodes.iter().map(|&node| sums[side][node]).sum(),
        )
    }
}

//! Fills in the tables of the kernel's tree.

use super::LOG_BASE;
use super::scale::Rate;
use crate::fairness::Property;
use crate::kernels::frontier::{Agent, Allowance, Level, ONE, Objective, Pair, TOP, Tree, log2};
use crate::model::{Instance, NONE};
use crate::search::items::Item;
use crate::solve::goal::{Goal, Measure};
use std::cmp::Reverse;

/// An agent with more free places than this is bounded as if it had no quota.
const MOST_PLACES: usize = 16;

pub(super) fn weighed(value: u32, slope: u32) -> u32 {
    (u64::from(value) * u64::from(slope) / u64::from(ONE)) as u32
}

fn fixed_ratio(top: u64, bottom: u64) -> u32 {
    (u128::from(top) * u128::from(ONE) / u128::from(bottom)).min(u32::MAX.into()) as u32
}

fn bids<'a>(
    instance: &'a Instance,
    rates: &'a [Rate],
    good: usize,
) -> impl Iterator<Item = u32> + 'a {
    rates.iter().enumerate().map(move |(agent, rate)| rate.up(instance.row(agent)[good].into()))
}

/// The highest bid for a good, or the lowest for a chore.
fn best_bid(instance: &Instance, rates: &[Rate], good: usize) -> u32 {
    let open = bids(instance, rates, good).enumerate();
    let open = open.filter(|&(agent, _)| !instance.is_conflict(agent, good)).map(|(_, bid)| bid);
    open.max_by_key(|&bid| instance.signed(bid.into())).unwrap_or(0)
}

/// The dearest goods come first, and equal goods come together.
pub(super) fn order(instance: &Instance, rates: &[Rate], items: &mut [Item]) {
    items.sort_by_cached_key(|item| {
        let column: Vec<u32> = bids(instance, rates, item.good).collect();
        Reverse((best_bid(instance, rates, item.good), column))
    });
}

pub(super) fn tree(goal: &Goal, items: &[Item], rates: &[Rate], shifts: &[i64]) -> Tree {
    let instance = goal.instance;
    let allowance = match goal.envy {
        Some(Property::Ef1 | Property::Wef1) => Some(Allowance::Largest),
        Some(Property::EfxPositive) => Some(Allowance::LeastPositive),
        Some(Property::EnvyFreeable) => None,
        Some(_) => Some(Allowance::Nothing),
        None => (goal.measure == Measure::Payment).then_some(Allowance::Nothing),
    };
    let objective = match goal.measure {
        Measure::Nash | Measure::Minimum | Measure::Improvement => Objective::Product,
        Measure::Leximin => Objective::Lowest,
        Measure::Total => Objective::Sum,
        Measure::Payment => Objective::Payment,
    };
    let merges =
        !goal.minds_envy() && instance.is_division() && rates.iter().all(|rate| rate.is_whole());
    let values: Vec<u32> = items.iter().flat_map(|item| bids(instance, rates, item.good)).collect();
    let mut agents = agents(goal, items, rates, shifts, &values);
    find_twins(goal, items, &mut agents, merges);
    let least_slope = agents[..rates.len()].iter().map(|agent| agent.slope).min().unwrap_or(ONE);
    let (attainable, places) = attainable(instance, items, &values);
    Tree {
        level_bits: (u64::from(TOP) * u64::from(ONE) / u64::from(least_slope.max(1)))
            .ilog2()
            .min(30)
            + 1,
        agents,
        levels: levels(instance, items, merges),
        price_sums: price_sums(instance, items, rates),
        excludes: excludes(instance, items),
        pairs: pairs(goal),
        roots: vec![0],
        values,
        attainable,
        places,
        objective,
        allowance,
        chores: instance.is_chores(),
        merges,
        threshold: 1,
    }
}

fn agents(
    goal: &Goal,
    items: &[Item],
    rates: &[Rate],
    shifts: &[i64],
    values: &[u32],
) -> Vec<Agent> {
    let instance = goal.instance;
    let steepness = |agent: usize| match goal.measure {
        Measure::Nash => instance.share(agent).into(),
        Measure::Leximin => rates[agent].0,
        _ => 1,
    };
    let steepest = (0..rates.len()).map(steepness).max().unwrap_or(1);
    let mut agents = Vec::new();
    for (index, &rate) in rates.iter().enumerate() {
        let total: u64 = items.iter().map(|item| u64::from(instance.row(index)[item.good])).sum();
        let scaled_total: u32 = values.iter().skip(index).step_by(rates.len()).sum();
        let floor = rate.down(goal.floors[index].saturating_add(shifts[index])).min(2 * TOP);
        let slope = fixed_ratio(steepness(index), steepest);
        agents.push(Agent {
            full: scaled_total + rate.up((shifts[index] as u64).saturating_sub(total)),
            floor: floor.max((goal.measure == Measure::Nash).into()),
            capacity: instance.capacity(index) as u32,
            demand: instance.demand(index) as u32,
            kind: 0,
            twin: NONE,
            slope,
            offset: (LOG_BASE + log2(Rate::ONE.0)).saturating_sub(log2(rate.0)),
            idle_key: weighed(LOG_BASE, slope),
            slack: if rate.is_whole() { 0 } else { 2 * items.len() as u32 },
        });
    }
    let optional = items.iter().filter(|item| item.allowed >> rates.len() == 1).count();
    let capacity = optional.min(items.len().saturating_sub(goal.size)) as u32;
    agents.push(Agent { capacity, twin: NONE, ..Agent::default() });
    agents
}

/// Symmetry breaking among identical agents. Where nodes are merged, that covers it. Otherwise each
/// may take its first good only once the one before it, its twin, holds something.
fn find_twins(goal: &Goal, items: &[Item], agents: &mut [Agent], merges: bool) {
    let (instance, plain) = (goal.instance, agents.to_vec());
    let are_equal = |one: usize, other: usize| {
        goal.rules.is_none()
            && plain[one] == plain[other]
            && (goal.floors[one], instance.share(one))
                == (goal.floors[other], instance.share(other))
            && instance.row(one) == instance.row(other)
            && items.iter().all(|item| item.allowed >> one & 1 == item.allowed >> other & 1)
    };
    for (index, agent) in agents.iter_mut().enumerate().take(instance.agents()) {
        let mut equals = (0..index).filter(|&earlier| are_equal(earlier, index));
        agent.kind = equals.clone().next().unwrap_or(index) as u32;
        agent.twin = equals.next_back().filter(|_| !merges).map_or(NONE, |twin| twin as u32);
    }
}

/// Symmetry breaking among identical items: the copies of a good, and goods that nothing tells
/// apart, go to holders in rising order.
fn levels(instance: &Instance, items: &[Item], merges: bool) -> Vec<Level> {
    let is_single = |good| instance.supply(good) == 1 && instance.clashes_of(good).is_empty();
    let are_alike = |one: &Item, other: &Item| {
        let same_values = |agent| instance.row(agent)[one.good] == instance.row(agent)[other.good];
        one.allowed == other.allowed
            && is_single(one.good)
            && is_single(other.good)
            && (0..instance.agents()).all(same_values)
    };
    let level = |(index, item): (usize, &Item)| {
        let previous = items[..index].last().filter(|previous| !previous.forced && !merges);
        let follows = previous.is_some_and(|one| one.good == item.good || are_alike(one, item));
        Level { allowed: item.allowed, follows }
    };
    items.iter().enumerate().map(level).collect()
}

/// Prefix sums of the most that each item can add to the sum of the scaled utilities. For a good
/// that is the highest bid. A chore counts as a gain to all who are spared it, so it adds all bids
/// but the lowest.
fn price_sums(instance: &Instance, items: &[Item], rates: &[Rate]) -> Vec<u32> {
    let mut price_sums = vec![0];
    for (level, item) in items.iter().enumerate() {
        let mut price = best_bid(instance, rates, item.good);
        if instance.is_chores() {
            price = bids(instance, rates, item.good).sum::<u32>() - price;
        }
        price_sums.push(price_sums[level] + price);
    }
    price_sums
}

fn attainable(instance: &Instance, items: &[Item], values: &[u32]) -> (Vec<u32>, usize) {
    let agents = instance.agents();
    let limited = instance.caps_worths();
    let largest = (0..agents).map(|agent| instance.capacity(agent)).max().unwrap_or(0);
    let places = if limited { largest.min(MOST_PLACES) + 2 } else { 1 };
    let mut attainable = vec![0; items.len() * agents * places];
    for agent in 0..agents {
        let (mut best, mut total, mut counted) = (Vec::<u32>::new(), 0, usize::MAX);
        for (level, item) in items.iter().enumerate().rev() {
            let row = &mut attainable[(level * agents + agent) * places..][..places];
            for count in 1..places {
                row[count] = row[count - 1] + best.get(count - 1).unwrap_or(&0);
            }
            row[places - 1] = total;
            // An agent can take only one copy of a good, and can be spared every copy of a chore.
            if instance.is_chores() || (item.allowed >> agent & 1 == 1 && item.good != counted) {
                let value = values[level * agents + agent];
                best.insert(best.partition_point(|&other| other > value), value);
                best.truncate(places);
                (total, counted) = (total + value, item.good);
            }
        }
    }
    (attainable, places)
}

fn excludes(instance: &Instance, items: &[Item]) -> Vec<u32> {
    let words = items.len().div_ceil(32);
    let mut bits = vec![0; items.len() * words];
    for (level, item) in items.iter().enumerate() {
        for (index, earlier) in items[..level].iter().enumerate() {
            let excludes = earlier.good == item.good || instance.is_clash(earlier.good, item.good);
            bits[level * words + index / 32] |= u32::from(excludes) << (index % 32);
        }
    }
    bits
}

/// An agent counts only its best goods of a bundle that is above its own quota. The kernel leaves
/// such pairs to the exact check of the leaves.
fn pairs(goal: &Goal) -> Vec<Pair> {
    let instance = goal.instance;
    let weighted = matches!(goal.envy, Some(Property::Wef | Property::Wef1));
    let weight = |agent| if weighted { instance.share(agent).into() } else { 1 };
    let mut pairs = Vec::new();
    for viewer in 0..instance.agents() {
        for holder in 0..instance.agents() {
            let capped = instance.counted(holder) > instance.counted(viewer);
            let (own, theirs): (u64, u64) = (weight(viewer), weight(holder));
            let ratio = match instance.is_chores() {
                _ if viewer == holder || capped => 0,
                // The kernel cannot scale costs. Plain envy bounds that of the smaller share.
                true => ONE * u32::from(own <= theirs),
                false => fixed_ratio(own, theirs),
            };
            // Until there are utilities to beat, everything is above them.
            pairs.push(Pair { ratio, below: 0, above: 0 });
        }
    }
    pairs
}

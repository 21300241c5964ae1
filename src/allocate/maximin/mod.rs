//! The highest minimum, then the fewest agents at it, then no waste, EF1, the highest total and even loads.
//! Under unequal shares the minimum is that of each utility over its share.
//!
//! With one good each this is exact. Otherwise it is NP-hard: the worst off are given more weight in
//! the assignment until they catch up, exchanges lift them further, and the result comes with a bound.

mod lifting;
mod one_each;
mod task;
mod weighting;

use super::{Method, Options, Outcome};
use crate::engine::Engine;
use crate::fairness::free_moves;
use crate::model::{Allocation, Instance, Partial, Result};
use crate::search::{self, Candidate, Goal, Measure, Searcher};
use crate::solve::exchanges::Holdings;
use crate::solve::goal::Level;
use crate::solve::program::MOST_COMPARED;
use crate::solve::repair::repair;
use crate::solve::{Bundles, enumerate, envy, flow};
use std::cmp::Reverse;
use task::Task;

/// There is no other start to fall back on, so the repairs may take this many times as long.
const REPAIR_EFFORT: u64 = 10;

pub(super) fn allocate(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    let goods = instance.as_gains();
    let best = flow::optimum(engine, &goods).map_err(|error| error.about(instance))?;
    let task = Task::new(engine, instance, options.budget(instance));
    let exact = with_one_each(&task, &best.bundles)?;
    let is_exact = exact.is_some();
    let (mut partial, mut bound) = match exact {
        Some(bundles) => (Partial::new(instance, bundles), None),
        None => weighting::solve(&task, &best).map(|(partial, bound)| (partial, Some(bound)))?,
    };
    if let Some(target) = bound {
        let mut holdings = Holdings::new(instance, partial.into_bundles(), &best.prices);
        lifting::lift(&task, &mut holdings, target)?;
        partial = holdings.partial;
    }

    let mut candidates = Vec::new();
    if !is_exact || instance.has_forced() {
        let rank = |one: &Partial| task.standing(one.utilities());
        let (tried, is_complete) =
            enumerate::best_by(instance, rank, |one| merit(&task, one), |_| 0)?;
        bound = bound.filter(|_| !is_complete);
        candidates.extend(tried);
    }
    if bound.is_some() {
        let (searched, is_proved) = searched(&task, &partial, bound, options)?;
        bound = bound.filter(|_| !is_proved);
        candidates.extend(searched);
    }
    let standing = |one: &&Partial| task.standing(one.utilities());
    let highest = candidates.iter().chain([&partial]).max_by_key(standing).unwrap_or(&partial);
    if !instance.gives_out_all() {
        let mut holdings = Holdings::new(instance, highest.bundles().to_vec(), &best.prices);
        holdings.floors = task.floors(highest.utilities());
        match instance.unequal_shares() {
            None => repair(engine, &mut holdings, is_exact, REPAIR_EFFORT)?,
            Some(_) => holdings.remove_waste(engine)?,
        };
        candidates.push(holdings.partial);
    }
    let mut rank = (task.standing(partial.utilities()), merit(&task, &partial)?);
    for other in candidates {
        let other_rank = (task.standing(other.utilities()), merit(&task, &other)?);
        if other_rank >= rank {
            (partial, rank) = (other, other_rank);
        }
    }

    let mut outcome = Outcome::new(instance, Method::Maximin, partial.to_allocation());
    outcome.guarantees.extend(rank.1.1.then_some(envy::property(instance)));
    outcome.worst_off = Some(task.worst_off(&partial, bound));
    if !instance.gives_out_all() {
        let optimum = Partial::new(&goods, &best.bundles).welfare();
        outcome.optimum = Some(optimum as u64);
        let is_optimal = Partial::new(&goods, partial.bundles()).welfare() == optimum;
        outcome = if is_optimal { outcome.with_proof(instance, &best) } else { outcome };
    }
    Ok(outcome)
}

/// What decides between allocations that do alike by the worst off.
fn merit(task: &Task, partial: &Partial) -> Result<(bool, bool, i64, usize, Reverse<u64>)> {
    // A tiny instance is judged thousands of times, which no dispatch would repay.
    let cpu = enumerate::is_tiny(task.instance).then(Engine::cpu);
    let engine = cpu.as_ref().unwrap_or(task.engine);
    let fairness = engine.check_envy(task.instance, &partial.to_allocation())?;
    let is_fair = fairness.holds(envy::property(task.instance)) == Some(true);
    let is_thrifty = free_moves(engine, partial)?.is_empty();
    Ok((is_thrifty, is_fair, partial.welfare(), partial.size(), Reverse(partial.unevenness())))
}

/// The exact result by flows, if nobody takes more than one good. With chores, those who go free
/// take a good that costs nothing, so that all hold one.
fn with_one_each(task: &Task, feasible: &Bundles) -> Result<Option<Bundles>> {
    let (instance, agents) = (task.instance, 0..task.instance.agents());
    let room = |agent| instance.capacity(agent) - instance.forced_of(agent).len();
    let holds_one = agents.clone().all(|agent| instance.capacity(agent) <= 1);
    // The flows compare stored values, which are in the true order only between bundles of one size.
    let is_comparable =
        !instance.has_burdens() || (holds_one && [0, agents.len()].contains(&task.hopeful.len()));
    if agents.clone().any(|agent| room(agent) > 1)
        || !is_comparable
        || instance.unequal_shares().is_some()
        || !flow::holds_all_limits(instance)
    {
        return Ok(None);
    }
    if !instance.has_burdens() {
        let ceiling = task.lowest_cap.utility as u64;
        return Ok(Some(
            one_each::solve(task.engine, instance, &task.hopeful, ceiling, feasible)?.0,
        ));
    }
    let (free, copies) =
        (instance.goods(), (0..instance.goods()).map(|good| instance.copies(good)));
    let busy = agents.clone().filter(|&agent| instance.demand(agent) > 0);
    let least = (0..free).map(|good| instance.min_copies(good));
    let goods = (instance.padded(1)?.as_gains())
        .with_copies(copies.chain([agents.len() as u32]))?
        .with_min_copies(least.chain([0]))?
        .with_quotas(agents.clone().map(|agent| instance.capacity(agent) as u32))?
        .with_fill(true)
        .with_conflicts(busy.map(|agent| (agent, free)))?;
    if !flow::holds_all_limits(&goods) {
        return Ok(None);
    }
    let counted = Vec::from_iter(agents.clone().filter(|&agent| instance.capacity(agent) > 0));
    let (feasible, ceiling) =
        (flow::optimum(task.engine, &goods)?.bundles, goods.largest_value().into());
    let (bundles, _) = one_each::solve(task.engine, &goods, &counted, ceiling, &feasible)?;
    let bundles = Allocation::from_lists(bundles).unpadded(instance);
    Ok(Some(agents.map(|agent| bundles.held(agent).to_vec()).collect()))
}

/// Goes on by the search for leximin, and then for fairness and the total at that minimum. Also says
/// whether the minimum is proved. Goods within the flow's limits get only a glance, as the weights
/// have left little to gain there.
fn searched<'a>(
    task: &Task<'a>,
    start: &Partial,
    bound: Option<Level>,
    options: &Options,
) -> Result<(Vec<Partial<'a>>, bool)> {
    let instance = task.instance;
    let is_plain = !instance.gives_out_all() && instance.unequal_shares().is_none();
    let is_flow = flow::holds_all_limits(instance);
    let is_small =
        search::is_searchable(instance) || (!is_plain && instance.agents() <= MOST_COMPARED);
    if is_flow && !is_small {
        return Ok((Vec::new(), false));
    }
    let usual =
        if is_plain && is_flow { search::QUICK_EFFORT } else { search::default_effort(instance) };
    let mut searcher = Searcher::new(task.engine, options.effort.unwrap_or(usual));
    let (mut known, mut is_proved) = (vec![Candidate::of(start)], false);
    if Some(task.standing(start.utilities()).0) < bound || is_small {
        let found = searcher.best(&Goal::new(instance, Measure::Leximin), &known, 2)?;
        is_proved = found.proved;
        known.extend(found.best);
    }
    let floors = known.last().map(|best| task.floors(&best.utilities)).unwrap_or_default();
    for envy in [None, Some(envy::property(instance))] {
        let goal = Goal { floors: floors.clone(), envy, ..Goal::new(instance, Measure::Total) };
        if envy.is_none() || !is_plain {
            known.extend(searcher.best(&goal, &known, 2)?.best);
        }
    }
    Ok((known.iter().map(|one| Partial::of(instance, &one.allocation)).collect(), is_proved))
}

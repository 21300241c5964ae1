//! Exchanges that lift an agent at the minimum, and leave its partner above it.

use super::task::Task;
use crate::model::{NONE, Result};
use crate::solve::exchanges::{Exchange, Holdings};
use crate::solve::goal::Level;

/// The search stops after looking at this many exchanges for each value, and some more.
const WORK_PER_VALUE: usize = 50;
const LEAST_WORK: usize = 200_000_000;

pub(super) fn lift(task: &Task, holdings: &mut Holdings, bound: Level) -> Result<()> {
    let agents = task.instance.agents();
    let mut work_left = LEAST_WORK + WORK_PER_VALUE * task.instance.stored_count();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        let minimum = task.standing(holdings.partial.utilities()).0;
        let target = bound.max(Level { utility: minimum.utility + 1, ..minimum });
        for agent in 0..agents {
            let level = task.level(agent, holdings.partial.utilities()[agent]);
            if level == Some(minimum) && work_left > 0 {
                task.engine.progress("lifting the worst off", 0, 0)?;
                let (best, work) = best_lift(task, holdings, agent, [minimum, target]);
                work_left = work_left.saturating_sub(work + agents);
                if let Some(exchange) = best {
                    holdings.apply(&exchange);
                    changed = true;
                }
            }
        }
    }
    Ok(())
}

/// The exchange that takes the worse off of its two agents from `minimum` nearest to `target`, and
/// then keeps the most welfare. Also returns the work done.
fn best_lift(
    task: &Task,
    holdings: &Holdings,
    agent: usize,
    [minimum, target]: [Level; 2],
) -> (Option<Exchange>, usize) {
    let (instance, utilities) = (task.instance, holdings.partial.utilities());
    let gain = |good: u32| if good == NONE { 0 } else { instance.gain(agent, good as usize) };
    let (mut best, mut merit, mut work) = (None, (minimum, i64::MAX), 0);
    let mut weigh = |exchange: Exchange| {
        work += 1;
        // A partner who loses nothing is not held against the exchange.
        let affected = exchange.changes().filter(|one| one.agent as usize == agent || one.gain < 0);
        let levels = affected.filter_map(|one| {
            task.level(one.agent as usize, utilities[one.agent as usize] + one.gain)
        });
        let rank = (levels.fold(target, Level::min), exchange.gain());
        let is_own = exchange.changes().any(|one| one.agent as usize == agent);
        if is_own && rank > merit && holdings.permits(&exchange) {
            (best, merit) = (Some(exchange), rank);
        }
    };
    let goods = match instance.has_burdens() {
        true => Vec::from_iter(0..instance.goods() as u32),
        false => instance.valued(agent).map(|pair| pair.0).collect(),
    };
    let drops = holdings.drops(agent, |good| gain(good as u32));
    for &drops in &drops {
        for &takes in goods.iter().filter(|&&good| gain(good) > gain(drops)) {
            holdings.each_exchange(agent, (drops, takes), f64::INFINITY, &mut weigh);
        }
        // A burden may also be handed over for nothing.
        for taker in (0..instance.agents()).filter(|_| gain(drops) < 0) {
            holdings.each_exchange(taker, (NONE, drops), f64::INFINITY, &mut weigh);
        }
    }
    (best, work + drops.len() * goods.len())
}

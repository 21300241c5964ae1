//! Exchanges that lift an agent at the minimum, and leave its partner above it.

use super::Task;
use crate::model::{NONE, Result};
use crate::solve::exchanges::{Exchange, Holdings};

/// The search stops after looking at this many exchanges for each cell, and some more.
const WORK_PER_CELL: usize = 50;
const LEAST_WORK: usize = 200_000_000;

pub(super) fn lift(task: &Task, holdings: &mut Holdings, bound: u64) -> Result<()> {
    let mut work_left = LEAST_WORK + WORK_PER_CELL * task.instance.cell_count();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        let minimum =
            task.counted.iter().map(|&agent| holdings.utilities[agent]).min().unwrap_or(0);
        for &agent in &task.counted {
            if holdings.utilities[agent] == minimum && work_left > 0 {
                task.engine.progress("lifting the worst off", 0, 0)?;
                let (best, work) = best_lift(holdings, agent, bound.max(minimum + 1));
                work_left = work_left.saturating_sub(work + task.counted.len());
                if let Some(exchange) = best {
                    holdings.apply(&exchange);
                    changed = true;
                }
            }
        }
    }
    Ok(())
}

/// The exchange that takes the worse off of its two agents nearest to `target`, and then keeps the
/// most welfare. Also returns the work done.
fn best_lift(holdings: &Holdings, agent: usize, target: u64) -> (Option<Exchange>, usize) {
    let row = holdings.instance.row(agent);
    let (mut best, mut merit, mut work) = (None, (holdings.utilities[agent], i64::MAX), 0);
    for drops in holdings.drops(agent, |good| row[good]) {
        let given_up = if drops == NONE { 0 } else { row[drops as usize] };
        work += row.len();
        for takes in (0..row.len() as u32).filter(|&good| row[good as usize] > given_up) {
            holdings.each_exchange(agent, (drops, takes), f64::INFINITY, |exchange| {
                work += 1;
                // A partner who loses nothing is not held against the exchange.
                let affected = exchange
                    .changes()
                    .filter(|change| change.agent as usize == agent || change.gain < 0);
                let lowest =
                    affected.map(|change| holdings.utility_after(change)).fold(target, u64::min);
                if (lowest, exchange.gain()) > merit && holdings.permits(&exchange) {
                    (best, merit) = (Some(exchange), (lowest, exchange.gain()));
                }
            });
        }
    }
    (best, work)
}

//! Under unequal shares, each gets their share of the whole by their own values, and then their
//! share of what is left over. Where that does not go round, nobody is owed more for the goods than
//! they could hold.

use super::{Transfers, ruled_shares};
use crate::engine::Engine;
use crate::model::{Impasse, Result};
use crate::payments::{explain::refusal, system::System};
use std::cmp::Reverse;

pub(super) fn transfers(engine: &Engine, system: &System, cash: i64) -> Result<Transfers> {
    let instance = system.graph.instance;
    let agents = 0..instance.agents();
    let fairness = engine.check_envy(instance, system.allocation)?;
    let share = |agent| i128::from(instance.share(agent));
    let whole: i128 = agents.clone().map(share).sum();
    // What each is owed beyond their bundle, times the sum of the shares.
    let owed_if = |is_capped: bool, agent: usize| {
        let fair = fairness.fair_share(instance, agent, true);
        let goods = if is_capped { fair.scaled[1] } else { fair.weight * i128::from(fair.whole) };
        goods * i128::from(system.graph.scale) + share(agent) * i128::from(cash)
            - whole * i128::from(system.utility(agent, agent))
    };
    let surplus_if = |is_capped| {
        whole * i128::from(cash) - agents.clone().map(|one| owed_if(is_capped, one)).sum::<i128>()
    };
    let is_capped = surplus_if(false) < 0;
    let (owed, surplus) = (|agent| owed_if(is_capped, agent), surplus_if(is_capped));
    if surplus < 0 {
        let summary = format!(
            "No transfers give everyone their share: this allocation is worth {} too little in all.",
            system.amount((whole - 1 - surplus).div_euclid(whole) as i64)
        );
        return Err(refusal(Impasse::Total, Vec::new(), summary));
    }
    if !system.rules.lines.is_empty() {
        return ruled_shares::transfers(engine, system, &Vec::from_iter(agents.map(owed)), cash);
    }
    // The surplus is split before it is multiplied, so that the products fit.
    let (units, rest) = (surplus / whole, surplus % whole);
    let exact_share = |agent: usize| {
        let parts = owed(agent) + share(agent) * units;
        let finer = parts.rem_euclid(whole) * whole + share(agent) * rest;
        (parts.div_euclid(whole) + finer / (whole * whole), finer % (whole * whole))
    };
    let mut counts: Vec<i64> = agents.clone().map(|agent| exact_share(agent).0 as i64).collect();
    let is_short = |counts: &[i64], agent: usize| i128::from(counts[agent]) * whole < owed(agent);
    let mut order: Vec<usize> = agents.clone().collect();
    order.sort_by_key(|&agent| Reverse((is_short(&counts, agent), exact_share(agent).1)));
    let spare = i128::from(cash) - counts.iter().map(|&count| i128::from(count)).sum::<i128>();
    order.iter().take(spare as usize).for_each(|&agent| counts[agent] += 1);
    let exact = !agents.into_iter().any(|agent| is_short(&counts, agent));
    Ok(Transfers { counts, exact })
}

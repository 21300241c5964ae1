//! The highest minimum, then the fewest agents at it, then EF1, the highest total and even loads.
//!
//! With one good each this is exact. Otherwise it is NP-hard: the worst off are given more weight in
//! the assignment until they catch up, exchanges lift them further, and the result comes with a bound.

mod balance;
mod chores;
mod lifting;
mod one_each;
mod weighting;

use super::{Method, Options, Outcome, WorstOff};
use crate::engine::Engine;
use crate::kernels::assignment::{CLOSED, best_indexes};
use crate::kernels::simd::grain;
use crate::model::{Allocation, Instance, Result};
use crate::solve::exchanges::Holdings;
use crate::solve::repair::repair;
use crate::solve::{Bundles, envy, exhaustive, flow, size, unevenness, utility, welfare};
use rayon::prelude::*;
use std::cmp::Reverse;

/// There is no other start to fall back on, so the repairs may take this many times as long.
const REPAIR_EFFORT: u64 = 10;

/// The minimum, and the number of agents at it. The larger standing is the better.
type Standing = (u64, Reverse<usize>);

/// The instance, as all steps see it.
struct Task<'a> {
    engine: &'a Engine,
    instance: &'a Instance,
    rooms: Vec<usize>,
    supplies: Vec<usize>,
    /// What each agent's forced goods are worth.
    bases: Vec<u64>,
    /// The agents who could get something of value. The minimum is theirs.
    counted: Vec<usize>,
    /// The least that one of them could have with first pick of all goods.
    lowest_cap: u64,
}

pub(super) fn allocate(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    if instance.is_chores() {
        return chores::allocate(engine, instance, options);
    }
    let best = flow::optimum(engine, instance)?;
    let (task, optimum) = (Task::new(engine, instance)?, welfare(instance, &best.bundles));
    let is_exact = task.rooms.iter().all(|&room| room <= 1)
        && !(instance.has_clashes() && instance.has_forced());
    let (bundles, mut bound) = if is_exact {
        one_each::solve(engine, instance, &task.counted, task.lowest_cap, &best.bundles)?
    } else {
        weighting::solve(&task, &best)?
    };

    let mut holdings = Holdings::new(instance, bundles, &best.prices);
    if !is_exact {
        lifting::lift(&task, &mut holdings, bound)?;
    }
    let unrepaired = (holdings.bundles.clone(), false);
    holdings.floor = task.standing(&holdings.bundles).0 + 1;
    let fair = repair(engine, &mut holdings, is_exact, REPAIR_EFFORT)?;
    let mut candidates = vec![unrepaired, (holdings.bundles, fair)];
    if !is_exact || instance.has_forced() {
        let (searched, finished) =
            exhaustive::best_by(instance, |bundles| task.standing(bundles), |_| 0);
        if let Some(bundles) = searched {
            bound = if finished { task.standing(&bundles).0 } else { bound };
            let fair = envy::is_fair(instance, &bundles);
            candidates.push((bundles, fair));
        }
    }
    let merit = |(bundles, fair): &(Bundles, bool)| {
        let evenness = Reverse(unevenness(instance, bundles));
        (task.standing(bundles), *fair, welfare(instance, bundles), size(bundles), evenness)
    };
    let (bundles, fair) = candidates.into_iter().max_by_key(merit).unwrap_or_default();

    let set_aside =
        (0..instance.agents()).filter(|agent| task.counted.binary_search(agent).is_err());
    let worst_off =
        WorstOff { minimum: task.standing(&bundles).0, bound, set_aside: set_aside.collect() };
    let is_optimal = welfare(instance, &bundles) == optimum;
    let mut outcome = Outcome::new(instance, Method::Maximin, Allocation::from_lists(bundles));
    outcome.guarantees.extend(fair.then_some(envy::property(instance)));
    let outcome = if is_optimal { outcome.with_proof(instance, &best) } else { outcome };
    Ok(Outcome { optimum: Some(optimum), worst_off: Some(worst_off), ..outcome })
}

impl<'a> Task<'a> {
    fn new(engine: &'a Engine, instance: &'a Instance) -> Result<Self> {
        let [rooms, supplies]: [Vec<usize>; 2] = flow::problem(instance)
            .sides
            .map(|side| side.ceilings[..side.members].iter().map(|&most| most as usize).collect());
        let agents = 0..instance.agents();
        let bases: Vec<u64> = agents
            .clone()
            .map(|agent| utility(instance, agent, instance.forced_of(agent)))
            .collect();
        let cap = |agent: usize| {
            let open =
                |(&value, &supply): (&u32, &usize)| if supply > 0 { value.into() } else { CLOSED };
            let mut keys: Vec<i64> = instance.row(agent).iter().zip(&supplies).map(open).collect();
            for &good in instance.forced_of(agent) {
                keys[good as usize] = CLOSED;
                instance
                    .clashes_of(good as usize)
                    .iter()
                    .for_each(|&other| keys[other as usize] = CLOSED);
            }
            bases[agent] + utility(instance, agent, &best_indexes(&keys, rooms[agent], 0).0)
        };
        let caps: Vec<u64> =
            agents.clone().into_par_iter().with_min_len(grain(instance.goods())).map(cap).collect();
        let counted: Vec<usize> = agents.filter(|&agent| caps[agent] > 0).collect();
        let lowest_cap = counted.iter().map(|&agent| caps[agent]).min().unwrap_or(0);
        Ok(Self { engine, instance, rooms, supplies, bases, counted, lowest_cap })
    }

    fn standing(&self, bundles: &Bundles) -> Standing {
        let (mut minimum, mut count) = (0, 0);
        for &agent in &self.counted {
            let own = utility(self.instance, agent, &bundles[agent]);
            if count == 0 || own < minimum {
                (minimum, count) = (own, 0);
            }
            count += usize::from(own == minimum);
        }
        (minimum, Reverse(count))
    }
}

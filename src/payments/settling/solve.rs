//! The best transfers within the rules. The paths run on either back end, and the rest is a few
//! passes over the agents, on the host.

use super::bounds::{Bounds, Conflict, Limit};
use super::{Transfers, cents, refusals};
use crate::engine::Engine;
use crate::kernels::{Matrix, shortest_paths};
use crate::model::{Error, Result};
use crate::payments::explain;
use crate::payments::system::{NO_FLOOR, System, Trigger};
use std::mem::{replace, take};

/// Each `if` rule that is broken splits the problem in two. This bounds cases × agents.
const MOST_CASE_CELLS: usize = 20_000_000;
/// How many units the worst off may lose, so that whole units add up without envy.
const MOST_STEPS_BACK: i128 = 8;
/// A step back to avoid a unit of envy costs passes over all pairs. This bounds steps × pairs.
const MOST_STEP_PAIRS: usize = 100_000;

pub(super) struct Problem<'a> {
    engine: &'a Engine,
    system: System<'a>,
    total: i64,
    utilities: Vec<i64>,
    /// The least envy-free transfers that leave everyone equally well off or better.
    base: Vec<i64>,
    floors: Vec<i64>,
    conditions: Vec<Trigger>,
}

impl<'a> Problem<'a> {
    pub fn new(engine: &'a Engine, mut system: System<'a>, total: i64) -> Result<Self> {
        let utilities: Vec<i64> =
            (0..system.floors.len()).map(|agent| system.utility(agent, agent)).collect();
        let highest = utilities.iter().copied().max().unwrap_or(0);
        let levelling = utilities.iter().map(|utility| highest - utility).collect();
        let (floors, conditions) =
            (replace(&mut system.floors, levelling), take(&mut system.triggers));
        match system.least(engine)? {
            Some(base) => Ok(Self { engine, system, total, utilities, base, floors, conditions }),
            None => Err(explain::cycle(engine, &system)?),
        }
    }

    pub fn solve(&self, is_rent: bool) -> Result<Transfers> {
        let agents = self.base.len();
        let mut bounds = Bounds::none(agents);
        if self.system.rules.lines.is_empty()
            && let Ok(transfers) = self.level(&bounds)
            && !(is_rent && transfers.counts.iter().any(|&count| count > 0))
        {
            return Ok(transfers);
        }
        let lengths = self.system.graph.lengths::<i64>(self.engine)?;
        let paths = shortest_paths(self.engine, &lengths)?.ok_or(explain::UNCONFIRMED)?;
        for (agent, &count) in self.floors.iter().enumerate().filter(|one| *one.1 > NO_FLOOR) {
            bounds.add_floor(&paths, Limit { agent, count, rule: self.system.floor_rules[agent] });
        }
        for &(agent, count, rule) in &self.system.ceilings {
            bounds.add_ceiling(&paths, Limit { agent, count, rule: Some(rule) });
        }
        let best = match self.split(&paths, bounds.clone())? {
            Ok(best) => best,
            Err((conflict, has_cases)) => {
                let why = refusals::Why { system: &self.system, lengths: &lengths, paths: &paths };
                return Err(why.error(&conflict, self.total, has_cases));
            }
        };
        if !is_rent || best.counts.iter().all(|&count| count <= 0) {
            return Ok(best);
        }
        (0..agents)
            .for_each(|agent| bounds.add_ceiling(&paths, Limit { agent, count: 0, rule: None }));
        Ok(self.split(&paths, bounds)?.unwrap_or(best))
    }

    /// Solves without the `if` rules. Where one is then broken, either its condition must fail or
    /// its consequence must hold, and both are tried. A failure says whether it took such cases.
    fn split(
        &self,
        paths: &Matrix<i64>,
        bounds: Bounds,
    ) -> Result<Result<Transfers, (Conflict, bool)>> {
        let (mut cases, mut tried) = (vec![bounds], 0);
        let (mut best, mut first_conflict) = (None::<Transfers>, None);
        while let Some(mut bounds) = cases.pop() {
            self.engine.progress("settling", tried, 0)?;
            tried += 1;
            if tried * (self.base.len() + 20) > MOST_CASE_CELLS {
                let cause =
                    "the `if` rules split into too many cases to settle; use fewer, or --pay";
                return Err(Error::TooLarge(cause.into()));
            }
            let transfers = match self.level(&bounds) {
                Ok(transfers) => transfers,
                Err(conflict) => {
                    first_conflict.get_or_insert(conflict);
                    continue;
                }
            };
            if best.as_ref().is_some_and(|best| self.score(best) >= self.score(&transfers)) {
                continue;
            }
            let is_broken = |one: &Trigger| {
                transfers.counts[one.agent as usize] >= one.reaches
                    && transfers.counts[one.other as usize] < one.demands
            };
            let Some(index) = self.conditions.iter().position(is_broken) else {
                best = Some(transfers);
                continue;
            };
            let (broken, rule) = (self.conditions[index], Some(self.system.trigger_rules[index]));
            let mut unfired = bounds.clone();
            let below = Limit { agent: broken.agent as usize, count: broken.reaches - 1, rule };
            unfired.add_ceiling(paths, below);
            let demanded = Limit { agent: broken.other as usize, count: broken.demands, rule };
            bounds.add_floor(paths, demanded);
            cases.extend([unfired, bounds]);
        }
        Ok(best.ok_or((first_conflict.unwrap_or(Conflict::Fractions), tried > 1)))
    }

    fn score(&self, transfers: &Transfers) -> (bool, Option<i64>) {
        let outcomes = self.utilities.iter().zip(&transfers.counts);
        (transfers.exact, outcomes.map(|(utility, count)| utility + count).min())
    }

    /// Raises everyone alike, within the bounds, as far as the total allows.
    fn level(&self, bounds: &Bounds) -> Result<Transfers, Conflict> {
        if let Some(conflict) = bounds.conflict(self.total) {
            return Err(conflict);
        }
        let at = |level: i128| {
            let raised = self.base.iter().map(move |&base| level + i128::from(base));
            raised.enumerate().map(|(agent, count)| bounds.clamp(agent, count))
        };
        let mut level = -1 << 64;
        for bit in (0..65).rev() {
            if at(level + (1 << bit)).sum::<i128>() <= self.total.into() {
                level += 1 << bit;
            }
        }
        let affordable = (MOST_STEP_PAIRS / self.base.len().pow(2).max(1)) as i128;
        for (exact, steps) in [(true, affordable.min(MOST_STEPS_BACK)), (false, MOST_STEPS_BACK)] {
            for level in (level - steps..=level).rev() {
                let spare = i128::from(self.total) - at(level).sum::<i128>();
                let counts: Vec<i64> = at(level).map(|count| count as i64).collect();
                let placing = cents::Placing::new(&self.system, &self.utilities, bounds, exact);
                if let Some(counts) = placing.place(&counts, spare as usize) {
                    return Ok(Transfers { counts, exact });
                }
            }
        }
        Err(Conflict::Fractions)
    }
}

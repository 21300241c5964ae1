//! Random instances that are made, solved and counted without being kept.

use super::{LONGEST_SIDE, cpu::Solver, takes_turns};
use crate::allocate::Method;
use crate::engine::{Cost, Engine, step};
use crate::fairness::{Property, Verdicts};
use crate::kernels::{EnvyCell, simd::grain, verdicts::Shape};
use crate::model::{Error, Family, Instance, Result, limits};
use rayon::prelude::*;

/// Keeps the welfare of all instances within 64 bits on the device.
const MOST_INSTANCES: u64 = 1 << 40;

/// Any number of random instances of one family and shape. Unlike a [`Batch`](crate::Batch), it
/// holds no values: each back end makes them as it goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Experiment {
    family: Family,
    count: u64,
    shape: Shape,
    seed: u64,
}

/// What came of an [`Experiment`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ExperimentOutcome {
    count: u64,
    failures: [u64; Verdicts::TESTS],
    welfare: u128,
}

impl Experiment {
    /// `count` instances, from 1 to 2⁴⁰. Instance `i` is what [`Instance::generate`] gives for `seed + i`.
    pub fn new(family: Family, count: u64, agents: usize, goods: usize, seed: u64) -> Result<Self> {
        if limits::cells(agents, goods)? == 0 || count == 0 {
            return Err(Error::input(
                "the experiment",
                "it needs at least one instance and one good",
            ));
        }
        if count > MOST_INSTANCES {
            return Err(Error::TooLarge(format!(
                "{count} instances are more than the limit of {MOST_INSTANCES}"
            )));
        }
        Ok(Self { family, count, shape: Shape { agents, goods }, seed })
    }

    fn cost(&self) -> Cost<'static> {
        let Shape { agents, goods } = self.shape;
        let words = self.count as f64 * (goods * (goods + 8 * agents)) as f64;
        Cost::passes(words, words, 0, 4.0 + words / 1e7)
    }

    #[cfg(feature = "gpu")]
    fn on_gpu(
        &self,
        engine: &Engine,
        stream: &mut crate::device::Stream,
        in_turns: bool,
    ) -> Result<ExperimentOutcome> {
        let Self { family, count, shape, seed } = *self;
        let totals = super::gpu::totals(engine, stream, (family, shape), (seed, count), in_turns)?;
        let failures = std::array::from_fn(|test| totals[test]);
        Ok(ExperimentOutcome { count, failures, welfare: totals[Verdicts::TESTS].into() })
    }

    fn on_cpu(&self, engine: &Engine, in_turns: bool) -> Result<ExperimentOutcome> {
        /// Tasks between two reports of progress.
        const WAVE: usize = 64;
        let task = grain(self.shape.cells()) as u64;
        let mut totals = ExperimentOutcome::default();
        while totals.count < self.count {
            engine.progress("an experiment", totals.count as usize, self.count as usize)?;
            let start = |index: usize| self.count.min(totals.count + index as u64 * task);
            let wave = (0..WAVE)
                .into_par_iter()
                .map(|index| self.some_on_cpu(start(index)..start(index + 1), in_turns));
            totals = totals.and(wave.reduce(ExperimentOutcome::default, ExperimentOutcome::and));
        }
        Ok(totals)
    }

    fn some_on_cpu(&self, instances: std::ops::Range<u64>, in_turns: bool) -> ExperimentOutcome {
        let goods = self.shape.goods;
        let (mut values, mut owners) = (vec![0; self.shape.cells()], vec![0; goods]);
        let (mut solver, mut totals) =
            (Solver::new(self.shape, in_turns), ExperimentOutcome::default());
        for index in instances {
            self.family.fill(&mut values, goods, self.seed.wrapping_add(index));
            let failures = solver.solve(&values, &mut owners);
            let worth =
                |(good, &owner): (usize, &u32)| u64::from(values[owner as usize * goods + good]);
            totals = totals
                .and(ExperimentOutcome::of(failures, owners.iter().enumerate().map(worth).sum()));
        }
        totals
    }

    /// For instances too large for one invocation each.
    fn in_turn(&self, engine: &Engine, method: Method) -> Result<ExperimentOutcome> {
        let (Shape { agents, goods }, mut totals) = (self.shape, ExperimentOutcome::default());
        for index in 0..self.count {
            engine.progress("an experiment", index as usize, self.count as usize)?;
            let instance =
                Instance::generate(self.family, agents, goods, self.seed.wrapping_add(index))?;
            let allocation = engine.allocate(&instance, method)?;
            let failures = engine.verdicts(&instance, &allocation)?.failures;
            let utility = |agent| EnvyCell::seen_by(&instance, agent, allocation.held(agent)).sum;
            totals = totals.and(ExperimentOutcome::of(failures, (0..agents).map(utility).sum()));
        }
        Ok(totals)
    }
}

impl ExperimentOutcome {
    fn of(failures: u32, welfare: u64) -> Self {
        let failures = std::array::from_fn(|test| u64::from(failures >> test & 1));
        Self { count: 1, failures, welfare: welfare.into() }
    }

    fn and(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            failures: std::array::from_fn(|test| self.failures[test] + other.failures[test]),
            welfare: self.welfare + other.welfare,
        }
    }

    /// The number of instances.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// On how many of them a property held, or `None` if it is not one of those in [`Verdicts`].
    pub fn held(&self, property: Property) -> Option<u64> {
        Verdicts::test_of(property).map(|test| self.count - self.failures[test])
    }

    /// The sum of the utilities, averaged over the instances.
    pub fn mean_welfare(&self) -> f64 {
        self.welfare as f64 / self.count as f64
    }
}

impl Engine {
    /// Allocates every instance of an experiment by [`Method::RoundRobin`] or [`Method::Welfare`],
    /// checks the results, and adds them up, in constant memory. Up to 128 agents and 128 goods, a
    /// GPU makes the instances itself and sends back only the totals. Larger ones are run in turn.
    /// No shader makes the families that have [lists](Family::listed), so small ones stay on the CPU.
    ///
    /// ```
    /// use evenhand::{Engine, Experiment, Family, Method, Property};
    /// let experiment = Experiment::new(Family::Estate, 1000, 5, 20, 0)?;
    /// let totals = Engine::auto().experiment(&experiment, Method::RoundRobin)?;
    /// assert_eq!(totals.held(Property::Ef1), Some(1000));
    /// assert!(totals.mean_welfare() > 1000.0);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn experiment(&self, experiment: &Experiment, method: Method) -> Result<ExperimentOutcome> {
        let in_turns = takes_turns(method)?;
        if experiment.shape.agents.max(experiment.shape.goods) > LONGEST_SIDE {
            return experiment.in_turn(self, method);
        }
        if experiment.family.listed().is_some() {
            return experiment.on_cpu(self, in_turns);
        }
        step!(
            self,
            "an experiment",
            experiment.cost(),
            |stream| experiment.on_gpu(self, stream, in_turns),
            experiment.on_cpu(self, in_turns)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_card_gets_large_experiments_only() {
        let cost = |count| Experiment::new(Family::Uniform, count, 5, 20, 0).unwrap().cost();
        assert!(cost(10_000_000).goes_to_a_mid_range_card());
        assert!(!cost(100_000).goes_to_a_mid_range_card());
    }
}

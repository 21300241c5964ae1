//! Randomized assignment by perturbed maximization (Xu, Jecmen, Song and Fang), with a cap on each
//! pair's probability (Jecmen et al.).

use super::{Method, Options, Outcome, lottery};
use crate::engine::Engine;
use crate::fairness::chances::Bracket;
use crate::kernels::auction::fraction_bits;
use crate::kernels::{forest::Forest, nesting::Nesting};
use crate::model::{Allocation, Instance, MILLION, Random, Result, Sparse};
use crate::solve::{chances, flow};
use std::sync::Arc;

/// Clear of the streams of the lottery and of generated instances, which may have the same seed.
const STREAM: u64 = 3 << 62;

pub(super) fn allocate(engine: &Engine, instance: &Instance, options: &Options) -> Result<Outcome> {
    let (chance, nesting) = (options.chance.resolve(instance)?, Nesting::of(instance));
    chances::require_nested(instance, &nesting)?;
    // This also refuses demands that fail whatever the caps.
    let best = flow::optimum(engine, instance)?.bundles;
    let (table, bracket) = chances::solve(engine, instance, &chance, &nesting)?;

    let gain = |agent: usize, good: u32| i128::from(instance.gain(agent, good as usize));
    let agents = 0..instance.agents();
    let best =
        agents.clone().flat_map(|agent| best[agent].iter().map(move |&good| gain(agent, good)));
    let expected = agents.flat_map(|agent| {
        table.pairs(agent).map(move |(good, share)| gain(agent, good) * i128::from(share))
    });
    let probabilities = Probabilities(Arc::new(Solved {
        expected: expected.sum(),
        best: best.sum::<i128>() * i128::from(MILLION),
        terms: [chance.cap, chance.perturbation],
        fraction_bits: fraction_bits(instance),
        exponent: instance.unit().exponent(),
        sides: nesting.sides,
        table,
        bracket,
    }));
    let seed = lottery::seed(options);
    let outcome = Outcome::new(instance, Method::Randomized, probabilities.draw(seed));
    Ok(Outcome { lottery: Some(seed), probabilities: Some(probabilities), ..outcome })
}

/// How likely [`Method::Randomized`] is to assign each pair. The probabilities are whole millionths,
/// and meet every constraint exactly. Totals are on the input's scale.
///
/// ```
/// use evenhand::{Engine, Instance, Method, Options};
/// let instance = Instance::from_rows([[9, 6, 1], [8, 2, 7]])?.with_quotas([1, 1])?;
/// let options = Options::new().with_max_probability(0.75).with_seed(7);
/// let outcome = Engine::auto().allocate_with(&instance, Method::Randomized, &options)?;
/// let probabilities = outcome.probabilities.unwrap();
/// assert_eq!(probabilities.of(0).collect::<Vec<_>>(), [(0, 0.75), (1, 0.25)]);
/// assert_eq!((probabilities.expected_total(), probabilities.best_total()), (15.5, 16.0));
/// assert_eq!(probabilities.draw(7), outcome.allocation);
/// # Ok::<(), evenhand::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Probabilities(Arc<Solved>);

#[derive(Debug)]
struct Solved {
    table: Sparse,
    sides: [Forest; 2],
    bracket: Bracket,
    /// In millionths of a count.
    expected: i128,
    best: i128,
    terms: [u32; 2],
    fraction_bits: u32,
    exponent: i32,
}

impl PartialEq for Probabilities {
    fn eq(&self, other: &Self) -> bool {
        (&self.0.table, self.0.bracket) == (&other.0.table, other.0.bracket)
    }
}

impl Eq for Probabilities {}

fn fraction(millionths: u32) -> f64 {
    f64::from(millionths) / f64::from(MILLION)
}

impl Probabilities {
    /// The assignment that a seed draws, without solving again. It meets every constraint.
    pub fn draw(&self, seed: u64) -> Allocation {
        chances::draw(&self.0.sides, &self.0.table, Random::new(seed, STREAM))
    }

    /// An agent's goods with their probabilities, in order of good and without the zeros.
    pub fn of(&self, agent: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let pairs = (agent < self.0.table.rows()).then(|| self.0.table.pairs(agent));
        pairs.into_iter().flatten().map(|(good, share)| (good as usize, fraction(share)))
    }

    /// The mean total of a draw.
    pub fn expected_total(&self) -> f64 {
        self.amount(self.0.expected, 0)
    }

    /// The highest total of any assignment, without chance.
    pub fn best_total(&self) -> f64 {
        self.amount(self.0.best, 0)
    }

    /// `Σ value·(x − perturbation·x²)` over the probabilities `x`.
    pub fn objective(&self) -> f64 {
        self.amount(self.0.bracket.objective, self.0.fraction_bits)
    }

    /// No probabilities have a higher [`objective`](Self::objective). The checker has verified it.
    pub fn bound(&self) -> f64 {
        self.amount(self.0.bracket.bound, self.0.fraction_bits)
    }

    /// The largest probability.
    pub fn largest(&self) -> f64 {
        fraction(self.0.table.values.iter().copied().max().unwrap_or(0))
    }

    /// The mean of the probabilities that are not 0.
    pub fn mean(&self) -> f64 {
        let total: u64 = self.0.table.values.iter().map(|&share| u64::from(share)).sum();
        total as f64 / f64::from(MILLION) / self.pairs().max(1) as f64
    }

    pub(crate) fn pairs(&self) -> usize {
        self.0.table.values.len()
    }

    /// The cap on pairs that have none of their own, and the perturbation.
    pub(crate) fn terms(&self) -> [f64; 2] {
        self.0.terms.map(fraction)
    }

    /// Dividing by a power of ten, which is exact, gives the float nearest to a short decimal.
    fn amount(&self, millionths: i128, fraction_bits: u32) -> f64 {
        millionths as f64 / (1u64 << fraction_bits) as f64 / 10f64.powi(6 - self.0.exponent)
    }
}

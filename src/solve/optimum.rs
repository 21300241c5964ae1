//! The highest total under every limit: a flow where the limits nest, and from there the integer program.

use super::enumerate::{best_by, is_tiny};
use super::flow;
use super::goal::{Goal, Measure};
use super::program::{self, Proof, Relaxation};
use crate::engine::Engine;
use crate::kernels::assignment::Solution;
use crate::model::{Instance, Partial, Result};

pub(crate) struct Optimum<'a> {
    pub partial: Partial<'a>,
    pub proof: Proof,
    /// The total of the flow, which no allocation of as many pairs passes.
    pub bound: i64,
    /// The integer program's steps.
    pub work: u64,
}

/// The best allocation that is found from `relaxed`, the optimum of the flow for the same instance.
/// If it `fills`, the number of pairs comes before the total, as it must have in the flow.
pub(crate) fn within_limits<'a>(
    engine: &Engine,
    instance: &'a Instance,
    relaxed: &Solution,
    fills: bool,
    budget: u64,
) -> Result<Optimum<'a>> {
    let start = Partial::new(instance, &relaxed.bundles);
    let (bound, most_pairs) = (start.welfare(), fills.then_some(start.size()));
    if flow::holds_all_limits(instance) || start.violated().is_empty() {
        return Ok(Optimum { partial: start, proof: Proof::Exact, bound, work: 0 });
    }
    let size = |partial: &Partial| if fills { partial.size() } else { 0 };
    let ties = |partial: &Partial| Ok((served(partial), partial.size(), !partial.unevenness()));
    let (best, is_complete) =
        best_by(instance, |one| (size(one), one.welfare()), ties, |rank| rank.0)?;
    let best = match best {
        Some(partial) if is_complete => {
            return Ok(Optimum { partial, proof: Proof::Exact, bound, work: 0 });
        }
        other => other,
    };
    let goal = Goal { enough: Some(vec![bound]), ..Goal::new(instance, Measure::Total) };
    let relaxation = Relaxation { prices: &relaxed.prices, most_pairs };
    let budget = if is_complete && is_tiny(instance) { budget.min(1 << 26) } else { budget };
    let solved =
        program::solve(engine, &goal, [start].into_iter().chain(best), relaxation, budget)?;
    if !solved.meets_goal {
        let proof = if is_complete { Proof::Exact } else { solved.proof };
        return Err(program::no_allocation(engine, &solved.partial, proof, budget)?);
    }
    Ok(Optimum { partial: solved.partial, proof: solved.proof, bound, work: solved.work })
}

/// The agents who have something of value.
pub(crate) fn served(partial: &Partial) -> usize {
    let utilities = partial.utilities().iter();
    if partial.instance.has_burdens() { 0 } else { utilities.filter(|&&own| own > 0).count() }
}

/// The allocation that is heaviest by the values of `weights`, within every limit.
pub(crate) fn heaviest<'a>(
    engine: &Engine,
    instance: &'a Instance,
    weights: &Instance,
    fills: bool,
    budget: u64,
) -> Result<Partial<'a>> {
    let relaxed = flow::heaviest(engine, instance, weights, fills)?;
    let weighed = instance.with_values_of(weights);
    let best = within_limits(engine, &weighed, &relaxed, fills, budget)
        .map_err(|error| error.about(instance))?;
    Ok(Partial::new(instance, best.partial.bundles()))
}

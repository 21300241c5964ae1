//! The auction under a ramp, for an instance's own values: the dual of a randomized assignment.

use super::Market;
use super::{Levels, Ramp, levels};
use crate::engine::Engine;
use crate::kernels::forest::{AGENTS, Forest, GOODS};
use crate::kernels::nesting::Nesting;
use crate::model::{Chance, Error, Instance, Result, StatedChance, millionths};

/// In the unit of the levels, no value has more bits than this.
const LEVEL_BITS: u32 = 34;

/// What a [`quadratic_auction`] ends with, in the instance's counts. The numbers are exact
/// fixed-point ones, and the same on both back ends.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Equilibrium {
    /// Each agent's margin.
    pub margins: Vec<f64>,
    /// Each good's price.
    pub prices: Vec<f64>,
}

/// The rounds of [`Method::Randomized`](crate::Method::Randomized): margins and prices near the dual
/// optimum of the highest `Σ value·(x − perturbation·x²)`, over probabilities `x` of at most
/// `max_probability` within the quotas and the copies. The values may be dense or sparse.
///
/// A pair's probability is `(value − margin − price) / (2·perturbation·value)`, kept between 0 and
/// the cap. Those meet the quotas and the copies nearly, and the method then makes them exact.
///
/// ```
/// use evenhand::{Engine, Instance, kernels};
/// let instance = Instance::from_rows([[100, 100], [100, 100]])?.with_quotas([1, 1])?;
/// let found = kernels::quadratic_auction(&Engine::auto(), &instance, 0.9, 0.1)?;
/// let probability = (100.0 - found.margins[0] - found.prices[1]) / 20.0;
/// assert!((probability - 0.5).abs() < 1e-3);
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn quadratic_auction(
    engine: &Engine,
    instance: &Instance,
    max_probability: f64,
    perturbation: f64,
) -> Result<Equilibrium> {
    if instance.is_chores() || instance.has_limits() || instance.has_clashes() {
        let cause = "the quadratic auction takes no chores, limits or clashes";
        return Err(Error::Unsuitable(cause.into()));
    }
    instance.validate_forced()?;
    instance.cells.fetch()?;
    let [cap, perturbation] = [max_probability, perturbation].map(|term| Some(millionths(term)));
    let chance = StatedChance { cap, perturbation, caps: None }.resolve(instance)?;
    let sides = unforced(instance, &Nesting::flat(instance).sides);
    let unit = (1u64 << fraction_bits(instance)) as f64;
    let [margins, prices] = quadratic_levels(engine, instance, &chance, &sides)?
        .map(|side| side.into_iter().map(|level| level as f64 / unit).collect());
    Ok(Equilibrium { margins, prices })
}

/// The bits that an instance's levels have after the point.
pub(crate) fn fraction_bits(instance: &Instance) -> u32 {
    LEVEL_BITS - 1 - instance.largest_value().max(instance.shift()).max(1).ilog2()
}

/// The bounds that are left once the forced pairs are assigned.
pub(crate) fn unforced(instance: &Instance, sides: &[Forest; 2]) -> [Forest; 2] {
    let mut sides = sides.clone();
    sides[AGENTS].deduct(instance.forced_pairs());
    sides[GOODS].deduct(instance.forced_pairs().map(|(agent, good)| (good, agent)));
    sides
}

/// Whether any pair that may be assigned is stored as 0.
pub(crate) fn has_open_zeros(instance: &Instance) -> bool {
    let valued = match instance.sparse() {
        Some(sparse) => sparse.values.len(),
        None => instance.values().iter().filter(|&&value| value > 0).count(),
    };
    valued + instance.barred().map_or(0, |barred| barred.len()) < instance.cell_count()
}

/// Levels for the [`unforced`] sets, against the true values, with [`fraction_bits`] after the point.
pub(crate) fn quadratic_levels(
    engine: &Engine,
    instance: &Instance,
    chance: &Chance,
    sides: &[Forest; 2],
) -> Result<Levels> {
    let free = |agent, good, value| if instance.is_forced(agent, good) { 0 } else { value };
    let weights = instance.has_forced().then(|| instance.reweighted(free)).transpose()?;
    let caps = |agent, good| chance.cap_of(agent, good);
    let ramp = Ramp {
        perturbation: chance.perturbation,
        zero: instance.shift(),
        cap: chance.highest_cap(),
        caps: chance.own_caps.as_ref().map(|_| &caps as _),
    };
    let (weights, bits) = (weights.as_ref().unwrap_or(instance), fraction_bits(instance));
    let mut levels = levels(
        engine,
        Market::new(weights, sides.each_ref(), has_open_zeros(instance), Some(ramp)),
        bits,
    )?;
    // Values are shifted only where one side's number of pairs is fixed.
    let fixed = if instance.gives_out_all() { GOODS } else { AGENTS };
    levels[fixed].iter_mut().for_each(|level| *level -= i64::from(instance.shift()) << bits);
    Ok(levels)
}

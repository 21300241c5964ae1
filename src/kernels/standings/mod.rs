//! The check of EF, EF1 and EFX (Theorems 1 to 3), fused: each bundle is summed and compared with
//! the agent's own at once, and only a few numbers for each agent are kept.
//!
//! [`Standing::compare`] and its twin in `shaders/lib/standing.wgsl` hold the definitions, for goods,
//! chores and both: a good may leave the envied bundle, or a chore one's own (Aziz, Caragiannis,
//! Igarashi and Walsh). They know nothing of how the values are stored.

mod appraisal;
mod dense;
#[cfg(feature = "gpu")]
mod dense_gpu;
mod share;
mod sparse;
#[cfg(feature = "gpu")]
mod sparse_gpu;

pub(crate) use appraisal::Appraisal;

use super::envy_table::Columns;
use crate::engine::{Cost, Engine, step};
use crate::model::{Allocation, Instance, NONE, Result, Sparse};
use bytemuck::{Pod, Zeroable};
use share::Supply;

/// How one agent fares. The layout is that of `shaders/lib/standing.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Standing {
    pub utility: i64,
    /// The stored values of all that the agents could hold, if each had this one's quota.
    pub total: u64,
    /// The largest envy, or 0.
    pub envy: i64,
    /// The most that another's bundle is worth without its best good, or 0. An agent with this
    /// utility is content by EF1.
    pub threshold: i64,
    /// For EF, EF1, EFX, EFX over valued items, weighted EF1 and weighted EF, the first agent who
    /// breaks it.
    pub first: [u32; 6],
    /// The first agent who is envied the most.
    pub envied: u32,
    /// The largest stored value of a good that the agent does not hold, or in an instance of chores
    /// the cost of its worst one.
    pub best_outside: u32,
}

impl Standing {
    const CONTENT: Self = Self {
        utility: 0,
        total: 0,
        envy: 0,
        threshold: 0,
        first: [NONE; 6],
        envied: NONE,
        best_outside: 0,
    };

    /// Takes in the bundle of `other`.
    #[inline]
    fn compare(&mut self, own: &Appraisal, theirs: &Appraisal, other: u32) {
        self.threshold = self.threshold.max(theirs.without_best());
        let envy = theirs.utility - own.utility;
        if envy <= 0 {
            return;
        }
        let ([most, least, least_valued], chores) = (theirs.goods, own.chores);
        let forgiven = [0, most.max(chores[0]), least.min(chores[1]), least_valued.min(chores[2])];
        for (first, forgiven) in self.first.iter_mut().zip(forgiven) {
            if envy > forgiven.into() {
                *first = other.min(*first);
            }
        }
        if (envy, self.envied) > (self.envy, other) {
            (self.envy, self.envied) = (envy, other);
        }
    }

    /// Whether `theirs` breaks weighted EF1 (for chores, as in Wu, Zhang and Zhou) and weighted EF.
    /// The weights are the agent's and the other's.
    #[inline]
    fn weighted_envy(own: &Appraisal, theirs: &Appraisal, weights: [u32; 2]) -> [bool; 2] {
        let is_less = |own: i64, theirs: i64| {
            i128::from(own) * i128::from(weights[1]) < i128::from(theirs) * i128::from(weights[0])
        };
        let lasts = is_less(own.utility, theirs.without_best())
            && is_less(own.without_worst(), theirs.utility);
        [lasts, is_less(own.utility, theirs.utility)]
    }

    #[inline]
    fn weigh(&mut self, own: &Appraisal, theirs: &Appraisal, other: u32, weights: [u32; 2]) {
        let broken = Self::weighted_envy(own, theirs, weights);
        for (first, _) in self.first[4..].iter_mut().zip(broken).filter(|test| test.1) {
            *first = other.min(*first);
        }
    }
}

/// What both back ends need for one check.
struct Check<'a> {
    instance: &'a Instance,
    columns: Columns<'a>,
    weights: Option<&'a [u32]>,
    /// Under copies or quotas, an agent's share takes passes of its own over the row.
    supply: Option<Supply>,
    /// Otherwise the bundles add up to it, together with these goods that nobody holds.
    unallocated: Vec<u32>,
}

impl<'a> Check<'a> {
    fn new(instance: &'a Instance, allocation: &'a Allocation, weights: Option<&'a [u32]>) -> Self {
        let is_apart = instance.has_copies() || instance.caps_worths();
        let supply =
            (is_apart || instance.sparse_for_one_pass().is_some()).then(|| Supply::of(instance));
        let mut unallocated = Vec::new();
        if supply.is_none() && allocation.members.len() < instance.goods() {
            unallocated.extend(allocation.unallocated(instance).iter().map(|&good| good as u32));
        }
        let columns = Columns::distinct(instance, allocation, weights);
        Self { instance, columns, weights, supply, unallocated }
    }

    /// The goods of each column, and last those that nobody holds.
    fn bundles(&self) -> Vec<&[u32]> {
        let mut bundles = self.columns.bundles();
        bundles.push(&self.unallocated);
        bundles
    }

    /// The column that is the agent's and nobody else's, or [`NONE`]. It is not compared.
    fn sole_column(&self, agent: usize) -> u32 {
        let column = self.columns.of_agent[agent];
        if self.columns.shared.get(column as usize) == Some(&false) { column } else { NONE }
    }

    /// An agent's weight, or 0 if the tests are not weighted. No weighted test then fails.
    #[cfg(feature = "gpu")]
    fn weight(&self, agent: usize) -> u32 {
        self.weights.and_then(|weights| weights.get(agent).copied()).unwrap_or(0)
    }

    /// The passes that find a cutoff, bit by bit, for the bundles and for the shares.
    fn cutoff_passes(&self) -> [f64; 2] {
        let exceeds_quotas = self.supply.as_ref().is_some_and(|supply| supply.exceeds_quotas);
        let bits = f64::from(self.columns.value_bits);
        [self.columns.capped, exceeds_quotas].map(|binds| if binds { bits + 1.0 } else { 0.0 })
    }

    /// Beyond one pass, each agent visits every bundle and every copy in it. The CPU's factors were
    /// measured, in words of memory.
    fn dense_cost(&self) -> Cost<'a> {
        let (agents, goods) = (self.instance.agents(), self.instance.goods());
        let members = self.bundles().iter().map(|goods| goods.len()).sum::<usize>();
        let [cells, pairs, visits] =
            [goods, self.columns.len(), members].map(|each| agents as f64 * each as f64);
        let [capped, share_passes] = self.cutoff_passes();
        let share_passes = share_passes + f64::from(u8::from(self.supply.is_some()));
        let repeats = (visits - cells).max(0.0);
        Cost::passes(
            0.5 * repeats + 0.5 * pairs + 0.125 * share_passes * cells + capped.min(4.0) * visits,
            repeats + pairs + share_passes * cells + capped * visits,
            members + (8 + size_of::<Standing>() / 4) * agents,
            2.0 + 3.0 * share_passes,
        )
        .reading(self.instance)
    }

    /// Each listed pair visits the bundles that have its good, at a scattered address.
    fn sparse_cost(&self, values: &Sparse) -> Cost<'a> {
        let members = self.bundles().iter().map(|goods| goods.len()).sum::<usize>();
        let pairs = values.goods.len();
        let visits = pairs as f64 * (1.0 + members as f64 / values.columns() as f64);
        let passes = 1.0 + self.cutoff_passes().into_iter().fold(0.0, f64::max);
        Cost::passes(
            8.0 * visits,
            (32.0 + 16.0 * passes) * visits,
            2 * pairs + members + 2 * values.columns() + 22 * values.rows(),
            1.0 + 2.0 * passes,
        )
    }
}

/// With `weights`, the weighted tests are run too.
pub(crate) fn standings(
    engine: &Engine,
    instance: &Instance,
    allocation: &Allocation,
    weights: Option<&[u32]>,
) -> Result<Vec<Standing>> {
    const STEP: &str = "the fairness check";
    let check = Check::new(instance, allocation, weights);
    if let Some((values, supply)) = instance.sparse_for_one_pass().zip(check.supply.as_ref()) {
        return step!(
            engine,
            STEP,
            check.sparse_cost(values),
            |stream| sparse_gpu::standings(stream, &check, values, supply),
            sparse::standings(engine, &check, values, supply),
        );
    }
    instance.require_room_for_dense(STEP)?;
    step!(
        engine,
        STEP,
        check.dense_cost(),
        |stream| dense_gpu::standings(stream, &check),
        dense::standings(engine, &check),
    )
}

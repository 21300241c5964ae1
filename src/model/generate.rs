use super::{Instance, Random, Result, limits, named_enum, zeroed};
use rayon::prelude::*;

named_enum! {
    /// A family of random instances, for [`Instance::generate`].
    Family, "family" {
        /// Independent values from 1 to 1,000.
        Uniform = "uniform",
        /// A common value from 1 to 800 for each good, plus each agent's own 0 to 200.
        Correlated = "correlated",
        /// One row of values from 1 to 1,000, shared by all agents.
        Identical = "identical",
        /// A price from 1 to 10 for each good, which an agent sees with probability one half.
        Restricted = "restricted",
        /// 0 or 1, with equal probability.
        Binary = "binary",
    }
}

impl Family {
    /// One agent's row of the instance with this seed.
    pub(crate) fn fill(self, row: &mut [u32], agent: usize, seed: u64) {
        let mut common = Random::new(seed, 0);
        let mut own = Random::new(seed, 1 + agent as u64);
        row.fill_with(|| match self {
            Self::Uniform => 1 + own.below(1000),
            Self::Correlated => 1 + common.below(800) + own.below(201),
            Self::Identical => 1 + common.below(1000),
            Self::Restricted => (1 + common.below(10)) * own.below(2),
            Self::Binary => own.below(2),
        });
    }
}

impl Instance {
    /// A random instance. The same arguments give the same values on every machine.
    ///
    /// ```
    /// use evenhand::{Family, Instance};
    /// let instance = Instance::generate(Family::Binary, 4, 10, 7)?;
    /// assert!(instance.values().iter().all(|&value| value <= 1));
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn generate(family: Family, agents: usize, goods: usize, seed: u64) -> Result<Self> {
        let mut values = zeroed(limits::cells(agents, goods)?)?;
        let rows = values.par_chunks_mut(goods.max(1)).with_min_len(1 + (1 << 16) / goods.max(1));
        rows.enumerate().for_each(|(agent, row)| {
            family.fill(row, agent, seed);
        });
        Self::from_values(agents, goods, values)
    }
}

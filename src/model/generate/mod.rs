//! Random instances. `shaders/batch/generate.wgsl` makes the same values on the device, for the
//! families that list every pair.

mod best;
mod conference;
mod estate;
pub(crate) mod quantiles;
mod schools;
mod topics;

use super::{Error, Instance, Random, Result, Sparse, limits, named_enum, zeroed};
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
        /// Heirs who each spread 1,000 points over the goods. A good has a common log-normal worth
        /// (σ = 1), which an heir multiplies by a log-normal taste (σ = 0.6), or 15% of the time
        /// by 0. An heir who wants nothing has no points.
        Estate = "estate",
        /// Affinities of reviewers for papers, up to 10,000. Each is a Dirichlet(0.15) mixture of
        /// 16 topics, scaled to a Beta(5, 2) length, and a value is their dot product.
        Topics = "topics",
        /// Agents who mostly agree: a Beta(2, 3) worth for each good, times each agent's uniform
        /// 0.5 to 1, plus a uniform 0 to 0.1, times 10,000.
        Agree = "agree",
        /// Each paper's scores for its best 100 reviewers, up to 10,000. There is a topic for every
        /// 100 papers, in 32 dimensions, and the reviewers' topics are not quite the papers'.
        Conference = "conference",
        /// Each pupil's best 12 schools, for 12 points down to 1. A school appeals by its quality,
        /// by being near, and by chance.
        Schools = "schools",
    }
}

/// Cells that are worth sending to another thread.
const GRAIN: usize = 1 << 16;

/// The stream of what all agents share.
fn common_stream(seed: u64) -> Random {
    Random::new(seed, 0)
}

fn agent_stream(seed: u64, agent: usize) -> Random {
    Random::new(seed, 1 + agent as u64)
}

/// Calls `fill` with each agent and their row.
fn each_row(values: &mut [u32], goods: usize, fill: impl Fn(usize, &mut [u32]) + Sync) {
    if values.len() <= GRAIN {
        values.chunks_mut(goods).enumerate().for_each(|(agent, row)| fill(agent, row));
    } else {
        let rows = values.par_chunks_mut(goods).with_min_len(GRAIN.div_ceil(goods));
        rows.enumerate().for_each(|(agent, row)| fill(agent, row));
    }
}

/// Fills a matrix whose cells are drawn one by one from the common stream and the agent's own.
fn each_cell(
    values: &mut [u32],
    goods: usize,
    seed: u64,
    draw: impl Fn(&mut Random, &mut Random) -> u32 + Sync,
) {
    each_row(values, goods, |agent, row| {
        let (mut common, mut own) = (common_stream(seed), agent_stream(seed, agent));
        row.fill_with(|| draw(&mut common, &mut own));
    });
}

/// The second smallest of four uniform numbers has the distribution Beta(2, 3).
fn agreeing(common: &mut Random, own: &mut Random) -> u32 {
    let mut four = [0; 4].map(|_| common.below(10_001));
    four.sort_unstable();
    four[1] * (5000 + own.below(5001)) / 10_000 + own.below(1001)
}

impl Family {
    /// How many goods each agent lists, in a family that leaves the other pairs out.
    pub fn listed(self) -> Option<usize> {
        match self {
            Self::Conference => Some(100),
            Self::Schools => Some(12),
            _ => None,
        }
    }

    /// Each agent's `listed` goods in rising order, with their values, end to end.
    fn lists(self, agents: usize, goods: usize, listed: usize, seed: u64) -> Vec<(u32, u32)> {
        match self {
            Self::Schools => schools::lists(agents, goods, listed, seed),
            _ => conference::lists(agents, goods, listed, seed),
        }
    }

    /// Writes the instance with this seed, agent by agent.
    pub(crate) fn fill(self, values: &mut [u32], goods: usize, seed: u64) {
        if values.is_empty() {
            return;
        }
        match self {
            Self::Uniform => each_cell(values, goods, seed, |_, own| 1 + own.below(1000)),
            Self::Correlated => {
                each_cell(values, goods, seed, |common, own| 1 + common.below(800) + own.below(201))
            }
            Self::Identical => each_cell(values, goods, seed, |common, _| 1 + common.below(1000)),
            Self::Restricted => {
                each_cell(values, goods, seed, |common, own| (1 + common.below(10)) * own.below(2))
            }
            Self::Binary => each_cell(values, goods, seed, |_, own| own.below(2)),
            Self::Estate => estate::fill(values, goods, seed),
            Self::Topics => topics::fill(values, goods, seed),
            Self::Agree => each_cell(values, goods, seed, agreeing),
            Self::Conference | Self::Schools => {
                let listed = self.listed().map_or(goods, |listed| listed.min(goods));
                let lists = self.lists(values.len() / goods, goods, listed, seed);
                values.fill(0);
                for (row, list) in values.chunks_mut(goods).zip(lists.chunks(listed)) {
                    list.iter().for_each(|&(good, value)| row[good as usize] = value);
                }
            }
        }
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
        if let Some(listed) = family.listed() {
            return Self::generate_listed(family, agents, goods, listed, seed);
        }
        let mut values = zeroed(limits::cells(agents, goods)?)?;
        family.fill(&mut values, goods, seed);
        Self::from_values(agents, goods, values)
    }

    /// Like [`generate`](Self::generate), with another number of goods in each agent's
    /// [list](Family::listed).
    ///
    /// ```
    /// use evenhand::{Family, Instance};
    /// let instance = Instance::generate_listed(Family::Schools, 4, 10, 3, 7)?;
    /// assert_eq!(instance.values().iter().sum::<u32>(), 4 * (3 + 2 + 1));
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn generate_listed(
        family: Family,
        agents: usize,
        goods: usize,
        listed: usize,
        seed: u64,
    ) -> Result<Self> {
        if family.listed().is_none() {
            return Err(Error::Unsuitable(format!(
                "{family} has a value for every pair; only conference and schools have lists"
            )));
        }
        let listed = listed.min(goods);
        limits::sides(agents, goods)?;
        limits::at_most(agents.saturating_mul(listed), limits::PAIRS, "pairs")?;
        let lists =
            if listed == 0 { Vec::new() } else { family.lists(agents, goods, listed, seed) };
        let row = |agent: usize| lists[agent * listed..][..listed].iter().copied();
        Self::from_sparse(Sparse::from_rows(goods, (0..agents).map(row)))
    }
}

//! The envy table: what each bundle is worth to each agent, and what removing one good takes off.

mod cpu;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
mod scatter;
pub(crate) mod sweep;

pub(crate) use cpu::{Strips, for_each_row};
pub(crate) use scatter::Scatter;
#[cfg(feature = "gpu")]
pub(crate) use scatter::holders;

use super::Matrix;
use crate::engine::{Cost, Engine, step};
use crate::model::{Allocation, Instance, NONE, Result, limits};

/// One bundle as one agent sees it.
///
/// Without quotas, the last three fields are the values of the largest good, the smallest and the
/// smallest above zero. An agent with quota `k` counts only its best `k` goods of a bundle, so a
/// removed good is replaced by the next best, and takes off that much less. Chores all count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EnvyCell {
    /// What the bundle is worth.
    pub sum: u64,
    /// The most that removing one good takes off.
    pub largest: u32,
    /// The least that removing one good takes off.
    pub smallest: u32,
    /// The least that removing a good of some value takes off, or 0 if there is none.
    pub smallest_positive: u32,
}

impl EnvyCell {
    /// The cell of a bundle whose goods have these values, for an agent with this quota.
    #[inline]
    pub(crate) fn of(values: impl ExactSizeIterator<Item = u32>, quota: usize) -> Self {
        if values.len() <= quota {
            return Self::uncapped(values);
        }
        let mut values: Vec<u32> = values.collect();
        let (best, &mut cutoff, _) = values.select_nth_unstable_by(quota, |a, b| b.cmp(a));
        let cell = Self::uncapped(best.iter().copied());
        let smallest_positive = if cutoff == 0 { cell.smallest_positive } else { 0 };
        Self {
            sum: cell.sum,
            largest: cell.largest.saturating_sub(cutoff),
            smallest: 0,
            smallest_positive,
        }
    }

    #[inline(always)]
    pub(crate) fn uncapped(values: impl Iterator<Item = u32>) -> Self {
        let (mut sum, mut largest, mut least, mut under) = (0, 0, NONE, NONE);
        for value in values {
            sum += u64::from(value);
            largest = largest.max(value);
            least = least.min(value);
            under = under.min(value.wrapping_sub(1));
        }
        Self {
            sum,
            largest,
            smallest: least.min(largest),
            smallest_positive: under.wrapping_add(1),
        }
    }

    /// The bundle `goods` as `agent` sees it.
    #[inline]
    pub(crate) fn seen_by(instance: &Instance, agent: usize, goods: &[u32]) -> Self {
        let values = goods.iter().map(|&good| instance.worth(agent, good as usize));
        Self::of(values, instance.counted(agent))
    }

    /// What the bundle is worth once the good that matters most is removed.
    pub(crate) fn without_best(&self) -> u64 {
        self.sum - u64::from(self.largest)
    }
}

/// The columns of the table. Empty bundles get none, which keeps the work within O(nm) when there
/// are more agents than goods. Where items burden they can be envied, and the first stands for
/// them all, or the first two if that one has a quota of 0 and so no weight.
pub(crate) struct Columns<'a> {
    pub allocation: &'a Allocation,
    /// The agent of each column.
    pub holders: Vec<u32>,
    /// The column of each agent, or [`NONE`].
    pub of_agent: Vec<u32>,
    /// Whether several agents have each column.
    pub shared: Vec<bool>,
    /// Whether some bundle is larger than some quota.
    pub capped: bool,
    /// The bits of the largest value, where quotas make the kernels search through them.
    pub value_bits: u32,
}

impl<'a> Columns<'a> {
    pub fn new(instance: &Instance, allocation: &'a Allocation) -> Self {
        Self::sharing(instance, allocation, |_, column| column)
    }

    /// Agents with the same bundle and the same weight share the column of the first of them.
    pub fn distinct(
        instance: &Instance,
        allocation: &'a Allocation,
        weights: Option<&[u32]>,
    ) -> Self {
        if !instance.has_copies() {
            return Self::new(instance, allocation);
        }
        let mut seen = foldhash::HashMap::default();
        Self::sharing(instance, allocation, |agent, column| {
            let key = (allocation.held(agent), weights.map(|weights| weights[agent]));
            *seen.entry(key).or_insert(column)
        })
    }

    /// `column_of` is given an agent and the next free column, and returns that or an earlier one.
    fn sharing(
        instance: &Instance,
        allocation: &'a Allocation,
        mut column_of: impl FnMut(usize, u32) -> u32,
    ) -> Self {
        let agents = 0..allocation.agents();
        let size = |agent| allocation.held(agent).len();
        let mut idle = agents.clone().filter(|&agent| instance.has_burdens() && size(agent) == 0);
        let idle = [idle.clone().next(), idle.find(|&agent| instance.quota(agent) != Some(0))];
        let (mut holders, mut shared) = (Vec::new(), Vec::new());
        let mut of_agent = vec![NONE; agents.len()];
        for agent in agents.clone().filter(|&agent| size(agent) > 0 || idle.contains(&Some(agent)))
        {
            of_agent[agent] = column_of(agent, holders.len() as u32);
            match shared.get_mut(of_agent[agent] as usize) {
                Some(is_shared) => *is_shared = true,
                None => {
                    holders.push(agent as u32);
                    shared.push(false);
                }
            }
        }
        let largest = if instance.caps_worths() { instance.largest_value() } else { u32::MAX };
        Self {
            allocation,
            holders,
            of_agent,
            shared,
            capped: agents.clone().map(size).max()
                > agents.map(|agent| instance.counted(agent)).min(),
            value_bits: u32::BITS - largest.leading_zeros(),
        }
    }

    pub fn len(&self) -> usize {
        self.holders.len()
    }

    /// The utility to `agent` of the bundle of `holder`, whose stored values come to `sum` for it.
    #[inline]
    pub fn utility(&self, instance: &Instance, agent: usize, holder: usize, sum: u64) -> i64 {
        match u64::from(instance.shift()) {
            0 => instance.signed(sum),
            shift => {
                let counted = self.allocation.held(holder).len().min(instance.counted(agent));
                instance.signed(sum) - instance.signed(shift * counted as u64)
            }
        }
    }

    /// The goods of each column.
    pub fn bundles(&self) -> Vec<&'a [u32]> {
        self.holders.iter().map(|&holder| self.allocation.held(holder as usize)).collect()
    }
}

/// The cell of each agent (row) and bundle (column), in O(nm) work (Theorems 1 to 3).
///
/// ```
/// # use evenhand::{Allocation, Engine, Instance, kernels::envy_table};
/// let instance = Instance::from_rows([[4, 0, 2], [1, 1, 1]])?;
/// let allocation = Allocation::from_bundles([vec![], vec![0, 1, 2]])?;
/// let table = envy_table(&Engine::cpu(), &instance, &allocation)?;
/// let cell = table.get(0, 1).unwrap();
/// assert_eq!((cell.sum, cell.largest, cell.smallest, cell.smallest_positive), (6, 4, 0, 2));
/// # Ok::<(), evenhand::Error>(())
/// ```
pub fn envy_table(
    engine: &Engine,
    instance: &Instance,
    allocation: &Allocation,
) -> Result<Matrix<EnvyCell>> {
    allocation.validate(instance)?;
    let agents = instance.agents();
    limits::at_most(agents, limits::PAID_AGENTS, "agents in an envy table")?;
    instance.require_room_for_dense("an envy table")?;
    let columns = Columns::new(instance, allocation);
    let packed = step!(
        engine,
        "the envy table",
        Cost::streaming(6 * agents * columns.len()).reading(instance),
        |stream| gpu::read_table(stream, instance, &columns),
        {
            let mut rows = vec![Vec::new(); agents];
            for_each_row(engine, instance, &columns, &mut rows, |row, cells| {
                *cells = (0..columns.len() as u32).map(|column| row.cell(column)).collect()
            })?;
            Ok(rows.concat())
        },
    )?;
    let mut cells: Vec<EnvyCell> = Vec::with_capacity(agents * agents);
    for agent in 0..agents {
        let row = &packed[agent * columns.len()..][..columns.len()];
        cells.extend(
            columns
                .of_agent
                .iter()
                .map(|&column| row.get(column as usize).copied().unwrap_or_default()),
        );
    }
    Matrix::new(agents, agents, cells)
}
